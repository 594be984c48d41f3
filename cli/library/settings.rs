//! What a job is made of. These are the types of a scene file, field for field.
//!
//! Start from `default()` and set the fields that differ, because later releases add fields.

pub use proveout_core::controllers::fanuc::{ControllerSettings, Stored};
pub use proveout_core::formats::apt::{
    Cutcom, Reading as ToolPathReading, System as CamSystem, Units as ToolPathUnit,
};
pub use proveout_core::formats::maps::{Class, Projection};
pub use proveout_core::formats::pattern::{
    Inner as InnerLines, ReadSettings as PatternReading, Side as FoldSide, Units as PatternUnit,
};
pub use proveout_core::formats::photo::{Correction, Reference, TraceSettings};
pub use proveout_core::jobs::fabric::{Fabric, Turns};
pub use proveout_core::jobs::milling::{CutterSettings, Milling, Spin, StockShape};
pub use proveout_core::jobs::nesting::Pinned;
pub use proveout_core::jobs::printing::{PrintJob, SliceSettings, Slicer};
pub use proveout_core::jobs::roads::{
    Bearings, Heights, Keys, REHEARSAL_RAISE, Roads, Style, Tactile, Up,
};
pub use proveout_core::jobs::routing::{Routing, Switch as SpindleSwitch, Target as RouterDialect};
pub use proveout_core::jobs::sheets::{Beam, Keep, Mode, Packing, Sheets, Unit as ModelUnit};
pub use proveout_core::jobs::{MarginSettings, Place};
pub use proveout_core::machines::fanuc::Spindle;
pub use proveout_core::machines::pen::{Feed, Pen, Pin};
pub use proveout_core::materials::deposit::print::Insert;
pub use proveout_core::materials::stock::StockLimits;
pub use proveout_core::scene::{Clamp, Fixture, FixtureShape, Screw, TaskSettings as Task, Vice};
