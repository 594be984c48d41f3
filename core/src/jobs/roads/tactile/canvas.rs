//! What is on the map so far, for finding room for more.

use super::{point_along, stations};
use crate::formats::maps::Class;
use crate::geometry::Vec2;
use crate::materials::deposit::pen::{Grid, Line};

/// Lines are looked at this often, in mm.
const STEP: f64 = 0.3;
/// A sign keeps this far from the model's edge, in mm.
const EDGE: f64 = 2.0;

pub struct Canvas {
    /// Each with its class. A sign has none, and no line may touch it.
    pub(super) lines: Vec<(Line, Option<Class>)>,
    grid: Grid,
    /// The line that each point of the grid is on.
    owners: Vec<usize>,
    /// The model's south-western and north-eastern corners.
    corners: [Vec2; 2],
}

/// The nearest point of what is on the map.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub point: Vec2,
    pub distance: f64,
    pub class: Option<Class>,
}

impl Canvas {
    pub fn new(corners: [Vec2; 2], spacing: f64) -> Self {
        // A little over, for lines are only looked at here and there.
        Self { lines: Vec::new(), grid: Grid::new([], spacing + 0.05), owners: Vec::new(), corners }
    }

    pub fn add(&mut self, line: Line, class: Option<Class>) {
        for point in subdivided(&line.points) {
            self.grid.push(point);
            self.owners.push(self.lines.len());
        }
        self.lines.push((line, class));
    }

    /// `None` where there is room.
    pub(super) fn neighbour(&self, place: Vec2) -> Option<Neighbour> {
        let (index, distance) = self.grid.nearest(place)?;
        Some(Neighbour {
            point: self.grid.points[index],
            distance,
            class: self.lines[self.owners[index]].1,
        })
    }

    /// The indices of the lines that are too near to `place`, with repeats.
    pub(super) fn lines_near(&self, place: Vec2) -> impl Iterator<Item = usize> {
        self.grid.near(place).map(|(index, _)| self.owners[index])
    }

    /// Puts a sign at the first of `places` that has room for it, and gives that place.
    pub(super) fn put(
        &mut self,
        sign: &[Vec<Vec2>],
        mut places: impl Iterator<Item = Vec2>,
    ) -> Option<Vec2> {
        let points: Vec<Vec2> = sign.iter().flat_map(|line| subdivided(line)).collect();
        let [low, high] = [self.corners[0] + EDGE, self.corners[1] - EDGE];
        let is_free = |at: Vec2| {
            at.cmpge(low).all() && at.cmple(high).all() && self.grid.near(at).next().is_none()
        };
        let place = places.find(|&place| points.iter().all(|point| is_free(place + point)))?;
        for line in sign {
            self.add(Line::new("", line.iter().map(|point| place + point).collect()), None);
        }
        Some(place)
    }
}

/// The same line, with points put between its own.
pub(super) fn subdivided(points: &[Vec2]) -> Vec<Vec2> {
    let later = points.windows(2).flat_map(|ends| {
        let count = (ends[0].distance(ends[1]) / STEP - 1e-6).ceil();
        (1..count as u32)
            .map(move |step| ends[0].lerp(ends[1], f64::from(step) / count))
            .chain([ends[1]])
    });
    points.iter().take(1).copied().chain(later).collect()
}

/// Whole millimetres within `range` of a place, the nearest first.
pub(super) fn around(place: Vec2, range: f64) -> impl Iterator<Item = Vec2> {
    let steps = || (-range as i32..=range as i32).map(f64::from);
    let mut offsets: Vec<Vec2> = steps()
        .flat_map(|x| steps().map(move |y| Vec2::new(x, y)))
        .filter(|offset| offset.length() <= range)
        .collect();
    offsets.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    offsets.into_iter().map(move |offset| place + offset)
}

/// Points of a line about `apart`, from its middle outwards.
pub(super) fn from_the_middle(points: &[Vec2], apart: f64) -> Vec<Vec2> {
    let stations = stations(points);
    let half = stations[stations.len() - 1] / 2.0;
    let distances = (0..=(half / apart) as u32)
        .flat_map(|step| [1.0, -1.0].map(|side| half + side * apart * f64::from(step)));
    distances.skip(1).map(|distance| point_along(points, &stations, distance)).collect()
}
