//! FANUC's controller: LS programs to the motion that they make.

pub(crate) mod blend;
mod controller;
mod curve;
mod logic;
mod memory;
mod moves;
mod player;
mod system;
#[cfg(test)]
mod tests;
mod track;

pub use controller::{Controller, Stored};
pub(crate) use system::{ASKS_FOR_BATCH, batches};
pub use system::{Loaded, System};

use crate::Finding;
use crate::formats::ls::{Instruction, Listing};
use crate::machines::fanuc::Robot;
use crate::model::Motion;

/// The highest speed of a path move, in mm/s.
pub(crate) const FASTEST: f64 = 3000.0;

/// Programs, and the robot that runs them.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub robot: &'a Robot,
    pub controller: &'a Controller,
    /// The first is the one that is started.
    pub listings: &'a [Listing],
    pub file_names: &'a [String],
    /// The tool frame's number for each of the machine's tools.
    pub tools: &'a [u32],
    pub has_cutter: bool,
}

/// What is known of a move beyond its waypoint.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stroke {
    /// How far the tip may stray. The waypoint's path tolerance is for the whole arm, and may be more.
    pub tip_tolerance: f32,
    pub is_spinning: bool,
    /// Whether it is a path move, which cannot pass a singularity.
    pub follows_path: bool,
}

#[derive(Default)]
pub(crate) struct Playback {
    pub motion: Motion,
    /// One for each waypoint.
    pub strokes: Vec<Stroke>,
    pub corners: Vec<blend::Corner>,
    /// The time of each waypoint if the robot never had to slow down.
    pub steady_times: Vec<f64>,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
}

/// Runs the programs as the controller would. What cannot be followed is an error finding.
pub(crate) fn play(setup: Setup<'_>) -> Playback {
    player::Player::new(setup).play()
}

/// The names of the programs that `listing` may call, in order, some perhaps twice.
pub(crate) fn called_by(listing: &Listing) -> impl Iterator<Item = &str> {
    listing.lines.iter().filter_map(|line| {
        let after = match &line.instruction {
            Instruction::Logic(text) => {
                text.strip_prefix("CALL ").or_else(|| Some(text.split_once(",CALL ")?.1))?
            }
            Instruction::Move(movement) => {
                let options = &movement.target.options;
                options.get(options.iter().position(|option| option.ends_with(",CALL"))? + 1)?
            }
            Instruction::Remark(_) => return None,
        };
        after.split(['(', ' ']).next()
    })
}
