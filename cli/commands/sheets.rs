use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proveout_core::InputError;
use proveout_core::files::file_stem;
use proveout_core::formats::text;
use proveout_core::jobs::sheets::{self, Beam, DEFAULT_MACHINE, Packing, Unit};

use super::plan::write_task;
use super::roads::numbers;
use crate::status::Result;

fn usual() -> sheets::Sheets {
    sheets::Sheets::default()
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    /// Layers to glue, each scored with the outline of the next
    Stack,
    /// Layers on tabs in frames, lined up by four pillars
    Guided,
    /// The model's own plates, with joints that hold without glue
    Interlock,
    /// Two sets of slotted ribs
    Waffle,
}

/// Make a 3D model from laser-cut sheets
#[derive(Args)]
pub struct Sheets {
    /// The model: STL, OBJ or 3MF
    model: String,
    /// The material's thickness, as measured
    #[arg(long, value_name = "MM")]
    thickness: f64,
    /// How the model becomes flat parts
    #[arg(long, value_enum, default_value_t = Mode::Stack)]
    mode: Mode,
    /// The width that the beam burns away
    #[arg(long, value_name = "MM", default_value_t = usual().kerf)]
    kerf: f64,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The laser: its name or a machine file
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,

    /// The model's unit: mm, cm, m or inch [default: a 3MF file's own, or else mm]
    #[arg(long, value_name = "UNIT", help_heading = "Model")]
    units: Option<Unit>,
    /// What the model's size is multiplied by
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, help_heading = "Model")]
    scale: f64,
    /// Scale the model so that its longest side is this long
    #[arg(long, value_name = "MM", conflicts_with = "scale", help_heading = "Model")]
    size: Option<f64>,
    /// Stack layers, or slide ribs, along x, y, z, -x, -y, -z or X,Y,Z
    #[arg(long, value_name = "AXIS", default_value = "z", allow_hyphen_values = true, value_parser = direction, help_heading = "Model")]
    direction: [f64; 3],
    /// Bridge gaps in the surface up to this wide [default: a hundredth of the model]
    #[arg(long, value_name = "MM", help_heading = "Model")]
    close_gaps: Option<f64>,

    /// Leave out parts that nothing would hold, and do not refuse the job for them
    #[arg(long, help_heading = "Parts")]
    drop_loose: bool,
    /// The narrowest strip that survives
    #[arg(long, value_name = "MM", default_value_t = usual().least_width, help_heading = "Parts")]
    least_width: f64,
    /// The width of a finger or tab in interlock [default: four thicknesses]
    #[arg(long, value_name = "MM", help_heading = "Parts")]
    finger: Option<f64>,
    /// In interlock, cut a sloping edge at its far side, to be sanded, and not at its middle
    #[arg(long, help_heading = "Parts")]
    cover_bevels: bool,
    /// From rib to rib in waffle [default: a tenth of the model, at least four thicknesses]
    #[arg(long, value_name = "MM", help_heading = "Parts")]
    spacing: Option<f64>,

    /// The size of a sheet along X and Y, as 600x400 [default: the machine's bed]
    #[arg(long, value_name = "LxW", value_parser = sheet_size, help_heading = "Layout")]
    sheet: Option<[f64; 2]>,
    /// Pack the parts in rows, and not by their true shapes
    #[arg(long, help_heading = "Layout")]
    grid: bool,
    /// Between parts
    #[arg(long, value_name = "MM", default_value_t = usual().gap, help_heading = "Layout")]
    gap: f64,
    /// From a part to the edge of its sheet
    #[arg(long, value_name = "MM", default_value_t = usual().margin, help_heading = "Layout")]
    margin: f64,
    /// Thousands of trial positions in the search for a tighter layout
    #[arg(long, value_name = "N", default_value_t = usual().effort, help_heading = "Layout")]
    effort: u32,
    /// Another number gives another layout
    #[arg(long, value_name = "N", default_value_t = usual().seed, help_heading = "Layout")]
    seed: u64,
    /// Engrave no labels
    #[arg(long, help_heading = "Layout")]
    no_labels: bool,
    /// Add a comb of trial slots and a key, which measure the kerf
    #[arg(long, help_heading = "Layout")]
    fit_test: bool,

    /// The cutting power
    #[arg(long, value_name = "PERCENT", default_value_t = usual().cut.power, help_heading = "Beam")]
    power: f64,
    /// The cutting speed
    #[arg(long, value_name = "MM/S", default_value_t = usual().cut.speed, help_heading = "Beam")]
    speed: f64,
    /// How many times each cut is made
    #[arg(long, value_name = "N", default_value_t = usual().passes, help_heading = "Beam")]
    passes: u32,
    /// The engraving power
    #[arg(long, value_name = "PERCENT", default_value_t = usual().engrave.power, help_heading = "Beam")]
    engrave_power: f64,
    /// The engraving speed
    #[arg(long, value_name = "MM/S", default_value_t = usual().engrave.speed, help_heading = "Beam")]
    engrave_speed: f64,
    /// The colour of cuts in the drawings
    #[arg(long, value_name = "RRGGBB", default_value = "FF0000", value_parser = colour, help_heading = "Beam")]
    cut_colour: [u8; 3],
    /// The colour of engraving in the drawings
    #[arg(long, value_name = "RRGGBB", default_value = "0000FF", value_parser = colour, help_heading = "Beam")]
    engrave_colour: [u8; 3],
    /// Write DXF as release 12, for old importers
    #[arg(long, help_heading = "Layout")]
    dxf_r12: bool,
}

impl Sheets {
    pub fn run(self) -> Result {
        let name = file_stem(&self.model).to_owned();
        let task = sheets::Sheets {
            model: self.model,
            thickness: self.thickness,
            mode: match self.mode {
                Mode::Stack => sheets::Mode::Stack,
                Mode::Guided => sheets::Mode::Guided,
                Mode::Interlock => sheets::Mode::Interlock,
                Mode::Waffle => sheets::Mode::Waffle,
            },
            units: self.units,
            scale: self.scale,
            size: self.size,
            direction: self.direction,
            close_gaps: self.close_gaps,
            drop_loose: self.drop_loose,
            least_width: self.least_width,
            finger: self.finger,
            cover_bevels: self.cover_bevels,
            spacing: self.spacing,
            kerf: self.kerf,
            sheet: self.sheet,
            packing: if self.grid { Packing::Grid } else { Packing::Nest },
            gap: self.gap,
            margin: self.margin,
            seed: self.seed,
            effort: self.effort,
            labels: !self.no_labels,
            fit_test: self.fit_test,
            cut: Beam { power: self.power, speed: self.speed, colour: self.cut_colour },
            passes: self.passes,
            engrave: Beam {
                power: self.engrave_power,
                speed: self.engrave_speed,
                colour: self.engrave_colour,
            },
            dxf_r12: self.dxf_r12,
        };
        write_task(&name, Some(self.machine), task, &self.output)
    }
}

fn direction(words: &str) -> std::result::Result<[f64; 3], InputError> {
    let (sign, name) = words.strip_prefix('-').map_or((1.0, words), |name| (-1.0, name));
    match ["x", "y", "z"].iter().position(|axis| name.eq_ignore_ascii_case(axis)) {
        Some(axis) => Ok(std::array::from_fn(|index| if index == axis { sign } else { 0.0 })),
        None => numbers(words)
            .map_err(|_| InputError::new("give x, y or z, or three numbers such as 1,0,1")),
    }
}

fn sheet_size(words: &str) -> std::result::Result<[f64; 2], InputError> {
    let sides = words.split_once(['x', 'X', '×', ',']);
    let (length, width) =
        sides.ok_or_else(|| InputError::new("give two lengths in mm, such as 600x400"))?;
    Ok([text::number(length.trim())?, text::number(width.trim())?])
}

fn colour(words: &str) -> std::result::Result<[u8; 3], InputError> {
    let digits = words.trim_start_matches('#');
    let number = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6);
    let [_, rgb @ ..] =
        number.ok_or_else(|| InputError::new("give six hex digits, such as FF0000"))?.to_be_bytes();
    Ok(rgb)
}
