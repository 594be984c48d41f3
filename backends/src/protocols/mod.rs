//! One folder a protocol: its driver and its emulator.

pub mod fanuc;
pub mod grbl;
pub mod marlin;
pub mod mycobot;
pub mod servo;
