//! True-shape nesting on a strip of cloth or on fixed sheets.
//!
//! `jagua-rs` answers which shapes collide. The search is overlap minimisation, as described in
//! arXiv 2509.13329: make the stock a little too short, then move parts until none overlap.

mod arrangement;
mod first_fit;
mod form;
mod holes;
mod pins;
mod problem;
mod separate;
mod shorten;
mod space;

use rayon::prelude::*;

use super::random::Random;
use form::Kind;
pub use pins::Pinned;
pub(crate) use pins::{Named, Pinning};
pub use problem::{Effort, Layout, NestError, Part, Placement, Settings, Stock};
use space::{Space, Spot};

/// Places every copy of every part, on as little stock as the effort finds.
pub fn nest(parts: &[Part], stock: Stock, settings: &Settings) -> Result<Layout, NestError> {
    nest_around(parts, &[], stock, settings)
}

/// The same, but that the `fixed` copies stay where they are, whatever they overlap.
pub fn nest_around(
    parts: &[Part],
    fixed: &[Placement],
    stock: Stock,
    settings: &Settings,
) -> Result<Layout, NestError> {
    let budget = separate::Budget::new(settings.effort);
    let space = Space::new(stock, settings.margin, settings.gap);
    let kind = |(index, part): (usize, &Part)| {
        budget.heed_cancelling();
        let room = [space.sheet_length, space.width];
        let kind = Kind::new(index, &part.outline, &part.turns, settings.gap, room)?;
        let is_loose = part.copies > fixed.iter().filter(|at| at.part == index).count();
        if is_loose && kind.forms.is_empty() {
            Err(NestError::TooLarge { part: index })
        } else {
            Ok(kind)
        }
    };
    let kinds: Vec<_> = parts.par_iter().enumerate().map(kind).collect();
    let kinds = kinds.into_iter().collect::<Result<Vec<_>, _>>()?;
    let as_fixed = |at: &Placement| {
        Kind::new(at.part, &parts[at.part].outline, &[at.turn], settings.gap, [f32::INFINITY; 2])
    };
    let fixed_kinds = fixed.iter().map(as_fixed).collect::<Result<Vec<_>, _>>()?;
    let mut copies: Vec<(usize, usize)> = (parts.iter().enumerate())
        .flat_map(|(index, part)| (0..part.copies).map(move |copy| (index, copy)))
        .collect();
    copies.sort_by(|a, b| kinds[b.0].bulk.total_cmp(&kinds[a.0].bulk));
    let place_of =
        |&copy: &(usize, usize)| fixed.iter().find(|at| (at.part, at.copy) == copy).copied();
    let mut placed: Vec<Option<Placement>> = copies.iter().map(place_of).collect();
    let mut random = Random::new(settings.seed);
    let guests = match settings.fill_holes {
        true => holes::fill(parts, &kinds, &copies, &placed, settings.gap, &mut random),
        false => Vec::new(),
    };
    let mut is_loose: Vec<bool> = placed.iter().map(Option::is_none).collect();
    guests.iter().for_each(|guest| is_loose[guest.item] = false);
    let loose: Vec<usize> = (0..copies.len()).filter(|&item| is_loose[item]).collect();
    let items: Vec<&Kind> =
        fixed_kinds.iter().chain(loose.iter().map(|&item| &kinds[copies[item].0])).collect();
    let fixed_spot = |(at, kind): (&Placement, &Kind)| {
        let corner = (at.shift + kind.forms.first()?.corner - settings.margin).as_vec2();
        Some((at.sheet, Spot { form: 0, x: space.start_of(at.sheet) + corner.x, y: corner.y }))
    };
    let fixed_spots: Option<Vec<_>> = fixed.iter().zip(&fixed_kinds).map(fixed_spot).collect();
    let first = fixed_spots
        .and_then(|spots| first_fit::place_all(&items, &spots, space, &budget, &mut random));
    let Some(first) = first else { return Ok(Layout::default()) };
    let spots = shorten::shorten(first, &budget, &mut random);

    for (&item, spot) in loose.iter().zip(&spots[fixed.len()..]) {
        let (part, copy) = copies[item];
        let (form, sheet) = (&kinds[part].forms[spot.form], space.sheet_of(spot.x));
        let shift = space.on_sheet(spot.x, spot.y) + settings.margin - form.corner;
        placed[item] = Some(Placement { part, copy, sheet, turn: form.turn, shift });
    }
    let mut used: Vec<usize> = placed.iter().flatten().map(|at| at.sheet).collect();
    used.sort_unstable();
    used.dedup();
    for at in placed.iter_mut().flatten() {
        at.sheet = used.partition_point(|&sheet| sheet < at.sheet);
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
