//! Checks on a knife cut.
