//! A router runs a job in legs: from its start, a pause or a change of tool to the next change.
//!
//! Each leg is proven as the whole program, with the way back to its first line put in. So the
//! stock is as the earlier lines left it, and the part is still compared with its design.

use std::sync::Arc;

use crate::controllers::Controller;
use crate::controllers::gcode::program::{self, Event};
use crate::controllers::gcode::{Action, Interpreter, Position};
use crate::formats::gcode::Number;
use crate::formats::text;
use crate::geometry::{Pose, Vec2, Vec3, bounds_of};
use crate::machines::table::{Head, Resume, Table};
use crate::materials::Material;
use crate::materials::stock::Milled;
use crate::model::{Basis, Fact, Program};
use crate::verify::{Outcome, Plan, verify};
use crate::{InputError, Result};

/// What a controller says of its work, in the frame of the machine's model.
#[derive(Debug, Clone)]
pub struct Found {
    pub work_zero: Vec2,
    /// The way from the work zero to that of `G54`, `G55` and so on.
    pub other_zeros: Vec<(usize, Vec3)>,
    /// Of the collet at the top of its travel, since the stock is taken to lie as it was proven.
    pub height: f64,
    /// The controller's own zero, and the places of `G28` and `G30`.
    pub places: [Vec3; 3],
    pub position: Position,
}

fn table_of(plan: &mut Plan) -> Result<&mut Table> {
    match &mut plan.controller {
        Controller::Table { table, .. } if table.spindle().is_some() => Ok(table),
        _ => Err(InputError::new("this job is not for a router")),
    }
}

/// `job`, taken up at `line` by a machine that is as `found`, or else at home.
pub fn leg(job: &Outcome, line: u32, found: Option<&Found>) -> Result<Outcome> {
    let mut plan = found
        .map_or_else(|| Ok(job.plan_for(job.program().clone())), |found| placed(job, found))?;
    let table = table_of(&mut plan)?;
    let home = [table.home[0], table.home[1], table.machine_zero()[2], 0.0];
    // The operator sets Z for each tool, so no table of lengths counts.
    table.stored.tools.iter_mut().for_each(|tool| tool.offset = 0.0);
    table.stored.resume = Some(Resume { line, from: found.map_or(home, |found| found.position) });
    verify(plan)
}

/// The line at or before `line` from which the job can go on. The mode of an arc or a cycle cannot
/// be given to a controller without a move, so it is the one after a straight move.
pub fn restart_line(job: &Outcome, line: u32) -> Result<u32> {
    let mut table = table_of(&mut job.plan_for(Program::default()))?.clone();
    table.stored.resume = None;
    let (text, mut start) = (text::decode(job.program().main())?.content, 1);
    program::run(&text, &mut Interpreter::of_table(&table), &mut |number, event| {
        match event {
            Event::Action(Action::ChangeTool(_), _) if number < line => start = number + 1,
            Event::Action(Action::Move(_), state) if number < line && state.motion <= 10 => {
                start = number + 1
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(start)
}

/// A way round the rectangle of the job's cuts, at the height where the cutter is. It is proven
/// against the uncut stock.
pub fn outline(job: &Outcome, found: &Found, tool: usize) -> Result<Outcome> {
    let (cell, motion) = (job.cell(), job.motion());
    let cuts = motion.waypoints().iter().enumerate().filter(|(_, waypoint)| waypoint.working);
    let bounds = bounds_of(
        cuts.map(|(index, at)| cell.tip_in_work(&motion.axes(index), at.tool).translation),
    );
    let (low, high) = (bounds.mins.truncate(), bounds.maxs.truncate());
    let corners = [low, low.with_x(high.x), high, low.with_y(high.y), low];
    let moves = corners.iter().map(|at| format!("G0 X{} Y{}\n", Number(at.x, 3), Number(at.y, 3)));
    let mut plan = placed(job, found)?;
    plan.program =
        Program::single("outline.nc", format!("G21 G90\n{}M2\n", moves.collect::<String>()));
    plan.material = Material::Stock(Arc::new(Milled::new(Vec::new(), None)));
    plan.cell.may_touch.clear();
    let table = table_of(&mut plan)?;
    table.stored.tools.swap(0, tool);
    (table.stored.start, table.stored.resume) = (Some(Vec3::from_slice(&found.position)), None);
    table.stored.other_zeros.clear();
    plan.cell.machine = table.machine();
    verify(plan)
}

/// The job with its work, and what is fixed to that, at the zero that the controller has.
fn placed(job: &Outcome, found: &Found) -> Result<Plan> {
    let mut plan = job.plan_for(job.program().clone());
    let table = table_of(&mut plan)?;
    let (stored, mut way) = (&mut table.stored, found.work_zero.extend(0.0));
    way -= stored.work_zero.with_z(0.0);
    (stored.work_zero, stored.start) =
        (stored.work_zero + way, stored.start.map(|start| start + way));
    (stored.other_zeros, stored.places) = (found.other_zeros.clone(), Some(found.places));
    table.home = [found.position[0], found.position[1]];
    if let Head::Spindle(spindle) = &mut table.head {
        stored.start.iter_mut().for_each(|start| start.z = start.z.min(found.height));
        spindle.height = found.height;
        // The zero of a turned stock is on its axis, so that is where the axis is.
        if let Some(rotary) = &mut spindle.rotary {
            rotary.y += std::mem::take(&mut way.y);
        }
    }
    plan.cell.machine = table.machine();
    let shift = Pose::from_translation(way);
    plan.cell.work = shift * plan.cell.work;
    if let Material::Routed(stock) = job.material() {
        for &index in &stock.on_work {
            let obstacle = &mut plan.cell.obstacles[index];
            obstacle.solid = obstacle.solid.clone().placed(&shift);
        }
    }
    plan.cell.rests_on(Basis::Machine, &[Fact::Frames]);
    Ok(plan)
}
