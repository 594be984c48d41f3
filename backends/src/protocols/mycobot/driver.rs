//! Streams a proven drawing to a MyCobot.

use std::collections::VecDeque;
use std::sync::Arc;

use proveout_core::controllers::mycobot::{Action, Angles, Arm, Cue, Stream};
use proveout_core::jobs::roads::moves;
use proveout_core::model::largest_change;
use proveout_core::verify::Proven;

use super::connect::{connect, open};
use super::emulator::Emulator;
use super::frame::{Frame, code};
use super::watch::{HESITATION, Watch, believable};
use super::wire::{FRAME_GAP, Wire};
use crate::Fault;
use crate::protocols::{
    Answer, Driver, Flow, Hosting, Identity, Interruption, Phase, Protocol, Supervisor,
};
use crate::transport::{Device, Link};

/// Seconds between questions for the angles, at least, and for the error byte.
const ANGLE_POLL: f64 = 0.035;
const ERROR_POLL: f64 = 1.0;
/// The arm is at rest when two readings this many seconds apart differ by less than this many degrees.
const REST_TIME: f64 = 0.15;
const AT_REST: f64 = 0.15;
const STOP_TRIES: u32 = 5;

pub struct MyCobot(pub Arc<Arm>);

impl Protocol for MyCobot {
    fn baud(&self) -> u32 {
        self.0.settings.baud
    }

    fn open(&self, port: &str, baud: Option<u32>) -> Result<Box<dyn Link>, Fault> {
        open(&self.0, port, baud)
    }

    fn emulator(&self, _: bool) -> Box<dyn Device> {
        Box::new(Emulator::new(self.0.firmware.clone(), &self.0.settings))
    }

    fn driver<'a>(
        &self,
        job: &Proven,
        link: &'a mut dyn Link,
        _: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        let target = stream_of(job)?.start;
        Ok(Box::new(Session {
            arm: self.0.clone(),
            job: job.clone(),
            wire: Wire::new(link, self.0.feed),
            watch: Watch::new(&self.0.settings, target, 0.0),
            parts: VecDeque::new(),
            target,
            line: 0,
            unconfirmed: VecDeque::new(),
            wants_pause: false,
            lifted: None,
            polled: [0.0; 2],
        }))
    }
}

fn stream_of(proven: &Proven) -> Result<&Stream, Fault> {
    proven.commands().mycobot().ok_or_else(|| Fault::new("this job is not for a MyCobot"))
}

/// A proven program that is being sent: the job, the way to it, or a lift for a pause.
struct Playback {
    program: Proven,
    is_job: bool,
    /// The next cue, and when the program's clock began on the link's.
    next: usize,
    start: f64,
}

impl Playback {
    fn new(program: Proven, is_job: bool) -> Self {
        Self { program, is_job, next: 0, start: f64::NEG_INFINITY }
    }
}

/// What undoes a pause.
struct Lifted {
    way_down: Option<Proven>,
    was_feeding: bool,
}

struct Session<'a> {
    arm: Arc<Arm>,
    job: Proven,
    wire: Wire<'a>,
    watch: Watch,
    /// What is left of the approach and the job.
    parts: VecDeque<Playback>,
    /// The last target that was sent, and the last line of the job.
    target: Angles,
    line: u32,
    /// The job's targets from the one that the arm was last seen at.
    unconfirmed: VecDeque<(Cue, Angles)>,
    wants_pause: bool,
    lifted: Option<Lifted>,
    /// When the angles and the error byte were last asked for.
    polled: [f64; 2],
}

impl Driver for Session<'_> {
    fn now(&self) -> f64 {
        self.wire.now()
    }

    fn identify(&mut self, _: &mut dyn Supervisor) -> Flow<Identity> {
        let (_, height) = connect(&self.arm, &mut self.wire)?;
        let difference = height.map(|mm| format!(
            "This arm has a base height of {mm} mm. To start from it next time, put base_height: {mm} in the scene's Roads."
        ));
        Ok(Identity {
            differences: Vec::from_iter(difference),
            answer: height.map(Answer::BaseHeight),
        })
    }

    fn start(&mut self, job: &Proven, _: &mut dyn Supervisor) -> Flow {
        // The arm may have been moved while the operator was being asked.
        let (pose, _) = connect(&self.arm, &mut self.wire)?;
        let approach = moves::approach(job, pose, stream_of(job)?.start)?;
        let Some(approach) = approach.proven() else {
            let why = approach.first_error().map_or("", |finding| &finding.message);
            return Err(Interruption::Refused(format!(
                "the arm cannot go from where it stands to the start of the job: {why}"
            )));
        };
        self.watch = Watch::new(&self.arm.settings, pose, self.now());
        (self.job, self.target, self.polled) = (job.clone(), pose, [self.now(); 2]);
        self.parts = [Playback::new(approach, false), Playback::new(job.clone(), true)].into();
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        match (self.wants_pause, self.lifted.take()) {
            (true, None) => self.lift(run)?,
            (true, lifted) => {
                self.lifted = lifted;
                return self.attend(self.now() + 2.0 * ANGLE_POLL, run).map(|()| Phase::Paused);
            }
            (false, Some(lifted)) => self.lower(lifted, run)?,
            (false, None) => {
                let Some(mut part) = self.parts.pop_front() else {
                    self.wire.switch_feed(false)?;
                    self.wire.confirm_feed()?;
                    return Ok(Phase::Done(format!("drew to the end in {:.0} s", self.now())));
                };
                if self.play_on(&mut part, run)? {
                    self.parts.push_front(part);
                }
            }
        }
        Ok(Phase::Running)
    }

    fn pause(&mut self, _: &mut dyn Supervisor) -> Flow {
        self.wants_pause = true;
        Ok(())
    }

    fn resume(&mut self, _: &mut dyn Supervisor) -> Flow {
        self.wants_pause = false;
        Ok(())
    }

    fn halt(&mut self, _: bool, run: &mut dyn Supervisor) -> Flow {
        self.stop().map_err(|fault| {
            fault.with_hint("THE ARM MAY STILL BE MOVING, AND THE PEN FEEDING: switch the pen off by hand, and hold the arm before you cut its power")
        })?;
        run.tell(&format!(
            "The arm holds where it is, {}. The pen is still hot: switch it off.",
            self.feed_in_words()
        ));
        Ok(())
    }

    fn line(&self) -> u32 {
        self.line
    }
}

impl Session<'_> {
    /// Sends the next cue at its time, or after the last one waits for the arm to arrive. Whether
    /// there is more to do.
    fn play_on(&mut self, playback: &mut Playback, run: &mut dyn Supervisor) -> Flow<bool> {
        if playback.next == 0 {
            playback.start = self.now();
        }
        let Some(&cue) = stream_of(&playback.program)?.cues.get(playback.next) else {
            self.attend(playback.start + playback.program.motion().duration(), run)?;
            return self.settle(run).map(|()| false);
        };
        self.attend(playback.start + cue.time, run)?;
        // Frames that are held back arrive in a burst, and the arm goes straight to the last target.
        // So nothing is added to them, and it is then given the time to catch up.
        while self.watch.is_out_of_touch(self.now()) {
            self.attend(self.now() + 2.0 * ANGLE_POLL, run)?;
            if !self.watch.is_out_of_touch(self.now()) {
                self.attend(self.now() + HESITATION, run)?;
            }
        }
        match cue.action {
            Action::Feed { on } => self.wire.switch_feed(on)?,
            Action::Move { target, speed, seconds } => {
                self.wire.send(&Frame::send_angles(target, speed))?;
                self.watch.sent(target, self.now() + seconds);
                self.target = target;
                self.unconfirmed.extend(playback.is_job.then_some((cue, target)));
            }
        }
        // Lost time is not made up for: a burst of targets would make the arm cut corners.
        playback.start = playback.start.max(self.now() - cue.time - FRAME_GAP);
        playback.next += 1;
        if playback.is_job {
            self.line = cue.line;
        }
        Ok(true)
    }

    fn play(&mut self, detour: Proven, run: &mut dyn Supervisor) -> Flow {
        let mut playback = Playback::new(detour, false);
        while self.play_on(&mut playback, run)? {}
        Ok(())
    }

    /// The watch fails an arm that does not arrive, so this ends.
    fn settle(&mut self, run: &mut dyn Supervisor) -> Flow {
        while !self.watch.has_arrived() {
            self.attend(self.wire.now() + 2.0 * ANGLE_POLL, run)?;
        }
        Ok(())
    }

    /// Until `deadline`, heeds the operator, asks the arm where it is, and judges its answers.
    fn attend(&mut self, deadline: f64, run: &mut dyn Supervisor) -> Flow {
        loop {
            run.heed(self.wire.now())?;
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
                Some(frame) => self.judge(&frame, run)?,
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

    fn judge(&mut self, frame: &Frame, run: &mut dyn Supervisor) -> Result<(), Fault> {
        let complaint = match (frame.code, &frame.data[..]) {
            (code::GET_ANGLES, _) => {
                let reading = frame
                    .numbers()
                    .and_then(|numbers| believable(&self.arm.firmware.mechanism, Angles(numbers)));
                reading.inspect(|angles| self.confirm(angles, run));
                return self.watch.read(reading, self.wire.now(), self.job.cell());
            }
            // Some firmware sends the code in two bytes.
            (code::GET_ERROR, [.., joint @ 1..=6]) => format!("J{joint} is past its limit"),
            (code::GET_ERROR, [.., 16..=19]) => "it has felt a collision".to_owned(),
            (code::GET_ERROR, [.., 32..=34]) => "it finds no solution for a move".to_owned(),
            _ => return Ok(()),
        };
        Err(Fault::new(format!("the arm reports that {complaint}"))
            .with_hint("look at the arm before you run again"))
    }

    /// The job has come as far as the target that is nearest to a reading.
    fn confirm(&mut self, reading: &Angles, run: &mut dyn Supervisor) {
        run.reported(&reading.radians());
        let misses = self
            .unconfirmed
            .iter()
            .map(|(_, target)| largest_change(&target.radians(), &reading.radians()).to_degrees());
        let nearest = misses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let tolerance = self.arm.settings.following_tolerance;
        if let Some((index, _)) = nearest.filter(|(_, miss)| *miss <= tolerance) {
            self.unconfirmed.drain(..index);
            let (cue, _) = self.unconfirmed[0];
            run.progress(cue.line, cue.time);
        }
    }

    /// Turns the feed off, and lifts the hot pen off the model.
    fn lift(&mut self, run: &mut dyn Supervisor) -> Flow {
        let was_feeding = self.wire.is_feeding();
        self.wire.switch_feed(false)?;
        self.wire.confirm_feed()?;
        let feed = self.feed_in_words();
        let (up, way_down) =
            moves::lift(&self.job, self.target).map(|[up, down]| (up, down)).unzip();
        match up {
            Some(up) => {
                self.play(up, run)?;
                run.tell(&format!("Paused, {feed} and the pen lifted."));
            }
            None => run.tell(&format!(
                "Paused, {feed}. There is no room to lift the pen: it may melt the model."
            )),
        }
        self.lifted = Some(Lifted { way_down, was_feeding });
        Ok(())
    }

    fn lower(&mut self, lifted: Lifted, run: &mut dyn Supervisor) -> Flow {
        run.tell("Resuming.");
        lifted.way_down.into_iter().try_for_each(|down| self.play(down, run))?;
        if lifted.was_feeding {
            self.wire.switch_feed(true)?;
            self.attend(self.now() + self.arm.feed.lead, run)?;
        }
        Ok(())
    }

    /// Stops the arm and its feed, and fails unless it shows that it has. The servos are never
    /// released: the arm would sag on to the model.
    fn stop(&mut self) -> Result<(), Fault> {
        self.wire.send(&Frame::new(code::STOP, &[]))?;
        self.wire.switch_feed(false)?;
        let mut feed = self.wire.confirm_feed();
        let mechanism = &self.arm.firmware.mechanism;
        let mut before: Option<Angles> = None;
        for _ in 0..STOP_TRIES {
            self.wire.send(&Frame::new(code::STOP, &[]))?;
            let until = self.wire.now() + REST_TIME;
            while self.wire.receive(until)?.is_some() {}
            let reading = self.wire.ask(code::GET_ANGLES, 2, |frame| {
                believable(mechanism, Angles(frame.numbers()?))
            })?;
            if before.zip(reading).is_some_and(|(a, b)| {
                largest_change(&a.radians(), &b.radians()).to_degrees() < AT_REST
            }) {
                return feed;
            } else if feed.is_err() {
                self.wire.switch_feed(false)?;
                feed = self.wire.confirm_feed();
            }
            before = reading.or(before);
        }
        Err(Fault::new("the arm has not confirmed that it has stopped"))
    }

    fn feed_in_words(&self) -> &'static str {
        match self.wire.acknowledges {
            true => "with the feed off",
            false => "with the feed told to stop (this firmware does not confirm that, so look)",
        }
    }
}
