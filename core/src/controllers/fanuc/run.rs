//! Runs programs line by line, and each of their branches in turn.

use super::branches::{Branch, MAX_DECISIONS};
use super::calls::macro_call;
use super::playback::Playback;
use super::player::{Player, Programs};
use super::state::{Call, Halt};
use super::syntax::{self, Flaw};
use super::system::System;
use crate::formats::ls::{Instruction, Listing};
use crate::formats::text::quoted;
use crate::{Finding, FindingKind, InputError, Severity, progress};

const MAX_LOGIC_STEPS: usize = 2_000_000;
const MAX_WAYPOINTS: usize = 5_000_000;
/// So many stretches of lines that were not reached are named.
const NAMED_BRANCHES: usize = 12;

impl System {
    /// Loads and runs the programs as the controller would. What cannot be followed is an error.
    pub(super) fn play(&self, programs: Programs<'_>) -> Result<Playback, InputError> {
        let mut player = Player::new(self, programs);
        let (ends, is_whole) = player.play();
        player.shortage.take().map_or(Ok(()), Err)?;
        let mut findings = player.take_findings();
        let has_error = |findings: &[Finding]| {
            findings.iter().any(|finding| finding.severity == Severity::Error)
        };
        for flaw in player.load() {
            let is_known = |known: &Finding| {
                (known.severity, known.line, &known.program)
                    == (flaw.severity, flaw.line, &flaw.program)
            };
            if !findings.iter().any(is_known) {
                findings.push(flaw);
            }
        }
        if !has_error(&findings) && !player.has_played_a_move() {
            let message = match programs.listings.iter().map(Listing::moves).sum() {
                0_usize => "the program has no move, so there is nothing to prove".to_owned(),
                moves => format!(
                    "none of the {moves} moves is played, so nothing was checked; give the values that lead to them"
                ),
            };
            findings.push(Finding::error(FindingKind::NothingPlayed, message));
        }
        let notes = player.notes_on_branches(is_whole);
        let unchecked = std::mem::take(&mut player.unchecked).into_iter().chain(notes).collect();
        let playback = Playback::new(&player.track, &ends, findings, unchecked);
        Ok(Playback { missing: player.missing.into_iter().collect(), ..playback })
    }
}

impl Player<'_> {
    /// Gives the last span of each way, and whether all of them were played to their end.
    pub(super) fn play(&mut self) -> (Vec<usize>, bool) {
        if let Some(start) = self.controller.start {
            self.track.stand(&self.label(false, false), self.robot.axes_at(start), 0.0);
        }
        let (mut ends, mut is_whole, mut logic_steps) = (Vec::new(), true, 0);
        loop {
            if let Err(Halt(Some(finding))) = self.run(&mut logic_steps) {
                if finding.severity == Severity::Error {
                    is_whole = false;
                    self.unchecked(&format!(
                        "Everything after line {}, where playback stopped.",
                        self.place().1
                    ));
                }
                let is_foreign = finding.kind() == FindingKind::OtherRobot;
                self.report(*finding);
                if !is_foreign {
                    self.look_for_another_robot();
                }
            }
            ends.extend(self.track.last);
            let is_spent = self.is_spent(logic_steps);
            let Some(branches) = self.branches.as_mut().filter(|_| !is_spent) else { break };
            let Some(Branch { state, memory, last_span }) = branches.waiting.pop() else { break };
            branches.is_resuming = true;
            (self.state, self.memory, self.track.last) = (state, memory, last_span);
            (self.landmark, self.jumps) = (None, 0);
        }
        (ends, is_whole)
    }

    fn is_spent(&self, logic_steps: usize) -> bool {
        logic_steps > MAX_LOGIC_STEPS
            || self.steps > 4 * MAX_LOGIC_STEPS
            || self.track.size() > MAX_WAYPOINTS
            || self.shortage.is_some()
    }

    /// Where playback stops early, it would waste the user's time to learn this only afterwards.
    fn look_for_another_robot(&mut self) {
        let Some(call) = self.state.calls.last() else { return };
        let (first, listing) = (call.next, self.listing());
        let found = listing.lines.iter().enumerate().skip(first).find_map(|(step, line)| {
            let Instruction::Move(movement) = &line.instruction else { return None };
            let Halt(finding) = self.position(&movement.target.place).err()?;
            Some((step, finding.filter(|finding| finding.kind() == FindingKind::OtherRobot)?))
        });
        if let Some(((step, finding), call)) = found.zip(self.state.calls.last_mut()) {
            call.step = step;
            self.report(*finding);
        }
    }

    fn run(&mut self, logic_steps: &mut usize) -> Result<(), Halt> {
        let stage = progress::stage("Following the robot's moves", 0);
        while let Some(call) = self.state.calls.last_mut() {
            let Some(line) = self.listings[call.file].lines.get(call.next) else {
                self.leave();
                continue;
            };
            (call.step, call.next) = (call.next, call.next + 1);
            self.reached[call.file][call.step] = true;
            self.steps += 1;
            stage.advance(1);
            match &line.instruction {
                Instruction::Move(movement) => {
                    if let Some(action) = self.travel(movement)? {
                        self.carry_out(&action)?;
                    }
                }
                Instruction::Logic(text) => {
                    *logic_steps += 1;
                    self.carry_out(text)?;
                }
                Instruction::Remark(_) => *logic_steps += usize::from(self.branches.is_none()),
            }
            self.branches.iter_mut().for_each(|branches| branches.is_resuming = false);
            self.shortage = self.track.require_memory().err();
            if self.is_spent(*logic_steps) {
                let message = format!("the program has not ended after {} steps", self.steps);
                return Err(Halt::error(FindingKind::UnresolvedLogic, message));
            }
        }
        Ok(())
    }

    /// What keeps the job's own files from loading.
    fn load(&mut self) -> Vec<Finding> {
        let (listings, backup) = (self.listings, self.robot.backup.as_deref());
        let own =
            if self.file_names.is_empty() { listings } else { &listings[..self.file_names.len()] };
        for (file, listing) in own.iter().enumerate() {
            // What a controller holds, it has loaded, whatever options that took.
            let is_held = backup
                .is_some_and(|backup| backup.listing_names().any(|name| name == listing.name));
            for (step, flaw) in syntax::flaws(listing, &self.labels[file]) {
                self.state.calls = vec![Call { file, step, ..Call::default() }];
                match flaw {
                    Flaw::Certain(kind, message) => self.report(Finding::error(kind, message)),
                    Flaw::Unknown(text)
                        if is_held
                            || self.reached[file][step]
                            || macro_call(backup, &text).is_some()
                            || self.vouches_for(&text) => {}
                    Flaw::Unknown(text) => {
                        let message = format!(
                            "{} is not understood, so the program may not load; if it is a macro, list it under stationary",
                            quoted(&text)
                        );
                        self.report(Finding::error(FindingKind::UnsupportedInstruction, message));
                    }
                }
            }
        }
        self.take_findings()
            .into_iter()
            .map(|finding| Finding { time_s: 0.0, worst_time_s: None, ..finding })
            .collect()
    }

    fn has_played_a_move(&self) -> bool {
        let mut lines = self
            .listings
            .iter()
            .zip(&self.reached)
            .flat_map(|(listing, reached)| listing.lines.iter().zip(reached));
        lines.any(|(line, &is_reached)| {
            is_reached && matches!(line.instruction, Instruction::Move(_))
        })
    }

    fn notes_on_branches(&self, is_whole: bool) -> Vec<String> {
        let mut missed = Vec::new();
        for (listing, reached) in self.listings.iter().zip(&self.reached).filter(|_| is_whole) {
            let does_something =
                |(line, _): &(&crate::formats::ls::Line, _)| match &line.instruction {
                    Instruction::Logic(text) => {
                        !text.starts_with("LBL[")
                            && !["ENDIF", "ELSE", "ENDFOR", "END"].contains(&text.as_str())
                    }
                    other => matches!(other, Instruction::Move(_)),
                };
            let lines: Vec<_> = listing.lines.iter().zip(reached).filter(does_something).collect();
            for stretch in lines.chunk_by(|a, b| a.1 == b.1).filter(|stretch| !stretch[0].1) {
                missed.push(
                    match [stretch[0], stretch[stretch.len() - 1]].map(|(line, _)| line.file_line) {
                        [first, last] if first == last => {
                            format!("line {first} of {}", listing.name)
                        }
                        [first, last] => format!("lines {first} to {last} of {}", listing.name),
                    },
                );
            }
        }
        let more = missed.len().saturating_sub(NAMED_BRANCHES);
        missed.truncate(NAMED_BRANCHES);
        missed.extend((more > 0).then(|| format!("and {more} more")));
        let not_taken = (!missed.is_empty()).then(|| {
            format!("Branches not taken with the values that are known: {}.", missed.join(", "))
        });
        let decisions =
            self.branches.as_ref().map(|branches| branches.decisions).filter(|&count| count > 0);
        let followed = decisions.map(|count| format!(
            "Inputs decide the way {count} times, of at most {MAX_DECISIONS}, and both ways are checked each time. Only the longest way is shown, timed and cut into the stock."
        ));
        not_taken.into_iter().chain(followed).collect()
    }
}
