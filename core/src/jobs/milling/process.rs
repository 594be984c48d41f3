//! What the verifier checks for a FANUC, beyond limits and collisions.

use std::sync::{Arc, Mutex, PoisonError};

use super::script::ASKS_FOR_BATCH;
use super::stations::Station;
use crate::formats::ls::{self, Listing};
use crate::formats::stl;
use crate::geometry::{Mesh, Vec3};
use crate::machines::fanuc::{Cutter, Robot};
use crate::machines::{Body, Role};
use crate::programs::fanuc::{self, Controller, Playback, Stroke, called_by};
use crate::programs::{Motion, OutputFile, Program};
use crate::show::{Changing, Piece, Show, Trail};
use crate::verify::stock::{self, Replay, Stock};
use crate::verify::{
    Cell, Fault, Locator, Obstacle, ObstacleKind, Outcome, Process, Reading, Stats, singularity,
    stretches,
};
use crate::{Finding, InputError, Result, Severity};

/// How near the motion must come to each point of the tool path, in mm and in degrees.
const MET_WITHIN: f64 = 0.002;
const MOST_PROGRAMS: usize = 2000;
pub(super) const FOAM: [u8; 3] = [150, 200, 225];

/// A FANUC cell: the arm, its controller, and what it cuts with and into.
#[derive(Clone)]
pub(super) struct Mill {
    pub robot: Robot,
    pub controller: Controller,
    /// For each of the machine's tools, the number of its frame and its cutter.
    pub tool_frames: Vec<u32>,
    pub cutters: Vec<Option<Cutter>>,
    pub stock: Option<Arc<Stock>>,
    /// The points that the program must pass through, in order.
    pub wanted: Vec<Station>,
    /// How much of a corner CNT is meant to cut at most, in mm.
    pub corner: f64,
}

/// What is known of a FANUC program once it has been verified.
pub struct Played {
    /// One for each file of the program.
    pub listings: Vec<Listing>,
    /// The files that are in the controller together, by their index, for each batch.
    pub batches: Vec<Vec<usize>>,
    /// The program memory that the controller is said to have free, in bytes.
    pub memory: usize,
    /// The stock after the last cut, in the frame of the tool path.
    pub machined: Option<Mesh>,
    strokes: Vec<Stroke>,
}

impl Mill {
    pub fn play(&self, listings: &[Listing], file_names: &[String]) -> Playback {
        let (robot, controller, tools) = (&self.robot, &self.controller, &self.tool_frames[..]);
        fanuc::play(fanuc::Setup {
            robot,
            controller,
            listings,
            file_names,
            tools,
            has_cutter: self.has_cutter(),
        })
    }

    fn has_cutter(&self) -> bool {
        self.cutters.iter().any(Option::is_some)
    }

    /// The stock is cut along the programmed path, so a wide blend would spoil the part unseen.
    fn check_corners(&self, locator: &Locator<'_>, strokes: &[Stroke]) -> Option<Finding> {
        let cuts = (0..strokes.len())
            .filter(|&knot| locator.motion.knots()[knot].working && self.has_cutter());
        let cuts = cuts.map(|knot| Fault::at(knot, strokes[knot].tip_slack.into()));
        let worst = cuts
            .filter(|cut| cut.amount > 2.0 * self.corner + 0.05)
            .max_by(|a, b| a.amount.total_cmp(&b.amount))?;
        let what = format!(
            "CNT may cut a corner of the part by {:.1} mm, which the machined stock does not show",
            worst.amount
        );
        let finding = locator.error(
            "corner_cut",
            &stretches([worst])[0],
            &what,
            "lower CNT or the speed, or raise corner",
        );
        Some(Finding { severity: Severity::Warning, ..finding })
    }

    fn unchecked(&self) -> Vec<String> {
        let blend = format!(
            "The real CNT blend, which FANUC does not publish. Corners are allowed for by a model, with a blend time of {} s.",
            self.controller.blend_time
        );
        let mut unchecked = vec![
            blend,
            "The cycle time, which is an estimate: accelerations are not published.".to_owned(),
            "The arm's own path error, sag and backlash; cables; DCS zones; and the frames as entered on the pendant.".to_owned(),
        ];
        if self.robot.is_stretched {
            unchecked.push(format!(
                "The true shape of the {}: its bodies are another model's, stretched.",
                self.robot.model
            ));
        }
        match (&self.stock, self.cutters.iter().flatten().next()) {
            (_, None) => unchecked
                .push("The tool: the flange is bare unless a scene gives a cutter.".to_owned()),
            (None, _) => unchecked.push(
                "The workpiece: with no stock (--stock), nothing is checked against it.".to_owned(),
            ),
            _ => {}
        }
        unchecked
    }

    /// The pendant's J3 has limits of its own, beside those of the elbow.
    fn check_third_joint(&self, locator: &Locator<'_>) -> Vec<Finding> {
        let [lowest, highest] = self.robot.pendant_j3;
        let beyond = (0..locator.motion.knots().len()).map(|knot| {
            let shown = (locator.motion.axes(knot)[2] - locator.motion.axes(knot)[1]).to_degrees();
            Fault::at(knot, (lowest - shown).max(shown - highest))
        });
        let finding = |stretch: crate::verify::Stretch| {
            let what = format!(
                "J3 on the pendant goes {:.2}° past its range of {lowest}° to {highest}°",
                stretch.worst.amount
            );
            locator.error("joint_limit", &stretch, &what, "move the work further out, or raise it")
        };
        stretches(beyond.filter(|fault| fault.amount > 1e-6)).into_iter().map(finding).collect()
    }

    /// Finds each wanted point among the knots, in order, and stops at the first that is missed.
    fn check_points(&self, locator: &Locator<'_>, stats: &mut Stats) -> Option<Finding> {
        let Locator { cell, motion, .. } = *locator;
        let error = |knot: usize, station: &Station| {
            let tip = cell.tip_in_work(motion.axes(knot), motion.knots()[knot].tool);
            [
                tip.translation.distance(station.tip),
                (tip.rotation * Vec3::Z).distance(station.axis).to_degrees(),
            ]
        };
        let (mut next, mut worst) = (0, [0.0_f64; 2]);
        for station in &self.wanted {
            let mut errors = (next..motion.knots().len()).map(|knot| (knot, error(knot, station)));
            let Some((knot, off)) =
                errors.find(|(_, off)| off.iter().all(|&off| off <= MET_WITHIN))
            else {
                let at = Fault::at((next + 1).min(motion.knots().len().checked_sub(1)?), 0.0);
                let what = format!(
                    "the program misses the point {:.3} from line {} of the tool path",
                    station.tip, station.line
                );
                return Some(locator.error(
                    "deviation",
                    &stretches([at])[0],
                    &what,
                    "post the tool path again",
                ));
            };
            (next, worst) = (knot, [worst[0].max(off[0]), worst[1].max(off[1])]);
        }
        for (key, off) in ["point_error_mm", "axis_error_deg"]
            .into_iter()
            .zip(worst)
            .filter(|_| !self.wanted.is_empty())
        {
            stats.insert(key.to_owned(), ((off * 1e4).ceil() / 1e4).into());
        }
        None
    }

    fn job<'a>(
        &'a self,
        cell: &'a Cell,
        motion: &'a Motion,
        strokes: &'a [Stroke],
    ) -> Option<stock::Job<'a>> {
        Some(stock::Job {
            stock: self.stock.as_deref()?,
            cell,
            motion,
            strokes,
            cutters: &self.cutters,
        })
    }
}

/// Everything at once, unless the first program stops for batches to be loaded. Then each program
/// that it calls is a batch, with what that one calls.
pub(super) fn batches(listings: &[Listing]) -> Vec<Vec<usize>> {
    let callees = |file: usize| {
        called_by(&listings[file]).filter_map(|name| listings.iter().position(|it| it.name == name))
    };
    let asks = |line: &ls::Line| matches!(&line.instruction, ls::Instruction::Logic(text) if text.starts_with(ASKS_FOR_BATCH));
    if !listings[0].lines.iter().any(asks) || callees(0).next().is_none() {
        return vec![(0..listings.len()).collect()];
    }
    let with_callees = |first: usize| {
        let (mut files, mut next) = (vec![0, first], 1);
        while let Some(&file) = files.get(next) {
            for callee in callees(file) {
                if !files.contains(&callee) {
                    files.push(callee);
                }
            }
            next += 1;
        }
        files
    };
    callees(0).map(with_callees).collect()
}

impl Process for Mill {
    fn examine(&self, cell: &Cell, program: &Program) -> Result<Reading> {
        if !(1..=MOST_PROGRAMS).contains(&program.files.len()) {
            return Err(InputError::new(format!("a job has 1 to {MOST_PROGRAMS} programs")));
        }
        let names: Vec<String> = program.files.iter().map(|file| file.name.clone()).collect();
        let read = program
            .files
            .iter()
            .map(|file| ls::read(&file.bytes).map_err(|error| error.in_file(&file.name)));
        let listings = read.collect::<Result<Vec<_>>>()?;
        let Playback { motion, strokes, mut findings, mut unchecked, .. } =
            self.play(&listings, &names);
        unchecked.extend(self.unchecked());
        let locator = Locator { cell, program, motion: &motion };
        let mut stats = Stats::new();
        if !findings.iter().any(|finding| finding.severity == Severity::Error) {
            findings.extend(self.check_points(&locator, &mut stats));
        }
        findings.extend(singularity::check(&locator, self.controller.singularity, |knot| {
            strokes[knot].follows_path
        }));
        findings.extend(self.check_third_joint(&locator));
        findings.extend(self.check_corners(&locator, &strokes));

        let batches = batches(&listings);
        let size = |batch: &Vec<usize>| {
            batch.iter().map(|&file| listings[file].memory()).sum::<usize>().div_ceil(1000)
        };
        let largest = batches.iter().map(size).max().unwrap_or(0);
        if largest > self.controller.memory {
            let message = format!(
                "the programs take about {largest} kB, and {} kB are free; split them, or set memory",
                self.controller.memory
            );
            findings.push(Finding::warning("memory", message));
        }
        let counts = [
            ("positions", listings.iter().map(|listing| listing.positions.len()).sum()),
            ("moves", listings.iter().map(Listing::moves).sum()),
            ("batches", batches.len()),
            ("memory_kb", largest),
        ];
        stats.extend(counts.map(|(key, count)| (key.to_owned(), count.into())));
        stats.insert("duration_is_estimate".to_owned(), true.into());

        let mut machined = None;
        if let Some(job) = self.job(cell, &motion, &strokes) {
            let result = job.check(&locator)?;
            findings.extend(result.findings);
            stats.extend(result.stats);
            unchecked.push(result.unchecked);
            machined = Some(result.mesh);
        }
        let details = Arc::new(Played {
            listings,
            batches,
            memory: self.controller.memory * 1000,
            machined,
            strokes,
        });
        Ok(Reading {
            motion,
            findings,
            unchecked,
            stats,
            least_clearance: None,
            details: Some(details),
        })
    }

    fn advice(&self, body: &Body, obstacle: &Obstacle) -> Option<&'static str> {
        match (body.role, obstacle.kind) {
            (Role::Tip, ObstacleKind::Fixture) => {
                Some("raise the clearance plane, or move the fixture")
            }
            (_, ObstacleKind::Ground) if obstacle.name == super::placement::STAND => Some(
                "change the path, or set stand: false in the scene and give the real table as a fixture",
            ),
            _ => None,
        }
    }

    fn exports(&self, outcome: &Outcome) -> Vec<OutputFile> {
        let machined = outcome.details::<Played>().and_then(|played| played.machined.as_ref());
        machined.map(|mesh| OutputFile::new("machined.stl", stl::write(mesh))).into_iter().collect()
    }

    fn show(&self, outcome: &Outcome) -> Show {
        if self.stock.is_none() {
            return Show { trails: vec![cuts(outcome)], ..Show::default() };
        }
        let (outcome, replay) = (outcome.clone(), Mutex::new(Replay::default()));
        let mesh_at = move |time: f64| {
            let parts = outcome.cell().process::<Self>().zip(outcome.details::<Played>());
            let job = parts.and_then(|(mill, played)| {
                mill.job(outcome.cell(), outcome.motion(), &played.strokes)
            });
            let mut replay = replay.lock().unwrap_or_else(PoisonError::into_inner);
            job.map(|job| replay.mesh_at(&job, time)).unwrap_or_default()
        };
        Show {
            changing: vec![Changing { colour: FOAM, mesh_at: Arc::new(mesh_at) }],
            hidden: vec![stock::STOCK.to_owned()],
            ..Show::default()
        }
    }
}

fn cuts(outcome: &Outcome) -> Trail {
    let (motion, knots) = (outcome.motion(), outcome.motion().knots());
    let piece = |knot: usize| {
        let tip =
            |at: usize| outcome.cell().tip_in_work(motion.axes(at), knots[knot].tool).translation;
        Piece::new(tip(knot - 1), tip(knot), knots[knot].time)
    };
    let pieces = (1..knots.len()).filter(|&knot| knots[knot].working).map(piece).collect();
    Trail { label: "cut".to_owned(), colour: FOAM, width: 2.0, pieces }
}
