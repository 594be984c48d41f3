//! A whole job as the controller takes it: its programs loaded, played, and held to its limits.

use super::calls::batches;
use super::system::System;
use super::track::Playback;
use crate::controllers::singularity;
use crate::formats::ls::{self, Listing};
use crate::model::{
    Cell, Checks, CutterState, Fault, Locator, Motion, Program, Stretch, stretches,
};
use crate::{Finding, FindingKind, InputError, Result};

const MAX_PROGRAMS: usize = 2000;

/// The programs of a job, as they are in the controller.
pub struct Loaded {
    /// One for each file of the program.
    pub listings: Vec<Listing>,
    /// The files that are in the controller together, by their index, for each batch.
    pub batches: Vec<Vec<usize>>,
    /// The program memory that the controller is said to have free, in bytes.
    pub memory: usize,
    /// One for each waypoint.
    pub(crate) cutter: Vec<CutterState>,
}

impl System {
    pub(crate) fn read(
        &self,
        cell: &Cell,
        program: &Program,
        checks: &mut Checks,
    ) -> Result<(Motion, Loaded)> {
        if !(1..=MAX_PROGRAMS).contains(&program.files.len()) {
            return Err(InputError::new(format!("a job has 1 to {MAX_PROGRAMS} programs")));
        }
        let names: Vec<String> = program.files.iter().map(|file| file.name.clone()).collect();
        let read = program
            .files
            .iter()
            .map(|file| ls::read(&file.bytes).map_err(|error| error.in_file(&file.name)));
        let listings = read.collect::<Result<Vec<_>>>()?;
        let Playback { motion, cutter, follows_path, findings, unchecked, .. } =
            self.play(&listings, &names);
        checks.unchecked.extend(unchecked.into_iter().chain(self.unchecked()));
        checks.findings.extend(findings);
        let locator = Locator { cell, program, motion: &motion };
        checks.findings.extend(singularity::check(
            &locator,
            self.controller.singularity,
            |waypoint| follows_path[waypoint],
        ));
        checks.findings.extend(self.check_third_joint(&locator));
        let batches = batches(&listings);
        self.check_memory(&listings, &batches, checks);
        let loaded = Loaded { listings, batches, memory: self.controller.memory * 1000, cutter };
        Ok((motion, loaded))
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
            let shown = self.robot.pendant(locator.motion.axes(waypoint))[2];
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
