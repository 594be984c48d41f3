//! The legend: plain sentences, one to a line, for a screen reader or a braille translator.

use std::collections::{BTreeMap, BTreeSet};

use super::generalise::Displacement;
use super::web::{Key, key};
use super::{Style, by_road, length};
use crate::geometry::Vec2;
use crate::jobs::roads::terrain::{Layout, Terrain};
use crate::materials::deposit::pen::Line;

const REGIONS: [[&str; 3]; 3] = [
    ["south-west", "south", "south-east"],
    ["west", "middle", "east"],
    ["north-west", "north", "north-east"],
];

pub fn legend(
    lines: &[Line],
    styles: &BTreeMap<String, Style>,
    moved: &[Displacement],
    terrain: &Terrain,
    layout: &Layout,
) -> String {
    let [width, height] = terrain.size().to_array();
    let [low, high] = layout.rectangle.corners();
    let mut sentences = vec![
        "Legend of a tactile map.".to_owned(),
        format!(
            "The model is {width:.0} millimetres from west to east, and {height:.0} from south to north."
        ),
        format!(
            "Its south-west corner is at {}, and its north-east corner at {}.",
            position(low),
            position(high)
        ),
        format!(
            "10 millimetres on the model are {:.0} metres on the ground.",
            5.0 * layout.metres_per_mm().element_sum()
        ),
        format!("Number of roads: {}.", by_road(lines).count()),
    ];
    let points = |road: &[Line]| -> BTreeSet<Key> {
        road.iter().flat_map(|line| &line.points).map(|&at| key(at)).collect()
    };
    let roads: Vec<_> = by_road(lines).map(|road| (road, points(road))).collect();
    for (road, own) in &roads {
        let name = &road[0].road;
        let style = styles.get(name).copied().unwrap_or_default();
        let total: f64 = road.iter().map(|line| length(&line.points)).sum();
        sentences
            .extend([String::new(), format!("{name} is {style}, {total:.0} millimetres long.")]);
        let ends: Vec<Vec2> = road
            .iter()
            .flat_map(|line| [line.points[0], line.points[line.points.len() - 1]])
            .collect();
        let furthest = |from: Vec2| {
            ends.iter()
                .copied()
                .max_by(|a, b| a.distance(from).total_cmp(&b.distance(from)))
                .unwrap_or(from)
        };
        let last = furthest(ends[0]);
        for (verb, end) in [("starts", furthest(last)), ("ends", last)] {
            let [column, row] = ((end - terrain.corner()) / terrain.size() * 3.0)
                .to_array()
                .map(|third| (third as usize).min(2));
            let place = terrain.in_words(end).replace(" mm ", " millimetres ");
            sentences.push(format!("It {verb} in the {}, {place}.", REGIONS[row][column]));
        }
        let met = roads
            .iter()
            .filter(|(other, theirs)| other[0].road != *name && !own.is_disjoint(theirs));
        sentences.extend(met.map(|(other, _)| format!("It meets {}.", other[0].road)));
        sentences.extend(moved.iter().filter(|moved| moved.road == *name).map(|moved| {
            format!(
                "It is simplified, and lies up to {:.1} millimetres from the true road.",
                moved.distance
            )
        }));
    }
    sentences.join("\n") + "\n"
}

fn position(place: Vec2) -> String {
    let north = if place.y < 0.0 { "south" } else { "north" };
    let east = if place.x < 0.0 { "west" } else { "east" };
    format!("{:.4} degrees {north}, {:.4} degrees {east}", place.y.abs(), place.x.abs())
}
