//! The gate and the checks that every machine gets, on a made-up machine whose motion is given.

use proptest::prelude::*;

use super::*;
use crate::geometry::{Pose, Solid, Vec3};
use crate::machines::pen::Pen;
use crate::machines::{Body, Chain, Joint, JointKind, Machine, Role, Tool, mycobot};
use crate::programs::{Knot, Motion, OutputFile, Program};
use crate::show::Show;
use crate::testing::{files, seeded};
use crate::{Finding, Result, Severity};

const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 4.0 };
/// Of the ball on each tool.
const RADII: [f64; 2] = [2.0, 5.0];

struct Given(Motion, Vec<Finding>);

impl Process for Given {
    fn examine(&self, _: &Cell, _: &Program) -> Result<Reading> {
        Ok(Reading { motion: self.0.clone(), findings: self.1.clone(), ..Reading::default() })
    }

    fn show(&self, _: &Outcome) -> Show {
        Show::default()
    }
}

fn ball(centre: Vec3, radius: f64) -> Solid {
    Solid::capsule(centre, centre, radius)
}

fn body(name: &str, role: Role, frame: usize, solid: Solid) -> Body {
    Body { name: name.into(), role, frame, solids: vec![solid], colour: [0; 3] }
}

/// A slide, a turn, a slide and a turn, all in one plane. At zero, its tip is at X 100.
fn crane() -> Machine {
    let joint = |name, kind, axis, travel: f64, offset| Joint {
        origin: Pose::translation(offset, 0.0, 0.0),
        ..Joint::new(name, kind, axis, [-travel, travel], 1000.0)
    };
    let joints = vec![
        joint("X", JointKind::Prismatic, Vec3::X, 100.0, 0.0),
        joint("A", JointKind::Revolute, Vec3::Z, 3.0, 0.0),
        joint("R", JointKind::Prismatic, Vec3::X, 40.0, 30.0),
        joint("B", JointKind::Revolute, Vec3::Z, 3.0, 30.0),
    ];
    let tool = |radius| Tool {
        tip: Pose::translation(40.0, 0.0, 0.0),
        grip: None,
        bodies: vec![body("ball", Role::Tip, 4, ball(Vec3::X * 40.0, radius))],
    };
    let (chain, tools) = (Chain { joints, flange: Pose::IDENTITY }, RADII.map(tool).into());
    Machine { name: "crane".into(), chain, links: Vec::new(), tools, solver: None }
}

/// One line and one second for each posture.
fn motion<const N: usize>(way: &[[f64; N]]) -> Motion {
    let mut motion = Motion::new(N);
    for (line, axes) in (1..).zip(way) {
        motion.push(Knot { time: f64::from(line - 1), line, ..Knot::default() }, axes);
    }
    motion
}

fn cell(motion: Motion, obstacles: &[Solid]) -> Cell {
    let obstacle = |solid: &Solid| Obstacle::new("post", ObstacleKind::Fixture, solid.clone());
    let obstacles = obstacles.iter().map(obstacle).collect();
    Cell { obstacles, ..Cell::new(crane(), MARGINS, Given(motion, Vec::new())) }
}

fn verified(cell: Cell) -> Result<Outcome> {
    verify(Plan::new("job", cell, Program::single("job", "")))
}

/// The kind and line of each finding.
fn findings(cell: Cell) -> Vec<(&'static str, u32)> {
    let outcome = verified(cell).unwrap();
    let findings = &outcome.report().findings;
    assert_eq!(outcome.proven().is_some(), findings.is_empty());
    findings.iter().map(|finding| (finding.kind, finding.line)).collect()
}

fn along_x(places: &[f64]) -> Motion {
    motion(&places.iter().map(|&x| [x, 0.0, 0.0, 0.0]).collect::<Vec<_>>())
}

#[test]
fn only_an_error_refuses_and_no_crowd_of_findings_hides_it() {
    let report = |findings: Vec<Finding>| {
        let cell = Cell::new(crane(), MARGINS, Given(along_x(&[0.0]), findings));
        verified(cell).unwrap()
    };
    let warnings = |count| vec![Finding::warning("kind", ""); count];
    let warned = report(warnings(100));
    assert!(warned.proven().is_some() && warned.first_error().is_none());
    assert_eq!(warned.report().findings.len(), 100);

    let refused = report([warnings(102), vec![Finding::error("kind", "last")]].concat());
    let findings = &refused.report().findings;
    assert!(refused.proven().is_none() && refused.first_error().unwrap().message == "last");
    assert_eq!((findings.len(), findings[100].severity), (101, Severity::Note));
    assert!(findings[100].message.starts_with("3 more"));
    let both = [&warned, &refused].map(|outcome| outcome.report().clone());
    assert!(Report::new([both[0].clone()]).is_proven() && !Report::new(both).is_proven());
}

#[test]
fn nothing_that_a_comparison_would_pass_in_silence_gets_to_the_checks() {
    let spoiled_knots: [fn(&mut Knot); 6] = [
        |knot| knot.time = f64::NAN,
        |knot| knot.time = f64::INFINITY,
        |knot| knot.time = 0.5,
        |knot| knot.slack = f32::NAN,
        |knot| knot.slack = -1.0,
        |knot| knot.tool = 2,
    ];
    for spoil in spoiled_knots {
        let mut motion = along_x(&[0.0; 3]);
        spoil(&mut motion.knots_mut()[2]);
        assert_eq!(verified(cell(motion, &[])).err().unwrap().line(), Some(3));
    }
    assert!(verified(cell(along_x(&[0.0, f64::NAN]), &[])).is_err());
    assert!(verified(cell(motion(&[[0.0; 3]]), &[])).is_err());
    let spoiled_cells: [fn(&mut Cell); 5] = [
        |cell| cell.margins.tip = f64::NAN,
        |cell| cell.margins.itself = -1.0,
        |cell| cell.obstacles[0].solid.pose.translation.x = f64::NAN,
        |cell| cell.obstacles[0].solid = ball(Vec3::ZERO, f64::NAN),
        |cell| cell.machine.chain.joints = vec![cell.machine.chain.joints[0].clone(); 9],
    ];
    for spoil in spoiled_cells {
        let mut cell = cell(Motion::new(4), &[ball(Vec3::ZERO, 1.0)]);
        assert!(verified(cell.clone()).is_ok());
        spoil(&mut cell);
        assert!(verified(cell).is_err());
    }
}

#[test]
fn an_axis_may_reach_its_limit_and_its_speed_but_not_pass_them() {
    let found = |motion| findings(cell(motion, &[]));
    assert_eq!(found(along_x(&[0.0, 100.0, -100.0])), []);
    assert_eq!(found(along_x(&[0.0, 100.001, 0.0])), [("travel", 2)]);
    assert_eq!(found(along_x(&[-100.001, 0.0])), [("travel", 1)]);
    assert_eq!(found(motion(&[[0.0; 4], [0.0, 0.0, 0.0, 3.001]])), [("joint_limit", 2)]);
    assert_eq!(found(along_x(&[0.0, 1e12])), [("travel", 2), ("axis_speed", 2)]);
    let in_seconds = |seconds: f64| {
        let mut motion = along_x(&[0.0, 70.0, 20.0]);
        motion.knots_mut()[2].time = 1.0 + seconds;
        found(motion)
    };
    assert_eq!((in_seconds(0.05), in_seconds(0.0499)), (vec![], vec![("axis_speed", 3)]));
}

#[test]
fn faults_a_few_moves_apart_are_one_finding_that_names_the_worst() {
    let outcome = verified(cell(along_x(&[0.0, 101.0, 0.0, 0.0, 103.0, 102.0]), &[])).unwrap();
    let message = &outcome.first_error().unwrap().message;
    assert!(message.contains("3.00 mm past") && message.contains("on lines 2 to 6"), "{message}");
    assert!(message.contains("(203.0, 0.0, 0.0)") && outcome.report().findings.len() == 1);

    let apart = cell(along_x(&[101.0, 0.0, 0.0, 0.0, 101.0]), &[]);
    assert_eq!(findings(apart.clone()), [("travel", 1), ("travel", 5)]);
    let files = ["main", "part"].map(|name| OutputFile::new(name, "")).into();
    let of_two = verify(Plan::new("job", apart, Program { files })).unwrap();
    assert_eq!(of_two.first_error().unwrap().program.as_deref(), Some("main"));
    assert_eq!(outcome.first_error().unwrap().program, None);
}

#[test]
fn a_path_keeps_away_from_singularities_on_either_side() {
    let mounted = |chain: &_| Pen::default().mounted(&files(), chain);
    let (machine, _) = mycobot::load(&files(), None, None, mounted).unwrap();
    let cell = Cell::new(machine, MARGINS, Given(Motion::default(), Vec::new()));
    let kinds = |elbow: [f64; 2], follows_path: bool| {
        let motion = motion(&elbow.map(|angle| [0.0, -0.9, angle.to_radians(), -0.7, 0.0, 0.0]));
        let locator = Locator { cell: &cell, program: &Program::default(), motion: &motion };
        let found = singularity::check(&locator, 2.0, |_| follows_path);
        found.iter().map(|finding| finding.kind).collect::<Vec<_>>()
    };
    assert!(kinds([-30.0, -2.1], true).is_empty() && kinds([2.1, 30.0], true).is_empty());
    assert_eq!(kinds([-30.0, -1.9], true), ["singularity"]);
    assert_eq!(kinds([1.9, 30.0], true), ["singularity"]);
    assert_eq!(kinds([-30.0, 30.0], true), ["branch_flip"]);
    assert!(kinds([-30.0, 30.0], false).is_empty());
}

#[test]
fn each_pair_is_checked_with_its_own_margin_unless_it_is_meant_to_touch() {
    let mut cell = cell(Motion::default(), &[ball(Vec3::ZERO, 1.0)]);
    let at = |name, role, frame| body(name, role, frame, ball(Vec3::ZERO, 1.0));
    cell.obstacles.push(Obstacle::new("floor", ObstacleKind::Ground, ball(Vec3::ZERO, 1.0)));
    cell.machine.tools.truncate(1);
    cell.machine.tools[0].bodies.push(at("holder", Role::Tool, 4));
    cell.machine.links = vec![
        at("base", Role::Link, 0),
        at("boom", Role::Link, 2),
        at("jib", Role::Link, 3),
        at("flag", Role::Trim, 3),
    ];
    cell.may_touch =
        [["post", "boom"], ["holder", "base"]].map(|pair| pair.map(String::from)).into();
    let pairs = pairs_of(&cell);
    let listed =
        pairs.iter().map(|it| format!("{} {} {}", it.body.name, it.other.name(), it.margin));
    assert_eq!(
        listed.collect::<Vec<_>>().join(", "),
        "base post 3, boom floor 3, boom base 4, jib post 3, jib floor 3, jib base 4, ball post 1, ball floor 1, \
         ball base 4, ball boom 4, ball jib 4, holder post 2, holder floor 2, holder boom 4, holder jib 4"
    );
    assert!(pairs.windows(2).all(|pair| pair[0].group < pair[1].group));
    let slack = |pair: &Pair<'_>| pair.slack(&Knot { slack: 0.5, ..Knot::default() });
    assert_eq!([0, 1, 2].map(|index| slack(&pairs[index])), [0.0, 0.5, 0.0]);
}

#[test]
fn a_tool_that_appears_inside_a_mesh_is_found_and_one_that_is_not_mounted_is_not() {
    let room = Solid::cuboid(Vec3::new(97.0, -3.0, -3.0), Vec3::new(103.0, 3.0, 3.0)).to_mesh();
    let changing_at = |knot: usize| {
        let mut motion = along_x(&[0.0; 600]);
        motion.knots_mut()[knot..].iter_mut().for_each(|knot| knot.tool = 1);
        let mut cell = cell(motion, &[Solid::mesh(room.clone())]);
        cell.machine.tools.swap(0, 1);
        cell.machine.tools[0].bodies.clear();
        cell.margins.tip = 0.5;
        findings(cell)
    };
    assert_eq!(
        [255, 256, 599].map(changing_at),
        [256, 257, 600].map(|line| vec![("collision", line)])
    );
    assert_eq!(changing_at(600), []);
}

#[test]
fn a_collision_is_found_in_any_move_of_a_long_motion_and_beyond_the_travel() {
    for knot in [1, 255, 256, 257, 511, 512, 599] {
        let mut places = [0.0; 600];
        places[knot..].fill(90.0);
        let found = findings(cell(along_x(&places), &[ball(Vec3::X * 150.0, 0.1)]));
        assert_eq!(found, [("collision", knot as u32 + 1)]);
    }
    let found = findings(cell(along_x(&[0.0, 250.0]), &[ball(Vec3::X * 300.0, 0.1)]));
    assert_eq!(found, [("collision", 2), ("travel", 2)]);
}

#[test]
fn of_several_breaches_in_a_row_the_nearest_is_named() {
    let creeping = along_x(&[0.0, 47.1, 47.7, 47.2, 47.1]);
    let outcome = verified(cell(creeping, &[ball(Vec3::X * 150.5, 0.5)])).unwrap();
    let message = &outcome.first_error().unwrap().message;
    assert!(message.contains("within 0.30 mm of the post"), "{message}");
}

fn posture(size: f64) -> impl Strategy<Value = [f64; 4]> {
    let shares = prop::array::uniform4(prop_oneof![Just(0.0), -size..size]);
    shares.prop_map(|[x, a, r, b]: [f64; 4]| [100.0 * x, 3.0 * a, 40.0 * r, 3.0 * b])
}

#[test]
fn no_point_goes_further_than_its_bounds() {
    let mut cell = cell(Motion::default(), &[ball(Vec3::ZERO, 1.0)]);
    let (near, far) = (Vec3::new(-5.0, -9.0, 0.0), Vec3::new(60.0, 9.0, 1.0));
    cell.machine.tools[0].bodies[0].solids = vec![Solid::cuboid(near, far)];
    let (pair, chain) = (&pairs_of(&cell)[0], &cell.machine.chain);
    proptest!(seeded(2000), |(from in posture(1.0), step in prop_oneof![posture(0.05), posture(0.5)])| {
        let to = std::array::from_fn(|axis| (from[axis] + step[axis]).clamp(chain.joints[axis].lowest, chain.joints[axis].highest));
        let motion = motion(&[from, to]);
        let [start, middle, end] =
            [0.0, 0.5, 1.0].map(|at| pair.relative(&chain.frames(&motion.axes_within(1, at))));
        for point in [near, far] {
            prop_assert!((start * point).distance(end * point) <= pair.shift(&start, &end) + 1e-9);
            let stray = (middle * point).distance((start * point).midpoint(end * point));
            prop_assert!(stray <= pair.bulge(chain, &from, &to) + 1e-9);
        }
    });
}

/// The post is put beside the path, so that most cases are within a millimetre of the margin.
#[test]
fn a_grazing_pass_is_judged_as_geometry_judges_it() {
    const SAMPLES: u32 = 4000;
    let moves = prop::collection::vec((prop_oneof![posture(0.01), posture(0.2)], 0..3_u8), 1..5);
    let post = (0.0..1.0, prop::array::uniform3(-1.0..1.0_f64), -0.6..1.0, any::<bool>());
    proptest!(seeded(300), |(moves in moves, (when, aside, gap, is_mesh) in post)| {
        let mut way = vec![[0.0; 4]];
        for (step, _) in &moves {
            way.push(std::array::from_fn(|axis| way[way.len() - 1][axis] + step[axis]));
        }
        let (mut motion, machine) = (motion(&way), crane());
        for (knot, (_, slack)) in motion.knots_mut()[1..].iter_mut().zip(&moves) {
            knot.slack = f32::from(*slack) * 0.25;
        }
        let tip = |axes: &[f64]| machine.tip_at(axes, 0).translation;
        let passing = tip(&motion.at(when * motion.duration()).unwrap().1);
        let centre = passing + Vec3::from(aside).normalize() * (RADII[0] + MARGINS.tip + gap);
        let clearances = (1..way.len()).flat_map(|knot| (0..=SAMPLES).map(move |at| (knot, at))).map(|(knot, at)| {
            let axes = motion.axes_within(knot, f64::from(at) / f64::from(SAMPLES));
            (tip(&axes).distance(centre) - RADII[0]).max(0.0) - f64::from(motion.knots()[knot].slack)
        });
        let least = clearances.fold(f64::INFINITY, f64::min);
        let speck = Solid::cuboid(centre - 1e-4, centre + 1e-4);
        let post = if is_mesh { Solid::mesh(speck.to_mesh()) } else { speck };
        let (is_clear, found) = clearance(&cell(Motion::default(), &[post]), &motion);
        prop_assert!((-0.02..0.045).contains(&(found - least)), "{found} against {least}");
        prop_assert!(if is_clear { least >= MARGINS.tip } else { least < MARGINS.tip + 0.02 }, "{least}");
    });
}
