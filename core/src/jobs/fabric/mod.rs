//! Patterns to knife cuts.
