//! Pieces that the user has put in their places, for the rest to be nested round.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::problem::Placement;
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::Region;
use crate::materials::sheet::layout::LaidPiece;
use crate::{Finding, FindingKind};

/// A piece that stays where it is put. The others are nested round it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Pinned {
    /// Its name in the layout.
    pub piece: String,
    /// Which of those with that name, counted from 1.
    pub copy: usize,
    /// The cloth for which the pin holds, where a pattern has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fabric: Option<String>,
    /// The lay, or the sheet among those of its thickness, counted from 1.
    pub sheet: usize,
    /// Where the middle of the box around the unturned piece lies, in mm from the corner.
    pub at: [f64; 2],
    /// The turn about that point, in degrees anticlockwise. At 0 a piece's grain runs along X.
    pub turn: f64,
}

impl Default for Pinned {
    fn default() -> Self {
        Self { piece: String::new(), copy: 1, fabric: None, sheet: 1, at: [0.0; 2], turn: 0.0 }
    }
}

/// A part as a pin knows it.
pub(crate) struct Named {
    pub name: String,
    pub middle: Vec2,
    pub copies: usize,
}

/// The pins of a job, matched with its parts.
pub(crate) struct Pinning {
    pub fixed: Vec<Placement>,
    /// Each with the number of copies that earlier parts of the same name have.
    parts: Vec<(Named, usize)>,
    held: BTreeSet<(usize, usize)>,
}

impl Pinning {
    /// A pin that names no piece, or one that is pinned already, gets a warning.
    pub fn new<'a>(
        pins: impl IntoIterator<Item = &'a Pinned>,
        parts: impl Iterator<Item = Named>,
        findings: &mut Vec<Finding>,
    ) -> Self {
        let mut counts = BTreeMap::<String, usize>::new();
        let numbered = |part: Named| {
            let count = counts.entry(part.name.clone()).or_default();
            let earlier = std::mem::replace(count, *count + part.copies);
            (part, earlier)
        };
        let parts: Vec<(Named, usize)> = parts.map(numbered).collect();
        let last_sheet = counts.values().sum::<usize>().max(1);
        let (mut fixed, mut held) = (Vec::new(), BTreeSet::new());
        for pin in pins {
            let found = parts.iter().enumerate().find_map(|(index, (part, earlier))| {
                let copy = pin.copy.checked_sub(earlier + 1)?;
                (part.name == pin.piece && copy < part.copies).then_some((index, copy))
            });
            let Some((part, copy)) = found.filter(|found| held.insert(*found)) else {
                let why = if found.is_some() { "is pinned twice" } else { "is not in this job" };
                let message = format!(
                    "copy {} of {} {why}, so a pin holds nothing; remove that pin",
                    pin.copy,
                    quoted(&pin.piece)
                );
                findings.push(Finding::warning(FindingKind::Pin, message));
                continue;
            };
            let (sheet, turn) = (pin.sheet.clamp(1, last_sheet) - 1, pin.turn.to_radians());
            let shift = Vec2::from(pin.at) - Vec2::from_angle(turn).rotate(parts[part].0.middle);
            fixed.push(Placement { part, copy, sheet, turn, shift });
        }
        Self { fixed, parts, held }
    }

    pub fn holds(&self, at: &Placement) -> bool {
        self.held.contains(&(at.part, at.copy))
    }

    /// A part of this `shape` in its place, with none of its other lines yet.
    pub fn piece(&self, at: &Placement, shape: &Region) -> LaidPiece {
        let (part, earlier) = &self.parts[at.part];
        LaidPiece {
            name: part.name.clone(),
            copy: earlier + at.copy + 1,
            shape: shape.mapped(|point| at.apply(point)),
            middle: at.apply(part.middle),
            turn: at.turn,
            is_pinned: self.holds(at),
            ..LaidPiece::default()
        }
    }
}
