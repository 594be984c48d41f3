//! Road files.
