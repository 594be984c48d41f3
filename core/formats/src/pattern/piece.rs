//! A pattern and its pieces, and what is done to a piece before it is laid out.

use serde::{Deserialize, Serialize};

use super::wording::{Cut, MAIN};
use crate::files::file_stem;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Polygon, Rect, Region, Ring, ring};
use crate::text::{one_line, quoted};
use crate::{InputError, Result};

/// No piece is longer than this, in mm.
const LONGEST: f64 = 50_000.0;
/// A point this near to a fold lies on it, in mm.
const ON_FOLD: f64 = 0.3;

/// The cutting list of one size.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pattern {
    /// One that is cut from several cloths is listed for each.
    pub pieces: Vec<Piece>,
    /// Every size in the file, and the one that was read.
    pub sizes: Vec<String>,
    pub size: Option<String>,
    /// What was assumed.
    pub notes: Vec<String>,
    pub left_out: Vec<LeftOut>,
    /// Its text says that the seam allowance is still to be added.
    pub lacks_allowance: bool,
    /// The extent of a marker, in which the pieces are laid out already.
    pub marker: Option<Rect>,
    /// How many outlines were found, sound or not.
    pub outlines: usize,
}

/// Something that may have been meant as a piece, and is not cut.
#[derive(Debug, Clone, PartialEq)]
pub struct LeftOut {
    pub name: String,
    pub why: String,
}

impl Pattern {
    /// Takes in the pieces of another. Where a job has several files, their names begin with the `file`'s.
    pub fn add(&mut self, mut other: Self, file: Option<&str>) {
        let names = other
            .pieces
            .iter_mut()
            .flat_map(|piece| piece.aliases.iter_mut().chain([&mut piece.name]));
        for name in names.chain(other.left_out.iter_mut().map(|piece| &mut piece.name)) {
            file.into_iter()
                .for_each(|file| *name = one_line(&format!("{} {name}", file_stem(file))));
        }
        self.pieces.extend(other.pieces);
        self.left_out.extend(other.left_out);
        self.lacks_allowance |= other.lacks_allowance;
        self.marker = self.marker.or(other.marker);
    }

    pub fn note(&mut self, note: String) {
        if self.notes.len() < 200 && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

/// A short slit into the edge, by which seams are matched.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Notch {
    /// On the edge or near it.
    pub at: [f64; 2],
    /// In mm, if the file says.
    pub depth: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Piece {
    pub name: String,
    /// The cutting line and the cut-outs.
    pub shape: Polygon,
    /// The sewing line, if the file draws it inside an allowance.
    pub seam: Option<Ring>,
    /// Open cuts inside the piece.
    pub slits: Vec<Vec<Vec2>>,
    pub notches: Vec<Notch>,
    /// The direction of the grain line.
    pub grain: Option<Vec2>,
    /// Two points of the line about which a half piece is mirrored.
    pub fold: Option<[Vec2; 2]>,
    pub copies: usize,
    /// Further copies, mirrored.
    pub mirrored: usize,
    /// The cloth that it is cut from, if one is named.
    pub fabric: Option<String>,
    pub size: Option<String>,
    /// Other names that it answers to.
    pub aliases: Vec<String>,
    /// Sewn, and not cut.
    pub darts: Vec<Vec<Vec2>>,
    /// The point that lies on the cloth's stripe or check.
    pub match_at: Option<Vec2>,
    /// How far a traced outline may be from the truth, in mm.
    pub error: Option<f64>,
    /// Why it was read as it was.
    pub why: Vec<String>,
    /// What the user must settle before it can be cut.
    pub doubt_of_count: Option<InputError>,
    pub doubt_of_fold: Option<InputError>,
}

/// The largest simple polygon that some rings enclose, holes taken out.
fn tidied(outline: &Ring, holes: &[Ring]) -> Option<Polygon> {
    let region = Region::from_rings([outline], Fill::NonZero);
    let filled = largest(region).map(|polygon| Polygon::new(polygon.outline, Vec::new()))?;
    let cut_out =
        |region: Region, hole| region.difference(&Region::from_rings([hole], Fill::NonZero));
    largest(holes.iter().fold(Region::from(filled), cut_out))
}

fn largest(region: Region) -> Option<Polygon> {
    region.polygons.into_iter().max_by(|a, b| a.area().total_cmp(&b.area()))
}

impl Piece {
    /// One copy of a piece with this outline, which may touch itself or repeat points.
    pub fn new(name: &str, outline: &Ring, holes: &[Ring]) -> Result<Self> {
        let trouble = |what: &str| InputError::new(format!("its outline {what}"));
        if !outline
            .iter()
            .chain(holes.iter().flatten())
            .all(|p| p.distance(outline[0]) < LONGEST && p.length() < 1e8)
        {
            return Err(trouble(&format!("is more than {} m long", LONGEST / 1000.0))
                .with_hint("check --units"));
        }
        let shape = tidied(outline, holes).ok_or_else(|| trouble("encloses no area"))?;
        let enclosed = Region::from_rings([outline], Fill::NonZero).area();
        if ring::signed_area(&shape.outline) < 0.99 * enclosed {
            return Err(trouble("crosses itself"));
        }
        let name = one_line(name.trim());
        Ok(Self { name, shape, copies: 1, ..Self::default() })
    }

    pub fn cloth(&self) -> &str {
        self.fabric.as_deref().unwrap_or(MAIN)
    }

    /// Its size, count and cloth, as a label would give them.
    pub fn instruction(&self) -> String {
        let size = self.size.as_ref().map(|size| format!("Size {size}. ")).unwrap_or_default();
        let mirrored = if self.mirrored > 0 {
            format!(" as drawn and {} mirrored", self.mirrored)
        } else {
            String::new()
        };
        let cloth = if self.cloth().chars().count() <= 2 { "cloth " } else { "" };
        format!("{size}Cut {}{mirrored} from {cloth}{}.", self.copies, self.cloth())
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.aliases
            .iter()
            .chain([&self.name])
            .any(|own| own.to_lowercase() == name.trim().to_lowercase())
    }

    pub fn doubt(&self) -> Option<&InputError> {
        self.doubt_of_count.as_ref().or(self.doubt_of_fold.as_ref())
    }

    /// The piece with the counts, the cloth and the bias that a label asks for.
    pub(super) fn cut_as(&self, cut: &Cut, is_alike_unless_said: bool) -> Self {
        let [copies, mirrored] = cut.hands(is_alike_unless_said);
        let mut piece = Self { copies, mirrored, fabric: cut.cloth.clone(), ..self.clone() };
        let grain = self.grain.unwrap_or(Vec2::Y);
        // A grain line that is drawn aslant shows the bias already.
        if cut.on_bias && grain.abs().min_element() < 0.1 {
            piece.grain = Some(Vec2::ONE.normalize().rotate(grain));
            piece.why.push("its grain is turned by 45°, as it is cut on the bias".to_owned());
        }
        piece
    }

    /// The piece with every point mapped, by a map that keeps lines straight.
    #[must_use]
    pub fn mapped(&self, map: impl Fn(Vec2) -> Vec2) -> Self {
        let line = |points: &Vec<Vec2>| points.iter().map(|&point| map(point)).collect();
        let notch = |notch: &Notch| Notch { at: map(notch.at.into()).into(), ..*notch };
        Self {
            shape: self.shape.mapped(&map),
            seam: self.seam.as_ref().map(line),
            slits: self.slits.iter().map(line).collect(),
            notches: self.notches.iter().map(notch).collect(),
            grain: self.grain.map(|grain| map(grain) - map(Vec2::ZERO)),
            fold: self.fold.map(|ends| ends.map(&map)),
            darts: self.darts.iter().map(line).collect(),
            match_at: self.match_at.map(&map),
            ..self.clone()
        }
    }

    /// The whole of a half piece. One that already lies on both sides of its fold stays as it is.
    pub fn unfolded(&self) -> Result<Self> {
        let Some([from, to]) = self.fold else { return Ok(self.clone()) };
        let across = (to - from).normalize_or(Vec2::X).perp();
        let offsets = || self.shape.outline.iter().map(|&point| across.dot(point - from));
        let (low, high) = (offsets().fold(0.0, f64::min), offsets().fold(0.0, f64::max));
        if high.min(-low) > 0.2 * high.max(-low) {
            return Ok(Self { fold: None, ..self.clone() });
        }
        let outward = if high > -low { -across } else { across };
        let other = self.mapped(|point| point - 2.0 * across * across.dot(point - from));
        // Each half reaches a hair past the fold, so that their union has no seam.
        let lapped = |half: &Polygon, outward: Vec2| {
            Region::from(half.mapped(|point| match outward.dot(point - from) {
                off if off.abs() < ON_FOLD => point + outward * (1e-3 - off),
                _ => point,
            }))
        };
        let join = |own: &Polygon, other: &Polygon| {
            let whole = lapped(own, outward).union(&lapped(other, -outward)).simplified(5e-3);
            (whole.polygons.len() == 1).then(|| largest(whole)).flatten()
        };
        let shape = join(&self.shape, &other.shape).ok_or_else(|| {
            InputError::new(format!(
                "the mirror line of piece {} does not run along its edge",
                quoted(&self.name)
            ))
        })?;
        let seam = self.seam.clone().zip(other.seam.clone()).and_then(|(own, other)| {
            Some(join(&Polygon::new(own, Vec::new()), &Polygon::new(other, Vec::new()))?.outline)
        });
        let (slits, notches) = (
            [&self.slits[..], &other.slits].concat(),
            [&self.notches[..], &other.notches].concat(),
        );
        let darts = [&self.darts[..], &other.darts].concat();
        Ok(Self { shape, seam, slits, notches, darts, fold: None, ..self.clone() })
    }

    /// The piece cut `allowance` outside its sewing line; with none drawn, outside its outline.
    pub fn with_allowance(&self, allowance: f64) -> Result<Self> {
        let seam = self.seam.as_ref().unwrap_or(&self.shape.outline);
        let dents = cut_notches(seam);
        let grown = tidied(seam, &self.shape.holes)
            .map(|sewn| Region::from(sewn).offset(allowance, Corner::Sharp));
        let shape = grown.and_then(largest).ok_or_else(|| {
            InputError::new(format!(
                "nothing is left of piece {} with that allowance",
                quoted(&self.name)
            ))
        })?;
        let notches = [&self.notches[..], &dents].concat();
        Ok(Self { shape, seam: Some(seam.clone()), notches, ..self.clone() })
    }
}

/// An allowance would swallow the notches cut into an outline, so they are found first.
fn cut_notches(outline: &Ring) -> Vec<Notch> {
    const WIDEST: f64 = 8.0;
    let whole = Region::from_rings([outline], Fill::NonZero);
    let closed = whole.offset(WIDEST / 2.0, Corner::Sharp).offset(-WIDEST / 2.0, Corner::Sharp);
    let mut notches = Vec::new();
    for dent in closed.difference(&whole).without_slivers(0.4).polygons {
        let depth = dent
            .outline
            .iter()
            .flat_map(|&p| closed.rings().map(move |r| ring::distance(r, p)))
            .fold(0.0, f64::max);
        if dent.bounds().size().length() < 2.0 * WIDEST && depth > 1.5 {
            notches.push(Notch { at: dent.bounds().centre().into(), depth: None });
        }
    }
    notches
}
