//! Questions to the controller that are answered before anything else is done.

use proveout_core::formats::text::quoted;

use super::wire::{RESET, Reply, STATUS, Status, Wire, alarm_meaning, error_meaning};
use crate::Fault;
use crate::protocols::{Flow, Interruption, Supervisor};

/// Seconds between questions for the status, and between looks at the operator.
pub const POLL: f64 = 0.2;
pub const GLANCE: f64 = 0.02;
/// How long an answer may take. Opening the port restarts some boards, which takes two seconds.
pub const PATIENCE: f64 = 5.0;
pub const HOMING_TIME: f64 = 180.0;

impl Wire<'_> {
    pub fn now(&self) -> f64 {
        self.link.now()
    }

    pub fn signal(&mut self, byte: u8) -> Result<(), Fault> {
        self.link.write(&[byte])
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
            if let Some(picked) = self.reply(GLANCE)?.and_then(&pick) {
                return Ok(Some(picked));
            }
        }
        Ok(None)
    }

    pub fn status_where(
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
    pub fn located(&mut self) -> Result<Status, Fault> {
        let status = self.status_where(2.0 * PATIENCE, |status| !status.position.is_empty())?;
        status.ok_or_else(|| Fault::new("the controller does not report its position"))
    }

    pub fn reset(&mut self) -> Result<Option<String>, Fault> {
        self.prompt(RESET, f64::INFINITY, PATIENCE, |reply| match reply {
            Reply::Banner(banner) => Some(banner),
            _ => None,
        })
    }

    /// Clears whatever an earlier job left in the controller, and gives its greeting.
    pub fn greet(&mut self) -> Flow<String> {
        // After a hard limit GRBL answers nothing but a reset, so silence is no reason to give up.
        if self.status_where(3.0, |_| true)?.is_some_and(|status| status.is_moving()) {
            let why = "the machine is moving; let it finish, or stop it";
            return Err(Interruption::Refused(why.into()));
        }
        let silent = || {
            Fault::new("nothing on this port answers as a cutter's controller")
                .with_hint("check the port, its --baud and the power")
        };
        Ok(self.reset()?.ok_or_else(silent)?)
    }

    /// Learns the work offset, which grblHAL may never put in its status.
    pub fn ask_offsets(&mut self, run: &mut dyn Supervisor) -> Flow {
        let lines = self.command("$#", PATIENCE, run)?;
        let offset = |name: &str| -> Option<Vec<f64>> {
            let list = lines.iter().find_map(|line| line.strip_prefix(name)?.strip_suffix(']'))?;
            list.split(',')
                .map(|word| word.parse().ok().filter(|at: &f64| at.is_finite()))
                .collect()
        };
        if let Some((stored, shift)) = offset("[G54:").zip(offset("[G92:")) {
            self.work_offset =
                stored.iter().zip(shift).map(|(stored, shift)| stored + shift).collect();
        }
        Ok(())
    }

    /// Sends one line and waits for its `ok`. Gives the lines that came before that.
    pub fn command(
        &mut self,
        line: &str,
        seconds: f64,
        run: &mut dyn Supervisor,
    ) -> Flow<Vec<String>> {
        run.heed(self.now())?;
        self.link.write(format!("{line}\n").as_bytes())?;
        let (deadline, mut lines) = (self.now() + seconds, Vec::new());
        while self.now() < deadline {
            run.heed(self.now())?;
            match self.reply(GLANCE)? {
                Some(Reply::Ok) => return Ok(lines),
                Some(Reply::Other(other)) => lines.push(other),
                Some(Reply::Error(code)) => return Err(refusal(line, &code).into()),
                Some(reply) => require_calm(&reply)?,
                None => {}
            }
        }
        Err(Fault::new(format!("the controller has not answered {line} in {seconds:.0} s")).into())
    }
}

pub fn refusal(line: &str, code: &str) -> Fault {
    let fault = Fault::new(format!(
        "the controller answered {} with error:{code}: {}",
        quoted(line),
        error_meaning(code)
    ));
    fault.with_hint("check the cable, and that the machine file describes this controller")
}

pub fn require_calm(reply: &Reply) -> Result<(), Fault> {
    match reply {
        Reply::Alarm(code) => Err(Fault::new(format!("{} (ALARM:{code})", alarm_meaning(code)))
            .with_hint("clear the cause; the next run homes the machine again")),
        Reply::Banner(_) => {
            Err(Fault::new("the controller was reset").with_hint("check its supply and its cable"))
        }
        _ => Ok(()),
    }
}
