//! DCS zones as solids.

use crate::formats::backup::CartesianZone;
use crate::geometry::polygon::ring::edges;
use crate::geometry::polygon::{Polygon, Rect, Region};
use crate::geometry::{Pose, Solid};
use crate::model::Zone;

/// How far the forbidden room reaches around a zone to stay in, in mm.
const BEYOND: f64 = 30_000.0;

/// `flange` is in the mechanism's frame that carries the tools.
pub fn zone(dcs: &CartesianZone, world: &Pose, flange: &Pose) -> Zone {
    let (frame, [low, high], corners) = (world * dcs.frame, dcs.heights, &dcs.corners);
    let around = Rect::around(corners.iter().copied());
    let prism = |polygon: Polygon| Solid::mesh(Region::from(polygon).extruded(low, high));
    let slab = |rect: Rect, low: f64, high: f64| {
        Solid::cuboid(rect.min.extend(low), rect.max.extend(high))
    };
    let (wide, is_box) = (
        around.grown(BEYOND),
        corners.len() == 4 && edges(corners).all(|(a, b)| a.x == b.x || a.y == b.y),
    );
    let solids = match dcs.must_stay_inside {
        true => vec![
            prism(Polygon::new(wide.ring(), vec![corners.clone()])),
            slab(wide, low - BEYOND, low),
            slab(wide, high, high + BEYOND),
        ],
        false if is_box => vec![slab(around, low, high)],
        false => vec![prism(Polygon::new(corners.clone(), Vec::new()))],
    };
    let lines = edges(corners)
        .flat_map(|(a, b)| [[(a, low), (b, low)], [(a, high), (b, high)], [(a, low), (a, high)]]);
    let capsules = dcs
        .capsules
        .iter()
        .map(|capsule| Solid::capsule(capsule.ends[0], capsule.ends[1], capsule.radius));
    Zone {
        name: format!(
            "{}DCS zone {}",
            if dcs.must_stay_inside { "border of " } else { "" },
            dcs.name
        ),
        solids: solids.into_iter().map(|solid| solid.placed(&frame)).collect(),
        edges: lines.map(|ends| ends.map(|(at, height)| frame * at.extend(height))).collect(),
        watches_links: dcs.tests_robot,
        // A zone that guards against the arm stands for something that a spindle would hit too.
        watches_tool: dcs.tests_robot || dcs.tests_tool,
        envelopes: capsules.map(|capsule| capsule.placed(flange)).collect(),
        is_switched: dcs.is_switched,
    }
}
