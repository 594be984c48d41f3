//! A router's program, followed before anything is known of its machine or its stock.

use crate::InputError;
use crate::Result;
use crate::controllers::gcode::program::{self, Event};
use crate::controllers::gcode::{Action, Interpreter, Path, Spindle, State};
use crate::geometry::{Rotation, Vec3};
use crate::machines::table::{Controller, Stored, Table};
use crate::model::{ToolAction, ToolArc, ToolMove, ToolStep, Toolpath};

/// The program runs on a machine without bounds, whose zero, start and home lie this far apart at
/// least. So a coordinate shows which of them it was measured from.
const FAR: f64 = 4500.0;
const ZERO: Vec3 = Vec3::new(25_000.0, 25_000.0, 5000.0);
const START: Vec3 = Vec3::splat(12_000.0);
const MAX_STEPS: usize = 2_000_000;
/// In degrees.
const TURN_STEP: f64 = 2.0;

/// What a program does, in the frame of its work.
pub struct Survey {
    pub controller: Controller,
    /// The lines that this controller would refuse, each with a sentence.
    pub rejections: Vec<(u32, String)>,
    /// Moves to the machine's own places are left out, or end at the highest programmed Z.
    pub toolpath: Toolpath,
    /// The number of each tool, and the line from which it first moves.
    pub tools: Vec<(u32, u32)>,
    /// Whether an A axis turns the work.
    pub turns: bool,
    /// Where the program takes the tip to be at its start, where it does.
    pub start: [Option<f64>; 3],
    /// The work zero in the machine's coordinates, where the program sets it.
    pub zero: [Option<f64>; 3],
    /// Whether the spindle is ever started, and whether with a speed.
    pub starts_spindle: [bool; 2],
    /// The first line that cuts with the spindle in reverse.
    pub reverse: Option<u32>,
    /// The first plunge that is not measured from the work zero, as after a later `G10 L2`.
    pub elsewhere: Option<u32>,
    /// In a program that never changes tools, the first cut after a second tool is selected.
    pub unchanged: Option<(u32, u32)>,
}

impl Survey {
    /// For the first of `controllers` that reads the whole program, or else the one that gets furthest.
    pub fn of(text: &str, controllers: &[Controller], stored: &Stored) -> Result<Self> {
        let mut best: Result<Self> = Err(InputError::new("there is no controller to read it"));
        for &controller in controllers {
            let survey = Self::on(text, controller, stored);
            let reach = |survey: &Result<Self>| {
                let first = |survey: &Self| {
                    // A controller that knows the line gets further than one that refuses it.
                    let score = |(line, why): &(u32, String)| {
                        2 * line + u32::from(!why.contains("would be refused"))
                    };
                    survey.rejections.first().map_or(u32::MAX, score)
                };
                survey.as_ref().map_or(0, |survey| first(survey).max(1))
            };
            // Marlin passes over so much that it is believed only if it reads all.
            let least = if controller == Controller::Marlin { u32::MAX - 1 } else { reach(&best) };
            if reach(&survey) > least || controller == controllers[0] {
                best = survey;
            }
            if reach(&best) == u32::MAX {
                break;
            }
        }
        best
    }

    fn on(text: &str, controller: Controller, stored: &Stored) -> Result<Self> {
        let stored = Stored { work_zero: ZERO, start: Some(START), ..stored.clone() };
        let mut table = Table::boundless(controller, stored);
        let first = Follower::run(text, &table)?;
        if first.start == [None; 3] {
            return Ok(first);
        }
        let start =
            [0, 1, 2].map(|axis| first.start[axis].map_or(START[axis], |at| ZERO[axis] + at));
        table.stored.start = Some(start.into());
        Ok(Self { start: first.start, ..Follower::run(text, &table)? })
    }
}

struct Follower {
    survey: Survey,
    machine_zero: Vec3,
    /// The program's zero at its first move.
    origin: Option<Vec3>,
    /// The tool of the last move, and the one that was selected at the first cut.
    tool: Option<u32>,
    first_selected: Option<u32>,
    changes_tools: bool,
}

impl Follower {
    fn run(text: &str, table: &Table) -> Result<Survey> {
        let survey = Survey {
            controller: table.controller,
            rejections: Vec::new(),
            toolpath: Toolpath::default(),
            tools: Vec::new(),
            turns: false,
            start: [None; 3],
            zero: [None; 3],
            starts_spindle: [false; 2],
            reverse: None,
            elsewhere: None,
            unchanged: None,
        };
        let machine_zero = Vec3::from_slice(&table.machine_zero());
        let mut own = Self {
            survey,
            machine_zero,
            origin: None,
            tool: None,
            first_selected: None,
            changes_tools: false,
        };
        program::run(text, &mut Interpreter::of_table(table), &mut |line, event| {
            match event {
                Event::Action(action, state) => own.take(line, action, state),
                Event::Rejected(message) => own.survey.rejections.push((line, message)),
                Event::Sent(_) | Event::Resumed | Event::AfterEnd(_) => {}
            }
            match own.survey.toolpath.steps.len() {
                ..=MAX_STEPS => Ok(()),
                _ => Err(InputError::new(format!("the program has more than {MAX_STEPS} moves"))),
            }
        })?;
        let mut survey = own.survey;
        survey.unchanged = survey.unchanged.filter(|_| !own.changes_tools);
        let heights = survey.toolpath.moves().map(|to| to.tip.z);
        let highest = heights.filter(|&z| z < FAR).fold(f64::MIN, f64::max);
        survey.toolpath.steps.retain_mut(|step| match &mut step.action {
            ToolAction::Move(to) if to.tip.z >= FAR => {
                to.tip.z = highest;
                highest > f64::MIN
            }
            _ => true,
        });
        Ok(survey)
    }

    fn push(&mut self, line: u32, action: ToolAction) {
        self.survey.toolpath.steps.push(ToolStep { line: line as usize, action });
    }

    fn take(&mut self, line: u32, action: Action, state: &State) {
        let [starts, with_speed] = &mut self.survey.starts_spindle;
        *starts |= state.spindle != Spindle::Off;
        *with_speed |= state.spindle != Spindle::Off && state.power > 0.0;
        match action {
            Action::Move(path) => {
                if self.origin.is_none() {
                    self.begin(&path, state);
                }
                if !path.rapid {
                    self.note_cut(line, state);
                }
                self.follow(line, &path, state);
            }
            Action::Home { path, .. } => self.follow(line, &path, state),
            Action::Output { power, dynamic } => {
                self.push(line, ToolAction::Power(if dynamic { -power } else { power }));
            }
            Action::ChangeTool(_) => self.changes_tools = true,
            Action::Dwell(seconds) if seconds > 0.0 => self.push(line, ToolAction::Dwell(seconds)),
            Action::Pause { .. } => self.push(line, ToolAction::Stop),
            _ => {}
        }
    }

    /// The first move shows whether the program has taken its zero from the tool or the machine.
    fn begin(&mut self, path: &Path, state: &State) {
        let origin = Vec3::from_slice(&state.origin()) - Vec3::Z * state.tool_length;
        for axis in 0..3 {
            let is_at_start = path.from[axis] == START[axis];
            if is_at_start && (origin[axis] - START[axis]).abs() < FAR {
                self.survey.start[axis] = Some(START[axis] - origin[axis]);
            } else if is_at_start && state.relative {
                self.survey.start[axis] = Some(0.0);
            } else if (origin[axis] - self.machine_zero[axis]).abs() < FAR {
                self.survey.zero[axis] = Some(origin[axis] - self.machine_zero[axis]);
            }
        }
        let own =
            |axis: usize| if self.survey.zero[axis].is_some() { origin[axis] } else { ZERO[axis] };
        self.origin = Some([0, 1, 2].map(own).into());
    }

    fn note_cut(&mut self, line: u32, state: &State) {
        if state.spindle == Spindle::Anticlockwise {
            self.survey.reverse.get_or_insert(line);
        }
        if state.selected_tool != *self.first_selected.get_or_insert(state.selected_tool) {
            self.survey.unchanged.get_or_insert((line, state.selected_tool));
        }
    }

    fn follow(&mut self, line: u32, path: &Path, state: &State) {
        let Some(origin) = self.origin else { return };
        let turn = path.angles[1] - path.angles[0];
        self.survey.turns |= turn != 0.0;
        // Until the first change, the tool in the spindle is the one that was selected first.
        let tool = if self.changes_tools {
            state.mounted_tool
        } else {
            self.first_selected.unwrap_or(state.selected_tool)
        };
        let is_placed = (path.to - origin).truncate().abs().max_element() < FAR;
        if !is_placed && !path.rapid && path.to.z - origin.z < 0.0 {
            self.survey.elsewhere.get_or_insert(line);
        }
        if !is_placed || (path.angles[1] != 0.0 && path.to.z - origin.z >= FAR) {
            return;
        }
        if (!path.rapid || self.changes_tools) && self.tool.replace(tool) != Some(tool) {
            let tools = &mut self.survey.tools;
            let index = tools.iter().position(|&(number, _)| number == tool).unwrap_or(tools.len());
            tools.extend((index == tools.len()).then_some((tool, line)));
            self.push(line, ToolAction::ChangeTool(index));
        }
        let feed = (!path.rapid).then_some(path.speed);
        if (path.from - origin).abs().max_element() >= FAR {
            let is_plunge = path.from.truncate() == path.to.truncate();
            let straight = Path { arc: None, ..*path };
            return self.push(line, in_work(&straight, origin, feed.filter(|_| is_plunge)));
        } else if turn == 0.0 {
            return self.push(line, in_work(path, origin, feed));
        }
        let count = path.fine_chords().max((turn.abs() / TURN_STEP).min(1e5) as usize);
        path.pieces(count).for_each(|piece| self.push(line, in_work(&piece, origin, feed)));
    }
}

fn in_work(path: &Path, origin: Vec3, feed: Option<f64>) -> ToolAction {
    let turn = Rotation::from_rotation_x(path.angles[1].to_radians());
    let arc = path.arc.filter(|_| feed.is_some()).map(|arc| ToolArc {
        centre: turn * (arc.plane.place(path.from, arc.centre) - origin),
        normal: turn * Vec3::AXES[arc.plane.axes()[2]] * arc.sweep.signum(),
        sweep: arc.sweep.abs(),
    });
    ToolAction::Move(ToolMove { tip: turn * (path.to - origin), axis: turn * Vec3::Z, feed, arc })
}
