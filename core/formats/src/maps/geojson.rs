//! GeoJSON: a collection, a feature, a bare geometry, or a list or sequence of those.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::json::{self, JsonTags, RECORD_SEPARATOR};
use super::tags::Tags;
use super::{DOWNLOAD_AGAIN, MapBuilder, Position, RoadMap, not_a_map};
use crate::{InputError, Result, text};

pub(super) fn read(content: &str) -> Result<RoadMap> {
    let content = if content.trim_start().starts_with(RECORD_SEPARATOR) {
        Cow::Owned(content.replace(RECORD_SEPARATOR, " "))
    } else {
        Cow::Borrowed(content)
    };
    let objects: serde_json::Result<Vec<Object>> = if content.trim_start().starts_with('[') {
        serde_json::from_str(&content)
    } else {
        serde_json::Deserializer::from_str(&content).into_iter().collect()
    };
    let mut reader = GeoJsonReader::default();
    for object in objects.map_err(json::located)? {
        if object.kind.is_none() && object.features.is_none() {
            return Err(not_a_map("it is JSON, but has neither `elements` nor `features`"));
        }
        reader.add(object)?;
    }
    reader.map.finish("GeoJSON", "a road is a LineString or a MultiLineString")
}

/// Any GeoJSON object: its members may come in any order, so its type is known only at its end.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON feature or geometry")]
struct Object {
    #[serde(rename = "type")]
    kind: Option<String>,
    features: Option<Vec<Object>>,
    properties: Option<Box<JsonTags>>,
    geometry: Option<Box<Object>>,
    geometries: Option<Vec<Object>>,
    coordinates: Option<Coordinates>,
    crs: Option<Value>,
}

#[derive(Default)]
struct GeoJsonReader {
    map: MapBuilder,
    unnamed_lines: usize,
}

impl GeoJsonReader {
    fn add(&mut self, mut object: Object) -> Result<()> {
        if let Some(system) = object.crs.as_ref().and_then(|crs| crs["properties"]["name"].as_str())
            && !["CRS84", "4326"].iter().any(|code| system.ends_with(code))
        {
            let note = format!("coordinates in {} were taken as WGS 84", text::quoted(system));
            if self.map.notes.last() != Some(&note) {
                self.map.notes.push(note);
            }
        }
        if let Some(features) = object.features.take() {
            return features.into_iter().try_for_each(|feature| self.add(feature));
        }
        let mut tags = object.properties.take().map_or_else(Tags::default, |tags| tags.0);
        let (mut points, mut outline) = (Vec::new(), Vec::new());
        if tags.is_named() {
            object
                .geometry
                .iter()
                .filter_map(|shape| shape.coordinates.as_ref())
                .for_each(|all| all.gather(&mut outline));
        }
        self.gather_lines(object, &mut points)?;
        if points.is_empty() {
            self.map.landmarks.extend(tags.into_landmark(&outline));
            return Ok(());
        }
        tags.allow_plain_line(|| {
            self.unnamed_lines += 1;
            format!("line {}", self.unnamed_lines)
        });
        if self.map.admits(&tags) { self.map.add(&tags.into_way(), points) } else { Ok(()) }
    }

    /// Gathers the points of every line of one feature, with `None` after each line.
    fn gather_lines(&mut self, object: Object, points: &mut Vec<Option<Position>>) -> Result<()> {
        let kind = object.kind.unwrap_or_default();
        let lines = match (kind.to_ascii_lowercase().as_str(), object.coordinates) {
            ("linestring", Some(line)) => vec![line],
            ("multilinestring", Some(Coordinates::List(lines))) => lines,
            ("linestring" | "multilinestring", _) => return Err(misshapen(&kind)),
            ("polygon" | "multipolygon", _) => {
                self.map.not_roads += 1;
                Vec::new()
            }
            _ => Vec::new(),
        };
        for line in lines {
            let Coordinates::List(line) = line else { return Err(misshapen(&kind)) };
            for point in line {
                let Coordinates::Position(position) = point else { return Err(misshapen(&kind)) };
                points.push(Some(position));
            }
            points.push(None);
        }
        let parts = object.geometry.map(|geometry| *geometry).into_iter();
        parts
            .chain(object.geometries.into_iter().flatten())
            .try_for_each(|part| self.gather_lines(part, points))
    }
}

fn misshapen(kind: &str) -> InputError {
    InputError::new(format!("the coordinates of a {kind} are missing or nested wrongly"))
        .with_hint(DOWNLOAD_AGAIN)
}

enum Coordinates {
    Number(f64),
    /// Stands for a height that is not known.
    Null,
    Position(Position),
    List(Vec<Coordinates>),
}

impl Coordinates {
    fn gather(&self, positions: &mut Vec<Position>) {
        match self {
            Self::Position(position) => positions.push(*position),
            Self::List(list) => list.iter().for_each(|item| item.gather(positions)),
            Self::Number(_) | Self::Null => {}
        }
    }
}

impl<'de> Deserialize<'de> for Coordinates {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        source.deserialize_any(CoordinatesVisitor)
    }
}

struct CoordinatesVisitor;

type Visited<E> = std::result::Result<Coordinates, E>;

impl<'de> Visitor<'de> for CoordinatesVisitor {
    type Value = Coordinates;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("coordinates as [longitude, latitude]")
    }

    fn visit_f64<E: Error>(self, number: f64) -> Visited<E> {
        Ok(Coordinates::Number(number))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Visited<E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Visited<E> {
        self.visit_f64(number as f64)
    }

    fn visit_str<E: Error>(self, word: &str) -> Visited<E> {
        self.visit_f64(text::number(word).map_err(|error| E::custom(json::for_serde(error)))?)
    }

    fn visit_unit<E: Error>(self) -> Visited<E> {
        Ok(Coordinates::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Visited<A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            items.push(item);
        }
        match items[..] {
            [Coordinates::Number(lon), Coordinates::Number(lat), ..] => {
                Position::from_degrees(lat, lon)
                    .map(Coordinates::Position)
                    .map_err(|error| A::Error::custom(json::for_serde(error)))
            }
            [Coordinates::Number(_) | Coordinates::Null, ..] => {
                Err(A::Error::custom("a position needs a longitude and a latitude"))
            }
            _ => Ok(Coordinates::List(items)),
        }
    }
}
