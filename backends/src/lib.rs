//! Proveout's drivers and emulated devices.
//!
//! This crate is a part of `proveout` and promises no interface of its own.

pub mod ftp;
pub mod grbl;
pub mod marlin;
pub mod mycobot;
pub mod servo;
