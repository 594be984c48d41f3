//! G-code, as each firmware reads it.

pub mod grbl;
pub mod marlin;
pub mod writer;
