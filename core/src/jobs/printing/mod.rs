//! FDM printing: a model or G-code to a program, and changes to a print that is under way.

mod change;
mod detours;
mod fit;
mod hair;
mod inspect;
mod overhangs;
mod owner;
mod pauses;
mod plan;
mod reslice;
mod revise;
mod rewrite;
mod script;
mod section;
mod settings;
mod slicer;
mod splice;
mod tuning;

pub use self::change::{Change, Words};
pub use self::detours::Detours;
pub use self::inspect::inspect;
pub use self::overhangs::{Overhang, overhangs};
pub use self::owner::OwnerScripts;
pub use self::pauses::has_pause;
pub use self::plan::load_printer;
pub use self::revise::{adopt, revise};
pub use self::settings::PrintJob;
pub use self::splice::layer_above;
pub use self::tuning::Tuning;
pub use crate::materials::deposit::print::{SliceSettings, Slicer};
