//! True-shape nesting on a strip of cloth or on fixed sheets.
//!
//! `jagua-rs` answers which shapes collide. The search is overlap minimisation, as described in
//! arXiv 2509.13329: make the stock a little too short, then move parts until none overlap.

mod arrangement;
mod first_fit;
mod form;
mod holes;
mod problem;
mod separate;
mod shorten;
mod space;

use rayon::prelude::*;

use super::random::Random;
use form::Kind;
pub use problem::{Effort, Layout, NestError, Part, Placement, Settings, Stock};
use space::Space;

/// Places every copy of every part, on as little stock as the effort finds.
pub fn nest(parts: &[Part], stock: Stock, settings: &Settings) -> Result<Layout, NestError> {
    let budget = separate::Budget::new(settings.effort);
    let space = Space::new(stock, settings.margin, settings.gap);
    let kind =
        |(index, part)| Kind::new(index, part, settings.gap, [space.sheet_length, space.width]);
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
