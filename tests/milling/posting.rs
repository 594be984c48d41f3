//! `proveout post`, and `check` on what it wrote.

use proveout_core::formats::ls::{Instruction, Location};

use proveout_core::geometry::{Vec2, Vec3};

use crate::common::{errors, motion_rows, proveout, text};
use crate::examples::Path;
use crate::{Posted, long_job};

const ARCS: &str = "CUTTER/10\nRAPID\nGOTO/50,0,10\nFEDRAT/MMPM,250\nGOTO/50,0,0\nCIRCLE/0,0,0,0,0,1,50\nGOTO/50,0,0\n\
    LOADTL/2\nCUTTER/20,10\nRAPID\nGOTO/0,0,10\nDELAY/2\nGOTO/0,0,0\n";

fn places(posted: &Posted, name: &str) -> Vec<[f64; 6]> {
    let values =
        |location| if let Location::Cartesian(values, _) = location { Some(values) } else { None };
    posted
        .listing(name)
        .positions
        .into_values()
        .filter_map(|position| values(position.location))
        .collect()
}

#[test]
fn fixed_spin_has_the_stated_angles() {
    let posted =
        Posted::text("GOTO/0,0,0,0,0.6,0.8\nGOTO/50,0,0,0.48,0.6,0.64\n", &["--spin", "fixed"])
            .exits(0);
    let places = places(&posted, "PART.LS");
    assert_eq!(places[1], [0.0, 0.0, 0.0, 143.13, 0.0, 0.0]);
    assert!(places.contains(&[50.0, 0.0, 0.0, 143.13, 36.87, 0.0]), "{places:?}");
}

#[test]
fn arcs_tools_and_the_setup_sheet_are_written() {
    let posted = Posted::text(ARCS, &["--spindle-output", "7", "--uf", "3", "--ut", "4"]).exits(0);
    let program = posted.read("PART.LS");
    let lines = program.split_once("/MN").unwrap().1.split_once("P[4]{").unwrap().0;
    insta::assert_snapshot!(format!("{lines}\n{}", posted.read("setup.txt")).replace('\r', ""));
    let on_the_circle = motion_rows(posted.folder.path())
        .into_iter()
        .filter(|row| row[2] == 1.0 && row[4].abs() > 0.01);
    let radii: Vec<f64> = on_the_circle.map(|row| row[3].hypot(row[4])).collect();
    assert!(radii.len() > 50 && radii.iter().all(|radius| (radius - 50.0).abs() < 0.025));
}

#[test]
fn measured_frames_are_used_and_place_the_later_tools() {
    let frames = ["--user-frame", "1800,10,100,0,0,30", "--tool-frame", "-400,5,130,0,-90,0"];
    let sheet = Posted::text(ARCS, &frames)
        .exits(0)
        .read("setup.txt")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    for row in [
        "UF 1 1800.000 10.000 100.000 0.000 0.000 30.000",
        "UT 1 -400.000 5.000 130.000",
        "UT 2 -460.000 5.000 130.000",
    ] {
        assert!(sheet.contains(row), "{sheet}");
    }
}

#[test]
fn a_path_that_points_down_is_turned_over_and_keeps_its_own_frame() {
    let posted = Posted::text("GOTO/5000,0,0,0,0,-1\nGOTO/5100,0,0\n", &[]).exits(0);
    assert!(
        places(&posted, "PART.LS").iter().any(|place| place[..5] == [5100.0, 0.0, 0.0, 0.0, 0.0])
    );
    posted.ran.says("180°");
}

#[test]
fn every_point_is_kept_unless_thinning_or_a_spline_is_asked_for() {
    let wave: String = (0..200)
        .map(f64::from)
        .map(|x| format!("GOTO/{x},{:.4},0\n", 5.0 * (x / 20.0).sin()))
        .collect();
    let [all, thin, fine] = [&[][..], &["--thin"], &["--spline", "0.5"]]
        .map(|flags| Posted::text(&wave, flags).exits(0).stat("moves"));
    assert!(all > 200.0 && thin < 50.0 && fine > 400.0, "{all} {thin} {fine}");
}

#[test]
fn a_long_job_is_split_at_retracts_into_batches_that_fit() {
    let posted = long_job();
    assert!(posted.stat("batches") >= 2.0 && posted.stat("memory_kb") <= 18.0);
    let parts: Vec<_> = posted
        .programs()
        .iter()
        .map(|name| posted.listing(name))
        .filter(|part| part.moves() > 0)
        .collect();
    assert!(parts.len() as f64 > posted.stat("batches"));
    for part in parts {
        let last = part.lines.iter().rev().find_map(|line| {
            if let Instruction::Move(last) = &line.instruction { Some(last) } else { None }
        });
        assert!(
            part.lines.len() <= 100
                && last.is_some_and(|last| last.speed.unit == "%" || last.speed.value == "250"),
            "{}",
            part.name
        );
    }
    for file in ["PART.LS", "PART_02.LS"] {
        let report = proveout(["check", "--json", &posted.path(file)]).exits(0).json();
        assert_eq!(report["jobs"][0]["duration_s"], posted.job()["duration_s"]);
    }
}

/// A level tool goes round a pillar, always the same way, so each lap winds the wrist by a turn.
#[test]
fn the_arm_goes_home_at_a_retract_to_unwind_its_wrist() {
    let mut path = Path::new([20.0, 10.0, 120.0], 3000.0);
    let outward = |step: u32| Vec2::from_angle((f64::from(step) * 10.0).to_radians()).extend(0.0);
    for height in [190.0, 180.0, 170.0, 160.0].map(|z| Vec3::Z * z) {
        path.rapid().tilted(height + outward(0) * 130.0, outward(0));
        for step in 0..=36 {
            path.tilted(height + outward(step) * 95.0, outward(step));
        }
        path.rapid().tilted(height + outward(0) * 130.0, outward(0));
    }
    let posted =
        Posted::text(&path.finish(), &["--stock-block", "-75,-75,-300,75,75,200"]).exits(0);
    let home = Location::Joints([0.0, -20.0, 0.0, 0.0, 0.0, 0.0]);
    assert!(
        posted
            .listing("PART.LS")
            .positions
            .values()
            .filter(|position| position.location == home)
            .count()
            > 2
    );
}

#[test]
fn joint_moves_blend_in_their_joints() {
    let folder = tempfile::tempdir().unwrap();
    let position = |(number, [first, second]): (u32, [i32; 2])| {
        format!(
            "P[{number}]{{GP1: UF : 0, UT : 1, J1={first} deg, J2={second} deg, J3=0 deg, J4=0 deg, J5=0 deg, J6=0 deg}};\n"
        )
    };
    let positions: String = (1..).zip([[-90, 30], [0, 30], [0, -40]]).map(position).collect();
    let program = text(folder.path().join("SWING.LS"));
    for (ending, cut) in [("FINE", [0.0, 0.0]), ("CNT100", [6.5, 5.75])] {
        let moves = format!("1:J P[1] 100% FINE;\n2:J P[2] 100% {ending};\n3:J P[3] 100% FINE;\n");
        std::fs::write(&program, format!("/PROG SWING\n/MN\n{moves}/POS\n{positions}/END\n"))
            .unwrap();
        let outcome = proveout::Job::load(&program, None).unwrap()[0].plan().unwrap();
        let is_there = |axes: Vec<f64>| (axes[0] + cut[0]).hypot(axes[1] - 30.0 + cut[1]) < 1e-3;
        assert!(
            outcome.proven().is_some() && outcome.motion().any(|at| is_there(at.axes)),
            "{ending}"
        );
    }
}

/// A right angle at 1000 mm/s and CNT100 is cut by 50 mm. At a low override it is not cut at all.
#[test]
fn a_clamp_is_hit_on_the_blended_path_and_on_the_programmed_one() {
    let folder = tempfile::tempdir().unwrap();
    let position = |(number, [x, y]): (u32, [i32; 2])| {
        format!(
            "P[{number}]{{GP1: UF : 1, UT : 1, CONFIG : 'N U T, 0, 0, 0', X={x} mm, Y={y} mm, Z=0 mm, W=180 deg, P=0 deg, R=0 deg}};\n"
        )
    };
    let positions: String = (1..).zip([[0, 0], [400, 0], [400, 400]]).map(position).collect();
    let moves = "1:J P[1] 9% FINE;\n2:L P[2] 1000mm/sec CNT100;\n3:L P[3] 1000mm/sec FINE;\n";
    std::fs::write(
        folder.path().join("ELL.LS"),
        format!("/PROG ELL\n/MN\n{moves}/POS\n{positions}/END\n"),
    )
    .unwrap();
    for ([x, y], code) in [([345, 45], 1), ([395, -5], 1), ([320, 70], 0), ([410, -20], 0)] {
        let clamp = format!(
            "(name: \"clamp\", shape: Box(from: ({x}, {y}, -9), to: ({}, {}, 20)), on_work: true)",
            x + 10,
            y + 10
        );
        let task =
            "Milling(cutter: (diameter: 12, length: 100), spindle: (angle: 0), stand: false)";
        let job = format!(
            "(name: \"ell\", program: \"ELL.LS\", work: (at: (1500, -100, 760)), fixtures: [{clamp}], task: {task})"
        );
        std::fs::write(folder.path().join("ell.ron"), format!("Scene(format: 1, jobs: [{job}])"))
            .unwrap();
        proveout(["check", &text(folder.path().join("ell.ron"))]).exits(code);
    }
}

#[test]
fn an_edited_program_is_judged_as_it_is() {
    let posted = Posted::file(
        "assets/examples/milling/two_slots.cls",
        &["--stock-block", "0,0,-60,300,200,0"],
    )
    .exits(0);
    let program = posted.read("PART.LS");
    let check = |from: &str, to: &str| {
        assert!(program.contains(from), "{from}");
        std::fs::write(posted.path("PART.LS"), program.replace(from, to)).unwrap();
        proveout(["check", &posted.path("PART.LS")])
    };
    check("25%", "20%").exits(0);
    check("Z =   -10.000", "Z =   -10.010").exits(0).says("warning (deviation)");
    check("Z =   -10.000", "Z =   -10.500").exits(1);
    check("Z =   -10.000", "Z =   -90.000").exits(1).says("hits the stand");
    check("30mm/sec", "500mm/sec").exits(1).says("(rapid_in_stock)");
    check("UTOOL_NUM=1", "UTOOL_NUM=2").exits(1).says("(frame_mismatch)");
}

#[test]
fn a_program_by_itself_needs_its_frames() {
    let report = proveout(["check", "--json", "assets/examples/milling/TRIM.LS"]).exits(1).json();
    assert_eq!(errors(&report)[0]["kind"], "unknown_frame");
}

#[test]
fn every_variant_of_the_arm_takes_a_job() {
    for machine in ["r2000ic-210f", "r2000ic-125l", "r2000ic-210l"] {
        assert_eq!(Posted::text(ARCS, &["--machine", machine]).exits(0).job()["machine"], machine);
    }
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    for (tool_path, flags, cause) in [
        ("GOTO/0,0,0\nCUTCOM/LEFT\nGOTO/9,0,0\n", &[][..], "--cutcom"),
        ("GOTO/0,0,0,0,0,1\nGOTO/0,0,0,0,0,-1\n", &[], "--lines 2-"),
        ("GOTO/0,0,0\n", &["--cutter-diameter", "NaN"], "diameter"),
        ("GOTO/0,0,0\n", &["--stock-block", "0,0,0,9,9,0"], "smallest side"),
        ("GOTO/0,0,0\n", &["--machine", "mycobot280"], "r2000ic"),
        ("GOTO/0,0,0\n", &["--lines", "5-9"], "no move"),
    ] {
        let Posted { folder, ran } = Posted::text(tool_path, flags).exits(2);
        ran.says(cause);
        assert_eq!(std::fs::read_dir(text(folder.path())).unwrap().count(), 0);
    }
}
