//! The program's text, which follows the motion, and is searched and edited in place.

mod rows;

use std::sync::Arc;

use bevy_egui::egui::{ComboBox, DragValue, Key, Panel, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_core::Finding;

use self::rows::{Marks, Rows};
use super::style::{self, palette};
use super::widgets;
use super::wording::{explained, sentence, with_fields};
use crate::background::Cached;
use crate::language::{t, tf};
use crate::session::{Line, Session};
use crate::workshop::{Listing, Shown, Station};

#[derive(Default)]
pub struct Editor {
    file: usize,
    /// The file and line that were last scrolled to.
    followed: Option<(usize, u32)>,
    rows: Rows,
    sought: String,
    /// By the picture's id, the job's revision, the file and the words.
    found: Cached<(u64, u64, usize, String), Vec<usize>>,
    /// Whether to go to a match, forwards or backwards, once the search is done.
    wants_match: Option<bool>,
}

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let sought = session.sought_line.take();
        let station = session.workshop.station();
        let shown = station.shown.clone().filter(|it| !it.outcome().program().files.is_empty());
        let Some(shown) = shown else {
            widgets::hint(ui, t("The program appears here once the job is planned."));
            let station = session.workshop.station();
            station
                .error
                .iter()
                .for_each(|error| drop(ui.label(explained(error, &station.job.settings.task))));
            return footer(ui, session);
        };
        let now = self.follow(ui, station, &shown);
        if let Some(Line { file, number }) = sought {
            let mut files = shown.outcome().program().files.iter();
            self.file = files.position(|own| Some(&own.name) == file.as_ref()).unwrap_or(0);
            self.rows.choose(number as usize - 1);
        }
        let listing = Listing::new(&shown, self.file, &station.job.settings.edits);
        self.rows.chosen.take_if(|line| *line >= listing.count());
        self.search(ui, &listing, (shown.id, station.revision));
        let is_free = session.workshop.require_no_run().is_ok();
        let mut replacement = self.tools(ui, &listing, now, is_free);
        footer(ui, session);

        let station = session.workshop.station();
        let findings = self.findings(station);
        self.remarks(ui, station, &findings);
        let marks = Marks { now, findings: &findings, sought: &self.sought };
        let (clicked, typed) = self.rows.show(ui, &listing, &marks, is_free);
        replacement = replacement.or(typed.map(|(line, text)| (line, vec![text])));
        if let Some((line, now)) = replacement {
            session.workshop.playing = false;
            session.workshop.change(|settings| {
                listing.replace(&mut settings.edits, line, now);
                Ok(())
            });
        } else if let Some(line) = clicked.filter(|_| is_free)
            && let Some(time) = shown.time_of(self.file, line as u32 + 1)
        {
            session.workshop.playing = false;
            session.workshop.station_mut().seek(time);
            self.followed = shown.line_at(time);
        }
    }

    /// Keeps the line that is under way in sight, and gives it if it is in the file that is shown.
    fn follow(&mut self, ui: &mut Ui, station: &Station, shown: &Arc<Shown>) -> Option<usize> {
        let (files, now) = (&shown.outcome().program().files, shown.line_at(station.time));
        let (before, has_moved) = (self.file, std::mem::replace(&mut self.followed, now) != now);
        // A new proof renumbers the lines, which must not take the user away from their edit.
        let is_editing = self.rows.chosen.is_some() && self.rows.time == station.time;
        self.rows.time = station.time;
        if let Some((file, line)) = now.filter(|_| has_moved && !is_editing) {
            self.file = file;
            self.rows.bring_into_sight(line as usize - 1);
        }
        self.file = self.file.min(files.len() - 1);
        if files.len() > 1 {
            let list = ComboBox::from_id_salt("files").width(ui.available_width());
            list.show_index(ui, &mut self.file, files.len(), |file| &files[file].name);
        }
        self.rows.chosen.take_if(|_| self.file != before);
        now.filter(|(file, _)| *file == self.file).map(|(_, line)| line as usize - 1)
    }

    fn search(&mut self, ui: &mut Ui, listing: &Listing, (id, revision): (u64, u64)) {
        let line = ui.horizontal(|ui| {
            let width =
                ui.available_width() - 2.0 * (style::unit(ui) + ui.spacing().item_spacing.x);
            let field = TextEdit::singleline(&mut self.sought).hint_text(t("Search"));
            let field = ui.add_sized([width, style::unit(ui)], field);
            widgets::note_name(&field, "Search");
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if is_entered {
                field.request_focus();
            }
            let back = widgets::icon_button(ui, icon::CARET_UP, t("Previous match")).clicked();
            let on = widgets::icon_button(ui, icon::CARET_DOWN, t("Next match")).clicked();
            (back || on || is_entered).then_some(!back)
        });
        self.wants_match = line.inner.or(self.wants_match).filter(|_| !self.sought.is_empty());
        if self.sought.is_empty() {
            return;
        }
        let found = self.found.get((id, revision, self.file, self.sought.clone()), || {
            let (listing, sought) = (listing.clone(), self.sought.clone());
            move || Ok(listing.find(&sought))
        });
        let Some(Ok(found)) = found else { return widgets::hint(ui, t("Searching…")) };
        if let Some(forwards) = self.wants_match.take()
            && let Some(line) = next_match(found, self.rows.chosen, forwards)
        {
            self.rows.choose(line);
        }
        let all = found.len();
        let words = match self.rows.chosen.and_then(|line| found.binary_search(&line).ok()) {
            Some(index) => tf("Match {n} of {all}", &[("n", &(index + 1)), ("all", &all)]),
            None => tf("Matching lines: {all}", &[("all", &all)]),
        };
        widgets::hint(ui, words);
    }

    /// Gives a line, and what is to take its place.
    fn tools(
        &mut self,
        ui: &mut Ui,
        listing: &Listing,
        now: Option<usize>,
        is_free: bool,
    ) -> Option<(usize, Vec<String>)> {
        let strip = ui.horizontal(|ui| {
            let count = listing.count();
            let mut number = self.rows.chosen.or(now).filter(|line| *line < count).unwrap_or(0) + 1;
            let field = ui.add(DragValue::new(&mut number).range(1..=count.max(1)));
            widgets::name(&field, t("Go to a line"));
            if field.changed() {
                self.rows.choose(number - 1);
            }
            ui.weak(tf("of {all} lines", &[("all", &count)]));
            let chosen = self.rows.chosen.filter(|_| is_free);
            let buttons = ui.add_enabled_ui(chosen.is_some(), |ui| {
                [
                    (icon::PENCIL_SIMPLE, t("Change the line")),
                    (icon::ROWS_PLUS_BOTTOM, t("Add a line below")),
                    (icon::TRASH, t("Delete the line")),
                ]
                .map(|(icon, label)| widgets::icon_button(ui, icon, label).clicked())
            });
            let (line, [changes, adds, deletes]) = (chosen?, buttons.inner);
            self.rows.wants_keyboard |= changes || adds;
            if changes {
                self.rows.bring_into_sight(line);
            } else if adds {
                self.rows.choose(line + 1);
                return Some((line, vec![listing.text(line).into(), String::new()]));
            }
            (deletes && count > 1).then(|| (line, Vec::new()))
        });
        strip.inner
    }

    /// Those of the verdict that are about a line of the file that is shown.
    fn findings<'a>(&self, station: &'a Station) -> Vec<&'a Finding> {
        let Some(outcome) = station.current().map(|shown| shown.outcome()) else {
            return Vec::new();
        };
        let is_here = |finding: &&Finding| match &finding.program {
            Some(name) => *name == outcome.program().files[self.file].name,
            None => self.file == 0,
        };
        outcome.report().findings.iter().filter(|it| it.line > 0).filter(is_here).collect()
    }

    /// What is wrong with the chosen line, under the text so that this keeps still.
    fn remarks(&self, ui: &mut Ui, station: &Station, findings: &[&Finding]) {
        let line = self.rows.chosen.map(|line| line as u32 + 1);
        let found = findings.iter().find(|finding| Some(finding.line) == line);
        let remark = match (found, &station.error) {
            (Some(finding), _) => {
                (palette(ui).of_severity(finding.severity), finding.message.clone())
            }
            (None, Some(error)) if !station.job.settings.edits.is_empty() => {
                (palette(ui).bad, error.message().to_owned())
            }
            _ => return,
        };
        let words = sentence(&with_fields(&remark.1, &station.job.settings.task));
        bottom(ui, "remarks", |ui| widgets::callout(ui, remark.0, icon::WARNING, words));
    }
}

/// The search goes round at the ends.
fn next_match(found: &[usize], from: Option<usize>, forwards: bool) -> Option<usize> {
    let next = match (from, forwards) {
        (None, _) => None,
        (Some(from), true) => found.get(found.partition_point(|line| *line <= from)),
        (Some(from), false) => found[..found.partition_point(|line| *line < from)].last(),
    };
    next.or(if forwards { found.first() } else { found.last() }).copied()
}

fn bottom(ui: &mut Ui, id: &'static str, add: impl FnOnce(&mut Ui)) {
    let panel = Panel::bottom(id).show_separator_line(false);
    panel.frame(style::panel_frame(ui, 0, 3)).show(ui, add);
}

fn footer(ui: &mut Ui, session: &mut Session) {
    let count = session.workshop.station().job.settings.edits.len();
    if count == 0 {
        return;
    }
    bottom(ui, "edits", |ui| {
        ui.horizontal(|ui| {
            widgets::badge(ui, tf("Edits: {n}", &[("n", &count)]), palette(ui).accent)
                .on_hover_text(t("The job keeps them. Your own file is not changed."));
            if widgets::danger(ui, icon::ERASER, t("Drop the edits")).clicked() {
                session.workshop.change(|settings| {
                    settings.edits.clear();
                    Ok(())
                });
            }
        });
    });
}
