//! Arms from URDF. The `k` crate builds the chain and lends numeric inverse kinematics; it locks a
//! mutex for each joint and pins an old nalgebra, so nothing outside this module sees it.

mod bodies;
mod numeric;
mod visuals;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use self::visuals::Visual;
use super::offset_wrist::OffsetWrist;
use crate::files::Files;
use crate::formats::text::{self, quoted};
use crate::geometry::{Pose, Rotation, Vec3};
use crate::model::{Body, Joint, JointKind, MAX_AXES, Mechanism, Solver};
use crate::{InputError, Result};

const MM_PER_METRE: f64 = 1000.0;
const MAX_LINKS: usize = 200;
const MAX_BYTES: usize = 4 << 20;
const DEEPEST_NESTING: usize = 100;

/// An arm as its URDF describes it.
pub struct Arm {
    /// The joints are named J1, J2 and so on. A speed that the file leaves out is zero.
    pub mechanism: Mechanism,
    pub links: Vec<Body>,
    robot: urdf_rs::Robot,
    flange: String,
}

impl Arm {
    /// Loads the chain from the root to the link `flange`, or else to the end of the longest limb.
    pub fn load(files: &Files, name: &str, flange: Option<&str>) -> Result<Self> {
        files.parse(name, |bytes| {
            let robot = parse(&text::decode(bytes)?.content)?;
            let flange = flange_link(&robot, flange)?;
            let mechanism = flatten(&robot, &flange)?;
            let links = bodies::of(&robot, &path_to(&robot, &flange), &files.beside(name))?;
            Ok(Self { mechanism, links, robot, flange })
        })
    }

    /// Moves everything above the base up by `millimetres`, and stretches the base to meet it.
    pub fn raise(&mut self, millimetres: f64) {
        self.mechanism.joints[0].origin.translation.z += millimetres;
        let lift = Pose::translation(0.0, 0.0, millimetres);
        for base in self.links.iter_mut().filter(|link| link.frame == 0 && millimetres > 0.0) {
            base.solids.extend(base.solids.clone().into_iter().map(|solid| solid.placed(&lift)));
        }
        let first = path_to(&self.robot, &self.flange)
            .into_iter()
            .find(|joint| moves(joint))
            .map(|joint| joint.name.clone());
        for joint in
            self.robot.joints.iter_mut().filter(|joint| Some(&joint.name) == first.as_ref())
        {
            joint.origin.xyz[2] += millimetres / MM_PER_METRE;
        }
    }

    /// A closed form where the arm has one, and `k`'s numeric solver for any other six-axis arm.
    pub fn solver(&self) -> Result<Arc<dyn Solver>> {
        Ok(match OffsetWrist::fit(&self.mechanism) {
            Some(closed_form) => Arc::new(closed_form),
            None => Arc::new(self.numeric_solver()?),
        })
    }

    pub(super) fn numeric_solver(&self) -> Result<numeric::Numeric> {
        numeric::Numeric::new(&self.robot, &self.flange, self.mechanism.clone())
    }
}

fn parse(content: &str) -> Result<urdf_rs::Robot> {
    if content.len() > MAX_BYTES {
        return Err(InputError::new(format!(
            "is larger than the limit of {} MiB",
            MAX_BYTES >> 20
        )));
    }
    text::require_shallow_xml(content, DEEPEST_NESTING)?;
    let robot = urdf_rs::read_from_string(content).map_err(|error| {
        InputError::new(format!("is not a URDF file: {}", text::one_line(&error.to_string())))
            .with_hint("a .xacro file must be expanded to plain URDF first")
    })?;
    if robot.links.len() > MAX_LINKS {
        return Err(InputError::new(format!("has more than the limit of {MAX_LINKS} links")));
    }
    // `k` trusts the file to be one tree, and would loop or panic on anything else.
    let links: BTreeSet<&str> = robot.links.iter().map(|link| link.name.as_str()).collect();
    let (mut children, mut names) = (BTreeSet::new(), BTreeSet::new());
    for joint in &robot.joints {
        let fault =
            |what: &str| Err(InputError::new(format!("joint {} {what}", quoted(&joint.name))));
        let mut numbers = joint.origin.xyz.iter().chain(&*joint.origin.rpy).chain(&*joint.axis.xyz);
        if !links.contains(joint.parent.link.as_str()) || !links.contains(joint.child.link.as_str())
        {
            return fault("names a link that is not in the file");
        } else if !children.insert(joint.child.link.as_str()) || !names.insert(joint.name.as_str())
        {
            return fault("repeats the name or the child of another joint");
        } else if path_to(&robot, &joint.child.link).len() > robot.joints.len() {
            return fault("is part of a loop");
        } else if !numbers.all(|number| number.abs() < 1e3) {
            return fault(
                "has an origin or axis that is not a number of a sensible size (URDF is in metres)",
            );
        }
    }
    if links.len() != robot.links.len() || links.len() != children.len() + 1 || children.is_empty()
    {
        return Err(InputError::new("its links are not joined into one tree"));
    }
    Ok(robot)
}

/// The joints from the root to `link`. In a loop it gives up after one more than the file has.
fn path_to<'a>(robot: &'a urdf_rs::Robot, link: &str) -> Vec<&'a urdf_rs::Joint> {
    let parent_of = |link: &str| robot.joints.iter().find(|joint| joint.child.link == link);
    let upwards = std::iter::successors(parent_of(link), |joint| parent_of(&joint.parent.link));
    let mut path: Vec<_> = upwards.take(robot.joints.len() + 1).collect();
    path.reverse();
    path
}

fn moves(joint: &urdf_rs::Joint) -> bool {
    joint.joint_type != urdf_rs::JointType::Fixed
}

fn flange_link(robot: &urdf_rs::Robot, named: Option<&str>) -> Result<String> {
    let reach = |link: &&urdf_rs::Link| {
        let path = path_to(robot, &link.name);
        (path.iter().filter(|joint| moves(joint)).count(), path.len())
    };
    let link = match named {
        Some(name) => robot.links.iter().find(|link| link.name == name),
        None => robot.links.iter().max_by_key(reach),
    };
    link.map(|link| link.name.clone()).ok_or_else(|| {
        InputError::new(format!("has no link {}", quoted(named.unwrap_or_default())))
    })
}

/// The chain as `k` builds it, and the nodes of it that lead to `flange`.
fn limb(robot: &urdf_rs::Robot, flange: &str) -> Result<(k::Chain<f64>, k::SerialChain<f64>)> {
    let mut plain = robot.clone();
    // Limits are checked on the flat chain. Here they would only make `k` refuse or clamp.
    for joint in &mut plain.joints {
        (joint.limit.lower, joint.limit.upper, joint.mimic) = (0.0, 0.0, None);
    }
    let tree = k::Chain::<f64>::from(&plain);
    let last = path_to(robot, flange).last().and_then(|joint| tree.find(&joint.name));
    let limb = k::SerialChain::from_end(
        last.ok_or_else(|| InputError::new("no joint leads to the flange"))?,
    );
    Ok((tree, limb))
}

fn flatten(robot: &urdf_rs::Robot, flange: &str) -> Result<Mechanism> {
    let (_tree, limb) = limb(robot, flange)?;
    let mut mechanism = Mechanism::serial(Vec::new(), Pose::IDENTITY);
    for node in limb.iter() {
        let built = node.joint();
        let Some(source) = robot.joints.iter().find(|joint| joint.name == built.name) else {
            continue;
        };
        mechanism.flange *= from_k(built.origin());
        let unusable =
            |why: &str| Err(InputError::new(format!("joint {} {why}", quoted(&source.name))));
        let (kind, axis, scale) = match built.joint_type {
            k::JointType::Rotational { axis } => (JointKind::Revolute, axis, 1.0),
            k::JointType::Linear { axis } => (JointKind::Prismatic, axis, MM_PER_METRE),
            k::JointType::Fixed if moves(source) => {
                return unusable("is neither revolute, prismatic nor fixed");
            }
            k::JointType::Fixed => continue,
        };
        let axis = Vec3::new(axis.x, axis.y, axis.z);
        let travel = match source.joint_type {
            urdf_rs::JointType::Continuous => [-std::f64::consts::TAU, std::f64::consts::TAU],
            _ => [source.limit.lower * scale, source.limit.upper * scale],
        };
        if source.mimic.is_some() || !axis.is_finite() {
            return unusable("mimics another joint or has no axis");
        } else if !(travel[0] < travel[1] && travel[1] - travel[0] < 100.0 * scale) {
            return unusable(
                "needs a <limit> whose lower is below its upper, in radians or metres",
            );
        }
        let name = format!("J{}", mechanism.joints.len() + 1);
        let joint = Joint::new(&name, kind, axis, travel, (source.limit.velocity * scale).max(0.0));
        mechanism.joints.push(Joint {
            origin: std::mem::replace(&mut mechanism.flange, Pose::IDENTITY),
            ..joint
        });
    }
    if !(1..=MAX_AXES).contains(&mechanism.joints.len()) {
        return Err(InputError::new(format!(
            "has {} moving joints, not 1 to {MAX_AXES}",
            mechanism.joints.len()
        )));
    }
    Ok(Mechanism::serial(mechanism.joints, mechanism.flange))
}

fn from_k(pose: &k::Isometry3<f64>) -> Pose {
    let (at, turn) = (pose.translation.vector, pose.rotation);
    Pose::from_parts(
        Vec3::new(at.x, at.y, at.z) * MM_PER_METRE,
        Rotation::from_xyzw(turn.i, turn.j, turn.k, turn.w),
    )
}
