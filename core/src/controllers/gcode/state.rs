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

/// What a canned cycle keeps from one hole to the next. Lengths are as programmed, in mm.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cycle {
    pub code: Code,
    /// Where the tool was along its axis before the first hole, in the machine's frame.
    pub level: f64,
    /// R, the depth, Q and P.
    pub plane: f64,
    pub bottom: f64,
    pub peck: f64,
    pub dwell: f64,
}

/// What Klipper's `SAVE_GCODE_STATE` keeps. The fields are those of [`State`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SavedState {
    /// A hash of its name.
    pub name: u64,
    pub position: Vec3,
    pub offsets: [Vec3; 2],
    /// `relative` and `m83`.
    pub modes: [bool; 2],
    /// `e`, `feed`, `speed_factor` and `flow_factor`.
    pub figures: [f64; 4],
}

/// The modal state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    /// The tool's tip in the machine's frame. An axis that is not homed holds a guess.
    pub position: Vec3,
    /// What `G92` adds to `position` to give the program's coordinates.
    pub offset: Vec3,
    /// The part of `offset` that homing does not clear: `M206`, or `SET_GCODE_OFFSET`.
    pub home_offset: Vec3,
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
    /// Whether one of Klipper's macros is running, whose plastic is no part of the print.
    pub in_macro: bool,
    pub nozzle_targets: [f64; MAX_NOZZLES],
    pub bed_target: f64,
    /// The part fan, from 0 to 255.
    pub fan: f64,
    pub dynamics: Dynamics,
    /// The steps in a mm of X, Y, Z and E, where the program has stated them.
    pub steps: [Option<f64>; 4],
    /// The share of the filament asked for that is fed, after `M92 E` has changed the steps.
    pub step_factor: f64,
    pub is_unloaded: bool,
    /// Whether the start code is over: a bead is laid, or a gantry has moved.
    pub has_moved: bool,
    /// The latest first.
    pub saved: [Option<SavedState>; 16],
    /// The zeros of `G54` to `G59.3` in the machine's frame, which of them are known, and the
    /// one in use.
    pub work_offsets: [Position; 9],
    pub known_offsets: [bool; 9],
    pub work: usize,
    /// The shift of the origin that `G92.3` restores.
    pub suspended_shift: Position,
    /// Those of `G28` and `G30`.
    pub stored_places: [Position; 2],
    pub selected_tool: u32,
    pub mounted_tool: u32,
    /// What `G43` adds to Z, and the rest of the mounted tool's length.
    pub tool_length: f64,
    pub stick_out: f64,
    /// How far to the left of the programmed path the tool runs, in mm.
    pub compensation: f64,
    /// Whether I, J and K are places (`G90.1`), and not offsets.
    pub absolute_centres: bool,
    /// The P of `G64`, in mm.
    pub blend_tolerance: f64,
    pub cycle: Option<Cycle>,
    /// Whether a cycle goes back to where it began (`G98`), and not to R.
    pub returns_to_level: bool,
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
            in_macro: false,
            nozzle_targets: [0.0; MAX_NOZZLES],
            bed_target: 0.0,
            fan: 0.0,
            dynamics,
            home_offset: Vec3::ZERO,
            steps: [None; 4],
            step_factor: 1.0,
            is_unloaded: false,
            has_moved: false,
            saved: [None; _],
            work_offsets: [[0.0; 4]; 9],
            known_offsets: [false; 9],
            work: 0,
            suspended_shift: [0.0; 4],
            stored_places: [[0.0; 4]; 2],
            selected_tool: 0,
            mounted_tool: 0,
            tool_length: 0.0,
            stick_out: 0.0,
            compensation: 0.0,
            absolute_centres: false,
            blend_tolerance: 0.0,
            cycle: None,
            returns_to_level: false,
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
        let [x, y, z, angle] = self.unshifted_origin();
        [x - self.offset.x, y - self.offset.y, z - self.offset.z, angle - self.angle_offset]
    }

    /// The origin as it would be with no `G92`.
    #[inline]
    pub fn unshifted_origin(&self) -> Position {
        let [x, y, z, angle] = self.work_offsets[self.work];
        [x, y, z + self.stick_out + self.tool_length, angle]
    }

    /// Puts the origin there as `G92` does.
    pub fn set_origin(&mut self, origin: Position) {
        let base = self.unshifted_origin();
        self.offset = Vec3::from_slice(&base) - Vec3::from_slice(&origin);
        self.angle_offset = base[3] - origin[3];
    }

    /// Sets the part of an axis's offset that homing does not clear.
    pub fn set_home_offset(&mut self, axis: usize, offset: f64) {
        self.offset[axis] += offset - std::mem::replace(&mut self.home_offset[axis], offset);
    }

    /// The mm of filament that are really fed for each that is asked for.
    #[inline]
    pub fn flow(&self) -> f64 {
        if self.is_unloaded { 0.0 } else { self.flow_factor * self.step_factor }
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
