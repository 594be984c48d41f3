//! A printer from what already describes it: Klipper's configuration, Marlin's answers, a slicer's
//! profile, or the settings in the file.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{Ran, command, errors, ran};
use crate::plastic::{rising, tube};
use crate::samples::{END, START};

const CONFIG: &str = include_str!("klipper.cfg");

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, content) in files {
            let path = folder.0.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        folder
    }

    fn run(&self, line: &str) -> Ran {
        ran(command().current_dir(self.0.path()).args(line.split(' ')))
    }

    fn check(&self, gcode: &str, flags: &str) -> Ran {
        fs::write(self.0.path().join("part.gcode"), gcode).unwrap();
        self.run(format!("check part.gcode {flags}").trim())
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn klipper() -> Folder {
    let shell = "[gcode_shell_command notify]\ncommand: touch ran\n";
    Folder::with(&[
        ("config/printer.cfg", CONFIG),
        ("config/parts/shell.cfg", shell),
        ("config/parts/arcs.txt", "[gcode_arcs]"),
    ])
}

fn for_klipper(middle: &str) -> String {
    format!("print_start EXTRUDER=210\nM83\n{}{middle}\nPRINT_END\n", tube(5, rising, 1.0))
}

fn for_marlin(settings: &str) -> String {
    format!("{START}M83\n{}G0 Z30\n{END}{settings}", tube(5, rising, 1.0))
}

fn job(ran: Ran) -> Value {
    ran.json()["jobs"][0].clone()
}

#[test]
fn klipper_s_macros_are_carried_out() {
    let folder = klipper();
    for machine in ["config", "config/printer.cfg"] {
        let job = job(folder
            .check(&for_klipper("NOT_THERE"), &format!("--json --machine {machine}"))
            .exits(0));
        assert_eq!(job["stats"]["filament_mm"], 20.0 * 0.7335 + 20.0 - 3.0);
        assert_eq!(
            (&job["basis"]["travel"], &job["basis"]["head"]),
            (&"configuration".into(), &"assumed".into())
        );
    }
    let said = folder.check(&for_klipper("NOT_THERE"), "--machine config");
    said.says("The bed and head are assumed.")
        .says("healthy machine")
        .says("mainsail.cfg")
        .says("NOT_THERE")
        .says("None was run");
    assert!(!folder.0.path().join("ran").exists());
}

#[test]
fn a_print_is_refused_where_klipper_would_stop() {
    let folder = klipper();
    for (bad, good, why) in [
        ("G0 X250.1", "G0 X250", "(travel)"),
        ("G0 Z9\nG1 E-51", "G0 Z9\nG1 E-50", "max_extrude_only_distance"),
        ("G1 X101.2 E0.28", "G1 X101.2 E0.26", "max_extrude_cross_section"),
        ("BED_MESH_PROFILE LOAD=other", "BED_MESH_PROFILE LOAD=default", "no saved bed mesh"),
        ("SET_GCODE_VARIABLE MACRO=PRINT_START VARIABLE=prime VALUE=0", "", "has no variable"),
        ("G2 I5", "", "gcode_arcs"),
        ("AGAIN", "", "calls itself"),
        ("FORCE_MOVE STEPPER=stepper_x DISTANCE=5", "SET_LED LED=a RED=1", "may move"),
        ("PAUSE X=260", "PAUSE X=240", "(travel)"),
        ("M140 S", "M140 S0", "not a number"),
    ] {
        folder.check(&for_klipper(bad), "--machine config").exits(1).says(why);
        folder.check(&for_klipper(good), "--machine config").exits(0);
    }
    let report = folder
        .check(&for_klipper("").replace(" EXTRUDER=210", ""), "--json --machine config")
        .exits(1)
        .json();
    let [error] = errors(&report)[..] else { panic!("{report:#}") };
    assert!(
        error["line"] == 1 && error["message"].as_str().unwrap().contains("params.EXTRUDER"),
        "{error}"
    );
}

#[test]
fn a_configuration_that_cannot_be_read_names_its_file_and_line() {
    let folder = Folder::with(&[
        ("printer.cfg", "[include a.cfg]"),
        ("a.cfg", "[printer]\n\nwords"),
        ("loop.cfg", "[include loop.cfg]"),
    ]);
    folder.check("G28", "--machine printer.cfg").exits(2).says("a.cfg:3");
    folder.check("G28", "--machine loop.cfg").exits(2).says("includes itself");
}

#[test]
fn a_delta_s_reach_narrows_towards_the_top() {
    let delta = "[printer]\nkinematics: delta\nmax_velocity: 300\nmax_accel: 3000\ndelta_radius: 100\n\
                 [stepper_a]\narm_length: 260\nposition_endstop: 300\n[extruder]\nnozzle_diameter: 0.4\nfilament_diameter: 1.75\n";
    let folder = Folder::with(&[("printer.cfg", delta)]);
    // The cone begins at Z280. Ten mm higher, the radius is 100 - sqrt(260² - 250²) = 28.6.
    for (place, code) in [("X71 Y71 Z50", 1), ("X70 Y70 Z50", 0), ("X29 Z290", 1), ("X28 Z290", 0)]
    {
        folder.check(&format!("G28\nG0 {place}\nG28 X\n"), "--machine printer.cfg").exits(code);
    }
}

#[test]
fn a_machine_file_is_written_from_each_source_and_means_the_same() {
    let marlin = "echo:  M203 X50 Y50 Z5 E25\n  Min:  X0 Y0 Z0   Max:  X118 Y200 Z200\n";
    let ini = "bed_shape = 0x0,118x0,118x200,0x200\nprinter_model = MK3S\n";
    let parent =
        r#"{"printable_area": ["0x0", "200x0", "200x200", "0x200"], "printable_height": "20"}"#;
    let folder = Folder::with(&[
        ("m503.txt", marlin),
        ("prusa.ini", ini),
        ("orca.json", r#"{"inherits": "base"}"#),
        ("base.json", parent),
    ]);
    for (source, why) in [("m503.txt", "travel"), ("prusa.ini", "off_bed"), ("orca.json", "travel")]
    {
        folder.run(&format!("machine {source} -o {source}.ron")).exits(0);
        for machine in [source.to_owned(), format!("{source}.ron")] {
            let flags = format!("--json --machine {machine}");
            let report = folder.check(&for_marlin(""), &flags).exits(1).json();
            assert!(
                errors(&report).iter().any(|error| error["kind"] == why),
                "{machine}: {report:#}"
            );
            folder
                .check(&for_marlin("").replace("X119.8", "X117").replace("Z30", "Z19"), &flags)
                .exits(0);
        }
    }
    folder.run("machine m503.txt -o m503.txt.ron").exits(2).says("there already");

    let folder = klipper();
    folder.run("machine config -o mine.ron").exits(0);
    let with_clip = folder.read("mine.ron").replace("// clips", "clips");
    folder.check(&for_klipper(""), "--machine mine.ron").exits(0);
    folder.run("print part.gcode --machine mine.ron -o job").exits(0);
    fs::write(folder.0.path().join("mine.ron"), with_clip).unwrap();
    folder.check(&for_klipper(""), "--machine mine.ron").exits(1).says("front clip");
    fs::remove_dir_all(folder.0.path().join("config")).unwrap();
    folder.run("check job/scene.ron").exits(0);
}

#[test]
fn grbl_s_settings_describe_a_laser() {
    let folder = Folder::with(&[(
        "grbl.txt",
        "$22=1\n$27=5\n$30=255\n$32=1\n$110=6000\n$120=500\n$130=305\n$131=205\nok\n",
    )]);
    let cut = |x: f64| format!("G21 G90\nM4 S0\nG0 X10 Y10\nG1 X{x} S255 F600\nM5\nG0 X0 Y0\nM2\n");
    assert_eq!(
        job(folder.check(&cut(299.0), "--json --machine grbl.txt").exits(0))["basis"]["travel"],
        "configuration"
    );
    folder.run("machine grbl.txt -o mine.ron").exits(0);
    folder.check(&cut(301.0), "--machine mine.ron").exits(1).says("(travel)");
}

#[test]
fn the_file_s_own_settings_give_the_bed_and_the_head() {
    let folder = Folder::with(&[]);
    let square = "; bed_shape = 0x0,250x0,250x250,0x250\n";
    for (bad, good, why) in [
        ("; bed_shape = 0x0,230x0,0x230", "; bed_shape = 0x0,250x0,0x250", "over the edge"),
        (
            "; bed_exclude_area = 0x0,105x0,105x105,0x105",
            "; bed_exclude_area = 0x0,99x0,99x105,0x105",
            "excluded area",
        ),
    ] {
        folder.check(&for_marlin(&format!("{square}{bad}")), "").exits(1).says(why);
        assert_eq!(
            job(folder.check(&for_marlin(&format!("{square}{good}")), "--json").exits(0))["basis"]
                ["bed"],
            "program"
        );
    }
    let second = tube(2, rising, 1.0).replace("X100.2", "X160.2").replace("X119.8", "X179.8");
    let in_turn =
        format!("{START}M83\n{}G0 Z30\nG0 X160\n{second}G0 Z30\n{END}", tube(20, rising, 1.0));
    folder
        .check(&format!("{in_turn}; extruder_clearance_radius = 45"), "")
        .exits(1)
        .says("the head is");
    folder
        .check(&format!("{in_turn}; extruder_clearance_radius = 40"), "")
        .exits(0)
        .says("The travel and bed are assumed.");
}

#[test]
fn the_bed_of_another_printer_s_file_does_not_move_the_user_s_bed() {
    let beyond_the_corner = "\n[stepper_x]\nposition_min: -15\n[stepper_y]\nposition_min: -15\n";
    let config = CONFIG.replacen("[stepper_z]", &format!("{beyond_the_corner}[stepper_z]"), 1);
    let folder = klipper();
    fs::write(folder.0.path().join("config/printer.cfg"), config).unwrap();
    let at_the_origin = [("100.2", "-9.8"), ("119.8", "9.8")]
        .iter()
        .fold(for_klipper(""), |gcode, (middle, corner)| gcode.replace(middle, corner));
    let centred = "; bed_shape = -110x-110,110x-110,110x110,-110x110\n";
    folder
        .check(&format!("{at_the_origin}{centred}"), "--machine config")
        .exits(1)
        .says("(off_bed)");
    let sound = folder.check(&format!("{}{centred}", for_klipper("")), "--json --machine config");
    assert_eq!(job(sound.exits(0))["basis"]["bed"], "assumed");
}

#[test]
fn a_maker_s_own_codes_count_only_on_its_printers() {
    let folder = Folder::with(&[]);
    for (codes, model) in [
        ("G29 G\nP0 S1\n", "XL"),
        ("G380 S2 Z30\nM620 S0A\nT1000\nG29.1 Z0\nM221 S\n", "Bambu Lab P1S"),
    ] {
        let gcode = for_marlin("").replace("M83\n", &format!("M83\n{codes}"));
        folder.check(&gcode, "").exits(1);
        folder
            .check(&format!("{gcode}; printer_model = {model}\n"), "")
            .exits(0)
            .says("makes by itself");
    }
}

#[test]
fn a_bed_that_moves_strikes_what_stands_in_its_way() {
    let scene = "Scene(format: 1, jobs: [(name: \"a\", machine: \"mine.ron\", task: Print(gcode: \"part.gcode\"),
        fixtures: [(name: \"wall\", shape: Box(from: (0, 300, -20), to: (220, 310, -1)))])])";
    for (kinematics, code) in [("Gantry", 0), ("MovingBed", 1)] {
        let machine = format!("Printer(format: 1, kinematics: {kinematics})");
        let folder = Folder::with(&[
            ("job.ron", scene),
            ("mine.ron", &machine),
            ("part.gcode", &for_marlin("")),
        ]);
        folder.run("check job.ron").exits(code).says(if code == 0 {
            "A moving bed"
        } else {
            "the wall"
        });
    }
}

#[test]
fn a_planned_pause_is_saved_in_the_firmware_s_own_way_and_made_once() {
    let cases = [
        ("", "M0"),
        ("; printer_model = MK4", "M601"),
        ("; printer_model = Bambu Lab A1", "M400 U1"),
        ("; gcode_flavor = klipper", "PAUSE"),
    ];
    for (settings, code) in cases {
        let folder = Folder::with(&[("part.gcode", &for_marlin(settings))]);
        folder.run("print part.gcode --pause-at-layer 3 -o out").exits(0);
        let saved = folder.read("out/part.gcode");
        let at = saved.find(&format!("\n{code}\n")).unwrap();
        assert!(saved[..at].contains(";LAYER:2") && !saved[..at].contains("Z0.60"), "{saved}");
        for target in ["out/scene.ron", "out/part.gcode"] {
            let said = folder.run(&format!("run {target}")).exits(0);
            assert_eq!(
                (said.stdout + &said.stderr).matches("Paused").count(),
                1,
                "{code} in {target}"
            );
        }
    }
}
