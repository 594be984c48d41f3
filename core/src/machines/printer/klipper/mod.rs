//! The macros of a Klipper configuration, as templates.

mod literal;
mod macros;
mod python;
mod settings;
mod template;
#[cfg(test)]
mod tests;

pub use literal::literal;
pub use macros::{Command, Klipper, Objects, Rendered};
pub use python::{frozen, thawed};
