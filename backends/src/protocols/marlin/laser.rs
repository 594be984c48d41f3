//! A laser on a Marlin controller. Marlin has no hold, and leaves the beam on when its moves run
//! out, so every pause and stop sends `M5`.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::{Action, Interpreter, Spindle};
use proveout_core::formats::gcode::Number;
use proveout_core::machines::printer::Firmware;
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

use super::connection::{Connection, LONG_SILENCE, News, SILENCE, STOPPING_TIME};
use super::emulator::EmulatedPrinter;
use super::identify::Told;
use super::stream::renumbers;
use crate::Fault;
use crate::protocols::{
    Answer, Driver, Flow, Hosting, Identity, Interruption, Phase, Protocol, Supervisor, reading_of,
};
use crate::transport::{Device, Link};

/// The most moves that the controller may have acknowledged and not yet made.
const QUEUE: usize = 32;

/// After `M410` Marlin takes no command for about this many seconds, with the beam still on. A
/// shorter queue is better finished.
const QUICKSTOP_TIME: f64 = 2.0;

pub struct MarlinLaser(pub Table);

impl Protocol for MarlinLaser {
    fn baud(&self) -> u32 {
        self.0.baud
    }

    fn emulator(&self, _: bool) -> Box<dyn Device> {
        Box::new(EmulatedPrinter::with_laser(&self.0))
    }

    fn driver<'a>(
        &self,
        job: &Proven,
        link: &'a mut dyn Link,
        _: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        Ok(Box::new(Session {
            connection: Connection::new(link),
            job: job.clone(),
            modes: Interpreter::of_table(&self.0),
            own_lines: VecDeque::new(),
            sent: 0,
            released: 0,
            queued: VecDeque::new(),
            line: 0,
            wants_pause: false,
            is_paused: false,
        }))
    }
}

struct Session<'a> {
    connection: Connection<'a>,
    job: Proven,
    /// Has read the program's lines that were sent.
    modes: Interpreter<'static>,
    /// What the host sends before the program's next line.
    own_lines: VecDeque<String>,
    /// How many of the program's lines have been sent, and how many steps they make.
    sent: usize,
    released: usize,
    /// The last waypoint of each move that may still be in the controller's queue.
    queued: VecDeque<usize>,
    /// The last line that is sure to have been made.
    line: u32,
    wants_pause: bool,
    is_paused: bool,
}

impl Session<'_> {
    fn reached(&mut self, waypoint: usize, run: &mut dyn Supervisor) {
        let motion = self.job.motion();
        self.line = motion.waypoints().at(waypoint).line;
        run.reported(&motion.axes(waypoint));
        run.progress(self.line, motion.waypoints().at(waypoint).time);
    }

    /// The most seconds of motion that the controller may hold.
    fn queued_time(&self) -> f64 {
        let waypoints = self.job.motion().waypoints();
        let oldest = self.queued.front().map_or(self.released, |at| at - 1);
        waypoints.at(self.released).time - waypoints.at(oldest).time
    }

    /// Returns once every move is made and the beam is off.
    fn darken(&mut self, run: &mut dyn Supervisor) -> Flow {
        self.connection.ask("M5", LONG_SILENCE, run)?;
        // A line whose number is spoiled can be acknowledged unread. The next one shows it.
        self.connection.ask("M400", LONG_SILENCE, run)?;
        self.queued.clear();
        self.reached(self.released, run);
        Ok(())
    }

    /// What lights the beam again as the program had it: with the next move, if moves carry the power.
    fn relighting(&self) -> Vec<String> {
        let state = &self.modes.state;
        let (code, power) = (state.spindle as u8, Number(state.power, 3));
        match state.spindle {
            Spindle::Off => Vec::new(),
            _ if state.inline_power => vec![format!("M{code} I S0"), format!("G1 S{power}")],
            _ => vec![format!("M{code} S{power}")],
        }
    }

    fn send_next(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        let job = self.job.clone();
        let reading = reading_of(&job)?;
        let Some(line) = reading.lines.get(self.sent) else {
            self.darken(run)?;
            return Ok(Phase::Done(format!("ran to the end in {:.0} s", self.now())));
        };
        self.sent += 1;
        let mut is_pause = false;
        self.modes
            .run(line.text, &mut |_, action| is_pause |= matches!(action, Action::Pause { .. }));
        if is_pause {
            run.tell("The program asks for a pause, as for a change of sheet.");
            self.wants_pause = true;
        } else if !renumbers(line.text) {
            self.connection.send(line.text)?;
        }
        let steps =
            reading.steps.since(self.released).take_while(|it| it.line == line.number).count();
        self.released += steps;
        self.queued.extend((steps > 0).then_some(self.released));
        if self.queued.len() > QUEUE
            && let Some(made) = self.queued.pop_front()
        {
            self.reached(made, run);
        }
        Ok(Phase::Running)
    }
}

impl Driver for Session<'_> {
    fn now(&self) -> f64 {
        self.connection.now()
    }

    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity> {
        let told = Told::ask(&mut self.connection, run)?;
        let has_laser = self.connection.firmware == Some(Firmware::Marlin)
            && self.connection.knows("M5", run)?;
        let why = "the controller is not Marlin built with LASER_FEATURE, so it has no M3 and M5";
        if !has_laser {
            return Err(Interruption::Refused(why.into()));
        }
        let (mut table, mut differences) = (reading_of(&self.job)?.table.clone(), Vec::new());
        for (axis, name) in ["X", "Y"].into_iter().enumerate() {
            let Some(end) = told.answers.end_stops.map(|[_, high]| high[axis]) else { break };
            if end < table.travel[axis] - 0.01 {
                differences.push(format!(
                    "{name} ends at {end} mm (M211), not at the file's {}.",
                    table.travel[axis]
                ));
                (table.travel[axis], table.home[axis]) = (end.max(1.0), table.home[axis].min(end));
            }
        }
        let answer = (!differences.is_empty()).then(|| Answer::Table(Box::new(table)));
        Ok(Identity { differences, answer })
    }

    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow {
        let table = &reading_of(job)?.table;
        let origin = format!("G92 X{} Y{}", Number(table.home[0], 3), Number(table.home[1], 3));
        let homing = if table.homing { "G28 X Y".into() } else { origin };
        // An earlier job may have left other modes than those that this one was proven from.
        self.own_lines = ["M5 I", "G21", "G90", "M220 S100", &homing].map(String::from).into();
        (self.job, self.modes) = (job.clone(), Interpreter::of_table(table));
        self.reached(0, run);
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        while let Some(news) = self.connection.news.pop_front() {
            match news {
                // The air is no part of the proof, and many builds have no output for it.
                News::Unknown(command) if ["M7", "M8", "M9"].contains(&command.as_str()) => {
                    run.tell(&format!("The controller does not know {command}."));
                }
                News::Unknown(command) => {
                    let fault = Fault::new(format!(
                        "the controller does not know {command}, which the proof relied on"
                    ));
                    return Err(fault.into());
                }
                News::Notice(words) | News::Action(words) => {
                    run.tell(&format!("The controller says: {words}"))
                }
            }
        }
        if !self.connection.is_settled() {
            // The queue makes room when its oldest move ends.
            self.connection.exchange(SILENCE + self.queued_time())?;
        } else if let Some(line) = self.own_lines.pop_front() {
            self.connection.send(&line)?;
        } else if self.wants_pause && self.is_paused {
            return Ok(self.connection.exchange(LONG_SILENCE).map(|()| Phase::Paused)?);
        } else if self.wants_pause {
            self.darken(run)?;
            (self.is_paused, self.own_lines) = (true, ["M84 S0".into()].into());
            run.tell("Paused, with the laser off. Type resume or stop.");
        } else if std::mem::take(&mut self.is_paused) {
            self.own_lines.push_back(format!("M84 S{}", Firmware::Marlin.idle_time_out()));
            self.own_lines.extend(self.relighting());
        } else {
            return self.send_next(run);
        }
        Ok(if self.wants_pause { Phase::Pausing } else { Phase::Running })
    }

    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow {
        if !std::mem::replace(&mut self.wants_pause, true) {
            run.tell("Pausing after the moves that the controller holds. A stop drops them.");
        }
        Ok(())
    }

    fn resume(&mut self, _: &mut dyn Supervisor) -> Flow {
        self.wants_pause = false;
        Ok(())
    }

    fn halt(&mut self, after_fault: bool, run: &mut dyn Supervisor) -> Flow {
        let lines = ["M5 I", "M9"].map(String::from);
        // This throws the queue away, so that `M5` need not wait for it.
        if after_fault || self.queued_time() > QUICKSTOP_TIME {
            self.connection.interrupt("M410")?;
        }
        let deadline = self.now() + STOPPING_TIME;
        let is_off = match after_fault {
            true => self.connection.abandon(lines),
            false => self
                .connection
                .send_by(deadline, lines.into_iter().chain(["M105".into()]))
                .unwrap_or(false),
        };
        Ok(if is_off { Ok(()) } else { self.connection.kill("the laser", run) }?)
    }

    fn line(&self) -> u32 {
        self.line
    }
}
