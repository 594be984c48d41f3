use std::f64::consts::TAU;

use super::*;
use crate::controllers::gcode::table::tests::table;
use crate::model::{Margins, ToolMove};

fn written(machine: &str, actions: impl IntoIterator<Item = ToolAction>) -> Result<String> {
    let (table, mut path) = (table(machine), Toolpath::default());
    actions.into_iter().for_each(|action| path.push(action));
    let cell = Cell::new(table.machine(), Margins { tip: 0.0, tool: 0.0, links: 0.0, itself: 0.0 });
    Ok(String::from_utf8(write(&path, &table, &cell, "test")?.bytes.to_vec())
        .unwrap()
        .replace('\n', "|"))
}

fn to(x: f64, feed: Option<f64>) -> ToolMove {
    ToolMove::upright(Vec3::new(x, 10.0, 0.0), feed)
}

#[test]
fn marlin_gets_inline_power_a_feed_for_travel_and_a_dark_beam_for_a_wait() {
    use ToolAction::{Comment, Dwell, Move, Power};
    let cut = |x| Move(to(x, Some(5.0)));
    let start = [Comment("a) b".into()), Power(0.2), Move(to(1.0, None))];
    let actions = start.into_iter().chain([cut(2.0), cut(3.0), Dwell(1.5), cut(4.0)]);
    assert_eq!(
        written("fdm-laser", actions).unwrap(),
        "; a] b|G21|G90|G28 X Y|M3 I S0|G0 X1 Y10 S0 F6000|G1 X2 Y10 S51 F300|G1 X3 Y10|\
         M3 I S0|G4 P1500|G1 X4 Y10 S51 F300|M5 I|M9|G0 X0 Y0 F6000|M400|"
    );
}

#[test]
fn a_whole_circle_is_two_halves() {
    let arc = ToolArc { centre: Vec3::new(25.0, 10.0, 0.0), normal: Vec3::NEG_Z, sweep: TAU };
    let moves = [to(20.0, None), ToolMove { arc: Some(arc), ..to(20.0, Some(5.0)) }];
    let text = written("laser", moves.map(ToolAction::Move)).unwrap();
    assert!(text.contains("|G2 X30 Y10 I5 J0 F300|G2 X20 Y10 I-5 J0|"), "{text}");
}

#[test]
fn a_table_cannot_lean_its_tool() {
    let leaning = ToolMove { axis: Vec3::new(0.6, 0.0, 0.8), ..to(20.0, None) };
    let error = written("laser", [ToolAction::Move(leaning)]).unwrap_err();
    assert_eq!(error.message(), "laser cannot lean its tool");
}
