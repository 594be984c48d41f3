//! The home-built controller for DC motors: its logic, a driver, and the logic on emulated motors.

mod driver;
mod emulator;
pub mod firmware;
mod motor;

pub use driver::Servo;
pub use emulator::Emulator;
