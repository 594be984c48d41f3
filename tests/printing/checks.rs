//! Each check refuses one case and passes a near miss.

use proveout_core::machines::printer::{Area, Clip, Printer};
use proveout_core::materials::deposit::print::{Insert, Printing};

use crate::rig::verified;
use crate::samples::{self, END, START};

fn errors_on(printing: Printing, text: &str) -> Vec<String> {
    let outcome = verified(printing, &text.replace('|', "\n"));
    let errors = outcome
        .report()
        .findings
        .iter()
        .filter(|finding| finding.severity == proveout::Severity::Error);
    errors.map(|error| format!("{}: {}", error.kind, error.message)).collect()
}

/// `text` has a `{}`, and is refused with `why` for the first value and passed for the second.
#[track_caller]
fn judged_on(printer: &Printer, text: &str, [bad, good]: [&str; 2], why: &str) {
    let errors = |value| errors_on(Printing::new(printer.clone()), &text.replace("{}", value));
    let refused = errors(bad);
    assert!(refused.iter().any(|error| error.contains(why)), "{why}: {refused:?}");
    assert_eq!(errors(good), [""; 0]);
}

#[track_caller]
fn judged(body: &str, values: [&str; 2], why: &str) {
    judged_on(&Printer::default(), &format!("{START}M83|{body}|{END}"), values, why);
}

/// A wall along X at Y100, from X100 to X120.
fn wall(height: usize) -> String {
    let layer =
        |layer: usize| format!("G1 Z{:.1}|G1 X{} E0.7|", 0.2 * layer as f64, 100 + layer % 2 * 20);
    format!("G1 X100 Y100 F1500|{}", (1..=height * 5).map(layer).collect::<String>())
}

#[test]
fn the_build_volume() {
    judged("G1 X{}", ["220.1", "220"], "travel");
    judged("G1 X9 Z{}", ["250.1", "250"], "travel");
    judged("G1 X9 Z{}", ["-0.1", "0"], "travel");
    judged("G1 X200 Y100|G2 I{} J0", ["10.1", "9.9"], "travel");
}

/// Moves are timed in batches and checked in blocks, and a fault may lie at the edge of either.
#[test]
fn one_bad_move_is_found_wherever_it_lies_in_a_long_print() {
    let printer = Printer {
        reach: Some(Area { min: [0.0; 2], max: [240.0; 2] }),
        depth: 2.0,
        ..Printer::default()
    };
    let idle =
        |moves: usize| (0..moves).map(|n| format!("G1 X{}|", 50 + n % 2)).collect::<String>();
    let faults = [
        ("G1 X{}", ["240.1", "240"], "travel"),
        ("G1 Z{}", ["-0.1", "0"], "into the bed"),
        ("G1 Y9 X219 Z0.2|G1 X{} E0.04", ["220.2", "220"], "off_bed"),
        ("G1 E-{}", ["201", "5"], "firmware skips"),
        ("G1 X110 Y100|G1 Z{}", ["1.5", "2"], "too low"),
    ];
    let opening = format!(
        "{START}M83|;LAYER:0|;TYPE:FILL|{}G1 Z9|G1 Y50 F6000|",
        wall(2).replace("G1 Z", ";LAYER:1|G1 Z")
    );
    for before in (480..500).chain(4064..4084) {
        for (fault, values, why) in faults {
            let text = format!("{opening}{}{fault}|G1 Z9|G1 Y50|{}{END}", idle(before), idle(600));
            judged_on(&printer, &text, values, why);
        }
    }
}

#[test]
fn the_nozzle_may_leave_the_bed_but_the_print_may_not() {
    let printer = Printer {
        reach: Some(Area { min: [0.0; 2], max: [240.0; 2] }),
        depth: 2.0,
        ..Printer::default()
    };
    let text = |body: &str| format!("{START}M83|{body}|{END}");
    judged_on(&printer, &text("G1 X{} Y9|G1 Z-1|G1 Z5"), ["220.2", "221"], "into the bed");
    judged_on(
        &printer,
        &text("G1 X200 Z0.2|;LAYER:0|;TYPE:FILL|G1 X{} E1"),
        ["221", "220"],
        "off_bed",
    );
}

#[test]
fn heat_and_flow() {
    let cold = "G28|{}|G1 Z0.2|G1 X20 E1|M104 S0";
    judged_on(&Printer::default(), cold, ["M104 S200", "M109 S200"], "cold_extrusion");
    judged_on(&Printer::default(), cold, ["M109 S169", "M109 S170"], "cold_extrusion");
    judged_on(&Printer::default(), cold, ["G10 P0 S200", "G10 P0 S200|M116"], "cold_extrusion");
    judged("{}|G1 X50 E80 F3000", ["", "G1 E-80"], "flow");
    judged("G1 X9|M104 S{}", ["276", "275"], "temperature");
    judged("G1 X9|M140 S{}", ["121", "120"], "temperature");
    judged("G1 Z0.4|G1 X200 E40 F{}", ["3000", "1800"], "flow");
    judged("G1 E-{}", ["201", "200"], "flow");
}

#[test]
fn moves_before_homing() {
    judged_on(&Printer::default(), "G91|G1 {}|G90|G28", ["X5", "Z5"], "not_homed");
    judged("M84 {}|G1 X9", ["", "E"], "not_homed");
}

#[test]
fn nozzle_head_and_gantry_against_the_print() {
    judged(
        &format!("{}G1 Z9|G1 X110 Y60|G1 Z{{}}|G1 Y140", wall(2)),
        ["1.7", "2"],
        "the nozzle is",
    );
    judged(&format!("{}G1 Z20|G1 X{{}}|G1 Z1", wall(10)), ["145", "146"], "the head is");
    judged(&format!("{}G1 Z40|G1 X200 Y70|G1 Z{{}}", wall(30)), ["4.9", "5.1"], "the gantry is");
}

#[test]
fn what_is_not_printed_yet_is_not_in_the_way() {
    let crossing = "G1 Z9|G1 X110 Y60|G1 Z1|G1 Y140|G1 Z9|";
    judged(
        "{}",
        [&format!("{}{crossing}", wall(2)), &format!("{crossing}{}", wall(2))],
        "collision",
    );
}

#[test]
fn homing_and_probing_over_a_print() {
    judged(&format!("{}G1 Z9|{{}}", wall(2)), ["G28 Z", "G28 X Y"], "collision");
    judged("{}", [&format!("{}G29", wall(2)), &format!("G29|{}", wall(2))], "probed");
}

#[test]
fn a_clip_under_the_head() {
    let clip = Clip {
        name: "clip".into(),
        area: Area { min: [100.0, 0.0], max: [120.0, 8.0] },
        height: 4.0,
    };
    let printer = Printer { clips: vec![clip], ..Printer::default() };
    judged_on(
        &printer,
        &format!("{START}G1 Y{{}}|G1 Z0.2|G1 X200|{END}"),
        ["33", "34"],
        "the clip",
    );
}

#[test]
fn an_object_that_is_too_tall() {
    let errors = |height| {
        let outline = vec![[126.0, 80.0], [140.0, 80.0], [140.0, 140.0], [126.0, 140.0]];
        let mut printing = Printing::new(Printer::default());
        printing.inserts.push(Insert::new("block", outline, height, 41));
        errors_on(printing, &samples::table())
    };
    assert!(errors(12.4)[0].contains("too low to clear the block"));
    assert_eq!(errors(12.0), [""; 0]);
}

#[test]
fn what_cannot_be_followed() {
    let mut printer = Printer::default();
    printer.macros.insert("WIPE".into(), vec!["G1 X{TO}".into()]);
    let text = format!("{START}{{}}|{END}");
    judged_on(&printer, &text, ["SHAKE", "WIPE TO=9"], "SHAKE is not declared");
    judged_on(&printer, &text, ["WIPE TO=900", "wipe to=90"], "travel");
    judged("M92 X80|G1 X9|{}", ["M92 X100", "M92 X80"], "M92 changes an axis's scale");
    judged("G1 X9 {}", ["A5", "F600"], "unreadable");
    judged("G1 X9|{}", ["M112", "M400"], "halt");
}

#[test]
fn a_file_that_is_cut_off() {
    let text = format!(";Generated with Cura_SteamEngine 4.13.0|{START}G1 Z0.2|G1 X9 E1|{{}}");
    judged_on(&Printer::default(), &text, ["", END], "truncated");
}
