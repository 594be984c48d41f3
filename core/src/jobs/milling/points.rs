//! A tool path as the points that the robot is sent to.

use std::f64::consts::FRAC_PI_2;

use crate::formats::apt::CHORD_TOLERANCE;
use crate::geometry::{Rotation, Vec3};
use crate::model::{ToolAction, ToolMove, Toolpath};
use crate::{InputError, Result};

/// No move turns the tool's axis further than this, in radians.
const LARGEST_TURN: f64 = 0.25;
/// An arc that is flatter or tighter than this, in mm, is ill fixed by three rounded points.
const LEAST_BULGE: f64 = 0.02;
const LEAST_RADIUS: f64 = 0.5;
pub const MAX_POINTS: usize = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PointKind {
    Line,
    /// The middle of a C move, which ends at the next point.
    Via,
    ArcEnd,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PathPoint {
    /// In the tool path's file.
    pub line: usize,
    pub tip: Vec3,
    pub axis: Vec3,
    /// In mm/s; none for a rapid.
    pub feed: Option<f64>,
    pub kind: PointKind,
}

impl PathPoint {
    /// Part of the way to `next`, with its line and feed. The axis swings in a plane.
    pub fn towards(&self, next: &Self, share: f64) -> Self {
        let swing =
            Rotation::IDENTITY.slerp(Rotation::from_rotation_arc(self.axis, next.axis), share);
        Self { tip: self.tip.lerp(next.tip, share), axis: (swing * self.axis).normalize(), ..*next }
    }
}

/// All that one tool does before the next is fitted.
#[derive(Debug, Clone, Default)]
pub struct Section {
    pub tool: usize,
    pub points: Vec<PathPoint>,
    /// Dwells, stops and spindle speeds, each with the number of points before it.
    pub events: Vec<(usize, ToolAction)>,
}

pub fn sections(toolpath: &Toolpath, lines: Option<[usize; 2]>) -> Result<Vec<Section>> {
    let [first, last] = lines.unwrap_or([0, usize::MAX]);
    let (mut sections, mut tool) = (Vec::<Section>::new(), 0);
    let (mut waiting, mut before, mut count) = (Vec::new(), None::<ToolMove>, 0);
    for step in toolpath.steps.iter().take_while(|step| step.line <= last) {
        let to = match step.action {
            ToolAction::ChangeTool(index) => {
                tool = index;
                continue;
            }
            ToolAction::Move(to) if step.line >= first => to,
            ToolAction::Power(_) => {
                waiting.retain(|event| !matches!(event, ToolAction::Power(_)));
                waiting.push(step.action.clone());
                continue;
            }
            ToolAction::Coolant(_) | ToolAction::Comment(_) => continue,
            ref event => {
                match sections.last_mut() {
                    Some(open) if step.line >= first => {
                        open.events.push((open.points.len(), event.clone()))
                    }
                    _ => {}
                }
                continue;
            }
        };
        if let Some(turn) = before
            .map(|from| from.axis.angle_between(to.axis).to_degrees())
            .filter(|&turn| turn > 170.0)
        {
            let line = step.line;
            return Err(InputError::new(format!(
                "this move turns the tool by {turn:.0}°, so the part must be turned over here"
            ))
            .at_line(line)
            .with_hint(
                format!(
                    "post each side by itself, with --lines {first}-{} and --lines {line}-",
                    line - 1
                )
                .replace("--lines 0-", "--lines 1-"),
            ));
        }
        if sections.last().is_none_or(|open| open.tool != tool) {
            let mut section = Section { tool, ..Section::default() };
            // A cut that follows a change of tool at once starts where the last tool stopped.
            if let Some(from) = before.filter(|_| to.feed.is_some()) {
                section.add(step.line, &ToolMove { arc: None, feed: to.feed, ..from });
            }
            sections.push(section);
        }
        if let Some(open) = sections.last_mut() {
            let had = open.points.len();
            open.events.extend(waiting.drain(..).map(|event| (had, event)));
            open.add(step.line, &to);
            count += open.points.len() - had;
        }
        if count > MAX_POINTS {
            return Err(too_long().at_line(step.line));
        }
        before = Some(to);
    }
    if sections.is_empty() {
        return Err(InputError::new(format!("there is no move on lines {first} to {last}")));
    }
    Ok(sections)
}

pub fn too_long() -> InputError {
    InputError::new(format!("the path has more than {MAX_POINTS} points"))
        .with_hint("post it in parts, with --lines")
}

impl Section {
    /// The events that follow so many points.
    pub fn events_after(&self, points: usize) -> impl Iterator<Item = &ToolAction> {
        let first = self.events.partition_point(|(before, _)| *before < points);
        let events = self.events[first..].iter().take_while(move |(before, _)| *before == points);
        events.map(|(_, event)| event)
    }

    fn add(&mut self, line: usize, to: &ToolMove) {
        let end =
            PathPoint { line, tip: to.tip, axis: to.axis, feed: to.feed, kind: PointKind::Line };
        let Some(&from) = self.points.last() else {
            self.points.push(end);
            return;
        };
        let turns = (from.axis.angle_between(to.axis) / LARGEST_TURN).ceil() as usize;
        let Some(arc) = to.arc else {
            if from.tip.distance(to.tip) > 1e-4 || from.axis.distance(to.axis) > 1e-6 {
                self.points
                    .extend((1..turns).map(|part| from.towards(&end, part as f64 / turns as f64)));
                self.points.push(end);
            }
            return;
        };
        let (radius, quarters) =
            (arc.radius_at(from.tip), (arc.sweep / FRAC_PI_2 - 1e-6).ceil().max(1.0));
        let is_circular = (to.tip - from.tip).dot(arc.normal).abs() < 0.001
            && radius >= LEAST_RADIUS
            && radius * (1.0 - (arc.sweep / quarters / 2.0).cos()) >= LEAST_BULGE
            && turns <= 1;
        let count = if is_circular {
            2 * quarters as usize
        } else {
            arc.chords(from.tip, CHORD_TOLERANCE).max(turns)
        };
        self.points.extend((1..=count.min(MAX_POINTS + 1)).map(|index| {
            let share = index as f64 / count as f64;
            let kind = if is_circular {
                [PointKind::ArcEnd, PointKind::Via][index % 2]
            } else {
                PointKind::Line
            };
            PathPoint { tip: arc.point(from.tip, to.tip, share), kind, ..from.towards(&end, share) }
        }));
    }

    /// Replaces each run of straight cuts at one feed. `change` is given the run with the point
    /// that it starts from, and returns what follows that one.
    pub fn rework(&mut self, change: impl Fn(&[PathPoint]) -> Vec<PathPoint>) {
        let old = std::mem::take(&mut self.points);
        let (mut start, mut event) = (0, 0);
        while start < old.len() {
            while self.events.get(event).is_some_and(|(before, _)| *before <= start) {
                self.events[event].0 = self.points.len();
                event += 1;
            }
            let limit = self.events.get(event).map_or(old.len(), |(before, _)| *before);
            let is_alike =
                |point: &&PathPoint| point.kind == PointKind::Line && point.feed == old[start].feed;
            let length = old[start..limit].iter().take_while(is_alike).count();
            if start == 0 || length == 0 || old[start].feed.is_none() {
                self.points.push(old[start]);
                start += 1;
            } else {
                self.points.extend(change(&old[start - 1..start + length]));
                start += length;
            }
        }
        self.events[event..].iter_mut().for_each(|(before, _)| *before = self.points.len());
    }
}
