//! The form of a machine file.

use bevy_egui::egui::{Align, ComboBox, Label, Layout, RichText, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_core::formats::gcode::Number;
use proveout_core::{InputError, Result};

use super::fields::{Entry, Input, Measure};
use crate::language::t;
use crate::machines::{Document, MachineFile};
use crate::panels::field::Field;
use crate::panels::style::{palette, unit};
use crate::panels::widgets;
use crate::workshop::Drafts;

/// The keys of its fields begin with this.
pub const FIELDS: &str = "machine ";

pub struct Form<'a> {
    pub machine: &'a MachineFile,
    pub document: &'a Document,
    /// The values that hold where the document says nothing.
    pub usual: &'a Document,
    pub drafts: &'a mut Drafts,
    /// The machine as the user has just changed it, or why it cannot be so.
    pub changed: Option<Result<MachineFile>>,
}

impl Form<'_> {
    /// The document that has a value at `path`. What is written as `None` hides what is usual.
    fn holding(&self, path: &str) -> Option<&Document> {
        let is_denied = path
            .match_indices('.')
            .any(|(end, _)| self.document.word(&path[..end]) == Some("None"));
        [self.document, self.usual]
            .into_iter()
            .find(|it| it.word(path).is_some())
            .filter(|_| !is_denied)
    }

    fn set(&mut self, path: &str, written: &str) {
        self.changed = Some(self.machine.changed(self.document.with(path, written, self.usual)));
    }

    pub fn name(&mut self, ui: &mut Ui) {
        let (machine, document) = (self.machine, self.document);
        let named = widgets::row(ui, t("Name"), |ui| {
            let (label, width) = (&format!("{FIELDS}name"), ui.available_width());
            let field =
                Field { label, written: machine.name.clone(), hint: "", has_lines: false, width };
            field.show(ui, self.drafts, |words| match words.trim() {
                "" => Err(InputError::new(t("a machine needs a name"))),
                name => machine.changed(document.with_string("name", name)),
            })
        });
        self.changed = named.map(Ok).or(self.changed.take());
    }

    /// The `entries` of the group whose path is `prefix`.
    pub fn show(&mut self, ui: &mut Ui, prefix: &str, entries: &[Entry]) {
        for entry in entries {
            let path = &format!("{prefix}{}", entry.path);
            let is_there = self.holding(path).is_some_and(|it| it.get(path).is_some());
            match entry.input {
                Input::Heading => widgets::section(ui, t(entry.title)),
                Input::Part(_) => self.row(ui, path, entry),
                Input::Choice(_) if self.holding(path).is_some() => self.row(ui, path, entry),
                Input::List(new, fields) => self.list(ui, path, entry, new, fields),
                _ if is_there => self.row(ui, path, entry),
                _ => {}
            }
        }
    }

    fn row(&mut self, ui: &mut Ui, path: &str, entry: &Entry) {
        let written = self.holding(path).and_then(|it| it.get(path)).map(str::to_owned);
        let word = self.holding(path).and_then(|it| it.word(path)).unwrap_or_default().to_owned();
        let (label, ()) = widgets::labelled(ui, t(entry.title), |ui| match entry.input {
            Input::Numbers(measure, []) => self.number(ui, path, measure, ui.available_width()),
            Input::Numbers(measure, captions) => self.numbers(ui, path, measure, captions),
            Input::Switch | Input::Part(_) => {
                let mut is_on = written.is_some_and(|written| written != "false");
                let switch = ui.checkbox(&mut is_on, "");
                widgets::note_name(&switch, &format!("{FIELDS}{path}"));
                match entry.input {
                    _ if !switch.changed() => {}
                    Input::Part(new) => self.set(
                        path,
                        if is_on { self.new_part(path, new) } else { "None".into() }.as_str(),
                    ),
                    _ => self.set(path, &is_on.to_string()),
                }
            }
            Input::Choice(choices) => {
                let is_it = |variant: &str| variant.split('(').next() == Some(&word);
                let shown = choices
                    .iter()
                    .find(|(variant, _)| is_it(variant))
                    .map_or("", |(_, title)| t(title));
                let list =
                    ComboBox::from_id_salt(path).selected_text(shown).width(ui.available_width());
                list.truncate().show_ui(ui, |ui| {
                    for (variant, title) in choices {
                        if ui.selectable_label(is_it(variant), t(title)).clicked()
                            && !is_it(variant)
                        {
                            self.set(path, variant);
                        }
                    }
                });
            }
            Input::Lines => self.lines(ui, path),
            Input::Heading | Input::List(..) => {}
        });
        label.on_hover_text(t(entry.help));
    }

    /// A reach of its own begins as the bed, so that ticking its box changes nothing.
    fn new_part(&self, path: &str, new: &str) -> String {
        let bed = self.holding("bed").and_then(|it| it.get("bed")).filter(|_| path == "reach");
        bed.unwrap_or(new).to_owned()
    }

    fn numbers(&mut self, ui: &mut Ui, path: &str, measure: Measure, captions: &[&str]) {
        let (width, height) = (ui.available_width(), unit(ui));
        let caption_width =
            if captions.iter().all(|caption| caption.len() <= 2) { 0.7 } else { 1.4 } * height;
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing = vec2(2.0, 2.0);
            for (index, caption) in captions.iter().enumerate() {
                ui.allocate_ui_with_layout(
                    vec2(width, height),
                    Layout::left_to_right(Align::Center),
                    |ui| {
                        let caption = RichText::new(t(caption)).small().color(palette(ui).weak);
                        ui.add_sized([caption_width, height], Label::new(caption));
                        self.number(ui, &format!("{path}.{index}"), measure, ui.available_width());
                    },
                );
            }
        });
    }

    fn number(&mut self, ui: &mut Ui, path: &str, Measure(unit, symbol): Measure, width: f32) {
        let Some(before) = self.holding(path).and_then(|it| it.number(path)) else { return };
        let Self { machine, document, usual, .. } = *self;
        let label = &format!("{FIELDS}{path}");
        let field = Field {
            label,
            written: Number(before, 4).to_string(),
            hint: "",
            has_lines: false,
            width,
        };
        let typed = field.show_in(symbol, ui, self.drafts, |words| {
            let written = unit.number(words)?.to_string();
            let mut document = document.with(path, &written, usual);
            // A home at the far end of an axis stays at that end.
            let home = path.strip_prefix("travel.").map(|axis| format!("home.{axis}"));
            if let Some(home) = home.filter(|home| document.number(home) == Some(before)) {
                document = document.with(&home, &written, usual);
            }
            machine.changed(document)
        });
        self.changed = typed.map(Ok).or(self.changed.take());
    }

    fn lines(&mut self, ui: &mut Ui, path: &str) {
        let line = |index: usize| self.document.string(&format!("{path}.{index}"));
        let written = (0..).map_while(line).collect::<Vec<_>>().join("\n");
        let (label, width) = (&format!("{FIELDS}{path}"), ui.available_width());
        let field = Field { label, written, hint: "", has_lines: true, width };
        if let Some(words) = field.show(ui, self.drafts, |words| Ok(words.to_owned())) {
            let lines: Vec<&str> =
                words.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
            self.set(path, &format!("{lines:?}"));
        }
    }

    fn list(&mut self, ui: &mut Ui, path: &str, entry: &Entry, new: &str, fields: &[Entry]) {
        let mut all = self.document.entries(path);
        let count = all.len();
        let (label, added) = widgets::labelled(ui, t(entry.title), |ui| {
            widgets::button(ui, icon::PLUS, t("Add one"))
        });
        label.on_hover_text(t(entry.help));
        for index in 0..count {
            widgets::card(ui, |ui| {
                self.show(ui, &format!("{path}.{index}."), fields);
                if widgets::danger(ui, icon::TRASH, t("Remove")).clicked() {
                    all.remove(index);
                    self.drafts.retain(|key, _| !key.starts_with(&format!("{FIELDS}{path}.")));
                }
            });
        }
        all.extend(added.clicked().then_some(new));
        if all.len() != count {
            self.set(path, &format!("[{}]", all.join(", ")));
        }
    }
}
