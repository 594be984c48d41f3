//! Everything that a printer remembers from one line to the next.

use crate::geometry::Vec3;
use crate::machines::printer::{Dynamics, Firmware, MAX_NOZZLES, Printer};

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

/// The modal state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    /// The nozzle's tip in the machine's frame. An axis that is not homed holds a guess.
    pub position: Vec3,
    /// What `G92` adds to `position` to give the program's coordinates.
    pub offset: Vec3,
    pub homed: [bool; 3],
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
            position: printer.home().with_z(0.0),
            offset: Vec3::ZERO,
            homed: [false; 3],
            e: 0.0,
            e_per_mm: 1.0,
            unit: 1.0,
            relative: false,
            m83: false,
            latest_e_relative: false,
            rule,
            feed: 1500.0,
            speed_factor: 1.0,
            flow_factor: 1.0,
            retracted: 0.0,
            firmware_retracted: false,
            firmware_retraction: printer.hot_end.firmware_retraction,
            tool: 0,
            nozzle_targets: [0.0; MAX_NOZZLES],
            bed_target: 0.0,
            fan: 0.0,
            dynamics: printer.dynamics,
        }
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
