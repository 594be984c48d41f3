//! What keeps a newcomer from being misled: where findings lead, and how a new job starts.

use std::fs;

use proveout_sim::egui::{Key, Modifiers};
use proveout_sim::{Object, Standing, Tab};

use crate::common::text;
use crate::forms::example;
use crate::teaching::{opens, program};
use crate::user::User;

/// A router's program that cuts a slot in twelve passes, with `line` after its first rapid.
fn slot(folder: &tempfile::TempDir, line: &str) -> String {
    let passes: String = (1..=12)
        .map(|pass| format!("G1 Z-{pass}\nG1 X60\nG1 Y5\nG1 X55\nG1 X40\nG1 X20\nG1 X0\nG1 Y0\n"))
        .collect();
    let path = folder.path().join("slot.nc");
    let start = "(T1 D=6 CR=0 - flat end mill)\nG21 G90\nT1 M6\nS9000 M3\nG0 X0 Y0 Z5\n";
    fs::write(&path, format!("{start}{line}\nG1 F300\n{passes}G0 Z5\nM5\nM30\n")).unwrap();
    text(path)
}

fn starts(user: &mut User, kind: &str) {
    user.clicks("Start screen");
    user.clicks(kind);
    user.waits();
}

#[test]
fn a_finding_leads_to_its_line_which_a_second_click_opens_for_typing() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opens(&slot(&folder, "G1 X1"));
    assert_eq!(user.standing(), Standing::Refused);
    assert!(!user.app.text().contains("--"), "{}", user.app.text());
    user.clicks("Go to Work");
    assert_eq!(user.app.session().chosen, Object::Work);
    user.clicks("See why");
    let first = user.app.words().iter().find(|(words, _)| words == "Go to the line").unwrap().1;
    user.clicks_at(first.center());
    assert_eq!(user.app.session().tab, Tab::Program);
    user.clicks("!");
    user.enters("G0 X1");
    assert!(program(&mut user).contains("Z5\nG0 X1\n"));
    assert_eq!(user.standing(), Standing::Proven);
}

#[test]
fn one_clamp_that_is_hit_on_every_pass_is_one_card_until_it_is_unfolded() {
    let folder = tempfile::tempdir().unwrap();
    let clamp = r#"(name: "bar", shape: Box(from: (58, -2, 0), to: (62, 2, 4)), on_work: true)"#;
    let mut user =
        opens(&format!("fixtures: [{clamp}], task: Routing(file: {:?})", slot(&folder, "")));
    let cards = |user: &User| user.app.text().matches("The cutter hits the bar").count();
    assert_eq!(cards(&user), 1, "{}", user.app.text());
    let folded = user.app.words().iter().find(|(words, _)| words.ends_with("more like it"));
    user.clicks_at(folded.unwrap().1.center());
    user.waits_until(|user| cards(user) > 3);
}

#[test]
fn a_line_from_a_singularity_is_warned_of_and_its_finding_leads_to_the_step() {
    let mut user = User::opens(crate::panels::ROADS);
    starts(&mut user, "Robot milling");
    user.reads("Drop your files here");
    user.clicks("Teach");
    user.clicks("Teach a new program");
    user.waits();
    ["100 mm", "Y+"].into_iter().for_each(|words| user.clicks(words));
    user.reads("so it must be a joint move");
    user.clicks("Record a line");
    user.waits();
    user.clicks("See why");
    user.reads("Error at step 2");
    user.reads("make this step a joint move");
    user.clicks("Go to the step");
    user.clicks("By joints");
    user.waits();
    assert_eq!(user.standing(), Standing::Proven);
}

#[test]
fn a_new_job_keeps_no_view_or_search_and_takes_the_user_s_only_machine() {
    let mut user = User::opens(&example("column.gcode"));
    user.clicks("Machine");
    user.fills("machine name", "Shed printer");
    user.clicks("Save to my machines");
    user.clicks("Job");
    user.clicks("Find a setting");
    user.enters("plywood");
    user.reads("No other setting");
    user.clicks("Hide the head and gantry");
    user.workshop().station_mut().unsaved = false;
    starts(&mut user, "3D print");
    assert!(!user.app.text().contains("No other setting"));
    user.clicks("field gcode");
    user.enters(&example("column.gcode"));
    user.waits();
    user.reads("On Shed printer");
    let whole = user.app.visible_vertices();
    user.presses(Modifiers::NONE, Key::H);
    assert!(user.app.visible_vertices() < whole);
}

#[test]
fn the_settings_for_tracing_come_first_only_where_there_is_a_photo() {
    for (scene, has_photo) in [("fabric", false), ("fabric_photo", true)] {
        let mut user = User::opens(&format!("builtin:scenes/{scene}.ron"));
        user.clicks("Job");
        user.reads("Cloth's width");
        assert_eq!(user.app.text().contains("Reference square"), has_photo);
    }
}

#[test]
fn a_playback_rests_at_its_end_and_is_played_again_from_its_start() {
    let mut user = User::opens(crate::panels::ROADS);
    let end = user.workshop().station().shown.as_ref().unwrap().end;
    user.workshop().station_mut().seek(end - 0.2);
    user.presses(Modifiers::NONE, Key::Space);
    user.waits_until(|user| !user.workshop().playing);
    assert_eq!(user.workshop().station().time, end);
    user.presses(Modifiers::NONE, Key::Space);
    assert!(user.workshop().playing && user.workshop().station().time < 1.0);
}
