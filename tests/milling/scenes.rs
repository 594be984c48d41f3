//! The example scenes, and the near miss of each that is refused.

use proveout_core::formats::ls::{self, Instruction, Location};
use proveout_core::jobs::milling::Milling;
use proveout_core::scene::{self, FixtureShape, Job, TaskSettings};
use proveout_core::verify::Outcome;

use crate::common::locked;

fn job_of(name: &str) -> Job {
    scene::load(&proveout::files(), &format!("builtin:scenes/{name}.ron"), None).unwrap().remove(0)
}

fn task_of(job: &mut Job) -> &mut Milling {
    let TaskSettings::Milling(task) = &mut job.settings.task else { panic!("not a milling job") };
    task
}

fn outcome_of(job: &Job) -> Outcome {
    job.check().unwrap().outcome
}

/// Where the move goes that the first error of `kind` in the LS program is about, and its message.
#[track_caller]
fn refused_on_the_way_to(job: &Job, kind: &str) -> ([f64; 3], String) {
    let outcome = outcome_of(job);
    assert!(outcome.proven().is_none());
    let mut findings = outcome.report().findings.iter().filter(|finding| finding.program.is_none());
    let finding = findings.find(|finding| finding.kind == kind).unwrap();
    assert_eq!(finding.severity, proveout::Severity::Error);
    let listing = ls::read(outcome.program().main()).unwrap();
    let line = listing.lines.iter().find(|line| line.file_line == finding.line as usize).unwrap();
    let Instruction::Move(movement) = &line.instruction else { panic!("{line:?} is no move") };
    let number = movement.target.place.trim_matches(['P', '[', ']']).parse().unwrap();
    let Location::Cartesian([x, y, z, ..], _) = listing.positions[&number].location else {
        panic!("{line:?} is in joints")
    };
    ([x, y, z], finding.message.clone())
}

#[test]
fn the_examples_are_proven() {
    for name in ["milling", "milling_plane", "milling_impeller", "milling_free_spin"] {
        let snapshot = locked(&format!("scenes/{name}.ron"));
        assert!(snapshot.contains("\"proven\""), "{snapshot}");
        insta::assert_snapshot!(name, snapshot);
    }
}

#[test]
fn the_refusals_stay_as_they_are() {
    for why in ["reach", "wound_wrist", "singularity", "holder", "clamp"] {
        insta::assert_snapshot!(why, locked(&format!("scenes/refused/milling_{why}.ron")));
    }
}

#[test]
fn the_second_slot_is_out_of_reach_until_the_post_places_the_work() {
    let mut job = job_of("refused/milling_reach");
    assert_eq!(refused_on_the_way_to(&job, "reach").0, [260.0, 30.0, 10.0]);
    job.settings.work = None;
    assert!(outcome_of(&job).proven().is_some());
}

#[test]
fn j6_winds_into_its_limit_on_the_second_lap() {
    let (end, message) =
        refused_on_the_way_to(&job_of("refused/milling_wound_wrist"), "joint_limit");
    assert!(end == [200.0, 0.0, 0.0] && message.starts_with("J6"), "{end:?} {message}");
}

#[test]
fn free_spin_does_what_fixed_spin_cannot() {
    let (mut fixed, mut free) =
        (job_of("refused/milling_singularity"), job_of("milling_free_spin"));
    let (end, message) = refused_on_the_way_to(&fixed, "singularity");
    assert!(end == [40.0, 170.0, -10.0] && message.contains("wrist"), "{end:?} {message}");
    task_of(&mut fixed).spin = task_of(&mut free).spin;
    assert!(outcome_of(&fixed).proven().is_some());
}

#[test]
fn the_holder_meets_the_stock_unless_the_cutter_is_long_enough() {
    let mut job = job_of("refused/milling_holder");
    let (end, message) = refused_on_the_way_to(&job, "stock_collision");
    assert!(end == [60.0, 50.0, -60.0] && message.contains("holder"), "{end:?} {message}");
    for (length, is_proven) in [(60.8, false), (61.3, true)] {
        task_of(&mut job).cutter.length = Some(length);
        assert_eq!(outcome_of(&job).proven().is_some(), is_proven, "{length}");
    }
}

#[test]
fn a_rapid_hits_the_clamp_whatever_its_name_and_passes_over_a_lower_one() {
    let mut job = job_of("refused/milling_clamp");
    for name in ["clamp", "stock"] {
        job.settings.fixtures[0].name = name.into();
        let (end, message) = refused_on_the_way_to(&job, "collision");
        assert!(
            end == [260.0, 30.0, 10.0] && message.contains(&format!("cutter hits the {name}")),
            "{end:?} {message}"
        );
    }
    job.settings.fixtures[0].shape =
        FixtureShape::Box { from: [135.0, -20.0, 0.0], to: [165.0, 220.0, 8.5] };
    assert!(outcome_of(&job).proven().is_some());
}
