//! Moves that the firmware itself would skip, or end the print at.

use super::heat::as_one;
use crate::controllers::gcode::print::{MoveKind, Print};
use crate::machines::printer::{Firmware, Kinematics};
use crate::model::{Basis, Fact, Fault, Locator, Severity};
use crate::{Finding, FindingKind};

/// Positions and lengths are written to this, in mm.
const ROUNDING: f64 = 1e-3;

pub(super) fn check(print: &Print, locator: &Locator) -> impl Iterator<Item = Finding> {
    let printer = &print.printer;
    // Owners often raise Klipper's limits, so they bind only where the printer was named.
    let is_guessed = printer.firmware == Firmware::Klipper
        && printer.klipper.is_none()
        && printer
            .basis
            .get(&Fact::Firmware)
            .is_some_and(|basis| matches!(basis, Basis::Assumed | Basis::Program));
    let severity = if is_guessed { Severity::Warning } else { Severity::Error };
    let extrusion =
        [check_length(print, locator), check_cross_section(print, locator)].into_iter().flatten();
    extrusion.map(move |finding| Finding { severity, ..finding }).chain(check_delta(print, locator))
}

fn check_length(print: &Print, locator: &Locator) -> Option<Finding> {
    let (limit, is_klipper) =
        (print.printer.longest_filament_move(), print.printer.firmware == Firmware::Klipper);
    let long = print
        .moves
        .suspects(0..print.moves.len(), |block| f64::from(block.filament) > limit)
        .filter_map(|step| {
            let length = f64::from(step.filament.abs());
            (length > limit + ROUNDING && !(is_klipper && step.is_bead()))
                .then(|| Fault::at(step.index + 1, length))
        });
    let stretch = as_one(long)?;
    let (outcome, advice) = match is_klipper {
        true => {
            ("Klipper ends the print at", "check the E mode, or raise max_extrude_only_distance")
        }
        false => ("firmware skips", "check the E mode, or look for a lost G92 E0"),
    };
    let what = format!(
        "one move drives {:.0} mm of filament, and {outcome} more than {limit}",
        stretch.worst.amount
    );
    Some(locator.error(FindingKind::Flow, &stretch, &what, advice))
}

fn check_cross_section(print: &Print, locator: &Locator) -> Option<Finding> {
    let (printer, nozzle) = (&print.printer, print.printer.hot_end.nozzle_diameter);
    let usual = (printer.firmware == Firmware::Klipper).then_some(4.0 * nozzle * nozzle);
    let limit = printer.hot_end.max_cross_section.or(usual)?;
    let fat = print.moves.iter().filter(|step| step.is_bead()).filter_map(|step| {
        let (volume, length) =
            (f64::from(step.filament) * printer.filament_area(), step.from.distance(step.to));
        // A move shorter than the nozzle is wide may have as much as one of that length.
        (volume > limit * length.max(nozzle) + 1e-6)
            .then(|| Fault::at(step.index + 1, volume / length))
    });
    let stretch = as_one(fat)?;
    let what = format!(
        "a bead has a cross-section of {:.2} mm², and Klipper ends the print at more than {limit:.2}",
        stretch.worst.amount
    );
    Some(locator.error(
        FindingKind::Flow,
        &stretch,
        &what,
        "feed less in this move, or raise max_extrude_cross_section",
    ))
}

fn check_delta(print: &Print, locator: &Locator) -> Option<Finding> {
    let Kinematics::Delta(delta) = print.printer.kinematics else { return None };
    let beyond = print.moves.iter().filter_map(|step| {
        let excess = step.to.truncate().length() - delta.radius_at(step.to.z);
        let is_asked = matches!(step.kind, MoveKind::Bead | MoveKind::Travel);
        (is_asked && excess > ROUNDING).then(|| Fault::at(step.index + 1, excess))
    });
    let stretch = as_one(beyond)?;
    let what = format!(
        "the nozzle goes {:.1} mm beyond the delta's reach at that height",
        stretch.worst.amount
    );
    Some(locator.error(
        FindingKind::Travel,
        &stretch,
        &what,
        "keep it nearer to the middle, or lower",
    ))
}
