//! A serial chain of joints, flat and free of locks, for the hot loops.

use crate::geometry::{Pose, Rotation, Vec3};

/// The most joints that a chain may have.
pub const MOST_AXES: usize = 8;

/// The pose of every frame in the base: frame 0 is the base, and frame n moves with joint n.
pub type Frames = [Pose; MOST_AXES + 1];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JointKind {
    /// Turns, in radians.
    Revolute,
    /// Slides, in mm.
    Prismatic,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Joint {
    /// As the controller calls it, such as `J1` or `X`.
    pub name: String,
    pub kind: JointKind,
    /// Where the joint sits in the frame before it.
    pub origin: Pose,
    /// A unit vector in the joint's own frame.
    pub axis: Vec3,
    pub lowest: f64,
    pub highest: f64,
    /// Per second.
    pub max_speed: f64,
    /// An earlier joint whose value the controller takes off this one's before showing it.
    pub shown_relative_to: Option<usize>,
}

impl Joint {
    /// A joint with no offset from the one before it, as on a gantry.
    pub fn new(name: &str, kind: JointKind, axis: Vec3, travel: [f64; 2], max_speed: f64) -> Self {
        let [lowest, highest] = travel;
        let (name, origin) = (name.to_owned(), Pose::IDENTITY);
        Self { name, kind, origin, axis, lowest, highest, max_speed, shown_relative_to: None }
    }

    /// A value of this joint in degrees or mm.
    pub fn shown(&self, value: f64) -> f64 {
        match self.kind {
            JointKind::Revolute => value.to_degrees(),
            JointKind::Prismatic => value,
        }
    }

    /// What to write after a value from [`Self::shown`].
    pub fn unit(&self) -> &'static str {
        match self.kind {
            JointKind::Revolute => "°",
            JointKind::Prismatic => " mm",
        }
    }

    /// How far `value` is from the nearer limit; negative beyond it.
    pub fn room(&self, value: f64) -> f64 {
        (value - self.lowest).min(self.highest - value)
    }

    #[inline]
    fn pose(&self, value: f64) -> Pose {
        match self.kind {
            JointKind::Revolute => self.origin * Rotation::from_axis_angle(self.axis, value),
            JointKind::Prismatic => self.origin.prepend_translation(self.axis * value),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Chain {
    /// At most [`MOST_AXES`].
    pub joints: Vec<Joint>,
    /// Where tools attach, in the last frame.
    pub flange: Pose,
}

impl Chain {
    #[inline]
    pub fn frames(&self, axes: &[f64]) -> Frames {
        let mut frames = [Pose::IDENTITY; MOST_AXES + 1];
        for (index, (joint, &value)) in self.joints.iter().zip(axes).enumerate() {
            frames[index + 1] = frames[index] * joint.pose(value);
        }
        frames
    }

    /// Forward kinematics.
    pub fn flange_at(&self, axes: &[f64]) -> Pose {
        let last = self
            .joints
            .iter()
            .zip(axes)
            .fold(Pose::IDENTITY, |pose, (joint, &value)| pose * joint.pose(value));
        last * self.flange
    }

    /// A point on the axis of joint `index`, counted from 0, and the axis's direction.
    pub fn axis_line(&self, frames: &Frames, index: usize) -> (Vec3, Vec3) {
        let frame = frames[index + 1];
        (frame.translation, frame.rotation * self.joints[index].axis)
    }

    /// The axis values as the controller shows them, in degrees or mm.
    pub fn shown<'a>(&'a self, axes: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.joints.iter().zip(axes).map(|(joint, value)| {
            joint.shown(value - joint.shown_relative_to.map_or(0.0, |other| axes[other]))
        })
    }
}
