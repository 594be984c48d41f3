//! Streams a proven drawing to a MyCobot.

use std::collections::VecDeque;

use proveout_core::controllers::mycobot::{Action, Angles, Arm, Cue, Stream};
use proveout_core::geometry::Vec3;
use proveout_core::jobs::roads::moves;
use proveout_core::machines::mycobot::{Settings, base_height};
use proveout_core::machines::pen::Feed;
use proveout_core::model::{Machine, largest_change};
use proveout_core::verify::Proven;

use super::Emulator;
use super::frame::{Frame, code};
use super::watch::{Watch, believable};
use super::wire::{FRAME_GAP, Wire};
use crate::transport::{Device, Link, SerialLink};
use crate::{Command, Driver, Ending, Fault, Operator};
use proveout_core::controllers::Controller;

/// Opening the port can restart the arm, so the first question is asked this often.
const FIRST_TRIES: u32 = 8;
/// How far the reported flange may be from the computed one, in mm: under half the difference
/// between the two base heights, and over that between the maker's URDF and the firmware.
const FLANGE_FIT: f64 = 3.5;
/// Seconds between questions for the angles, at least, and for the error byte.
const ANGLE_POLL: f64 = 0.035;
const ERROR_POLL: f64 = 1.0;

pub struct MyCobot {
    /// As its firmware has it, for that is what its replies are compared with.
    pub(super) machine: Machine,
    settings: Settings,
    pub(super) feed: Feed,
}

impl MyCobot {
    pub fn for_job(job: &Proven) -> Option<Self> {
        let Controller::MyCobot(arm) = job.controller() else { return None };
        Some(Self::new(arm))
    }

    pub fn new(arm: &Arm) -> Self {
        Self { machine: arm.firmware.clone(), settings: arm.settings.clone(), feed: arm.feed }
    }

    /// Readies the arm without moving it. Gives its pose, and its base height if that is not ours.
    pub(super) fn connect(&self, wire: &mut Wire<'_>) -> Result<(Angles, Option<f64>), Fault> {
        let angles = |frame: &Frame| believable(&self.machine.mechanism, Angles(frame.numbers()?));
        if wire.ask(code::GET_ANGLES, FIRST_TRIES, |_| Some(()))?.is_none() {
            return Err(Fault::new("nothing on this port answers as a MyCobot").with_hint(
                "on an M5, choose Transponder, then USB UART, on its screen; a Pi or Jetson needs --baud 1000000",
            ));
        }
        wire.prepare_feed()?;
        if wire.ask(code::IS_POWER_ON, 2, |frame| frame.data.first().copied())? == Some(0) {
            wire.send(&Frame::new(code::POWER_ON, &[]))?;
        }
        // Fresh mode obeys the newest target, so nothing waits in a queue when we stop.
        for (code, data) in [
            (code::CLEAR_ERROR, &[][..]),
            (code::SET_FRESH_MODE, &[1]),
            (code::SET_END_TYPE, &[0]),
            (code::SET_REFERENCE_FRAME, &[0]),
        ] {
            wire.send(&Frame::new(code, data))?;
        }
        let mut problem = "it reports no believable angles".to_owned();
        for _ in 0..3 {
            // With no checksum, a pose is believed only when two readings and the flange agree.
            let first = wire.ask(code::GET_ANGLES, 3, angles)?;
            let coords = wire.ask(code::GET_COORDS, 3, Frame::numbers)?;
            let (Some(first), Some(coords), Some(pose)) =
                (first, coords, wire.ask(code::GET_ANGLES, 3, angles)?)
            else {
                continue;
            };
            let reported = Vec3::new(coords[0].into(), coords[1].into(), coords[2].into()) / 10.0;
            let residual = reported - self.machine.mechanism.flange_at(&pose.radians()).translation;
            let own = base_height(&self.machine.mechanism);
            let mut heights =
                std::iter::once(own).chain(self.settings.base_heights.iter().copied());
            if largest_change(&first.radians(), &pose.radians()).to_degrees() > 0.5 {
                problem = "it is moving".to_owned();
            } else if let Some(height) =
                heights.find(|height| residual.distance(Vec3::Z * (height - own)) <= FLANGE_FIT)
            {
                return Ok((pose, (height != own).then_some(height)));
            } else {
                let [x, y, z] = residual.to_array();
                problem = format!(
                    "its flange is ({x:.1}, {y:.1}, {z:.1}) mm from where its angles put that of {}",
                    self.machine.name
                );
            }
        }
        Err(Fault::new(format!("the arm's pose cannot be trusted: {problem}"))
            .with_hint("let it come to rest, and check that the machine file describes this arm"))
    }
}

impl Driver for MyCobot {
    fn open(&self, port: &str, baud: Option<u32>) -> Result<SerialLink, Fault> {
        let mut link = SerialLink::open(port, baud.unwrap_or(self.settings.baud))?;
        link.lower_rts();
        Ok(link)
    }

    fn emulator(&self) -> Box<dyn Device> {
        Box::new(Emulator::new(self.machine.clone(), &self.settings))
    }

    fn run(
        &self,
        job: &Proven,
        link: &mut dyn Link,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault> {
        let mut wire = Wire::new(link, self.feed);
        let (pose, other_height) = self.connect(&mut wire)?;
        if let Some(measured) = other_height {
            return Ok(Ending::OtherBaseHeight { measured });
        }
        let approach = moves::approach(job, pose, stream_of(job)?.start)?;
        let Some(approach) = approach.proven() else {
            let why = approach.first_error().map_or("", |finding| &finding.message);
            return Ok(Ending::Refused(format!(
                "the arm cannot go from where it stands to the start of the job: {why}"
            )));
        };

        let now = wire.now();
        let watch = Watch::new(&self.settings, pose, now);
        let mut run = Run {
            driver: self,
            job,
            wire,
            watch,
            operator,
            target: pose,
            line: 0,
            unconfirmed: VecDeque::new(),
            wants_pause: false,
            polled: [now; 2],
        };
        let result = run.play(&approach, Part::Approach).and_then(|()| run.play(job, Part::Job));
        let halted = run.halt(result.is_err());
        match result {
            Ok(()) => {
                halted.map(|()| Ending::Done(format!("drew to the end in {:.0} s", run.wire.now())))
            }
            Err(Interruption::Stop) => halted.map(|()| Ending::Stopped { line: run.line }),
            Err(Interruption::Fault(fault)) if run.line == 0 => Err(fault),
            Err(Interruption::Fault(fault)) => Err(fault.at_line(run.line)),
        }
    }
}

fn stream_of(proven: &Proven) -> Result<&Stream, Fault> {
    proven.commands().mycobot().ok_or_else(|| Fault::new("this job is not for a MyCobot"))
}

enum Interruption {
    Stop,
    Fault(Fault),
}

impl From<Fault> for Interruption {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Approach,
    Job,
    /// The lift for a pause, or the way back down.
    Detour,
}

struct Run<'a, 'link> {
    driver: &'a MyCobot,
    job: &'a Proven,
    wire: Wire<'link>,
    watch: Watch,
    operator: &'a mut dyn Operator,
    /// The last target that was sent, and the last line of the job.
    target: Angles,
    line: u32,
    /// The job's targets from the one that the arm was last seen at.
    unconfirmed: VecDeque<(Cue, Angles)>,
    wants_pause: bool,
    /// When the angles and the error byte were last asked for.
    polled: [f64; 2],
}

impl Run<'_, '_> {
    /// Sends each cue at its time, and waits for the arm to arrive.
    fn play(&mut self, proven: &Proven, part: Part) -> Result<(), Interruption> {
        let mut start = self.wire.now();
        for cue in &stream_of(proven)?.cues {
            self.attend(start + cue.time)?;
            if self.wants_pause && part != Part::Detour {
                self.pause()?;
            }
            match cue.action {
                Action::Feed { on } => self.wire.switch_feed(on)?,
                Action::Move { target, speed, seconds } => {
                    self.wire.send(&Frame::send_angles(target, speed))?;
                    self.watch.sent(target, self.wire.now() + seconds);
                    self.target = target;
                    self.unconfirmed.extend((part == Part::Job).then_some((*cue, target)));
                }
            }
            // Lost time is not made up for: a burst of targets would make the arm cut corners.
            start = start.max(self.wire.now() - cue.time - FRAME_GAP);
            if part == Part::Job {
                self.line = cue.line;
            }
        }
        self.attend(start + proven.motion().duration())?;
        self.settle()
    }

    /// The watch fails an arm that does not arrive, so this ends.
    fn settle(&mut self) -> Result<(), Interruption> {
        while !self.watch.has_arrived() {
            self.attend(self.wire.now() + 2.0 * ANGLE_POLL)?;
        }
        Ok(())
    }

    /// Until `deadline`, heeds the operator, asks the arm where it is, and judges its answers.
    fn attend(&mut self, deadline: f64) -> Result<(), Interruption> {
        loop {
            while let Some(command) = self.operator.command(self.wire.now()) {
                match command {
                    Command::Stop => return Err(Interruption::Stop),
                    Command::Pause => self.wants_pause = true,
                    Command::Resume => self.wants_pause = false,
                    Command::Other(line) => {
                        self.operator.notice(&format!("{line:?} is not pause, resume or stop."))
                    }
                }
                // A pause is carried out before what follows it is looked at, unless that is a stop.
                if self.wants_pause {
                    break;
                }
            }
            self.wire.tend_button()?;
            let now = self.wire.now();
            self.watch.require_news(now)?;
            // A question is asked only if it will not hold up the next target.
            let poll_at = self.wire.free_at().max(self.polled[0] + ANGLE_POLL);
            let overdue = now > self.polled[0] + 4.0 * ANGLE_POLL;
            let can_poll = poll_at.max(now) + FRAME_GAP <= deadline || overdue;
            if can_poll && now >= poll_at {
                self.poll(now)?;
                continue;
            }
            match self.wire.receive(if can_poll { poll_at } else { deadline })? {
                Some(frame) => self.judge(&frame)?,
                None if self.wire.now() >= deadline && !can_poll => return Ok(()),
                None => {}
            }
        }
    }

    fn poll(&mut self, now: f64) -> Result<(), Fault> {
        self.polled[0] = now;
        if now >= self.polled[1] + ERROR_POLL {
            self.polled[1] = now;
            return self.wire.send(&Frame::new(code::GET_ERROR, &[]));
        }
        self.watch.asked();
        self.wire.send(&Frame::new(code::GET_ANGLES, &[]))
    }

    fn judge(&mut self, frame: &Frame) -> Result<(), Fault> {
        let complaint = match (frame.code, &frame.data[..]) {
            (code::GET_ANGLES, _) => {
                let reading = frame.numbers().and_then(|numbers| {
                    believable(&self.driver.machine.mechanism, Angles(numbers))
                });
                reading.inspect(|angles| self.confirm(angles));
                return self.watch.read(reading, self.wire.now());
            }
            (code::GET_ERROR, [joint @ 1..=6]) => format!("J{joint} is past its limit"),
            (code::GET_ERROR, [16..=19]) => "it has felt a collision".to_owned(),
            (code::GET_ERROR, [32..=34]) => "it finds no solution for a move".to_owned(),
            _ => return Ok(()),
        };
        Err(Fault::new(format!("the arm reports that {complaint}"))
            .with_hint("look at the arm before you run again"))
    }

    /// The job has come as far as the target that is nearest to a reading.
    fn confirm(&mut self, reading: &Angles) {
        self.operator.reported(&reading.radians());
        let misses = self
            .unconfirmed
            .iter()
            .map(|(_, target)| largest_change(&target.radians(), &reading.radians()).to_degrees());
        let nearest = misses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let tolerance = self.driver.settings.following_tolerance;
        if let Some((index, _)) = nearest.filter(|(_, miss)| *miss <= tolerance) {
            self.unconfirmed.drain(..index);
            let (cue, _) = self.unconfirmed[0];
            self.operator.progress(cue.line, cue.time);
        }
    }

    /// Turns the feed off, lifts the hot pen off the model, and undoes both on resume.
    fn pause(&mut self) -> Result<(), Interruption> {
        let was_feeding = self.wire.is_feeding();
        self.wire.switch_feed(false)?;
        let detour = moves::lift(self.job, self.target);
        match &detour {
            Some([up, _]) => {
                self.play(up, Part::Detour)?;
                self.operator.notice("Paused, with the feed off and the pen lifted.");
            }
            None => self.operator.notice("Paused, with the feed off. There is no room to lift the pen: it may melt the model."),
        }
        while self.wants_pause {
            self.operator.idle();
            self.attend(self.wire.now() + 2.0 * ANGLE_POLL)?;
        }
        self.operator.notice("Resuming.");
        if let Some([_, down]) = &detour {
            self.play(down, Part::Detour)?;
        }
        if was_feeding {
            self.wire.switch_feed(true)?;
            self.attend(self.wire.now() + self.driver.feed.lead)?;
        }
        Ok(())
    }

    /// Stops the arm if it is under way, and turns the feed off. The servos are never released:
    /// the arm would sag on to the model. A frame can be lost, so each goes twice.
    fn halt(&mut self, under_way: bool) -> Result<(), Fault> {
        for _ in 0..2 {
            if under_way {
                self.wire.send(&Frame::new(code::STOP, &[]))?;
            }
            self.wire.switch_feed(false)?;
        }
        self.wire.finish_press()?;
        if under_way {
            self.operator.notice("The arm holds where it is, with the feed off. The pen is still hot: switch it off.");
        }
        Ok(())
    }
}
