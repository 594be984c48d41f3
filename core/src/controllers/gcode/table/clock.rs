//! Plans a table's steps as they come.

use super::recorder::{Batch, is_spinning};
use super::step::Step;
use super::steps::Steps;
use crate::controllers::gcode::planner::Planner;
use crate::machines::table::{Head, Table};
use crate::model::Waypoint;

pub(super) struct Clock<'a> {
    table: &'a Table,
    /// A knife is working while its tip is below this.
    cloth: f64,
    /// There are none until the line of the first is known.
    steps: Option<Steps>,
    planner: Planner,
    /// The steps that the planner still holds.
    untimed: Vec<(Step, f64)>,
    time: f64,
}

impl<'a> Clock<'a> {
    pub fn new(table: &'a Table, cloth: f64) -> Self {
        let planner = Planner::new(usize::MAX);
        Self { table, cloth, steps: None, planner, untimed: Vec::new(), time: 0.0 }
    }

    /// Takes the next batch, and times every step that later ones cannot change.
    pub fn take(&mut self, batch: Batch) {
        self.steps = Some(self.extended(batch, false));
    }

    pub fn finish(mut self, last: Batch) -> Steps {
        self.extended(last, true)
    }

    fn extended(&mut self, batch: Batch, is_last: bool) -> Steps {
        let Self { table, cloth, steps, planner, untimed, time } = self;
        untimed.extend(batch.steps);
        let mut steps = steps.take().unwrap_or_else(|| {
            let line = untimed.first().map_or(1, |(step, _)| step.line);
            Steps::starting_at(table.start(), line, table.machine().mechanism.joints.len())
        });
        let durations = planner.plan(&batch.blocks, is_last);
        let settled = untimed.drain(..durations.len()).zip(durations);
        steps.extend(settled.map(|((step, wait), duration)| {
            *time += duration + wait;
            let waypoint = Waypoint {
                time: *time,
                line: step.line,
                path_tolerance: step.path_tolerance as f32,
                tool: step.tool,
                working: is_working(table, &step, *cloth),
                ..Waypoint::default()
            };
            (step, waypoint)
        }));
        steps
    }
}

#[inline]
fn is_working(table: &Table, step: &Step, cloth: f64) -> bool {
    match table.head {
        Head::Knife(_) => step.is_across() && step.from[2].min(step.to[2]) < cloth,
        Head::Laser(_) => step.is_across() && step.power > 0.0,
        Head::Pen(_) => step.power > 0.0,
        Head::Spindle(_) => !step.rapid && is_spinning(table, step),
    }
}
