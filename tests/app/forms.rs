//! The form speaks plain words, takes values as people type them, and is reached from a finding.

use proveout_core::scene::TaskSettings;
use proveout_sim::egui::{Key, Modifiers};
use proveout_sim::{Object, Standing};

use crate::common::{root, text};
use crate::panels::ROADS;
use crate::user::User;

pub fn example(name: &str) -> String {
    text(root().join("assets/examples").join(name))
}

fn values(user: &mut User) -> serde_json::Value {
    user.workshop().station().job.settings.task.settings().1
}

#[test]
fn no_form_shows_a_field_name_a_flag_or_json() {
    let mut user = User::opens_at("builtin:scenes/refused/sheets_hole_last.ron", [1280, 4000]);
    for job in [
        "3D print",
        "Laser cutting",
        "CNC router",
        "Fabric cutting",
        "Robot milling",
        "Roads on terrain",
    ] {
        user.clicks("Start screen");
        user.clicks(job);
        user.waits_to_read("needs input");
        user.reads("Go to ");
        user.clicks("Find a setting");
        user.types("e");
        let shown = user.app.text();
        assert!(shown.lines().count() > 50, "{shown}");
        for raw in ["--", "{", "[", "_", "`", "null", "stock limits"] {
            assert!(!shown.contains(raw), "{raw} is in the form of {job}:\n{shown}");
        }
    }
}

#[test]
fn a_row_is_taken_with_spaces_and_a_wrong_one_is_kept_with_its_form() {
    let mut user = User::opens(ROADS);
    user.clicks("Job");
    for typed in ["46 8 46.05 8.07", "(46, 8, 46.05, 8.07)", "46,0 8,0 46,05 8,07"] {
        user.fills("bbox", "1, 2, 3, 4");
        user.fills("bbox", typed);
        assert_eq!(
            values(&mut user)["bbox"],
            serde_json::json!([46.0, 8.0, 46.05, 8.07]),
            "{typed}"
        );
    }
    user.fills("bbox", "46 8 46.05");
    assert_eq!(user.standing(), Standing::Unusable);
    user.reads("46 8 46.05\n");
    user.reads("Give 4 numbers");
    user.reads("Form: lat, lon, lat, lon");
}

#[test]
fn a_map_is_edited_by_its_entries_and_half_an_entry_holds_the_verdict_back() {
    let mut user = User::opens("builtin:scenes/fabric.ron");
    user.clicks("Job");
    user.clicks("The cloth");
    user.clicks_beside("widths");
    user.fills("widths 1 name", "lining");
    assert_eq!(user.standing(), Standing::Unusable);
    user.fills("widths 1", "90 cm");
    assert_eq!(values(&mut user)["widths"], serde_json::json!({"lining": 900.0}));
    user.reads("90 cm\n");
    user.clicks("Remove entry 1");
    assert_eq!(values(&mut user)["widths"], serde_json::json!({}));
}

#[test]
fn a_long_file_name_covers_nothing_and_can_be_cleared() {
    let folder = tempfile::tempdir().unwrap();
    let map = folder.path().join(format!("{}.geojson", "the_roads_of_a_valley_".repeat(4)));
    std::fs::copy(example("valley.geojson"), &map).unwrap();
    let mut user = User::opens_at(ROADS, [1280, 720]);
    user.drops(&text(&map));
    user.clicks("Use it as the map");
    user.waits();
    let words = user.app.words();
    for (index, (one, place)) in
        words.iter().enumerate().filter(|(_, (_, place))| place.left() > 900.0)
    {
        let covers = words[..index].iter().find(|(_, other)| other.shrink(1.0).intersects(*place));
        assert!(covers.is_none() && place.right() <= 1280.0, "{one} covers {covers:?}");
    }
    user.clicks(&format!("Clear {}", map.file_name().unwrap().display()));
    user.waits();
    user.reads("A road job needs “Map”.");
}

#[test]
fn a_finding_leads_to_the_field_or_the_fixture_that_cures_it() {
    let mut user = User::opens("builtin:scenes/refused/roads_upright_pen.ron");
    user.clicks("Go to Max tilt");
    user.enters("45");
    user.waits();
    user.reads("upright pen: proven");

    let mut user = User::opens("builtin:scenes/refused/router_clamp.ron");
    user.clicks("Go to left clamp");
    assert_eq!(user.app.session().chosen, Object::Fixture(0));
}

#[test]
fn a_sought_setting_is_opened_in_its_group_and_an_edit_of_it_is_undone() {
    let mut user = User::opens("builtin:scenes/refused/router_thin_stock.ron");
    user.clicks("Go to Depth into the bed");
    user.enters("9");
    assert_eq!(values(&mut user)["into_bed"], 9.0);
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_ne!(values(&mut user)["into_bed"], 9.0);
}

#[test]
fn a_refused_program_is_nowhere_called_proven() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("cold.gcode");
    std::fs::write(&program, "G28\nM104 S20\nG1 X20 Y20 Z0.2 F1200\nG1 X60 E4\nG1 Y60 E8\n")
        .unwrap();
    let mut user = User::opens(&text(&program));
    assert!(matches!(user.workshop().station().job.settings.task, TaskSettings::Print(_)));
    user.clicks("Job");
    user.reads("cold: refused");
    user.reads("cold.gcode is checked as it is");
    assert!(!user.app.text().contains("proven"), "{}", user.app.text());
}
