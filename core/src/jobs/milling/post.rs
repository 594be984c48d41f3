//! From a tool path to LS programs.

use super::input::{self, Input};
use super::orient::{Oriented, ToolOnArm};
use super::points::{self, MAX_POINTS, PathPoint, Section};
use super::program::{self, Pass};
use super::resample::{self, Tolerance};
use super::settings::Milling;
use super::workcell::{Workcell, with_work_as_obstacle};
use super::{given, placement, sheet};
use crate::controllers::fanuc::{FASTEST, System};
use crate::files::file_name;
use crate::formats::ls;
use crate::geometry::{Aabb, Pose};
use crate::jobs::{Place, Planned, Setup};
use crate::model::{Cell, Cutter, OutputFile, Program};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// Each place is judged by this many points of a section, and so many places are tried in full.
const SAMPLES: usize = 48;
const PLACES_TRIED: usize = 6;

pub fn plan(job: &Milling, setup: &Setup, file: &str) -> Result<Planned> {
    let path = setup.files.parse(file, |bytes| input::read(bytes, &job.reading))?;
    let in_file = |error: InputError| error.in_file(setup.files.path(file).display());
    let mut sections = points::sections(&path.toolpath, job.lines).map_err(in_file)?;
    let mut notes = path.assumed.clone();
    let cutters = cutters_of(job, &path, &mut sections, &mut notes);
    resample_all(job, &cutters, &mut sections).map_err(in_file)?;
    let points: Vec<PathPoint> =
        sections.iter().flat_map(|section| &section.points).copied().collect();

    // A program tells a rapid from a cut only by its speed.
    let mut controller = job.controller.clone();
    let fastest = points.iter().filter_map(|point| point.feed).fold(0.0, f64::max);
    if fastest > controller.rapid - 1.0 {
        controller.rapid = (fastest * 1.25 + 1.0).ceil().min(FASTEST);
        notes.push(format!(
            "rapids run at {} mm/s, to stay above the fastest feed",
            controller.rapid
        ));
    }
    let workcell = Workcell::new(job, setup, &cutters, controller)?;
    let bounds = workcell.stock_bounds().unwrap_or_else(|| placement::bounds_of_cuts(&points));
    let post = Post {
        workcell: &workcell,
        sections: &sections,
        points: &points,
        bounds,
        file: file_name(file),
    };
    let (work, place, oriented) = match workcell.given_work()? {
        Some(work) => (work, None, None),
        None => {
            let (place, oriented) = post.find_place();
            (place.pose(), Some(place), Some(oriented))
        }
    };
    let cell = workcell.cell(Some(work), &points);
    let system = workcell.system_for(Some(work));
    let (mut findings, mut drawings) = (Vec::new(), Vec::new());
    findings.extend(workcell.stock_bounds().and_then(|stock| placement::spacers(&cell, &stock)));
    let program = match &setup.program {
        Some(given) => {
            let main = given::caller_of(setup, given);
            if main != *given {
                notes.push(format!(
                    "{} is a part of {}, so the whole job is proven",
                    file_name(given),
                    file_name(&main)
                ));
            }
            given::programs(job, setup, &main)?
        }
        None => {
            let oriented = oriented.unwrap_or_else(|| post.orient(&work));
            let (listings, blocked) = post.write(&cell, &system, &cutters, &oriented);
            // With a stock, the verifier knows better.
            findings.extend(blocked.filter(|_| job.stock.is_none()));
            findings.extend(oriented.into_iter().flat_map(|section| section.findings));
            drawings.push(OutputFile::new(
                "setup.txt",
                sheet::write(
                    job,
                    &cell,
                    &system,
                    &workcell.milled.cutters,
                    &sections,
                    &listings,
                    &notes,
                ),
            ));
            let file = |listing: &ls::Listing| {
                OutputFile::new(format!("{}.LS", listing.name), ls::write(listing))
            };
            Program { files: listings.iter().map(file).collect() }
        }
    };
    findings.extend(notes.iter().map(|note| Finding::note(FindingKind::Assumed, note)));
    let mut plan = Plan { findings, ..workcell.plan(cell, system, &points, program) };
    plan.stats.extend(
        [("gotos", path.gotos), ("tools", cutters.len())]
            .map(|(key, count)| (key.to_owned(), count.into())),
    );
    Ok(Planned { plan, drawings, work: place })
}

/// The cutters that are used, in order of first use. The sections are renumbered to match.
fn cutters_of(
    job: &Milling,
    path: &Input,
    sections: &mut [Section],
    notes: &mut Vec<String>,
) -> Vec<Cutter> {
    let mut used = Vec::new();
    for section in sections {
        if !used.contains(&section.tool) {
            used.push(section.tool);
        }
        section.tool = used.iter().position(|&tool| tool == section.tool).unwrap_or(0);
    }
    let cutter = |(number, tool): (u32, usize)| {
        let (cutter, guessed) = job.cutter.applied_to(&path.tools[tool]);
        if !guessed.is_empty() {
            notes.push(format!(
                "the file leaves sizes of UT {number} open: it is a {}, {} mm long with {} mm of flute ({})",
                cutter.shape(),
                cutter.length,
                cutter.flute_length,
                guessed.join(", ")
            ));
        }
        cutter
    };
    (job.tool_frame..).zip(used).map(cutter).collect()
}

fn resample_all(job: &Milling, cutters: &[Cutter], sections: &mut [Section]) -> Result<()> {
    let moves = || sections.iter().flat_map(|section| section.points.windows(2));
    let length: f64 = moves().map(|ends| ends[0].tip.distance(ends[1].tip)).sum();
    if job.spline.is_some_and(|step| length / step > MAX_POINTS as f64) {
        return Err(points::too_long());
    }
    for section in sections {
        let tolerance =
            Tolerance { distance: job.tolerance, lever: cutters[section.tool].flute_length };
        if let Some(step) = job.spline {
            section.rework(|run| resample::splined(run, step, tolerance));
        } else if job.thin {
            section.rework(|run| resample::thinned(run, tolerance));
        }
    }
    Ok(())
}

struct Post<'a> {
    workcell: &'a Workcell<'a>,
    sections: &'a [Section],
    points: &'a [PathPoint],
    /// Of the stock, or else of the cuts.
    bounds: Aabb,
    file: &'a str,
}

impl Post<'_> {
    fn arm<'c>(&'c self, cell: &'c Cell, section: &Section) -> ToolOnArm<'c> {
        let Workcell { job, system, .. } = self.workcell;
        let (home, singularity) = (system.robot.axes_at(job.home), job.controller.singularity);
        ToolOnArm { robot: &system.robot, cell, tool: section.tool as u8, home, singularity }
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

    /// Ranks places by a few points, and takes the first at which the whole path is easy.
    fn find_place(&self) -> (Place, Vec<Oriented>) {
        let mut cell = self.workcell.cell(None, &[]);
        let samples: Vec<Vec<PathPoint>> =
            self.sections.iter().map(|section| samples_of(&section.points)).collect();
        let places =
            placement::candidates(&self.workcell.system.robot.geometry, self.points, &self.bounds);
        let mut ranked: Vec<(f64, Place)> = Vec::new();
        for (rank, place) in (0_u32..).zip(places) {
            cell.work = place.pose();
            let strain = |(section, samples): (_, &Vec<_>)| {
                self.arm(&cell, section).rough_strain(samples, self.workcell.job.spin)
            };
            ranked.push((
                self.sections.iter().zip(&samples).map(strain).sum::<f64>()
                    + 0.01 * f64::from(rank),
                place,
            ));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let trouble = |all: &[Oriented]| {
            all.iter().map(|one| usize::from(!one.is_easy) + 10 * one.findings.len()).sum::<usize>()
        };
        let mut best = (ranked[0].1, self.orient(&ranked[0].1.pose()));
        for (_, place) in ranked.into_iter().take(PLACES_TRIED).skip(1) {
            if trouble(&best.1) == 0 {
                break;
            }
            let oriented = self.orient(&place.pose());
            if trouble(&oriented) < trouble(&best.1) {
                best = (place, oriented);
            }
        }
        best
    }

    fn write(
        &self,
        cell: &Cell,
        system: &System,
        cutters: &[Cutter],
        oriented: &[Oriented],
    ) -> (Vec<ls::Listing>, Option<Finding>) {
        let Workcell { job, setup, .. } = self.workcell;
        let cell = with_work_as_obstacle(cell, &self.bounds, false);
        let passes: Vec<Pass<'_>> = (self.sections.iter().zip(oriented))
            .map(|(section, oriented)| Pass {
                arm: self.arm(&cell, section),
                section,
                points: &oriented.points,
                cutter: &cutters[section.tool],
            })
            .collect();
        let (listings, blocked) =
            program::write(job, system, &given::program_name(setup), self.bounds, &passes);
        let warning = |line: &usize| {
            let message = format!(
                "no way between home and line {line} of {} keeps clear of the box around the cuts; give --stock to have it checked",
                self.file
            );
            Finding::warning(FindingKind::Approach, message)
        };
        (listings, blocked.first().map(warning))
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
