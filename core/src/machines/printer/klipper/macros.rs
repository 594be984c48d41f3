//! The commands that a configuration adds or replaces, and their templates.

use std::collections::BTreeMap;
use std::fmt;

use minijinja::{Environment, Error, ErrorKind, Value};

use super::literal::literal;
use super::settings::configfile;
use super::template::{self, FUEL, RAISED};
use crate::formats::klipper::Config;
use crate::formats::text::{one_line, quoted};
use crate::{InputError, Result};

/// The fields of some of Klipper's objects, such as the variables of `gcode_macro PARK`.
pub type Objects = BTreeMap<String, BTreeMap<String, Value>>;

/// What a command's name stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Command {
    /// The macro in this section.
    Macro(String),
    /// Klipper's own command of this name, which a macro has renamed.
    Own(String),
}

/// A Klipper configuration, ready to be run.
pub struct Klipper {
    pub config: Config,
    /// By their names in capitals.
    pub commands: BTreeMap<String, Command>,
    /// Each macro's variables, and the saved ones, as Klipper starts with them.
    pub objects: Objects,
    /// What macros find under `printer.configfile`.
    pub configfile: Value,
    engine: Environment<'static>,
    /// Why a template cannot be used. That matters only if a print calls it.
    broken: BTreeMap<String, String>,
}

/// The lines of a template, or why Klipper would stop at it.
pub struct Rendered {
    pub lines: std::result::Result<String, String>,
    /// Whether it stopped on purpose, with `action_raise_error`.
    pub is_raised: bool,
    /// The work that it took, in the engine's fuel.
    pub cost: u64,
}

impl Klipper {
    /// `saved` are the variables of `[save_variables]`, as Python literals.
    pub fn new(config: Config, saved: &BTreeMap<String, String>) -> Result<Self> {
        let (mut engine, mut broken) = (template::engine(), BTreeMap::new());
        for (section, options) in &config.sections {
            for (option, source) in options.iter().filter(|(option, _)| option.ends_with("gcode")) {
                let name = format!("{section}:{option}");
                if let Err(error) =
                    engine.add_template_owned(name.clone(), template::translated(source))
                {
                    broken.insert(name, describe(&error, source));
                }
            }
        }
        let saved = saved.iter().filter_map(|(name, text)| Some((name.as_str(), literal(text)?)));
        let saved = BTreeMap::from([("variables".to_owned(), Value::from_pairs(saved))]);
        let mut objects = Objects::from_iter(
            config.has("save_variables").then(|| ("save_variables".to_owned(), saved)),
        );
        let (mut commands, mut renaming) = (BTreeMap::new(), Vec::new());
        for (name, options) in config.all_of("gcode_macro") {
            let section = format!("gcode_macro {name}");
            let variables = options.iter().filter_map(|(option, text)| {
                let value = literal(text).ok_or_else(|| {
                    InputError::new(format!("{option} in [{section}] is not a Python literal"))
                        .with_hint("a string needs quotes")
                });
                option
                    .strip_prefix("variable_")
                    .map(|variable| value.map(|value| (variable.to_owned(), value)))
            });
            objects.insert(section.clone(), variables.collect::<Result<_>>()?);
            match options.get("rename_existing") {
                Some(new_name) => {
                    renaming.push((name.to_uppercase(), new_name.to_uppercase(), section))
                }
                None => drop(commands.insert(name.to_uppercase(), Command::Macro(section))),
            }
        }
        for (name, new_name, section) in renaming {
            let before = commands.insert(name.clone(), Command::Macro(section));
            commands.insert(new_name, before.unwrap_or(Command::Own(name)));
        }
        Ok(Self { configfile: configfile(&config), config, commands, objects, engine, broken })
    }

    /// Whether the template in an option may change its variables in place.
    pub fn changes_values(&self, section: &str, option: &str) -> bool {
        self.config.get(section, option).is_some_and(template::changes_values)
    }

    /// Renders the template in one option of a section.
    pub fn render(&self, section: &str, option: &str, context: Value) -> Rendered {
        let (name, source) = (format!("{section}:{option}"), self.config.get(section, option));
        if let Some(why) = self.broken.get(&name) {
            return Rendered { lines: Err(why.clone()), is_raised: false, cost: 0 };
        }
        match self.engine.get_template(&name).and_then(|template| template.render_captured(context))
        {
            Ok(done) => {
                let cost = done.state().fuel_levels().map_or(0, |(spent, _)| spent);
                Rendered { lines: Ok(done.into_output()), is_raised: false, cost }
            }
            Err(_) if source.is_none() => {
                Rendered { lines: Ok(String::new()), is_raised: false, cost: 0 }
            }
            Err(error) => Rendered {
                lines: Err(describe(&error, source.unwrap_or_default())),
                is_raised: error.detail().is_some_and(|detail| detail.starts_with(RAISED)),
                cost: FUEL,
            },
        }
    }
}

fn describe(error: &Error, source: &str) -> String {
    let line = error.line().and_then(|line| source.lines().nth(line.saturating_sub(1)));
    let place = line.map(|line| format!(" in {}", quoted(line))).unwrap_or_default();
    let detail: String = one_line(error.detail().unwrap_or_default()).chars().take(200).collect();
    match error.kind() {
        _ if detail.starts_with(RAISED) => detail,
        ErrorKind::OutOfFuel => "it takes more time or memory than a macro is allowed".to_owned(),
        ErrorKind::UndefinedError => format!("a parameter or value is missing{place}"),
        kind => format!("it cannot be rendered{place} ({kind}: {detail})"),
    }
}

impl fmt::Debug for Klipper {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.config.fmt(out)
    }
}

impl PartialEq for Klipper {
    fn eq(&self, other: &Self) -> bool {
        (&self.config, &self.objects) == (&other.config, &other.objects)
    }
}
