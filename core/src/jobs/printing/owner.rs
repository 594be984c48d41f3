//! What a print server does of its own accord: the owner's scripts or macros for a pause, a cancel,
//! and the start and end of a print. They move the head, so they are proven like any other detour.

use minijinja::{Environment, Value};
use serde_json::json;

use super::detours::Detours;
use crate::controllers::gcode::{Interpreter, State};
use crate::formats::gcode::code_of;
use crate::formats::text::one_line;
use crate::verify::Proven;
use crate::{FindingKind, InputError, Result, Severity};

/// The steps that one template may take.
const FUEL: u64 = 100_000;
/// The head must come back to within this many mm of where it paused.
const SAME_PLACE: f64 = 0.01;
/// A pause is tried at so many layers, spread from the first to the last.
const SAMPLES: usize = 8;

/// Each is G-code, written as one of OctoPrint's templates.
#[derive(Debug, Clone, Default)]
pub struct OwnerScripts {
    pub start: String,
    pub pause: String,
    pub resume: String,
    pub cancel: String,
    pub end: String,
    /// What the templates see as `printer_profile`.
    pub profile: serde_json::Value,
}

impl OwnerScripts {
    /// The commands of one of the templates, for a printer in `state`.
    pub fn lines(&self, template: &str, state: &State) -> Result<Vec<String>> {
        let at = state.position + state.offset;
        let position = json!({"x": at.x, "y": at.y, "z": at.z, "e": state.e, "f": state.feed, "t": state.tool});
        let heat = |target: f64| Value::from_pairs([("actual", target), ("target", target)]);
        let nozzles = (0_u32..)
            .zip(state.nozzle_targets)
            .map(|(tool, target)| (Value::from(tool), heat(target)));
        let heats = Value::from_pairs(nozzles.chain([("b".into(), heat(state.bed_target))]));
        let serialised = |json: &serde_json::Value| Value::from(minijinja::value::Serde(json));
        let each = ["pause", "cancel", "last"].into_iter().flat_map(|moment| {
            let values = [
                ("position", serialised(&position)),
                ("temperature", heats.clone()),
                ("fanspeed", state.fan.into()),
            ];
            values.map(|(name, value)| (format!("{moment}_{name}"), value))
        });
        let context = Value::from_pairs(
            each.chain([("printer_profile".to_owned(), serialised(&self.profile))]),
        );
        let mut engine = Environment::new();
        engine.set_fuel(Some(FUEL));
        let text = engine.render_str(template, context).map_err(|error| {
            InputError::new(format!("it cannot be worked out: {}", one_line(&error.to_string())))
        })?;
        Ok(text
            .lines()
            .map(|line| code_of(line).into_owned())
            .filter(|line| !line.is_empty())
            .collect())
    }

    /// Proves a pause and a cancel at several heights and at each planned pause, and then the end.
    pub fn prove(&self, job: &Proven) -> Result<()> {
        let (printing, examined) = job.printing()?;
        let (print, layers) = (&examined.print, examined.print.layers.len());
        let spread = (1..=SAMPLES).map(|sample| (sample * layers).div_ceil(SAMPLES)).chain([1]);
        let planned = (1..=layers).filter(|&layer| printing.pauses_before(layer + 1));
        let mut done: Vec<usize> =
            spread.chain(planned).filter(|layer| (1..=layers).contains(layer)).collect();
        done.sort_unstable();
        done.dedup();
        for layer in done {
            let offset = print.layer_start(layer).offset;
            let after = |what: &'static str| {
                move |error: InputError| {
                    InputError::new(format!(
                        "the printer's own {what} is refused after layer {layer}: {}",
                        error.message()
                    ))
                }
            };
            self.prove_pause(job, offset).map_err(after("pause"))?;
            self.prove_at(job, offset, &[&self.cancel]).map_err(after("cancel"))?;
        }
        let end = self.prove_at(job, print.text.len(), &[&self.end]);
        end.map(drop).map_err(|error| {
            InputError::new(format!(
                "the printer's own end of a print is refused: {}",
                error.message()
            ))
        })
    }

    /// Proves a pause and its resume before the line that starts at `offset`.
    pub fn prove_pause(&self, job: &Proven, offset: usize) -> Result<()> {
        let [before, after] = self.prove_at(job, offset, &[&self.pause, &self.resume])?;
        let modes = |state: &State| (state.relative, state.e_relative(), state.unit, state.homed);
        let moved =
            before.position.distance(after.position).max(before.offset.distance(after.offset));
        let is_e_lost = !before.e_relative() && (before.e - after.e).abs() > 1e-3;
        if moved > SAME_PLACE {
            Err(InputError::new(format!(
                "its resume leaves the nozzle {moved:.2} mm from where it paused"
            )))
        } else if modes(&before) != modes(&after) || is_e_lost {
            Err(InputError::new(
                "its resume does not put back the modes or the E position that the file needs",
            ))
        } else {
            Ok(())
        }
    }

    /// Gives the printer's state before and after the templates.
    fn prove_at(&self, job: &Proven, offset: usize, templates: &[&str]) -> Result<[State; 2]> {
        let print = &job.printing()?.1.print;
        let before = print.interpreter_at(offset).state;
        let lines = templates.iter().map(|template| self.lines(template, &before));
        let lines = lines.collect::<Result<Vec<_>>>()?.concat();
        if lines.is_empty() {
            return Ok([before; 2]);
        }
        let printed = print.moves_before(print.text[..offset].lines().count() + 1);
        let outcome = Detours::new(job, printed, before)?.verify_lines(&lines)?;
        // That a cancel ends the print is no fault in it.
        let mut errors =
            outcome.report().findings.iter().filter(|it| it.severity == Severity::Error);
        if let Some(error) =
            errors.find(|it| !(it.kind() == FindingKind::Halt && it.message.contains("cancelled")))
        {
            return Err(InputError::new(error.message.clone()));
        }
        let mut interpreter = Interpreter::in_state(&print.printer, before);
        lines.iter().for_each(|line| interpreter.skim(line));
        Ok([before, interpreter.state])
    }
}
