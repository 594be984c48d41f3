use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn square(corner: f64, side: f64) -> Rect {
    Rect { min: Vec2::splat(corner), max: Vec2::splat(corner + side) }
}

#[test]
fn holes_and_islands_are_sorted_out() {
    let rings = [square(0.0, 10.0).ring(), square(2.0, 6.0).ring(), square(4.0, 2.0).ring()];
    let region = Region::from_rings(&rings, Fill::EvenOdd);
    let mut areas: Vec<f64> = region.polygons.iter().map(Polygon::area).collect();
    areas.sort_by(f64::total_cmp);
    assert_eq!(areas, [4.0, 64.0]);
    assert!(region.contains(Vec2::splat(5.0)) && !region.contains(Vec2::splat(3.0)));
}

#[test]
fn booleans_are_exact_on_round_numbers() {
    let (a, b) = (Region::from(square(0.0, 10.0)), Region::from(square(5.0, 10.0)));
    assert_eq!(a.union(&b).area(), 175.0);
    assert_eq!(a.intersection(&b).area(), 25.0);
    assert_eq!(a.difference(&b).area(), 75.0);
}

#[test]
fn an_offset_moves_outlines_out_and_holes_in() {
    let frame = Region::from(square(0.0, 10.0)).difference(&square(3.0, 4.0).into());
    assert_eq!(frame.offset(1.0, Corner::Sharp).area(), 144.0 - 4.0);
    assert_eq!(frame.offset(-1.0, Corner::Sharp).area(), 64.0 - 36.0);
    assert_eq!(frame.offset(3.0, Corner::Sharp).area(), 256.0);
    assert!(frame.offset(-2.0, Corner::Sharp).is_empty());
    assert!((frame.offset(1.0, Corner::Round).area() - (136.0 + PI)).abs() < 0.03);
    let line = Region::around_line(&[Vec2::ZERO, Vec2::new(10.0, 0.0)], 1.0);
    assert!((line.area() - (20.0 + PI)).abs() < 0.03);
}

#[test]
fn simplifying_keeps_corners_only() {
    let ring = [(5.0, 0.001), (10.0, 0.0), (10.0, 5.0), (10.0, 10.0), (0.0, 10.0), (0.0, 0.0)];
    let ring = ring.map(Vec2::from);
    assert_eq!(ring::simplified(&ring, 0.01), square(0.0, 10.0).ring());
    assert_eq!(ring::convex_hull(ring), square(0.0, 10.0).ring());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn shortcuts_and_cells_agree_with_the_boolean(
        circles in prop::collection::vec((0.0..20.0, 0.0..20.0, 0.2..12.0, any::<bool>()), 1..5),
    ) {
        let circle = |(x, y, radius, backwards)| {
            let ring = ring::circle(Vec2::new(x, y), radius, 40);
            if backwards { ring.into_iter().rev().collect() } else { ring }
        };
        let rings: Vec<Ring> = circles.into_iter().map(circle).collect();
        for fill in [Fill::EvenOdd, Fill::NonZero, Fill::Positive] {
            let slow = Region::from_rings(&rings, fill);
            let fast = Region::from_mostly_separate_rings(rings.clone(), fill);
            prop_assert!((slow.area() - fast.area()).abs() < 1e-4);
            prop_assert_eq!(slow.polygons.len(), fast.polygons.len());
            let cells: f64 = fast.trapezoids().iter().map(|cell| ring::signed_area(cell)).sum();
            prop_assert!((slow.area() - cells).abs() < 1e-4);
        }
    }

    #[test]
    fn a_round_offset_holds_the_points_within_its_distance(
        corners in prop::collection::vec((0.0..20.0, 0.0..20.0), 3..12),
        distance in -3.0..3.0_f64,
    ) {
        let ring: Ring = corners.into_iter().map(Vec2::from).collect();
        let region = Region::from_rings([&ring], Fill::EvenOdd);
        let moved = region.offset(distance, Corner::Round);
        for cell in 0..900 {
            let point = Vec2::new(f64::from(cell % 30), f64::from(cell / 30)) - 5.0;
            let away = region.rings().map(|ring| ring::distance(ring, point)).fold(99.0, f64::min);
            let signed = if region.contains(point) { -away } else { away };
            if (signed - distance).abs() > 0.02 {
                prop_assert_eq!(moved.contains(point), signed < distance);
            }
        }
    }
}
