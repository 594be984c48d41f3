//! A tree of frames, each moved by one joint: an arm, a rail, a turntable, a gantry, a moving bed.

use crate::geometry::{Fingerprint, Fingerprinted, Pose, Rotation, Vec3};

/// The most joints that a mechanism may have. A bound keeps poses off the heap in the hot loops.
pub const MAX_AXES: usize = 10;

/// The pose of every frame in the base: frame 0 is the base, and frame n moves with joint n.
pub type Frames = [Pose; MAX_AXES + 1];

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
    /// The frame that it is mounted on, which comes before its own.
    pub parent: usize,
    /// Where the joint sits in that frame.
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
    /// A joint at the origin of the base. [`Mechanism::serial`] mounts it on the one before.
    pub fn new(name: &str, kind: JointKind, axis: Vec3, travel: [f64; 2], max_speed: f64) -> Self {
        let [lowest, highest] = travel;
        let (name, origin) = (name.to_owned(), Pose::IDENTITY);
        let (parent, shown_relative_to) = (0, None);
        Self { name, kind, parent, origin, axis, lowest, highest, max_speed, shown_relative_to }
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
pub struct Mechanism {
    /// At most [`MAX_AXES`].
    pub joints: Vec<Joint>,
    /// The frame that carries the tools.
    pub flange_frame: usize,
    /// Where tools attach in that frame.
    pub flange: Pose,
    /// The frame that carries the work: the base, a turntable or a moving bed.
    pub work_frame: usize,
}

/// One joint on the way from a frame to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Crossing {
    /// Its index among the joints, which is also that of its axis.
    pub joint: usize,
    /// Whether the way leads from the joint's own frame to its parent.
    pub is_backwards: bool,
}

impl Fingerprinted for Mechanism {
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        let frames = [self.joints.len(), self.flange_frame, self.work_frame];
        self.joints.iter().fold(earlier.and(&frames).and(&self.flange), |all, joint| {
            let placed = all.and(&joint.parent).and(&joint.origin).and(&joint.axis);
            placed.and(&(joint.kind == JointKind::Revolute)).and(&[joint.lowest, joint.highest])
        })
    }
}

impl Mechanism {
    /// Each joint on the one before it, the tools on the last, and the work on the base.
    pub fn serial(mut joints: Vec<Joint>, flange: Pose) -> Self {
        joints.iter_mut().enumerate().for_each(|(index, joint)| joint.parent = index);
        Self { flange_frame: joints.len(), joints, flange, work_frame: 0 }
    }

    /// Whether it has few enough joints, and each frame that it names is there.
    pub fn is_well_formed(&self) -> bool {
        let count = self.joints.len();
        count <= MAX_AXES
            && self.flange_frame.max(self.work_frame) <= count
            && self.joints.iter().enumerate().all(|(index, joint)| joint.parent <= index)
    }

    #[inline]
    pub fn frames(&self, axes: &[f64]) -> Frames {
        let mut frames = [Pose::IDENTITY; MAX_AXES + 1];
        for (index, (joint, &value)) in self.joints.iter().zip(axes).enumerate() {
            frames[index + 1] = frames[joint.parent] * joint.pose(value);
        }
        frames
    }

    /// Forward kinematics: the flange in the base.
    pub fn flange_at(&self, axes: &[f64]) -> Pose {
        self.frames(axes)[self.flange_frame] * self.flange
    }

    /// The joints between two frames, in order.
    pub fn way(&self, mut from: usize, mut to: usize) -> Vec<Crossing> {
        let (mut up, mut down) = (Vec::new(), Vec::new());
        while from != to {
            let is_backwards = from > to;
            let (frame, side) =
                if is_backwards { (&mut from, &mut up) } else { (&mut to, &mut down) };
            side.push(Crossing { joint: *frame - 1, is_backwards });
            *frame = self.joints[*frame - 1].parent;
        }
        up.extend(down.into_iter().rev());
        up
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
