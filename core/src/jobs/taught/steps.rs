//! The steps of a taught program, as a scene holds them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::controllers::fanuc::FASTEST;
use crate::error::require_within;
use crate::jobs::Place;
use crate::{Finding, FindingKind, InputError, Result};

/// Of a joint move in percent, of a line or an arc in mm/s, of a corner's CNT, and of a wait in seconds.
pub const PERCENTS: RangeInclusive<f64> = 1.0..=100.0;
pub const SPEEDS: RangeInclusive<f64> = 0.5..=FASTEST;
pub const BLENDS: RangeInclusive<f64> = 0.0..=100.0;
pub const WAITS: RangeInclusive<f64> = 0.01..=300.0;
const MAX_STEPS: usize = 2000;
/// Begins the remark that stands before each step in its program.
const REMARK: &str = "Step ";

/// Where a move goes. The default is the arm's home.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Point {
    /// Every axis in degrees or mm, as the controller shows it. A rail comes first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<f64>,
    /// The tool's tip in the frame of the work. With it the point follows the work, and `axes` only
    /// choose the posture.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_work: Option<Place>,
}

/// A `blend` is a FANUC's CNT, and 0 stops at the point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Step {
    Joint {
        to: Point,
        percent: f64,
        #[serde(default)]
        blend: f64,
    },
    Line {
        to: Point,
        speed: f64,
        #[serde(default)]
        blend: f64,
    },
    Arc {
        via: Point,
        to: Point,
        speed: f64,
        #[serde(default)]
        blend: f64,
    },
    /// Switches the spindle, or the pen's feed.
    Tool {
        on: bool,
    },
    /// Switches one of a FANUC's `DO`s, such as a gripper's.
    Output {
        number: u32,
        on: bool,
    },
    Wait {
        seconds: f64,
    },
    /// A FANUC waits for its operator.
    Pause,
}

impl Step {
    /// A gentle joint move.
    pub fn joint(to: Point) -> Self {
        Self::Joint { to, percent: 25.0, blend: 0.0 }
    }

    /// Where it ends, if it is a move.
    pub fn end(&self) -> Option<&Point> {
        match self {
            Self::Joint { to, .. } | Self::Line { to, .. } | Self::Arc { to, .. } => Some(to),
            _ => None,
        }
    }

    fn validate(&self) -> Result<()> {
        match *self {
            Self::Joint { percent, blend, .. } => require_within("percent", percent, PERCENTS)
                .and(require_within("blend", blend, BLENDS)),
            Self::Line { speed, blend, .. } | Self::Arc { speed, blend, .. } => {
                require_within("speed", speed, SPEEDS).and(require_within("blend", blend, BLENDS))
            }
            Self::Output { number, .. } => require_within("number", number.into(), 1.0..=1e4),
            Self::Wait { seconds } => require_within("seconds", seconds, WAITS),
            Self::Tool { .. } | Self::Pause => Ok(()),
        }
    }
}

/// Why a step cannot be written.
pub(super) enum Hitch {
    /// The arm cannot make it, so the job is refused.
    Reach(&'static str),
    Input(InputError),
}

impl From<InputError> for Hitch {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

/// Has `write` write each step after its remark, up to one that the arm cannot make. Gives that
/// one's index, and why.
pub(super) fn write_each(
    steps: &[Step],
    mut write: impl FnMut(&Step, String) -> std::result::Result<(), Hitch>,
) -> Result<Option<(usize, &'static str)>> {
    if steps.len() > MAX_STEPS {
        return Err(InputError::new(format!("more than {MAX_STEPS} steps are taught")));
    } else if !matches!(steps.first(), Some(Step::Joint { .. })) {
        return Err(InputError::new("a taught program must begin with a joint move")
            .with_hint("that move says where the arm starts"));
    }
    for (index, step) in steps.iter().enumerate() {
        let remark = format!("{REMARK}{}", index + 1);
        match step.validate().map_err(Hitch::Input).and_then(|()| write(step, remark)) {
            Ok(()) => {}
            Err(Hitch::Reach(why)) => return Ok(Some((index, why))),
            Err(Hitch::Input(error)) => {
                return Err(InputError::new(format!("in step {}, {}", index + 1, error.message())));
            }
        }
    }
    Ok(None)
}

/// The error for the step at which `program` had to end.
pub(super) fn refusal(program: &[u8], (index, why): (usize, &str)) -> Finding {
    let message = format!("step {}: {why}; touch the point up, or move the work", index + 1);
    let line = lines_of_steps(program).get(index).copied().unwrap_or(0);
    Finding::error(FindingKind::Reach, message).at(line, 0.0)
}

/// The line at which each step begins in a program that was written from steps, counted from 1.
pub fn lines_of_steps(program: &[u8]) -> Vec<u32> {
    let mut lines = Vec::new();
    for (line, text) in (1..).zip(String::from_utf8_lossy(program).lines()) {
        let number = text.split_once(REMARK).map(|(_, rest)| rest.trim_end_matches([' ', ';']));
        if number.is_some_and(|number| number.parse() == Ok(lines.len() + 1)) {
            lines.push(line);
        }
    }
    lines
}
