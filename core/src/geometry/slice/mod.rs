//! Sections of a mesh.
