//! Cutter radius compensation, as LinuxCNC makes it: from the part's contour to the tool's centre.
//!
//! The tool rolls round an outside corner and stops short at an inside one, so each move is held
//! back until the next is known.

use std::f64::consts::{PI, TAU};

use super::action::Action;
use super::action::Rejection::{self, Error, Unknowable};
use super::path::{Arc, Path, Plane, angle_between};
use crate::geometry::Vec2;

/// A corner of less than this, in radians, counts as smooth.
const SMOOTH: f64 = 0.05;
const GOUGES: Rejection = Error(33, "the tool cannot reach into this corner without gouging");

#[derive(Default)]
pub(super) struct Compensation {
    /// The last move across, as programmed. It is the first of `held`, as the tool will make it.
    last: Option<Path>,
    /// That move and what has come since, each with its line.
    held: Vec<(u32, Action)>,
    /// Where the tool is, while that is beside the programmed path.
    beside: Option<Vec2>,
    /// What can no longer change, for the caller to take.
    pub done: Vec<(u32, Action)>,
}

impl Compensation {
    /// Takes the next action, with the tool's centre `left` mm to the left of the path.
    pub fn push(&mut self, line: u32, mut action: Action, left: f64) -> Result<(), Rejection> {
        if left == 0.0 {
            self.finish();
        }
        match &mut action {
            Action::Move(path) if left != 0.0 && is_across(path) => {
                return self.follow(line, *path, left);
            }
            Action::Move(path) | Action::Home { path, .. } => match self.beside {
                None => {}
                Some(_) if path.is_arc() => {
                    return Err(Error(
                        33,
                        "the move that ends cutter compensation must be straight",
                    ));
                }
                Some(at) => {
                    path.from = at.extend(path.from.z);
                    if left == 0.0 {
                        self.beside = None;
                    } else {
                        path.to = at.extend(path.to.z);
                    }
                }
            },
            _ => {}
        }
        if self.last.is_some() { &mut self.held } else { &mut self.done }.push((line, action));
        Ok(())
    }

    /// Lets go of what is held.
    pub fn finish(&mut self) {
        if self.last.take().is_some() {
            self.done.append(&mut self.held);
        }
    }

    fn follow(&mut self, line: u32, path: Path, left: f64) -> Result<(), Rejection> {
        if path.arc.is_some_and(|arc| arc.plane != Plane::Xy) {
            return Err(Unknowable("cutter compensation is followed only in the XY plane"));
        } else if path.arc.is_some_and(|arc| radius(&path, arc) <= left * arc.sweep.signum()) {
            return Err(Error(33, "the tool is too large for the inside of this arc"));
        }
        let mut own = shifted(&path, left);
        let here = self.beside.unwrap_or(path.from.truncate());
        let mut roll = None;
        if let Some(last) = self.last {
            let (corner, before) = (path.from.truncate(), heading(&last, true));
            let after = heading(&path, false);
            // Positive towards the tool's side. A reversal goes round the end.
            let turn = before.perp_dot(after).atan2(before.dot(after)) * left.signum();
            let start = if turn > SMOOTH && turn < PI - SMOOTH {
                let meeting = meeting(&shifted(&last, left), &own, corner).ok_or(GOUGES)?;
                self.end_held_at(meeting)?;
                meeting
            } else if turn.abs() > SMOOTH {
                let (centre, clockwise) = (corner, left > 0.0);
                let angle = angle_between(here - centre, own.from.truncate() - centre, clockwise);
                let arc = Arc { plane: Plane::Xy, centre, sweep: -left.signum() * angle };
                let (from, angles) = (here.extend(own.from.z), [path.angles[0]; 2]);
                let arc = Some(arc).filter(|_| !path.rapid);
                roll = Some(Path { from, to: own.from, angles, arc, ..path });
                own.from.truncate()
            } else {
                here
            };
            own = trimmed(&own, start, own.to.truncate()).ok_or(GOUGES)?;
        } else {
            own = lead_in(own, here, left)?;
        }
        self.finish();
        self.done.extend(roll.map(|roll| (line, Action::Move(roll))));
        (self.last, self.beside) = (Some(path), Some(own.to.truncate()));
        self.held.push((line, Action::Move(own)));
        Ok(())
    }

    fn end_held_at(&mut self, end: Vec2) -> Result<(), Rejection> {
        for (index, (_, action)) in self.held.iter_mut().enumerate() {
            match action {
                Action::Move(path) if index == 0 => {
                    *path = trimmed(path, path.from.truncate(), end).ok_or(GOUGES)?;
                }
                Action::Move(path) => {
                    (path.from, path.to) = (end.extend(path.from.z), end.extend(path.to.z));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn is_across(path: &Path) -> bool {
    path.is_arc() || path.from.truncate() != path.to.truncate()
}

fn radius(path: &Path, arc: Arc) -> f64 {
    arc.centre.distance(path.to.truncate())
}

/// The direction of travel at a path's start or end.
fn heading(path: &Path, at_end: bool) -> Vec2 {
    let point = if at_end { path.to } else { path.from }.truncate();
    let tangent = |arc: Arc| (point - arc.centre).perp() * arc.sweep.signum();
    path.arc.map_or((path.to - path.from).truncate(), tangent).normalize()
}

fn shifted(path: &Path, left: f64) -> Path {
    let aside = |at_end| (heading(path, at_end).perp() * left).extend(0.0);
    Path { from: path.from + aside(false), to: path.to + aside(true), ..*path }
}

/// The first move starts where the tool is. An arc keeps the direction in which it ends.
fn lead_in(mut own: Path, here: Vec2, left: f64) -> Result<Path, Rejection> {
    let end = own.to.truncate();
    if let Some(arc) = &mut own.arc {
        let (inwards, chord) = ((arc.centre - end).normalize(), here - end);
        let radius = chord.length_squared() / (2.0 * chord.dot(inwards));
        if !(radius > 0.0 && radius.is_finite()) {
            return Err(GOUGES);
        }
        arc.centre = end + inwards * radius;
        let angle = angle_between(here - arc.centre, end - arc.centre, arc.sweep < 0.0);
        arc.sweep = angle.copysign(arc.sweep);
    } else if own.from.truncate().distance(end) <= left.abs() {
        return Err(Error(
            33,
            "the move that starts cutter compensation is shorter than the radius",
        ));
    }
    own.from = here.extend(own.from.z);
    Ok(own)
}

/// The path between new ends that lie on or near it, unless they have passed each other.
fn trimmed(path: &Path, start: Vec2, end: Vec2) -> Option<Path> {
    let (from, to) = (path.from.truncate(), path.to.truncate());
    let mut own = Path { from: start.extend(path.from.z), to: end.extend(path.to.z), ..*path };
    let Some(arc) = &mut own.arc else {
        return ((end - start).dot(to - from) >= -1e-9).then_some(own);
    };
    let turn = |old: Vec2, new: Vec2| {
        (angle_between(old - arc.centre, new - arc.centre, false) + PI) % TAU - PI
    };
    let sweep = arc.sweep + turn(to, end) - turn(from, start);
    (sweep * std::mem::replace(&mut arc.sweep, sweep) >= 0.0).then_some(own)
}

/// Where the line or circle of one path crosses that of the next, nearest to the corner.
fn meeting(before: &Path, after: &Path, corner: Vec2) -> Option<Vec2> {
    let line = |path: &Path| (path.to.truncate(), heading(path, true));
    let ((point, along), arc, size) = match (before.arc, after.arc) {
        (None, None) => {
            let ((point, along), (other, across)) = (line(before), line(after));
            return Some(point + along * (other - point).perp_dot(across) / along.perp_dot(across));
        }
        (None, Some(arc)) => (line(before), arc, radius(after, arc)),
        (Some(arc), None) => (line(after), arc, radius(before, arc)),
        // Two circles cross on a line that is square to the one through their centres.
        (Some(arc), Some(other)) => {
            let (size, way) = (radius(before, arc), other.centre - arc.centre);
            let share =
                0.5 + (size * size - radius(after, other).powi(2)) / (2.0 * way.length_squared());
            ((arc.centre + way * share, way.perp().try_normalize()?), arc, size)
        }
    };
    let foot = point + along * (arc.centre - point).dot(along);
    let half =
        Some(size * size - foot.distance_squared(arc.centre)).filter(|&half| half > -1e-9)?;
    Some(foot + along * half.max(0.0).sqrt().copysign((corner - foot).dot(along)))
}
