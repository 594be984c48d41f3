//! The emulators behind one face, which tells what each has truly done.

use proveout_backends::protocols::marlin::EmulatedPrinter;
use proveout_backends::protocols::mycobot::frame::{Frame, code};
use proveout_backends::protocols::{grbl, mycobot, servo};
use proveout_backends::transport::Device;
use proveout_core::geometry::Vec3;
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

pub trait Machine: Device {
    /// Whether its feed, blade, beam or heater is on.
    fn is_on(&self) -> bool;

    /// Where it has drawn, cut or printed since it was last asked.
    fn work(&mut self) -> Vec<Vec3>;

    /// As after a dip in its supply.
    fn restart(&mut self);

    /// The commands among these bytes that move it, each once.
    fn moves(&self, bytes: &[u8]) -> Vec<String> {
        let text = String::from_utf8_lossy(bytes).replace(['?', '!', '~', '\x18'], "");
        let is_move = |line: &&str| line.starts_with("M ") || line.contains(['X', 'Y', 'Z']);
        text.lines().filter(is_move).map(String::from).collect()
    }
}

pub fn machine_for(job: &Proven) -> Box<dyn Machine> {
    let (files, name) = (proveout::files(), job.report().machine.as_str());
    match name {
        "mycobot280" => {
            let emulator = mycobot::Emulator::load(&files, name).unwrap();
            Box::new(Arm { emulator, job: job.clone(), now: 0.0, deaf_until: 0.0 })
        }
        _ if let Ok((printing, _)) = job.printing() => {
            Box::new(Printer(EmulatedPrinter::new(printing.printer.clone()).recording(), 0))
        }
        "router" => Box::new(Router(grbl::Emulator::new(&Table::load(&files, name).unwrap()))),
        "fdm-laser" => Box::new(Printer(
            EmulatedPrinter::with_laser(&Table::load(&files, name).unwrap()).recording(),
            0,
        )),
        "cutter-servo" => Box::new(servo::Emulator::new(&Table::load(&files, name).unwrap())),
        _ => {
            let mut emulator = grbl::Emulator::new(&Table::load(&files, name).unwrap());
            emulator.is_attended = true;
            Box::new(emulator)
        }
    }
}

impl Machine for grbl::Emulator {
    fn is_on(&self) -> bool {
        self.is_tool_on() || (self.is_vacuum_on() && self.settings[&32] == 0.0)
    }

    fn work(&mut self) -> Vec<Vec3> {
        let [x, y, height, _] = self.position();
        let is_knife_down = self.settings[&32] == 0.0 && height < 1.0;
        Vec::from_iter((self.is_tool_on() || is_knife_down).then_some(Vec3::new(x, y, 0.0)))
    }

    fn restart(&mut self) {
        self.mishap = Some((0.0, grbl::Mishap::Reset));
    }
}

impl Machine for servo::Emulator {
    fn is_on(&self) -> bool {
        self.outputs().blade_down || self.outputs().vacuum
    }

    fn work(&mut self) -> Vec<Vec3> {
        Vec::from_iter(self.outputs().blade_down.then(|| Vec3::from(self.position()).with_z(0.0)))
    }

    fn restart(&mut self) {
        self.mishap = Some((0.0, grbl::Mishap::Reset));
    }
}

struct Router(grbl::Emulator);

impl Device for Router {
    fn receive(&mut self, bytes: &[u8]) {
        self.0.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.0.advance(now, sent);
    }
}

impl Machine for Router {
    fn is_on(&self) -> bool {
        self.0.is_tool_on()
    }

    /// The emulator's work zero is at a third of its height.
    fn work(&mut self) -> Vec<Vec3> {
        let [x, y, z, _] = self.0.position();
        Vec::from_iter((self.is_on() && z < 160.0 / 3.0).then_some(Vec3::new(x, y, 0.0)))
    }

    fn restart(&mut self) {
        self.0.restart();
    }
}

struct Arm {
    emulator: mycobot::Emulator,
    job: Proven,
    now: f64,
    deaf_until: f64,
}

impl Device for Arm {
    fn receive(&mut self, bytes: &[u8]) {
        if self.now >= self.deaf_until {
            self.emulator.receive(bytes);
        }
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.now = now;
        self.emulator.advance(now, sent);
    }

    fn next_event(&self) -> Option<f64> {
        self.emulator.next_event()
    }
}

impl Machine for Arm {
    fn is_on(&self) -> bool {
        self.emulator.outputs.get(&(code::SET_BASE_OUTPUT, 5)) == Some(&0)
    }

    fn work(&mut self) -> Vec<Vec3> {
        let tip = || self.job.cell().tip_in_work(&self.emulator.joints, 0).translation;
        Vec::from_iter(self.is_on().then(tip))
    }

    /// Its board takes two seconds to start, and says nothing of it.
    fn restart(&mut self) {
        let joints = self.emulator.joints;
        self.emulator = mycobot::Emulator::load(&proveout::files(), "mycobot280").unwrap();
        (self.emulator.joints, self.deaf_until) = (joints, self.now + 2.0);
    }

    fn moves(&self, bytes: &[u8]) -> Vec<String> {
        let mut bytes = bytes.to_vec();
        let frames = std::iter::from_fn(|| Frame::take(&mut bytes));
        frames.filter(|frame| frame.code == code::SEND_ANGLES).map(|to| format!("{to:?}")).collect()
    }
}

/// With the number of its strokes that have been told.
struct Printer(EmulatedPrinter, usize);

impl Device for Printer {
    fn receive(&mut self, bytes: &[u8]) {
        self.0.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.0.advance(now, sent);
    }

    fn next_event(&self) -> Option<f64> {
        self.0.next_event()
    }
}

impl Machine for Printer {
    fn is_on(&self) -> bool {
        self.0.is_laser_on() || self.0.state().nozzle_targets.iter().any(|&target| target > 0.0)
    }

    /// Heights are stretched, so that one layer cannot pass for the next.
    fn work(&mut self) -> Vec<Vec3> {
        let strokes = &self.0.record().unwrap().strokes;
        let new = &strokes[std::mem::replace(&mut self.1, strokes.len())..];
        let beads =
            new.iter().filter(|it| it.filament + it.power > 0.0 && it.from.distance(it.to) > 0.05);
        let along = beads.flat_map(|it| [0.0, 0.25, 0.5, 0.75].map(|at| it.from.lerp(it.to, at)));
        along.map(|point| point * Vec3::new(1.0, 1.0, 20.0)).collect()
    }

    fn restart(&mut self) {
        self.0.reset();
    }

    /// A stop lifts the head by a move of its own, which is proven then.
    fn moves(&self, bytes: &[u8]) -> Vec<String> {
        let mut seen = std::collections::BTreeSet::new();
        let text = String::from_utf8_lossy(bytes);
        let numbered = text.lines().filter_map(|line| line.split('*').next()?.split_once(' '));
        let moves =
            numbered.filter(|(number, line)| line.contains(['X', 'Y']) && seen.insert(*number));
        moves.map(|(_, line)| line.to_owned()).collect()
    }
}
