//! Checks that parts can be assembled.
