//! The gate and the checks that every machine gets, on a made-up machine whose motion is given.

mod collisions;

use super::*;
use crate::controllers::singularity;
use crate::geometry::{Pose, Solid, Vec3};
use crate::machines::mycobot;
use crate::machines::pen::Pen;
use crate::model::{
    Body, BodyId, Cell, Checks, JobReport, Joint, JointKind, Locator, Machine, Margins, Mechanism,
    Motion, Obstacle, ObstacleKind, OutputFile, Program, Report, Role, Tool, Verdict, Waypoint,
    rounded,
};
use crate::testing::files;
use crate::{Finding, FindingKind, Result, Severity};

const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 4.0 };
/// Of the ball on each tool.
const RADII: [f64; 2] = [2.0, 5.0];

/// A cell, and what a controller might have made of a program.
#[derive(Clone)]
struct Given {
    cell: Cell,
    motion: Motion,
    findings: Vec<Finding>,
    program: Program,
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
    let (mechanism, tools) = (Mechanism::serial(joints, Pose::IDENTITY), RADII.map(tool).into());
    Machine { name: "crane".into(), mechanism, links: Vec::new(), tools, solver: None }
}

/// One line and one second for each posture.
fn motion<const N: usize>(way: &[[f64; N]]) -> Motion {
    let mut motion = Motion::new(N);
    for (line, axes) in (1..).zip(way) {
        motion.push(Waypoint { time: f64::from(line - 1), line, ..Waypoint::default() }, axes);
    }
    motion
}

fn cell(obstacles: &[Solid]) -> Cell {
    let obstacle = |solid: &Solid| Obstacle::new("post", ObstacleKind::Fixture, solid.clone());
    let obstacles = obstacles.iter().map(obstacle).collect();
    Cell { obstacles, ..Cell::new(crane(), MARGINS) }
}

fn given(motion: Motion, obstacles: &[Solid]) -> Given {
    let program = Program::single("job", "");
    Given { cell: cell(obstacles), motion, findings: Vec::new(), program }
}

fn verified(Given { cell, motion, findings, program }: Given) -> Result<JobReport> {
    usable::require_usable_cell(&cell)?;
    usable::require_usable_motion(&cell, &motion)?;
    let locator = Locator { cell: &cell, program: &program, motion: &motion };
    let checks = Checks { findings, ..Checks::default() };
    Ok(verdict::judge("job".into(), &locator, &|_, _| None, checks, &crate::model::Memo::default()))
}

/// The kind and line of each finding.
fn findings(given: Given) -> Vec<(&'static str, u32)> {
    let report = verified(given).unwrap();
    assert_eq!(report.verdict == Verdict::Proven, report.findings.is_empty());
    report.findings.iter().map(|finding| (finding.kind, finding.line)).collect()
}

fn along_x(places: &[f64]) -> Motion {
    motion(&places.iter().map(|&x| [x, 0.0, 0.0, 0.0]).collect::<Vec<_>>())
}

#[test]
fn only_an_error_refuses_and_no_crowd_of_findings_hides_it() {
    let report = |findings: Vec<Finding>| {
        verified(Given { findings, ..given(along_x(&[0.0]), &[]) }).unwrap()
    };
    let warnings = |count| vec![Finding::warning(FindingKind::Travel, ""); count];
    let warned = report(warnings(100));
    assert!(warned.verdict == Verdict::Proven && warned.first_error().is_none());
    assert_eq!(warned.findings.len(), 100);

    let refused =
        report([warnings(102), vec![Finding::error(FindingKind::Travel, "last")]].concat());
    let findings = &refused.findings;
    assert!(
        refused.verdict == Verdict::Refused && refused.first_error().unwrap().message == "last"
    );
    assert_eq!((findings.len(), findings[100].severity), (101, Severity::Note));
    assert!(findings[100].message.starts_with("3 more"));
    let both = [warned, refused];
    assert!(Report::new([both[0].clone()]).is_proven() && !Report::new(both).is_proven());
}

#[test]
fn nothing_that_a_comparison_would_pass_in_silence_gets_to_the_checks() {
    let spoiled_waypoints: [fn(&mut Waypoint); 6] = [
        |waypoint| waypoint.time = f64::NAN,
        |waypoint| waypoint.time = f64::INFINITY,
        |waypoint| waypoint.time = 0.5,
        |waypoint| waypoint.path_tolerance = f32::NAN,
        |waypoint| waypoint.path_tolerance = -1.0,
        |waypoint| waypoint.tool = 2,
    ];
    for spoil in spoiled_waypoints {
        let mut motion = along_x(&[0.0; 3]);
        motion.edit(|all| spoil(&mut all[2]));
        assert_eq!(verified(given(motion, &[])).err().unwrap().line(), Some(3));
    }
    assert!(verified(given(along_x(&[0.0, f64::NAN]), &[])).is_err());
    assert!(verified(given(motion(&[[0.0; 3]]), &[])).is_err());
    let spoiled_cells: [fn(&mut Cell); 6] = [
        |cell| cell.margins.tip = f64::NAN,
        |cell| cell.margins.itself = -1.0,
        |cell| cell.obstacles[0].solid.pose.translation.x = f64::NAN,
        |cell| cell.obstacles[0].solid = ball(Vec3::ZERO, f64::NAN),
        |cell| cell.machine.mechanism.joints = vec![cell.machine.mechanism.joints[0].clone(); 11],
        |cell| cell.machine.mechanism.joints[1].parent = 3,
    ];
    for spoil in spoiled_cells {
        let mut job = given(Motion::new(4), &[ball(Vec3::ZERO, 1.0)]);
        assert!(verified(job.clone()).is_ok());
        spoil(&mut job.cell);
        assert!(verified(job).is_err());
    }
}

#[test]
fn an_axis_may_reach_its_limit_and_its_speed_but_not_pass_them() {
    let found = |motion| findings(given(motion, &[]));
    assert_eq!(found(along_x(&[0.0, 100.0, -100.0])), []);
    assert_eq!(found(along_x(&[0.0, 100.001, 0.0])), [("travel", 2)]);
    assert_eq!(found(along_x(&[-100.001, 0.0])), [("travel", 1)]);
    assert_eq!(found(motion(&[[0.0; 4], [0.0, 0.0, 0.0, 3.001]])), [("joint_limit", 2)]);
    assert_eq!(found(along_x(&[0.0, 1e12])), [("travel", 2), ("axis_speed", 2)]);
    let in_seconds = |seconds: f64| {
        let mut motion = along_x(&[0.0, 70.0, 20.0]);
        motion.edit(|all| all[2].time = 1.0 + seconds);
        found(motion)
    };
    assert_eq!((in_seconds(0.05), in_seconds(0.0499)), (vec![], vec![("axis_speed", 3)]));
}

#[test]
fn faults_a_few_moves_apart_are_one_finding_that_names_the_worst() {
    let report = verified(given(along_x(&[0.0, 101.0, 0.0, 0.0, 103.0, 102.0]), &[])).unwrap();
    let message = &report.first_error().unwrap().message;
    assert!(message.contains("3.00 mm past") && message.contains("on lines 2 to 6"), "{message}");
    assert!(message.contains("(203.0, 0.0, 0.0)") && report.findings.len() == 1);

    let apart = given(along_x(&[101.0, 0.0, 0.0, 0.0, 101.0]), &[]);
    assert_eq!(findings(apart.clone()), [("travel", 1), ("travel", 5)]);
    let files = ["main", "part"].map(|name| OutputFile::new(name, "")).into();
    let of_two = verified(Given { program: Program { files }, ..apart }).unwrap();
    assert_eq!(of_two.first_error().unwrap().program.as_deref(), Some("main"));
    assert_eq!(report.first_error().unwrap().program, None);
}

#[test]
fn a_path_keeps_away_from_singularities_on_either_side() {
    let mounted = |mechanism: &_| Pen::default().mounted(&files(), mechanism);
    let (machine, _) = mycobot::load(&files(), None, None, mounted).unwrap();
    let cell = Cell::new(machine, MARGINS);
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
    motion.edit(|all| all[1].time = 2.345_67);
    let report = verified(given(motion, &[ball(Vec3::X * 150.0, 0.876_54)])).unwrap();
    let json = Report::new([report]).to_json();
    assert!(json.contains("\"duration_s\": 2.346,"), "{json}");
    assert!(json.contains("\"min_clearance_mm\": 7.123,"), "{json}");
    assert_eq!(rounded(-1e-9).to_string(), "0");
}
