//! Programs that are taught point by point.

use proveout_core::geometry::{Pose, Vec3};
use proveout_core::jobs::taught::Step;
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, text};
use crate::user::User;

pub const MILLING: &str = r#"work: (at: (1900, 0, 870)), task: Milling(
    toolpath: "builtin:assets/examples/milling/two_slots.cls", controller: (spindle_output: 1))"#;
pub const ROADS: &str = r#"task: Roads(
    terrain: "builtin:assets/examples/valley.stl", map: "builtin:assets/examples/valley.geojson",
    bbox: (46, 8, 46.05, 8.072), roads: ["V4"])"#;

/// Opens a scene of one small job, which has these fields.
pub fn opens(job: &str) -> User {
    let home = std::rc::Rc::new(tempfile::tempdir().unwrap());
    let scene = home.path().join("small.ron");
    std::fs::write(&scene, format!("Scene(format: 1, jobs: [(name: \"small\", {job})])")).unwrap();
    User::opens_with(&text(scene), proveout_sim::Options::default(), home)
}

/// The tool's tip on the work.
fn tip(user: &mut User) -> Pose {
    let station = user.workshop().station();
    let (axes, tool) = station.pose();
    station.shown.as_ref().unwrap().outcome().cell().tip_in_work(&axes, tool)
}

fn steps(user: &mut User) -> Vec<Step> {
    user.workshop().station().job.settings.taught.clone()
}

pub fn program(user: &mut User) -> String {
    user.waits();
    let shown = user.workshop().station().current().cloned();
    let shown = shown.unwrap_or_else(|| panic!("no verdict:\n{}", user.app.text()));
    String::from_utf8_lossy(shown.outcome().program().main()).into_owned()
}

/// Begins a program with the tool `height` mm above where the job's own begins to work.
fn begins(job: &str, height: f64) -> User {
    let mut user = opens(job);
    let station = user.workshop().station_mut();
    let motion = station.shown.as_ref().unwrap().outcome().motion();
    let first = motion.waypoints().iter().position(|waypoint| waypoint.working).unwrap();
    let working = motion.axes_within(first, 1.0);
    user.clicks("Teach");
    user.clicks("Teach a new program");
    user.waits();
    user.workshop().station_mut().posed = Some(working);
    let above = tip(&mut user).translation.z + height;
    user.clicks("field Z");
    user.enters(&above.to_string());
    assert!((tip(&mut user).translation.z - above).abs() < 0.06);
    user
}

/// The places on the work that the proven motion passes through.
fn path(user: &mut User) -> Vec<Vec3> {
    let shown = user.workshop().station().current().unwrap().clone();
    let (cell, motion) = (shown.outcome().cell(), shown.outcome().motion());
    let tip = |waypoint: usize| cell.tip_in_work(&motion.axes_within(waypoint, 1.0), 0).translation;
    (0..motion.waypoints().len()).map(tip).collect()
}

/// A joint move, a line of two steps along X, and a half circle back. Gives the line's start.
fn teaches_a_half_moon(user: &mut User, [on, off]: [&str; 2]) -> Vec3 {
    let start = tip(user).translation;
    for words in [
        "Record a joint move",
        on,
        "X+",
        "X+",
        "Record a line",
        "X-",
        "Y+",
        "Record an arc",
        "X-",
        "Y-",
        "Record an arc",
        off,
    ] {
        user.clicks(words);
    }
    user.waits();
    assert_eq!(user.standing(), Standing::Proven, "{}", user.app.text());
    // From the line's start on, the tip is on the line or on the circle, and comes to the top of that.
    let (path, centre) = (path(user), start + Vec3::X * 10.0);
    let from = path.iter().position(|at| at.distance(start) < 0.15).unwrap();
    for at in path[from..].iter().map(|at| *at - centre) {
        assert!(
            at.z.abs() < 0.15 && (at.y.abs() < 0.15 || (at.length() - 10.0).abs() < 0.15),
            "{at}"
        );
    }
    assert!(path.iter().any(|at| at.distance(centre + Vec3::Y * 10.0) < 1.5));
    start
}

/// Exports the job, and has the command line prove its scene and its program.
fn exports(user: &mut User, extension: &str) {
    let (folder, taught) = (tempfile::tempdir().unwrap(), program(user));
    user.clicks("Export the program");
    let folder = folder.path().join("job");
    user.enters(&text(&folder));
    user.waits();
    let name = &user.workshop().station().current().unwrap().outcome().report().programs[0];
    let path = folder.join(name);
    assert!(name.ends_with(extension));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), taught);
    for target in [path, folder.join("scene.ron")] {
        let report = proveout(["check", "--json", &text(target)]).exits(0).json();
        assert!(!report.to_string().contains("stale"), "{report}");
    }
}

#[test]
fn a_fanuc_is_taught_moves_and_actions_and_its_program_passes_check() {
    let mut user = begins(MILLING, 150.0);
    teaches_a_half_moon(&mut user, ["Spindle on", "Spindle off"]);
    user.clicks("4. Line");
    user.fills("the step's speed", "35");
    assert!(user.workshop().station().proven().is_err());
    user.clicks("Set an output");
    user.fills("the step's output", "7");
    let taught = program(&mut user);
    for words in ["J P[2] 25% FINE", "L P[3] 35mm/sec FINE", "DO[7]=ON", "C P[4]", "DO[1]=OFF"] {
        assert!(taught.contains(words), "{words} is not in:\n{taught}");
    }
    exports(&mut user, ".LS");
}

#[test]
fn a_mycobot_is_taught_a_stroke_that_passes_check_and_runs() {
    let mut user = begins(ROADS, 25.0);
    teaches_a_half_moon(&mut user, ["Feed on", "Feed off"]);
    let report = user.workshop().station().current().unwrap().outcome().report().clone();
    let drawn = report.stats["drawn_mm"].as_f64().unwrap();
    assert!((drawn - (20.0 + 10.0 * std::f64::consts::PI)).abs() < 2.0, "{drawn}");
    assert_eq!(report.stats["strokes"], 1);
    exports(&mut user, ".mycobot");
    user.clicks("Run");
    user.workshop().station_mut().speed = 256.0;
    user.clicks("Run on a simulated machine");
    user.waits_to_read("Drew to the end");
}

#[test]
fn a_step_that_crashes_is_marked_until_it_is_touched_up_and_steps_are_rearranged() {
    let mut user = begins(ROADS, 25.0);
    for words in ["Record a joint move", "Z-", "Z-", "Z-", "Record a line"] {
        user.clicks(words);
    }
    user.waits();
    assert_eq!(user.standing(), Standing::Refused);
    user.reads("terrain");
    for words in ["Z+", "Z+", "Touch up"] {
        user.clicks(words);
    }
    user.waits();
    assert_eq!(user.standing(), Standing::Proven);

    user.clicks("Wait");
    user.clicks("Move the step up");
    assert!(matches!(steps(&mut user)[2..], [Step::Wait { .. }, Step::Line { .. }]));
    let with_wait = program(&mut user);
    assert!(with_wait.contains("; Step 3\nWAIT 1000\n; Step 4"), "{with_wait}");
    user.clicks("Delete the step");
    assert!(!program(&mut user).contains("WAIT"));
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_eq!(program(&mut user), with_wait);
}

#[test]
fn points_follow_the_work_and_one_out_of_reach_refuses_the_job() {
    let mut user = begins(MILLING, 150.0);
    user.clicks("Record a joint move");
    let taught = tip(&mut user).translation;
    for (shift, standing) in [(80.0, Standing::Proven), (5000.0, Standing::Refused)] {
        user.workshop().change(|settings| {
            settings.work.as_mut().unwrap().at[0] += shift;
            Ok(())
        });
        user.waits();
        assert_eq!(user.standing(), standing);
        let is_reached = path(&mut user).last().unwrap().distance(taught) < 0.01;
        assert_eq!(is_reached, standing == Standing::Proven);
    }
    user.reads("Step 2: the point is out of the arm's reach");
}

#[test]
fn the_tool_is_jogged_in_each_frame_and_dragged() {
    let mut user = begins(MILLING, 150.0);
    let work = user.workshop().station().shown.as_ref().unwrap().outcome().cell().work;
    user.clicks("Ry+");
    for frame in ["World", "Work frame", "Tool frame"] {
        let before = tip(&mut user);
        user.clicks(frame);
        user.clicks("Z+");
        user.clicks("X-");
        let axes = [work.rotation.inverse(), Pose::IDENTITY.rotation, before.rotation];
        let axes =
            axes[["World", "Work frame", "Tool frame"].iter().position(|it| *it == frame).unwrap()];
        let moved = tip(&mut user).translation - before.translation;
        assert!(moved.distance(axes * Vec3::new(-10.0, 0.0, 10.0)) < 1e-3, "{frame}: {moved}");
    }

    user.clicks("World");
    let before = tip(&mut user);
    let [at, above] =
        [0.0, 50.0].map(|up| user.app.project(work * before.translation + Vec3::Z * up).unwrap());
    let arrow = user.app.find("Move along Z").unwrap();
    user.drags(arrow, arrow + (above - at));
    let moved = work.rotation * (tip(&mut user).translation - before.translation);
    assert!(moved.distance(Vec3::Z * 50.0) < 8.0 && moved.truncate().length() < 1e-3, "{moved}");
}

#[cfg(unix)]
#[test]
fn a_real_mycobot_is_led_to_a_point_and_goes_limp_only_after_a_warning() {
    use std::sync::{Arc, Mutex};

    use proveout_backends::protocols::mycobot::Emulator;
    use proveout_backends::protocols::mycobot::frame::code;
    use proveout_backends::transport::{Device, PseudoTerminal};

    /// An emulated arm that the test has its hand on.
    struct Held(Arc<Mutex<Emulator>>);

    impl Device for Held {
        fn receive(&mut self, bytes: &[u8]) {
            self.0.lock().unwrap().receive(bytes);
        }

        fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
            self.0.lock().unwrap().advance(now, sent);
        }
    }

    let mut emulator = Emulator::load(&proveout::files(), "mycobot280").unwrap();
    emulator.log = Some(Vec::new());
    let (arm, mut terminal) = (Arc::new(Mutex::new(emulator)), PseudoTerminal::open().unwrap());
    let (port, mut held, alive) = (terminal.path().to_owned(), Held(arm.clone()), Arc::new(()));
    let lifeline = Arc::downgrade(&alive);
    std::thread::spawn(move || terminal.serve(&mut held, || lifeline.strong_count() > 0));
    let orders = || -> Vec<u8> {
        let codes = arm
            .lock()
            .unwrap()
            .log
            .iter()
            .flatten()
            .map(|(_, frame)| frame.code)
            .collect::<Vec<_>>();
        codes.into_iter().filter(|it| [code::RELEASE_SERVOS, code::POWER_ON].contains(it)).collect()
    };

    let mut user = begins(ROADS, 25.0);
    let (wanted, place) = (user.workshop().station().pose().0, tip(&mut user).translation);
    user.clicks("Lead the real arm");
    user.clicks("field Port");
    user.types(&port);
    user.clicks("Connect to the arm");
    user.waits_to_read("Its servos hold it");
    user.clicks("Release the servos");
    user.reads("the arm falls unless you hold it");
    assert!(!orders().contains(&code::RELEASE_SERVOS));
    user.clicks("I am holding it");
    user.waits_until(|_| orders().last() == Some(&code::RELEASE_SERVOS));

    assert!(tip(&mut user).translation.distance(place) > 10.0);
    arm.lock().unwrap().joints.copy_from_slice(&wanted[..6]);
    user.waits_until(|user| tip(user).translation.distance(place) < 1.0);
    user.clicks("Record a joint move");
    let recorded = steps(&mut user)[1].end().unwrap().on_work.unwrap().at;
    assert!(Vec3::from_array(recorded).distance(place) < 1.0);
    user.presses(Modifiers::NONE, Key::Escape);
    user.waits_until(|_| orders().last() == Some(&code::POWER_ON));
}
