//! The gate and the checks that every machine gets, on a made-up machine whose motion is given.

mod collisions;

use super::*;
use crate::geometry::{Pose, Solid, Vec3};
use crate::machines::pen::Pen;
use crate::machines::{Body, Chain, Joint, JointKind, Machine, Role, Tool, mycobot};
use crate::programs::{Knot, Motion, OutputFile, Program};
use crate::show::Show;
use crate::testing::files;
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
    let found = |elbow: [f64; 2], follows_path: bool| {
        let motion = motion(&elbow.map(|angle| [0.0, -0.9, angle.to_radians(), -0.7, 0.0, 0.0]));
        let locator = Locator { cell: &cell, program: &Program::default(), motion: &motion };
        singularity::check(&locator, 2.0, |_| follows_path)
    };
    let kinds = |elbow, follows_path| {
        found(elbow, follows_path).iter().map(|finding| finding.kind).collect::<Vec<_>>()
    };
    assert!(kinds([-30.0, -2.1], true).is_empty() && kinds([2.1, 30.0], true).is_empty());
    assert_eq!(kinds([-30.0, -1.9], true), ["singularity"]);
    assert_eq!(kinds([1.9, 30.0], true), ["singularity"]);
    assert_eq!(kinds([-30.0, 30.0], true), ["branch_flip"]);
    assert!(kinds([-30.0, 30.0], false).is_empty());
    let message = &found([-30.0, -1.5], true)[0].message;
    assert!(message.contains("within 1.5° of its singularity"), "{message}");
}

#[test]
fn the_report_gives_its_figures_to_a_thousandth() {
    let mut motion = along_x(&[0.0, 40.0]);
    motion.knots_mut()[1].time = 2.345_67;
    let outcome = verified(cell(motion, &[ball(Vec3::X * 150.0, 0.876_54)])).unwrap();
    let json = Report::new([outcome.report().clone()]).to_json();
    assert!(json.contains("\"duration_s\": 2.346,"), "{json}");
    assert!(json.contains("\"min_clearance_mm\": 7.123,"), "{json}");
    assert_eq!(rounded(-1e-9).to_string(), "0");
}
