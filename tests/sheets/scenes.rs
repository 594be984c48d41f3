//! The example scenes, and what the viewer is given of them.

use proveout_core::geometry::bounds_of;
use proveout_core::scene::{self, FixtureShape, Job};

use crate::common::{locked, root, text};

fn job_of(name: &str) -> Job {
    scene::load(&proveout::files(), &text(root().join("scenes").join(name)), None)
        .unwrap()
        .remove(0)
}

#[test]
fn the_examples_are_proven() {
    for name in ["sheets", "sheets_stack", "sheets_guided", "sheets_waffle", "sheets_fdm_laser"] {
        let locked = locked(&format!("scenes/{name}.ron"));
        assert!(locked.contains(r#""verdict": "proven""#), "{locked}");
        insta::assert_snapshot!(name, locked);
    }
}

#[test]
fn the_refused_examples_say_why() {
    let cases = [
        ("sheets_locked", "parts P1 and P2 lock each other in"),
        ("sheets_hole_last", "came loose on line 8"),
        ("sheets_clamp", "the clamp"),
    ];
    for (name, words) in cases {
        let locked = locked(&format!("scenes/refused/{name}.ron"));
        assert!(locked.contains(r#""verdict": "refused""#) && locked.contains(words), "{locked}");
        insta::assert_snapshot!(name, locked);
    }
}

#[test]
fn a_low_clamp_passes_under_the_nozzle_but_not_under_the_beam() {
    let error_with_clamp_to = |y: f64| {
        let mut job = job_of("refused/sheets_clamp.ron");
        job.settings.fixtures[0].shape =
            FixtureShape::Box { from: [40.0, -20.0, 0.0], to: [70.0, y, 5.0] };
        job.check().unwrap().outcome.first_error().map(|finding| finding.kind)
    };
    assert_eq!([13.9, 14.1].map(error_with_clamp_to), [None, Some("beam_blocked")]);
}

#[test]
fn the_show_cuts_and_then_moves_the_parts_into_place_one_by_one() {
    let outcome = job_of("sheets.ron").check().unwrap().outcome;
    let (show, cutting) = (outcome.scenery(), outcome.motion().duration());
    for trail in &show.trails {
        assert!(!trail.pieces.is_empty() && trail.pieces.is_sorted_by_key(|piece| piece.time));
    }
    let parts = &show.parts[1..];
    let order = outcome.report().stats["assembly_order"].as_array().unwrap().iter();
    let mut now = cutting;
    for label in order {
        let poses = &parts[label.as_str().unwrap()[1..].parse::<usize>().unwrap() - 1].poses;
        assert!(poses[1].0 >= now);
        now = poses.last().unwrap().0;
    }
    assert!(now > cutting && now <= show.end_time);
    let size_at = |time: f64| {
        let placed = parts
            .iter()
            .flat_map(|part| part.mesh.clone().placed(&part.pose_at(time).unwrap()).vertices);
        bounds_of(placed).extents()
    };
    assert!((size_at(cutting).z - 3.0).abs() < 1e-6);
    assert!(size_at(show.end_time).distance([180.0, 120.0, 70.0].into()) < 0.01);
}
