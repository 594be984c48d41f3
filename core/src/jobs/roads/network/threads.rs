//! Every line of some classes, joined straight on through junctions whatever its ways are called.

use std::collections::BTreeMap;

use super::graph::{self, Segment};
use super::rectangle::Rectangle;
use crate::formats::maps::{Class, Grade, Position, RoadMap, Way};
use crate::geometry::Vec2;
use crate::materials::deposit::pen::Grid;

/// An unbroken line of one grade.
pub struct Thread<'a> {
    pub grade: Grade,
    /// In the unit square of the rectangle.
    pub points: Vec<Vec2>,
    /// What each of its segments is called.
    pub names: Vec<Option<&'a str>>,
}

/// The threads on the surface, the most important grade first. A junction takes in all that lies
/// within `junction_m` metres of it, so that a road goes on through a roundabout.
pub(super) fn threads<'a>(
    map: &'a RoadMap,
    rectangle: &Rectangle,
    classes: &[Class],
    junction_m: f64,
    is_taken: impl Fn(&Segment) -> bool,
) -> Vec<Thread<'a>> {
    let window = rectangle.window();
    let mut grades: BTreeMap<Grade, Vec<(Segment, Option<&str>)>> = BTreeMap::new();
    for way in map.ways.iter().chain(&map.others) {
        if !way.tunnel && classes.contains(&way.grade.class()) {
            let segments = window.segments(way).filter(|segment| !is_taken(segment));
            grades
                .entry(way.grade)
                .or_default()
                .extend(segments.map(|segment| (segment, label(way))));
        }
    }
    let mut threads = Vec::new();
    for (grade, mut segments) in grades {
        segments.sort_unstable();
        let in_metres = |point: Position| window.in_unit_square(point) * rectangle.size_m();
        let moved = gathered(&segments, in_metres, junction_m);
        let names: BTreeMap<Segment, Option<&str>> = (segments.into_iter())
            .filter_map(|(segment, name)| {
                let [from, to] = segment.ends().map(|end| moved.get(&end).copied().unwrap_or(end));
                Some((Segment::new(from, to)?, name))
            })
            .collect();
        for line in graph::join(&names.keys().copied().collect::<Vec<_>>()) {
            let name = |ends: &[Position]| *names.get(&Segment::new(ends[0], ends[1])?)?;
            let points = line.iter().map(|&point| window.in_unit_square(point)).collect();
            threads.push(Thread { grade, points, names: line.windows(2).map(name).collect() });
        }
    }
    threads
}

/// A main road keeps its number from end to end, while its name changes with every village.
fn label(way: &Way) -> Option<&str> {
    let (name, number) = (way.name.as_deref(), way.refs.first().map(String::as_str));
    if way.grade.class() == Class::Main { number.or(name) } else { name.or(number) }
}

/// For each node that is within `radius` of a junction, that junction.
fn gathered(
    segments: &[(Segment, Option<&str>)],
    in_metres: impl Fn(Position) -> Vec2,
    radius: f64,
) -> BTreeMap<Position, Position> {
    let mut arms: BTreeMap<Position, usize> = BTreeMap::new();
    segments
        .iter()
        .flat_map(|(segment, _)| segment.ends())
        .for_each(|end| *arms.entry(end).or_default() += 1);
    let nodes: Vec<Position> = arms.keys().copied().collect();
    let grid = Grid::new(nodes.iter().map(|&node| in_metres(node)), radius);
    let mut moved = BTreeMap::new();
    for (junction, _) in arms.into_iter().filter(|(_, arms)| *arms > 2) {
        if !moved.contains_key(&junction) {
            for (index, _) in grid.near(in_metres(junction)) {
                moved.entry(nodes[index]).or_insert(junction);
            }
        }
    }
    moved
}
