//! One setting, with all that its declaration and those of the structs around it say.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::declaration::{Declaration, Notation};
use super::kind::{Kind, help_of, schema_of};
use crate::{InputError, Result};

#[derive(Debug, Clone)]
pub struct Setting {
    /// The names of the fields that lead to it in a scene.
    pub path: Vec<String>,
    /// Its flag without the dashes, if it has one. A switch that is on by default has `no-` in front.
    pub flag: Option<String>,
    pub help: String,
    pub kind: Kind,
    pub default: Value,
    pub declared: Declaration,
}

/// Reads the settings out of a struct's JSON schema.
pub fn settings_of<T: Default + Serialize + JsonSchema>() -> Vec<Setting> {
    let defaults = serde_json::to_value(T::default()).unwrap_or_default();
    let mut settings = Vec::new();
    gather(&schema_of::<T>(), &defaults, &[], &Declaration::default(), &mut settings);
    settings
}

fn gather(
    schema: &Value,
    defaults: &Value,
    path: &[String],
    group: &Declaration,
    settings: &mut Vec<Setting>,
) {
    let mut heading = group.heading.clone();
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        let mut declared = Declaration::of(field);
        heading = declared.heading.take().or(heading);
        declared.heading.clone_from(&heading);
        declared.main |= group.main;
        declared.scene_only |= group.scene_only;
        let (path, default) = ([path, std::slice::from_ref(name)].concat(), &defaults[name]);
        let prefix = group.prefix.as_deref().filter(|_| !group.unprefixed.contains(name));
        let prefixed = |word: &str| {
            format!("{}-{word}", prefix.unwrap_or_default()).trim_matches('-').replace('_', "-")
        };
        if field["properties"].is_object() {
            declared.prefix = Some(prefixed(declared.prefix.as_deref().unwrap_or(name)));
            gather(field, default, &path, &declared, settings);
            continue;
        }
        let kind = Kind::of(field);
        let negation = if *default == true { "no-" } else { "" };
        let flag = declared.flag.clone().unwrap_or_else(|| format!("{negation}{}", prefixed(name)));
        let flag = (!declared.scene_only && kind != Kind::Other).then_some(flag);
        let (help, default) = (help_of(field), default.clone());
        settings.push(Setting { path, flag, help, kind, default, declared });
    }
}

impl Setting {
    /// Its name in plain words, such as "pen diameter".
    pub fn label(&self) -> String {
        self.path.join(" ").replace('_', " ")
    }

    pub fn is_file(&self) -> bool {
        matches!(self.declared.notation, Some(Notation::File(_)))
    }

    /// Its value among the [values](super::Settings::values) of its struct.
    pub fn value_in<'a>(&self, values: &'a Value) -> &'a Value {
        self.path.iter().fold(values, |group, name| &group[name])
    }

    /// What stands for its value in the help.
    pub fn placeholder(&self) -> &str {
        let usual = match (self.declared.unit.placeholder(), &self.kind) {
            (Some(unit), _) => unit,
            (_, Kind::Whole) => "N",
            (_, Kind::Number) => "FACTOR",
            (_, Kind::Choice(_)) => "CHOICE",
            _ => "NAME",
        };
        self.declared.placeholder.as_deref().unwrap_or(usual)
    }

    /// Its range in words, such as "0.5 to 50 mm/s".
    pub fn range(&self) -> Option<String> {
        let unit = self.declared.unit;
        match (self.declared.least, self.declared.most) {
            (Some(least), Some(most)) => Some(format!("{least} to {}", unit.after(most))),
            (Some(least), None) => Some(format!("{} or more", unit.after(least))),
            (None, Some(most)) => Some(format!("up to {}", unit.after(most))),
            (None, None) => None,
        }
    }

    pub(super) fn check(&self, value: &Value) -> Result<()> {
        let (least, most) = (self.declared.least, self.declared.most);
        let is_outside = |number: &f64| {
            least.is_some_and(|least| *number < least) || most.is_some_and(|most| *number > most)
        };
        let Some(number) = value.as_f64().filter(is_outside) else {
            let entries = value.as_object().into_iter().flat_map(|map| map.values());
            let mut inner = value.as_array().into_iter().flatten().chain(entries);
            return inner.try_for_each(|value| self.check(value));
        };
        let rule = match (least, most) {
            (Some(least), Some(most)) => format!("lie between {least} and {most}"),
            _ => format!("be {}", self.range().unwrap_or_default()),
        };
        let part =
            if matches!(self.kind, Kind::Number | Kind::Whole) { "" } else { "a number of " };
        let flag = self.flag.as_ref().map(|flag| format!("--{flag}, or ")).unwrap_or_default();
        Err(InputError::new(format!("{part}the {} is {number}, but must {rule}", self.label()))
            .with_hint(format!("set it with {flag}`{}` in a scene", self.path.join("."))))
    }
}
