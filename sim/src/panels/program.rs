//! The program's text, which follows the motion.

use bevy_egui::egui::{Button, ComboBox, RichText, ScrollArea, TextStyle, TextWrapMode, Ui};

use crate::session::Session;

#[derive(Default)]
pub struct Listing {
    file: usize,
    /// The file and line that were last scrolled to.
    followed: Option<(usize, u32)>,
}

impl Listing {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let is_free = session.workshop.running().is_none();
        let Some(shown) = session.workshop.station().shown.clone() else { return };
        let (files, now) =
            (&shown.outcome().program().files, shown.line_at(session.workshop.station().time));
        let has_moved = std::mem::replace(&mut self.followed, now) != now;
        self.file = now
            .filter(|_| has_moved)
            .map_or(self.file, |(file, _)| file)
            .min(files.len().saturating_sub(1));
        if files.len() > 1 {
            ComboBox::from_id_salt("files")
                .show_index(ui, &mut self.file, files.len(), |file| &files[file].name);
        }
        let row = ui.text_style_height(&TextStyle::Monospace) + 2.0;
        (
            ui.spacing_mut().item_spacing.y,
            ui.spacing_mut().interact_size.y,
            ui.spacing_mut().button_padding.y,
        ) = (0.0, row, 0.0);
        let mut area = ScrollArea::both().auto_shrink(false);
        if let Some((_, line)) = now.filter(|_| has_moved) {
            area = area
                .vertical_scroll_offset((line as f32 * row - ui.available_height() / 2.0).max(0.0));
        }
        area.show_rows(ui, row, shown.line_count(self.file), |ui, lines| {
            for line in lines {
                let (number, words) = (line as u32 + 1, shown.line(self.file, line));
                let is_now = now == Some((self.file, number));
                let words =
                    RichText::new(format!("{}{number:>4} {words}", if is_now { '>' } else { ' ' }))
                        .monospace();
                if ui
                    .add(Button::selectable(is_now, words).wrap_mode(TextWrapMode::Extend))
                    .clicked()
                    && let Some(time) = shown.time_of(self.file, number).filter(|_| is_free)
                {
                    session.workshop.playing = false;
                    session.workshop.station_mut().seek(time);
                    self.followed = shown.line_at(time);
                }
            }
        });
    }
}
