//! One module a controller: from a program's bytes to the motion that it makes.

pub mod fanuc;
pub mod grbl;
pub mod marlin;
mod motion;
pub mod mycobot;
mod program;

pub use motion::{Axes, Knot, Motion};
pub use program::{OutputFile, Program};
