//! Uploads a proven print, sees that the server has the same bytes, starts it, and follows it.

use std::rc::Rc;

use proveout_core::controllers::gcode::print::Print;
use proveout_core::formats::text::quoted;
use proveout_core::jobs::printing::{OwnerScripts, Tuning, has_pause};
use proveout_core::machines::printer::Firmware;
use proveout_core::verify::Proven;
use proveout_core::{FindingKind, InputError};

use super::moonraker::Moonraker;
use super::octoprint::OctoPrint;
use super::server::{Order, POLL, Server, State, Status};
use super::stop::{stop, switch_off};
use crate::Fault;
use crate::protocols::{
    Driver, Flow, Identity, Interruption, Mark, Phase, Proof, Supervisor, digest, sentence,
};
use crate::transport::http::Http;
use crate::transport::network::Network;
use crate::transport::{Connection, Transcript};

/// In seconds: for a print to start, for a server that is out of reach to come back (it prints on
/// meanwhile), and between looks at the operator.
const STARTING_TIME: f64 = 15.0;
const LONGEST_ABSENCE: f64 = 600.0;
const MOMENT: f64 = 0.02;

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
    /// Whether the server showed this very file as complete before it was started.
    is_reprint: bool,
    /// From the journal of a run that is taken up again.
    resumed: Option<Mark>,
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
        resumed: Option<Mark>,
        connection: &Connection,
        key: &str,
        network: Rc<dyn Network>,
        transcript: Transcript,
    ) -> Result<Option<Self>, InputError> {
        let server: Box<dyn Server> = match connection {
            Connection::OctoPrint { url } => Box::new(OctoPrint(
                Http::new(url, "OCTOPRINT_API_KEY", network, transcript)?.with_key(key)?,
            )),
            Connection::Moonraker { url } => {
                Box::new(Moonraker(Moonraker::on(network, url, transcript)?.0.with_key(key)?))
            }
            _ => return Ok(None),
        };
        let print =
            print_of(job).map_err(|error| error.with_hint("a print server takes only prints"))?;
        let start = print.printer.start.iter().flat_map(|line| [line.as_bytes(), b"\n"]);
        let bytes = start.chain([print.text.as_bytes()]).collect::<Vec<_>>().concat();
        // With its contents in its name, it replaces no other file.
        let stem: String =
            job.report().name.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
        let name = format!("proveout_{}_{:08x}.gcode", stem.to_lowercase(), digest(&bytes) as u32);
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
            is_reprint: false,
            resumed,
            asked: 0.0,
            heard: 0.0,
            wants_pause: false,
        }))
    }

    fn require_idle(&self) -> Flow<Status> {
        let status = self.server.status()?;
        Err(Interruption::Refused(match &status.state {
            State::Halted(why) | State::Offline(why) => {
                format!("the server's printer is not ready: {}", quoted(why))
            }
            _ if status.is_active() => format!("the printer is busy with {}", quoted(&status.file)),
            _ => return Ok(status),
        }))
    }

    /// Where the next line that the server reads starts, in the text of the job.
    fn offset(&self) -> Result<usize, InputError> {
        let lines = print_of(&self.job)?.text.split_inclusive('\n');
        Ok(lines.take(self.line() as usize + self.added_lines).map(str::len).sum())
    }

    /// Takes in a new status. Gives the last words if the print is done.
    fn follow(&mut self, status: Status, run: &mut dyn Supervisor) -> Flow<Option<String>> {
        let is_outdated = self.is_reprint && !self.has_run && status.state == State::Complete;
        let is_ours = status.file == self.name && !is_outdated;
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
            self.leave_mark(run);
        }
        match &self.status.state {
            State::Failed(why) | State::Halted(why) | State::Offline(why) => {
                return Err(Fault::new(format!("the server reports {}", quoted(why)))
                    .with_hint("see its own page")
                    .into());
            }
            State::Complete if is_ours => {
                if !switch_off(&*self.server) {
                    return Err(Fault::new(
                        "the print is complete, but the server takes no more orders",
                    )
                    .into());
                }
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
            _ if is_ours && self.status.is_active() && self.wants_pause => {
                self.server.repeat_pause()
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

    /// Notes in the journal that the server has the print.
    fn leave_mark(&self, run: &mut dyn Supervisor) {
        run.printed(self.line(), Mark { on_server: true, ..Mark::default() });
    }

    /// Refuses to take up a print that the server is not making, or has not finished.
    fn require_ours(&self, mark: Mark, run: &mut dyn Supervisor) -> Flow {
        let status = self.server.status()?;
        let why = match &status.state {
            _ if !mark.on_server => {
                "it was not sent through a server; resume it over its own port".into()
            }
            State::Offline(why) => format!("the server's printer is not ready: {}", quoted(why)),
            _ if status.is_active() && status.file != self.name => {
                format!(
                    "the printer is busy with {}, which is not this job as it is now",
                    quoted(&status.file)
                )
            }
            _ if status.is_active() => return Ok(()),
            State::Complete if status.file == self.name => return Ok(()),
            _ => {
                run.discard_journal();
                "the server is no longer printing it, and does not tell where the nozzle stopped"
                    .into()
            }
        };
        Err(Interruption::Refused(why))
    }

    /// Has the server start the file, once it is seen to hold the proven bytes.
    fn upload(&mut self, run: &mut dyn Supervisor) -> Flow {
        if self.server.store(&self.name, &self.bytes)? != self.bytes {
            let fault = Fault::new(format!(
                "the server's {} is not what was proven, so it was not started",
                self.name
            ));
            return Err(fault.with_hint("switch off whatever rewrites uploads there, such as object processing or a plugin").into());
        }
        run.heed(self.now())?;
        self.status = self.require_idle()?;
        self.is_reprint = self.status.state == State::Complete && self.status.file == self.name;
        // An earlier print may have left other modes than those that the file was proven from.
        let volume =
            (print_of(&self.job)?.printer.firmware != Firmware::Klipper).then_some("M200 D0");
        let modes =
            ["G21", "G90", "M82", "G92 E0", "M220 S100", "M221 S100"].into_iter().chain(volume);
        self.server.send(&modes.map(String::from).collect::<Vec<_>>())?;
        self.started = Some(self.now());
        self.leave_mark(run);
        self.server.start(&self.name)?;
        run.tell(&format!("The server has {}, byte for byte, and has started it.", self.name));
        Ok(())
    }
}

impl Driver for Remote {
    fn now(&self) -> f64 {
        self.server.http().now()
    }

    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity> {
        match self.resumed {
            Some(mark) => self.require_ours(mark, run)?,
            None => drop(self.require_idle()?),
        }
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
        let lines = |job| print_of(job).map(|print| print.text.lines().count());
        self.added_lines = lines(job)?.saturating_sub(lines(&self.job)?);
        self.job = job.clone();
        if self.resumed.is_some() {
            (self.started, self.has_run) = (Some(self.now()), true);
            run.tell(&format!(
                "The server has gone on with {}, which is followed again.",
                self.name
            ));
        } else {
            self.upload(run)?;
        }
        (self.asked, self.heard) = (self.now(), self.now());
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        self.server.http().wait(MOMENT);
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
                self.wants_pause = self.status.state != State::Paused;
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
        if self.started.is_some() {
            stop(&*self.server, &self.name, run)?;
            // Only a print that may still be running can be taken up again.
            run.discard_journal();
        }
        Ok(())
    }

    fn line(&self) -> u32 {
        self.read.1.saturating_sub(self.start_lines) as u32
    }

    fn temperatures(&self) -> [Option<f64>; 2] {
        self.status.temperatures
    }
}
