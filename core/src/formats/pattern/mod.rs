//! Sewing pattern files.
