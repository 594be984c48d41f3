//! The conversation with a printer: lines out through the sender, and replies in.

use std::collections::VecDeque;

use proveout_core::formats::gcode::framed;
use proveout_core::formats::text::one_line;
use proveout_core::machines::printer::Firmware;

use super::reply::{Heat, Reply, temperatures};
use super::sender::Sender;
use crate::Fault;
use crate::protocols::{Flow, Supervisor};
use crate::transport::Link;

/// The longest that the operator goes unheard, in seconds.
pub(super) const MOMENT: f64 = 0.05;
/// The seconds for which a printer may be silent: over a move, and while it homes, probes or heats.
pub(super) const SILENCE: f64 = 30.0;
pub(super) const LONG_SILENCE: f64 = 900.0;
/// A board that is reset by opening its port is deaf for a while, so it is greeted this often.
const GREETINGS: usize = 8;
const GREETING_PERIOD: f64 = 1.5;
/// Answers to earlier greetings, and the rest of a banner, have come after this many seconds.
const SETTLING: f64 = 0.3;
/// A printer that has not taken a stop after this many seconds is halted.
pub(super) const STOPPING_TIME: f64 = 15.0;
/// How long a line that jumps the queue may take to be answered, in seconds.
const CONFIRMING_TIME: f64 = 5.0;
/// More lines than this are no answer to one question.
const LONGEST_ANSWER: usize = 1000;
/// Firmware stops reading, and so misses `M108` and `M112`, once 4 lines wait in Marlin or 20 in
/// Klipper. So only this many are in flight behind a command that may take long, and behind others.
const FEW_PROBES: usize = 3;
const MANY_PROBES: usize = 12;
const LONGEST_REPLY: usize = 4096;

/// What a printer says of its own accord.
pub(super) enum News {
    Action(String),
    Notice(String),
    /// The firmware does not have this command, which was the last to be sent.
    Unknown(String),
}

pub(super) struct Connection<'a> {
    link: &'a mut dyn Link,
    sender: Sender,
    unread: Vec<u8>,
    heard_at: f64,
    /// The last command, and what has been heard since.
    command: String,
    answer: Vec<String>,
    /// Whether the firmware has said that it is halted or restarted, which switches all outputs off.
    is_dead: bool,
    /// What the printer says that it is.
    pub firmware: Option<Firmware>,
    /// The nozzle and the bed, as last reported.
    pub heats: [Option<Heat>; 2],
    pub news: VecDeque<News>,
    /// Whether the printer has thrown away moves that it had acknowledged.
    pub lost_moves: bool,
}

impl<'a> Connection<'a> {
    pub fn new(link: &'a mut dyn Link) -> Self {
        Self {
            link,
            sender: Sender::new(),
            unread: Vec::new(),
            heard_at: 0.0,
            command: String::new(),
            answer: Vec::new(),
            is_dead: false,
            firmware: None,
            heats: [None; 2],
            news: VecDeque::new(),
            lost_moves: false,
        }
    }

    pub fn now(&self) -> f64 {
        self.link.now()
    }

    /// Sets the line number to zero.
    pub fn greet(&mut self, run: &mut dyn Supervisor) -> Flow {
        // The first line end finishes whatever an earlier host left half sent.
        let greeting = format!("\n{}\n", framed(0, "M110 N0"));
        for _ in 0..GREETINGS {
            self.link.write(greeting.as_bytes())?;
            let (mut deadline, mut answered) = (self.now() + GREETING_PERIOD, false);
            let mut garbled = false;
            while self.now() < deadline {
                run.heed(self.now())?;
                self.link.read(&mut self.unread, MOMENT)?;
                while let Some(line) = self.take_line() {
                    match Reply::parse(&line) {
                        Reply::Ok { .. } if !answered => {
                            (answered, deadline) = (true, self.now() + SETTLING)
                        }
                        Reply::Resend(_) => garbled = true,
                        // GRBL says `ok` to the empty line, and then `error:` to the greeting.
                        Reply::Notice if line.starts_with("error:") => garbled = true,
                        Reply::Started => garbled |= answered,
                        Reply::Busy if !answered => deadline = self.now() + 2.0 * GREETING_PERIOD,
                        Reply::Fatal | Reply::Halted => return Err(stopped(&line).into()),
                        _ => {}
                    }
                }
            }
            if answered && !garbled {
                return Ok(());
            }
        }
        Err(Fault::new("nothing on this port answers as a printer")
            .with_hint("is it switched on? If it is, try --baud 250000 or --baud 115200")
            .into())
    }

    /// Sends a command, and waits until it is acknowledged. Gives the lines of its answer.
    pub fn ask(
        &mut self,
        command: &str,
        silence: f64,
        run: &mut dyn Supervisor,
    ) -> Flow<Vec<String>> {
        self.send(command)?;
        while !self.is_settled() {
            self.exchange(silence)?;
            run.heed(self.now())?;
        }
        Ok(std::mem::take(&mut self.answer))
    }

    /// Whether the firmware has a command, which is found out by sending it.
    pub fn knows(&mut self, command: &str, run: &mut dyn Supervisor) -> Flow<bool> {
        self.ask(command, SILENCE, run)?;
        Ok(!self.forget_unknown())
    }

    /// Drops the news of unknown commands. Whether there was any.
    pub fn forget_unknown(&mut self) -> bool {
        let count = self.news.len();
        self.news.retain(|news| !matches!(news, News::Unknown(_)));
        self.news.len() < count
    }

    /// Whether all that was sent has been acknowledged by the deadline.
    pub fn settles_by(&mut self, deadline: f64) -> Result<bool, Fault> {
        while !self.is_settled() && self.now() < deadline {
            self.exchange(LONG_SILENCE)?;
        }
        Ok(self.is_settled())
    }

    /// Whether the printer took all the lines by the deadline.
    pub fn send_by(
        &mut self,
        deadline: f64,
        lines: impl IntoIterator<Item = String>,
    ) -> Result<bool, Fault> {
        for line in lines {
            if !self.settles_by(deadline)? {
                return Ok(false);
            }
            self.send(&line)?;
        }
        self.settles_by(deadline)
    }

    /// Sends lines after a fault, when the line numbers cannot be trusted. Whether the firmware has
    /// worked through them, or is dead.
    pub fn abandon(&mut self, lines: impl IntoIterator<Item = String>) -> bool {
        let sent =
            lines.into_iter().chain(["M105".into()]).try_for_each(|line| self.interrupt(&line));
        // The answer to an earlier question may come first.
        sent.is_ok()
            && self.hears(|own, reply| *reply == Reply::Ok { temperatures: true } && own.is_cold())
    }

    /// The last resort, for firmware that has not confirmed that `what` is off.
    pub fn kill(&mut self, what: &str, run: &mut dyn Supervisor) -> Result<(), Fault> {
        if self.interrupt("M112").is_ok() && self.hears(|_, _| false) {
            run.tell("The machine did not take the stop, so it has been halted with M112. Reset it before the next job.");
            return Ok(());
        }
        Err(Fault::new("the machine has NOT confirmed the stop")
            .with_hint(format!("{what} may still be on: switch the machine off by hand, now")))
    }

    /// Listens for a short while. Whether it heard what is `wanted`, or that the firmware is dead.
    fn hears(&mut self, wanted: impl Fn(&Self, &Reply) -> bool) -> bool {
        let deadline = self.now() + CONFIRMING_TIME;
        while !self.is_dead
            && self.now() < deadline
            && self.link.read(&mut self.unread, MOMENT).is_ok()
        {
            while let Some(line) = self.take_line() {
                let reply = Reply::parse(&line);
                self.note_temperatures(&line);
                self.is_dead |= matches!(reply, Reply::Halted | Reply::Started);
                if wanted(self, &reply) {
                    return true;
                }
            }
        }
        self.is_dead
    }

    fn take_line(&mut self) -> Option<String> {
        let end = self.unread.iter().position(|&byte| byte == b'\n');
        let end = end.or((self.unread.len() > LONGEST_REPLY).then_some(LONGEST_REPLY))?;
        let line = String::from_utf8_lossy(&self.unread[..end]).into_owned();
        self.unread.drain(..=end);
        Some(line)
    }

    /// Sends a command with the next line number.
    pub fn send(&mut self, command: &str) -> Result<(), Fault> {
        self.heard_at = self.now();
        command.clone_into(&mut self.command);
        self.answer.clear();
        self.sender.push(command);
        self.write_what_is_due()
    }

    /// Sends a command with no number, which firmware looks at even while it is busy.
    pub fn interrupt(&mut self, command: &str) -> Result<(), Fault> {
        self.link.write(format!("{command}\n").as_bytes())
    }

    /// Whether every command has been acknowledged.
    pub fn is_settled(&self) -> bool {
        self.sender.is_settled()
    }

    fn write_what_is_due(&mut self) -> Result<(), Fault> {
        match self.sender.poll(self.link.now()) {
            Some(line) => self.link.write(line.as_bytes()),
            None => Ok(()),
        }
    }

    /// Listens for a moment. A printer that owes an answer may be silent for `silence` seconds.
    pub fn exchange(&mut self, silence: f64) -> Result<(), Fault> {
        self.sender.max_in_flight = if silence > SILENCE { FEW_PROBES } else { MANY_PROBES };
        self.write_what_is_due()?;
        let wait = if self.is_settled() {
            MOMENT
        } else {
            (self.sender.deadline() - self.now()).clamp(0.0, MOMENT)
        };
        self.link.read(&mut self.unread, wait)?;
        while let Some(line) = self.take_line() {
            self.hear(&line)?;
        }
        if !self.is_settled() && self.now() - self.heard_at > silence {
            return Err(Fault::new(format!("the printer has not answered for {silence:.0} s"))
                .with_hint("its heaters may still be on: switch it off, then check the cable"));
        }
        Ok(())
    }

    fn note_temperatures(&mut self, line: &str) {
        if line.contains("T:") || line.contains("T0:") {
            let [nozzle, bed] = temperatures(line);
            self.heats = [nozzle.or(self.heats[0]), bed.or(self.heats[1])];
        }
    }

    /// Whether the last report has no heater on.
    fn is_cold(&self) -> bool {
        self.heats.iter().flatten().all(|heat| heat.target.is_none_or(|target| target <= 0.0))
    }

    /// A line that has jumped the queue earns an `ok` of its own, so the last report may be late.
    pub fn confirms_cold(&mut self) -> bool {
        self.is_cold() || self.hears(|own, _| own.is_cold())
    }

    /// What has been heard since the last command.
    pub fn answer(&self) -> &[String] {
        &self.answer
    }

    fn hear(&mut self, line: &str) -> Result<(), Fault> {
        let now = self.now();
        self.note_temperatures(line);
        self.answer.extend((self.answer.len() < LONGEST_ANSWER).then(|| line.to_owned()));
        let mut reply = Reply::parse(line);
        match &reply {
            Reply::Fatal | Reply::Halted => {
                (self.lost_moves, self.is_dead) = (true, reply == Reply::Halted);
                return Err(stopped(line));
            }
            Reply::Started => {
                (self.lost_moves, self.is_dead) = (true, true);
                return Err(Fault::new(
                    "the printer has restarted, and has lost its position and its heat",
                )
                .with_hint("check its power supply and its cable"));
            }
            Reply::Firmware(firmware) => {
                self.firmware = firmware.or(self.firmware);
                if line.starts_with("ok") {
                    reply = Reply::Ok { temperatures: false };
                }
            }
            Reply::Action(action) => self.news.push_back(News::Action(one_line(action))),
            // A line whose number is spoiled is unknown too, but under another name.
            Reply::Unknown(name)
                if self
                    .command
                    .split(' ')
                    .next()
                    .is_some_and(|own| own.eq_ignore_ascii_case(name)) =>
            {
                self.news.push_back(News::Unknown(self.command.clone()));
            }
            Reply::Notice => self.news.push_back(News::Notice(one_line(line))),
            _ => {}
        }
        // Reports that come by the clock, and complaints, do not show that the printer obeys us.
        if !matches!(reply, Reply::Other | Reply::Idle | Reply::Notice | Reply::Unknown(_)) {
            self.heard_at = now;
        }
        self.sender
            .hear(&reply, now)
            .map_err(|why| Fault::new(why).with_hint("check the cable and the baud rate"))
    }
}

fn stopped(line: &str) -> Fault {
    Fault::new(format!("the printer reports \"{}\"", one_line(line.trim())))
        .with_hint("put the cause right, then reset the printer")
}
