//! Between the controller's coordinates and those of the machine's model.

use std::collections::BTreeMap;

use proveout_core::InputError;
use proveout_core::controllers::gcode::Interpreter;
use proveout_core::controllers::gcode::table::Reading;
use proveout_core::formats::gcode::Number;
use proveout_core::geometry::Vec3;
use proveout_core::jobs::resume::router::Found;
use proveout_core::verify::Proven;

use crate::Fault;
use crate::protocols::grbl::conversation::{PATIENCE, POLL};
use crate::protocols::grbl::wire::Wire;
use crate::protocols::{Flow, Supervisor};

/// How long a move by hand may take, in seconds.
pub const MOVING_TIME: f64 = 180.0;

#[derive(Default)]
pub struct Frame {
    /// The work offset that the program moves in: 0 for `G54`.
    pub work: usize,
    /// What is added to the controller's machine coordinates to give the model's.
    shift: Vec3,
    /// Where homing leaves Z, if there is any.
    top: Option<f64>,
    /// The travel of Z.
    depth: Option<f64>,
}

impl Frame {
    /// `homed` is where the controller says that it is, after homing if it homes.
    pub fn new(reading: &Reading, homed: &[f64], settings: &BTreeMap<u32, f64>) -> Self {
        let (table, homed) = (&reading.table, point(homed));
        let mut interpreter = Interpreter::of_table(table);
        for line in reading.lines.iter() {
            // The way back into a program names its work offset first.
            if interpreter.line(line.text, &mut Vec::new()).is_err() || interpreter.state.has_moved
            {
                break;
            }
        }
        // Where homing stops a pull-off short of the machine's zero, the travel ends at that zero.
        let pull_off = settings.get(&27).copied().unwrap_or(0.0);
        let shift = |axis: usize| {
            let is_short = (-pull_off - 0.01..0.0).contains(&homed[axis]);
            table.home[axis] - if is_short { 0.0 } else { homed[axis] }
        };
        Self {
            work: interpreter.state.work,
            shift: Vec3::new(shift(0), shift(1), table.machine_zero()[2] - homed.z),
            top: table.homing.then_some(homed.z),
            depth: settings.get(&132).copied().filter(|&depth| table.homing && depth > 0.0),
        }
    }

    pub fn in_machine(&self, axis: usize, place: f64) -> f64 {
        place - self.shift[axis]
    }

    /// Tells the operator where the head is, after it has been moved by hand.
    pub fn report(&self, wire: &mut Wire<'_>, run: &mut dyn Supervisor) -> Flow {
        let here = wire.located()?.position;
        run.reported(&axes(point(&here) + self.shift, &here));
        Ok(())
    }

    /// Raises the cutter straight up, and learns where it and the work are. With no homing it goes
    /// as high as the program does, and the work is taken to be where it was proven.
    pub fn lift_and_ask(
        &mut self,
        wire: &mut Wire<'_>,
        job: &Reading,
        tool: usize,
        run: &mut dyn Supervisor,
    ) -> Flow<Found> {
        for line in ["G49", "G92.1"] {
            wire.command(line, PATIENCE, run)?;
        }
        let (lines, scale) =
            (wire.command("$#", PATIENCE, run)?, if wire.in_inches { 25.4 } else { 1.0 });
        let stored = |code: usize| -> Result<Vec3, Fault> {
            let list = lines
                .iter()
                .find_map(|line| line.strip_prefix(&format!("[G{code}:"))?.strip_suffix(']'));
            let figures = list.and_then(|list| {
                list.split([',', ':']).map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
            });
            let place = figures
                .map(|figures| point(&figures) * scale)
                .filter(|place| place.abs().max_element() < 1e5);
            place.ok_or_else(|| Fault::new(format!("the controller does not tell its G{code}")))
        };
        wire.ask_offsets(run)?;
        let (table, zero, here) =
            (&job.table, stored(54 + self.work.min(5))?, wire.located()?.position);
        let (proven, height) = (table.stored.work_zero, table.machine_zero()[2]);
        let length = |tool: usize| table.stored.tools[tool].cutter.length;
        let tips = job
            .steps
            .iter()
            .filter(|step| step.to[2] < height)
            .map(|step| step.to[2] - length(step.tool.into()));
        let highest = tips.fold(proven.z, f64::max) - proven.z;
        let top = self.top.unwrap_or(zero.z + highest).max(point(&here).z);
        jog(wire, &format!("G53Z{}", Number(top, 3)), 60.0 * table.speeds()[2], run)?;

        self.shift.z = proven.z + length(tool) - zero.z;
        if self.top.is_none() {
            self.shift = (proven - zero).with_z(self.shift.z);
        }
        let position = point(&here).with_z(top) + self.shift;
        run.reported(&axes(position, &here));
        let other = |index: usize| Ok((index, stored(54 + index)? - zero));
        Ok(Found {
            work_zero: (zero + self.shift).truncate(),
            other_zeros: (0..6).map(other).collect::<Result<_, Fault>>()?,
            height: position.z.max(if self.top.is_some() { self.shift.z } else { height }),
            places: [Vec3::ZERO, stored(28)?, stored(30)?].map(|place| place + self.shift),
            position: [position.x, position.y, position.z, here.get(3).copied().unwrap_or(0.0)],
        })
    }

    /// The model's Z goes down to the bed, but the controller's only as far as its `$132`.
    pub fn require_depth(&self, leg: Proven) -> Result<Proven, InputError> {
        let Some(Reading { steps, first_step, .. }) = leg.commands().table() else {
            return Ok(leg);
        };
        let mut own =
            steps.since(*first_step).take_while(|step| step.tool == steps.at(*first_step).tool);
        let floor = self
            .top
            .zip(self.depth)
            .map_or(f64::MIN, |(top, depth)| top.max(0.0) - depth + self.shift.z);
        match own.find(|step| step.to[2] < floor) {
            Some(step) => Err(InputError::new(format!(
                "line {}: Z goes {:.1} mm past its travel ($132)",
                step.line,
                floor - step.to[2]
            ))
            .with_hint("raise the work, or let the cutter stand out further")),
            None => Ok(leg),
        }
    }
}

/// As a motion has them, with the rotary axis of the controller's own `figures`.
fn axes(position: Vec3, figures: &[f64]) -> [f64; 4] {
    [position.x, position.y, position.z, figures.get(3).map_or(0.0, |angle| angle.to_radians())]
}

fn point(figures: &[f64]) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|axis| figures.get(axis).copied().unwrap_or(0.0)))
}

/// Makes a move that changes none of the controller's modes, and waits for its end. `words` are in
/// mm, and `feed` in mm/min.
pub fn jog(wire: &mut Wire<'_>, words: &str, feed: f64, run: &mut dyn Supervisor) -> Flow {
    wire.command(&format!("$J=G21{words}F{}", Number(feed, 0)), PATIENCE, run)?;
    let deadline = wire.now() + MOVING_TIME;
    while wire.status_where(POLL, |status| status.state == "Idle")?.is_none() {
        run.heed(wire.now())?;
        if wire.now() > deadline {
            return Err(Fault::new("the controller has not finished a jog").into());
        }
    }
    Ok(())
}
