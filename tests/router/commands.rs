//! `mill`, `inspect` and `post` on a router's files, and the built-in examples.

use crate::common::{locked, proveout};
use crate::{BOARD, Bench, PLATE, found};

#[test]
fn the_example_is_locked() {
    insta::assert_snapshot!(locked("scenes/router.ron"));
}

#[test]
fn the_refused_examples_are_refused_for_their_reasons() {
    for (scene, words) in
        [("clamp", "left clamp"), ("short_flutes", "the shank"), ("thin_stock", "into the bed")]
    {
        proveout(["check", &format!("scenes/refused/router_{scene}.ron")]).exits(1).says(words);
    }
}

#[test]
fn mill_makes_a_folder_in_which_the_program_is_proven_again() {
    let bench = Bench::with(PLATE);
    bench.run(&["mill", "part.nc", BOARD, "--stock-spacing=1", "-o", "job"]).exits(0);
    assert_eq!(bench.read("job/part.nc"), bench.read("part.nc"));
    assert!(bench.0.path().join("job/machined.stl").exists());
    bench.write("job/part.nc", bench.read("part.nc").replace("Z-6.1", "Z-9"));
    bench.run(&["check", "job/part.nc"]).exits(1).says("into the bed");
    bench.write("job/part.nc", bench.read("part.nc").replace("G1 Z-2 F300\n", ""));
    bench.run(&["check", "job/part.nc"]).exits(1).says("is not cut");
}

#[test]
fn mill_posts_a_tool_path_whose_tool_is_upright() {
    let bench = Bench::with("");
    let path = "UNITS/MM\nCUTTER/6\nSPINDL/9000,CLW\nRAPID\nGOTO/10,25,5\nFEDRAT/500,MMPM\nGOTO/10,25,-2\nGOTO/40,25,-2\nRAPID\nGOTO/40,25,5\nFINI\n";
    bench.write("slot.cls", path);
    bench
        .run(&["mill", "slot.cls", BOARD, "--stock-spacing=1", "-o", "job"])
        .exits(0)
        .says("6 mm flat");
    assert!(bench.read("job/slot.nc").contains("G1 X40 Y25 Z-2\n"));
    bench.write("slot.cls", path.replace("40,25,-2", "40,25,-2,0,0.6,0.8"));
    bench.run(&["mill", "slot.cls", "-o", "job"]).exits(2).says("cannot lean");
}

#[test]
fn an_a_axis_turns_the_stock() {
    let groove = "G21|S9000 M3|G0 X20 Y0 A0|G0 Z25|G1 Z18 F300|G1 A360 F2000|G0 Z25|M2";
    let bench = Bench::with(groove);
    let task = "Routing(stock: Round(diameter: 40, bottom: 0, top: 40), tools: [\"0=6\"])";
    bench.write(
        "scene.ron",
        format!("Scene(format: 1, jobs: [Job(name: \"bar\", program: \"part.nc\", task: {task})])"),
    );
    let job = bench.check(&[]);
    let ring = std::f64::consts::PI * (20.0 * 20.0 - 18.0 * 18.0) * 6.0;
    assert_eq!(found(&job, "error"), []);
    assert!((job["stats"]["removed_mm3"].as_f64().unwrap() / ring - 1.0).abs() < 0.1, "{job:#}");
    bench.write("part.nc", groove.replace("G1 A360 F2000", "G0 A360").replace('|', "\n"));
    assert_eq!(found(&bench.check(&[]), "error"), [("rapid_in_stock".into(), 6)]);
}

#[test]
fn the_same_program_goes_to_the_robot() {
    let bench = Bench::with(PLATE);
    bench.run(&["post", "part.nc", "-o", "job"]).exits(0);
    let listing = bench.read("job/PART.LS");
    assert!(listing.contains("43.000") && listing.contains("-6.100"), "{listing}");
    bench.write("part.nc", bench.read("part.nc").replace("G1 Y43", "G1 Y43 A90"));
    bench.run(&["post", "part.nc", "-o", "job"]).exits(2).says("A turns the work");
}

#[test]
fn inspect_says_what_the_program_holds() {
    let found = Bench::with(PLATE).run(&["inspect", "part.nc", "--json"]).exits(0).json();
    assert_eq!((&found["kind"], &found["dialect"]), (&"router".into(), &"GRBL".into()));
    assert_eq!(
        (found["min"][2].as_f64(), found["cutters"][0]["diameter_mm"].as_f64()),
        (Some(-6.1), Some(6.0))
    );
}
