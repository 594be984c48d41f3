//! The canonical commands: all that comes out of the interpreter, whatever the dialect.

use std::fmt;

use super::path::Path;

/// What a line makes the machine do.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Move(Path),
    /// A move to a place that is fixed in the machine, such as an end stop. `known` is whether the
    /// axis had been homed before.
    Home {
        path: Path,
        known: bool,
    },
    /// `G10` or `G11` on a printer: filament moves, and the E coordinate stays.
    FirmwareRetract(Path),
    /// The queue runs empty, and the machine then waits this many seconds.
    Dwell(f64),
    /// The bed is probed all over.
    Probe,
    Heat {
        heater: Heater,
        target: f64,
        wait: bool,
    },
    /// The spindle output, which may also drive a laser, a solenoid or a pen's feed. `power` is
    /// the S word, or zero for off. `dynamic` is `M4`, under which a laser's power follows its speed.
    Output {
        power: f64,
        dynamic: bool,
    },
    /// The coolant output, which may also drive a vacuum or a laser's air.
    Coolant(bool),
    /// The machine or its host waits for the operator.
    Pause {
        change_filament: bool,
    },
    /// The tool of this number is taken up.
    ChangeTool(u32),
    /// The program ends here.
    End,
    Remark(Remark),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Heater {
    Nozzle(usize),
    Bed,
}

/// Something about a line that the verifier must hear of.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    /// A macro or code that is not declared, and may move the machine.
    MayMove(String),
    /// An M code that is not known.
    NotModelled(String),
    /// A move, or a line of no kind, that cannot be read from this text on.
    UnreadableMove(String),
    /// Any other command that cannot be read from this text on.
    UnreadableSetting(String),
    NoSuchNozzle(usize),
    /// The firmware would take this E in the other mode, if the host did not state the mode.
    ExtruderMode,
    /// An arc with no centre, or one whose end is not on its circle.
    BadArc,
    /// `M112` or `M410`.
    Halt,
    Rejected(Rejection),
    /// The line rests on something that only the machine knows. With a sentence that says what.
    Assumed(String),
    /// A sentence for the report's list of what is not checked.
    Unchecked(String),
    /// Why Klipper would fail at this line.
    Stops(String),
    /// A command that the firmware is known not to have.
    Skipped(String),
}

/// Why a line cannot be run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rejection {
    /// The controller answers with this error. The numbers are GRBL's, and 0 stands for none.
    Error(u8, &'static str),
    /// The controller would obey, but what it then does cannot be known from the program.
    Unknowable(&'static str),
}

impl Remark {
    /// Why the line cannot be run, for a reader that takes each line whole or not at all.
    pub(super) fn rejection(&self) -> Option<Rejection> {
        Some(Rejection::Unknowable(match self {
            Self::Rejected(rejection) => return Some(*rejection),
            Self::NotModelled(_) | Self::ExtruderMode | Self::Assumed(_) => return None,
            Self::Unchecked(_) | Self::Skipped(_) => return None,
            Self::MayMove(_) => "it is not known, and may move the machine",
            Self::UnreadableMove(_) | Self::UnreadableSetting(_) => "it cannot be read",
            Self::NoSuchNozzle(_) => "it heats a nozzle that the machine does not have",
            Self::BadArc => "the arc has no centre, or does not end on its circle",
            Self::Halt | Self::Stops(_) => "it halts the machine",
        }))
    }
}

impl Rejection {
    /// Only the GRBL family numbers its errors.
    pub(super) fn in_words_of(self, is_grbl: bool) -> Self {
        match self {
            Self::Error(_, why) if !is_grbl => Self::Error(0, why),
            _ => self,
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(0, why) => write!(out, "would be refused, as {why}; correct the line"),
            Self::Error(code, why) => {
                write!(out, "would be refused with error:{code}, as {why}; correct the line")
            }
            Self::Unknowable(why) => write!(out, "cannot be proven, as {why}; take it out"),
        }
    }
}
