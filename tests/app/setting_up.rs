//! Stock, fixtures and places that are set up by hand are stored, and proven as they are drawn.

use proveout_core::geometry::{Aabb, Vec3, bounds_of};
use proveout_core::jobs::milling::StockShape;
use proveout_core::model::ObstacleKind;
use proveout_core::scene::{Fixture, FixtureShape, TaskSettings};
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers, Pos2};
use tempfile::TempDir;

use crate::common::proveout;
use crate::picture::{ROADS, around, example, scene, write};
use crate::user::User;

const FIXTURES: [[u8; 3]; 2] = [[72, 112, 164], [178, 184, 192]];
const SLOT: &str =
    "G21 G90\nM3 S10000\nG0 Z30\nG0 X30 Y30\nG0 Z2\nG1 Z-3 F200\nG1 X70 F600\nG0 Z30\nM5\nM2\n";

/// A router's job on a plate of 100 by 60 by 12 mm, with the top front left corner at its zero.
fn plate(folder: &TempDir, program: &str) -> (User, String) {
    write(folder, "cut.nc", program);
    let task = r#"Routing(file: "cut.nc", stock: Block((0, 0, -12), (100, 60, 0)), cutter: (diameter: 6, length: 30, flute_length: 20))"#;
    let scene =
        scene(folder, &format!(r#"machine: "router", work: (at: (200, 200, 12)), task: {task}"#));
    let mut user = User::opens(&scene);
    user.clicks("See the work close up");
    user.waits();
    (user, scene)
}

fn adds(user: &mut User, what: &str) {
    user.clicks("Add");
    user.clicks(what);
    user.waits();
}

fn last_fixture(user: &mut User) -> Fixture {
    user.workshop().station().job.settings.fixtures.last().unwrap().clone()
}

/// Where a point of the work is on the screen.
fn seen(user: &mut User, point: [f64; 3]) -> Pos2 {
    let point = user.workshop().station().work_pose() * Vec3::from(point);
    user.app.project(point).unwrap()
}

#[track_caller]
fn is_drawn_as_proven(user: &mut User) {
    let station = user.workshop().station();
    let cell = station.current().unwrap().outcome().cell();
    let frames = cell.machine.mechanism.frames(&station.pose().0);
    let fixtures = cell.obstacles.iter().filter(|it| it.kind == ObstacleKind::Fixture);
    let proven = bounds_of(
        fixtures.flat_map(|it| it.solid.clone().placed(&frames[it.frame]).bounds().vertices()),
    );
    let drawn: Aabb = around(user, |it| FIXTURES.contains(&it.colour)).unwrap();
    assert!(
        drawn.mins.distance(proven.mins) + drawn.maxs.distance(proven.maxs) < 1.5,
        "{drawn:?} {proven:?}"
    );
}

#[test]
fn clamps_vices_and_screws_hold_the_work_and_the_command_line_proves_the_same() {
    for (what, at) in
        [("Clamp", [0.0, 30.0, 0.0]), ("Vice", [50.0, 30.0, -12.0]), ("Screw", [6.0, 6.0, 0.0])]
    {
        let folder = tempfile::tempdir().unwrap();
        let (mut user, scene) = plate(&folder, SLOT);
        adds(&mut user, what);
        let fixture = last_fixture(&mut user);
        assert_eq!(
            (fixture.place.at, fixture.on_work, user.standing()),
            (at, true, Standing::Proven),
            "{what}"
        );
        assert_eq!(user.workshop().station().warnings(), 0, "{what}");
        is_drawn_as_proven(&mut user);

        user.fills("Fixture 1: Name", "my holder");
        match what {
            "Clamp" => user.fills("Fixture 1: Grip on the work", "29"),
            "Vice" => user.fills("Fixture 1: Jaw height", "80"),
            _ => {
                user.fills("Fixture 1: Position X", "50");
                user.fills("Fixture 1: Position Y", "30");
            }
        }
        user.waits();
        assert_eq!(user.standing(), Standing::Refused, "{what}");
        user.presses(Modifiers::COMMAND, Key::S);
        user.waits();
        proveout(["check", &scene]).exits(1).says("my holder");
    }
}

#[test]
fn a_vice_holds_its_work_but_not_a_piece_that_is_cut_out_between_its_jaws() {
    let folder = tempfile::tempdir().unwrap();
    let window = "G1 Z-11.98 F200\nG1 Y12 F600\nG1 X70\nG1 Y48\nG1 X30\nG1 Y30";
    let (mut user, _) = plate(&folder, &SLOT.replace("G1 Z-3 F200\nG1 X70 F600", window));
    adds(&mut user, "Vice");
    assert_eq!(user.workshop().station().work_place().unwrap().at[2], 42.0);
    let findings = &user.workshop().station().current().unwrap().outcome().report().findings;
    assert!(findings.iter().any(|finding| finding.kind == "cut_free"), "{findings:?}");
}

#[test]
fn handles_lift_and_turn_in_steps_and_a_drag_is_one_undo() {
    let folder = tempfile::tempdir().unwrap();
    let (mut user, _) = plate(&folder, SLOT);
    adds(&mut user, "Block");
    assert_eq!(last_fixture(&mut user).place.at, [50.0, 30.0, 0.0]);
    let (eye, grip) = (user.app.eye(), seen(&mut user, [50.0, 30.0, 30.0]));
    let (arrow, up) =
        (user.app.find("Move along Z").unwrap(), seen(&mut user, [50.0, 30.0, 50.0]) - grip);
    user.drags(arrow, arrow + up);
    let [x, y, z] = last_fixture(&mut user).place.at;
    assert!([x, y] == [50.0, 30.0] && z == z.round() && (z - 20.0).abs() <= 2.0, "{z}");
    assert_ne!(user.standing(), Standing::Proven);
    user.waits();
    assert_eq!(user.app.eye(), eye);

    let arc = user.app.find("Turn about Z").unwrap();
    let quarter_on = seen(&mut user, [20.0, 60.0, 30.0 + z]);
    user.drags(arc, quarter_on);
    user.waits();
    let place = last_fixture(&mut user).place;
    assert_eq!((place.at, place.turn), ([x, y, z], [0.0, 0.0, 90.0]));
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_eq!(last_fixture(&mut user).place.turn, [0.0; 3]);
    user.waits();
    user.clicks("Set it down");
    assert_eq!(last_fixture(&mut user).place.at, [50.0, 30.0, 0.0]);
}

#[test]
fn a_clamp_takes_hold_of_the_edge_that_it_is_carried_to_and_moves_with_the_work() {
    let folder = tempfile::tempdir().unwrap();
    let (mut user, _) = plate(&folder, SLOT);
    adds(&mut user, "Clamp");
    let [from, to] = [[-8.0, 30.0, 8.0], [72.0, -3.0, 8.0]].map(|at| seen(&mut user, at));
    user.clicks("Work");
    user.drags(from, to);
    user.waits();
    let place = last_fixture(&mut user).place;
    assert!(
        (place.at[0] - 80.0).abs() <= 1.0 && place.at[1..] == [0.0; 2] && place.turn[2] == -90.0,
        "{place:?}"
    );

    user.clicks("Work");
    user.fills("Work: Position X", "250");
    let before = around(&mut user, |it| FIXTURES.contains(&it.colour)).unwrap();
    user.waits();
    is_drawn_as_proven(&mut user);
    assert!((before.center().x - 330.0).abs() <= 1.0, "{before:?}");
}

#[test]
fn a_fixture_that_is_detached_stays_where_it_is() {
    let mut user = User::opens("builtin:scenes/milling_plane.ron");
    adds(&mut user, "Clamp");
    let before = around(&mut user, |it| FIXTURES.contains(&it.colour)).unwrap();
    user.clicks("Attached to the work");
    user.waits();
    assert!(!last_fixture(&mut user).on_work);
    is_drawn_as_proven(&mut user);
    assert!(
        around(&mut user, |it| FIXTURES.contains(&it.colour)).unwrap().mins.distance(before.mins)
            < 0.01
    );
}

#[test]
fn a_block_is_set_down_on_the_terrain_and_is_in_the_way() {
    let mut user = User::opens(ROADS);
    adds(&mut user, "Block");
    user.reads("roads: refused");
    let shown = user.workshop().station().current().unwrap().clone();
    let [terrain, .., block] = &shown.outcome().cell().obstacles[..] else { panic!("no block") };
    let raised = |by: f64| proveout_core::geometry::Pose::translation(0.0, 0.0, by);
    let gap_at = |by: f64| terrain.solid.gap(&block.solid, &raised(by), 1.0).distance;
    assert!(gap_at(-0.05) == 0.0 && gap_at(0.05) > 0.0);
}

#[test]
fn stock_is_given_by_its_size() {
    let folder = tempfile::tempdir().unwrap();
    let (mut user, _) = plate(&folder, SLOT);
    user.clicks("Work");
    user.fills("Stock: Size X", "8 cm");
    user.fills("Stock: Size Z", "0");
    assert_eq!(user.standing(), Standing::Unusable);
    user.fills("Stock: Size Z", "10");
    user.waits();
    let TaskSettings::Routing(job) = &user.workshop().station().job.settings.task else { panic!() };
    assert_eq!(job.stock, Some(StockShape::Block([0.0, 0.0, -10.0], [80.0, 60.0, 0.0])));
    user.reads("80 × 60 × 10 mm");
}

#[test]
fn a_name_that_is_taken_holds_the_verdict_back_until_its_fixture_goes() {
    let folder = tempfile::tempdir().unwrap();
    let (mut user, _) = plate(&folder, SLOT);
    adds(&mut user, "Screw");
    user.clicks("Duplicate");
    user.fills("Fixture 2: Name", "screw 1");
    assert_eq!(
        (user.standing(), &last_fixture(&mut user).name[..]),
        (Standing::Unusable, "screw 2")
    );
    user.clicks("Remove");
    user.waits();
    assert_eq!(user.standing(), Standing::Proven);
    assert!(matches!(
        user.workshop().station().job.settings.fixtures[..],
        [Fixture { shape: FixtureShape::Screw(_), .. }]
    ));
}

#[test]
fn the_measuring_tool_snaps_to_corners_and_moves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (mut user, _) = plate(&folder, SLOT);
    user.clicks("Work");
    user.clicks("Measure");
    for corner in [[0.5, 0.3, 0.0], [99.6, 59.5, 0.0]] {
        let at = seen(&mut user, corner);
        user.clicks_at(at);
    }
    user.reads("116.62 mm (X 100.00, Y 60.00, Z 0.00)");
    assert_eq!(user.workshop().station().revision, 0);
}

#[test]
#[ignore = "needs a slicer"]
fn a_model_is_moved_and_turned_before_it_is_sliced() {
    let folder = tempfile::tempdir().unwrap();
    for slicer in ["Prusa", "Cura"] {
        let task = format!(
            "Print(model: {:?}, size: 30, slicing: (slicer: {slicer}, layer_height: 0.4))",
            example("sign.stl")
        );
        let mut user = User::opens(&scene(&folder, &format!(r#"machine: "fdm", task: {task}"#)));
        let laid = |user: &mut User| user.workshop().station().current().unwrap().extents.material;
        let before = laid(&mut user);
        user.clicks("Work");
        user.fills("Work: Turn Z", "90");
        user.waits();
        let (arrow, ends) = (
            user.app.find("Move along X").unwrap(),
            [110.0, 160.0].map(|x| seen(&mut user, [x, 110.0, 5.0])),
        );
        user.drags(arrow, arrow + (ends[1] - ends[0]));
        let model = user.workshop().station().material().unwrap();
        user.waits();
        let after = laid(&mut user);
        assert!(
            model.center().x > 150.0 && after.center().distance(model.center()) < 0.5,
            "{slicer}: {after:?} {model:?}"
        );
        assert!(
            (after.extents().x - before.extents().y).abs()
                + (after.extents().y - before.extents().x).abs()
                < 0.5
        );
        user.fills("Work: Position Y", "219");
        user.waits_to_read("past the bed's edge");
    }
}
