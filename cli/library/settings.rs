//! What a job is made of. These are the types of a scene file, field for field.
//!
//! Start from `default()` and set the fields that differ, because later releases add fields.

pub use proveout_core::jobs::fabric::Fabric;
pub use proveout_core::jobs::milling::Milling;
pub use proveout_core::jobs::printing::PrintJob;
pub use proveout_core::jobs::roads::{REHEARSAL_RAISE, Roads};
pub use proveout_core::jobs::sheets::Sheets;
pub use proveout_core::jobs::{MarginSettings, Place};
pub use proveout_core::scene::{Fixture, FixtureShape, TaskSettings as Task};
