//! The app: its real panels and stage with no graphics card, and then in a real window.

#![cfg(feature = "viewer")]
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;
mod contacts;
mod editing;
mod forms;
mod guidance;
mod journeys;
mod keeping;
mod languages;
mod layout;
mod loose;
mod machines;
mod making;
mod panels;
mod picture;
mod program_edits;
mod running;
mod servers;
mod setting_up;
mod starting;
mod teaching;
mod user;
#[cfg(target_os = "linux")]
mod window;
