use proptest::prelude::*;

use super::*;
use crate::controllers::gcode::table::tests::table;
use crate::formats::pattern::{Notch, Piece};
use crate::geometry::polygon::ring;
use crate::machines::table::{Head, Knife};
use crate::verify::{Outcome, verify};

fn cut(piece: Piece, job: &Fabric, machine: &str, change: impl Fn(&mut Knife)) -> Outcome {
    let mut table = table(machine);
    let mut knife = table.knife().unwrap();
    change(&mut knife);
    table.head = Head::Knife(knife);
    let lay = layout::lay_out(job, &[piece], None, table.travel.into(), job.margin).unwrap();
    let cutting = Cutting {
        table,
        knife,
        cloth: lay.cloth,
        thickness: 1.0,
        pieces: lay.pieces,
        layout: lay.sheets,
        overcut: job.overcut,
        must_cut: true,
    };
    let (cell, controller) = (cutting.cell(MARGINS), cutting.controller());
    let path = toolpath::plan(&cutting, job.speed);
    let files = vec![writer::write(&path, &cutting.table, &cell, "test").unwrap()];
    let program = Program { files };
    verify(Plan {
        findings: lay.findings,
        ..Plan::new("test", cell, controller, Material::Cloth(cutting.into()), program)
    })
    .unwrap()
}

fn plunges(outcome: &Outcome) -> u64 {
    assert_eq!(outcome.first_error(), None);
    outcome.report().stats["plunges"].as_u64().unwrap()
}

#[test]
fn a_circle_is_one_cut_unless_the_cable_is_short() {
    let circle = Piece::new("circle", &ring::circle(Vec2::ZERO, 60.0, 120), &[]).unwrap();
    assert_eq!(plunges(&cut(circle.clone(), &Fabric::default(), "cutter", |_| {})), 1);
    assert_eq!(
        plunges(&cut(circle, &Fabric::default(), "cutter", |knife| knife.wind_up = 200.0)),
        2
    );
}

#[test]
fn overcuts_run_past_outer_corners_only() {
    let corners =
        [[0.0, 0.0], [100.0, 0.0], [100.0, 50.0], [50.0, 50.0], [50.0, 100.0], [0.0, 100.0]];
    let ell = Piece::new("ell", &corners.map(Vec2::from).to_vec(), &[]).unwrap();
    let outcome = cut(ell, &Fabric { overcut: 2.0, ..Fabric::default() }, "cutter", |_| {});
    assert_eq!(plunges(&outcome), 6);
    assert_eq!(outcome.report().stats["cut_length_mm"], 400.0 + 10.0 * 2.0);
}

#[test]
fn too_much_for_the_cloth_is_refused_or_cut_in_lays() {
    let disc = Piece {
        copies: 3,
        ..Piece::new("disc", &ring::circle(Vec2::ZERO, 100.0, 60), &[]).unwrap()
    };
    let on = |width, lay| {
        cut(
            disc.clone(),
            &Fabric { width: Some(width), length: Some(450.0), lay, ..Fabric::default() },
            "cutter",
            |_| {},
        )
    };
    assert_eq!(on(219.0, None).first_error().unwrap().kind, "does_not_fit");
    assert!(on(221.0, None).first_error().unwrap().message.contains("2 lays"));
    assert_eq!([1, 2].map(|lay| plunges(&on(221.0, Some(lay)))), [2, 1]);
}

proptest! {
    #![proptest_config(crate::testing::seeded(40))]

    #[test]
    fn whatever_is_planned_is_proven(
        radii in prop::collection::vec(0.0..1.0_f64, 3..120),
        roughness in prop::sample::select(vec![0.2, 1.0, 30.0]),
        offset in prop::sample::select(vec![0.0, 0.5, 4.0]),
        overcut in 0.0..5.0,
        hole in 0.5..5.0,
        machine in prop::sample::select(vec!["cutter", "cutter-hal", "cutter-servo"]),
    ) {
        let corner = |(at, r): (usize, &f64)| Vec2::from_angle(std::f64::consts::TAU * at as f64 / radii.len() as f64) * (20.0 + r * roughness);
        let outline: Vec<Vec2> = radii.iter().enumerate().map(corner).collect();
        let mut piece = Piece::new("star", &outline, &[ring::circle(Vec2::ZERO, hole, 40)]).unwrap();
        piece.notches.push(Notch { at: outline[0].midpoint(outline[1]).into(), depth: None });
        piece.mirrored = 1;
        let job = Fabric { gap: 0.5, overcut, effort: 0.0, speed: 400.0, ..Fabric::default() };
        let outcome = cut(piece, &job, machine, |knife| knife.offset = offset);
        prop_assert_eq!(outcome.first_error(), None);
    }
}
