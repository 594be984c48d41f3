//! Splits a model that is too large for the arm into sections, each of which is placed on its own.

use super::planner::Planner;
use super::settings::Roads;
use super::window::{Window, clipped, corners};
use crate::geometry::Vec2;
use crate::jobs::Setup;
use crate::materials::deposit::pen::Line;
use crate::model::JobReport;
use crate::{FindingKind, InputError, Result, Severity};

/// A section is not halved again once its roads span less than this, in mm.
const SMALLEST: f64 = 80.0;
const MAX_HALVINGS: u32 = 5;
/// The findings that say that the arm cannot get to the roads where the model stands.
const OUT_OF_REACH: [FindingKind; 4] = [
    FindingKind::Reach,
    FindingKind::JointLimit,
    FindingKind::Singularity,
    FindingKind::BranchFlip,
];

/// Whether a job was refused because no one place of its model lets the arm draw all of it.
pub fn are_needed(report: &JobReport) -> bool {
    let mut errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error);
    errors.any(|finding| OUT_OF_REACH.contains(&finding.kind()))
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
