//! A whole program, run line by line: what is sent, and what the machine then does.

use std::cell::LazyCell;

use super::action::Action;
use super::compensation::Compensation;
use super::interpreter::{Interpreter, Obeyed};
use super::path::{Path, Position};
use super::script::Script;
use super::state::State;
use super::undo::Undo;
use super::{approach, mend};
use crate::formats::gcode::code_of;
use crate::formats::text::{quoted, whole_lines};
use crate::{InputError, Result, progress};

/// After so many lines that the controller would refuse, the rest is not read.
const MAX_REJECTIONS: usize = 20;
/// Progress is told after so many bytes.
const STRIDE: usize = 1 << 18;

/// What comes of a line.
pub enum Event<'a> {
    /// It goes to the controller as this text. One line of the file may go as several.
    Sent(&'a str),
    /// The state is the one after the line, or after a later one under cutter compensation.
    Action(Action, &'a State),
    /// With a sentence that quotes it.
    Rejected(String),
    /// A resumed program is taken up here. What came before has run already.
    Resumed,
    /// It comes after the end, which is on this line.
    AfterEnd(u32),
}

/// Takes each event with its line's number, counted from 1, and may stop the run with an error.
pub type Listener<'a> = &'a mut dyn FnMut(u32, Event) -> Result<()>;

struct Run<'a, 'b> {
    interpreter: &'a mut Interpreter<'b>,
    listener: Listener<'a>,
    compensation: Compensation,
    actions: Vec<Action>,
    undo: Undo,
    /// The line that has ended the program.
    end: Option<u32>,
    has_begun: bool,
    coolant: bool,
}

/// Runs `text`, and says whether it has an end.
pub fn run(text: &str, interpreter: &mut Interpreter, listener: Listener) -> Result<bool> {
    // Only a script goes to and fro among its lines.
    let lines: Vec<&str> =
        text.lines().take_while(|_| interpreter.dialect.is_programmable).collect();
    let is_code = |(_, line): &(usize, &str)| !code_of(line).is_empty();
    let last = LazyCell::new(|| text.lines().enumerate().filter(is_code).last().map(|last| last.0));
    let stage = progress::stage("Reading the program", text.len());
    let mut script = interpreter.dialect.is_programmable.then(|| Script::new(text));
    let (fresh, resumed) =
        (interpreter.state, interpreter.stored.as_ref().and_then(|own| own.resume));
    let mut waiting = resumed;
    let (compensation, actions) = (Compensation::default(), Vec::new());
    let mut run = Run {
        interpreter,
        listener,
        compensation,
        actions,
        undo: Undo::new(fresh),
        end: None,
        has_begun: false,
        coolant: false,
    };
    let (mut plain, mut rejections) = (whole_lines(text).enumerate(), 0);
    let mut untold = 0;
    while rejections < MAX_REJECTIONS {
        let (index, line, words) = match &mut script {
            Some(script) => match script.next(run.interpreter) {
                Some((index, words)) => (index, lines[index], words),
                None => break,
            },
            None => match plain.next() {
                Some((index, line)) if run.end.is_some() => {
                    (index, line, Ok(code_of(line).into_owned()))
                }
                Some((index, line)) => {
                    let code = code_of(line);
                    let spelled = (run.interpreter.dialect.spell)(&code);
                    (
                        index,
                        line,
                        Ok(spelled.map_err(|bad| InputError::from(bad).at_line(index + 1))?),
                    )
                }
                None => break,
            },
        };
        untold += line.len() + 1;
        if untold > STRIDE {
            stage.advance(std::mem::take(&mut untold));
        }
        let number = index as u32 + 1;
        let outcome = match (words, run.end) {
            // LinuxCNC also takes a second percent sign for the end.
            (Ok(words), end) if words == "%" && run.has_begun && script.is_some() => {
                run.end = end.or(Some(number));
                break;
            }
            (Ok(words), _) if words.is_empty() || words == "%" => continue,
            (_, Some(end)) => {
                (run.listener)(number, Event::AfterEnd(end))?;
                break;
            }
            // Homing after the work is left to the next job's driver.
            (Ok(words), None) if words == "$H" && run.has_begun && *last == Some(index) => {
                continue;
            }
            (Ok(words), None) => {
                let way = match waiting.take_if(|resume| resume.line <= number) {
                    Some(resume) => run.take_up(number, &fresh, resume.from)?,
                    None => Ok(()),
                };
                let state = &run.interpreter.state;
                let words = if resumed.is_some() { mend::by_hand(words, state) } else { words };
                way.and(run.obey(number, words)?)
            }
            (Err(rejection), None) => Err(rejection),
        };
        if let Err(rejection) = outcome {
            let rejection = rejection.in_words_of(run.interpreter.dialect.is_grbl);
            let message = format!("{} {rejection}", quoted(&code_of(line)));
            (run.listener)(number, Event::Rejected(message))?;
            rejections += 1;
        }
    }
    run.compensation.finish();
    run.pass_on()?;
    Ok(run.end.is_some())
}

impl Run<'_, '_> {
    fn obey(&mut self, number: u32, words: String) -> Result<Obeyed> {
        let interpreter = &mut *self.interpreter;
        // The driver has homed the machine already.
        if words == "$H" && interpreter.dialect.is_grbl && !interpreter.state.has_moved {
            return Ok(Ok(()));
        }
        self.has_begun = true;
        let was_left = interpreter.state.compensation;
        self.undo.before(&words, interpreter);
        let mut outcome = interpreter.attempt(&words, &mut self.actions);
        let mended = self.actions.iter().find_map(|action| match action {
            Action::Move(path) if interpreter.dialect.is_grbl => {
                mend::arc(&words, path, interpreter)
            }
            _ => None,
        });
        match outcome.is_err() || mended.is_some() {
            true => self.undo.take_back(interpreter),
            false => self.undo.after(&words),
        }
        if let Some(lines) = &mended {
            self.actions.clear();
            outcome = lines.iter().try_for_each(|line| interpreter.line(line, &mut self.actions));
        }
        for action in &self.actions {
            if let Action::Coolant(on) = action {
                self.coolant = *on;
            }
        }
        if self.actions.contains(&Action::End) {
            self.end = Some(number);
        }
        // A move on the line that ends the program is still compensated.
        let left = if self.end.is_some() { was_left } else { interpreter.state.compensation };
        for action in self.actions.drain(..) {
            outcome = outcome.and_then(|()| self.compensation.push(number, action, left));
        }
        if left == 0.0 {
            self.compensation.finish();
        }
        self.pass_on()?;
        match mended {
            _ if outcome.is_err() => {}
            Some(lines) => {
                lines.iter().try_for_each(|line| (self.listener)(number, Event::Sent(line)))?;
            }
            None => (self.listener)(number, Event::Sent(&words))?,
        }
        Ok(outcome)
    }

    /// Lifts the tool, resets the controller to `fresh` at `from`, and goes back to where it was.
    fn take_up(&mut self, number: u32, fresh: &State, from: Position) -> Result<Obeyed> {
        let (was, top) = (self.interpreter.clone(), self.interpreter.home.z);
        let here = was.state.axes();
        let way = [here, [here[0], here[1], top, here[3]], [from[0], from[1], top, from[3]], from];
        let home = |[from, to]: &[Position; 2]| Action::Home {
            path: Path::between(*from, *to, None),
            known: true,
        };
        let off = [Action::Output { power: 0.0, dynamic: false }, Action::Coolant(false)];
        let actions = off.into_iter().chain(way.array_windows().map(home));
        self.compensation.done.extend(actions.map(|action| (number, action)));
        self.pass_on()?;
        (self.listener)(number, Event::Resumed)?;

        let State { work_offsets, selected_tool, mounted_tool, .. } = was.state;
        let known_offsets = [true; 9];
        let state = State { work_offsets, known_offsets, selected_tool, ..*fresh };
        (self.interpreter.state, self.undo) = (state, Undo::new(state));
        self.interpreter.state.set_axes(from);
        self.interpreter.mount(mounted_tool);
        let mut outcome = Ok(());
        for line in approach::lines(&was, &self.interpreter.state, top, self.coolant) {
            outcome = outcome.and(self.obey(number, line)?);
        }
        let state = &mut self.interpreter.state;
        (state.known_offsets, state.has_moved) = (was.state.known_offsets, was.state.has_moved);
        self.undo = Undo::new(*state);
        Ok(outcome)
    }

    fn pass_on(&mut self) -> Result<()> {
        let mut done = self.compensation.done.drain(..);
        done.try_for_each(|(line, action)| {
            (self.listener)(line, Event::Action(action, &self.interpreter.state))
        })
    }
}
