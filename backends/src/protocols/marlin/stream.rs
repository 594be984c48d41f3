//! The file as the printer receives it: one command, or one piece of a move, at a time.

use proveout_core::controllers::gcode::Memory;
use proveout_core::controllers::gcode::print::{Feature, Print};
use proveout_core::controllers::gcode::{Action, Interpreter, LONGEST_COMMAND, Path, State};
use proveout_core::formats::gcode::{Number, Word, code_of, rounded, unframe, words};
use proveout_core::machines::printer::Firmware;
use proveout_core::materials::deposit::print::hurried_speed;

use super::split::{Splitter, piece, usual_piece};

/// What the host does next.
pub(super) enum Step {
    Send(String),
    Pause {
        change_filament: bool,
    },
    /// A line that is not for the printer.
    Skip,
    End,
}

/// How moves are to be cut, and how fast they go.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub firmware: Firmware,
    pub whole_moves: bool,
    pub hurry: f64,
}

/// A move of which a part has been sent.
#[derive(Clone, Copy)]
struct Underway {
    path: Path,
    done: f64,
    feature: Feature,
    /// Where its line starts, and when.
    offset: usize,
    start: f64,
}

/// What has been sent since the start of the layer.
#[derive(Default)]
pub(super) struct Tally {
    pub moves: usize,
    pub has_beads: bool,
    /// The mm of bead since the last travel or outer wall.
    pub off_the_wall: f64,
}

pub(super) struct Stream {
    /// How many lines of the profile's start code have been read.
    start_lines: usize,
    /// Where the next line starts, and how many have been read.
    offset: usize,
    pub line: usize,
    /// The file's state after the last line that was read.
    state: State,
    memory: Memory,
    underway: Option<Underway>,
    /// Homing, probing and macros leave the head where only the firmware knows. Until the file has
    /// named each axis again, there is no known start to cut a move from.
    known: [bool; 3],
    splitter: Splitter,
    /// Whether the printer's feed is not the file's.
    hurried: bool,
    /// How many layers have been entered. The end code counts as one more.
    pub layers: usize,
    pub tally: Tally,
    /// Whether it has gone back over a line that has paused the print already.
    pub repeats_pause: bool,
}

impl Stream {
    pub fn new(print: &Print) -> Self {
        let state = State::new(&print.printer, print.opening.rule);
        Self { start_lines: 0, known: [false; 3], ..Self::at(print, 0, state) }
    }

    fn at(print: &Print, offset: usize, state: State) -> Self {
        Self {
            start_lines: print.printer.start.len(),
            offset,
            line: print.text[..offset].lines().count(),
            state,
            memory: Memory::default(),
            underway: None,
            known: [true; 3],
            splitter: Splitter::default(),
            hurried: false,
            layers: print.layers.partition_point(|layer| layer.start.offset < offset),
            tally: Tally::default(),
            repeats_pause: false,
        }
    }

    /// From the line that starts at `offset`, of whose move the share `done` has been made.
    pub fn resumed(print: &Print, offset: usize, done: f64) -> Self {
        let interpreter = print.interpreter_at(offset);
        let mut stream = Self {
            memory: interpreter.memory.clone(),
            ..Self::at(print, offset, interpreter.state)
        };
        if done > 0.0 {
            let text = print.text[offset..].split_inclusive('\n').next().unwrap_or_default();
            let (state, _, actions) = stream.try_line(print, text);
            if let [Action::Move(path)] = actions[..] {
                stream.begin_move(print, path, done, text, state);
            }
        }
        let entered = print.moves_of(stream.layers.saturating_sub(1)..stream.layers).start;
        let sent = entered..stream.printed_moves(print).max(entered);
        stream.tally = Tally {
            moves: sent.len(),
            has_beads: print.moves.range(sent).any(|step| step.is_bead()),
            off_the_wall: 0.0,
        };
        stream
    }

    /// What [`Self::resumed`] needs to get back here.
    pub fn place(&self) -> (usize, f64) {
        self.underway.map_or((self.offset, 0.0), |underway| (underway.offset, underway.done))
    }

    /// The moves of the print that have been sent, in whole or in part.
    pub fn printed_moves(&self, print: &Print) -> usize {
        print.moves_before(self.line + 1)
    }

    /// How far into the print's motion the stream has come, in seconds.
    pub fn job_time(&self, print: &Print) -> f64 {
        let end = print.time_before(self.printed_moves(print));
        self.underway.map_or(end, |underway| end - (1.0 - underway.done) * (end - underway.start))
    }

    /// `print` is the file with one more line, which sets something, somewhere behind the stream.
    pub fn note_inserted(&mut self, print: &Print, command: &str) {
        let bytes = command.len() + 1;
        (self.offset, self.line) = (self.offset + bytes, self.line + 1);
        self.underway.iter_mut().for_each(|underway| underway.offset += bytes);
        self.state = self.try_line(print, command).0;
    }

    pub fn knows_position(&self) -> bool {
        self.state.is_homed() && self.known == [true; 3]
    }

    /// Whether the next line starts a layer, or the end code.
    pub fn is_between_layers(&self, print: &Print) -> bool {
        self.underway.is_none()
            && self.start_lines == print.printer.start.len()
            && self.layers <= print.layers.len()
            && self.offset >= print.layer_start(self.layers).offset
    }

    pub fn enter_layer(&mut self) {
        (self.layers, self.tally) = (self.layers + 1, Tally::default());
    }

    /// The state that the printer must be in for the stream to go on.
    pub fn target(&self) -> State {
        let mut state = self.state;
        if let Some(Underway { path, done, .. }) = self.underway {
            let unfed = path.filament * (1.0 - done);
            state.position = path.point_at(done).map(|at| rounded(at, 3));
            state.e -= unfed * state.e_per_mm;
            if !path.lays_bead() {
                state.retracted = (state.retracted + unfed).max(0.0);
            }
        }
        state
    }

    fn try_line(&self, print: &Print, text: &str) -> (State, Memory, Vec<Action>) {
        let mut interpreter = Interpreter::in_state(&print.printer, self.state);
        interpreter.memory = self.memory.clone();
        let mut actions = Vec::new();
        interpreter.run(text, &mut |_, action| {
            if !matches!(action, Action::Remark(_)) {
                actions.push(action);
            }
        });
        (interpreter.state, interpreter.memory, actions)
    }

    fn pass_line(&mut self, print: &Print, text: &str, state: State) {
        self.state = state;
        if self.start_lines < print.printer.start.len() {
            self.start_lines += 1;
        } else {
            (self.offset, self.line) = (self.offset + text.len(), self.line + 1);
        }
    }

    fn begin_move(&mut self, print: &Print, path: Path, done: f64, text: &str, state: State) {
        let offset = self.offset;
        self.pass_line(print, text, state);
        let start = print.time_before(print.moves_before(self.line));
        self.underway = Some(Underway { path, done, feature: self.feature(print), offset, start });
    }

    fn feature(&self, print: &Print) -> Feature {
        print.moves.get(print.moves_before(self.line)).map_or(Feature::Unknown, |step| step.feature)
    }

    /// The next step for a printer in the state `wire`.
    pub fn next(&mut self, print: &Print, wire: &State, pace: Pace) -> Step {
        if let Some(underway) = self.underway {
            let mode = e_mode(&self.state, wire).filter(|_| underway.path.filament != 0.0);
            return mode
                .unwrap_or_else(|| Step::Send(self.next_piece(print, underway, wire, pace)));
        }
        let rest = || print.text[self.offset..].split_inclusive('\n').next();
        let Some(text) =
            print.printer.start.get(self.start_lines).map(String::as_str).or_else(rest)
        else {
            return Step::End;
        };
        let code = code_of(text);
        let code = unframe(&code).command;
        if code.is_empty() {
            self.pass_line(print, text, self.state);
            return Step::Skip;
        }
        let (state, memory, actions) = self.try_line(print, text);
        let is_move =
            matches!(words(code).next(), Some(Ok(Word { letter: b'G', value: Some(0.0..=3.0) })));
        let names = |letter| words(code).flatten().any(|word| word.letter == letter);

        if is_move
            && let Some(mode) = e_mode(&state, wire)
            && names(b'E')
        {
            return mode;
        }
        if let [Action::Move(path)] = actions[..]
            && is_move
            && self.knows_position()
            && state.unit == 1.0
            && !pace.whole_moves
        {
            self.begin_move(print, path, 0.0, text, state);
            return self.next(print, wire, pace);
        }
        if !actions.is_empty() && std::mem::take(&mut self.hurried) {
            return Step::Send(format!("G1 F{}", Number(self.state.feed / self.state.unit, 3)));
        }

        // The host pauses in its own way, so a macro that would pause is not sent.
        if let Some(&Action::Pause { change_filament }) =
            actions.iter().find(|action| matches!(action, Action::Pause { .. }))
            && (actions.len() == 1 || print.printer.klipper.is_some())
        {
            self.pass_line(print, text, self.state);
            let change_filament = change_filament || code.to_ascii_uppercase().starts_with("M600");
            return Step::Pause { change_filament };
        }
        self.memory = memory;
        let changes_tool = state.tool != self.state.tool;
        self.pass_line(print, text, state);
        let leaves = |action: &Action| {
            matches!(action, Action::Move(_) | Action::Home { .. } | Action::Probe)
        };
        match actions[..] {
            // The line numbers are the host's own.
            _ if code.starts_with(['@', '%']) || renumbers(code) => return Step::Skip,
            [Action::Move(path)] if is_move => {
                self.count(&path, path.length(), self.feature(print))
            }
            _ if actions.iter().any(leaves) => self.known = [false; 3],
            _ if changes_tool => self.known[..2].fill(false),
            _ => {}
        }
        for (known, letter) in self.known.iter_mut().zip(*b"XYZ") {
            *known |= is_move && !state.relative && names(letter);
        }
        Step::Send(fit_for_the_wire(code, is_move, pace.firmware))
    }

    fn next_piece(
        &mut self,
        print: &Print,
        underway: Underway,
        wire: &State,
        pace: Pace,
    ) -> String {
        let Underway { mut path, done, feature, .. } = underway;
        let usual_speed = path.speed;
        path.speed = hurried_speed(&path, &self.state, &print.printer, feature, pace.hurry);
        self.hurried = path.speed != usual_speed;
        let usual = usual_piece(&path, &self.state, &print.printer, pace.firmware);
        let end = self.splitter.next(&path, done, usual);
        self.underway = (end < 1.0).then_some(Underway { done: end, ..underway });
        self.count(&path, path.length() * (end - done), feature);
        piece(&path, [done, end], self.state.feed * path.speed / usual_speed, &self.state, wire)
    }

    fn count(&mut self, path: &Path, length: f64, feature: Feature) {
        let hidden = path.lays_bead() && !matches!(feature, Feature::OuterWall | Feature::Unknown);
        self.tally.off_the_wall = if hidden { self.tally.off_the_wall + length } else { 0.0 };
        self.tally.has_beads |= path.lays_bead();
        self.repeats_pause &= !path.lays_bead();
        // Firmware joins a tiny move to the next, so it takes no place in the queue.
        self.tally.moves += usize::from(length >= 0.1);
    }
}

pub(super) fn renumbers(code: &str) -> bool {
    matches!(words(code).next(), Some(Ok(Word { letter: b'M', value: Some(110.0) })))
}

/// Firmwares differ on what `G90` and `G91` do to E, and all agree after `M82` or `M83`.
fn e_mode(file: &State, wire: &State) -> Option<Step> {
    let relative = file.e_relative();
    let is_in_doubt = wire.m83 != relative || wire.latest_e_relative != relative;
    is_in_doubt.then(|| Step::Send(if relative { "M83" } else { "M82" }.into()))
}

/// A command in capitals and plain ASCII, with nothing that could be taken for its checksum.
fn fit_for_the_wire(code: &str, is_move: bool, firmware: Firmware) -> String {
    if is_move {
        let spelled = |Word { letter, value }| {
            format!("{}{}", letter as char, Number(value.unwrap_or(0.0), 5))
        };
        return words(code).flatten().map(spelled).collect::<Vec<_>>().join(" ");
    }
    let plain = |c: char| if c.is_ascii_graphic() && c != '*' { c } else { '?' };
    let parts = code.split_whitespace().map(|part| part.chars().map(plain).collect::<String>());
    let mut command = parts.collect::<Vec<_>>().join(" ");
    let is_message =
        ["M117", "M118", "M486"].iter().any(|name| command.to_uppercase().starts_with(name));
    let is_numbered =
        words(code).next().is_some_and(|word| word.is_ok_and(|word| word.value.is_some()));
    match is_numbered && !is_message && !command.contains('"') {
        true => command.make_ascii_uppercase(),
        false => command[..1].make_ascii_uppercase(),
    }
    // The verifier refuses a longer line unless it is a message or a name.
    if firmware != Firmware::Klipper {
        command.truncate(LONGEST_COMMAND);
    }
    command
}
