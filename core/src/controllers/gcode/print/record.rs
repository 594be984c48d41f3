//! A whole file, interpreted: its moves in time, its layers, and what else happens on the way.

use std::ops::Range;
use std::sync::Arc;

use super::{Feature, Header};
use crate::controllers::gcode::{Heater, Interpreter, Remark, State};
use crate::geometry::{Aabb, Vec3, bounds_of};
use crate::machines::printer::Printer;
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MoveKind {
    /// Lays plastic down.
    Bead,
    /// Moves the nozzle or the filament, or waits.
    Travel,
    /// Goes to an end stop from a known place.
    Homing,
    /// Starts from a place that is not known.
    Unhomed,
}

/// A straight move from the end of the one before. A wait is a move that goes nowhere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Move {
    pub to: Vec3,
    /// When it ends, in seconds.
    pub time: f64,
    /// The filament fed, in mm, after the flow factor.
    pub filament: f32,
    /// The temperature that the nozzle is estimated to have at its start.
    pub temperature: f32,
    pub line: u32,
    pub kind: MoveKind,
    pub feature: Feature,
    pub nozzle: u8,
}

impl Move {
    #[inline]
    pub fn is_bead(&self) -> bool {
        self.kind == MoveKind::Bead
    }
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
    pub text: Arc<str>,
    pub printer: Arc<Printer>,
    pub header: Header,
    /// The state before the first line of the file, after the profile's start code.
    pub opening: State,
    /// The state after the last line.
    pub closing: State,
    /// Where the first move starts.
    pub origin: Vec3,
    pub moves: Vec<Move>,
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
        if self.moves.iter().any(|step| step.line > 0) {
            return Ok(());
        }
        Err(InputError::new("there are no moves in this file").with_hint("is it G-code?"))
    }

    pub fn duration(&self) -> f64 {
        self.time_before(self.moves.len())
    }

    /// Where a move starts.
    #[inline]
    pub fn start_of(&self, index: usize) -> Vec3 {
        index.checked_sub(1).map_or(self.origin, |before| self.moves[before].to)
    }

    /// When a move starts.
    #[inline]
    pub fn time_before(&self, index: usize) -> f64 {
        index.checked_sub(1).map_or(0.0, |before| self.moves[before].time)
    }

    /// How many moves come before a line.
    pub fn moves_before(&self, line: usize) -> usize {
        self.moves.partition_point(|step| (step.line as usize) < line)
    }

    /// Where a layer starts, counted from 0. After the last layer comes the end code.
    pub fn layer_start(&self, layer: usize) -> Place {
        self.layers.get(layer).map_or(self.end, |layer| layer.start)
    }

    /// The moves of some layers.
    pub fn moves_of(&self, layers: Range<usize>) -> Range<usize> {
        self.layer_start(layers.start).moves..self.layer_start(layers.end).moves
    }

    /// The ends of each bead of some layers, and the move that lays it.
    pub fn beads(&self, layers: Range<usize>) -> impl Iterator<Item = (Vec3, &Move)> {
        let steps = self.moves_of(layers).map(|index| (self.start_of(index), &self.moves[index]));
        steps.filter(|(_, step)| step.kind == MoveKind::Bead)
    }

    /// The box around the beads of all layers.
    pub fn bounds(&self) -> Aabb {
        let beads = self.beads(0..self.layers.len());
        let own = beads.filter(|(_, step)| step.feature != Feature::Custom);
        bounds_of(own.flat_map(|(from, step)| [from, step.to]))
    }

    /// The interpreter as it stands before the line that starts at `offset`.
    pub fn interpreter_at(&self, offset: usize) -> Interpreter<'_> {
        let mut interpreter = Interpreter::in_state(&self.printer, self.opening);
        self.text[..offset].lines().for_each(|line| interpreter.skim(line));
        interpreter
    }
}
