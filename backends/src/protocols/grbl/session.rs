//! The driver of a controller that answers `ok` to each line and obeys real-time bytes.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::table::Reading;
use proveout_core::machines::table::{Lift, Table};
use proveout_core::verify::Proven;

use super::conversation::{GLANCE, PATIENCE, POLL, refusal, require_calm};
use super::track::Track;
pub use super::wire::Wire;
use super::wire::{HOLD, RESUME, Reply, STATUS, Status, TOOL_STOP};
use crate::Fault;
use crate::protocols::{Driver, Flow, Identity, Phase, Supervisor, reading_of};
use crate::transport::Link;

/// Unanswered lines may hold this many bytes: the smallest receive buffer, less one.
const BUFFER: usize = 127;
/// How long a hold may take to bring the head to rest.
const BRAKING_TIME: f64 = 10.0;
/// How long a beam or a feed may take to be reported as off.
const SWITCHING_TIME: f64 = 1.0;
/// A servo at rest hunts about its target by less than this, in mm or degrees.
const HUNTING: f64 = 0.2;

/// What differs between controllers.
pub trait Dialect {
    /// Asks the controller that sent this greeting about itself.
    fn identify(
        &mut self,
        wire: &mut Wire<'_>,
        banner: &str,
        reading: &Reading,
        run: &mut dyn Supervisor,
    ) -> Flow<Identity>;

    /// Brings the head to where a program for `table` starts.
    fn home(&self, wire: &mut Wire<'_>, table: &Table, run: &mut dyn Supervisor) -> Flow;

    /// Lines after the program that switch the outputs off, even if it does not.
    fn closing(&self) -> &'static [&'static str];
}

pub struct Session<'a, D> {
    pub dialect: D,
    pub wire: Wire<'a>,
    job: Proven,
    track: Track,
    /// Whether homing is over and the program is being sent.
    has_begun: bool,
    /// How many lines have been sent and answered, and the bytes of each that is in between.
    sent: usize,
    unanswered: VecDeque<usize>,
    /// The operator has asked for a pause, or for the end of one that is still in force.
    wants_pause: bool,
    wants_resume: bool,
    /// Whether the operator has been told of a pause, and has not yet answered.
    is_waiting: bool,
    /// When the head came to rest in a hold, until the tool is seen to be off too.
    held_at: Option<f64>,
    latest: Status,
    stood_at: Vec<f64>,
    /// How many reports in a row were off the path.
    strays: u32,
    times: Times,
}

/// When things last happened, on the link's clock.
#[derive(Default)]
struct Times {
    started: f64,
    asked: f64,
    heard: f64,
    advanced: f64,
    /// The longest that any step of the job takes.
    longest_step: f64,
}

impl<'a, D: Dialect + 'a> Session<'a, D> {
    pub fn boxed(
        dialect: D,
        job: &Proven,
        link: &'a mut dyn Link,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        Ok(Box::new(Self::new(dialect, job, link)?))
    }

    pub fn new(dialect: D, job: &Proven, link: &'a mut dyn Link) -> Result<Self, Fault> {
        Ok(Self {
            dialect,
            wire: Wire::new(link),
            job: job.clone(),
            track: Track::new(reading_of(job)?),
            has_begun: false,
            sent: 0,
            unanswered: VecDeque::new(),
            wants_pause: false,
            wants_resume: false,
            is_waiting: false,
            held_at: None,
            latest: Status::default(),
            stood_at: Vec::new(),
            strays: 0,
            times: Times::default(),
        })
    }
}

impl<D: Dialect> Session<'_, D> {
    /// The program's lines and then the closing ones, each with its number in the file.
    fn nth_line<'r>(&self, reading: &'r Reading, index: usize) -> Option<(u32, &'r str)> {
        let last = reading.lines.last().map_or(0, |line| line.number);
        match reading.lines.get(index) {
            Some(line) => Some((line.number, line.text)),
            None => {
                self.dialect.closing().get(index - reading.lines.len()).map(|&text| (last, text))
            }
        }
    }

    /// Keeps the controller's buffer full by counting characters.
    fn fill_buffer(&mut self, reading: &Reading) -> Result<(), Fault> {
        while let Some((number, text)) = self.nth_line(reading, self.sent)
            && (self.unanswered.is_empty()
                || self.unanswered.iter().sum::<usize>() + text.len() < BUFFER)
        {
            self.wire.link.write(format!("{text}\n").as_bytes())?;
            self.unanswered.push_back(text.len() + 1);
            self.sent += 1;
            self.track.release(reading, number);
        }
        Ok(())
    }

    /// Follows the head by a report. Gives the last words if the job is done.
    fn watch(&mut self, status: Status, run: &mut dyn Supervisor) -> Result<Option<String>, Fault> {
        let (job, now) = (self.job.clone(), self.wire.now());
        let (reading, motion) = (reading_of(&job)?, job.motion());
        match self.track.follow(reading, &status.position) {
            Ok(()) => self.strays = 0,
            // One report may itself be garbled.
            Err(_) if self.strays == 0 => self.strays = 1,
            Err(off) => {
                return Err(Fault::new(format!("the head is {off:.1} mm off the proven path"))
                    .with_hint("a line may have been garbled: check the cable and its shielding"));
            }
        }
        if status.state == "Idle"
            && self.unanswered.is_empty()
            && self.nth_line(reading, self.sent).is_none()
        {
            let time = motion.time_within(self.track.released, 1.0);
            run.progress(reading.lines.last().map_or(0, |line| line.number), time);
            let error = status
                .following_error
                .map(|mm| format!(", with a following error of {mm:.3} mm at most"));
            let seconds = now - self.times.started;
            return Ok(Some(format!(
                "ran to the end in {seconds:.0} s{}",
                error.unwrap_or_default()
            )));
        }
        if is_elsewhere(&status.position, &self.stood_at) || status.is_at_rest() {
            (self.times.advanced, self.stood_at) = (now, status.position.clone());
        }
        self.answer_state(&status, &reading.table, run)?;
        run.reported(&self.track.axes(reading)[..motion.axis_count()]);
        if !reading.steps.is_empty() {
            let time = motion.time_within(self.track.step + 1, self.track.fraction);
            run.progress(self.track.line(reading), time);
        }
        (self.latest, self.times.heard) = (status, now);
        Ok(None)
    }

    fn answer_state(
        &mut self,
        status: &Status,
        table: &Table,
        run: &mut dyn Supervisor,
    ) -> Result<(), Fault> {
        if ["Alarm", "Sleep", "Check"].iter().any(|state| status.state.starts_with(state)) {
            return Err(Fault::new(format!(
                "the controller has gone into its {} state",
                status.state
            )));
        } else if !status.is_held() {
            (self.wants_resume, self.is_waiting) = (false, false);
            // The byte may have been lost, or someone may have pressed the machine's own button.
            if self.wants_pause {
                self.wire.signal(HOLD)?;
            }
        } else if self.wants_resume && status.is_at_rest() {
            // While the head is still braking, this byte would be ignored.
            self.wire.signal(RESUME)?;
            (self.wants_resume, self.held_at) = (false, None);
        } else if status.is_at_rest() && !self.latest.is_at_rest() {
            // A hold darkens a laser and leaves a blade down, but a pen would go on feeding.
            if table.pen().is_some() && status.tool_speed != Some(0.0) {
                self.wire.signal(TOOL_STOP)?;
            }
            self.held_at = Some(self.wire.now());
        }
        let is_on =
            (table.laser().is_some() || table.pen().is_some()) && status.tool_speed > Some(0.0);
        match self.held_at.take().filter(|_| status.is_at_rest() && !self.wants_resume) {
            Some(since) if is_on && self.wire.now() < since + SWITCHING_TIME => {
                self.held_at = Some(since)
            }
            Some(_) if is_on => {
                return Err(Fault::new("the controller has paused with its tool still on"));
            }
            Some(_) => {
                let by = if self.wants_pause {
                    ""
                } else {
                    " by the program (as for a change of sheet), a door or a button"
                };
                self.is_waiting = true;
                run.tell(&format!("Paused{by}. Type resume or stop."));
            }
            None => {}
        }
        Ok(())
    }

    /// Holds at once, since buffered lines still run. The reset then empties the buffers and
    /// switches every output off, and at rest it loses no position. Whether that was confirmed.
    fn hold_and_reset(&mut self, reading: &Reading) -> Result<bool, Fault> {
        self.wire.signal(HOLD)?;
        let at_rest = match self.wire.status_where(1.0, |_| true)? {
            Some(status) if status.is_moving() => {
                self.wire.status_where(BRAKING_TIME, |status| !status.is_moving())?
            }
            other => other,
        };
        let is_reset = self.wire.reset()?.is_some();
        // An alarm may have kept the position from being told until now.
        let last = match at_rest {
            None if is_reset => self.wire.status_where(1.0, |_| true)?,
            known => known,
        };
        let _ = self.track.follow(reading, &last.unwrap_or_default().position);
        Ok(is_reset)
    }
}

impl<D: Dialect> Driver for Session<'_, D> {
    fn now(&self) -> f64 {
        self.wire.now()
    }

    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity> {
        let banner = self.wire.greet()?;
        self.dialect.identify(&mut self.wire, &banner, reading_of(&self.job)?, run)
    }

    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow {
        let reading = reading_of(job)?;
        (self.job, self.track) = (job.clone(), Track::new(reading));
        self.dialect.home(&mut self.wire, &reading.table, run)?;
        self.track.origin = self.wire.located()?.position;
        let steps = job.motion().waypoints().pairs().map(|pair| pair[1].time - pair[0].time);
        let (now, longest_step) = (self.now(), steps.fold(0.0, f64::max));
        self.times = Times { started: now, asked: now, heard: now, advanced: now, longest_step };
        // A router starts again for each leg.
        (self.has_begun, self.sent, self.strays) = (true, 0, 0);
        self.unanswered.clear();
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        let job = self.job.clone();
        let reading = reading_of(&job)?;
        if !self.wants_pause {
            self.fill_buffer(reading)?;
        }
        let now = self.now();
        if now >= self.times.asked + POLL {
            self.wire.signal(STATUS)?;
            // Time in which this program was not running is not the controller's silence.
            self.times.heard += (now - self.times.asked - 2.0 * POLL).max(0.0);
            self.times.asked = now;
        }
        match self.wire.reply(GLANCE)? {
            Some(Reply::Ok) => {
                let stray = || Fault::new("the controller answered a line that was not sent");
                self.unanswered.pop_front().ok_or_else(stray)?;
                self.times.advanced = now;
            }
            Some(Reply::Error(code)) => {
                let refused = self.nth_line(reading, self.sent - self.unanswered.len());
                let (number, text) = refused.unwrap_or((self.line(), ""));
                return Err(refusal(text, &code).at_line(number).into());
            }
            Some(Reply::Status(status)) => {
                if let Some(how) = self.watch(status, run)? {
                    return Ok(Phase::Done(how));
                }
            }
            Some(reply) => require_calm(&reply)?,
            None => {}
        }
        if now > self.times.heard + PATIENCE {
            return Err(Fault::new("the controller has stopped answering").into());
        } else if now > self.times.advanced + self.times.longest_step + 3.0 * PATIENCE {
            return Err(Fault::new("the controller neither moves nor takes more lines")
                .with_hint("a line or its answer was lost: check the cable")
                .into());
        }
        Ok(match (self.is_waiting, self.wants_pause) {
            (true, _) => Phase::Paused,
            (false, true) => Phase::Pausing,
            (false, false) => Phase::Running,
        })
    }

    fn pause(&mut self, _: &mut dyn Supervisor) -> Flow {
        (self.wants_pause, self.wants_resume) = (true, false);
        Ok(self.wire.signal(HOLD)?)
    }

    fn resume(&mut self, _: &mut dyn Supervisor) -> Flow {
        (self.wants_pause, self.wants_resume, self.is_waiting) = (false, true, false);
        Ok(())
    }

    fn halt(&mut self, _: bool, run: &mut dyn Supervisor) -> Flow {
        let job = self.job.clone();
        let reading = reading_of(&job)?;
        let is_confirmed = if self.has_begun {
            self.hold_and_reset(reading)?
        } else {
            self.wire.reset()?.is_some()
        };
        if let Some(knife) = reading.table.knife()
            && matches!(knife.lift, Lift::Axis { .. })
            && self.track.position[2] < knife.lift_height - 0.1
        {
            run.tell("The blade is still down. Homing lifts it before anything else moves.");
        }
        Ok(is_confirmed.then_some(()).ok_or_else(unconfirmed_stop)?)
    }

    fn line(&self) -> u32 {
        let reading = reading_of(&self.job).ok().filter(|_| self.has_begun);
        reading.map_or(0, |reading| self.track.line(reading))
    }

    fn whereabouts(&self) -> Option<String> {
        let [x, y, ..] = self.track.position.map(|value| (value * 10.0).round() / 10.0 + 0.0);
        let line = self.line();
        self.has_begun
            .then(|| format!("the head was last seen at ({x:.1}, {y:.1}), on line {line}"))
    }
}

pub(super) fn unconfirmed_stop() -> Fault {
    Fault::new("the controller did not confirm the stop")
        .with_hint("the tool may still be on: switch the machine off by hand")
}

fn is_elsewhere(position: &[f64], before: &[f64]) -> bool {
    position.len() != before.len()
        || position.iter().zip(before).any(|(a, b)| (a - b).abs() > HUNTING)
}
