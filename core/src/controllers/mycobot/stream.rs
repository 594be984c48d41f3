//! A program as the stream that the driver sends, and the motion that the stream makes.

use super::text::{Angles, Statement, read};
use crate::controllers::feed::{Switch, flows};
use crate::machines::mycobot::Settings;
use crate::machines::pen::Feed;
use crate::model::{Motion, Waypoint, between, largest_change};
use crate::{InputError, Result};

/// The firmware does not keep the joints in step between targets, so a longer move is sent as
/// steps of this many degrees, or as near to that as the link's rate allows.
pub const LONGEST_STEP: f64 = 0.5;
/// Nearly a day at 25 targets a second.
const MAX_TARGETS: usize = 2_000_000;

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

impl Stream {
    pub fn switches(&self) -> Vec<Switch> {
        let switch = |&Cue { time, line, action }: &Cue| match action {
            Action::Feed { on } => Some(Switch { time, line, on }),
            Action::Move { .. } => None,
        };
        self.cues.iter().filter_map(switch).collect()
    }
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
    let stream = Stream { start, cues };
    let flows = flows(&motion, &stream.switches(), feed);
    motion.edit(|waypoints| flows.iter().for_each(|flow| waypoints[flow.waypoint].working = true));
    Ok((stream, motion))
}
