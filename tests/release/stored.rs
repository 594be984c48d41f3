//! The release's scenes, programs, machine files, calibration and journals.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::common::{Ran, proveout, read_json, text};
use crate::{JOBS, copy_of, pinned, program_of};

#[test]
fn its_scenes_and_programs_are_proven() {
    for (job, _) in JOBS {
        for target in ["scene.ron".to_owned(), program_of(job)] {
            let report = proveout(["check", "--json", &text(pinned(job).join(target))]).exits(0);
            let then = read_json(pinned(job).join("report.json"));
            for field in ["name", "machine", "verdict"] {
                assert_eq!(report.json()["jobs"][0][field], then["jobs"][0][field], "{job}");
            }
        }
    }
}

#[test]
fn its_machine_files_take_its_programs() {
    let others = [
        ("milling", "r2000ic-125l"),
        ("milling", "r2000ic-210f"),
        ("milling", "r2000ic-210l"),
        ("fabric", "cutter-hal"),
    ];
    let on = |job: &str, target: &str, machine: &str| {
        let file = text(pinned(&format!("machines/{machine}.ron")));
        let ran =
            proveout(["check", "--json", &text(pinned(job).join(target)), "--machine", &file]);
        assert_eq!(ran.exits(0).json()["jobs"][0]["machine"], machine);
    };
    JOBS.into_iter().for_each(|(job, machine)| on(job, &program_of(job), machine));
    others.into_iter().for_each(|(job, machine)| on(job, "scene.ron", machine));
}

#[test]
fn its_scenes_lose_no_setting_when_they_are_saved_again() {
    let settings = |folder: &Path| {
        let bytes = fs::read(folder.join("scene.ron")).unwrap();
        let lines = String::from_utf8(bytes).unwrap();
        let before_saved = lines.lines().map(str::trim).take_while(|line| *line != "saved: [");
        before_saved.map(str::to_owned).collect::<Vec<_>>()
    };
    for (job, _) in JOBS {
        let folder = copy_of(job);
        proveout(["plan", &text(folder.path().join("scene.ron")), "-o", &text(&folder)]).exits(0);
        let now = settings(folder.path());
        for line in settings(&pinned(job)) {
            assert!(now.contains(&line), "{job} has lost {line}");
        }
    }
}

#[test]
fn its_calibration_still_moves_the_work_and_its_touches_still_give_it() {
    let folder = copy_of("calibrated");
    let [scene, touches] = ["scene.ron", "touches.csv"].map(|name| text(folder.path().join(name)));
    let axes = |program: &Path| {
        let job = proveout::Job::load(program, None).unwrap().remove(0).plan().unwrap();
        job.motion().find(|waypoint| waypoint.working).unwrap().axes
    };
    let calibrated = axes(Path::new(&scene));
    assert_ne!(calibrated, axes(&pinned("roads/scene.ron")));

    proveout(["calibrate", &scene, "--touches", &touches]).exits(0);
    assert_eq!(axes(Path::new(&scene)), calibrated);
}

fn resumed(folder: &Path) -> Ran {
    proveout(["run", &text(folder.join("scene.ron")), "--resume"])
}

fn first_line(journal: &Path) -> Value {
    serde_json::from_str(fs::read_to_string(journal).unwrap().lines().next().unwrap()).unwrap()
}

#[test]
fn its_journals_are_resumed_where_they_stopped() {
    for (job, _) in JOBS.into_iter().filter(|(job, _)| *job != "milling") {
        let folder = copy_of(job);
        let line = &first_line(&folder.path().join("scene.ron.journal"))["line"];
        let ran = resumed(folder.path()).exits(0);
        let said = format!("{}{}", ran.stdout, ran.stderr).to_lowercase();
        assert!(job == "printing" || said.contains(&format!("line {line} ")), "{job}: {said}");
    }
}

/// As the release's journals have it: FNV-1a of the machine's name and the program.
fn digest(machine: &str, program: &str) -> String {
    let hash =
        machine.bytes().chain(program.bytes()).fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    format!("{hash:016x}")
}

#[test]
fn a_journal_resumes_on_its_saved_program_though_today_another_would_be_planned() {
    for (job, machine) in JOBS.into_iter().filter(|(job, _)| !["milling", "printing"].contains(job))
    {
        let folder = copy_of(job);
        let [program, journal] =
            [&program_of(job), "scene.ron.journal"].map(|name| folder.path().join(name));
        let (planned, mut entry) = (fs::read_to_string(&program).unwrap(), first_line(&journal));
        assert_eq!(entry["digest"], digest(machine, &planned));

        // As an earlier planner might have written it, with every line further down.
        let earlier = planned.replacen('\n', &format!("\n{}", "; a remark\n".repeat(1000)), 1);
        fs::write(&program, &earlier).unwrap();
        entry["digest"] = digest(machine, &earlier).into();
        entry["line"] = (entry["line"].as_u64().unwrap() + 1000).into();
        fs::write(&journal, entry.to_string()).unwrap();
        resumed(folder.path()).exits(0).says(&format!("ine {} ", entry["line"]));

        fs::write(&program, earlier + "\n").unwrap();
        resumed(folder.path()).exits(2).says("has changed");
    }
}
