//! Printers behind a server that takes a whole file and prints it by itself.

mod driver;
mod moonraker;
mod octoprint;
mod server;
mod stop;

pub use driver::Remote;
pub use moonraker::Moonraker;
