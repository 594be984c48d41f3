//! A form for any job's settings, made from their declarations. So a new job or setting needs no
//! code here.

use bevy_egui::egui::{Align, CollapsingHeader, Label, RichText, StrokeKind, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::Setting;
use serde_json::Value;

use super::editors::{Editor, Request};
use super::field::Field;
use super::layout::has_photo;
use super::style::{palette, strong};
use super::widgets;
use super::wording::{help, is_shown, sentence, title, with_fields};
use crate::language::{later, t, tf};
use crate::workshop::Drafts;

/// The heading of the settings that come before any other.
const GENERAL: &str = later("General");

/// What a form keeps from frame to frame, for as long as its job is open.
#[derive(Default)]
pub struct Memory {
    search: String,
    /// The label of the setting that a finding has led to.
    marked: Option<String>,
}

pub struct Form<'a> {
    memory: &'a mut Memory,
    /// With the changes of this frame so far.
    task: TaskSettings,
    settings: &'static [Setting],
    values: Value,
    /// The label of the setting to open, scroll to and give the keyboard.
    sought: Option<String>,
    request: Option<Request>,
}

impl<'a> Form<'a> {
    pub fn new(task: &TaskSettings, sought: Option<String>, memory: &'a mut Memory) -> Self {
        let (settings, values) = task.settings();
        if sought.is_some() {
            *memory = Memory { search: String::new(), marked: sought.clone() };
        }
        Self { memory, task: task.clone(), settings, values, sought, request: None }
    }

    /// The settings that most jobs need.
    pub fn main(&mut self, ui: &mut Ui, drafts: &mut Drafts) -> Option<Request> {
        let has_photo = has_photo(&self.task);
        self.only(ui, drafts, |setting| is_main(setting, has_photo))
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
        let (searched, groups) = (self.search(ui), groups(self.settings, has_photo(&self.task)));
        if !searched.is_empty() {
            let mut found: Vec<_> = groups.into_iter().flat_map(|(_, members)| members).collect();
            found.retain(|setting| {
                let words = format!("{} {}", title(&setting.label()), t(&setting.help));
                words.to_lowercase().contains(&searched)
            });
            if found.is_empty() {
                widgets::hint(ui, t("No other setting has these words in its name or its help."));
            }
            found.into_iter().for_each(|setting| self.row(ui, setting, drafts));
            return self.request.take();
        }
        for (heading, members) in groups {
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
    fn search(&mut self, ui: &mut Ui) -> String {
        let field = TextEdit::singleline(&mut self.memory.search).id(ui.id().with("search"));
        let field = field.hint_text(t("Find a setting"));
        let glass = RichText::new(icon::MAGNIFYING_GLASS).weak();
        let field =
            ui.add(field.prefix(glass).margin(widgets::FIELD_MARGIN).desired_width(f32::INFINITY));
        widgets::note_name(&field, t("Find a setting"));
        self.memory.search.trim().to_lowercase()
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
            if ui.ctx().read_response(field).is_some() {
                ui.memory_mut(|memory| memory.request_focus(field));
            }
        }
        if self.memory.marked.as_ref() == Some(&label) {
            let edge = ui.visuals().selection.stroke;
            ui.painter().rect_stroke(row.response.rect.expand(2.0), 6.0, edge, StrokeKind::Outside);
            widgets::hint(ui, help(setting, task));
        } else if let Some(words) = editor.guidance() {
            widgets::hint(ui, words);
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

/// Of how a photo is traced, most jobs need only its reference, and those with no photo nothing.
fn is_main(setting: &Setting, has_photo: bool) -> bool {
    let is_needed = || has_photo && setting.label().starts_with("photo reference");
    setting.declared.main && (setting.path[0] != "photo" || is_needed())
}

/// The settings that are not main ones, under their headings. A heading may be declared twice.
fn groups(settings: &[Setting], has_photo: bool) -> Vec<(&str, Vec<&Setting>)> {
    let (mut groups, mut heading): (Vec<(&str, Vec<&Setting>)>, _) = (Vec::new(), GENERAL);
    for setting in settings {
        heading = setting.declared.heading.as_deref().unwrap_or(heading);
        match groups.iter_mut().find(|(own, _)| *own == heading) {
            _ if is_main(setting, has_photo) || !is_shown(setting) => {}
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
