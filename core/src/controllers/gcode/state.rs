//! Everything that a controller remembers from one line to the next.

use super::path::{Plane, Position};
use crate::geometry::Vec3;
use crate::machines::printer::{Cornering, Dynamics, Firmware, MAX_NOZZLES, Printer};
use crate::machines::table::Table;

/// GRBL's default `$11`, in mm.
const JUNCTION_DEVIATION: f64 = 0.01;

/// Firmwares disagree on whether `G90` and `G91` apply to the extruder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExtruderRule {
    /// The latest of `G90`, `G91`, `M82` and `M83` decides: Marlin 2.
    Latest,
    /// Only `M82` and `M83` decide: Prusa firmware.
    Separate,
    /// E is relative under `G91` or `M83`: Klipper, and what slicers assume.
    Either,
}

impl ExtruderRule {
    pub fn of(firmware: Firmware) -> Self {
        match firmware {
            Firmware::Marlin => Self::Latest,
            Firmware::Prusa => Self::Separate,
            Firmware::Klipper => Self::Either,
        }
    }
}

/// A G or M code in tenths, so that `G38.2` is 382.
pub type Code = u16;

/// The state of the spindle output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spindle {
    Clockwise = 3,
    Anticlockwise = 4,
    Off = 5,
}

/// The modal state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    /// The tool's tip in the machine's frame. An axis that is not homed holds a guess.
    pub position: Vec3,
    /// What `G92` adds to `position` to give the program's coordinates.
    pub offset: Vec3,
    /// The rotary axis in degrees, and what `G92` adds to it.
    pub angle: f64,
    pub angle_offset: f64,
    pub homed: [bool; 3],
    /// What axis words with no command do.
    pub motion: Code,
    pub plane: Plane,
    /// Whether F is the inverse of a move's minutes (`G93`).
    pub inverse_time: bool,
    pub spindle: Spindle,
    /// The S word.
    pub power: f64,
    /// Whether moves carry the power, as after Marlin's `M3 I`.
    pub inline_power: bool,
    /// The E coordinate.
    pub e: f64,
    /// Units of E in one mm of filament: 1, or the cross-section under `M200`.
    pub e_per_mm: f64,
    /// The mm in one unit of length.
    pub unit: f64,
    pub relative: bool,
    pub m83: bool,
    /// The E mode under [`ExtruderRule::Latest`].
    pub latest_e_relative: bool,
    pub rule: ExtruderRule,
    /// In mm/min.
    pub feed: f64,
    pub speed_factor: f64,
    pub flow_factor: f64,
    /// The mm of filament pulled back by E moves and not yet returned.
    pub retracted: f64,
    pub firmware_retracted: bool,
    /// The length and speed of `G10`.
    pub firmware_retraction: [f64; 2],
    pub tool: u8,
    pub nozzle_targets: [f64; MAX_NOZZLES],
    pub bed_target: f64,
    /// The part fan, from 0 to 255.
    pub fan: f64,
    pub dynamics: Dynamics,
}

impl State {
    /// A printer that has just been switched on.
    pub fn new(printer: &Printer, rule: ExtruderRule) -> Self {
        Self {
            rule,
            firmware_retraction: printer.hot_end.firmware_retraction,
            ..Self::at(printer.home().with_z(0.0), printer.dynamics)
        }
    }

    /// A table after a reset, with its head at home.
    pub fn of_table(table: &Table) -> Self {
        // Only the limits of its axes hold its acceleration back.
        let dynamics = Dynamics {
            max_speed: table.speeds(),
            max_acceleration: table.accelerations(),
            print_acceleration: f64::INFINITY,
            travel_acceleration: f64::INFINITY,
            retract_acceleration: f64::INFINITY,
            cornering: Cornering::Deviation(JUNCTION_DEVIATION),
        };
        let mut state = Self { homed: [true; 3], ..Self::at(Vec3::ZERO, dynamics) };
        state.set_axes(table.start());
        state
    }

    fn at(position: Vec3, dynamics: Dynamics) -> Self {
        Self {
            position,
            offset: Vec3::ZERO,
            angle: 0.0,
            angle_offset: 0.0,
            homed: [false; 3],
            motion: 0,
            plane: Plane::Xy,
            inverse_time: false,
            spindle: Spindle::Off,
            power: 0.0,
            inline_power: false,
            e: 0.0,
            e_per_mm: 1.0,
            unit: 1.0,
            relative: false,
            m83: false,
            latest_e_relative: false,
            rule: ExtruderRule::Latest,
            feed: 1500.0,
            speed_factor: 1.0,
            flow_factor: 1.0,
            retracted: 0.0,
            firmware_retracted: false,
            firmware_retraction: [0.0, 1.0],
            tool: 0,
            nozzle_targets: [0.0; MAX_NOZZLES],
            bed_target: 0.0,
            fan: 0.0,
            dynamics,
        }
    }

    #[inline]
    pub fn axes(&self) -> Position {
        [self.position.x, self.position.y, self.position.z, self.angle]
    }

    pub fn set_axes(&mut self, [x, y, z, angle]: Position) {
        (self.position, self.angle) = (Vec3::new(x, y, z), angle);
    }

    /// Where the program's zero is, in the machine's frame.
    #[inline]
    pub fn origin(&self) -> Position {
        [-self.offset.x, -self.offset.y, -self.offset.z, -self.angle_offset]
    }

    pub fn set_origin(&mut self, [x, y, z, angle]: Position) {
        (self.offset, self.angle_offset) = (-Vec3::new(x, y, z), -angle);
    }

    #[inline]
    pub fn e_relative(&self) -> bool {
        self.e_relative_under(self.rule)
    }

    #[inline]
    pub fn e_relative_under(&self, rule: ExtruderRule) -> bool {
        match rule {
            ExtruderRule::Latest => self.latest_e_relative,
            ExtruderRule::Separate => self.m83,
            ExtruderRule::Either => self.m83 || self.relative,
        }
    }

    pub fn is_homed(&self) -> bool {
        self.homed == [true; 3]
    }

    pub fn is_retracted(&self) -> bool {
        self.firmware_retracted || self.retracted > 1e-4
    }

    /// The nozzle that the current tool prints through.
    pub fn nozzle(&self, printer: &Printer) -> usize {
        let tool = usize::from(self.tool);
        if tool < printer.hot_end.nozzles { tool } else { 0 }
    }
}
