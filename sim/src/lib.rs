//! Proveout's app: it shows motions and reports, and sends commands. It decides nothing.
//!
//! This crate is a part of `proveout` and promises no interface of its own.

mod asking;
mod background;
mod capture;
pub mod contacts;
mod graphics;
mod headless;
mod language;
mod loose;
mod machines;
mod memory;
mod modifiers;
mod orbit;
mod pacing;
mod panels;
mod picking;
mod preferences;
mod session;
mod shapes;
mod space;
mod stage;
mod still;
mod system;
mod window;
mod workshop;

pub use bevy_egui::egui;
pub use headless::Headless;
pub use language::Language;
pub use panels::{declared_words, has_japanese_font};
pub use preferences::Theme;
pub use session::{Object, Options, Session, Tab};
pub use stage::Drawn;
pub use window::view;
pub use workshop::{Standing, Workshop};

/// The scene that has all the machines.
pub const WORKSHOP: &str = "builtin:scenes/workshop.ron";
