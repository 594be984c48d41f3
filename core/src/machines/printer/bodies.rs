//! A printer as a machine: a bed that stays, and a gantry that rises over it.

use super::profile::Printer;
use crate::geometry::{Pose, Solid, Vec2, Vec3};
use crate::model::{Body, Colour, Joint, JointKind, Machine, Mechanism, Role, Tool};

const PROFILE: f64 = 20.0;
const HEAD_TOP: f64 = 35.0;
const FRAME: Colour = [52, 56, 62];
const ALUMINIUM: Colour = [176, 182, 190];
/// A file may raise the profile's speeds with `M203`, and the planner keeps to whichever holds.
const FASTEST: f64 = 2000.0;

impl Printer {
    /// The axis values that put the nozzle at `tip`. The beam carries the head, so X comes last.
    #[inline]
    pub fn axes(tip: Vec3) -> [f64; 3] {
        [tip.z, tip.y, tip.x]
    }

    /// The machine that is drawn, and checked against clips and fixtures.
    pub fn machine(&self) -> Machine {
        let (reach, head) = (self.reach(), &self.head);
        let slide =
            |name, axis, travel| Joint::new(name, JointKind::Prismatic, axis, travel, FASTEST);
        let joints = vec![
            slide("Z", Vec3::Z, [0.0 - self.depth, self.height]),
            slide("Y", Vec3::Y, [reach.min[1], reach.max[1]]),
            slide("X", Vec3::X, [reach.min[0], reach.max[0]]),
        ];
        let body = |name: &str, role, frame, colour, solids| Body {
            name: name.into(),
            role,
            frame,
            solids,
            colour,
        };
        let block = |low: Vec2, high: Vec2, bottom, top| {
            Solid::cuboid(low.extend(bottom), high.extend(top))
        };

        // The inside of the frame leaves room for the head and the beam everywhere.
        let [front, back] = head.gantry_y;
        let low = reach.low() + head.outline.low().min(Vec2::new(0.0, front)) - 5.0;
        let high = reach.high() + head.outline.high().max(Vec2::new(0.0, back)) + 5.0;
        let (outer_low, outer_high) = (low - PROFILE, high + PROFILE);
        let ring = |bottom: f64| {
            [
                (outer_low, Vec2::new(outer_high.x, low.y)),
                (Vec2::new(outer_low.x, high.y), outer_high),
                (Vec2::new(outer_low.x, low.y), Vec2::new(low.x, high.y)),
                (Vec2::new(high.x, low.y), Vec2::new(outer_high.x, high.y)),
            ]
            .map(|(low, high)| block(low, high, bottom, bottom + PROFILE))
        };
        let head_top = head.gantry_height.max(head.clearance) + HEAD_TOP;
        let roof = self.height + head_top;
        let posts = [outer_low.x, high.x].into_iter().flat_map(|x| {
            [outer_low.y, high.y]
                .map(|y| block(Vec2::new(x, y), Vec2::new(x, y) + PROFILE, -8.0, roof))
        });
        let base = block(outer_low, outer_high, -50.0, -8.0);
        let frame = posts.chain(ring(roof)).chain([base]).collect();
        let bed = block(self.bed.low(), self.bed.high(), -8.0, 0.0);
        let (beam_low, beam_high) = (Vec2::new(low.x, front), Vec2::new(high.x, back));
        let beam = block(beam_low, beam_high, head.gantry_height, head.gantry_height + PROFILE);
        let rails = ring(head.gantry_height)[2..].to_vec();
        let links = vec![
            body("frame", Role::Trim, 0, FRAME, frame),
            body("bed", Role::Trim, 0, [150, 128, 84], vec![bed]),
            body("Y rails", Role::Trim, 1, ALUMINIUM, rails),
            body("gantry", Role::Link, 2, ALUMINIUM, vec![beam]),
        ];

        let (shoulder, wide) = (Vec3::Z * head.clearance, head.tip_radius + head.clearance);
        let nozzle = Solid::frustum(Vec3::ZERO, head.tip_radius, shoulder, wide);
        let carriage = block(head.outline.low(), head.outline.high(), head.clearance, head_top);
        let bodies = vec![
            body("nozzle", Role::Tip, 3, [205, 165, 70], vec![nozzle]),
            body("head", Role::Tool, 3, [60, 110, 170], vec![carriage]),
        ];
        Machine {
            name: self.name.clone(),
            mechanism: Mechanism::serial(joints, Pose::IDENTITY),
            links,
            tools: vec![Tool { tip: Pose::IDENTITY, grip: None, bodies }],
            solver: None,
        }
    }
}
