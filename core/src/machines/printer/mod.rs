//! An FDM printer: its profile, and the machine that is drawn and checked.

mod area;
mod bodies;
mod profile;
mod validate;

pub use area::Area;
pub use profile::{
    Clip, Cornering, Dynamics, FORMAT, Firmware, Head, HotEnd, MAX_NOZZLES, PauseSettings, Printer,
};
