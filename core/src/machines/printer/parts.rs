//! The parts of a printer's profile: motion, hot end, head, clips and pauses.

use serde::{Deserialize, Serialize};

use super::area::Area;

/// The limits that the planner works within. Arrays are X, Y, Z, E.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Dynamics {
    pub max_speed: [f64; 4],
    pub max_acceleration: [f64; 4],
    pub print_acceleration: f64,
    pub travel_acceleration: f64,
    pub retract_acceleration: f64,
    pub cornering: Cornering,
}

/// How the firmware limits speed through a corner.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Cornering {
    /// Junction deviation, in mm.
    Deviation(f64),
    /// The largest jump in the speed of X or Y, in mm/s.
    Jerk(f64),
}

/// Heaters and filament. Temperatures are in °C.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HotEnd {
    /// With one nozzle, every tool shares its heater.
    pub nozzles: usize,
    pub nozzle_diameter: f64,
    pub filament_diameter: f64,
    pub min_extrusion_temperature: f64,
    pub max_temperature: f64,
    pub max_bed_temperature: f64,
    /// What the nozzle can keep melting, in mm³/s.
    pub max_flow: f64,
    /// In °C/s.
    pub heating_rate: f64,
    pub cooling_rate: f64,
    pub bed_heating_rate: f64,
    /// The length and speed of `G10`.
    pub firmware_retraction: [f64; 2],
    /// Klipper's `max_extrude_cross_section`, in mm².
    pub max_cross_section: Option<f64>,
    /// The most filament in one move: Klipper's `max_extrude_only_distance`.
    pub max_filament_move: Option<f64>,
}

/// What moves with the nozzle, measured from its tip. Each part is taken to go up without end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Head {
    /// The radius of the nozzle's flat. Above it, the nozzle widens at 45°.
    pub tip_radius: f64,
    /// The height of the lowest part of the head: the block, a fan duct or a probe.
    pub clearance: f64,
    pub outline: Area,
    /// The height of the underside of the X beam, and its front and back.
    pub gantry_height: f64,
    pub gantry_y: [f64; 2],
    /// A slicer's circle around the whole head. Objects that are printed in turn must lie outside it.
    pub radius: Option<f64>,
}

/// A block that stands on the bed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clip {
    pub name: String,
    pub area: Area,
    pub height: f64,
}

/// What the host does in a pause. Lengths are in mm, speeds in mm/s.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PauseSettings {
    pub retract: f64,
    pub retract_speed: f64,
    pub lift: f64,
    pub travel_speed: f64,
    /// By default, a back corner.
    pub park: Option<[f64; 2]>,
    /// How much faster the rest of a layer is printed when a pause is waiting for its end.
    pub hurry: f64,
    pub standby_temperature: f64,
    pub standby_after_s: f64,
    pub purge: f64,
    /// G-code that cleans the nozzle after a purge. It starts at the park, in absolute mode.
    pub wipe: Option<Vec<String>>,
    /// The filament between the drive gear and the nozzle, for a filament change.
    pub unload: f64,
    pub purge_after_change: f64,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self {
            max_speed: [300.0, 300.0, 10.0, 60.0],
            max_acceleration: [3000.0, 3000.0, 100.0, 10_000.0],
            print_acceleration: 1000.0,
            travel_acceleration: 1000.0,
            retract_acceleration: 3000.0,
            cornering: Cornering::Deviation(0.04),
        }
    }
}

impl Default for HotEnd {
    fn default() -> Self {
        Self {
            nozzles: 1,
            nozzle_diameter: 0.4,
            filament_diameter: 1.75,
            min_extrusion_temperature: 170.0,
            max_temperature: 275.0,
            max_bed_temperature: 120.0,
            max_flow: 15.0,
            heating_rate: 2.5,
            cooling_rate: 1.0,
            bed_heating_rate: 0.5,
            firmware_retraction: [3.0, 45.0],
            max_cross_section: None,
            max_filament_move: None,
        }
    }
}

impl Default for Head {
    fn default() -> Self {
        Self {
            tip_radius: 0.5,
            clearance: 2.5,
            outline: Area { min: [-25.0; 2], max: [25.0; 2] },
            gantry_height: 25.0,
            gantry_y: [10.0, 40.0],
            radius: None,
        }
    }
}

impl Default for PauseSettings {
    fn default() -> Self {
        Self {
            retract: 2.0,
            retract_speed: 40.0,
            lift: 5.0,
            travel_speed: 120.0,
            park: None,
            hurry: 3.0,
            standby_temperature: 150.0,
            standby_after_s: 45.0,
            purge: 5.0,
            wipe: None,
            unload: 100.0,
            purge_after_change: 50.0,
        }
    }
}
