use std::path::PathBuf;

use clap::Args;
use proveout::flags::{self, Flags};
use proveout::settings::{Place, Routing, StockShape, Task};
use proveout::{InputError, Job};

use super::plan::write;
use crate::status::Result;

/// Prove a CAM system's G-code or 3-axis tool path for a CNC router, and make its job's folder
#[derive(Args)]
pub struct Mill {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The job's name [default: that of the file]
    #[arg(long)]
    name: Option<String>,
    /// router, or a machine file [default: router, with the file's dialect and room for it]
    #[arg(long, value_name = "M")]
    machine: Option<String>,
    #[command(flatten)]
    setup: Setup,
}

/// What is on a router's bed and in its spindle.
#[derive(Args)]
pub struct Setup {
    #[command(flatten)]
    flags: Flags<Routing>,
    /// The raw material as a block, by two opposite corners
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", help_heading = "Stock and cutter")]
    #[arg(conflicts_with = "stock", allow_hyphen_values = true, value_parser = flags::lengths::<6>)]
    stock_block: Option<[f64; 6]>,
    /// The program's zero, from the bed's front left corner [default: where the stock fits]
    #[arg(long, value_name = "X,Y,Z", help_heading = "Stock and cutter")]
    #[arg(allow_hyphen_values = true, value_parser = flags::lengths::<3>)]
    work_zero: Option<[f64; 3]>,
}

impl Setup {
    /// The job, with the flags that were given in place of its own settings.
    pub fn applied_to(&self, mut job: Job) -> Result<Job> {
        let is_given =
            !self.flags.is_empty() || self.stock_block.is_some() || self.work_zero.is_some();
        match job.task_mut() {
            Task::Routing(task) => {
                **task = self.flags.onto(task)?;
                if let Some([a, b, c, x, y, z]) = self.stock_block {
                    task.stock = Some(StockShape::Block([a, b, c], [x, y, z]));
                }
            }
            _ if is_given => {
                let error = InputError::new(format!("{} is not a router's job", job.name()));
                return Err(error
                    .with_hint("these flags are for a router; give --machine router")
                    .into());
            }
            _ => {}
        }
        Ok(self
            .work_zero
            .into_iter()
            .map(|at| Place { at, ..Place::default() })
            .fold(job, Job::with_work))
    }
}

impl Mill {
    pub fn run(self) -> Result {
        let stem = super::stem(self.setup.flags.settings.file.as_deref().unwrap_or_default());
        let job = Job::new(self.name.unwrap_or(stem), Routing::default());
        let job = self.machine.into_iter().fold(job, Job::with_machine);
        write(self.setup.applied_to(job)?, &self.output)
    }
}
