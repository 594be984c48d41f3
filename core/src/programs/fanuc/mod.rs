//! The FANUC controller.
