//! No edit is lost without a question.

use std::fs;

use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, root, text};
use crate::panels::own_scene;
use crate::user::User;

fn sets(user: &mut User, label: &str, words: &str) {
    user.clicks("Job");
    user.clicks_beside(label);
    user.enters(words);
}

#[test]
fn a_change_on_disk_asks_before_it_drops_edits() {
    let folder = tempfile::tempdir().unwrap();
    let scene = own_scene(&folder);
    let (mut user, good) = (User::opens(&scene), fs::read_to_string(&scene).unwrap());
    sets(&mut user, "max tilt", "0");
    fs::write(&scene, format!("{good}\n")).unwrap();
    user.waits_to_read("Keep my edits");
    user.clicks("Keep my edits");
    user.waits();
    user.reads("roads: refused");
    fs::write(&scene, format!("{good}\n\n")).unwrap();
    user.waits_to_read("Read the file");
    user.clicks("Read the file");
    user.waits();
    user.reads("roads: proven");
}

#[test]
fn a_new_job_is_saved_as_a_folder_with_its_name_and_its_programs_follow_its_edits() {
    let (mut user, folder) =
        (User::opens("builtin:scenes/sheets.ron"), tempfile::tempdir().unwrap());
    user.drops(&text(root().join("assets/examples/divided_box.stl")));
    user.clicks("New job: Cut it from sheets");
    user.clicks("Stack");
    user.clicks("Interlock");
    sets(&mut user, "thickness", "3");
    user.presses(Modifiers::COMMAND, Key::S);
    assert!(user.app.text().lines().any(|line| line == "divided_box"));
    user.enters(&text(folder.path()));
    user.reads("is there already");
    user.clicks(&text(folder.path()));
    let out = folder.path().join("box");
    user.enters(&text(&out));
    user.waits();
    assert!(!user.workshop().has_unsaved_edits(), "{}", user.app.text());

    let program = || fs::read(out.join("divided_box-1.gcode")).unwrap();
    let before = program();
    sets(&mut user, "kerf", "0.3");
    user.app.ask_to_close();
    user.waits_to_read("not saved");
    user.clicks("Save");
    user.waits_until(|user| user.app.session().may_close());
    assert_ne!(program(), before);
    assert!(!proveout(["check", &text(out.join("scene.ron"))]).exits(0).stdout.contains("saved"));
}

#[test]
fn edits_come_back_after_a_crash_but_not_from_a_window_that_is_open_or_was_closed() {
    let folder = tempfile::tempdir().unwrap();
    let scene = own_scene(&folder);
    let mut user = User::opens(&scene);
    sets(&mut user, "max tilt", "0");
    user.waits();
    let other = user.opens_again(&scene);
    assert!(!other.app.text().contains("Recover them"));
    drop(user);

    let mut user = other.opens_again(crate::panels::ROADS);
    user.clicks("Recover them");
    user.waits();
    user.reads("roads: refused");
    user.presses(Modifiers::COMMAND, Key::S);
    assert!(fs::read_to_string(&scene).unwrap().contains("max_tilt: 0"));
    sets(&mut user, "max tilt", "30");
    user.waits();
    user.app.ask_to_close();
    user.waits_to_read("not saved");
    user.clicks("Discard them");
    assert_eq!(user.config.path().join("recovery").read_dir().unwrap().count(), 0);
}

#[test]
fn a_job_that_cannot_be_planned_yet_is_saved_from_the_prompt_and_finished_later() {
    let (mut user, folder) = (User::opens(crate::panels::ROADS), tempfile::tempdir().unwrap());
    user.makes(&crate::forms::example("divided_box.stl"), "Cut it from sheets");
    sets(&mut user, "name", "my box");
    user.app.ask_to_close();
    user.waits_to_read("not saved");
    user.clicks("Save");
    user.reads("my_box\n");
    let out = folder.path().join("box");
    user.enters(&text(&out));
    user.waits_until(|user| user.app.session().may_close());

    let mut user = User::opens(crate::panels::ROADS);
    user.drops(&text(&out));
    user.waits_to_read("my box: needs input");
    sets(&mut user, "thickness", "3");
    sets(&mut user, "name", "tray");
    user.presses(Modifiers::COMMAND, Key::S);
    user.waits();
    proveout(["check", &text(out.join("scene.ron"))]).says("tray on");
    assert!(out.join("report.json").is_file(), "{}", user.app.text());
}

#[test]
fn a_scene_whose_name_only_ends_like_a_folders_is_saved_alone() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    proveout(["plan", crate::panels::ROADS, "-o", &text(&out)]).exits(0);
    fs::rename(out.join("scene.ron"), out.join("myscene.ron")).unwrap();
    let mut user = User::opens(&text(out.join("myscene.ron")));
    sets(&mut user, "max tilt", "40");
    user.presses(Modifiers::COMMAND, Key::S);
    user.waits();
    assert!(!out.join("my").exists() && !out.join("scene.ron").exists());
    assert!(!user.workshop().has_unsaved_edits());
}
