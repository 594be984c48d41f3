//! A laser, its sheets, and what is wanted from them.

use std::sync::{Arc, OnceLock};

use crate::controllers::gcode;
use crate::geometry::slice::Slicer;
use crate::geometry::{Pose, Vec2};
use crate::machines::table::{Laser, Table};
use crate::materials::sheet::assembly::{Assembly, Plate, Step};
use crate::materials::sheet::layout::LaidSheet;
use crate::materials::sheet::trace::Trace;
use crate::model::{Cell, Motion};

/// A burn goes through the sheet if it has this share of the dose that cuts.
const THROUGH: f64 = 0.5;

/// A laser and its material. The top of a sheet has its corner at the origin of the work's frame.
pub struct Burning {
    pub table: Table,
    pub laser: Laser,
    pub sheet: Vec2,
    pub thickness: f64,
    /// `None` for a program from elsewhere.
    pub(crate) wanted: Option<Wanted>,
    /// Whether a program that burns nothing is an error, which the rest of a resumed job is not.
    pub must_cut: bool,
}

/// What the program is meant to make.
pub(crate) struct Wanted {
    pub sheets: Vec<Sheet>,
    pub layout: Vec<LaidSheet>,
    /// The sheet that each of the program's files cuts.
    pub sheet_of_file: Vec<usize>,
    /// Of one pass of a cut, and of engraving: percent of full power over mm/s.
    pub dose: f64,
    pub engraving_dose: f64,
    pub passes: u32,
    /// `None` for a drawing, whose lines are all that is wanted.
    pub product: Option<Product>,
}

/// The parts that are cut, and the model that they are to make.
pub(crate) struct Product {
    /// Those of the assembly first, in its order; then test pieces.
    pub parts: Vec<Laid>,
    pub assembly: Assembly,
    pub model: Arc<Slicer>,
    /// Whether the parts should fill the model, as its own plates do.
    pub fills_model: bool,
    /// Whether the user has agreed that parts are left out.
    pub may_leave_out: bool,
    pub kerf: f64,
    pub least_width: f64,
    /// The steps of assembly, once they are proven, for the guide and the viewer.
    pub steps: OnceLock<Vec<Step>>,
}

/// The lines of one sheet, each list in the order of work. A closed line repeats its first point.
#[derive(Default)]
pub(crate) struct Sheet {
    /// Zero where it is not known.
    pub thickness: f64,
    pub engraving: Vec<Vec<Vec2>>,
    pub cuts: Vec<Vec<Vec2>>,
}

/// A part where it lies on its sheet.
pub(crate) struct Laid {
    pub plate: Plate,
    pub sheet: usize,
    /// Takes the plate's shape onto the top of the sheet.
    pub on_sheet: Pose,
}

/// A move with the beam on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Burn {
    pub trace: Trace,
    /// Percent of full power over mm/s.
    pub dose: f64,
    /// Whether it cuts, and does not just mark.
    pub is_through: bool,
}

/// The burns of each of the program's files.
pub(super) struct Burns {
    pub by_file: Vec<Vec<Burn>>,
    /// The dose that is taken to cut.
    pub cutting_dose: f64,
}

impl Burning {
    /// The parts of each sheet, for an editor.
    pub fn layout(&self) -> &[LaidSheet] {
        self.wanted.as_ref().map_or(&[], |wanted| &wanted.layout)
    }

    /// The beam's share of its full power during a step.
    pub(super) fn share(&self, step: &gcode::table::Step) -> f64 {
        (step.power / self.laser.max_power).min(1.0)
    }

    pub(super) fn burns(
        &self,
        cell: &Cell,
        steps: &[gcode::table::Step],
        motion: &Motion,
    ) -> Burns {
        let dose = |step: &gcode::table::Step| self.share(step) * 100.0 / step.speed;
        let lit = steps
            .iter()
            .zip(1..)
            .filter(|(step, _)| step.power > 0.0 && step.from[..2] != step.to[..2]);
        let strongest = || lit.clone().map(|(step, _)| dose(step)).fold(0.0, f64::max);
        let cutting_dose = self.wanted.as_ref().map_or_else(strongest, |wanted| wanted.dose);
        let in_work = |[x, y, ..]: gcode::Position| {
            cell.work.inverse_transform_point([x, y, 0.0].into()).truncate()
        };
        let files = motion.waypoints().last().map_or(0, |waypoint| usize::from(waypoint.file)) + 1;
        let mut by_file = vec![Vec::new(); files];
        for (step, waypoint) in lit {
            let is_through = dose(step) >= cutting_dose * THROUGH;
            let trace = Trace { waypoint, from: in_work(step.from), to: in_work(step.to) };
            by_file[usize::from(motion.waypoints()[waypoint].file)].push(Burn {
                trace,
                dose: dose(step),
                is_through,
            });
        }
        Burns { by_file, cutting_dose }
    }
}

impl Wanted {
    pub(super) fn sheet(&self, file: usize) -> Option<&Sheet> {
        self.sheets.get(*self.sheet_of_file.get(file)?)
    }

    /// The file that cuts a part, if the program has it.
    pub(super) fn file_of(&self, part: &Laid) -> Option<usize> {
        self.sheet_of_file.iter().position(|&sheet| sheet == part.sheet)
    }
}
