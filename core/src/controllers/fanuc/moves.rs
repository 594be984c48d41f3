//! Carries out J, L, C and A moves.

use super::curve::Curve;
use super::memory::Register;
use super::player::{Halt, Player};
use super::settings::FASTEST;
use super::track::{Ending, Label, Sample};
use crate::formats::ls::{Config, Instruction, Location, Move, Path, Target};
use crate::geometry::Pose;
use crate::machines::fanuc::{pose_of, values_of};
use crate::model::{Axes, MAX_AXES, Waypoint, between, largest_change};
use crate::{Finding, FindingKind};

/// The fastest that a path move turns the tool, in degrees a second.
const FASTEST_TURN: f64 = 120.0;

/// Where a move ends.
#[derive(Clone, Copy)]
struct Goal {
    /// The tool frame, in the base.
    pose: Pose,
    config: Option<Config>,
    /// Only for a position that is given as joints.
    joints: Option<Axes>,
}

#[derive(Default)]
struct Options {
    offset: Option<Register>,
    tool_offset: Option<Register>,
    moves_wrist_by_joints: bool,
    /// In percent. Less makes the ramps longer, and so the corner wider.
    acceleration: Option<f64>,
    /// What `TB`, `TA` or `DB` does near the end of the move.
    action: Option<String>,
}

impl Player<'_> {
    /// Returns the instruction that is tied to the move, if there is one.
    pub(super) fn travel(&mut self, movement: &Move) -> Result<Option<String>, Halt> {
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
        let Some(from) = self.track.axes else {
            if !matches!(movement.path, Path::Joint | Path::Linear) {
                return Err(Halt::unknown("where the robot starts"));
            }
            self.unchecked("The way from wherever the robot stands to the first position.");
            self.timing(movement, 0.0, 0.0, 0.0)?;
            if let Some(joints) = self.joints_of(&goal)? {
                self.track.stand(&self.label(false, false), joints, 0.0);
            }
            return Ok(options.action);
        };
        if movement.path == Path::Joint {
            if let Some(to) = self.joints_of(&goal)? {
                let (duration, _) =
                    self.timing(movement, 0.0, 0.0, self.track.least_time(&from, &to))?;
                let samples = self.track.joint_samples(&from, &to);
                self.track.add(&self.label(false, false), &samples, duration, ending);
            }
            return Ok(options.action);
        }
        let tool = self.tool_frame(goal.joints.is_some());
        let curve = self.curve(movement, &(self.robot.flange(&from) * tool), &goal)?;
        let (duration, speed) = self.timing(movement, curve.length(), curve.angle(), 0.0)?;
        if let Some(samples) =
            self.follow(&from, &curve, &goal, &tool, options.moves_wrist_by_joints)
        {
            let label = self.label(speed < self.controller.rapid, !options.moves_wrist_by_joints);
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
        Ok(options.action)
    }

    pub(super) fn label(&self, is_feed: bool, follows_path: bool) -> Label {
        let is_spinning =
            self.spindle.as_ref().is_none_or(|name| self.memory.values.get(name) == Some(&1.0));
        let (file, line) = self.place();
        let waypoint = Waypoint {
            line,
            file,
            tool: self.mounted,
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

    fn options(&mut self, target: &Target) -> Result<Options, Halt> {
        let mut options = Options::default();
        let mut words = target.options.iter().map(String::as_str);
        while let Some(word) = words.next() {
            let (name, argument) = word.split_once(',').map_or((word, None), |(a, b)| (a, Some(b)));
            match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
                "OFFSET" => options.offset = Some(self.offset(argument, self.state.offset)?),
                "TOOL_OFFSET" => {
                    options.tool_offset = Some(self.offset(argument, self.state.tool_offset)?)
                }
                "WJNT" => options.moves_wrist_by_joints = true,
                "TB" | "TA" | "DB" => {
                    let action =
                        words.find_map(|word| word.split_once(',')).map_or("", |(_, rest)| rest);
                    let called = if action == "CALL" { words.next().unwrap_or("") } else { "" };
                    options.action = Some(format!("{action} {called}").trim().to_owned());
                }
                "ACC" => {
                    let value = if word == "ACC" {
                        words.next().unwrap_or("")
                    } else {
                        &word["ACC".len()..]
                    };
                    options.acceleration = Some(self.number(value)?);
                }
                // These change the speed or make the corner tighter. Numbers and registers are theirs.
                "PTH" | "BREAK" | "PSPD" | "AP_LD" | "RT_LD" | "" => {}
                name if name.starts_with("R[") => {}
                _ => {
                    let message = format!(
                        "the option {word} changes the move in a way that cannot be played"
                    );
                    return Err(Halt::error(FindingKind::UnsupportedInstruction, message));
                }
            }
        }
        Ok(options)
    }

    fn offset(&mut self, given: Option<&str>, condition: Option<u32>) -> Result<Register, Halt> {
        match (given, condition) {
            (Some(text), _) => self.position(text),
            (None, Some(number)) => self.position(&format!("PR[{number}]")),
            (None, None) => Err(Halt::unknown("the OFFSET CONDITION")),
        }
    }

    /// The values of `P[n]` or `PR[n]`.
    pub(super) fn position(&self, text: &str) -> Result<Register, Halt> {
        if text.ends_with("[...]") {
            return Err(Halt::error(
                FindingKind::UntaughtPosition,
                "this move has not been given a position",
            ));
        }
        let (name, indices) = self.memory.indexed(text).map_err(Halt::unknown)?;
        let number = indices[0];
        if name == "PR" {
            let register =
                self.memory.positions.get(&number).filter(|register| register.known().is_some());
            return register.copied().ok_or_else(|| Halt::unknown(format!("PR[{number}]")));
        }
        let position = self.listing().positions.get(&number).filter(|_| name == "P");
        let other = |why: &str| {
            Halt::error(
                FindingKind::OtherRobot,
                format!("P[{number}] is for another kind of robot: {why}"),
            )
        };
        match position.map(|position| (&position.location, position.other_axes.is_empty())) {
            Some((Location::OtherRobot(why), _)) => Err(other(why)),
            Some((_, false)) => Err(other("it has a rail or a second motion group")),
            Some((Location::Joints(joints), _)) => Ok(Register::new(*joints, true, None)),
            Some((Location::Cartesian(values, config), _)) => {
                Ok(Register::new(*values, false, Some(*config)))
            }
            Some((Location::Untaught, _)) | None => Err(Halt::error(
                FindingKind::UntaughtPosition,
                format!("{name}[{number}] has not been taught"),
            )),
        }
    }

    /// A position only runs with the frames that it was taught in.
    fn match_frames(&mut self, place: &str, is_joints: bool) -> Result<(), Halt> {
        let Ok(("P", indices)) = self.memory.indexed(place) else { return Ok(()) };
        let Some(position) = self.listing().positions.get(&indices[0]) else { return Ok(()) };
        let (user, tool) = (position.user_frame, position.tool_frame);
        self.state.user_frame = self.state.user_frame.or(user);
        if let (None, Some(tool)) = (self.state.tool_frame, tool) {
            self.select_tool(tool);
        }
        let pairs = [
            ("UF", user.filter(|_| !is_joints), self.state.user_frame),
            ("UT", tool, self.state.tool_frame),
        ];
        for (name, taught, active) in pairs {
            if let Some((taught, active)) =
                taught.zip(active).filter(|(taught, active)| taught != active)
            {
                let message = format!(
                    "{place} was taught with {name} {taught}, but {name} {active} is active"
                );
                return Err(Halt::error(
                    FindingKind::FrameMismatch,
                    format!("{message}, so the controller stops here"),
                ));
            }
        }
        Ok(())
    }

    pub(super) fn user_frame(&self) -> Result<Pose, Halt> {
        let number = self.state.user_frame.ok_or_else(|| Halt::unknown("UFRAME_NUM"))?;
        let frame = self.memory.user_frames.get(&number).ok_or_else(|| {
            let advice = "check a scene that gives it under user_frames, such as the scene.ron of a posted job";
            Halt::error(FindingKind::UnknownFrame, format!("user frame {number} is not in an LS file; {advice}"))
        })?;
        Ok(self.robot.world() * pose_of(*frame))
    }

    /// Without its frame, the flange stands in for a tool, so that there is something to watch.
    /// Between positions given as joints, that changes only the way and not the ends.
    pub(super) fn tool_frame(&mut self, is_for_joints: bool) -> Pose {
        let number = self.state.tool_frame;
        if let Some(frame) = number.and_then(|number| self.memory.tool_frames.get(&number)) {
            return pose_of(*frame);
        }
        let name = number
            .map_or("the active tool frame".to_owned(), |number| format!("tool frame {number}"));
        let message = format!(
            "{name} is not in an LS file, so the flange stands in for it; give it under tool_frames in a scene"
        );
        self.report(if is_for_joints {
            Finding::warning(FindingKind::UnknownFrame, message)
        } else {
            Finding::error(FindingKind::UnknownFrame, message)
        });
        Pose::IDENTITY
    }

    /// A register as X, Y, Z, W, P, R in the active frames.
    pub(super) fn cartesian(&mut self, register: Register) -> Result<Register, Halt> {
        let Some(pendant) = register.known().filter(|_| register.is_joints) else {
            return Ok(register);
        };
        let (joints, robot) = (self.robot.axes_at(pendant), self.robot);
        let pose = self.user_frame()?.inverse() * robot.flange(&joints) * self.tool_frame(false);
        Ok(Register::new(values_of(&pose), false, Some(robot.config(&joints))))
    }

    fn goal(&mut self, target: &Target) -> Result<Goal, Halt> {
        let Options { offset, tool_offset, .. } = self.options(target)?;
        let mut register = self.position(&target.place)?;
        self.match_frames(&target.place, register.is_joints)?;
        if offset.is_some_and(|offset| offset.is_joints && !register.is_joints)
            || tool_offset.is_some_and(|o| o.is_joints)
        {
            return Err(Halt::error(
                FindingKind::UnsupportedInstruction,
                "an offset in joints to a Cartesian position cannot be played",
            ));
        }
        if offset.is_some_and(|offset| !offset.is_joints) {
            register = self.cartesian(register)?;
        }
        let shift = offset.and_then(|offset| offset.known()).unwrap_or_default();
        if !register.is_joints && shift[3..] != [0.0; 3] {
            self.unchecked(
                "How the controller applies the angles of an Offset: they are added to W, P and R.",
            );
        }
        let values: [f64; 6] =
            std::array::from_fn(|index| register.values[index].unwrap_or(0.0) + shift[index]);
        if values.iter().any(|value| value.abs() > 1e6) {
            return Err(Halt::error(
                FindingKind::Reach,
                "the position is more than a kilometre away",
            ));
        }
        let (robot, along_tool) =
            (self.robot, tool_offset.and_then(|offset| offset.known()).map(pose_of));
        if !register.is_joints {
            let pose = self.user_frame()? * pose_of(values) * along_tool.unwrap_or(Pose::IDENTITY);
            return Ok(Goal { pose, config: register.config, joints: None });
        }
        let joints = robot.axes_at(values);
        let pose = robot.flange(&joints)
            * self.label(false, false).tool
            * along_tool.unwrap_or(Pose::IDENTITY);
        Ok(Goal {
            pose,
            config: Some(robot.config(&joints)),
            joints: along_tool.is_none().then_some(joints),
        })
    }

    /// Where a joint move ends. None, with a finding, if that is out of reach.
    fn joints_of(&mut self, goal: &Goal) -> Result<Option<Axes>, Halt> {
        if goal.joints.is_some() {
            return Ok(goal.joints);
        }
        let config =
            goal.config.ok_or_else(|| Halt::unknown("the CONFIG of this position register"))?;
        let flange = goal.pose * self.tool_frame(false).inverse();
        let joints = self.robot.solution(&flange, config, &[0.0; MAX_AXES]);
        if joints.is_none() {
            self.out_of_reach(&goal.pose, &flange);
        }
        Ok(joints)
    }

    fn out_of_reach(&mut self, pose: &Pose, flange: &Pose) {
        let tip =
            self.user_frame().unwrap_or(Pose::IDENTITY).inverse_transform_point(pose.translation);
        let beyond = self.robot.geometry.overreach(flange);
        let how =
            if beyond > 0.0 { format!("by {beyond:.1} mm") } else { "with this CONFIG".to_owned() };
        let message =
            format!("the point {tip:.1} is out of reach {how}; move the work, or use a longer arm");
        self.report(Finding::error(FindingKind::Reach, message).near(tip));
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
        let end = goal.joints.or_else(|| robot.solution(&(goal.pose * to_flange), wanted, from));
        let Some(end) = end else {
            self.out_of_reach(&goal.pose, &(goal.pose * to_flange));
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
        let exact =
            |share: f64, near: &Axes| robot.nearest(&(curve.at(share) * to_flange), letters, near);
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
            .map_err(|share| self.out_of_reach(&curve.at(share), &(curve.at(share) * to_flange)))
            .ok()?;
        let reached = samples.last()?.joints;
        let is_exact = goal.config.is_some() && wanted.has_the_letters_of(letters);
        // At exactly half a turn, rounding decides the turn number.
        let is_clear =
            [0, 3, 5].iter().all(|&joint| (reached[arm + joint] / 2.0).cos().abs() > 1e-4);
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
