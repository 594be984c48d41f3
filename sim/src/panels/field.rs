//! A field whose words count as they are typed, so that the verdict is always about what is on
//! the screen.

use bevy_egui::egui::{Id, RichText, Stroke, StrokeKind, TextEdit, Ui};
use proveout_core::Result;

use super::style::palette;
use super::widgets;
use crate::workshop::{Draft, Drafts};

pub struct Field<'a> {
    /// Names it in a complaint. No other field of the job has the same.
    pub label: &'a str,
    /// Its present value, in words.
    pub written: String,
    pub hint: &'a str,
    pub has_lines: bool,
    pub width: f32,
}

impl Field<'_> {
    pub fn id_of(label: &str) -> Id {
        Id::new(("field", label))
    }

    /// Gives the new value whenever a key makes words that `parse` takes. Other words are kept
    /// among the `drafts`, which hold the verdict back until they are mended.
    pub fn show<T>(
        self,
        ui: &mut Ui,
        drafts: &mut Drafts,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Option<T> {
        self.show_in("", ui, drafts, parse)
    }

    /// The same, with the symbol of a unit after the words.
    pub fn show_in<T>(
        self,
        unit: &str,
        ui: &mut Ui,
        drafts: &mut Drafts,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Option<T> {
        let id = Self::id_of(self.label);
        // While it has the keyboard, "1." must not be rewritten as "1".
        let being_typed = ui.data_mut(|data| data.remove_temp::<String>(id));
        let being_typed = being_typed.filter(|_| ui.memory(|memory| memory.has_focus(id)));
        let draft = drafts.get(self.label).map(|draft| draft.words.clone());
        let (is_draft, colours) = (draft.is_some(), palette(ui));
        let mut words = draft.or(being_typed).unwrap_or(self.written);
        let edit = match self.has_lines {
            true => TextEdit::multiline(&mut words).desired_rows(1),
            false => TextEdit::singleline(&mut words),
        };
        let edit = match unit {
            "" => edit,
            _ => edit.suffix(RichText::new(unit).color(colours.weak)),
        };
        let edit = edit
            .id(id)
            .hint_text(self.hint)
            .desired_width(self.width)
            .margin(widgets::FIELD_MARGIN);
        let response = ui.add(edit.text_color(if is_draft { colours.bad } else { colours.text }));
        widgets::note_name(&response, &format!("field {}", self.label));
        // A hint may be longer than its field.
        let is_hinted = words.is_empty() && !self.hint.is_empty();
        let response = if is_hinted { response.on_hover_text(self.hint) } else { response };
        if is_draft {
            let edge = Stroke::new(1.5, colours.bad);
            ui.painter().rect_stroke(response.rect, 5.0, edge, StrokeKind::Inside);
        }
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, words.clone()));
        }
        if !response.changed() {
            return None;
        }
        drafts.remove(self.label);
        let keep =
            |error| drafts.insert(self.label.to_owned(), Draft { words: words.clone(), error });
        parse(&words).map_err(keep).ok()
    }
}
