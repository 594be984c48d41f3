//! What every slicer is told: the settings, and the start and end code.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::error::require_within;
use crate::formats::gcode::Number;
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::machines::printer::{Kinematics, Printer};
use crate::materials::deposit::print::SliceSettings;
use crate::settings::Settings;
use crate::{InputError, Result};

/// The thickness of the solid top and bottom, in mm.
const SKIN: f64 = 0.8;

impl SliceSettings {
    pub(super) fn first_layer_height(&self) -> f64 {
        self.first_layer_height.unwrap_or(self.layer_height.max(0.2))
    }

    pub(super) fn centre_on(&self, printer: &Printer) -> Vec2 {
        self.centre.map_or(printer.bed.centre(), Vec2::from)
    }

    pub(super) fn skin_layers(&self) -> f64 {
        (SKIN / self.layer_height - 1e-6).ceil()
    }

    pub(super) fn validate(&self, printer: &Printer) -> Result<()> {
        let heights = 0.02..=printer.hot_end.nozzle_diameter;
        require_within("the layer height", self.layer_height, heights.clone())?;
        require_within("the first layer's height", self.first_layer_height(), heights)?;
        self.check_ranges()?;
        // A scene must not make a slicer run scripts, or read or write other files.
        const RESERVED: [&str; 7] =
            ["post", "output", "load", "save", "data", "export", "gcodeviewer"];
        let is_setting = |key: &str| {
            key.len() > 2
                && key.starts_with(|c: char| c.is_ascii_lowercase())
                && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
                && !RESERVED.iter().any(|word| key.starts_with(word))
        };
        match self.extra.keys().find(|key| !is_setting(key)) {
            Some(key) => Err(InputError::new(format!("{} is not a slicing setting", quoted(key)))),
            None => Ok(()),
        }
    }

    /// Heats, homes, and primes along the front edge.
    pub(super) fn start_code(&self, printer: &Printer) -> String {
        let [nozzle, bed] = [self.temperature, self.bed_temperature].map(|heat| Number(heat, 1));
        let corner = match printer.kinematics {
            // A round bed has no corner.
            Kinematics::Delta(_) => {
                Vec2::new(-58.0, -((printer.bed.min[1] + 3.0).powi(2) - 900.0).max(0.0).sqrt())
            }
            _ => printer.bed.low() + 2.0,
        };
        let [left, right, y] = [corner.x + 28.0, corner.x + 88.0, corner.y].map(|at| Number(at, 3));
        let prime = Number(60.0 * 0.25 / printer.filament_area(), 3);
        let lift =
            Number(printer.clips.iter().map(|clip| clip.height).fold(0.0, f64::max) + 5.0, 3);
        format!(
            "G21\nG90\nM82\nM140 S{bed}\nM104 S{nozzle}\nG28\nG1 Z{lift} F600\nM190 S{bed}\n\
             M109 S{nozzle}\nG92 E0\nG1 X{left} Y{y} F6000\nG1 Z0.3 F600\nG1 X{right} E{prime} F1200\n\
             G92 E0\nG1 Z{lift} F600"
        )
    }
}

/// Lifts off the print, as far as the printer's height allows, and switches everything off.
pub(super) fn end_code(printer: &Printer, top: f64) -> String {
    let z = Number((top + 10.0).min(printer.height), 3);
    format!("G1 Z{z} F600\nM104 S0\nM140 S0\nM107\nM84")
}

/// What a slicer is asked to do.
pub(super) struct Call<'a> {
    pub program: &'a Path,
    /// Further settings, by PrusaSlicer's names.
    pub inherited: &'a BTreeMap<String, String>,
    pub printer: &'a Printer,
    pub settings: &'a SliceSettings,
    /// The height of the model.
    pub top: f64,
    pub input: &'a Path,
    pub output: &'a Path,
}

/// Runs a program with no shell.
pub(super) fn output_of(command: &mut Command) -> std::io::Result<Output> {
    command.stdin(Stdio::null()).output()
}
