//! A printer's program, collected as beads, layers and heat in time.

mod comments;
mod layers;
mod ramp;
mod reader;
mod recognise;
mod record;

pub use comments::{Feature, Header};
pub use ramp::Ramp;
pub use reader::PROBING_SECONDS;
pub use recognise::recognises;
pub use record::{Event, Layer, Move, MoveKind, Note, Place, Print};

use std::sync::Arc;

use super::State;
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
