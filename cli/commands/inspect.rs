use clap::Args;
use proveout::flags::{self, Flags};
use proveout::inspect::{self, Options};
use proveout::settings::{PatternReading, ToolPathReading, TraceSettings};

use crate::console::say;
use crate::progress_bar::busy;
use crate::status::{Result, Status};

const SIZE_HELP: &str = "Which size of a graded pattern; for a mesh, its longest side in mm";

/// Say what was read from a file, and what was assumed
#[derive(Args)]
#[command(mut_arg("size", |size| size.help(SIZE_HELP).long_help(SIZE_HELP)))]
pub struct Inspect {
    file: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also write a pattern's cutting list, with a picture of each piece, as SVG
    #[arg(long, value_name = "FILE")]
    cutting_list: Option<std::path::PathBuf>,
    /// What a mesh's coordinates are multiplied by to give mm
    #[arg(long, value_name = "FACTOR", value_parser = flags::number)]
    scale: Option<f64>,
    /// What one unit is, where the file does not say: mm, cm or inch; m for a mesh; pt or px for a pattern
    #[arg(long = "units", value_name = "UNITS")]
    unit_name: Option<String>,
    #[command(flatten)]
    photo: Flags<TraceSettings>,
    #[command(flatten)]
    pattern: Flags<PatternReading>,
    #[command(flatten)]
    tool_path: Flags<ToolPathReading>,
}

impl Inspect {
    pub fn run(self) -> Result {
        let mut options = Options::default();
        (options.units, options.scale) = (self.unit_name, self.scale);
        (options.photo, options.pattern) = (self.photo.settings, self.pattern.settings);
        options.tool_path = self.tool_path.settings;
        if let Some(file) = &self.cutting_list {
            proveout::fabric::save_cutting_list(&self.file, &options, file)?;
        }
        let found = busy("Reading", || inspect::read(&self.file, options))?;
        say(&if self.json { format!("{:#}", found.json()) } else { found.to_string() });
        Ok(Status::Done)
    }
}
