//! Mistakes that show in the program itself: its unit, its tools and its spindle.

use super::cuts::Cuts;
use crate::controllers::gcode::router::Routed;
use crate::geometry::Aabb;
use crate::model::ToolAction;
use crate::{Finding, FindingKind, Severity};

const INCH: f64 = 25.4;

/// `stock` is one that was stated, and `is_unit_given` whether the user has said the unit.
pub(super) fn of(
    routed: &Routed,
    cuts: &Cuts,
    stock: Option<Aabb>,
    is_unit_given: bool,
) -> Vec<Finding> {
    let Routed { survey, notes, .. } = routed;
    let mut findings = Vec::from_iter(units(routed, cuts, stock, is_unit_given));
    let pauses = survey.toolpath.steps.iter().any(|step| step.action == ToolAction::Stop);
    let second = survey.unchanged.map(|(line, tool)| (line, format!("T{tool} is selected")));
    let second = second.or(notes
        .commented_changes
        .get(1)
        .map(|&line| (line, "a comment names a second tool".into())));
    if let Some((line, what)) = second {
        let message = format!(
            "{what}, but no M6 changes the tool, so the first one cuts on; post the program with \
             tool changes, or as one file for each tool"
        );
        // The operator may change it in a pause.
        let severity = if pauses { Severity::Warning } else { Severity::Error };
        findings.push(Finding::new(severity, FindingKind::OtherTool, message).at(line, 0.0));
    }
    if let Some(line) = survey.elsewhere {
        let message = "this cuts below Z0 at a place that is not measured from the work zero, so it \
                       may miss the stock; give --work-zero, and check where it falls";
        findings.push(Finding::warning(FindingKind::Assumed, message).at(line, 0.0));
    }
    if let Some(line) = survey.reverse {
        let message =
            "the spindle runs backwards (M4), in which only a left-hand cutter cuts; use M3";
        findings.push(Finding::warning(FindingKind::SpindleOff, message).at(line, 0.0));
    }
    findings
}

/// Numbers in inches that are read as mm make a job of a few mm, with feeds and lifts to match.
fn units(
    routed: &Routed,
    cuts: &Cuts,
    stock: Option<Aabb>,
    is_unit_given: bool,
) -> Option<Finding> {
    let (moves, stated) = (cuts.bounds(), routed.notes.unit);
    let size = moves.extents().truncate().max_element();
    let is_small = size < 100.0 && moves.extents().z <= 4.0 && cuts.fastest() * 60.0 <= 400.0;
    let would_suit = |stock: Aabb| {
        let room = stock.extents().truncate().max_element();
        (0.3 * room..=1.3 * room).contains(&(size * INCH))
    };
    let first = routed.survey.tools.first().map_or(0, |&(_, line)| line);
    let (severity, message) = match stated {
        None if is_unit_given => return None,
        None if is_small => (
            Severity::Error,
            format!(
                "the program states no unit, and in mm it is only {size:.1} mm across, so it may be in \
                 inches; put G20 or G21 at its start, or give --units"
            ),
        ),
        None => (
            Severity::Warning,
            "the program states no unit, and is taken to be in mm (--units)".into(),
        ),
        Some(1.0) if is_small && stock.is_some_and(would_suit) && !is_unit_given => (
            Severity::Error,
            format!(
                "under G21 the program is only {size:.1} mm across, but in inches it would suit the \
                 stock; correct it to G20, or confirm the size with --units mm"
            ),
        ),
        Some(_) => return None,
    };
    Some(Finding::new(severity, FindingKind::Units, message).at(first, 0.0))
}
