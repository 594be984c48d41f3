use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proveout_backends::protocols::marlin::Options;
use proveout_core::InputError;
use proveout_core::controllers::gcode::marlin;
use proveout_core::files::{file_stem, has_extension};
use proveout_core::formats::stl;
use proveout_core::jobs::printing::{PrintJob, SliceSettings, Slicer};
use proveout_core::scene::{Job, TaskSettings};

use super::plan::write_task;
use crate::status::Result;

/// Prove G-code from any slicer for an FDM printer, or slice a model first
#[derive(Args)]
pub struct Print {
    /// G-code, or an STL model with Z up
    #[arg(value_name = "MODEL_OR_GCODE")]
    input: String,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// fdm, or a printer's profile [default: a generic printer that fits the file]
    #[arg(long, value_name = "M")]
    machine: Option<String>,
    /// What a macro does, as in 'PRINT_START=G28|M109 S{EXTRUDER}'; repeat it for each macro
    #[arg(long = "macro", value_name = "NAME=GCODE", value_parser = declaration)]
    macros: Vec<(String, Vec<String>)>,
    /// A change from a layer on, as in '20:hair length=8'; repeat it for each change
    #[arg(long = "change", value_name = "LAYER:CHANGE", value_parser = change)]
    changes: Vec<(usize, String)>,
    #[command(flatten)]
    pauses: Pauses,
    #[command(flatten)]
    slicing: Slicing,
}

#[derive(Args)]
struct Pauses {
    /// Pause a print before this layer, counted from 1; it may be repeated
    #[arg(long, value_name = "N")]
    pause_at_layer: Vec<usize>,
    /// Pause a print when it is this high; it may be repeated
    #[arg(long, value_name = "MM")]
    pause_at_height: Vec<f64>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Slicing a model")]
struct Slicing {
    /// [default: whichever is installed]
    #[arg(long, value_enum)]
    slicer: Option<SlicerName>,
    /// What the model's coordinates are multiplied by to give mm [default: 1]
    #[arg(long, value_name = "FACTOR")]
    scale: Option<f64>,
    /// Scale the model so that its longest side is this long
    #[arg(long, value_name = "MM", conflicts_with = "scale")]
    size: Option<f64>,
    /// [default: 0.2]
    #[arg(long, value_name = "MM")]
    layer_height: Option<f64>,
    /// [default: 20]
    #[arg(long, value_name = "PERCENT")]
    infill: Option<f64>,
    /// [default: 2]
    #[arg(long, value_name = "N")]
    walls: Option<usize>,
    /// [default: 50]
    #[arg(long, value_name = "MM/S")]
    speed: Option<f64>,
    /// [default: 205]
    #[arg(long, value_name = "°C")]
    temperature: Option<f64>,
    /// [default: 60]
    #[arg(long, value_name = "°C")]
    bed_temperature: Option<f64>,
    /// Print supports under overhangs
    #[arg(long)]
    supports: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SlicerName {
    Cura,
    Prusa,
}

impl Slicing {
    fn settings(&self) -> SliceSettings {
        let usual = SliceSettings::default();
        SliceSettings {
            slicer: self
                .slicer
                .map(|name| if name == SlicerName::Cura { Slicer::Cura } else { Slicer::Prusa }),
            layer_height: self.layer_height.unwrap_or(usual.layer_height),
            infill: self.infill.unwrap_or(usual.infill),
            walls: self.walls.unwrap_or(usual.walls),
            speed: self.speed.unwrap_or(usual.speed),
            temperature: self.temperature.unwrap_or(usual.temperature),
            bed_temperature: self.bed_temperature.unwrap_or(usual.bed_temperature),
            supports: self.supports,
            ..usual
        }
    }
}

impl Print {
    pub fn run(self) -> Result {
        let is_model = |bytes: &[u8]| Ok(!marlin::recognises(bytes) && stl::read(bytes).is_ok());
        let is_model =
            has_extension(&self.input, "stl") || proveout::files().parse(&self.input, is_model)?;
        if !is_model && self.slicing != Slicing::default() {
            let error = InputError::new("this is not an STL model, so it takes no slicing flags")
                .in_file(&self.input);
            return Err(error.into());
        }
        let task = PrintJob {
            gcode: (!is_model).then(|| self.input.clone()),
            model: is_model.then(|| self.input.clone()),
            scale: self.slicing.scale.unwrap_or(1.0),
            size: self.slicing.size,
            slicing: self.slicing.settings(),
            macros: self.macros.into_iter().collect(),
            pause_at_layers: self.pauses.pause_at_layer,
            pause_at_heights: self.pauses.pause_at_height,
            changes: self.changes,
            ..PrintJob::default()
        };
        write_task(file_stem(&self.input), self.machine, task, &self.output)
    }
}

fn declaration(text: &str) -> std::result::Result<(String, Vec<String>), &'static str> {
    let (name, body) = text
        .split_once('=')
        .ok_or("write NAME=GCODE, or NAME= for one that does not move or heat")?;
    let lines = body.split(['|', '\n']).map(str::trim).filter(|line| !line.is_empty());
    Ok((name.trim().to_owned(), lines.map(String::from).collect()))
}

fn change(text: &str) -> std::result::Result<(usize, String), &'static str> {
    let parts = text
        .split_once(':')
        .and_then(|(layer, change)| Some((layer.trim().parse().ok()?, change.trim().to_owned())));
    parts.ok_or("write LAYER:CHANGE, as in '20:skip 5'")
}

/// The flags of `run` that are for a printer.
#[derive(Args)]
#[command(next_help_heading = "Printers")]
pub struct Hosting {
    #[command(flatten)]
    pauses: Pauses,
    /// Send moves as the file has them; a pause then waits behind 16 of them
    #[arg(long)]
    whole_moves: bool,
}

impl Hosting {
    /// Plans the pauses into `job`, and gives the options for its host.
    pub fn apply(&self, job: &mut Job, is_simulated: bool) -> Result<Options> {
        let Pauses { pause_at_layer, pause_at_height } = &self.pauses;
        let TaskSettings::Print(task) = &mut job.settings.task else {
            if !pause_at_layer.is_empty() || !pause_at_height.is_empty() {
                let name = &job.settings.name;
                let error =
                    InputError::new(format!("{name:?} is not a print, so it has no layers"));
                return Err(error.with_hint("choose a print with --job").into());
            }
            return Ok(Options::default());
        };
        task.pause_at_layers.extend(pause_at_layer);
        task.pause_at_heights.extend(pause_at_height);
        Ok(Options { rehearsal: is_simulated, whole_moves: self.whole_moves, ..Options::default() })
    }
}
