//! The verdict is about what is on the screen.

use proveout_core::geometry::Vec3;
use proveout_sim::Standing;
use proveout_sim::egui::{Event, Key, Modifiers};

use crate::common::{root, text};
use crate::panels::ROADS;
use crate::user::{User, button};

#[test]
fn a_typed_value_counts_without_enter() {
    let mut user = User::opens(ROADS);
    user.clicks("Job");
    user.clicks_beside("max tilt");
    user.types("0");
    assert!(user.workshop().station().proven().is_err());
    user.clicks("Run");
    user.waits();
    user.reads("roads: refused");
}

#[test]
fn no_frame_shows_a_new_value_beside_the_old_verdict() {
    let mut user = User::opens(crate::panels::ROADS);
    user.clicks("Job");
    user.clicks_beside("max tilt");
    user.presses(Modifiers::COMMAND, Key::A);
    user.reads("roads: proven");
    user.app.frame(vec![Event::Text("0".into())]);
    user.reads("roads: proving");
}

#[test]
fn what_is_typed_in_the_frame_of_a_click_counts() {
    let mut user = User::opens(ROADS);
    user.clicks("Job");
    user.clicks_beside("max tilt");
    user.types("4");
    let at = user.app.find("Run").unwrap();
    user.app.frame(vec![
        Event::Text("1".into()),
        Event::PointerMoved(at),
        button(at, true),
        button(at, false),
    ]);
    user.waits_until(|user| user.app.session().tab == proveout_sim::Tab::Run);
    assert_eq!(user.workshop().station().job.settings.task.settings().1["max_tilt"], 41.0);
}

#[test]
fn words_that_are_no_value_are_kept_and_hold_the_verdict_back() {
    let mut user = User::opens(ROADS);
    user.clicks("Job");
    user.clicks_beside("max tilt");
    user.types("4o");
    user.clicks("Run");
    user.waits();
    user.reads("roads: needs input");
    user.reads("“Max tilt”");
    assert!(user.workshop().station().proven().is_err());
    user.clicks("Job");
    assert!(user.app.text().lines().any(|line| line == "4o"));
    user.presses(Modifiers::COMMAND, Key::Z);
    user.reads("roads: proven");
}

#[test]
fn a_dragged_fixture_keeps_its_height_and_the_paths_stay_in_view() {
    let mut user = User::opens(ROADS);
    user.clicks("Add");
    user.clicks("Block");
    user.presses(Modifiers::NONE, Key::T);
    user.waits();
    let place = |user: &mut User| {
        Vec3::from_array(user.workshop().station().job.settings.fixtures[0].place.at)
    };
    let before = place(&mut user);
    let top = user.workshop().station().work_pose() * (before + Vec3::new(-10.0, -10.0, 30.0));
    let [from, to] = [top, top + Vec3::Y * 150.0].map(|point| user.app.project(point).unwrap());
    user.drags(from, to);
    assert!(user.workshop().station().has_same_paths());
    user.waits();
    let moved = place(&mut user) - before;
    assert!(moved.length() > 140.0 && moved.z == 0.0, "{moved}");
}

#[test]
fn the_verdict_counts_its_warnings() {
    let folder = tempfile::tempdir().unwrap();
    let out = text(folder.path().join("out"));
    crate::common::proveout(["plan", ROADS, "-o", &out]).exits(0);
    std::fs::write(format!("{out}/roads.mycobot"), "edited by hand").unwrap();
    let mut user = User::opens(&format!("{out}/scene.ron"));
    user.clicks("Work");
    user.reads("roads: proven, with ");
}

#[test]
fn a_hint_names_a_field_and_a_dropped_machine_file_becomes_the_machine() {
    let mut user = User::opens(ROADS);
    user.drops(&text(root().join("assets/examples/divided_box.stl")));
    user.clicks("New job: Cut it from sheets");
    user.waits_to_read("needs input");
    user.reads("“Thickness”");
    assert!(!user.app.text().contains("--"), "{}", user.app.text());
    user.clicks_beside("thickness");
    user.types("3mm");
    user.drops(&text(root().join("assets/machines/fdm-laser.ron")));
    user.waits();
    assert!(
        user.workshop().station().job.settings.machine.as_ref().unwrap().ends_with("fdm-laser.ron")
    );
    assert_ne!(user.standing(), Standing::Proving);
}

#[test]
fn files_that_are_dropped_together_are_all_used() {
    let mut user = User::opens("builtin:scenes/sheets.ron");
    let example = |name: &str| text(root().join("assets/examples").join(name));
    user.app.drop_file(&example("valley.stl"));
    user.drops(&example("valley.geojson"));
    assert_eq!(user.workshop().station().job.settings.clone().inputs().len(), 2);
}

#[test]
fn the_tool_is_jogged_along_the_axes_that_the_figures_use() {
    let mut user = User::opens("builtin:scenes/milling.ron");
    let tip = |user: &mut User| {
        let station = user.workshop().station();
        let (axes, tool) = station.pose();
        station.shown.as_ref().unwrap().outcome().cell().tip_in_work(&axes, tool).translation
    };
    user.clicks("Teach");
    user.workshop().station_mut().seek(100.0);
    let before = tip(&mut user);
    user.clicks("X+");
    let moved = tip(&mut user) - before;
    assert!(moved.distance(Vec3::X * 10.0) < 1e-3, "{moved}");
}
