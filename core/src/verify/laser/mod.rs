//! Checks on a laser cut.
