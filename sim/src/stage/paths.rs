//! Lines that show where a tool goes, and where it can go.

use proveout_core::geometry::{self, Vec2, Vec3, bounds_of};
use proveout_core::model::{Colour, JointKind, Machine};
use proveout_core::verify::Outcome;

use crate::language::later;

/// The paths' names and colours, and the length of a dash and of the gap after it, in mm.
pub const PATHS: [(&str, Colour, [f64; 2]); 3] = [
    (later("tip path"), [40, 110, 245], [f64::INFINITY, 0.0]),
    (later("flange path"), [225, 60, 55], [5.0, 2.0]),
    (later("mount path"), [20, 160, 80], [1.0, 1.0]),
];
const MAX_PATH_POINTS: usize = 100_000;

/// In the frame that carries the work.
pub fn paths(outcome: &Outcome) -> Vec<Vec<[Vec3; 2]>> {
    let (machine, motion) = (&outcome.cell().machine, outcome.motion());
    let tool = &machine.tools[0];
    let is_arm = machine.solver.is_some();
    let on_flange =
        [Some(tool.tip.translation), is_arm.then_some(Vec3::ZERO), tool.grip.filter(|_| is_arm)];
    let waypoints =
        (0..motion.waypoints().len()).step_by(motion.waypoints().len() / MAX_PATH_POINTS + 1);
    // A joint move is curved, so a long one gets points along it.
    let along = |waypoint: usize| {
        let turn = proveout_core::model::largest_change(
            &motion.axes(waypoint.saturating_sub(1)),
            &motion.axes(waypoint),
        );
        let steps = if is_arm { (turn / 0.03).clamp(1.0, 200.0) as u32 } else { 1 };
        (1..=steps).map(move |step| {
            let axes = motion.axes_within(waypoint, f64::from(step) / f64::from(steps));
            let (mechanism, frames) = (&machine.mechanism, machine.mechanism.frames(&axes));
            frames[mechanism.work_frame].inv_mul(&frames[mechanism.flange_frame]) * mechanism.flange
        })
    };
    let flanges: Vec<_> = waypoints.flat_map(along).collect();
    let path = |(point, (_, _, dashes)): (Vec3, (&str, Colour, [f64; 2]))| {
        dashed(&flanges.iter().map(|flange| flange * point).collect::<Vec<_>>(), dashes)
    };
    on_flange.into_iter().flatten().zip(PATHS).map(path).collect()
}

fn dashed(points: &[Vec3], pattern: [f64; 2]) -> Vec<[Vec3; 2]> {
    let length: f64 = points.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
    let stretch = (length / MAX_PATH_POINTS as f64).max(1.0);
    let (mut dashes, mut phase, mut left) = (Vec::new(), 0, pattern[0] * stretch);
    for ends in points.windows(2) {
        let mut from = ends[0];
        while from.distance(ends[1]) > left {
            let to = from.move_towards(ends[1], left);
            dashes.extend((phase == 0).then_some([from, to]));
            (from, phase, left) = (to, 1 - phase, pattern[1 - phase] * stretch);
        }
        dashes.extend((phase == 0).then_some([from, ends[1]]));
        left -= from.distance(ends[1]);
    }
    dashes
}

/// A cage around the places that the tip can reach, from a spread of postures.
pub fn reach(machine: &Machine) -> Vec<[Vec3; 2]> {
    const BANDS: usize = 18;
    let joints = &machine.mechanism.joints;
    let tip = |parts: &dyn Fn(usize) -> f64| {
        let axes: Vec<f64> = (0..)
            .zip(joints)
            .map(|(axis, joint)| joint.lowest + parts(axis) * (joint.highest - joint.lowest))
            .collect();
        machine.tip_at(&axes, 0).translation
    };
    if joints.len() < 2 || joints[0].kind == JointKind::Prismatic {
        let corners = bounds_of([tip(&|_| 0.0), tip(&|_| 1.0)]).vertices();
        return geometry::Aabb::EDGES_VERTEX_IDS
            .iter()
            .map(|&(from, to)| [corners[from], corners[to]])
            .collect();
    }
    let shoulder = machine.mechanism.axis_line(&machine.mechanism.frames(&[0.0; 8]), 1).0.z;
    let mut furthest = [Vec2::ZERO; BANDS];
    for step in 0..20_000 {
        // Steps of the roots of primes never repeat, and so fill the joints' ranges evenly.
        let place = tip(&|axis| {
            (f64::from(step) * [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0_f64][axis].sqrt())
                .fract()
        });
        let section = Vec2::new(place.truncate().length(), place.z - shoulder);
        let band = &mut furthest
            [((section.to_angle() / std::f64::consts::PI + 0.5) * BANDS as f64) as usize % BANDS];
        *band = if section.length() > band.length() { section } else { *band };
    }
    let outline: Vec<Vec2> = furthest.into_iter().filter(|point| *point != Vec2::ZERO).collect();
    let at = |point: Vec2, step: u32| {
        (Vec2::from_angle(f64::from(step).to_radians() * 5.0) * point.x).extend(point.y + shoulder)
    };
    let meridians = (0..72).step_by(6).flat_map(|step| {
        outline.windows(2).map(move |ends| [at(ends[0], step), at(ends[1], step)])
    });
    let rings = outline
        .iter()
        .step_by(2)
        .flat_map(|&point| (0..72).map(move |step| [at(point, step), at(point, step + 1)]));
    meridians.chain(rings).collect()
}
