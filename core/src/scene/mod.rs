//! The scene file, and the road from it to a verdict.

mod file;
mod fixture;
pub mod inspect;
mod job;
mod load;
mod motion_csv;
mod output;
mod preview;
mod several;
mod task;

pub use file::{Include, JobSettings, Scene};
pub use fixture::{Fixture, FixtureShape};
pub use job::{Checked, Job};
pub use load::load;
pub use output::{save, unwritable, write_whole};
pub use several::save_several;
pub use task::TaskSettings;
