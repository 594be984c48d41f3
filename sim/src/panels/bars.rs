//! The bar at the top of the window, with the steps, the verdict and the stop, and the one at its foot.

use bevy_egui::egui::{Align, Button, Color32, Label, Layout, RichText, Shape, Stroke, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_backends::Activity;

use super::pages::{self, STEPS};
use super::style::{self, palette, unit};
use super::{Panels, fonts, menus, verdict, widgets, wording};
use crate::language::{Language, t};
use crate::session::{Session, Subject, Tab};
use crate::workshop::Standing;

/// A window narrower than so many controls' heights shows the steps by their icons.
const ROOM_FOR_WORDS: f32 = 46.0;

pub fn top(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let has_room = ui.available_width() >= ROOM_FOR_WORDS * unit(ui);
    ui.horizontal_centered(|ui| {
        if widgets::icon_toggle(ui, icon::HOUSE, t("Start screen"), session.tab == Tab::Start)
            .clicked()
        {
            session.tab = Tab::Start;
            session.look_at(Subject::Workshop);
        }
        menus::show(ui, panels, session);
        ui.add_space(unit(ui) * 0.6);
        steps(ui, session, has_room);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let size = vec2(unit(ui) * 3.4, unit(ui) + 6.0);
            let words = style::strong(t("STOP (Esc)")).color(Color32::WHITE);
            let stop = Button::new(words).fill(style::STOP).stroke(Stroke::new(1.0, style::STOP));
            if ui.add(stop.min_size(size)).clicked() {
                session.stop();
            }
            let worst = worst_in_view(session);
            let station = &session.workshop.stations[worst];
            let (icon, colour) = verdict::mark_of(ui, station);
            if widgets::badge(ui, format!("{icon} {}", station.verdict()), colour).clicked() {
                if !session.is_focused() {
                    session.select(worst);
                }
                session.tab = Tab::Report;
            }
        });
    });
}

/// The selected job or, while the whole workshop is in view, the one that is furthest from proven.
fn worst_in_view(session: &Session) -> usize {
    let stations = session.workshop.stations.iter().enumerate().rev();
    let worst = stations.max_by_key(|(_, station)| {
        let standing = station.standing();
        (standing == Standing::Refused, standing != Standing::Proven, station.warnings())
    });
    worst.filter(|_| !session.is_focused()).map_or(session.workshop.selected, |(index, _)| index)
}

fn steps(ui: &mut Ui, session: &mut Session, has_room: bool) {
    ui.spacing_mut().item_spacing.x = 2.0;
    for (tab, icon, words) in STEPS {
        if !pages::is_offered(tab, session) {
            continue;
        }
        let is_open = session.tab.step() == tab;
        let response = if has_room || is_open {
            let icon = RichText::new(icon).size(unit(ui) * 0.65);
            let step = Button::selectable(is_open, (icon, t(words)));
            let edge = Stroke::new(1.0, Color32::TRANSPARENT);
            ui.add(step.stroke(edge).min_size(vec2(0.0, unit(ui) + 6.0)))
        } else {
            widgets::icon_button(ui, icon, t(words))
        };
        if response.clicked() {
            session.go_to(tab);
        }
    }
    ui.spacing_mut().item_spacing.x = 8.0;
}

pub fn status(ui: &mut Ui, session: &Session, takes_no_drops: bool) {
    let (colours, workshop) = (palette(ui), &session.workshop);
    let task = &workshop.station().job.settings.task;
    let (icon, colour, words) = match &workshop.notice {
        Some(Ok(words)) => (icon::INFO, colours.text, words.clone()),
        Some(Err(error)) => (icon::WARNING_CIRCLE, colours.bad, wording::explained(error, task)),
        None if takes_no_drops => {
            let words = t("Under Wayland no file can be dropped here. Open it with Ctrl+O.");
            (icon::INFO, colours.weak, words.to_owned())
        }
        None => {
            let words = t("Drop files here to open them or to make a job of them.");
            (icon::TRAY_ARROW_DOWN, colours.weak, words.to_owned())
        }
    };
    ui.spacing_mut().interact_size.y = 0.0;
    ui.horizontal_top(|ui| {
        if let Some(run) = workshop.running() {
            let is_paused = run.condition().is_some_and(|it| it.activity == Activity::Paused);
            let words = match (run.is_simulated(), is_paused) {
                (true, false) => t("A simulated machine is running"),
                (true, true) => t("A simulated machine is paused"),
                (false, false) => t("A real machine is running"),
                (false, true) => t("A real machine is paused"),
            };
            widgets::badge(
                ui,
                words,
                if run.is_simulated() { colours.accent } else { colours.bad },
            );
        }
        ui.label(RichText::new(icon).small().color(colour));
        ui.add(Label::new(RichText::new(words).small().color(colour)).wrap());
    });
}

/// Whether anything in the panels so far is Japanese that no font can draw.
pub fn shows_boxes(ui: &Ui) -> bool {
    let is_japanese = |shape: &Shape| matches!(shape, Shape::Text(text) if text.galley.text().chars().any(wording::is_japanese));
    !fonts::has_japanese()
        && ui.ctx().graphics(|layers| {
            layers
                .get(ui.layer_id())
                .is_some_and(|drawn| drawn.all_entries().any(|it| is_japanese(&it.shape)))
        })
}

/// This is in English whatever the language, or it could not be read.
pub fn missing_font(ui: &mut Ui, session: &mut Session) {
    const WORDS: &str = "Japanese is shown as boxes, because this computer has no font for it. \
                         Install Noto Sans JP or IPAexGothic, and start Proveout again.";
    const WAY_OUT: &str = "Use English";
    ui.horizontal(|ui| {
        if session.memory.language() == Language::Japanese && ui.button(WAY_OUT).clicked() {
            session.memory.preferences.language = Some(Language::English);
        }
        widgets::beside(ui, palette(ui).warn, icon::WARNING, WORDS);
    });
}
