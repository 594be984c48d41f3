//! The scene file, and the road from it to a verdict.

mod again;
mod beside;
mod file;
mod fixture;
mod folder;
mod holding;
mod idle_fixtures;
pub mod inspect;
mod job;
pub mod line_edit;
mod load;
mod motion_csv;
mod preview;
mod task;
mod teaching;

pub use again::Kept;
pub use file::{Include, JobSettings, Scene};
pub use fixture::{Fixture, FixtureShape};
pub use folder::{
    CALIBRATION, SCENE, Saved, add_files, save, save_several, unwritable, write_parts, write_whole,
};
pub use holding::{Clamp, Screw, Vice};
pub use job::{Checked, Job};
pub use load::load;
pub use task::TaskSettings;
