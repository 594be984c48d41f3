//! HPGL, the language of plotters, of markers, and of cutters that steer their own blade.

mod read;
mod write;

pub use read::{Label, Line, Plot, read, recognises};
pub use write::write;

/// Plotter units to the millimetre, by the standard. Some cutters use 1021 to the inch.
pub const UNITS_PER_MM: f64 = 40.0;
