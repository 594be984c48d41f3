//! What the picture shows of machines, their work and their inputs.

use std::fs;

use proveout_core::geometry::{Aabb, Vec3, bounds_of};
use proveout_core::model::Role;
use proveout_sim::egui::{Key, Modifiers, vec2};
use proveout_sim::{Drawn, Standing};
use tempfile::TempDir;

use crate::common::{data, root, text};
use crate::user::User;

pub const ROADS: &str = "builtin:scenes/roads.ron";
const PRINT: &str = "builtin:scenes/printing.ron";
/// That of every shape that has its colours in its corners.
const WHITE: [u8; 3] = [255; 3];
const KINEMATICS: [&str; 3] =
    ["Gantry", "MovingBed", "Delta(radius: 330, tower_radius: 380, arm_length: 800)"];

pub fn example(name: &str) -> String {
    text(root().join("assets/examples").join(name))
}

pub fn write(folder: &TempDir, name: &str, content: &str) -> String {
    fs::write(folder.path().join(name), content).unwrap();
    text(folder.path().join(name))
}

/// A scene of one job, whose fields but for its name are `fields`.
pub fn scene(folder: &TempDir, fields: &str) -> String {
    write(folder, "scene.ron", &format!("Scene(format: 1, jobs: [(name: \"job\", {fields})])"))
}

fn print_on(folder: &TempDir, kinematics: &str) -> User {
    write(
        folder,
        "printer.ron",
        &format!("Printer(format: 1, name: \"own\", kinematics: {kinematics})"),
    );
    User::opens(&scene(
        folder,
        r#"machine: "printer.ron", task: Print(gcode: "builtin:assets/examples/table.gcode")"#,
    ))
}

/// The box around all that is drawn and is `wanted`.
pub fn around(user: &mut User, wanted: impl Fn(&Drawn) -> bool) -> Option<Aabb> {
    let points: Vec<Vec3> =
        user.app.drawn().into_iter().filter(wanted).flat_map(|it| it.points).collect();
    (!points.is_empty()).then(|| bounds_of(points))
}

/// Whether anything solid lies between the eye and a point.
fn is_hidden(user: &mut User, point: Vec3) -> bool {
    let (eye, drawn) = (user.app.eye(), user.app.drawn());
    let solids = drawn.iter().filter(|it| !it.is_lines && !it.is_see_through);
    solids.flat_map(|it| it.points.as_chunks::<3>().0).any(|&[a, b, c]| {
        let side = |at: Vec3| (b - a).cross(c - a).dot(at - a);
        let turns = [[a, b], [b, c], [c, a]]
            .map(|[from, to]| (from - eye).cross(to - eye).dot(point - eye));
        side(eye) * side(point) < 0.0
            && (turns.iter().all(|it| *it > 0.0) || turns.iter().all(|it| *it < 0.0))
    })
}

#[test]
fn a_close_up_of_a_print_shows_its_bed_at_every_time_and_on_every_printer() {
    for kinematics in KINEMATICS {
        let folder = tempfile::tempdir().unwrap();
        let mut user = print_on(&folder, kinematics);
        let shown = user.workshop().station().shown.clone().unwrap();
        for share in [0.0, 0.5] {
            user.workshop().station_mut().seek(share * shown.end);
            user.presses(Modifiers::NONE, Key::W);
            user.waits();
            let (bed, print) = (user.workshop().station().work_pose(), shown.extents.material);
            let height =
                shown.layer_at(share * shown.end).map(|it| shown.print().unwrap().layers[it].z);
            let top = bed * print.center().with_z(height.unwrap() + 1.0);
            assert!(!is_hidden(&mut user, top), "{kinematics} at {share}");
            let [left, right] =
                [print.mins, print.maxs].map(|at| user.app.project(bed * at).unwrap());
            assert!(
                (200.0..1400.0).contains(&left.distance(right)),
                "{kinematics}: {left} {right}"
            );
        }
    }
}

#[test]
fn a_print_rides_on_a_moving_bed_and_stays_under_the_nozzle() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = print_on(&folder, "MovingBed");
    let shown = user.workshop().station().shown.clone().unwrap();
    let colours: Vec<[u8; 3]> = shown.scenery.trails.iter().map(|trail| trail.colour).collect();
    user.workshop().station_mut().seek(shown.end_of_layer(50).unwrap());
    user.waits();
    let nozzle =
        shown.outcome().cell().machine.tip_at(&user.workshop().station().pose().0, 0).translation;
    let beads = user.app.drawn().into_iter().filter(|it| colours.contains(&it.colour));
    let nearest =
        beads.flat_map(|it| it.points).map(|at| at.distance(nozzle)).fold(f64::MAX, f64::min);
    assert!(nearest < 0.3, "{nearest}");
}

#[test]
fn the_head_is_hidden_and_the_slider_chooses_a_layer() {
    let mut user = User::opens(PRINT);
    let shown = user.workshop().station().shown.clone().unwrap();
    let layers = &shown.print().unwrap().layers;
    user.clicks("Layers");
    let layer = shown.layer_at(user.workshop().station().time).unwrap();
    assert!(layer.abs_diff(layers.len() / 2) <= 1);
    user.reads(&format!("Layer {} of {}", layer + 1, layers.len()));
    let top =
        around(&mut user, |it| shown.scenery.trails.iter().any(|own| own.colour == it.colour));
    assert!((top.unwrap().maxs.z - layers[layer].z).abs() < 0.3);

    let nozzle =
        shown.outcome().cell().machine.tip_at(&user.workshop().station().pose().0, 0).translation;
    user.clicks("Top view");
    user.waits();
    let beside = nozzle + Vec3::new(12.0, 0.0, 1.0);
    assert!(is_hidden(&mut user, beside));
    user.clicks("Hide the head and gantry");
    assert!(!is_hidden(&mut user, beside));
}

#[test]
fn what_comes_near_the_work_is_drawn_within_what_is_proven() {
    for name in [
        "roads",
        "refused/milling_holder",
        "printing",
        "refused/router_cable",
        "refused/fabric_dragged",
        "roads_plotter",
        "refused/sheets_hole_last",
    ] {
        let mut user = User::opens(&format!("builtin:scenes/{name}.ron"));
        let shown = user.workshop().station().shown.clone().unwrap();
        user.workshop().station_mut().seek(shown.outcome().motion().duration() / 2.0);
        user.waits();
        let (machine, (axes, tool)) =
            (&shown.outcome().cell().machine, user.workshop().station().pose());
        let (frames, tip) =
            (machine.mechanism.frames(&axes), machine.tip_at(&axes, tool).translation);
        let all = user.app.drawn();
        user.presses(Modifiers::NONE, Key::Home);
        let fixed = user.app.drawn();
        let moving = all
            .iter()
            .filter(|it| it.colour == WHITE && fixed.iter().all(|own| own.points != it.points));
        let reach = if machine.solver.is_some() {
            shown.bounds.extents().max_element() / 4.0
        } else {
            60.0
        };
        let near: Vec<Vec3> = moving
            .flat_map(|it| it.points.clone())
            .filter(|at| at.distance(tip) < reach && at.z < tip.z + reach / 2.0)
            .collect();
        assert!(near.len() > 50, "{name}");
        for point in near.into_iter().step_by(5) {
            let speck = proveout_core::geometry::Solid::capsule(point, point, 0.0);
            let bodies = machine.bodies().filter(|(body, _)| body.role != Role::Trim);
            let gaps = bodies.flat_map(|(body, _)| {
                body.solids.iter().map(|it| speck.gap(it, &frames[body.frame], 100.0).distance)
            });
            let outside = gaps.fold(f64::MAX, f64::min);
            assert!(outside < reach / 100.0 + 0.5, "{name}: {point} is {outside} mm outside");
        }
    }
}

#[test]
fn bodies_and_margins_are_switched_on() {
    let mut user = User::opens(ROADS);
    let faint = |user: &mut User| around(user, |it| it.is_see_through);
    assert_eq!(faint(&mut user), None);
    user.clicks("Show collision bodies");
    let bodies = faint(&mut user).unwrap();
    user.clicks("Show margins");
    let margin = user.workshop().station().shown.as_ref().unwrap().outcome().cell().margins.links;
    let wider = bodies.mins.x - faint(&mut user).unwrap().mins.x;
    assert!((wider - margin).abs() < 0.1 * margin, "{wider} for {margin}");
}

#[test]
fn a_urdf_shows_its_own_meshes_and_one_that_is_missing_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let visual = r#"<link name="base"><visual><origin xyz="0 0 0.5"/><geometry><mesh filename="package://arm/plates.dae"/></geometry></visual>"#;
    let urdf = fs::read_to_string(root().join("assets/machines/mycobot280.urdf")).unwrap();
    write(&folder, "arm.urdf", &urdf.replace(r#"<link name="base">"#, visual));
    let program = "PROVEOUT MYCOBOT 1\nSTART 0 0 0 0 0 0\nMOVE 1 0 0 0 0 0 SPEED 50 MS 200\nEND\n";
    write(&folder, "wave.mycobot", program);
    let scene = scene(&folder, r#"machine: "arm.urdf", program: "wave.mycobot", task: Roads()"#);
    let mut user = User::opens(&scene);
    user.reads("plates.dae");
    assert_eq!(user.standing(), Standing::Proven);

    fs::copy(root().join("fuzz/regressions/collada/plates.dae"), folder.path().join("plates.dae"))
        .unwrap();
    let plates = around(&mut User::opens(&scene), |it| it.points.len() == 12).unwrap();
    assert!(
        plates.mins.distance(Vec3::new(-20.0, 0.0, 500.0))
            + plates.maxs.distance(Vec3::new(100.0, 20.0, 550.0))
            < 0.01
    );
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_safety_zones_of_a_backup_are_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let machine = data("fanuc/backups/r2000ic_125l_if");
    let task = r#"Milling(toolpath: "builtin:assets/examples/milling/two_slots.cls")"#;
    let mut user = User::opens(&scene(
        &folder,
        &format!("machine: {machine:?}, work: (at: (2000, 0, 900)), task: {task}"),
    ));
    let zones = user.workshop().station().shown.as_ref().unwrap().outcome().cell().zones.clone();
    let edges = bounds_of(zones.iter().flat_map(|zone| zone.edges.as_flattened().to_vec()));
    let is_zone = |it: &Drawn| [[220, 60, 50], [235, 165, 40]].contains(&it.colour);
    let drawn = around(&mut user, is_zone).unwrap();
    assert!(drawn.mins.distance(edges.mins) + drawn.maxs.distance(edges.maxs) < 40.0);
    user.reads("safety zone");
    user.clicks("Show safety zones");
    assert_eq!(around(&mut user, is_zone), None);
}

#[test]
fn a_dropped_file_is_shown_before_its_job_can_be_planned() {
    let folder = tempfile::tempdir().unwrap();
    let rows = "1 2 3 4\n".repeat(2);
    let grid = write(
        &folder,
        "hill.asc",
        &format!("ncols 4\nnrows 2\nxllcorner 8\nyllcorner 46\ncellsize 0.01\n{rows}"),
    );
    let size_of = |name: &str| {
        proveout_core::formats::stl::read(&fs::read(example(name)).unwrap())
            .unwrap()
            .bounds()
            .extents()
    };
    for (file, answer, size) in [
        (example("valley.stl"), "Draw roads on it", size_of("valley.stl")),
        (example("divided_box.stl"), "Cut it from sheets", size_of("divided_box.stl")),
        (example("table.stl"), "Mill it as stock", size_of("table.stl")),
        (grid, "Draw roads on it", Vec3::new(150.0, 75.0, 18.0)),
    ] {
        let mut user = User::opens("builtin:scenes/refused/sheets_hole_last.ron");
        user.makes(&file, answer);
        user.waits();
        assert_eq!(user.standing(), Standing::Unusable, "{file}");
        let drawn = around(&mut user, |it| it.colour != WHITE).unwrap();
        assert!(drawn.extents().distance(size) < 0.01, "{file}: {drawn:?}");
        let [near, far] = [drawn.mins, drawn.maxs].map(|corner| user.app.project(corner).unwrap());
        assert!((200.0..1500.0).contains(&near.distance(far)), "{file}");
    }
}

#[test]
fn a_drawing_is_shown_though_its_machine_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opens("builtin:scenes/refused/sheets_hole_last.ron");
    for task in [r#"Sheets(model: "{}")"#, r#"Fabric(patterns: ["{}"])"#] {
        let task = task.replace("{}", "builtin:assets/examples/tunic.svg");
        user.drops(&scene(&folder, &format!(r#"machine: "lost.ron", task: {task}"#)));
        user.waits();
        assert_eq!(user.standing(), Standing::Unusable);
        assert!(around(&mut user, |it| it.is_lines).unwrap().extents().x > 200.0, "{task}");
    }
}

#[test]
fn a_sheet_shows_its_plan_at_first_and_its_assembly_is_a_stretch_of_its_own() {
    let mut user = User::opens("builtin:scenes/sheets.ron");
    let shown = user.workshop().station().shown.clone().unwrap();
    let planned = around(&mut user, |it| it.is_lines).unwrap();
    user.reads("to cut");
    let (cutting, assembly) =
        (user.app.find("Cutting").unwrap(), user.app.find("Assembly").unwrap());
    user.clicks_at(assembly + vec2(0.0, 12.0));
    let machining = shown.outcome().motion().duration();
    assert!(
        (user.workshop().station().time - machining.midpoint(shown.end)).abs() < 0.01 * shown.end
    );
    let cut = around(&mut user, |it| it.colour == shown.scenery.trails[1].colour).unwrap();
    assert!(planned.mins.distance(cut.mins) < 1.5 && planned.maxs.distance(cut.maxs) < 1.5);
    user.clicks_at(cutting + vec2(0.0, 12.0));
    assert!((user.workshop().station().time - machining / 2.0).abs() < 0.01 * shown.end);
}

#[test]
fn a_mark_on_the_timeline_leads_to_its_finding() {
    let mut user = User::opens("builtin:scenes/refused/router_clamp.ron");
    user.clicks("mark 0");
    let station = user.workshop().station();
    let finding = &station.shown.as_ref().unwrap().outcome().report().findings[0];
    assert_eq!((station.finding, Some(station.time)), (Some(0), finding.worst_time_s));
}

#[test]
fn the_tilt_of_a_pen_has_a_figure_and_a_plot() {
    let mut user = User::opens(ROADS);
    let shown = user.workshop().station().shown.clone().unwrap();
    let steepest = shown.steepest_tilt.unwrap();
    assert!((5.0..45.5).contains(&steepest), "{steepest}");
    let tilts = shown.samples.iter().enumerate().filter_map(|(step, it)| Some((step, it.tilt?)));
    let (step, tilt) = tilts.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    user.workshop().station_mut().seek(shown.outcome().motion().duration() * step as f64 / 360.0);
    user.clicks("Plots");
    user.reads(&format!("Pen tilt {tilt:.1}°"));
    user.reads(&format!("Tilt: {tilt:.1}° (at most {steepest:.1}°"));
}

#[test]
fn routed_stock_is_coloured_by_its_distance_from_the_design() {
    let folder = tempfile::tempdir().unwrap();
    let block = proveout_core::geometry::Solid::cuboid(
        Vec3::new(0.0, 0.0, -10.0),
        Vec3::new(40.0, 30.0, -1.0),
    );
    fs::write(
        folder.path().join("design.stl"),
        proveout_core::formats::stl::write(&block.to_mesh()),
    )
    .unwrap();
    write(
        &folder,
        "slot.nc",
        "G21 G90\nM3 S10000\nG0 Z5\nG0 X10 Y15\nG1 Z-3 F200\nG1 X30 F600\nG0 Z5\nM5\nM2\n",
    );
    let task = r#"Routing(file: "slot.nc", design: "design.stl", stock: Block((0, 0, -10), (40, 30, 0)), cutter: (diameter: 6))"#;
    let mut user = User::opens(&scene(&folder, &format!("task: {task}")));
    user.presses(Modifiers::NONE, Key::End);
    user.waits();
    let (shown, work) =
        (user.workshop().station().shown.clone().unwrap(), user.workshop().station().work_pose());
    let mut part = |index: usize| {
        around(&mut user, |it| it.colour == shown.scenery.changing[index].colour)
            .unwrap()
            .transform_by(&work.inverse())
    };
    let (left_over, gouge) = (part(1), part(2));
    assert!(left_over.mins.z > -1.6 && left_over.extents().x > 39.0, "{left_over:?}");
    assert!(
        (gouge.mins.z + 3.0).abs() < 0.1 && (gouge.extents().x - 26.0).abs() < 1.0,
        "{gouge:?}"
    );
    user.reads("cut too deep");
}
