//! Inserts that are let go on a print.

use bevy_rapier3d::rapier::prelude::{ColliderBuilder, RigidBodyBuilder};
use proveout_core::geometry::{Aabb, Pose, Rotation, Vec3};
use proveout_core::model::scenery::{Part, Piece, Scenery, Trail};
use proveout_core::verify::Outcome;

use super::world::{self, STEP};
use crate::space::single;

const STEPS: u32 = 300;
/// An insert is let go this far over its place, in mm.
const LET_GO: f64 = 1.0;
/// It has stayed if no corner of it ends further than this from where it was put, in mm.
const STAYED: f64 = 1.0;
/// A fall is played so many times slower, or nobody would see it.
const SLOW_MOTION: f64 = 5.0;
/// The usual width of a bead, in mm, and how many of those beside an insert can hold it.
const BEAD: f64 = 0.4;
const MAX_BEADS: usize = 60;

/// Lets each insert of a print fall on what is there by then. One that stays is left where it is
/// proven, and one that does not is given its fall. Gives the indices of those among the parts.
pub fn drop_inserts(outcome: &Outcome, scenery: &mut Scenery) -> Vec<usize> {
    let Scenery { trails, parts, .. } = scenery;
    let inserts = parts.iter_mut().enumerate().filter(|_| outcome.printing().is_ok());
    let topples = |(index, insert): (usize, &mut Part)| {
        let fall = fall_of(insert, trails)?;
        let (_, end) = *fall.last()?;
        let has_moved =
            insert.mesh.vertices.iter().any(|&corner| (end * corner).distance(corner) > STAYED);
        if has_moved {
            insert.poses = fall;
        }
        has_moved.then_some(index)
    };
    inserts.filter_map(topples).collect()
}

fn fall_of(insert: &Part, trails: &[Trail]) -> Option<Vec<(f64, Pose)>> {
    let (start, bounds) = (insert.poses.first()?.0, insert.mesh.bounds());
    let mut world = world::over(bounds.center().with_z(0.0));
    for bead in beads_near(&bounds, trails, start) {
        world.insert_collider(bead, None);
    }
    let held = RigidBodyBuilder::dynamic().translation(single(Vec3::Z * LET_GO));
    let (body, _) =
        world.insert(held, world::prism(&insert.mesh.vertices, [bounds.mins.z, bounds.maxs.z])?);
    let mut poses = Vec::new();
    for step in 0..=STEPS {
        let pose = world::pose_of(&world, body)?;
        if step % 5 == 0 {
            poses.push((start + f64::from(step) * STEP * SLOW_MOTION, pose));
            // It lies in its place, and has had the time to begin to tip.
            if step >= 60
                && pose.rotation.angle_between(Rotation::IDENTITY) < 2e-3
                && (pose * bounds.center()).distance(bounds.center()) < 0.3
            {
                break;
            }
        }
        world.step();
    }
    Some(poses)
}

/// What has been laid by `time` at a box: the beads that carry it, and some of those beside it.
fn beads_near(bounds: &Aabb, trails: &[Trail], time: f64) -> Vec<ColliderBuilder> {
    let under = Aabb::new(bounds.mins - Vec3::Z * 0.1, bounds.maxs.with_z(bounds.mins.z + 0.1));
    let beside =
        Aabb::new(bounds.mins + Vec3::new(-2.0, -2.0, 0.1), bounds.maxs + Vec3::new(2.0, 2.0, 0.0));
    let laid = || {
        trails.iter().flat_map(|it| it.pieces.iter().take_while(|piece| piece.time <= time as f32))
    };
    let within = |room: Aabb| {
        let ends = |piece: &Piece| [piece.from, piece.to].map(|end| Vec3::from(end.map(f64::from)));
        let inside = laid().map(ends).filter_map(|[from, to]| room.clip_segment(from, to));
        inside.map(|part| [part.a, part.b]).collect::<Vec<_>>()
    };
    // Whether it stays depends only on the hull of what carries it.
    let widened =
        |end: &Vec3| [Vec3::X, Vec3::Y, -Vec3::X, -Vec3::Y].map(|way| end + way * BEAD / 2.0);
    let carrying: Vec<Vec3> = within(under).as_flattened().iter().flat_map(widened).collect();
    let walls = within(beside);
    let wall = |&[from, to]: &[Vec3; 2]| {
        let way = (to - from).truncate();
        world::block(from.midpoint(to), Vec3::new(way.length() / 2.0 + 0.01, 0.4 * BEAD, BEAD))
            .rotation(single(Vec3::Z * way.to_angle()))
    };
    let pillar = world::prism(&carrying, [0.0, bounds.mins.z]).filter(|_| bounds.mins.z > 0.0);
    walls.iter().step_by(walls.len() / MAX_BEADS + 1).map(wall).chain(pillar).collect()
}
