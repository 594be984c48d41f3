//! Upload to a FANUC controller.
