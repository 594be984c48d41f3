//! See-through copies of a machine's bodies: at collisions, on other branches, and untilted.

use bevy::prelude::{Entity, Handle, StandardMaterial, World};
use proveout_core::geometry::{Pose, Rotation, Vec3};
use proveout_core::model::{Axes, Joints, Machine, Role, largest_change, nearest_turn};

use super::prop::{ALARM, Finish, Prop, material};
use crate::session::Layers;
use crate::workshop::{Shown, Station};

const MAX_COLLISIONS: usize = 24;

/// A body by its index, where its frame is, and whether it marks a collision.
type Ghost = (usize, Pose, bool);

pub struct Ghosts {
    parent: Entity,
    /// For a lesson, and for a collision.
    materials: [Handle<StandardMaterial>; 2],
    shown: Vec<(Ghost, Prop)>,
}

impl Ghosts {
    pub fn new(world: &mut World, parent: Entity) -> Self {
        let materials =
            [[40, 120, 220], ALARM].map(|colour| material(world, colour, Finish::Ghost));
        Self { parent, materials, shown: Vec::new() }
    }

    pub fn update(
        &mut self,
        world: &mut World,
        bodies: &[[Prop; 2]],
        station: &Station,
        shown: &Shown,
        layers: Option<Layers>,
    ) {
        let mut wanted =
            if station.has_same_paths() { at_collisions(shown, station.time) } else { Vec::new() };
        wanted.extend(
            layers
                .into_iter()
                .flat_map(|layers| for_lessons(&shown.outcome().cell().machine, station, layers)),
        );
        let is_same = |(ghost, (known, _)): &(&Ghost, &(Ghost, Prop))| {
            (ghost.0, ghost.2) == (known.0, known.2)
        };
        let kept = wanted.iter().zip(&self.shown).take_while(is_same).count();
        for (_, prop) in self.shown.drain(kept..) {
            world.despawn(prop.entity);
        }
        for &ghost in &wanted[kept..] {
            let (mesh, material) =
                (bodies[ghost.0][0].mesh.clone(), self.materials[usize::from(ghost.2)].clone());
            self.shown
                .push((ghost, Prop::sharing(world, self.parent, mesh, material, Finish::Ghost)));
        }
        for (ghost, (_, prop)) in wanted.iter().zip(&self.shown) {
            prop.place(world, &ghost.1);
        }
    }
}

/// The body at fault, wherever it collides, but for where the machine now stands.
fn at_collisions(shown: &Shown, now: f64) -> Vec<Ghost> {
    let (machine, motion) = (&shown.outcome().cell().machine, shown.outcome().motion());
    let ghost = |finding: &proveout_core::Finding| {
        let (_, axes) = motion.at(finding.worst_time_s.filter(|&time| time != now)?)?;
        let [moving, _] = finding.body_ids?;
        let (index, (_, body)) =
            machine.bodies_by_id().enumerate().find(|(_, (id, _))| *id == moving)?;
        Some((index, machine.mechanism.frames(&axes)[body.frame], true))
    };
    shown.outcome().report().findings.iter().filter_map(ghost).take(MAX_COLLISIONS).collect()
}

fn for_lessons(machine: &Machine, station: &Station, layers: Layers) -> Vec<Ghost> {
    let ((axes, tool), mut ghosts) = (station.pose(), Vec::new());
    let tip = machine.tip_at(&axes, tool);
    let tilt = Rotation::from_rotation_arc(tip.rotation * Vec3::Z, Vec3::Z);
    if layers.upright_tool && !tilt.is_near_identity() {
        let (upright, frames) = (
            Pose::from_parts(tip.translation, tilt * tip.rotation),
            machine.mechanism.frames(&axes),
        );
        let tips = machine
            .bodies()
            .enumerate()
            .filter(|(_, (body, owner))| body.role == Role::Tip && *owner == Some(tool));
        ghosts.extend(
            tips.map(|(index, (body, _))| {
                (index, upright * tip.inv_mul(&frames[body.frame]), false)
            }),
        );
    }
    for other in if layers.branches { other_branches(machine, &axes) } else { Vec::new() } {
        let frames = machine.mechanism.frames(&other);
        let moving =
            machine.links.iter().enumerate().filter(|(_, link)| {
                machine.mechanism.arm().skip(1).any(|frame| frame == link.frame)
            });
        ghosts.extend(moving.map(|(index, link)| (index, frames[link.frame], false)));
    }
    ghosts
}

/// The other postures, within the limits, that hold the flange where it is.
pub fn other_branches(machine: &Machine, axes: &Axes) -> Vec<Axes> {
    let (Some(solver), mechanism) = (&machine.solver, &machine.mechanism) else {
        return Vec::new();
    };
    let (own, arm) = (mechanism.arm_joints(axes), &mechanism.joints[mechanism.arm()]);
    let middle: Joints =
        std::array::from_fn(|joint| arm[joint].lowest.midpoint(arm[joint].highest));
    let flange = mechanism.arm_base(axes).inv_mul(&mechanism.flange_at(axes));
    let solutions = solver.solve(&flange, &own).into_iter().flatten();
    let others = solutions.filter(|other| largest_change(&nearest_turn(other, &own), &own) > 1e-3);
    let is_within =
        |other: &Joints| arm.iter().zip(other).all(|(joint, &angle)| joint.room(angle) >= 0.0);
    let others = others.map(|other| nearest_turn(&other, &middle)).filter(is_within);
    others.map(|other| mechanism.with_arm(*axes, &other)).collect()
}
