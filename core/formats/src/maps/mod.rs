//! Road files: OSM XML and PBF, Overpass JSON, GeoJSON and GPX, each of them gzipped or not.
//! Also the elevation grids and the projections that go with them.

mod class;
mod crs;
pub mod elevation;
mod geojson;
mod gpx;
mod json;
mod osm;
mod osm_xml;
mod overpass;
mod pbf;
mod projection;
mod tags;
#[cfg(test)]
mod tests;
pub(crate) mod xml;

use std::io::Read;

use flate2::read::MultiGzDecoder;

pub use self::class::{Class, Grade};
pub use self::projection::Projection;
use self::tags::Tags;
use super::{memory, text};
use crate::{InputError, Result};

/// The largest XML or JSON file, and the most that a gzipped file may unpack to.
pub const MAX_TEXT_BYTES: usize = 1 << 30;
/// The most that a gzip file may unpack to. A larger one can be unpacked first.
const MAX_GUNZIPPED: usize = 500 << 20;
/// How many times its own size a gzipped file may unpack to. Real maps stay under 30.
pub const MAX_EXPANSION: usize = 200;
/// The most points on all the lines of one file.
pub const MAX_POINTS: usize = 50_000_000;
/// The deepest nesting of XML elements. `serde_json` sets the same limit for JSON.
pub const DEEPEST_NESTING: usize = 128;

/// What OpenStreetMap's licence asks to be said wherever its roads are shown.
pub const CREDIT: &str = "Roads © OpenStreetMap contributors, under the Open Database License: openstreetmap.org/copyright";

const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];
const DOWNLOAD_AGAIN: &str = "download or export the map again";
const CROP: &str = "crop the map to the model's area, for example with `osmium extract`";
const FORMATS: &str = "roads are read from OSM XML or PBF, Overpass JSON, GeoJSON and GPX";

/// The lines and named places of one file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RoadMap {
    pub format: &'static str,
    /// The roads that have a name or a ref.
    pub ways: Vec<Way>,
    /// The other roads, and the railways, rivers and coasts.
    pub others: Vec<Way>,
    pub landmarks: Vec<Landmark>,
    /// What was assumed, missing or left out.
    pub notes: Vec<String>,
}

impl RoadMap {
    /// Whether the format is OpenStreetMap's own, so that its licence applies.
    pub fn is_openstreetmap(&self) -> bool {
        self.format.starts_with("OSM") || self.format.starts_with("Overpass")
    }
}

/// An unbroken stretch of a line, of two points or more.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Way {
    pub name: Option<String>,
    /// Translations and alternatives: `name:en`, `alt_name` and the like.
    pub other_names: Vec<String>,
    pub refs: Vec<String>,
    pub grade: Grade,
    pub tunnel: bool,
    pub points: Vec<Position>,
}

/// A named point, building or area.
#[derive(Debug, Clone, PartialEq)]
pub struct Landmark {
    /// Its own name, then any translations.
    pub names: Vec<String>,
    pub position: Position,
}

impl Landmark {
    /// In the middle of the box around some points, with the names of `named`.
    fn amid(named: &Way, points: &[Position]) -> Option<Self> {
        let middle = |part: fn(&Position) -> i32| {
            Some(points.iter().map(part).min()?.midpoint(points.iter().map(part).max()?))
        };
        let position =
            Position { lat: middle(|point| point.lat)?, lon: middle(|point| point.lon)? };
        Some(Self {
            names: [std::slice::from_ref(named.name.as_ref()?), &named.other_names].concat(),
            position,
        })
    }
}

/// A place on OpenStreetMap's own grid of 1e-7°, about 1 cm, so that every format agrees on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub lat: i32,
    pub lon: i32,
}

impl Position {
    /// Grid steps in one degree.
    pub const PER_DEGREE: f64 = 1e7;

    /// The nearest grid point.
    pub fn from_degrees(lat: f64, lon: f64) -> Result<Self> {
        if lat.abs() <= 90.0 && lon.abs() <= 180.0 {
            let [lat, lon] = [lat, lon].map(|degrees| (degrees * Self::PER_DEGREE).round() as i32);
            return Ok(Self { lat, lon });
        }
        let hint = if lat.abs() <= 180.0 && lon.abs() <= 90.0 {
            "latitude and longitude may be swapped"
        } else {
            "if these are projected coordinates, export the map in WGS 84 degrees (EPSG:4326)"
        };
        Err(InputError::new(format!("latitude {lat:?}, longitude {lon:?} is not on the globe"))
            .with_hint(hint))
    }

    /// Latitude and longitude.
    pub fn degrees(self) -> [f64; 2] {
        [self.lat, self.lon].map(|steps| f64::from(steps) / Self::PER_DEGREE)
    }
}

/// Reads a road file, whose format is told by its content.
pub fn read(bytes: &[u8]) -> Result<RoadMap> {
    if bytes.starts_with(&GZIP_MARK) {
        read_unpacked(&unpack(bytes)?)
    } else {
        read_unpacked(bytes)
    }
}

/// Whether the file begins as a road file does. [`read`] may still refuse it.
pub fn recognises(bytes: &[u8]) -> bool {
    const HEAD_BYTES: usize = 1 << 16;
    let mut unpacked = Vec::new();
    let head = if bytes.starts_with(&GZIP_MARK) {
        // What came out before a fault still tells the format.
        let _ = MultiGzDecoder::new(bytes).take(HEAD_BYTES as u64).read_to_end(&mut unpacked);
        &unpacked
    } else {
        &bytes[..bytes.len().min(HEAD_BYTES)]
    };
    pbf::recognises(head)
        || text::decode(head).is_ok_and(|text| {
            json::recognises(&text.content)
                || matches!(xml::root_name(&text.content).as_deref(), Some("osm" | "gpx"))
        })
}

fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let most = bytes.len().saturating_mul(MAX_EXPANSION).clamp(16 << 20, MAX_GUNZIPPED);
    let damaged = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::OutOfMemory => {
            InputError::new("there is not the memory to unpack this file").with_hint(CROP)
        }
        _ => InputError::new(format!("the gzip file is cut short or damaged: {error}"))
            .with_hint(DOWNLOAD_AGAIN),
    };
    let mut decoder = MultiGzDecoder::new(bytes);
    let mut unpacked = Vec::new();
    decoder.by_ref().take(most as u64).read_to_end(&mut unpacked).map_err(damaged)?;
    // A byte more in the vector would double its memory.
    if decoder.read(&mut [0]).map_err(damaged)? > 0 {
        return Err(InputError::new(format!("the file unpacks to more than {} MiB", most >> 20))
            .with_hint(CROP));
    }
    Ok(unpacked)
}

fn read_unpacked(bytes: &[u8]) -> Result<RoadMap> {
    if pbf::recognises(bytes) {
        memory::require("this map", 16 * bytes.len())?;
        return pbf::read(bytes);
    }
    let archives: [(&[u8], &str); 4] =
        [(b"BZh", "bzip2"), (b"PK\x03\x04", "zip"), (b"\xfd7zXZ", "xz"), (&GZIP_MARK, "gzip")];
    if let Some((_, kind)) = archives.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        return Err(InputError::new(format!("this is a {kind} archive"))
            .with_hint(format!("unpack it first; {FORMATS}")));
    }
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(InputError::new(format!("the map is over {} MiB", MAX_TEXT_BYTES >> 20))
            .with_hint(CROP));
    }
    let text = text::decode_xml(bytes).map_err(|error| error.with_hint(FORMATS))?;
    // JSON is held as a tree, and XML is read as it comes.
    let times = if json::recognises(&text.content) { 10 } else { 2 };
    memory::require("this map", times * bytes.len())?;
    let mut map = read_text(&text.content)?;
    if !text.encoding.starts_with("UTF") {
        map.notes.push(format!(
            "the file was read as {}; if names look wrong, save it as UTF-8",
            text.encoding
        ));
    }
    Ok(map)
}

fn read_text(content: &str) -> Result<RoadMap> {
    let start = content.trim_start();
    if start.starts_with(json::OPENINGS) {
        return json::read(content);
    }
    match xml::root_name(content).as_deref() {
        Some("osm") => osm_xml::read(content),
        Some("gpx") => gpx::read(content),
        Some("html") => Err(InputError::new("this is a web page, not a map")
            .with_hint("the server may have answered with an error: open the file in a browser")),
        Some(root) => Err(not_a_map(&format!("its root element is {}", text::quoted(root)))),
        None if start.is_empty() => {
            Err(InputError::new("the file is empty").with_hint(DOWNLOAD_AGAIN))
        }
        None => Err(not_a_map(&format!("it begins {}", text::quoted(start)))),
    }
}

fn not_a_map(because: &str) -> InputError {
    InputError::new(format!("this is not a road file: {because}")).with_hint(FORMATS)
}

fn require_few_points(count: usize) -> Result<()> {
    if count <= MAX_POINTS {
        return Ok(());
    }
    Err(InputError::new(format!("the roads have more than {MAX_POINTS} points")).with_hint(CROP))
}

/// Gathers the ways of a map, and counts what is left out.
#[derive(Default)]
struct MapBuilder {
    ways: Vec<Way>,
    landmarks: Vec<Landmark>,
    notes: Vec<String>,
    points: usize,
    not_roads: usize,
}

impl MapBuilder {
    /// Whether a line with these tags can be drawn.
    fn admits(&mut self, tags: &Tags) -> bool {
        self.not_roads += usize::from(tags.grade().is_none());
        tags.grade().is_some()
    }

    /// Adds a line, broken wherever a point is missing and where it crosses the 180th meridian.
    fn add(
        &mut self,
        like: &Way,
        points: impl IntoIterator<Item = Option<Position>>,
    ) -> Result<()> {
        let mut run: Vec<Position> = Vec::new();
        for point in points.into_iter().chain([None]) {
            let wraps = |(last, next): (&Position, Position)| {
                f64::from(last.lon.abs_diff(next.lon)) > 180.0 * Position::PER_DEGREE
            };
            if point.is_none() || run.last().zip(point).is_some_and(wraps) {
                run.dedup();
                if run.len() > 1 {
                    self.points += run.len();
                    self.ways.push(Way { points: run.clone(), ..like.clone() });
                }
                run.clear();
            }
            run.extend(point);
        }
        require_few_points(self.points)
    }

    /// `hint` says what to try when the file holds no road at all.
    fn finish(mut self, format: &'static str, hint: &str) -> Result<RoadMap> {
        if self.ways.is_empty() {
            return Err(
                InputError::new(format!("the {format} file holds no roads")).with_hint(hint)
            );
        }
        if self.not_roads > 0 {
            self.notes
                .push(format!("left out lines and areas that are not roads: {}", self.not_roads));
        }
        let is_named_road =
            |way: &Way| way.grade.class().is_road() && (way.name.is_some() || !way.refs.is_empty());
        let (ways, others) = self.ways.into_iter().partition(is_named_road);
        Ok(RoadMap { format, ways, others, landmarks: self.landmarks, notes: self.notes })
    }
}
