//! An FDM printer's profile: its room, motion, hot end, head, macros and way of pausing.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::area::Area;
use super::kinematics::Kinematics;
use super::klipper::Klipper;
use super::parts::{Clip, Dynamics, Head, HotEnd, PauseSettings};
use crate::geometry::polygon::ring;
use crate::geometry::{Vec2, Vec3};
use crate::model::{Bases, Basis, Fact};

/// The newest format of a profile.
pub const FORMAT: u32 = 1;
/// The most heated nozzles that a printer may have.
pub const MAX_NOZZLES: usize = 8;

/// A printer. Every field has the value of a generic one by default.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Printer {
    pub format: u32,
    pub name: String,
    pub firmware: Firmware,
    /// The maker whose own codes the firmware has as well.
    pub stock_codes: Option<Maker>,
    pub baud: u32,
    pub kinematics: Kinematics,
    /// The area that can be printed on.
    pub bed: Area,
    /// The corners of a bed that is no rectangle.
    pub bed_outline: Vec<[f64; 2]>,
    /// The corners of each part of the bed that must stay free of the print.
    pub excluded: Vec<Vec<[f64; 2]>>,
    /// The area that the nozzle can reach, if that is more than the bed.
    pub reach: Option<Area>,
    pub height: f64,
    /// How far below the bed's top the nozzle can go beside it, as for a brush.
    pub depth: f64,
    /// Where `G28` leaves the nozzle.
    pub home: [f64; 3],
    pub dynamics: Dynamics,
    /// The planner's ring of moves. It holds one fewer than this.
    pub planner_slots: usize,
    pub hot_end: HotEnd,
    pub head: Head,
    /// Bed clips, and anything else that is always on the bed.
    pub clips: Vec<Clip>,
    /// G-code that the host sends before every file.
    pub start: Vec<String>,
    /// What each macro or vendor code does, as G-code. `{NAME}` stands for a parameter.
    pub macros: BTreeMap<String, Vec<String>>,
    pub pause: PauseSettings,
    /// How long the firmware takes over a change of tool.
    pub tool_change_s: f64,
    /// The `printer.cfg` whose macros and homing it has.
    pub klipper_config: Option<String>,
    /// Whether what is not written is taken from each program's own settings.
    pub fill_from_program: bool,
    #[serde(skip)]
    pub klipper: Option<Arc<Klipper>>,
    /// A fact that is not here is assumed.
    #[serde(skip)]
    pub basis: Bases,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Maker {
    Prusa,
    Bambu,
}

/// The firmware families that the host tells apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Firmware {
    Marlin,
    Prusa,
    Klipper,
}

impl Default for Printer {
    fn default() -> Self {
        Self {
            format: FORMAT,
            name: "fdm".into(),
            firmware: Firmware::Marlin,
            stock_codes: None,
            baud: 115_200,
            kinematics: Kinematics::Gantry,
            bed_outline: Vec::new(),
            excluded: Vec::new(),
            bed: Area { min: [0.0; 2], max: [220.0; 2] },
            reach: None,
            height: 250.0,
            depth: 0.0,
            home: [0.0; 3],
            dynamics: Dynamics::default(),
            planner_slots: 16,
            hot_end: HotEnd::default(),
            head: Head::default(),
            clips: Vec::new(),
            start: Vec::new(),
            macros: BTreeMap::new(),
            pause: PauseSettings::default(),
            tool_change_s: 0.0,
            klipper_config: None,
            fill_from_program: false,
            klipper: None,
            basis: Bases::new(),
        }
    }
}

impl Firmware {
    /// The seconds without motion after which the stock firmware lets go of its motors.
    pub fn idle_time_out(self) -> f64 {
        match self {
            Self::Marlin => 120.0,
            Self::Prusa => 60.0,
            Self::Klipper => 600.0,
        }
    }
}

impl Printer {
    /// The area that the nozzle can reach.
    pub fn reach(&self) -> Area {
        self.reach.unwrap_or(self.bed)
    }

    /// The bed's corners, in order around it.
    pub fn bed_outline(&self) -> Vec<Vec2> {
        match self.bed_outline.is_empty() {
            true => self.bed.corners().to_vec(),
            false => self.bed_outline.iter().copied().map(Vec2::from_array).collect(),
        }
    }

    /// How far a point lies off the bed. Not positive on it.
    #[inline]
    pub fn off_bed(&self, point: Vec2, outline: &[Vec2]) -> f64 {
        let excess = self.bed.excess(point);
        if self.bed_outline.is_empty() || ring::contains(outline, point) {
            excess
        } else {
            excess.max(ring::distance(outline, point))
        }
    }

    pub fn homes_upwards(&self) -> bool {
        self.home[2] > self.height / 2.0
    }

    /// The most filament that the firmware takes in one move.
    pub fn longest_filament_move(&self) -> f64 {
        self.hot_end.max_filament_move.unwrap_or(if self.firmware == Firmware::Klipper {
            50.0
        } else {
            200.0
        })
    }

    pub fn is_assumed(&self, fact: Fact) -> bool {
        self.basis.get(&fact).is_none_or(|&basis| basis == Basis::Assumed)
    }

    pub fn rests_on(&mut self, basis: Basis, facts: &[Fact]) {
        self.basis.extend(facts.iter().map(|&fact| (fact, basis)));
    }

    pub fn home(&self) -> Vec3 {
        Vec3::from_array(self.home)
    }

    /// The filament's cross-section, in mm².
    pub fn filament_area(&self) -> f64 {
        FRAC_PI_4 * self.hot_end.filament_diameter.powi(2)
    }
}
