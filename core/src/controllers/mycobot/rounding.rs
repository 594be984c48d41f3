//! Rounds joint angles to targets that the arm can take, so that the tip moves least.

use super::stream::LONGEST_STEP;
use super::text::Angles;
use crate::geometry::{Solid, Surface, Vec3};
use crate::machines::pen::solids_of_pen;
use crate::model::{Cell, Joints, between, largest_change};

/// How far a target on the encoders' steps may put the tip from its place, and how far it may
/// change the gap, in mm. The verifier allows a little more.
pub const ENCODER_ROUNDING: f64 = 0.12;
const ENCODER_GAP_ROUNDING: f64 = 0.08;
/// What such a target leaves the pen beyond its margin, in mm, and how many are tried for that.
const SPARE: f64 = 0.05;
const MAX_TRIED: usize = 100;

pub(super) struct Rounding<'a> {
    cell: &'a Cell,
    pen: Vec<Solid>,
    /// The encoders' step in radians, and the terrain, if targets are to lie on those steps. A servo
    /// stops on one anyway, and plain rounding to them changes the gap by up to half a millimetre.
    encoders: Option<(f64, &'a Surface)>,
}

impl<'a> Rounding<'a> {
    pub fn new(cell: &'a Cell, encoders: Option<(f64, &'a Surface)>) -> Self {
        Self { cell, pen: solids_of_pen(&cell.machine), encoders }
    }

    /// Of the 64 ways to round six joints up or down, the one that leaves the tip nearest its place.
    /// Even at the wire's resolution plain rounding moves it by up to 0.05 mm, which on a steep
    /// slope is most of the gap's tolerance.
    pub fn target(&self, joints: &Joints) -> Angles {
        let step = self.encoders.map_or(Angles::STEP, |(step, _)| step);
        let machine = &self.cell.machine;
        let frames = machine.mechanism.frames(joints);
        let tip = machine.tip_at(joints, 0).translation;
        let per_radian: [Vec3; 6] = std::array::from_fn(|joint| {
            let (point, axis) = machine.mechanism.axis_line(&frames, joint);
            axis.cross(tip - point)
        });
        // Each joint takes one of `choices` steps, counted from `first` above the step below it.
        let roundings = |choices: u32, first: f64| {
            (0..choices.pow(6)).map(move |index| {
                let steps = |joint: usize| {
                    (joints[joint] / step).floor()
                        + first
                        + f64::from(index / choices.pow(joint as u32) % choices)
                };
                let angles = Angles::nearest(&std::array::from_fn(|joint| steps(joint) * step));
                let rounded = angles.radians();
                (
                    angles,
                    (0..6)
                        .map(|joint| per_radian[joint] * (rounded[joint] - joints[joint]))
                        .sum::<Vec3>(),
                )
            })
        };
        let nearest = |a: &(Angles, Vec3), b: &(Angles, Vec3)| {
            a.1.length_squared().total_cmp(&b.1.length_squared())
        };
        let fitting = self.encoders.and_then(|(_, terrain)| {
            let gap = |tip: Vec3| {
                let tip = self.cell.work.inverse() * tip;
                terrain.top_at(tip.truncate()).map(|top| tip.z - top.height)
            };
            let wanted = gap(tip);
            let fits = |(_, miss): &(Angles, Vec3)| {
                miss.length() <= ENCODER_ROUNDING
                    && wanted.zip(gap(tip + miss)).is_none_or(|(wanted, found)| {
                        (found - wanted).abs() <= ENCODER_GAP_ROUNDING
                    })
            };
            let stray = |(angles, _): &(Angles, Vec3)| {
                angles
                    .radians()
                    .iter()
                    .zip(joints)
                    .map(|(rounded, exact)| (rounded - exact).powi(2))
                    .sum::<f64>()
            };
            let mut near: Vec<_> = roundings(2, 0.0).filter(fits).collect();
            near.sort_by(nearest);
            let further_out = std::iter::once_with(|| {
                let mut further: Vec<_> = roundings(4, -1.0).filter(fits).collect();
                further.sort_by(|a, b| stray(a).total_cmp(&stray(b)));
                further.into_iter().take(MAX_TRIED)
            });
            near.into_iter().chain(further_out.flatten()).find(|(angles, _)| self.clears(angles))
        });
        fitting
            .or_else(|| roundings(2, 0.0).min_by(nearest))
            .map_or(Angles::nearest(joints), |(angles, _)| angles)
    }

    fn clears(&self, angles: &Angles) -> bool {
        let (pose, needed) =
            (self.cell.machine.tip_at(&angles.radians(), 0), self.cell.margins.tip + SPARE);
        self.cell.obstacles.iter().all(|obstacle| {
            self.pen.iter().all(|solid| obstacle.solid.gap(solid, &pose, needed).distance >= needed)
        })
    }

    /// Targets between two postures, where the driver would otherwise put in some that are not on
    /// the encoders' steps.
    pub fn on_the_way(&self, from: &Joints, to: &Joints) -> Vec<Angles> {
        let Some((step, _)) = self.encoders else { return Vec::new() };
        let longest = (LONGEST_STEP.to_radians() - 3.0 * step).max(step);
        let count = (largest_change(from, to) / longest).ceil();
        (1..count as u32)
            .map(|index| self.target(&between(from, to, f64::from(index) / count)))
            .collect()
    }
}
