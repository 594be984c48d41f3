use std::sync::Arc;

use super::*;
use crate::controllers::gcode::{Interpreter, Remark};
use crate::geometry::Vec3;
use crate::machines::printer::{Firmware, Printer};

fn read_on(printer: Printer, lines: &str) -> Print {
    Print::read(lines.replace('|', "\n").into(), Arc::new(printer)).unwrap()
}

fn read(lines: &str) -> Print {
    read_on(Printer::default(), lines)
}

fn heights(print: &Print) -> Vec<f64> {
    print.layers.iter().map(|layer| layer.z).collect()
}

fn remarks(print: &Print) -> Vec<Remark> {
    let remark = |note: &Note| match &note.event {
        Event::Remark(remark, _) => Some(remark.clone()),
        _ => None,
    };
    print.notes.iter().filter_map(remark).collect()
}

#[test]
fn both_e_modes_and_volumes_give_the_same_filament() {
    let area = Printer::default().filament_area();
    let volumetric = format!("G28|M200 D1.75|G1 X9 E{area}|G1 X18 E{}", 3.0 * area);
    for lines in ["G28|G1 X9 E1|G92 E0|G1 X18 E2", "g28|m83|N7 g1x9e1*3|G1 X18 E2 (a)", &volumetric]
    {
        assert!((read(lines).filament - 3.0).abs() < 1e-9, "{lines}");
    }
}

#[test]
fn each_firmware_has_its_own_rule_for_e() {
    let relative_after = |firmware, lines: [&str; 2]| {
        let printer = Printer { firmware, ..Printer::default() };
        let mut interpreter = Interpreter::new(&printer);
        lines.iter().for_each(|line| interpreter.skim(line));
        interpreter.state.e_relative()
    };
    let all = [Firmware::Marlin, Firmware::Prusa, Firmware::Klipper];
    assert_eq!(all.map(|firmware| relative_after(firmware, ["M83", "G90"])), [false, true, true]);
    assert_eq!(all.map(|firmware| relative_after(firmware, ["M82", "G91"])), [true, false, true]);
}

#[test]
fn e_after_m83_and_g90_is_read_as_the_file_means_it() {
    let relative = read("G28|M83|G90|G1 X9 E1|G1 X18 E1.1|G1 X27 E1|G1 X36 E0.9");
    assert!((relative.filament - 4.0).abs() < 1e-9);
    assert_eq!(remarks(&relative), [Remark::ExtruderMode]);
    let absolute = read("G28|M83|G90|G1 X9 E1|G1 X18 E2|G1 X27 E3|G1 X36 E4");
    assert_eq!((absolute.filament, remarks(&absolute)), (4.0, vec![]));
}

#[test]
fn arcs_go_the_right_way_round() {
    let highest_y = |arc: &str| {
        let print = read(&format!("G28|G1 X10 Y50|{arc}"));
        print.moves.iter().map(|step| step.to.y).fold(0.0, f64::max).round()
    };
    assert_eq!(highest_y("G2 X30 Y50 I10"), 60.0);
    assert_eq!(highest_y("G3 X30 Y50 I10"), 50.0);
    assert_eq!(highest_y("G3 Z1 I10 P1"), 60.0);
    assert_eq!(highest_y("G2 X20 Y60 R10"), 60.0);
    assert_eq!(highest_y("G2 X20 Y60 R-10"), 70.0);
    assert_eq!(remarks(&read("G28|G2 X30 I10")), [Remark::BadArc]);
}

#[test]
fn g92_relabels_and_g10_leaves_e_alone() {
    let state = read("G28|G1 X10 E2|G92 X0|G1 X5|G10|G10|G10 P0 S0|G20|G91|G1 Y1").closing;
    assert_eq!((state.position, state.e), (Vec3::new(15.0, 25.4, 0.0), 2.0));
    assert!(state.firmware_retracted);
}

#[test]
fn layers_are_found_without_comments_and_priming_is_not_one() {
    let start = "G28|M83|G1 Z15|G1 X20 E9|G1 Z.3|G1 X90 E9";
    let print = read(&format!(
        "{start}|G1 Z.2|G1 Y9 E1|G1 Z.6|G1 X9|G1 Z.2|G1 Y20 E1|G1 Z.4|G1 Y9 E1|G1 Z9"
    ));
    assert_eq!(heights(&print), [0.2, 0.4]);
    assert_eq!((print.layers[1].start.line, print.end.line), (13, 15));
}

#[test]
fn a_spiral_without_comments_has_a_layer_for_each_rise() {
    let turns =
        (1..=200).map(|step| format!("|G1 X{} Z{} E1", step % 2 * 9, 0.2 + f64::from(step) * 0.01));
    assert_eq!(
        read(&format!("G28|M83|G1 Z.2|G1 X5 E1{}", turns.collect::<String>())).layers.len(),
        11
    );
}

#[test]
fn a_layer_that_is_marked_in_two_styles_counts_once() {
    let print = read(
        "G28|M83|;LAYER_CHANGE|;LAYER:0|G1 Z.2|;TYPE:External perimeter|G1 X9 E1|;LAYER_CHANGE|;LAYER:1|G1 Z.4|G1 X0 E1",
    );
    assert_eq!(heights(&print), [0.2, 0.4]);
    assert_eq!(print.moves.last().unwrap().feature, Feature::OuterWall);
}

#[test]
fn every_feature_reads_back_from_its_name() {
    use Feature::*;
    for feature in [
        Unknown, OuterWall, InnerWall, Solid, Infill, Bridge, Support, Adhesion, Tower, Hair,
        Custom,
    ] {
        assert_eq!(read(&format!(";TYPE:{}|G1 X1", feature.name())).moves.at(0).feature, feature);
    }
}

#[test]
fn a_macro_runs_with_its_parameters_and_cannot_call_itself_for_ever() {
    let mut printer = Printer::default();
    printer.macros.insert("Begin".into(), vec!["G28".into(), "M109 S{HOT}".into()]);
    printer.macros.insert("AGAIN".into(), vec!["AGAIN".into()]);
    let print = read_on(printer, "begin hot=215|AGAIN|OTHER|M1001");
    assert!(print.closing.is_homed());
    assert_eq!(print.closing.nozzle_targets[0], 215.0);
    let [again, other] = ["AGAIN", "OTHER"].map(|name| Remark::MayMove(name.into()));
    assert_eq!(remarks(&print), [again, other, Remark::NotModelled("M1001".into())]);
}

#[test]
fn a_move_that_firmwares_would_read_differently_is_unreadable() {
    for line in
        ["G1 X1 X2", "G1 Y{depth}", "G1 X1000000000000", "G1 X5 G1 X9", "G91 G1 X5", "G1 Xnan"]
    {
        assert!(matches!(remarks(&read(line))[..], [Remark::UnreadableMove(_)]), "{line}");
    }
    let error = Print::read(Arc::new("G28\nG1 X1,5".into()), Arc::default()).unwrap_err();
    assert_eq!(error.line(), Some(2));
    assert!(error.hint().unwrap().contains("decimal comma"));
}

fn on(firmware: Firmware, lines: &str) -> Print {
    read_on(Printer { firmware, ..Printer::default() }, &format!("G28|M83|{lines}"))
}

fn is_rejected(print: &Print) -> bool {
    remarks(print).iter().any(|remark| matches!(remark, Remark::Rejected(_)))
}

#[test]
fn flow_steps_and_unloading_change_what_is_fed() {
    let fed = |lines: &str| {
        let print = on(Firmware::Marlin, &format!("M92 E93|G1 X9 E1|{lines}|G1 X18 E1"));
        print.moves.last().map(|step| (step.filament, step.is_bead())).unwrap()
    };
    for (lines, length) in [("M221 S0", 0.0), ("M92 E930", 10.0), ("M702", 0.0), ("M702|M701", 1.0)]
    {
        assert_eq!(fed(lines), (length, true), "{lines}");
    }
}

#[test]
fn steps_may_be_stated_in_the_start_code_but_not_changed() {
    assert!(!is_rejected(&on(Firmware::Marlin, "M92 X80|G1 X9 E1|M92 X80")));
    for lines in ["M92 X80|G1 X9 E1|M92 X160", "G1 X9 E1|M92 E93", "M149 F", "M220 S0"] {
        assert!(is_rejected(&on(Firmware::Marlin, lines)), "{lines}");
    }
}

#[test]
fn offsets_move_the_print_and_outlast_homing() {
    let height = |firmware, lines| on(firmware, lines).closing.position.z;
    assert_eq!(height(Firmware::Marlin, "M206 Z2|G28|G1 Z5"), 3.0);
    assert_eq!(height(Firmware::Klipper, "M206 Z2|G1 Z5"), 5.0);
    assert_eq!(height(Firmware::Klipper, "SET_GCODE_OFFSET Z=-1|G28|G1 Z5"), 4.0);
    assert_eq!(height(Firmware::Marlin, "SET_GCODE_OFFSET Z=-1|G1 Z5"), 5.0);
    let adjusted = "SET_GCODE_OFFSET Z=1|G1 Z5|SET_GCODE_OFFSET Z_ADJUST=0.5 MOVE=1";
    assert_eq!(height(Firmware::Klipper, adjusted), 6.5);
    assert_eq!(height(Firmware::Marlin, "G1 Z5|G27"), 20.0);
}

#[test]
fn klipper_restores_a_saved_state() {
    let lines = "G1 X5 E1|SAVE_GCODE_STATE NAME=a|G91|G1 X3 E2|SAVE_GCODE_STATE|RESTORE_GCODE_STATE NAME=a MOVE=1";
    let state = on(Firmware::Klipper, lines).closing;
    assert_eq!((state.position.x, state.e, state.relative), (5.0, 1.0, false));
    assert!(is_rejected(&on(Firmware::Klipper, "RESTORE_GCODE_STATE NAME=a")));
}

#[test]
fn the_same_line_means_what_each_firmware_makes_of_it() {
    let both = |lines| [Firmware::Marlin, Firmware::Klipper].map(|firmware| on(firmware, lines));
    assert_eq!(both("G1 X9|G92|G1 X1").map(|print| print.closing.position.x), [1.0, 10.0]);
    assert_eq!(both("M84 E").map(|print| print.closing.is_homed()), [true, false]);
    assert_eq!(both("M81").map(|print| print.closing.is_homed()), [false, true]);
    assert_eq!(both("M109 R200").map(|print| print.closing.nozzle_targets[0]), [200.0, 0.0]);
    for lines in ["G20", "G1 X1 F0", "G2 X2 R1"] {
        assert_eq!(both(lines).map(|print| is_rejected(&print)), [false, true], "{lines}");
    }
}
