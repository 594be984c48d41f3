//! A form for any job's settings, made from their declarations. So a new job or setting needs no
//! code here.

use bevy_egui::egui::{CollapsingHeader, ComboBox, DragValue, Grid, TextEdit, Ui};
use proveout_core::Result;
use proveout_core::files::file_name;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::{Kind, Setting};
use serde_json::Value;

use super::style;

#[derive(Default)]
pub struct Form {
    /// Why the last thing that was typed was not taken.
    complaint: Option<String>,
}

pub enum Request {
    Change(TaskSettings),
    /// Choose a file for the setting with this label.
    Browse(String),
}

enum Edit {
    Value(Result<Value>),
    Browse,
}

impl Form {
    pub fn show(&mut self, ui: &mut Ui, task: &TaskSettings) -> Option<Request> {
        let main = self.grid(ui, task, true);
        let more = CollapsingHeader::new("More settings").show(ui, |ui| self.grid(ui, task, false));
        if let Some(complaint) = &self.complaint {
            ui.colored_label(style::RED, complaint);
        }
        main.or(more.body_returned.flatten())
    }

    fn grid(&mut self, ui: &mut Ui, task: &TaskSettings, main: bool) -> Option<Request> {
        let (mut request, width) = (None, ui.available_width() / 2.0 - 6.0);
        let (settings, values) = task.settings();
        let grid = Grid::new(main).num_columns(2).min_col_width(width).max_col_width(width);
        grid.striped(true).show(ui, |ui| {
            for setting in settings.iter().filter(|setting| setting.declared.main == main) {
                let label = setting.label();
                ui.label(&label).on_hover_ui(|ui| explain(ui, setting));
                match ui.push_id(&label, |ui| edit(ui, setting, setting.value_in(&values))).inner {
                    Some(Edit::Browse) => request = Some(Request::Browse(label)),
                    Some(Edit::Value(value)) => {
                        let changed = value.and_then(|value| task.with(setting, value));
                        let error = changed.as_ref().err();
                        self.complaint = error.map(|error| format!("Error in {label}: {error}"));
                        request = changed.ok().map(Request::Change);
                    }
                    None => {}
                }
                ui.end_row();
            }
        });
        request
    }
}

fn explain(ui: &mut Ui, setting: &Setting) {
    ui.label(&setting.help);
    let is_typed = matches!(setting.kind, Kind::Row(..) | Kind::List(_) | Kind::Map(_));
    let each = if setting.kind.has_entries() { ", one on each line" } else { "" };
    let form = is_typed.then(|| format!("{}{each}", setting.placeholder()));
    let facts = [("Form", form), ("Default", setting.default_words()), ("Range", setting.range())];
    for (name, words) in facts {
        if let Some(words) = words {
            ui.colored_label(style::GREY, format!("{name}: {words}"));
        }
    }
}

fn edit(ui: &mut Ui, setting: &Setting, present: &Value) -> Option<Edit> {
    let (choices, unit, mut value) =
        (setting.kind.plain_choices(), setting.declared.unit, present.clone());
    if setting.is_file() {
        return file(ui, setting, present);
    } else if let Value::Bool(on) = &mut value {
        ui.checkbox(on, "");
    } else if !choices.is_empty() {
        let chosen = present.as_str().unwrap_or("automatic");
        ComboBox::from_id_salt("choice").selected_text(chosen).show_ui(ui, |ui| {
            ui.selectable_value(&mut value, Value::Null, "the default");
            for choice in choices {
                ui.selectable_value(&mut value, choice.name.clone().into(), &choice.name)
                    .on_hover_text(&choice.help);
            }
        });
    } else if let Some(mut number) = present.as_f64().filter(|_| setting.default.is_f64()) {
        ui.horizontal(|ui| {
            let drag = DragValue::new(&mut number).speed(0.1).update_while_editing(false);
            ui.add(drag.custom_parser(|words| unit.number(words).ok()));
            ui.colored_label(style::GREY, unit.symbol());
        });
        value = number.into();
    } else {
        return typed(ui, setting, present).map(Edit::Value);
    }
    (value != *present).then_some(Edit::Value(Ok(value)))
}

fn file(ui: &mut Ui, setting: &Setting, present: &Value) -> Option<Edit> {
    let names = setting.write(present);
    let words = names.iter().map(|name| file_name(name)).collect::<Vec<_>>().join(", ");
    let row = ui.horizontal_wrapped(|ui| {
        let wants_file = ui.button(if words.is_empty() { "Choose…" } else { &words }).clicked();
        let is_cleared = !words.is_empty() && ui.button("Clear").clicked();
        wants_file.then_some(Edit::Browse).or(is_cleared.then_some(Edit::Value(Ok(Value::Null))))
    });
    row.inner
}

/// Anything else is typed as after its flag, and is taken when the field is left.
fn typed(ui: &mut Ui, setting: &Setting, present: &Value) -> Option<Result<Value>> {
    let (id, written) = (ui.id().with("typed"), setting.write(present).join("\n"));
    let mut words = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or(written.clone());
    let field = match setting.kind.has_entries() {
        true => TextEdit::multiline(&mut words).desired_rows(1),
        false => TextEdit::singleline(&mut words),
    };
    let response = ui.add(field.hint_text("not set"));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, words));
        return None;
    }
    let lines = words.lines().map(str::trim).filter(|line| !line.is_empty());
    (response.lost_focus() && words != written).then(|| setting.parse(lines))
}
