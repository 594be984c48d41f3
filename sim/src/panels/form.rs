//! A form for any job's settings, made from their declarations. So a new job or setting needs no
//! code here.

use bevy_egui::egui::{Button, CollapsingHeader, ComboBox, Grid, Ui};
use proveout_core::files::file_name;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::{Kind, Setting};
use serde_json::Value;

use super::field::Field;
use super::style;
use super::wording::with_fields;
use crate::workshop::Drafts;

/// A file's name is cut to so many letters, which leave room for its button.
const LONGEST_NAME: usize = 15;

pub enum Request {
    Change(TaskSettings),
    /// Choose a file for the setting with this label.
    Browse(String),
}

pub fn show(ui: &mut Ui, task: &TaskSettings, drafts: &mut Drafts) -> Option<Request> {
    let (settings, _) = task.settings();
    let main: Vec<&Setting> = settings.iter().filter(|setting| setting.declared.main).collect();
    let mut request = grid(ui, "main", &main, task, drafts);
    CollapsingHeader::new("More settings").show(ui, |ui| {
        for group in settings.chunk_by(|_, next| next.declared.heading.is_none()) {
            let rest: Vec<&Setting> =
                group.iter().filter(|setting| !setting.declared.main).collect();
            if let Some(heading) = group[0].declared.heading.as_ref().filter(|_| !rest.is_empty()) {
                style::heading(ui, heading);
            }
            request = grid(ui, &group[0].label(), &rest, task, drafts).or(request.take());
        }
    });
    request
}

fn grid(
    ui: &mut Ui,
    name: &str,
    settings: &[&Setting],
    task: &TaskSettings,
    drafts: &mut Drafts,
) -> Option<Request> {
    let (mut request, width) = (None, ui.available_width() / 2.0 - 6.0);
    let (_, values) = task.settings();
    let grid = Grid::new(name).num_columns(2).min_col_width(width).max_col_width(width);
    grid.striped(true).show(ui, |ui| {
        for setting in settings {
            let (label, present) = (setting.label(), setting.value_in(&values));
            ui.label(&label).on_hover_ui(|ui| explain(ui, setting, task));
            let edited = ui.push_id(&label, |ui| edit(ui, task, setting, present, drafts));
            request = edited.inner.or(request.take());
            ui.end_row();
        }
    });
    request
}

fn explain(ui: &mut Ui, setting: &Setting, task: &TaskSettings) {
    ui.label(with_fields(&setting.help, task));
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

fn edit(
    ui: &mut Ui,
    task: &TaskSettings,
    setting: &Setting,
    present: &Value,
    drafts: &mut Drafts,
) -> Option<Request> {
    let (choices, mut value) = (setting.kind.plain_choices(), present.clone());
    if setting.is_file() {
        if choose_file(ui, &setting.write(present), || value = Value::Null) {
            return Some(Request::Browse(setting.label()));
        }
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
    } else {
        return ui.horizontal(|ui| typed(ui, task, setting, present, drafts)).inner;
    }
    (value != *present).then(|| task.with(setting, value).ok().map(Request::Change))?
}

/// Says whether the user wants to choose a file.
fn choose_file(ui: &mut Ui, names: &[String], clear: impl FnOnce()) -> bool {
    let whole = names.iter().map(|name| file_name(name)).collect::<Vec<_>>().join(", ");
    let words = match whole.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &whole[..end]),
        None => whole,
    };
    let row = ui.horizontal(|ui| {
        if words.is_empty() {
            return ui.button("Choose…").clicked();
        } else if ui.button("Clear").clicked() {
            clear();
        }
        ui.add(Button::new(words).truncate()).on_hover_text(names.join("\n")).clicked()
    });
    row.inner
}

/// Anything else is typed as after its flag.
fn typed(
    ui: &mut Ui,
    task: &TaskSettings,
    setting: &Setting,
    present: &Value,
    drafts: &mut Drafts,
) -> Option<Request> {
    let (label, unit) = (setting.label(), setting.declared.unit.symbol());
    let field = Field {
        label: &label,
        written: setting.write(present).join("\n"),
        hint: "not set",
        has_lines: setting.kind.has_entries(),
        width: ui.available_width() - ui.spacing().interact_size.y * 2.4,
    };
    let changed = field.show(ui, drafts, |words| {
        let lines = words.lines().map(str::trim).filter(|line| !line.is_empty());
        task.with(setting, setting.parse(lines)?)
    });
    ui.colored_label(style::GREY, unit);
    changed.map(Request::Change)
}
