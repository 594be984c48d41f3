//! A printer as a machine: a gantry over a bed that stays, a bed that slides under a portal, or a
//! delta.

use super::area::Area;
use super::kinematics::{Delta, Kinematics};
use super::profile::Printer;
use crate::geometry::polygon::{Polygon, Region};
use crate::geometry::{Pose, Solid, Vec2, Vec3};
use crate::model::{Body, Colour, Joint, JointKind, Machine, Mechanism, Role, Tool};

/// The side of the frame's bars, the thickness of the bed, and the depth of the base, in mm.
const BAR: f64 = 20.0;
const BED: f64 = 8.0;
const BASE: f64 = 50.0;
const HEAD_TOP: f64 = 35.0;
const FRAME: Colour = [52, 56, 62];
const ALUMINIUM: Colour = [176, 182, 190];
/// A file may raise the profile's speeds with `M203`, and the planner keeps to whichever holds.
const FASTEST: f64 = 2000.0;

fn body(name: &str, role: Role, frame: usize, colour: Colour, solids: Vec<Solid>) -> Body {
    Body { name: name.into(), role, frame, solids, colour }
}

fn block(low: Vec2, high: Vec2, bottom: f64, top: f64) -> Solid {
    Solid::cuboid(low.extend(bottom), high.extend(top))
}

impl Printer {
    /// The axis values that put the nozzle at `tip`. The beam carries the head, so X comes last.
    #[inline]
    pub fn axes(tip: Vec3) -> [f64; 3] {
        [tip.z, tip.y, tip.x]
    }

    /// The height of the top of the head over the nozzle's tip.
    pub fn head_top(&self) -> f64 {
        self.head.gantry_height.max(self.head.clearance) + HEAD_TOP
    }

    /// The machine that is drawn, and checked against clips and fixtures. A delta's axes are those
    /// of its head.
    pub fn machine(&self) -> Machine {
        let (reach, head) = (self.reach(), &self.head);
        let slide =
            |name, axis, travel| Joint::new(name, JointKind::Prismatic, axis, travel, FASTEST);
        let joints = vec![
            slide("Z", Vec3::Z, [0.0 - self.depth, self.height]),
            slide("Y", Vec3::Y, [reach.min[1], reach.max[1]]),
            slide("X", Vec3::X, [reach.min[0], reach.max[0]]),
        ];
        let mut mechanism = Mechanism::serial(joints, Pose::IDENTITY);
        let links = match self.kinematics {
            Kinematics::Gantry => self.box_frame(),
            Kinematics::Delta(delta) => self.towers(delta),
            Kinematics::MovingBed => {
                // The base is the bed's own frame when the nozzle is over the bed's middle.
                let middle = Pose::from_translation(Vec3::Y * self.bed.centre().y);
                let joints = &mut mechanism.joints;
                (joints[0].origin, joints[2].parent) = (middle, 1);
                (joints[1].origin, joints[1].parent, joints[1].axis) = (middle, 0, Vec3::NEG_Y);
                mechanism.work_frame = 2;
                self.portal()
            }
        };
        let (shoulder, wide) = (Vec3::Z * head.clearance, head.tip_radius + head.clearance);
        let nozzle = Solid::frustum(Vec3::ZERO, head.tip_radius, shoulder, wide);
        let carriage =
            block(head.outline.low(), head.outline.high(), head.clearance, self.head_top());
        let bodies = vec![
            body("nozzle", Role::Tip, 3, [205, 165, 70], vec![nozzle]),
            body("head", Role::Tool, 3, [60, 110, 170], vec![carriage]),
        ];
        let tools = vec![Tool { tip: Pose::IDENTITY, grip: None, bodies }];
        Machine { name: self.name.clone(), mechanism, links, tools, solver: None }
    }

    fn bed_body(&self, role: Role, frame: usize) -> Body {
        let solid = match self.bed_outline() {
            outline if outline == self.bed.corners() || role != Role::Trim => {
                block(self.bed.low(), self.bed.high(), -BED, 0.0)
            }
            outline => {
                Solid::mesh(Region::from(Polygon::new(outline, Vec::new())).extruded(-BED, 0.0))
            }
        };
        body("bed", role, frame, [150, 128, 84], vec![solid])
    }

    /// The inside of a frame that leaves room for the head and the beam everywhere.
    fn room(&self) -> Area {
        let (reach, head, [front, back]) = (self.reach(), &self.head, self.head.gantry_y);
        let low = reach.low() + head.outline.low().min(Vec2::new(0.0, front)) - 5.0;
        let high = reach.high() + head.outline.high().max(Vec2::new(0.0, back)) + 5.0;
        Area { min: low.into(), max: high.into() }
    }

    fn beam(&self, frame: usize) -> Body {
        let (room, [front, back], height) =
            (self.room(), self.head.gantry_y, self.head.gantry_height);
        let beam = block(
            Vec2::new(room.min[0], front),
            Vec2::new(room.max[0], back),
            height,
            height + BAR,
        );
        body("gantry", Role::Link, frame, ALUMINIUM, vec![beam])
    }

    fn box_frame(&self) -> Vec<Body> {
        let (low, high) = (self.room().low(), self.room().high());
        let (outer_low, outer_high) = (low - BAR, high + BAR);
        let ring = |bottom: f64| {
            [
                (outer_low, Vec2::new(outer_high.x, low.y)),
                (Vec2::new(outer_low.x, high.y), outer_high),
                (Vec2::new(outer_low.x, low.y), Vec2::new(low.x, high.y)),
                (Vec2::new(high.x, low.y), Vec2::new(outer_high.x, high.y)),
            ]
            .map(|(low, high)| block(low, high, bottom, bottom + BAR))
        };
        let roof = self.height + self.head_top();
        let posts = [outer_low.x, high.x].into_iter().flat_map(|x| {
            [outer_low.y, high.y].map(|y| block(Vec2::new(x, y), Vec2::new(x, y) + BAR, -BED, roof))
        });
        let frame =
            posts.chain(ring(roof)).chain([block(outer_low, outer_high, -BASE, -BED)]).collect();
        vec![
            body("frame", Role::Trim, 0, FRAME, frame),
            self.bed_body(Role::Trim, 0),
            body("Y rails", Role::Trim, 1, ALUMINIUM, ring(self.head.gantry_height)[2..].to_vec()),
            self.beam(2),
        ]
    }

    fn portal(&self) -> Vec<Body> {
        let (room, middle) = (self.room(), self.bed.centre());
        let ([front, back], roof) =
            (self.head.gantry_y.map(|y| middle.y + y), self.height + self.head_top());
        let across = |left, right, bottom, top| {
            block(Vec2::new(left, front), Vec2::new(right, back), bottom, top)
        };
        let (left, right) = (room.min[0] - BAR, room.max[0] + BAR);
        let rail = Vec2::new(2.0 * BAR, 0.85 * (room.max[1] - room.min[1]));
        let frame = vec![
            across(left, left + BAR, -BASE, roof),
            across(right - BAR, right, -BASE, roof),
            across(left, right, roof, roof + BAR),
            across(left, right, -BASE, BAR - BASE),
            block(middle - rail, middle + rail, -BASE, -BED),
        ];
        vec![body("frame", Role::Trim, 0, FRAME, frame), self.bed_body(Role::Link, 2), self.beam(1)]
    }

    fn towers(&self, delta: Delta) -> Vec<Body> {
        let roof = self.height + self.head_top() + delta.arm_length;
        let feet = delta.towers().map(|tower| tower * (1.0 + BAR / delta.tower_radius));
        let frame = (0..3).flat_map(|index| {
            let (foot, next) = (feet[index], feet[(index + 1) % 3]);
            let bar = |z| Solid::cylinder(foot.extend(z), next.extend(z), BAR / 2.0);
            [
                Solid::cylinder(foot.extend(-BASE), foot.extend(roof), BAR * 0.75),
                bar(roof),
                bar(BAR / 2.0 - BASE),
            ]
        });
        vec![body("frame", Role::Trim, 0, FRAME, frame.collect()), self.bed_body(Role::Trim, 0)]
    }
}
