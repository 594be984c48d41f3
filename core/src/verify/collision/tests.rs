use proptest::prelude::*;

use super::*;
use crate::geometry::{Solid, Vec2, Vec3, tessellate};
use crate::machines::mycobot;
use crate::machines::pen::Pen;
use crate::model::{Joints, Margins, Obstacle, ObstacleKind, Program, Waypoint};
use crate::testing::{files, seeded};

const REST: Joints = [0.0, 0.35, -1.22, -0.7, 0.0, 0.0];

fn cell(margin: f64, solids: Vec<Solid>) -> Cell {
    let pen = Pen { diameter: 2.0, ..Pen::default() };
    let (machine, _) =
        mycobot::load(&files(), None, None, |mechanism| pen.mounted(&files(), mechanism)).unwrap();
    let margins = Margins { tip: margin, tool: margin, links: margin, itself: margin };
    let obstacles = solids
        .into_iter()
        .map(|solid| Obstacle::new("thing", ObstacleKind::Fixture, solid))
        .collect();
    Cell { obstacles, ..Cell::new(machine, margins) }
}

fn motion(way: &[Joints], path_tolerance: f32) -> Motion {
    let mut motion = Motion::new(6);
    for (line, joints) in (1..).zip(way) {
        motion.push(
            Waypoint { time: f64::from(line), line, path_tolerance, ..Waypoint::default() },
            joints,
        );
    }
    motion
}

fn checked(cell: &Cell, motion: &Motion) -> Collisions {
    check(&Locator { cell, program: &Program::default(), motion }, &|_, _| None, &Memo::default())
}

fn swung(angle: f64) -> Joints {
    let mut joints = REST;
    joints[0] = angle;
    joints
}

/// A radial wire of 0.2 mm, `above` the circle that the tip sweeps, that ends just outside it.
fn wire(above: f64) -> Solid {
    let tip = cell(0.0, Vec::new()).machine.tip_at(&swung(0.0371), 0).translation + Vec3::Z * above;
    let outward = tip.with_z(0.0).normalize();
    Solid::cylinder(tip - outward * 5.0, tip + outward * 5.0, 0.1)
}

#[test]
fn a_thin_wire_between_two_waypoints_is_found() {
    let cell = cell(0.3, vec![wire(2.0)]);
    for end in [swung(-0.3), swung(0.3)] {
        assert!(checked(&cell, &motion(&[end], 0.0)).least_clearance > 5.0);
    }
    let found = checked(&cell, &motion(&[swung(-0.3), swung(0.3)], 0.0));
    assert_eq!(found.findings.len(), 1);
    assert!(
        found.findings[0].message.starts_with("the pen hits the thing"),
        "{}",
        found.findings[0].message
    );
    assert_eq!(found.findings[0].line, 2);
}

#[test]
fn the_margin_and_the_path_tolerance_decide_a_near_miss() {
    let way = [swung(-0.3), swung(0.3)];
    let clear = |gap: f64, path_tolerance: f32| {
        is_clear(&cell(0.3, vec![wire(-0.1 - gap)]), &motion(&way, path_tolerance))
    };
    assert!(clear(0.32, 0.0) && !clear(0.28, 0.0));
    assert!(clear(0.82, 0.5) && !clear(0.78, 0.5));
}

#[test]
fn a_machine_inside_a_closed_mesh_is_found() {
    let room = Solid::cuboid(Vec3::splat(-900.0), Vec3::splat(900.0)).to_mesh();
    assert!(!is_clear(&cell(0.3, vec![Solid::mesh(room)]), &motion(&[REST], 0.0)));
}

#[test]
fn the_pen_is_kept_from_the_arm_itself() {
    let mut folded = REST;
    folded[5] = 3.1;
    let found = checked(&cell(1.0, Vec::new()), &motion(&[REST, folded], 0.0));
    assert!(found.findings.iter().any(|finding| finding.bodies.as_ref().unwrap()[0] == "pen"));
    assert!(is_clear(&cell(1.0, Vec::new()), &motion(&[REST], 0.0)));
}

#[test]
fn the_verdict_and_the_least_clearance_agree_with_dense_sampling() {
    let hills = tessellate::height_field(10, 10, Vec2::splat(300.0), |at| {
        60.0 + 50.0 * (at.x / 23.0).sin() * (at.y / 31.0).cos()
    });
    let hills = Solid::mesh(hills).placed(&Pose::translation(90.0, -150.0, 0.0));
    let cell = cell(
        0.5,
        vec![hills, Solid::cuboid(Vec3::new(150.0, 20.0, 0.0), Vec3::new(150.3, 90.0, 170.0))],
    );
    let pairs = pairs_of(&cell);
    let posture = || {
        prop::array::uniform6(-0.5..0.5)
            .prop_map(|change: Joints| std::array::from_fn(|j| REST[j] + change[j]))
    };
    proptest!(seeded(24), |(from in posture(), to in posture())| {
        let motion = motion(&[from, to], 0.0);
        let mut sampled = f64::INFINITY;
        for step in 0..=3000 {
            let frames = cell.machine.mechanism.frames(&motion.axes_within(1, f64::from(step) / 3000.0));
            for pair in &pairs {
                sampled = sampled.min(pair.still.gap(pair.moving, &pair.relative(&frames), sampled).distance);
            }
        }
        let found = checked(&cell, &motion);
        prop_assert!((found.least_clearance - sampled).abs() < 0.1, "{} against {sampled}", found.least_clearance);
        prop_assert!(sampled >= 0.5 || !found.findings.is_empty());
        prop_assert!(sampled < 0.6 || found.findings.is_empty());
    });
}
