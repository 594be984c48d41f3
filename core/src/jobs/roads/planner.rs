//! The steps from a road job's settings to its program.

use std::sync::Arc;

use super::artwork::{self, Artwork};
use super::correction::Calibration;
use super::placing::{self, Placed};
use super::settings::Roads;
use super::stroke::Stroke;
use super::terrain::Terrain;
use super::{drape, moves, order, plotter, route, tilt};
use crate::controllers::Controller;
use crate::controllers::gcode::writer;
use crate::controllers::mycobot::{Arm, ENCODER_ROUNDING, Writer};
use crate::files::Files;
use crate::formats::maps;
use crate::geometry::{Fingerprint, Pose, Rotation, Solid, Surface, Vec2, Vec3};
use crate::jobs::posture::Searched;
use crate::jobs::{Place, Planned, Setup, taught};
use crate::machines::mycobot;
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::deposit::pen::{Drawing, Line, Wanted};
use crate::model::{
    Cell, Joints, MAX_AXES, Margins, Mechanism, Memo, Obstacle, ObstacleKind, OutputFile, Program,
    Stats,
};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// A tip 1.5 mm above a slope of 70° is 0.5 mm from it, so the pen's margin has to be less.
const MARGINS: Margins = Margins { tip: 0.3, tool: 2.0, links: 3.0, itself: 1.0 };
/// The points of a gantry's strokes are at most this far apart, in mm.
const GANTRY_SPACING: f64 = 2.0;

/// What holds the pen.
enum Carrier {
    Arm(Arc<Arm>),
    Gantry(Table),
}

/// A job whose files have been read. It works in the upright frame of the terrain.
pub(super) struct Planner<'a> {
    job: &'a Roads,
    setup: &'a Setup,
    /// The machine and its pen, with nothing around them.
    bare: Cell,
    carrier: Carrier,
    drawing: Drawing,
    terrain: Option<Arc<Terrain>>,
    /// The terrain as the arm finds it, which a calibration may bend.
    surface: Option<Arc<Surface>>,
    artwork: Option<Arc<Artwork>>,
    calibration: Option<Calibration>,
    memos: Memos,
}

type Subject = (Option<Arc<Terrain>>, Option<Arc<Artwork>>);

/// What is kept of planning one job, while its fixtures or its given program change.
#[derive(Clone, Default)]
pub(super) struct Memos {
    subject: Memo<Subject>,
    leaned: Memo<Vec<Stroke>>,
    searches: Memo<Searched>,
}

impl Memos {
    pub fn new(is_on: bool) -> Self {
        Self { subject: Memo::new(is_on), leaned: Memo::new(is_on), searches: Memo::new(is_on) }
    }
}

impl<'a> Planner<'a> {
    pub fn new(job: &'a Roads, setup: &'a Setup) -> Result<Self> {
        Self::with_memos(job, setup, Memos::default())
    }

    pub fn with_memos(job: &'a Roads, setup: &'a Setup, memos: Memos) -> Result<Self> {
        job.validate()?;
        if job.rehearse.is_some() && !setup.taught.is_empty() {
            return Err(InputError::new("a taught program cannot be rehearsed higher up"));
        }
        let files = &setup.files;
        let calibration = job
            .calibration
            .as_deref()
            .map(|name| files.parse(name, Calibration::read))
            .transpose()?;
        let base_height = job.base_height.or(calibration.as_ref().map(|found| found.base_height));
        let mount = |mechanism: &Mechanism| job.pen.mounted(files, mechanism);
        let (carrier, mut machine) = match plotter::load(job, setup)? {
            Some((table, machine)) => (Carrier::Gantry(table), machine),
            None => {
                let (machine, settings) =
                    mycobot::load(files, setup.machine.as_deref(), base_height, mount)?;
                settings.require_pin(job.pen.feed.pin)?;
                let calibration_error = calibration.as_ref().map(|found| found.error);
                let arm = Arm {
                    settings,
                    feed: job.pen.feed,
                    firmware: machine.clone(),
                    calibration_error,
                };
                (Carrier::Arm(Arc::new(arm)), machine)
            }
        };
        let subject =
            memos.subject.try_get_or(Fingerprint::default, || read_subject(job, files))?;
        let (terrain, artwork) = Arc::unwrap_or_clone(subject);

        let mut margins = setup.margins.or(MARGINS)?;
        let mut surface = terrain.as_ref().map(|terrain| terrain.surface.clone());
        if let Some((calibration, name)) = calibration.as_ref().zip(job.calibration.as_deref()) {
            calibration
                .require_fit(&machine, terrain.as_deref(), setup.work)
                .map_err(|error| error.in_file(files.path(name).display()))?;
            machine = calibration.machine(&machine, &job.pen, files)?;
            margins = calibration.widened(margins);
            surface = terrain.as_ref().map(|terrain| calibration.surface(terrain));
        }
        let drawing = Drawing {
            upright: terrain.as_deref().map_or(Rotation::IDENTITY, Terrain::upright),
            southern_corners: terrain.as_ref().map(|terrain| {
                [Vec2::ZERO, Vec2::X].map(|end| terrain.corner() + end * terrain.size())
            }),
            feed: job.pen.feed,
            speed: job.speed,
            can_lean: matches!(carrier, Carrier::Arm(_)),
            is_whole: true,
            is_rehearsal: job.rehearse.is_some(),
            wanted: None,
        };
        let bare = Cell::new(machine, margins);
        Ok(Self {
            job,
            setup,
            bare,
            carrier,
            drawing,
            terrain,
            surface,
            artwork,
            calibration,
            memos,
        })
    }

    /// The terrain, and the lines to draw on it.
    pub fn subject(&self) -> Result<(&Terrain, &[Line])> {
        let lines = self.artwork.as_ref().map(|artwork| &artwork.lines[..]);
        self.terrain.as_deref().zip(lines).ok_or_else(|| incomplete(self.job))
    }

    pub fn arm(&self) -> Result<&Arc<Arm>> {
        let Carrier::Arm(arm) = &self.carrier else {
            return Err(InputError::new("this job is drawn by a gantry, not by an arm"));
        };
        Ok(arm)
    }

    pub fn into_terrain(self) -> Result<Terrain> {
        self.terrain.and_then(Arc::into_inner).ok_or_else(|| incomplete(self.job))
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
            None if !self.setup.taught.is_empty() => {
                let cell = self.cell_of_given_program()?;
                let program = self.taught(&cell, &mut findings)?;
                (cell, program, None)
            }
            None => {
                let (terrain, _) = self.subject()?;
                let (cell, program, work) = self.written(terrain, strokes, &mut findings)?;
                let calibrated = self.calibration.as_ref().map(|found| found.placed);
                (cell, program, Some(calibrated.unwrap_or(terrain.file_place(work))))
            }
        };

        // From here on, places are in the frame of the terrain's file.
        let upright = self.drawing.upright;
        for position in findings.iter_mut().filter_map(|finding| finding.position.as_mut()) {
            *position = (upright.inverse() * Vec3::from_array(*position)).to_array();
        }
        let controller = match &self.carrier {
            Carrier::Arm(arm) => Controller::MyCobot(arm.clone()),
            Carrier::Gantry(table) => {
                Controller::Table { table: Box::new(table.clone()), cloth: 0.0 }
            }
        };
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
        self.memos.searches.prune();
        Ok(Planned::new(plan, self.drawings(), work))
    }

    /// The program for some strokes, with the cell and the place of the terrain that it is for.
    fn written(
        &self,
        terrain: &Terrain,
        mut strokes: Vec<Stroke>,
        findings: &mut Vec<Finding>,
    ) -> Result<(Cell, Program, Place)> {
        let job = self.job;
        let name = self.setup.file_stem() + if job.rehearse.is_some() { "_rehearsal" } else { "" };
        if let Carrier::Gantry(table) = &self.carrier {
            require_strokes(&strokes)?;
            raise(&mut strokes, job.rehearse.unwrap_or(0.0));
            let work = self.given_place().unwrap_or(plotter::place(table, &terrain.surface));
            let cell = self.furnished(work.pose());
            let route = route::through(job, &strokes, &cell, f64::INFINITY);
            let toolpath = plotter::toolpath(job, table, &cell.work, &route.toolpath);
            let files = vec![writer::write(&toolpath, table, &cell, &name)?];
            return Ok((cell, Program { files }, work));
        }
        let placed = self.placed(terrain, &mut strokes)?;
        findings.extend(placed.findings(&strokes));
        let Placed { work, cell, route, choice } = placed;
        let writer = Writer {
            cell: &cell,
            settings: &self.arm()?.settings,
            feed: job.rehearse.is_none().then_some(&job.pen.feed),
            // Only a calibrated arm is true enough for its encoders' steps to matter.
            terrain: self.surface.as_deref().filter(|_| self.calibration.is_some()),
        };
        let postures = choice.map(|choice| choice.joints).unwrap_or_default();
        let way = |from: &Joints, to: &Joints| moves::way_between(&cell, from, to);
        let text = writer.toolpath(&route.toolpath, &postures, way)?;
        Ok((cell, Program::single(format!("{name}.mycobot"), text), work))
    }

    fn taught(&self, cell: &Cell, findings: &mut Vec<Finding>) -> Result<Program> {
        let settings = &self.arm()?.settings;
        let home = cell.machine.mechanism.with_arm([0.0; MAX_AXES], &settings.rest());
        // Points are in the frame of the terrain's file.
        let of_file = Cell { work: cell.work * self.drawing.upright, ..cell.clone() };
        let arm = taught::Arm { cell: &of_file, tool: 0, home };
        let writer = Writer { cell, settings, feed: Some(&self.job.pen.feed), terrain: None };
        let (program, refusal) =
            taught::mycobot::write(&self.setup.taught, &arm, &writer, &self.setup.file_stem())?;
        findings.extend(refusal);
        Ok(program)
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
        let spacing =
            self.arm().map_or(GANTRY_SPACING, |arm| self.job.speed * arm.settings.period());
        let mut draped = drape::drape(surface, lines, self.job.gap, spacing);
        draped.strokes = order::pass_by_pass(draped.strokes);
        draped
    }

    fn placed(&self, terrain: &Terrain, strokes: &mut Vec<Stroke>) -> Result<Placed> {
        let surface = self.surface.as_ref().unwrap_or(&terrain.surface);
        let settings = &self.arm()?.settings;
        require_strokes(strokes)?;
        if self.job.max_tilt > 0.0 {
            let rounding = if self.calibration.is_some() { ENCODER_ROUNDING } else { 0.0 };
            let steepest = self.job.max_tilt.to_radians();
            let lean =
                || tilt::lean(std::mem::take(strokes), surface, &self.bare, steepest, rounding);
            // A planner whose memos are on has only one set of strokes.
            let leaned = self.memos.leaned.get_or(Fingerprint::default, lean);
            *strokes = Arc::unwrap_or_clone(leaned);
        }
        let place = |strokes: &[Stroke], given: Option<Place>| {
            placing::place(
                self.job,
                strokes,
                surface,
                given,
                settings,
                &self.memos.searches,
                |work| self.furnished(work),
            )
        };
        let placed = place(strokes, self.given_place());
        let Some(height) = self.job.rehearse else { return Ok(placed) };
        // A rehearsal is of use only with the model where the real job wants it.
        raise(strokes, height);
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

    /// The machine on its table, with the upright terrain at `work` and the scene's fixtures.
    fn furnished(&self, work: Pose) -> Cell {
        let top = match &self.carrier {
            Carrier::Gantry(table) => plotter::bed(table),
            Carrier::Arm(_) => {
                // The table reaches further than any arm of this kind.
                let stretch = self.bare.machine.tip_at(&Joints::default(), 0).translation.length();
                let reach = (2.0 * stretch).max(600.0).round();
                Solid::cuboid(Vec3::new(-reach, -reach, -30.0), Vec3::new(reach, reach, 0.0))
            }
        };
        let model =
            self.surface.iter().map(|surface| Solid::surface(surface.clone()).placed(&work));
        let model = model.map(|solid| Obstacle::new("terrain", ObstacleKind::Work, solid));
        let table = Obstacle::new("table", ObstacleKind::Table, top);
        let of_file = work * self.drawing.upright;
        let obstacles = model.chain([table]).chain(self.setup.fixtures(&of_file)).collect();
        Cell { obstacles, work, ..self.bare.clone() }
    }

    fn drawings(&self) -> Vec<OutputFile> {
        let made = self.terrain.as_deref().filter(|terrain| terrain.is_made).map(Terrain::file);
        made.into_iter().chain(self.artwork.iter().flat_map(|it| it.legend_files())).collect()
    }
}

fn read_subject(job: &Roads, files: &Files) -> Result<Subject> {
    let map = job.map.as_deref();
    let (terrain, map) = rayon::join(
        || job.terrain.as_deref().map(|name| Terrain::read(job, files, name)).transpose(),
        || map.map(|name| files.parse(name, maps::read)).transpose(),
    );
    let (mut terrain, map) = (terrain?, map?);
    let artwork = match (&terrain, &map) {
        (Some(terrain @ Terrain { layout: Some(layout), .. }), Some(map)) => {
            Some(artwork::compose(job, map, terrain, layout)?)
        }
        _ => None,
    };
    if let (Some(terrain), Some(artwork)) = (&mut terrain, &artwork)
        && !artwork.printed_dots.is_empty()
    {
        terrain.emboss(artwork.ridges(false));
    }
    Ok((terrain.map(Arc::new), artwork.map(Arc::new)))
}

fn require_strokes(strokes: &[Stroke]) -> Result<()> {
    let error =
        InputError::new("no part of these roads is both on the model and long enough to draw");
    let hint = "check that the rectangle is the ground that the model shows";
    if strokes.is_empty() { Err(error.with_hint(hint)) } else { Ok(()) }
}

fn raise(strokes: &mut [Stroke], height: f64) {
    strokes
        .iter_mut()
        .flat_map(|stroke| &mut stroke.points)
        .for_each(|point| point.tip.z += height);
}

/// Names only what is missing. Elevation may say by itself which ground it shows.
fn incomplete(job: &Roads) -> InputError {
    InputError::new(match (&job.terrain, &job.map) {
        (None, None) => "a road job needs `terrain` and `map`, or else a `program`",
        (None, Some(_)) => "a road job needs `terrain`",
        (Some(_), None) => "a road job needs `map`",
        (Some(_), Some(_)) => "a road job needs `bbox`, the ground that its terrain shows",
    })
}
