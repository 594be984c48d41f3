//! Settings that an operator changes while a print runs. Each is one more line of the program.

use super::revise::adopt;
use crate::controllers::gcode::State;
use crate::error::require_within;
use crate::formats::gcode::Number;
use crate::formats::memory;
use crate::formats::text::number;
use crate::verify::Proven;
use crate::{InputError, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tuning {
    /// In °C.
    Nozzle(f64),
    Bed(f64),
    /// In percent.
    Fan(f64),
    Flow(f64),
    Speed(f64),
}

impl Tuning {
    pub const USAGE: [(&str, &str); 5] = [
        ("temperature °C", "of the nozzle, without a pause, until the file sets it again"),
        ("bed °C", "likewise, of the bed"),
        ("fan PERCENT", "likewise, of the part fan"),
        ("flow PERCENT", "likewise, of the filament that the file feeds"),
        ("speed PERCENT", "likewise, of the file's speeds"),
    ];

    /// `None` if the line asks for no tuning.
    pub fn parse(line: &str) -> Option<Result<Self>> {
        let line = line.trim().to_lowercase();
        let (verb, value) = line.split_once([' ', '=']).unwrap_or((&line, ""));
        let (tuning, range): (fn(f64) -> Self, _) = match verb {
            "temperature" | "temp" | "nozzle" => (Self::Nozzle, 0.0..=600.0),
            "bed" => (Self::Bed, 0.0..=300.0),
            "fan" => (Self::Fan, 0.0..=100.0),
            "flow" => (Self::Flow, 10.0..=500.0),
            "speed" => (Self::Speed, 10.0..=500.0),
            _ => return None,
        };
        let value = number(value.trim_matches([' ', '=', '%', '°', 'c']))
            .map_err(|_| InputError::new(format!("say how much, as in {verb} 100")));
        Some(value.and_then(|value| require_within(verb, value, range).map(|()| tuning(value))))
    }

    pub fn command(self) -> String {
        let (code, value) = match self {
            Self::Nozzle(target) => (104, target),
            Self::Bed(target) => (140, target),
            Self::Fan(share) => (106, share * 2.55),
            Self::Flow(share) => (221, share),
            Self::Speed(share) => (220, share),
        };
        format!("M{code} S{}", Number(value, 0))
    }

    /// Whether the setting is the same in two states.
    pub fn is_same_in(self, one: &State, other: &State) -> bool {
        match self {
            Self::Nozzle(_) => (one.tool, one.nozzle_targets) == (other.tool, other.nozzle_targets),
            Self::Bed(_) => one.bed_target == other.bed_target,
            Self::Fan(_) => one.fan == other.fan,
            Self::Flow(_) => one.flow_factor == other.flow_factor,
            Self::Speed(_) => one.speed_factor == other.speed_factor,
        }
    }

    /// `job` with the command before the line that starts at `offset`. A refusal is an error.
    pub fn prove(self, job: &Proven, offset: usize) -> Result<Proven> {
        let (printing, examined) = job.printing()?;
        let (before, after) = examined
            .print
            .text
            .split_at_checked(offset)
            .ok_or_else(|| InputError::new("the print has ended"))?;
        memory::require("proving the change", examined.print.text.len())?;
        let text = [before, &self.command(), "\n", after].concat();
        adopt(job, text.into(), printing.inserts.clone(), printing.pauses.clone())
    }
}
