//! The classic mistakes, each beside the sound job that it spoils.

use proveout_core::formats::stl;
use proveout_core::geometry::{Solid, Vec3};

use crate::{BOARD, Bench, PLATE, found};

#[track_caller]
fn assert_refused(bench: &Bench, flags: &[&str], kind: &str, line: u64) {
    let job = bench.check(flags);
    assert!(found(&job, "error").contains(&(kind.to_owned(), line)), "{:#}", job["findings"]);
}

#[track_caller]
fn spoiled(old: &str, new: &str) -> Bench {
    assert!(PLATE.contains(old));
    Bench::with(&PLATE.replacen(old, new, 1))
}

#[test]
fn the_sound_job_has_nothing_to_report() {
    let job = Bench::with(PLATE).check(&[BOARD, "--tool=1=flutes 10, length 20"]);
    assert_eq!(job["findings"].as_array().unwrap().len(), 0, "{job:#}");
}

#[test]
fn a_zero_on_the_wrong_corner_or_face() {
    let bench = Bench::with(PLATE);
    assert_refused(&bench, &["--stock-block=-25,-25,-6,25,25,0"], "stock_missed", 8);
    assert_refused(&bench, &["--stock-block=0,0,0,50,50,6"], "into_bed", 7);
}

#[test]
fn the_wrong_units() {
    assert_refused(
        &spoiled("G21", "G20"),
        &[BOARD, "--machine=router", "--cutter-diameter=6"],
        "travel",
        8,
    );
    let inches = "S9000 M3|G0 X0.3 Y0.3|G0 Z0.2|G1 Z-0.1 F10|G1 X1.7 F40|G0 Z0.2|M2";
    assert_refused(&Bench::with(inches), &[BOARD], "units", 4);
    assert_refused(&Bench::with(&format!("G21|{inches}")), &[BOARD], "units", 5);
    assert_eq!(Bench::with(inches).check(&[BOARD, "--units=inch"])["verdict"], "proven");
}

#[test]
fn a_lost_retract_with_or_without_a_stated_stock() {
    for flags in [&[BOARD][..], &[]] {
        assert_refused(&spoiled("G0 Z6|", ""), flags, "rapid_in_stock", 21);
    }
}

#[test]
fn a_rapid_into_assumed_stock_is_a_warning_that_names_the_flag() {
    let bench = spoiled("G1 Z-2 F300", "G0 Z-2");
    assert_refused(&bench, &[BOARD], "rapid_in_stock", 23);
    let job = bench.check(&[]);
    assert_eq!(
        (found(&job, "error"), found(&job, "warning")),
        (vec![], vec![("rapid_in_stock".into(), 23)])
    );
    assert!(job["findings"][0]["message"].as_str().unwrap().contains("--stock-block"));
}

#[test]
fn a_spindle_that_stands_still() {
    assert_refused(&spoiled("S12000 M3", "S12000"), &[], "spindle_off", 7);
    assert_refused(&spoiled("G0 X25 Y25", "T2 M6|G0 X25 Y25|G0 Z5"), &[BOARD], "spindle_off", 25);
    assert_eq!(spoiled("S12000 M3", "M3 S0").check(&[BOARD])["verdict"], "proven");
}

#[test]
fn a_tool_that_is_too_short() {
    let bench = Bench::with(PLATE);
    assert_refused(&bench, &[BOARD, "--flute-length=2"], "stock_collision", 8);
    assert_refused(&bench, &[BOARD, "--cutter-length=6"], "stock_collision", 12);
}

#[test]
fn a_clamp_on_the_path() {
    let scene = |x: f64| {
        let bench = Bench::with(PLATE);
        let clamp = format!(
            "(name: \"clamp\", shape: Box(from: ({x}, 20, 0), to: (70, 30, 4)), on_work: true)"
        );
        let task = "Routing(stock: Block((0, 0, -6), (50, 50, 0)))";
        bench.write("scene.ron", format!("Scene(format: 1, jobs: [Job(name: \"plate\", program: \"part.nc\", fixtures: [{clamp}], task: {task})])"));
        bench
    };
    assert_refused(&scene(46.0), &[], "collision", 9);
    assert_eq!(scene(48.0).check(&[])["verdict"], "proven");
}

#[test]
fn the_wrong_tool() {
    let bench = Bench::with("G21|T1 M6|S9000 M3|G0 X7 Y-5|G0 Z5|G1 Z-6 F300|G1 Y55|G0 Z5|M2");
    bench.write(
        "part.stl",
        stl::write(
            &Solid::cuboid(Vec3::new(10.0, 0.0, -6.0), Vec3::new(50.0, 50.0, 0.0)).to_mesh(),
        ),
    );
    let flags = |diameter| ["--stock-block=5,0,-6,50,50,0", "--design=part.stl", diameter];
    assert_eq!(bench.check(&flags("--cutter-diameter=6"))["verdict"], "proven");
    assert_refused(&bench, &flags("--cutter-diameter=9"), "gouge", 7);
    assert_refused(&spoiled("T1 M6", "T1|G1 X7 Y7 F900|T2"), &[BOARD], "other_tool", 9);
}

#[test]
fn the_length_of_another_tool() {
    let bench = spoiled("G0 X25 Y25", "T2 M6|M3|G0 X25 Y25");
    bench.write("tools.tbl", "T1 P1 D6 Z40\nT2 P2 D6 Z50\n");
    assert_refused(&bench, &[BOARD, "--tool-table=tools.tbl"], "into_bed", 25);
    bench.write("part.nc", bench.read("part.nc").replace("T2 M6", "T2 M6\nG43 H2"));
    assert_eq!(bench.check(&[BOARD, "--tool-table=tools.tbl"])["verdict"], "proven");
    assert_refused(
        &spoiled("G0 Z5", "G43 Z5 H2"),
        &[BOARD, "--dialect=linuxcnc"],
        "unsupported",
        6,
    );
}

#[test]
fn a_part_with_no_tab() {
    let bench = spoiled("G1 Z-4|", "");
    assert_refused(&bench, &[BOARD], "cut_free", 19);
    assert_eq!(bench.check(&[BOARD, "--held"])["verdict"], "proven");
}

#[test]
fn a_board_that_is_too_thin_or_too_near_the_end_of_the_travel() {
    let bench = Bench::with(PLATE);
    assert_refused(&bench, &["--stock-block=0,0,-5,50,50,0"], "into_bed", 12);
    assert_refused(&bench, &[BOARD, "--work-zero=770,100,6"], "travel", 8);
}

#[test]
fn a_line_that_the_target_would_reject() {
    let bench = spoiled("G1 Z-2 F300", "G81 Z-2 R1 F300|G80");
    assert_eq!(bench.check(&[BOARD])["stats"]["dialect"], "grblHAL");
    assert_refused(&bench, &[BOARD, "--machine=router"], "unsupported", 23);
}

#[test]
fn a_file_that_is_cut_short() {
    assert_refused(&Bench::with(&PLATE[..PLATE.find("|G1 Z-4").unwrap()]), &[BOARD], "no_end", 13);
}

#[test]
fn a_heavy_cut_and_a_fast_plunge_are_warned_of_with_their_rates() {
    let bench = Bench::with("G21|S9000 M3|G0 X10 Y25|G0 Z5|G1 Z-6 F2400|G1 X40 F600|G0 Z5|M2");
    let job = bench.check(&[BOARD, "--cutter-diameter=4"]);
    assert_eq!(found(&job, "warning"), [("heavy_cut".into(), 5), ("heavy_cut".into(), 6)]);
    // 4 by 6 mm at 600 mm/min.
    assert!(job["findings"][1]["message"].as_str().unwrap().contains("removes 14."), "{job:#}");
}
