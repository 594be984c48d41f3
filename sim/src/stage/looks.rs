//! The meshes of one job, made off the window's thread.

use bevy::asset::RenderAssetUsages;
use bevy::mesh::{Mesh, PrimitiveTopology};
use proveout_core::geometry::{self, Solid, Vec2, Vec3, bounds_of};
use proveout_core::model::scenery::{Scenery, Shaded};
use proveout_core::model::{Colour, JointKind, Machine};
use proveout_core::verify::Outcome;

use super::trail;
use crate::workshop::Shown;

/// The paths' names and colours, and the length of a dash and of the gap after it, in mm.
pub const PATHS: [(&str, Colour, [f64; 2]); 3] = [
    ("tip path", [10, 70, 235], [f64::INFINITY, 0.0]),
    ("flange path", [220, 30, 30], [5.0, 2.0]),
    ("mount path", [0, 140, 50], [1.0, 1.0]),
];
const MAX_PATH_POINTS: usize = 100_000;

pub struct Looks {
    pub bodies: Vec<Mesh>,
    pub obstacles: Vec<Mesh>,
    pub parts: Vec<Mesh>,
    /// For each trail, its whole chunks.
    pub trails: Vec<Vec<Mesh>>,
    /// As many of [`PATHS`] as the machine has.
    pub paths: Vec<Mesh>,
    pub reach: Mesh,
}

impl Looks {
    pub fn of(outcome: &Outcome, scenery: &Scenery, bounds: &geometry::Aabb) -> Self {
        let cell = outcome.cell();
        Self {
            bodies: cell.machine.bodies().map(|(body, _)| of_solids(&body.solids)).collect(),
            obstacles: cell
                .obstacles
                .iter()
                .map(|obstacle| shaded(&Shown::drawn(obstacle, bounds).to_mesh()))
                .collect(),
            parts: scenery.parts.iter().map(|part| shaded(&part.mesh)).collect(),
            trails: scenery
                .trails
                .iter()
                .map(|own| trail::chunks(own, trail::are_lines(scenery)))
                .collect(),
            paths: paths(outcome),
            reach: lines(reach(&cell.machine)),
        }
    }
}

pub fn shaded(mesh: &geometry::Mesh) -> Mesh {
    with_normals(PrimitiveTopology::TriangleList, Shaded::of(mesh))
}

pub fn of_solids(solids: &[Solid]) -> Mesh {
    let mut all = Shaded::default();
    for solid in solids {
        let Shaded { positions, normals } = Shaded::of(&solid.to_mesh());
        all.positions.extend(positions);
        all.normals.extend(normals);
    }
    with_normals(PrimitiveTopology::TriangleList, all)
}

pub fn lines(segments: Vec<[Vec3; 2]>) -> Mesh {
    let positions: Vec<[f32; 3]> =
        segments.as_flattened().iter().map(|end| end.as_vec3().to_array()).collect();
    with_normals(
        PrimitiveTopology::LineList,
        Shaded { normals: vec![[0.0, 0.0, 1.0]; positions.len()], positions },
    )
}

pub fn with_normals(
    topology: PrimitiveTopology,
    Shaded { mut positions, mut normals }: Shaded,
) -> Mesh {
    // The renderer has no room for an empty mesh. Six points in one place draw nothing either.
    if positions.is_empty() {
        (positions, normals) = (vec![[0.0; 3]; 6], vec![[0.0, 0.0, 1.0]; 6]);
    }
    Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals)
}

fn paths(outcome: &Outcome) -> Vec<Mesh> {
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
            machine
                .mechanism
                .flange_at(&motion.axes_within(waypoint, f64::from(step) / f64::from(steps)))
        })
    };
    let flanges: Vec<_> = waypoints.flat_map(along).collect();
    let path = |(point, (_, _, dashes)): (Vec3, (&str, Colour, [f64; 2]))| {
        lines(dashed(&flanges.iter().map(|flange| flange * point).collect::<Vec<_>>(), dashes))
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
fn reach(machine: &Machine) -> Vec<[Vec3; 2]> {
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
