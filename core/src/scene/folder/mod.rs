//! A job's folder on disk. Nothing of the user's in it is ever lost.

mod copies;
mod edits;
mod record;
mod replace;
mod save;
mod several;
mod whole;

pub use record::{REFUSED, SCENE};
pub use replace::{Saved, add_files};
pub use save::{CALIBRATION, save};
pub use several::save_several;
pub use whole::{unwritable, write_parts, write_whole};
