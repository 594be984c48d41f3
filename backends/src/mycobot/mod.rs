//! The MyCobot's serial protocol: the driver, and an emulated arm.

mod driver;
mod emulator;
pub mod frame;
mod watch;
mod wire;

pub use driver::MyCobot;
pub use emulator::{Emulator, Quirks};
