//! Uploads a proven print, sees that the server has the same bytes, starts it, and follows it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use proveout_core::controllers::gcode::print::Print;
use proveout_core::formats::text::quoted;
use proveout_core::jobs::printing::{OwnerScripts, Tuning, has_pause};
use proveout_core::machines::printer::Firmware;
use proveout_core::verify::Proven;
use proveout_core::{FindingKind, InputError};

use super::moonraker::Moonraker;
use super::octoprint::OctoPrint;
use super::server::{Order, Server, State, Status};
use crate::Fault;
use crate::protocols::{Driver, Flow, Identity, Interruption, Phase, Proof, Supervisor, sentence};
use crate::transport::http::Http;
use crate::transport::{Connection, Transcript};

/// In seconds: between questions, for a print to start, for a stop to be confirmed, and for a
/// server that is out of reach to come back. It prints on meanwhile.
const POLL: f64 = 0.5;
const STARTING_TIME: f64 = 15.0;
const STOPPING_TIME: f64 = 20.0;
const LONGEST_ABSENCE: f64 = 600.0;
const MOMENT: Duration = Duration::from_millis(20);

pub struct Remote {
    server: Box<dyn Server>,
    /// With the settings that have been changed since it started, each of which is one more line.
    job: Proven,
    added_lines: usize,
    scripts: OwnerScripts,
    /// The file on the server, and how many lines of it come before the job's own.
    name: String,
    bytes: Vec<u8>,
    start_lines: usize,
    status: Status,
    /// How many of the file's bytes and lines have been read.
    read: (usize, usize),
    /// When the print was started, if it has been, and whether it has been seen to run since.
    started: Option<f64>,
    has_run: bool,
    /// When the server was last asked, and when it last answered.
    asked: f64,
    heard: f64,
    wants_pause: bool,
}

fn print_of(job: &Proven) -> Result<&Print, InputError> {
    Ok(&job.printing()?.1.print)
}

impl Remote {
    /// `None` for a connection to no print server.
    pub fn new(
        job: &Proven,
        connection: &Connection,
        key: &str,
        transcript: Transcript,
    ) -> Result<Option<Self>, InputError> {
        let server: Box<dyn Server> = match connection {
            Connection::OctoPrint { url } => {
                Box::new(OctoPrint(Http::new(url, "OCTOPRINT_API_KEY", transcript)?.with_key(key)?))
            }
            Connection::Moonraker { url } => {
                Box::new(Moonraker(Moonraker::new(url, transcript)?.0.with_key(key)?))
            }
            _ => return Ok(None),
        };
        let print =
            print_of(job).map_err(|error| error.with_hint("a print server takes only prints"))?;
        let start = print.printer.start.iter().flat_map(|line| [line.as_bytes(), b"\n"]);
        let bytes = start.chain([print.text.as_bytes()]).collect::<Vec<_>>().concat();
        // With its contents in its name, it replaces no other file.
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        let stem: String =
            job.report().name.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
        let name = format!("proveout_{}_{:08x}.gcode", stem.to_lowercase(), hasher.finish() as u32);
        Ok(Some(Self {
            server,
            job: job.clone(),
            added_lines: 0,
            scripts: OwnerScripts::default(),
            name,
            bytes,
            start_lines: print.printer.start.len(),
            status: Status::default(),
            read: (0, 0),
            started: None,
            has_run: false,
            asked: 0.0,
            heard: 0.0,
            wants_pause: false,
        }))
    }

    fn require_idle(&self) -> Flow {
        let status = self.server.status()?;
        Err(Interruption::Refused(match status.state {
            State::Halted(why) | State::Offline(why) => {
                format!("the server's printer is not ready: {}", quoted(&why))
            }
            _ if status.is_active() => format!("the printer is busy with {}", quoted(&status.file)),
            _ => return Ok(()),
        }))
    }

    /// Where the next line that the server reads starts, in the text of the job.
    fn offset(&self) -> Result<usize, InputError> {
        let lines = print_of(&self.job)?.text.split_inclusive('\n');
        Ok(lines.take(self.line() as usize + self.added_lines).map(str::len).sum())
    }

    /// Takes in a new status. Gives the last words if the print is done.
    fn follow(&mut self, status: Status, run: &mut dyn Supervisor) -> Flow<Option<String>> {
        let is_ours = status.file == self.name;
        let since = self.now() - self.started.unwrap_or_default();
        let was_paused = std::mem::replace(&mut self.status, status).state == State::Paused;
        self.has_run |= is_ours && self.status.is_active();
        let print = print_of(&self.job)?;
        if let Some(bytes) = self.bytes.get(self.read.0..self.status.position).filter(|_| is_ours) {
            self.read = (
                self.status.position,
                self.read.1 + bytes.iter().filter(|&&byte| byte == b'\n').count(),
            );
            run.progress(
                self.line(),
                print.time_before(print.moves_before(self.line() as usize + self.added_lines + 1)),
            );
        }
        match &self.status.state {
            State::Failed(why) | State::Halted(why) | State::Offline(why) => {
                return Err(Fault::new(format!("the server reports {}", quoted(why)))
                    .with_hint("see its own page")
                    .into());
            }
            State::Complete if is_ours => {
                self.server.order(Order::SwitchOff)?;
                let (layers, top) =
                    (print.layers.len(), print.layers.last().map_or(0.0, |layer| layer.z));
                return Ok(Some(format!(
                    "printed {layers} layers, up to Z{top:.2}, in {since:.0} s"
                )));
            }
            State::Paused if is_ours && !was_paused => {
                self.wants_pause = false;
                run.tell(&format!(
                    "Paused by the server, at line {}. Type resume or stop.",
                    self.line()
                ));
            }
            _ if is_ours && self.status.is_active() => {}
            _ if self.has_run => {
                run.tell("The print has been cancelled on the server.");
                return Err(Interruption::Stop);
            }
            _ if since > STARTING_TIME => {
                return Err(Fault::new("the server has not started the print").into());
            }
            _ => {}
        }
        Ok(None)
    }

    /// Whether the server is seen to be as `wanted` within so many seconds.
    fn comes_to(&mut self, seconds: f64, wanted: impl Fn(&Status) -> bool) -> bool {
        let deadline = self.now() + seconds;
        while !self.server.status().is_ok_and(|status| wanted(&status)) {
            if self.now() > deadline {
                return false;
            }
            std::thread::sleep(Duration::from_secs_f64(POLL / 2.0));
        }
        true
    }
}

impl Driver for Remote {
    fn now(&self) -> f64 {
        self.server.http().now()
    }

    fn identify(&mut self, _: &mut dyn Supervisor) -> Flow<Identity> {
        self.require_idle()?;
        let print = print_of(&self.job)?;
        let (mut printer, scripts) = self.server.describe(&print.printer)?;
        let opening = scripts.lines(&scripts.start, &print.opening);
        let refused = |error| {
            Interruption::Refused(format!(
                "the server's own start of a print is refused: {}",
                sentence(&error)
            ))
        };
        printer.start.splice(..0, opening.map_err(refused)?);
        self.scripts = scripts;
        Identity::of_printer(&self.job, printer, true)
    }

    fn approve(&mut self, job: &Proven) -> Flow {
        let needs_host =
            job.report().findings.iter().find(|it| it.kind() == FindingKind::ExtruderMode);
        let (printing, examined) = job.printing()?;
        // The plan writes pauses into its own G-code, but not into a program that it was given.
        if (1..=examined.print.layers.len())
            .any(|layer| printing.pauses_before(layer) && !has_pause(&examined.print, layer - 1))
        {
            let why = "a planned pause is not in this program, and a server makes no other; run its scene, or plan it again";
            return Err(Interruption::Refused(why.into()));
        }
        let why = match (needs_host, self.scripts.prove(job)) {
            (Some(finding), ..) => format!(
                "a server sends the file as it is, and at line {}: {}",
                finding.line, finding.message
            ),
            (_, Err(error)) => sentence(&error),
            _ => return Ok(()),
        };
        Err(Interruption::Refused(why))
    }

    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow {
        self.job = job.clone();
        if self.server.store(&self.name, &self.bytes)? != self.bytes {
            let fault = Fault::new(format!(
                "the server's {} is not what was proven, so it was not started",
                self.name
            ));
            return Err(fault.with_hint("switch off whatever rewrites uploads there, such as object processing or a plugin").into());
        }
        run.heed(self.now())?;
        self.require_idle()?;
        // An earlier print may have left other modes than those that the file was proven from.
        let volume = (print_of(job)?.printer.firmware != Firmware::Klipper).then_some("M200 D0");
        let modes =
            ["G21", "G90", "M82", "G92 E0", "M220 S100", "M221 S100"].into_iter().chain(volume);
        self.server.send(&modes.map(String::from).collect::<Vec<_>>())?;
        (self.started, self.heard) = (Some(self.now()), self.now());
        self.server.start(&self.name)?;
        run.tell(&format!("The server has {}, byte for byte, and has started it.", self.name));
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        std::thread::sleep(MOMENT);
        if self.now() >= self.asked + POLL {
            let was_there = self.heard >= self.asked;
            self.asked = self.now();
            match self.server.status() {
                Ok(status) => {
                    self.heard = self.now();
                    if let Some(how) = self.follow(status, run)? {
                        return Ok(Phase::Done(how));
                    }
                }
                Err(fault) if self.now() > self.heard + LONGEST_ABSENCE => return Err(fault.into()),
                Err(fault) if was_there => {
                    run.tell(&format!("The print goes on unwatched for now: {fault}."))
                }
                Err(_) => {}
            }
        }
        Ok(match self.status.state {
            State::Paused => Phase::Paused,
            _ if self.wants_pause => Phase::Pausing,
            _ => Phase::Running,
        })
    }

    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow {
        let offset = self.offset()?;
        let is_printing = offset > print_of(&self.job)?.layer_start(0).offset;
        match is_printing.then(|| self.scripts.prove_pause(&self.job, offset)) {
            Some(Err(error)) => run.tell(&format!(
                "Refused: the printer's own pause is not proven here: {}.",
                sentence(&error)
            )),
            _ => {
                self.wants_pause = true;
                if let Err(fault) = self.server.order(Order::Pause) {
                    run.tell(&format!("The pause is NOT confirmed yet: {fault}."));
                }
            }
        }
        Ok(())
    }

    fn resume(&mut self, run: &mut dyn Supervisor) -> Flow {
        match (self.status.state == State::Paused).then(|| self.server.order(Order::Resume)) {
            None => run.tell("It is not paused."),
            Some(Ok(())) => run.tell("Resuming."),
            Some(Err(fault)) => run.tell(&format!("The resume is not confirmed yet: {fault}.")),
        }
        Ok(())
    }

    fn request(&mut self, line: &str, run: &mut dyn Supervisor) -> Flow {
        let done = match Tuning::parse(line) {
            Some(Ok(tuning)) => {
                let (job, offset) = (self.job.clone(), self.offset()?);
                Proof::start(move || tuning.prove(&job, offset))
                    .wait(self.now(), run)?
                    .map(|job| (job, tuning.command()))
            }
            Some(Err(error)) => Err(error),
            None => Err(InputError::new(
                "a server takes pause, resume, stop, temperature, bed, fan, flow and speed",
            )),
        };
        match done {
            Ok((job, command)) => {
                run.revised(&job);
                (self.job, self.added_lines) = (job, self.added_lines + 1);
                run.tell(&match self.server.send(std::slice::from_ref(&command)) {
                    Ok(()) => format!("Proven. The print goes on with {command}."),
                    Err(fault) => format!("Proven, but {command} is not confirmed: {fault}."),
                });
            }
            Err(error) => {
                run.tell(&format!("Refused, and the print is as it was: {}.", sentence(&error)))
            }
        }
        Ok(())
    }

    fn halt(&mut self, _: bool, run: &mut dyn Supervisor) -> Flow {
        let status = self.started.map(|_| self.server.status().ok());
        match status {
            None => return Ok(()),
            // Someone else's print is not ours to stop.
            Some(Some(status)) if status.is_active() && status.file != self.name => return Ok(()),
            Some(Some(status)) if !status.is_active() => {}
            Some(_) => drop(self.server.order(Order::Cancel)),
        }
        let is_halted = |status: &Status| matches!(status.state, State::Halted(_));
        let is_over =
            |status: &Status| !status.is_active() && !matches!(status.state, State::Offline(_));
        // The owner's cancel may leave the heaters on.
        if self.comes_to(STOPPING_TIME, is_over) {
            let _ = self.server.order(Order::SwitchOff);
            if self.comes_to(STOPPING_TIME, |it| {
                is_halted(it) || (is_over(it) && it.hottest_target == Some(0.0))
            }) {
                return Ok(());
            }
        }
        let _ = self.server.order(Order::EmergencyStop);
        if self.comes_to(STOPPING_TIME / 4.0, is_halted) {
            run.tell("The printer did not take the stop, so it has been halted. Restart its firmware before the next print.");
            return Ok(());
        }
        let hint = "it may still be printing, and the heaters may still be on: switch the printer off by hand, now";
        Err(Fault::new("the server has NOT confirmed the stop").with_hint(hint).into())
    }

    fn line(&self) -> u32 {
        self.read.1.saturating_sub(self.start_lines) as u32
    }

    fn temperatures(&self) -> [Option<f64>; 2] {
        self.status.temperatures
    }
}
