//! The words that machines, controllers, materials and the verifier share.

mod basis;
mod bytes;
mod cell;
mod checks;
pub mod column;
mod cutter;
mod finding;
mod finding_kind;
mod machine;
mod mechanism;
mod memo;
mod motion;
mod program;
mod report;
pub mod scenery;
mod solver;
mod stretch;
mod toolpath;
mod zone;

pub use basis::{Bases, Basis, Fact};
pub use bytes::Bytes;
pub use cell::{Cell, Margins, Obstacle, ObstacleKind};
pub use checks::Checks;
pub use cutter::{Cutter, CutterState};
pub use finding::{Finding, Severity};
pub use finding_kind::FindingKind;
pub use machine::{Body, BodyId, Colour, Machine, Role, Tool};
pub use mechanism::{Crossing, Frames, Joint, JointKind, MAX_AXES, Mechanism};
pub use memo::Memo;
pub use motion::{Axes, AxisValues, Motion, Waypoint, Waypoints};
pub use program::{OutputFile, Program};
pub use report::{JobReport, Report, Stats, Verdict, rounded};
pub use solver::{Joints, Singularity, Solutions, Solver, between, largest_change, nearest_turn};
pub use stretch::{Fault, Locator, Stretch, stretches};
pub use toolpath::{ToolAction, ToolArc, ToolMove, ToolStep, Toolpath};
pub use zone::Zone;
