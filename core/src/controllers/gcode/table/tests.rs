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
    assert!((read.motion().duration() - 2.2).abs() < 1e-9);
    assert!(on("cutter", "G1 X100 F6000|Y100|M2").motion().duration() > 2.35);
    assert!((on("cutter", "G93 G1 X100 F1|M2").motion().duration() - 60.0).abs() < 0.01);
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
    let burnt: f64 =
        steps.iter().filter(|step| step.power == 500.0).map(|step| step.length()).sum();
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
        ("T256", 38),
        ("G54 G54", 21),
        ("G0 X1*12", 1),
        ("G2 X2 I1 P2 F9", 36),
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
    for line in ["G28", "G53 G0 X0", "$X", "G55", "G38.2 X1 F1"] {
        assert!(on("cutter", line).findings[0].message.contains("cannot be proven"), "{line}");
    }
    assert_eq!(on("cutter-hal", "G0 A90 Z5|M2").findings, []);
}

#[test]
fn a_rejected_move_changes_nothing_however_many_came_before_it() {
    for before in [0, 1, 2, 170, 171, 172, 500] {
        let read = on("laser", &format!("G91 M4 S9|G0|{}G1 X7 S50|X2|M2", "X1|".repeat(before)));
        assert_eq!(read.findings.len(), 1);
        let last = read.reading.steps.last().unwrap();
        assert_eq!((last.to[0], last.power, last.rapid), (before as f64 + 2.0, 0.0, true));
    }
}

#[test]
fn comments_and_real_time_characters_are_never_sent() {
    let read = on("cutter", "%|g0 x1 (stop! ~?) y2 ; é!|M2|G0 X900");
    let sent: Vec<_> = read.reading.lines.iter().map(|line| (line.number, line.text)).collect();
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
    let slowed = on("cutter", "G1 X100 F30000|M2");
    assert_eq!(slowed.reading.steps.at(0).speed, table("cutter").speed);
    assert_eq!(slowed.findings[0].kind(), FindingKind::AxisSpeed);
    assert_eq!(slowed.findings[0].severity, crate::Severity::Warning);
    assert_eq!(kinds("M3 S1000|G4 P0.14|G1 X100 F600|M2"), ["blade_unsettled"]);
    assert_eq!(kinds("M3 S1000|G4 P0.15|G1 X100 F15000"), ["no_end"]);
}

#[test]
fn a_servo_program_gives_the_same_steps() {
    let servo = on("cutter-servo", "; proveout servo 1|V 1|K 1|W 200|M 10000 0 5000 20000|E");
    let grbl = on("cutter", "M8|M3 S1|G4 P0.2|G1 X10 Z5 F1200|M2");
    assert_eq!(servo.motion().duration(), grbl.motion().duration());
    assert_eq!(servo.reading.steps.at(2).to, [10.0, 0.0, 0.0, 5.0]);
    assert!(read(b"G0 X1", &table("cutter-servo"), 1.0).is_err());
}

#[test]
fn a_laser_on_marlin_gives_the_same_steps() {
    let way = |controller, program: &str| {
        let mut table = table("laser");
        table.controller = controller;
        let read = read(program.replace('|', "\n").as_bytes(), &table, 0.0).unwrap();
        assert_eq!(read.findings, [], "{program}");
        let steps = read.reading.steps.iter();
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
fn arcs_that_grbl_may_lose_are_sent_in_a_form_that_it_cannot() {
    let sent = |arc: &str| {
        let read = on("laser", &format!("$H|G0 X20 Y10|{arc}|M2"));
        assert_eq!(read.findings, [], "{arc}");
        let lines = read.reading.lines.iter().filter(|line| line.number == 3);
        lines.map(|line| line.text.to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(sent("G2 X20 Y10 I3 J4 F600"), ["G2F600X26Y18I3J4", "X20Y10I-3J-4"]);
    assert_eq!(sent("G91 G93 G3 X0 I3 F2"), ["G91G93G3F4X6Y0I3J0", "F4X-6Y0I-3J0"]);
    assert_eq!(sent("G2 X23.2 R1.6 F600"), ["G2F600X23.2Y10I1.6J0"]);
    assert_eq!(sent("G2 X25 Y15 I5 K0 F600"), ["G2X25Y15I5K0F600"]);
}

#[test]
fn a_laser_is_dark_in_a_wait_after_a_rapid() {
    let power_at_rest = |motion: &str| {
        let steps = on("laser", &format!("M3 S500|{motion} X9 F600|G4 P3|M2")).reading.steps;
        steps.at(1).power
    };
    assert_eq!([power_at_rest("G0"), power_at_rest("G1")], [0.0, 500.0]);
}

#[test]
fn only_a_knifes_program_is_claimed_for_a_cutter() {
    assert_eq!(knife_machine(b"M3 S1000\nG1 X5 Z90 F100"), Some("cutter"));
    assert_eq!(knife_machine(b"g1 x5 a90 f100"), Some("cutter-hal"));
    for other in ["PARTNO A1 G1", "M4 S500\nM3\nG1 X5 Z0", "M3\nG1 Z0.2 E4", "A4"] {
        assert_eq!(knife_machine(other.as_bytes()), None, "{other}");
    }
}
