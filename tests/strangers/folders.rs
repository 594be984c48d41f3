//! A save replaces only Proveout's own files, and is whole or absent.

use std::fs;

use crate::common::root;
use crate::desk::Desk;

const A: &str = "print a.gcode --machine fdm -o job";
const B: &str = "print b.gcode --machine fdm -o job";

#[test]
fn the_users_own_files_are_neither_removed_nor_replaced() {
    let desk = Desk::new();
    desk.run("print a.gcode -o .").exits(0);
    desk.run("print b.gcode -o .").exits(0);
    assert!(desk.path("a.gcode").exists());

    for name in ["block-1.svg", "report.json", "preview.svg", "written.json"] {
        desk.write(&format!("{name}.d/{name}"), "my own");
        desk.run(&format!("sheets block.stl --thickness 3 --effort 1 -o {name}.d"))
            .exits(2)
            .says(name);
        assert_eq!(desk.files(&format!("{name}.d")), [(name.into(), b"my own".into())].into());
    }
}

#[test]
fn each_edit_of_a_saved_file_is_kept_as_a_backup() {
    let desk = Desk::new();
    desk.run(A).exits(0);
    for (edit, line, backup) in [("S201", A, "job/a.gcode.bak"), ("S202", B, "job/a.gcode.2.bak")] {
        desk.edit("job/a.gcode", "S200", edit);
        desk.run(line).exits(0).says(backup);
        assert!(desk.read(backup).contains(edit));
    }
    assert!(!desk.path("job/a.gcode").exists() && desk.read("job/a.gcode.bak").contains("S201"));

    desk.edit("job/scene.ron", "Scene(", "// my remark\nScene(");
    [A, B, A].into_iter().for_each(|line| drop(desk.run(line).exits(0)));
    assert!(desk.read("job/scene.ron.bak").contains("my remark"));
    assert!(!desk.path("job/scene.ron.3.bak").exists());
}

#[test]
fn a_junit_report_replaces_only_a_junit_report() {
    let (desk, gcode) = (Desk::new(), Desk::new().read("a.gcode"));
    desk.run("check --junit a.gcode b.gcode").exits(2).says("not a JUnit report");
    assert_eq!(desk.read("a.gcode"), gcode);
    desk.run("check --junit r.xml a.gcode").exits(0);
    desk.run("check --junit r.xml a.gcode b.gcode").exits(0);
    assert!(desk.read("r.xml").contains("tests=\"2\""));
}

#[test]
fn a_save_that_cannot_be_whole_leaves_the_earlier_job() {
    let desk = Desk::new();
    desk.run(A).exits(0);
    fs::remove_file(desk.path("job/report.json")).unwrap();
    fs::create_dir(desk.path("job/report.json")).unwrap();
    let before = desk.files("job");
    desk.run(B).exits(2).says("report.json");
    assert!(desk.files("job") == before);
}

#[test]
fn of_many_saves_at_once_one_is_left_whole() {
    let desk = Desk::new();
    std::thread::scope(|scope| {
        for line in [A, B].repeat(4) {
            scope.spawn(|| desk.run(line).exits(0));
        }
    });
    let name = &desk.run("check job/scene.ron --json").exits(0).json()["jobs"][0]["name"];
    assert!(desk.read("job/report.json").contains(&format!("\"name\": {name}")));
    let programs = ["a", "b"].map(|name| desk.path(&format!("job/{name}.gcode")).exists());
    assert_eq!(programs, [name == "a", name == "b"]);
    assert!(desk.files("job").keys().all(|name| !name.to_string_lossy().starts_with('.')));
}

#[test]
fn a_machine_file_moves_with_the_folder_and_so_do_the_files_that_it_names() {
    let desk = Desk::new();
    let own = |name: &str| fs::read_to_string(root().join("assets/machines").join(name)).unwrap();
    desk.write(
        "shop/arms/mine.ron",
        &own("mycobot280.ron").replace("\"mycobot280.urdf", "\"../arm.urdf"),
    );
    desk.write("shop/arm.urdf", &own("mycobot280.urdf"));
    let roads = "roads slope.stl lanes.geojson --bbox 46.0,8.0,46.05,8.072 --road Well+Lane";
    desk.run(&format!("{roads} --machine shop/arms/mine.ron -o job")).exits(0);
    fs::remove_dir_all(desk.path("shop")).unwrap();
    fs::rename(desk.path("job"), desk.path("moved")).unwrap();
    desk.run("plan moved/scene.ron -o again").exits(0);
    fs::remove_dir_all(desk.path("moved")).unwrap();
    desk.run("check again/roads.mycobot").exits(0);
}

#[test]
fn a_klipper_configuration_moves_with_the_folder_too() {
    let desk = Desk::new();
    let axis = |axis| format!("[stepper_{axis}]\nposition_endstop: 0\nposition_max: 200\n");
    let printer = "[printer]\nkinematics: cartesian\nmax_velocity: 300\nmax_accel: 3000\n";
    let extruder = "[extruder]\nnozzle_diameter: 0.4\nfilament_diameter: 1.75\nmax_temp: 280\n";
    desk.write(
        "config/printer.cfg",
        &format!("[include parts/*.cfg]\n{printer}{extruder}[heater_bed]\n"),
    );
    desk.write("config/parts/axes.cfg", &["x", "y", "z"].map(axis).concat());
    desk.run("print a.gcode --machine config -o job").exits(0);
    fs::remove_dir_all(desk.path("config")).unwrap();
    assert_eq!(
        desk.run("check job/scene.ron --json").exits(0).stdout,
        desk.read("job/report.json")
    );
    assert!(desk.path("job/inputs/parts/axes.cfg").exists());
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::symlink;
    use std::process::Command;

    use super::*;
    use crate::common::{Ran, ran};

    fn shell(desk: &Desk, script: &str) -> Ran {
        let binary = env!("CARGO_BIN_EXE_proveout");
        ran(Command::new("sh").current_dir(desk.path(".")).args(["-c", script, binary]))
    }

    #[test]
    fn nothing_is_written_or_removed_through_a_link() {
        for (link, target) in [("inputs", "../library"), ("a.gcode", "../library/b.gcode")] {
            let desk = Desk::new();
            desk.write("library/b.gcode", "my own");
            fs::create_dir(desk.path("job")).unwrap();
            symlink(target, desk.path("job").join(link)).unwrap();
            desk.run(A).exits(2).says("through a link");
            assert_eq!(desk.files("library"), [("b.gcode".into(), b"my own".into())].into());
        }

        let desk = Desk::new();
        desk.write("library/b.gcode", "my own");
        desk.run(A).exits(0);
        symlink("../library", desk.path("job/refused")).unwrap();
        desk.edit(
            "job/scene.ron",
            "saved: [",
            r#"saved: ["refused/b.gcode", "../library/b.gcode","#,
        );
        fs::remove_file(desk.path("job/written.json")).unwrap();
        desk.run(B).exits(0);
        assert_eq!(desk.read("library/b.gcode"), "my own");
    }

    #[test]
    fn what_a_killed_save_leaves_is_cleared_by_the_next() {
        let desk = Desk::new();
        for line in [A, "new -o job/new.ron"] {
            assert_ne!(shell(&desk, &format!("ulimit -c 0; ulimit -f 1; \"$0\" {line}")).code, 0);
            assert!(desk.files("job").keys().any(|name| name.to_string_lossy().starts_with('.')));
            desk.run(line).exits(0);
            assert!(desk.files("job").keys().all(|name| !name.to_string_lossy().starts_with('.')));
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn output_that_cannot_be_written_is_a_failure_but_a_reader_may_leave() {
        let desk = Desk::new();
        shell(&desk, "\"$0\" check a.gcode --json > /dev/full").exits(2).says("standard output");
        shell(&desk, "(\"$0\" check a.gcode; echo status $? >&2) | true").says("status 0");
    }
}
