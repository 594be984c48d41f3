//! A knife, its cloth, and the pieces that are wanted from it.

use crate::controllers::Controller;
use crate::controllers::gcode;
use crate::controllers::gcode::table::{Step, Steps};
use crate::geometry::Vec2;
use crate::geometry::polygon::Polygon;
use crate::machines::table::{Knife, Table};
use crate::materials::sheet::layout::LaidSheet;
use crate::materials::sheet::trace::Trace;
use crate::model::{Cell, Margins};

/// A piece where it lies on the cloth.
#[derive(Debug, Clone, PartialEq)]
pub struct Laid {
    pub name: String,
    pub shape: Polygon,
    /// Notches and other open cuts into it.
    pub slits: Vec<Vec<Vec2>>,
    /// The edge from its outline's last point to its first lies on the cloth's fold, and is not cut.
    pub is_on_fold: bool,
}

impl Laid {
    /// Every line to cut, the outline last. A closed one repeats its first point.
    pub fn lines(&self) -> Vec<Vec<Vec2>> {
        let closed = |ring: &Vec<Vec2>| ring.iter().chain(ring.first()).copied().collect();
        let rings = self.shape.holes.iter().chain([&self.shape.outline]).map(closed);
        let mut lines: Vec<Vec<Vec2>> = self.slits.iter().cloned().chain(rings).collect();
        if let Some(outline) = lines.last_mut().filter(|_| self.is_on_fold) {
            outline.pop();
        }
        lines
    }

    #[must_use]
    pub fn mapped(&self, map: impl Fn(Vec2) -> Vec2) -> Self {
        let slits = self.slits.iter().map(|slit| slit.iter().map(|&point| map(point)).collect());
        Self {
            name: self.name.clone(),
            slits: slits.collect(),
            shape: self.shape.mapped(&map),
            ..*self
        }
    }
}

/// The cloth has its corner at the origin of the work's frame.
pub struct Cutting {
    pub table: Table,
    pub knife: Knife,
    pub cloth: Vec2,
    pub thickness: f64,
    /// Empty for a program from elsewhere.
    pub pieces: Vec<Laid>,
    /// Every lay of the job, for an editor.
    pub layout: Vec<LaidSheet>,
    /// How far a cut may run past the end of its line, in mm.
    pub overcut: f64,
    /// Whether a program that cuts nothing is an error, which the rest of a resumed job is not.
    pub must_cut: bool,
}

/// A step with the blade in the cloth.
pub(super) struct Cut {
    pub step: Step,
    /// The path of the blade's tip.
    pub trace: Trace,
}

impl Cutting {
    /// The table with nothing on it.
    pub fn cell(&self, margins: Margins) -> Cell {
        let mut cell = Cell::new(self.table.machine(), margins);
        cell.allow_parts_to_touch(["blade holder", "head"]);
        cell
    }

    pub fn controller(&self) -> Controller {
        Controller::Table { table: Box::new(self.table.clone()), cloth: self.thickness }
    }

    pub(super) fn cuts(&self, cell: &Cell, steps: &Steps) -> Vec<Cut> {
        let tip = |[x, y, z, angle]: gcode::Position| {
            cell.tip_in_work(&[x, y, z, angle.to_radians()], 0).translation.truncate()
        };
        let in_cloth =
            steps.iter().zip(1..).filter(|(step, _)| step.from[2].min(step.to[2]) < self.thickness);
        let trace =
            |step: &Step, waypoint| Trace { waypoint, from: tip(step.from), to: tip(step.to) };
        in_cloth.map(|(step, waypoint)| Cut { step, trace: trace(&step, waypoint) }).collect()
    }
}
