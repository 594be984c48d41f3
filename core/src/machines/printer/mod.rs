//! An FDM printer: its profile, and the machine that is drawn and checked.

mod area;
mod bodies;
mod configured;
mod described;
mod kinematics;
pub mod klipper;
mod parts;
mod profile;
mod validate;

pub use area::Area;
pub use described::{stated_filament, stated_nozzle};
pub use kinematics::{Delta, Kinematics};
pub use parts::{Clip, Cornering, Dynamics, Head, HotEnd, PauseSettings};
pub use profile::{FORMAT, Firmware, MAX_NOZZLES, Maker, Printer};
