//! An arm while it is taught: from its axes to points, and from points and poses to its axes.

use super::steps::{Hitch, Point};
use crate::controllers::fanuc::Curve;
use crate::geometry::{Pose, degrees_of};
use crate::jobs::Place;
use crate::model::{Axes, Cell, MAX_AXES, largest_change, nearest_turn, rounded};
use crate::{InputError, Result};

/// A point is stored to a thousandth, so a tip this near to it is on it, in mm and in radians.
const ON_THE_POINT: [f64; 2] = [0.05, 2e-4];
/// The tool is led in steps of at most this many mm, and of one degree.
const LONGEST_STEP: f64 = 2.0;
/// A joint that turns further than this in one step, in radians, has met a singularity.
const JUMP: f64 = 0.2;
const MAX_POSTURES: f64 = 20_000.0;

#[derive(Clone, Copy)]
pub struct Arm<'a> {
    pub cell: &'a Cell,
    pub tool: u8,
    pub home: Axes,
}

impl Arm<'_> {
    /// The tool's tip in the base.
    pub fn tip(&self, axes: &Axes) -> Pose {
        self.cell.machine.tip_at(axes, self.tool)
    }

    /// The arm as it stands at `axes`, as a point that follows the work if `is_on_work`.
    pub fn point_at(&self, axes: &Axes, is_on_work: bool) -> Point {
        let tip = self.cell.tip_in_work(axes, self.tool);
        let [at, turn] =
            [tip.translation.to_array(), degrees_of(tip.rotation)].map(|all| all.map(rounded));
        let axes = self.cell.machine.mechanism.shown(axes).map(rounded).collect();
        Point { axes, on_work: is_on_work.then_some(Place { at, turn }) }
    }

    /// The axes for the values that the controller shows.
    pub fn axes_shown_as(&self, shown: &[f64]) -> Result<Axes> {
        let joints = &self.cell.machine.mechanism.joints;
        if shown.len() != joints.len() || shown.iter().any(|value| value.abs() > 1e6) {
            let count = joints.len();
            return Err(InputError::new(format!(
                "the point is not one for this machine's {count} axes"
            )));
        }
        let mut axes = [0.0; MAX_AXES];
        for (index, (joint, value)) in joints.iter().zip(shown).enumerate() {
            let other = joint.shown_relative_to.map_or(0.0, |other| axes[other]);
            axes[index] = value / joint.shown(1.0) + other;
        }
        Ok(axes)
    }

    /// The axes at `point`, or `None` if the work has taken it out of reach.
    pub fn axes_at(&self, point: &Point) -> Result<Option<Axes>> {
        let taught =
            if point.axes.is_empty() { self.home } else { self.axes_shown_as(&point.axes)? };
        let Some(place) = point.on_work else { return Ok(Some(taught)) };
        place.validate()?;
        let (wanted, tip) = (self.cell.work_at(&taught) * place.pose(), self.tip(&taught));
        // At a singularity, solving again would give other joints than those that were taught.
        let is_there = wanted.translation.distance(tip.translation) < ON_THE_POINT[0]
            && wanted.rotation.angle_between(tip.rotation) < ON_THE_POINT[1];
        Ok(if is_there { Some(taught) } else { self.nearest(&wanted, &taught) })
    }

    pub(super) fn reach(&self, point: &Point) -> std::result::Result<Axes, Hitch> {
        self.axes_at(point)?.ok_or(Hitch::Reach("the point is out of the arm's reach"))
    }

    /// The posture nearest to `near` that has the tip at `tip`, whatever the limits.
    fn nearest(&self, tip: &Pose, near: &Axes) -> Option<Axes> {
        let (machine, mechanism) = (&self.cell.machine, &self.cell.machine.mechanism);
        let flange = *tip * machine.tools[usize::from(self.tool)].tip.inverse();
        let here = mechanism.arm_joints(near);
        let solutions =
            machine.solver.as_deref()?.solve(&mechanism.arm_base(near).inv_mul(&flange), &here);
        let turned = solutions.iter().flatten().map(|solution| nearest_turn(solution, &here));
        let joints =
            turned.min_by(|a, b| largest_change(a, &here).total_cmp(&largest_change(b, &here)))?;
        Some(mechanism.with_arm(*near, &joints))
    }

    /// The postures along `curve` from `from`, at most `spacing` mm apart, and whether they get to
    /// its end. They end at the arm's reach, at a joint's limit, or at a singularity.
    pub(super) fn follow(&self, from: &Axes, curve: &Curve, spacing: f64) -> (Vec<Axes>, bool) {
        self.follow_with(from, curve, spacing, MAX_AXES)
    }

    /// Only the first `steady` axes must not jump.
    fn follow_with(
        &self,
        from: &Axes,
        curve: &Curve,
        spacing: f64,
        steady: usize,
    ) -> (Vec<Axes>, bool) {
        let count = (curve.length() / spacing.min(LONGEST_STEP)).max(curve.angle().to_degrees());
        let count = count.ceil().clamp(1.0, MAX_POSTURES);
        let joints = &self.cell.machine.mechanism.joints;
        let (mut postures, mut here) = (Vec::new(), *from);
        for step in 1..=count as u32 {
            let is_sound = |next: &Axes| {
                largest_change(&next[..steady], &here) < JUMP
                    && joints.iter().zip(next).all(|(joint, &value)| joint.room(value) >= 0.0)
            };
            let Some(next) =
                self.nearest(&curve.at(f64::from(step) / count), &here).filter(is_sound)
            else {
                return (postures, false);
            };
            here = next;
            postures.push(next);
        }
        (postures, true)
    }

    /// Leads the tip in a straight line towards `tip`. Gives how far the arm comes, and whether
    /// that is all the way. The wrist may flip, since an arm's home is often a singularity.
    pub fn lead(&self, from: &Axes, tip: &Pose) -> (Axes, bool) {
        let wrist = self.cell.machine.mechanism.arm().start + 3;
        let (postures, is_there) =
            self.follow_with(from, &Curve::line(&self.tip(from), tip), LONGEST_STEP, wrist);
        (postures.last().copied().unwrap_or(*from), is_there)
    }
}
