//! The state of a running program, and what is reported about it.

use std::collections::BTreeMap;

use super::memory::Memory;
use super::settings::ControllerSettings;
use super::system::System;
use super::track::{Playback, Track};
use crate::formats::ls::{Instruction, Listing};
use crate::machines::fanuc::Robot;
use crate::model::Axes;
use crate::{Finding, FindingKind};

/// Findings of one kind that are this few steps apart are one finding.
const BRIDGED_STEPS: usize = 4;

/// Why a run ends before its last line.
pub(super) struct Halt(pub Option<Box<Finding>>);

impl Halt {
    pub fn error(kind: FindingKind, message: impl Into<String>) -> Self {
        Self(Some(Box::new(Finding::error(kind, message))))
    }

    pub fn unknown(what: impl AsRef<str>) -> Self {
        let what = crate::formats::text::one_line(what.as_ref());
        let advice = "give it in the scene's controller settings";
        Self::error(
            FindingKind::UnresolvedLogic,
            format!("what happens here depends on {what}, which is not known; {advice}"),
        )
    }
}

/// One running program.
#[derive(Clone, PartialEq)]
pub(super) struct Call {
    pub file: usize,
    /// The line being carried out, and the one after it.
    pub step: usize,
    pub next: usize,
    /// The caller's `AR[n]`, to be put back.
    pub outer_arguments: Vec<(String, f64)>,
    /// What the open `SELECT` compares with; none once a case has matched.
    pub selected: Option<f64>,
}

/// What instructions set, apart from registers.
#[derive(Clone, PartialEq)]
pub(super) struct State {
    pub calls: Vec<Call>,
    pub user_frame: Option<u32>,
    pub tool_frame: Option<u32>,
    pub offset: Option<u32>,
    pub tool_offset: Option<u32>,
    /// The override, as a share of 100%.
    pub pace: f64,
}

/// A finding, and how often it came again.
struct Repeated {
    finding: Finding,
    last_step: usize,
    last_line: u32,
    count: usize,
}

pub(super) struct Player<'a> {
    pub robot: &'a Robot,
    pub controller: &'a ControllerSettings,
    system: &'a System,
    pub listings: &'a [Listing],
    file_names: &'a [String],
    pub memory: Memory,
    pub state: State,
    pub track: Track<'a>,
    pub mounted: u8,
    /// The name of the spindle's output.
    pub spindle: Option<String>,
    pub labels: Vec<BTreeMap<u32, usize>>,
    /// An earlier state of the run, with which to tell that it goes round for ever.
    pub landmark: Option<(State, Memory, Option<Axes>)>,
    pub jumps: usize,
    pub steps: usize,
    findings: Vec<Repeated>,
    unchecked: Vec<String>,
}

impl<'a> Player<'a> {
    pub fn new(system: &'a System, listings: &'a [Listing], file_names: &'a [String]) -> Self {
        let System { robot, controller, .. } = system;
        let main = Call { file: 0, step: 0, next: 0, outer_arguments: Vec::new(), selected: None };
        let labels = |listing: &Listing| {
            let label = |(step, line): (usize, &crate::formats::ls::Line)| match &line.instruction {
                Instruction::Logic(text) => {
                    Some((text.strip_prefix("LBL[")?.strip_suffix(']')?.parse().ok()?, step))
                }
                _ => None,
            };
            listing.lines.iter().enumerate().filter_map(label).collect()
        };
        let (user_frame, tool_frame, offset, tool_offset) = (None, None, None, None);
        Self {
            robot,
            controller,
            system,
            listings,
            file_names,
            memory: Memory::new(controller),
            state: State {
                calls: vec![main],
                user_frame,
                tool_frame,
                offset,
                tool_offset,
                pace: 1.0,
            },
            track: Track::new(robot),
            mounted: 0,
            spindle: controller.spindle_output.map(|number| format!("DO[{number}]")),
            labels: listings.iter().map(labels).collect(),
            landmark: None,
            jumps: 0,
            steps: 0,
            findings: Vec::new(),
            unchecked: Vec::new(),
        }
    }

    pub fn finish(self) -> Playback {
        let findings =
            self.findings.into_iter().map(|Repeated { mut finding, count, last_line, .. }| {
                if count > 1 {
                    finding.message += &format!(" ({count} times, last on line {last_line})");
                }
                finding
            });
        let (findings, unchecked) = (findings.collect(), self.unchecked);
        Playback { findings, unchecked, ..self.track.finish() }
    }

    pub fn listing(&self) -> &'a Listing {
        &self.listings[self.state.calls.last().map_or(0, |call| call.file)]
    }

    pub fn step(&self) -> usize {
        self.state.calls.last().map_or(0, |call| call.step)
    }

    /// The file and the line in it that is being carried out.
    pub fn place(&self) -> (u16, u32) {
        let line = self.listing().lines.get(self.step()).map_or(0, |line| line.file_line);
        (self.state.calls.last().map_or(0, |call| call.file as u16), line as u32)
    }

    pub fn number(&self, text: &str) -> Result<f64, Halt> {
        self.memory.evaluate(text).map_err(Halt::unknown)
    }

    pub fn select_tool(&mut self, number: u32) {
        self.state.tool_frame = Some(number);
        if let Some(index) = self.system.tool_frames.iter().position(|&own| own == number) {
            self.mounted = index as u8;
        } else if let Some(own) = self
            .system
            .tool_frames
            .get(usize::from(self.mounted))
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
