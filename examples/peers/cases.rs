//! Seeded scenes and motions for every machine, most of them near contact.

use proveout_core::geometry::{Mesh, Pose, Rotation, Solid, Vec3, pose_from_degrees};
use proveout_core::model::{
    Axes, Body, Cell, JointKind, Margins, Motion, Obstacle, ObstacleKind, Role, Waypoint,
};
use proveout_core::scene;
use proveout_core::verify::{Outcome, pairs_of};

use crate::{Result, describe};

const KINDS: [&str; 9] =
    ["wall", "spike", "wire", "sliver", "open mesh", "closed mesh", "graze", "enclosed", "itself"];

/// SplitMix64, so that a seed means the same case in every release.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x2545_f491_4f6c_dd1d))
    }

    pub fn within(&mut self, least: f64, most: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        least + (most - least) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.within(0.0, choices.len() as f64) as usize].clone()
    }

    fn point(&mut self, size: f64) -> Vec3 {
        Vec3::from_array(std::array::from_fn(|_| self.within(-size, size)))
    }

    fn turn(&mut self) -> Rotation {
        pose_from_degrees([0.0; 3], self.point(180.0).to_array()).rotation
    }
}

pub fn print(first: u64, count: u64) -> Result<()> {
    let mut outcomes: Vec<Outcome> = Vec::new();
    for name in ["workshop", "milling_rail", "milling_turntable"] {
        for job in scene::load(&proveout::files(), &format!("builtin:scenes/{name}.ron"), None)? {
            outcomes.push(job.check()?.outcome);
        }
    }
    for seed in first..first + count {
        let outcome = &outcomes[seed as usize % outcomes.len()];
        let (mut dice, kind) =
            (Dice::new(seed), KINDS[seed as usize / outcomes.len() % KINDS.len()]);
        let own = (kind == "itself").then(|| against_itself(outcome, &mut dice)).flatten();
        let kind = if kind == "itself" && own.is_none() { "graze" } else { kind };
        let (cell, motion) = own.unwrap_or_else(|| against_obstacle(outcome, kind, &mut dice));
        let motion = if dice.within(0.0, 1.0) < 0.3 {
            in_small_moves(&cell, &motion, &mut dice)
        } else {
            motion
        };
        let mut case = describe::case(&cell, &motion);
        (case["seed"], case["kind"]) = (seed.into(), kind.into());
        println!("{case}");
    }
    Ok(())
}

/// The machine with only the bodies that are named, and one margin for everything.
fn stripped(outcome: &Outcome, names: &[&str], margin: f64) -> Cell {
    let mut cell = outcome.cell().clone();
    cell.machine.tools.truncate(1);
    for bodies in [&mut cell.machine.links, &mut cell.machine.tools[0].bodies] {
        bodies.retain(|body| names.contains(&&body.name[..]));
    }
    cell.obstacles.clear();
    cell.margins = Margins { tip: margin, tool: margin, links: margin, itself: margin };
    cell
}

fn posture(cell: &Cell, dice: &mut Dice) -> Axes {
    let joints = &cell.machine.mechanism.joints;
    std::array::from_fn(|axis| {
        joints
            .get(axis)
            .map_or(0.0, |joint| dice.within(joint.lowest.max(-2000.0), joint.highest.min(2000.0)))
    })
}

/// One or two moves from `start`: short or long, or a fast turn of the last joints.
fn moves(cell: &Cell, start: Axes, dice: &mut Dice) -> Motion {
    let joints = &cell.machine.mechanism.joints;
    let reach = cell.machine.tip_at(&start, 0).translation.length().max(100.0);
    let (mut motion, mut axes) = (Motion::new(joints.len()), start);
    motion.push(Waypoint::default(), &axes);
    for _ in 0..dice.one_of(&[1, 1, 2]) {
        let (travel, whips) = (dice.one_of(&[1.0, 8.0, 40.0]), dice.within(0.0, 1.0) < 0.25);
        for (axis, joint) in joints.iter().enumerate() {
            let size = match joint.kind {
                JointKind::Revolute if whips && axis + 3 >= joints.len() => {
                    150.0 / reach.max(150.0)
                }
                JointKind::Revolute => travel / reach,
                JointKind::Prismatic => travel,
            };
            axes[axis] = (axes[axis] + dice.within(-size, size)).clamp(joint.lowest, joint.highest);
        }
        motion.push(Waypoint::default(), &axes);
    }
    motion
}

/// Nearly the same way in many moves that waver, so that the check may pass over several at once.
fn in_small_moves(cell: &Cell, motion: &Motion, dice: &mut Dice) -> Motion {
    let (joints, pieces) = (&cell.machine.mechanism.joints, dice.one_of(&[5, 12, 24]));
    let reach = cell.machine.tip_at(&motion.axes(0), 0).translation.length().max(100.0);
    let (mut finer, waver) = (Motion::new(joints.len()), dice.one_of(&[0.02, 0.2]));
    finer.push(Waypoint::default(), &motion.axes(0));
    for (waypoint, piece) in
        (1..motion.waypoints().len()).flat_map(|at| (1..=pieces).map(move |piece| (at, piece)))
    {
        let mut axes = motion.axes_within(waypoint, f64::from(piece) / f64::from(pieces));
        for (value, joint) in axes.iter_mut().zip(joints) {
            let size = if joint.kind == JointKind::Revolute { waver / reach } else { waver };
            *value = (*value + dice.within(-size, size)).clamp(joint.lowest, joint.highest);
        }
        finer.push(Waypoint::default(), &axes);
    }
    finer
}

/// The least gap at some moments. It only steers a case towards contact, and judges nothing.
fn sampled(cell: &Cell, motion: &Motion) -> f64 {
    let pairs = pairs_of(cell);
    let moments = (1..motion.waypoints().len())
        .flat_map(|waypoint| (0..=12).map(move |step| (waypoint, f64::from(step) / 12.0)));
    moments.fold(1e4, |least, (waypoint, fraction)| {
        let frames = cell.machine.mechanism.frames(&motion.axes_within(waypoint, fraction));
        pairs.iter().fold(least, |least, pair| {
            least.min(pair.still.gap(pair.moving, &pair.relative(&frames), least).distance)
        })
    })
}

/// Halves the way between a clear 0 and a touching 1 until `gap_at` is about `wanted`.
fn home_in(wanted: f64, mut gap_at: impl FnMut(f64) -> f64) {
    let (mut clear, mut near) = (0.0, 1.0);
    for _ in 0..20 {
        let middle = f64::midpoint(clear, near);
        *if gap_at(middle) > wanted { &mut clear } else { &mut near } = middle;
    }
}

fn wanted_gap(margin: f64, dice: &mut Dice) -> f64 {
    let spread = dice.one_of(&[0.15, 0.3, 1.0]);
    (margin + 0.1 + dice.within(-spread, spread)).max(0.005)
}

fn against_obstacle(outcome: &Outcome, kind: &str, dice: &mut Dice) -> (Cell, Motion) {
    let is_checked = |(body, tool): &(&Body, Option<u8>)| {
        body.frame > 0 && body.role != Role::Trim && tool.unwrap_or(0) == 0
    };
    let bodies: Vec<&Body> =
        outcome.cell().machine.bodies().filter(is_checked).map(|(body, _)| body).collect();
    let (body, margin) = (dice.one_of(&bodies), dice.one_of(&[0.0, 0.3, 1.0, 3.0]));
    let mut cell = stripped(outcome, &[&body.name], margin);
    let motion = moves(&cell, posture(&cell, dice), dice);
    let (centre, radius) = dice.one_of(&body.solids).ball();
    // Where the work rides on a turntable or a bed, so do most obstacles.
    let carrier = cell.machine.mechanism.work_frame;
    let frame = if carrier == body.frame { 0 } else { dice.one_of(&[0, carrier, carrier]) };
    let centre_at = |fraction: f64| {
        let frames = cell.machine.mechanism.frames(&motion.axes_within(1, fraction));
        frames[frame].inv_mul(&frames[body.frame]) * centre
    };
    let (along, aim) =
        ((centre_at(1.0) - centre_at(0.0)).normalize_or(Vec3::X), centre_at(dice.within(0.1, 0.9)));
    let away = dice.point(1.0).reject_from_normalized(along).normalize_or(Vec3::Z);
    let facing = Rotation::from_rotation_arc(Vec3::Z, away);
    let block = |half: Vec3| Solid::cuboid(-half, half);
    let (solid, turn) = match kind {
        "wall" => (block(Vec3::new(0.02, 30.0, 40.0)), dice.turn()),
        "spike" => (Solid::frustum(Vec3::ZERO, 0.0, Vec3::Z * 60.0, dice.within(0.2, 5.0)), facing),
        "wire" => (Solid::cylinder(Vec3::X * -50.0, Vec3::X * 50.0, 0.1), dice.turn()),
        "sliver" => (
            Solid::mesh(Mesh::from_triangles([[
                Vec3::ZERO,
                Vec3::X * 90.0,
                Vec3::new(dice.within(0.0, 90.0), 0.01, 0.0),
            ]])),
            dice.turn(),
        ),
        "open mesh" => {
            let rim: Vec<Vec3> = (0..6)
                .map(|step| {
                    Rotation::from_rotation_z(f64::from(step))
                        * Vec3::new(40.0, 0.0, dice.within(0.0, 25.0))
                })
                .collect();
            (
                Solid::mesh(Mesh::from_triangles(
                    rim.windows(2).map(|ends| [Vec3::ZERO, ends[0], ends[1]]),
                )),
                facing,
            )
        }
        "closed mesh" => (Solid::mesh(block(dice.point(20.0).abs() + 0.05).to_mesh()), dice.turn()),
        "enclosed" => {
            (Solid::mesh(block(Vec3::splat(dice.one_of(&[0.2, 5000.0]))).to_mesh()), dice.turn())
        }
        _ => (block(Vec3::new(200.0, 200.0, 5.0)), facing),
    };
    let far = radius
        + body
            .solids
            .iter()
            .map(|solid| solid.ball().0.distance(centre) + solid.ball().1)
            .fold(400.0, f64::max);
    let mut put = |nearness: f64| {
        let pose = Pose::from_parts(aim + away * far * (1.0 - nearness), turn);
        let obstacle = Obstacle::new(kind, ObstacleKind::Fixture, solid.clone().placed(&pose));
        cell.obstacles = vec![Obstacle { frame, ..obstacle }];
        sampled(&cell, &motion)
    };
    if kind == "enclosed" {
        put(1.0);
    } else {
        home_in(wanted_gap(margin, dice), put);
    }
    (cell, motion)
}

/// Two of the machine's own bodies, on the way from a clear posture to one in which they touch.
fn against_itself(outcome: &Outcome, dice: &mut Dice) -> Option<(Cell, Motion)> {
    let mut whole = outcome.cell().clone();
    whole.obstacles.clear();
    let (pairs, margin) = (pairs_of(&whole), dice.one_of(&[0.3, 1.0, 3.0]));
    let (names, touching) = (0..200).find_map(|_| {
        let axes = posture(&whole, dice);
        let frames = whole.machine.mechanism.frames(&axes);
        let mut present = pairs.iter().filter(|pair| pair.exists_with(0));
        let pair = present.find(|pair| {
            pair.still.gap(pair.moving, &pair.relative(&frames), 0.1).distance == 0.0
        })?;
        Some(([&pair.body.name[..], pair.other.name()], axes))
    })?;
    let cell = stripped(outcome, &names, margin);
    let (clear, seed) = (outcome.motion().axes_within(0, 0.0), dice.within(0.0, 1e15) as u64);
    let mut motion = Motion::default();
    home_in(wanted_gap(margin, dice), |nearness| {
        let start =
            std::array::from_fn(|axis| clear[axis] + (touching[axis] - clear[axis]) * nearness);
        motion = moves(&cell, start, &mut Dice::new(seed));
        sampled(&cell, &motion)
    });
    Some((cell, motion))
}
