//! Gives the model's walls the thicknesses of the sheets, by moving their faces.

use super::super::settings::{Keep, Sheets};
use super::faces::{COPLANAR, Make};
use super::walls::Wall;
use crate::geometry::slice::Slicer;
use crate::geometry::{Mesh, Vec3};

/// A wall of up to this many sheets' thickness may get a sheet of its own. A laser cuts no thicker.
const THICKEST_OTHER: f64 = 2.6;
/// A wall takes one of the other sheets that is within this share of its own thickness.
const NEAR_ENOUGH: f64 = 0.15;
/// A model that would need more other thicknesses is made from the one sheet.
const MAX_OTHERS: usize = 3;

/// The share of some walls' volume that the job's own sheet can make as it is.
pub(super) fn share_that_fits(walls: &[Wall]) -> f64 {
    let fitting = walls.iter().filter(|wall| wall.candidate.make != Make::OtherSheet);
    fitting.map(Wall::core_volume).sum::<f64>() / walls.iter().map(Wall::core_volume).sum::<f64>()
}

/// How thick each wall is to be built. Unless it `may_add_sheets`, only those that are named are used.
pub(super) fn thicknesses(walls: &[Wall], settings: &Sheets, may_add_sheets: bool) -> Vec<f64> {
    let (sheet, mut others) = (settings.thickness, settings.other_thicknesses.clone());
    let built = |wall: &Wall| {
        let drawn = wall.slab.thickness;
        if wall.candidate.make != Make::OtherSheet {
            return drawn;
        }
        let off = |other: &f64| (other / drawn - 1.0).abs();
        match others
            .iter()
            .copied()
            .filter(|other| off(other) <= NEAR_ENOUGH)
            .min_by(|a, b| off(a).total_cmp(&off(b)))
        {
            Some(other) => other,
            None if may_add_sheets && drawn <= THICKEST_OTHER * sheet => {
                others.push(drawn);
                drawn
            }
            None => (drawn / sheet).round().max(1.0) * sheet,
        }
    };
    let built = walls.iter().map(built).collect();
    match may_add_sheets && others.len() > settings.other_thicknesses.len() + MAX_OTHERS {
        true => thicknesses(walls, settings, false),
        false => built,
    }
}

/// The walls that face one way.
struct Stack {
    normal: Vec3,
    /// Each wall's two faces, as their distance along the normal and how far they move.
    walls: Vec<[(f64, f64); 2]>,
}

impl Stack {
    fn shift_of(&self, face: f64) -> Option<f64> {
        self.walls
            .iter()
            .flatten()
            .find(|known| (known.0 - face).abs() < COPLANAR)
            .map(|known| known.1)
    }

    /// How far a point moves along the normal, if it lies on or between the faces of a wall.
    fn shift_at(&self, point: Vec3) -> Option<f64> {
        let height = self.normal.dot(point);
        self.shift_of(height).or_else(|| {
            let [back, front] =
                self.walls.iter().find(|[back, front]| (back.0..front.0).contains(&height))?;
            Some(back.1 + (front.1 - back.1) * (height - back.0) / (front.0 - back.0))
        })
    }
}

/// The model with each wall as thick as it is `built`. An outer wall keeps the face that `keep`
/// names, and any other its middle.
pub(super) fn rebuilt(model: &Slicer, walls: &[Wall], built: &[f64], keep: Keep) -> Mesh {
    let on_the_outside = |wall: &Wall| {
        let ([back, front], (low, high)) =
            (wall.candidate.faces, model.span(wall.candidate.normal));
        [back - low < COPLANAR, high - front < COPLANAR]
    };
    let mut walls: Vec<_> =
        walls.iter().zip(built).map(|(wall, built)| (wall, built, on_the_outside(wall))).collect();
    walls.sort_by_key(|(.., outside)| *outside == [false; 2]);
    let mut stacks: Vec<Stack> = Vec::new();
    for (wall, built, outside) in walls {
        let (normal, [back, front]) = (wall.candidate.normal, wall.candidate.faces);
        let index = stacks.iter().position(|stack| stack.normal == normal).unwrap_or(stacks.len());
        stacks.extend((index == stacks.len()).then(|| Stack { normal, walls: Vec::new() }));
        let (stack, growth) = (&mut stacks[index], built - (front - back));
        let own = match (outside, keep) {
            ([true, false], Keep::Outside) | ([false, true], Keep::Inside) => 0.0,
            ([true, false], Keep::Inside) | ([false, true], Keep::Outside) => -growth,
            _ => -growth / 2.0,
        };
        // A face that two walls share moves once.
        let shift = stack
            .shift_of(back)
            .or(stack.shift_of(front).map(|shift| shift - growth))
            .unwrap_or(own);
        stack.walls.push([(back, shift), (front, stack.shift_of(front).unwrap_or(shift + growth))]);
    }
    Mesh::from_triangles(model.faces()).mapped(|vertex| {
        let wanted =
            stacks.iter().filter_map(|stack| Some((stack.normal, stack.shift_at(vertex)?)));
        let wanted: Vec<(Vec3, f64)> = wanted.collect();
        // Projecting on each moved face in turn finds where they all meet, at any angles.
        let project = |moved: Vec3, &(normal, shift): &(Vec3, f64)| {
            moved + normal * (shift - normal.dot(moved))
        };
        vertex + wanted.iter().cycle().take(60 * wanted.len()).fold(Vec3::ZERO, project)
    })
}
