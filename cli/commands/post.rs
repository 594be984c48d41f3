use std::path::PathBuf;

use clap::Args;
use proveout::flags::{self, Flags};
use proveout::settings::{Milling, StockShape};

use super::plan::write_task;
use crate::status::Result;

/// Turn a CAM tool path into LS programs for a FANUC R-2000iC
#[derive(Args)]
pub struct Post {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The program's name [default: that of the tool path]
    #[arg(long)]
    name: Option<String>,
    /// r2000ic (the 165F), r2000ic-210f, r2000ic-125l, r2000ic-210l, r2000ic-rail,
    /// r2000ic-turntable, a machine file, or a controller's backup
    #[arg(long, value_name = "M", default_value = "r2000ic")]
    machine: String,
    #[command(flatten)]
    flags: Flags<Milling>,
    /// The raw material as a block, by two opposite corners
    #[arg(
        long,
        value_name = "X,Y,Z,X,Y,Z",
        help_heading = "Stock and cutter",
        conflicts_with = "stock"
    )]
    #[arg(allow_hyphen_values = true, value_parser = flags::lengths::<6>)]
    stock_block: Option<[f64; 6]>,
    /// The tool path's origin in the robot's world frame [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,W,P,R", help_heading = "Controller")]
    #[arg(allow_hyphen_values = true, value_parser = flags::numbers::<6>)]
    user_frame: Option<[f64; 6]>,
    /// The first cutter's tip on the flange, with Z out of it [default: from the spindle's sizes]
    #[arg(long, value_name = "X,Y,Z,W,P,R", help_heading = "Controller")]
    #[arg(allow_hyphen_values = true, value_parser = flags::numbers::<6>)]
    tool_frame: Option<[f64; 6]>,
}

impl Post {
    pub fn run(self) -> Result {
        let mut task = self.flags.settings;
        if let Some([a, b, c, x, y, z]) = self.stock_block {
            task.stock = Some(StockShape::Block([a, b, c], [x, y, z]));
        }
        task.controller.user_frames.extend(self.user_frame.map(|frame| (task.user_frame, frame)));
        task.controller.tool_frames.extend(self.tool_frame.map(|frame| (task.tool_frame, frame)));
        let stem = super::stem(task.toolpath.as_deref().unwrap_or_default());
        write_task(&self.name.unwrap_or(stem), Some(self.machine), task, &self.output)
    }
}
