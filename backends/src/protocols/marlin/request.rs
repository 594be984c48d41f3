//! What the operator can ask of a print.

use proveout_core::geometry::Vec3;
use proveout_core::jobs::printing::{Change, Tuning, Words};
use proveout_core::{InputError, Result};

/// When a pause is to begin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Moment {
    /// With the factor on speed until then, if it is not the profile's.
    LayerEnd(Option<f64>),
    OffTheWall,
    Now,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Request {
    Pause(Moment),
    Resume,
    Stop,
    Status,
    Help,
    Overhangs,
    Jog(Vec3),
    Filament,
    Colour,
    Change(Change),
    Tune(Tuning),
}

const USAGE: [(&str, &str); 10] = [
    ("pause [hurry=3]", "at the end of this layer, and that much faster until then"),
    ("pause now", "within a few millimetres"),
    ("pause wall", "as soon as the nozzle is off the outer wall"),
    ("resume", "reheat, purge, and go on"),
    ("stop", "switch the heaters off, and lift"),
    ("status", "the layer, time and temperatures"),
    ("overhangs", "list the layers at which overhangs begin"),
    ("jog [x=MM] [y=MM] [z=MM]", "move the parked head by this much"),
    ("filament", "unload; resume loads the new one"),
    ("colour", "lift the head clear, to colour the top of the print"),
];

/// How each command is written, and what it does.
pub fn commands() -> impl Iterator<Item = (&'static str, &'static str)> {
    USAGE.into_iter().chain(Tuning::USAGE).chain(Change::USAGE)
}

impl Request {
    pub fn parse(line: &str) -> Result<Self> {
        if let Some(tuning) = Tuning::parse(line) {
            return tuning.map(Self::Tune);
        }
        let mut words = Words::of(line);
        let request = match words.verb.as_str() {
            "pause" => Self::Pause(match words.word().map(|word| word.to_lowercase()).as_deref() {
                None | Some("layer") => Moment::LayerEnd(words.number("hurry", 1.0..=10.0)?),
                Some("now") => Moment::Now,
                Some("wall") => Moment::OffTheWall,
                Some(_) => return Err(InputError::new("write pause, pause now or pause wall")),
            }),
            // Whatever follows it, nobody who types this wants the print to go on.
            "stop" => return Ok(Self::Stop),
            "resume" => Self::Resume,
            "status" => Self::Status,
            "help" | "?" => Self::Help,
            "overhangs" => Self::Overhangs,
            "filament" => Self::Filament,
            "colour" | "color" => Self::Colour,
            "jog" => {
                let mut along =
                    |axis| words.number(axis, -1e4..=1e4).map(Option::unwrap_or_default);
                match Vec3::new(along("x")?, along("y")?, along("z")?) {
                    Vec3::ZERO => return Err(InputError::new("say how far, as in jog x=-20 z=5")),
                    by => Self::Jog(by),
                }
            }
            verb if Change::usage_of(verb).is_some() => {
                return Change::parse(line).map(Self::Change);
            }
            _ => return Err(InputError::new("that is not a command").with_hint("help lists them")),
        };
        words.finish().map(|()| request)
    }

    pub fn help() -> String {
        let lines = commands().map(|(usage, effect)| format!("{usage}: {effect}"));
        lines.collect::<Vec<_>>().join("\n")
    }
}
