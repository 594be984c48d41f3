//! Arcs and helices.

use std::f64::consts::TAU;

use super::record::Record;
use super::{CHORD_TOLERANCE, System};
use crate::geometry::{Rotation, Vec3};
use crate::text::number;
use crate::{InputError, Result};

/// How far the ends of an arc may differ in radius, in mm.
const RADIUS_TOLERANCE: f64 = 0.05;
const MAX_TURNS: f64 = 10_000.0;

/// The way from the previous point to a move's tip: a right-handed turn about `normal`. A change
/// along the normal makes it a helix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arc {
    pub centre: Vec3,
    pub normal: Vec3,
    /// In radians, above zero. It may be several turns.
    pub sweep: f64,
}

impl Arc {
    fn spoke(&self, point: Vec3) -> Vec3 {
        (point - self.centre).reject_from_normalized(self.normal)
    }

    pub fn radius_at(&self, point: Vec3) -> f64 {
        self.spoke(point).length()
    }

    /// The direction of travel at a point of the arc, in the arc's plane.
    pub fn tangent_at(&self, point: Vec3) -> Vec3 {
        self.normal.cross(self.spoke(point)).normalize_or_zero()
    }

    /// The turn from one point to another, from 0 up to a full circle.
    pub fn angle_between(&self, from: Vec3, to: Vec3) -> f64 {
        let (from, to) = (self.spoke(from), self.spoke(to));
        from.cross(to).dot(self.normal).atan2(from.dot(to)).rem_euclid(TAU)
    }

    /// The point at a fraction of the way. Radius and height change evenly.
    pub fn point(&self, from: Vec3, to: Vec3, fraction: f64) -> Vec3 {
        let between = |start: f64, end: f64| start + (end - start) * fraction;
        let height = |point: Vec3| (point - self.centre).dot(self.normal);
        let turn = Rotation::from_axis_angle(self.normal, self.sweep * fraction);
        let radius = between(self.radius_at(from), self.radius_at(to));
        self.centre
            + turn * self.spoke(from).normalize_or_zero() * radius
            + self.normal * between(height(from), height(to))
    }

    /// How many equal chords stay within [`CHORD_TOLERANCE`] of the arc.
    pub fn chords(&self, from: Vec3) -> usize {
        let widest = 2.0 * (1.0 - CHORD_TOLERANCE / self.radius_at(from)).max(0.0).acos();
        ((self.sweep / widest).ceil() as usize).max(1)
    }
}

/// A `CIRCLE` record that waits for its end point.
#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub line: usize,
    pub centre: Vec3,
    pub normal: Vec3,
    radius: Option<f64>,
    /// Counts the last, partial turn too.
    turns: f64,
}

impl Circle {
    pub fn read(record: &Record, system: System, scale: f64) -> Result<Self> {
        let mut numbers = record.numbers_among_words()?;
        let (mut turns, mut sense) = (1.0, if system == System::Nx { -1.0 } else { 1.0 });
        for word in record.arguments().filter(|argument| super::record::is_word(argument)) {
            match word {
                "TIMES" => turns = numbers.pop().unwrap_or(0.0),
                "CLOCKWISE" | "CLW" => sense = -1.0,
                "COUNTERCLOCKWISE" | "CCLW" => sense = 1.0,
                _ => return Err(record.refused(&format!("has the unknown word {word}"))),
            }
        }
        let [x, y, z, i, j, k, ref more @ ..] = numbers[..] else {
            return Err(record.refused("needs a centre and an axis"));
        };
        let normal = Vec3::new(i, j, k).try_normalize();
        let normal = normal.ok_or_else(|| record.refused("has an axis of no length"))? * sense;
        if !(1.0..=MAX_TURNS).contains(&turns) {
            return Err(record.refused(&format!("must make 1 to {MAX_TURNS} turns")));
        }
        let (centre, radius) = (Vec3::new(x, y, z) * scale, more.first().map(|r| r * scale));
        Ok(Self { line: record.line, centre, normal, radius, turns: turns.ceil() })
    }

    /// Reads `GOFWD/(CIRCLE/centre,radius),ON,(LINE/centre,end)` as its centre, radius and end.
    pub fn read_forward(record: &Record, scale: f64) -> Result<(Vec3, f64, Vec3)> {
        let plain: String = record.rest.split_whitespace().collect();
        let inside = |name: &str| -> Result<Vec<f64>> {
            let list = plain.split_once(name).and_then(|(_, rest)| rest.split_once(')'));
            list.map_or(Ok(Vec::new()), |(list, _)| list.split(',').map(number).collect())
        };
        match (&inside("(CIRCLE/")?[..], &inside("(LINE/")?[..]) {
            (&[x, y, z, radius], &[_, _, _, u, v, w]) if plain.contains("),ON,") => {
                Ok((Vec3::new(x, y, z) * scale, radius * scale, Vec3::new(u, v, w) * scale))
            }
            _ => Err(record
                .refused("drives along a surface that is not a plain circle")
                .with_hint("export arcs as CIRCLE records or as points")),
        }
    }

    pub fn about(line: usize, centre: Vec3, normal: Vec3, radius: f64) -> Self {
        Self { line, centre, normal, radius: Some(radius), turns: 1.0 }
    }

    pub fn arc(&self, from: Vec3, to: Vec3) -> Result<Arc> {
        let mut arc = Arc { centre: self.centre, normal: self.normal, sweep: 0.0 };
        let (start, end) = (arc.radius_at(from), arc.radius_at(to));
        let stated = self.radius.unwrap_or(start);
        let mismatch = (start - end).abs().max((start - stated).abs());
        if mismatch > RADIUS_TOLERANCE || !(1e-6..=10.0 * super::FURTHEST).contains(&start) {
            return Err(InputError::new(format!(
                "CIRCLE has radius {stated:.3} mm, but starts {start:.3} mm and ends {end:.3} mm \
                 from its centre"
            ))
            .at_line(self.line));
        }
        // Rounding keeps the ends of a tilted helix from lying exactly above one another.
        let is_helix = (to - from).dot(self.normal).abs() > 0.01;
        let gap = arc.spoke(from).distance(arc.spoke(to));
        let is_full = gap < if is_helix { 2e-4 } else { 1e-5 };
        let last_turn = if is_full { TAU } else { arc.angle_between(from, to) };
        arc.sweep = last_turn + TAU * (self.turns - 1.0);
        Ok(arc)
    }
}
