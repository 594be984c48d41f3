//! The `CIRCLE` record.

use std::f64::consts::TAU;

use super::path::FURTHEST;
use super::reading::System;
use super::record::Record;
use crate::geometry::{CircularArc, Vec3};
use crate::text::number;
use crate::{InputError, Result};

/// How far the ends of an arc may differ in radius, in mm.
const RADIUS_TOLERANCE: f64 = 0.05;
const MAX_TURNS: f64 = 10_000.0;

/// A `CIRCLE` record that waits for its end point.
#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub line: usize,
    pub centre: Vec3,
    pub normal: Vec3,
    radius: Option<f64>,
    /// Counts the last, partial turn too.
    turns: f64,
    stated_sweep: Option<f64>,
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
        Ok(Self {
            line: record.line,
            centre,
            normal,
            radius,
            turns: turns.ceil(),
            stated_sweep: None,
        })
    }

    /// Reads `MOVARC/centre,axis,radius,ANGLE,degrees`, which turns right-handed about the axis.
    pub fn read_movarc(record: &Record, scale: f64) -> Result<Self> {
        let ([x, y, z, i, j, k, radius, degrees], true) = (
            <[f64; 8]>::try_from(record.numbers_among_words()?).unwrap_or_default(),
            record.has("ANGLE"),
        ) else {
            return Err(record.refused("is not a centre, an axis, a radius and an ANGLE"));
        };
        let normal = (Vec3::new(i, j, k) * degrees)
            .try_normalize()
            .filter(|_| degrees.abs() < 360.0 * MAX_TURNS);
        let normal = normal
            .ok_or_else(|| record.refused("needs a centre, an axis, a radius and an angle"))?;
        let circle = Self::about(record.line, Vec3::new(x, y, z) * scale, normal, radius * scale);
        Ok(Self { stated_sweep: Some(degrees.abs().to_radians()), ..circle })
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
        Self { line, centre, normal, radius: Some(radius), turns: 1.0, stated_sweep: None }
    }

    pub fn arc(&self, from: Vec3, to: Vec3) -> Result<CircularArc> {
        let mut arc = CircularArc { centre: self.centre, normal: self.normal, sweep: 0.0 };
        let (start, end) = (arc.radius_at(from), arc.radius_at(to));
        let stated = self.radius.unwrap_or(start);
        let mismatch = (start - end).abs().max((start - stated).abs());
        if mismatch > RADIUS_TOLERANCE || !(1e-6..=10.0 * FURTHEST).contains(&start) {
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
        if let Some(stated) = self.stated_sweep {
            arc.sweep += ((stated - arc.sweep) / TAU).round() * TAU;
            if (stated - arc.sweep).abs() > 0.01 + RADIUS_TOLERANCE / start || arc.sweep <= 0.0 {
                let message = format!(
                    "MOVARC turns by {:.3}°, which does not lead to its GOTO",
                    stated.to_degrees()
                );
                return Err(InputError::new(message).at_line(self.line));
            }
        }
        Ok(arc)
    }
}
