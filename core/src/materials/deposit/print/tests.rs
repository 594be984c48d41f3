//! The head against the print, beside a judge that tries points along each move and each bead.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prelude::*;

use super::Printing;
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::{Area, Head, Printer};
use crate::model::Program;
use crate::testing::seeded;
use crate::verify::{Plan, verify};

const LAYER: f64 = 0.5;
/// Of a bead from the default nozzle.
const RADIUS: f64 = 0.2;
/// Of the judge's points.
const SPACING: f64 = 0.1;
/// A small and lopsided head, so that each part is often the only one to hit.
const HEAD: Head = Head {
    tip_radius: 0.7,
    clearance: 3.0,
    outline: Area { min: [-5.0, -3.0], max: [7.0, 4.0] },
    gantry_height: 7.0,
    gantry_y: [6.0, 8.0],
    radius: None,
};

fn points(from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
    let steps = (from.distance(to) / SPACING) as u32 + 1;
    (0..=steps).map(move |step| from.lerp(to, f64::from(step) / f64::from(steps)))
}

/// Whether the head meets the middle of a bead's top. `spare` widens and lowers it, and the nozzle
/// is as wide as it is at the tip height `lowest`.
fn meets(tip: Vec3, bead: Vec3, lowest: f64, spare: f64) -> bool {
    let Vec3 { x, y, z } = bead - tip;
    let within = |value: f64, low: f64, high: f64| {
        (low - RADIUS - spare..high + RADIUS + spare).contains(&value)
    };
    let Area { min, max } = HEAD.outline;
    let cone = HEAD.tip_radius + (bead.z - lowest).min(HEAD.clearance);
    (z + spare > LAYER && x.hypot(y) < cone + RADIUS + spare)
        || (z + spare > HEAD.clearance && within(x, min[0], max[0]) && within(y, min[1], max[1]))
        || (z + spare > HEAD.gantry_height && within(y, HEAD.gantry_y[0], HEAD.gantry_y[1]))
}

fn gcode(beads: &[[Vec3; 2]], way: &[Vec3]) -> String {
    let go = |to: &Vec3| format!("G0 X{:.6} Y{:.6} Z{:.6}\n", to.x, to.y, to.z);
    let lay = |[from, to]: &[Vec3; 2]| {
        format!("G0 Z{}\n{}G1 X{:.6} Y{:.6} E0.01\n", from.z, go(from), to.x, to.y)
    };
    let (beads, way): (String, String) =
        (beads.iter().map(lay).collect(), way.iter().map(go).collect());
    format!("M109 S200\nG28\nM83\nG0 F600\n{beads}G0 Z20\n{way}")
}

#[test]
fn nozzle_head_and_gantry_hit_the_beads_that_sampling_hits() {
    let near = |size: f64| prop::array::uniform2(-size..size).prop_map(Vec2::from);
    let beads = prop::collection::vec((near(18.0), near(3.0)), 4..25);
    let verdicts = RefCell::new(BTreeSet::new());
    proptest!(seeded(600), |(beads in beads, start in near(22.0), step in near(9.0), z in 0.1..9.0, climb in -3.0..3.0)| {
        let at = |place: Vec2, z: f64| (place + 100.0).extend(z.max(0.1));
        let beads: Vec<_> = (1..).zip(beads)
            .map(|(layer, (from, step))| [from, from + step].map(|end| at(end, LAYER * f64::from(layer))))
            .collect();
        let way = [at(start, 20.0), at(start, z), at(start + step, z + climb)];
        let printing = Printing::new(Printer { head: HEAD, ..Printer::default() });
        let outcome = verify(Plan::of_print("job", printing, Program::single("job", gcode(&beads, &way)))).unwrap();
        let collision = outcome.report().findings.iter().find(|finding| finding.kind == "collision");
        let part = collision.and_then(|finding| finding.bodies.clone()).map(|[part, _]| part);

        // On the way down, the head is nowhere worse placed than at the bottom.
        let tops: Vec<Vec3> = beads.iter().flat_map(|&[from, to]| points(from, to)).collect();
        let is_hit = |lowest: Option<f64>, spare| {
            points(way[1], way[2]).any(|tip| tops.iter().any(|&top| meets(tip, top, lowest.unwrap_or(tip.z), spare)))
        };
        if part.is_some() {
            prop_assert!(is_hit(Some(way[1].z.min(way[2].z)), SPACING), "a false refusal");
        } else {
            prop_assert!(!is_hit(None, -0.01), "a miss");
        }
        verdicts.borrow_mut().insert(part.unwrap_or("clear".into()));
    });
    assert!(verdicts.borrow().iter().eq(["clear", "gantry", "head", "nozzle"]));
}
