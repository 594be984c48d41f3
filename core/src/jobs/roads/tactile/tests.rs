use std::collections::BTreeSet;
use std::f64::consts::TAU;

use proptest::prelude::*;

use super::legibility::crowdings;
use super::web::{self, Web};
use super::*;
use crate::geometry::Lines;

fn line(road: &str, points: &[[f64; 2]]) -> Line {
    Line::new(road, points.iter().copied().map(Vec2::from).collect())
}

fn ring(road: &str, centre: [f64; 2], radius: f64) -> Line {
    let exact = |value: f64| (value * 1e9).round() / 1e9 + 0.0;
    let point = |step: u32| {
        (Vec2::from(centre) + Vec2::from_angle(TAU * f64::from(step) / 36.0) * radius).map(exact)
    };
    Line::new(road, (0..=36).map(point).collect())
}

fn crowded(lines: &[Line]) -> Vec<[&str; 2]> {
    crowdings(lines, 3.0, |_| true).iter().map(|crowding| crowding.roads).collect()
}

fn simplified(lines: &[Line]) -> (Vec<Line>, f64) {
    let (lines, moved) = generalise(lines, &Tactile::default());
    (lines, moved.iter().map(|moved| moved.distance).fold(0.0, f64::max))
}

fn total(lines: &[Line]) -> f64 {
    lines.iter().map(|line| length(&line.points)).sum()
}

fn pieces(lines: &[Line]) -> usize {
    web::groups(&Web::new(lines, 3.0, &BTreeSet::new()).links, |_| true).len()
}

fn distance(lines: &[Line], point: [f64; 2]) -> f64 {
    Lines::new(lines.iter().flat_map(Line::segments).collect()).distance(point.into())
}

#[test]
fn lines_are_crowded_just_inside_the_spacing_and_not_just_outside() {
    let pair = |apart: f64| {
        [line("a", &[[0.0, 0.0], [30.0, 0.0]]), line("b", &[[0.0, apart], [30.0, apart]])]
    };
    let bend = |apart: f64| [line("a", &[[0.0, 0.0], [30.0, 0.0], [30.0, apart], [0.0, apart]])];
    assert_eq!(crowded(&pair(2.9)), [["a", "b"]]);
    assert_eq!(crowded(&bend(2.9)), [["a", "a"]]);
    assert!(crowded(&pair(3.1)).is_empty() && crowded(&bend(3.1)).is_empty());
}

#[test]
fn junctions_bridges_and_small_gaps_are_not_crowding() {
    let lines = [
        line("a", &[[0.0, 0.0], [10.0, 0.0], [40.0, 0.0]]),
        line("a", &[[41.0, 0.0], [60.0, 0.0]]),
        line("joins", &[[10.0, 0.0], [10.0, 20.0]]),
        line("bridges", &[[25.1, -20.0], [25.1, 20.0]]),
    ];
    assert!(crowded(&lines).is_empty());
    assert_eq!(simplified(&lines), (lines.to_vec(), 0.0));
}

#[test]
fn twin_carriageways_become_the_line_between_them() {
    let apart = [line("a", &[[0.0, 0.0], [60.0, 0.0]]), line("a", &[[0.0, 1.0], [60.0, 1.0]])];
    let joined_at_one_end =
        [line("a", &[[0.0, 0.0], [59.0, 0.0], [60.0, 0.5], [59.0, 1.0], [0.0, 1.0]])];
    for twins in [&apart[..], &joined_at_one_end] {
        let (lines, moved) = simplified(twins);
        assert!((58.0..63.0).contains(&total(&lines)), "{}", total(&lines));
        assert!(distance(&lines, [30.0, 0.5]) < 0.05 && moved < 1.1 && crowded(&lines).is_empty());
    }
}

#[test]
fn a_roundabout_collapses_and_a_ring_road_stays_closed() {
    let with_ring = |radius: f64| {
        let [west, east] =
            [-1.0, 1.0].map(|side| line("a", &[[side * radius, 0.0], [side * 40.0, 0.0]]));
        simplified(&[west, ring("a", [0.0, 0.0], radius), east]).0
    };
    let collapsed = with_ring(1.2);
    assert!(
        distance(&collapsed, [0.0, 0.0]) < 0.6
            && total(&collapsed) < 80.5
            && pieces(&collapsed) == 1
    );
    for radius in [6.0, 20.0] {
        let lines = with_ring(radius);
        assert!(
            ring("", [0.0, 0.0], radius)
                .points
                .iter()
                .all(|point| distance(&lines, point.to_array()) < 0.5)
        );
    }
}

#[test]
fn hairpins_are_dropped_but_junctions_and_gaps_stay() {
    let bends =
        (0..12).map(|bend| [if bend % 2 == 0 { -3.0 } else { 3.0 }, 20.0 + f64::from(bend)]);
    let climb: Vec<[f64; 2]> = [[0.0, 0.0]].into_iter().chain(bends).chain([[0.0, 50.0]]).collect();
    let lines = [
        line("a", &climb),
        line("a", &[[0.0, 51.0], [0.0, 70.0]]),
        line("b", &[[3.0, 25.0], [30.0, 25.0]]),
    ];
    assert!(crowded(&lines).contains(&["a", "a"]));
    let (new, moved) = simplified(&lines);
    assert!(crowded(&new).is_empty(), "{:?}", crowded(&new));
    assert_eq!(pieces(&new), 2);
    let truly =
        climb.iter().map(|&point| distance(&new[..new.len() - 1], point)).fold(0.0, f64::max);
    assert!(truly > 1.0 && (moved - truly).abs() < 0.1, "{moved} {truly}");
}

#[test]
fn a_hairpin_with_a_narrow_neck_does_not_become_a_loop() {
    let bulb = [
        [0.0, 0.0],
        [20.0, 0.0],
        [20.0, 3.0],
        [19.0, 5.0],
        [19.0, 6.0],
        [23.0, 6.0],
        [23.0, 5.0],
        [22.0, 3.0],
        [22.0, 0.0],
        [40.0, 0.0],
    ];
    let (lines, moved) = simplified(&[line("a", &bulb)]);
    assert!(lines.len() == 1 && moved > 2.0, "{} lines, moved by {moved}", lines.len());
}

#[test]
fn dashes_begin_and_end_the_line_with_gaps_of_half_their_length() {
    let whole = line("a", &[[0.0, 0.0], [20.0, 0.0], [20.0, 25.0]]);
    let dashes = Style::Dashed.applied(&whole, &Tactile::default());
    assert_eq!(dashes.len(), 4);
    assert!(dashes.iter().all(|dash| (length(&dash.points) - 45.0 / 5.5).abs() < 1e-9));
    assert!(
        distance(&dashes, [0.0, 0.0])
            + distance(&dashes, [20.0, 25.0])
            + distance(&dashes, [20.0, 0.0])
            < 1e-9
    );
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    #[test]
    fn any_winding_road_stays_in_one_piece_and_is_less_crowded(turns in prop::collection::vec(-1.2..1.2_f64, 2..120)) {
        let (mut heading, mut points) = (0.0, vec![Vec2::ZERO]);
        for turn in turns {
            heading += turn;
            points.push(points[points.len() - 1] + Vec2::from_angle(heading));
        }
        let lines = [Line::new("a", points)];
        let (new, moved) = simplified(&lines);
        let crowding = |lines: &[Line]| crowdings(lines, 3.0, |_| true).iter().map(|found| found.length).sum::<f64>();
        prop_assert_eq!(pieces(&new), 1);
        prop_assert!(crowding(&new) <= crowding(&lines) / 2.0 && moved < 16.0);
    }
}
