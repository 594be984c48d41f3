//! A whole file, interpreted: its moves in time, its layers, and what else happens on the way.

use std::ops::Range;
use std::sync::Arc;

use super::{Header, Move, Moves};
use crate::controllers::gcode::{Heater, Interpreter, Remark, State};
use crate::geometry::Aabb;
use crate::machines::printer::Printer;
use crate::model::column::partition_point;
use crate::{InputError, Result};

/// The start of a line of the file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// In bytes of the text.
    pub offset: usize,
    /// Counted from 1. The profile's start code is line 0.
    pub line: usize,
    /// How many moves come before it.
    pub moves: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub start: Place,
    /// The height of its top.
    pub z: f64,
    pub thickness: f64,
}

/// What a line does, other than to move.
#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    Heat {
        heater: Heater,
        target: f64,
        wait: bool,
    },
    Dwell(f64),
    Probe,
    Pause,
    ToolChange,
    /// A move that needs this axis to be homed.
    Unhomed(usize),
    /// With the number of lines that share it. Only the first of them is noted.
    Remark(Remark, usize),
}

/// An event, and where it happens.
#[derive(Debug, Clone, PartialEq)]
pub struct Note {
    pub line: usize,
    /// How many moves come before it.
    pub moves: usize,
    pub event: Event,
}

/// Printer G-code, as one printer would run it.
#[derive(Debug, Clone)]
pub struct Print {
    pub text: Arc<String>,
    pub printer: Arc<Printer>,
    pub header: Header,
    /// The state before the first line of the file, after the profile's start code.
    pub opening: State,
    /// The state after the last line.
    pub closing: State,
    pub moves: Moves,
    pub notes: Vec<Note>,
    /// What comes before the first layer is the start code.
    pub layers: Vec<Layer>,
    /// Whether the layers are the slicer's, and not found from the heights.
    pub marked: bool,
    /// Where the end code starts.
    pub end: Place,
    /// The net filament fed, in mm.
    pub filament: f64,
    /// A guess at the seconds of heating and probing. As in slicers, the times of moves leave them out.
    pub waiting: f64,
}

impl Print {
    /// Refuses text in which nothing moves.
    pub fn require_moves(&self) -> Result<()> {
        if self.moves.last().is_some_and(|step| step.line > 0) {
            return Ok(());
        }
        Err(InputError::new("there are no moves in this file").with_hint("is it G-code?"))
    }

    pub fn duration(&self) -> f64 {
        self.time_before(self.moves.len())
    }

    /// When a move starts.
    #[inline]
    pub fn time_before(&self, index: usize) -> f64 {
        self.moves.motion().time(index)
    }

    /// How many moves come before a line.
    pub fn moves_before(&self, line: usize) -> usize {
        partition_point(self.moves.len(), |index| (self.moves.at(index).line as usize) < line)
    }

    /// Where a layer starts, counted from 0. After the last layer comes the end code.
    pub fn layer_start(&self, layer: usize) -> Place {
        self.layers.get(layer).map_or(self.end, |layer| layer.start)
    }

    /// The moves of some layers.
    pub fn moves_of(&self, layers: Range<usize>) -> Range<usize> {
        self.layer_start(layers.start).moves..self.layer_start(layers.end).moves
    }

    /// The moves of some layers that lay beads.
    #[inline]
    pub fn beads(&self, layers: Range<usize>) -> impl Iterator<Item = Move> {
        self.moves.range(self.moves_of(layers)).filter(Move::is_bead)
    }

    /// The box around the beads of all layers.
    pub fn bounds(&self) -> Aabb {
        self.moves.bounds_of_beads(self.moves_of(0..self.layers.len()))
    }

    /// The interpreter as it stands before the line that starts at `offset`.
    pub fn interpreter_at(&self, offset: usize) -> Interpreter<'_> {
        let mut interpreter = Interpreter::in_state(&self.printer, self.opening);
        self.text[..offset].lines().for_each(|line| interpreter.skim(line));
        interpreter
    }
}
