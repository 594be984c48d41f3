//! GRBL 1.1 and grblHAL: the driver, and an emulated controller.

mod answers;
pub(super) mod conversation;
mod emulator;
mod mishap;
mod router;
pub(super) mod session;
mod setup;
mod track;
mod wire;

pub use emulator::Emulator;
pub use mishap::Mishap;
pub use setup::Grbl;
