//! From a map's ways to the lines to draw: finding roads by name, clipping and joining.
//!
//! Everything is worked out on the set of distinct segments, whose ends lie on one grid. So the
//! result does not depend on the file's format, nor on the order or direction of its ways.

mod graph;
mod names;
mod rectangle;
#[cfg(test)]
mod tests;
mod threads;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use self::graph::Segment;
pub use self::names::fold as folded;
use self::names::{Directory, Road};
pub use self::rectangle::Rectangle;
use self::rectangle::Window;
pub use self::threads::Thread;
use crate::formats::maps::{Class, Position, RoadMap, Way};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::{InputError, Result};

const LIST_ROADS: &str = "`--list` shows the roads in the rectangle";

/// One line of the list of roads.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RoadSummary {
    pub name: String,
    pub refs: Vec<String>,
    /// The length in plan, tunnels included.
    pub length_m: f64,
    pub tunnel_m: f64,
    /// Parts that are not connected to each other, not even by a tunnel.
    pub pieces: usize,
}

/// The lines to draw, and what the user should know about how they were chosen.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Selection {
    pub lines: Vec<RoadLine>,
    pub notes: Vec<String>,
    /// The class of each chosen line that is no road.
    pub classes: BTreeMap<String, Class>,
    drawn: BTreeSet<Segment>,
}

/// An unbroken line of two points or more. A loop ends on its first point.
#[derive(Debug, Clone, PartialEq)]
pub struct RoadLine {
    pub road: String,
    /// In the unit square of the rectangle: x east, y north.
    pub points: Vec<Vec2>,
}

/// The roads of a map, or their parts inside a rectangle, sorted by name.
///
/// A ref has a line of its own where some of its ways have no name. That line measures every way
/// with the ref, as [`select`] would draw them.
pub fn list(map: &RoadMap, within: Option<&Rectangle>) -> Vec<RoadSummary> {
    summaries(&map.ways, within.map_or(Window::GLOBE, Rectangle::window))
}

/// The same for the named railways, rivers and coasts.
pub fn list_others(map: &RoadMap, within: &Rectangle) -> Vec<RoadSummary> {
    summaries(&map.others, within.window())
}

fn summaries(ways: &[Way], window: Window) -> Vec<RoadSummary> {
    let summarise = |(name, ways): (&String, Vec<&Way>)| {
        let refs: BTreeSet<&String> = ways.iter().flat_map(|way| &way.refs).collect();
        let Parts { surface, tunnel } = Parts::of(&ways, &window);
        let tunnel_m = graph::length_m(&tunnel);
        RoadSummary {
            name: name.clone(),
            refs: refs.into_iter().cloned().collect(),
            length_m: graph::length_m(&surface) + tunnel_m,
            tunnel_m,
            pieces: graph::count_pieces(&[surface, tunnel].concat()),
        }
    };
    let mut summaries: Vec<RoadSummary> =
        by_label(ways, &window).into_iter().map(summarise).collect();
    summaries.sort_by_cached_key(|road| names::sort_key(&road.name));
    summaries
}

/// The surface parts of everything that [`list`] and [`list_others`] show, joined into lines.
pub fn every_line(map: &RoadMap, rectangle: &Rectangle) -> Vec<RoadLine> {
    let window = rectangle.window();
    let lines = |(road, ways): (&String, Vec<&Way>)| {
        joined(road, &Parts::of(&ways, &window).surface, &window)
    };
    [&map.ways, &map.others]
        .into_iter()
        .flat_map(|ways| by_label(ways, &window))
        .flat_map(lines)
        .collect()
}

fn by_label<'a>(ways: &'a [Way], window: &Window) -> BTreeMap<&'a String, Vec<&'a Way>> {
    let ways: Vec<&Way> = ways.iter().filter(|way| window.meets(way)).collect();
    let bare_refs: BTreeSet<&String> =
        ways.iter().filter(|way| way.name.is_none()).flat_map(|way| &way.refs).collect();
    let mut roads: BTreeMap<&String, Vec<&Way>> = BTreeMap::new();
    for way in ways {
        for label in way.name.iter().chain(way.refs.iter().filter(|r| bare_refs.contains(r))) {
            roads.entry(label).or_default().push(way);
        }
    }
    roads
}

fn joined(road: &str, segments: &[Segment], window: &Window) -> Vec<RoadLine> {
    let line = |points: Vec<Position>| RoadLine {
        road: road.to_owned(),
        points: points.into_iter().map(|point| window.in_unit_square(point)).collect(),
    };
    graph::join(segments).into_iter().map(line).collect()
}

/// The surface parts of the wanted roads inside the rectangle, joined into lines.
pub fn select(map: &RoadMap, rectangle: &Rectangle, wanted: &[String]) -> Result<Selection> {
    let Rectangle { south, west, north, east } = *rectangle;
    let window = Rectangle::from_corners([south, west, north, east])?.window();
    if wanted.is_empty() {
        return Err(InputError::new("no road was asked for").with_hint(LIST_ROADS));
    }
    let (inside, outside): (Vec<&Way>, Vec<&Way>) =
        map.ways.iter().partition(|way| window.meets(way));
    require_lines_within(map, rectangle)?;
    let directory = Directory::new(inside);
    let others = Directory::new(map.others.iter().filter(|way| window.meets(way)).collect());
    let mut selection = Selection::default();
    for query in wanted {
        // A road comes before a river of the same name.
        let road = match directory.exact(query).or_else(|| others.exact(query)) {
            Some(road) => road,
            None => find(query, &directory, &outside, &window)
                .or_else(|error| others.partial(query).ok().flatten().ok_or(error))?,
        };
        selection.add(road, &window)?;
    }
    Ok(selection)
}

pub fn require_lines_within(map: &RoadMap, rectangle: &Rectangle) -> Result<()> {
    let (window, ways) = (rectangle.window(), || map.ways.iter().chain(&map.others));
    match ways().any(|way| window.meets(way)) {
        true => Ok(()),
        false => Err(lies_outside("every road of the map", &ways().collect::<Vec<_>>(), &window)),
    }
}

/// An exact match outside the rectangle comes before a partial one inside: it is what was meant.
fn find<'a>(
    query: &str,
    inside: &Directory<'a>,
    outside: &[&Way],
    window: &Window,
) -> Result<Road<'a>> {
    let outside = Directory::new(outside.to_vec());
    let elsewhere = match outside.exact(query) {
        None => match inside.partial(query)? {
            Some(road) => return Ok(road),
            None => outside.partial(query).ok().flatten(),
        },
        found => found,
    };
    Err(match elsewhere {
        Some(road) => lies_outside(&quoted(&road.name), &road.ways, window),
        None => inside.miss(query),
    })
}

fn lies_outside(what: &str, ways: &[&Way], window: &Window) -> InputError {
    let error = InputError::new(format!("{what} lies outside the rectangle"));
    let Some(extent) = Window::around(ways.iter().flat_map(|way| &way.points)) else {
        return error;
    };
    let swapped = window.swapped();
    let advice = if ways.iter().any(|way| swapped.meets(way)) {
        "latitude and longitude seem to be swapped: `--bbox` is LAT,LON,LAT,LON"
    } else {
        "check `--bbox`"
    };
    error.with_hint(format!("it lies within {extent}; {advice}"))
}

impl Selection {
    /// What is left of some classes beside the chosen lines.
    pub fn rest<'a>(
        &self,
        map: &'a RoadMap,
        rectangle: &Rectangle,
        classes: &[Class],
        junction_m: f64,
    ) -> Vec<Thread<'a>> {
        threads::threads(map, rectangle, classes, junction_m, |segment| {
            self.drawn.contains(segment)
        })
    }

    fn add(&mut self, road: Road, window: &Window) -> Result<()> {
        let name = quoted(&road.name);
        let Parts { mut surface, tunnel } = Parts::of(&road.ways, window);
        if surface.is_empty() {
            return Err(InputError::new(format!(
                "{name} is all tunnel inside the rectangle, so there is nothing to draw"
            ))
            .with_hint("leave this road out"));
        }
        let pieces = graph::count_pieces(&surface);
        self.notes.extend(road.note);
        surface.retain(|segment| self.drawn.insert(*segment));
        if surface.is_empty() {
            self.notes.push(format!("{name} is already among the roads to draw"));
            return Ok(());
        }
        if !tunnel.is_empty() {
            let metres = graph::length_m(&tunnel);
            self.notes.push(format!("{name}: {metres:.0} m of tunnel is not drawn"));
        }
        if road.ways.iter().flat_map(|way| &way.points).any(|point| !window.contains(*point)) {
            self.notes.push(format!("{name} leaves the rectangle and is cut at its edge"));
        }
        if pieces > 1 {
            self.notes.push(format!("{name} is in {pieces} pieces; the gaps are not drawn"));
        }
        let class = road.ways.iter().map(|way| way.grade.class()).find(|class| !class.is_road());
        self.classes.extend(class.map(|class| (road.name.clone(), class)));
        self.lines.extend(joined(&road.name, &surface, window));
        Ok(())
    }
}

/// The distinct segments of some ways inside a window, sorted.
struct Parts {
    surface: Vec<Segment>,
    tunnel: Vec<Segment>,
}

impl Parts {
    fn of(ways: &[&Way], window: &Window) -> Self {
        let [surface, mut tunnel] = [false, true].map(|tunnel| {
            let ways = ways.iter().filter(|way| way.tunnel == tunnel);
            let mut segments: Vec<Segment> = ways.flat_map(|way| window.segments(way)).collect();
            segments.sort_unstable();
            segments.dedup();
            segments
        });
        tunnel.retain(|segment| surface.binary_search(segment).is_err());
        Self { surface, tunnel }
    }
}
