//! Shares out the line where two plates run through each other.
//!
//! What matters at each place is on how many sides of the line each plate goes on. One side each is
//! a corner, and gets fingers. Two and one is a T, and gets tabs. Two each is a cross, and gets
//! slots. Where only one plate goes on, it keeps the line. Where neither does, a third plate
//! crosses too, and both give it up for now.

use super::super::crossing::{Span, Strip, common, merged};
use super::slabs::Slab;

/// The core is looked for this many half widths from the line, clear of a thick model's skin.
const PROBE: f64 = 1.15;
/// It is looked for this many thicknesses farther out too, beyond a fillet in the corner.
const WIDEST_FILLET: f64 = 0.75;

/// A stretch over which nothing changes.
#[derive(Clone, Copy)]
struct Stretch {
    span: Span,
    /// On how many sides each plate goes on.
    sides: [usize; 2],
}

impl Stretch {
    fn is_joint(&self) -> bool {
        self.sides[0] > 0 && self.sides[1] > 0
    }

    fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }
}

/// The spans that each plate gives up.
pub(super) fn share(
    pair: [&Slab; 2],
    strips: &[Strip; 2],
    thickness: f64,
    finger: Option<f64>,
) -> [Vec<Span>; 2] {
    let occupied = [0, 1].map(|plate| strips[plate].occupied(&pair[plate].section));
    let beside = [0, 1].map(|plate| {
        let (strip, slab) = (&strips[plate], pair[plate]);
        let on_side = |side: f64| {
            let near = side * strip.half_width * PROBE;
            let beyond_fillet = strip.solid(&slab.core, near + side * WIDEST_FILLET * thickness);
            let filleted = common(&beyond_fillet, &strip.solid(&slab.section, near));
            merged([strip.solid(&slab.core, near), filleted].concat())
        };
        [-1.0, 1.0].map(on_side).concat()
    });
    let mut given_up = [Vec::new(), Vec::new()];
    for shared in common(&occupied[0], &occupied[1]) {
        for stretch in stretches(shared, &beside, thickness) {
            if !stretch.is_joint() {
                (0..2)
                    .filter(|&plate| stretch.sides[plate] == 0)
                    .for_each(|p| given_up[p].push(stretch.span));
                continue;
            }
            let [from, to] = stretch.span;
            // Whether each plate has more of itself on the line, before and after the joint.
            let beyond = beside.each_ref().map(|spans| {
                [
                    spans.iter().any(|s| s[0] < from - thickness / 2.0),
                    spans.iter().any(|s| s[1] > to + thickness / 2.0),
                ]
            });
            let owners = match stretch.sides {
                [2, 2] => cross_slot(pair, beyond),
                _ => fingers(&stretch, beyond, thickness, finger),
            };
            let step = stretch.length() / owners.len() as f64;
            for (index, owner) in owners.into_iter().enumerate() {
                given_up[1 - owner]
                    .push([from + step * index as f64, from + step * (index + 1) as f64]);
            }
        }
    }
    given_up
}

/// Splits a shared span wherever a plate begins or ends beside it, and merges each joint into one.
fn stretches([from, to]: Span, beside: &[Vec<Span>; 2], thickness: f64) -> Vec<Stretch> {
    let mut stops: Vec<f64> = beside.iter().flatten().flatten().copied().collect();
    stops.retain(|stop| (from + 0.01..to - 0.01).contains(stop));
    stops.extend([from, to]);
    stops.sort_by(f64::total_cmp);
    let stretch = |ends: &[f64]| {
        let holds = |span: &&Span| (span[0]..span[1]).contains(&((ends[0] + ends[1]) / 2.0));
        let sides = beside.each_ref().map(|spans| spans.iter().filter(holds).count());
        Stretch { span: [ends[0], ends[1]], sides }
    };
    let mut stretches: Vec<Stretch> = stops.windows(2).map(stretch).collect();
    stretches.dedup_by(|later, earlier| {
        let is_short = |stretch: &Stretch| stretch.length() < thickness / 2.0;
        let joins = (later.is_joint() && earlier.is_joint())
            || later.sides == earlier.sides
            || is_short(later)
            || is_short(earlier);
        if joins {
            earlier.sides = match (is_short(earlier), is_short(later)) {
                (true, _) => later.sides,
                (false, true) => earlier.sides,
                (false, false) => [0, 1].map(|plate| earlier.sides[plate].max(later.sides[plate])),
            };
            earlier.span[1] = later.span[1];
        }
        joins
    });
    stretches
}

/// The owner of each of an odd number of equal fingers. The plate that goes on farther has the
/// outer ones, so that the other's are gripped between them.
fn fingers(
    joint: &Stretch,
    beyond: [[bool; 2]; 2],
    thickness: f64,
    finger: Option<f64>,
) -> Vec<usize> {
    let reach =
        |plate: usize| (joint.sides[plate], beyond[plate].iter().filter(|&&more| more).count());
    let outer = usize::from(reach(1) > reach(0));
    if joint.length() < 2.0 * thickness {
        return vec![1 - outer];
    }
    let wanted = joint.length() / finger.unwrap_or(4.0 * thickness);
    let count = (2 * ((wanted / 2.0 + 1e-3) as usize) + 1).max(3);
    (0..count).map(|index| (outer + index) % 2).collect()
}

/// The owners of the two halves. A slot must open towards an end where its plate stops.
fn cross_slot(pair: [&Slab; 2], beyond: [[bool; 2]; 2]) -> Vec<usize> {
    let is_open = |low: usize| !beyond[low][1] && !beyond[1 - low][0];
    // Parallel plates all get their slots on the same side, so that a grid slides together.
    let bearing = |plate: usize| {
        let normal = pair[plate].pose.rotation * crate::geometry::Vec3::Z;
        normal.dot([0.91, 0.37, 0.18].into()).abs()
    };
    let usual = usize::from(bearing(1) > bearing(0));
    let surrounds = (0..2).find(|&plate| beyond[plate] == [true; 2]);
    match ([usual, 1 - usual].into_iter().find(|&low| is_open(low)), surrounds) {
        (Some(low), _) => vec![low, 1 - low],
        (None, Some(outer)) => vec![1 - outer],
        (None, None) => vec![usual, 1 - usual],
    }
}
