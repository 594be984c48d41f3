//! A cell, a motion and our answer about them, as JSON from which a judge can rebuild it all.

use proveout_core::geometry::{Convex, Pose, Shape, Solid};
use proveout_core::model::{Cell, Joint, JointKind, Motion, ObstacleKind};
use proveout_core::verify::{Other, clearance, pairs_of};
use serde_json::{Value, json};

pub fn case(cell: &Cell, motion: &Motion) -> Value {
    let joint = |joint: &Joint| {
        json!({
            "parent": joint.parent, "turns": joint.kind == JointKind::Revolute, "origin": pose(&joint.origin),
            "axis": joint.axis.to_array(), "lowest": joint.lowest, "highest": joint.highest,
        })
    };
    let (mut known, mut solids): (Vec<*const Solid>, Vec<Value>) = Default::default();
    let mut index_of = |solid: &Solid, frame: usize, name: &str, is_work: bool| {
        known.iter().position(|&other| std::ptr::eq(other, solid)).unwrap_or_else(|| {
            known.push(solid);
            solids.push(json!({
                "name": name, "is_work": is_work, "frame": frame, "pose": pose(&solid.pose),
                "shape": shape(&solid.shape),
            }));
            solids.len() - 1
        })
    };
    let tool = motion.waypoints().last().map_or(0, |waypoint| waypoint.tool);
    let pairs: Vec<Value> = (pairs_of(cell).iter().filter(|pair| pair.exists_with(tool)))
        .map(|pair| {
            let is_work =
                matches!(pair.other, Other::Obstacle(it) if it.kind == ObstacleKind::Work);
            json!([
                index_of(pair.moving, pair.body.frame, &pair.body.name, false),
                index_of(pair.still, pair.still_frame, pair.other.name(), is_work),
                pair.margin
            ])
        })
        .collect();
    let (mechanism, zeros) = (&cell.machine.mechanism, vec![0.0; motion.axis_count()]);
    let tip = mechanism.frames(&zeros)[mechanism.flange_frame]
        .inv_mul(&cell.machine.tip_at(&zeros, tool));
    let (is_clear, least) = clearance(cell, motion);
    json!({
        "machine": cell.machine.name,
        "joints": cell.machine.mechanism.joints.iter().map(joint).collect::<Vec<_>>(),
        "tip_frame": cell.machine.mechanism.flange_frame,
        "tip": pose(&tip),
        "solids": solids,
        "pairs": pairs,
        "waypoints": (0..motion.waypoints().len()).map(|waypoint| motion.axes(waypoint).to_vec()).collect::<Vec<_>>(),
        "is_clear": is_clear,
        "least": least,
    })
}

/// The position, then the quaternion with its scalar last.
fn pose(pose: &Pose) -> Value {
    pose.translation.to_array().into_iter().chain(pose.rotation.to_array()).collect()
}

fn shape(shape: &Shape) -> Value {
    match shape {
        Shape::Convex(Convex::Cuboid { half }) => json!({"box": half.to_array()}),
        Shape::Convex(Convex::Capsule { radius, half_height }) => {
            json!({"capsule": [radius, half_height]})
        }
        Shape::Convex(Convex::Frustum { bottom, top, half_height }) => {
            json!({"frustum": [bottom, top, half_height]})
        }
        Shape::Mesh(surface) => {
            let vertices: Vec<_> =
                surface.mesh().vertices.iter().map(|vertex| vertex.to_array()).collect();
            json!({"mesh": [vertices, surface.mesh().triangles]})
        }
    }
}
