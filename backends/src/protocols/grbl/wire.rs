//! The controller's replies, a line at a time.

use proveout_core::formats::text::one_line;

use crate::Fault;
use crate::transport::Link;

pub const STATUS: u8 = b'?';
pub const HOLD: u8 = b'!';
pub const RESUME: u8 = b'~';
pub const RESET: u8 = 0x18;
/// In a hold, switches the spindle output off until the hold ends. A second one switches it on.
pub const TOOL_STOP: u8 = 0x9E;
/// Set the feed override back to 100%, and change it by ten and by one.
pub const FEED_RESET: u8 = 0x90;
pub const FEED_UP: [u8; 2] = [0x91, 0x93];
pub const FEED_DOWN: [u8; 2] = [0x92, 0x94];
/// A device that never ends its line is no controller, and must not fill the memory.
const LONGEST_REPLY: usize = 4096;

#[derive(Debug, Clone, PartialEq)]
pub enum Reply {
    Ok,
    Error(String),
    Alarm(String),
    /// The greeting after a reset.
    Banner(String),
    Status(Status),
    Other(String),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    /// Such as `Idle`, `Run` or `Hold:0`.
    pub state: String,
    /// In machine coordinates, in the controller's order of axes. Empty if it cannot be told.
    pub position: Vec<f64>,
    /// What the spindle output is set to, if that is told.
    pub tool_speed: Option<f64>,
    /// The servo controller's worst so far, in mm.
    pub following_error: Option<f64>,
}

impl Status {
    pub fn is_held(&self) -> bool {
        self.state.starts_with("Hold") || self.state.starts_with("Door")
    }

    /// Held, and no longer braking.
    pub fn is_at_rest(&self) -> bool {
        self.is_held() && !self.is_moving()
    }

    pub fn is_moving(&self) -> bool {
        ["Run", "Jog", "Home", "Hold:1", "Door:2", "Door:3"].contains(&self.state.as_str())
    }
}

pub struct Wire<'a> {
    pub link: &'a mut dyn Link,
    /// Whether X, Y and Z are reported in inches.
    pub in_inches: bool,
    received: Vec<u8>,
    /// From work to machine coordinates. It is reported only now and then.
    pub(super) work_offset: Vec<f64>,
    /// Whether a status has had only a work position, and whether any has had the offset.
    has_work_position: bool,
    has_offset: bool,
}

impl<'a> Wire<'a> {
    pub fn new(link: &'a mut dyn Link) -> Self {
        Self {
            link,
            in_inches: false,
            received: Vec::new(),
            work_offset: Vec::new(),
            has_work_position: false,
            has_offset: false,
        }
    }

    /// Whether a change of the work offset would pass for a move.
    pub fn hides_offset(&self) -> bool {
        self.has_work_position && !self.has_offset
    }

    /// The next reply, if one is whole within `seconds`.
    pub fn reply(&mut self, seconds: f64) -> Result<Option<Reply>, Fault> {
        if !self.received.contains(&b'\n') {
            self.received.truncate(LONGEST_REPLY);
            self.link.read(&mut self.received, seconds)?;
        }
        let Some(end) = self.received.iter().position(|&byte| byte == b'\n') else {
            return Ok(None);
        };
        let line: Vec<u8> = self.received.drain(..=end).collect();
        Ok(Some(self.understood(String::from_utf8_lossy(&line).trim())))
    }

    /// Lets a moment pass, and keeps what comes in it for later.
    pub fn listen(&mut self, seconds: f64) -> Result<(), Fault> {
        self.link.read(&mut self.received, seconds).map(drop)
    }

    fn understood(&mut self, line: &str) -> Reply {
        // A board that has just started may send noise before its greeting.
        let banner = ["Grbl ", "GrblHAL ", "Servo "].iter().find_map(|name| line.find(name));
        if line == "ok" {
            Reply::Ok
        } else if let Some(code) = line.strip_prefix("error:") {
            Reply::Error(one_line(code))
        } else if let Some(code) = line.strip_prefix("ALARM:") {
            Reply::Alarm(one_line(code))
        } else if let Some(fields) = line.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'))
        {
            Reply::Status(self.status(fields))
        } else if let Some(start) = banner.filter(|_| !line.starts_with('[')) {
            Reply::Banner(one_line(&line[start..]))
        } else {
            Reply::Other(line.to_owned())
        }
    }

    fn status(&mut self, fields: &str) -> Status {
        let numbers = |name: &str| -> Option<Vec<f64>> {
            let list = fields.split('|').find_map(|field| field.strip_prefix(name))?;
            list.split(',').map(|word| word.parse().ok().filter(|n: &f64| n.is_finite())).collect()
        };
        if let Some(offset) = numbers("WCO:") {
            (self.work_offset, self.has_offset) = (offset, true);
        }
        self.has_work_position |= fields.contains("|WPos:");
        let from_work = || {
            Some(numbers("WPos:")?.iter().zip(&self.work_offset).map(|(at, by)| at + by).collect())
        };
        let mut position: Vec<f64> = numbers("MPos:").or_else(from_work).unwrap_or_default();
        if self.in_inches {
            position.iter_mut().take(3).for_each(|value| *value *= 25.4);
        }
        Status {
            state: one_line(fields.split('|').next().unwrap_or_default()),
            position,
            tool_speed: numbers("FS:").and_then(|list| list.get(1).copied()),
            following_error: numbers("FE:").and_then(|list| list.first().copied()),
        }
    }
}

pub fn error_meaning(code: &str) -> &'static str {
    match code {
        "1" | "2" => "it could not read the line",
        "5" => "homing is not enabled",
        "8" => "it is not idle",
        "9" => "it is locked by an alarm",
        "11" => "the line is too long",
        "15" => "the target is beyond its travel",
        "20" => "it does not have that command or axis",
        "22" => "it has no feed rate",
        "33" | "34" | "35" => "it cannot make that arc",
        _ => "it did not accept the line",
    }
}

pub fn alarm_meaning(code: &str) -> &'static str {
    match code {
        "1" => "a limit switch was hit",
        "2" => "a move would pass the controller's soft limits",
        "3" => "the controller was reset while moving",
        "4" | "5" => "the probe was touching already, or found nothing",
        "6" | "7" | "8" | "9" => "homing failed",
        "10" => "the emergency stop is pressed",
        "11" => "the machine must be homed",
        "17" => "a motor has stalled, or cannot keep up",
        _ => "the controller raised an alarm",
    }
}
