//! What is read from a file, and what is assumed.

use std::fmt;

use proveout_core::Result;
use proveout_core::controllers::gcode;
use proveout_core::files::has_extension;
use proveout_core::formats::model;
use proveout_core::formats::text::one_line;
use proveout_core::jobs::sheets::Sizing;
use proveout_core::model::rounded;
use proveout_core::scene::inspect;
use proveout_core::settings::{Unit, choice};
use serde_json::Value;

use super::builtin::files;
use super::settings::{ModelUnit, PatternReading, ToolPathReading, TraceSettings};

/// How to read each kind of file. The pattern's `size` is also the longest side of a mesh.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// What one unit is, such as `inch`, in any kind of file that does not say.
    pub units: Option<String>,
    /// What a mesh's coordinates are multiplied by to give mm.
    pub scale: Option<f64>,
    /// For a photo.
    pub photo: TraceSettings,
    /// For a pattern file.
    pub pattern: PatternReading,
    /// For a CAM tool path.
    pub tool_path: ToolPathReading,
}

/// What was read from a file. It is displayed as a line for each field.
#[derive(Debug, Clone, PartialEq)]
pub struct Inspection(Value);

/// Reads any input, program or scene, and plans nothing.
pub fn read(file: &str, options: Options) -> Result<Inspection> {
    let Options { units, scale, photo, mut pattern, mut tool_path } = options;
    let units = units.as_deref();
    let mesh_units = units.and_then(|name| choice(name).ok());
    // Metres are for meshes alone.
    let of_pattern = units.filter(|_| mesh_units != Some(ModelUnit::M)).map(choice).transpose()?;
    pattern.units = of_pattern.or(pattern.units);
    tool_path.units = units.and_then(|name| choice(name).ok()).or(tool_path.units);
    // A pattern's size may be a word, which the mesh reader then refuses.
    let size = pattern.size.as_deref().map(|size| Unit::Mm.number(size).unwrap_or(f64::NAN));
    let sizing = Sizing { units: mesh_units, scale, size };
    let options = inspect::Options { sizing, photo, pattern, tool_path };
    inspect::inspect(&files(), file, &options).map(Inspection)
}

/// Whether a file for a printer is a model, which must be sliced, and not G-code.
pub fn is_model(file: &str) -> Result<bool> {
    let is_model = |bytes: &[u8]| !gcode::print::recognises(bytes) && model::read(bytes).is_ok();
    let is_named = |bytes: &[u8]| {
        ["obj", "3mf"].iter().any(|kind| has_extension(file, kind))
            && !gcode::print::recognises(bytes)
    };
    Ok(has_extension(file, "stl")
        || files().parse(file, |bytes| Ok(is_named(bytes) || is_model(bytes)))?)
}

impl Inspection {
    /// One object. Its `kind` says what the file is, and `assumed` lists what was assumed.
    pub fn json(&self) -> &Value {
        &self.0
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = self.0.as_object().into_iter().flatten();
        let mut fields: Vec<_> = fields.filter(|(_, value)| !words(value).is_empty()).collect();
        fields.sort_by_key(|(name, value)| {
            (*name != "kind", *name == "assumed", is_long_list(value))
        });
        for (name, value) in fields {
            match value.as_array().filter(|_| is_long_list(value)) {
                Some(items) => {
                    writeln!(out, "{name}:")?;
                    items.iter().try_for_each(|item| writeln!(out, "  {}", words(item)))?;
                }
                None => writeln!(out, "{name}: {}", words(value))?,
            }
        }
        Ok(())
    }
}

fn is_long_list(value: &Value) -> bool {
    value.as_array().is_some_and(|items| items.iter().any(|item| !item.is_number()))
}

fn words(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => one_line(text),
        Value::Number(number) => number.as_f64().map(rounded).unwrap_or_default().to_string(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::Array(items) => items.iter().map(words).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let others = fields.iter().filter(|(name, value)| {
                !["name", "outline", "holes"].contains(&name.as_str()) && !words(value).is_empty()
            });
            let parts = fields
                .get("name")
                .map(words)
                .into_iter()
                .chain(others.map(|(name, value)| format!("{name} {}", words(value))));
            parts.collect::<Vec<_>>().join("; ")
        }
    }
}
