//! Taught steps as an LS program.

use super::arm::Arm;
use super::steps::{Hitch, Point, Step, refusal, write_each};
use crate::controllers::fanuc::{System, Writer, feed_speed};
use crate::formats::ls::{self, Listing, Move, Path, Speed, Target};
use crate::model::{OutputFile, Program};
use crate::{Finding, Result};

pub struct Written {
    pub listing: Listing,
    pub program: Program,
    /// Why the program ends early, if it does.
    pub refusal: Option<Finding>,
}

/// `frames` are the numbers of the user frame and of the tool frame.
pub fn write(
    steps: &[Step],
    arm: &Arm<'_>,
    system: &System,
    frames: [u32; 2],
    name: &str,
) -> Result<Written> {
    let mut writer = Writer::with_tool(system, frames[0], frames[1]);
    let blocked = write_each(steps, |step, remark| {
        writer.remark(&remark);
        write_step(step, arm, system, &mut writer)
    })?;
    let listing = writer.finish_as_written(name);
    let text = ls::write(&listing);
    let refusal = blocked.map(|blocked| refusal(text.as_bytes(), blocked));
    let program = Program { files: vec![OutputFile::new(format!("{name}.LS"), text)] };
    Ok(Written { listing, program, refusal })
}

fn write_step(
    step: &Step,
    arm: &Arm<'_>,
    system: &System,
    writer: &mut Writer<'_>,
) -> std::result::Result<(), Hitch> {
    let mut position = |point: &Point| -> std::result::Result<Target, Hitch> {
        Ok(writer.position(&arm.reach(point)?, point.on_work.is_none()))
    };
    let (path, target, speed, blend) = match step {
        Step::Joint { to, percent, blend } => {
            let speed = Speed { value: percent.round().to_string(), unit: "%" };
            (Path::Joint, position(to)?, speed, blend)
        }
        Step::Line { to, speed, blend } => (Path::Linear, position(to)?, feed_speed(*speed), blend),
        Step::Arc { via, to, speed, blend } => {
            (Path::Circular(position(via)?), position(to)?, feed_speed(*speed), blend)
        }
        action => {
            write_action(action, system, writer);
            return Ok(());
        }
    };
    let blend = (*blend >= 1.0).then(|| blend.round().to_string());
    writer.add_move(Move { path, target, speed, blend });
    Ok(())
}

fn write_action(action: &Step, system: &System, writer: &mut Writer<'_>) {
    match *action {
        Step::Tool { on } if system.controller.spindle_output.is_some() => {
            writer.switch_spindle(on);
        }
        Step::Tool { on } => writer.ask(if on { "START THE SPINDLE" } else { "STOP THE SPINDLE" }),
        Step::Output { number, on } => writer.switch_output(number, on),
        Step::Wait { seconds } => writer.wait(seconds),
        _ => writer.pause(),
    }
}
