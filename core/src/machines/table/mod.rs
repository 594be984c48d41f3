//! Cutting tables: knife and laser.
