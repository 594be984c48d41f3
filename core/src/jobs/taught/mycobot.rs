//! Taught steps as a MyCobot program. The arm knows only joint targets, so lines and arcs become many.

use super::arm::Arm;
use super::steps::{Hitch, Step, refusal, write_each};
use crate::controllers::fanuc::Curve;
use crate::controllers::mycobot::{self, Angles, SPEED_SHARE, Statement, Writer};
use crate::jobs::transit::in_steps;
use crate::model::{Axes, Joints, Program, largest_change};
use crate::{Finding, InputError, Result};

/// Targets along a line are at least this far apart, in mm.
const LEAST_SPACING: f64 = 0.2;
/// And those of a joint move, in radians.
const LEAST_TURN: f64 = 0.002;
/// A line that ends further than this from its point's joints, in radians, has another posture.
const SAME_POSTURE: f64 = 0.1;

/// The program, and why it ends early, if it does.
pub fn write(
    steps: &[Step],
    arm: &Arm<'_>,
    writer: &Writer<'_>,
    name: &str,
) -> Result<(Program, Option<Finding>)> {
    let (statements, run) = (Vec::new(), Vec::new());
    let mut sequence = Sequence { arm, writer, statements, here: None, run, is_drawing: false };
    let blocked = write_each(steps, |step, remark| sequence.add(step, remark))?;
    sequence.come_to_rest();
    if sequence.here.is_none() {
        sequence.statements.push(Statement::Start(Angles::nearest(&joints(&arm.home))));
    }
    let text = mycobot::write(&sequence.statements);
    let refusal = blocked.map(|blocked| refusal(text.as_bytes(), blocked));
    Ok((Program::single(format!("{name}.mycobot"), text), refusal))
}

fn joints(axes: &Axes) -> Joints {
    std::array::from_fn(|joint| axes[joint])
}

/// A move's remark, and its postures, each with the least time that the way to it takes.
type Leg = (String, Vec<(Joints, f64)>);

struct Sequence<'a> {
    arm: &'a Arm<'a>,
    writer: &'a Writer<'a>,
    statements: Vec<Statement>,
    /// Where the steps so far end.
    here: Option<Axes>,
    /// The moves since the arm was last at rest. Each begins with where it starts.
    run: Vec<Leg>,
    is_drawing: bool,
}

impl Sequence<'_> {
    fn add(&mut self, step: &Step, remark: String) -> std::result::Result<(), Hitch> {
        let (Some(from), Some(to)) = (self.here, step.end()) else {
            self.come_to_rest();
            self.statements.push(Statement::Comment(remark));
            return self.add_at_rest(step);
        };
        // A pen that stops leaves a blob, so a stroke is one run.
        if !self.is_drawing {
            self.come_to_rest();
        }
        self.run.push((remark, vec![(joints(&from), 0.0)]));
        let to = self.arm.reach(to)?;
        let postures = self.postures(step, &from, &to)?;
        self.run.last_mut().into_iter().for_each(|(_, leg)| leg.extend(&postures));
        self.here = Some(to);
        Ok(())
    }

    fn add_at_rest(&mut self, step: &Step) -> std::result::Result<(), Hitch> {
        match step {
            Step::Joint { to, .. } => {
                let start = self.arm.reach(to)?;
                self.here = Some(start);
                self.statements.push(Statement::Start(Angles::nearest(&joints(&start))));
            }
            Step::Tool { on } => self.is_drawing = *on,
            Step::Wait { seconds } => {
                self.statements.push(Statement::Wait { ms: (seconds * 1000.0).round() as u32 });
            }
            _ => return Err(InputError::new("a MyCobot has no outputs, and no pause").into()),
        }
        Ok(())
    }

    fn postures(
        &self,
        step: &Step,
        from: &Axes,
        to: &Axes,
    ) -> std::result::Result<Vec<(Joints, f64)>, Hitch> {
        let (arm, period) = (self.arm, self.writer.settings.period());
        let (curve, speed) = match step {
            Step::Line { speed, .. } => (Curve::line(&arm.tip(from), &arm.tip(to)), speed),
            Step::Arc { via, speed, .. } => {
                let arc = Curve::arc(&arm.tip(from), &arm.tip(&arm.reach(via)?), &arm.tip(to));
                (arc.ok_or(Hitch::Reach("the arc's three points lie on one line"))?, speed)
            }
            Step::Joint { percent, .. } => return Ok(self.swing(from, to, *percent)),
            _ => return Ok(Vec::new()),
        };
        let (way, is_there) = arm.follow(from, &curve, (speed * period).max(LEAST_SPACING));
        if !is_there {
            return Err(Hitch::Reach(
                "the way there leaves the arm's reach, or meets a joint's limit or a singularity",
            ));
        } else if way.last().is_some_and(|end| largest_change(end, to) > SAME_POSTURE) {
            return Err(Hitch::Reach(
                "the point has another posture, which only a joint move gets to",
            ));
        }
        let seconds = curve.length() / speed / way.len() as f64;
        Ok(way.iter().map(|axes| (joints(axes), seconds)).collect())
    }

    /// 100 percent is the fastest that any plan moves the arm.
    fn swing(&self, from: &Axes, to: &Axes, percent: f64) -> Vec<(Joints, f64)> {
        let rated = self.arm.cell.machine.mechanism.joints.iter().map(|joint| joint.max_speed);
        let speed = rated.fold(f64::MAX, f64::min) * SPEED_SHARE * percent / 100.0;
        let way = in_steps(&[*from, *to], (speed * self.writer.settings.period()).max(LEAST_TURN));
        let timed = |ends: &[Axes]| (joints(&ends[1]), largest_change(&ends[0], &ends[1]) / speed);
        way.windows(2).map(timed).collect()
    }

    fn come_to_rest(&mut self) {
        let run = std::mem::take(&mut self.run);
        self.statements.extend(self.writer.run(&run, self.is_drawing));
    }
}
