//! From a printer's actions to its moves and notes.

use std::collections::BTreeMap;

use super::clock::Batch;
use super::moves::Untimed;
use super::{Event, Feature, MoveKind, Note};
use crate::controllers::gcode::planner::Corners;
use crate::controllers::gcode::{Action, Path, Remark, State};
use crate::formats::gcode::BadWord;
use crate::geometry::Vec3;
use crate::machines::printer::{Firmware, Printer};
use crate::{InputError, Result};

const MAX_REMARKS: usize = 200;
/// A macro can make any number of moves, and those of one line are all held at once.
pub(super) const MAX_HELD: usize = 1_000_000;

/// Collects what the interpreter does.
pub(super) struct Recorder<'a> {
    printer: &'a Printer,
    pub line: usize,
    pub feature: Feature,
    position: Vec3,
    /// How many moves there have been, and the latest of them.
    pub moves: usize,
    pub batch: Batch,
    corners: Corners,
    pub notes: Vec<Note>,
    /// The note of each remark made so far.
    remarks: BTreeMap<Remark, usize>,
    /// The height and climb of the part's bead on this line, if it has one.
    pub bead: Option<(f64, f64)>,
    pub filament: f64,
    /// An undeclared macro may have homed the machine, so that is not reported on top of it.
    in_doubt: bool,
    tool: u8,
}

impl<'a> Recorder<'a> {
    pub fn new(printer: &'a Printer, position: Vec3) -> Self {
        Self {
            printer,
            line: 0,
            feature: Feature::Unknown,
            position,
            moves: 0,
            batch: Batch::default(),
            corners: Corners::default(),
            notes: Vec::new(),
            remarks: BTreeMap::new(),
            bead: None,
            filament: 0.0,
            in_doubt: false,
            tool: 0,
        }
    }

    #[inline]
    pub fn record(&mut self, state: &State, action: Action) {
        match action {
            Action::Move(path) => self.record_move(state, &path),
            Action::Home { path, known } => {
                let known = known && state.is_homed();
                self.push(state, &path, if known { MoveKind::Homing } else { MoveKind::Unhomed });
                self.corners.stop();
            }
            Action::FirmwareRetract(path) => {
                // Slicers leave these out of their totals, and Klipper does not.
                self.filament += if self.printer.klipper.is_some() { path.filament } else { 0.0 };
                self.push(state, &path, MoveKind::Travel);
            }
            Action::Dwell(0.0) if state.tool != self.tool => self.change_tool(state),
            Action::Dwell(0.0) => self.corners.stop(),
            Action::Dwell(seconds) => self.wait(state, Event::Dwell(seconds)),
            Action::Probe => self.wait(state, Event::Probe),
            Action::Heat { heater, target, wait: true } => {
                self.wait(state, Event::Heat { heater, target, wait: true });
            }
            Action::Heat { heater, target, wait } => {
                self.note(Event::Heat { heater, target, wait })
            }
            Action::Pause { .. } => self.wait(state, Event::Pause),
            Action::Remark(remark) => self.remark(remark),
            Action::Output { .. } | Action::Coolant(_) | Action::ChangeTool(_) | Action::End => {}
        }
    }

    #[inline]
    fn record_move(&mut self, state: &State, path: &Path) {
        let mut kind = if path.lays_bead() { MoveKind::Bead } else { MoveKind::Travel };
        if !state.is_homed() && !self.in_doubt {
            // Lifting the nozzle before homing is common, and safe, but Klipper refuses it.
            let step = path.to - path.from;
            let is_refused = step.z > 0.0 && self.printer.firmware == Firmware::Klipper;
            let needs_z = step.z < 0.0 || is_refused || kind == MoveKind::Bead;
            let needs = [step.x != 0.0, step.y != 0.0, needs_z];
            let needs = needs.map(|moves| moves || path.is_arc());
            let reported = matches!(self.notes.last(), Some(Note { event: Event::Unhomed(_), .. }));
            if let Some(axis) = (0..3).find(|&axis| needs[axis] && !state.homed[axis])
                && !reported
            {
                self.note(Event::Unhomed(axis));
            }
            if kind == MoveKind::Travel && !(state.homed[0] && state.homed[1]) {
                kind = MoveKind::Unhomed;
            }
        }
        if kind == MoveKind::Bead && self.feature != Feature::Custom && !state.in_macro {
            self.bead = Some((path.to.z, path.to.z - path.from.z));
        }
        self.filament += path.filament;
        if path.is_arc() {
            path.pieces(path.chords()).for_each(|chord| self.push(state, &chord, kind));
        } else {
            self.push(state, path, kind);
        }
    }

    #[inline]
    fn push(&mut self, state: &State, path: &Path, kind: MoveKind) {
        if self.batch.moves.len() > MAX_HELD {
            return;
        }
        (self.position, self.moves) = (path.to, self.moves + 1);
        self.batch.blocks.push(self.corners.block(path, state));
        self.batch.moves.push(Untimed {
            to: path.to,
            filament: path.filament * state.flow(),
            line: self.line as u32,
            kind,
            feature: if state.in_macro { Feature::Custom } else { self.feature },
            nozzle: state.nozzle(self.printer) as u8,
        });
    }

    fn change_tool(&mut self, state: &State) {
        self.tool = state.tool;
        self.note(Event::ToolChange);
        self.corners.stop();
        if self.printer.tool_change_s > 0.0 {
            self.wait(state, Event::Dwell(self.printer.tool_change_s));
        }
    }

    /// Notes an event, and adds the move that stands for the time that it takes.
    fn wait(&mut self, state: &State, event: Event) {
        self.note(event);
        let kind = if state.is_homed() { MoveKind::Travel } else { MoveKind::Unhomed };
        self.push(state, &Path::straight(self.position, self.position, 0.0, 1.0), kind);
    }

    fn note(&mut self, event: Event) {
        if matches!(event, Event::Dwell(_) | Event::Probe | Event::Heat { .. }) {
            self.batch.events.push((self.moves, event.clone()));
        }
        self.notes.push(Note { line: self.line, moves: self.moves, event });
    }

    fn remark(&mut self, remark: Remark) {
        self.in_doubt |= matches!(remark, Remark::MayMove(_) | Remark::Stops(_));
        // Past the limit, a remark is counted with the first of its sort.
        let sort = std::mem::discriminant(&remark);
        let alike = || self.remarks.iter().find(|(made, _)| std::mem::discriminant(*made) == sort);
        let crowded = (self.remarks.len() >= MAX_REMARKS).then(alike).flatten();
        match self.remarks.get(&remark).or(crowded.map(|(_, index)| index)) {
            Some(&index) => {
                if let Event::Remark(_, count) = &mut self.notes[index].event {
                    *count += 1;
                }
            }
            None => {
                self.remarks.insert(remark.clone(), self.notes.len());
                self.note(Event::Remark(remark, 1));
            }
        }
    }

    pub fn refuse_decimal_commas(&self) -> Result<()> {
        for note in &self.notes {
            if let Event::Remark(Remark::UnreadableMove(text), _) = &note.event
                && text.starts_with(',')
            {
                return Err(InputError::from(BadWord(text)).at_line(note.line));
            }
        }
        Ok(())
    }
}
