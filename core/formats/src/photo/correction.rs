//! Outlines that the user has put right on the photo.

use serde::{Deserialize, Serialize};

use super::outline::on_table;
use super::plane::Plane;
use super::{Traced, TracedPiece};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Fill, Region, Ring, ring};
use crate::{InputError, Result};

const MAX_POINTS: usize = 20_000;
/// A correction stands for a traced piece if they share this much of the smaller one.
const SAME_PIECE: f64 = 0.25;

/// An outline in place of the traced one that it covers. One that covers none is a further piece.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Correction {
    /// The photo's file name, without its folder.
    pub photo: String,
    /// Its corners, in pixels from the top left of the upright photo.
    pub outline: Vec<[f64; 2]>,
    /// The corners of each cut-out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holes: Vec<Vec<[f64; 2]>>,
}

#[doc(hidden)]
impl Correction {
    /// The outline, and then the cut-outs.
    pub fn rings(&self) -> Vec<Ring> {
        let rings = std::iter::once(&self.outline).chain(&self.holes);
        rings.map(|ring| ring.iter().copied().map(Vec2::from).collect()).collect()
    }

    /// For each correction, which of the `traced` outlines it takes the place of.
    pub fn replacing(corrections: &[Self], traced: &[&Ring]) -> Vec<Option<usize>> {
        let region = |ring: &Ring| Region::from_rings([ring], Fill::NonZero);
        let mut left: Vec<(usize, Region)> =
            traced.iter().map(|ring| region(ring)).enumerate().collect();
        let replaced = |correction: &Self| {
            let own = region(&correction.rings()[0]);
            let shared = left.iter().map(|(_, other)| own.intersection(other).area()).enumerate();
            let (place, area) = shared.max_by(|a, b| a.1.total_cmp(&b.1))?;
            (area > SAME_PIECE * own.area().min(left[place].1.area())).then(|| left.remove(place).0)
        };
        corrections.iter().map(replaced).collect()
    }

    fn validate(&self) -> Result<()> {
        for ring in self.rings() {
            if !(3..=MAX_POINTS).contains(&ring.len()) {
                let message = format!("a corrected outline must have 3 to {MAX_POINTS} corners");
                return Err(InputError::new(message));
            }
            let (drawn, enclosed) =
                (ring::signed_area(&ring).abs(), Region::from_rings([&ring], Fill::NonZero).area());
            if drawn < 1.0 || (drawn - enclosed).abs() > 1e-3 * enclosed {
                let message = format!(
                    "the corrected outline through pixel {:.0},{:.0} crosses itself",
                    ring[0].x, ring[0].y
                );
                return Err(InputError::new(message).with_hint("move its corners apart"));
            }
        }
        Ok(())
    }
}

pub(super) fn apply(corrections: &[Correction], plane: &Plane, traced: &mut Traced) -> Result<()> {
    corrections.iter().try_for_each(Correction::validate)?;
    let outlines: Vec<&Ring> = traced.pieces.iter().map(|piece| &piece.pixels[0]).collect();
    for (correction, replaced) in
        corrections.iter().zip(Correction::replacing(corrections, &outlines))
    {
        let (pixels, before) = (correction.rings(), replaced.map(|index| &traced.pieces[index]));
        let drawn_error = plane.shape_error(&pixels[0]) + plane.scale_at(pixels[0][0]);
        let piece = TracedPiece {
            outline: on_table(plane, &pixels[0], 1.0),
            holes: pixels[1..].iter().map(|hole| on_table(plane, hole, -1.0)).collect(),
            error: before.map_or(drawn_error, |piece| piece.error),
            is_ragged: false,
            grain: before.and_then(|piece| piece.grain),
            pixels,
        };
        let index = replaced.unwrap_or(traced.pieces.len());
        traced.pieces.splice(index..replaced.map_or(index, |index| index + 1), [piece]);
        let what = if replaced.is_some() { "corrected" } else { "drawn" };
        traced.notes.push(format!("the outline of piece {} is {what} by hand", index + 1));
    }
    Ok(())
}
