//! Finding the pieces in a drawing that has only lines: which are outlines, seams, cut-outs, marks.

use super::curves::{chained, is_closed};
use super::{Inner, Notch, Piece};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Ring, ring};
use crate::{InputError, Result};

/// Smaller outlines are marks, in mm².
const LEAST_AREA: f64 = 50.0;
/// No seam or hem allowance is wider, in mm.
const WIDEST_ALLOWANCE: f64 = 45.0;
const MAX_RINGS: usize = 20_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Line,
    /// An allowance, which may be left open along a fold.
    Allowance,
    CutOut,
    Notch,
    Grain,
    Fold,
    Annotation,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Stroke {
    /// In mm. A closed line repeats its first point.
    pub points: Vec<Vec2>,
    pub role: Role,
    /// Of the nearest named group.
    pub name: String,
    /// The text in that group.
    pub label: String,
    /// Strokes of one compound path share this.
    pub path: usize,
    pub filled: bool,
    pub dashed: bool,
    pub layer: String,
    /// Red, green and blue of its line and of its fill, where it has them.
    pub colour: Option<[u8; 3]>,
    pub fill: Option<[u8; 3]>,
}

/// The role that a layer's, class's or element's name suggests.
pub(super) fn role_named(name: &str) -> Role {
    let name = name.to_ascii_lowercase();
    let has = |wanted: &[&str]| {
        name.split(|c: char| !c.is_ascii_alphabetic()).any(|word| wanted.contains(&word))
    };
    let roles = [
        (&["notch", "notches", "bnotch"][..], Role::Notch),
        (&["cutonfoldfrom", "foldline"], Role::Fold),
        (&["grain", "grainline", "grainlinefrom"], Role::Grain),
        (&["hole", "holes", "cutout", "cutouts"], Role::CutOut),
        (
            &["scalebox", "logo", "calibration", "testsquare", "ruler", "defpoints", "annotation"],
            Role::Annotation,
        ),
    ];
    roles.into_iter().find(|(words, _)| has(words)).map_or(Role::Line, |(_, role)| role)
}

struct Loop<'a> {
    ring: Ring,
    area: f64,
    bounds: Rect,
    stroke: &'a Stroke,
}

impl Loop<'_> {
    fn holds(&self, other: &Self) -> bool {
        let mut probes = other.ring.iter().step_by(other.ring.len() / 24 + 1);
        let within = self.bounds.grown(1.0);
        within.contains(other.bounds.min)
            && within.contains(other.bounds.max)
            && probes.all(|&p| ring::contains(&self.ring, p) || ring::distance(&self.ring, p) < 1.0)
    }

    fn is_seam_of(&self, outer: &Self) -> bool {
        let inset = (self.bounds.min - outer.bounds.min).max(outer.bounds.max - self.bounds.max);
        let is_separate = self.stroke.path != outer.stroke.path && self.stroke.role != Role::CutOut;
        outer.stroke.role == Role::Allowance && self.area > 0.25 * outer.area
            || is_separate && inset.max_element() < WIDEST_ALLOWANCE && self.area > 0.4 * outer.area
    }
}

/// The closed lines, from the largest down, and the longest line that stays open.
fn loops(strokes: &[Stroke]) -> (Vec<Loop<'_>>, Vec<Vec<Vec2>>) {
    let drawn: Vec<&Stroke> =
        strokes.iter().filter(|s| matches!(s.role, Role::Line | Role::CutOut)).collect();
    let chains = chained(&drawn.iter().map(|stroke| &stroke.points[..]).collect::<Vec<_>>());
    let allowances =
        strokes.iter().filter(|s| s.role == Role::Allowance).map(|s| (s, s.points.clone()));
    let (mut loops, mut open) = (Vec::new(), Vec::new());
    for (stroke, ring) in
        chains.into_iter().map(|(first, chain)| (drawn[first], chain)).chain(allowances)
    {
        if is_closed(&ring) || stroke.role == Role::Allowance {
            let (area, bounds) =
                (ring::signed_area(&ring).abs(), Rect::around(ring.iter().copied()));
            loops.extend((area > 1.0).then_some(Loop { ring, area, bounds, stroke }));
        } else {
            open.push(ring);
        }
    }
    loops.sort_by(|a, b| b.area.total_cmp(&a.area));
    (loops, open)
}

pub(super) fn pieces(
    strokes: &[Stroke],
    inner: Inner,
    notes: &mut Vec<String>,
) -> Result<Vec<Piece>> {
    let (loops, open) = loops(strokes);
    if loops.len() > MAX_RINGS {
        return Err(InputError::new(format!("the drawing has more than {MAX_RINGS} closed lines")));
    }
    struct Family<'a> {
        outer: &'a Loop<'a>,
        seam: Option<&'a Loop<'a>>,
        holes: Vec<&'a Loop<'a>>,
    }
    let mut families: Vec<Family> = Vec::new();
    let mut marks = 0;
    for this in &loops {
        let around = |family: &&mut Family| {
            family.outer.holds(this)
                && !family
                    .holes
                    .iter()
                    .any(|hole| hole.holds(this) && this.area < 0.999 * hole.area)
        };
        let Some(family) = families.iter_mut().rfind(around) else {
            // Lettering turned into outlines is filled, where the pieces are not.
            let is_lettering = this.stroke.filled && !loops[0].stroke.filled && this.area < 3_000.0;
            if this.area >= LEAST_AREA && !is_lettering {
                families.push(Family { outer: this, seam: None, holes: Vec::new() });
            }
            continue;
        };
        let (own, outer) = (this.stroke, family.outer.stroke);
        let is_stated = own.path == outer.path || own.role == Role::CutOut;
        let is_alike = !own.dashed && (outer.filled || !own.filled);
        if this.area > 0.999 * family.outer.area {
            continue;
        } else if inner != Inner::Cut && family.seam.is_none() && this.is_seam_of(family.outer) {
            family.seam = Some(this);
        } else if inner != Inner::Ignore
            && (is_stated || is_alike && (inner == Inner::Cut || family.seam.is_none()))
        {
            family.holes.push(this);
        } else if is_alike {
            marks += 1;
        }
    }
    if families.iter().any(|family| family.seam.is_some()) {
        notes.push("where a second line runs just inside the outline, the outer is cut and the inner is the seam".to_owned());
    }
    if marks > 0 {
        notes.push(format!(
            "{marks} closed lines inside pieces are taken as marks; --inner cut cuts them"
        ));
    }
    let is_outside = |line: &&Vec<Vec2>| {
        !families.iter().any(|f| f.outer.bounds.grown(1.0).contains(line[line.len() / 2]))
    };
    for line in open
        .iter()
        .filter(|line| ring::signed_area(line).abs() > 20.0 * LEAST_AREA)
        .filter(is_outside)
        .take(5)
    {
        let (end, gap) = (line[0], line[0].distance(line[line.len() - 1]));
        notes.push(format!(
            "a line with a gap of {gap:.1} mm at {:.0}, {:.0} is not closed, and is left out",
            end.x, end.y
        ));
    }
    families.sort_by_key(|family| family.outer.stroke.path);
    let mut pieces = Vec::new();
    for (index, Family { outer, seam, holes }) in families.iter().enumerate() {
        let shared =
            families.iter().filter(|other| other.outer.stroke.name == outer.stroke.name).count()
                > 1;
        let name = match outer.stroke.name.as_str() {
            "" => format!("piece {}", index + 1),
            name if shared => format!("{name} {}", index + 1),
            name => name.to_owned(),
        };
        let holes: Vec<Ring> = holes.iter().map(|hole| hole.ring.clone()).collect();
        let mut piece = Piece::new(&name, &outer.ring, &holes)?;
        piece.seam = seam.map(|seam| seam.ring.clone());
        annotate(&mut piece, outer, strokes);
        if !shared {
            count(&mut piece, &outer.stroke.label);
        }
        pieces.push(piece);
    }
    Ok(pieces)
}

/// Gives a piece the grain line, fold and notches that lie on it.
fn annotate(piece: &mut Piece, outer: &Loop, strokes: &[Stroke]) {
    for stroke in
        strokes.iter().filter(|s| matches!(s.role, Role::Notch | Role::Grain | Role::Fold))
    {
        let middle = Rect::around(stroke.points.iter().copied()).centre();
        let is_near =
            || ring::contains(&outer.ring, middle) || ring::distance(&outer.ring, middle) < 1.0;
        if !outer.bounds.grown(1.0).contains(middle) || !is_near() {
            continue;
        }
        let ends = [stroke.points[0], stroke.points[stroke.points.len() - 1]];
        let along =
            (ends[1] - ends[0]).try_normalize().filter(|_| ends[0].distance(ends[1]) > 15.0);
        match stroke.role {
            Role::Notch => piece.notches.push(Notch { at: middle.into(), depth: None }),
            Role::Fold if along.is_some() => {
                (piece.fold, piece.grain) = (Some(ends), piece.grain.or(along))
            }
            _ => piece.grain = along.or(piece.grain),
        }
    }
    piece.notches.dedup_by(|a, b| Vec2::from(a.at).distance(b.at.into()) < 1.0);
}

/// Reads "cut 2" and "cut 2 mirrored" from a piece's label.
fn count(piece: &mut Piece, label: &str) {
    let label = label.to_lowercase();
    let words: Vec<&str> =
        label.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let counted = |pair: &[&str]| {
        pair[1].parse::<usize>().ok().filter(|n| pair[0] == "cut" && (1..=99).contains(n))
    };
    if let Some(total) = words.windows(2).find_map(counted) {
        piece.mirrored = if words.contains(&"mirrored") { total / 2 } else { 0 };
        piece.copies = total - piece.mirrored;
    }
}
