//! GRBL 1.1 and grblHAL: the driver, and an emulated controller, for a knife or a laser.

mod driver;
mod emulator;
mod mishap;
mod planner;
pub(crate) mod session;
mod track;
mod wire;

pub use driver::Grbl;
pub use emulator::Emulator;
pub use mishap::Mishap;
