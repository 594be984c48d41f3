//! A form for any job's settings, made from their declarations. So a new job or setting needs no
//! code here.

use bevy_egui::egui::{Align, CollapsingHeader, Label, RichText, StrokeKind, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::Setting;
use serde_json::Value;

use super::editors::{Editor, Request};
use super::field::Field;
use super::style::{palette, strong};
use super::widgets;
use super::wording::{help, is_shown, sentence, title, with_fields};
use crate::language::{later, t, tf};
use crate::workshop::Drafts;

/// The heading of the settings that come before any other.
const GENERAL: &str = later("General");

pub struct Form {
    /// With the changes of this frame so far.
    task: TaskSettings,
    settings: &'static [Setting],
    values: Value,
    /// The label of the setting to open, scroll to and give the keyboard.
    sought: Option<String>,
    request: Option<Request>,
}

impl Form {
    pub fn new(task: &TaskSettings, sought: Option<String>) -> Self {
        let (settings, values) = task.settings();
        Self { task: task.clone(), settings, values, sought, request: None }
    }

    /// The settings that most jobs need.
    pub fn main(&mut self, ui: &mut Ui, drafts: &mut Drafts) -> Option<Request> {
        self.only(ui, drafts, |setting| setting.declared.main)
    }

    pub fn only(
        &mut self,
        ui: &mut Ui,
        drafts: &mut Drafts,
        is_wanted: impl Fn(&Setting) -> bool,
    ) -> Option<Request> {
        for setting in
            self.settings.iter().filter(|setting| is_wanted(setting) && is_shown(setting))
        {
            self.row(ui, setting, drafts);
        }
        self.request.take()
    }

    /// The others, in their groups, or those that a search finds.
    pub fn more(&mut self, ui: &mut Ui, drafts: &mut Drafts) -> Option<Request> {
        widgets::section(ui, t("More settings"));
        let searched = self.search(ui);
        for (heading, members) in groups(self.settings) {
            let is_found = |setting: &&Setting| {
                let words = format!("{} {}", title(&setting.label()), t(&setting.help));
                words.to_lowercase().contains(&searched)
            };
            if !searched.is_empty() {
                members
                    .into_iter()
                    .filter(is_found)
                    .for_each(|setting| self.row(ui, setting, drafts));
                continue;
            }
            let is_wanted = |setting: &&Setting| self.sought == Some(setting.label());
            let header = CollapsingHeader::new(t(heading)).id_salt(heading);
            header.open(members.iter().any(is_wanted).then_some(true)).show_unindented(ui, |ui| {
                members.into_iter().for_each(|setting| self.row(ui, setting, drafts));
                ui.add_space(6.0);
            });
        }
        self.request.take()
    }

    /// Gives what is searched for, in lower case.
    fn search(&self, ui: &mut Ui) -> String {
        let id = ui.id().with("search");
        let earlier = ui.data(|data| data.get_temp::<String>(id)).filter(|_| self.sought.is_none());
        let mut words = earlier.unwrap_or_default();
        let field = TextEdit::singleline(&mut words).id(id).hint_text(t("Find a setting"));
        let glass = RichText::new(icon::MAGNIFYING_GLASS).weak();
        let field =
            ui.add(field.prefix(glass).margin(widgets::FIELD_MARGIN).desired_width(f32::INFINITY));
        widgets::note_name(&field, t("Find a setting"));
        let searched = words.trim().to_lowercase();
        ui.data_mut(|data| data.insert_temp(id, words));
        searched
    }

    fn row(&mut self, ui: &mut Ui, setting: &Setting, drafts: &mut Drafts) {
        let (label, task) = (setting.label(), &self.task);
        let editor = Editor { task, setting, present: setting.value_in(&self.values) };
        let row = ui.push_id(&label, |ui| {
            let (name, request) = match editor.is_wide() {
                true => (ui.label(title(&label)), editor.show(ui, drafts)),
                false => widgets::labelled(ui, title(&label), |ui| editor.show(ui, drafts)),
            };
            name.on_hover_ui(|ui| explain(ui, setting, task));
            request
        });
        let (field, colours) = (Field::id_of(&label), palette(ui));
        if self.sought.as_ref() == Some(&label) {
            row.response.scroll_to_me(Some(Align::Center));
            ui.data_mut(|data| data.insert_temp(Field::id_of("sought"), label.clone()));
            if ui.ctx().read_response(field).is_some() {
                ui.memory_mut(|memory| memory.request_focus(field));
            }
        }
        let marked = ui.data(|data| data.get_temp::<String>(Field::id_of("sought")));
        if marked.as_ref() == Some(&label) {
            let edge = ui.visuals().selection.stroke;
            ui.painter().rect_stroke(row.response.rect.expand(2.0), 6.0, edge, StrokeKind::Outside);
            widgets::hint(ui, help(setting, task));
        }
        if let Some(draft) = drafts.get(&label) {
            let words = draft.error.message().replace(&format!("the {label} "), "this ");
            let words = RichText::new(sentence(&with_fields(&words, task)));
            ui.add(Label::new(words.small().color(colours.bad)).wrap());
        }
        let is_typed_in = drafts.contains_key(&label) || setting.declared.required;
        if let Some(form) = editor.form().filter(|_| is_typed_in) {
            widgets::hint(ui, tf("Form: {form}", &[("form", &form)]));
        }
        if let Some(Request::Change(changed)) = &row.inner {
            (self.task, self.values) = (changed.clone(), changed.settings().1);
        }
        self.request = row.inner.or(self.request.take());
    }
}

/// The settings that are not main ones, under their headings. A heading may be declared twice.
fn groups(settings: &[Setting]) -> Vec<(&str, Vec<&Setting>)> {
    let (mut groups, mut heading): (Vec<(&str, Vec<&Setting>)>, _) = (Vec::new(), GENERAL);
    for setting in settings {
        heading = setting.declared.heading.as_deref().unwrap_or(heading);
        match groups.iter_mut().find(|(own, _)| *own == heading) {
            _ if setting.declared.main || !is_shown(setting) => {}
            Some((_, members)) => members.push(setting),
            None => groups.push((heading, vec![setting])),
        }
    }
    groups
}

fn explain(ui: &mut Ui, setting: &Setting, task: &TaskSettings) {
    ui.label(strong(title(&setting.label())));
    ui.label(help(setting, task));
    if let Some(words) = setting.default_words() {
        widgets::hint(ui, tf("Default: {value}", &[("value", &with_fields(t(&words), task))]));
    }
    let unit = setting.declared.unit;
    if let (Some(least), Some(most)) = (setting.declared.least, setting.declared.most) {
        widgets::hint(
            ui,
            tf("From {least} to {most}", &[("least", &least), ("most", &unit.after(most))]),
        );
    }
}
