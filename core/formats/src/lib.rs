//! One module a format: bytes to plain data and back.

pub mod answers;
pub mod apt;
pub mod backup;
pub mod drawing;
pub mod error;
pub mod files;
pub mod gcode;
pub mod hpgl;
pub mod klipper;
pub mod ls;
pub mod maps;
pub mod memory;
pub mod model;
pub mod packed;
pub mod pattern;
pub mod photo;
pub mod ron;
pub mod settings;
pub mod slicer_settings;
pub mod stl;
pub mod text;

pub use error::{InputError, Result};
use proveout_geometry as geometry;
