//! A printer in memory: its buffers, line numbers, planner, heaters and idle time-out.

mod answers;
mod commands;
mod heaters;
mod queue;
mod wire;

use std::collections::VecDeque;
use std::sync::Arc;

use proveout_core::InputError;
use proveout_core::controllers::gcode::{Heater, Interpreter, Path, State};
use proveout_core::files::Files;
use proveout_core::geometry::Vec3;
use proveout_core::jobs::printing::load_printer;
use proveout_core::machines::printer::{Area, Firmware, Printer};
use proveout_core::machines::table::Table;

use self::heaters::Heaters;
use self::queue::Queue;
pub use self::queue::Stroke;
use self::wire::Wire;
use crate::transport::Device;

const RECEIVE_BUFFER: usize = 128;
const COMMAND_SLOTS: usize = 4;
const KLIPPER_SLOTS: usize = 21;
const BUSY_PERIOD: f64 = 2.0;
const PRUSA_SAFETY_TIME: f64 = 1800.0;

/// What an emulated printer has done, for tests to judge.
#[derive(Debug, Clone, Default)]
pub struct Record {
    pub commands: Vec<String>,
    pub strokes: Vec<Stroke>,
}

/// What is left to do of the running command.
enum Step {
    Move(Path, Box<State>),
    /// The laser's power, and whether the command applies it at once if no move is queued.
    Output((f64, bool), bool),
    /// Until the queue is empty.
    Drain,
    Dwell(f64),
    Heat {
        heater: Heater,
        target: f64,
        wait: bool,
    },
    Until(f64),
    /// Like `Until`, but `M108` ends it.
    Heating(f64),
}

/// An emulated printer with the firmware that its profile names.
pub struct EmulatedPrinter {
    /// The codes that this build of the firmware does not have, such as `G20`.
    pub lacks: Vec<&'static str>,
    /// Whether it drops each move of an axis that is not homed, as `NO_MOTION_BEFORE_HOMING` does.
    pub needs_homing: bool,
    /// What a fork of Klipper calls itself.
    pub fork: Option<&'static str>,
    printer: Arc<Printer>,
    /// The machine, if it carries a laser in place of a hot end.
    table: Option<Table>,
    /// The laser's power for the moves to come, and whether it follows their speed.
    output: (f64, bool),
    state: State,
    now: f64,
    incoming: Wire,
    outgoing: Wire,
    /// Lines that the firmware has not looked at yet.
    received: VecDeque<String>,
    last_number: i64,
    /// The first of them is running, if `steps` is there.
    commands: VecDeque<String>,
    steps: Option<VecDeque<Step>>,
    busy_at: f64,
    queue: Queue,
    heaters: Heaters,
    /// Zero holds the motors for ever.
    idle_time_out: f64,
    halted: bool,
    record: Option<Record>,
}

impl EmulatedPrinter {
    /// A printer that has just been switched on.
    pub fn new(printer: Arc<Printer>) -> Self {
        let state = Interpreter::new(&printer).state;
        let mut emulated = Self {
            lacks: Vec::new(),
            needs_homing: false,
            fork: None,
            table: None,
            output: (0.0, false),
            state,
            now: 0.0,
            incoming: Wire::new(printer.baud),
            outgoing: Wire::new(printer.baud),
            received: VecDeque::new(),
            last_number: 0,
            commands: VecDeque::new(),
            steps: None,
            busy_at: 0.0,
            queue: Queue::new(&printer, state.position, 0.0),
            heaters: Heaters::cold(&printer.hot_end),
            idle_time_out: printer.firmware.idle_time_out(),
            halted: false,
            record: None,
            printer,
        };
        emulated.say("start");
        emulated
    }

    /// A controller that is built for a laser, and has no heaters.
    pub fn with_laser(table: &Table) -> Self {
        let bed = Area { min: [0.0; 2], max: table.travel };
        let mut emulated =
            Self::new(Arc::new(Printer { baud: table.baud, bed, ..Printer::default() }));
        (emulated.table, emulated.state) =
            (Some(table.clone()), Interpreter::of_table(table).state);
        emulated.queue.position = emulated.state.position;
        emulated
    }

    fn interpreter(&self) -> Interpreter<'_> {
        self.table.as_ref().map_or_else(|| Interpreter::new(&self.printer), Interpreter::of_table)
    }

    pub fn is_laser_on(&self) -> bool {
        self.queue.power > 0.0 && (self.queue.len() > 0 || !self.output.1)
    }

    pub fn load(files: &Files, machine: &str) -> Result<Self, InputError> {
        Ok(Self::new(Arc::new(load_printer(files, machine)?)))
    }

    /// Keeps a [`Record`] from now on.
    #[must_use]
    pub fn recording(self) -> Self {
        Self { record: Some(Record::default()), ..self }
    }

    /// Loses or spoils this share of the lines, in both directions.
    #[must_use]
    pub fn with_noise(mut self, share: f64, seed: u64) -> Self {
        (self.incoming.noise, self.incoming.seed) = (share, seed);
        (self.outgoing.noise, self.outgoing.seed) = (share, !seed);
        self
    }

    pub fn record(&self) -> Option<&Record> {
        self.record.as_ref()
    }

    /// The modal state, at the end of the queue.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Where the last finished move left the nozzle.
    pub fn position(&self) -> Vec3 {
        self.queue.position
    }

    /// Sends a line to the host, as the printer's own buttons and sensors do.
    pub fn say(&mut self, line: &str) {
        self.outgoing.put(format!("{line}\n").as_bytes(), self.now);
    }

    /// Stops dead until a reset, as on a heater fault.
    pub fn halt(&mut self) {
        self.say(if self.is_klipper() {
            "// Klipper state: Shutdown\nok"
        } else {
            "Error:Printer halted. kill() called!"
        });
        self.drop_everything();
        self.halted = true;
    }

    /// Restarts the board. The nozzle stays where it is, and the firmware takes that for zero.
    pub fn reset(&mut self) {
        self.drop_everything();
        let position = self.queue.position;
        self.state = State { position, offset: -position, ..self.interpreter().state };
        (self.last_number, self.halted) = (0, false);
        self.idle_time_out = self.printer.firmware.idle_time_out();
        self.say("start");
    }

    fn drop_everything(&mut self) {
        (self.received, self.commands, self.steps) = (VecDeque::new(), VecDeque::new(), None);
        self.queue = Queue::new(&self.printer, self.queue.position, self.now);
        self.output = (0.0, false);
        self.switch_off();
    }

    fn is_klipper(&self) -> bool {
        self.printer.firmware == Firmware::Klipper
    }

    fn idle_at(&self) -> f64 {
        let holds =
            self.queue.len() > 0 || self.idle_time_out == 0.0 || self.state.homed == [false; 3];
        if holds || self.steps.is_some() {
            f64::INFINITY
        } else {
            self.queue.last_motion + self.idle_time_out
        }
    }

    /// When the firmware switches off heaters that have been left on.
    fn cooling_at(&self) -> f64 {
        let is_heating = self.state.bed_target > 0.0 || self.state.nozzle_targets != [0.0; _];
        match self.printer.firmware {
            _ if !is_heating || self.queue.len() > 0 || self.steps.is_some() => f64::INFINITY,
            Firmware::Marlin => f64::INFINITY,
            Firmware::Prusa => self.queue.last_motion + PRUSA_SAFETY_TIME,
            Firmware::Klipper => self.idle_at(),
        }
    }

    fn switch_off(&mut self) {
        self.heaters.switch_off(self.now);
        (self.state.nozzle_targets, self.state.bed_target) = ([0.0; _], 0.0);
    }

    fn next_inner_event(&self) -> f64 {
        let running = match self.steps.as_ref().and_then(VecDeque::front) {
            Some(Step::Until(time) | Step::Heating(time)) => self.busy_at.min(*time),
            Some(_) => self.busy_at,
            None => self.idle_at().min(self.cooling_at()),
        };
        running.min(self.incoming.next_arrival()).min(self.queue.next_event())
    }

    /// Does everything that is due now.
    fn settle(&mut self) {
        while self.queue.next_event() <= self.now {
            let ended = self.queue.step(self.now);
            self.record.iter_mut().for_each(|record| record.strokes.extend(ended));
        }
        if self.cooling_at() <= self.now {
            self.switch_off();
        }
        if self.idle_at() <= self.now {
            self.state.homed = [false; 3];
        }
        while let Some(line) = self.incoming.take(self.now) {
            let used: usize = self.received.iter().map(String::len).sum();
            if self.halted && self.is_klipper() {
                let is_question = String::from_utf8_lossy(&line).contains("M105");
                let answer = format!("ok {}", self.temperatures());
                self.say(if is_question { &answer } else { "!! Shutdown due to M112 command\nok" });
            } else if !self.halted && (self.is_klipper() || used + line.len() <= RECEIVE_BUFFER) {
                self.received.push_back(String::from_utf8_lossy(&line).into_owned());
            }
        }
        loop {
            let slots = if self.is_klipper() { KLIPPER_SLOTS } else { COMMAND_SLOTS };
            while self.commands.len() < slots
                && let Some(line) = self.received.pop_front()
            {
                self.accept(&line);
            }
            if !self.run_command() {
                break;
            }
        }
        if self.steps.is_some() && self.busy_at <= self.now {
            self.busy_at = self.now + BUSY_PERIOD;
            if matches!(self.steps.as_ref().and_then(VecDeque::front), Some(Step::Heating(_))) {
                let report = self.temperatures();
                self.say(&if self.is_klipper() { report } else { format!(" {report} W:?") });
            } else if !self.is_klipper() {
                self.say("echo:busy: processing");
            }
        }
    }
}

impl Device for EmulatedPrinter {
    fn receive(&mut self, bytes: &[u8]) {
        self.incoming.put(bytes, self.now);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        while let next = self.next_inner_event()
            && next <= now
        {
            self.now = self.now.max(next);
            self.settle();
        }
        self.now = now;
        while let Some(line) = self.outgoing.take(now) {
            sent.extend(line);
        }
    }

    fn next_event(&self) -> Option<f64> {
        Some(self.next_inner_event().min(self.outgoing.next_arrival()))
    }
}
