//! How much room a machine and its work take.

use proveout_core::geometry::{Aabb, Convex, Mesh, Shape, Solid, Vec2, Vec3, bounds_of};
use proveout_core::materials::Material;
use proveout_core::model::scenery::Scenery;
use proveout_core::model::{Frames, Obstacle, ObstacleKind};
use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::verify::Outcome;

use crate::shapes::{Shell, around};

/// A close-up of a print takes in at least this much of its bed, in mm.
const LEAST_BED: f64 = 90.0;

pub struct Extents {
    /// Around the machine with its work, the work alone, and what both stand on; in the base.
    pub whole: Aabb,
    pub work: Aabb,
    pub footprint: Aabb,
    /// Around the stock, sheet, cloth, terrain or print, in the frame of the work.
    pub material: Aabb,
    /// What a close-up takes in, in the same frame.
    pub close_up: Aabb,
    /// Around the model of a print, as it was given to the slicer.
    pub model: Option<Aabb>,
}

impl Extents {
    pub fn of(outcome: &Outcome, scenery: &Scenery, shells: &[Shell]) -> Self {
        let (cell, motion) = (outcome.cell(), outcome.motion());
        let frames_at = |part: f64| -> Frames {
            let axes =
                motion.at(motion.duration() * part).map(|(_, axes)| axes).unwrap_or_default();
            cell.machine.mechanism.frames(&axes)
        };
        let (worked, raw) = (worked(outcome), raw(outcome));
        let moving = scenery
            .parts
            .iter()
            .filter(|part| part.poses.len() > 1 && !part.mesh.vertices.is_empty());
        let built =
            moving.filter_map(|part| Some(part.mesh.bounds().transform_by(&part.poses.last()?.1)));
        let least = outcome.printing().is_ok().then(|| {
            Aabb::from_half_extents(
                worked.center().with_z(0.0),
                Vec2::splat(LEAST_BED / 2.0).extend(0.0),
            )
        });
        let close_up = around([worked].into_iter().chain(raw).chain(built).chain(least));
        let middle = frames_at(0.5);
        let work = close_up.transform_by(&(middle[cell.machine.mechanism.work_frame] * cell.work));

        let boxes: Vec<(usize, Aabb)> = shells
            .iter()
            .filter(|shell| shell.linkage.is_none())
            .map(|it| (it.owner.frame, it.bounds()))
            .collect();
        let machine = [frames_at(0.0), middle].into_iter().flat_map(|frames| {
            boxes.iter().map(move |(frame, bounds)| bounds.transform_by(&frames[*frame]))
        });
        let placed = |obstacle: &Obstacle, solid: &Solid| {
            solid.bounds().transform_by(&middle[obstacle.frame])
        };
        let standing =
            cell.obstacles.iter().filter(|it| !it.kind.is_ground()).map(|it| placed(it, &it.solid));
        let whole = around(machine.chain(standing).chain([work]));
        let ground = cell.obstacles.iter().filter(|it| it.kind.is_ground()).map(|obstacle| {
            let bounds = placed(obstacle, &drawn(obstacle, &whole));
            let is_floor = obstacle.kind == ObstacleKind::Floor;
            if is_floor {
                Aabb::new(bounds.mins.with_z(bounds.maxs.z), bounds.maxs)
            } else {
                bounds
            }
        });
        let fixed = boxes.iter().filter(|(frame, _)| *frame == 0).map(|(_, bounds)| *bounds);
        let material = match outcome.material() {
            Material::Sheet(it) => Aabb::new(Vec3::NEG_Z * it.thickness, it.sheet.extend(0.0)),
            Material::Cloth(it) => Aabb::new(Vec3::ZERO, it.cloth.extend(it.thickness)),
            Material::Routed(it) => it.stock,
            _ => raw.unwrap_or(worked),
        };
        let model =
            outcome.printing().ok().and_then(|(it, _)| Some(it.source.as_ref()?.model.bounds()));
        Self {
            whole,
            work,
            model,
            footprint: around(fixed.chain(ground).chain([work])),
            material,
            close_up,
        }
    }
}

/// An obstacle as it is drawn. A table that stands for all the ground is cut to what is on it.
pub fn drawn(obstacle: &Obstacle, bounds: &Aabb) -> Solid {
    let (whole, room) = (obstacle.solid.bounds(), Vec3::new(120.0, 120.0, f64::INFINITY));
    let is_slab = matches!(obstacle.solid.shape, Shape::Convex(Convex::Cuboid { .. }))
        && obstacle.solid.pose.rotation.is_near_identity();
    let is_table = obstacle.kind.is_ground() && is_slab && obstacle.frame == 0;
    let cut =
        whole.intersection(&Aabb::new(bounds.mins - room, bounds.maxs + room)).filter(|_| is_table);
    cut.map_or_else(|| obstacle.solid.clone(), |cut| Solid::cuboid(cut.mins, cut.maxs))
}

/// The model of a print that is sliced here, and so can be moved and turned.
pub fn model_to_print<'a>(outcome: &'a Outcome, settings: &JobSettings) -> Option<&'a Mesh> {
    let TaskSettings::Print(job) = &settings.task else { return None };
    let source = outcome.printing().ok()?.0.source.as_ref()?;
    (job.gcode.is_none() && settings.program.is_none()).then_some(&*source.model)
}

/// Around the stock or terrain, in the frame of the work.
fn raw(outcome: &Outcome) -> Option<Aabb> {
    let cell = outcome.cell();
    let work = cell.obstacles.iter().find(|obstacle| obstacle.kind == ObstacleKind::Work)?;
    Some(work.solid.clone().placed(&cell.work.inverse()).bounds())
}

/// Around where the tool works, or else where it goes, in the frame of the work.
fn worked(outcome: &Outcome) -> Aabb {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    // The first layer has the line that primes the nozzle, far from the part.
    if let Ok((_, examined)) = outcome.printing()
        && let layers @ 3.. = examined.print.layers.len()
    {
        let beads =
            examined.print.beads(1..layers).step_by(examined.print.moves.len() / 20_000 + 1);
        let bounds = bounds_of(beads.flat_map(|step| [step.from, step.to]));
        if bounds.mins.x <= bounds.maxs.x {
            return Aabb::new(bounds.mins.with_z(0.0), bounds.maxs);
        }
    }
    let tip = |index: usize| {
        cell.tip_in_work(&motion.axes(index), motion.waypoints().at(index).tool).translation
    };
    let some = || (0..motion.waypoints().len()).step_by(motion.waypoints().len() / 5000 + 1);
    let mut points: Vec<Vec3> =
        some().filter(|&index| motion.waypoints().at(index).working).map(tip).collect();
    if points.is_empty() {
        match raw(outcome) {
            Some(raw) => return raw,
            None => points.extend(some().map(tip).chain([Vec3::ZERO])),
        }
    }
    bounds_of(points)
}
