//! Writes oriented points as LS programs.

use super::Milling;
use super::orient::{Posed, REFUSED, Rig};
use super::split::{self, Break};
use super::stations::{Section, Way};
use crate::controllers::fanuc::{ASKS_FOR_BATCH, Controller, Playback, blend};
use crate::formats::apt::Action;
use crate::formats::ls::{
    self, Instruction, Line, Listing, Location, Move, Path, Position, Speed, Target,
};
use crate::geometry::{Aabb, Vec3};
use crate::jobs::transit;
use crate::machines::fanuc::{Cutter, as_entered, to_pendant};
use crate::model::{Joints, Motion, Waypoint, largest_change};
use crate::verify::collision::is_clear;

/// The speed of joint moves, in percent.
const JOINT_SPEED: u32 = 25;
/// Lifts that are tried on the way from home, in mm, and the radians between their positions.
const LIFTS: [f64; 2] = [300.0, 700.0];
const LIFT_STEP: f64 = 0.2;
const SPIN_UP_SECONDS: f64 = 3.0;
/// The wrist may stray this many times as far as the tip at a corner.
const WRIST_ALLOWANCE: f64 = 5.0;

/// One tool's part of the job, ready to be written.
pub struct Pass<'a> {
    pub rig: Rig<'a>,
    pub section: &'a Section,
    pub points: &'a [Posed],
    pub cutter: &'a Cutter,
    pub tool_frame: u32,
}

pub struct Script<'a> {
    job: &'a Milling,
    controller: &'a Controller,
    /// The box that the tool must be out of before a joint move, in the user frame.
    work: Aabb,
    /// The programs of each batch. The last one is being written.
    batches: Vec<Vec<Listing>>,
    open: Listing,
    tool_frame: u32,
    /// The lines of the tool path to which no clear way from home was found.
    blocked: Vec<usize>,
}

impl<'a> Script<'a> {
    /// The programs, with the one to start first. Cuts blend fully, until [`limit_corners`].
    /// With them come the lines of the tool path that have no clear way from home.
    pub fn write(
        job: &'a Milling,
        controller: &'a Controller,
        name: &str,
        work: Aabb,
        passes: &[Pass<'_>],
    ) -> (Vec<Listing>, Vec<usize>) {
        let mut script = Self {
            job,
            controller,
            work,
            batches: vec![Vec::new()],
            open: Listing::default(),
            tool_frame: 0,
            blocked: Vec::new(),
        };
        let points: Vec<&Posed> = passes.iter().flat_map(|pass| pass.points).collect();
        let extra: Vec<usize> = passes
            .iter()
            .flat_map(|pass| (0..pass.points.len()).map(|at| extra_lines(pass, at)))
            .collect();
        let mut breaks =
            split::breaks(&points, &extra, job.program_lines, controller.memory * 1000).into_iter();
        for (index, pass) in passes.iter().enumerate() {
            script.pass(pass, index == 0, &mut breaks);
        }
        script.close(Break::Program);
        (assemble(script.batches, name), script.blocked)
    }

    fn pass(&mut self, pass: &Pass<'_>, is_first: bool, breaks: &mut impl Iterator<Item = Break>) {
        if !is_first {
            self.logic(format!("MESSAGE[FIT TOOL UT {}]", pass.tool_frame));
            self.logic("PAUSE".to_owned());
        }
        self.tool_frame = pass.tool_frame;
        self.select_frames();
        self.push(ls::remark(&pass.cutter.shape()));
        self.arrive(pass, &pass.points[0]);
        self.events(pass, 0);
        let mut via = None;
        for (index, point) in pass.points.iter().enumerate() {
            if point.station.way == Way::Via {
                via = Some(self.target(pass, point));
            } else if point.comes_from_home {
                self.leave(pass, &pass.points[index - 1]);
                self.arrive(pass, point);
            } else if index > 0 {
                if starts_a_cut(pass.points, index) {
                    self.push(ls::remark(&format!("CL line {}", point.station.line)));
                }
                let (path, target) =
                    (via.take().map_or(Path::Linear, Path::Circular), self.target(pass, point));
                self.go(path, target, point.station.feed);
            }
            point.index.into_iter().for_each(|station| self.events(pass, station + 1));
            let (wanted, is_last) =
                (breaks.next().unwrap_or(Break::None), index + 1 == pass.points.len());
            if is_last || wanted == Break::Batch {
                self.leave(pass, point);
            }
            self.close(wanted);
            if wanted != Break::None && !is_last {
                self.select_frames();
            }
            if wanted == Break::Batch && !is_last {
                self.arrive(pass, point);
            }
        }
    }

    fn close(&mut self, wanted: Break) {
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

    fn select_frames(&mut self) {
        self.logic(format!("UFRAME_NUM={}", self.job.user_frame));
        self.logic(format!("UTOOL_NUM={}", self.tool_frame));
    }

    fn events(&mut self, pass: &Pass<'_>, stations_before: usize) {
        for event in events_at(pass.section, stations_before) {
            match event {
                Action::Dwell(seconds) => self.logic(format!("WAIT {seconds:6.2}(sec)")),
                Action::SpindleSpeed(rpm) => {
                    self.push(ls::remark(&format!("Spindle {rpm:.0} rpm")))
                }
                _ => self.logic("PAUSE".to_owned()),
            }
        }
    }

    fn place(&mut self, location: Location) -> Target {
        let (number, user_frame, tool_frame) = (
            self.open.positions.len() as u32 + 1,
            Some(self.job.user_frame),
            Some(self.tool_frame),
        );
        self.open
            .positions
            .insert(number, Position { user_frame, tool_frame, location, other_axes: Vec::new() });
        Target { place: format!("P[{number}]"), options: Vec::new() }
    }

    /// CONFIG comes from the rounded values, which are what the controller will solve.
    fn target(&mut self, pass: &Pass<'_>, point: &Posed) -> Target {
        let (arm, values) = (&pass.rig.robot.geometry, as_entered(point.values));
        let joints =
            arm.nearest(&pass.rig.flange(values), arm.config(&point.joints), &point.joints);
        self.place(Location::Cartesian(values, arm.config(&joints.unwrap_or(point.joints))))
    }

    /// Rapids stop at both ends, because they start and end next to the material.
    fn go(&mut self, path: Path, target: Target, feed: Option<f64>) {
        let rapid = self.controller.rapid;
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

    fn go_by_joints(&mut self, postures: &[Joints]) {
        for joints in postures {
            let target = self.place(Location::Joints(as_entered(to_pendant(joints))));
            self.go(Path::Joint, target, None);
        }
    }

    /// The point from which the tool comes along its axis: outside the work, and as high as is easy.
    fn above(&self, pass: &Pass<'_>, point: &Posed) -> Posed {
        let (tip, axis, arm) = (point.station.tip, point.station.axis, &pass.rig.robot.geometry);
        let exits =
            (Vec3::select(axis.cmpge(Vec3::ZERO), self.work.maxs, self.work.mins) - tip) / axis;
        let inside = exits
            .to_array()
            .into_iter()
            .filter(|way| way.is_finite())
            .fold(f64::MAX, f64::min)
            .max(0.0);
        let lifted = |share: f64| {
            let mut values = point.values;
            (tip + axis * (inside + self.job.approach * share)).write_to_slice(&mut values);
            let joints =
                arm.nearest(&pass.rig.flange(values), arm.config(&point.joints), &point.joints);
            (
                Posed { values, joints: joints.unwrap_or(point.joints), ..*point },
                joints.map_or(REFUSED, |to| pass.rig.strain(&to)),
            )
        };
        let easy = [1.0, 0.5, 0.25].into_iter().map(lifted).find(|(_, strain)| *strain < REFUSED);
        easy.unwrap_or_else(|| lifted(1.0)).0
    }

    /// Postures from home to `above`, both included.
    fn way_from_home(&mut self, pass: &Pass<'_>, above: &Posed) -> Vec<Joints> {
        let Rig { cell, tool, home, .. } = pass.rig;
        let fine = transit::route(cell, tool, &home, &above.joints, &LIFTS);
        // A lift comes in steps of a millimetre, of which a few are enough.
        let mut way = vec![home];
        for pair in fine[1..].windows(2) {
            let is_corner = largest_change(&pair[0], &pair[1]) > LIFT_STEP / 10.0;
            if is_corner || largest_change(&way[way.len() - 1], &pair[0]) > LIFT_STEP {
                way.push(pair[0]);
            }
        }
        way.push(above.joints);
        let mut motion = Motion::new(6);
        way.iter().for_each(|joints| motion.push(Waypoint { tool, ..Waypoint::default() }, joints));
        if !is_clear(cell, &motion) {
            self.blocked.push(above.station.line);
        }
        way
    }

    fn switch_spindle(&mut self, state: &str) {
        if let Some(output) = self.controller.spindle_output {
            self.logic(format!("DO[{output}]={state}"));
        }
    }

    fn arrive(&mut self, pass: &Pass<'_>, point: &Posed) {
        let above = self.above(pass, point);
        let way = self.way_from_home(pass, &above);
        self.go_by_joints(&way[..way.len() - 1]);
        let target = self.target(pass, &above);
        self.go(Path::Joint, target, None);
        self.switch_spindle("ON");
        if self.controller.spindle_output.is_some() {
            self.logic(format!("WAIT {SPIN_UP_SECONDS:6.2}(sec)"));
        }
        let target = self.target(pass, point);
        self.go(Path::Linear, target, point.station.feed);
    }

    fn leave(&mut self, pass: &Pass<'_>, point: &Posed) {
        let above = self.above(pass, point);
        let target = self.target(pass, &above);
        self.go(Path::Linear, target, None);
        self.switch_spindle("OFF");
        let mut way = self.way_from_home(pass, &above);
        way.reverse();
        self.go_by_joints(&way[1..]);
    }
}

fn events_at(section: &Section, stations_before: usize) -> impl Iterator<Item = Action> + '_ {
    let first = section.events.partition_point(|(before, _)| *before < stations_before);
    section.events[first..]
        .iter()
        .take_while(move |(before, _)| *before == stations_before)
        .map(|(_, event)| *event)
}

fn starts_a_cut(points: &[Posed], index: usize) -> bool {
    index > 0 && points[index].station.feed.is_some() && points[index - 1].station.feed.is_none()
}

fn extra_lines(pass: &Pass<'_>, index: usize) -> usize {
    let events =
        pass.points[index].index.map_or(0, |station| events_at(pass.section, station + 1).count());
    events
        + usize::from(starts_a_cut(pass.points, index))
        + if index == 0 || pass.points[index].comes_from_home { split::TRIP_LINES } else { 0 }
}

/// A controller takes whole numbers only, so a slow feed goes in cm/min. It is rounded down.
fn feed_speed(feed: f64) -> Speed {
    let (per_second, per_minute) = ((feed + 1e-6).floor(), (feed * 6.0 + 1e-6).floor().max(1.0));
    match per_second >= feed * 0.99 {
        true => Speed { value: per_second.to_string(), unit: "mm/sec" },
        false => Speed { value: per_minute.to_string(), unit: "cm/min" },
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

/// Lowers CNT wherever `playback` of the listings shows that it cuts more than `corner` mm.
pub fn limit_corners(listings: &mut [Listing], playback: &Playback, corner: f64) {
    let allowed = [corner, corner * WRIST_ALLOWANCE];
    let blends = blend::blends_within(&playback.corners, &playback.steady_times, allowed);
    for (corner, blend) in playback.corners.iter().zip(blends) {
        let file = usize::from(playback.motion.waypoints()[corner.waypoint].file);
        if let Instruction::Move(movement) = &mut listings[file].lines[corner.step].instruction {
            let percent = (blend * 100.0 + 1e-9).floor();
            movement.blend = (percent >= 1.0).then(|| percent.to_string());
        }
    }
}
