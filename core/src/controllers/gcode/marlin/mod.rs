//! Printer G-code, read as Marlin, Prusa firmware and Klipper read it.

mod action;
mod arguments;
mod codes;
mod comments;
mod interpreter;
mod layers;
mod path;
pub mod planner;
mod print;
mod ramp;
mod reader;
mod recognise;
mod state;

pub use action::{Action, Heater, Remark};
pub use comments::{Feature, Header};
pub use interpreter::{Interpreter, LONGEST_COMMAND};
pub use layers::Layer;
pub use path::Path;
pub use print::{Event, Move, MoveKind, Note, Place, Print};
pub use ramp::Ramp;
pub use reader::PROBING_SECONDS;
pub use recognise::recognises;
pub use state::{ExtruderRule, State};

use std::sync::Arc;

use crate::Result;
use crate::controllers::{Commands, Interpretation};
use crate::machines::printer::Printer;
use crate::model::{Motion, Program, Waypoint};

/// Reads a whole file, or with `start` some lines for a printer in that state.
pub(crate) fn read(
    program: &Program,
    printer: &Arc<Printer>,
    start: Option<&State>,
) -> Result<Interpretation> {
    let text = Print::decode(program.main())?;
    let print = match start {
        Some(&state) => Print::read_detour(text, printer.clone(), state)?,
        None => Print::read(text, printer.clone())?,
    };
    Ok(Interpretation { motion: motion_of(&print), commands: Commands::Printer(Arc::new(print)) })
}

/// Waypoint 0 is the origin, so move `n` ends at waypoint `n + 1`.
fn motion_of(print: &Print) -> Motion {
    let mut motion = Motion::new(3);
    motion.push(Waypoint::default(), &Printer::axes(print.origin));
    for step in &print.moves {
        let working = step.kind == MoveKind::Bead;
        let waypoint =
            Waypoint { time: step.time, line: step.line, working, ..Waypoint::default() };
        motion.push(waypoint, &Printer::axes(step.to));
    }
    motion
}

#[cfg(test)]
mod tests;
