//! Proveout's app: it shows motions and reports, and sends commands. It decides nothing.
//!
//! This crate is a part of `proveout` and promises no interface of its own.

mod background;
mod capture;
pub mod contacts;
mod headless;
mod modifiers;
mod orbit;
mod panels;
mod session;
mod space;
mod stage;
mod window;
mod workshop;

pub use bevy_egui::egui;
pub use headless::Headless;
pub use session::{Options, Session, Tab};
pub use window::view;
pub use workshop::{Standing, Workshop};

/// The scene that has all the machines.
pub const WORKSHOP: &str = "builtin:scenes/workshop.ron";
