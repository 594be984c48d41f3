//! An arm and its controller.

use super::settings::ControllerSettings;
use crate::machines::fanuc::Robot;

/// All that decides what a program does, but for the program.
#[derive(Clone)]
pub struct System {
    pub robot: Robot,
    pub controller: ControllerSettings,
    /// The number of the tool frame for each of the machine's tools.
    pub tool_frames: Vec<u32>,
    pub has_cutter: bool,
}
