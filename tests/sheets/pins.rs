//! Parts that the user has pinned to their places on the sheets.

use proveout::settings::{Packing, Pinned, Sheets};
use proveout_core::geometry::Vec2;
use proveout_core::materials::Material;
use proveout_core::materials::sheet::layout::LaidSheet;
use proveout_core::scene::{Job, JobSettings};
use proveout_core::verify::Outcome;

/// Two tags of 40 by 20, each with a hole.
const TAGS: &str = "<svg xmlns='http://www.w3.org/2000/svg' width='200mm' height='100mm' viewBox='0 0 200 100' fill='none' stroke='red'>\
    <path d='M10 10h40v20h-40z'/><circle cx='20' cy='20' r='3'/><path d='M70 10h40v20h-40z'/><circle cx='80' cy='20' r='3'/></svg>";

fn pin(piece: &str, sheet: usize, at: [f64; 2], turn: f64) -> Pinned {
    let mut pin = Pinned::default();
    (pin.piece, pin.sheet, pin.at, pin.turn) = (piece.to_owned(), sheet, at, turn);
    pin
}

fn planned(model: &str, pins: &[Pinned], change: impl FnOnce(&mut Sheets)) -> Outcome {
    let mut task = Sheets::default();
    (task.model, task.pins, task.effort) = (model.to_owned(), pins.to_vec(), 5);
    (task.thickness, task.sheet) = (3.0, Some([300.0, 200.0]));
    change(&mut task);
    let files = proveout::files().with_file("tags.svg", TAGS.into());
    Job::new(JobSettings::new("pins", None, task.into()), files).check().unwrap().outcome
}

fn layout(outcome: &Outcome) -> &[LaidSheet] {
    let Material::Sheet(burning) = outcome.material() else { panic!() };
    burning.layout()
}

#[test]
fn the_parts_of_a_model_are_nested_round_pinned_ones_on_any_sheet() {
    let pear = format!("builtin:{}", crate::PEAR);
    let pins = [pin("L5", 1, [150.0, 100.0], 30.0), pin("L6", 2, [60.0, 60.0], 0.0)];
    for packing in [Packing::Nest, Packing::Grid] {
        let outcome = planned(&pear, &pins, |task| task.packing = packing);
        assert_eq!(outcome.first_error(), None);
        assert!(outcome.report().findings.iter().all(|finding| finding.kind != "pin"));
        for pin in &pins {
            let pieces = &layout(&outcome)[pin.sheet - 1].pieces;
            let piece = pieces.iter().find(|piece| piece.name == pin.piece).unwrap();
            assert!(piece.is_pinned && piece.middle.distance(pin.at.into()) < 1e-6);
        }
    }
    let crowded = [pin("L5", 2, [70.0, 60.0], 0.0), pins[1].clone()];
    let outcome = planned(&pear, &crowded, |_| {});
    let error = outcome.first_error().unwrap();
    assert_eq!((error.kind, error.program.as_deref()), ("pin", Some("pins-2.gcode")));
}

#[test]
fn one_part_of_a_drawing_moves_with_its_hole_and_the_other_stays() {
    let outcome = planned("tags.svg", &[pin("part 2", 1, [200.0, 150.0], 90.0)], |_| {});
    assert_eq!(outcome.first_error(), None);
    assert_eq!(layout(&outcome)[0].pieces[0].middle.round(), Vec2::new(30.0, 80.0));
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let burnt =
        (0..motion.waypoints().len()).map(|at| cell.tip_in_work(&motion.axes(at), 0).translation);
    let near = |point: Vec2, reach| burnt.clone().any(|tip| tip.truncate().distance(point) < reach);
    assert!(near(Vec2::new(210.0, 170.0), 0.01) && near(Vec2::new(200.0, 140.0), 3.1));
    assert!(!near(Vec2::new(110.0, 90.0), 10.0));

    for (at, words) in
        [([60.0, 80.0], "overlaps \"part 1\""), ([290.0, 80.0], "10.0 mm off the sheet")]
    {
        let outcome = planned("tags.svg", &[pin("part 2", 1, at, 0.0)], |_| {});
        assert!(outcome.first_error().unwrap().message.contains(words), "{words}");
    }
}
