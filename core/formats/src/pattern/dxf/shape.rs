//! An entity as a line, a point, a text or an insert.

use std::f64::consts::TAU;

use super::super::curves;
use super::super::sketch::{MAX_POINTS, too_many_points};
use super::record::{Record, unescaped};
use crate::geometry::Vec2;
use crate::{InputError, Result};

pub(in super::super) enum Shape {
    /// A closed line repeats its first point.
    Line(Vec<Vec2>),
    Point {
        at: Vec2,
        z: f64,
    },
    Text {
        text: String,
        at: Vec2,
        /// As long as the letters are high.
        up: Vec2,
    },
    Insert {
        block: String,
        at: Vec2,
        scale: Vec2,
        turn: f64,
        /// The columns and rows of an array, and how far apart they are.
        counts: [usize; 2],
        steps: Vec2,
    },
}

pub(super) fn shape(record: &Record, vertices: Vec<(Vec2, f64)>) -> Result<Option<Shape>> {
    let sweep =
        |from: f64, to: f64| Some((to - from).rem_euclid(TAU)).filter(|&s| s > 1e-9).unwrap_or(TAU);
    // A mirrored entity is stored in a frame that looks up from below.
    let flip = Vec2::new(record.number(230, 1.0)?.signum(), 1.0);
    let in_plane = |line: Vec<Vec2>| line.into_iter().map(|point| point * flip).collect();
    let line = match record.kind.as_str() {
        "LINE" => vec![record.point(10)?, record.point(11)?],
        "POLYLINE" => in_plane(polyline(&vertices, record.has_flag(1)?)?),
        "LWPOLYLINE" => in_plane(polyline(&record.vertices()?, record.has_flag(1)?)?),
        "CIRCLE" | "ARC" => {
            let (radius, from) = (record.number(40, 0.0)?, record.number(50, 0.0)?.to_radians());
            let sweep = sweep(from, record.number(51, 0.0)?.to_radians());
            in_plane(curves::arc(
                record.point(10)?,
                Vec2::X * radius,
                Vec2::Y * radius,
                from,
                sweep,
            ))
        }
        "ELLIPSE" => {
            let (major, from) = (record.point(11)?, record.number(41, 0.0)?);
            let minor = major.perp() * record.number(40, 1.0)? * flip.x;
            curves::arc(record.point(10)?, major, minor, from, sweep(from, record.number(42, 0.0)?))
        }
        "SPLINE" => {
            let (degree, knots) = (record.number(71, 3.0)? as usize, record.numbers(40)?);
            curves::spline(degree, &knots, &record.points(10)?, &record.numbers(41)?).ok_or_else(
                || {
                    InputError::new("this spline has no usable control points")
                        .at_line(record.line)
                        .with_hint("export curves as polylines")
                },
            )?
        }
        "POINT" => {
            return Ok(Some(Shape::Point { at: record.point(10)?, z: record.number(30, 0.0)? }));
        }
        "TEXT" | "MTEXT" | "ATTRIB" => {
            let is_formatted = record.kind == "MTEXT";
            let parts = record
                .groups
                .iter()
                .filter(|group| group.0 == 3 && is_formatted)
                .map(|group| group.1);
            let text = unescaped(&parts.chain([record.text(1)]).collect::<String>(), is_formatted);
            let turned = Vec2::from_angle(record.number(50, 0.0)?.to_radians());
            let along =
                record.point(11)?.try_normalize().filter(|_| is_formatted).unwrap_or(turned);
            let up = along.perp() * record.number(40, 1.0)?;
            return Ok(Some(Shape::Text { text, at: record.point(10)?, up }));
        }
        "INSERT" => {
            let scale = Vec2::new(record.number(41, 1.0)?, record.number(42, 1.0)?) * flip;
            let (at, turn) =
                (record.point(10)? * flip, record.number(50, 0.0)?.to_radians() * flip.x);
            let counts = [record.number(70, 1.0)?, record.number(71, 1.0)?]
                .map(|count| count.clamp(1.0, 32_767.0) as usize);
            let steps = Vec2::new(record.number(44, 0.0)?, record.number(45, 0.0)?) * flip;
            let block = unescaped(record.text(2), false);
            return Ok(Some(Shape::Insert { block, at, scale, turn, counts, steps }));
        }
        _ => return Ok(None),
    };
    Ok((line.len() > 1).then_some(Shape::Line(line)))
}

fn polyline(vertices: &[(Vec2, f64)], closed: bool) -> Result<Vec<Vec2>> {
    let mut line: Vec<Vec2> = vertices.first().map(|vertex| vertex.0).into_iter().collect();
    let next = vertices.iter().skip(1).chain(vertices.first().filter(|_| closed));
    for (&(from, bulge), &(to, _)) in vertices.iter().zip(next) {
        if bulge.abs() > 1e-6 && from != to {
            let centre = from.midpoint(to) + (to - from).perp() * (1.0 / bulge - bulge) / 4.0;
            let arc =
                curves::arc(centre, from - centre, (from - centre).perp(), 0.0, 4.0 * bulge.atan());
            line.extend(&arc[1..arc.len() - 1]);
        }
        line.push(to);
        if line.len() > MAX_POINTS {
            return Err(too_many_points());
        }
    }
    Ok(line)
}
