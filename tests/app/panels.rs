//! Whole pieces of work, done with the pointer and the keys.

use std::fs;

use proveout_core::geometry::Vec3;
use proveout_core::scene::TaskSettings;
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, root, text};
use crate::user::User;

pub const ROADS: &str = "builtin:scenes/roads.ron";

pub fn own_scene(folder: &tempfile::TempDir) -> String {
    let scene = text(folder.path().join("scene.ron"));
    proveout(["new", "-o", &scene]).exits(0);
    scene
}

fn time(user: &mut User) -> f64 {
    user.workshop().station().time
}

#[test]
fn open_edit_refuse_fix_prove_run_pause_and_resume() {
    let mut user = User::opens("builtin:scenes/refused/roads_wire.ron");
    let folder = tempfile::tempdir().unwrap();
    user.presses(Modifiers::COMMAND, Key::O);
    user.enters(&own_scene(&folder));
    user.waits();
    user.reads("roads: proven");

    user.clicks("Job");
    user.clicks("45");
    user.enters("0");
    assert!(user.workshop().station().proven().is_err(), "an edit takes the verdict away at once");
    user.waits();
    user.reads("roads: refused");
    user.clicks("Run");
    user.reads("Only a proven job can be run");
    user.clicks("Run on a simulated machine");
    assert!(user.workshop().run.is_none());

    user.clicks("Report");
    user.clicks("Error at line");
    user.waits_to_read("pen and terrain: a gap of 0.00 mm");
    user.presses(Modifiers::COMMAND, Key::Z);
    user.waits();
    user.reads("roads: proven");

    user.clicks("Run");
    user.clicks("Faster");
    user.clicks("Run on a simulated machine");
    user.waits_until(|user| time(user) > 0.5);
    user.clicks("Pause");
    user.waits_to_read("Paused, with the feed off");
    let paused_at = time(&mut user);
    (0..5).for_each(|_| user.clicks("Faster"));
    assert_eq!(time(&mut user), paused_at);
    user.clicks("Resume");
    user.waits_to_read("Drew to the end");
}

#[test]
fn escape_and_closing_the_window_each_stop_the_machine() {
    let mut user = User::opens(ROADS);
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.presses(Modifiers::NONE, Key::Escape);
    user.waits_to_read("Stopped at line");
    user.waits_until(|user| user.workshop().running().is_none());

    user.clicks("Run on a simulated machine");
    user.app.session().close();
    assert!(!user.app.session().may_close());
    user.waits_until(|user| user.app.session().may_close());
    user.reads("Stopped at line");
}

#[test]
fn a_changed_file_is_read_again_and_a_broken_one_keeps_the_last_good_scene() {
    let folder = tempfile::tempdir().unwrap();
    let scene = own_scene(&folder);
    let (mut user, good) = (User::opens(&scene), fs::read_to_string(&scene).unwrap());
    fs::write(&scene, good.replace("bbox:", "bbocks:")).unwrap();
    user.waits_to_read("bbocks");
    user.waits();
    user.reads("roads: proven");
    fs::write(&scene, good.replace("bbox:", "max_tilt: 0, bbox:")).unwrap();
    user.waits_to_read("roads: refused");
}

#[test]
fn the_work_is_dragged_proven_again_saved_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let scene = own_scene(&folder);
    let mut user = User::opens(&scene);
    user.clicks("Work");
    user.waits();
    let before = user.workshop().station().work_place().unwrap();
    let on_model = before.pose() * Vec3::new(20.0, 20.0, 9.0);
    let [from, to] =
        [on_model, on_model - Vec3::Y * 20.0].map(|point| user.app.project(point).unwrap());
    user.drags(from, to);
    user.waits();
    let moved = Vec3::from_array(user.workshop().station().work_place().unwrap().at)
        - Vec3::from_array(before.at);
    assert!(moved.distance(Vec3::Y * -20.0) < 2.0, "{moved}");
    assert_eq!(user.standing(), Standing::Proven);

    user.presses(Modifiers::COMMAND, Key::S);
    user.presses(Modifiers::COMMAND, Key::E);
    let [from_app, from_terminal] = ["app", "terminal"].map(|name| folder.path().join(name));
    user.enters(&text(&from_app));
    user.waits_to_read("Exported");
    proveout(["plan", &scene, "-o", &text(&from_terminal)]).exits(0);
    for file in ["roads.mycobot", "report.json", "motion.csv", "scene.ron"] {
        assert!(
            fs::read(from_app.join(file)).unwrap() == fs::read(from_terminal.join(file)).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn a_road_job_is_made_from_dropped_files_and_picked_roads() {
    let mut user = User::opens("builtin:scenes/refused/roads_wire.ron");
    let example = |name: &str| text(root().join("assets/examples").join(name));
    user.drops(&example("valley.stl"));
    user.clicks("New job: Draw roads on it");
    user.drops(&example("valley.geojson"));
    user.clicks("Use it as the map");
    user.clicks("not set");
    user.enters("46, 8, 46.05, 8.072");
    user.waits_to_read("Pass Road");
    user.clicks("Search");
    user.enters("CAMI");
    assert!(!user.app.text().contains("Pass Road"));
    user.clicks("Camí del Llac");
    user.waits_to_read("valley: proven");
    user.presses(Modifiers::NONE, Key::W);
    user.waits();

    let on_pass_road =
        user.workshop().station().work_place().unwrap().pose() * Vec3::new(60.0, 82.2, 14.5);
    let at = user.app.project(on_pass_road).unwrap();
    user.clicks_at(at);
    let TaskSettings::Roads(roads) = &user.workshop().station().job.settings.task else {
        panic!("not roads")
    };
    assert_eq!(roads.roads, ["Camí del Llac", "Pass Road"]);
}

#[test]
fn the_program_follows_the_motion_and_scrubbing_back_undoes_the_work() {
    let mut user = User::opens(ROADS);
    let at_start = user.app.visible_vertices();
    user.clicks("Program");
    user.clicks("20");
    user.reads(">\n20\nMOVE");
    user.presses(Modifiers::NONE, Key::ArrowRight);
    user.reads(">\n21\nMOVE");
    user.presses(Modifiers::NONE, Key::End);
    assert!(user.app.visible_vertices() > at_start + 1000);
    user.presses(Modifiers::NONE, Key::Home);
    assert_eq!(user.app.visible_vertices(), at_start);
}

#[test]
fn every_page_shows_for_every_machine_and_a_click_flies_to_one() {
    let mut user = User::opens(proveout_sim::WORKSHOP);
    assert_eq!(user.workshop().stations.len(), 6);
    for index in (0..6).rev() {
        user.presses(Modifiers::NONE, Key::Num0);
        user.waits();
        let station = &user.workshop().stations[index];
        let (name, middle) = (
            station.job.settings.name.clone(),
            station.job.stands * station.shown.as_ref().unwrap().work_bounds.center(),
        );
        let at = user.app.project(middle).unwrap();
        user.clicks_at(at);
        assert_eq!(user.workshop().selected, index);
        user.waits();
        let seen_at = user.app.project(middle).unwrap();
        for (page, words) in [
            ("Program", ">"),
            ("Report", "Not checked"),
            ("Plots", "Tool speed"),
            ("Job", "More settings"),
            ("Work", "Step of a drag"),
            ("Teach", "Jog the twin"),
            ("Run", "How to reach the machine"),
        ] {
            user.clicks(page);
            user.reads(words);
            user.reads(&format!("{name}: proven"));
            let shift = user.app.project(middle).unwrap().distance(seen_at);
            assert!(shift < 1.0, "{page} of {name} overflows its panel by {shift}");
        }
    }
}

#[test]
fn what_goes_wrong_loads_a_refused_example_with_its_reason() {
    let mut user = User::opens(ROADS);
    user.clicks("Learn");
    user.clicks("What goes wrong");
    user.clicks("Roads on terrain: Upright pen");
    user.waits();
    user.reads("upright pen: refused");
    user.reads("Letting it lean cures that");
}
