//! Finds the planes in which the model has plates: two flat faces back to back, a sheet apart.

use super::super::crossing::shadow;
use super::super::design::by_size;
use super::super::settings::Sheets;
use crate::Result;
use crate::geometry::polygon::{Corner, Region};
use crate::geometry::slice::{Slicer, frame_along};
use crate::geometry::{Pose, Vec3};

/// A plate may be this much thicker or thinner than the sheet, as a share of the sheet.
const THICKNESS_TOLERANCE: f64 = 0.1;
/// Only the directions of the largest faces are looked at.
const MAX_DIRECTIONS: usize = 512;
/// Faces whose normals differ by less than this, in radians, are parallel.
const PARALLEL: f64 = 2e-3;
/// Parallel faces less than this apart, in mm, are in one plane.
const COPLANAR: f64 = 0.02;

/// Two planes with solid between them.
pub(super) struct Candidate {
    pub normal: Vec3,
    /// Their distances along the normal.
    pub faces: [f64; 2],
    area: f64,
}

/// One plane of plates.
pub(super) struct Slab {
    pub pose: Pose,
    /// All of the model that lies in the plane, with the ends of the plates that cross it.
    pub section: Region,
    /// Where the model is just one sheet thick, and so can belong to no other plate.
    pub core: Region,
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

/// The largest come first.
pub(super) fn candidates(model: &Slicer, thickness: f64) -> Vec<Candidate> {
    let mut found = Vec::new();
    for Direction { normal, planes: [backs, fronts] } in directions(model) {
        let is_large = |plane: &&(f64, f64)| plane.1 >= thickness * thickness;
        for &(back, back_area) in backs.iter().filter(is_large) {
            let fits = |front: &&(f64, f64)| {
                ((front.0 - back) / thickness - 1.0).abs() <= THICKNESS_TOLERANCE
            };
            for &(front, area) in fronts.iter().filter(is_large).filter(fits) {
                found.push(Candidate { normal, faces: [back, front], area: area.min(back_area) });
            }
        }
    }
    found.sort_by_key(|candidate| -(candidate.area.round() as i64));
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

impl Slab {
    /// It faces `centre`, which puts the labels on the inside of a box.
    pub fn new(
        candidate: &Candidate,
        centre: Vec3,
        settings: &Sheets,
        slice: impl Fn(&Pose, &[f64]) -> Result<Vec<Region>>,
    ) -> Result<Self> {
        let Candidate { normal, faces: [back, front], .. } = *candidate;
        let (middle, half) = ((back + front) / 2.0, (front - back) / 2.0);
        let facing = if normal.dot(centre) > middle - COPLANAR { normal } else { -normal };
        let pose = Pose::from_parts(normal * middle, frame_along(facing).rotation);
        let skin = (half * 0.04).max(COPLANAR);
        let sections = slice(&pose, &[-half - skin, skin - half, 0.0, half - skin, half + skin])?;
        let inner = if settings.cover_bevels { &sections[1..4] } else { &sections[2..3] };
        // Bodies that only touch may have a hairline between them.
        let healed =
            |region: Region| region.offset(0.003, Corner::Sharp).offset(-0.003, Corner::Sharp);
        let section = healed(Region::union_of(inner));
        let thick = sections[0].union(&sections[4]);
        let core = section.difference(&thick).without_slivers(settings.thickness / 2.0);
        Ok(Self { pose, section, core })
    }

    /// The pieces of a shape that hold some of the core.
    pub fn anchored(&self, mut shape: Region) -> Region {
        shape.polygons.retain(|piece| self.core.intersection(&piece.clone().into()).area() > 0.01);
        shape
    }
}

/// Goes through the pieces of core from the largest down, and drops each that lies in plates that
/// are already chosen, as a square post lies in two. The slabs that are left come largest first.
pub(super) fn fewest(mut slabs: Vec<Slab>, thickness: f64) -> Vec<Slab> {
    let mut pieces = Vec::new();
    for (index, slab) in slabs.iter_mut().enumerate() {
        pieces.extend(
            by_size(std::mem::take(&mut slab.core)).into_iter().map(|piece| (index, piece)),
        );
    }
    pieces.sort_by_cached_key(|(_, piece)| -(piece.area().round() as i64));
    for (index, piece) in pieces {
        let onto = slabs[index].pose;
        let others = slabs
            .iter()
            .enumerate()
            .filter(|(other, slab)| *other != index && !slab.core.is_empty());
        let taken: Vec<Region> =
            others.map(|(_, slab)| shadow(&slab.pose, &slab.core, &onto, thickness)).collect();
        let rest = Region::from(piece)
            .difference(&Region::union_of(&taken))
            .without_slivers(thickness / 2.0);
        if rest.area() >= thickness * thickness / 2.0 {
            slabs[index].core.polygons.extend(rest.polygons);
        }
    }
    slabs.retain(|slab| !slab.core.is_empty());
    slabs.sort_by_cached_key(|slab| -(slab.core.area().round() as i64));
    slabs
}
