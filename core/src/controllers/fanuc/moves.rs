//! Carries out J, L, C and A moves.

use super::curve::Curve;
use super::goals::Goal;
use super::player::Player;
use super::settings::FASTEST;
use super::state::Halt;
use super::track::{Ending, Label, Sample, identity};
use crate::formats::ls::{Config, Instruction, Move, Path};
use crate::geometry::Pose;
use crate::machines::fanuc::{Geometry, pose_of, values_of};
use crate::model::{Axes, Waypoint, between, largest_change};
use crate::{Finding, FindingKind};

/// The fastest that a path move turns the tool, in degrees a second.
const FASTEST_TURN: f64 = 120.0;

impl Player<'_> {
    /// Returns the instruction that is tied to the move, if there is one.
    pub(super) fn travel(&mut self, movement: &Move) -> Result<Option<String>, Halt> {
        let groups = &self.listing().groups;
        let is_known = |group: &u32| {
            *group == 1 || self.robot.other_axes.iter().any(|(_, axis)| axis.group == *group)
        };
        if groups.is_empty() || !groups.iter().all(is_known) {
            let message = format!(
                "the program moves the motion groups {groups:?}, which this cell does not all have"
            );
            return Err(Halt::error(FindingKind::OtherRobot, message));
        }
        let options = self.options(&movement.target)?;
        let goal = self.goal(&movement.target)?;
        let blend = movement.blend.as_ref().map_or(Ok(0.0), |text| self.number(text))?;
        if !(0.0..=100.0).contains(&blend) {
            return Err(Halt::error(
                FindingKind::BadInstruction,
                format!("CNT{blend} is not between 0 and 100"),
            ));
        }
        let ramp = self.controller.blend_time * 100.0
            / options.acceleration.unwrap_or(100.0).clamp(1.0, 100.0);
        let ending = Ending { step: self.step(), blend: blend / 100.0, ramp };
        let Some(from) = self.track.axes() else {
            if !matches!(movement.path, Path::Joint | Path::Linear) {
                return Err(Halt::unknown("where the robot starts"));
            }
            self.unchecked("The way from wherever the robot stands to the first position.");
            self.timing(movement, 0.0, 0.0, 0.0)?;
            if let Some(axes) = self.axes_of(&goal)? {
                self.track.stand(&self.label(false, false), axes, 0.0);
            }
            return Ok(options.action);
        };
        // Branches come to the same moves again and again.
        let key = (self.branches.is_some() && matches!(movement.path, Path::Joint | Path::Linear))
            .then(|| {
                let (label, speed) =
                    (self.label(false, false), self.number(&movement.speed.value).unwrap_or(0.0));
                let config = goal.config.map_or([0; 3], |config| config.turns).map(f64::from);
                let rest = [
                    speed,
                    blend,
                    ramp,
                    self.state.pace,
                    self.step() as f64,
                    f64::from(label.is_spinning),
                ];
                let poses = [goal.pose, label.tool].into_iter().flat_map(|pose| values_of(&pose));
                identity(&label, poses.chain(from).chain(goal.axes).chain(config).chain(rest))
            });
        if let Some(&earlier) = key.and_then(|key| self.known_moves.get(&key)) {
            self.track.repeat(earlier);
            return Ok(options.action);
        }
        let before = self.track.last;
        self.go(movement, &from, &goal, ending, options.moves_wrist_by_joints)?;
        self.known_moves.extend(key.zip(self.track.last.filter(|_| self.track.last != before)));
        Ok(options.action)
    }

    fn go(
        &mut self,
        movement: &Move,
        from: &Axes,
        goal: &Goal,
        ending: Ending,
        wrist_by_joints: bool,
    ) -> Result<(), Halt> {
        if movement.path == Path::Joint {
            if let Some(to) = self.axes_of(goal)? {
                let (duration, _) =
                    self.timing(movement, 0.0, 0.0, self.track.least_time(from, &to))?;
                let samples = self.track.joint_samples(from, &to);
                self.track.add(&self.label(false, false), &samples, duration, ending);
            }
            return Ok(());
        }
        let tool = self.tool_frame(goal.is_in_joints);
        let curve = self.curve(movement, &(self.robot.flange(from) * tool), goal)?;
        let others =
            self.robot.mechanism.with_arm(goal.axes, &self.robot.mechanism.arm_joints(from));
        let (duration, speed) = self.timing(
            movement,
            curve.length(),
            curve.angle(),
            self.track.least_time(from, &others),
        )?;
        if let Some(samples) = self.follow(from, &curve, goal, &tool, wrist_by_joints) {
            let label = self.label(speed < self.controller.rapid, !wrist_by_joints);
            let excess = self.track.add(&label, &samples, duration, ending);
            if excess > 1.05 {
                self.report(Finding::warning(
                    FindingKind::JointSpeed,
                    format!(
                        "a joint would have to move {excess:.1} times as fast as it can, so the controller \
                         slows this move; lower its speed, or keep further from a singularity"
                    ),
                ));
            }
        }
        Ok(())
    }

    pub(super) fn label(&self, is_feed: bool, follows_path: bool) -> Label {
        let is_spinning =
            self.spindle.as_ref().is_none_or(|name| self.memory.get(name) == Some(1.0));
        let (file, line) = self.place();
        let waypoint = Waypoint {
            line,
            file,
            tool: self.state.mounted,
            working: is_feed && is_spinning,
            ..Waypoint::default()
        };
        let frame = self.state.tool_frame.and_then(|number| self.memory.tool_frames.get(&number));
        Label {
            waypoint,
            is_spinning,
            follows_path,
            tool: frame.map_or(Pose::IDENTITY, |frame| pose_of(*frame)),
        }
    }

    /// The move's duration, and its speed in mm/s.
    fn timing(
        &self,
        movement: &Move,
        length: f64,
        angle: f64,
        at_full_speed: f64,
    ) -> Result<(f64, f64), Halt> {
        let (unit, is_joint) = (movement.speed.unit, movement.path == Path::Joint);
        let value = match unit {
            "max_speed" => FASTEST,
            "WELD_SPEED" => {
                return Err(Halt::error(
                    FindingKind::UnsupportedInstruction,
                    "WELD_SPEED is not in an LS file",
                ));
            }
            _ => self.number(&movement.speed.value)?,
        };
        let along = |speed: f64| (length / speed, speed);
        let taking = |seconds: f64| (seconds, length / seconds);
        let (duration, speed) = match unit {
            _ if value < 0.001 => {
                return Err(Halt::error(
                    FindingKind::BadInstruction,
                    format!("the speed is {value}{unit}"),
                ));
            }
            "%" if is_joint && value <= 100.0 => taking(at_full_speed * 100.0 / value),
            "sec" => taking(value),
            "msec" => taking(value / 1000.0),
            "mm/sec" | "max_speed" if !is_joint => along(value),
            "cm/min" if !is_joint => along(value / 6.0),
            "inch/min" if !is_joint => along(value * 25.4 / 60.0),
            "deg/sec" if !is_joint => taking((angle.to_degrees() / value).max(0.001)),
            _ => {
                let message =
                    format!("a controller takes no speed of {value}{unit} for this kind of move");
                return Err(Halt::error(FindingKind::BadInstruction, message));
            }
        };
        let least = (length / FASTEST).max(angle.to_degrees() / FASTEST_TURN).max(at_full_speed);
        Ok((duration.max(least) / self.state.pace, speed))
    }

    fn curve(&mut self, movement: &Move, start: &Pose, goal: &Goal) -> Result<Curve, Halt> {
        let curve = match &movement.path {
            Path::Circular(via) => Curve::arc(start, &self.goal(via)?.pose, &goal.pose),
            Path::Arc => {
                let (listing, step) = (self.listing(), self.step());
                let arc = |line: &'_ crate::formats::ls::Line| match &line.instruction {
                    Instruction::Move(next) => {
                        Some((next.path == Path::Arc).then(|| next.target.clone()))
                    }
                    _ => None,
                };
                let mut before =
                    listing.lines[..step].iter().rev().filter_map(arc).map_while(|target| target);
                let after = listing.lines[step + 1..].iter().find_map(arc).flatten();
                let (here, there) = (start.translation, goal.pose.translation);
                // The first of a run is reached in a straight line. The others follow the circle
                // through the next point, and the last stays on the circle before it.
                match (before.next(), before.next(), after) {
                    (None, ..) => Some(Curve::line(start, &goal.pose)),
                    (_, _, Some(next)) => Curve::along_circle(
                        start,
                        &goal.pose,
                        [here, there, self.goal(&next)?.pose.translation],
                    ),
                    (_, Some(earlier), None) => Curve::along_circle(
                        start,
                        &goal.pose,
                        [self.goal(&earlier)?.pose.translation, here, there],
                    ),
                    (_, None, None) => None,
                }
            }
            Path::Joint | Path::Linear => Some(Curve::line(start, &goal.pose)),
        };
        curve.ok_or_else(|| {
            Halt::error(
                FindingKind::BadInstruction,
                "this arc does not have three points that fix a circle",
            )
        })
    }

    /// A path move stays on the branch that it starts on, and takes the nearest turn of each joint.
    fn follow(
        &mut self,
        from: &Axes,
        curve: &Curve,
        goal: &Goal,
        tool: &Pose,
        by_joints: bool,
    ) -> Option<Vec<Sample>> {
        let (robot, to_flange) = (self.robot, tool.inverse());
        let arm = robot.mechanism.arm().start;
        let letters = robot.config(from);
        let wanted = goal.config.unwrap_or(letters);
        let end = goal
            .is_in_joints
            .then_some(goal.axes)
            .or_else(|| robot.solution(&(goal.pose * to_flange), wanted, &goal.axes));
        let Some(end) = end else {
            self.out_of_reach(&goal.pose, &(goal.pose * to_flange), &goal.axes);
            return None;
        };
        if !wanted.has_the_letters_of(Config {
            flip: if by_joints { wanted.flip } else { letters.flip },
            ..letters
        }) {
            let message = format!(
                "CONFIG changes from '{letters}' to '{wanted}', which a linear or circular move cannot do; \
                 use a J move, or correct the CONFIG"
            );
            self.report(Finding::error(FindingKind::BranchFlip, message));
        }
        // The other axes move steadily, and the arm makes up for them.
        let exact = |share: f64, near: &Axes| {
            let near = robot
                .mechanism
                .with_arm(between(from, &end, share), &robot.mechanism.arm_joints(near));
            robot.nearest(&(curve.at(share) * to_flange), letters, &near)
        };
        // The wrist's joints turn steadily, and the arm keeps the tip on its way.
        let wrist_by_joints = |share: f64, _: &Axes| {
            let (mut joints, tip) = (between(from, &end, share), curve.at(share).translation);
            for _ in 0..100 {
                let pose = Pose::from_parts(tip, (robot.flange(&joints) * tool).rotation);
                let solved = robot.nearest(&(pose * to_flange), letters, &joints)?;
                let change = largest_change(&solved[..arm + 3], &joints);
                joints[..arm + 3].copy_from_slice(&solved[..arm + 3]);
                if change < 1e-9 {
                    return Some(joints);
                }
            }
            None
        };
        let samples = self.track.path_samples(
            from,
            curve,
            tool,
            if by_joints { &wrist_by_joints } else { &exact },
        );
        let samples = samples
            .map_err(|share| {
                self.out_of_reach(
                    &curve.at(share),
                    &(curve.at(share) * to_flange),
                    &between(from, &end, share),
                )
            })
            .ok()?;
        let reached = samples.last()?.axes;
        let is_exact = goal.config.is_some() && wanted.has_the_letters_of(letters);
        // At exactly half a turn, rounding decides the turn number.
        let is_clear = !Geometry::is_at_half_turn(&robot.mechanism.arm_joints(&reached));
        if is_exact && is_clear && robot.config(&reached).turns != wanted.turns {
            let message = format!(
                "the move ends at CONFIG '{}', not '{wanted}' as taught, because it takes the nearest turn; \
                 a later J move may unwind a whole turn",
                robot.config(&reached)
            );
            self.report(Finding::warning(FindingKind::TurnNumber, message));
        }
        Some(samples)
    }
}
