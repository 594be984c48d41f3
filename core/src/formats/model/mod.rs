//! 3D models of any supported format.
