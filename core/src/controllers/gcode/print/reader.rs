//! Text to [`Print`]: interprets every line, then plans the moves and follows the heaters in time.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::comments::{Mark, mark};
use super::layers::LayerFinder;
use super::{Event, Feature, Header, Move, MoveKind, Note, Place, Print, Ramp};
use crate::controllers::gcode::planner::{self, Block, Corners};
use crate::controllers::gcode::{Action, ExtruderRule, Heater, Interpreter, Path, Remark, State};
use crate::formats::gcode::BadWord;
use crate::formats::text;
use crate::geometry::Vec3;
use crate::machines::printer::{Firmware, MAX_NOZZLES, Printer};
use crate::{InputError, Result};

const MAX_BYTES: usize = 1 << 30;
const MAX_MOVES: usize = 30_000_000;
/// Arcs are cut into chords, so a small file could fill the memory. A slicer's makes far fewer.
const MAX_MOVES_A_BYTE: usize = 4;
const FEWEST_MOVES_REFUSED: usize = 4_000_000;
const MAX_REMARKS: usize = 200;
/// A guess, for the estimate of time alone.
pub const PROBING_SECONDS: f64 = 60.0;

impl Print {
    /// The text of a file as it was saved.
    pub fn decode(bytes: &[u8]) -> Result<Arc<str>> {
        if bytes.len() > MAX_BYTES {
            return Err(InputError::new("the file is larger than 1 GiB"));
        }
        Ok(text::decode(bytes)?.content.into())
    }

    /// Interprets a whole file, on a printer that has just been switched on.
    pub fn read(text: Arc<str>, printer: Arc<Printer>) -> Result<Self> {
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
    pub fn read_detour(text: Arc<str>, printer: Arc<Printer>, state: State) -> Result<Self> {
        Self::read_from(text, printer, state, false)
    }

    fn read_from(text: Arc<str>, printer: Arc<Printer>, state: State, whole: bool) -> Result<Self> {
        let mut interpreter = Interpreter::in_state(&printer, state);
        let mut recorder = Recorder::new(&printer, state.position, text.len() / 28);
        for line in printer.start.iter().filter(|_| whole) {
            interpreter.run(line, &mut |state, action| recorder.record(state, action));
        }
        let opening = interpreter.state;
        let most_moves = (MAX_MOVES_A_BYTE * text.len()).clamp(FEWEST_MOVES_REFUSED, MAX_MOVES);
        let mut finder = LayerFinder::default();
        let mut here = Place { offset: 0, line: 1, moves: recorder.moves.len() };
        for line in text.split_inclusive('\n') {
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
                next.moves = recorder.moves.len();
                if let Some((z, climb)) = recorder.bead.take() {
                    finder.bead(z, climb, here, next);
                }
                if next.moves > most_moves {
                    return Err(InputError::new(format!(
                        "the file makes more than {most_moves} moves"
                    )));
                }
            }
            here = next;
        }
        recorder.refuse_decimal_commas()?;
        let waiting = recorder.set_times(&state);
        let (layers, marked, end) = finder.finish(state.position, &recorder.moves, here);
        let Recorder { moves, notes, filament, .. } = recorder;
        let (header, closing, origin) = (Header::of(&text), interpreter.state, state.position);
        Ok(Self {
            text,
            printer,
            header,
            opening,
            closing,
            origin,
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

/// Collects what the interpreter does.
struct Recorder<'a> {
    printer: &'a Printer,
    line: usize,
    feature: Feature,
    position: Vec3,
    moves: Vec<Move>,
    /// One for each move.
    blocks: Vec<Block>,
    corners: Corners,
    notes: Vec<Note>,
    /// The note of each remark made so far.
    remarks: BTreeMap<Remark, usize>,
    /// The height and climb of the part's bead on this line, if it has one.
    bead: Option<(f64, f64)>,
    filament: f64,
    /// An undeclared macro may have homed the machine, so that is not reported on top of it.
    in_doubt: bool,
    tool: u8,
}

impl<'a> Recorder<'a> {
    fn new(printer: &'a Printer, position: Vec3, expected: usize) -> Self {
        Self {
            printer,
            line: 0,
            feature: Feature::Unknown,
            position,
            moves: Vec::with_capacity(expected),
            blocks: Vec::with_capacity(expected),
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
    fn record(&mut self, state: &State, action: Action) {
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
        self.blocks.push(self.corners.block(path, state));
        self.position = path.to;
        self.moves.push(Move {
            to: path.to,
            time: 0.0,
            filament: (path.filament * state.flow()) as f32,
            temperature: 0.0,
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
        self.notes.push(Note { line: self.line, moves: self.moves.len(), event });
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

    fn refuse_decimal_commas(&self) -> Result<()> {
        for note in &self.notes {
            if let Event::Remark(Remark::UnreadableMove(text), _) = &note.event
                && text.starts_with(',')
            {
                return Err(InputError::from(BadWord(text)).at_line(note.line));
            }
        }
        Ok(())
    }

    /// Gives the seconds that are spent waiting for heat and probing.
    fn set_times(&mut self, start: &State) -> f64 {
        let look_ahead = match self.printer.firmware {
            Firmware::Klipper => usize::MAX,
            _ => planner::look_ahead(self.printer.planner_slots),
        };
        let durations = planner::durations(&std::mem::take(&mut self.blocks), look_ahead);
        let hot_end = &self.printer.hot_end;
        let ramp = |target, rising| Ramp::settled(target, rising, hot_end.cooling_rate);
        let mut nozzles: [Ramp; MAX_NOZZLES] =
            start.nozzle_targets.map(|target| ramp(target, hot_end.heating_rate));
        let mut bed = ramp(start.bed_target, hot_end.bed_heating_rate);
        let mut notes = self.notes.iter().peekable();
        let (mut time, mut waiting) = (0.0, 0.0);
        for (index, (step, duration)) in self.moves.iter_mut().zip(durations).enumerate() {
            while let Some(note) = notes.next_if(|note| note.moves == index) {
                match note.event {
                    Event::Dwell(seconds) => time += seconds,
                    Event::Probe => waiting += PROBING_SECONDS,
                    Event::Heat { heater, target, wait } => {
                        let ramp = match heater {
                            Heater::Nozzle(nozzle) => &mut nozzles[nozzle],
                            Heater::Bed => &mut bed,
                        };
                        let heating = ramp.aim(target, time + waiting);
                        waiting += if wait { heating } else { 0.0 };
                    }
                    _ => {}
                }
            }
            step.temperature = nozzles[usize::from(step.nozzle)].at(time + waiting) as f32;
            time += duration;
            step.time = time;
        }
        waiting
    }
}
