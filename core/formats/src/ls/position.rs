//! One entry of `/POS`.

use std::fmt;

use crate::geometry::pose_from_degrees;
use crate::text::{number, quoted};
use crate::{InputError, Result};

/// X, Y, Z in mm and W, P, R in degrees: a pose as FANUC writes it.
pub type Xyzwpr = [f64; 6];
/// J1 to J6 in degrees, as the pendant shows them.
pub type PendantJoints = [f64; 6];

#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    /// None for `F`, the active one.
    pub user_frame: Option<u32>,
    pub tool_frame: Option<u32>,
    pub location: Location,
    /// The values of a rail or of other motion groups, in the order of the file.
    pub other_axes: Vec<OtherAxis>,
}

/// An extended axis of motion group 1, such as `E1`, or a joint of another group.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OtherAxis {
    pub group: u32,
    /// Counted from 1; zero for a value that is no axis's, such as the X of a second arm.
    pub number: u32,
    /// In degrees if it turns, and otherwise in mm.
    pub value: f64,
    pub is_rotary: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Location {
    Joints(PendantJoints),
    Cartesian(Xyzwpr, Config),
    Untaught,
    /// Not for a six-axis arm in group 1. Says what gives it away.
    OtherRobot(String),
}

/// Which of the joint solutions of a pose is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Config {
    /// `F`, J5 above zero, as against `N`.
    pub flip: bool,
    /// `U` as against `D`.
    pub up: bool,
    /// `T` as against `B`.
    pub front: bool,
    /// Whole turns of J1, J4 and J6.
    pub turns: [i8; 3],
}

impl Config {
    /// Reads text such as `N U T, 0, 0, 0`.
    pub fn read(text: &str) -> Option<Self> {
        let plain = text.split_whitespace().collect::<String>().to_ascii_uppercase();
        let [letters, first, fourth, sixth] = plain.split(',').collect::<Vec<_>>()[..] else {
            return None;
        };
        let [wrist @ (b'F' | b'N'), elbow @ (b'U' | b'D'), side @ (b'T' | b'B')] =
            *letters.as_bytes()
        else {
            return None;
        };
        let turns = [first.parse().ok()?, fourth.parse().ok()?, sixth.parse().ok()?];
        Some(Self { flip: wrist == b'F', up: elbow == b'U', front: side == b'T', turns })
    }

    pub fn has_the_letters_of(self, other: Self) -> bool {
        Self { turns: other.turns, ..self } == other
    }
}

impl fmt::Display for Config {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wrist = if self.flip { 'F' } else { 'N' };
        let elbow = if self.up { 'U' } else { 'D' };
        let side = if self.front { 'T' } else { 'B' };
        let [first, fourth, sixth] = self.turns;
        write!(out, "{wrist} {elbow} {side}, {first}, {fourth}, {sixth}")
    }
}

impl Position {
    /// Reads what stands between the braces.
    pub(super) fn read(body: &str) -> Result<Self> {
        let body = body.to_ascii_uppercase();
        let (mut frames, mut other_axes) = ([None; 2], Vec::new());
        let (mut joints, mut cartesian) = ([None; 6], [None; 6]);
        let (mut config, mut is_untaught, mut group) = (None, false, 1);
        let mut rest = body.as_str();
        while let Some((before, after)) = rest.split_once([':', '=']) {
            let key = before.trim_end().rsplit([' ', '\t', '\n', ',']).next().unwrap_or("");
            rest = after.trim_start();
            if let Some(number) = key.strip_prefix("GP") {
                group = number.parse().unwrap_or(0);
                continue;
            }
            let in_first_group = group == 1;
            if key == "CONFIG" {
                let (text, after) =
                    rest.get(1..).and_then(|r| r.split_once('\'')).unwrap_or_default();
                config = config.or(in_first_group.then_some(text));
                rest = after;
                continue;
            }
            let is_frame = key == "UF" || key == "UT";
            let (value, after) = split_value(rest, is_frame);
            rest = after;
            let slot = |names: [&str; 6]| names.iter().position(|&name| name == key);
            if value.starts_with('*') {
                is_untaught = true;
            } else if is_frame {
                if in_first_group && value != "F" {
                    let bad = |_| InputError::new(format!("{key} is {}", quoted(value)));
                    frames[usize::from(key == "UT")] = Some(value.parse().map_err(bad)?);
                }
            } else {
                let value = bounded(number(value)?)?;
                match (
                    slot(["J1", "J2", "J3", "J4", "J5", "J6"]),
                    slot(["X", "Y", "Z", "W", "P", "R"]),
                ) {
                    (Some(index), _) if in_first_group => joints[index] = Some(value),
                    (_, Some(index)) if in_first_group => cartesian[index] = Some(value),
                    _ => {
                        let number =
                            key.strip_prefix(['E', 'J']).and_then(|n| n.parse().ok()).unwrap_or(0);
                        let is_rotary = rest.trim_start().starts_with("DEG");
                        other_axes.push(OtherAxis { group, number, value, is_rotary });
                    }
                }
            }
        }
        let whole = |values: [Option<f64>; 6]| {
            values.iter().all(Option::is_some).then(|| values.map(Option::unwrap_or_default))
        };
        let location = match (whole(joints), whole(cartesian), config) {
            _ if is_untaught || body.trim().is_empty() => Location::Untaught,
            (Some(joints), None, _) => Location::Joints(joints),
            (None, Some(values), Some(text)) => Config::read(text).map_or_else(
                || Location::OtherRobot(format!("its CONFIG is {}", quoted(text))),
                |config| Location::Cartesian(values, config),
            ),
            _ if cartesian.iter().any(Option::is_some) => {
                return Err(InputError::new("a position needs CONFIG, X, Y, Z, W, P and R"));
            }
            _ => Location::OtherRobot(format!(
                "it has {} joints in motion group 1",
                joints.iter().flatten().count()
            )),
        };
        Ok(Self { user_frame: frames[0], tool_frame: frames[1], location, other_axes })
    }

    pub(super) fn means_the_same_as(&self, other: &Self) -> bool {
        const ROUNDING: f64 = 0.0021;
        let close = |ours: &[f64], theirs: &[f64]| {
            ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < ROUNDING)
        };
        let others = |at: &Self| at.other_axes.iter().map(|axis| axis.value).collect::<Vec<_>>();
        let same_place = match (&self.location, &other.location) {
            (Location::Joints(ours), Location::Joints(theirs)) => close(ours, theirs),
            (Location::Cartesian(ours, our_config), Location::Cartesian(theirs, their_config)) => {
                let turn =
                    |&[.., w, p, r]: &Xyzwpr| pose_from_degrees([0.0; 3], [w, p, r]).rotation;
                let between = 2.0 * (turn(ours).inverse() * turn(theirs)).xyz().length();
                our_config == their_config
                    && close(&ours[..3], &theirs[..3])
                    && between.to_degrees() < 2.0 * ROUNDING
            }
            (ours, theirs) => ours == theirs,
        };
        same_place
            && (self.user_frame, self.tool_frame) == (other.user_frame, other.tool_frame)
            && close(&others(self), &others(other))
    }
}

/// Splits a value from what follows. A comma between digits is kept, to be named as a fault.
fn split_value(text: &str, is_whole_number: bool) -> (&str, &str) {
    let ends = |&(index, character): &(usize, char)| match character {
        ',' => is_whole_number || !text[index + 1..].starts_with(|c: char| c.is_ascii_digit()),
        'M' | 'D' => index > 0,
        _ => character.is_whitespace(),
    };
    text.split_at(text.char_indices().find(ends).map_or(text.len(), |(index, _)| index))
}

fn bounded(value: f64) -> Result<f64> {
    crate::error::require_within("a position's value", value, -1e6..=1e6).map(|()| value)
}
