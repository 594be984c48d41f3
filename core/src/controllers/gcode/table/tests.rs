use super::*;
use crate::machines::table::Controller;

pub(crate) fn table(name: &str) -> Table {
    Table::load(&crate::testing::files(), name).unwrap()
}

fn on(machine: &str, program: &str) -> Read {
    read(program.replace('|', "\n").as_bytes(), &table(machine), 1.0).unwrap()
}

#[test]
fn a_long_move_takes_its_trapezoids_time() {
    let read = on("cutter", "G1 X100 F6000|X200|M2");
    assert!((read.motion.duration() - 2.2).abs() < 1e-9);
    assert!(on("cutter", "G1 X100 F6000|Y100|M2").motion.duration() > 2.35);
    assert!((on("cutter", "G93 G1 X100 F1|M2").motion.duration() - 60.0).abs() < 0.01);
}

#[test]
fn units_offsets_and_arcs_are_followed() {
    let read = on(
        "laser",
        "g20 g91 g0 x1 y1|G21 G90 G92 X0 Y0|M4 S500|G2 X20 R10 F600|G3 X20 I5|G0 X0|M2",
    );
    let steps = &read.reading.steps;
    let highest = steps.iter().map(|step| step.to[1]).fold(0.0, f64::max);
    assert!((highest - 35.4).abs() < 0.011);
    let burnt: f64 = steps.iter().filter(|step| step.power == 500.0).map(Step::length).sum();
    assert!((burnt - 20.0 * std::f64::consts::PI).abs() < 0.02);
    assert_eq!(steps.last().map(|step| (step.to, step.power)), Some(([25.4, 25.4, 0.0, 0.0], 0.0)));
    assert_eq!(read.findings, []);
}

#[test]
fn lines_that_grbl_refuses_are_errors_with_its_code() {
    let long = format!("G0 X1.{}", "0".repeat(80));
    let cases = [
        ("G1 X5", 22),
        ("G0 A90", 20),
        ("G0 G1 X1", 21),
        ("G0 X1 X2", 25),
        ("G2 X9 I1 F9", 33),
        ("G2 X9 R1 F9", 34),
        ("G0 X1 R2", 36),
        ("M6", 20),
        ("G49 G0", 24),
        (&long, 11),
    ];
    for (line, code) in cases {
        let findings = on("cutter", &format!("G21|{line}|M2")).findings;
        assert!(
            findings[0].line == 2 && findings[0].message.contains(&format!("error:{code},")),
            "{findings:?}"
        );
    }
    for line in ["G28", "G53 G0 X0", "$H", "G55", "G38.2 X1 F1"] {
        assert!(on("cutter", line).findings[0].message.contains("cannot be proven"), "{line}");
    }
    assert_eq!(on("cutter-hal", "G0 A90 Z5|M2").findings, []);
}

#[test]
fn comments_and_real_time_characters_are_never_sent() {
    let read = on("cutter", "%|g0 x1 (stop! ~?) y2 ; é!|M2|G0 X900");
    let sent: Vec<_> =
        read.reading.lines.iter().map(|line| (line.number, line.text.as_str())).collect();
    assert_eq!(sent, [(2, "G0X1Y2"), (3, "M2")]);
    assert!(super::read(b"G0 X1 !", &table("cutter"), 1.0).is_err());
    let starred = super::read(b"G0 X1*!~\nM2", &table("cutter"), 1.0);
    assert!(
        starred.ok().is_none_or(|read| read
            .reading
            .lines
            .iter()
            .all(|line| !line.text.contains('!')))
    );
}

#[test]
fn speed_settling_and_a_missing_end_are_found() {
    let kinds = |program| on("cutter", program).findings.iter().map(|f| f.kind).collect::<Vec<_>>();
    assert_eq!(kinds("G1 X100 F15100|M2"), ["axis_speed"]);
    assert_eq!(kinds("M3 S1000|G4 P0.14|G1 X100 F600|M2"), ["blade_unsettled"]);
    assert_eq!(kinds("M3 S1000|G4 P0.15|G1 X100 F15000"), ["no_end"]);
}

#[test]
fn a_servo_program_gives_the_same_steps() {
    let servo = on("cutter-servo", "; proveout servo 1|V 1|K 1|W 200|M 10000 0 5000 20000|E");
    let grbl = on("cutter", "M8|M3 S1|G4 P0.2|G1 X10 Z5 F1200|M2");
    assert_eq!(servo.motion.duration(), grbl.motion.duration());
    assert_eq!(servo.reading.steps[2].to, [10.0, 0.0, 0.0, 5.0]);
    assert!(read(b"G0 X1", &table("cutter-servo"), 1.0).is_err());
}

#[test]
fn a_laser_on_marlin_gives_the_same_steps() {
    let way = |controller, program: &str| {
        let mut table = table("laser");
        table.controller = controller;
        let read = read(program.replace('|', "\n").as_bytes(), &table, 0.0).unwrap();
        assert_eq!(read.findings, [], "{program}");
        let steps = read.reading.steps.into_iter();
        steps.map(|step| (step.to, step.rapid, step.power, step.vacuum)).collect::<Vec<_>>()
    };
    let grbl = way(Controller::Grbl, "M8|G0 X9|M3 S90|G1 Y9 F600|G2 X19 I5 S50|G0 X0|M5|M2");
    for marlin in [
        "G28|M8|M3 I S0|G0 X9|G1 Y9 S90 F600|G2 X19 I5 S50|G0 X0|M5 I",
        "M8|G0 X9|M03 S90|G1 Y9 S7 F600|M3 S50|G2 X19 I5|M05|G0 X0",
    ] {
        assert_eq!(way(Controller::Marlin, marlin), grbl, "{marlin}");
    }
    let homed = way(Controller::Marlin, "G0 X9 Y5|G28 X");
    assert_eq!(homed.last().map(|step| step.0), Some([0.0, 5.0, 0.0, 0.0]));
}

#[test]
fn only_a_knifes_program_is_claimed_for_a_cutter() {
    assert_eq!(knife_machine(b"M3 S1000\nG1 X5 Z90 F100"), Some("cutter"));
    assert_eq!(knife_machine(b"g1 x5 a90 f100"), Some("cutter-hal"));
    for other in ["PARTNO A1 G1", "M4 S500\nM3\nG1 X5 Z0", "M3\nG1 Z0.2 E4", "A4"] {
        assert_eq!(knife_machine(other.as_bytes()), None, "{other}");
    }
}
