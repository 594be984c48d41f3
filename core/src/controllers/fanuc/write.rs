//! Writes a job's moves and commands as LS programs.

use super::calls::ASKS_FOR_BATCH;
use super::split::Break;
use super::system::System;
use super::tune::{feed_speed, fit_corners};
use crate::formats::ls::{
    self, Instruction, Line, Listing, Location, Move, Path, Position, Speed, Target,
};
use crate::geometry::Pose;
use crate::machines::fanuc::{Geometry, as_entered, pose_of, values_of};
use crate::model::Axes;

/// The speed of joint moves, in percent.
const JOINT_SPEED: u32 = 25;
const SPIN_UP_SECONDS: f64 = 3.0;

pub struct Writer<'a> {
    system: &'a System,
    user_frame: u32,
    tool_frame: u32,
    /// The finished programs of each batch.
    batches: Vec<Vec<Listing>>,
    open: Listing,
    /// The middle of the C move that is being written.
    via: Option<Target>,
}

impl<'a> Writer<'a> {
    pub fn new(system: &'a System, user_frame: u32) -> Self {
        let (batches, open) = (vec![Vec::new()], Listing::default());
        Self { system, user_frame, tool_frame: 0, batches, open, via: None }
    }

    /// A writer whose program begins by selecting these frames.
    pub fn with_tool(system: &'a System, user_frame: u32, tool_frame: u32) -> Self {
        let mut writer = Self { tool_frame, ..Self::new(system, user_frame) };
        writer.select_frames();
        writer
    }

    /// The programs, with the one to start first, and whether they play within every limit. CNT
    /// cuts no corner by more than `corner` mm.
    pub fn finish(self, name: &str, corner: f64) -> (Vec<Listing>, bool) {
        let (system, mut listings) = (self.system, self.listings(name));
        let is_sound = fit_corners(system, &mut listings, corner);
        (listings, is_sound)
    }

    /// The one program of a writer that has ended none, with its speeds and CNTs as they were given.
    pub fn finish_as_written(self, name: &str) -> Listing {
        self.listings(name).pop().unwrap_or_default()
    }

    fn listings(mut self, name: &str) -> Vec<Listing> {
        self.end_program(Break::Program);
        let mut listings = assemble(self.batches, name);
        let table = self.system.robot.mechanism.work_frame.checked_sub(1);
        let groups = self
            .system
            .robot
            .other_axes
            .iter()
            .filter(|(index, axis)| Some(*index) == table && axis.group > 1);
        listings
            .iter_mut()
            .for_each(|listing| listing.groups.extend(groups.clone().map(|(_, axis)| axis.group)));
        listings
    }

    pub fn end_program(&mut self, wanted: Break) {
        if wanted == Break::None || self.open.lines.is_empty() {
            return;
        }
        self.stop_exactly();
        if let Some(batch) = self.batches.last_mut() {
            batch.push(std::mem::take(&mut self.open));
        }
        if wanted == Break::Batch {
            self.batches.push(Vec::new());
        }
    }

    fn push(&mut self, instruction: Instruction) {
        self.open.lines.push(Line { file_line: 0, instruction });
    }

    fn logic(&mut self, text: String) {
        self.stop_exactly();
        self.push(Instruction::Logic(text));
    }

    fn stop_exactly(&mut self) {
        let last = self
            .open
            .lines
            .iter_mut()
            .rev()
            .find(|line| !matches!(line.instruction, Instruction::Remark(_)));
        if let Some(Line { instruction: Instruction::Move(movement), .. }) = last {
            movement.blend = None;
        }
    }

    pub fn select_frames(&mut self) {
        self.logic(format!("UFRAME_NUM={}", self.user_frame));
        self.logic(format!("UTOOL_NUM={}", self.tool_frame));
    }

    /// Takes up one of the machine's tools. The shop's own program fits each, or else the operator
    /// fits all but the first.
    pub fn change_tool(&mut self, tool: usize, home: &Axes) {
        let number = self.system.tool_frames[tool];
        let is_first = std::mem::replace(&mut self.tool_frame, number) == 0;
        if let Some(program) = &self.system.controller.tool_change {
            if is_first {
                self.select_frames();
                self.go_by_joints(home);
            }
            self.logic(format!("CALL {}({number})", program.to_ascii_uppercase()));
        } else if !is_first {
            self.ask(&format!("FIT TOOL UT {number}"));
        }
        self.select_frames();
    }

    /// Tells the operator what to do, and waits.
    pub fn ask(&mut self, message: &str) {
        self.logic(format!("MESSAGE[{message}]"));
        self.pause();
    }

    pub fn can_set_speed(&self, rpm: f64) -> bool {
        self.system.controller.speed_output.is_some() && rpm > 0.0
    }

    /// `rpm` is negative for anticlockwise. `is_a_change` says that it has run at another speed.
    pub fn set_spindle_speed(&mut self, rpm: f64, is_a_change: bool) {
        self.remark(&format!("Spindle {rpm:.0} rpm"));
        match self.system.controller.speed_output.filter(|_| rpm > 0.0) {
            Some(output) => self.logic(format!("GO[{output}]={rpm:.0}")),
            None if is_a_change => self.ask(&format!(
                "SET {:.0} RPM{}",
                rpm.abs(),
                if rpm < 0.0 { " CCW" } else { "" }
            )),
            None => {}
        }
    }

    pub fn remark(&mut self, text: &str) {
        self.push(ls::remark(text));
    }

    pub fn pause(&mut self) {
        self.logic("PAUSE".to_owned());
    }

    pub fn wait(&mut self, seconds: f64) {
        self.logic(format!("WAIT {seconds:6.2}(sec)"));
    }

    pub fn switch_spindle(&mut self, is_on: bool) {
        let Some(output) = self.system.controller.spindle_output else { return };
        self.switch_output(output, is_on);
        if is_on {
            self.wait(SPIN_UP_SECONDS);
        }
    }

    pub fn switch_output(&mut self, output: u32, is_on: bool) {
        self.logic(format!("DO[{output}]={}", if is_on { "ON" } else { "OFF" }));
    }

    /// A new position with the arm at `axes`: in joints, or else in the user frame where it can be.
    pub fn position(&mut self, axes: &Axes, in_joints: bool) -> Target {
        let robot = &self.system.robot;
        if in_joints || Geometry::is_at_half_turn(&robot.mechanism.arm_joints(axes)) {
            return self.place(Location::Joints(as_entered(robot.pendant(axes))), axes);
        }
        let [user, tool] = self.frames();
        self.target(values_of(&(user.inverse() * robot.flange(axes) * tool)), axes)
    }

    pub fn add_move(&mut self, movement: Move) {
        self.push(Instruction::Move(movement));
    }

    /// The user frame in the base, and the tool frame on the flange.
    fn frames(&self) -> [Pose; 2] {
        let System { robot, controller, .. } = self.system;
        let pose = |frame: Option<&ls::Xyzwpr>| frame.copied().map_or(Pose::IDENTITY, pose_of);
        let user = robot.world() * pose(controller.user_frames.get(&self.user_frame));
        [user, pose(controller.tool_frames.get(&self.tool_frame))]
    }

    /// A J move to a position that is given in joints.
    pub fn go_by_joints(&mut self, axes: &Axes) {
        let target = self.position(axes, true);
        self.go(Path::Joint, target, None);
    }

    /// A J move to a pose in the user frame, in the posture that is near to `axes`.
    pub fn swing_to(&mut self, values: ls::Xyzwpr, axes: &Axes) {
        if Geometry::is_at_half_turn(&self.system.robot.mechanism.arm_joints(axes)) {
            return self.go_by_joints(axes);
        }
        let target = self.target(values, axes);
        self.go(Path::Joint, target, None);
    }

    /// Makes the next move a C move through this pose.
    pub fn pass_through(&mut self, values: ls::Xyzwpr, axes: &Axes) {
        self.via = Some(self.target(values, axes));
    }

    /// An L or C move, at a feed in mm/s or else as a rapid.
    pub fn move_to(&mut self, values: ls::Xyzwpr, axes: &Axes, feed: Option<f64>) {
        let (path, target) =
            (self.via.take().map_or(Path::Linear, Path::Circular), self.target(values, axes));
        self.go(path, target, feed);
    }

    /// CONFIG comes from the rounded values, which are what the controller will solve.
    fn target(&mut self, values: ls::Xyzwpr, near: &Axes) -> Target {
        let (robot, values, [user, tool]) = (&self.system.robot, as_entered(values), self.frames());
        let flange = user * pose_of(values) * tool.inverse();
        let axes = robot.nearest(&flange, robot.config(near), near);
        self.place(Location::Cartesian(values, robot.config(&axes.unwrap_or(*near))), near)
    }

    fn place(&mut self, location: Location, axes: &Axes) -> Target {
        let robot = &self.system.robot;
        let is_moved = |((index, _), axis): &(&(usize, _), ls::OtherAxis)| {
            axis.group == 1 || index + 1 == robot.mechanism.work_frame
        };
        let other_axes = robot
            .other_axes
            .iter()
            .zip(robot.others_at(axes))
            .filter(is_moved)
            .map(|(_, axis)| axis)
            .collect();
        let (number, user_frame, tool_frame) =
            (self.open.positions.len() as u32 + 1, Some(self.user_frame), Some(self.tool_frame));
        self.open
            .positions
            .insert(number, Position { user_frame, tool_frame, location, other_axes });
        Target { place: format!("P[{number}]"), options: Vec::new() }
    }

    /// Rapids stop at both ends, because they start and end next to the material.
    fn go(&mut self, path: Path, target: Target, feed: Option<f64>) {
        let rapid = self.system.controller.rapid;
        let speed = match (&path, feed) {
            (Path::Joint, _) => Speed { value: JOINT_SPEED.to_string(), unit: "%" },
            (_, Some(feed)) => feed_speed(feed.min(rapid.ceil() - 1.0)),
            (_, None) => Speed { value: rapid.ceil().to_string(), unit: "mm/sec" },
        };
        if feed.is_none() {
            self.stop_exactly();
        }
        self.push(Instruction::Move(Move {
            path,
            target,
            speed,
            blend: feed.map(|_| "100".to_owned()),
        }));
    }
}

/// Names the parts, and puts callers before them where there are several.
fn assemble(mut batches: Vec<Vec<Listing>>, name: &str) -> Vec<Listing> {
    batches.retain(|batch| !batch.is_empty());
    let named = |listing: Listing, name: String| Listing {
        name,
        comment: "Proveout".to_owned(),
        groups: vec![1],
        ..listing
    };
    let caller = |name: String, texts: Vec<String>| {
        let line = |text| Line { file_line: 0, instruction: Instruction::Logic(text) };
        named(Listing { lines: texts.into_iter().map(line).collect(), ..Listing::default() }, name)
    };
    let (is_whole, has_batches) = (batches.iter().flatten().count() == 1, batches.len() > 1);
    let (mut listings, mut main, mut numbers) = (Vec::new(), Vec::new(), 1..);
    for (number, batch) in (1..).zip(batches) {
        let part = |(part, number)| {
            named(part, if is_whole { name.to_owned() } else { format!("{name}_{number:02}") })
        };
        let parts: Vec<Listing> = batch.into_iter().zip(&mut numbers).map(part).collect();
        let mut calls: Vec<String> =
            parts.iter().map(|part| format!("CALL {}", part.name)).collect();
        if has_batches {
            listings.push(caller(format!("{name}_B{number}"), calls));
            calls = if number > 1 {
                vec![format!("{ASKS_FOR_BATCH} {number}]"), "PAUSE".to_owned()]
            } else {
                Vec::new()
            };
            calls.push(format!("CALL {name}_B{number}"));
        }
        main.extend(calls);
        listings.extend(parts);
    }
    if !is_whole {
        listings.insert(0, caller(name.to_owned(), main));
    }
    listings
}
