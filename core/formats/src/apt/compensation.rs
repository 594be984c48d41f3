//! Cutter radius compensation: from the part's contour to the path of the tool's centre.

use std::f64::consts::{PI, TAU};

use super::path::{Action, Move, Step};
use crate::geometry::{CircularArc, Vec3};
use crate::{InputError, Result};

/// Ends nearer than this, in mm, meet already: the contour is smooth there.
const SMOOTH: f64 = 0.005;

/// A move with its start, as given and as shifted.
struct Piece {
    step: usize,
    corner: Vec3,
    from: Vec3,
    to: Move,
    /// The directions of travel at both ends, square to the tool.
    headings: [Vec3; 2],
}

/// Shifts `steps`, which start at `start`, to the left by `left` mm, seen from the holder.
///
/// The first move across leads in: it ends beside the start of the second. The tool rolls round
/// outside corners and stops short at inside ones.
pub fn shift(steps: &[Step], start: Vec3, left: f64) -> Result<Vec<Step>> {
    let mut pieces = pieces_beside(steps, start, left)?;
    let mut rolls = vec![None; pieces.len()];
    for index in 1..pieces.len() {
        let (done, rest) = pieces.split_at_mut(index);
        let (before, after) = (&mut done[index - 1], &mut rest[0]);
        let line = steps[after.step].line;
        if index == 1 {
            before.to.tip += (after.from - before.to.tip).reject_from_normalized(after.to.axis);
        } else {
            rolls[index] = join(before, after, left).map_err(|error| error.at_line(line))?;
        }
    }
    let mut shifted = Vec::with_capacity(steps.len());
    let mut pieces = pieces.iter().zip(rolls).peekable();
    let mut here = start;
    for (index, step) in steps.iter().enumerate() {
        let mut push =
            |movement: Move| shifted.push(Step { action: Action::Move(movement), ..*step });
        match (pieces.next_if(|(piece, _)| piece.step == index), step.as_move()) {
            (Some((piece, roll)), _) => {
                roll.into_iter().for_each(&mut push);
                push(piece.to);
                here = piece.to.tip;
            }
            (None, Some(plunge)) => {
                here += (plunge.tip - here).project_onto_normalized(plunge.axis);
                push(Move { tip: here, ..*plunge });
            }
            (None, None) => shifted.push(*step),
        }
    }
    Ok(shifted)
}

/// Every move that is not a plunge, each shifted by itself.
fn pieces_beside(steps: &[Step], start: Vec3, left: f64) -> Result<Vec<Piece>> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut here = start;
    for (index, step) in steps.iter().enumerate() {
        let Some(&to) = step.as_move() else { continue };
        let from = std::mem::replace(&mut here, to.tip);
        let refuse =
            |why: String| Err(InputError::new(format!("CUTCOM: {why}")).at_line(step.line));
        let is_square = to.arc.is_none_or(|arc| arc.normal.cross(to.axis).length() < 1e-4);
        if !is_square || pieces.first().is_some_and(|first| first.to.axis.distance(to.axis) > 1e-5)
        {
            return refuse("the path leaves the plane square to the tool".to_owned());
        }
        let across = (to.tip - from).reject_from_normalized(to.axis);
        let headings = match to.arc {
            Some(_) if pieces.is_empty() => return refuse("it starts on an arc".to_owned()),
            Some(arc) => [arc.tangent_at(from), arc.tangent_at(to.tip)],
            None if across.length() < 1e-6 => continue,
            None => [across.normalize(); 2],
        };
        let [first, last] = headings.map(|heading| to.axis.cross(heading) * left);
        let mut beside = Move { tip: to.tip + last, ..to };
        if let Some(arc) = to.arc {
            let radius = arc.radius_at(from);
            let remaining = radius - left * arc.normal.dot(to.axis);
            if remaining < -SMOOTH {
                return refuse(format!(
                    "a tool of radius {:.3} mm does not fit into an arc of radius {radius:.3} mm, \
                     so the points are probably the tool's centre (--cutcom wear)",
                    left.abs()
                ));
            }
            beside.arc = beside.arc.filter(|_| remaining > SMOOTH);
        }
        pieces.push(Piece { step: index, corner: from, from: from + first, to: beside, headings });
    }
    Ok(pieces)
}

/// Makes two pieces meet. Returns the roll round an outside corner.
fn join(before: &mut Piece, after: &mut Piece, left: f64) -> Result<Option<Move>> {
    let axis = after.to.axis;
    let flat = |vector: Vec3| vector.reject_from_normalized(axis);
    if flat(after.from - before.to.tip).length() < SMOOTH {
        return Ok(None);
    }
    let (incoming, outgoing) = (before.headings[1], after.headings[0]);
    let turn = incoming.cross(outgoing).dot(axis).atan2(incoming.dot(outgoing));
    if turn * left < 0.0 || turn.abs() > PI - 1e-6 {
        let arc =
            CircularArc { centre: after.corner, normal: -axis * left.signum(), sweep: turn.abs() };
        return Ok(Some(Move { tip: after.from, arc: Some(arc), ..after.to }));
    }
    let too_tight = || {
        InputError::new(format!(
            "CUTCOM: a tool of radius {:.3} mm does not fit into this inside corner",
            left.abs()
        ))
    };
    // Newton's method on the distances from both pieces.
    let mut meeting = before.to.tip;
    for _ in 0..50 {
        let (first, first_normal) = before.offset_of(meeting);
        let (second, second_normal) = after.offset_of(meeting);
        let spread = first_normal.cross(second_normal).dot(axis);
        meeting += (axis.cross(second_normal) * first - axis.cross(first_normal) * second) / spread;
    }
    if !meeting.is_finite()
        || before.offset_of(meeting).0.abs() + after.offset_of(meeting).0.abs() > 1e-6
    {
        return Err(too_tight());
    }
    let end = before.to.tip + flat(meeting - before.to.tip);
    let start = after.from + flat(meeting - after.from);
    let fits = before.trim(before.from, end) && after.trim(start, after.to.tip);
    if fits { Ok(None) } else { Err(too_tight()) }
}

impl Piece {
    /// How far a point lies beside the piece's line or circle, and in which direction that grows.
    fn offset_of(&self, point: Vec3) -> (f64, Vec3) {
        match self.to.arc {
            Some(arc) => (
                arc.radius_at(point) - arc.radius_at(self.from),
                arc.tangent_at(point).cross(arc.normal),
            ),
            None => {
                let normal = self.to.axis.cross(self.headings[0]);
                ((point - self.from).dot(normal), normal)
            }
        }
    }

    /// Shortens the piece. False if nothing is left of it.
    fn trim(&mut self, from: Vec3, to: Vec3) -> bool {
        let (old_from, old_to) = (self.from, self.to.tip);
        (self.from, self.to.tip) = (from, to);
        match &mut self.to.arc {
            Some(arc) => {
                let short = |angle: f64| if angle > TAU - 1e-9 { 0.0 } else { angle };
                arc.sweep -=
                    short(arc.angle_between(old_from, from)) + short(arc.angle_between(to, old_to));
                arc.sweep > 0.0
            }
            None => (to - from).dot(self.headings[0]) > -SMOOTH,
        }
    }
}
