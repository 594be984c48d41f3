//! The start screen: a new job, a recent one, an example, or the lesson.

use bevy_egui::egui::{
    Align, Align2, Button, FontId, Layout, Response, RichText, ScrollArea, Sense, Stroke,
    StrokeKind, TextStyle, Ui, WidgetInfo, WidgetType, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::files::{file_name, file_stem};
use proveout_core::scene::{SCENE, Scene};

use super::style::{CORNER, palette, strong, unit};
use super::{Panels, fonts, keeping, widgets, wording};
use crate::language::{Language, later, t};
use crate::preferences::Theme;
use crate::session::Session;
use crate::workshop::{JobKind, KINDS};

/// The screen lists so many of the recent jobs. The menu has them all.
const RECENT: usize = 4;
pub const THEMES: [(Theme, &str, &str); 3] = [
    (Theme::System, icon::DESKTOP, later("As the system")),
    (Theme::Light, icon::SUN, later("Light")),
    (Theme::Dark, icon::MOON, later("Dark")),
];

/// Each by a name that its readers know, and that can be drawn.
pub fn languages() -> [(Language, &'static str); 2] {
    let japanese = if fonts::has_japanese() { "日本語" } else { "Japanese" };
    [(Language::English, "English"), (Language::Japanese, japanese)]
}

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_space(16.0);
        masthead(ui, session);
        widgets::section(ui, t("New job"));
        for kinds in KINDS.chunks(3) {
            ui.columns(3, |columns| {
                for (ui, kind) in columns.iter_mut().zip(kinds) {
                    if tile(ui, kind).clicked() {
                        panels.start_blank(kind, session);
                    }
                }
            });
        }
        ui.horizontal_wrapped(|ui| {
            if widgets::primary(ui, icon::FOLDER_OPEN, t("Open a file…")).clicked() {
                keeping::open(session);
            }
            if widgets::button(ui, icon::GRADUATION_CAP, t("Follow the lesson")).clicked() {
                panels.lasting.lesson = Some(0);
            }
        });
        recent(ui, panels, session);
        examples(ui, panels, session);
        ui.add_space(12.0);
    });
}

fn masthead(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(icon::SEAL_CHECK).size(unit(ui) * 1.3).color(palette(ui).accent));
        ui.label(strong("Proveout").size(unit(ui)));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let (spoken, preferences) =
                (session.memory.language(), &mut session.memory.preferences);
            for (theme, icon, words) in THEMES.into_iter().rev() {
                if widgets::icon_toggle(ui, icon, t(words), preferences.theme == theme).clicked() {
                    preferences.theme = theme;
                }
            }
            ui.add_space(10.0);
            for (language, name) in languages().into_iter().rev() {
                if ui.selectable_label(language == spoken, name).clicked() {
                    preferences.language = Some(language);
                }
            }
        });
    });
    ui.weak(t("See a job on the machine's twin, and prove it before the machine moves."));
}

fn tile(ui: &mut Ui, kind: &JobKind) -> Response {
    let (colours, unit, words) = (palette(ui), unit(ui), t(kind.title));
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), unit * 2.6), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, words));
    let (fill, edge) = match response.hovered() || response.has_focus() {
        true => (colours.tint(colours.accent), colours.accent),
        false => (colours.card, colours.line),
    };
    let (painter, middle) = (ui.painter(), rect.center());
    painter.rect(rect, CORNER + 2, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
    let [above, below] = [-0.4, 0.65].map(|part| middle + vec2(0.0, unit * part));
    painter.text(
        above,
        Align2::CENTER_CENTER,
        kind.icon,
        FontId::proportional(unit),
        colours.accent,
    );
    painter.text(
        below,
        Align2::CENTER_CENTER,
        words,
        TextStyle::Body.resolve(ui.style()),
        colours.text,
    );
    response
}

/// The path by which a job is known: its folder, if it has one of its own.
pub fn place_of(path: &str) -> &str {
    let folder = path.strip_suffix(SCENE).and_then(|folder| folder.strip_suffix(['/', '\\']));
    folder.filter(|folder| !folder.is_empty()).unwrap_or(path)
}

fn recent(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let recent: Vec<String> =
        session.memory.preferences.recent.iter().take(RECENT).cloned().collect();
    if recent.is_empty() {
        return;
    }
    widgets::section(ui, t("Recent jobs"));
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for path in &recent {
            let (place, mark) = (place_of(path), (icon::CLOCK_COUNTER_CLOCKWISE, palette(ui).weak));
            if widgets::list_row(ui, mark, [file_name(place), place], false).clicked() {
                panels.open(path, session);
            }
        }
    });
}

/// The built-in scenes of one kind, each with its title.
pub fn examples_of(kind: &JobKind, are_refused: bool, session: &Session) -> Vec<(String, String)> {
    let scenes = session.examples.iter().filter(|scene| scene.contains("/refused/") == are_refused);
    let titled = |scene: &String| {
        let title = match file_stem(scene).strip_prefix(kind.examples)?.trim_start_matches('_') {
            "" => t("Basic").to_owned(),
            name => wording::title(name),
        };
        Some((scene.clone(), title))
    };
    scenes.filter_map(titled).collect()
}

fn examples(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let id = ui.id().with("refused");
    let mut are_refused = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    ui.add_space(10.0);
    widgets::segmented(
        ui,
        &mut are_refused,
        &[(false, t("Examples")), (true, t("What goes wrong"))],
    );
    ui.data_mut(|data| data.insert_temp(id, are_refused));
    ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
    let ink = if are_refused { palette(ui).bad } else { palette(ui).accent };
    for kind in &KINDS {
        ui.horizontal_top(|ui| {
            let size = vec2(unit(ui) * 5.8, unit(ui));
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                ui.weak(format!("{}  {}", kind.icon, t(kind.title)));
            });
            ui.horizontal_wrapped(|ui| {
                for (scene, title) in examples_of(kind, are_refused, session) {
                    let link = ui.add(
                        Button::new(RichText::new(title).color(ink)).frame_when_inactive(false),
                    );
                    let link = link.on_hover_ui(|ui| {
                        let read = session.workshop.files.parse(&scene, Scene::read);
                        ui.label(t(&read.map(|scene| scene.about).unwrap_or_default()));
                    });
                    if link.clicked() {
                        panels.open(&scene, session);
                    }
                }
            });
        });
    }
}
