//! Models, sliced by the real slicers.

use proveout_core::formats::stl;
use proveout_core::geometry::{Solid, Vec3};
use proveout_core::jobs::printing::{PrintJob, Slicer};
use proveout_core::scene::{Job, JobSettings};

use crate::common::{proveout, read_json, text};
use crate::plastic::{rising, tube};
use crate::rig::{Person, host};
use crate::samples::{END, START};

fn cube_in(folder: &tempfile::TempDir) -> String {
    let path = folder.path().join("cube.stl");
    std::fs::write(&path, stl::write(&Solid::cuboid(Vec3::ZERO, Vec3::splat(10.0)).to_mesh()))
        .unwrap();
    text(path)
}

fn assert_reslices(slicer: Slicer) {
    let folder = tempfile::tempdir().unwrap();
    let mut task = PrintJob::default();
    task.model = Some(cube_in(&folder));
    task.slicing.slicer = Some(slicer);
    task.pause_at_heights = vec![4.0];
    let job = Job::new(JobSettings::new("cube", None, task.into()), proveout::files());
    let job = job.check().unwrap().outcome.proven().unwrap();
    let person =
        Person::default().answers(&[(1.0, "reslice layer-height=0.1 infill=60"), (1.0, "resume")]);
    let run = host(&job, person).done().told("it has 80 layers, up to Z10.00");

    // The first level is the priming line.
    let levels = &run.levels()[1..];
    let heights: Vec<i64> = levels.iter().map(|(z, _)| (z * 1000.0).round() as i64).collect();
    assert_eq!(
        heights,
        (1..=20)
            .map(|layer| layer * 200)
            .chain((41..=100).map(|layer| layer * 100))
            .collect::<Vec<_>>()
    );
    let solid_share = |level: usize, thickness: f64| levels[level].1 * 2.405 / (100.0 * thickness);
    let (before, after) = (solid_share(19, 0.2), solid_share(20, 0.1));
    assert!(
        after > before + 0.2 && after < 0.9,
        "{before} solid below the join, and {after} above"
    );
    let left = |z: f64| {
        run.beads()
            .filter(|bead| (bead.to.z - z).abs() < 1e-4)
            .map(|bead| bead.to.x)
            .fold(f64::MAX, f64::min)
    };
    assert!((left(4.0) - left(4.1)).abs() < 0.02);
}

#[test]
#[ignore = "needs CuraEngine"]
fn a_cube_from_cura_is_resliced_in_a_pause() {
    assert_reslices(Slicer::Cura);
}

#[test]
#[ignore = "needs PrusaSlicer"]
fn a_cube_from_prusaslicer_is_resliced_in_a_pause() {
    assert_reslices(Slicer::Prusa);
}

#[test]
#[ignore = "needs CuraEngine and PrusaSlicer"]
fn slicing_again_gives_the_saved_program() {
    let folder = tempfile::tempdir().unwrap();
    let [out, scene] = ["out", "out/scene.ron"].map(|name| text(folder.path().join(name)));
    for slicer in ["cura", "prusa"] {
        proveout(["print", &cube_in(&folder), "-o", &out, "--slicer", slicer, "--size", "6"])
            .exits(0);
        let report = proveout(["check", "--json", &scene]).exits(0);
        assert_eq!(report.json()["jobs"][0]["stats"]["layers"], 30);
        assert!(!report.stdout.contains("stale_program"));
    }
}

#[test]
#[ignore = "needs CuraEngine and PrusaSlicer"]
fn a_change_of_speed_keeps_the_walls_and_infill_that_the_file_states() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second, gcode] =
        ["a", "b", "a/cube.gcode"].map(|name| text(folder.path().join(name)));
    let (cube, filament) = (cube_in(&folder), |out: &str| {
        read_json(format!("{out}/report.json"))["jobs"][0]["stats"]["filament_mm"].as_f64().unwrap()
    });
    for slicer in ["cura", "prusa"] {
        proveout([
            "print", &cube, "-o", &first, "--slicer", slicer, "--walls", "5", "--infill", "60",
        ])
        .exits(0);
        proveout([
            "print",
            &gcode,
            "-o",
            &second,
            "--change",
            &format!("11:reslice speed=30 model={cube}"),
        ])
        .exits(0);
        assert!((filament(&second) / filament(&first) - 1.0).abs() < 0.03, "{slicer}");
    }
}

/// It stands in for OrcaSlicer, and shows only that it is called as that expects.
#[cfg(unix)]
#[test]
fn a_slicer_is_run_by_its_path_and_the_scene_does_not_name_it() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let [program, sliced, out] =
        ["tool", "sliced", "out"].map(|name| text(folder.path().join(name)));
    let tube = tube(50, rising, 0.5).replace("119.8", "109.8");
    std::fs::write(&sliced, format!("{START}M83\n{tube}G0 Z30\n{END}")).unwrap();
    let script = format!(
        "#!/bin/sh\n[ \"$1\" = --help ] && echo OrcaSlicer-2.3 && exit\n\
         grep -q '\"wall_loops\":\"3\"' process.json && cp '{sliced}' plate_1.gcode\n"
    );
    std::fs::write(&program, script).unwrap();
    std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
    proveout(["print", &cube_in(&folder), "-o", &out, "--slicer", &program, "--walls", "3"])
        .exits(0);
    std::fs::remove_file(&program).unwrap();
    let report = proveout(["check", "--json", &format!("{out}/scene.ron")]).exits(0).json();
    assert_eq!(report["jobs"][0]["stats"]["missing_share"], 0.0);
    proveout(["print", &cube_in(&folder), "-o", &out, "--slicer", &program])
        .exits(2)
        .says("no such program");
}
