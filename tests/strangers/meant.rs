//! The scene that is proven is the one that the user meant, or the report says that it may not be.

use crate::common::Ran;
use crate::desk::{CLAMP, Desk};

fn scene(job: &str) -> String {
    format!("Scene(format: 1, jobs: [(name: \"job\", {job})])")
}

#[track_caller]
fn warnings(ran: Ran) -> Vec<String> {
    let lines = ran.stdout.lines().filter_map(|line| line.strip_prefix("  warning "));
    lines.map(str::to_owned).collect()
}

#[test]
fn a_program_finds_its_scene_however_either_names_it() {
    let desk = Desk::new();
    desk.write("job/parts/a.gcode", &desk.read("a.gcode"));
    let absolute = desk.path("job/parts/a.gcode");
    let mut targets = vec!["job/parts/a.gcode", "./job/../job//parts/a.gcode"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&absolute, desk.path("link.gcode")).unwrap();
        targets.push("link.gcode");
    }
    for naming in [
        r#"program: "./parts/a.gcode", task: Print()"#,
        r#"program: "../job/parts/a.gcode", task: Print()"#,
        &format!("program: {absolute:?}, task: Print()"),
        r#"task: Print(gcode: "parts/a.gcode")"#,
    ] {
        desk.write(
            "job/scene.ron",
            &scene(&format!("machine: \"fdm\", fixtures: [{CLAMP}], {naming}")),
        );
        for target in &targets {
            desk.run(&format!("check {target}")).exits(1).says("clamp");
        }
    }
}

#[test]
fn a_scene_that_is_not_used_is_the_first_thing_said() {
    let desk = Desk::new();
    let check = || desk.run("check b.gcode").exits(0);
    desk.write("laser.ron", &scene(r#"task: Sheets(model: "block.stl", thickness: 3)"#));
    assert_eq!(warnings(check()), [""; 0]);
    for name in ["mine.ron", "scene.ron"] {
        desk.write(name, &scene(&format!(r#"fixtures: [{CLAMP}], task: Print(gcode: "a.gcode")"#)));
        let ran = check();
        let first = ran.stdout.lines().nth(1).unwrap();
        assert!(first.starts_with("  warning (scene_not_used)") && first.contains(name), "{first}");
    }
}

#[test]
fn no_name_switches_a_fixture_off() {
    let desk = Desk::new();
    let roads = r#"Roads(terrain: "slope.stl", map: "lanes.geojson", bbox: (46.0, 8.0, 46.05, 8.072), roads: ["Well Lane"])"#;
    let names = [
        "gantry", "head", "nozzle", "carriage", "bed", "table", "floor", "stand", "stock",
        "terrain",
    ];
    for job in [
        r#"machine: "fdm", task: Print(gcode: "a.gcode")"#,
        r#"task: Sheets(model: "block.stl", thickness: 3, effort: 1)"#,
        r#"work: (at: (1720, -100, 760)), task: Milling(toolpath: "slots.cls")"#,
        &format!("work: (at: (163, -40, 0)), task: {roads}"),
    ] {
        let shape = "shape: Box(from: (10, 30, -5), to: (50, 60, 30)), on_work: true";
        let fixtures = names.map(|name| format!("(name: {name:?}, {shape})")).join(",");
        desk.write("mine.ron", &scene(&format!("fixtures: [{fixtures}], {job}")));
        let report = desk.run("check mine.ron --json").exits(1).stdout;
        let fixtures = names.map(|name| format!("(name: \"my {name}\", {shape})")).join(",");
        desk.write("mine.ron", &scene(&format!("fixtures: [{fixtures}], {job}")));
        let innocent = desk.run("check mine.ron --json").exits(1).stdout;
        assert_eq!(report, innocent.replace("my ", ""));
    }
}

#[test]
fn a_fixture_that_guards_nothing_is_named() {
    let desk = Desk::new();
    let print = r#"machine: "fdm", task: Print(gcode: "a.gcode")"#;
    let mill = r#"work: (at: (1720, -100, 760)), task: Milling(toolpath: "slots.cls")"#;
    for (job, corners, why) in [
        (print, "from: (150, 150, 0), to: (150.015, 150.015, 0.01)", Some("metres")),
        (print, "from: (2, 2, -1.5), to: (4.5, 4.5, -0.9)", Some("metres")),
        (print, "from: (150, 150, -20), to: (170, 170, -10)", Some("10 mm under")),
        (mill, "from: (1840, -120, -700), to: (1870, 120, -755)", Some("700 mm under")),
        (print, "from: (1500, 1500, 0), to: (1700, 1700, 100)", Some("no part of the machine")),
        (print, "from: (5, 190, -3), to: (8, 193, 2)", None),
        (mill, "from: (2900, -2000, 0), to: (2950, 2000, 2000)", None),
    ] {
        let fixture = format!("(name: \"jaw\", shape: Box({corners}))");
        desk.write("mine.ron", &scene(&format!("fixtures: [{fixture}], {job}")));
        let found = warnings(desk.run("check mine.ron").exits(0));
        assert_eq!(found.len(), why.iter().len(), "{corners}: {found:?}");
        assert!(
            why.is_none_or(|why| found[0].contains("\"jaw\"") && found[0].contains(why)),
            "{found:?}"
        );
    }
}

#[test]
fn a_setup_sheet_of_another_place_is_reported_until_it_is_written_again() {
    let desk = Desk::new();
    let are_stale = || {
        ["job/scene.ron", "job/SLOTS.LS"].map(|target| {
            desk.run(&format!("check {target}")).exits(0).stdout.contains("stale_setup")
        })
    };
    desk.run("post slots.cls -o job").exits(0);
    assert_eq!(are_stale(), [false; 2]);
    desk.edit("job/scene.ron", "(1720.0,", "(1650.0,");
    assert_eq!(are_stale(), [true; 2]);
    desk.run("plan job/scene.ron -o job").exits(0);
    assert!(are_stale() == [false; 2] && desk.read("job/setup.txt").contains("1650.000"));
}

#[test]
fn a_position_register_has_six_numbers_in_one_pair_of_brackets_or_two() {
    let desk = Desk::new();
    let read = |stored: &str| {
        desk.write(
            "mine.ron",
            &scene(&format!("task: Milling(controller: (position_registers: {{1: {stored}}}))")),
        );
        proveout::Job::load(desk.path("mine.ron"), None).map(|jobs| format!("{:?}", jobs[0].task()))
    };
    for kind in ["Joints", "Cartesian"] {
        let single = read(&format!("{kind}(1, 2, 3, 4, -5.5, 6)")).unwrap();
        assert!(single.contains("[1.0, 2.0, 3.0, 4.0, -5.5, 6.0]"), "{single}");
        assert_eq!(read(&format!("{kind}((1, 2, 3, 4, -5.5, 6))")).unwrap(), single);
        assert!(
            read(&format!("{kind}(1, 2, 3, 4, 5)")).unwrap_err().message().contains("six numbers")
        );
    }
}

#[test]
fn a_point_that_is_touched_up_is_judged_by_the_stock_where_there_is_one() {
    for (stock, depth, code) in [(true, "-10.030", 0), (true, "-11.000", 1), (false, "-10.030", 1)]
    {
        let desk = Desk::new();
        let flags = if stock { " --stock-block 0,0,-50,300,200,0 --stock-spacing 3" } else { "" };
        desk.run(&format!("post slots.cls -o job{flags}")).exits(0);
        desk.edit("job/SLOTS.LS", "-10.000", depth);
        desk.run("check job/SLOTS.LS").exits(code).says("misses the point");
    }
}

#[test]
fn a_blob_after_the_last_bead_of_an_edited_print_is_refused_and_a_retraction_is_not() {
    for (added, code) in [("G1 E0.748\nG1 E-2", 1), ("G1 E-2\nG1 E2", 0)] {
        let desk = Desk::new();
        desk.run("print a.gcode --machine fdm -o job").exits(0);
        desk.edit("job/a.gcode", "G0 Z10", &format!("{added}\nG0 Z10"));
        desk.run("check job/a.gcode").exits(code);
    }
}
