//! The order of a job's moves: from home, through each tool's points, and home again.

use super::orient::{PosedPoint, REFUSED, ToolOnArm};
use super::points::{PointKind, Section};
use super::settings::Milling;
use crate::controllers::fanuc::split::{self, Break, TRIP_LINES};
use crate::controllers::fanuc::{System, Writer};
use crate::formats::ls::Listing;
use crate::geometry::{Aabb, Vec3};
use crate::jobs::transit;
use crate::model::{Axes, Cutter, ToolAction, largest_change};

/// Lifts that are tried on the way from home, in mm, and the radians between their positions.
const LIFTS: [f64; 2] = [300.0, 700.0];
const LIFT_STEP: f64 = 0.2;

/// One tool's part of the job, ready to be written.
pub struct Pass<'a> {
    pub arm: ToolOnArm<'a>,
    pub section: &'a Section,
    pub points: &'a [PosedPoint],
    pub cutter: &'a Cutter,
}

/// The programs, and the lines of the tool path that have no clear way from home. `work` is the
/// box that the tool must be out of before a joint move, in the user frame.
pub fn write(
    job: &Milling,
    system: &System,
    name: &str,
    work: Aabb,
    passes: &[Pass<'_>],
) -> (Vec<Listing>, Vec<usize>) {
    let writer = Writer::new(system, job.user_frame);
    let mut sequence = Sequence { writer, approach: job.approach, work, blocked: Vec::new() };
    let sizes: Vec<split::Point> =
        passes.iter().flat_map(|pass| (0..pass.points.len()).map(|at| size_of(pass, at))).collect();
    let mut breaks =
        split::breaks(&sizes, job.program_lines, system.controller.memory * 1000).into_iter();
    passes.iter().for_each(|pass| sequence.pass(pass, &mut breaks));
    (sequence.writer.finish(name, job.corner), sequence.blocked)
}

struct Sequence<'a> {
    writer: Writer<'a>,
    approach: f64,
    work: Aabb,
    blocked: Vec<usize>,
}

impl Sequence<'_> {
    fn pass(&mut self, pass: &Pass<'_>, breaks: &mut impl Iterator<Item = Break>) {
        self.writer.change_tool(pass.section.tool);
        self.writer.remark(&pass.cutter.shape());
        self.arrive(pass, &pass.points[0]);
        self.events(pass, 0);
        for (index, posed) in pass.points.iter().enumerate() {
            if posed.point.kind == PointKind::Via {
                self.writer.pass_through(posed.values, &posed.axes);
            } else if posed.comes_from_home {
                self.leave(pass, &pass.points[index - 1]);
                self.arrive(pass, posed);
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
        for event in pass.section.events_after(points_before) {
            match *event {
                ToolAction::Dwell(seconds) => self.writer.wait(seconds),
                ToolAction::Power(rpm) => self.writer.remark(&format!("Spindle {rpm:.0} rpm")),
                _ => self.writer.pause(),
            }
        }
    }

    /// The point from which the tool comes along its axis: outside the work, and as high as is easy.
    fn above(&self, pass: &Pass<'_>, posed: &PosedPoint) -> PosedPoint {
        let (tip, axis, robot) = (posed.point.tip, posed.point.axis, pass.arm.robot);
        let exits =
            (Vec3::select(axis.cmpge(Vec3::ZERO), self.work.maxs, self.work.mins) - tip) / axis;
        let exits = exits.to_array().into_iter().filter(|way| way.is_finite());
        let inside = exits.fold(f64::MAX, f64::min).max(0.0);
        let lifted = |share: f64| {
            let mut values = posed.values;
            (tip + axis * (inside + self.approach * share)).write_to_slice(&mut values);
            let axes =
                robot.nearest(&pass.arm.flange(values), robot.config(&posed.axes), &posed.axes);
            let strain = axes.map_or(REFUSED, |axes| pass.arm.strain(&axes));
            (PosedPoint { values, axes: axes.unwrap_or(posed.axes), ..*posed }, strain)
        };
        let easy = [1.0, 0.5, 0.25].into_iter().map(lifted).find(|(_, strain)| *strain < REFUSED);
        easy.unwrap_or_else(|| lifted(1.0)).0
    }

    /// Postures from home up to `above`, which is left out.
    fn way_from_home(&mut self, pass: &Pass<'_>, above: &PosedPoint) -> Vec<Axes> {
        let ToolOnArm { cell, tool, home, .. } = pass.arm;
        let fine = transit::route(cell, tool, &home, &above.axes, &LIFTS);
        // A lift comes in steps of a millimetre, of which a few are enough.
        let mut way = vec![home];
        for pair in fine[1..].windows(2) {
            let is_corner = largest_change(&pair[0], &pair[1]) > LIFT_STEP / 10.0;
            if is_corner || largest_change(&way[way.len() - 1], &pair[0]) > LIFT_STEP {
                way.push(pair[0]);
            }
        }
        if !transit::is_free(cell, tool, &[&way[..], &[above.axes]].concat()) {
            self.blocked.push(above.point.line);
        }
        way
    }

    fn arrive(&mut self, pass: &Pass<'_>, posed: &PosedPoint) {
        let above = self.above(pass, posed);
        self.way_from_home(pass, &above).iter().for_each(|axes| self.writer.go_by_joints(axes));
        self.writer.swing_to(above.values, &above.axes);
        self.writer.switch_spindle(true);
        self.writer.move_to(posed.values, &posed.axes, posed.point.feed);
    }

    fn leave(&mut self, pass: &Pass<'_>, posed: &PosedPoint) {
        let above = self.above(pass, posed);
        self.writer.move_to(above.values, &above.axes, None);
        self.writer.switch_spindle(false);
        self.way_from_home(pass, &above)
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
    let trip = if index == 0 || posed.comes_from_home { TRIP_LINES } else { 0 };
    split::Point {
        extra_lines: events + usize::from(starts_a_cut(pass.points, index)) + trip,
        is_rapid: posed.point.feed.is_none(),
        is_via: posed.point.kind == PointKind::Via,
    }
}
