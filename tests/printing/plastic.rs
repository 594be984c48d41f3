//! Plastic must make a part, and the part must be its design.

use std::fs;
use std::sync::Arc;

use proveout::{JobReport, Severity};
use proveout_core::geometry::{Solid, Vec3};
use proveout_core::machines::printer::Printer;
use proveout_core::materials::deposit::print::{Printing, Source};

use crate::common::{errors, proveout, text};
use crate::rig::verified;
use crate::samples::{END, START};

/// The layers of a 20 mm square tube with one wall, each at `z` and with `flow` times its plastic.
pub fn tube(layers: usize, z: impl Fn(usize) -> f64, flow: f64) -> String {
    let e = flow * 19.6 * 0.45 * 0.2 / 2.405;
    let layer = |number: usize| {
        let sides =
            ["X119.8", "Y119.8", "X100.2", "Y100.2"].map(|to| format!("G1 {to} E{e:.4} F900\n"));
        format!(
            ";LAYER:{number}\nG0 X100.2 Y100.2 Z{:.2} F3000\n;TYPE:WALL-OUTER\n{}",
            z(number),
            sides.concat()
        )
    };
    (0..layers).map(layer).collect()
}

pub fn rising(layer: usize) -> f64 {
    0.2 * (layer + 1) as f64
}

fn file(layers: &str) -> String {
    format!("{START}M83\n{layers}G0 Z30\n{END}")
}

fn kinds(report: &JobReport, severity: Severity) -> Vec<&'static str> {
    report
        .findings
        .iter()
        .filter(|found| found.severity == severity)
        .map(|found| found.kind)
        .collect()
}

fn errors_in(text: &str) -> Vec<&'static str> {
    kinds(verified(Printing::new(Printer::default()), text).report(), Severity::Error)
}

#[test]
fn a_bead_needs_room_and_a_width_that_the_nozzle_lays() {
    let sound = file(&tube(10, rising, 1.0));
    for spoiled in [
        sound.replace("M83\n", ""),
        sound.replace(";LAYER:5\n", ";LAYER:5\nM221 S0\n"),
        file(&tube(10, |layer| rising(layer) - 0.2, 1.0)),
        file(&tube(10, |_| 0.2, 1.0)),
        file(&tube(10, |_| 0.2, 1.0)).replace(";LAYER", ";"),
        file(&tube(10, |layer| rising(layer.min(8)), 1.0)),
        file(&tube(10, rising, 5.0)),
        file(&tube(10, rising, 2.65)),
        file(&tube(10, rising, 0.38)),
        sound.replace("G0 Z30", "G1 X119.8 E7.3 F300\nG0 Z30"),
        sound.replace(";LAYER:5\n", "G1 E40 F100\n;LAYER:5\n"),
    ] {
        let found = errors_in(&spoiled);
        assert!(
            found.iter().any(|kind| ["bead_width", "missing_plastic"].contains(kind)),
            "{found:?} in {spoiled}"
        );
    }
    let ironed = sound.replace("G0 Z30", &"G1 X119.8 E0.05\nG1 X100.2 E0.05\n".repeat(5));
    for near_miss in
        [sound.clone(), ironed, file(&tube(10, rising, 2.0)), file(&tube(10, rising, 0.6))]
    {
        assert_eq!(errors_in(&near_miss), [""; 0], "{near_miss}");
    }
}

#[test]
fn plastic_must_stand_on_something() {
    let raised = |from: usize, by: f64| {
        file(&tube(10, |layer| rising(layer) + if layer >= from { by } else { 0.0 }, 1.0))
    };
    assert_eq!(errors_in(&raised(0, 5.0)), ["in_air"]);
    assert_eq!(errors_in(&raised(5, 0.2)), ["in_air"]);
    assert_eq!(errors_in(&raised(0, 0.2)), [""; 0]);
    let with = |beads: &str| file(&(tube(10, rising, 1.0) + beads));
    let ledge = "G0 X140 Y100.2\nG1 Y119.8 E0.7\nG1 X160 E0.7\n";
    assert_eq!(errors_in(&with(ledge)), ["in_air"]);
    assert_eq!(errors_in(&with(&format!("{ledge}G0 X140 Y110\nG1 X119.8 E0.7\n"))), [""; 0]);
    // A slicer prints an island where its model has one.
    let sliced = format!(";Generated with Cura_SteamEngine 5.0\n{}", with(ledge));
    let outcome = verified(Printing::new(Printer::default()), &sliced);
    assert!(outcome.proven().is_some());
    assert_eq!(kinds(outcome.report(), Severity::Warning), ["in_air"]);
}

#[test]
fn a_print_with_no_plastic_or_for_other_filament_is_refused() {
    assert_eq!(errors_in(&file("")), ["missing_plastic"]);
    assert_eq!(errors_in(&file(&tube(3, rising, 0.0))), ["missing_plastic"]);
    assert_eq!(errors_in(&file("G0 X50 Y50\n")), [""; 0]);
    let sliced_for = |diameter| {
        errors_in(&format!("; filament_diameter = {diameter}\n{}", file(&tube(3, rising, 1.0))))
    };
    assert_eq!((sliced_for(2.85), sliced_for(1.72)), (vec!["wrong_filament"], vec![]));
}

#[test]
fn the_beads_are_compared_with_the_model() {
    let report = |layers: &str| {
        let model = Arc::new(Solid::cuboid(Vec3::ZERO, Vec3::new(20.0, 20.0, 4.0)).to_mesh());
        let source = Source {
            model,
            settings: Default::default(),
            inherited: Default::default(),
            is_origin: true,
        };
        let printing = Printing { source: Some(source), ..Printing::new(Printer::default()) };
        let outcome = verified(printing, &file(layers));
        let share = |name: &str| outcome.report().stats[name].as_f64().unwrap();
        (kinds(outcome.report(), Severity::Error), share("missing_share"), share("extra_share"))
    };
    let whole = tube(20, rising, 1.0);
    assert_eq!(report(&whole), (vec![], 0.0, 0.0));
    let (found, missing, extra) = report(&tube(15, rising, 1.0));
    assert!(
        found == ["missing_plastic"] && (0.19..0.26).contains(&missing) && extra == 0.0,
        "{missing}"
    );
    let (found, missing, extra) = report(&tube(25, rising, 1.0));
    assert!(found == ["extra_plastic"] && missing == 0.0 && (extra - 0.2).abs() < 0.02, "{extra}");
    let at = whole.rfind("G1 Y119.8").unwrap();
    assert_eq!(report(&whole[..at]).0, ["missing_plastic"]);
    for x in [95, 125] {
        let wall = format!("G1 Y100.2 E0.7335 F900\nG0 X{x}\nG1 Y119.8 E0.7335\n");
        let (found, missing, extra) = report(&whole.replace("G1 Y100.2 E0.7335 F900\n", &wall));
        assert_eq!((found, missing), (vec!["extra_plastic"], 0.0), "a stray wall at X{x}");
        assert!((extra - 0.2).abs() < 0.02, "{extra}");
    }
}

#[test]
fn an_edited_copy_is_compared_with_the_g_code_that_it_came_from() {
    let folder = tempfile::tempdir().unwrap();
    let [input, out, saved] =
        ["tube.gcode", "out", "out/tube.gcode"].map(|name| text(folder.path().join(name)));
    let sound = file(&tube(10, rising, 1.0));
    fs::write(&input, &sound).unwrap();
    proveout(["print", &input, "-o", &out]).exits(0);
    let check = |edited: String, code| {
        fs::write(&saved, edited).unwrap();
        proveout(["check", "--json", &saved]).exits(code).json()
    };
    let report = check(sound.replacen("G1 Y119.8 E0.7335 F900", "G0 Y119.8", 1), 1);
    assert_eq!(errors(&report)[0]["kind"], "missing_plastic");
    assert_eq!(report["jobs"][0]["stats"]["missing_share"], 0.025);
    // A bead with a third of its plastic lacks only the other two.
    let report = check(sound.replacen("G1 Y119.8 E0.7335", "G1 Y119.8 E0.2445", 1), 1);
    let missing = report["jobs"][0]["stats"]["missing_share"].as_f64().unwrap();
    assert!((missing - 0.025 * 2.0 / 3.0).abs() < 0.001, "{missing}");
    let report = check(sound.replace("G0 Z30", "G1 X104 Y104 E0.2\nG0 Z30"), 1);
    assert_eq!(errors(&report)[0]["kind"], "extra_plastic");
    check(sound.replace("M83\n", "M83\nM221 S92\n").replace("S205", "S210"), 0);
}
