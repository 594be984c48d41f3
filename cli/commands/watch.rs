use std::time::{Duration, Instant};

use clap::Args;
use proveout::run::{catch_signals, was_signalled};
use proveout::watch::{Sighting, Watcher};
use proveout::{InputError, flags, summary};

use super::{Target, planned};
use crate::console::say;
use crate::status::{Result, Status};

/// Follow a FANUC through its controller's web pages, and say when it leaves the proven motion
///
/// It only reads: the robot is never started or stopped. It goes on until Ctrl-C, and exits with 1
/// if the robot was off the proven motion at any reading.
#[derive(Args)]
pub struct Watch {
    #[command(flatten)]
    target: Target,
    /// The controller's address
    #[arg(long, value_name = "HOST[:PORT]")]
    port: String,
    /// How far any part of the robot may be from the proven motion
    #[arg(long, value_name = "MM", default_value = "10", value_parser = flags::length)]
    tolerance: f64,
    /// The time from one reading to the next
    #[arg(long, value_name = "SECONDS", default_value = "0.25", value_parser = flags::number)]
    every: f64,
    /// End after this many readings
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
}

impl Watch {
    pub fn run(self) -> Result {
        if !(0.05..=3600.0).contains(&self.every) || !(0.0..=1e4).contains(&self.tolerance) {
            return Err(InputError::new(
                "--every takes 0.05 to 3600 s, and --tolerance 0 to 10000 mm",
            )
            .into());
        }
        let outcome = planned(&self.target.load_one()?)?;
        let Some(proven) = outcome.proven() else {
            say(&summary(outcome.report()));
            return Ok(Status::Refused);
        };
        let watcher = Watcher::new(&proven, &self.port)?;
        let (mut has_left, mut last, mut due) = (false, String::new(), Instant::now());
        catch_signals();
        for _ in 0..self.count.unwrap_or(u64::MAX) {
            while Instant::now() < due && !was_signalled() {
                std::thread::sleep(Duration::from_millis(10));
            }
            if was_signalled() {
                break;
            }
            due = Instant::now() + Duration::from_secs_f64(self.every);
            let sighting = watcher.look()?;
            has_left |= sighting.distance_mm > self.tolerance;
            let line = describe(&sighting, self.tolerance);
            if line != last {
                say(&line);
            }
            last = line;
        }
        Ok(Status::of(!has_left))
    }
}

fn describe(sighting: &Sighting, tolerance: f64) -> String {
    let task = match (&sighting.program, sighting.line) {
        (Some(program), Some(line)) if sighting.is_paused => {
            format!("{program} is paused on line {line}")
        }
        (Some(program), Some(line)) => format!("{program} runs line {line}"),
        _ => "No program runs".to_owned(),
    };
    let axes: Vec<String> = sighting.axes.iter().map(|value| format!("{value:.2}")).collect();
    let verdict = match sighting.distance_mm > tolerance {
        true => format!("OFF the proven motion, by {:.0} mm", sighting.distance_mm),
        false => "on the proven motion".to_owned(),
    };
    format!("{task}, at {}: {verdict}.", axes.join(" "))
}
