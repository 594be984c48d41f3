//! The first layout: each part in turn, as far to the left as a free spot can be found.

use super::arrangement::Arrangement;
use super::form::Kind;
use super::separate::Budget;
use super::space::{Space, Spot};
use crate::jobs::random::Random;

const SAMPLES_A_SHEET: usize = 400;
/// With more sheets than this, only the emptiest are tried, to keep the time linear.
const OPEN_SHEETS: usize = 6;

/// The first items are `fixed`, each on its sheet. Nothing comes of no parts.
pub(super) fn place_all<'a>(
    kinds: &'a [&'a Kind],
    fixed: &[(usize, Spot)],
    space: Space,
    budget: &Budget,
    random: &mut Random,
) -> Option<Arrangement<'a>> {
    kinds.first()?;
    let spots: Vec<Spot> = fixed.iter().map(|(_, spot)| *spot).collect();
    let mut arrangement = Arrangement::new(kinds, &spots, space)?;
    let mut filled: Vec<f32> = Vec::new();
    let fill = |filled: &mut Vec<f32>, sheet: usize, kind: &Kind| {
        filled.resize(filled.len().max(sheet + 1), 0.0);
        filled[sheet] += kind.area;
    };
    fixed.iter().zip(kinds).for_each(|((sheet, _), kind)| fill(&mut filled, *sheet, kind));
    let mut reach = arrangement.reach();
    for (item, kind) in kinds.iter().enumerate().skip(fixed.len()) {
        budget.heed_cancelling();
        let fresh = beyond(&arrangement, kind, reach, filled.len());
        arrangement.space.end = (fresh.x + kind.forms[fresh.form].length).next_up();
        let mut open: Vec<usize> = (0..filled.len()).collect();
        open.sort_by(|&a, &b| filled[a].total_cmp(&filled[b]));
        open.truncate(OPEN_SHEETS);
        open.sort_unstable();
        let found = open.iter().find_map(|&sheet| free_spot(&mut arrangement, item, sheet, random));
        let start = found.unwrap_or(fresh);
        let cost = leftness(&arrangement, item, start);
        let (_, spot) =
            arrangement.descend(item, (cost, start), [0.5, 1e-3], random, |at, s, b| {
                free_leftness(at, item, s, b)
            });
        arrangement.put(item, spot);
        reach = reach.max(spot.x + kind.forms[spot.form].length);
        fill(&mut filled, space.sheet_of(spot.x), kind);
    }
    Some(arrangement)
}

/// A spot that is surely free: past everything on a strip, or on a new sheet.
fn beyond(arrangement: &Arrangement, kind: &Kind, reach: f32, sheets: usize) -> Spot {
    let shortest = |a: &usize, b: &usize| kind.forms[*a].length.total_cmp(&kind.forms[*b].length);
    let form = (0..kind.forms.len()).min_by(shortest).unwrap_or(0);
    if arrangement.space.pitch > 0.0 || sheets == 0 {
        return Spot { form, x: arrangement.space.start_of(sheets), y: 0.0 };
    }
    let ends = arrangement.spots.iter().enumerate();
    let taken = ends.map(|(at, &s)| s.x + arrangement.form(at, s).shape.bbox().x_max);
    let clear = taken.fold(reach, f32::max) - kind.forms[form].shape.bbox().x_min;
    Spot { form, x: clear * 1.001, y: 0.0 }
}

fn free_spot(at: &mut Arrangement, item: usize, sheet: usize, random: &mut Random) -> Option<Spot> {
    let mut best: Option<(f32, Spot)> = None;
    for _ in 0..SAMPLES_A_SHEET {
        let Some(spot) = at.space.anywhere(&at.kinds[item].forms, sheet, random) else { continue };
        let form = at.form(item, spot);
        // A spot a little to the right of the best may still slide past it.
        let bound = best.map_or(f32::INFINITY, |(cost, _)| cost + 0.25 * form.length);
        let cost = free_leftness(at, item, spot, bound);
        if cost.is_finite() {
            let slid = at.descend(item, (cost, spot), [0.5, 0.02], random, |at, spot, bound| {
                free_leftness(at, item, spot, bound)
            });
            best = best.filter(|best| best.0 <= slid.0).or(Some(slid));
        }
    }
    best.map(|(_, spot)| spot)
}

fn leftness(at: &Arrangement, item: usize, spot: Spot) -> f32 {
    let form = at.form(item, spot);
    at.space.on_sheet(spot.x, spot.y).x as f32 + form.length + 0.1 * spot.y
}

fn free_leftness(at: &mut Arrangement, item: usize, spot: Spot, bound: f32) -> f32 {
    let cost = leftness(at, item, spot);
    if cost >= bound || at.probe(item, spot, |_, _| true) { f32::INFINITY } else { cost }
}
