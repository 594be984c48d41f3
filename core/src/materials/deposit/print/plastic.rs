//! Whether the plastic makes a part at all.

use super::laid::Placed;
use super::{support, width};
use crate::controllers::gcode::print::{Event, Move, MoveKind, Print};
use crate::controllers::gcode::{Heater, Remark};
use crate::machines::printer::{stated_filament, stated_nozzle};
use crate::model::Locator;
use crate::{Finding, FindingKind};

/// A layer that lays nothing was meant to if it makes this many moves over the bed.
const DRY_MOVES: usize = 4;

/// Whether the beads lie where they seem to. After a line that cannot be followed, they may not.
fn is_followed(print: &Print) -> bool {
    !print
        .notes
        .iter()
        .any(|note| matches!(note.event, Event::Remark(Remark::MayMove(_) | Remark::Stops(_), _)))
}

/// Whether each bead can be laid.
pub(super) fn check_beads(print: &Print, locator: &Locator) -> Vec<Finding> {
    let widths = is_followed(print).then(|| width::check(print, locator));
    check_sliced_for(print).into_iter().chain(widths.into_iter().flatten()).collect()
}

/// Whether each layer is there, and stands on something.
pub(super) fn check_layers(print: &Print, inserts: &[Placed]) -> Vec<Finding> {
    match is_followed(print) {
        true => support::check(print, inserts).into_iter().chain(check_empty(print)).collect(),
        false => Vec::new(),
    }
}

fn check_sliced_for(print: &Print) -> Option<Finding> {
    let (settings, hot_end) = (&print.header.settings, &print.printer.hot_end);
    let is_by_length = print.closing.e_per_mm == 1.0;
    let (own, nozzle) = (hot_end.filament_diameter, hot_end.nozzle_diameter);
    // People enter the diameter that they have measured.
    if let Some(stated) =
        stated_filament(settings).filter(|stated| is_by_length && (stated / own - 1.0).abs() > 0.15)
    {
        let message = format!(
            "the file is for {stated} mm filament and the printer has {own} mm, so it gets {:.0}% of its plastic; \
             slice it again, or set hot_end.filament_diameter",
            100.0 * (own / stated).powi(2)
        );
        return Some(Finding::error(FindingKind::WrongFilament, message));
    }
    let stated = stated_nozzle(settings).filter(|stated| (stated - nozzle).abs() > 0.01)?;
    let message =
        format!("the file is for a {stated} mm nozzle, and the printer has one of {nozzle} mm");
    Some(Finding::warning(FindingKind::WrongFilament, message))
}

fn check_empty(print: &Print) -> Option<Finding> {
    let crossings = |moves: std::ops::Range<usize>| {
        let crosses = |step: &Move| step.from.truncate() != step.to.truncate();
        print
            .moves
            .range(moves)
            .filter(|step| step.kind == MoveKind::Travel)
            .filter(crosses)
            .count()
    };
    let is_dry = |layers| print.beads(layers).next().is_none();
    if is_dry(0..print.layers.len()) {
        // Bare moves, as in a test of the axes, are a program too. Start and end code alone are not.
        let heats = print.notes.iter().any(|note| {
            matches!(note.event, Event::Heat { heater: Heater::Nozzle(_), wait: true, .. })
        });
        let feeds = print.moves.iter().any(|step| step.filament != 0.0);
        let is_idle = heats && !feeds && crossings(0..print.moves.len()) == 0;
        let message =
            "the program lays no plastic but to prime; was anything on the bed when it was sliced?";
        return Some(match print.marked || print.header.slicer.is_some() || is_idle {
            true => Finding::error(FindingKind::MissingPlastic, message),
            false => Finding::warning(FindingKind::MissingPlastic, message),
        });
    }
    let layer = (0..print.layers.len()).find(|&layer| {
        is_dry(layer..layer + 1) && crossings(print.moves_of(layer..layer + 1)) >= DRY_MOVES
    })?;
    let start = print.layer_start(layer);
    let message = format!(
        "layer {} makes its moves, but gets no plastic; look for a lost M83 or lost E words",
        layer + 1
    );
    Some(
        Finding::error(FindingKind::MissingPlastic, message)
            .at(start.line as u32, print.time_before(start.moves)),
    )
}
