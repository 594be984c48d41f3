//! Runs programs line by line.

use super::player::{Halt, Player};
use super::system::System;
use super::track::Playback;
use crate::formats::ls::{Instruction, Listing};
use crate::{FindingKind, Severity};

const MAX_LOGIC_STEPS: usize = 2_000_000;
const MAX_WAYPOINTS: usize = 5_000_000;

impl System {
    /// Runs the first of `listings` as the controller would. What cannot be followed is an error.
    pub(super) fn play(&self, listings: &[Listing], file_names: &[String]) -> Playback {
        Player::new(self, listings, file_names).play()
    }
}

impl Player<'_> {
    fn play(mut self) -> Playback {
        if let Some(start) = self.controller.start {
            self.track.stand(&self.label(false, false), self.robot.axes_at(start), 0.0);
        }
        if let Err(Halt(Some(finding))) = self.run() {
            if finding.severity == Severity::Error {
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
        self.finish()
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

    fn run(&mut self) -> Result<(), Halt> {
        let mut logic_steps = 0;
        while let Some(call) = self.state.calls.last_mut() {
            let listing = &self.listings[call.file];
            let Some(line) = listing.lines.get(call.next) else {
                self.leave();
                continue;
            };
            (call.step, call.next) = (call.next, call.next + 1);
            self.steps += 1;
            match &line.instruction {
                Instruction::Move(_) if listing.groups != [1] => {
                    let message = format!(
                        "the program moves the motion groups {:?}, and only group 1 is the arm",
                        listing.groups
                    );
                    return Err(Halt::error(FindingKind::OtherRobot, message));
                }
                Instruction::Move(movement) => {
                    if let Some(action) = self.travel(movement)? {
                        self.carry_out(&action)?;
                    }
                }
                Instruction::Logic(text) => {
                    logic_steps += 1;
                    self.carry_out(text)?;
                }
                Instruction::Remark(_) => logic_steps += 1,
            }
            if logic_steps > MAX_LOGIC_STEPS
                || self.steps > 4 * MAX_LOGIC_STEPS
                || self.track.waypoints() > MAX_WAYPOINTS
            {
                let message = format!("the program has not ended after {} steps", self.steps);
                return Err(Halt::error(FindingKind::UnresolvedLogic, message));
            }
        }
        Ok(())
    }
}
