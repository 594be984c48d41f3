//! A whole job as the controller takes it: its programs loaded, played, and held to its limits.

use super::{Controller, Playback, Setup, Stroke, called_by};
use crate::controllers::{Commands, Interpretation, singularity};
use crate::formats::ls::{self, Listing};
use crate::machines::fanuc::Robot;
use crate::model::{Cell, Checks, Fault, Locator, Program, Stretch, stretches};
use crate::{Finding, FindingKind, InputError, Result};

const MAX_PROGRAMS: usize = 2000;
pub(crate) const ASKS_FOR_BATCH: &str = "MESSAGE[LOAD BATCH";

/// An arm and its controller.
#[derive(Clone)]
pub struct System {
    pub robot: Robot,
    pub controller: Controller,
    /// The number of the tool frame for each of the machine's tools.
    pub tool_frames: Vec<u32>,
    pub has_cutter: bool,
}

/// The programs of a job, as they are in the controller.
pub struct Loaded {
    /// One for each file of the program.
    pub listings: Vec<Listing>,
    /// The files that are in the controller together, by their index, for each batch.
    pub batches: Vec<Vec<usize>>,
    /// The program memory that the controller is said to have free, in bytes.
    pub memory: usize,
    /// One for each waypoint.
    pub(crate) strokes: Vec<Stroke>,
}

impl System {
    pub(crate) fn play(&self, listings: &[Listing], file_names: &[String]) -> Playback {
        let Self { robot, controller, tool_frames: tools, has_cutter } = self;
        super::play(Setup {
            robot,
            controller,
            listings,
            file_names,
            tools,
            has_cutter: *has_cutter,
        })
    }

    pub(crate) fn read(
        &self,
        cell: &Cell,
        program: &Program,
        checks: &mut Checks,
    ) -> Result<Interpretation> {
        if !(1..=MAX_PROGRAMS).contains(&program.files.len()) {
            return Err(InputError::new(format!("a job has 1 to {MAX_PROGRAMS} programs")));
        }
        let names: Vec<String> = program.files.iter().map(|file| file.name.clone()).collect();
        let read = program
            .files
            .iter()
            .map(|file| ls::read(&file.bytes).map_err(|error| error.in_file(&file.name)));
        let listings = read.collect::<Result<Vec<_>>>()?;
        let Playback { motion, strokes, findings, unchecked, .. } = self.play(&listings, &names);
        checks.unchecked.extend(unchecked.into_iter().chain(self.unchecked()));
        checks.findings.extend(findings);
        let locator = Locator { cell, program, motion: &motion };
        let follows_path = |waypoint: usize| strokes[waypoint].follows_path;
        checks.findings.extend(singularity::check(
            &locator,
            self.controller.singularity,
            follows_path,
        ));
        checks.findings.extend(self.check_third_joint(&locator));
        let batches = batches(&listings);
        self.check_memory(&listings, &batches, checks);
        let loaded = Loaded { listings, batches, memory: self.controller.memory * 1000, strokes };
        Ok(Interpretation { motion, commands: Commands::Fanuc(loaded) })
    }

    fn check_memory(&self, listings: &[Listing], batches: &[Vec<usize>], checks: &mut Checks) {
        let size = |batch: &Vec<usize>| {
            batch.iter().map(|&file| listings[file].memory()).sum::<usize>().div_ceil(1000)
        };
        let largest = batches.iter().map(size).max().unwrap_or(0);
        if largest > self.controller.memory {
            let message = format!(
                "the programs take about {largest} kB, and {} kB are free; split them, or set memory",
                self.controller.memory
            );
            checks.findings.push(Finding::warning(FindingKind::Memory, message));
        }
        let counts = [
            ("positions", listings.iter().map(|listing| listing.positions.len()).sum()),
            ("moves", listings.iter().map(Listing::moves).sum()),
            ("batches", batches.len()),
            ("memory_kb", largest),
        ];
        checks.stats.extend(counts.map(|(key, count)| (key.to_owned(), count.into())));
        checks.stats.insert("duration_is_estimate".to_owned(), true.into());
    }

    /// The pendant's J3 has limits of its own, beside those of the elbow.
    fn check_third_joint(&self, locator: &Locator<'_>) -> Vec<Finding> {
        let [lowest, highest] = self.robot.pendant_j3;
        let beyond = (0..locator.motion.waypoints().len()).map(|waypoint| {
            let shown =
                (locator.motion.axes(waypoint)[2] - locator.motion.axes(waypoint)[1]).to_degrees();
            Fault::at(waypoint, (lowest - shown).max(shown - highest))
        });
        let finding = |stretch: Stretch| {
            let what = format!(
                "J3 on the pendant goes {:.2}° past its range of {lowest}° to {highest}°",
                stretch.worst.amount
            );
            locator.error(
                FindingKind::JointLimit,
                &stretch,
                &what,
                "move the work further out, or raise it",
            )
        };
        stretches(beyond.filter(|fault| fault.amount > 1e-6)).into_iter().map(finding).collect()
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
        unchecked
    }
}

/// Everything at once, unless the first program stops for batches to be loaded. Then each program
/// that it calls is a batch, with what that one calls.
pub(crate) fn batches(listings: &[Listing]) -> Vec<Vec<usize>> {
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
