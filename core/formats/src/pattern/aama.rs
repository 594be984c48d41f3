//! The meaning of a DXF: by the AAMA and ASTM layer numbers, or as a plain drawing without them.

use super::curves::{chained, is_closed};
use super::dxf::{Block, Document, Shape};
use super::strokes::{self, Stroke};
use super::{MAX_POINTS, Notch, Pattern, Piece, ReadSettings, Units, too_many_points};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Ring, ring};
use crate::text::quoted;
use crate::{InputError, Result};

const BOUNDARY: u32 = 1;
const MIRROR_LINE: u32 = 6;
const GRAIN_LINE: u32 = 7;
const CUT_OUT: u32 = 11;
const DRILL_HOLE: u32 = 13;
const SEW_LINE: u32 = 14;
const NOTCHES: [u32; 5] = [4, 80, 81, 82, 83];
const DEEPEST_INSERT: usize = 16;

impl Block {
    /// The value of a text such as `Piece Name: front`.
    fn field(&self, key: &str) -> Option<&str> {
        self.entities.iter().find_map(|entity| {
            let Shape::Text(text) = &entity.shape else { return None };
            let (name, value) = text.split_once(':')?;
            let matches = name.replace([' ', '\t', '_'], "").eq_ignore_ascii_case(key);
            Some(value.trim()).filter(|value| matches && !value.is_empty())
        })
    }

    fn on_layer(&self, layer: u32) -> impl Iterator<Item = &Shape> {
        self.entities
            .iter()
            .filter(move |entity| entity.layer.parse() == Ok(layer))
            .map(|e| &e.shape)
    }

    fn lines(&self, layer: u32, scale: f64) -> Vec<Vec<Vec2>> {
        let scaled = |shape: &Shape| match shape {
            Shape::Line(line) => Some(line.iter().map(|&point| point * scale).collect()),
            _ => None,
        };
        self.on_layer(layer).filter_map(scaled).collect()
    }

    /// The lines of a layer joined end to end, the one that encloses most first.
    fn chains(&self, layer: u32, scale: f64) -> Vec<Vec<Vec2>> {
        let lines = self.lines(layer, scale);
        let mut chains: Vec<_> = chained(&lines.iter().map(Vec::as_slice).collect::<Vec<_>>())
            .into_iter()
            .map(|c| c.1)
            .collect();
        chains.sort_by(|a, b| ring::signed_area(b).abs().total_cmp(&ring::signed_area(a).abs()));
        chains
    }
}

pub(super) fn read(document: &Document, settings: &ReadSettings) -> Result<Pattern> {
    let has_boundary =
        |block: &&Block| block.on_layer(BOUNDARY).any(|s| matches!(s, Shape::Line(_)));
    let blocks: Vec<&Block> = document.blocks.iter().filter(has_boundary).collect();
    if blocks.is_empty() {
        return plain(document, settings);
    }
    let mut pattern = Pattern::default();
    let span = |block: &&Block| {
        Rect::around(block.lines(BOUNDARY, 1.0).into_iter().flatten()).size().max_element()
    };
    let scale =
        scale(document, settings, blocks.iter().map(span).fold(0.0, f64::max), &mut pattern.notes)?;
    for size in blocks.iter().filter_map(|block| block.field("size")) {
        if !pattern.sizes.iter().any(|known| known.eq_ignore_ascii_case(size)) {
            pattern.sizes.push(size.to_owned());
        }
    }
    let sample = document.model.field("samplesize");
    pattern.size =
        choose_size(&pattern.sizes, settings.size.as_deref(), sample, &mut pattern.notes)?;
    let has_size = |block: &Block, size: Option<&str>| {
        block.field("size").zip(size).is_none_or(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    for block in &blocks {
        let name = block.field("piecename");
        let in_size = |size| {
            blocks
                .iter()
                .copied()
                .find(|other| other.field("piecename") == name && has_size(other, size))
        };
        let base = in_size(sample).filter(|_| name.is_some()).unwrap_or(block);
        if has_size(block, pattern.size.as_deref()) {
            pattern.pieces.push(piece(block, base, scale, &mut pattern.notes)?);
        } else if std::ptr::eq(base, *block)
            && name.is_some()
            && in_size(pattern.size.as_deref()).is_none()
        {
            pattern.notes.push(format!(
                "{} is not drawn in this size, and is left out",
                quoted(name.unwrap_or(""))
            ));
        }
    }
    Ok(pattern)
}

fn choose_size(
    sizes: &[String],
    asked: Option<&str>,
    sample: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Option<String>> {
    let find =
        |wanted: &str| sizes.iter().find(|size| size.eq_ignore_ascii_case(wanted.trim())).cloned();
    let listed = crate::text::one_line(&sizes.join(", "));
    let hint = format!("give --size with one of {listed}");
    match (asked, sample.and_then(find), sizes) {
        (_, _, []) => Ok(None),
        (Some(asked), ..) => find(asked).map(Some).ok_or_else(|| {
            InputError::new(format!("the file has no size {}", quoted(asked))).with_hint(hint)
        }),
        (None, _, [only]) => Ok(Some(only.clone())),
        (None, Some(sample), _) => {
            notes.push(format!(
                "no --size was given, so the sample size {} is read, of {listed}",
                quoted(&sample)
            ));
            Ok(Some(sample))
        }
        _ => {
            Err(InputError::new("the file has several sizes and names no sample size")
                .with_hint(hint))
        }
    }
}

/// Millimetres a unit. `longest` is the span of the largest piece in the file's units.
fn scale(
    document: &Document,
    settings: &ReadSettings,
    longest: f64,
    notes: &mut Vec<String>,
) -> Result<f64> {
    let stated = document.model.field("units").map(str::to_ascii_uppercase);
    let ambiguous = |why: String| InputError::new(why).with_hint("give --units mm, cm or inch");
    let units = match (settings.units, stated.as_deref(), document.units_code) {
        (Some(units), ..) => units,
        (_, Some("ENGLISH"), _) | (_, None, 1) => Units::Inch,
        (_, _, 4) => Units::Mm,
        (_, _, 5) => Units::Cm,
        (_, _, 6) => return Ok(1000.0),
        // Programs write METRIC for both. A garment's longest piece is between 25 cm and 2.5 m.
        (_, Some("METRIC"), _) if longest >= 250.0 => Units::Mm,
        (_, Some("METRIC"), _) if longest < 100.0 => {
            notes.push(format!(
                "the units are METRIC and the longest piece measures {longest:.1}, so they are taken as cm; \
                 --units mm says otherwise"
            ));
            Units::Cm
        }
        (_, Some("METRIC"), _) => {
            return Err(ambiguous(format!(
                "the units are METRIC, and the longest piece, {longest:.1}, could be mm or cm"
            )));
        }
        (_, stated, _) => {
            stated.and_then(|name| crate::settings::choice(name).ok()).ok_or_else(|| {
                ambiguous(format!(
                    "the file does not state its units; it measures {longest:.1} across"
                ))
            })?
        }
    };
    Ok(units.mm())
}

fn boundary(block: &Block, scale: f64) -> Result<Ring> {
    let mut outline = block.chains(BOUNDARY, scale).into_iter().next().unwrap_or_default();
    let (Some(&first), Some(&last)) = (outline.first(), outline.last()) else { return Ok(outline) };
    // The boundary of a half piece may leave its mirror line out.
    let on_fold = |line: &Vec<Vec2>| {
        let along = (line[line.len() - 1] - line[0]).normalize_or_zero();
        [first, last].iter().all(|&end| along.perp_dot(end - line[0]).abs() < 0.3)
    };
    if is_closed(&outline) {
        outline.pop();
    } else if !block.lines(MIRROR_LINE, scale).iter().any(on_fold) {
        let (gap, at) = (first.distance(last), last / scale);
        return Err(InputError::new(format!(
            "the boundary of {} has a gap of {gap:.1} mm at {:.2}, {:.2}",
            quoted(&block.name),
            at.x,
            at.y
        ))
        .at_line(block.entities.first().map_or(1, |entity| entity.line)));
    }
    Ok(outline)
}

fn notches(block: &Block, scale: f64) -> Vec<Notch> {
    let notch = |shape: &Shape| {
        let (at, depth) = match shape {
            Shape::Point { at, z } => (*at, z.abs()),
            Shape::Line(line) => (line[0], line[0].distance(line[1])),
            _ => return None,
        };
        Some(Notch {
            at: (at * scale).into(),
            depth: Some(depth * scale).filter(|depth| *depth > 0.5),
        })
    };
    NOTCHES.iter().flat_map(|&layer| block.on_layer(layer)).filter_map(notch).collect()
}

/// `base` is the same piece in the sample size, which alone may have the quantity and notches.
fn piece(block: &Block, base: &Block, scale: f64, notes: &mut Vec<String>) -> Result<Piece> {
    let outline = boundary(block, scale)?;
    let (holes, slits): (Vec<_>, Vec<_>) =
        block.chains(CUT_OUT, scale).into_iter().partition(|line| is_closed(line));
    let mut piece = Piece::new(&block.name, &outline, &holes)?;
    let ends = |block: &Block, layer| {
        block.lines(layer, scale).first().map(|line| [line[0], line[line.len() - 1]])
    };
    piece.slits = slits;
    piece.seam = block.chains(SEW_LINE, scale).into_iter().next().filter(|line| is_closed(line));
    piece.fold = ends(block, MIRROR_LINE);
    piece.grain = ends(block, GRAIN_LINE)
        .or(ends(base, GRAIN_LINE))
        .and_then(|[from, to]| (to - from).try_normalize());
    piece.notches = notches(block, scale);
    let graded = notches(base, scale);
    if piece.notches.is_empty() && !graded.is_empty() {
        let sample = boundary(base, scale)?;
        if sample.len() == outline.len() {
            piece.notches =
                graded.into_iter().map(|notch| regraded(notch, &sample, &outline)).collect();
            notes.push(format!(
                "the notches of {} are carried over from the sample size",
                quoted(&block.name)
            ));
        } else {
            notes.push(format!(
                "{} has notches only in the sample size; none are cut",
                quoted(&block.name)
            ));
        }
    }
    if let Some(quantity) = block.field("quantity").or(base.field("quantity")) {
        let counts: Option<Vec<usize>> =
            quantity.split(',').map(|count| count.trim().parse().ok()).collect();
        (piece.copies, piece.mirrored) = match counts.as_deref() {
            Some(&[copies]) => (copies, 0),
            Some(&[right, left]) => (right, left),
            _ => {
                return Err(InputError::new(format!(
                    "the quantity of {}, {}, is not a count",
                    quoted(&block.name),
                    quoted(quantity)
                )));
            }
        };
    }
    if block.on_layer(DRILL_HOLE).next().is_some() {
        notes.push(format!("the drill holes of {} are not cut", quoted(&block.name)));
    }
    Ok(piece)
}

/// The same share of the same edge, on an outline with corresponding points.
fn regraded(notch: Notch, from: &[Vec2], to: &[Vec2]) -> Notch {
    let at = Vec2::from(notch.at);
    let moved = ring::edges(from).zip(ring::edges(to)).map(|((a, b), (c, d))| {
        let foot = ring::nearest_on_segment(a, b, at);
        (foot.distance(at), c.lerp(d, foot.distance(a) / a.distance(b).max(1e-9)))
    });
    Notch {
        at: moved.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(at, |found| found.1).into(),
        ..notch
    }
}

fn plain(document: &Document, settings: &ReadSettings) -> Result<Pattern> {
    let mut strokes = Vec::new();
    explode(document, &document.model, &|point| point, 0, &mut 0, &mut strokes)?;
    let longest =
        Rect::around(strokes.iter().flat_map(|s| s.points.iter().copied())).size().max_element();
    let mut pattern = Pattern::default();
    if !strokes.is_empty() {
        let scale = scale(document, settings, longest, &mut pattern.notes)?;
        strokes.iter_mut().flat_map(|stroke| &mut stroke.points).for_each(|point| *point *= scale);
        pattern.pieces = strokes::pieces(&strokes, settings.inner, &mut pattern.notes)?;
    }
    Ok(pattern)
}

pub(super) fn explode(
    document: &Document,
    block: &Block,
    place: &dyn Fn(Vec2) -> Vec2,
    depth: usize,
    points: &mut usize,
    strokes: &mut Vec<Stroke>,
) -> Result<()> {
    for entity in &block.entities {
        *points += 1;
        match &entity.shape {
            Shape::Line(line) => {
                *points += line.len();
                let points = line.iter().map(|&point| place(point)).collect();
                let (role, name) =
                    (strokes::role_named(&entity.layer), if depth > 0 { &block.name } else { "" });
                strokes.push(Stroke {
                    points,
                    role,
                    name: name.to_owned(),
                    path: strokes.len(),
                    layer: entity.layer.clone(),
                    colour: entity.colour,
                    ..Stroke::default()
                });
            }
            Shape::Insert { .. } if depth >= DEEPEST_INSERT => {
                return Err(InputError::new(format!(
                    "blocks are nested more than {DEEPEST_INSERT} deep"
                ))
                .at_line(entity.line));
            }
            Shape::Insert { block, at, scale, turn } => {
                *points += document.blocks.len() / 16;
                let Some(inner) =
                    document.blocks.iter().find(|inner| inner.name.eq_ignore_ascii_case(block))
                else {
                    continue;
                };
                let placed = |point: Vec2| {
                    place(*at + Vec2::from_angle(*turn).rotate((point - inner.base) * *scale))
                };
                explode(document, inner, &placed, depth + 1, points, strokes)?;
            }
            _ => {}
        }
        if *points > MAX_POINTS {
            return Err(too_many_points());
        }
    }
    Ok(())
}
