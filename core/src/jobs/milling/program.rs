//! The order of a job's moves: from home, through each tool's points, and home again.

use super::arm::{REFUSED, ToolOnArm};
use super::orient::{Arrival, PosedPoint};
use super::points::{PointKind, Section};
use super::settings::Milling;
use crate::controllers::fanuc::split::{self, Break, TRIP_LINES};
use crate::controllers::fanuc::{System, Writer};
use crate::formats::ls::Listing;
use crate::geometry::Vec3;
use crate::jobs::transit;
use crate::model::{Axes, Cutter, ToolAction, largest_change};

/// Lifts that are tried on the way from home, in mm, and the radians between their positions.
const LIFTS: [f64; 2] = [300.0, 700.0];
const LIFT_STEP: f64 = 0.2;
/// The most lines that a stop or a change of speed takes.
const LINES_OF_AN_EVENT: usize = 6;

/// One tool's part of the job, ready to be written.
pub struct Pass<'a> {
    pub arm: ToolOnArm<'a>,
    pub section: &'a Section,
    pub points: &'a [PosedPoint],
    pub cutter: &'a Cutter,
}

pub struct Written {
    pub listings: Vec<Listing>,
    /// Whether they play within every limit.
    pub is_within_limits: bool,
    /// The lines of the tool path to which no clear way was found.
    pub blocked: Vec<usize>,
    pub ways: Vec<Way>,
}

/// A joint move round whatever is in the cell. Nothing else in a program hangs on that.
#[derive(PartialEq)]
pub struct Way {
    pub tool: u8,
    ends: [Axes; 2],
    /// With both ends.
    postures: Vec<Axes>,
    is_blocked: bool,
}

impl Way {
    fn between(arm: &ToolOnArm<'_>, from: &Axes, to: &Axes) -> Self {
        let ToolOnArm { cell, tool, robot, .. } = *arm;
        let fine = transit::route(cell, tool, from, to, &LIFTS);
        // A lift comes in steps of a millimetre, of which a few are enough.
        let mut postures = vec![*from];
        for pair in fine[1..].windows(2) {
            let is_corner = largest_change(&pair[0], &pair[1]) > LIFT_STEP / 10.0;
            if is_corner || largest_change(&postures[postures.len() - 1], &pair[0]) > LIFT_STEP {
                postures.push(pair[0]);
            }
        }
        postures.push(*to);
        let allows = |axes: &Axes| robot.room_of_j3(&robot.mechanism.arm_joints(axes)) > 0.0;
        let mut is_blocked = false;
        if !postures.iter().all(allows) || !transit::is_free(cell, tool, &postures) {
            match transit::search(cell, tool, from, to, allows) {
                Some(found) => postures = found,
                None => is_blocked = true,
            }
        }
        Self { tool, ends: [*from, *to], postures, is_blocked }
    }

    pub fn is_same_for(&self, arm: &ToolOnArm<'_>) -> bool {
        *self == Self::between(arm, &self.ends[0], &self.ends[1])
    }
}

pub fn write(job: &Milling, system: &System, name: &str, passes: &[Pass<'_>]) -> Written {
    let writer = Writer::new(system, job.user_frame);
    let mut sequence = Sequence {
        writer,
        approach: job.approach,
        spindle: Spindle::default(),
        blocked: Vec::new(),
        ways: Vec::new(),
    };
    let sizes: Vec<split::Point> =
        passes.iter().flat_map(|pass| (0..pass.points.len()).map(|at| size_of(pass, at))).collect();
    let mut breaks =
        split::breaks(&sizes, job.program_lines, system.controller.memory * 1000).into_iter();
    passes.iter().for_each(|pass| sequence.pass(pass, &mut breaks));
    let (listings, is_within_limits) = sequence.writer.finish(name, job.corner);
    Written { listings, is_within_limits, blocked: sequence.blocked, ways: sequence.ways }
}

#[derive(Default)]
struct Spindle {
    /// Whether the tool path has it running, and whether the program has.
    is_wanted: bool,
    is_on: bool,
    rpm: Option<f64>,
}

struct Sequence<'a> {
    writer: Writer<'a>,
    approach: f64,
    spindle: Spindle,
    blocked: Vec<usize>,
    ways: Vec<Way>,
}

impl Sequence<'_> {
    fn pass(&mut self, pass: &Pass<'_>, breaks: &mut impl Iterator<Item = Break>) {
        self.writer.change_tool(pass.section.tool, &pass.arm.home);
        self.spindle = Spindle { is_wanted: true, is_on: false, rpm: None };
        self.writer.remark(&pass.cutter.shape());
        for event in pass.section.events_after(0) {
            if let ToolAction::Power(rpm) = *event {
                self.set_speed(rpm);
            }
        }
        self.arrive(pass, &pass.points[0]);
        for (index, posed) in pass.points.iter().enumerate() {
            if posed.point.kind == PointKind::Via {
                self.writer.pass_through(posed.values, &posed.axes);
            } else if posed.arrival == Arrival::FromHome {
                self.leave(pass, &pass.points[index - 1]);
                self.arrive(pass, posed);
            } else if posed.arrival == Arrival::Lifted {
                let from = self.retract(pass, &pass.points[index - 1]);
                self.approach(pass, &from.axes, posed, 1);
            } else if index > 0 {
                if starts_a_cut(pass.points, index) {
                    self.writer.remark(&format!("CL line {}", posed.point.line));
                }
                self.writer.move_to(posed.values, &posed.axes, posed.point.feed);
            }
            posed.index.into_iter().for_each(|point| self.events(pass, point + 1));
            let (wanted, is_last) =
                (breaks.next().unwrap_or(Break::None), index + 1 == pass.points.len());
            if is_last || wanted == Break::Batch {
                self.leave(pass, posed);
            }
            self.writer.end_program(wanted);
            if wanted != Break::None && !is_last {
                self.writer.select_frames();
            }
            if wanted == Break::Batch && !is_last {
                self.arrive(pass, posed);
            }
        }
    }

    fn events(&mut self, pass: &Pass<'_>, points_before: usize) {
        let is_last = points_before == pass.section.points.len();
        for event in pass.section.events_after(points_before) {
            match *event {
                ToolAction::Dwell(seconds) => self.writer.wait(seconds),
                ToolAction::Power(0.0) => self.spindle.is_wanted = false,
                ToolAction::Power(rpm) => self.set_speed(rpm),
                // The operator may reach in, so the spindle stands whatever the tool path says.
                _ => {
                    self.switch_spindle(false);
                    self.writer.pause();
                }
            }
        }
        // After the last point, the spindle runs on until the tool is out of the work.
        if !is_last {
            self.switch_spindle(self.spindle.is_wanted);
        }
    }

    /// A speed of 1 is one that the file does not give.
    fn set_speed(&mut self, rpm: f64) {
        self.spindle.is_wanted = true;
        if rpm != 1.0 && self.spindle.rpm != Some(rpm) {
            let is_a_change = self.spindle.rpm.replace(rpm).is_some();
            if is_a_change && !self.writer.can_set_speed(rpm) {
                self.switch_spindle(false);
            }
            self.writer.set_spindle_speed(rpm, is_a_change);
        }
    }

    fn switch_spindle(&mut self, is_on: bool) {
        if std::mem::replace(&mut self.spindle.is_on, is_on) != is_on {
            self.writer.switch_spindle(is_on);
        }
    }

    /// The point from which the tool comes along its axis: outside the work, and as high as is easy.
    fn above(&self, pass: &Pass<'_>, posed: &PosedPoint) -> PosedPoint {
        let (tip, axis, robot) = (posed.point.tip, posed.point.axis, pass.arm.robot);
        let exits = (Vec3::select(axis.cmpge(Vec3::ZERO), pass.arm.work.maxs, pass.arm.work.mins)
            - tip)
            / axis;
        let exits = exits.to_array().into_iter().filter(|way| way.is_finite());
        let inside = exits.fold(f64::MAX, f64::min).max(0.0);
        let lifted = |share: f64| {
            let mut values = posed.values;
            (pass.arm.turned(&posed.axes) * (tip + axis * (inside + self.approach * share)))
                .write_to_slice(&mut values);
            let axes =
                robot.nearest(&pass.arm.flange(values), robot.config(&posed.axes), &posed.axes);
            let strain = axes.map_or(REFUSED, |axes| pass.arm.strain(&axes));
            (PosedPoint { values, axes: axes.unwrap_or(posed.axes), ..*posed }, strain)
        };
        let easy = [1.0, 0.5, 0.25].into_iter().map(lifted).find(|(_, strain)| *strain < REFUSED);
        easy.unwrap_or_else(|| lifted(1.0)).0
    }

    /// Postures from `from` up to `to`, which is left out.
    fn way(&mut self, pass: &Pass<'_>, from: &Axes, to: &PosedPoint) -> Vec<Axes> {
        // A long job leaves for home and comes back the same way between its batches.
        let known = self
            .ways
            .last()
            .filter(|way| (way.tool, way.ends) == (pass.arm.tool, [*from, to.axes]));
        if known.is_none() {
            self.ways.push(Way::between(&pass.arm, from, &to.axes));
        }
        let way = &self.ways[self.ways.len() - 1];
        self.blocked.extend(way.is_blocked.then_some(to.point.line));
        way.postures[..way.postures.len() - 1].to_vec()
    }

    fn arrive(&mut self, pass: &Pass<'_>, posed: &PosedPoint) {
        self.approach(pass, &pass.arm.home, posed, 0);
    }

    /// Goes from `from` to `posed`, and leaves out the first `skipped` postures of the way.
    fn approach(&mut self, pass: &Pass<'_>, from: &Axes, posed: &PosedPoint, skipped: usize) {
        let above = self.above(pass, posed);
        self.way(pass, from, &above)
            .iter()
            .skip(skipped)
            .for_each(|axes| self.writer.go_by_joints(axes));
        self.writer.swing_to(above.values, &above.axes);
        self.switch_spindle(self.spindle.is_wanted);
        self.writer.move_to(posed.values, &posed.axes, posed.point.feed);
    }

    fn retract(&mut self, pass: &Pass<'_>, posed: &PosedPoint) -> PosedPoint {
        let above = self.above(pass, posed);
        self.writer.move_to(above.values, &above.axes, None);
        above
    }

    fn leave(&mut self, pass: &Pass<'_>, posed: &PosedPoint) {
        let above = self.retract(pass, posed);
        self.switch_spindle(false);
        self.way(pass, &pass.arm.home, &above)
            .iter()
            .rev()
            .for_each(|axes| self.writer.go_by_joints(axes));
    }
}

fn starts_a_cut(points: &[PosedPoint], index: usize) -> bool {
    index > 0 && points[index].point.feed.is_some() && points[index - 1].point.feed.is_none()
}

fn size_of(pass: &Pass<'_>, index: usize) -> split::Point {
    let posed = &pass.points[index];
    let events = posed.index.map_or(0, |point| pass.section.events_after(point + 1).count());
    let trip = if index == 0 || posed.arrival != Arrival::Direct { TRIP_LINES } else { 0 };
    split::Point {
        extra_lines: LINES_OF_AN_EVENT * events
            + usize::from(starts_a_cut(pass.points, index))
            + trip,
        is_rapid: posed.point.feed.is_none(),
        is_via: posed.point.kind == PointKind::Via,
    }
}
