use super::*;
use crate::controllers::gcode::table::tests::table;
use crate::geometry::polygon::{Polygon, Rect};
use crate::materials::sheet::MARGINS;
use crate::model::{Obstacle, ObstacleKind};
use crate::verify::{Plan, verify};

fn plan_of(cutting: Cutting, text: String) -> Plan {
    let (cell, controller) = (cutting.cell(MARGINS), cutting.controller());
    let material = crate::materials::Material::Cloth(cutting.into());
    Plan::new("test", cell, controller, material, crate::model::Program::single("test.gcode", text))
}

/// The kinds of finding for a program, in which `v` lowers the blade and `^` lifts it.
fn kinds_with(program: &str, pieces: Vec<Laid>, change: impl Fn(&mut Cell)) -> Vec<&'static str> {
    let table = table("cutter");
    let cutting = Cutting {
        knife: table.knife().unwrap(),
        table,
        cloth: Vec2::new(400.0, 300.0),
        thickness: 1.0,
        pieces,
        layout: Vec::new(),
        overcut: 1.0,
        must_cut: false,
    };
    let text = format!("{program}|^|M2")
        .replace('v', "M3 S1000|G4 P0.15")
        .replace('^', "M5|G4 P0.15")
        .replace('|', "\n");
    let mut plan = plan_of(cutting, text);
    change(&mut plan.cell);
    let outcome = verify(plan).unwrap();
    outcome.report().findings.iter().map(|finding| finding.kind).collect()
}

const READY: &str = "M8|G4 P2|F3000|G0 X50 Y50";

fn kinds(moves: &str) -> Vec<&'static str> {
    kinds_with(&format!("{READY}|{moves}"), Vec::new(), |_| {})
}

#[test]
fn each_blade_check_refuses_a_fault_and_passes_a_near_miss() {
    let cases = [
        ("blade_dragged", "G0 Z10.2|v|G1 X90", "G0 Z9.9|v|G1 X90"),
        ("blade_dragged", "G0 Z180|v|G1 X90", "G0 Z-360|v|G1 X90"),
        ("blade_dragged", "v|G1 X90 Z360", "v|G1 X90 Z9"),
        ("blade_dragged", "v|G91|G1 Y0.01|Y0.01|Y0.01", "v|G91|G1 X0.01|X0.01|X0.01"),
        ("blade_twisted", "v|G1 Z8|Z16", "v|G1 Z7|Z14.9"),
        ("turn_speed", "v|G1 Z10 F16300", "v|G1 Z10 F16100"),
        ("rapid_in_cloth", "v|G0 X90", "v|^|G0 X90"),
        ("off_cloth", "v|G1 X400.1", "v|G1 X400"),
        ("travel", "G0 X-0.1", "G0 X0"),
        ("joint_limit", "G0 Z541", "G0 Z540"),
        ("no_hold_down", "M9|v|G1 X90", "v|G1 X90|^|M9"),
        ("no_hold_down", "M9|G4 P1|M8|G4 P1.8|v|G1 X90", "M9|G4 P1|M8|G4 P1.85|v|G1 X90"),
    ];
    for (kind, fault, near_miss) in cases {
        assert_eq!(kinds(fault), [kind], "{fault}");
        assert_eq!(kinds(near_miss), [""; 0], "{near_miss}");
    }
}

#[test]
fn the_head_keeps_off_a_clamp() {
    let with_clamp = |y: f64| {
        kinds_with(&format!("{READY}|v|G1 X300"), Vec::new(), |cell| {
            let solid = Solid::cuboid(Vec3::new(150.0, y, 0.0), Vec3::new(180.0, y + 30.0, 40.0));
            cell.obstacles.push(Obstacle::new("clamp", ObstacleKind::Fixture, solid));
        })
    };
    assert_eq!(with_clamp(69.8), ["collision"]);
    assert_eq!(with_clamp(70.2), [""; 0]);
}

#[test]
fn a_piece_is_cut_whole_inside_first_and_without_nicks() {
    let shape =
        Polygon::new(Rect { min: Vec2::splat(50.0), max: Vec2::splat(100.0) }.ring(), Vec::new());
    let slits = vec![vec![Vec2::new(95.0, 75.0), Vec2::new(100.0, 75.0)]];
    let piece = Laid { name: "square".into(), shape, slits, is_on_fold: false };
    let outline =
        "G0 X50 Y50 Z0|v|G1 X100|^|G0 Z90|v|G1 Y100|^|G0 Z180|v|G1 X50|^|G0 Z270|v|G1 Y50|^";
    let kinds =
        |moves: String| kinds_with(&format!("{READY}|{moves}"), vec![piece.clone()], |_| {});
    let notch = |from: f64| format!("G0 X{from} Y75 Z0|v|G1 X101|^");
    assert_eq!(kinds(format!("{}|{outline}", notch(94.95))), [""; 0]);
    assert_eq!(kinds(format!("{}|{outline}", notch(94.8))), ["cut_into_piece"]);
    assert_eq!(kinds(format!("{}|{outline}", notch(95.6))), ["uncut"]);
    assert_eq!(kinds(format!("{outline}|{}", notch(95.0))), ["cut_order"]);
    let beside = |to: f64| format!("{}|{outline}|G0 X100 Y90 Z0|v|G1 X{to}|^", notch(95.0));
    assert_eq!(kinds(beside(101.9)), [""; 0]);
    assert_eq!(kinds(beside(102.1)), ["stray_cut"]);
}

#[test]
fn a_blade_that_stops_short_of_the_mat_leaves_the_piece_uncut() {
    let kinds = |height: f64| {
        let table = table("cutter-hal");
        let shape = Polygon::new(
            Rect { min: Vec2::splat(50.0), max: Vec2::splat(100.0) }.ring(),
            Vec::new(),
        );
        let pieces =
            vec![Laid { name: "square".into(), shape, slits: Vec::new(), is_on_fold: false }];
        let cutting = Cutting {
            knife: table.knife().unwrap(),
            table,
            cloth: Vec2::splat(200.0),
            thickness: 1.0,
            pieces,
            layout: Vec::new(),
            overcut: 1.0,
            must_cut: false,
        };
        let sides = [(0, "X100"), (90, "Y100"), (180, "X50"), (270, "Y50")];
        let sides = sides.map(|(angle, end)| format!("G0 A{angle}|G1 Z{height}|{end}|G0 Z8"));
        let text = format!("{READY}|{}|M2", sides.join("|")).replace('|', "\n");
        let plan = plan_of(cutting, text);
        verify(plan)
            .unwrap()
            .report()
            .findings
            .iter()
            .map(|finding| finding.kind)
            .collect::<Vec<_>>()
    };
    assert_eq!(kinds(0.2), ["uncut"]);
    assert_eq!(kinds(-0.2), [""; 0]);
}
