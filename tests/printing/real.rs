//! Real files from seven slicers, and a printer that we did not write.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use proptest::test_runner::TestRunner;
use proveout_core::jobs::printing::{Change, revise};
use proveout_core::machines::printer::Firmware;
use proveout_core::verify::Proven;

use crate::commands::Terminal;
use crate::common::{Background, data, errors, proveout, python, text};
use crate::link::assert_noise_changes_nothing;
use crate::measure::{printing_time, real_job};
use crate::pauses::assert_pauses_leave_no_trace;

/// Each file, its layers and net E as counted in its `SOURCES.md`, and whether it calls macros.
const FILES: [(&str, u64, f64, bool); 12] = [
    ("bambustudio-2.4-one-layer", 1, 143.8, false),
    ("cura-3.5-multi", 130, 2067.5, false),
    ("cura-3.6-abs-e", 67, 1559.3, false),
    ("cura-4.10-rel-e", 25, 267.4, true),
    ("cura-5.0-fwretract", 20, 21261.5, false),
    ("ideamaker-4.2", 54, 502.4, false),
    ("kisslicer-2.0", 36, 305.1, false),
    ("orcaslicer-2.3-cube", 50, 229.2, true),
    ("prusaslicer-2.7-arcs", 139, 1701.2, false),
    ("prusaslicer-2.7-vase", 334, 2991.1, false),
    ("simplify3d-4.0-multi", 77, 636.7, false),
    ("slic3r-1.3-no-layer-comments", 16, 288.4, false),
];

fn path(name: &str) -> String {
    data(&format!("gcode/{name}.gcode"))
}

fn job(name: &str) -> Proven {
    let outcome = real_job(&path(name)).check().unwrap().outcome;
    outcome.proven().unwrap_or_else(|| panic!("{name}: {:?}", outcome.first_error()))
}

/// Bambu Lab's printers have no serial port.
fn hosted() -> impl Iterator<Item = &'static str> {
    FILES[1..].iter().map(|file| file.0)
}

#[test]
#[ignore = "needs the real files"]
fn layers_and_filament_are_as_counted_and_only_macros_refuse() {
    for (name, layers, net, has_macros) in FILES {
        let found = proveout(["inspect", "--json", &path(name)]).exits(0).json();
        let filament =
            &found[if name.contains("fwretract") { "filament_mm3" } else { "filament_mm" }];
        assert_eq!(found["layers"], layers, "{name}");
        assert!((filament.as_f64().unwrap() / net - 1.0).abs() < 0.0005, "{name}: {filament}");
        let report = proveout(["check", "--json", &path(name)]).exits(has_macros.into()).json();
        assert!(
            errors(&report).iter().all(|error| error["kind"] == "unknown_instruction"),
            "{report:#}"
        );
    }
}

#[test]
#[ignore = "needs the real files"]
fn packed_files_move_as_their_twins_and_take_the_slicer_s_time() {
    let job = |name: &str| {
        proveout::Job::load(data(&format!("gcode/{name}")), None).unwrap()[0].plan().unwrap()
    };
    for name in ["prusa-mini", "prusa-mk4s"] {
        let [packed, twin] = [".bgcode", "-twin.gcode"].map(|end| job(&format!("{name}{end}")));
        assert!(packed.motion().map(|at| at.tip).eq(twin.motion().map(|at| at.tip)), "{name}");
    }
    // The seconds that each file states.
    for (name, stated) in [
        ("prusa-mini.bgcode", 1926.0),
        ("prusa-mk4s.bgcode", 221.0),
        ("prusa-mk4is.gcode", 115.0),
        ("prusa-mk3s-mmu.gcode", 632.0),
        ("prusaslicer-2.7-vase.gcode", 4000.0),
        ("bambu-x1c.gcode.3mf", 10_733.0),
    ] {
        let outcome = job(name);
        assert!(outcome.proven().is_some(), "{name}: {:?}", outcome.report().first_error());
        assert!(
            (outcome.report().duration_s / stated - 1.0).abs() < 0.05,
            "{name}: {}",
            outcome.report().duration_s
        );
    }
}

#[test]
#[ignore = "needs the real files"]
fn real_klipper_printers_feed_what_klipper_fed_and_stop_where_it_would() {
    let folder = tempfile::tempdir().unwrap();
    let spoiled = text(folder.path().join("spoiled.gcode"));
    // What Klipper itself fed, and a call that lacks a parameter that it needs.
    for (name, fed, lacking) in [
        ("voron_trident", 416.5, "PRINT_START BED=105"),
        ("voron_klicky", 1790.1, "PRINT_START EXTRUDER=260"),
        ("flsun_v400_delta", 2720.8, "M109"),
        ("sovol_sv08_stock", 482.1, "BED_MESH_CALIBRATE"),
        ("ender3_v2", 280.0, "START_PRINT EXTRUDER_TEMP=230"),
    ] {
        let [print, config] =
            ["print.gcode", "config"].map(|file| data(&format!("klipper/{name}/{file}")));
        let report = proveout(["check", "--json", &print, "--machine", &config]).exits(0).json();
        let found = report["jobs"][0]["stats"]["filament_mm"].as_f64().unwrap();
        assert!((found / fed - 1.0).abs() < 0.0005, "{name}: {found}");

        let gcode = std::fs::read_to_string(&print).unwrap();
        let mut lines: Vec<&str> = gcode.lines().collect();
        let bead = lines
            .iter()
            .rposition(|line| {
                line.starts_with("G1") && line.contains(['X', 'Y']) && line.contains(" E")
            })
            .unwrap();
        for (at, line, why) in [
            (bead, "G1 X400", "(travel)"),
            (0, lacking, "(halt) at line 1,"),
            (bead, "G91\nG1 X0.5 E12", "cross-section"),
        ] {
            lines.insert(at, line);
            std::fs::write(&spoiled, lines[..=bead + 1].join("\n")).unwrap();
            proveout(["check", &spoiled, "--machine", &config]).exits(1).says(why);
            lines.remove(at);
        }
    }
}

#[test]
#[ignore = "needs the real files"]
fn splitting_adds_under_three_percent() {
    for name in hosted() {
        let [split, whole] =
            [false, true].map(|whole_moves| printing_time(&job(name), whole_moves).unwrap());
        assert!(split < 1.03 * whole, "{name}: {split} s for {whole} s");
    }
}

#[test]
#[ignore = "needs the real files"]
fn pauses_at_random_moments_leave_no_trace() {
    let mut runner = TestRunner::deterministic();
    hosted().for_each(|name| assert_pauses_leave_no_trace(&job(name), 30, &mut runner, name));
}

#[test]
#[ignore = "needs the real files"]
fn noise_changes_nothing() {
    let job = job("slic3r-1.3-no-layer-comments");
    assert_eq!(job.printing().unwrap().0.printer.firmware, Firmware::Marlin);
    assert_noise_changes_nothing(&job, 2);
}

#[test]
#[ignore = "needs the real files"]
fn every_slicers_layers_can_be_changed() {
    for name in hosted() {
        let job = job(name);
        let count = |job: &Proven| job.printing().unwrap().1.print.layers.len();
        let next = count(&job) * 2 / 3;
        let change =
            |line: &str| revise(&job, next, &Change::parse(line).unwrap(), &proveout::files());
        let made =
            |line: &str| change(line).unwrap_or_else(|error| panic!("{name}: {line}: {error}"));
        assert_eq!(count(&made("skip 2")), count(&job) - 2, "{name}");
        let same = made(&format!("replace \"{}\"", path(name)));
        let filament = |job: &Proven| {
            job.printing()
                .unwrap()
                .1
                .print
                .beads(0..count(job))
                .map(|bead| f64::from(bead.filament))
                .sum::<f64>()
        };
        assert!((filament(&same) / filament(&job) - 1.0).abs() < 0.005, "{name}");
        if !name.starts_with("slic3r") {
            assert!(filament(&made("hair")) > filament(&job), "{name}");
        }
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs the real files and OctoPrint"]
fn a_real_file_prints_on_octoprints_virtual_printer() {
    let script = python("tests/printing/virtual_printer.py")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let mut printer = Background(script.unwrap());
    let mut said = BufReader::new(printer.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let (port, folder) = (said.next().unwrap(), tempfile::tempdir().unwrap());
    let (name, journal) = ("slic3r-1.3-no-layer-comments", text(folder.path().join("journal")));
    let flags = [
        "--backend",
        "serial",
        "--port",
        &port,
        "--yes",
        "--journal",
        &journal,
        "--pause-at-layer",
        "5",
    ];
    let mut terminal = Terminal::run(&[&[path(name).as_str()], &flags[..]].concat());
    terminal
        .awaits("Paused before layer 5")
        .types("jog z=3")
        .awaits("The nozzle is at")
        .types("resume")
        .succeeds();

    drop(printer.0.stdin.take());
    let seen: serde_json::Value = serde_json::from_str(&said.next().unwrap()).unwrap();
    assert!(seen["resends"].as_array().unwrap().len() >= 3, "{seen}");
    assert!(seen["lines"].as_u64().unwrap() > 20_000, "{seen}");
    let end = job(name).printing().unwrap().1.print.closing.position;
    for axis in 0..3 {
        assert!(
            (seen["position"][axis].as_f64().unwrap() - end[axis]).abs() < 1e-3,
            "{seen} for {end}"
        );
    }
}
