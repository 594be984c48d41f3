//! The controller's own logic, wired to emulated motors and switches.

use proveout_core::controllers::gcode::table::FOLLOWING_ERROR;
use proveout_core::machines::table::Table;

use super::firmware::{AxisSettings, Controller, Outputs, Switches, TICK};
use super::motor::Motor;
use crate::protocols::grbl::Mishap;
use crate::transport::Device;

/// How far past the travel the limit switches close, in mm or degrees.
const OVERTRAVEL: f32 = 2.0;
/// How far from its low switch each axis is found when the power comes on.
const FIRST_POSITION: f32 = 15.0;
const STEPS_A_TICK: u8 = 2;

pub struct Emulator {
    /// With the seconds of cutting after which it happens.
    pub mishap: Option<(f64, Mishap)>,
    settings: [AxisSettings; 3],
    controller: Controller,
    motors: [Motor; 3],
    outputs: Outputs,
    striking: Option<Mishap>,
    cutting_time: f64,
    ticks: u64,
    sent: String,
}

/// Motors that suit a table's speeds.
fn settings_for(table: &Table) -> [AxisSettings; 3] {
    let wind_up = table.knife().map_or(0.0, |knife| knife.wind_up);
    let axis =
        |index: usize, [lowest, highest]: [f64; 2], counts_per_unit: f32, largest_error: f64| {
            let (speed, acceleration) =
                (table.speeds()[index] as f32, table.accelerations()[index] as f32);
            AxisSettings {
                counts_per_unit,
                lowest: lowest as f32,
                highest: highest as f32,
                switch: lowest as f32 - OVERTRAVEL,
                home: table.start()[index] as f32,
                speed,
                acceleration,
                free_speed: (1.8 * speed).max(200.0),
                time_constant: (0.25 * speed / acceleration).clamp(0.005, 0.04),
                friction: 0.05,
                bandwidth: 120.0,
                largest_error: largest_error as f32,
            }
        };
    // X and Y may both be out at once.
    let slide = |index: usize| {
        axis(index, [0.0, table.travel[index]], 200.0, FOLLOWING_ERROR / 2_f64.sqrt())
    };
    [slide(0), slide(1), axis(3, [-wind_up, wind_up], 50.0, 3.0)]
}

impl Emulator {
    pub fn new(table: &Table) -> Self {
        let (settings, mut sent) = (settings_for(table), String::new());
        let motors = settings.map(|axis| Motor::new(axis, f64::from(axis.switch + FIRST_POSITION)));
        let controller = powered_up(settings, &motors, &mut sent);
        Self {
            mishap: None,
            settings,
            controller,
            motors,
            outputs: Outputs::default(),
            striking: None,
            cutting_time: 0.0,
            ticks: 0,
            sent,
        }
    }

    /// Where X, Y and the blade's angle truly are, whatever the controller believes.
    pub fn position(&self) -> [f64; 3] {
        self.motors.each_ref().map(|motor| motor.position)
    }

    pub fn outputs(&self) -> Outputs {
        self.outputs
    }

    fn tick(&mut self) {
        if self.controller.is_cutting() {
            self.cutting_time += f64::from(TICK);
        }
        let mut switches = [0, 1, 2].map(|axis| {
            let (position, settings) = (self.motors[axis].position as f32, &self.settings[axis]);
            Switches {
                low: position < settings.switch,
                high: position > settings.highest + OVERTRAVEL,
            }
        });
        match self
            .mishap
            .take_if(|(after, _)| *after <= self.cutting_time)
            .map(|(_, mishap)| mishap)
        {
            Some(Mishap::LimitSwitch) => switches[0].high = true,
            Some(Mishap::Stall) => {
                self.motors[..2].iter_mut().for_each(|motor| motor.is_jammed = true)
            }
            Some(Mishap::Reset) => {
                self.controller = powered_up(self.settings, &self.motors, &mut self.sent)
            }
            other => self.striking = other.or(self.striking),
        }
        self.outputs = self.controller.tick(switches, &mut self.sent);
        for (axis, motor) in self.motors.iter_mut().enumerate() {
            for _ in 0..STEPS_A_TICK {
                motor.run(
                    self.outputs.duty[axis],
                    self.outputs.blade_down,
                    f64::from(TICK) / f64::from(STEPS_A_TICK),
                );
            }
            motor.edges().for_each(|(a, b)| self.controller.encoder(axis, a, b));
        }
    }
}

fn powered_up(settings: [AxisSettings; 3], motors: &[Motor; 3], sent: &mut String) -> Controller {
    let mut controller = Controller::new(settings, sent);
    for (axis, (a, b)) in motors.iter().map(Motor::channels).enumerate() {
        controller.encoder(axis, a, b);
    }
    controller
}

impl Device for Emulator {
    fn receive(&mut self, bytes: &[u8]) {
        let mut bytes = bytes.to_vec();
        if let Some(at) = bytes.windows(2).position(|pair| pair == b"M ") {
            match self
                .striking
                .take_if(|mishap| matches!(mishap, Mishap::Error | Mishap::WrongMove))
            {
                Some(Mishap::Error) => bytes[at] = b'#',
                Some(_) => bytes.insert(at + 2, b'1'),
                None => {}
            }
        }
        bytes.into_iter().for_each(|byte| self.controller.receive(byte, &mut self.sent));
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        while (self.ticks + 1) as f64 * f64::from(TICK) <= now {
            self.ticks += 1;
            self.tick();
            if self.striking != Some(Mishap::Silence) {
                sent.extend(self.sent.bytes());
            }
            self.sent.clear();
        }
    }
}
