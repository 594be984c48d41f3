//! The GRBL protocol.
