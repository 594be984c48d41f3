//! The layers at which a print begins to hang over nothing.

use std::fmt;

use super::section::Section;
use crate::controllers::gcode::print::{Feature, Print};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::Area;

/// A bead is held by plastic in its own cell or the next. In mm.
const CELL: f64 = 1.0;
/// Less hanging bead than this, in mm, needs no support.
const LEAST_LENGTH: f64 = 5.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Overhang {
    /// Counted from 1.
    pub layer: usize,
    /// The height of its underside.
    pub z: f64,
    pub area: Area,
    /// The mm of bead with nothing under it.
    pub length: f64,
}

impl fmt::Display for Overhang {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { layer, z, area: Area { min: [left, front], max: [right, back] }, length } = self;
        write!(
            out,
            "layer {layer}, underside at Z{z:.2}: {length:.0} mm of bead hangs over \
             X{left:.1} to {right:.1}, Y{front:.1} to {back:.1}"
        )
    }
}

/// The cells that one layer covers.
struct Cover {
    low: Vec2,
    columns: usize,
    cells: Vec<bool>,
}

impl Cover {
    fn index(&self, point: Vec2) -> usize {
        let cell = (point - self.low) / CELL;
        cell.y as usize * self.columns + cell.x as usize
    }

    fn add(&mut self, print: &Print, layer: usize) {
        for step in print.beads(layer..layer + 1) {
            for (point, _) in samples(step.from, step.to) {
                let index = self.index(point);
                self.cells.get_mut(index).into_iter().for_each(|cell| *cell = true);
            }
        }
        // Sparse infill holds up all that is inside the walls.
        let section = Section::of(print, layer);
        for (row, cells) in self.cells.chunks_mut(self.columns).enumerate() {
            for span in section.crossings(self.low.y + (row as f64 + 0.5) * CELL).chunks_exact(2) {
                let [first, last] = [span[0], span[1]].map(|x| ((x - self.low.x) / CELL) as usize);
                cells.get_mut(first..=last).unwrap_or_default().fill(true);
            }
        }
    }

    fn holds(&self, point: Vec2) -> bool {
        let around =
            [-CELL, 0.0, CELL].map(|x| [-CELL, 0.0, CELL].map(|y| point + Vec2::new(x, y)));
        around.as_flattened().iter().any(|&near| self.cells.get(self.index(near)) == Some(&true))
    }
}

/// Points along a bead, each with the length that it stands for.
fn samples(from: Vec3, to: Vec3) -> impl Iterator<Item = (Vec2, f64)> {
    let count = (2.0 * from.distance(to) / CELL).ceil().min(4000.0);
    let at = move |step| from.lerp(to, (f64::from(step) + 0.5) / count).truncate();
    (0..count as u32).map(move |step| (at(step), from.distance(to) / count))
}

/// Each layer that hangs over nothing where the one before did not.
pub fn overhangs(print: &Print) -> Vec<Overhang> {
    let reach = print.printer.reach();
    let (low, high) = (reach.low() - 2.0 * CELL, reach.high() + 2.0 * CELL);
    let [columns, rows] = ((high - low) / CELL).ceil().to_array().map(|cells| cells as usize);
    let mut below = Cover { low, columns, cells: vec![false; columns * rows] };
    let (mut found, mut hung) = (Vec::new(), false);
    // Some slicers print one height in several layers, one for each tool.
    let levels = print.layers.chunk_by(|a, b| (a.z - b.z).abs() < 0.1 * a.thickness);
    let mut first = 0;
    for level in levels {
        let layers = first..first + level.len();
        let mut area = Area { min: [f64::MAX; 2], max: [f64::MIN; 2] };
        let mut length = 0.0;
        let is_part =
            |feature| !matches!(feature, Feature::Hair | Feature::Custom | Feature::Tower);
        let z = level[0].z - level[0].thickness;
        for step in print.beads(layers.clone()).filter(|step| z > 0.01 && is_part(step.feature)) {
            for (point, share) in
                samples(step.from, step.to).filter(|(point, _)| !below.holds(*point))
            {
                area =
                    Area { min: area.low().min(point).into(), max: area.high().max(point).into() };
                length += share;
            }
        }
        if !std::mem::replace(&mut hung, length >= LEAST_LENGTH) && hung {
            found.push(Overhang { layer: first + 1, z, area, length });
        }
        below.cells.fill(false);
        layers.clone().for_each(|layer| below.add(print, layer));
        first = layers.end;
    }
    found
}
