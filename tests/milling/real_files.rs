//! Tool paths from four CAM systems, and programs from real controllers.

use crate::Posted;
use crate::common::{data, errors, proveout, python, ran, text};

/// Posts a real tool path, and has it read back by code that is not ours.
#[track_caller]
fn proven_and_judged(name: &str, flags: &[&str]) {
    let file = data(&format!("fanuc/cl/{name}"));
    let posted = Posted::file(&file, flags).exits(0);
    let arguments = [file, text(posted.folder.path()), data("fanuc/robot/r2000ic_165f.urdf")];
    let judged = ran(python("tests/milling/judge_post.py").args(arguments));
    print!("{}", judged.exits(0).says(&format!(" {} GOTO", posted.stat("gotos"))).stdout);
}

#[test]
#[ignore = "needs PROVEOUT_DATA, numpy and scipy"]
fn nx_paths_are_proven_with_no_flag() {
    for name in ["nx_5axis_large.cls", "nx_5axis_small.cls", "nx_helix_from.cls", "nx_nurbs.clsf"] {
        proven_and_judged(name, &[]);
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA, numpy and scipy"]
fn creo_and_catia_paths_are_proven_with_no_flag() {
    for name in ["creo_profile.ncl", "creo_roughing.ncl", "creo_drill.ncl", "catia_drill.aptsource"]
    {
        proven_and_judged(name, &[]);
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA, numpy and scipy"]
fn paths_with_cutcom_need_the_flag() {
    for name in ["nx_cutcom.clsf", "swcam_3plus2.apt"] {
        Posted::file(&data(&format!("fanuc/cl/{name}")), &[])
            .exits(2)
            .ran
            .says("CUTCOM/LEFT")
            .says("--cutcom");
        proven_and_judged(name, &["--cutcom", "wear"]);
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn a_part_that_is_turned_over_is_stopped_and_one_on_a_table_needs_one() {
    let post = |name: &str, flags: &[&str]| {
        Posted::file(&data(&format!("fanuc/cl/{name}")), &[&["--cutcom", "wear"], flags].concat())
    };
    post("swcam_rotabl.clt", &[]).exits(2).ran.says("ROTABL");
    post("swcam_rotabl.clt", &["--machine", "r2000ic-turntable"]).exits(0);
    let hint = post("swcam_cycles.apt", &[]).exits(2).ran.says("turned over").stderr;
    let sides: Vec<&str> =
        hint.split("--lines ").skip(1).filter_map(|rest| rest.split_whitespace().next()).collect();
    assert_eq!(sides.len(), 2);
    for side in sides {
        post("swcam_cycles.apt", &["--lines", side]).exits(0);
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn inspect_gives_the_counts_of_the_sources() {
    let sources = std::fs::read_to_string(data("fanuc/SOURCES.md")).unwrap();
    let mut files = 0;
    for cells in sources.lines().map(|row| row.split('|').map(str::trim).collect::<Vec<_>>()) {
        let keys = match cells.get(1) {
            Some(name) if name.starts_with("ls/") => ["positions", "moves"],
            Some(name) if name.starts_with("cl/") && !name.contains("rotabl") => {
                ["gotos", "circles"]
            }
            _ => continue,
        };
        let found =
            proveout(["inspect", "--json", &data(&format!("fanuc/{}", cells[1]))]).exits(0).json();
        let counts: Vec<u64> = cells[6].split(' ').filter_map(|word| word.parse().ok()).collect();
        assert_eq!(keys.map(|key| found[key].as_u64().unwrap()), counts[..2], "{}", cells[1]);
        files += 1;
    }
    assert_eq!(files, 15 + 11);
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn a_program_in_joints_plays_and_is_proven_once_its_call_is_vouched_for() {
    let program = data("fanuc/ls/r2000ic165f_joint_form.ls");
    let alone = proveout(["check", "--json", &program]).exits(1).json();
    assert_eq!(
        errors(&alone).iter().map(|error| &error["kind"]).collect::<Vec<_>>(),
        ["missing_program"]
    );

    let folder = tempfile::tempdir().unwrap();
    let scene = folder.path().join("calibration.ron");
    let job = format!(
        "(name: \"calibration\", program: {program:?}, task: Milling(controller: (stationary: [\"IRVBKLSH\"])))"
    );
    std::fs::write(&scene, format!("Scene(format: 1, jobs: [{job}])")).unwrap();
    let played = folder.path().join("played");
    proveout(["plan", &text(scene), "-o", &text(&played)]).exits(0);
    let rows = crate::common::motion_rows(played);
    assert!(
        (rows[rows.len() - 1][0] - alone["jobs"][0]["duration_s"].as_f64().unwrap()).abs() < 0.001
    );
    let listing = proveout_core::formats::ls::read(&std::fs::read(program).unwrap()).unwrap();
    for position in listing.positions.values() {
        let proveout_core::formats::ls::Location::Joints(joints) = position.location else {
            panic!("{position:?}")
        };
        assert!(
            rows.iter().any(|row| proveout_core::model::largest_change(&row[9..], &joints) < 1e-4),
            "{joints:?}"
        );
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn what_stops_a_real_program_is_named() {
    for (name, kind) in [
        ("mit_scara_main", "other_robot"),
        ("apache_two_groups", "other_robot"),
        ("apache_group2", "other_robot"),
        ("r2000ic165r_rail", "other_robot"),
        ("r2000ic165f_production", "unresolved_logic"),
        ("apache_circular", "unknown_frame"),
    ] {
        let report =
            proveout(["check", "--json", &data(&format!("fanuc/ls/{name}.ls"))]).exits(1).json();
        assert!(errors(&report).iter().any(|error| error["kind"] == kind), "{name}: {report}");
    }
}
