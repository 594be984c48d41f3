//! The ground that the model shows, and clipping to it.

use std::fmt;

use super::graph::{Segment, metres_per_degree};
use crate::formats::maps::{Position, Way};
use crate::geometry::Vec2;
use crate::{InputError, Result};

/// About a metre, and a hundred steps of the grid.
const SHORTEST_SIDE_DEGREES: f64 = 1e-5;

/// A rectangle of latitude and longitude, in degrees. It cannot cross the 180th meridian.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rectangle {
    pub south: f64,
    pub west: f64,
    pub north: f64,
    pub east: f64,
}

impl Rectangle {
    /// From any two opposite corners, each as latitude and longitude.
    pub fn from_corners([lat_a, lon_a, lat_b, lon_b]: [f64; 4]) -> Result<Self> {
        let hint = "give two opposite corners in degrees, as LAT,LON,LAT,LON";
        for (lat, lon) in [(lat_a, lon_a), (lat_b, lon_b)] {
            Position::from_degrees(lat, lon).map_err(|error| error.with_hint(hint))?;
        }
        if (lat_a - lat_b).abs().min((lon_a - lon_b).abs()) < SHORTEST_SIDE_DEGREES {
            return Err(InputError::new(
                "the rectangle is empty: its corners must differ in latitude and in longitude",
            )
            .with_hint(hint));
        }
        let (south, north) = (lat_a.min(lat_b), lat_a.max(lat_b));
        Ok(Self { south, west: lon_a.min(lon_b), north, east: lon_a.max(lon_b) })
    }

    /// Width and height on the ground, measured through the centre.
    pub fn size_m(&self) -> Vec2 {
        let degrees = Vec2::new(self.east - self.west, self.north - self.south);
        degrees * metres_per_degree((self.south + self.north) / 2.0)
    }

    /// The south-western and north-eastern corners, each as longitude and latitude.
    pub fn corners(&self) -> [Vec2; 2] {
        [Vec2::new(self.west, self.south), Vec2::new(self.east, self.north)]
    }

    /// The longitude and latitude of a point of the unit square.
    pub fn at(&self, unit: Vec2) -> Vec2 {
        let [low, high] = self.corners();
        low + unit * (high - low)
    }

    pub fn centre(&self) -> Vec2 {
        self.at(Vec2::splat(0.5))
    }

    pub(super) fn window(&self) -> Window {
        let on_grid = |degrees: f64| (degrees * Position::PER_DEGREE).round() as i32;
        Window {
            low: Position { lat: on_grid(self.south), lon: on_grid(self.west) },
            high: Position { lat: on_grid(self.north), lon: on_grid(self.east) },
        }
    }
}

/// A rectangle on the grid of positions, edges included.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    low: Position,
    high: Position,
}

impl Window {
    pub const GLOBE: Self = Self {
        low: Position { lat: i32::MIN, lon: i32::MIN },
        high: Position { lat: i32::MAX, lon: i32::MAX },
    };

    pub fn around<'a>(mut points: impl Iterator<Item = &'a Position>) -> Option<Self> {
        let first = *points.next()?;
        Some(points.fold(Self { low: first, high: first }, |Self { low, high }, point| Self {
            low: Position { lat: low.lat.min(point.lat), lon: low.lon.min(point.lon) },
            high: Position { lat: high.lat.max(point.lat), lon: high.lon.max(point.lon) },
        }))
    }

    /// The same with latitude and longitude exchanged.
    pub fn swapped(&self) -> Self {
        let [low, high] = [self.low, self.high].map(|p| Position { lat: p.lon, lon: p.lat });
        Self { low, high }
    }

    pub fn contains(&self, point: Position) -> bool {
        (self.low.lat..=self.high.lat).contains(&point.lat)
            && (self.low.lon..=self.high.lon).contains(&point.lon)
    }

    pub fn meets(&self, way: &Way) -> bool {
        self.segments(way).next().is_some()
    }

    /// The parts of a way's segments that lie inside.
    pub fn segments(&self, way: &Way) -> impl Iterator<Item = Segment> {
        way.points.windows(2).filter_map(|pair| self.clip(Segment::new(pair[0], pair[1])?))
    }

    pub fn in_unit_square(&self, point: Position) -> Vec2 {
        (steps(point) - steps(self.low)) / (steps(self.high) - steps(self.low))
    }

    fn clip(&self, segment: Segment) -> Option<Segment> {
        let [a, b] = segment.ends();
        if self.contains(a) && self.contains(b) {
            return Some(segment);
        }
        let (start, along) = (steps(a), steps(b) - steps(a));
        let (low, high) = (steps(self.low), steps(self.high));
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            if along[axis] != 0.0 {
                let [p, q] = [low, high].map(|edge| (edge[axis] - start[axis]) / along[axis]);
                (enter, leave) = (enter.max(p.min(q)), leave.min(p.max(q)));
            } else if !(low[axis]..=high[axis]).contains(&start[axis]) {
                return None;
            }
        }
        let at = |share: f64| {
            let point = (start + along * share).round();
            Position { lat: point.y as i32, lon: point.x as i32 }
        };
        if enter < leave { Segment::new(at(enter), at(leave)) } else { None }
    }
}

/// As `--bbox` takes it.
impl fmt::Display for Window {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([south, west], [north, east]) = (self.low.degrees(), self.high.degrees());
        write!(out, "{south:.5},{west:.5},{north:.5},{east:.5}")
    }
}

fn steps(point: Position) -> Vec2 {
    Vec2::new(point.lon.into(), point.lat.into())
}
