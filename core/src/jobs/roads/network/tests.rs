use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Points are x and y in thousandths of a degree, and the rectangle runs from 0 to 10 in both.
fn way(name: &str, points: &[(i32, i32)]) -> Way {
    let position = |&(x, y): &(i32, i32)| Position { lat: y * 10_000, lon: x * 10_000 };
    let name = (!name.is_empty()).then(|| name.to_owned());
    Way { name, points: points.iter().map(position).collect(), ..Way::default() }
}

fn map(ways: Vec<Way>) -> RoadMap {
    RoadMap { format: "test", ways, ..RoadMap::default() }
}

const RECTANGLE: Rectangle = Rectangle { south: 0.0, west: 0.0, north: 0.01, east: 0.01 };

fn choose(map: &RoadMap, wanted: &[&str]) -> Result<Selection> {
    select(map, &RECTANGLE, &wanted.iter().map(|&name| name.to_owned()).collect::<Vec<_>>())
}

fn drawn(ways: Vec<Way>) -> Vec<Vec<(i32, i32)>> {
    let point = |p: &Vec2| ((p.x * 10.0).round() as i32, (p.y * 10.0).round() as i32);
    let lines = choose(&map(ways), &["A"]).unwrap().lines;
    lines.iter().map(|line| line.points.iter().map(point).collect()).collect()
}

fn town() -> RoadMap {
    let names = [
        "Camí Ral",
        "Cami Ral",
        "Camí Ral d'Ordino",
        "Große Straße",
        "Route 21",
        "国道1号",
        "がけ",
    ];
    let mut ways: Vec<Way> =
        (0..).zip(names).map(|(y, name)| way(name, &[(0, y), (1, y)])).collect();
    ways[3].other_names = vec!["High Street".into()];
    ways[3].refs = vec!["CG-2".into(), "E 9".into()];
    ways.push(way("Große Straße", &[(1, 3), (2, 3)]));
    ways.push(Way { refs: vec!["CG-2".into()], ..way("", &[(5, 5), (6, 5)]) });
    ways.push(Way { refs: vec!["CG-10".into()], ..way("", &[(5, 6), (6, 6)]) });
    ways.push(Way { tunnel: true, ..way("Mole Hole", &[(8, 8), (9, 9)]) });
    ways.push(way("Route", &[(20, 20), (21, 21)]));
    map(ways)
}

#[test]
fn corners_come_in_any_order_but_must_enclose_ground() {
    assert_eq!(Rectangle::from_corners([0.01, 0.0, 0.0, 0.01]).unwrap(), RECTANGLE);
    for bad in [[1.0, 2.0, 1.0, 3.0], [91.0, 0.0, 1.0, 1.0], [0.0, f64::NAN, 1.0, 1.0]] {
        assert!(Rectangle::from_corners(bad).is_err(), "{bad:?}");
    }
    // A degree at the equator is 111,319 m of longitude and 110,574 m of latitude.
    assert!(RECTANGLE.size_m().distance(Vec2::new(1113.19, 1105.74)) < 0.01);
}

#[test]
fn names_match_whatever_their_case_accents_and_punctuation() {
    for (query, road, segments) in [
        ("CAMI RAL", "Cami Ral", 2),
        ("cami ral d’ordino", "Camí Ral d'Ordino", 1),
        ("ordino", "Camí Ral d'Ordino", 1),
        ("grosse strasse", "Große Straße", 2),
        ("high street", "Große Straße", 2),
        ("cg2", "CG-2", 2),
        ("E9", "E 9", 1),
        ("道１号", "国道1号", 1),
    ] {
        let lines = choose(&town(), &[query]).unwrap().lines;
        assert_eq!(lines[0].road, road, "{query}");
        assert_eq!(lines.iter().map(|l| l.points.len() - 1).sum::<usize>(), segments, "{query}");
    }
    assert!(choose(&town(), &["ordino"]).unwrap().notes[0].contains("taken to mean"));
}

#[test]
fn a_road_that_cannot_be_drawn_says_why() {
    for (query, cause) in [
        ("cami", "any of 2 roads: \"Cami Ral\", \"Camí Ral d'Ordino\""),
        ("Grose Strase", "did you mean \"Große Straße\""),
        ("Ordnio", "did you mean \"Camí Ral d'Ordino\""),
        ("Ral dOrdino", "did you mean \"Camí Ral d'Ordino\"?"),
        ("Route 2", "no road"),
        ("CG-1", "no road"),
        ("かけ", "no road"),
        (" ", "no road"),
        ("Route", "outside the rectangle"),
        ("Mole Hole", "all tunnel"),
    ] {
        let error = choose(&town(), &[query]).unwrap_err();
        let said = format!("{error} {}", error.hint().unwrap());
        assert!(said.contains(cause), "{query}: {said}");
    }
}

#[test]
fn swapped_latitude_and_longitude_are_noticed() {
    let map = map(vec![way("A", &[(1, 41), (2, 42)])]);
    let swapped = Rectangle::from_corners([0.0, 0.04, 0.01, 0.05]).unwrap();
    let error = select(&map, &swapped, &["A".into()]).unwrap_err();
    assert!(error.hint().unwrap().contains("swapped"));
    assert!(!choose(&map, &["A"]).unwrap_err().hint().unwrap().contains("swapped"));
}

#[test]
fn the_list_is_sorted_and_has_bare_refs() {
    let roads = list(&town(), Some(&RECTANGLE));
    let names: Vec<&str> = roads.iter().map(|road| road.name.as_str()).collect();
    assert_eq!(names[..5], ["Cami Ral", "Camí Ral", "Camí Ral d'Ordino", "CG-2", "CG-10"]);
    assert_eq!((roads[3].length_m.round(), roads[3].pieces), (223.0, 2));
    assert_eq!(roads[6].tunnel_m, roads[6].length_m);
    assert_eq!(list(&town(), None).len(), roads.len() + 1);
}

#[test]
fn a_line_goes_straightest_through_a_junction() {
    let bend = way("A", &[(0, 5), (5, 5), (5, 9)]);
    let lines = drawn(vec![bend, way("A", &[(9, 6), (5, 5)])]);
    assert_eq!(lines, [vec![(0, 5), (5, 5), (9, 6)], vec![(5, 5), (5, 9)]]);
}

#[test]
fn tunnels_and_gaps_break_a_line() {
    let tunnel = Way { tunnel: true, ..way("A", &[(2, 1), (3, 1)]) };
    let ways = [[(1, 1), (2, 1)], [(3, 1), (4, 1)], [(5, 1), (6, 1)]];
    let all = ways.iter().map(|points| way("A", points)).chain([tunnel]).collect();
    assert_eq!(drawn(all), ways);
}

#[test]
fn lines_are_cut_at_the_edge_and_loops_close() {
    assert_eq!(drawn(vec![way("A", &[(-5, 3), (15, 3)])]), [[(0, 3), (10, 3)]]);
    let ring = [(8, 2), (12, 2), (12, 4), (8, 4), (8, 2)];
    assert_eq!(drawn(vec![way("A", &ring)]), [[(10, 2), (8, 2), (8, 4), (10, 4)]]);
    let ring = [(1, 1), (2, 1), (2, 2), (1, 1)];
    assert_eq!(drawn(vec![way("A", &ring)]), [ring]);
}

#[test]
fn a_road_asked_for_twice_is_drawn_once() {
    let once = choose(&town(), &["Große Straße"]).unwrap();
    let again = choose(&town(), &["Große Straße", "High Street", "E9"]).unwrap();
    assert_eq!(once.lines, again.lines);
    assert!(again.notes[0].contains("already"));
}

fn tangles(range: std::ops::Range<i32>) -> impl Strategy<Value = Vec<Way>> {
    let points = prop::collection::vec((range.clone(), range), 2..8);
    let one = points.prop_map(|points| way("A", &[&[(1, 1), (2, 2)], &points[..]].concat()));
    prop::collection::vec(one, 1..8)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn order_direction_and_splitting_of_ways_change_nothing(ways in tangles(-4..15)) {
        let pieces = ways.iter().rev().flat_map(|way| {
            way.points.windows(2).map(|pair| Way { points: vec![pair[1], pair[0]], ..way.clone() })
        });
        let (other, map) = (map(pieces.collect()), map(ways));
        let lines = choose(&map, &["A"]).unwrap().lines;
        prop_assert_eq!(&lines, &choose(&other, &["A"]).unwrap().lines);
        prop_assert_eq!(list(&map, Some(&RECTANGLE)), list(&other, Some(&RECTANGLE)));
        let mut points = lines.iter().flat_map(|line| &line.points);
        prop_assert!(points.all(|p| p.min_element() >= 0.0 && p.max_element() <= 1.0));
    }

    #[test]
    fn every_segment_is_drawn_once_and_nothing_else(ways in tangles(0..5)) {
        let ordered = |a: (i32, i32), b: (i32, i32)| (a.min(b), a.max(b));
        let grid = |p: Position| (p.lon / 10_000, p.lat / 10_000);
        let given: BTreeSet<_> = ways.iter().flat_map(|way| way.points.windows(2))
            .filter(|pair| pair[0] != pair[1])
            .map(|pair| ordered(grid(pair[0]), grid(pair[1])))
            .collect();
        let lines = drawn(ways);
        let mut found: Vec<_> =
            lines.iter().flat_map(|line| line.windows(2)).map(|p| ordered(p[0], p[1])).collect();
        found.sort_unstable();
        prop_assert_eq!(found, given.into_iter().collect::<Vec<_>>());
        let open = lines.iter().filter(|line| line.first() != line.last());
        let loose_ends: Vec<_> = open.flat_map(|line| [line[0], line[line.len() - 1]]).collect();
        prop_assert_eq!(loose_ends.iter().collect::<BTreeSet<_>>().len(), loose_ends.len());
    }
}
