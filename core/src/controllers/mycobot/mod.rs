//! MyCobot programs: read into the stream that the driver sends, and the motion that it makes.

mod pacing;
mod text;
pub mod timing;

pub use text::{Angles, Statement, read, recognises, write};

use super::{Commands, Interpretation, singularity};
use crate::machines::mycobot::Settings;
use crate::machines::pen::Feed;
use crate::model::{
    Cell, Checks, Locator, Machine, Motion, Program, Waypoint, between, largest_change,
};
use crate::{InputError, Result};

/// The firmware does not keep the joints in step between targets, so a longer move is sent as
/// steps of this many degrees, or as near to that as the link's rate allows.
pub const LONGEST_STEP: f64 = 0.5;
/// Nearly a day at 25 targets a second.
const MAX_TARGETS: usize = 2_000_000;

/// How near to a singularity the arm may come while it draws, in degrees.
pub const LEAST_SINGULARITY_DEGREES: f64 = 2.0;

/// A MyCobot's firmware, and the pen's feed that is wired to it.
#[derive(Clone)]
pub struct Arm {
    pub settings: Settings,
    pub feed: Feed,
    /// The arm as it takes itself to be, which is without any calibration.
    pub firmware: Machine,
}

impl Arm {
    pub(super) fn read(
        &self,
        cell: &Cell,
        program: &Program,
        checks: &mut Checks,
    ) -> Result<Interpretation> {
        let (stream, motion) = interpret(program.main(), &self.settings, &self.feed)?;
        let locator = Locator { cell, program, motion: &motion };
        let is_drawing = |waypoint: usize| motion.waypoints()[waypoint].working;
        checks.findings.extend(pacing::check(&locator, &stream, &self.settings));
        checks.findings.extend(singularity::check(&locator, LEAST_SINGULARITY_DEGREES, is_drawing));
        Ok(Interpretation { motion, commands: Commands::MyCobot(stream) })
    }
}

/// One thing that the driver sends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cue {
    /// When it is sent, in seconds from the start.
    pub time: f64,
    pub line: u32,
    pub action: Action,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    /// Go to `target` at `speed` percent, which the motion does in `seconds`.
    Move {
        target: Angles,
        speed: u8,
        seconds: f64,
    },
    Feed {
        on: bool,
    },
}

/// Everything that goes down the wire for a program, in order.
#[derive(Debug, Clone, PartialEq)]
pub struct Stream {
    pub start: Angles,
    pub cues: Vec<Cue>,
}

/// Reads a program. Each waypoint of the motion is a target that the stream holds, or a wait.
pub fn interpret(bytes: &[u8], settings: &Settings, feed: &Feed) -> Result<(Stream, Motion)> {
    let mut statements = read(bytes)?.into_iter();
    let (line, start) = match statements.next() {
        Some((line, Statement::Start(start))) => (line, start),
        other => {
            let line = other.map_or(1, |(line, _)| line as usize);
            return Err(
                InputError::new("the first statement must be START and six angles").at_line(line)
            );
        }
    };
    let (mut motion, mut cues) = (Motion::new(6), Vec::new());
    motion.push(Waypoint { line, ..Waypoint::default() }, &start.radians());
    let (mut here, mut clock_ms) = (start.radians(), 0.0);
    for (line, statement) in statements {
        let waypoint = |ms: f64| Waypoint { time: ms / 1000.0, line, ..Waypoint::default() };
        match statement {
            Statement::Move { target, speed, ms } => {
                let (from, to, ms) = (here, target.radians(), f64::from(ms));
                let wanted = (largest_change(&from, &to).to_degrees() / LONGEST_STEP).ceil();
                let steps = wanted.min((ms / f64::from(settings.period_ms)).floor()).max(1.0);
                for step in (1..=steps as u32).map(f64::from) {
                    let target = Angles::nearest(&between(&from, &to, step / steps));
                    let action = Action::Move { target, speed, seconds: ms / steps / 1000.0 };
                    cues.push(Cue { time: motion.duration(), line, action });
                    motion.push(waypoint(clock_ms + ms * (step / steps)), &target.radians());
                }
                (here, clock_ms) = (to, clock_ms + ms);
            }
            Statement::Wait { ms } => {
                clock_ms += f64::from(ms);
                motion.push(waypoint(clock_ms), &here);
            }
            Statement::Feed { on } => {
                cues.push(Cue { time: motion.duration(), line, action: Action::Feed { on } })
            }
            Statement::Start(_) => {
                return Err(InputError::new("START may stand only once").at_line(line as usize));
            }
            Statement::Comment(_) => {}
        }
        if cues.len() > MAX_TARGETS {
            return Err(InputError::new(format!(
                "has more than the limit of {MAX_TARGETS} targets"
            ))
            .at_line(line as usize));
        }
    }
    mark_flow(&mut motion, &cues, feed);
    Ok((Stream { start, cues }, motion))
}

/// Marks the moves during which filament comes out, which is later than the switch both ways.
fn mark_flow(motion: &mut Motion, cues: &[Cue], feed: &Feed) {
    // Programs count in whole milliseconds, so an overlap under half of one is rounding.
    const ROUNDING: f64 = 0.0005;
    let mut flows: Vec<(f64, f64)> = Vec::new();
    for cue in cues {
        let open = flows.last_mut().filter(|(_, end)| end.is_infinite());
        match (cue.action, open) {
            (Action::Feed { on: true }, None) => flows.push((cue.time + feed.lead, f64::INFINITY)),
            (Action::Feed { on: false }, Some((_, end))) => *end = cue.time + feed.lag,
            _ => {}
        }
    }
    let waypoints = motion.waypoints_mut();
    for (start, end) in flows.into_iter().filter(|(start, end)| start < end) {
        let first = waypoints.partition_point(|waypoint| waypoint.time <= start + ROUNDING);
        let last = waypoints.partition_point(|waypoint| waypoint.time < end - ROUNDING);
        waypoints
            .iter_mut()
            .take(last + 1)
            .skip(first)
            .for_each(|waypoint| waypoint.working = true);
    }
}
