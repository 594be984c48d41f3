use std::f64::consts::{PI, TAU};

use super::*;
use crate::geometry::Vec3;

fn path(text: &str) -> ClFile {
    read(text.as_bytes(), &Reading::default()).unwrap()
}

fn tips(path: &ClFile) -> Vec<[f64; 3]> {
    path.moves().map(|to| to.tip.to_array().map(|n| (n * 1e4).round() / 1e4 + 0.0)).collect()
}

fn refusal(text: &str) -> (usize, String) {
    let error = read(text.as_bytes(), &Reading::default()).unwrap_err();
    (error.line().unwrap_or(0), error.message().to_owned())
}

fn compensated(text: &str) -> Result<ClFile> {
    read(text.as_bytes(), &Reading { cutcom: Some(Cutcom::Radius), ..Reading::default() })
}

#[test]
fn continuations_units_feeds_and_rapids() {
    let path = path(
        "units/inches\nrapid\ngoto / 1., $ $$ why\n .5,2\nFEDRAT/60\nGODLTA/-1\n\
         SPINDL/RPM,600,CLW\nFEDRAT/MMPR,0.1\nGODLTA/1,0,0\nFEDRAT/2,INVERS\nGODLTA/0,3,0\n",
    );
    assert_eq!(tips(&path)[..3], [[25.4, 12.7, 50.8], [25.4, 12.7, 25.4], [50.8, 12.7, 25.4]]);
    let feeds: Vec<_> = path.moves().map(|to| to.feed.map(|f| (f * 100.0).round())).collect();
    assert_eq!(feeds, [None, Some(2540.0), Some(100.0), Some(254.0)]);
}

#[test]
fn a_missing_axis_is_the_last_one_except_in_creo_and_solidworks() {
    let body = "GOTO/0,0,0,0,0.6,0.8\nGOTO/1,0,0\nFINI\n";
    let last = |head: &str| path(&format!("{head}\n{body}")).moves().last().unwrap().axis.z;
    assert_eq!(
        [last("PAINT/PATH"), last(""), last("$$-> MFGNO/1"), last("UNIT/MM")],
        [0.8, 0.8, 1.0, 1.0]
    );
}

#[test]
fn each_system_has_its_sense_of_arcs() {
    let sweep = |head: &str, tail: &str, end: &str| {
        let path = path(&format!("{head}\nGOTO/5,0,0\nCIRCLE/0,0,0,0,0,1,5{tail}\nGOTO/{end}\n"));
        let arc = path.moves().last().unwrap().arc.unwrap();
        (arc.sweep * arc.normal.z).to_degrees().round()
    };
    assert_eq!(sweep("", "", "0,5,0"), 90.0);
    assert_eq!(sweep("PAINT/PATH", "", "0,5,0"), -270.0);
    assert_eq!(sweep("", ",CLOCKWISE", "0,5,0"), -270.0);
    assert_eq!(sweep("", "", "5,0,0"), 360.0);
    assert_eq!(sweep("PAINT/PATH", ",0.1,0.5,6,0,TIMES,3", "0,-5,-2"), -810.0);
}

#[test]
fn arcs_come_as_gofwd_and_with_several_points() {
    let forward = path(
        "GOTO/5,0,0\nINDIRV/0,-1,0\nTLON,GOFWD/ (CIRCLE/0,0,0,$\n5),ON,(LINE/0,0,0,$\n0,5,0)\n",
    );
    let arc = forward.moves().last().unwrap().arc.unwrap();
    assert!((arc.sweep - 1.5 * PI).abs() < 1e-9 && arc.normal.z == -1.0);
    let listed = path("GOTO/5,0,0\nCIRCLE/0,0,0,0,0,1,5\nGOTO/0,5,0\n-5,0,0\n5,0,0\n");
    let total: f64 = listed.moves().filter_map(|to| to.arc).map(|arc| arc.sweep).sum();
    assert!((total - TAU).abs() < 1e-9);
}

#[test]
fn a_rational_curve_is_followed_within_tolerance() {
    let path = path("GOTO/50,0,0\nNURBS/\nKNOT/1\nCNTRL/50,50,0,0.70710678119\nCNTRL/0,50,0\n");
    let points: Vec<Vec3> = path.moves().map(|to| to.tip).collect();
    assert_eq!(points.last(), Some(&Vec3::new(0.0, 50.0, 0.0)));
    for pair in points.windows(2) {
        assert!((pair[1].length() - 50.0).abs() < 1e-6);
        assert!(50.0 - pair[0].midpoint(pair[1]).length() <= CHORD_TOLERANCE);
    }
}

#[test]
fn a_cycle_pecks_each_hole_and_crosses_above_them() {
    let path = path(
        "RAPID\nGOTO/0,0,9\nCYCLE/DEEP,DEPTH,3,STEP,2,MMPM,60,CLEAR,1\nGOTO/0,0,0\nGOTO/7,0,4\n\
         CYCLE/OFF\n",
    );
    let heights: Vec<f64> = tips(&path).iter().map(|tip| tip[2]).collect();
    assert_eq!(heights[..9], [9.0, 9.0, 1.0, 0.0, -2.0, 1.0, -1.5, -3.0, 1.0]);
    assert_eq!(tips(&path)[9..11], [[0.0, 0.0, 5.0], [7.0, 0.0, 5.0]]);
}

#[test]
fn operations_in_other_frames_are_brought_into_the_first() {
    let path = path("MSYS/10,0,0,1,0,0,0,1,0\nGOTO/1,2,3\nMSYS/0,0,0,0,1,0,0,0,1\nGOTO/1,2,3\n");
    assert_eq!(tips(&path), [[1.0, 2.0, 3.0], [-7.0, 1.0, 2.0]]);
    assert!(path.moves().last().unwrap().axis.distance(Vec3::X) < 1e-9);
}

#[test]
fn radius_compensation_rolls_outside_and_stops_short_inside() {
    let contour = |side: &str| {
        compensated(&format!(
            "CUTTER/4\nGOTO/-9,0,0\nCUTCOM/{side}\nGOTO/0,0,0\nGOTO/10,0,0\nGOTO/10,10,0\n\
             CUTCOM/OFF\nGOTO/10,20,0\n"
        ))
        .unwrap()
    };
    assert_eq!(tips(&contour("LEFT"))[1..4], [[0.0, 2.0, 0.0], [8.0, 2.0, 0.0], [8.0, 10.0, 0.0]]);
    let outside = contour("RIGHT");
    assert_eq!(tips(&outside)[2..5], [[10.0, -2.0, 0.0], [12.0, 0.0, 0.0], [12.0, 10.0, 0.0]]);
    assert_eq!(outside.moves().nth(3).unwrap().arc.unwrap().normal, Vec3::Z);
}

#[test]
fn radius_compensation_trims_arcs_and_refuses_what_does_not_fit() {
    let bay = |diameter: f64| {
        compensated(&format!(
            "CUTTER/{diameter}\nGOTO/-20,0,0\nCUTCOM/LEFT\nGOTO/-10,0,0\nGOTO/10,0,0\n\
             CIRCLE/0,0,0,0,0,1,10\nGOTO/0,10,0\n"
        ))
    };
    let fitting = bay(8.0).unwrap();
    assert_eq!(tips(&fitting)[2..], [[4.4721, 4.0, 0.0], [0.0, 6.0, 0.0]]);
    let sweep = fitting.moves().last().unwrap().arc.unwrap().sweep;
    assert!((sweep - (4.0_f64 / 6.0).acos()).abs() < 1e-9);
    assert!(bay(12.0).unwrap_err().message().contains("inside corner"));
    assert!(bay(22.0).unwrap_err().message().contains("arc of radius 10"));
}

#[test]
fn what_changes_the_path_is_refused_by_name_and_line() {
    for record in [
        "CUTCOM/LEFT",
        "ROTHED/90,AAXIS",
        "CALSUB/1",
        "ORIGIN/1,0,0",
        "CYCLE/TAP,DEPTH,5,CLEAR,1",
        "CYCLE/DRILL,5,1",
        "INSERT/G0 Z100.",
        "WOBBLE/3",
        "GOTO/1,5,2,5,3,0",
        "GOTO/1,2",
        "CIRCLE/0,0,0,0,0,1,9",
    ] {
        let (line, message) = refusal(&format!("GOTO/1,0,0\n{record}\nGOTO/0,1,0\n"));
        assert_eq!(line, 2, "{record}: {message}");
        assert!(message.contains(record.split('/').next().unwrap()), "{message}");
    }
    path("GOTO/1,0,0\nCUTCOM/OFF\nROTABL/0,AAXIS\nINSERT/Stock Size X85. Y38.\n");
}

#[test]
fn broken_files_are_refused() {
    assert!(refusal("TOOL PATH/A\nGOTO/1,2,3\n").1.contains("cut short"));
    assert!(refusal("GOTO/1,2,$\n").1.contains("continued"));
    assert!(refusal("GOTO/1,2,NaN\n").1.contains("finite"));
    assert!(refusal("GOTO/1,2,1e12\n").1.contains("mm out"));
    assert!(refusal("").1.contains("no GOTO"));
}

#[test]
fn an_nx_drill_has_its_point_and_its_flutes() {
    let tool = path("TLDATA/DRILL,MILL,10,0,80,90,35\nGOTO/0,0,0\n").tools.remove(0);
    assert_eq!((tool.length, tool.flute_length), (Some(80.0), Some(35.0)));
    assert!((tool.point_length - 5.0).abs() < 1e-9);
}

#[test]
fn multax_off_ends_a_tilt() {
    let path = path("MULTAX/ON\nGOTO/0,0,0,0,0.6,0.8\nMULTAX/OFF\nGOTO/1,0,0\n");
    assert_eq!(path.moves().last().unwrap().axis, Vec3::Z);
}

#[test]
fn the_spindle_stops_and_starts_again_at_its_last_speed() {
    let steps = path("SPINDL/900,RPM,CCLW\nGOTO/0,0,0\nSPINDL/OFF\nSTOP\nSPINDL/ON\n").steps;
    let speed =
        |step: Step| if let Action::SpindleSpeed(rpm) = step.action { Some(rpm) } else { None };
    assert_eq!(steps.into_iter().filter_map(speed).collect::<Vec<_>>(), [-900.0, 0.0, -900.0]);
}

#[test]
fn autodesk_writes_arcs_by_angle_and_holes_by_their_bottom() {
    let file = |body: &str| format!("MODE/MILL\nPARTNO/'1'\nRAPID\nGOTO/5,0,15\n{body}FINI\n");
    let helix = path(&file("MOVARC/0,0,15,0,0,-1,5,ANGLE,450\nGOTO/0,-5,12\n"));
    let arc = helix.moves().last().unwrap().arc.unwrap();
    assert_eq!((arc.sweep.to_degrees().round(), arc.normal.z), (450.0, -1.0));
    assert!(
        refusal(&file("MOVARC/0,0,15,0,0,1,5,ANGLE,90\nGOTO/0,-5,15\n"))
            .1
            .contains("does not lead")
    );
    let hole = path(&file("CYCLE/DRILL,8,MMPM,300,15,RAPTO,11\nGOTO/5,0,-6\nCYCLE/OFF\n"));
    assert_eq!(
        tips(&hole).iter().map(|tip| tip[2]).collect::<Vec<_>>(),
        [15.0, 15.0, 4.0, 2.0, -6.0, 4.0, 15.0]
    );
}

#[test]
fn gpost_keeps_creos_cutter_in_a_remark() {
    let path = path(
        "PPWORD/DEPTH,281\nREMARK -> CUTTER / 6\nCAMERA/1,0,0,9,0,1,0,9,0,0,1,9\nGOTO/1,2,3\n",
    );
    assert_eq!((path.tools[0].diameter, tips(&path)), (Some(6.0), vec![[1.0, 2.0, 3.0]]));
}

#[test]
fn points_on_a_turned_table_are_brought_into_the_parts_frame() {
    let last = |text: &str| {
        let path = path(text);
        (
            tips(&path).pop().unwrap(),
            path.moves().last().unwrap().axis.round().to_array(),
            path.table_line,
        )
    };
    assert_eq!(
        last("ROTABL/90,ATANGL\nGOTO/9,0,1,1,0,0\n"),
        ([0.0, -9.0, 1.0], [0.0, -1.0, 0.0], Some(1))
    );
    assert_eq!(
        last("ROTABL/90,INCR,CLW,BAXIS\nGOTO/0,0,5\n"),
        ([5.0, 0.0, 0.0], [1.0, 0.0, 0.0], Some(1))
    );
    let solidworks =
        "TLAXIS/0,-1,0\nOPFEATSTART/A\nROTABL/1.5707963,AAXIS,TABLE,CCLW\nGOTO/1,2,3\n";
    assert_eq!(last(solidworks), ([1.0, -3.0, 2.0], [0.0, -1.0, 0.0], Some(3)));
    assert!(refusal(&solidworks.replace("0,-1,0", "0,1,0")).1.contains("TLAXIS"));
}

#[test]
fn a_tapered_ball_is_measured_at_its_ball() {
    for record in ["TLDATA/MILL,6,3,70,10,0", "CUTTER/5.0346,3,0,3,0,10,70"] {
        let tool = path(&format!("{record}\nGOTO/0,0,0\n")).tools.remove(0);
        assert!((tool.diameter.unwrap() - 6.0).abs() < 1e-3 && tool.taper == 10.0, "{tool:?}");
    }
}
