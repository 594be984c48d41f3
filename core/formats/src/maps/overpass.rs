//! Overpass JSON, with the positions in the ways (`out geom`) or in separate nodes.

use std::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::json::{self, JsonTags};
use super::osm::{Course, OsmData};
use super::{Position, RoadMap};
use crate::Result;

pub(super) fn read(content: &str) -> Result<RoadMap> {
    let Reply { elements: Elements(mut data), remark } =
        serde_json::from_str(content).map_err(json::located)?;
    data.add_remark(&remark.unwrap_or_default())?;
    data.finish("Overpass JSON")
}

#[derive(Deserialize)]
struct Reply {
    elements: Elements,
    remark: Option<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "a node, a way or a relation")]
struct Element {
    #[serde(rename = "type")]
    kind: String,
    id: Option<i64>,
    lat: Option<f64>,
    lon: Option<f64>,
    nodes: Option<Vec<i64>>,
    geometry: Option<Vec<Option<Point>>>,
    #[serde(default)]
    tags: JsonTags,
    visible: Option<bool>,
}

#[derive(Deserialize)]
#[serde(expecting = "a point with `lat` and `lon`")]
struct Point {
    lat: Option<f64>,
    lon: Option<f64>,
}

impl Point {
    fn position(self) -> Result<Option<Position>> {
        self.lat.zip(self.lon).map(|(lat, lon)| Position::from_degrees(lat, lon)).transpose()
    }
}

/// The elements, taken in one at a time so that only roads and positions stay in memory.
#[derive(Default)]
struct Elements(OsmData);

impl Elements {
    fn add(&mut self, element: Element) -> Result<()> {
        match element.kind.as_str() {
            _ if element.visible == Some(false) => {}
            "node" => {
                let position = Point { lat: element.lat, lon: element.lon }.position()?;
                self.0.nodes.extend(element.id.zip(position));
                self.0.add_point(element.tags.0, position);
            }
            "way" => {
                let points = element.geometry.into_iter().flatten();
                let positions = points
                    .map(|point| point.map_or(Ok(None), Point::position))
                    .collect::<Result<_>>()?;
                let ids = element.nodes.unwrap_or_default();
                self.0.add_way(element.tags.0, || Course { ids, positions })?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Elements {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        source.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Elements {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a list of elements")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> std::result::Result<Self, A::Error> {
        while let Some(element) = list.next_element()? {
            self.add(element).map_err(|error| A::Error::custom(json::for_serde(error)))?;
        }
        Ok(self)
    }
}
