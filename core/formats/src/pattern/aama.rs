//! The meaning of a DXF: by the AAMA and ASTM layer numbers, or as a plain drawing without them.

use super::curves::{MEETS, chained_within, is_closed};
use super::cutter::choose_size;
use super::dxf::{Block, Document, Shape, is_key};
use super::piece::{LeftOut, Notch, Pattern};
use super::plain_dxf::{self, scale};
use super::settings::ReadSettings;
use super::sketch::{Label, Purpose, Role, Sketch, Stated, Stroke};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Ring, ring};
use crate::text::quoted;
use crate::{InputError, Result};

const BOUNDARY: u32 = 1;
const GRAIN_LINE: u32 = 7;
const DRILL_HOLE: u32 = 13;
const ANNOTATION: u32 = 15;
const NOTCHES: [u32; 5] = [4, 80, 81, 82, 83];
const ATTRIBUTES: [&str; 6] = ["piecename", "quantity", "size", "category", "fabric", "material"];
const ROLES: [(u32, Role); 8] = [
    (BOUNDARY, Role::Line),
    (6, Role::Fold),
    (GRAIN_LINE, Role::Grain),
    (8, Role::Internal),
    (9, Role::Stripe),
    (10, Role::Stripe),
    (11, Role::CutOut),
    (14, Role::Seam),
];

impl Block {
    fn on_layer(&self, layer: u32) -> impl Iterator<Item = &Shape> {
        let entities = self.entities.iter().filter(move |entity| entity.layer.parse() == Ok(layer));
        entities.map(|entity| &entity.shape)
    }

    fn lines(&self, layer: u32) -> impl Iterator<Item = &[Vec2]> {
        self.on_layer(layer).filter_map(|shape| match shape {
            Shape::Line(line) => Some(&line[..]),
            _ => None,
        })
    }

    /// The boundary in mm, with its points as the file has them.
    fn boundary(&self, scale: f64) -> Ring {
        let chains = chained_within(&self.lines(BOUNDARY).collect::<Vec<_>>(), MEETS / scale);
        let scaled = chains
            .into_iter()
            .map(|(_, chain)| chain.into_iter().map(|point| point * scale).collect::<Ring>());
        let area = |ring: &Ring| ring::signed_area(ring).abs();
        let mut boundary = scaled.max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or_default();
        boundary.truncate(boundary.len() - usize::from(is_closed(&boundary)));
        boundary
    }

    fn notches(&self, scale: f64) -> Vec<Notch> {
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
        NOTCHES.iter().flat_map(|&layer| self.on_layer(layer)).filter_map(notch).collect()
    }
}

/// A sketch for each piece of the wanted size, or one of the whole drawing.
pub(super) fn read(
    document: &Document,
    settings: &ReadSettings,
    pattern: &mut Pattern,
) -> Result<Vec<Sketch>> {
    let blocks: Vec<&Block> =
        document.blocks.iter().filter(|block| block.lines(BOUNDARY).next().is_some()).collect();
    if blocks.is_empty() {
        let mut sketch = plain_dxf::sketch(document)?;
        if !sketch.strokes.is_empty() {
            let longest = span(sketch.strokes.iter().map(|stroke| &stroke.points[..]));
            sketch.scale(scale(document, settings.units, longest, &mut pattern.notes)?);
        }
        return Ok(vec![sketch]);
    }
    let longest = blocks.iter().map(|block| span(block.lines(BOUNDARY))).fold(0.0, f64::max);
    let scale = scale(document, settings.units, longest, &mut pattern.notes)?;
    let mut sizes: Vec<String> = Vec::new();
    for size in blocks.iter().filter_map(|block| block.field("size")) {
        if !sizes.iter().any(|known| known.eq_ignore_ascii_case(size)) {
            sizes.push(size.to_owned());
        }
    }
    let sample = document.model.field("samplesize");
    let size = choose_size(&sizes, settings.size.as_deref(), sample, pattern)?;
    let has_size = |block: &Block, size: Option<&str>| {
        block.field("size").zip(size).is_none_or(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    let mut sketches = Vec::new();
    for block in &blocks {
        let name = block.field("piecename");
        let in_size = |size| {
            blocks
                .iter()
                .copied()
                .find(|other| other.field("piecename") == name && has_size(other, size))
        };
        let base = in_size(sample).filter(|_| name.is_some()).unwrap_or(block);
        if has_size(block, size.as_deref()) {
            let mut sketch = part(block, base, scale, pattern)?;
            sketch.stated.size.clone_from(&size);
            sketches.push(sketch);
        } else if let Some(name) = name
            && std::ptr::eq(base, *block)
            && in_size(size.as_deref()).is_none()
        {
            pattern.left_out.push(LeftOut {
                name: name.to_owned(),
                why: "it is not drawn in this size".to_owned(),
            });
        }
    }
    Ok(sketches)
}

fn span<'a>(lines: impl Iterator<Item = &'a [Vec2]>) -> f64 {
    Rect::around(lines.flatten().copied()).size().max_element()
}

/// `base` is the same piece in the sample size, which alone may have the attributes and notches.
fn part(block: &Block, base: &Block, scale: f64, pattern: &mut Pattern) -> Result<Sketch> {
    let mut sketch = Sketch { purpose: Purpose::Part, ..Sketch::default() };
    for (layer, role) in ROLES {
        let has_own = layer != GRAIN_LINE || block.lines(layer).next().is_some();
        for line in if has_own { block } else { base }.lines(layer) {
            let (name, path) = (block.name.clone(), sketch.strokes.len());
            sketch.strokes.push(Stroke { role, name, path, ..Stroke::through(line.to_vec()) });
        }
    }
    for shape in base.on_layer(BOUNDARY).chain(base.on_layer(ANNOTATION)) {
        let Shape::Text { text, at, up } = shape else { continue };
        // Of the attributes, only the annotation is free text.
        let words = match text.split_once(':') {
            Some((key, words)) if key.trim().eq_ignore_ascii_case("annotation") => words,
            Some((key, _)) if ATTRIBUTES.iter().any(|known| is_key(key, known)) => continue,
            _ => text,
        };
        sketch.labels.extend(words.lines().map(|line| Label::new(line, *at, *up)));
    }
    sketch.scale(scale);
    let field = |key: &str| block.field(key).or(base.field(key));
    sketch.stated = Stated {
        quantity: field("quantity").map(|quantity| hands(quantity, &block.name)).transpose()?,
        fabric: field("fabric").or(field("material")).map(crate::text::one_line),
        notches: notches(block, base, scale, pattern),
        alias: field("piecename").map(str::to_owned),
        size: None,
    };
    if block.on_layer(DRILL_HOLE).next().is_some() {
        pattern.note(format!("the drill holes of {} are not cut", quoted(&block.name)));
    }
    Ok(sketch)
}

/// ASTM gives the copies as drawn and those mirrored. AAMA gives one number, and means pairs by it.
fn hands(quantity: &str, name: &str) -> Result<[usize; 2]> {
    let counts: Option<Vec<usize>> =
        quantity.split(',').map(|count| count.trim().parse().ok()).collect();
    match counts.as_deref() {
        Some(&[total]) if total.is_multiple_of(2) => Ok([total / 2; 2]),
        Some(&[total]) => Ok([total, 0]),
        Some(&[drawn, mirrored]) => Ok([drawn, mirrored]),
        _ => Err(InputError::new(format!(
            "the quantity of {}, {}, is not a count",
            quoted(name),
            quoted(quantity)
        ))),
    }
}

fn notches(block: &Block, base: &Block, scale: f64, pattern: &mut Pattern) -> Vec<Notch> {
    let (own, graded, name) = (block.notches(scale), base.notches(scale), quoted(&block.name));
    if !own.is_empty() || graded.is_empty() {
        return own;
    }
    let (sample, outline) = (base.boundary(scale), block.boundary(scale));
    if sample.len() != outline.len() {
        pattern.note(format!("{name} has notches only in the sample size; none are cut"));
        return own;
    }
    pattern.note(format!("the notches of {name} are carried over from the sample size"));
    graded.into_iter().map(|notch| regraded(notch, &sample, &outline)).collect()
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
