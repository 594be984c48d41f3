//! The model's walls, and the fewest of them that make it.

use super::super::crossing::{Slab, crossing, shadow, shadows};
use super::super::design::by_size;
use super::super::settings::Sheets;
use super::faces::{COPLANAR, Candidate, Make};
use crate::Result;
use crate::geometry::polygon::{Corner, Polygon, Region};
use crate::geometry::slice::{Slicer, frame_along};
use crate::geometry::{Pose, Vec3};

/// Separate bodies may miss or overlap each other at a joint by this share of the thickness.
pub(super) const SLOP: f64 = 0.15;

/// All the walls of one thickness that lie in one plane.
#[derive(Clone)]
pub(super) struct Wall {
    pub candidate: Candidate,
    /// As thick as its sheets make it.
    pub slab: Slab,
    /// All of the model that lies in the plane, with the ends of the walls that cross it.
    pub section: Region,
    /// Where the model is no thicker than this wall, and so can belong to no other.
    pub core: Region,
    /// The section of each layer, if it is laminated.
    pub layers: Vec<Region>,
}

/// Sections of a model whose gaps are not judged.
pub(super) fn sections(model: &Slicer, frame: &Pose, levels: &[f64]) -> Result<Vec<Region>> {
    Ok(model.slice(frame, levels).into_iter().map(|section| section.region).collect())
}

/// A region without the hairlines that bodies which only touch may leave between them.
pub(super) fn healed(region: &Region) -> Region {
    region.offset(0.003, Corner::Sharp).offset(-0.003, Corner::Sharp)
}

impl Wall {
    /// It faces `centre`, which puts the labels on the inside of a box.
    pub fn new(
        candidate: Candidate,
        centre: Vec3,
        settings: &Sheets,
        slice: impl Fn(&Pose, &[f64]) -> Result<Vec<Region>>,
    ) -> Result<Self> {
        let Candidate { make, normal, faces: [back, front], .. } = candidate;
        let (middle, half) = ((back + front) / 2.0, (front - back) / 2.0);
        let facing = if normal.dot(centre) > middle - COPLANAR { normal } else { -normal };
        let pose = Pose::from_parts(normal * middle, frame_along(facing).rotation);
        let skin = (half * 0.04).max(COPLANAR);
        let sections = slice(&pose, &[-half - skin, skin - half, 0.0, half - skin, half + skin])?;
        let sheets = (2.0 * half / settings.thickness).round();
        let (thickness, count) = match make {
            Make::Single => (settings.thickness, 0.0),
            Make::Laminated => (sheets * settings.thickness, sheets),
            Make::OtherSheet => ((200.0 * half).round() / 100.0, sheets.max(3.0)),
        };
        let depth = |layer: u32| half * ((2.0 * f64::from(layer) + 1.0) / count - 1.0);
        let mut layers: Vec<Region> = match make {
            Make::Single => Vec::new(),
            _ => slice(&pose, &Vec::from_iter((0..count as u32).map(depth)))?
                .iter()
                .map(healed)
                .collect(),
        };
        let inner = if settings.cover_bevels { &sections[1..4] } else { &sections[2..3] };
        let section = layers.iter().cloned().reduce(|all, layer| all.intersection(&layer));
        let section = section.unwrap_or_else(|| healed(&Region::union_of(inner)));
        let thick = sections[0].union(&sections[4]);
        let mut core = section.difference(&thick).without_slivers(make.least(thickness).0);
        if make != Make::Single {
            // Faces of two different walls may happen to have a third, thinner one between them.
            let full = sections[1].intersection(&sections[3]);
            let is_full = |piece: &Polygon| {
                full.intersection(&piece.clone().into()).area() > piece.area() / 2.0
            };
            core.polygons.retain(is_full);
        }
        layers.retain(|_| make == Make::Laminated);
        Ok(Self { candidate, slab: Slab { pose, thickness }, section, core, layers })
    }

    pub fn core_volume(&self) -> f64 {
        self.core.area() * self.slab.thickness
    }

    /// Whether a piece of another wall is only lettering or a boss that stands out from this one.
    fn bears(&self, piece: &Region, slab: Slab, sheet: f64) -> bool {
        let is_slight = slab.thickness - self.slab.thickness < sheet / 2.0
            || piece.area() < self.core.area() / 4.0;
        is_slight
            && !self.core.is_empty()
            && crossing([self.slab, slab], Vec3::Z).is_none()
            && shadow(self.slab, &self.section, slab).intersection(piece).area()
                > 0.9 * piece.area()
    }
}

/// The pieces of a shape that hold some of a core.
pub(super) fn anchored(mut shape: Region, core: &Region) -> Region {
    shape.polygons.retain(|piece| core.intersection(&piece.clone().into()).area() > 0.01);
    shape
}

/// Goes through the pieces of core from the largest down, and drops each that lies in walls that
/// are already chosen, as a square post lies in two. Walls that face along `preferred` go first.
/// Those that are left come largest first.
pub(super) fn fewest(mut walls: Vec<Wall>, preferred: Option<Vec3>, sheet: f64) -> Vec<Wall> {
    let mut pieces = Vec::new();
    for (index, wall) in walls.iter_mut().enumerate() {
        pieces.extend(
            by_size(std::mem::take(&mut wall.core)).into_iter().map(|piece| (index, piece)),
        );
    }
    pieces.sort_by_cached_key(|(index, piece)| {
        let Candidate { make, normal, .. } = walls[*index].candidate;
        (make, Some(normal) != preferred, -(piece.area().round() as i64))
    });
    for (index, piece) in pieces {
        let (onto, make) = (walls[index].slab, walls[index].candidate.make);
        let others = || walls[..index].iter().chain(&walls[index + 1..]);
        let taken = shadows(others().map(|wall| (wall.slab, &wall.core)), onto);
        let (width, area) = make.least(onto.thickness);
        let rest = Region::from(piece).difference(&taken).without_slivers(width);
        let is_boss =
            || make == Make::OtherSheet && others().any(|wall| wall.bears(&rest, onto, sheet));
        let largest = rest.polygons.iter().map(Polygon::area).fold(0.0, f64::max);
        if (if make == Make::Single { rest.area() } else { largest }) >= area && !is_boss() {
            walls[index].core.polygons.extend(rest.polygons);
        }
    }
    walls.retain(|wall| !wall.core.is_empty());
    walls.sort_by_cached_key(|wall| -(wall.core.area().round() as i64));
    walls
}

/// Fills the gaps that were drawn between bodies where they meet, as new joints are cut there.
pub(super) fn close_clearances(walls: &mut [Wall], sheet: f64) {
    let slop = SLOP * sheet;
    for index in 0..walls.len() {
        let Wall { slab, section, .. } = &walls[index];
        let others = walls[..index].iter().chain(&walls[index + 1..]);
        let crossed = shadows(others.map(|wall| (wall.slab, &wall.section)), *slab);
        let closed = section.offset(slop / 2.0, Corner::Sharp).offset(-slop / 2.0, Corner::Sharp);
        let at_joints = closed.intersection(&crossed.offset(slop * 1.1, Corner::Sharp));
        walls[index].section = section.union(&at_joints);
    }
}
