//! What comes out of the interpreter.

use super::Path;

/// What a line makes the printer do.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Move(Path),
    /// One axis goes to its end stop. `known` is whether it had been homed before.
    Home {
        path: Path,
        known: bool,
    },
    /// `G10` or `G11`: filament moves, and the E coordinate stays.
    FirmwareRetract(Path),
    /// The queue runs empty, and the printer then waits this many seconds.
    Dwell(f64),
    /// The bed is probed all over.
    Probe,
    Heat {
        heater: Heater,
        target: f64,
        wait: bool,
    },
    /// The host is to pause.
    Pause {
        change_filament: bool,
    },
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
}
