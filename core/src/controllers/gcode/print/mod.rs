//! A printer's program, collected as beads, layers and heat in time.

mod clock;
mod comments;
mod layers;
mod moves;
mod ramp;
mod reader;
mod recognise;
mod record;
mod recorder;

pub use clock::PROBING_SECONDS;
pub use comments::{Feature, Header};
pub use moves::{Extremes, Move, MoveKind, Moves};
pub use ramp::Ramp;
pub use recognise::recognises;
pub use record::{Event, Layer, Note, Place, Print};

use std::sync::Arc;

use super::State;
use crate::Result;
use crate::controllers::{Commands, Interpretation};
use crate::machines::printer::Printer;
use crate::model::Program;

/// Reads a whole file, or with `start` some lines for a printer in that state.
pub(crate) fn read(
    program: &Program,
    printer: &Arc<Printer>,
    start: Option<&State>,
) -> Result<Interpretation> {
    let text = program.text()?;
    let print = match start {
        Some(&state) => Print::read_detour(text, printer.clone(), state)?,
        None => Print::read(text, printer.clone())?,
    };
    let motion = print.moves.motion().clone();
    Ok(Interpretation { motion, commands: Commands::Printer(Arc::new(print)) })
}

#[cfg(test)]
mod tests;
