//! A whole job as the controller takes it: its programs loaded, played, and held to its limits.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::calls::{add_from_backup, batches};
use super::playback::{Playback, Played};
use super::player::Programs;
use super::system::System;
use crate::controllers::singularity;
use crate::formats::backup::Backup;
use crate::formats::ls::{self, Listing};
use crate::model::{
    Cell, Checks, CutterState, Fault, Locator, Motion, Program, largest_change, stretches,
};
use crate::{Finding, FindingKind, InputError, Result, Severity};

/// A point that was taught on a limit solves to this much beyond it at most, in degrees.
const ROUNDING: f64 = 0.002;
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
    /// The motion with no corner blended.
    pub programmed: Motion,
    /// What the robot does on the ways that are not shown.
    pub others: Vec<Motion>,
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
            .par_iter()
            .map(|file| ls::read(&file.bytes).map_err(|error| error.in_file(&file.name)));
        let mut listings = read.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
        if let Some(backup) = &self.robot.backup {
            add_from_backup(backup, &mut listings)?;
        }
        let Playback { main, programmed, mut others, findings, unchecked, missing } =
            self.play(Programs { listings: &listings, file_names: &names })?;
        listings.truncate(names.len());
        checks.unchecked.extend(unchecked.into_iter().chain(self.unchecked(&main.motion)));
        checks.findings.extend(findings);
        if !missing.is_empty() {
            checks.stats.insert("missing_programs".to_owned(), missing.into());
        }
        if self.robot.has_assumed_bodies {
            let message = format!(
                "the bodies of the {} are assumed, so the real arm may hit what they clear; give its URDF as `bodies` in a machine file",
                self.robot.model
            );
            checks.findings.push(Finding::warning(FindingKind::AssumedBodies, message));
        }
        checks.findings.extend(self.check(cell, program, &main));
        let as_written = programmed.motion.clone();
        others.extend(main.cuts_corners.then_some(programmed));
        for other in others {
            checks.add_new(self.check(cell, program, &other));
            checks.other_motions.push(other.motion);
        }
        let Played { motion, cutter, .. } = main;
        let batches = batches(&listings);
        self.check_memory(&listings, &batches, checks);
        let loaded = Loaded {
            listings,
            batches,
            memory: self.controller.memory * 1000,
            cutter,
            programmed: as_written,
            others: checks.other_motions.clone(),
        };
        Ok((motion, loaded))
    }

    fn check_memory(&self, listings: &[Listing], batches: &[Vec<usize>], checks: &mut Checks) {
        let size = |batch: &Vec<usize>| {
            batch.iter().map(|&file| listings[file].memory()).sum::<usize>().div_ceil(1000)
        };
        let largest = batches.iter().map(size).max().unwrap_or(0);
        // A backup's own programs fit, since they are there.
        let is_held = |backup: &Backup| backup.listing_names().any(|name| name == listings[0].name);
        if largest > self.controller.memory && !self.robot.backup.as_deref().is_some_and(is_held) {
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

    /// The limits that only this controller has.
    fn check(&self, cell: &Cell, program: &Program, played: &Played) -> Vec<Finding> {
        let locator = Locator { cell, program, motion: &played.motion };
        let (robot, [lowest, highest]) = (&self.robot, self.robot.pendant_j3);
        let where_beyond = |beyond: &dyn Fn(usize) -> f64| {
            let faults = (0..played.motion.waypoints().len())
                .map(|waypoint| Fault::at(waypoint, beyond(waypoint)));
            stretches(faults.filter(|fault| fault.amount > ROUNDING))
        };
        let mut findings = singularity::check(&locator, self.controller.singularity, |waypoint| {
            played.follows_path[waypoint]
        });
        // The pendant's J3 has limits of its own, beside those of the elbow.
        for stretch in where_beyond(&|waypoint| {
            -robot.room_of_j3(&robot.mechanism.arm_joints(&played.motion.axes(waypoint)))
        }) {
            let what = format!(
                "J3 on the pendant goes {:.2}° past its range of {lowest}° to {highest}°",
                stretch.worst.amount
            );
            findings.push(locator.error(
                FindingKind::JointLimit,
                &stretch,
                &what,
                "move the work further out, or raise it",
            ));
        }
        for zone in robot.backup.iter().flat_map(|backup| &backup.dcs).flat_map(|dcs| &dcs.joints) {
            let value = |waypoint: usize| match (zone.group, zone.axis as usize) {
                (1, joint @ 1..=6) => robot.pendant(&played.motion.axes(waypoint))[joint - 1],
                (group, axis) => {
                    let axes = played.motion.axes(waypoint);
                    let mut others = robot.others_at(&axes);
                    let found = others.find(|other| {
                        other.group == group
                            && other.number as usize + 6 * usize::from(group == 1) == axis
                    });
                    found.map_or(f64::NAN, |other| other.value)
                }
            };
            let [low, high] = zone.range;
            let beyond = |waypoint: usize| {
                let (from, to) = (value(waypoint.saturating_sub(1)), value(waypoint));
                if zone.must_stay_inside {
                    (low - to).max(to - high)
                } else {
                    (from.max(to) - low).min(high - from.min(to))
                }
            };
            if let Some(stretch) = where_beyond(&beyond).first() {
                let what = format!(
                    "axis {} of group {} trips the DCS joint check {}",
                    zone.axis, zone.group, zone.name
                );
                let (severity, advice) = match zone.is_switched {
                    true => (
                        Severity::Warning,
                        "the controller would stop the robot there, unless its signal has switched the check off",
                    ),
                    false => (Severity::Error, "the controller would stop the robot there"),
                };
                findings.push(Finding {
                    severity,
                    ..locator.error(FindingKind::SafetyZone, stretch, &what, advice)
                });
            }
        }
        findings
    }

    fn unchecked(&self, motion: &Motion) -> Vec<String> {
        let (backup, last) =
            (self.robot.backup.as_deref(), motion.waypoints().len().checked_sub(1));
        let dcs = backup.and_then(|backup| backup.dcs.as_ref());
        let mut unchecked = vec![
            format!(
                "The real CNT blend, which FANUC does not publish. Corners are played by a model, with a blend time of {} s.",
                self.controller.blend_time
            ),
            "The cycle time, which is an estimate: accelerations are not published.".to_owned(),
            format!(
                "The arm's own path error, sag and backlash; cables; {}and the frames as entered on the pendant.",
                if dcs.is_some() { "" } else { "DCS zones; " }
            ),
        ];
        unchecked.extend(last.map(|last| {
            match largest_change(&motion.axes(0), &motion.axes(last)) < 1e-4 {
                true => "A second run, with the registers and the work as the first leaves them."
                    .to_owned(),
                false => "A second run from where the first ends, which is not where it starts."
                    .to_owned(),
            }
        }));
        if self.robot.has_assumed_bodies {
            unchecked.push(format!(
                "The true shape of the {}: its bodies are assumed, from another model's.",
                self.robot.model
            ));
        }
        if backup.is_some() {
            unchecked.push(
                "The floor, a riser and all else around the robot, which a backup does not state."
                    .to_owned(),
            );
        }
        if let Some(dcs) = dcs.filter(|dcs| !dcs.cartesian.is_empty()) {
            let left_out: BTreeSet<String> =
                dcs.left_out.iter().map(|part| format!("; {part}")).collect();
            unchecked.push(format!(
                "DCS's own model of the robot, for which the arm's bodies stand in; its stopping distances and speed checks{}.",
                left_out.into_iter().collect::<String>()
            ));
        }
        unchecked
    }
}
