use super::*;
use crate::geometry::polygon::{Rect, Region};
use crate::geometry::slice::blocks::fused;
use crate::geometry::slice::{Slicer, frame_along};
use crate::geometry::{Vec2, pose_from_degrees};

fn rect(min: [f64; 2], max: [f64; 2]) -> Region {
    Rect { min: min.into(), max: max.into() }.into()
}

fn flat(label: &str, shape: Region, height: f64) -> Plate {
    Plate::new(label, shape, pose_from_degrees([0.0, 0.0, height], [0.0; 3]), 3.0)
}

/// In the plane y = 0, with its own Y upwards.
fn upright(label: &str, shape: Region) -> Plate {
    Plate::new(label, shape, frame_along(-Vec3::Y), 3.0)
}

fn assembly(joining: Joining, plates: Vec<Plate>) -> Assembly {
    Assembly { plates, joining, up: Vec3::Z }
}

fn kinds(assembly: &Assembly) -> Vec<&'static str> {
    assembly.judge(1.0).findings.iter().map(|finding| finding.kind).collect()
}

/// A base with a slot, and a post whose tab is wider than the slot by `excess` on each side.
fn tab_in_slot(excess: f64, slot_width: f64, hooked: bool) -> Assembly {
    let slot = rect([-5.0, -slot_width / 2.0], [5.0, slot_width / 2.0]);
    let base = rect([-20.0; 2], [20.0; 2]).difference(&slot);
    let mut post =
        rect([-15.0, 1.5], [15.0, 30.0]).union(&rect([-5.0 - excess, -1.5], [5.0 + excess, 2.0]));
    if hooked {
        post = post.union(&rect([-5.2, -6.0], [5.2, -1.5]));
    }
    assembly(Joining::Friction, vec![flat("A", base, 0.0), upright("B", post)])
}

#[test]
fn a_tab_slides_down_into_its_slot() {
    let judgement = tab_in_slot(0.0, 3.0, false).judge(1.0);
    assert_eq!(judgement.findings, []);
    assert_eq!(judgement.steps[1], Step { part: 1, from: Vec3::Z, onto: vec![0] });
}

#[test]
fn a_tab_that_is_too_wide_overlaps() {
    assert_eq!(kinds(&tab_in_slot(0.03, 3.0, false)), ["parts_overlap"]);
    assert!(kinds(&tab_in_slot(0.01, 3.0, false)).is_empty());
}

#[test]
fn a_tab_with_play_all_round_is_not_held() {
    assert_eq!(kinds(&tab_in_slot(-0.15, 3.3, false)), ["part_not_held"]);
    assert!(kinds(&tab_in_slot(-0.15, 3.1, false)).is_empty());
}

#[test]
fn a_hooked_tab_cannot_be_put_in_and_both_parts_are_named() {
    let findings = tab_in_slot(0.0, 3.0, true).judge(1.0).findings;
    assert_eq!(findings.len(), 1);
    assert_eq!(findings[0].kind, "no_assembly_order");
    assert!(findings[0].message.starts_with("parts A and B "), "{}", findings[0].message);
}

#[test]
fn a_verdict_does_not_depend_on_how_the_thing_is_turned() {
    let turn = pose_from_degrees([40.0, -7.0, 3.0], [17.0, 63.0, -110.0]);
    for (excess, hooked) in [(0.0, false), (0.03, false), (0.0, true)] {
        let straight = tab_in_slot(excess, 3.0, hooked);
        let mut turned = straight.clone();
        turned.plates.iter_mut().for_each(|plate| plate.pose = turn * plate.pose);
        assert_eq!(kinds(&turned), kinds(&straight));
    }
}

#[test]
fn a_layer_needs_a_face_to_be_glued_to() {
    let layers = |start: f64| {
        let (lower, upper) = (rect([0.0; 2], [20.0; 2]), rect([start, 0.0], [30.0, 10.0]));
        assembly(Joining::Glue, vec![flat("L1", lower, 0.0), flat("L2", upper, 3.0)])
    };
    assert!(kinds(&layers(19.8)).is_empty());
    assert_eq!(kinds(&layers(19.95)), ["part_not_held"]);
}

#[test]
fn a_hanging_layer_is_glued_on_from_below_afterwards() {
    let plates = vec![
        flat("L1", rect([0.0; 2], [10.0; 2]), 0.0),
        flat("L2A", rect([0.0; 2], [10.0; 2]), 3.0),
        flat("L2B", rect([20.0, 0.0], [30.0, 10.0]), 3.0),
        flat("L3", rect([0.0; 2], [30.0, 10.0]), 6.0),
    ];
    let steps = assembly(Joining::Glue, plates).judge(1.0).steps;
    assert_eq!(steps[3], Step { part: 2, from: -Vec3::Z, onto: vec![3] });
}

#[test]
fn a_narrow_neck_is_reported_and_a_sharp_corner_is_not() {
    let dumbbell = |neck: f64| {
        let ends = rect([0.0; 2], [10.0; 2]).union(&rect([12.0, 0.0], [22.0, 10.0]));
        assembly(
            Joining::Glue,
            vec![flat("L1", ends.union(&rect([9.0, 4.0], [13.0, 4.0 + neck])), 0.0)],
        )
    };
    assert_eq!(kinds(&dumbbell(0.9)), ["part_too_thin"]);
    assert!(kinds(&dumbbell(1.1)).is_empty());
    let wedge = vec![Vec2::ZERO, Vec2::new(40.0, 0.0), Vec2::new(40.0, 15.0)];
    let wedge = crate::geometry::polygon::Polygon::new(wedge, Vec::new());
    assert!(kinds(&assembly(Joining::Glue, vec![flat("L1", wedge.into(), 0.0)])).is_empty());
}

#[test]
fn likeness_counts_what_is_missing_and_what_sticks_out() {
    let model = Slicer::new(&fused(&[[[0.0, 0.0, -1.5], [20.0, 10.0, 1.5]]]));
    let shifted = assembly(Joining::Glue, vec![flat("L1", rect([10.0, 0.0], [25.0, 10.0]), 0.0)]);
    let likeness = shifted.likeness(&model);
    assert!((likeness.model - 600.0).abs() < 0.01);
    assert_eq!((likeness.parts, likeness.shared), (450.0, 300.0));
    let (bare, share) = shifted.uncovered(&model).unwrap();
    assert_eq!(bare.mins.x, 0.0);
    // One end, and the other faces up to half a thickness from the part.
    assert!((share - (30.0 + 8.5 * 26.0) / 580.0).abs() < 0.01, "{share}");
}
