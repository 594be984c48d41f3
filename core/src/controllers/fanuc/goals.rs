//! Where a move ends: its position, its frames and its offsets.

use super::memory::Register;
use super::player::Player;
use super::state::Halt;
use crate::formats::ls::{Config, Location, OtherAxis, Target};
use crate::geometry::Pose;
use crate::machines::fanuc::{Geometry, from_pendant, pose_of, values_of};
use crate::model::Axes;
use crate::{Finding, FindingKind};

/// Where a move ends.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The tool frame, in the base.
    pub pose: Pose,
    pub config: Option<Config>,
    /// The other axes, and the arm's too if the position is given as joints.
    pub axes: Axes,
    pub is_in_joints: bool,
}

#[derive(Default)]
pub struct Options {
    pub offset: Option<Register>,
    pub tool_offset: Option<Register>,
    pub moves_wrist_by_joints: bool,
    /// In percent. Less makes the ramps longer, and so the corner wider.
    pub acceleration: Option<f64>,
    /// What `TB`, `TA` or `DB` does near the end of the move.
    pub action: Option<String>,
}

impl Player<'_> {
    pub(super) fn options(&mut self, target: &Target) -> Result<Options, Halt> {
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
            // Before the first move, LPOS is the usual way for a register to lose its value.
            let or = if self.track.axes().is_none() { ", or where the robot starts" } else { "" };
            return register.copied().ok_or_else(|| Halt::unknown(format!("PR[{number}]{or}")));
        }
        let position = self.listing().positions.get(&number).filter(|_| name == "P");
        let other = |why: &str| {
            Halt::error(
                FindingKind::OtherRobot,
                format!("P[{number}] is for another kind of robot: {why}"),
            )
        };
        let untaught = || {
            Halt::error(
                FindingKind::UntaughtPosition,
                format!("{name}[{number}] has not been taught"),
            )
        };
        let (position, groups) = (position.ok_or_else(untaught)?, &self.listing().groups);
        let register = match &position.location {
            Location::Untaught => return Err(untaught()),
            _ if !groups.contains(&1) => {
                let here =
                    self.track.axes().ok_or_else(|| Halt::unknown("where the arm stands"))?;
                Register::new(self.robot.pendant(&here), true, None)
            }
            Location::OtherRobot(why) => return Err(other(why)),
            Location::Joints(joints) => Register::new(*joints, true, None),
            Location::Cartesian(values, config) => Register::new(*values, false, Some(*config)),
        };
        let name_of = |axis: &OtherAxis| (axis.group, axis.number, axis.is_rotary);
        let own = || self.robot.other_axes.iter().map(|(_, axis)| axis);
        if !position
            .other_axes
            .iter()
            .map(name_of)
            .eq(own().filter(|axis| groups.contains(&axis.group)).map(name_of))
        {
            return Err(other(match self.robot.other_axes.is_empty() {
                true => "it has a rail or a second motion group",
                false => "its extended axes or its motion groups are not this cell's",
            }));
        }
        let value = |wanted| {
            position
                .other_axes
                .iter()
                .find(|axis| name_of(axis) == name_of(wanted))
                .map(|axis| axis.value)
        };
        Ok(register.with_others(own().map(value)))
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
        let number = self.state.user_frame.or_else(|| self.robot.backup.as_ref()?.active_frames[0]);
        let number = number.ok_or_else(|| Halt::unknown("UFRAME_NUM"))?;
        let frame = self.memory.user_frames.get(&number).ok_or_else(|| {
            let advice = "check a scene that gives it under user_frames, such as the scene.ron of a posted job";
            Halt::error(FindingKind::UnknownFrame, format!("user frame {number} is not in an LS file; {advice}"))
        })?;
        Ok(self.robot.world() * pose_of(*frame))
    }

    /// Without its frame, the flange stands in for a tool, so that there is something to watch.
    /// Between positions given as joints, that changes only the way and not the ends.
    pub(super) fn tool_frame(&mut self, is_for_joints: bool) -> Pose {
        if let (None, Some(saved)) = (
            self.state.tool_frame,
            self.robot.backup.as_ref().and_then(|backup| backup.active_frames[1]),
        ) {
            self.unchecked(&format!("The tool frame that is active at the start, which is taken to be {saved}, as in the backup."));
            self.select_tool(saved);
        }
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
        let (robot, axes) =
            (self.robot, self.robot.with_others(self.robot.axes_at(pendant), register.others));
        let pose = self.user_frame()?.inverse() * robot.flange(&axes) * self.tool_frame(false);
        Ok(Register::new(values_of(&pose), false, Some(robot.config(&axes)))
            .with_others(register.others))
    }

    pub(super) fn goal(&mut self, target: &Target) -> Result<Goal, Halt> {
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
        let shifts = offset.map(|offset| offset.others).unwrap_or_default();
        let others = register
            .others
            .into_iter()
            .zip(shifts)
            .map(|(value, shift)| Some(value? + shift.unwrap_or(0.0)));
        if self.track.last.is_none()
            && register.others.iter().take(robot.other_axes.len()).any(Option::is_none)
        {
            self.unchecked("Where the axes stand that the first position does not give: they are taken to be at zero.");
        }
        let axes =
            robot.with_others(self.track.axes().unwrap_or_else(|| robot.axes_at([0.0; 6])), others);
        if !register.is_joints {
            let pose = self.user_frame()? * pose_of(values) * along_tool.unwrap_or(Pose::IDENTITY);
            return Ok(Goal { pose, config: register.config, axes, is_in_joints: false });
        }
        let axes = robot.mechanism.with_arm(axes, &from_pendant(values));
        let pose = robot.flange(&axes)
            * self.label(false, false).tool
            * along_tool.unwrap_or(Pose::IDENTITY);
        Ok(Goal {
            pose,
            config: Some(robot.config(&axes)),
            axes,
            is_in_joints: along_tool.is_none(),
        })
    }

    /// Where a joint move ends. None, with a finding, if that is out of reach.
    pub(super) fn axes_of(&mut self, goal: &Goal) -> Result<Option<Axes>, Halt> {
        if goal.is_in_joints {
            return Ok(Some(goal.axes));
        }
        let config =
            goal.config.ok_or_else(|| Halt::unknown("the CONFIG of this position register"))?;
        let flange = goal.pose * self.tool_frame(false).inverse();
        let Some(axes) = self.robot.solution(&flange, config, &goal.axes) else {
            self.out_of_reach(&goal.pose, &flange, &goal.axes);
            return Ok(None);
        };
        let mut joints = self.robot.mechanism.arm_joints(&axes);
        [0, 3, 5]
            .into_iter()
            .zip(config.turns)
            .filter(|(_, turn)| *turn != 0)
            .for_each(|(joint, _)| joints[joint] = 0.0);
        if Geometry::is_at_half_turn(&joints) {
            let message = format!(
                "a joint ends at 180° with turn number 0 in '{config}', which a controller may solve to either side; teach the point in joints"
            );
            self.report(Finding::warning(FindingKind::TurnNumber, message));
        }
        Ok(Some(axes))
    }

    pub(super) fn out_of_reach(&mut self, pose: &Pose, flange: &Pose, axes: &Axes) {
        let tip =
            self.user_frame().unwrap_or(Pose::IDENTITY).inverse_transform_point(pose.translation);
        let beyond = self.robot.geometry.overreach(&self.robot.base(axes).inv_mul(flange));
        let how =
            if beyond > 0.0 { format!("by {beyond:.1} mm") } else { "with this CONFIG".to_owned() };
        let message =
            format!("the point {tip:.1} is out of reach {how}; move the work, or use a longer arm");
        self.report(Finding::error(FindingKind::Reach, message).near(tip));
    }
}
