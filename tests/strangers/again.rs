//! After any edit, proving only what has changed gives just what proving it all gives.

use proveout_core::Result;
use proveout_core::geometry::Vec3;
use proveout_core::jobs::taught::{Point, Step};
use proveout_core::scene::line_edit::LineEdit;
use proveout_core::scene::{self, Checked, Job};

use crate::common::Dice;

#[path = "../../examples/peers/edits.rs"]
mod edits;

fn job_of(scene: &str) -> Job {
    scene::load(&proveout::files(), &format!("builtin:scenes/{scene}.ron"), None).unwrap().remove(0)
}

/// Checks `job` both ways, and gives what came of the quick one.
fn checked_after(job: &Job, earlier: Option<&Checked>, what: &str) -> Result<Checked> {
    let (quick, whole) = (job.check_after(earlier), job.check());
    let said = |result: &Result<Checked>| match result {
        Ok(checked) => serde_json::to_string_pretty(checked.outcome.report()).unwrap(),
        Err(error) => error.to_string(),
    };
    assert_eq!(said(&quick), said(&whole), "{what}");
    let made = |it: &Checked| {
        (it.outcome.program().clone(), it.drawings.clone(), it.outcome.exports(), it.work)
    };
    assert!(quick.as_ref().ok().map(made) == whole.as_ref().ok().map(made), "{what}: files differ");
    quick
}

fn edit_at_random(scene: &str, seed: u64, rounds: usize) {
    let (mut job, mut dice) = (job_of(scene), Dice(seed));
    let mut last = job.check_after(None).unwrap();
    let (planned, mut reports) = (last.clone(), vec![last.outcome.report().clone()]);
    for round in 0..rounds {
        let share = dice.between(0.0, 1.0);
        let edited = if round < rounds / 2 || round % 3 == 0 {
            let size = [15.0, 60.0, 300.0][round % 3];
            let aside = Vec3::from_array([0; 3].map(|_| dice.between(-size, size)));
            edits::with_clamp(
                &job,
                edits::tip_at(&planned, share) + aside.with_z(aside.z / 4.0) - 10.0,
            )
        } else {
            let change = [0.0, 0.1, -2.0, 15.0][dice.below(4)];
            let edit = |line: &str| {
                if change == 0.0 { line.repeat(2) } else { edits::nudged(line, change) }
            };
            edits::with_line(&job, &last, share, edit)
        };
        if let Ok(checked) =
            checked_after(&edited, Some(&last), &format!("{scene}, seed {seed}, round {round}"))
        {
            reports.push(checked.outcome.report().clone());
            (job, last) = (edited, checked);
        }
    }
    let changes = reports.windows(2).filter(|two| two[0].findings != two[1].findings).count();
    assert!(changes > 0, "{scene}: no edit changed the findings");
}

const SCENES: [&str; 6] = [
    "roads",
    "roads_plotter",
    "printing",
    "sheets",
    "refused/fabric_clamp",
    "refused/milling_clamp",
];

#[test]
fn a_proof_after_an_edit_is_the_whole_proof() {
    SCENES.into_iter().for_each(|scene| edit_at_random(scene, 1, 8));
}

#[test]
#[ignore = "takes a minute"]
fn so_it_is_on_larger_jobs_and_with_more_seeds() {
    for scene in
        ["router", "milling", "milling_turntable", "milling_free_spin", "refused/milling_holder"]
    {
        edit_at_random(scene, 2, 8);
    }
    SCENES.into_iter().for_each(|scene| edit_at_random(scene, 3, 16));
}

#[test]
fn nothing_is_taken_over_from_another_file_setting_or_job() {
    let mut job = job_of("refused/milling_holder");
    let mut last = job_of("printing").check_after(None).unwrap();
    let mut check = |job: &Job, what: &str| {
        let checked = checked_after(job, Some(&last), what).unwrap();
        assert!(checked.outcome.report() != last.outcome.report(), "{what} changes nothing");
        last = checked;
    };
    check(&job, "another job");
    job.settings.margins.itself = Some(200.0);
    check(&job, "a margin");
    let name = job.settings.inputs()[0].clone();
    let text = String::from_utf8(job.files.read(&name).unwrap()).unwrap();
    job.files = job.files.with_file(&name, text.replacen("GOTO/", "GOTO/1", 2).into_bytes());
    check(&job, "the tool path");
}

#[test]
fn so_it_is_for_the_lines_that_a_scene_edits_and_takes_back() {
    for (scene, seed) in SCENES.into_iter().zip(10..) {
        let (mut job, mut dice) = (job_of(scene), Dice(seed));
        let mut last = job.check_after(None).unwrap();
        let unedited = last.outcome.program().clone();
        for round in 0..3 {
            let file = &last.outcome.program().files[0];
            let text = String::from_utf8_lossy(&file.bytes).into_owned();
            let moves = |(_, line): &(usize, &str)| edits::nudged(line, 2.0) != *line;
            let places: Vec<_> = (1..).zip(text.lines().map(str::trim_end)).filter(moves).collect();
            let (line, was) = places[dice.below(places.len())];
            let now = vec![edits::nudged(was, 2.0)];
            job.settings.edits.push(LineEdit {
                file: file.name.clone(),
                line,
                was: was.into(),
                now,
            });
            last = checked_after(&job, Some(&last), &format!("{scene}, edit {round}")).unwrap();
            assert!(*last.outcome.program() != unedited);
        }
        job.settings.edits.clear();
        assert!(*checked_after(&job, Some(&last), scene).unwrap().outcome.program() == unedited);
    }
}

#[test]
fn so_it_is_for_a_program_that_is_taught_step_by_step() {
    let mut job = job_of("refused/milling_clamp");
    let planned = job.check_after(None).unwrap();
    job.settings = job.settings.to_be_taught(Some((&planned.outcome, planned.work))).unwrap();
    let (arm, motion) =
        (job.settings.taught_arm(&planned.outcome).unwrap(), planned.outcome.motion());
    let (mut last, mut dice) = (planned.clone(), Dice(4));
    for round in 0..5 {
        let to: Point =
            arm.point_at(&motion.axes_within(dice.below(motion.waypoints().len()), 1.0), true);
        let line = Step::Line { to: to.clone(), speed: 100.0, blend: 50.0 };
        job.settings.taught.push(if round % 2 == 0 { Step::joint(to) } else { line });
        let checked = checked_after(&job, Some(&last), &format!("step {round}")).unwrap();
        assert!(checked.outcome.program() != last.outcome.program());
        last = checked;
    }
}
