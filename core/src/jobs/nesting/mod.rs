//! True-shape nesting on a strip of cloth or on fixed sheets.
//!
//! `jagua-rs` answers which shapes collide. The search is overlap minimisation, as described in
//! arXiv 2509.13329: make the stock a little too short, then move parts until none overlap.

mod arrangement;
mod first_fit;
mod form;
mod holes;
mod random;
mod separate;
mod shorten;
mod space;

use std::time::Duration;

use rayon::prelude::*;

use crate::geometry::Vec2;
use form::Kind;
use random::Random;
use space::Space;

/// A shape to place, in any position of its own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Part {
    pub outline: Vec<Vec2>,
    pub holes: Vec<Vec<Vec2>>,
    /// The turns it may take, in radians. With none it stays as it is.
    pub turns: Vec<f64>,
    pub copies: usize,
}

/// What the parts are cut from. Its corner is the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stock {
    /// As long along X as it needs to be.
    Strip { width: f64 },
    /// As many as needed, each `length` along X and `width` along Y.
    Sheets { length: f64, width: f64 },
}

/// How long to search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// So many trial positions, which gives the same layout every time. Zero is a first fit.
    Steps(u64),
    /// So much time, which does not.
    Time(Duration),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The least distance between two parts.
    pub gap: f64,
    /// The least distance from a part to the edge of the stock.
    pub margin: f64,
    pub seed: u64,
    pub effort: Effort,
    /// Whether small parts may lie in the holes of larger ones.
    pub fill_holes: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { gap: 2.0, margin: 5.0, seed: 1, effort: Effort::Steps(500_000), fill_holes: false }
    }
}

/// Where one copy of a part goes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub part: usize,
    pub copy: usize,
    pub sheet: usize,
    pub turn: f64,
    pub shift: Vec2,
}

impl Placement {
    /// A point of the part, on its sheet.
    pub fn apply(&self, point: Vec2) -> Vec2 {
        Vec2::from_angle(self.turn).rotate(point) + self.shift
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// In the order of the parts and their copies.
    pub placements: Vec<Placement>,
    pub sheets: usize,
    /// How much of the strip, or of the last sheet, is used along X, with both margins.
    pub length: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum NestError {
    #[error("part {} does not fit on the stock in any turn that it may take", part + 1)]
    TooLarge { part: usize },
    #[error("part {} encloses no area", part + 1)]
    Degenerate { part: usize },
}

/// Places every copy of every part, on as little stock as the effort finds.
pub fn nest(parts: &[Part], stock: Stock, settings: &Settings) -> Result<Layout, NestError> {
    let budget = shorten::Budget::new(settings.effort);
    let space = Space::new(stock, settings.margin, settings.gap);
    let kind = |(index, part)| Kind::new(index, part, settings.gap, &space);
    let kinds: Vec<_> = parts.par_iter().enumerate().map(kind).collect();
    let kinds = kinds.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut copies: Vec<(usize, usize)> = (parts.iter().enumerate())
        .flat_map(|(index, part)| (0..part.copies).map(move |copy| (index, copy)))
        .collect();
    copies.sort_by(|a, b| kinds[b.0].bulk.total_cmp(&kinds[a.0].bulk));
    let mut random = Random::new(settings.seed);
    let guests = match settings.fill_holes {
        true => holes::fill(parts, &kinds, &copies, settings.gap, &mut random),
        false => Vec::new(),
    };
    let mut placed: Vec<Option<Placement>> = vec![None; copies.len()];
    let mut is_loose = vec![true; copies.len()];
    guests.iter().for_each(|guest| is_loose[guest.item] = false);
    let loose: Vec<usize> = (0..copies.len()).filter(|&item| is_loose[item]).collect();
    let items: Vec<&Kind> = loose.iter().map(|&item| &kinds[copies[item].0]).collect();
    let Some(first) = first_fit::place_all(&items, space, &mut random) else {
        return Ok(Layout::default());
    };
    let spots = shorten::shorten(first, &budget, &mut random);

    let mut used: Vec<usize> = spots.iter().map(|spot| space.sheet_of(spot.x)).collect();
    used.sort_unstable();
    used.dedup();
    for (&item, spot) in loose.iter().zip(&spots) {
        let (part, copy) = copies[item];
        let form = &kinds[part].forms[spot.form];
        let sheet = used.partition_point(|&sheet| sheet < space.sheet_of(spot.x));
        let shift = space.on_sheet(spot.x, spot.y) + settings.margin - form.corner;
        placed[item] = Some(Placement { part, copy, sheet, turn: form.turn, shift });
    }
    for guest in guests {
        let (part, copy) = copies[guest.item];
        placed[guest.item] = placed[guest.host].map(|host| Placement {
            part,
            copy,
            sheet: host.sheet,
            turn: host.turn + guest.turn,
            shift: host.apply(guest.shift),
        });
    }
    let mut placements: Vec<Placement> = placed.into_iter().flatten().collect();
    placements.sort_by_key(|placement| (placement.part, placement.copy));
    let reach = (placements.iter().filter(|placement| placement.sheet + 1 == used.len()))
        .flat_map(|placement| parts[placement.part].outline.iter().map(|&p| placement.apply(p).x))
        .fold(0.0, f64::max);
    Ok(Layout { placements, sheets: used.len(), length: reach + settings.margin })
}

#[cfg(test)]
mod tests;
