//! A tool path as the points that the robot is sent to.

use std::f64::consts::FRAC_PI_2;

use crate::formats::apt::CHORD_TOLERANCE;
use crate::geometry::{CircularArc, Rotation, Vec3};
use crate::materials::stock::WantedPoint;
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
    /// Put into a link, so that no move turns the tool far.
    Filler,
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
    /// Whether the move to it is a rapid from one operation to the next, which may go another way.
    pub is_link: bool,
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

/// With a turntable, opposite sides of the work can be cut in one go.
pub fn sections(
    toolpath: &Toolpath,
    lines: Option<[usize; 2]>,
    has_table: bool,
) -> Result<Vec<Section>> {
    let [first, last] = lines.unwrap_or([0, usize::MAX]);
    let (mut sections, mut tool) = (Vec::<Section>::new(), 0);
    let (mut waiting, mut before, mut count) = (None, None::<ToolMove>, 0);
    let (mut is_new_operation, mut was_tilting) = (false, false);
    for step in toolpath.steps.iter().take_while(|step| step.line <= last) {
        let to = match step.action {
            ToolAction::ChangeTool(index) => {
                tool = index;
                continue;
            }
            ToolAction::Move(to) if step.line >= first => to,
            ToolAction::Power(rpm) if rpm != 0.0 => {
                waiting = Some(rpm);
                continue;
            }
            ToolAction::Coolant(_) => continue,
            ToolAction::Comment(_) => {
                is_new_operation = true;
                continue;
            }
            ref event => {
                waiting.take_if(|_| matches!(event, ToolAction::Power(_)));
                match sections.last_mut() {
                    Some(open) if step.line >= first => {
                        open.events.push((open.points.len(), event.clone()))
                    }
                    _ => {}
                }
                continue;
            }
        };
        let from = before.unwrap_or(to);
        let tilt = from.axis.distance(to.axis);
        // Between two faces that are each cut with a fixed axis, a file need not say that one is done.
        let is_new_face = tilt > 0.1 && from.feed.is_none() && !was_tilting;
        let is_retract = tilt < 1e-6 && (to.tip - from.tip).cross(to.axis).length() < 0.01;
        let is_link = to.feed.is_none()
            && to.arc.is_none()
            && !is_retract
            && (is_new_operation || is_new_face);
        is_new_operation &= to.feed.is_none() && is_retract;
        was_tilting = if to.feed.is_some() {
            tilt > 1e-4 || was_tilting && from.feed.is_some()
        } else {
            was_tilting
        };
        let is_turned_by_table = has_table && is_link && to.axis.z.abs() < 0.7;
        if let Some(turn) = before
            .map(|from| from.axis.angle_between(to.axis).to_degrees())
            .filter(|&turn| turn > 170.0 && !is_turned_by_table)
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
                section.add(step.line, &ToolMove { arc: None, feed: to.feed, ..from }, false);
            }
            sections.push(section);
        }
        if let Some(open) = sections.last_mut() {
            let had = open.points.len();
            open.events.extend(waiting.take().map(|rpm| (had, ToolAction::Power(rpm))));
            open.add(step.line, &to, is_link);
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
    /// What a program for this section is held to.
    pub fn wanted(&self) -> Vec<WantedPoint> {
        let (mut wanted, mut is_spinning, points) = (Vec::new(), true, &self.points);
        for (index, point) in points.iter().enumerate() {
            for event in self.events_after(index) {
                is_spinning =
                    if let ToolAction::Power(rpm) = event { *rpm != 0.0 } else { is_spinning };
            }
            let &PathPoint { tip, axis, line, feed, kind, .. } = point;
            let own = WantedPoint {
                tip,
                axis,
                line,
                tool: self.tool as u8,
                is_cut: feed.is_some() && is_spinning,
                is_exact: false,
            };
            let middle = match kind {
                PointKind::Via => Some(index),
                PointKind::ArcEnd => Some(index - 1),
                PointKind::Line | PointKind::Filler => None,
            };
            if let Some(circle) = middle.and_then(|via| {
                CircularArc::through([via - 1, via, via + 1].map(|at| points[at].tip))
            }) {
                let from = &points[index - 1];
                let arc = CircularArc { sweep: circle.angle_between(from.tip, tip), ..circle };
                let chords = arc.chords(from.tip, CHORD_TOLERANCE);
                wanted.extend((1..chords).map(|chord| chord as f64 / chords as f64).map(|share| {
                    WantedPoint {
                        tip: arc.point(from.tip, tip, share),
                        axis: from.towards(point, share).axis,
                        ..own
                    }
                }));
            }
            // A program may leave out a point that changes nothing.
            let is_on_the_way =
                index.checked_sub(1).zip(points.get(index + 1)).is_some_and(|(before, next)| {
                    let (from, along) =
                        (&points[before], (next.tip - points[before].tip).normalize_or_zero());
                    (from.axis, next.axis, next.feed) == (axis, axis, feed)
                        && (tip - from.tip).normalize_or_zero().distance(along) < 1e-6
                        && (next.tip - tip).dot(along) > 0.0
                });
            wanted
                .push(WantedPoint { is_exact: kind != PointKind::Filler && !is_on_the_way, ..own });
        }
        wanted
    }

    /// The events that follow so many points.
    pub fn events_after(&self, points: usize) -> impl Iterator<Item = &ToolAction> {
        let first = self.events.partition_point(|(before, _)| *before < points);
        let events = self.events[first..].iter().take_while(move |(before, _)| *before == points);
        events.map(|(_, event)| event)
    }

    fn add(&mut self, line: usize, to: &ToolMove, is_link: bool) {
        let end = PathPoint {
            line,
            tip: to.tip,
            axis: to.axis,
            feed: to.feed,
            kind: PointKind::Line,
            is_link,
        };
        let Some(&from) = self.points.last() else {
            self.points.push(end);
            return;
        };
        let turns = (from.axis.angle_between(to.axis) / LARGEST_TURN).ceil() as usize;
        let Some(arc) = to.arc else {
            if from.tip.distance(to.tip) > 1e-4 || from.axis.distance(to.axis) > 1e-6 {
                let kind = if is_link { PointKind::Filler } else { PointKind::Line };
                self.points.extend((1..turns).map(|part| PathPoint {
                    kind,
                    ..from.towards(&end, part as f64 / turns as f64)
                }));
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
