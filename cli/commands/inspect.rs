use clap::Args;
use proveout_core::formats::apt;
use proveout_core::formats::pattern::ReadSettings;
use proveout_core::formats::photo::TraceSettings;
use proveout_core::jobs::sheets::{Sizing, Unit};
use proveout_core::scene::inspect::{Options, inspect};
use proveout_core::settings::{self, choice};
use serde_json::Value;

use crate::console::say;
use crate::flags::Flags;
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
    /// What a mesh's coordinates are multiplied by to give mm
    #[arg(long, value_name = "FACTOR", value_parser = |words: &str| settings::Unit::None.number(words))]
    scale: Option<f64>,
    /// What one unit is, where the file does not say: mm, cm or inch; m for a mesh; pt or px for a pattern
    #[arg(long = "units", value_name = "UNITS")]
    unit_name: Option<String>,
    #[command(flatten)]
    photo: Flags<TraceSettings>,
    #[command(flatten)]
    pattern: Flags<ReadSettings>,
    #[command(flatten)]
    tool_path: Flags<apt::Reading>,
}

impl Inspect {
    pub fn run(self) -> Result {
        let (mut pattern, mut tool_path) = (self.pattern.settings, self.tool_path.settings);
        let units = self.unit_name.as_deref();
        let mesh_units = units.and_then(|name| choice(name).ok());
        // Metres are for meshes alone.
        pattern.units = units.filter(|_| mesh_units != Some(Unit::M)).map(choice).transpose()?;
        tool_path.units = units.and_then(|name| choice(name).ok());
        // A pattern's size may be a word, which the mesh reader then refuses.
        let size =
            pattern.size.as_deref().map(|size| settings::Unit::Mm.number(size).unwrap_or(f64::NAN));
        let sizing = Sizing { units: mesh_units, scale: self.scale, size };
        let options = Options { sizing, photo: self.photo.settings, pattern, tool_path };
        let found = inspect(&proveout::files(), &self.file, &options)?;
        if self.json {
            say(&format!("{found:#}"));
            return Ok(Status::Done);
        }
        let mut fields: Vec<_> = found
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| !words(value).is_empty())
            .collect();
        fields.sort_by_key(|(name, value)| {
            (*name != "kind", *name == "assumed", is_long_list(value))
        });
        for (name, value) in fields {
            match value.as_array().filter(|_| is_long_list(value)) {
                Some(items) => say(&items
                    .iter()
                    .fold(format!("{name}:"), |text, item| format!("{text}\n  {}", words(item)))),
                None => say(&format!("{name}: {}", words(value))),
            }
        }
        Ok(Status::Done)
    }
}

fn is_long_list(value: &Value) -> bool {
    value.as_array().is_some_and(|items| items.iter().any(|item| !item.is_number()))
}

fn words(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => proveout_core::formats::text::one_line(text),
        Value::Number(number) => {
            number.as_f64().map(proveout_core::model::rounded).unwrap_or_default().to_string()
        }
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
