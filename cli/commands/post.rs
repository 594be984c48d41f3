use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proveout_core::InputError;
use proveout_core::controllers::fanuc::Controller;
use proveout_core::files::file_stem;
use proveout_core::formats::apt;
use proveout_core::jobs::milling::{self, CutterSettings, Milling, StockShape};
use proveout_core::machines::fanuc::{DEFAULT_MACHINE, Spindle};
use proveout_core::scene::{Job, JobSettings};

use super::plan::write_job;
use super::roads::numbers;
use crate::status::Result;

/// Turn a CAM tool path into LS programs for a FANUC R-2000iC
#[derive(Args)]
pub struct Post {
    /// The tool path: APT or CLS
    toolpath: String,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The program's name [default: that of the tool path]
    #[arg(long)]
    name: Option<String>,
    /// r2000ic (the 165F), r2000ic-210f, r2000ic-125l, r2000ic-210l, or a machine file
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
    #[command(flatten, next_help_heading = "Reading")]
    reading: ReadingFlags,
    /// The units of a file that states none: mm or inch
    #[arg(long)]
    units: Option<apt::Units>,
    /// Post only these lines of the file; either end may be left out
    #[arg(long, value_name = "FIRST-LAST", allow_hyphen_values = true, value_parser = line_range)]
    lines: Option<[usize; 2]>,
    #[command(flatten, next_help_heading = "Path")]
    path: PathFlags,
    #[command(flatten, next_help_heading = "Stock and cutter")]
    cutting: CuttingFlags,
    #[command(flatten, next_help_heading = "Controller")]
    controller: ControllerFlags,
}

// What a tool path may leave open. A doc comment here would become the help of its command.
#[derive(Args)]
pub struct ReadingFlags {
    /// What a tool path's CUTCOM stands for
    #[arg(long, value_enum)]
    cutcom: Option<Cutcom>,
    /// The CAM system that wrote a tool path, which decides the sense of arcs [default: recognised]
    #[arg(long, value_enum)]
    cam: Option<Cam>,
    /// The feed of every cut, in place of the tool path's
    #[arg(long, value_name = "MM/MIN")]
    feed: Option<f64>,
    /// An unknown record that you know not to move the tool; repeat it for each
    #[arg(long, value_name = "WORD")]
    ignore: Vec<String>,
}

#[derive(Args)]
struct PathFlags {
    /// How the tool is turned about its own axis
    #[arg(long, value_enum, default_value_t = Spin::Free)]
    spin: Spin,
    /// Drop the points that are not needed to stay within the tolerance
    #[arg(long, conflicts_with = "spline")]
    thin: bool,
    /// Fit a spline through the points, and take new ones this far apart
    #[arg(long, value_name = "MM")]
    spline: Option<f64>,
    /// How far --thin and --spline may leave the path
    #[arg(long, value_name = "MM", default_value_t = Milling::default().tolerance)]
    tolerance: f64,
    /// How much of a corner CNT may cut
    #[arg(long, value_name = "MM", default_value_t = Milling::default().corner)]
    corner: f64,
}

#[derive(Args)]
struct CuttingFlags {
    /// The raw material: a closed mesh in mm, in the frame of the tool path
    #[arg(long, value_name = "STL")]
    stock: Option<String>,
    /// The raw material as a block, by two opposite corners
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<6>, conflicts_with = "stock")]
    stock_block: Option<[f64; 6]>,
    /// The finished part, in the same frame, to find gouges and left-over material
    #[arg(long, value_name = "STL")]
    design: Option<String>,
    /// The cutter's diameter, in place of the tool path's
    #[arg(long, value_name = "MM")]
    cutter_diameter: Option<f64>,
    /// Its corner radius: 0 is flat, and half the diameter a ball
    #[arg(long, value_name = "MM")]
    cutter_corner: Option<f64>,
    /// How far it stands out of the holder
    #[arg(long, value_name = "MM")]
    cutter_length: Option<f64>,
    /// How much of that length cuts
    #[arg(long, value_name = "MM")]
    flute_length: Option<f64>,
    /// The angle between the spindle and J6: 0 is in line, 90 across
    #[arg(long, value_name = "DEGREES", default_value_t = Spindle::default().angle)]
    spindle_angle: f64,
}

#[derive(Args)]
struct ControllerFlags {
    /// The tool path's origin in the robot's world frame [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,W,P,R", allow_hyphen_values = true, value_parser = numbers::<6>)]
    user_frame: Option<[f64; 6]>,
    /// The first cutter's tip on the flange, with Z out of it [default: from the spindle's sizes]
    #[arg(long, value_name = "X,Y,Z,W,P,R", allow_hyphen_values = true, value_parser = numbers::<6>)]
    tool_frame: Option<[f64; 6]>,
    /// The user frame's number
    #[arg(long, value_name = "N", default_value_t = Milling::default().user_frame)]
    uf: u32,
    /// The first tool frame's number
    #[arg(long, value_name = "N", default_value_t = Milling::default().tool_frame)]
    ut: u32,
    /// The DO that switches the spindle
    #[arg(long, value_name = "N")]
    spindle_output: Option<u32>,
    /// The speed of rapid moves
    #[arg(long, value_name = "MM/S", default_value_t = Controller::default().rapid)]
    rapid: f64,
    /// The most lines in one program
    #[arg(long, value_name = "N", default_value_t = Milling::default().program_lines)]
    program_lines: usize,
    /// The program memory that is free
    #[arg(long, value_name = "KB", default_value_t = Controller::default().memory)]
    memory: usize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Cutcom {
    /// The points are the tool's centre
    Wear,
    /// The points are the part's contour, and the tool runs one radius beside them
    Radius,
}

#[derive(Clone, Copy, ValueEnum)]
enum Cam {
    Nx,
    Creo,
    Catia,
    Solidworks,
    Apt,
}

#[derive(Clone, Copy, ValueEnum)]
enum Spin {
    /// Chosen over the whole path, away from limits, singularities and collisions
    Free,
    /// R is zero in the user frame
    Fixed,
}

impl ReadingFlags {
    pub fn with_units(self, units: Option<apt::Units>) -> apt::Reading {
        let cutcom = self.cutcom.map(|cutcom| match cutcom {
            Cutcom::Wear => apt::Cutcom::Wear,
            Cutcom::Radius => apt::Cutcom::Radius,
        });
        let system = self.cam.map(|cam| match cam {
            Cam::Nx => apt::System::Nx,
            Cam::Creo => apt::System::Creo,
            Cam::Catia => apt::System::Catia,
            Cam::Solidworks => apt::System::SolidWorks,
            Cam::Apt => apt::System::Apt,
        });
        apt::Reading { cutcom, units, system, feed_mm_min: self.feed, ignore: self.ignore }
    }
}

impl Post {
    pub fn run(self) -> Result {
        let Self { path, cutting, controller, .. } = self;
        let name = self.name.unwrap_or_else(|| file_stem(&self.toolpath).to_owned());
        let block =
            cutting.stock_block.map(|[a, b, c, x, y, z]| StockShape::Block([a, b, c], [x, y, z]));
        let task = Milling {
            toolpath: Some(self.toolpath),
            reading: self.reading.with_units(self.units),
            lines: self.lines,
            thin: path.thin,
            spline: path.spline,
            tolerance: path.tolerance,
            corner: path.corner,
            spin: match path.spin {
                Spin::Free => milling::Spin::Free,
                Spin::Fixed => milling::Spin::Fixed,
            },
            user_frame: controller.uf,
            tool_frame: controller.ut,
            program_lines: controller.program_lines,
            spindle: Spindle { angle: cutting.spindle_angle, ..Spindle::default() },
            cutter: CutterSettings {
                diameter: cutting.cutter_diameter,
                corner_radius: cutting.cutter_corner,
                length: cutting.cutter_length,
                flute_length: cutting.flute_length,
            },
            stock: cutting.stock.map(StockShape::Stl).or(block),
            design: cutting.design,
            controller: Controller {
                user_frames: controller
                    .user_frame
                    .map(|frame| (controller.uf, frame))
                    .into_iter()
                    .collect(),
                tool_frames: controller
                    .tool_frame
                    .map(|frame| (controller.ut, frame))
                    .into_iter()
                    .collect(),
                spindle_output: controller.spindle_output,
                rapid: controller.rapid,
                memory: controller.memory,
                ..Controller::default()
            },
            ..Milling::default()
        };
        write_job(
            &Job::new(JobSettings::new(name, Some(self.machine), task.into()), proveout::files()),
            &self.output,
        )
    }
}

fn line_range(text: &str) -> std::result::Result<[usize; 2], InputError> {
    let end =
        |word: &str, open: usize| if word.is_empty() { Some(open) } else { word.parse().ok() };
    let range = text
        .split_once('-')
        .and_then(|(first, last)| Some([end(first, 1)?, end(last, u32::MAX as usize)?]));
    range.ok_or_else(|| {
        InputError::new("give two line numbers with a dash between them, as in 20-450")
    })
}
