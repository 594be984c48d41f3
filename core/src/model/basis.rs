//! Where the facts about a machine came from.

use std::collections::BTreeMap;

use serde::Serialize;

/// Where a fact about the machine came from. The surest comes last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// Nothing says it, so the value of a built-in or generic machine stands in.
    Assumed,
    /// Written by the user, in a machine file or with a flag.
    User,
    /// Stated in the program, as in a slicer's settings block.
    Program,
    /// Read from the machine's configuration: its files, its saved answers or a slicer's profile.
    Configuration,
    /// Asked of the machine itself, before this run.
    Machine,
}

/// A group of facts about a machine that a verdict depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Fact {
    /// How far each axis or joint can go.
    Travel,
    /// The size and shape of the surface that the work lies on.
    Bed,
    /// The shape of what moves with the tool.
    Head,
    /// The limits on speed and acceleration.
    Dynamics,
    /// Which controller reads the program.
    Firmware,
    /// What the tool is and can do, such as a nozzle's size or a laser's range of power.
    Tool,
    /// Work offsets, user frames and tool frames.
    Frames,
    /// What the controller's macros do.
    Macros,
}

/// The basis of each fact that a job depends on.
pub type Bases = BTreeMap<Fact, Basis>;
