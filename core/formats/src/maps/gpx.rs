//! GPX tracks and routes.

use std::mem::take;

use quick_xml::events::BytesStart;

use super::tags::Tags;
use super::xml::{self, Visitor};
use super::{DOWNLOAD_AGAIN, MapBuilder, Position, RoadMap};
use crate::{InputError, Result};

pub(super) fn read(content: &str) -> Result<RoadMap> {
    let mut reader = GpxReader::default();
    xml::walk(content, &mut reader)?;
    reader.map.finish("GPX", "a road is a track or a route of two points or more, not waypoints")
}

#[derive(Default)]
struct GpxReader {
    map: MapBuilder,
    tags: Tags,
    /// `None` stands between two segments.
    points: Vec<Option<Position>>,
    waypoint: Option<Position>,
    tracks: usize,
    routes: usize,
}

impl GpxReader {
    fn end_line(&mut self, stand_in_name: String) -> Result<()> {
        let mut tags = take(&mut self.tags);
        tags.allow_plain_line(|| stand_in_name);
        let mut points = take(&mut self.points);
        // A receiver with no fix writes zeros, far from the rest of its track.
        let zeros = Some(Position { lat: 0, lon: 0 });
        let is_near_zero = |point: &Position| point.degrees().iter().all(|part| part.abs() < 2.0);
        if !points.iter().filter(|&&point| point != zeros).flatten().any(is_near_zero) {
            points.iter_mut().filter(|point| **point == zeros).for_each(|point| *point = None);
        }
        self.map.add(&tags.into_way(), points)
    }
}

impl Visitor for GpxReader {
    fn open(&mut self, path: &str, element: &BytesStart) -> Result<()> {
        match path {
            "/gpx/trk/trkseg/trkpt"
            | "/gpx/trk/trkpt"
            | "/gpx/rte/rtept"
            // Garmin keeps the course from one route point to the next in an extension.
            | "/gpx/rte/rtept/extensions/routepointextension/rpt" => {
                let [lat, lon] = xml::attributes(element, ["lat", "lon"])?;
                let position = xml::position(lat, lon)?.ok_or_else(|| {
                    InputError::new("a point has no `lat` and `lon`").with_hint(DOWNLOAD_AGAIN)
                })?;
                self.points.push(Some(position));
            }
            "/gpx/wpt" => {
                let [lat, lon] = xml::attributes(element, ["lat", "lon"])?;
                self.waypoint = xml::position(lat, lon).ok().flatten();
            }
            "/gpx/trk/trkseg" => self.points.push(None),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, path: &str, text: &str) -> Result<()> {
        match path {
            "/gpx/trk/name" | "/gpx/rte/name" | "/gpx/wpt/name" => self.tags.set("name", text),
            "/gpx/wpt" => self
                .map
                .landmarks
                .extend(take(&mut self.tags).into_landmark(self.waypoint.as_slice())),
            "/gpx/trk" => {
                self.tracks += 1;
                self.end_line(format!("track {}", self.tracks))?;
            }
            "/gpx/rte" => {
                self.routes += 1;
                self.end_line(format!("route {}", self.routes))?;
            }
            _ => {}
        }
        Ok(())
    }
}
