//! A job's program, verified again on the machine as it has described itself.

use std::sync::Arc;

use crate::controllers::Controller;
use crate::formats::gcode::Number;
use crate::machines::printer::{Area, HotEnd, Kinematics, Printer};
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::deposit::print::Printing;
use crate::model::{Basis, Fact};
use crate::verify::{Outcome, verify};
use crate::{InputError, Result};

/// The same work and fixtures, on a table with another travel, home or dialect.
pub fn on_table(job: &Outcome, table: &Table) -> Result<Outcome> {
    let mut plan = job.plan_for(job.program().clone());
    let Controller::Table { table: own, .. } = &mut plan.controller else {
        return Err(InputError::new("this job is not for a table"));
    };
    **own = table.clone();
    plan.cell.machine.mechanism = table.machine().mechanism;
    plan.cell.rests_on(Basis::Machine, &[Fact::Travel, Fact::Firmware]);
    verify(plan)
}

/// The same print, plans and fixtures, on another printer.
pub fn on_printer(job: &Outcome, printer: Arc<Printer>) -> Result<Outcome> {
    let printing = Printing { printer, ..job.printing()?.0.clone() };
    let (mut plan, cell) = (job.plan_for(job.program().clone()), printing.cell());
    plan.cell.machine = cell.machine;
    plan.cell.basis.extend(cell.basis);
    (plan.controller, plan.material) = (printing.controller(), Material::Print(printing));
    verify(plan)
}

/// A printer as Klipper describes it, with what only its profile can know.
pub fn with_klipper(profile: &Printer, found: Printer) -> Printer {
    let Printer { firmware, reach, height, depth, home, dynamics, klipper, .. } = found.clone();
    let mut printer =
        Printer { firmware, reach, height, depth, home, dynamics, klipper, ..profile.clone() };
    let HotEnd { max_flow, heating_rate, cooling_rate, bed_heating_rate, .. } = profile.hot_end;
    printer.hot_end =
        HotEnd { max_flow, heating_rate, cooling_rate, bed_heating_rate, ..found.hot_end };
    if profile.is_assumed(Fact::Bed) {
        printer.bed = found.bed;
    }
    if matches!(found.kinematics, Kinematics::Delta(_)) {
        printer.kinematics = found.kinematics;
    }
    // The real macros take the place of what the profile says that they do.
    printer.macros.clear();
    printer.basis.extend(found.basis);
    printer
}

/// How a printer differs from the one that a job was proven for, in sentences.
pub fn differences(proven: &Printer, found: &Printer) -> Vec<String> {
    let listed = |values: &[f64]| {
        values.iter().map(|&value| Number(value, 1).to_string()).collect::<Vec<_>>().join(", ")
    };
    let facts = |printer: &Printer| {
        let (Area { min, max }, hot_end) = (printer.reach(), &printer.hot_end);
        let [low_x, high_x, low_y, high_y, top] =
            [min[0], max[0], min[1], max[1], printer.height].map(|at| Number(at, 1));
        [
            ("firmware", format!("{:?}", printer.firmware)),
            ("travel", format!("X{low_x} to {high_x}, Y{low_y} to {high_y}, and up to Z{top}")),
            ("top speed of X, Y, Z and E", listed(&printer.dynamics.max_speed) + " mm/s"),
            ("acceleration", listed(&[printer.dynamics.print_acceleration]) + " mm/s²"),
            (
                "limit for the nozzle and the bed",
                listed(&[hot_end.max_temperature, hot_end.max_bed_temperature]) + " °C",
            ),
            ("nozzle", format!("{} mm", hot_end.nozzle_diameter)),
            ("firmware retraction", listed(&hot_end.firmware_retraction[..1]) + " mm"),
        ]
    };
    let pairs =
        facts(proven).into_iter().zip(facts(found)).filter(|(proven, found)| proven != found);
    pairs
        .map(|((name, proven), (_, found))| {
            format!("The printer's {name} is {found}, where the profile has {proven}.")
        })
        .collect()
}
