//! Checks on a print.
