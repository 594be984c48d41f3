//! The state of a running program, and what is reported about it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::branches::{Branch, Branches, MAX_DECISIONS};
use super::memory::{Memory, Value};
use super::settings::ControllerSettings;
use super::state::{Call, Halt, State};
use super::system::System;
use super::track::Track;
use crate::formats::ls::{Instruction, Line, Listing};
use crate::machines::fanuc::Robot;
use crate::model::Axes;
use crate::{Finding, FindingKind, InputError};

/// Findings of one kind that are this few steps apart are one finding.
const BRIDGED_STEPS: usize = 4;

/// A finding, and how often it came again.
struct Repeated {
    finding: Finding,
    last_step: usize,
    last_line: u32,
    count: usize,
}

/// The programs in a controller. The first is the one that is started.
#[derive(Clone, Copy)]
pub struct Programs<'a> {
    pub listings: &'a [Listing],
    /// The names of the job's own files. The listings after those are the backup's.
    pub file_names: &'a [String],
}

pub struct Player<'a> {
    pub robot: &'a Robot,
    pub controller: &'a ControllerSettings,
    system: &'a System,
    pub listings: &'a [Listing],
    pub file_names: &'a [String],
    pub memory: Memory,
    pub state: State,
    pub track: Track<'a>,
    /// None where only the way that the given values lead to is played.
    pub branches: Option<Branches>,
    /// With branches, the span that each move has made, by its line, its start and its goal.
    pub known_moves: HashMap<u64, usize>,
    /// The name of the spindle's output.
    pub spindle: Option<String>,
    pub labels: Vec<BTreeMap<u32, usize>>,
    /// Whether each line of each program has been carried out.
    pub reached: Vec<Vec<bool>>,
    /// An earlier state of the run, with which to tell that it goes round for ever.
    pub landmark: Option<(State, Memory, Option<Axes>)>,
    pub jumps: usize,
    pub steps: usize,
    /// The programs that are called and not there, and that nobody has vouched for.
    pub missing: BTreeSet<String>,
    findings: Vec<Repeated>,
    pub unchecked: Vec<String>,
    /// Why playing has been given up, if there is no memory for more.
    pub shortage: Option<InputError>,
}

impl<'a> Player<'a> {
    pub fn new(system: &'a System, Programs { listings, file_names }: Programs<'a>) -> Self {
        let System { robot, controller, .. } = system;
        let label = |(step, line): (usize, &Line)| match &line.instruction {
            Instruction::Logic(text) => {
                Some((text.strip_prefix("LBL[")?.strip_suffix(']')?.parse().ok()?, step))
            }
            _ => None,
        };
        let labels =
            |listing: &Listing| listing.lines.iter().enumerate().filter_map(label).collect();
        Self {
            robot,
            controller,
            system,
            listings,
            file_names,
            memory: Memory::new(system),
            state: State { calls: vec![Call::default()], pace: 1.0, ..State::default() },
            track: Track::new(robot),
            branches: (controller.every_branch || robot.backup.is_some()).then(Branches::default),
            known_moves: HashMap::new(),
            spindle: controller.spindle_output.map(|number| format!("DO[{number}]")),
            labels: listings.iter().map(labels).collect(),
            reached: listings.iter().map(|listing| vec![false; listing.lines.len()]).collect(),
            landmark: None,
            jumps: 0,
            steps: 0,
            missing: BTreeSet::new(),
            findings: Vec::new(),
            unchecked: Vec::new(),
            shortage: None,
        }
    }

    pub fn take_findings(&mut self) -> Vec<Finding> {
        let counted = |Repeated { mut finding, count, last_line, .. }| {
            if count > 1 && self.branches.is_none() {
                finding.message += &format!(" ({count} times, last on line {last_line})");
            }
            finding
        };
        self.findings.drain(..).map(counted).collect()
    }

    pub fn has_branched(&self) -> bool {
        self.branches.as_ref().is_some_and(|branches| branches.decisions > 0)
    }

    /// Whether a condition holds. One that is not known is followed both ways, or ends the run.
    pub fn decide(&mut self, condition: Value) -> Result<bool, Halt> {
        let (what, branches) = match (condition, &mut self.branches) {
            (Ok(value), _) => return Ok(value != 0.0),
            (Err(what), Some(branches)) if !what.starts_with("the ") => (what, branches),
            (Err(what), _) => return Err(Halt::unknown(what)),
        };
        if std::mem::take(&mut branches.is_resuming) {
            return Ok(true);
        }
        if !branches.is_new(
            &self.state,
            &mut self.memory,
            self.track.last_span().map(|span| span.identity),
        ) {
            return Err(Halt(None));
        }
        branches.decisions += 1;
        if branches.decisions > MAX_DECISIONS {
            branches.waiting.clear();
            let message = format!(
                "inputs such as {what} decide the way more than {MAX_DECISIONS} times; give some of them under values in a scene"
            );
            return Err(Halt::error(FindingKind::UnresolvedLogic, message));
        }
        let mut state = self.state.clone();
        state.calls.last_mut().into_iter().for_each(|call| call.next = call.step);
        branches.waiting.push(Branch {
            state,
            memory: self.memory.clone(),
            last_span: self.track.last,
        });
        Ok(false)
    }

    pub fn listing(&self) -> &'a Listing {
        &self.listings[self.state.calls.last().map_or(0, |call| call.file)]
    }

    pub fn step(&self) -> usize {
        self.state.calls.last().map_or(0, |call| call.step)
    }

    /// The job's file and the line in it that is being carried out, or that has led there.
    pub fn place(&self) -> (u16, u32) {
        let is_own = |call: &&Call| call.file < self.file_names.len();
        let call = self.state.calls.iter().rfind(is_own).or(self.state.calls.last());
        let line = |call: &Call| {
            self.listings[call.file].lines.get(call.step).map_or(0, |line| line.file_line as u32)
        };
        call.map_or((0, 0), |call| (call.file as u16, line(call)))
    }

    pub fn number(&self, text: &str) -> Result<f64, Halt> {
        self.memory.evaluate(text).map_err(Halt::unknown)
    }

    pub fn select_tool(&mut self, number: u32) {
        self.state.tool_frame = Some(number);
        if let Some(index) = self.system.tool_frames.iter().position(|&own| own == number) {
            self.state.mounted = index as u8;
        } else if let Some(own) = self
            .system
            .tool_frames
            .get(usize::from(self.state.mounted))
            .filter(|_| self.system.has_cutter)
        {
            let message = format!(
                "the program uses tool frame {number}, but the cutter's tip is tool frame {own}; \
                 if it should be {number}, set tool_frame in the scene"
            );
            self.report(Finding::warning(FindingKind::OtherTool, message));
        }
    }

    pub fn unchecked(&mut self, what: &str) {
        if self.unchecked.len() < 100 && !self.unchecked.iter().any(|known| known == what) {
            self.unchecked.push(what.to_owned());
        }
    }

    /// Adds a finding at the current line, unless it repeats an earlier one.
    pub fn report(&mut self, finding: Finding) {
        let ((file, line), steps) = (self.place(), self.steps);
        let is_about_a_stretch = [
            FindingKind::Reach,
            FindingKind::JointSpeed,
            FindingKind::TurnNumber,
            FindingKind::BranchFlip,
        ]
        .contains(&finding.kind());
        let same = self.findings.iter_mut().rev().take(200).find(|earlier| {
            (earlier.finding.kind, earlier.finding.severity) == (finding.kind, finding.severity)
                && (earlier.finding.message == finding.message
                    || is_about_a_stretch && steps <= earlier.last_step + BRIDGED_STEPS)
        });
        if let Some(earlier) = same {
            earlier.count += usize::from(earlier.last_step != steps);
            (earlier.last_step, earlier.last_line) = (steps, line);
            return;
        }
        let names = self.file_names;
        let program = names.get(usize::from(file)).filter(|_| names.len() > 1).cloned();
        let finding = Finding { program, ..finding.at(line, self.track.time()) };
        self.findings.push(Repeated { finding, last_step: steps, last_line: line, count: 1 });
    }
}
