//! Posts a job with its work in one place, and finds a place where none is given.

use std::sync::Arc;

use rayon::prelude::*;

use super::arm::ToolOnArm;
use super::orient::Oriented;
use super::points::{PathPoint, Section};
use super::program::{self, Pass, Way, Written};
use super::workcell::{Workcell, with_work_as_obstacle};
use super::{given, placement};
use crate::formats::ls;
use crate::geometry::{Aabb, Fingerprint, Pose, Solid};
use crate::jobs::Place;
use crate::jobs::posture::Searched;
use crate::model::{Cell, Checks, Cutter, Memo, Motion, ObstacleKind, OutputFile, Program};
use crate::verify::collision::is_clear;
use crate::{Finding, FindingKind, progress};

/// Each place is judged by this many points of a section, and so many places are tried in full.
const SAMPLES: usize = 48;
const PLACES_TRIED: usize = 6;
/// Nearer than this to a safety zone, in mm, a place counts as harder: the tool needs room too.
const ROOM_FROM_ZONES: f64 = 1500.0;

pub struct Post<'a> {
    pub workcell: &'a Workcell<'a>,
    pub sections: &'a [Section],
    pub points: &'a [PathPoint],
    pub cutters: &'a [Cutter],
    /// Of the stock, or else of the cuts.
    pub bounds: Aabb,
    pub file: &'a str,
    pub memos: &'a Memos,
}

/// What is kept of posting one job, while its fixtures change.
pub struct Memos {
    ranking: Memo<Vec<Place>>,
    searches: Memo<Searched>,
    posted: Memo<Posted>,
    played: Memo<Option<Motion>>,
}

impl Memos {
    pub fn new(is_on: bool) -> Self {
        let (ranking, searches) = (Memo::new(is_on), Memo::new(is_on));
        Self { ranking, searches, posted: Memo::new(is_on), played: Memo::new(is_on) }
    }

    pub fn prune(&self) {
        self.searches.prune();
        self.posted.prune();
        self.played.prune();
    }
}

pub struct Posted {
    pub listings: Vec<ls::Listing>,
    pub program: Program,
    ways: Vec<Way>,
    /// The first line of the tool path to which no clear way was found.
    blocked: Option<usize>,
    /// Whether the programs keep every limit, and a way was found to each point.
    is_sound: bool,
}

/// The programs, and what there is to say of them.
pub type Attempt = (Arc<Posted>, Vec<Finding>);

impl Post<'_> {
    fn arm<'c>(&'c self, cell: &'c Cell, section: &Section) -> ToolOnArm<'c> {
        let Workcell { job, system, .. } = self.workcell;
        let (home, singularity) = (system.robot.axes_at(job.home), job.controller.singularity);
        ToolOnArm {
            robot: &system.robot,
            cell,
            tool: section.tool as u8,
            home,
            work: self.bounds,
            singularity,
            searches: &self.memos.searches,
        }
    }

    fn orient(&self, work: &Pose) -> Vec<Oriented> {
        let cell = with_work_as_obstacle(
            &self.workcell.cell(Some(*work), self.points),
            &self.bounds,
            true,
        );
        let orient =
            |section| self.arm(&cell, section).orient(section, self.workcell.job.spin, self.file);
        self.sections.iter().map(orient).collect()
    }

    pub fn at(&self, work: &Pose) -> Attempt {
        self.write(work, &self.orient(work))
    }

    /// Tries the best places in turn, and takes the first at which the programs are sound.
    pub fn anywhere(&self) -> (Place, Attempt) {
        let trouble = |all: &[Oriented]| {
            all.iter().map(|one| usize::from(!one.is_easy) + 10 * one.findings.len()).sum::<usize>()
        };
        let stage = progress::stage("Finding a place", 0);
        let ranked = self.memos.ranking.get_or(Fingerprint::default, || self.ranked_places());
        let (mut harder, mut first_failure) = (Vec::new(), None);
        let mut attempt = |place: Place, oriented: &[Oriented]| {
            stage.advance(1);
            let (posted, findings) = self.write(&place.pose(), oriented);
            if posted.is_sound && self.keeps_clear(&place.pose(), &posted, trouble(oriented) == 0) {
                return Some((place, (posted, findings)));
            }
            first_failure.get_or_insert((place, (posted, findings)));
            None
        };
        for &place in ranked.iter().take(PLACES_TRIED) {
            let oriented = self.orient(&place.pose());
            if trouble(&oriented) > 0 {
                harder.push((place, oriented));
            } else if let Some(found) = attempt(place, &oriented) {
                return found;
            }
        }
        harder.sort_by_key(|(_, oriented)| trouble(oriented));
        let hopeful = harder
            .iter()
            .enumerate()
            .filter(|(rank, (_, oriented))| *rank == 0 || trouble(oriented) < 10);
        let found =
            hopeful.into_iter().find_map(|(_, (place, oriented))| attempt(*place, oriented));
        found.or(first_failure).unwrap_or_else(|| (ranked[0], self.at(&ranked[0].pose())))
    }

    /// By how hard a few points are there.
    fn ranked_places(&self) -> Vec<Place> {
        let mut cell = self.workcell.cell(None, &[]);
        let samples: Vec<Vec<PathPoint>> =
            self.sections.iter().map(|section| samples_of(&section.points)).collect();
        let places = placement::candidates(&self.workcell.system.robot, self.points, &self.bounds);
        let room = Solid::cuboid(self.bounds.mins, self.bounds.maxs + 1e-3);
        let mut ranked: Vec<(f64, Place)> = Vec::new();
        for (rank, place) in (0_u32..).zip(places) {
            cell.work = place.pose();
            let strain = |(section, samples): (_, &Vec<_>)| {
                self.arm(&cell, section).rough_strain(samples, self.workcell.job.spin)
            };
            let nearness = |zone: &Solid| match zone.encloses_or_is_enclosed(&room, &cell.work) {
                true => 1.0,
                false => (1.0
                    - zone.gap(&room, &cell.work, ROOM_FROM_ZONES).distance / ROOM_FROM_ZONES)
                    .max(0.0),
            };
            let fenced = 30.0
                * cell.zones.iter().flat_map(|zone| &zone.solids).map(nearness).fold(0.0, f64::max);
            ranked.push((
                self.sections.iter().zip(&samples).map(strain).sum::<f64>()
                    + fenced
                    + 0.01 * f64::from(rank),
                place,
            ));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, place)| place).collect()
    }

    /// Plays the programs against all that is rigid, unless nothing can be in their way.
    fn keeps_clear(&self, work: &Pose, posted: &Posted, is_easy: bool) -> bool {
        let mut cell = self.workcell.cell(Some(*work), self.points);
        cell.fence_zones();
        if is_easy && cell.obstacles.iter().all(|obstacle| obstacle.kind != ObstacleKind::Fixture) {
            return true;
        }
        let files = posted.program.files.iter();
        let key = || {
            files.fold(Fingerprint::of(work), |all, file| {
                all.and(&Fingerprint::of_bytes(&file.bytes))
            })
        };
        let played = self.memos.played.get_or(key, || {
            let system = self.workcell.system_for(Some(*work));
            system
                .read(&cell, &posted.program, &mut Checks::default())
                .ok()
                .map(|(motion, _)| motion)
        });
        (*played).as_ref().is_some_and(|motion| is_clear(&cell, motion))
    }

    fn write(&self, work: &Pose, oriented: &[Oriented]) -> Attempt {
        let Workcell { job, setup, .. } = self.workcell;
        let cell = with_work_as_obstacle(
            &self.workcell.cell(Some(*work), self.points),
            &self.bounds,
            false,
        );
        let passes: Vec<Pass<'_>> = (self.sections.iter().zip(oriented))
            .map(|(section, oriented)| Pass {
                arm: self.arm(&cell, section),
                section,
                points: &oriented.points,
                cutter: &self.cutters[section.tool],
            })
            .collect();
        let key = || {
            let points = oriented.iter().flat_map(|section| &section.points);
            points.fold(Fingerprint::of(work), |all, it| {
                all.and(&it.values).and(&it.axes).and(&it.index).and(&(it.arrival as u8))
            })
        };
        let still_holds = |kept: &Posted| {
            let arm = |way: &Way| ToolOnArm { tool: way.tool, ..passes[0].arm };
            kept.ways.par_iter().all(|way| way.is_same_for(&arm(way)))
        };
        let posted = self.memos.posted.valid_or(key, still_holds, || {
            let _stage = progress::stage("Writing the programs", 0);
            let system = self.workcell.system_for(Some(*work));
            let Written { listings, is_within_limits, blocked, ways } =
                program::write(job, &system, &given::program_name(setup), &passes);
            let file = |listing: &ls::Listing| {
                OutputFile::new(format!("{}.LS", listing.name), ls::write(listing))
            };
            let program = Program { files: listings.par_iter().map(file).collect() };
            let (blocked, is_sound) =
                (blocked.first().copied(), is_within_limits && blocked.is_empty());
            Posted { listings, program, ways, blocked, is_sound }
        });
        let warning = |line: &usize| {
            let message = format!(
                "no way to line {line} of {} keeps clear of the box around the cuts; give --stock to have it checked",
                self.file
            );
            Finding::warning(FindingKind::Approach, message)
        };
        // With a stock, the verifier knows better.
        let unreached = posted.blocked.as_ref().filter(|_| job.stock.is_none()).map(warning);
        let findings = unreached
            .into_iter()
            .chain(oriented.iter().flat_map(|section| section.findings.clone()))
            .collect();
        (posted, findings)
    }
}

/// Evenly chosen points, and those furthest out in place and in tilt.
fn samples_of(points: &[PathPoint]) -> Vec<PathPoint> {
    let furthest = (0..12).filter_map(|way: usize| {
        let value = |point: &PathPoint| {
            [point.tip, point.axis][way / 6][way % 3] * [1.0, -1.0][way / 3 % 2]
        };
        points.iter().max_by(|a, b| value(a).total_cmp(&value(b)))
    });
    points.iter().step_by(points.len() / SAMPLES + 1).chain(furthest).copied().collect()
}
