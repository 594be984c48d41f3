//! Carries out everything that is not a move.

use std::sync::Arc;

use super::calls::macro_call;
use super::memory::{Register, split_outside_brackets};
use super::player::Player;
use super::state::{Call, Halt};
use super::syntax::{STORES, is_harmless, opens_if};
use crate::formats::ls::{Instruction, Xyzwpr};
use crate::formats::text::quoted;
use crate::{Finding, FindingKind};

const DEEPEST_CALL: usize = 64;

impl Player<'_> {
    pub(super) fn carry_out(&mut self, text: &str) -> Result<(), Halt> {
        if let Some((name, program, arguments)) = macro_call(self.robot.backup.as_deref(), text) {
            return if self.is_stationary(name, false) {
                Ok(())
            } else {
                self.call("CALL", &format!("{program}{arguments}"))
            };
        }
        let end = text.find(|c: char| !c.is_ascii_alphabetic() && c != '_').unwrap_or(text.len());
        let (word, rest) = (&text[..end], text[end..].trim());
        match word {
            _ if is_harmless(text) => {}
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
        if !self.vouches_for(text) {
            self.report(Finding::error(FindingKind::UnsupportedInstruction, message));
        }
    }

    /// Whether the user has said that an instruction which is not understood moves nothing.
    pub(super) fn vouches_for(&mut self, text: &str) -> bool {
        /// The starts of the system variables that hold frames, limits, speeds and mastering.
        const OF_MOTION: [&str; 9] =
            ["$MN", "$PARAM_", "$GROUP", "$SCR", "$MCR", "$MRR", "$DMR", "$DCS", "$CD_"];
        let name = text.split(['(', '=']).next().unwrap_or(text).trim();
        let may_be_a_macro = !name.contains('[') && !text.contains('=');
        let is_other_variable =
            name.starts_with('$') && !OF_MOTION.iter().any(|start| name.starts_with(start));
        self.is_stationary(name, may_be_a_macro || is_other_variable)
            || self.is_stationary(text, false)
    }

    /// `all` vouches only for what is missing, and so cannot be played.
    fn is_stationary(&mut self, name: &str, is_missing: bool) -> bool {
        let is_meant = |listed: &String| {
            listed.eq_ignore_ascii_case(name) || is_missing && listed.eq_ignore_ascii_case("all")
        };
        let is_listed = self.controller.stationary.iter().any(is_meant);
        if is_listed {
            self.unchecked(&format!("{name}, which the scene lists as stationary."));
        }
        is_listed
    }

    fn stand(&mut self, duration: f64) {
        if let Some((axes, last)) = self.track.axes().zip(self.track.last_span()) {
            self.track.stand(&self.label(last.label.waypoint.working, false), axes, duration);
        }
    }

    fn go_to(&mut self, step: usize) {
        if let Some(call) = self.state.calls.last_mut() {
            call.next = step;
        }
    }

    fn jump(&mut self, label: &str) -> Result<(), Halt> {
        let (_, indices) = self.memory.indexed(label).map_err(Halt::unknown)?;
        let step = self.labels[self.state.calls.last().map_or(0, |call| call.file)]
            .get(&indices[0])
            .copied();
        let step = step.ok_or_else(|| {
            Halt::error(FindingKind::BadInstruction, format!("there is no LBL[{}]", indices[0]))
        })?;
        self.go_to(step);
        if step > self.step() {
            return Ok(());
        }
        // Brent's way of finding a cycle: compare with a state that is renewed ever more seldom.
        let joints = self.track.axes().map(|joints| joints.map(|angle| (angle * 1e6).round()));
        if self.landmark.as_ref().is_some_and(|(state, memory, at)| {
            (state, at, memory) == (&self.state, &joints, &self.memory)
        }) {
            if self.has_branched() {
                return Err(Halt(None));
            }
            let message = "from here the program repeats for ever, so playback ends";
            return Err(Halt(Some(Box::new(Finding::warning(FindingKind::EndlessLoop, message)))));
        }
        self.jumps += 1;
        if self.jumps.is_power_of_two() {
            self.landmark = Some((self.state.clone(), self.memory.clone(), joints));
        }
        Ok(())
    }

    fn call(&mut self, word: &str, rest: &str) -> Result<(), Halt> {
        let (name, list) = rest.split_once('(').unwrap_or((rest, ""));
        let name = name.trim();
        let found = self.listings.iter().position(|listing| listing.name == name);
        if self.is_stationary(name, found.is_none()) {
            return Ok(());
        }
        // A program with no motion group cannot move the robot.
        if word == "RUN" && found.is_some_and(|file| self.listings[file].groups.is_empty()) {
            self.unchecked(&format!(
                "What {name}, which runs beside the program, does to registers."
            ));
            return Ok(());
        }
        let Some(file) = found.filter(|_| word == "CALL") else {
            let (why, advice) = match (found, &self.robot.backup) {
                (None, Some(_)) => {
                    ("is not in the backup", "if it does not, vouch for it with --stationary")
                }
                (None, None) => (
                    "is not given",
                    "put its LS file beside this one, or list it under stationary in a scene",
                ),
                (Some(_), _) => {
                    ("runs beside this program", "if it does not, vouch for it with --stationary")
                }
            };
            let message = format!("{} {why} and may move the robot; {advice}", quoted(name));
            self.missing.insert(name.to_owned());
            self.report(Finding::error(FindingKind::MissingProgram, message));
            return Ok(());
        };
        // A fault handler retries by calling itself for as long as an input says so.
        let again = || self.state.calls.iter().skip_while(|call| call.file != file);
        if self.has_branched()
            && again().filter(|call| call.file == file).count() > 1
            && again().all(|call| self.listings[call.file].moves() == 0)
        {
            self.unchecked(&format!("{name} calling itself more than once, which moves nothing."));
            return Err(Halt(None));
        }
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
        let outer_arguments = self.memory.take_arguments();
        (1..)
            .zip(values)
            .for_each(|(number, value)| self.memory.put(format!("AR[{number}]"), value));
        self.state.calls.push(Call { file, outer_arguments, ..Call::default() });
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.memory.take_arguments();
        for (name, value) in
            self.state.calls.pop().into_iter().flat_map(|call| call.outer_arguments)
        {
            self.memory.put(name, Some(value));
        }
    }

    fn branch(&mut self, rest: &str) -> Result<(), Halt> {
        if let Some(condition) = rest.strip_suffix("THEN") {
            let holds = self.decide(self.memory.evaluate(condition))?;
            return if holds { Ok(()) } else { self.skip_block(opens_if, &["ENDIF", "ELSE"]) };
        }
        let (condition, _, action) =
            split_outside_brackets(rest, &[',']).ok_or_else(|| unreadable(rest))?;
        let target = split_outside_brackets(action, &['=']).map(|(target, ..)| target);
        let store =
            target.filter(|target| STORES.contains(&target.split('[').next().unwrap_or("")));
        match (self.memory.evaluate(condition), store) {
            // Whether or not a value is set, it is unknown afterwards, and only matters if it is used.
            (Err(what), Some(target)) if self.branches.is_none() || !target.contains("R[") => {
                self.memory.set(target, None).map_err(|_| Halt::unknown(what))
            }
            (holds, _) => {
                if self.decide(holds)? {
                    self.act(action)
                } else {
                    Ok(())
                }
            }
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
        let open = self.state.calls.last().and_then(|call| call.selected.clone());
        let selected = if word == "SELECT" { Some(self.memory.evaluate(subject)) } else { open };
        let matches = match selected.clone() {
            None => false,
            Some(_) if word == "ELSE" => true,
            Some(own) => {
                self.decide(own.and_then(|own| Ok(f64::from(own == self.memory.evaluate(value)?))))?
            }
        };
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
        let holds = self.memory.evaluate(condition);
        if let Some(label) = timeout {
            return if self.decide(holds)? { Ok(()) } else { self.jump(label) };
        }
        if matches!(holds, Ok(0.0) | Err(_)) {
            // The robot goes on only once these have changed, so what was known of them is past.
            let names =
                condition.split(|c: char| !c.is_ascii_alphanumeric() && !"[]$._".contains(c));
            names.for_each(|name| self.memory.put(name.to_owned(), None));
            self.unchecked("How long each WAIT for a signal takes.");
        }
        Ok(())
    }

    /// What a camera finds is unknown.
    fn look(&mut self, rest: &str) -> Result<(), Halt> {
        if let Some((_, label)) = rest.split_once("JMP ")
            && self.decide(Err("what a camera finds".to_owned()))?
        {
            return self.jump(label);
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
                Arc::make_mut(&mut self.memory.positions).insert(number, register);
            }
            ("UFRAME" | "UTOOL", Some(number)) => {
                let frame =
                    self.position_value(value).filter(|at| !at.is_joints).and_then(|at| at.known());
                let frames = if word == "UFRAME" {
                    &mut self.memory.user_frames
                } else {
                    &mut self.memory.tool_frames
                };
                Arc::make_mut(frames).insert(number, frame.ok_or_else(|| Halt::unknown(value))?);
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
            for (own, added) in
                total.others.iter_mut().zip(term.others).filter(|_| rest.len() < text.len())
            {
                *own = own.map(|own| own + sign * added.unwrap_or(0.0));
            }
            (sign, rest) = (if mark == '-' { -1.0 } else { 1.0 }, after);
        }
        sum
    }

    fn position_term(&mut self, term: &str) -> Option<Register> {
        let here = self.track.axes().map(|axes| {
            let others = self.robot.others_at(&axes).map(|axis| Some(axis.value));
            Register::new(self.robot.pendant(&axes), true, None).with_others(others)
        });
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

fn unreadable(text: &str) -> Halt {
    Halt::error(FindingKind::BadInstruction, format!("{} cannot be read", quoted(text)))
}
