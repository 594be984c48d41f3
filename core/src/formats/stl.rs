//! STL meshes.
