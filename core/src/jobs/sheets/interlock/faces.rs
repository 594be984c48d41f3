//! Finds where the model may have walls: two flat faces back to back.

use crate::geometry::Vec3;
use crate::geometry::slice::Slicer;

/// No wall is built of more layers.
const MAX_LAYERS: f64 = 10.0;
/// Of the candidates that are not one sheet thick, only the largest are looked at.
const MAX_UNUSUAL: usize = 300;
/// A layer may be this much thicker or thinner than the sheet, as a share of the sheet.
const THICKNESS_TOLERANCE: f64 = 0.1;
/// Only the directions of the largest faces are looked at.
const MAX_DIRECTIONS: usize = 512;
/// Faces whose normals differ by less than this, in radians, are parallel.
const PARALLEL: f64 = 2e-3;
/// Parallel faces less than this apart, in mm, are in one plane.
pub(super) const COPLANAR: f64 = 0.02;

/// How a wall is made, from the most usual to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Make {
    Single,
    /// Of several layers of the sheet.
    Laminated,
    /// From a sheet of another thickness.
    OtherSheet,
}

impl Make {
    /// How a wall is made that is so many sheets thick.
    fn of(sheets: f64) -> Option<Self> {
        let layers = sheets.round().max(1.0);
        let fits = (sheets - layers).abs() <= THICKNESS_TOLERANCE * layers.min(3.0);
        (sheets >= THICKNESS_TOLERANCE && layers <= MAX_LAYERS).then_some(match fits {
            true if layers == 1.0 => Self::Single,
            true => Self::Laminated,
            false => Self::OtherSheet,
        })
    }

    /// The least width and area of a piece of such a wall. Anything smaller is the edge of another
    /// wall, or a lump.
    pub fn least(self, thickness: f64) -> (f64, f64) {
        let (width, area) = match self {
            Self::Single => (0.5, 0.5),
            Self::Laminated => (0.45, 0.8),
            Self::OtherSheet => (0.9, 3.0),
        };
        (width * thickness, area * thickness * thickness)
    }
}

/// Two planes that may have solid between them.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub make: Make,
    pub normal: Vec3,
    /// Their distances along the normal.
    pub faces: [f64; 2],
    area: f64,
}

impl Candidate {
    pub fn thickness(&self) -> f64 {
        self.faces[1] - self.faces[0]
    }
}

/// The planes along one direction: distance and area of those that face against it, and with it.
struct Direction {
    normal: Vec3,
    planes: [Vec<(f64, f64)>; 2],
}

fn directions(model: &Slicer) -> Vec<Direction> {
    let measured = |[a, b, c]: [Vec3; 3]| {
        let (normal, twice) = (b - a).cross(c - a).normalize_and_length();
        (twice / 2.0, normal, (a + b + c) / 3.0)
    };
    let mut faces: Vec<_> = model.faces().map(measured).filter(|face| face.0 > 0.0).collect();
    faces.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut directions: Vec<Direction> = Vec::new();
    for (area, normal, middle) in faces {
        let is_parallel =
            |known: &Direction| known.normal.dot(normal).abs() > 1.0 - PARALLEL * PARALLEL / 2.0;
        let index = directions.iter().position(is_parallel).unwrap_or(directions.len());
        if index == directions.len() && index < MAX_DIRECTIONS {
            let axis = Vec3::AXES.into_iter().find(|axis| axis.cross(normal).length() < 1e-5);
            directions
                .push(Direction { normal: axis.unwrap_or(normal), planes: Default::default() });
        }
        if let Some(Direction { normal: along, planes }) = directions.get_mut(index) {
            planes[usize::from(along.dot(normal) > 0.0)].push((along.dot(middle), area));
        }
    }
    for planes in directions.iter_mut().flat_map(|direction| &mut direction.planes) {
        planes.sort_by(|a, b| a.0.total_cmp(&b.0));
        planes.dedup_by(|(distance, area), (mean, total)| {
            let joins = *distance - *mean < COPLANAR;
            if joins {
                *total += *area;
                *mean += (*distance - *mean) * *area / *total;
            }
            joins
        });
    }
    directions
}

/// The candidates for sheets of some thickness: the single ones, then the rest, the largest first.
pub(super) fn candidates(model: &Slicer, sheet: f64) -> Vec<Candidate> {
    let mut found = Vec::new();
    for Direction { normal, planes: [backs, fronts] } in directions(model) {
        let is_large = |plane: &&(f64, f64)| plane.1 >= sheet * sheet;
        for &(back, back_area) in backs.iter().filter(is_large) {
            let behind = fronts.partition_point(|front| front.0 <= back);
            let near = fronts[behind..]
                .iter()
                .take_while(|front| front.0 - back <= (MAX_LAYERS + 1.0) * sheet);
            for &(front, area) in near.filter(is_large) {
                let area = area.min(back_area);
                let make = Make::of((front - back) / sheet)
                    .filter(|make| area >= make.least(front - back).1);
                found.extend(make.map(|make| Candidate {
                    make,
                    normal,
                    faces: [back, front],
                    area,
                }));
            }
        }
    }
    found.sort_by_key(|found| (found.make != Make::Single, -(found.area.round() as i64)));
    found.truncate(found.partition_point(|found| found.make == Make::Single) + MAX_UNUSUAL);
    found
}

/// The distance from the back of a wall to the next front, for the wall with the most area.
pub(super) fn commonest_thickness(model: &Slicer) -> Option<f64> {
    let surface: f64 = model.faces().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
    let directions = directions(model);
    let walls = directions.iter().flat_map(|Direction { planes: [backs, fronts], .. }| {
        backs.iter().filter_map(|back| {
            let front = fronts.iter().find(|front| front.0 > back.0 && front.1 > back.1 / 4.0)?;
            Some((front.0 - back.0, front.1.min(back.1)))
        })
    });
    let is_plate = |&(thickness, area): &(f64, f64)| {
        area > surface / 50.0 && area > 9.0 * thickness * thickness
    };
    walls.filter(is_plate).max_by(|a, b| a.1.total_cmp(&b.1)).map(|wall| wall.0)
}
