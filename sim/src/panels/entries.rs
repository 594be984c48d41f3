//! The editor of a list or a map: a line for each entry, with a column for each of its parts.

use bevy_egui::egui::{ComboBox, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::{Kind, Setting};
use proveout_core::{InputError, Result};
use serde_json::Value;

use super::style::unit;
use super::widgets;
use super::wording::title;
use crate::language::{t, tf};
use crate::workshop::{Draft, Drafts};

/// The lines as they were typed. The value would lose a blank one, and sort a map's.
#[derive(Clone, Default)]
struct Lines {
    lines: Vec<[String; 2]>,
    /// The entries of the value and the words of the draft that they stand for.
    basis: (Vec<String>, Option<String>),
}

/// What stands between the two parts of an entry, if it has two.
fn joint_of(setting: &Setting) -> Option<char> {
    match &setting.kind {
        Kind::Map(_) => Some('='),
        Kind::List(item) if matches!(**item, Kind::Pair(_)) => Some(':'),
        _ => None,
    }
}

pub fn show(
    ui: &mut Ui,
    task: &TaskSettings,
    setting: &Setting,
    present: &Value,
    drafts: &mut Drafts,
) -> Option<TaskSettings> {
    let (label, id) = (setting.label(), ui.id().with("lines"));
    let basis = (setting.write(present), drafts.get(&label).map(|draft| draft.words.clone()));
    let typed = ui.data_mut(|data| data.remove_temp::<Lines>(id)).filter(|own| own.basis == basis);
    let mut own = typed.unwrap_or_else(|| Lines::of(setting, basis));
    let before = own.entries(setting);
    let mut removed = None;
    for (index, line) in own.lines.iter_mut().enumerate() {
        let row =
            ui.push_id(index, |ui| ui.horizontal(|ui| edit_line(ui, setting, line, index)).inner);
        removed = removed.or(row.inner.then_some(index));
    }
    if let Some(index) = removed {
        own.lines.remove(index);
    }
    let add = widgets::button(ui, icon::PLUS, t("Add an entry"));
    widgets::note_name(&add, &format!("field {label}"));
    if add.clicked() {
        own.lines.push(Default::default());
    }
    let (entries, mut changed) = (own.entries(setting), None);
    if entries != before {
        drafts.remove(&label);
        match parse(task, setting, &entries) {
            Ok(task) => {
                own.basis = (setting.write(setting.value_in(&task.settings().1)), None);
                changed = Some(task);
            }
            Err(error) => {
                own.basis.1 = Some(entries.join("\n"));
                drafts.insert(label, Draft { words: entries.join("\n"), error });
            }
        }
    }
    ui.data_mut(|data| data.insert_temp(id, own));
    changed
}

impl Lines {
    fn of(setting: &Setting, basis: (Vec<String>, Option<String>)) -> Self {
        let entries: Vec<&str> = match &basis.1 {
            Some(draft) => draft.lines().collect(),
            None => basis.0.iter().map(String::as_str).collect(),
        };
        let parts = |entry: &str| {
            let (first, second) =
                joint_of(setting).and_then(|joint| entry.split_once(joint)).unwrap_or((entry, ""));
            [first.to_owned(), second.to_owned()]
        };
        Self { lines: entries.into_iter().map(parts).collect(), basis }
    }

    /// Each line that is not blank, as it would follow a flag.
    fn entries(&self, setting: &Setting) -> Vec<String> {
        let filled =
            self.lines.iter().filter(|line| line.iter().any(|part| !part.trim().is_empty()));
        let joined = |[first, second]: &[String; 2]| match joint_of(setting) {
            Some(joint) => format!("{}{joint}{}", first.trim(), second.trim()),
            None => first.trim().to_owned(),
        };
        filled.map(joined).collect()
    }
}

fn parse(task: &TaskSettings, setting: &Setting, entries: &[String]) -> Result<TaskSettings> {
    if joint_of(setting).is_some_and(|joint| entries.iter().any(|entry| entry.starts_with(joint))) {
        return Err(InputError::new(t("an entry has nothing in its first column")));
    }
    let value = setting.parse(entries.iter().map(String::as_str))?;
    if value.as_object().is_some_and(|map| map.len() < entries.len()) {
        return Err(InputError::new(t("two entries have the same name")));
    }
    task.with(setting, value)
}

/// Says whether the line is to be removed.
fn edit_line(
    ui: &mut Ui,
    setting: &Setting,
    [first, second]: &mut [String; 2],
    index: usize,
) -> bool {
    let (Kind::List(item) | Kind::Map(item)) = &setting.kind else { return false };
    let (form, gap) = (setting.placeholder().to_lowercase(), ui.spacing().item_spacing.x);
    let (room, name) =
        (ui.available_width() - unit(ui) - gap, format!("{} {}", setting.label(), index + 1));
    let symbol = setting.declared.unit.symbol();
    match joint_of(setting) {
        Some(joint) => {
            let (key, value) = form.split_once(joint).unwrap_or(("", &form));
            part(ui, first, &Kind::Text, [&format!("{name} name"), key, ""], room * 0.38);
            part(ui, second, item, [&name, value, symbol], room * 0.62 - gap);
        }
        None => part(ui, first, item, [&name, &form, symbol], room),
    }
    widgets::icon_button(ui, icon::X, &tf("Remove entry {n}", &[("n", &(index + 1))])).clicked()
}

fn part(ui: &mut Ui, words: &mut String, kind: &Kind, [name, hint, symbol]: [&str; 3], width: f32) {
    let response = match kind.plain_choices() {
        [] => {
            let field = TextEdit::singleline(words).hint_text(hint).margin(widgets::FIELD_MARGIN);
            ui.add(field.suffix(symbol.to_owned()).desired_width(width))
        }
        choices => {
            let list = ComboBox::from_id_salt(name).selected_text(title(words)).width(width);
            let shown = list.truncate().show_ui(ui, |ui| {
                for choice in choices {
                    ui.selectable_value(words, choice.word.clone(), title(&choice.word))
                        .on_hover_text(t(&choice.help));
                }
            });
            shown.response
        }
    };
    widgets::note_name(&response, &format!("field {name}"));
}
