//! Feeds, and drilling cycles as plain moves.

use super::path::{Action, Move};
use super::reading::System;
use super::record::{Record, is_word};
use crate::geometry::Vec3;
use crate::text::number;
use crate::{InputError, Result};

/// A peck comes back down at rapid speed to this far above the bottom, in mm.
const PECK_GAP: f64 = 0.5;
const MAX_PECKS: f64 = 10_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Feed {
    MmPerMinute(f64),
    MmPerTurn(f64),
    /// One over the minutes that each move takes.
    InverseTime(f64),
}

impl Feed {
    /// `unit` is a word such as `MMPM`; `scale` is the file's unit of length in mm.
    pub fn new(unit: &str, value: f64, scale: f64) -> Option<Self> {
        Some(match unit {
            "MMPM" => Self::MmPerMinute(value),
            "IPM" => Self::MmPerMinute(value * 25.4),
            "FPM" => Self::MmPerMinute(value * 304.8),
            "PERMIN" => Self::MmPerMinute(value * scale),
            "MMPR" => Self::MmPerTurn(value),
            "IPR" => Self::MmPerTurn(value * 25.4),
            "FPR" => Self::MmPerTurn(value * 304.8),
            "PERREV" => Self::MmPerTurn(value * scale),
            "INVERS" => Self::InverseTime(value),
            _ => return None,
        })
    }

    /// The speed in mm/s over a move of this length.
    pub fn speed(self, length: f64, rpm: Option<f64>) -> Result<f64> {
        let per_minute = match (self, rpm) {
            (Self::MmPerMinute(feed), _) => feed,
            (Self::MmPerTurn(feed), Some(rpm)) => feed * rpm.abs(),
            (Self::InverseTime(feed), _) => feed * length.max(0.001),
            (Self::MmPerTurn(_), None) => {
                return Err(InputError::new("a feed per revolution needs a SPINDL speed in RPM")
                    .with_hint("add one, or give --feed"));
            }
        };
        if per_minute > 0.0 && per_minute.is_finite() {
            return Ok(per_minute / 60.0);
        }
        Err(InputError::new(format!("the feed is {per_minute}")).with_hint("give --feed"))
    }
}

/// Lengths are along the tool axis, from the top of the hole.
#[derive(Debug, Clone, Default)]
pub struct Cycle {
    depth: f64,
    clearance: f64,
    retract: Option<f64>,
    /// Go back to the height at which the cycle began.
    returns_to_start: bool,
    /// The last one repeats.
    pecks: Vec<f64>,
    breaks_chips: bool,
    feeds_out: bool,
    dwell: f64,
    dwell_turns: f64,
    pub feed: Option<Feed>,
    /// Whether each GOTO is the bottom of its hole, and heights count from the frame's origin.
    is_from_origin: bool,
}

impl Cycle {
    pub fn read(record: &Record, system: System, scale: f64) -> Result<Self> {
        let mut cycle = Self::default();
        let plain = in_plain_words(record);
        let (mut depth, mut clear, mut rapid_to) = (None, None, None);
        let mut groups: Vec<(&str, Vec<f64>)> = Vec::new();
        for argument in plain.as_ref().unwrap_or(record).arguments() {
            match groups.last_mut() {
                Some((_, values)) if !is_word(argument) => values.push(
                    number(argument).map_err(|_| record.refused("is in a form that is unknown"))?,
                ),
                _ => groups.push((argument, Vec::new())),
            }
        }
        // CATIA gives the depth and the clearance by position, and then perhaps the feed.
        let mut spare = None;
        if let (System::Catia, Some((_, values))) = (system, groups.first_mut())
            && let [first, second, ref rest @ ..] = values[..]
            && rest.len() <= 1
        {
            (depth, clear, spare) = (Some(first), Some(second), rest.first().copied());
            values.clear();
        }
        // Autodesk gives the depth by position, and the clearance plane's height after the feed.
        let mut plane = None;
        if system == System::Autodesk {
            depth = groups.first_mut().and_then(|(_, values)| values.pop());
            let is_feed = |word: &str| Feed::new(word, 1.0, 1.0).is_some();
            let feed = groups.iter_mut().find(|(word, values)| is_feed(word) && values.len() == 2);
            plane = feed.and_then(|(_, values)| values.pop());
        }
        for (word, values) in &groups {
            match (*word, &values[..]) {
                ("DRILL" | "DEEP" | "DEEP2" | "DEEPHL" | "FACE" | "RTRCTO", []) => {}
                ("BRKCHP", []) => cycle.breaks_chips = true,
                ("REAM" | "BORE", []) => cycle.feeds_out = true,
                ("AUTO", []) => cycle.returns_to_start = true,
                ("DEPTH" | "FEDTO", &[value]) => depth = Some(value.abs()),
                ("CLEAR", &[value]) => clear = Some(value),
                ("RAPTO", &[value]) => rapid_to = Some(value),
                ("RTRCTO" | "RETURN", &[value]) => cycle.retract = Some(value * scale),
                ("STEP" | "INCR" | "1STPECK" | "SUBPECK", steps) => {
                    cycle.pecks.extend(steps.iter().filter(|&&step| step > 0.0).map(|s| s * scale));
                }
                ("DWELL", &[seconds]) => cycle.dwell = seconds,
                ("DWELL", []) => {}
                ("REV", &[turns]) => cycle.dwell_turns = turns,
                ("TAP", _) => {
                    return Err(record.refused("taps, which needs a spindle in step with the feed"));
                }
                (unit, values) => {
                    let value = values.first().copied().or_else(|| spare.take());
                    let feed = value.and_then(|value| Feed::new(unit, value, scale));
                    cycle.feed = Some(feed.filter(|_| values.len() <= 1).ok_or_else(|| {
                        record
                            .refused(&format!("has {unit} in a form that is unknown"))
                            .with_hint("export the cycle as plain moves")
                    })?);
                }
            }
        }
        if let Some(plane) = plane {
            clear = Some(plane - rapid_to.unwrap_or(0.0));
            (cycle.retract, cycle.is_from_origin) = (Some(plane * scale), true);
        }
        let (Some(depth), Some(clearance), None) = (depth, clear.or(rapid_to), spare) else {
            return Err(record
                .refused("does not name its depth and its clearance")
                .with_hint("export the cycle as plain moves"));
        };
        (cycle.depth, cycle.clearance) = (depth * scale, clearance * scale);
        if (cycle.depth + cycle.clearance <= 0.0 && !cycle.is_from_origin) || cycle.depth < 0.0 {
            return Err(record.refused("ends no deeper than it starts"));
        }
        if cycle.pecks.iter().any(|peck| cycle.depth / peck > MAX_PECKS) {
            return Err(record.refused(&format!("takes more than {MAX_PECKS} pecks")));
        }
        Ok(cycle)
    }

    /// The cycle for the hole that a GOTO names, and the top of that hole.
    pub fn at_hole(mut self, point: Vec3, axis: Vec3) -> (Self, Vec3) {
        if !self.is_from_origin {
            return (self, point);
        }
        let top = point + axis * self.depth;
        self.clearance = (self.clearance - top.dot(axis)).max(-self.depth);
        self.retract = self.retract.map(|plane| plane - top.dot(axis));
        (self, top)
    }

    /// The way from `from` through the hole whose top is `top`, and out again.
    pub fn drill(&self, from: Vec3, top: Vec3, axis: Vec3, speed: f64, rpm: f64) -> Vec<Action> {
        let at = |height: f64, feed: Option<f64>| {
            Action::Move(Move { tip: top + axis * height, axis, feed, arc: None })
        };
        let start = (from - top).dot(axis);
        let mut actions = Vec::new();
        // Rise before crossing, and cross before sinking, as a machining centre does.
        if start < self.clearance - 1e-6 {
            let tip = from + axis * (self.clearance - start);
            actions.push(Action::Move(Move { tip, axis, feed: None, arc: None }));
        } else if start > self.clearance + 1e-6 {
            actions.push(at(start, None));
        }
        actions.push(at(self.clearance, None));
        if self.clearance > 0.0 {
            actions.push(at(0.0, Some(speed)));
        }
        let mut reached = (-self.clearance).max(0.0);
        let pecks = self.pecks.iter().chain(self.pecks.last().into_iter().cycle());
        for peck in pecks {
            reached += peck;
            if reached >= self.depth - 1e-6 {
                break;
            }
            actions.push(at(-reached, Some(speed)));
            if !self.breaks_chips {
                actions.push(at(self.clearance, None));
            }
            actions.push(at((PECK_GAP - reached).min(self.clearance), None));
        }
        actions.push(at(-self.depth, Some(speed)));
        let dwell = self.dwell + if rpm > 0.0 { self.dwell_turns * 60.0 / rpm } else { 0.0 };
        if dwell > 0.0 {
            actions.push(Action::Dwell(dwell));
        }
        actions.push(at(self.clearance, self.feeds_out.then_some(speed)));
        let retract = if self.returns_to_start { Some(start) } else { self.retract };
        actions.extend(retract.filter(|&height| height > self.clearance).map(|up| at(up, None)));
        actions
    }
}

/// SolidWorks CAM's own list, `DRILL,G98,depth[,PECKING,first,later],MMPM,feed,clearance,return`,
/// with each value named.
fn in_plain_words(record: &Record) -> Option<Record> {
    let words: Vec<&str> = record.arguments().flat_map(str::split_whitespace).collect();
    let [kind, "G98" | "G99", depth, rest @ ..] = &words[..] else { return None };
    let (pecks, rest) = match rest {
        ["PECKING", first, later, rest @ ..] => (format!(",STEP,{first},{later}"), rest),
        _ => (String::new(), rest),
    };
    let [unit, feed, clearance, back, _, dwell @ ..] = rest else { return None };
    let rest = format!(
        "{kind},DEPTH,{depth}{pecks},{unit},{feed},CLEAR,{clearance},RTRCTO,{back},{}",
        dwell.join(",")
    );
    Some(Record { rest, ..record.clone() })
}
