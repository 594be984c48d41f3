//! An arm, a pen and a model that are not as the scene says, and a hand that guides the tip.

use std::f64::consts::{PI, TAU};

use proveout_core::geometry::{Pose, Rotation, Solid, Vec2, Vec3};
use proveout_core::jobs::roads::calibration::{Station, Target};
use proveout_core::model::{Cell, Joints, between, largest_change, nearest_turn};
use proveout_core::verify::Outcome;

/// The maker's table: d, a, alpha and the offset of each joint.
const DH: [[f64; 4]; 6] = [
    [131.22, 0.0, 90.0, 0.0],
    [0.0, -110.4, 0.0, -90.0],
    [0.0, -96.0, 0.0, 0.0],
    [63.4, 0.0, 90.0, -90.0],
    [75.05, 0.0, -90.0, 90.0],
    [45.6, 0.0, 0.0, 0.0],
];
const ENCODER_STEP: f64 = TAU / 4096.0;

pub struct FlawedArm {
    /// As the scene has it.
    cell: Cell,
    pub zeros: Joints,
    pub tip: Pose,
    pub work: Pose,
    /// How far the model's corners have curled up, in mm.
    pub curl: f64,
    /// The standard deviation of a touch along each axis, in mm.
    pub noise: f64,
    random: u64,
}

impl FlawedArm {
    /// Zeros that are off by up to 1.6°, a pen 3 mm too long, and a model 5 mm and 3° out of place.
    pub fn new(cell: &Cell, seed: u64) -> Self {
        let tip = cell.machine.tools[0].tip.prepend_translation(Vec3::Z * -3.0);
        let mut arm = Self {
            cell: cell.clone(),
            zeros: [0.0; 6],
            tip,
            work: cell.work,
            curl: 0.0,
            noise: 0.2,
            random: seed,
        };
        arm.zeros = arm.zeros.map(|_| 1.6_f64.to_radians() * arm.spread());
        let shift = Vec2::from_angle(PI * arm.spread()).extend(0.0) * 5.0;
        let turn = Rotation::from_rotation_z(3.0_f64.to_radians() * arm.spread().signum());
        arm.work = cell.work * Pose::from_parts(shift, turn);
        arm
    }

    /// From -1 to 1, by SplitMix64.
    fn spread(&mut self) -> f64 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as f64 / 2.0_f64.powi(63) - 1.0
    }

    fn model(&self) -> &proveout_core::geometry::Surface {
        let Solid { shape: proveout_core::geometry::Shape::Mesh(model), .. } =
            &self.cell.obstacles[0].solid
        else {
            panic!("the first obstacle is the terrain")
        };
        model
    }

    fn height(&self, place: Vec2) -> f64 {
        let size = self.model().bounds().extents().truncate();
        let top = self.model().top_at(place.clamp(Vec2::splat(1e-4), size - 1e-4)).unwrap().height;
        top + self.curl * (place / size * 2.0 - 1.0).length_squared() / 2.0
    }

    /// Where the encoders are when the hand has made each touch.
    pub fn guided(&mut self, stations: &[Station]) -> Vec<Joints> {
        let mut here = [0.0, -20.0, -70.0, 0.0, 0.0, 0.0].map(f64::to_radians);
        let middle = self.work * self.model().bounds().center();
        let touch = |(index, station): (u32, &Station)| {
            let (point, lean) = match station.target {
                Target::Pivot => {
                    (Vec3::new(170.0, middle.y - 90.0, 5.0), f64::from(index.min(1)) * 30.0)
                }
                Target::Mark(mark) => (
                    self.work * Vec2::from(mark).extend(self.height(mark.into())),
                    5.0 * self.spread(),
                ),
            };
            let slip =
                Vec3::from([0; 3].map(|_| (0..12).map(|_| self.spread()).sum::<f64>() / 2.0));
            let towards = Vec2::from_angle(f64::from(index) * PI / 2.0).extend(0.0);
            let leaning = Rotation::from_axis_angle(towards, lean.to_radians());
            let (whim, machine) = (self.spread(), &self.cell.machine);
            let postures = (0..24).flat_map(|spin| {
                let turn = leaning * Rotation::from_rotation_z(TAU * f64::from(spin) / 24.0);
                let flange = Pose::from_parts(point + slip * self.noise, turn) * self.tip.inverse();
                machine.solver.as_ref().unwrap().solve(&flange, &here)
            });
            let within = |joints: &Joints| {
                machine
                    .mechanism
                    .joints
                    .iter()
                    .zip(joints)
                    .all(|(joint, &angle)| joint.room(angle) > 0.0)
            };
            let postures =
                postures.flatten().map(|joints| nearest_turn(&joints, &[0.0; 6])).filter(within);
            // A hand follows the side that it is asked for only roughly.
            let asked =
                station.side.map(|side| Vec2::from_angle(0.3 * whim).rotate(side).extend(0.0));
            let effort = |joints: &Joints| {
                let to_flange =
                    (machine.mechanism.flange_at(joints).translation - point).with_z(0.0);
                let off_side =
                    asked.map_or(0.0, |side| to_flange.angle_between(self.work.rotation * side));
                largest_change(joints, &here) + 2.0 * off_side
            };
            here = postures.min_by(|a, b| effort(a).total_cmp(&effort(b))).unwrap();
            on_encoder_steps(&std::array::from_fn::<_, 6, _>(|joint| {
                here[joint] - self.zeros[joint]
            }))
        };
        (0..).zip(stations).map(touch).collect()
    }

    /// The least and the greatest true gap while a job draws, with servos that stop only on encoder steps.
    pub fn gaps(&self, job: &Outcome) -> [f64; 2] {
        let motion = job.motion();
        let moves = (1..motion.waypoints().len())
            .filter(|&waypoint| motion.waypoints().at(waypoint).working);
        let postures = moves.flat_map(|waypoint| {
            let [from, to] =
                [waypoint - 1, waypoint].map(|waypoint| on_encoder_steps(&motion.axes(waypoint)));
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| between(&from, &to, share))
        });
        let gap = |joints: Joints| {
            let link = |pose: Pose, joint: usize| {
                let [d, a, alpha, offset] = DH[joint];
                let turned = pose
                    * Rotation::from_rotation_z(
                        joints[joint] + self.zeros[joint] + offset.to_radians(),
                    );
                turned
                    * Pose::from_parts(
                        Vec3::new(a, 0.0, d),
                        Rotation::from_rotation_x(alpha.to_radians()),
                    )
            };
            let tip =
                self.work.inverse() * ((0..6).fold(Pose::IDENTITY, link) * self.tip.translation);
            tip.z - self.height(tip.truncate())
        };
        postures
            .map(gap)
            .fold([f64::MAX, f64::MIN], |[least, most], gap| [least.min(gap), most.max(gap)])
    }
}

fn on_encoder_steps(joints: &[f64]) -> Joints {
    std::array::from_fn(|joint| (joints[joint] / ENCODER_STEP).round() * ENCODER_STEP)
}
