//! Temperatures, and whether the nozzle can melt what it is fed.

use crate::controllers::gcode::print::{Event, Feature, Print};
use crate::controllers::gcode::{Heater, Path, Remark, State};
use crate::machines::printer::Printer;
use crate::model::{Fault, Locator, Stretch};
use crate::{Finding, FindingKind};

/// The mm³ of melt in a nozzle, which carry it through a short burst.
const MELT_RESERVE: f64 = 30.0;
/// In mm of filament.
const NUDGE: f32 = 2.0;

pub(super) fn check(print: &Print, locator: &Locator) -> Vec<Finding> {
    let mut findings = check_targets(print);
    findings.extend(check_cold(print, locator));
    findings.extend(check_flow(print, locator));
    findings
}

fn check_targets(print: &Print) -> Vec<Finding> {
    let hot_end = &print.printer.hot_end;
    let too_hot = print.notes.iter().filter_map(|note| {
        let Event::Heat { heater, target, .. } = note.event else { return None };
        let (name, limit, field) = match heater {
            Heater::Nozzle(_) => ("nozzle", hot_end.max_temperature, "max_temperature"),
            Heater::Bed => ("bed", hot_end.max_bed_temperature, "max_bed_temperature"),
        };
        (target > limit).then(|| {
            let message = format!(
                "the {name} is set to {target} °C, {} °C over its limit; lower it, or raise \
                 hot_end.{field} in the profile",
                target - limit
            );
            Finding::error(FindingKind::Temperature, message)
                .at(note.line as u32, print.time_before(note.moves))
        })
    });
    too_hot.collect()
}

/// One stretch for all the faults, as they have one cause.
pub(super) fn as_one(faults: impl Iterator<Item = Fault>) -> Option<Stretch> {
    let alone =
        |fault: Fault| Stretch { first: fault, worst: fault, last_waypoint: fault.waypoint };
    faults.map(alone).reduce(|all, next| Stretch {
        worst: if next.worst.amount > all.worst.amount { next.worst } else { all.worst },
        last_waypoint: next.last_waypoint,
        ..all
    })
}

fn check_cold(print: &Print, locator: &Locator) -> Option<Finding> {
    let least = print.printer.hot_end.min_extrusion_temperature;
    // An undeclared macro refuses the job already, and may well have heated the nozzle.
    let doubt = print
        .notes
        .iter()
        .find(|note| matches!(note.event, Event::Remark(Remark::MayMove(_) | Remark::Stops(_), _)));
    let known = 0..doubt.map_or(print.moves.len(), |note| note.moves);
    // Klipper does not even pull filament back while it is cold.
    let is_strict = print.printer.klipper.is_some();
    let cold =
        print.moves.suspects(known, |block| f64::from(block.coldest) < least).filter_map(|step| {
            // Stock start code nudges the filament before the nozzle is hot, which its firmware skips.
            if print.printer.stock_codes.is_some()
                && step.index < print.layer_start(0).moves
                && !step.is_bead()
                && step.filament < NUDGE
            {
                return None;
            }
            let short = least - f64::from(step.temperature);
            (short > 0.5 && (step.filament > 0.0 || (is_strict && step.filament < 0.0)))
                .then(|| Fault::at(step.index + 1, short))
        });
    let stretch = as_one(cold)?;
    let short = stretch.worst.amount;
    let what = format!(
        "filament is fed with the nozzle at about {:.0} °C, {short:.0} °C under the least of {least} °C",
        least - short
    );
    Some(locator.error(
        FindingKind::ColdExtrusion,
        &stretch,
        &what,
        "heat it and wait with M109 first",
    ))
}

fn check_flow(print: &Print, locator: &Locator) -> Option<Finding> {
    let (area, limit) = (print.printer.filament_area(), print.printer.hot_end.max_flow);
    // Filament that was pulled back returns without melting, and start code and macros may load some.
    let State { retracted, firmware_retracted, firmware_retraction: [length, _], .. } =
        print.opening;
    let mut pulled_back = retracted + if firmware_retracted { length } else { 0.0 };
    let first = print.layers.first().filter(|_| print.marked).map_or(0, |layer| layer.start.moves);
    let mut owed = 0.0;
    let starved = print.moves.iter().filter_map(|step| {
        let fresh = (f64::from(step.filament) - pulled_back).max(0.0);
        pulled_back = (pulled_back - f64::from(step.filament)).max(0.0);
        let seconds = step.time - step.start;
        let volume = if step.index < first || (step.feature == Feature::Custom && !step.is_bead()) {
            0.0
        } else {
            fresh * area
        };
        let excess = volume - limit * seconds;
        let running = (owed + excess).max(0.0);
        owed = running.min(MELT_RESERVE);
        (running > MELT_RESERVE).then(|| Fault::at(step.index + 1, volume / seconds))
    });
    as_one(starved).map(|stretch| {
        let flow = stretch.worst.amount;
        let what = format!("the nozzle must melt {flow:.1} mm³/s, over its limit of {limit} mm³/s");
        let advice = "print slower, check the E mode and filament diameter, or raise hot_end.max_flow in the profile";
        locator.error(FindingKind::Flow, &stretch, &what, advice)
    })
}

/// The speed of a move that is hurried to the end of its layer: within the nozzle's flow, and never
/// slower than it was. The planner applies the limits of the axes.
pub fn hurried_speed(
    path: &Path,
    state: &State,
    printer: &Printer,
    feature: Feature,
    hurry: f64,
) -> f64 {
    if hurry <= 1.0 || feature == Feature::Bridge || path.length() == 0.0 {
        return path.speed;
    }
    let section = path.filament * state.flow_factor * printer.filament_area() / path.length();
    let meltable = if section > 0.0 { printer.hot_end.max_flow / section } else { f64::INFINITY };
    (path.speed * hurry).min(meltable).max(path.speed)
}
