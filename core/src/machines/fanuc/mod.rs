//! FANUC arms.
