//! Flat-bed machines: a gantry over a table, carrying a tangential knife, a laser, a 3D pen
//! or a spindle.
//!
//! The base frame has its origin at the front left corner of the travel. Z is 0 on the mat of a
//! knife cutter, on the bed of a plotter or a router, and at the focus of a laser, which is the top of its sheet.

mod bodies;
mod described;
mod router;

pub use router::{Resume, Rotary, Spindle, Stored, StoredTool};

use serde::Deserialize;

pub use self::described::file_for_grbl;
use crate::error::require_within;
use crate::files::Files;
use crate::formats::answers::saved_grbl;
use crate::formats::ron;
use crate::model::Machine;
use crate::{InputError, Result};

const FORMAT: u32 = 1;

/// A machine file. Lengths are in mm, angles in degrees and times in seconds.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    format: u32,
    pub name: String,
    pub controller: Controller,
    pub baud: u32,
    pub travel: [f64; 2],
    /// Where the head stands after homing, and so where every program starts.
    pub home: [f64; 2],
    /// Whether it has switches to home against. If not, the operator sets the head at `home`.
    pub homing: bool,
    /// Of X and of Y.
    pub speed: f64,
    pub acceleration: f64,
    pub head: Head,
    /// A job fills this in for a router.
    #[serde(skip)]
    pub stored: Box<Stored>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Controller {
    /// Stock GRBL 1.1. It has three axes, so a blade's angle is on Z.
    Grbl,
    /// grblHAL or FluidNC, with a blade's angle on A.
    GrblHal,
    /// LinuxCNC, whose programs are proven here and run from its own screen.
    LinuxCnc,
    /// Marlin with its laser or spindle feature, as on a printer that carries a laser module.
    Marlin,
    /// The home-built controller for DC motors.
    Servo,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
pub enum Head {
    Knife(Knife),
    Laser(Laser),
    Pen(PenLift),
    Spindle(Spindle),
}

/// The Z axis that carries an upright 3D pen. The pen's feed button is on the spindle output.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PenLift {
    /// How far the tip is over the bed at home, which is the top of its travel.
    pub height: f64,
    pub speed: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Knife {
    pub lift: Lift,
    pub lift_height: f64,
    /// How far the tip trails behind the axis that it turns about.
    pub offset: f64,
    /// How far the blade may turn each way from +X.
    pub wind_up: f64,
    pub turn_speed: f64,
    pub turn_acceleration: f64,
    /// The fastest that it may turn in the cloth.
    pub cutting_turn_speed: f64,
    /// The sharpest corner that it takes without lifting.
    pub corner: f64,
    /// The most that it may point away from the way it is going, in the cloth.
    pub skew: f64,
    /// How long the vacuum takes to hold the cloth.
    pub vacuum_time: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Lift {
    /// On the spindle output. The controller does not wait for it.
    Solenoid { time: f64 },
    /// On Z.
    Axis { speed: f64 },
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Laser {
    /// The S word for full power.
    pub max_power: f64,
    pub nozzle_height: f64,
    /// Whether the head or the bed moves along Z. The focus is on the top of the sheet at Z0.
    #[serde(default)]
    pub has_z: bool,
}

impl Table {
    /// Reads a built-in machine or a machine file.
    pub fn load(files: &Files, machine: &str) -> Result<Self> {
        files.parse(&files.machine_file(machine)?, Self::read)
    }

    /// Reads a machine file, or GRBL's answer to `$$`.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        if let Some(settings) = saved_grbl(bytes) {
            return Self::read(file_for_grbl(&settings, "grbl").as_bytes());
        }
        let table: Self =
            ron::read(bytes, FORMAT).map_err(|error| match error.message().contains("Table") {
                true => error.with_hint("this job needs a cutting table, such as cutter or laser"),
                false => error,
            })?;
        for (travel, home) in table.travel.into_iter().zip(table.home) {
            require_within("travel", travel, 20.0..=50_000.0)?;
            require_within("home", home, 0.0..=travel)?;
        }
        require_within("speed", table.speed, 1.0..=5_000.0)?;
        require_within("acceleration", table.acceleration, 1.0..=1e5)?;
        match (table.head, table.controller) {
            (Head::Laser(_), Controller::Servo) => {
                Err(InputError::new("the servo controller cannot drive a laser"))
            }
            (Head::Knife(_) | Head::Pen(_), Controller::Marlin) => {
                Err(InputError::new("a table on Marlin must carry a laser or a spindle"))
            }
            (_, Controller::Servo) if !table.homing => {
                Err(InputError::new("the servo controller always homes"))
            }
            (
                Head::Knife(Knife { lift: Lift::Axis { .. }, .. }),
                Controller::Grbl | Controller::Servo,
            ) => Err(InputError::new("this controller has no axis left to lift the blade")
                .with_hint("use lift: Solenoid(time: 0.15)")),
            (Head::Pen(lift), Controller::Grbl | Controller::GrblHal) => require_within(
                "the lift's height",
                lift.height,
                5.0..=1000.0,
            )
            .and(require_within("the lift's speed", lift.speed, 0.5..=1000.0)),
            (Head::Pen(_), _) => Err(InputError::new("this controller cannot drive a pen")
                .with_hint("use controller: Grbl or GrblHal")),
            (Head::Spindle(_), Controller::Servo) => {
                Err(InputError::new("the servo controller cannot drive a spindle"))
            }
            (
                Head::Spindle(Spindle { rotary: Some(_), .. }),
                Controller::Grbl | Controller::Marlin,
            ) => Err(InputError::new("this controller has no A axis")
                .with_hint("use controller: GrblHal or LinuxCnc")),
            (Head::Spindle(spindle), _) => spindle.validate(table.travel[1]),
            (Head::Knife(knife), _) => knife.validate(),
            (Head::Laser(laser), _) => require_within("max_power", laser.max_power, 1.0..=1e6)
                .and(require_within("nozzle_height", laser.nozzle_height, 0.5..=60.0)),
        }?;
        Ok(table)
    }

    /// A router so large that no program reaches its limits, with an A axis if it can have one.
    pub fn boundless(controller: Controller, stored: Stored) -> Self {
        let turns = matches!(controller, Controller::GrblHal | Controller::LinuxCnc);
        let rotary = turns.then_some(Rotary { y: 0.0, height: 0.0, speed: 1.0 });
        let (collet, body) = ([1.0; 2], [1.0; 2]);
        Self {
            format: FORMAT,
            name: String::new(),
            controller,
            baud: 0,
            travel: [50_000.0; 2],
            home: [0.0; 2],
            homing: true,
            speed: 1.0,
            acceleration: 1.0,
            head: Head::Spindle(Spindle {
                height: 20_000.0,
                speed: 1.0,
                clearance: 1.0,
                collet,
                body,
                rotary,
            }),
            stored: Box::new(stored),
        }
    }

    pub fn knife(&self) -> Option<Knife> {
        if let Head::Knife(knife) = self.head { Some(knife) } else { None }
    }

    pub fn laser(&self) -> Option<Laser> {
        if let Head::Laser(laser) = self.head { Some(laser) } else { None }
    }

    pub fn pen(&self) -> Option<PenLift> {
        if let Head::Pen(lift) = self.head { Some(lift) } else { None }
    }

    pub fn spindle(&self) -> Option<Spindle> {
        if let Head::Spindle(spindle) = self.head { Some(spindle) } else { None }
    }

    /// Where a router's own coordinates are zero: at the top, and for GRBL in the back right corner.
    pub fn machine_zero(&self) -> [f64; 4] {
        let is_grbl = matches!(self.controller, Controller::Grbl | Controller::GrblHal);
        let [x, y] = if is_grbl { self.travel } else { [0.0; 2] };
        [x, y, self.spindle().map_or(self.start()[2], |spindle| spindle.height), 0.0]
    }

    /// Its chain and bodies. The axes are X and Y; a pen adds its height, and a knife its angle too.
    pub fn machine(&self) -> Machine {
        bodies::machine(self)
    }

    /// X, Y, the tip's height and the blade's angle, where a program starts.
    pub fn start(&self) -> [f64; 4] {
        let height = self.knife().map(|knife| knife.lift_height);
        let height = height.or(self.pen().map(|lift| lift.height));
        let height = height.or(self.spindle().map(|spindle| spindle.height)).unwrap_or(0.0);
        let start = self.stored.start.map_or([self.home[0], self.home[1], height], Into::into);
        [start[0], start[1], start[2], 0.0]
    }

    /// The top speed of each of those.
    pub fn speeds(&self) -> [f64; 4] {
        if let Some(Spindle { speed, rotary, .. }) = self.spindle() {
            return [self.speed, self.speed, speed, rotary.map_or(speed, |rotary| rotary.speed)];
        }
        let (lift, turn) =
            self.knife().map_or((self.speed, self.speed), |knife| match knife.lift {
                Lift::Solenoid { time } => (knife.lift_height / time, knife.turn_speed),
                Lift::Axis { speed } => (speed, knife.turn_speed),
            });
        [self.speed, self.speed, self.pen().map_or(lift, |pen| pen.speed), turn]
    }

    /// A position as a program names it, where a laser's job has been given an origin.
    pub fn programmed(&self, [x, y, z, angle]: [f64; 4]) -> [f64; 4] {
        let zero = self.laser().map(|_| self.stored.work_zero).unwrap_or_default();
        [x - zero.x, y - zero.y, z, angle]
    }

    pub fn accelerations(&self) -> [f64; 4] {
        let turn = self.knife().map_or(self.acceleration, |knife| knife.turn_acceleration);
        [self.acceleration, self.acceleration, self.acceleration, turn]
    }

    /// The G-code letter of each of those, where the controller has an axis for it.
    pub fn letters(&self) -> [Option<u8>; 4] {
        let (height, angle) = match (self.knife().map(|knife| knife.lift), self.controller) {
            (None, _) => (Some(b'Z'), self.spindle().and_then(|own| own.rotary).map(|_| b'A')),
            (Some(Lift::Axis { .. }), _) => (Some(b'Z'), Some(b'A')),
            (_, Controller::GrblHal | Controller::LinuxCnc) => (None, Some(b'A')),
            _ => (None, Some(b'Z')),
        };
        [Some(b'X'), Some(b'Y'), height, angle]
    }
}

impl Knife {
    fn validate(&self) -> Result<()> {
        match self.lift {
            Lift::Solenoid { time } => require_within("the solenoid's time", time, 0.01..=5.0),
            Lift::Axis { speed } => require_within("the lift's speed", speed, 0.5..=1000.0),
        }?;
        require_within("lift_height", self.lift_height, 2.0..=50.0)?;
        require_within("offset", self.offset, 0.0..=10.0)?;
        require_within("wind_up", self.wind_up, 200.0..=1e5)?;
        require_within("turn_speed", self.turn_speed, 10.0..=1e4)?;
        require_within("turn_acceleration", self.turn_acceleration, 10.0..=1e6)?;
        require_within("cutting_turn_speed", self.cutting_turn_speed, 5.0..=self.turn_speed)?;
        require_within("skew", self.skew, 2.0..=45.0)?;
        require_within("corner", self.corner, 1.0..=2.0 * (self.skew - 1.0))?;
        require_within("vacuum_time", self.vacuum_time, 0.0..=60.0)
    }
}
