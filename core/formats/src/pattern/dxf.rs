//! ASCII DXF as blocks of lines, points and texts.
//!
//! Pattern programs write DXF that general readers refuse: no version, no tables, no handles.

use std::f64::consts::TAU;

use super::{MAX_POINTS, curves, too_many_points};
use crate::geometry::Vec2;
use crate::text::{number, quoted};
use crate::{InputError, Result};

pub(super) enum Shape {
    /// A closed line repeats its first point.
    Line(Vec<Vec2>),
    Point {
        at: Vec2,
        z: f64,
    },
    Text(String),
    Insert {
        block: String,
        at: Vec2,
        scale: Vec2,
        turn: f64,
    },
}

pub(super) struct Entity {
    pub layer: String,
    /// Red, green and blue; `None` on a layer that is off or frozen.
    pub colour: Option<[u8; 3]>,
    pub line: usize,
    pub shape: Shape,
}

#[derive(Default)]
pub(super) struct Block {
    pub name: String,
    pub base: Vec2,
    pub entities: Vec<Entity>,
}

#[derive(Default)]
pub(super) struct Document {
    pub blocks: Vec<Block>,
    pub model: Block,
    /// The header's `$INSUNITS`, or 0.
    pub units_code: u32,
}

/// One entity's groups: a code, a value and its line.
struct Record<'a> {
    kind: String,
    line: usize,
    groups: Vec<(u32, &'a str, usize)>,
}

impl Record<'_> {
    fn text(&self, code: u32) -> &str {
        self.groups.iter().find(|group| group.0 == code).map_or("", |group| group.1)
    }

    fn numbers(&self, code: u32) -> Result<Vec<f64>> {
        let groups = self.groups.iter().filter(|group| group.0 == code);
        groups.map(|&(_, value, line)| number(value).map_err(|error| error.at_line(line))).collect()
    }

    fn number(&self, code: u32, default: f64) -> Result<f64> {
        Ok(self.numbers(code)?.first().copied().unwrap_or(default))
    }

    fn points(&self, code: u32) -> Result<Vec<Vec2>> {
        Ok(self.numbers(code)?.into_iter().zip(self.numbers(code + 10)?).map(Vec2::from).collect())
    }

    fn point(&self, code: u32) -> Result<Vec2> {
        Ok(Vec2::new(self.number(code, 0.0)?, self.number(code + 10, 0.0)?))
    }

    fn has_flag(&self, flag: u32) -> Result<bool> {
        Ok(self.number(70, 0.0)? as u32 & flag != 0)
    }

    /// Its own colour. Number 7 is whatever stands out from the paper, and so black.
    fn colour(&self) -> Option<[u8; 3]> {
        if let Ok([_, rgb @ ..]) = self.text(420).parse().map(u32::to_be_bytes) {
            return Some(rgb);
        }
        match self.text(62).parse().ok().filter(|number| (1..=255).contains(number))? {
            7 => Some([0; 3]),
            number => acadrust::types::Color::from_index(number).rgb().map(Into::into),
        }
    }

    /// Each vertex, with the bulge of the edge that leaves it.
    fn vertices(&self) -> Result<Vec<(Vec2, f64)>> {
        let mut vertices: Vec<(Vec2, f64)> = Vec::new();
        for &(code, value, line) in
            self.groups.iter().filter(|group| matches!(group.0, 10 | 20 | 42))
        {
            let value = number(value).map_err(|error| error.at_line(line))?;
            match (code, vertices.last_mut()) {
                (10, _) => vertices.push((Vec2::new(value, 0.0), 0.0)),
                (20, Some(vertex)) => vertex.0.y = value,
                (_, Some(vertex)) => vertex.1 = value,
                _ => {}
            }
        }
        Ok(vertices)
    }
}

fn records(text: &str) -> impl Iterator<Item = Result<Record<'_>>> {
    let mut lines = text.lines().map(str::trim).zip(1..).peekable();
    let mut groups = std::iter::from_fn(move || {
        let (code, line) = lines.find(|(code, _)| !code.is_empty())?;
        let Ok(code) = code.parse::<u32>() else {
            return Some(Err(
                InputError::new(format!("{} is not a DXF group code", quoted(code))).at_line(line)
            ));
        };
        // Only a text may be empty; elsewhere a blank line is just that.
        while !matches!(code, 1..=9 | 100..=109 | 300..=369 | 999..=1009)
            && lines.next_if(|(value, _)| value.is_empty()).is_some()
        {}
        lines.next().map(|(value, line)| Ok((code, value, line)))
    })
    .peekable();
    std::iter::from_fn(move || {
        let (_, kind, line) = match groups.find(|group| !matches!(group, Ok((1.., ..))))? {
            Ok(group) => group,
            Err(error) => return Some(Err(error)),
        };
        let own =
            std::iter::from_fn(|| groups.next_if(|group| matches!(group, Ok((1.., ..))))?.ok());
        Some(Ok(Record { kind: kind.to_ascii_uppercase(), line, groups: own.collect() }))
    })
}

pub(super) fn parse(text: &str) -> Result<Document> {
    // A file whose every line end was doubled has a blank line after each line.
    let halved = text.lines().skip(1).step_by(2).all(|line| line.trim().is_empty());
    let halved = halved.then(|| text.lines().step_by(2).collect::<Vec<_>>().join("\n"));
    let mut records = records(halved.as_deref().unwrap_or(text)).peekable();
    let mut document = Document::default();
    let (mut open, mut points) = (None::<Block>, 0);
    let mut layers = std::collections::BTreeMap::new();
    while let Some(record) = records.next().transpose()? {
        match record.kind.as_str() {
            "EOF" => return Ok(document),
            "SECTION" => {
                let mut after =
                    record.groups.iter().skip_while(|g| !g.1.eq_ignore_ascii_case("$INSUNITS"));
                document.units_code =
                    after.nth(1).and_then(|g| g.1.parse().ok()).unwrap_or(document.units_code);
            }
            "BLOCK" => {
                let (name, base) = (record.text(2).to_owned(), record.point(10)?);
                document.blocks.extend(open.replace(Block { name, base, entities: Vec::new() }));
            }
            "LAYER" => {
                let is_shown = !record.text(62).starts_with('-') && !record.has_flag(1)?;
                let colour = is_shown.then(|| record.colour().unwrap_or_default());
                layers.insert(record.text(2).to_ascii_lowercase(), colour);
            }
            "ENDBLK" | "ENDSEC" => document.blocks.extend(open.take()),
            _ => {
                let mut vertices = Vec::new();
                while let Some(Ok(vertex)) =
                    records.next_if(|next| next.as_ref().is_ok_and(|r| r.kind == "VERTEX"))
                {
                    // The frame of a fitted spline is not on the curve.
                    if !vertex.has_flag(16)? {
                        vertices.extend(vertex.vertices()?);
                    }
                }
                let Some(shape) = shape(&record, vertices)?.filter(|_| record.text(67) != "1")
                else {
                    continue;
                };
                points += if let Shape::Line(line) = &shape { line.len() } else { 1 };
                if points > MAX_POINTS {
                    return Err(too_many_points());
                }
                let layer = record.text(8).to_owned();
                let of_layer = layers.get(&layer.to_ascii_lowercase()).unwrap_or(&Some([0; 3]));
                let colour = of_layer.map(|of_layer| record.colour().unwrap_or(of_layer));
                let entity = Entity { layer, colour, line: record.line, shape };
                open.as_mut().unwrap_or(&mut document.model).entities.push(entity);
            }
        }
    }
    Err(InputError::new("the DXF is cut short: it has no EOF").with_hint("export or copy it again"))
}

fn shape(record: &Record, vertices: Vec<(Vec2, f64)>) -> Result<Option<Shape>> {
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
        "TEXT" | "MTEXT" => return Ok(Some(Shape::Text(record.text(1).to_owned()))),
        "INSERT" => {
            let scale = Vec2::new(record.number(41, 1.0)?, record.number(42, 1.0)?) * flip;
            let (at, turn) =
                (record.point(10)? * flip, record.number(50, 0.0)?.to_radians() * flip.x);
            return Ok(Some(Shape::Insert { block: record.text(2).to_owned(), at, scale, turn }));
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
