//! From a tool path to LS programs.

use std::sync::Arc;

use super::input::{self, Input};
use super::places::{Memos, Post};
use super::points::{self, MAX_POINTS, PathPoint, Section};
use super::resample::{self, Tolerance};
use super::settings::Milling;
use super::workcell::Workcell;
use super::{given, placement, sheet};
use crate::controllers::fanuc::FASTEST;
use crate::files::file_name;
use crate::formats::memory;
use crate::jobs::{Planned, Setup};
use crate::machines::fanuc::Robot;
use crate::model::{Cutter, OutputFile};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// The memory that a point takes, from its posture to its line in a program that is read back.
const POINT_BYTES: usize = 2400;

pub fn plan(
    job: &Milling,
    setup: &Setup,
    robot: Robot,
    file: &str,
    memos: &Memos,
) -> Result<Planned> {
    let path = setup.files.parse(file, |bytes| input::read(bytes, &job.reading))?;
    let in_file = |error: InputError| error.in_file(setup.files.path(file).display());
    let has_table = robot.mechanism.work_frame > 0;
    if let Some(line) = path.table_line.filter(|_| !has_table) {
        let error =
            InputError::new("ROTABL turns a table, which this cell does not have").at_line(line);
        return Err(in_file(
            error.with_hint("give a machine with a turntable, such as r2000ic-turntable"),
        ));
    }
    let mut sections = points::sections(&path.toolpath, job.lines, has_table).map_err(in_file)?;
    let mut notes = path.assumed.clone();
    let cutters = cutters_of(job, &path, &mut sections, &mut notes);
    resample_all(job, &cutters, &mut sections).map_err(in_file)?;
    let count: usize = sections.iter().map(|section| section.points.len()).sum();
    memory::require("posting this tool path", POINT_BYTES * count).map_err(in_file)?;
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
    let workcell = Workcell::new(job, setup, robot, &cutters, controller)?;
    let bounds = workcell.stock_bounds().unwrap_or_else(|| placement::bounds_of_cuts(&points));
    let post = Post {
        workcell: &workcell,
        sections: &sections,
        points: &points,
        cutters: &cutters,
        bounds,
        file: file_name(file),
        memos,
    };
    let (work, place, posted) = match workcell.given_work()? {
        Some(work) => (work, None, None),
        None => {
            let (place, posted) = post.anywhere();
            (place.pose(), Some(place), Some(posted))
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
            given::programs(job, setup, &system.robot, &main)?
        }
        None => {
            let (posted, found) = posted.unwrap_or_else(|| post.at(&work));
            memos.prune();
            findings.extend(found);
            let home = system.robot.axes_at(job.home);
            let sheet = sheet::write(
                &sheet::Start { user_frame: job.user_frame, home },
                &cell,
                &system,
                &workcell.milled.cutters,
                &sections,
                &posted.listings,
                &notes,
            );
            drawings.push(OutputFile::new("setup.txt", sheet));
            Arc::try_unwrap(posted).map_or_else(|kept| kept.program.clone(), |own| own.program)
        }
    };
    findings.extend(notes.iter().map(|note| Finding::note(FindingKind::Assumed, note)));
    let mut plan = Plan {
        findings,
        ..workcell.plan(cell, system, sections.iter().flat_map(Section::wanted).collect(), program)
    };
    plan.stats.extend(
        [("gotos", path.gotos), ("tools", cutters.len())]
            .map(|(key, count)| (key.to_owned(), count.into())),
    );
    Ok(Planned::new(plan, drawings, place))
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
