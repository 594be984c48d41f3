//! A form for any job's settings, made from the same description that reads them from a scene.
//! So a new job or setting needs no code here.

use bevy_egui::egui::{CollapsingHeader, ComboBox, DragValue, Grid, TextEdit, Ui};
use proveout_core::files::file_name;
use proveout_core::scene::TaskSettings;
use serde_json::{Value, json};

use super::style;
use crate::workshop::KINDS;

/// The settings that name files.
const FILES: [&str; 12] = [
    "terrain",
    "map",
    "toolpath",
    "stock",
    "design",
    "gcode",
    "model",
    "patterns",
    "programs",
    "stl",
    "mount_stl",
    "calibration",
];

#[derive(Default)]
pub struct Form {
    /// The task that the fields were made for.
    task: Value,
    fields: Vec<Field>,
    /// Why the last thing that was typed was not taken.
    complaint: Option<String>,
}

struct Field {
    /// Where it is in the task, as a JSON pointer.
    place: String,
    label: String,
    choices: Vec<String>,
    is_main: bool,
}

pub enum Request {
    Change(TaskSettings),
    /// Choose a file for the setting at this place.
    Browse(String),
}

impl Form {
    pub fn show(&mut self, ui: &mut Ui, task: &TaskSettings) -> Option<Request> {
        let task = serde_json::to_value(task).ok()?;
        if task != self.task {
            let kind = task.as_object()?.keys().next()?;
            let main =
                KINDS.iter().find(|(own, ..)| own == kind).map_or(&[][..], |(.., main)| main);
            self.fields = fields_in(&task, &format!("/{kind}"));
            for field in &mut self.fields {
                field.is_main =
                    field.place.split('/').nth(2).is_some_and(|top| main.contains(&top));
            }
            self.task = task;
        }
        let main = self.grid(ui, true);
        let more = CollapsingHeader::new("More settings").show(ui, |ui| self.grid(ui, false));
        if let Some(complaint) = &self.complaint {
            ui.colored_label(style::RED, complaint);
        }
        main.or(more.body_returned.flatten())
    }

    fn grid(&mut self, ui: &mut Ui, main: bool) -> Option<Request> {
        let (mut request, width) = (None, ui.available_width() / 2.0 - 6.0);
        Grid::new(main)
            .num_columns(2)
            .min_col_width(width)
            .max_col_width(width)
            .striped(true)
            .show(ui, |ui| {
                for field in self.fields.iter().filter(|field| field.is_main == main) {
                    ui.label(&field.label);
                    let mut value = self.task.pointer(&field.place).cloned().unwrap_or_default();
                    let before = value.clone();
                    if ui.push_id(&field.place, |ui| field.edit(ui, &mut value)).inner {
                        request = Some(Request::Browse(field.place.clone()));
                    } else if value != before {
                        let changed = with_value(&self.task, &field.place, value);
                        self.complaint = changed
                            .as_ref()
                            .err()
                            .map(|error| format!("Error in {}: {error}", field.label));
                        request = changed.ok().map(Request::Change);
                    }
                    ui.end_row();
                }
            });
        request
    }
}

impl Field {
    /// Says whether a file is to be chosen.
    fn edit(&self, ui: &mut Ui, value: &mut Value) -> bool {
        if self.place.rsplit('/').next().is_some_and(|name| FILES.contains(&name)) {
            return file(ui, value);
        }
        match value {
            Value::Bool(on) => drop(ui.checkbox(on, "")),
            Value::String(_) | Value::Null if !self.choices.is_empty() => {
                let chosen = value.as_str().unwrap_or("automatic").to_owned();
                ComboBox::from_id_salt("choice").selected_text(chosen).show_ui(ui, |ui| {
                    ui.selectable_value(value, Value::Null, "the default");
                    for choice in &self.choices {
                        ui.selectable_value(value, choice.clone().into(), choice);
                    }
                });
            }
            Value::Number(number) if number.is_f64() => {
                let mut edited = number.as_f64().unwrap_or_default();
                if ui
                    .add(DragValue::new(&mut edited).speed(0.1).update_while_editing(false))
                    .changed()
                {
                    *value = json!(edited);
                }
            }
            _ => typed(ui, value),
        }
        false
    }
}

fn file(ui: &mut Ui, value: &mut Value) -> bool {
    let words = match &*value {
        Value::Array(names) => {
            names.iter().filter_map(Value::as_str).map(file_name).collect::<Vec<_>>().join(", ")
        }
        Value::Object(shape) => {
            shape.iter().map(|(kind, about)| about.as_str().map_or(&kind[..], file_name)).collect()
        }
        other => file_name(other.as_str().unwrap_or_default()).to_owned(),
    };
    let row = ui.horizontal_wrapped(|ui| {
        let wants_file = ui.button(if words.is_empty() { "Choose…" } else { &words }).clicked();
        if !words.is_empty() && ui.button("Clear").clicked() {
            *value = if value.is_array() { json!([]) } else { Value::Null };
        }
        wants_file
    });
    row.inner
}

/// Anything else is typed: a number, numbers with commas between them, a word, or nothing.
fn typed(ui: &mut Ui, value: &mut Value) {
    let written = match &*value {
        Value::Null => String::new(),
        Value::String(words) => words.clone(),
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    };
    let id = ui.id().with("typed");
    let mut words = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or(written.clone());
    let response = ui.add(TextEdit::singleline(&mut words).hint_text("not set"));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, words));
    } else if response.lost_focus() && words != written {
        let (whole, list) =
            (serde_json::from_str(&words), serde_json::from_str(&format!("[{words}]")));
        *value = match (words.trim(), &*value) {
            (_, Value::Array(_))
                if !words.trim_start().starts_with('[') && !words.trim().is_empty() =>
            {
                list.unwrap_or(words.into())
            }
            ("", _) => Value::Null,
            (_, Value::String(_)) => words.into(),
            _ => whole.or(list).unwrap_or(words.into()),
        };
    }
}

/// The task with one setting changed. Null takes the setting back to its default.
pub fn with_value(
    task: &Value,
    place: &str,
    value: Value,
) -> Result<TaskSettings, serde_json::Error> {
    let (mut task, (parent, name)) = (task.clone(), place.rsplit_once('/').unwrap_or_default());
    let try_with = |task: &mut Value, value: Value| {
        if let Some(Value::Object(fields)) = task.pointer_mut(parent) {
            fields.remove(name);
            fields.extend((!value.is_null()).then(|| (name.to_owned(), value)));
        }
        serde_json::from_value(task.clone())
    };
    // A size such as 38 may be meant as a word.
    try_with(&mut task, value.clone()).or_else(|error| match value {
        Value::Number(number) => try_with(&mut task, number.to_string().into()).map_err(|_| error),
        _ => Err(error),
    })
}

/// The names that serde lists as expected when it is given a wrong one: the fields of a struct, in
/// their own order and with those that are unset, or the variants of an enum.
fn expected(task: &Value, place: &str, wrong: Value) -> Vec<String> {
    let message =
        with_value(task, place, wrong).err().map(|error| error.to_string()).unwrap_or_default();
    let names = message.split_once("`, expected ").map_or("", |(_, names)| names);
    names.split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

fn fields_in(task: &Value, parent: &str) -> Vec<Field> {
    let field = |name: String| {
        let place = format!("{parent}/{name}");
        let inner = task.pointer(&place).filter(|value| {
            value
                .as_object()
                .is_some_and(|fields| fields.keys().all(|key| key.starts_with(char::is_lowercase)))
        });
        match inner.map(|_| fields_in(task, &place)).filter(|fields| !fields.is_empty()) {
            Some(fields) => fields,
            None => {
                let label =
                    place.split('/').skip(2).collect::<Vec<_>>().join(" ").replace('_', " ");
                vec![Field {
                    choices: expected(task, &place, "?".into()),
                    place,
                    label,
                    is_main: false,
                }]
            }
        }
    };
    expected(task, &format!("{parent}/?"), true.into()).into_iter().flat_map(field).collect()
}
