//! The steps from a road job's settings to its program.

use std::sync::Arc;

use super::artwork::{self, Artwork};
use super::calibration::Calibration;
use super::placing::{self, Placed};
use super::targets::{self, Targets};
use super::terrain::Terrain;
use super::{Roads, Stroke, drape, order, script, tilt};
use crate::controllers::Controller;
use crate::controllers::mycobot::Arm;
use crate::formats::{maps, stl};
use crate::geometry::{Pose, Rotation, Solid, Surface, Vec3};
use crate::jobs::{Place, Planned, Setup};
use crate::machines::mycobot;
use crate::materials::Material;
use crate::materials::deposit::pen::{Drawing, Line, Wanted};
use crate::model::{Cell, Margins, Mechanism, Obstacle, ObstacleKind, OutputFile, Program, Stats};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// A tip 1.5 mm above a slope of 70° is 0.5 mm from it, so the pen's margin has to be less.
const MARGINS: Margins = Margins { tip: 0.3, tool: 2.0, links: 3.0, itself: 1.0 };
const TERRAIN: &str = "terrain";

/// A job whose files have been read. It works in the upright frame of the terrain.
pub(super) struct Planner<'a> {
    job: &'a Roads,
    setup: &'a Setup,
    /// The arm and its pen, with nothing around them.
    bare: Cell,
    pub(super) arm: Arc<Arm>,
    drawing: Drawing,
    terrain: Option<Terrain>,
    /// The terrain as the arm finds it, which a calibration may bend.
    surface: Option<Arc<Surface>>,
    artwork: Option<Artwork>,
    calibration: Option<Calibration>,
}

impl<'a> Planner<'a> {
    pub fn new(job: &'a Roads, setup: &'a Setup) -> Result<Self> {
        job.validate()?;
        let files = &setup.files;
        let calibration = job
            .calibration
            .as_deref()
            .map(|name| files.parse(name, Calibration::read))
            .transpose()?;
        let base_height = job.base_height.or(calibration.as_ref().map(|found| found.base_height));
        let mount = |mechanism: &Mechanism| job.pen.mounted(files, mechanism);
        let (firmware, settings) =
            mycobot::load(files, setup.machine.as_deref(), base_height, mount)?;
        let map = job.map.as_deref().filter(|_| !job.roads.is_empty());
        let (terrain, map) = rayon::join(
            || job.terrain.as_deref().map(|name| Terrain::read(job, files, name)).transpose(),
            || map.map(|name| files.parse(name, maps::read)).transpose(),
        );
        let (terrain, map) = (terrain?, map?);
        let artwork = match (&terrain, &map) {
            (Some(terrain @ Terrain { layout: Some(layout), .. }), Some(map)) => {
                Some(artwork::compose(job, map, terrain, layout)?)
            }
            _ => None,
        };

        let (mut machine, mut margins) = (firmware.clone(), setup.margins.or(MARGINS)?);
        let mut surface = terrain.as_ref().map(|terrain| terrain.surface.clone());
        if let Some((calibration, name)) = calibration.as_ref().zip(job.calibration.as_deref()) {
            calibration
                .require_fit(&firmware, terrain.as_ref(), setup.work)
                .map_err(|error| error.in_file(files.path(name).display()))?;
            machine = calibration.machine(&firmware, &job.pen, files)?;
            margins = calibration.widened(margins);
            surface = terrain.as_ref().map(|terrain| calibration.surface(terrain));
        }
        let drawing = Drawing {
            upright: terrain.as_ref().map_or(Rotation::IDENTITY, Terrain::upright),
            error: calibration.as_ref().map(|calibration| calibration.error),
            is_rehearsal: job.rehearse.is_some(),
            wanted: None,
        };
        let arm = Arc::new(Arm { settings, feed: job.pen.feed, firmware });
        let bare = Cell::new(machine, margins);
        Ok(Self { job, setup, bare, arm, drawing, terrain, surface, artwork, calibration })
    }

    /// The terrain, and the lines to draw on it.
    pub fn subject(&self) -> Result<(&Terrain, &[Line])> {
        let lines = self.artwork.as_ref().map(|artwork| &artwork.lines[..]);
        self.terrain.as_ref().zip(lines).ok_or_else(incomplete)
    }

    pub fn into_terrain(self) -> Result<Terrain> {
        self.terrain.ok_or_else(incomplete)
    }

    pub fn plan(&self) -> Result<Planned> {
        let mut findings =
            self.terrain.as_ref().map_or(Vec::new(), |terrain| terrain.findings.clone());
        let (mut strokes, mut wanted, mut stats) = (Vec::new(), None, Stats::new());
        if let (Some(terrain), Some(surface), Some(artwork)) =
            (&self.terrain, &self.surface, &self.artwork)
        {
            let mut lines = artwork.lines.clone();
            findings.extend(artwork.findings.iter().cloned());
            findings.extend(
                self.calibration.as_ref().and_then(|found| found.correct(terrain, &mut lines)),
            );
            let draped = self.draped(surface, &lines);
            findings.extend(draped.findings);
            wanted =
                Some(Wanted { lines: draped.wanted, terrain: surface.clone(), gap: self.job.gap });
            (strokes, stats) = (draped.strokes, artwork.stats.clone());
        }
        let (cell, program, work) = match self.setup.given_program()? {
            Some(program) => (self.cell_of_given_program()?, program, None),
            None => {
                let (terrain, _) = self.subject()?;
                let placed = self.placed(terrain, &mut strokes)?;
                findings.extend(placed.findings(&strokes));
                let settings = &self.arm.settings;
                // Only a calibrated arm is true enough for its encoders' steps to matter.
                let encoders = self.surface.as_deref().filter(|_| self.calibration.is_some());
                let targets = Targets::new(
                    &placed.cell,
                    encoders.map(|terrain| (settings.encoder_step(), terrain)),
                );
                let text = script::write(self.job, &placed, &strokes, settings, &targets);
                let kind = if self.drawing.is_rehearsal { "_rehearsal" } else { "" };
                let program =
                    Program::single(format!("{}{kind}.mycobot", self.setup.file_stem()), text);
                let work = self
                    .calibration
                    .as_ref()
                    .map_or(terrain.file_place(placed.work), |found| found.placed);
                (placed.cell, program, Some(work))
            }
        };

        // From here on, places are in the frame of the terrain's file.
        let upright = self.drawing.upright;
        for position in findings.iter_mut().filter_map(|finding| finding.position.as_mut()) {
            *position = (upright.inverse() * Vec3::from_array(*position)).to_array();
        }
        let controller = Controller::MyCobot(self.arm.clone());
        let material =
            Material::Drawing(Drawing { wanted: wanted.map(Arc::new), ..self.drawing.clone() });
        let cell = Cell { work: cell.work * upright, ..cell };
        findings.extend(self.job.rehearse.map(|raise| {
            Finding::note(
                FindingKind::Rehearsal,
                format!("this is a rehearsal: the pen stays {raise} mm higher, with its feed off"),
            )
        }));
        let plan = Plan {
            findings,
            stats,
            ..Plan::new(&self.setup.name, cell, controller, material, program)
        };
        Ok(Planned { plan, drawings: self.drawings(), work })
    }

    /// The job placed as it would be, with the arm's postures along it.
    pub fn trial(&self, terrain: &Terrain, lines: &[Line]) -> Result<Placed> {
        self.placed(terrain, &mut self.draped(&terrain.surface, lines).strokes)
    }

    /// Whether the arm can draw all of `lines` from one place; `None` if there is nothing to draw.
    pub fn reaches(&self, terrain: &Terrain, lines: &[Line]) -> Option<bool> {
        Some(self.trial(terrain, lines).ok()?.choice.is_ok_and(|choice| !choice.crowded))
    }

    fn draped(&self, surface: &Surface, lines: &[Line]) -> drape::Draped {
        let spacing = self.job.speed * self.arm.settings.period();
        let mut draped = drape::drape(surface, lines, self.job.gap, spacing);
        draped.strokes = order::pass_by_pass(draped.strokes);
        draped
    }

    fn placed(&self, terrain: &Terrain, strokes: &mut Vec<Stroke>) -> Result<Placed> {
        let surface = self.surface.as_ref().unwrap_or(&terrain.surface);
        if strokes.is_empty() {
            return Err(InputError::new(
                "no part of these roads is both on the model and long enough to draw",
            )
            .with_hint("check that the rectangle is the ground that the model shows"));
        }
        if self.job.max_tilt > 0.0 {
            let rounding = if self.calibration.is_some() { targets::ENCODER_ROUNDING } else { 0.0 };
            let steepest = self.job.max_tilt.to_radians();
            *strokes = tilt::lean(std::mem::take(strokes), surface, &self.bare, steepest, rounding);
        }
        let place = |strokes: &[Stroke], given: Option<Place>| {
            placing::place(self.job, strokes, surface, given, &self.arm.settings, |work| {
                self.furnished(work)
            })
        };
        let placed = place(strokes, self.given_place());
        let Some(raise) = self.job.rehearse else { return Ok(placed) };
        // A rehearsal is of use only with the model where the real job wants it.
        strokes
            .iter_mut()
            .flat_map(|stroke| &mut stroke.points)
            .for_each(|point| point.tip.z += raise);
        Ok(place(strokes, Some(placed.work)))
    }

    fn given_place(&self) -> Option<Place> {
        let place = self.calibration.as_ref().map(|found| found.work).or(self.setup.work)?;
        Some(self.terrain.as_ref().map_or(place, |terrain| terrain.upright_place(place)))
    }

    fn cell_of_given_program(&self) -> Result<Cell> {
        if self.terrain.is_some() && self.given_place().is_none() {
            return Err(InputError::new(
                "a scene that names a `program` must say where the terrain is",
            )
            .with_hint("add work: (at: (X, Y, Z)) to the job"));
        }
        Ok(self.furnished(self.given_place().unwrap_or_default().pose()))
    }

    /// The arm on its table, with the upright terrain at `work` and the scene's fixtures.
    fn furnished(&self, work: Pose) -> Cell {
        // The table reaches further than any arm of this kind.
        let reach = 600.0_f64
            .max(2.0 * self.bare.machine.tip_at(&[0.0; 6], 0).translation.length())
            .round();
        let top = Solid::cuboid(Vec3::new(-reach, -reach, -30.0), Vec3::new(reach, reach, 0.0));
        let model = self.surface.iter().map(|surface| {
            Obstacle::new(
                TERRAIN,
                ObstacleKind::Work,
                Solid::surface(surface.clone()).placed(&work),
            )
        });
        let table = Obstacle::new("table", ObstacleKind::Table, top);
        let of_file = work * self.drawing.upright;
        let obstacles = model.chain([table]).chain(self.setup.fixtures(&of_file)).collect();
        Cell { obstacles, work, ..self.bare.clone() }
    }

    fn drawings(&self) -> Vec<OutputFile> {
        let made = self.terrain.iter().filter(|terrain| terrain.is_made);
        let model = made.map(|terrain| {
            OutputFile::new(super::TERRAIN_FILE, stl::write(terrain.surface.mesh()))
        });
        let legend = self
            .artwork
            .iter()
            .map(|artwork| OutputFile::new("legend.txt", artwork.legend.clone()));
        model.chain(legend).collect()
    }
}

fn incomplete() -> InputError {
    InputError::new("a road job needs `terrain`, `map`, `bbox` and `roads`, or else a `program`")
}
