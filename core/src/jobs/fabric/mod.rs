//! Sewing patterns, from photos or files, laid out on cloth and cut with a tangential knife.

mod arrange;
mod blank;
mod drawings;
mod layout;
mod marker;
mod order;
mod pictures;
mod rows;
mod settings;
mod sources;
mod toolpath;

pub use pictures::{NameRoom, cutting_list};
pub use settings::{Fabric, Turns};
pub use sources::{Source, is_source, read_source};

use std::sync::Arc;

use serde_json::{Value, json};

use self::order::Order;
use super::{Planned, Setup, Task};
use crate::controllers::gcode;
use crate::controllers::gcode::writer;
use crate::files::Files;
use crate::formats::hpgl;
use crate::formats::pattern::Pattern;
use crate::geometry::{Pose, Vec2};
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::sheet::MARGINS;
use crate::materials::sheet::knife::Cutting;
use crate::model::{OutputFile, Program, rounded};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

pub const DEFAULT_MACHINE: &str = "cutter";

impl Task for Fabric {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        let given = setup.given_program()?;
        let likely = given.as_ref().and_then(|program| gcode::table::knife_machine(program.main()));
        let table = Table::load(
            &setup.files,
            setup.machine.as_deref().or(likely).unwrap_or(DEFAULT_MACHINE),
        )?;
        let knife = table.knife().ok_or_else(|| {
            InputError::new(format!("{} has no knife", table.name))
                .with_hint(format!("use --machine {DEFAULT_MACHINE}"))
        })?;
        self.validate(knife.lift_height)?;
        if given.is_none() && self.patterns.is_empty() {
            return Err(InputError::new("a fabric job needs `patterns`, or else a `program`"));
        }
        let place = setup.work.unwrap_or_default().lying_flat("cloth")?;
        let work = place.pose();
        let room = room_on(&table, &work);
        let order = Order::gather(self, &setup.files)?;
        let (mut findings, mut drawings) = (order.findings, order.overlays);
        let margin =
            self.margin.max(if knife.offset > 0.0 { knife.offset + self.overcut } else { 0.0 });
        let mut lay = layout::lay_out(self, &order.pieces, order.list.marker, room, margin)?;
        if !order.cloths.is_empty() {
            lay.stats.insert("fabrics".into(), order.cloths.into());
            drawings.push(OutputFile::new("cutting-list.svg", cutting_list(&order.list)));
        }
        findings.extend(lay.findings);

        let stem = setup.file_stem();
        let cutting = Cutting {
            table,
            knife,
            cloth: lay.cloth,
            thickness: self.depth(),
            pieces: lay.pieces,
            layout: lay.sheets,
            overcut: self.overcut,
            must_cut: given.is_some(),
        };
        if !cutting.pieces.is_empty() {
            drawings.extend(drawings::all(&cutting, &stem, self.hpgl_units_per_mm, &mut findings)?);
        }
        let mut cell = cutting.cell(setup.margins.or(MARGINS)?);
        (cell.work, cell.obstacles) = (work, setup.fixtures(&work).collect());
        let is_plot = given.as_ref().is_some_and(|given| hpgl::recognises(given.main()));
        let program = match given {
            Some(given) if is_plot => {
                let plot = hpgl::read(given.main(), self.hpgl_units_per_mm)?;
                let path = toolpath::following(&plot, &knife, self.speed);
                let file = writer::write(&path, &cutting.table, &cell, &stem)?;
                let message = format!(
                    "HPGL leaves the blade's angle to the cutter, so it is proven and run as {}, which has its lines in their order",
                    file.name
                );
                findings.push(Finding::note(FindingKind::Pattern, message));
                Program { files: vec![file] }
            }
            Some(given) => given,
            None => {
                let path = toolpath::plan(&cutting, self.speed);
                Program { files: vec![writer::write(&path, &cutting.table, &cell, &stem)?] }
            }
        };
        let (controller, material) = (cutting.controller(), Material::Cloth(Arc::new(cutting)));
        let plan = Plan {
            findings,
            stats: lay.stats,
            ..Plan::new(&setup.name, cell, controller, material, program)
        };
        let (speed, planned) = (self.speed, Planned::new(plan, drawings, Some(place)));
        Ok(planned
            .refitted_by(setup, move |plan, setup| Ok(!is_plot && refit(plan, setup, speed)?)))
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        self.patterns.iter_mut().collect()
    }
}

/// The pieces of a job's files, in its sizes, before any of them is overruled.
pub fn pieces_as_read(job: &Fabric, files: &Files) -> Result<Pattern> {
    Order::read(job, files).map(|(order, _)| order.list)
}

/// What `inspect` prints for a knife's program.
pub fn describe_program(files: &Files, machine: &str, bytes: &[u8]) -> Result<Value> {
    let read =
        gcode::table::read(bytes, &Table::load(files, machine)?, Fabric::default().thickness)?;
    let moves = read.reading.steps.iter().filter(|step| step.speed > 0.0).count();
    Ok(json!({
        "kind": "cutter program", "moves": moves, "duration_s": rounded(read.motion().duration()),
        "assumed": [format!("it is for the machine {machine}")],
    }))
}

/// The layout does not mind the clamps, but the knife travels round them.
fn refit(plan: &mut Plan, setup: &Setup, speed: f64) -> Result<bool> {
    let Material::Cloth(cutting) = &plan.material else { return Ok(false) };
    plan.cell.obstacles = setup.fixtures(&plan.cell.work).collect();
    plan.program = match setup.given_program()? {
        None => {
            let path = toolpath::plan(cutting, speed);
            Program {
                files: vec![writer::write(&path, &cutting.table, &plan.cell, &setup.file_stem())?],
            }
        }
        // A program may choose its machine, and HPGL is rewritten.
        Some(given) if setup.machine.is_none() || hpgl::recognises(given.main()) => {
            return Ok(false);
        }
        Some(given) => given,
    };
    Ok(true)
}

/// How far the table reaches from the cloth's corner, along the cloth and across it.
fn room_on(table: &Table, work: &Pose) -> Vec2 {
    let travel = Vec2::from(table.travel);
    let corners = [Vec2::ZERO, travel * Vec2::X, travel, travel * Vec2::Y];
    corners
        .iter()
        .fold(Vec2::ZERO, |room, corner| room.max((work.inverse() * corner.extend(0.0)).truncate()))
}

#[cfg(test)]
mod tests;
