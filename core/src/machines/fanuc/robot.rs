//! An arm with its other axes, and the poses that they make.

use std::sync::Arc;

use super::description::{DEFAULT_MACHINE, Description};
use super::kinematics::Geometry;
use super::pendant::{from_pendant, to_pendant};
use super::spindle::bare_tool;
use super::zones::zone;
use crate::Result;
use crate::files::{Files, file_stem};
use crate::formats::backup::{self, Backup};
use crate::formats::ls::{Config, OtherAxis, PendantJoints};
use crate::geometry::{Pose, Vec3};
use crate::machines::urdf::Visual;
use crate::model::{
    Axes, Body, Joints, MAX_AXES, Machine, Mechanism, Singularity, Solutions, Solver, Tool, Zone,
};

/// An arm with nothing on its flange.
#[derive(Clone)]
pub struct Robot {
    pub name: String,
    pub model: String,
    pub geometry: Geometry,
    /// The arm's base, in the mechanism's frame that carries it.
    pub mount: Pose,
    pub mechanism: Mechanism,
    pub links: Vec<Body>,
    /// Each axis that is not the arm's: its index, and what a position calls it.
    pub(crate) other_axes: Vec<(usize, OtherAxis)>,
    /// The limits of J3 as the pendant shows it, in degrees. The mechanism's are those of the elbow.
    pub(crate) pendant_j3: [f64; 2],
    pub(crate) may_touch: Vec<[String; 2]>,
    /// Whether the bodies were drawn for another arm.
    pub(crate) has_assumed_bodies: bool,
    pub(crate) backup: Option<Arc<Backup>>,
}

impl Robot {
    /// Loads an arm by its name, its machine file or its controller's backup.
    pub fn load(files: &Files, machine: Option<&str>) -> Result<Self> {
        let file = files.machine_file(machine.unwrap_or(DEFAULT_MACHINE))?;
        let is_backup = files.path(&file).is_dir() || backup::recognises(files, &file);
        let backup = is_backup.then(|| Backup::open(files, &file)).transpose()?.map(Arc::new);
        let description = match &backup {
            Some(backup) => Description::of_backup(file_stem(file.trim_end_matches('/')), backup)
                .map_err(|error| error.in_file(files.path(&file).display()))?,
            None => files.parse(&file, Description::read)?,
        };
        let (shape, (mechanism, indices)) =
            (description.shape(&files.beside(&file))?, description.mechanism());
        let named = description.other_axes.iter().map(|axis| {
            let number = if axis.group == 1 { axis.number - 6 } else { axis.number };
            OtherAxis { group: axis.group, number, value: 0.0, is_rotary: axis.is_rotary }
        });
        Ok(Self {
            other_axes: indices.into_iter().zip(named).collect(),
            links: description.placed(shape.links, &mechanism),
            mount: description.mount(),
            mechanism,
            name: description.name,
            model: description.model,
            geometry: description.geometry,
            pendant_j3: description.pendant_j3,
            may_touch: shape.may_touch,
            has_assumed_bodies: shape.is_assumed,
            backup,
        })
    }

    /// The `<visual>` shapes of the arm that [`Self::load`] gives, if it has a URDF.
    pub fn visuals(files: &Files, machine: Option<&str>) -> Result<Option<Vec<Visual>>> {
        let file = files.machine_file(machine.unwrap_or(DEFAULT_MACHINE))?;
        if files.path(&file).is_dir() || backup::recognises(files, &file) {
            return Ok(None);
        }
        files.parse(&file, Description::read)?.visuals(&files.beside(&file))
    }

    /// The controller's world frame. It stays put while a rail carries the arm.
    pub fn world(&self) -> Pose {
        self.mount.prepend_translation(Vec3::Z * self.geometry.shoulder_height)
    }

    /// The arm at `joints`, and every other axis as near to zero as it can be.
    pub fn axes_at(&self, joints: PendantJoints) -> Axes {
        let mut axes = [0.0; MAX_AXES];
        for (value, joint) in axes.iter_mut().zip(&self.mechanism.joints) {
            *value = 0.0_f64.clamp(joint.lowest, joint.highest);
        }
        self.mechanism.with_arm(axes, &from_pendant(joints))
    }

    pub fn pendant(&self, axes: &[f64]) -> PendantJoints {
        to_pendant(&self.mechanism.arm_joints(axes))
    }

    /// The other axes as a position lists them.
    pub fn others_at(&self, axes: &[f64]) -> impl Iterator<Item = OtherAxis> {
        let shown = |&(index, named): &(usize, OtherAxis)| OtherAxis {
            value: self.mechanism.joints[index].shown(axes[index]),
            ..named
        };
        self.other_axes.iter().map(shown)
    }

    /// `axes` with those of the other axes for which `values` has degrees or mm.
    pub fn with_others(
        &self,
        mut axes: Axes,
        values: impl IntoIterator<Item = Option<f64>>,
    ) -> Axes {
        for (&(index, named), value) in self.other_axes.iter().zip(values) {
            axes[index] =
                value.map_or(
                    axes[index],
                    |value| if named.is_rotary { value.to_radians() } else { value },
                );
        }
        axes
    }

    /// The axes for the values that a controller shows of each motion group, if they are this cell's.
    pub fn axes_of_groups(&self, groups: &[Vec<f64>]) -> Option<Axes> {
        let (joints, extended) = groups.first()?.split_first_chunk()?;
        let value = |(_, axis): &(usize, OtherAxis)| {
            let group =
                if axis.group == 1 { extended } else { groups.get(axis.group as usize - 1)? };
            group.get(axis.number as usize - 1).copied().map(Some)
        };
        let others: Vec<Option<f64>> = self.other_axes.iter().map(value).collect::<Option<_>>()?;
        let has_more =
            extended.len() > self.other_axes.iter().filter(|(_, axis)| axis.group == 1).count();
        (!has_more).then(|| self.with_others(self.axes_at(*joints), others))
    }

    /// How far J3 as the pendant shows it is from its nearer limit, in degrees.
    pub fn room_of_j3(&self, joints: &Joints) -> f64 {
        let shown = to_pendant(joints)[2];
        (shown - self.pendant_j3[0]).min(self.pendant_j3[1] - shown)
    }

    /// Where the arm's own base is.
    pub fn base(&self, axes: &[f64]) -> Pose {
        self.mechanism.arm_base(axes) * self.mount
    }

    pub fn flange(&self, axes: &[f64]) -> Pose {
        self.base(axes) * self.geometry.flange(&self.mechanism.arm_joints(axes))
    }

    pub fn config(&self, axes: &[f64]) -> Config {
        self.geometry.config(&self.mechanism.arm_joints(axes))
    }

    /// `near` with the arm at `flange`, in the nearest turns that have these letters.
    pub fn nearest(&self, flange: &Pose, letters: Config, near: &Axes) -> Option<Axes> {
        let flange = self.base(near).inv_mul(flange);
        let joints = self.geometry.nearest(&flange, letters, &self.mechanism.arm_joints(near))?;
        Some(self.mechanism.with_arm(*near, &joints))
    }

    /// `axes` with the arm where a joint move to `flange` takes it.
    pub fn solution(&self, flange: &Pose, config: Config, axes: &Axes) -> Option<Axes> {
        let joints = self.geometry.solution(&self.base(axes).inv_mul(flange), config)?;
        Some(self.mechanism.with_arm(*axes, &joints))
    }

    pub(crate) fn zones(&self) -> Vec<Zone> {
        let dcs = self.backup.iter().flat_map(|backup| &backup.dcs).flat_map(|dcs| &dcs.cartesian);
        dcs.map(|dcs| zone(dcs, &self.world(), &self.mechanism.flange)).collect()
    }

    /// The arm with these tools, or with a bare flange if there are none.
    pub(crate) fn carrying(&self, mut tools: Vec<Tool>) -> Machine {
        if tools.is_empty() {
            tools.push(bare_tool([0.0; 6]));
        }
        let (name, mechanism, links) =
            (self.name.clone(), self.mechanism.clone(), self.links.clone());
        let solver = Mounted { geometry: self.geometry, mount: self.mount };
        Machine { name, mechanism, links, tools, solver: Some(Arc::new(solver)) }
    }
}

struct Mounted {
    geometry: Geometry,
    mount: Pose,
}

impl Solver for Mounted {
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions {
        self.geometry.solve(&self.mount.inv_mul(flange), near)
    }

    fn singularities(&self, joints: &Joints) -> [Singularity; 3] {
        self.geometry.singularities(joints)
    }
}
