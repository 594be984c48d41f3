//! Lines as a Klipper printer runs them, when its configuration is known: macros are carried out,
//! homing follows the configuration, and a command that it does not have is passed over.

mod command;
mod dispatch;
mod homing;
mod memory;
mod modules;
mod status;

pub use memory::Memory;
