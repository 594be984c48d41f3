//! A router on GRBL. Between the legs of a job the cutter is up, and the operator has the machine.

mod frame;
mod hand;

use proveout_core::controllers::gcode::table::Reading;
use proveout_core::formats::gcode::Number;
use proveout_core::jobs::resume::router::{Found, leg, outline, restart_line};
use proveout_core::materials::Material;
use proveout_core::verify::{Outcome, Proven};
use proveout_core::{InputError, Result};

use self::frame::Frame;
use self::hand::{HELP, Request};
use super::answers::Answers;
use super::conversation::{GLANCE, HOMING_TIME, require_calm};
use super::session::{Session, unconfirmed_stop};
use crate::protocols::proof::Proof;
use crate::protocols::{
    Driver, Flow, Identity, Interruption, Phase, Supervisor, reading_of, sentence,
};

pub struct Router<'a> {
    session: Session<'a, Answers>,
    /// The whole job, as it was proven before its zero was known.
    job: Proven,
    frame: Frame,
    /// The leg that is being cut. With none, the operator has the machine.
    leg: Option<Proven>,
    /// Where the next leg starts, and with which of the job's tools.
    line: u32,
    tool: usize,
    is_rehearsal: bool,
}

impl<'a> Router<'a> {
    pub fn new(session: Session<'a, Answers>, job: &Proven, is_rehearsal: bool) -> Self {
        let (job, frame) = (job.clone(), Frame::default());
        Self { session, job, frame, leg: None, line: 1, tool: 0, is_rehearsal }
    }

    /// The stock, and then each tool, in words.
    fn setup(&self) -> &[String] {
        if let Material::Routed(stock) = self.job.material() { &stock.setup } else { &[] }
    }

    fn tool_words(&self) -> &str {
        self.setup().get(1 + self.tool).map_or("", String::as_str)
    }

    /// Raises the cutter, and proves `work` for the machine as it then is.
    fn prove(
        &mut self,
        run: &mut dyn Supervisor,
        work: impl FnOnce(&Proven, &Found) -> Result<Outcome> + Send + 'static,
    ) -> Flow<Result<Proven>> {
        let (job, wire) = (self.job.clone(), &mut self.session.wire);
        let found = self.frame.lift_and_ask(wire, reading_of(&job)?, self.tool, run)?;
        let proof = Proof::start(move || {
            let outcome = work(&job, &found)?;
            outcome.proven().ok_or_else(|| {
                let why =
                    outcome.first_error().map(|it| format!("line {}: {}", it.line, it.message));
                InputError::new(why.unwrap_or_default())
            })
        });
        proof.wait(wire.now(), run)
    }

    fn begin_leg(&mut self, run: &mut dyn Supervisor) -> Flow {
        let line = self.line;
        let proven = self.prove(run, move |job, found| leg(job, line, Some(found)))?;
        match proven.and_then(|leg| self.frame.require_depth(leg)) {
            Ok(leg) => {
                run.revised(&leg);
                run.tell(&format!("Proven at the controller's zero. Cutting from line {line}."));
                self.session.start(&leg, run)?;
                self.leg = Some(leg);
            }
            Err(error) => {
                let why =
                    format!("at the controller's zero, the job is refused: {}", sentence(&error));
                if self.is_rehearsal {
                    return Err(Interruption::Refused(why));
                }
                run.tell(&format!("Not started: {why}. Set the zero again, or type stop."));
            }
        }
        Ok(())
    }

    /// The leg has ended. Gives the last words if the job has too.
    fn end_leg(&mut self, leg: &Proven, how: String, run: &mut dyn Supervisor) -> Flow<Phase> {
        let reading = reading_of(leg)?;
        let mut rest = (reading.first_step..).zip(reading.steps.since(reading.first_step));
        let Some((index, change)) = rest.find(|(_, step)| usize::from(step.tool) != self.tool)
        else {
            return Ok(Phase::Done(how));
        };
        self.frame.lift_and_ask(&mut self.session.wire, reading_of(&self.job)?, self.tool, run)?;
        (self.line, self.tool) = (change.line + 1, change.tool.into());
        // From here on, a resumed run asks for the new tool.
        let next = reading.steps.since(index).position(|step| step.line > change.line);
        run.progress(self.line, leg.motion().time_within(index + 1 + next.unwrap_or(0), 0.5));
        run.tell(&format!(
            "Change the tool: {}. Set Z again with `probe` or `zero z`, and type resume.",
            self.tool_words()
        ));
        Ok(Phase::Paused)
    }

    fn trace(&mut self, run: &mut dyn Supervisor) -> Flow {
        let tool = self.tool;
        let way = match self.prove(run, move |job, found| outline(job, found, tool))? {
            Ok(way) => way,
            Err(error) => {
                run.tell(&format!("The outline is not traced: {}.", sentence(&error)));
                return Ok(());
            }
        };
        let Reading { table, steps, .. } = reading_of(&way)?;
        for step in steps.iter() {
            let [x, y] = [0, 1].map(|axis| Number(self.frame.in_machine(axis, step.to[axis]), 3));
            frame::jog(&mut self.session.wire, &format!("G53X{x}Y{y}"), 30.0 * table.speed, run)?;
        }
        run.tell("That was the rectangle round all cuts.");
        Ok(())
    }
}

/// The tool that is in the spindle when `line` begins.
fn tool_before(reading: &Reading, line: u32) -> usize {
    reading.steps.iter().rfind(|step| step.line < line).map_or(0, |step| step.tool.into())
}

impl Driver for Router<'_> {
    fn now(&self) -> f64 {
        self.session.now()
    }

    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity> {
        let mut identity = self.session.identify(run)?;
        let confirm = |words: &String| format!("Check that {words}.");
        identity.differences.extend(self.setup().iter().map(confirm));
        Ok(identity)
    }

    fn approve(&mut self, job: &Proven) -> Flow {
        match reading_of(job)?.lines.iter().find(|line| line.text.contains("G10")) {
            Some(line) => Err(Interruption::Refused(format!(
                "line {} would overwrite the zero that is set on the machine; take it out",
                line.number
            ))),
            None => Ok(()),
        }
    }

    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow {
        let (reading, answers) = (reading_of(job)?, &self.session.dialect);
        let wire = &mut self.session.wire;
        if reading.table.homing {
            wire.command("$H", HOMING_TIME + answers.homing_time(), run)?;
        }
        self.frame = Frame::new(reading, &wire.located()?.position, &answers.settings);
        self.line = reading.table.stored.resume.map_or(1, |resume| resume.line);
        (self.job, self.tool) = (job.clone(), tool_before(reading, self.line));
        if self.is_rehearsal {
            return self.begin_leg(run);
        }
        run.tell(&format!(
            "In the spindle: {}. Set or check the zero, and type resume to cut. {HELP}",
            self.tool_words()
        ));
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        let Some(leg) = self.leg.clone() else {
            self.session.wire.reply(GLANCE)?.iter().try_for_each(require_calm)?;
            return Ok(Phase::Paused);
        };
        match self.session.advance(run)? {
            Phase::Done(_) => {
                self.leg = None;
                self.end_leg(&leg, format!("ran to the end in {:.0} s", self.now()), run)
            }
            phase => Ok(phase),
        }
    }

    /// A hold lets nothing else move, so the controller is reset once it is at rest.
    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow {
        if self.leg.is_none() {
            return Ok(());
        }
        self.session.halt(false, run)?;
        self.line = restart_line(&self.job, self.session.line())?.max(self.line);
        self.leg = None;
        self.frame.lift_and_ask(&mut self.session.wire, reading_of(&self.job)?, self.tool, run)?;
        run.tell(&format!("Paused, with the cutter up and the spindle's output off. Type resume to go on from line {}, or stop.", self.line));
        Ok(())
    }

    fn resume(&mut self, run: &mut dyn Supervisor) -> Flow {
        if self.leg.is_some() { self.session.resume(run) } else { self.begin_leg(run) }
    }

    fn request(&mut self, line: &str, run: &mut dyn Supervisor) -> Flow {
        let wire = &mut self.session.wire;
        match Request::parse(line) {
            Err(why) => run.tell(&format!("{why}. {HELP}")),
            Ok(Request::Feed(percent)) => hand::override_feed(wire, percent, run)?,
            Ok(_) if self.leg.is_some() => run.tell("Type pause first."),
            Ok(Request::Trace) => self.trace(run)?,
            Ok(Request::Line(line))
                if self.job.motion().waypoints().iter().all(|at| at.line < line) =>
            {
                run.tell(&format!("Nothing moves from line {line} on."));
            }
            Ok(Request::Line(line)) => {
                self.line = restart_line(&self.job, line)?;
                self.tool = tool_before(reading_of(&self.job)?, self.line);
                run.tell(&format!(
                    "Resume will go on from line {}, and takes all before it to be cut. In the spindle: {}.",
                    self.line,
                    self.tool_words()
                ));
            }
            Ok(Request::Hand(step)) => {
                step.carry_out(wire, self.frame.work, run)?;
                self.frame.report(wire, run)?;
            }
        }
        Ok(())
    }

    fn halt(&mut self, after_fault: bool, run: &mut dyn Supervisor) -> Flow {
        if self.leg.is_some() {
            run.tell(
                "The cutter may still be in the stock. Homing lifts it before anything else moves.",
            );
            return self.session.halt(after_fault, run);
        }
        let wire = &mut self.session.wire;
        wire.signal(super::wire::HOLD)?;
        wire.status_where(2.0, |status| !status.is_moving())?;
        Ok(wire.reset()?.map(drop).ok_or_else(unconfirmed_stop)?)
    }

    fn line(&self) -> u32 {
        if self.leg.is_some() { self.session.line() } else { self.line }
    }

    fn whereabouts(&self) -> Option<String> {
        self.leg.as_ref().and_then(|_| self.session.whereabouts())
    }
}
