//! What is removed from the stock, and what may touch the rest.

use std::f64::consts::PI;

use proveout_core::formats::stl;
use proveout_core::geometry::{Solid, Vec3};

use crate::Posted;
use crate::common::{python, ran, text};
use crate::examples::Path;

const BLOCK: [&str; 2] = ["--stock-block", "0,0,-40,160,100,0"];

fn slot(cutter: [f64; 3], depth: f64) -> String {
    let mut path = Path::new(cutter, 3000.0);
    path.rapid().cut(30.0, 20.0, 10.0).cut(30.0, 20.0, -depth).cut(110.0, 80.0, -depth);
    path.rapid().cut(110.0, 80.0, 10.0).finish()
}

#[track_caller]
fn assert_removes(tool_path: &str, exact: f64) {
    let posted = Posted::text(tool_path, &BLOCK).exits(0);
    let left = stl::read(&std::fs::read(posted.path("machined.stl")).unwrap()).unwrap().volume();
    for removed in [posted.stat("removed_mm3"), 160.0 * 100.0 * 40.0 - left] {
        println!("{removed:.1} mm³ against {exact:.1}: {:+.3}%", (removed / exact - 1.0) * 100.0);
        assert!((removed / exact - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_slot_removes_its_exact_volume() {
    assert_removes(&slot([12.0, 0.0, 60.0], 9.0), (100.0 * 12.0 + PI * 36.0) * 9.0);
}

/// Passes 6 mm apart and then the rim, so the floor is scalloped. Its exact volume is summed from
/// the distance of each point to the nearest pass.
#[test]
fn a_ball_milled_pocket_removes_its_exact_volume() {
    let (radius, depth) = (8.0_f64, 12.0);
    let mut path = Path::new([16.0, radius, 60.0], 3000.0);
    path.rapid().cut(30.0, 20.0, 10.0);
    for pass in 0..=10 {
        let ends = if pass % 2 == 0 { [30.0, 130.0] } else { [130.0, 30.0] };
        path.cut(ends[0], 20.0 + 6.0 * f64::from(pass), -depth).cut(
            ends[1],
            20.0 + 6.0 * f64::from(pass),
            -depth,
        );
    }
    path.cut(130.0, 20.0, -depth)
        .cut(30.0, 20.0, -depth)
        .cut(30.0, 80.0, -depth)
        .rapid()
        .cut(30.0, 80.0, 10.0);
    let cut_depth = |x: f64, y: f64| {
        let (beyond_x, beyond_y) = ((x - 80.0).abs() - 50.0, (y - 50.0).abs() - 30.0);
        let between_passes = 3.0 - ((y - 20.0).rem_euclid(6.0) - 3.0).abs();
        let is_inside = beyond_x < 0.0 && beyond_y < 0.0;
        let away = if is_inside {
            between_passes.min(-beyond_x)
        } else {
            beyond_x.max(0.0).hypot(beyond_y.max(0.0))
        };
        if away < radius { depth - radius + (radius * radius - away * away).sqrt() } else { 0.0 }
    };
    let middle = |cell: u32| (f64::from(cell) + 0.5) * 0.1;
    let cells = (0..1600).flat_map(|x| (0..1000).map(move |y| (middle(x), middle(y))));
    assert_removes(&path.finish(), cells.map(|(x, y)| cut_depth(x, y) * 0.01).sum());
}

/// The tip stays in one place under the block while the tool swings, which cuts a fan through it.
#[test]
fn a_swinging_cutter_removes_its_exact_volume() {
    let (swing, radius) = (0.5_f64, 6.0);
    let [first, last] = [-swing, swing].map(|angle| Vec3::new(angle.sin(), 0.0, angle.cos()));
    let (tip, mut path) = (Vec3::new(80.0, 50.0, -60.0), Path::new([12.0, 0.0, 150.0], 3000.0));
    path.rapid().tilted(tip + first * 90.0, first).tilted(tip, first).tilted(tip, last);
    path.rapid().tilted(tip + last * 90.0, last);
    let fan = swing.tan() * (60.0 * 60.0 - 20.0 * 20.0) * 2.0 * radius;
    assert_removes(&path.finish(), fan + PI * radius * radius * 40.0 / swing.cos());
}

#[test]
fn a_rapid_may_run_back_along_a_slot_but_not_beside_it() {
    let back = |aside: f64| {
        let mut path = Path::new([12.0, 0.0, 60.0], 3000.0);
        path.rapid().cut(30.0, 50.0, 10.0).cut(30.0, 50.0, -9.0).cut(130.0, 50.0, -9.0);
        Posted::text(&path.rapid().cut(40.0, 50.0 + aside, -9.0).finish(), &BLOCK)
    };
    back(0.0).exits(0);
    assert!(back(1.0).refusal().starts_with("rapid_in_stock"));
}

#[test]
fn a_rapid_in_tiny_steps_cannot_shave_its_way_in() {
    let mut path = Path::new([12.0, 0.0, 60.0], 3000.0);
    for step in 0..50 {
        path.rapid().cut(80.0, 50.0, 1.0 - 0.1 * f64::from(step));
    }
    assert!(Posted::text(&path.finish(), &BLOCK).refusal().starts_with("rapid_in_stock"));
}

#[test]
fn the_shank_may_not_be_dragged_through_the_stock() {
    let with_flutes = |length| {
        Posted::text(
            &slot([12.0, 0.0, 60.0], 20.0),
            &[&BLOCK[..], &["--flute-length", length]].concat(),
        )
    };
    with_flutes("20.5").exits(0);
    assert!(with_flutes("19").refusal().starts_with("stock_collision: the shank"));
}

#[test]
fn a_design_shows_gouges_and_what_is_left_over() {
    let design = tempfile::NamedTempFile::new().unwrap();
    let part = Solid::cuboid(Vec3::new(0.0, 0.0, -40.0), Vec3::new(160.0, 100.0, -5.0));
    std::fs::write(&design, stl::write(&part.to_mesh())).unwrap();
    let faced_to = |depth: f64| {
        let path = Path::new([30.0, 0.0, 60.0], 3000.0)
            .zigzag([160.0, 100.0], [1, 4], |_, _| -depth)
            .finish();
        Posted::text(&path, &[&BLOCK[..], &["--design", &text(design.path())]].concat())
    };
    assert_eq!(faced_to(5.0).exits(0).stat("left_over_mm"), 0.0);
    assert!(faced_to(5.5).refusal().starts_with("gouge: the cutter goes 0.50 mm"));
    let shallow = faced_to(3.0).exits(0);
    assert!(
        (shallow.stat("left_over_mm") - 2.0).abs() < 0.02
            && (shallow.stat("left_over_mm3") / 32_000.0 - 1.0).abs() < 0.01
    );
    shallow.ran.says("left_over");
}

#[test]
fn a_cut_through_the_bottom_asks_for_spacers() {
    Posted::text(&slot([12.0, 0.0, 60.0], 42.0), &BLOCK).exits(0).ran.says("6.0 mm of free room");
}

#[test]
fn the_viewer_is_given_the_stock_at_any_moment() {
    let job = proveout_core::scene::load(
        &proveout::files(),
        "builtin:scenes/milling_free_spin.ron",
        None,
    )
    .unwrap()
    .remove(0);
    let outcome = job.check().unwrap().outcome;
    let (show, end) = (outcome.scenery(), outcome.motion().duration());
    let removed = |time: f64| 300.0 * 200.0 * 60.0 - (show.changing[0].mesh_at)(time).volume();
    let [last, first, halfway] = [end, 0.0, end / 2.0].map(removed);
    let slot = (140.0 * 12.0 + PI * 36.0) * 10.0;
    assert!(
        first.abs() < 0.01 * slot
            && (halfway / slot - 1.0).abs() < 0.03
            && (last / slot - 2.0).abs() < 0.06,
        "{first} {halfway} {last}"
    );
}

#[test]
#[ignore = "needs trimesh"]
fn trimesh_finds_the_machined_stock_closed() {
    let posted = Posted::text(&slot([12.0, 3.0, 60.0], 9.0), &BLOCK).exits(0);
    let judged =
        ran(python("tests/milling/judge_stock.py").arg(posted.path("machined.stl"))).exits(0);
    let removed = 160.0 * 100.0 * 40.0 - judged.stdout.trim().parse::<f64>().unwrap();
    assert!((removed / posted.stat("removed_mm3") - 1.0).abs() < 0.002, "{removed}");
}

/// Ten times the lanes make the path ten times as long, and its key points as much further apart.
#[test]
#[ignore = "takes half a minute"]
fn a_raster_is_proven_where_post_puts_it_however_many_lanes_it_has() {
    for (lanes, widest_spacing) in [(100, 2.0), (1000, 1.0)] {
        let mut path = "UNITS/MM\nCUTTER/12,6\nFEDRAT/MMPM,3000\nRAPID\nGOTO/0,0,30\n".to_owned();
        for (lane, step) in (0..lanes).flat_map(|lane| (0..200).map(move |step| (lane, step))) {
            let x = f64::from(if lane % 2 == 0 { step } else { 199 - step }) * 600.0 / 199.0;
            let y = f64::from(lane) * 400.0 / f64::from(lanes - 1);
            let z = 10.0 * (x / 50.0).sin() * (y / 70.0).cos() - 15.0;
            path += &format!("GOTO/{x:.3},{y:.3},{z:.3}\n");
        }
        path += "RAPID\nGOTO/0,400,30\nFINI\n";
        let posted = Posted::text(&path, &["--stock-block", "0,0,-60,600,400,0"]).exits(0);
        assert!(posted.stat("stock_spacing_mm") <= widest_spacing);
    }
}
