//! A cell, a motion and our answer about them, as JSON from which a judge can rebuild it all.

use proveout_core::geometry::{Convex, Pose, Shape, Solid};
use proveout_core::machines::JointKind;
use proveout_core::programs::Motion;
use proveout_core::verify::{Cell, Other, clearance, pairs_of};
use serde_json::{Value, json};

pub fn case(cell: &Cell, motion: &Motion) -> Value {
    let joint = |joint: &proveout_core::machines::Joint| json!({"turns": joint.kind == JointKind::Revolute, "origin": pose(&joint.origin), "axis": joint.axis.to_array()});
    let (mut known, mut solids): (Vec<*const Solid>, Vec<Value>) = Default::default();
    let mut index_of = |solid: &Solid, frame: usize| {
        known.iter().position(|&other| std::ptr::eq(other, solid)).unwrap_or_else(|| {
            known.push(solid);
            solids.push(
                json!({"frame": frame, "pose": pose(&solid.pose), "shape": shape(&solid.shape)}),
            );
            solids.len() - 1
        })
    };
    let tool = motion.knots().last().map_or(0, |knot| knot.tool);
    let pairs: Vec<Value> = (pairs_of(cell).iter().filter(|pair| pair.exists_with(tool)))
        .map(|pair| {
            let still_frame = if let Other::Body(body) = pair.other { body.frame } else { 0 };
            json!([
                index_of(pair.moving, pair.body.frame),
                index_of(pair.still, still_frame),
                pair.margin
            ])
        })
        .collect();
    let (is_clear, least) = clearance(cell, motion);
    json!({
        "machine": cell.machine.name,
        "joints": cell.machine.chain.joints.iter().map(joint).collect::<Vec<_>>(),
        "solids": solids,
        "pairs": pairs,
        "knots": (0..motion.knots().len()).map(|knot| motion.axes(knot)).collect::<Vec<_>>(),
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
