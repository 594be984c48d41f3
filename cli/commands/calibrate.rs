use std::path::PathBuf;

use clap::{ArgGroup, Args};
use proveout::calibration::{Calibrator, Guide, Solution};
use proveout::flags;

use super::Target;
use super::plan::write;
use crate::console::{Console, say, tell};
use crate::progress_bar::busy;
use crate::status::{Result, Status};

/// Measure a real MyCobot, its pen and the model, by guiding the tip to some points by hand
///
/// It writes calibration.ron, and plans and proves the road job again with it.
#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["port", "touches", "list"])))]
pub struct Calibrate {
    #[command(flatten)]
    target: Target,
    /// The arm's serial port
    #[arg(long)]
    port: Option<String>,
    /// The serial port's rate, where it is not the machine's usual one
    #[arg(long, value_name = "RATE", requires = "port")]
    baud: Option<u32>,
    /// Solve from a table of touches that were made earlier
    #[arg(long, value_name = "CSV")]
    touches: Option<String>,
    /// Only list the touches to make, and draw the marks
    #[arg(long)]
    list: bool,
    /// A mark of your own, in mm from the model's west and south edges; give five or more
    #[arg(long = "mark", value_name = "EAST,NORTH", value_parser = flags::lengths::<2>, conflicts_with = "touches")]
    marks: Vec<[f64; 2]>,
    /// The folder to write into [default: the job's own]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Calibrate {
    pub fn run(self) -> Result {
        let (job, folder) = (self.target.load_one()?, self.output.as_deref());
        let mut calibrator = busy("Reading the job", || Calibrator::new(job, folder))?;
        let table = if let Some(table) = self.touches {
            calibrator.read_touches(&table)?;
            table
        } else if let Some(port) = &self.port {
            proveout::run::catch_signals();
            let taken =
                calibrator.take_touches(&self.marks, port, self.baud, &mut Console::new())?;
            let Some(table) = taken else {
                say("Called off: no calibration was made.");
                return Ok(Status::Refused);
            };
            table.display().to_string()
        } else {
            say(&calibrator.list_touches(&self.marks)?.join("\n"));
            return Ok(Status::Done);
        };
        match calibrator.solve()? {
            Solution::Calibrated { job, summary, .. } => {
                say(&summary);
                return write(*job, calibrator.folder());
            }
            Solution::Refused(why) => say(&format!("The touches are refused: {why}.")),
            _ => {}
        }
        say(&format!(
            "No calibration was made. To solve again from a mended table: --touches {table}"
        ));
        Ok(Status::Refused)
    }
}

impl Guide for Console {
    fn tell(&mut self, message: &str) {
        tell(message);
    }

    fn ask(&mut self, question: &str) -> Option<String> {
        self.asks(question)
    }
}
