//! Poses and joints as a pendant shows them.

use crate::formats::ls::{PendantJoints, Xyzwpr};
use crate::geometry::{Pose, degrees_of, pose_from_degrees};
use crate::model::Joints;

pub fn from_pendant(mut degrees: PendantJoints) -> Joints {
    degrees[2] += degrees[1];
    degrees.map(f64::to_radians)
}

pub fn to_pendant(joints: &Joints) -> PendantJoints {
    let mut degrees = joints.map(f64::to_degrees);
    degrees[2] -= degrees[1];
    degrees
}

pub fn pose_of([x, y, z, w, p, r]: Xyzwpr) -> Pose {
    pose_from_degrees([x, y, z], [w, p, r])
}

pub fn values_of(pose: &Pose) -> Xyzwpr {
    let ([x, y, z], [w, p, r]) = (pose.translation.to_array(), degrees_of(pose.rotation));
    [x, y, z, w, p, r]
}

/// At the resolution of a pendant and of an LS file.
pub fn as_entered(values: [f64; 6]) -> [f64; 6] {
    values.map(|value| (value * 1000.0).round() / 1000.0 + 0.0)
}
