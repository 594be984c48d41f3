//! The release's commands, flags, and fields of JSON and CSV.

use std::fs;

use serde_json::Value;

use crate::common::{proveout, read_json, text};
use crate::{JOBS, pinned};

#[test]
fn every_command_has_its_flags_and_values() {
    let commands = fs::read_to_string(pinned("commands.txt")).unwrap();
    for (command, words) in commands.lines().map(|line| line.split_once(':').unwrap()) {
        let help = proveout([command, "--help"]).exits(0).stdout.to_lowercase();
        let known: Vec<&str> = help.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
        for word in words.split_whitespace() {
            assert!(known.contains(&word.to_lowercase().as_str()), "{command} has lost {word}");
        }
    }
}

#[track_caller]
fn assert_has_fields(now: &Value, then: &Value) {
    for (name, old) in then.as_object().unwrap() {
        let new = now.get(name).unwrap_or_else(|| panic!("{name} is not in {now}"));
        assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{name}");
        if old.is_object() {
            assert_has_fields(new, old);
        }
    }
}

#[test]
fn a_jobs_folder_has_its_files_fields_and_columns() {
    for (job, _) in JOBS {
        let (then, now) = (pinned(job), tempfile::tempdir().unwrap());
        proveout(["plan", &text(then.join("scene.ron")), "-o", &text(&now)]).exits(0);
        let folders = [now.path(), &then];
        let [new, old] = folders.map(|folder| read_json(folder.join("report.json")));
        assert_has_fields(&new, &old);
        assert_has_fields(&new["jobs"][0], &old["jobs"][0]);

        let [new, old] =
            folders.map(|folder| fs::read_to_string(folder.join("motion.csv")).unwrap());
        assert_eq!(new.lines().next(), old.lines().next(), "{job}");

        let others = ["scene.ron.journal", "scene.ron.bak", "touches.csv", "calibration.ron"];
        for name in fs::read_dir(&then).unwrap().map(|entry| entry.unwrap().file_name()) {
            let is_planned = !others.iter().any(|other| name == *other);
            assert!(!is_planned || now.path().join(&name).exists(), "{job} has no {name:?}");
        }
    }
}

#[test]
fn inspect_has_its_fields() {
    for (file, fields) in read_json(pinned("inspect.json")).as_object().unwrap() {
        let found = proveout(["inspect", "--json", &text(pinned(file))]).exits(0).json();
        for field in fields.as_array().unwrap() {
            assert!(found.get(field.as_str().unwrap()).is_some(), "{file} has lost {field}");
        }
    }
}
