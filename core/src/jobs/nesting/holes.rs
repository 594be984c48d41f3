//! Small parts go into the holes of larger ones first, and then travel with them.

use std::sync::Arc;

use jagua_rs::collision_detection::CDEngine;
use jagua_rs::collision_detection::hazards::Hazard;
use jagua_rs::collision_detection::hazards::filter::NoFilter;
use jagua_rs::geometry::primitives::SPolygon;

use super::arrangement::{Obstacle, engine_within, shape_at};
use super::form::{Kind, box_of, engine_polygon, offset};
use super::problem::{Part, Placement};
use super::space::Spot;
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::jobs::random::Random;

const SAMPLES: usize = 200;
/// After so many kinds of part have failed to fit, a hole counts as full.
const MISSES: usize = 24;

/// A copy inside another, placed in its host's own frame.
pub(super) struct Guest {
    pub item: usize,
    pub host: usize,
    pub turn: f64,
    pub shift: Vec2,
}

/// `copies` are sorted by falling size, so a host that is itself a guest is listed before its own.
/// `fixed` has the place of each copy that must stay there.
pub(super) fn fill(
    parts: &[Part],
    kinds: &[Kind],
    copies: &[(usize, usize)],
    fixed: &[Option<Placement>],
    gap: f64,
    random: &mut Random,
) -> Vec<Guest> {
    let mut guests = Vec::new();
    let mut housed: Vec<bool> = fixed.iter().map(Option::is_some).collect();
    let bounds = |at: &Placement| Rect::around(parts[at.part].outline.iter().map(|&p| at.apply(p)));
    let fixed_bounds: Vec<_> = fixed.iter().flatten().map(|at| (at, bounds(at))).collect();
    let may_be_taken = |host: Placement| {
        let own = bounds(&host);
        let mut others =
            fixed_bounds.iter().filter(|(at, _)| **at != host && at.sheet == host.sheet);
        others.any(|(_, other)| own.contains(other.centre()))
    };
    let smallest = copies.iter().map(|copy| kinds[copy.0].area).fold(f32::INFINITY, f32::min);
    for (host, &(host_part, _)) in copies.iter().enumerate() {
        if fixed[host].is_some_and(may_be_taken) {
            continue;
        }
        for (origin, room) in
            parts[host_part].holes.iter().flat_map(|hole| rooms(hole, gap, smallest))
        {
            let mut free = room.area();
            let mut engine = engine_within(room);
            let mut missed = Vec::new();
            for (item, &(part, _)) in copies.iter().enumerate().skip(host + 1) {
                let kind = &kinds[part];
                let hopeless = missed.len() >= MISSES || missed.contains(&part);
                if housed[item] || kind.area > free || hopeless {
                    continue;
                }
                let Some(spot) = free_spot(&engine, kind, random) else {
                    missed.push(part);
                    continue;
                };
                let form = &kind.forms[spot.form];
                let shape = Arc::new(shape_at(form, spot));
                engine.register_hazard(Hazard::new(Obstacle::Item(item), shape));
                let shift = origin + Vec2::new(spot.x.into(), spot.y.into()) - form.corner;
                guests.push(Guest { item, host, turn: form.turn, shift });
                (housed[item], free) = (true, free - kind.area);
            }
        }
    }
    guests
}

/// What is left of a hole inside half the gap, each piece with the origin of its frame.
fn rooms(hole: &[Vec2], gap: f64, least_area: f32) -> Vec<(Vec2, SPolygon)> {
    let (origin, far) = box_of(hole.iter().copied());
    if hole.len() < 3 || (far - origin).element_product() < f64::from(least_area) {
        return Vec::new();
    }
    let local: Vec<Vec2> = hole.iter().map(|&point| point - origin).collect();
    let tolerance = 6e-4 * far.distance(origin);
    let rings = offset(&local, tolerance, -0.505 * gap - tolerance);
    rings.iter().filter_map(|ring| Some((origin, engine_polygon(ring)?))).collect()
}

fn free_spot(engine: &CDEngine<Obstacle>, kind: &Kind, random: &mut Random) -> Option<Spot> {
    let room = engine.bbox();
    let mut best: Option<Spot> = None;
    for sample in 0..SAMPLES {
        let index = sample % kind.forms.len();
        let form = &kind.forms[index];
        let slack = [room.width() - form.length, room.height() - form.width];
        // A ring fits in a slightly larger ring only at its centre.
        let centred = sample < kind.forms.len();
        let [x, y] = slack.map(|slack| slack * if centred { 0.5 } else { random.unit() });
        let spot = Spot { form: index, x: room.x_min + x, y: room.y_min + y };
        if slack.iter().all(|&slack| slack > 0.0)
            && best.is_none_or(|best| spot.x + 0.3 * spot.y < best.x + 0.3 * best.y)
            && !engine.detect_poly_collision(&shape_at(form, spot), &NoFilter)
        {
            best = Some(spot);
        }
    }
    best
}
