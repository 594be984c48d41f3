//! Checks against the remaining stock.
