//! The control for one setting, chosen by the shape of its value.

use bevy_egui::egui::{Button, ComboBox, Ui};
use egui_phosphor::regular as icon;
use proveout_core::Result;
use proveout_core::files::file_name;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::{Choice, Kind, Notation, Setting};
use serde_json::{Value, json};

use super::field::Field;
use super::style::unit;
use super::wording::{help, title, with_fields};
use super::{entries, widgets};
use crate::language::{t, tf};
use crate::workshop::Drafts;

pub enum Request {
    Change(TaskSettings),
    /// Choose a file for the setting with this label.
    Browse(String),
}

#[derive(Clone, Copy)]
pub struct Editor<'a> {
    pub task: &'a TaskSettings,
    pub setting: &'a Setting,
    pub present: &'a Value,
}

impl Editor<'_> {
    /// Whether it needs the panel's whole width, under its label.
    pub fn is_wide(self) -> bool {
        self.setting.kind.has_entries()
            || matches!(self.setting.kind, Kind::Row(_, 4..))
            || self.cells().is_some()
    }

    /// How its value is typed, where a user could not guess.
    pub fn form(self) -> Option<String> {
        let Kind::Row(_, n) = self.setting.kind else { return None };
        let declared = self
            .setting
            .declared
            .placeholder
            .as_deref()
            .filter(|form| form.contains([',', '-', 'x']));
        Some(declared.map_or_else(
            || tf("{n} numbers", &[("n", &n)]),
            |form| form.replace(',', ", ").to_lowercase(),
        ))
    }

    /// What a newcomer needs under a main setting: the meaning of its choice, or what it still lacks.
    pub fn guidance(self) -> Option<String> {
        let Self { setting, task, present } = self;
        let chosen = setting.kind.plain_choices().iter().find(|choice| *present == choice.name);
        let is_lacking = setting.declared.required && present.is_null() && !setting.is_file();
        let words = chosen.map(|choice| with_fields(t(&choice.help), task));
        words.or(is_lacking.then(|| help(setting, task))).filter(|_| setting.declared.main)
    }

    /// How many fields a row has, if each of its numbers has one. A row that can be unset has one in all.
    fn cells(self) -> Option<usize> {
        let is_plain = self.setting.declared.notation.is_none() && !self.setting.default.is_null();
        if let Kind::Row(_, count) = self.setting.kind { is_plain.then_some(count) } else { None }
    }

    pub fn show(self, ui: &mut Ui, drafts: &mut Drafts) -> Option<Request> {
        let (setting, mut value) = (self.setting, self.present.clone());
        if setting.is_file() {
            return self.files(ui);
        } else if setting.kind.has_entries() {
            return entries::show(ui, self.task, setting, self.present, drafts)
                .map(Request::Change);
        } else if let Some(count) = self.cells() {
            return self.numbers(ui, count, drafts);
        } else if let Value::Bool(is_on) = &mut value {
            widgets::note_name(&ui.checkbox(is_on, ""), &format!("field {}", setting.label()));
        } else if !setting.kind.plain_choices().is_empty() {
            self.choose(ui, setting.kind.plain_choices(), &mut value);
        } else {
            if setting.declared.notation == Some(Notation::Colour) {
                let mut colour: [u8; 3] = serde_json::from_value(value.clone()).unwrap_or_default();
                if ui.color_edit_button_srgb(&mut colour).changed() {
                    return self.changed_to(json!(colour));
                }
            }
            return self.typed(ui, drafts);
        }
        (value != *self.present).then(|| self.changed_to(value))?
    }

    fn changed_to(self, value: Value) -> Option<Request> {
        self.task.with(self.setting, value).ok().map(Request::Change)
    }

    /// What happens when it is not set.
    fn unset(self) -> String {
        with_fields(self.setting.declared.unset.as_deref().map_or(t("not set"), t), self.task)
    }

    fn choose(self, ui: &mut Ui, choices: &[Choice], value: &mut Value) {
        let chosen = choices.iter().find(|choice| *value == choice.name);
        let words = chosen.map_or_else(|| t("Automatic").to_owned(), |choice| title(&choice.word));
        let list = ComboBox::from_id_salt("choice").selected_text(words).truncate();
        let shown = list.width(ui.available_width()).show_ui(ui, |ui| {
            if self.setting.default.is_null() {
                ui.selectable_value(value, Value::Null, t("Automatic")).on_hover_text(self.unset());
            }
            for choice in choices {
                ui.selectable_value(value, choice.name.clone().into(), title(&choice.word))
                    .on_hover_text(with_fields(t(&choice.help), self.task));
            }
        });
        widgets::note_name(&shown.response, &format!("field {}", self.setting.label()));
    }

    fn files(self, ui: &mut Ui) -> Option<Request> {
        let (setting, mut request) = (self.setting, None);
        let is_shape = is_shape(setting, self.present);
        let mut names = if is_shape {
            vec![t("Given by its size").to_owned()]
        } else {
            setting.write(self.present)
        };
        names.retain(|name| !name.is_empty());
        let (is_list, label) = (setting.kind.has_entries(), setting.label());
        for (index, name) in names.iter().enumerate() {
            ui.horizontal(|ui| {
                let size =
                    [ui.available_width() - unit(ui) - ui.spacing().item_spacing.x, unit(ui)];
                let file = ui.add_sized(size, Button::new(file_name(name)).truncate());
                if file.on_hover_text(name).clicked() {
                    request = Some(Request::Browse(label.clone()));
                }
                if widgets::icon_button(
                    ui,
                    icon::X,
                    &tf("Clear {name}", &[("name", &file_name(name))]),
                )
                .clicked()
                {
                    let others = names.iter().enumerate().filter(|(own, _)| *own != index);
                    let value = setting.parse(others.map(|(_, name)| name.as_str()));
                    request = value.ok().and_then(|value| self.changed_to(value));
                }
            });
        }
        if names.is_empty() || is_list {
            let choose = widgets::button(ui, icon::FOLDER_OPEN, t("Choose…"));
            widgets::note_name(&choose, &format!("field {label}"));
            request = request.or(choose.clicked().then_some(Request::Browse(label)));
        }
        request
    }

    fn numbers(self, ui: &mut Ui, count: usize, drafts: &mut Drafts) -> Option<Request> {
        let (label, own_unit, mut request) =
            (self.setting.label(), self.setting.declared.unit, None);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let width = (ui.available_width() - unit(ui) * 1.1) / count as f32 - 3.0;
            for index in 0..count {
                let written = self.present[index].as_f64().unwrap_or_default().to_string();
                let label = &format!("{label} {}", index + 1);
                let field = Field { label, written, hint: "", has_lines: false, width };
                let changed = field.show(ui, drafts, |words| {
                    let mut row = self.present.clone();
                    row[index] = own_unit.number(words)?.into();
                    self.task.with(self.setting, row)
                });
                request = changed.map(Request::Change).or(request.take());
            }
            ui.weak(own_unit.symbol());
        });
        request
    }

    /// Anything else is typed as after its flag.
    fn typed(self, ui: &mut Ui, drafts: &mut Drafts) -> Option<Request> {
        let setting = self.setting;
        // A number that must be given is held as 0 until it is.
        let is_unset = setting.declared.unset.is_some() && *self.present == setting.default;
        let written = if is_unset { String::new() } else { setting.write(self.present).concat() };
        let written = if matches!(setting.kind, Kind::Row(..)) {
            written.replace(',', ", ")
        } else {
            written
        };
        let (label, hint) = (&setting.label(), &self.unset());
        let field = Field { label, written, hint, has_lines: false, width: ui.available_width() };
        let parse = |words: &str| self.task.with(setting, self.parse(words.trim())?);
        field.show_in(setting.declared.unit.symbol(), ui, drafts, parse).map(Request::Change)
    }

    fn parse(self, words: &str) -> Result<Value> {
        let parsed = self.setting.parse(Some(words).filter(|words| !words.is_empty()));
        match self.setting.kind {
            Kind::Row(..) => parsed
                .or_else(|error| self.setting.parse([spaced(words).as_str()]).map_err(|_| error)),
            _ => parsed,
        }
    }
}

/// A row as it is pasted from elsewhere, in brackets or with spaces between its numbers.
fn spaced(words: &str) -> String {
    let mut row = String::new();
    for word in words.trim_matches(['(', ')', '[', ']']).split_whitespace() {
        let is_unit = word.starts_with(|c: char| c.is_alphabetic() || c == '°');
        row.extend((!row.is_empty() && !is_unit).then_some(';'));
        row += word.trim_end_matches([',', ';']);
    }
    row
}

/// Stock is a file only if it is not a block or a cylinder.
pub fn is_shape(setting: &Setting, value: &Value) -> bool {
    matches!(&setting.declared.notation, Some(Notation::File(Some(variant)))
        if value.is_object() && value.get(variant).is_none())
}
