//! The MyCobot's serial protocol: the driver, guiding by hand, and an emulated arm.

mod connect;
mod driver;
mod emulator;
pub mod frame;
mod teacher;
mod watch;
mod wire;

pub use connect::open;
pub use driver::MyCobot;
pub use emulator::{Emulator, Quirks};
pub use teacher::Teacher;
