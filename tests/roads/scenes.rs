//! The example scenes, and what an edit to one does.

use proveout_core::geometry::Vec3;
use proveout_core::jobs::Place;
use proveout_core::scene::{Fixture, FixtureShape, TaskSettings};

use crate::common::{errors, locked, proveout};
use crate::{job_of, outcome_of};

#[test]
fn the_valley_is_proven() {
    insta::assert_snapshot!(locked("scenes/roads.ron"));
}

#[test]
fn an_upright_pen_is_refused() {
    insta::assert_snapshot!(locked("scenes/refused/roads_upright_pen.ron"));
}

#[test]
fn a_wire_across_the_road_is_refused() {
    let report = proveout(["check", "--json", "scenes/refused/roads_wire.ron"]).exits(1).json();
    assert!(errors(&report)[0]["message"].as_str().unwrap().contains("pen hits the wire"));
    insta::assert_snapshot!(locked("scenes/refused/roads_wire.ron"));
}

/// A hair of a pen, so that no program point is anywhere near the wire.
#[test]
fn a_wire_between_two_program_points_is_found_and_one_beside_them_is_not() {
    let mut job = job_of("roads.ron");
    let TaskSettings::Roads(roads) = &mut job.settings.task else { panic!("not a road job") };
    (roads.pen.diameter, roads.speed, roads.roads) = (0.2, 50.0, vec!["Valley Road".into()]);
    job.settings.margins.tip = Some(0.05);
    let free = job.check().unwrap();
    job.settings.work = free.work;
    let (cell, motion) = (free.outcome.cell(), free.outcome.motion());
    let tip = |waypoint: usize| cell.tip_in_work(&motion.axes(waypoint), 0).translation;
    let length = |waypoint: usize| tip(waypoint).distance(tip(waypoint - 1));
    let drawing =
        (1..motion.waypoints().len()).filter(|&waypoint| motion.waypoints().at(waypoint).working);
    let waypoint = drawing.max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap();
    assert!(length(waypoint) > 1.0, "both ends of the move must be clear of the wire");

    let across = (tip(waypoint) - tip(waypoint - 1)).cross(Vec3::Z).normalize();
    let mut with_wire_at = |height: f64| {
        let middle = tip(waypoint).midpoint(tip(waypoint - 1)) + Vec3::Z * height;
        let [from, to] = [middle - across, middle + across].map(|end| end.to_array());
        let shape = FixtureShape::Cylinder { from, to, diameter: 0.2 };
        let mut wire = Fixture::new("wire", shape);
        wire.on_work = true;
        job.settings.fixtures = vec![wire];
        outcome_of(&job)
    };
    let hit = with_wire_at(0.5);
    assert_eq!(hit.program(), free.outcome.program());
    let finding = hit.first_error().unwrap();
    assert_eq!((finding.kind, finding.line), ("collision", motion.waypoints().at(waypoint).line));
    assert!(with_wire_at(-0.3).proven().is_some());
}

#[test]
fn a_model_out_of_reach_is_refused() {
    let mut job = job_of("roads.ron");
    job.settings.work = Some(Place { at: [300.0, 0.0, 0.0], turn: [0.0; 3] });
    assert_eq!(outcome_of(&job).first_error().unwrap().kind, "reach");
}

/// Between the crag and the slope, the leans that keep a wide margin are few and far apart.
#[test]
fn a_wider_margin_in_a_gorge_is_still_drawn() {
    for margin in [0.45, 0.55] {
        let mut job = job_of("roads.ron");
        job.settings.margins.tip = Some(margin);
        assert_eq!(outcome_of(&job).first_error(), None);
    }
}

#[test]
fn a_margin_that_the_scene_sets_is_kept() {
    let mut job = job_of("roads.ron");
    job.settings.margins.tip = Some(1.6);
    let message = outcome_of(&job).first_error().unwrap().message.clone();
    assert!(message.contains("margin of 1.6 mm") || message.contains("hits"), "{message}");
}
