//! The mechanism and the bodies of a cell: a rail, the arm on it, and a turntable beside it.

use super::bodies::{self, Bodies};
use super::description::Description;
use super::kinematics::flange_turn;
use crate::files::{Files, has_extension};
use crate::formats::backup::Axis;
use crate::geometry::{Pose, Rotation, Solid, Vec3};
use crate::machines::urdf;
use crate::model::{Body, Joint, JointKind, Mechanism, Role};
use crate::{InputError, Result};

const STEEL: [u8; 3] = [96, 100, 108];
/// Half the width of a rail and of a riser, and the thickness of a carriage and of a table's top.
const HALF_WIDTH: f64 = 450.0;
const PLATE: f64 = 60.0;

/// The arm's links, each in its own frame and numbered from its base.
pub struct Shape {
    pub links: Vec<Body>,
    pub may_touch: Vec<[String; 2]>,
    /// Whether they were drawn for another arm.
    pub is_assumed: bool,
}

impl Description {
    /// The arm's base, in the frame that carries it.
    pub fn mount(&self) -> Pose {
        let height = self.riser + self.rail.map_or(0.0, |rail| rail.height);
        Pose::from_parts(Vec3::Z * height, Rotation::from_rotation_y(self.mount_angle.to_radians()))
    }

    /// The mechanism, and the index in it of each of the other axes.
    pub fn mechanism(&self) -> (Mechanism, Vec<usize>) {
        let (arm, mount) = (self.geometry, self.mount());
        let rails = self.other_axes.iter().filter(|axis| axis.along.is_some());
        let mut joints: Vec<Joint> = rails.map(|axis| self.other_joint(axis)).collect();
        let first = joints.len();
        let places = [
            (mount.prepend_translation(Vec3::Z * arm.shoulder_height), Vec3::Z),
            (Pose::from_translation(Vec3::X * arm.shoulder_offset), Vec3::Y),
            (Pose::from_translation(Vec3::Z * arm.upper_arm), Vec3::NEG_Y),
            (Pose::from_translation(Vec3::Z * arm.elbow_offset), Vec3::NEG_X),
            (Pose::from_translation(Vec3::X * arm.forearm), Vec3::NEG_Y),
            (Pose::IDENTITY, Vec3::NEG_X),
        ];
        joints.extend(places.into_iter().enumerate().map(|(index, (origin, axis))| {
            let (travel, speed) =
                (self.limits[index].map(f64::to_radians), self.speeds[index].to_radians());
            let joint =
                Joint::new(&format!("J{}", index + 1), JointKind::Revolute, axis, travel, speed);
            Joint { origin, shown_relative_to: (index == 2).then_some(first + 1), ..joint }
        }));
        let mut mechanism =
            Mechanism::serial(joints, Pose::from_parts(Vec3::X * arm.wrist, flange_turn()));
        let mut rails = 0..first;
        let index_of = |axis: &Axis| {
            axis.along.and_then(|_| rails.next()).unwrap_or_else(|| {
                mechanism.joints.push(self.other_joint(axis));
                mechanism.joints.len() - 1
            })
        };
        let indices = self.other_axes.iter().map(index_of).collect();
        if self.turntable.is_some() {
            mechanism.work_frame = mechanism.joints.len();
        }
        (mechanism, indices)
    }

    /// An axis of which a backup does not say what it moves only has its limits checked.
    fn other_joint(&self, axis: &Axis) -> Joint {
        let name = match axis.group {
            1 => format!("E{}", axis.number - 6),
            group => format!("J{} of group {group}", axis.number),
        };
        let (kind, unit) = match axis.is_rotary {
            true => (JointKind::Revolute, 1.0_f64.to_radians()),
            false => (JointKind::Prismatic, 1.0),
        };
        let (direction, origin) = match axis.along {
            Some((along, offset)) => {
                let direction = self.mount().rotation * Vec3::AXES[along];
                (direction, direction * offset)
            }
            None => (Vec3::Z, self.turntable.map_or(Vec3::ZERO, |table| table.at.into())),
        };
        let joint = Joint::new(
            &name,
            kind,
            direction,
            axis.travel.map(|end| end * unit),
            axis.speed * unit,
        );
        Joint { origin: Pose::from_translation(origin), ..joint }
    }

    /// `files` are those beside the machine file.
    pub fn shape(&self, files: &Files) -> Result<Shape> {
        // The first release gave every model the bodies of the 165F.
        let given = self.bodies.clone().filter(|name| name != bodies::USUAL);
        if let Some(name) = given.as_deref().filter(|name| has_extension(name, "urdf")) {
            return self.vendors_shape(files, name);
        }
        let own = given.or_else(|| bodies::of_model(&self.model));
        let bodies = files.parse(own.as_deref().unwrap_or(bodies::USUAL), Bodies::read)?;
        let is_scaled = own.is_none() && (self.geometry.upper_arm - bodies::UPPER_ARM).abs() > 1.0;
        let (links, is_assumed) =
            (bodies.links(&self.geometry, is_scaled), own.is_none() || !bodies.fit(&self.geometry));
        let mut may_touch = bodies.may_touch;
        if is_scaled {
            // How such an arm folds is up to its own limits, of which these bodies know nothing.
            may_touch = links
                .iter()
                .flat_map(|a| links.iter().map(|b| [a.name.clone(), b.name.clone()]))
                .collect();
        }
        Ok(Shape { links, may_touch, is_assumed })
    }

    /// Its frames may lie anywhere on the joints' axes, so the bodies are carried over at zero.
    fn vendors_shape(&self, files: &Files, name: &str) -> Result<Shape> {
        let vendor = urdf::Arm::load(files, name, None)?;
        let (ours, _) = self.mechanism();
        let (first, base) = (ours.arm().start, self.mount());
        let [our_frames, frames] = [&ours, &vendor.mechanism]
            .map(|mechanism| mechanism.frames(&[0.0; crate::model::MAX_AXES]));
        let is_on_ours = |joint: usize| {
            let (point, axis) = vendor.mechanism.axis_line(&frames, joint);
            let (our_point, our_axis) = ours.axis_line(&our_frames, first + joint);
            (base * point - our_point).cross(our_axis).length() < 1.0
                && (base.rotation * axis).cross(our_axis).length() < 1e-3
        };
        if vendor.mechanism.joints.len() != 6 || !(0..6).all(is_on_ours) {
            return Err(InputError::new(format!(
                "its joints are not where those of the {} are",
                self.model
            ))
            .in_file(files.path(name).display())
            .with_hint("use the URDF of this very model, with its root on the floor"));
        }
        let mut links = vendor.links;
        for link in &mut links {
            let change = self.carried_over(&vendor.mechanism, link.frame);
            link.solids = link.solids.drain(..).map(|solid| solid.placed(&change)).collect();
            link.name = ["base", "turret", "upper arm", "forearm", "wrist fork", "wrist", "flange"]
                [link.frame]
                .to_owned();
        }
        let may_touch = files.parse(bodies::USUAL, Bodies::read)?.may_touch;
        Ok(Shape { links, may_touch, is_assumed: false })
    }

    /// From a frame of the vendor's chain to that of the same link here.
    fn carried_over(&self, vendor: &Mechanism, link: usize) -> Pose {
        let (ours, base, zero) = (self.mechanism().0, self.mount(), [0.0; crate::model::MAX_AXES]);
        let own = if link == 0 { base } else { ours.frames(&zero)[ours.arm().start + link] };
        own.inv_mul(&(base * vendor.frames(&zero)[link]))
    }

    /// The `<visual>` shapes of the vendor's URDF, if the bodies come from one.
    pub fn visuals(&self, files: &Files) -> Result<Option<Vec<urdf::Visual>>> {
        let Some(name) = self.bodies.as_deref().filter(|name| has_extension(name, "urdf")) else {
            return Ok(None);
        };
        let (vendor, first) = (urdf::Arm::load(files, name, None)?, self.mechanism().0.arm().start);
        let placed = |visual: urdf::Visual| {
            let mount = if visual.frame == 0 { self.mount() } else { Pose::IDENTITY };
            let pose = mount * self.carried_over(&vendor.mechanism, visual.frame.min(6));
            urdf::Visual { frame: first + visual.frame, mesh: visual.mesh.placed(&pose), ..visual }
        };
        Ok(Some(vendor.visuals(&files.beside(name))?.into_iter().map(placed).collect()))
    }

    /// The arm's links in the mechanism's frames, and then what it stands on and works on.
    pub fn placed(&self, mut links: Vec<Body>, mechanism: &Mechanism) -> Vec<Body> {
        let (carriage, mount) = (mechanism.arm().start, self.mount());
        for link in &mut links {
            if link.frame == 0 {
                link.solids = link.solids.drain(..).map(|solid| solid.placed(&mount)).collect();
            }
            link.frame += carriage;
        }
        let mut add = |name: &str, frame: usize, solid: Solid| {
            links.push(Body {
                name: name.to_owned(),
                role: Role::Link,
                frame,
                solids: vec![solid],
                colour: STEEL,
            });
        };
        let (half, top) = (Vec3::new(HALF_WIDTH, HALF_WIDTH, 0.0), mount.translation);
        if let Some(rail) = self.rail {
            let [from, to] = rail.travel.map(|end| mechanism.joints[0].axis * end);
            add("rail", 0, Solid::cuboid(from - half, to + half.with_z(rail.height - PLATE)));
            add(
                "carriage",
                carriage,
                Solid::cuboid((-half).with_z(rail.height - PLATE), half + top),
            );
        } else if self.riser > 0.0 && self.mount_angle.abs() <= 45.0 {
            add("riser", 0, Solid::cylinder(Vec3::ZERO, top, HALF_WIDTH));
        }
        if let Some(table) = self.turntable {
            let (under, radius) = (Vec3::from(table.at) - Vec3::Z * PLATE, table.diameter / 2.0);
            add("turntable's foot", 0, Solid::cylinder(under.with_z(0.0), under, radius * 0.6));
            add(
                "turntable",
                mechanism.work_frame,
                Solid::cylinder(Vec3::NEG_Z * PLATE, Vec3::ZERO, radius),
            );
        }
        links
    }
}
