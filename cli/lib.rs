//! Proveout.
