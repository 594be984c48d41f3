//! A laser, its sheets, and what is wanted from them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::controllers::gcode;
use crate::controllers::gcode::table::Steps;
use crate::formats::memory;
use crate::geometry::slice::Slicer;
use crate::geometry::{Pose, Vec2};
use crate::machines::table::{Laser, Table};
use crate::materials::sheet::assembly::{Assembly, Plate, Step};
use crate::materials::sheet::layout::LaidSheet;
use crate::materials::sheet::trace::Trace;
use crate::model::Cell;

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

/// A program's burns. A picture has millions, so they are worked out whenever they are needed.
pub(super) struct Burns<'a> {
    burning: &'a Burning,
    steps: &'a Steps,
    work: Pose,
    /// The steps of each of the program's files.
    pub files: Vec<Range<usize>>,
    /// The dose that is taken to cut.
    pub cutting_dose: f64,
}

impl Burning {
    /// The parts of each sheet, for an editor.
    pub fn layout(&self) -> &[LaidSheet] {
        self.wanted.as_ref().map_or(&[], |wanted| &wanted.layout)
    }

    /// The beam's share of its full power at an S word.
    #[inline]
    pub(super) fn share(&self, power: f64) -> f64 {
        (power / self.laser.max_power).min(1.0)
    }

    pub(super) fn burns<'a>(&'a self, cell: &Cell, steps: &'a Steps) -> Burns<'a> {
        let waypoints = steps.motion().waypoints();
        let start = |file: u32| {
            waypoints.partition_point(|waypoint| u32::from(waypoint.file) < file).saturating_sub(1)
        };
        let last = waypoints.last().map_or(0, |waypoint| u32::from(waypoint.file));
        let files = (0..=last).map(|file| start(file)..start(file + 1)).collect();
        let burns = Burns { burning: self, steps, work: cell.work, files, cutting_dose: 0.0 };
        let strongest = || burns.of(0..steps.len()).map(|burn| burn.dose).fold(0.0, f64::max);
        let cutting_dose = self.wanted.as_ref().map_or_else(strongest, |wanted| wanted.dose);
        Burns { cutting_dose, ..burns }
    }
}

impl Burns<'_> {
    /// The burns of some steps.
    #[inline]
    pub fn of(&self, steps: Range<usize>) -> impl Iterator<Item = Burn> {
        let is_in_place = self.work == Pose::IDENTITY;
        let in_work = move |[x, y, ..]: gcode::Position| match is_in_place {
            true => Vec2::new(x, y),
            false => self.work.inverse_transform_point([x, y, 0.0].into()).truncate(),
        };
        let mut waypoint = steps.start;
        self.steps.range(steps).filter_map(
            #[inline(always)]
            move |step| {
                waypoint += 1;
                (step.power > 0.0 && step.is_across()).then_some(())?;
                let dose = self.burning.share(step.power) * 100.0 / step.speed;
                let trace = Trace { waypoint, from: in_work(step.from), to: in_work(step.to) };
                Some(Burn { trace, dose, is_through: dose >= self.cutting_dose * THROUGH })
            },
        )
    }

    /// The same in a list, if there is memory for it.
    pub fn listed(&self, steps: Range<usize>) -> Result<Vec<Burn>> {
        let count = self.of(steps.clone()).count();
        memory::require("checking the burns", count * size_of::<Burn>())?;
        let mut burns = Vec::with_capacity(count);
        burns.extend(self.of(steps));
        Ok(burns)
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
