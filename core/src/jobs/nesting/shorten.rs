//! The outer search: shorten the stock, separate the parts, and keep what succeeds.

use super::arrangement::Arrangement;
use super::separate::{Budget, Stuck, separate};
use super::space::Spot;
use crate::jobs::random::Random;

/// The share of the effort that looks for a better arrangement; the rest closes its gaps.
const EXPLORING: f32 = 0.8;
/// So many failures in a row mean that there is nothing more to find.
const HOPELESS: usize = 60;

/// The shortest arrangement without overlap that the budget finds.
pub(super) fn shorten(mut at: Arrangement, budget: &Budget, random: &mut Random) -> Vec<Spot> {
    at.trials = 0;
    let shortest_form = |forms: &[super::form::Form]| {
        forms.iter().map(|form| form.length).fold(f32::INFINITY, f32::min)
    };
    let loose = at.kinds[at.fixed..].iter().map(|kind| shortest_form(&kind.forms));
    let floor = loose.fold(at.reach_of(at.fixed), f32::max);
    let (mut best, mut reach) = (at.spots.clone(), at.reach());
    let (mut step, mut failures) = (0.02_f32, 0);
    let mut stuck: Option<Stuck> = None;
    while reach > floor * 1.0001 && failures < 2 * HOPELESS {
        let spent = budget.spent(at.trials);
        if spent >= 1.0 {
            break;
        }
        let exploring = spent < EXPLORING && failures < HOPELESS;
        match stuck.take().filter(|_| exploring && step <= 0.002) {
            Some(last) => {
                at.restore(&last.spots);
                swap_two(&mut at, random);
                stuck = Some(last);
            }
            None => {
                if !exploring {
                    step = step.min(0.002);
                }
                at.restore(&best);
                let cut = step * reach.min(2.0 * at.space.sheet_length);
                squeeze(&mut at, reach, (reach - cut).max(floor), random);
            }
        }
        let patience = if exploring && step <= 0.002 { 150 } else { 50 };
        match separate(&mut at, patience, budget, random) {
            Ok(()) => {
                best.clone_from(&at.spots);
                (reach, stuck, failures) = (at.reach(), None, 0);
            }
            Err(now) => {
                failures += 1;
                if !exploring {
                    step = (step * 0.7).max(5e-5);
                } else if step > 0.002 {
                    step = (step * 0.5).max(0.002);
                } else {
                    stuck = stuck.filter(|last| last.overlap * 1.3 < now.overlap).or(Some(now));
                }
            }
        }
    }
    best
}

/// Ends the stock at `end`, by pushing everything past a random line to the left.
fn squeeze(at: &mut Arrangement, reach: f32, end: f32, random: &mut Random) {
    let last_sheet = at.space.sheet_of(reach);
    let start = at.space.start_of(last_sheet);
    let line = start + (reach - start) * random.unit();
    at.space.end = end;
    for item in at.fixed..at.spots.len() {
        let old = at.spots[item];
        let form = at.form(item, old);
        let pushed = if old.x + form.length / 2.0 > line { old.x - (reach - end) } else { old.x };
        let mut spot = at.space.clamp(form, at.space.sheet_of(old.x), Spot { x: pushed, ..old });
        // `end` is never less than the shortest form, so the first sheet always has a spot.
        while spot.is_none() {
            let sheet = random.below(last_sheet + 1);
            spot = at.space.anywhere(&at.kinds[item].forms, sheet, random);
        }
        if let Some(spot) = spot.filter(|&spot| spot != old) {
            at.put(item, spot);
        }
    }
}

/// Exchanges two of the larger parts, which small moves never would.
fn swap_two(at: &mut Arrangement, random: &mut Random) {
    let loose = at.spots.len() - at.fixed;
    let larger = loose.div_ceil(2).max(loose.min(3));
    let first = at.fixed + random.below(larger);
    let unlike = |other: &usize| !std::ptr::eq(at.kinds[first], at.kinds[*other]);
    let second = (0..20).map(|_| at.fixed + random.below(larger)).find(unlike).unwrap_or(at.fixed);
    let spots = [at.spots[first], at.spots[second]];
    let forms = [at.form(first, spots[0]), at.form(second, spots[1])];
    for (item, own, other) in [(first, 0, 1), (second, 1, 0)] {
        let x = spots[other].x + (forms[other].length - forms[own].length) / 2.0;
        let y = spots[other].y + (forms[other].width - forms[own].width) / 2.0;
        let sheet = at.space.sheet_of(spots[other].x);
        if let Some(spot) = at.space.clamp(forms[own], sheet, Spot { x, y, ..spots[own] }) {
            at.put(item, spot);
        }
    }
}
