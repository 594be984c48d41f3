//! Carries out everything that is not a move.

use super::memory::{Register, split_outside_brackets};
use super::player::{Call, Halt, Player};
use crate::formats::ls::{Instruction, Xyzwpr};
use crate::formats::text::quoted;
use crate::{Finding, FindingKind};

const DEEPEST_CALL: usize = 64;

/// The starts of instructions that neither move the robot nor steer the program.
const HARMLESS: [&str; 19] = [
    "LBL[",
    "ENDIF",
    "MESSAGE[",
    "UALM[",
    "TIMER[",
    "SR[",
    "PAYLOAD[",
    "RSR[",
    "COL DETECT",
    "COL GUARD",
    "LOCK PREG",
    "UNLOCK PREG",
    "SKIP CONDITION",
    "MONITOR END",
    "ARC START",
    "ARC END",
    "WELD START",
    "WELD END",
    "$WAITTMOUT",
];
/// What can be given a number.
const STORES: [&str; 13] =
    ["R", "PR", "F", "M", "DO", "RO", "GO", "AO", "SO", "UO", "WO", "SDO", "RDO"];

impl Player<'_> {
    pub(super) fn carry_out(&mut self, text: &str) -> Result<(), Halt> {
        let end = text.find(|c: char| !c.is_ascii_alphabetic() && c != '_').unwrap_or(text.len());
        let (word, rest) = (&text[..end], text[end..].trim());
        match word {
            _ if HARMLESS.iter().any(|start| text.starts_with(start)) => {}
            "JMP" => self.jump(rest)?,
            "CALL" | "RUN" => self.call(word, rest)?,
            "IF" => self.branch(rest)?,
            "ELSE" if rest.is_empty() => self.skip_block(opens_if, &["ENDIF"])?,
            "SELECT" | "ELSE" => self.select(word, rest)?,
            "" if rest.starts_with('=') => self.select(word, rest)?,
            "FOR" => self.count(rest, None)?,
            "ENDFOR" => self.count_on()?,
            "WAIT" => self.wait(rest)?,
            "PAUSE" => self.stand(0.0),
            "END" => self.leave(),
            "ABORT" => return Err(Halt(None)),
            "VISION" => self.look(rest)?,
            "OFFSET" | "TOOL_OFFSET"
                if rest.starts_with("CONDITION PR[") && !rest.contains(',') =>
            {
                let (_, indices) =
                    self.memory.indexed(&rest["CONDITION".len()..]).map_err(Halt::unknown)?;
                *(if word == "OFFSET" {
                    &mut self.state.offset
                } else {
                    &mut self.state.tool_offset
                }) = Some(indices[0]);
            }
            _ => match split_outside_brackets(text, &['=']) {
                Some((target, _, value)) => self.assign(word, target.trim(), value.trim())?,
                None => self.not_understood(text),
            },
        }
        Ok(())
    }

    fn not_understood(&mut self, text: &str) {
        let message = format!(
            "{} is not understood and may move the robot; if it is a macro that does not, list it under stationary",
            quoted(text)
        );
        if !self.is_stationary(text.split('(').next().unwrap_or(text).trim()) {
            self.report(Finding::error(FindingKind::UnsupportedInstruction, message));
        }
    }

    fn is_stationary(&mut self, name: &str) -> bool {
        let is_listed =
            self.controller.stationary.iter().any(|listed| listed.eq_ignore_ascii_case(name));
        if is_listed {
            self.unchecked(&format!("{name}, which the scene lists as stationary."));
        }
        is_listed
    }

    fn stand(&mut self, duration: f64) {
        if let Some(joints) = self.track.axes {
            self.track.stand(&self.label(self.track.is_working(), false), joints, duration);
        }
    }

    fn go_to(&mut self, step: usize) {
        if let Some(call) = self.state.calls.last_mut() {
            call.next = step;
        }
    }

    fn jump(&mut self, label: &str) -> Result<(), Halt> {
        let (_, indices) = self.memory.indexed(label).map_err(Halt::unknown)?;
        let step = self.labels[usize::from(self.place().0)].get(&indices[0]).copied();
        let step = step.ok_or_else(|| {
            Halt::error(FindingKind::BadInstruction, format!("there is no LBL[{}]", indices[0]))
        })?;
        self.go_to(step);
        if step > self.step() {
            return Ok(());
        }
        // Brent's way of finding a cycle: compare with a state that is renewed ever more seldom.
        let joints = self.track.axes.map(|joints| joints.map(|angle| (angle * 1e6).round()));
        if self.landmark.as_ref().is_some_and(|(state, memory, at)| {
            (state, at, memory) == (&self.state, &joints, &self.memory)
        }) {
            let message = "from here the program repeats for ever, so playback ends";
            return Err(Halt(Some(Box::new(Finding::warning(FindingKind::EndlessLoop, message)))));
        }
        self.jumps += 1;
        if self.jumps.is_power_of_two() {
            self.landmark = Some((self.state.clone(), self.memory.clone(), joints));
        }
        Ok(())
    }

    fn take_arguments(&mut self) -> Vec<(String, f64)> {
        self.memory.values.extract_if(.., |name, _| name.starts_with("AR[")).collect()
    }

    fn call(&mut self, word: &str, rest: &str) -> Result<(), Halt> {
        let (name, list) = rest.split_once('(').unwrap_or((rest, ""));
        let name = name.trim();
        if self.is_stationary(name) {
            return Ok(());
        }
        let found = self.listings.iter().position(|listing| listing.name == name);
        let Some(file) = found.filter(|_| word == "CALL") else {
            let why = if found.is_some() { "runs beside this program" } else { "is not given" };
            let message = format!(
                "{} {why} and may move the robot; put its LS file beside this one, or list it under stationary in a scene",
                quoted(name)
            );
            self.report(Finding::error(FindingKind::MissingProgram, message));
            return Ok(());
        };
        if self.state.calls.len() >= DEEPEST_CALL {
            return Err(Halt::error(
                FindingKind::UnresolvedLogic,
                format!("calls are nested more than {DEEPEST_CALL} deep"),
            ));
        }
        let (mut list, mut values) = (list.trim_end().strip_suffix(')').unwrap_or(""), Vec::new());
        while !list.is_empty() {
            let (first, _, rest) = split_outside_brackets(list, &[',']).unwrap_or((list, ',', ""));
            values.push(self.memory.evaluate(first).ok());
            list = rest;
        }
        let outer_arguments = self.take_arguments();
        let named =
            (1..).zip(values).filter_map(|(number, value)| Some((format!("AR[{number}]"), value?)));
        self.memory.values.extend(named);
        self.state.calls.push(Call { file, step: 0, next: 0, outer_arguments, selected: None });
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.take_arguments();
        self.memory
            .values
            .extend(self.state.calls.pop().into_iter().flat_map(|call| call.outer_arguments));
    }

    fn branch(&mut self, rest: &str) -> Result<(), Halt> {
        if let Some(condition) = rest.strip_suffix("THEN") {
            let holds = self.number(condition)? != 0.0;
            return if holds { Ok(()) } else { self.skip_block(opens_if, &["ENDIF", "ELSE"]) };
        }
        let (condition, _, action) =
            split_outside_brackets(rest, &[',']).ok_or_else(|| unreadable(rest))?;
        match self.memory.evaluate(condition) {
            Ok(0.0) => Ok(()),
            Ok(_) => self.act(action),
            // Whether or not a value is set, it is unknown afterwards, and only matters if it is used.
            Err(what) => match split_outside_brackets(action, &['=']) {
                Some((target, ..)) if STORES.contains(&target.split('[').next().unwrap_or("")) => {
                    self.memory.set(target, None).map_err(|_| Halt::unknown(what))
                }
                _ => Err(Halt::unknown(what)),
            },
        }
    }

    /// What follows a condition is never another condition, so this cannot nest.
    fn act(&mut self, action: &str) -> Result<(), Halt> {
        let is_condition =
            ["IF", "SELECT", "ELSE", "="].iter().any(|word| action.trim().starts_with(word));
        if is_condition { Err(unreadable(action)) } else { self.carry_out(action.trim()) }
    }

    /// The step of the line that closes the block, walking over `steps`. The first of `ends` closes
    /// inner blocks too.
    fn partner(
        &self,
        steps: impl Iterator<Item = usize>,
        opens: fn(&str) -> bool,
        ends: &[&str],
    ) -> Result<usize, Halt> {
        let mut depth = 0;
        for step in steps {
            let Instruction::Logic(text) = &self.listing().lines[step].instruction else {
                continue;
            };
            match ends.iter().position(|end| text.split(' ').next() == Some(end)) {
                Some(_) if depth == 0 => return Ok(step),
                Some(0) => depth -= 1,
                _ => depth += usize::from(opens(text)),
            }
        }
        Err(Halt::error(
            FindingKind::BadInstruction,
            format!("this line has no {} to go with it", ends[0]),
        ))
    }

    fn skip_block(&mut self, opens: fn(&str) -> bool, ends: &[&str]) -> Result<(), Halt> {
        let end = self.partner(self.step() + 1..self.listing().lines.len(), opens, ends)?;
        self.go_to(end + 1);
        Ok(())
    }

    fn select(&mut self, word: &str, rest: &str) -> Result<(), Halt> {
        let (case, _, action) =
            split_outside_brackets(rest, &[',']).ok_or_else(|| unreadable(rest))?;
        let (subject, value) = case.split_once('=').unwrap_or_default();
        let open = self.state.calls.last().and_then(|call| call.selected);
        let selected = if word == "SELECT" { Some(self.number(subject)?) } else { open };
        let matches =
            selected.is_some() && (word == "ELSE" || selected == Some(self.number(value)?));
        if let Some(call) = self.state.calls.last_mut() {
            call.selected = selected.filter(|_| !matches);
        }
        if matches { self.act(action) } else { Ok(()) }
    }

    /// Starts a `FOR` loop, or goes round again if `again` is the loop's own step.
    fn count(&mut self, header: &str, again: Option<usize>) -> Result<(), Halt> {
        let (counter, _, range) =
            split_outside_brackets(header, &['=']).ok_or_else(|| unreadable(header))?;
        let down = range.split_once("DOWNTO").map(|(first, last)| (first, last, -1.0));
        let up = || range.split_once("TO").map(|(first, last)| (first, last, 1.0));
        let (first, last, stride) = down.or_else(up).ok_or_else(|| unreadable(header))?;
        let value =
            if again.is_some() { self.number(counter)? + stride } else { self.number(first)? };
        let goes_on = (self.number(last)? - value) * stride >= 0.0;
        if goes_on || again.is_none() {
            self.memory.set(counter, Some(value)).map_err(Halt::unknown)?;
        }
        match (goes_on, again) {
            (true, Some(step)) => self.go_to(step + 1),
            (false, None) => self.skip_block(|text| text.starts_with("FOR "), &["ENDFOR"])?,
            _ => {}
        }
        Ok(())
    }

    fn count_on(&mut self) -> Result<(), Halt> {
        let step = self.partner((0..self.step()).rev(), |text| text == "ENDFOR", &["FOR"])?;
        match &self.listing().lines[step].instruction {
            Instruction::Logic(text) => self.count(&text["FOR".len()..], Some(step)),
            _ => Ok(()),
        }
    }

    fn wait(&mut self, rest: &str) -> Result<(), Halt> {
        let is_register =
            rest.starts_with("R[") && split_outside_brackets(rest, &['=', '<', '>']).is_none();
        if let Some(time) = rest.strip_suffix("(SEC)").or(is_register.then_some(rest)) {
            let seconds = self.memory.evaluate(time.trim()).unwrap_or_else(|what| {
                self.unchecked(&format!("The time of WAIT {what}."));
                0.0
            });
            self.stand(seconds.clamp(0.0, 1e6));
            return Ok(());
        }
        let (condition, timeout) =
            rest.split_once("TIMEOUT,").map_or((rest, None), |(a, b)| (a, Some(b)));
        match (self.memory.evaluate(condition), timeout) {
            (Ok(0.0), Some(label)) => self.jump(label),
            (Err(what), Some(_)) => Err(Halt::unknown(what)),
            (Ok(0.0) | Err(_), None) => {
                // The robot goes on only once these have changed, so what was known of them is past.
                self.memory.values.retain(|name, _| !mentions(condition, name));
                self.unchecked("How long each WAIT for a signal takes.");
                Ok(())
            }
            (Ok(_), _) => Ok(()),
        }
    }

    /// What a camera finds is unknown.
    fn look(&mut self, rest: &str) -> Result<(), Halt> {
        if rest.contains("JMP LBL") {
            return Err(Halt::unknown("what the camera finds"));
        }
        let mut registers = rest.split([' ', '=']).filter(|word| word.starts_with("R["));
        registers.try_for_each(|register| self.memory.set(register, None).map_err(Halt::unknown))
    }

    fn assign(&mut self, word: &str, target: &str, value: &str) -> Result<(), Halt> {
        let is_for_the_arm = target == word || target.ends_with("[GP1]");
        let slot = self
            .memory
            .indexed(target)
            .ok()
            .filter(|(_, indices)| indices.len() == 1)
            .map(|(_, at)| at[0]);
        match (word, slot) {
            ("UFRAME_NUM", _) if is_for_the_arm => {
                self.state.user_frame = Some(self.number(value)? as u32)
            }
            ("UTOOL_NUM", _) if is_for_the_arm => self.select_tool(self.number(value)? as u32),
            ("UFRAME_NUM" | "UTOOL_NUM", _) => {}
            ("OVERRIDE", _) => {
                self.state.pace =
                    self.number(value.trim_end_matches('%'))?.clamp(1.0, 100.0) / 100.0
            }
            ("PR", Some(number)) => {
                let register = self.position_value(value).unwrap_or_default();
                self.memory.positions.insert(number, register);
            }
            ("UFRAME" | "UTOOL", Some(number)) => {
                let frame =
                    self.position_value(value).filter(|at| !at.is_joints).and_then(|at| at.known());
                let frames = if word == "UFRAME" {
                    &mut self.memory.user_frames
                } else {
                    &mut self.memory.tool_frames
                };
                frames.insert(number, frame.ok_or_else(|| Halt::unknown(value))?);
            }
            _ if STORES.contains(&word) => {
                let number = if value.starts_with("PULSE") {
                    None
                } else {
                    self.memory.evaluate(value).ok()
                };
                self.memory.set(target, number).map_err(Halt::unknown)?;
            }
            _ => self.not_understood(&format!("{target}={value}")),
        }
        Ok(())
    }

    /// Positions, added and subtracted value by value. None if any of them is unknown.
    fn position_value(&mut self, text: &str) -> Option<Register> {
        if let Some((left, right)) = text.split_once('-').filter(|(left, right)| left == right) {
            let is_joints = left == "JPOS" || self.position(right).is_ok_and(|at| at.is_joints);
            return Some(Register::new([0.0; 6], is_joints, None));
        }
        let (mut sum, mut sign, mut rest) = (None::<Register>, 1.0, text);
        while !rest.is_empty() {
            let (term, mark, after) =
                split_outside_brackets(rest, &['+', '-']).unwrap_or((rest, '+', ""));
            let term = self.position_term(term.trim())?;
            let total = sum.get_or_insert(Register { values: [Some(0.0); 6], ..term });
            let (old, added) =
                (total.known()?, term.known().filter(|_| term.is_joints == total.is_joints)?);
            total.values = std::array::from_fn(|index| Some(old[index] + sign * added[index]));
            (sign, rest) = (if mark == '-' { -1.0 } else { 1.0 }, after);
        }
        sum
    }

    fn position_term(&mut self, term: &str) -> Option<Register> {
        let here =
            self.track.axes.map(|joints| Register::new(self.robot.pendant(&joints), true, None));
        let frame = |frame: Option<&Xyzwpr>| Some(Register::new(*frame?, false, None));
        match (term, self.memory.indexed(term)) {
            ("JPOS", _) => here,
            ("LPOS", _) => self.cartesian(here?).ok(),
            (_, Ok(("UFRAME", indices))) => frame(self.memory.user_frames.get(&indices[0])),
            (_, Ok(("UTOOL", indices))) => frame(self.memory.tool_frames.get(&indices[0])),
            _ => self.position(term).ok(),
        }
    }
}

fn opens_if(text: &str) -> bool {
    text.starts_with("IF") && text.ends_with("THEN")
}

fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| !text[..at].ends_with(|c: char| c.is_ascii_alphabetic()))
}

fn unreadable(text: &str) -> Halt {
    Halt::error(FindingKind::BadInstruction, format!("{} cannot be read", quoted(text)))
}
