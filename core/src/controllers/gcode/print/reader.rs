//! Text to [`Print`]: interprets each line, while its moves are timed and packed.

use std::sync::Arc;

use super::clock::{Batch, Clock};
use super::comments::{Mark, mark};
use super::layers::LayerFinder;
use super::recorder::{MAX_HELD, Recorder};
use super::{Event, Feature, Header, Note, Place, Print};
use crate::controllers::gcode::pipeline::{BATCH, pipeline};
use crate::controllers::gcode::{ExtruderRule, Interpreter, Remark, State};
use crate::formats::{memory, text};
use crate::machines::printer::{Firmware, Printer};
use crate::{InputError, Result, progress};

const MAX_MOVES: usize = 30_000_000;
/// Arcs are cut into chords, so a small file could fill the memory. A slicer's makes far fewer.
const MAX_MOVES_A_BYTE: usize = 4;
const FEWEST_MOVES_REFUSED: usize = 4_000_000;
/// Progress is told, and memory asked for, after so many bytes or moves.
const STRIDE: usize = 1 << 18;

impl Print {
    /// Interprets a whole file, on a printer that has just been switched on.
    pub fn read(text: Arc<String>, printer: Arc<Printer>) -> Result<Self> {
        printer.validate()?;
        let read =
            |rule| Self::read_from(text.clone(), printer.clone(), State::new(&printer, rule), true);
        let as_slicers_mean = read(ExtruderRule::Either)?;
        let disputed = as_slicers_mean.notes.iter().find_map(|note| match note.event {
            Event::Remark(Remark::ExtruderMode, lines) => Some(lines),
            _ => None,
        });
        if let Some(disputed) = disputed.filter(|_| printer.firmware == Firmware::Marlin) {
            let as_marlin_reads = read(ExtruderRule::Latest)?;
            let beads = |print: &Self| print.moves.iter().filter(|step| step.is_bead()).count();
            // Relative E, taken as absolute, goes back as often as forth, so half its beads go.
            let lost = beads(&as_slicers_mean).saturating_sub(beads(&as_marlin_reads));
            // Absolute E, taken as relative, feeds its whole total again with each move.
            let is_inflated = as_slicers_mean.filament > 2.0 * as_marlin_reads.filament;
            let pulled_back = as_marlin_reads.moves.iter().any(|step| step.filament < -20.0);
            if 4 * lost < disputed && is_inflated && !pulled_back {
                return Ok(as_marlin_reads);
            }
        }
        Ok(as_slicers_mean)
    }

    /// Interprets lines that are sent in the middle of a print, with the heaters at their targets.
    pub fn read_detour(text: Arc<String>, printer: Arc<Printer>, state: State) -> Result<Self> {
        Self::read_from(text, printer, state, false)
    }

    fn read_from(
        text: Arc<String>,
        printer: Arc<Printer>,
        state: State,
        whole: bool,
    ) -> Result<Self> {
        let mut interpreter = Interpreter::in_state(&printer, state);
        let mut recorder = Recorder::new(&printer, state.position);
        for line in printer.start.iter().filter(|_| whole) {
            interpreter.run(line, &mut |state, action| recorder.record(state, action));
        }
        let (opening, mut clock) = (interpreter.state, Clock::new(&printer, &state));
        let (finder, eof) = pipeline(
            |batch| clock.take(batch, false),
            |hand_over| read_lines(&text, &mut interpreter, &mut recorder, hand_over),
        )?;
        recorder.refuse_decimal_commas()?;
        let Recorder { batch, notes, filament, .. } = recorder;
        clock.take(batch, true);
        let Clock { moves, waiting, .. } = clock;
        let (layers, marked, end) = finder.finish(&moves, eof);
        let (header, closing) = (Header::of(&text), interpreter.state);
        Ok(Self {
            text,
            printer,
            header,
            opening,
            closing,
            moves,
            notes,
            layers,
            marked,
            end,
            filament,
            waiting,
        })
    }
}

/// Gives what has been seen of the layers, and the end of the text.
fn read_lines(
    text: &str,
    interpreter: &mut Interpreter,
    recorder: &mut Recorder,
    hand_over: &mut dyn FnMut(Batch),
) -> Result<(LayerFinder, Place)> {
    let stage = progress::stage("Reading the program", text.len());
    let most_moves = (MAX_MOVES_A_BYTE * text.len()).clamp(FEWEST_MOVES_REFUSED, MAX_MOVES);
    let mut finder = LayerFinder::default();
    let mut here = Place { offset: 0, line: 1, moves: recorder.moves };
    let mut told = here;
    for line in text::whole_lines(text) {
        let mut next = Place { offset: here.offset + line.len(), line: here.line + 1, ..here };
        if let Some(comment) = line.trim_ascii_start().strip_prefix(';') {
            match mark(comment.trim_ascii()) {
                Some(Mark::Layer(style)) => {
                    finder.mark(style, here, next);
                    if recorder.feature == Feature::Custom {
                        recorder.feature = Feature::Unknown;
                    }
                }
                Some(Mark::Feature(feature)) => recorder.feature = feature,
                None => {}
            }
        } else {
            recorder.line = here.line;
            interpreter.run(line, &mut |state, action| recorder.record(state, action));
            next.moves = recorder.moves;
            if let Some((z, climb)) = recorder.bead.take() {
                finder.bead(z, climb, here, next);
            }
        }
        if next.moves > most_moves {
            return Err(InputError::new(format!("the file makes more than {most_moves} moves")));
        } else if recorder.batch.moves.len() > MAX_HELD {
            let message = format!("this line makes {MAX_HELD} moves or so, which is too many");
            return Err(InputError::new(message).at_line(here.line));
        } else if recorder.batch.moves.len() >= BATCH {
            hand_over(std::mem::replace(&mut recorder.batch, Batch::with_room()));
        }
        if next.offset - told.offset > STRIDE || next.moves - told.moves > STRIDE {
            stage.advance(next.offset - std::mem::replace(&mut told, next).offset);
            // Notes and layers are held in lists that double. Packed moves need little room.
            let lists = 3 * size_of::<Note>() * (recorder.notes.len() + finder.len());
            memory::require("reading the rest of the G-code", lists + next.moves)?;
        }
        here = next;
    }
    Ok((finder, here))
}
