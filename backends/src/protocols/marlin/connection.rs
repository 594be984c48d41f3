//! The conversation with a printer: lines out through the sender, and replies in.

use std::collections::VecDeque;

use proveout_core::formats::gcode::framed;
use proveout_core::formats::text::one_line;
use proveout_core::machines::printer::Firmware;

use super::reply::{Reply, temperature};
use super::sender::Sender;
use crate::Fault;
use crate::transport::Link;

/// The longest that the operator goes unheard, in seconds.
pub(super) const MOMENT: f64 = 0.05;
/// A board that is reset by opening its port is deaf for a while, so it is greeted this often.
const GREETINGS: usize = 8;
const GREETING_PERIOD: f64 = 1.5;
/// Answers to earlier greetings, and the rest of a banner, have come after this many seconds.
const SETTLING: f64 = 0.3;
const LONGEST_REPLY: usize = 4096;

/// What a printer says of its own accord.
pub(super) enum News {
    Action(String),
    Notice(String),
}

pub(super) struct Connection<'a> {
    link: &'a mut dyn Link,
    sender: Sender,
    unread: Vec<u8>,
    heard_at: f64,
    /// What the printer says that it is.
    pub firmware: Option<Firmware>,
    /// The last reported temperatures.
    pub nozzle: Option<f64>,
    pub bed: Option<f64>,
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
            firmware: None,
            nozzle: None,
            bed: None,
            news: VecDeque::new(),
            lost_moves: false,
        }
    }

    pub fn now(&self) -> f64 {
        self.link.now()
    }

    /// Sets the line number to zero. It gives up, with `false`, as soon as `called_off` says so.
    pub fn greet(&mut self, mut called_off: impl FnMut(f64) -> bool) -> Result<bool, Fault> {
        // The first line end finishes whatever an earlier host left half sent.
        let greeting = format!("\n{}\n", framed(0, "M110 N0"));
        for _ in 0..GREETINGS {
            self.link.write(greeting.as_bytes())?;
            let (mut deadline, mut answered) = (self.now() + GREETING_PERIOD, false);
            let mut garbled = false;
            while self.now() < deadline {
                if called_off(self.now()) {
                    return Ok(false);
                }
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
                        Reply::Fatal => return Err(stopped(&line)),
                        _ => {}
                    }
                }
            }
            if answered && !garbled {
                return Ok(true);
            }
        }
        Err(Fault::new("nothing on this port answers as a printer")
            .with_hint("is it switched on? If it is, try --baud 250000 or --baud 115200"))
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

    fn hear(&mut self, line: &str) -> Result<(), Fault> {
        let now = self.now();
        if line.contains("T:") {
            self.nozzle = temperature(line, "T:").or(self.nozzle);
            self.bed = temperature(line, "B:").or(self.bed);
        }
        let mut reply = Reply::parse(line);
        match &reply {
            Reply::Fatal => {
                self.lost_moves = true;
                return Err(stopped(line));
            }
            Reply::Started => {
                self.lost_moves = true;
                return Err(Fault::new(
                    "the printer has restarted, and has lost its position and its heat",
                )
                .with_hint("check its power supply and its cable"));
            }
            Reply::Firmware(firmware) => {
                self.firmware = Some(*firmware);
                if line.starts_with("ok") {
                    reply = Reply::Ok { temperatures: false };
                }
            }
            Reply::Action(action) => self.news.push_back(News::Action(one_line(action))),
            Reply::Notice => self.news.push_back(News::Notice(one_line(line))),
            _ => {}
        }
        // Reports that come by the clock, and complaints, do not show that the printer obeys us.
        if !matches!(reply, Reply::Other | Reply::Idle | Reply::Notice) {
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
