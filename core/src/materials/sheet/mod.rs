//! A flat sheet that is parted, by a knife or a laser.

pub mod assembly;
mod difference;
pub mod knife;
pub mod laser;
pub mod layout;
mod trace;

pub(crate) use trace::MARGINS;
