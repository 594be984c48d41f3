//! One run of a job on a controller that answers `ok` to each line and obeys real-time bytes.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::grbl::Reading;
use proveout_core::formats::text::quoted;
use proveout_core::machines::table::{Lift, Table};
use proveout_core::verify::Proven;

use super::track::Track;
use super::wire::{HOLD, RESET, RESUME, Reply, STATUS, Status, Wire, alarm_meaning, error_meaning};
use crate::transport::Link;
use crate::{Command, Ending, Fault, Operator};

/// Unanswered lines may hold this many bytes: the smallest receive buffer, less one.
const BUFFER: usize = 127;
/// Seconds between questions for the status, and between looks at the operator.
const POLL: f64 = 0.2;
const GLANCE: f64 = 0.02;
/// How long an answer may take. Opening the port restarts some boards, which takes two seconds.
pub const PATIENCE: f64 = 5.0;
pub const HOMING_TIME: f64 = 180.0;
/// How long a hold may take to bring the head to rest.
const BRAKING_TIME: f64 = 10.0;
/// A servo at rest hunts about its target by less than this, in mm or degrees.
const HUNTING: f64 = 0.2;

/// Why a run ends early.
pub enum Break {
    Stopped,
    /// Nothing has moved yet.
    Refused(String),
    Fault(Fault),
}

impl From<Fault> for Break {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// What differs between controllers.
pub struct Dialect {
    /// Checks the controller that sent this greeting, and brings the head to the program's start.
    pub prepare: fn(&mut Session<'_>, &Table, &str) -> Result<(), Break>,
    /// Lines after the program that switch the outputs off, even if it does not.
    pub closing: &'static [&'static str],
}

pub struct Session<'a> {
    wire: Wire<'a>,
    pub operator: &'a mut dyn Operator,
    /// The operator has asked for a pause, or for the end of one that is still in force.
    paused: bool,
    resuming: bool,
    /// Whether homing is over and the program is being sent.
    has_begun: bool,
}

pub fn run(
    dialect: &Dialect,
    job: &Proven,
    link: &mut dyn Link,
    operator: &mut dyn Operator,
) -> Result<Ending, Fault> {
    let reading: &Reading =
        job.commands().table().ok_or_else(|| Fault::new("this job is not for a cutting table"))?;
    let mut session = Session {
        wire: Wire::new(link),
        operator,
        paused: false,
        resuming: false,
        has_begun: false,
    };
    let mut track = Track::new(reading);
    let banner = session.connect();
    let is_connected = banner.is_ok();
    let prepared =
        banner.and_then(|banner| (dialect.prepare)(&mut session, &reading.table, &banner));
    let fault =
        match prepared.and_then(|()| session.stream(job, reading, dialect.closing, &mut track)) {
            Ok(how) => return Ok(Ending::Done(how)),
            Err(Break::Refused(why)) => return Ok(Ending::Refused(why)),
            Err(Break::Stopped) => None,
            Err(Break::Fault(fault)) => Some(fault),
        };
    let halted = if is_connected { session.halt(&mut track) } else { Ok(()) };
    let has_begun = session.has_begun;
    if let Some(knife) = reading.table.knife()
        && matches!(knife.lift, Lift::Axis { .. })
        && track.position[2] < knife.lift_height - 0.1
    {
        session
            .operator
            .notice("The blade is still down. Homing lifts it before anything else moves.");
    }
    let [x, y, ..] = track.position.map(|value| (value * 10.0).round() / 10.0 + 0.0);
    let line = if has_begun { track.line() } else { 0 };
    let mut fault = match (fault, halted) {
        (None, Ok(())) => return Ok(Ending::Stopped { line }),
        (Some(fault), Ok(())) | (None, Err(fault)) => fault,
        (Some(fault), Err(unsafe_now)) => Fault { hint: unsafe_now.hint, ..fault },
    };
    if has_begun {
        fault.message += &format!("; the head was last seen at ({x:.1}, {y:.1}), on line {line}");
        fault = fault.at_line(line);
    }
    Err(fault)
}

impl Session<'_> {
    fn now(&self) -> f64 {
        self.wire.link.now()
    }

    fn signal(&mut self, byte: u8) -> Result<(), Fault> {
        self.wire.link.write(&[byte])
    }

    pub fn expect_inches(&mut self, in_inches: bool) {
        self.wire.in_inches = in_inches;
    }

    fn obey_operator(&mut self) -> Result<(), Break> {
        while let Some(command) = self.operator.command(self.wire.link.now()) {
            match command {
                Command::Stop => return Err(Break::Stopped),
                Command::Pause => {
                    (self.paused, self.resuming) = (true, false);
                    // Homing cannot be held; the program then waits at its first line.
                    if self.has_begun {
                        self.signal(HOLD)?;
                    }
                }
                Command::Resume => (self.paused, self.resuming) = (false, true),
                Command::Other(line) => {
                    self.operator
                        .notice(&format!("{} is not pause, resume or stop.", quoted(&line)));
                }
            }
        }
        Ok(())
    }

    /// Sends `byte` every `repeat` seconds until `pick` takes a reply. Other replies are dropped.
    fn prompt<T>(
        &mut self,
        byte: u8,
        repeat: f64,
        seconds: f64,
        pick: impl Fn(Reply) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let (deadline, mut next) = (self.now() + seconds, self.now());
        while self.now() < deadline {
            if self.now() >= next {
                self.signal(byte)?;
                next = self.now() + repeat;
            }
            if let Some(picked) = self.wire.reply(GLANCE)?.and_then(&pick) {
                return Ok(Some(picked));
            }
        }
        Ok(None)
    }

    fn status_where(
        &mut self,
        seconds: f64,
        wanted: fn(&Status) -> bool,
    ) -> Result<Option<Status>, Fault> {
        self.prompt(STATUS, POLL, seconds, |reply| match reply {
            Reply::Status(status) => Some(status).filter(wanted),
            _ => None,
        })
    }

    /// A status that has a position.
    pub fn status(&mut self) -> Result<Status, Fault> {
        let status = self.status_where(2.0 * PATIENCE, |status| !status.position.is_empty())?;
        status.ok_or_else(|| Fault::new("the controller does not report its position"))
    }

    fn reset(&mut self) -> Result<Option<String>, Fault> {
        self.prompt(RESET, f64::INFINITY, PATIENCE, |reply| match reply {
            Reply::Banner(banner) => Some(banner),
            _ => None,
        })
    }

    /// Clears whatever an earlier job left in the controller, and gives its greeting.
    fn connect(&mut self) -> Result<String, Break> {
        // After a hard limit GRBL answers nothing but a reset, so silence is no reason to give up.
        if self.status_where(3.0, |_| true)?.is_some_and(|status| status.is_moving()) {
            return Err(Break::Refused("the machine is moving; let it finish, or stop it".into()));
        }
        let silent = || {
            Fault::new("nothing on this port answers as a cutter's controller")
                .with_hint("check the port, its --baud and the power")
        };
        Ok(self.reset()?.ok_or_else(silent)?)
    }

    /// Sends one line and waits for its `ok`. Gives the lines that came before that.
    pub fn command(&mut self, line: &str, seconds: f64) -> Result<Vec<String>, Break> {
        self.obey_operator()?;
        self.wire.link.write(format!("{line}\n").as_bytes())?;
        let (deadline, mut lines) = (self.now() + seconds, Vec::new());
        while self.now() < deadline {
            self.obey_operator()?;
            match self.wire.reply(GLANCE)? {
                Some(Reply::Ok) => return Ok(lines),
                Some(Reply::Other(other)) => lines.push(other),
                Some(Reply::Error(code)) => return Err(refusal(line, &code).into()),
                Some(reply) => require_calm(&reply)?,
                None => {}
            }
        }
        Err(Fault::new(format!("the controller has not answered {line} in {seconds} s")).into())
    }

    /// Keeps the controller's buffer full by counting characters, and watches the head.
    fn stream(
        &mut self,
        job: &Proven,
        reading: &Reading,
        closing: &[&str],
        track: &mut Track<'_>,
    ) -> Result<String, Break> {
        track.origin = self.status()?.position;
        let last = reading.lines.last().map_or(0, |line| line.number);
        let lines = reading.lines.iter().map(|line| (line.number, line.text.as_str()));
        let mut lines = lines.chain(closing.iter().map(|&text| (last, text))).peekable();
        let waypoints = job.motion().waypoints();
        let longest_step =
            waypoints.windows(2).map(|pair| pair[1].time - pair[0].time).fold(0.0, f64::max);
        let (mut unanswered, mut bytes) = (VecDeque::new(), 0);
        let (started, mut latest) = (self.now(), Status::default());
        let (mut asked, mut heard, mut advanced, mut strays) = (started, started, started, 0);
        let mut stood_at = Vec::new();
        self.has_begun = true;
        loop {
            self.obey_operator()?;
            while !self.paused
                && let Some((number, text)) =
                    lines.next_if(|(_, text)| bytes == 0 || bytes + text.len() < BUFFER)
            {
                self.wire.link.write(format!("{text}\n").as_bytes())?;
                unanswered.push_back((number, text));
                bytes += text.len() + 1;
                track.release(number);
            }
            let now = self.now();
            if now >= asked + POLL {
                self.signal(STATUS)?;
                // Time in which this program was not running is not the controller's silence.
                heard += (now - asked - 2.0 * POLL).max(0.0);
                asked = now;
            }
            match self.wire.reply(GLANCE)? {
                Some(Reply::Ok) => {
                    let (_, text) = unanswered.pop_front().ok_or_else(|| {
                        Fault::new("the controller answered a line that was not sent")
                    })?;
                    (bytes, advanced) = (bytes - text.len() - 1, now);
                }
                Some(Reply::Error(code)) => {
                    let (number, text) = unanswered.pop_front().unwrap_or((track.line(), ""));
                    return Err(refusal(text, &code).at_line(number).into());
                }
                Some(Reply::Status(status)) => {
                    match track.follow(&status.position) {
                        Ok(()) => strays = 0,
                        // One report may itself be garbled.
                        Err(_) if strays == 0 => strays = 1,
                        Err(off) => {
                            let fault =
                                Fault::new(format!("the head is {off:.1} mm off the proven path"));
                            return Err(fault.with_hint("a line may have been garbled: check the cable and its shielding").into());
                        }
                    }
                    if status.state == "Idle" && bytes == 0 && lines.peek().is_none() {
                        self.operator.progress(last, job.motion().duration());
                        let error = status.following_error.map(|error| {
                            format!(", with a following error of {error:.3} mm at most")
                        });
                        return Ok(format!(
                            "ran to the end in {:.0} s{}",
                            now - started,
                            error.unwrap_or_default()
                        ));
                    }
                    if is_elsewhere(&status.position, &stood_at) || status.is_held() || self.paused
                    {
                        (advanced, stood_at) = (now, status.position.clone());
                    }
                    self.answer_state(&status, &latest)?;
                    self.operator.reported(&track.axes()[..job.motion().axis_count()]);
                    if !reading.steps.is_empty() {
                        self.operator.progress(
                            track.line(),
                            job.motion().time_within(track.step + 1, track.fraction),
                        );
                    }
                    (latest, heard) = (status, now);
                }
                Some(reply) => require_calm(&reply)?,
                None if self.paused || latest.is_held() => self.operator.idle(),
                None => {}
            }
            let is_held = self.paused || latest.is_held();
            if !is_held && now > heard + PATIENCE {
                return Err(Fault::new("the controller has stopped answering").into());
            } else if !is_held && now > advanced + longest_step + 3.0 * PATIENCE {
                let fault = Fault::new("the controller neither moves nor takes more lines");
                return Err(fault
                    .with_hint("a line or its answer was lost: check the cable")
                    .into());
            }
        }
    }

    fn answer_state(&mut self, status: &Status, before: &Status) -> Result<(), Fault> {
        let is_at_rest = |status: &Status| status.is_held() && !status.is_moving();
        if ["Alarm", "Sleep", "Check"].iter().any(|state| status.state.starts_with(state)) {
            return Err(Fault::new(format!(
                "the controller has gone into its {} state",
                status.state
            )));
        } else if !status.is_held() {
            self.resuming = false;
        } else if self.resuming && is_at_rest(status) {
            // While the head is still braking, this byte would be ignored.
            self.signal(RESUME)?;
            self.resuming = false;
        } else if is_at_rest(status) && !is_at_rest(before) {
            let by = if self.paused {
                ""
            } else {
                " by the program (as for a change of sheet), a door or a button"
            };
            self.operator.notice(&format!("Paused{by}. Type resume or stop."));
        }
        Ok(())
    }

    /// Holds at once, since buffered lines still run. The reset then empties the buffers and
    /// switches every output off, and at rest it loses no position.
    fn halt(&mut self, track: &mut Track<'_>) -> Result<(), Fault> {
        let banner = if self.has_begun {
            self.signal(HOLD)?;
            let first = self.status_where(1.0, |_| true)?;
            let at_rest = match first {
                Some(status) if status.is_moving() => {
                    self.status_where(BRAKING_TIME, |status| !status.is_moving())?
                }
                other => other,
            };
            let banner = self.reset()?;
            // An alarm may have kept the position from being told until now.
            let last = if at_rest.is_none() && banner.is_some() {
                self.status_where(1.0, |_| true)?
            } else {
                at_rest
            };
            let _ = track.follow(&last.unwrap_or_default().position);
            banner
        } else {
            self.reset()?
        };
        banner.map(drop).ok_or_else(|| {
            Fault::new("the controller did not confirm the stop")
                .with_hint("the tool may still be on: switch the machine off by hand")
        })
    }
}

fn is_elsewhere(position: &[f64], before: &[f64]) -> bool {
    position.len() != before.len()
        || position.iter().zip(before).any(|(a, b)| (a - b).abs() > HUNTING)
}

fn refusal(line: &str, code: &str) -> Fault {
    let fault = Fault::new(format!(
        "the controller answered {} with error:{code}: {}",
        quoted(line),
        error_meaning(code)
    ));
    fault.with_hint("check the cable, and that the machine file describes this controller")
}

fn require_calm(reply: &Reply) -> Result<(), Fault> {
    match reply {
        Reply::Alarm(code) => Err(Fault::new(format!("{} (ALARM:{code})", alarm_meaning(code)))
            .with_hint("clear the cause; the next run homes the machine again")),
        Reply::Banner(_) => {
            Err(Fault::new("the controller was reset").with_hint("check its supply and its cable"))
        }
        _ => Ok(()),
    }
}
