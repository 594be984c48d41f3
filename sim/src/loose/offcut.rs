//! A piece that a router cuts free, and that its spinning cutter then knocks about.

use std::collections::HashSet;
use std::sync::Arc;

use bevy_rapier3d::rapier::prelude::{ColliderBuilder, RigidBodyBuilder};
use proveout_core::FindingKind;
use proveout_core::geometry::{Mesh, Pose, Surface, Vec2, Vec3};
use proveout_core::materials::Material;
use proveout_core::model::scenery::{Part, Scenery};
use proveout_core::model::{Colour, Role};
use proveout_core::verify::Outcome;

use super::world::{self, STEP};
use crate::space::single;

const LOOSE: Colour = [236, 150, 60];
const STEPS: u32 = 250;
/// The speed at which the flutes drag the piece along, in mm/s, and how far they bite, in mm.
const FLUTE_SPEED: f64 = 1500.0;
const BITE: f64 = 0.3;
/// A piece of more cells is not moved.
const MAX_CELLS: usize = 200_000;
const NEIGHBOURS: [[i32; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];

/// The squares of the bed that a piece covers.
struct Footprint {
    side: f64,
    cells: HashSet<[i32; 2]>,
}

impl Footprint {
    fn middle(&self, cell: [i32; 2]) -> Vec2 {
        (Vec2::from(cell.map(f64::from)) + 0.5) * self.side
    }

    fn cell(&self, place: Vec2) -> [i32; 2] {
        (place / self.side).floor().to_array().map(|index| index as i32)
    }

    /// All the material that hangs together with that at `start`, if that is not too much.
    fn around(stock: &Surface, start: Vec2, side: f64) -> Option<Self> {
        let mut found = Self { side, cells: HashSet::new() };
        let mut open = vec![found.cell(start)];
        while let Some(cell @ [x, y]) = open.pop() {
            if !found.cells.contains(&cell) && stock.top_at(found.middle(cell)).is_some() {
                found.cells.insert(cell);
                open.extend(NEIGHBOURS.map(|[across, along]| [x + across, y + along]));
            }
            if found.cells.len() > MAX_CELLS {
                return None;
            }
        }
        (!found.cells.is_empty()).then_some(found)
    }

    /// A piece's walls may lie in the squares next to its own.
    fn has(&self, corners: &[Vec3; 3]) -> bool {
        let [x, y] = self.cell(corners.iter().sum::<Vec3>().truncate() / 3.0);
        (-1..=1).any(|across| (-1..=1).any(|along| self.cells.contains(&[x + across, y + along])))
    }
}

/// Takes the first piece that the proof finds loose out of the stock, as a part that moves.
pub fn throw_offcut(outcome: &Outcome, scenery: &mut Scenery) -> Option<()> {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let Material::Routed(job) = outcome.material() else { return None };
    let mut findings = outcome.report().findings.iter();
    let finding = findings.find(|it| it.kind == FindingKind::CutFree.to_string())?;
    let found_at = finding.worst_time_s.filter(|_| cell.machine.mechanism.work_frame == 0)?;
    let freeing = motion
        .waypoints()
        .get(motion.waypoints().partition_point(|it| it.time < found_at - 1e-3))?;
    let (time, tool) = (freeing.time, &cell.machine.tools[usize::from(freeing.tool)]);
    let radius = tool
        .bodies
        .iter()
        .find(|body| body.role == Role::Tip)?
        .solids
        .first()?
        .bounds()
        .half_extents()
        .x;
    let tip_at = |time: f64| Some(cell.tip_in_work(&motion.at(time)?.1, freeing.tool).translation);
    let meshes: Vec<Mesh> = scenery.changing.iter().map(|part| (part.mesh_at)(time)).collect();
    let stock = Surface::new(Mesh::from_triangles(meshes.iter().flat_map(Mesh::all_corners)));

    // The cutter stands between the piece and the rest, which is the larger.
    let (tip, mut sides) = (tip_at(time)?.truncate(), Vec::<Footprint>::new());
    for step in 0..16 {
        let start = tip
            + Vec2::from_angle(f64::from(step) * std::f64::consts::FRAC_PI_8)
                * (1.5 + f64::from(step % 2))
                * radius;
        if sides.iter().all(|it| !it.cells.contains(&it.cell(start))) {
            sides.extend(Footprint::around(&stock, start, radius / 2.5));
        }
    }
    let is_inside = |piece: &Footprint| {
        let (low, high) =
            (job.stock.mins.truncate() + piece.side, job.stock.maxs.truncate() - piece.side);
        piece.cells.iter().all(|&cell| {
            piece.middle(cell).cmpgt(low).all() && piece.middle(cell).cmplt(high).all()
        })
    };
    let has_rest = sides.len() > 1;
    let piece = Arc::new(
        sides.into_iter().min_by_key(|it| it.cells.len()).filter(|it| has_rest || is_inside(it))?,
    );
    let mesh =
        Mesh::from_triangles(stock.mesh().all_corners().filter(|corners| piece.has(corners)));
    let poses = knocked(&mesh, &stock, radius, time, &tip_at)?;
    for part in &mut scenery.changing {
        let (whole_at, piece) = (part.mesh_at.clone(), piece.clone());
        part.mesh_at = Arc::new(move |now| match whole_at(now) {
            whole if now < time => whole,
            whole => {
                Mesh::from_triangles(whole.all_corners().filter(|corners| !piece.has(corners)))
            }
        });
    }
    scenery.parts.push(Part { mesh, colour: LOOSE, poses });
    Some(())
}

/// The piece is taken as its convex hull, in a pocket of the rest of the stock.
fn knocked(
    piece: &Mesh,
    stock: &Surface,
    radius: f64,
    start: f64,
    tip_at: &dyn Fn(f64) -> Option<Vec3>,
) -> Option<Vec<(f64, Pose)>> {
    let bounds = piece.bounds();
    let hull = world::prism(&piece.vertices, [bounds.mins.z, bounds.maxs.z])?;
    let mut world = world::over(bounds.center().with_z(bounds.mins.z));
    let (low, size) =
        (bounds.mins.truncate() - 4.0 * radius, bounds.extents().truncate() + 8.0 * radius);
    let side = (0.7 * radius).max(size.max_element() / 60.0);
    let [columns, rows] = (size / side).to_array().map(|count| count as u32 + 1);
    for place in (0..columns * rows)
        .map(|at| low + Vec2::new((at % columns).into(), (at / columns).into()) * side)
    {
        let Some(top) = stock.top_at(place) else { continue };
        let middle = place.extend(top.height.midpoint(bounds.mins.z));
        if hull.shape.distance_to_local_point(single(middle.with_z(bounds.center().z)), true)
            > side as f32
        {
            world.insert_collider(
                world::block(middle, Vec2::splat(side / 2.0).extend(top.height - middle.z)),
                None,
            );
        }
    }
    let (body, _) = world.insert(RigidBodyBuilder::dynamic().can_sleep(false), hull.friction(0.4));
    let middle_at = |time: f64| Some(tip_at(time)? + Vec3::Z * 50.0);
    let spinning = RigidBodyBuilder::kinematic_velocity_based()
        .angvel(single(Vec3::NEG_Z * FLUTE_SPEED / radius));
    let flutes = ColliderBuilder::cylinder(50.0, (radius + BITE) as f32)
        .rotation(single(Vec3::X * std::f64::consts::FRAC_PI_2));
    let (cutter, _) =
        world.insert(spinning.translation(single(middle_at(start)?)), flutes.friction(1.0));
    let mut poses = Vec::new();
    for step in 0..=STEPS {
        let now = start + f64::from(step) * STEP;
        poses.extend(
            world::pose_of(&world, body).filter(|_| step % 10 == 0).map(|pose| (now, pose)),
        );
        let way = middle_at(now + STEP)? - middle_at(now)?;
        world.bodies.get_mut(cutter)?.set_linvel(single(way / STEP), true);
        world.step();
    }
    Some(poses)
}
