//! What the OpenStreetMap formats share: ways that name their nodes by id, in any order.

use super::tags::Tags;
use super::{Landmark, MapBuilder, Position, RoadMap, Way, require_few_points};
use crate::{InputError, Result, text};

/// The course of a way: node ids, positions given with the way, or both in step.
#[derive(Default)]
pub(super) struct Course {
    pub ids: Vec<i64>,
    pub positions: Vec<Option<Position>>,
}

#[derive(Default)]
pub(super) struct OsmData {
    pub nodes: Vec<(i64, Position)>,
    roads: Vec<(Way, Course)>,
    /// Named buildings and areas.
    areas: Vec<(Way, Course)>,
    points: usize,
    map: MapBuilder,
}

impl OsmData {
    /// Keeps a way if it can be drawn or has a name. Only then is `course` called.
    pub fn add_way(&mut self, tags: Tags, course: impl FnOnce() -> Course) -> Result<()> {
        let is_line = self.map.admits(&tags);
        if is_line || tags.is_named() {
            let mut course = course();
            if course.positions.iter().all(Option::is_none) {
                course.positions = Vec::new();
            }
            self.points += course.ids.len().max(course.positions.len());
            if is_line { &mut self.roads } else { &mut self.areas }.push((tags.into_way(), course));
        }
        require_few_points(self.points)
    }

    /// Keeps a point if it has a name.
    pub fn add_point(&mut self, tags: Tags, position: Option<Position>) {
        self.map.landmarks.extend(tags.into_landmark(position.as_slice()));
    }

    /// Takes in the ways of another part of the same file.
    pub fn add_ways_of(&mut self, part: Self) -> Result<()> {
        self.roads.extend(part.roads);
        self.areas.extend(part.areas);
        self.map.landmarks.extend(part.map.landmarks);
        self.map.not_roads += part.map.not_roads;
        self.points += part.points;
        require_few_points(self.points)
    }

    /// Overpass reports a failed query in a remark, beside empty or partial data.
    pub fn add_remark(&mut self, remark: &str) -> Result<()> {
        let remark: String = text::one_line(remark.trim()).chars().take(300).collect();
        if remark.to_ascii_lowercase().contains("error") {
            return Err(InputError::new(format!("the Overpass query did not finish: {remark}"))
                .with_hint("the data is incomplete: ask again, or for a smaller area"));
        }
        if !remark.is_empty() {
            self.map.notes.push(format!("the server remarked: {remark}"));
        }
        Ok(())
    }

    /// The nodes that the ways need, sorted.
    pub fn wanted_nodes(&self) -> Vec<i64> {
        let unplaced =
            self.roads.iter().chain(&self.areas).filter(|(_, course)| course.positions.is_empty());
        let mut ids: Vec<i64> = unplaced.flat_map(|(_, course)| &course.ids).copied().collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    pub fn finish(self, format: &'static str) -> Result<RoadMap> {
        let Self { mut nodes, roads, areas, mut map, .. } = self;
        nodes.sort_unstable();
        let node = |id: &i64| Some(nodes[nodes.binary_search_by_key(id, |node| node.0).ok()?].1);
        let placed = |Course { ids, positions }: Course| -> Vec<Option<Position>> {
            let in_step = positions.is_empty() || positions.len() == ids.len();
            let ids = if in_step { &ids[..] } else { &[] };
            (0..ids.len().max(positions.len()))
                .map(|at| positions.get(at).copied().flatten().or_else(|| node(ids.get(at)?)))
                .collect()
        };
        for (named, course) in areas {
            let points: Vec<Position> = placed(course).into_iter().flatten().collect();
            map.landmarks.extend(Landmark::amid(&named, &points));
        }
        let (road_count, mut broken) = (roads.len(), 0);
        for (way, course) in roads {
            let points = placed(course);
            broken += usize::from(points.is_empty() || points.contains(&None));
            map.add(&way, points)?;
        }
        if broken > 0 && map.ways.is_empty() {
            return Err(InputError::new("the file has roads, but not the nodes that place them")
                .with_hint("export the nodes too; end an Overpass query with `out geom;`"));
        }
        if broken > 0 {
            map.notes.push(format!(
                "{broken} of {road_count} ways lack some of their nodes, and are broken there"
            ));
        }
        map.finish(format, "a road is a way with a `highway` tag; check the area and the query")
    }
}
