//! Splits a model that is too large for the arm into sections, each of which is placed on its own.

use super::Roads;
use super::planner::Planner;
use super::terrain::Terrain;
use crate::geometry::Vec2;
use crate::jobs::Setup;
use crate::materials::deposit::pen::Line;
use crate::model::JobReport;
use crate::{InputError, Result, Severity};

/// A section is not halved again once its roads span less than this, in mm.
const SMALLEST: f64 = 80.0;
const MAX_HALVINGS: u32 = 5;
/// The findings that say that the arm cannot get to the roads where the model stands.
const OUT_OF_REACH: [&str; 4] = ["reach", "joint_limit", "singularity", "branch_flip"];

/// The south-western and north-eastern corners of a section, in the upright frame.
type Window = [Vec2; 2];

/// Whether a job was refused because no one place of its model lets the arm draw all of it.
pub fn are_needed(report: &JobReport) -> bool {
    let mut errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error);
    errors.any(|finding| OUT_OF_REACH.contains(&finding.kind))
}

/// One job for each section. Together they draw what `job` would. A part that the arm cannot reach
/// however the model stands is still a section, which will be refused.
pub fn split(job: &Roads, setup: &Setup) -> Result<Vec<Roads>> {
    if job.calibration.is_some() || setup.work.is_some() {
        return Err(InputError::new("a model whose place is fixed cannot be drawn in sections"));
    }
    let planner = Planner::new(job, setup)?;
    let (terrain, lines) = planner.subject()?;
    let whole = job.section.map_or([Vec2::ZERO, terrain.size().ceil()], corners);
    let on_model = |section: Window| section.map(|corner| corner + terrain.corner());
    let (mut ahead, mut jobs) = (vec![(whole, 0)], Vec::new());
    while let Some((section, halvings)) = ahead.pop() {
        let lines: Vec<Line> =
            lines.iter().flat_map(|line| clipped(line.clone(), Some(on_model(section)))).collect();
        let Some(is_reached) = planner.reaches(terrain, &lines) else { continue };
        let points =
            lines.iter().flat_map(|line| &line.points).map(|point| point - terrain.corner());
        let (low, high) =
            points.fold((section[1], section[0]), |(low, high), at| (low.min(at), high.max(at)));
        if is_reached || halvings == MAX_HALVINGS || (high - low).max_element() < SMALLEST {
            let [[west, south], [east, north]] = section.map(|corner| corner.to_array());
            jobs.push(Roads { section: Some([west, south, east, north]), ..job.clone() });
        } else {
            let (axis, [mut first, mut second]) = ((high - low).max_position(), [section; 2]);
            let cut = low.midpoint(high)[axis].round();
            (first[1][axis], second[0][axis]) = (cut, cut);
            ahead.extend([(second, halvings + 1), (first, halvings + 1)]);
        }
    }
    Ok(jobs)
}

fn corners([x, y, other_x, other_y]: [f64; 4]) -> Window {
    let (one, other) = (Vec2::new(x, y), Vec2::new(other_x, other_y));
    [one.min(other), one.max(other)]
}

pub(super) fn window(job: &Roads, terrain: &Terrain) -> Option<Window> {
    job.section.map(|section| corners(section).map(|corner| corner + terrain.corner()))
}

/// The eastern and northern edges belong to the next section.
pub(super) fn holds(window: Option<Window>, place: Vec2) -> bool {
    window.is_none_or(|[low, high]| place.cmpge(low).all() && place.cmplt(high).all())
}

/// The parts of a line that lie in a window.
pub(super) fn clipped(line: Line, window: Option<Window>) -> Vec<Line> {
    let Some(edges) = window else { return vec![line] };
    let (mut parts, mut is_open): (Vec<Vec<Vec2>>, bool) = (Vec::new(), false);
    for [from, to] in line.segments() {
        let crossings = edges.into_iter().flat_map(|edge| ((edge - from) / (to - from)).to_array());
        let mut cuts: Vec<f64> =
            crossings.filter(|&share| share > 0.0 && share < 1.0).chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        for ends in cuts.windows(2) {
            let [start, end] = [ends[0], ends[1]].map(|share| from.lerp(to, share));
            let was_open = std::mem::replace(&mut is_open, holds(window, start.midpoint(end)));
            match parts.last_mut() {
                Some(part) if is_open && was_open => part.push(end),
                _ => parts.extend(is_open.then(|| vec![start, end])),
            }
        }
    }
    parts
        .into_iter()
        .map(|points| Line { points, road: line.road.clone(), raised: line.raised })
        .collect()
}
