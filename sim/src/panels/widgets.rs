//! The few controls that every panel is made of. Their words are already translated.

use bevy_egui::egui::{
    Align, Align2, Area, Button, Color32, Context, FontId, Frame, Id, Key, Label, Layout, Margin,
    Modifiers, Order, Rect, Response, RichText, Sense, Stroke, Ui, UiBuilder, WidgetInfo,
    WidgetType, vec2,
};

use super::style::{CORNER, palette, strong, unit};
use crate::language::t;

/// The share of a row that its label takes.
const LABEL_SHARE: f32 = 0.44;
/// Makes a text field as high as a button.
pub const FIELD_MARGIN: Margin = Margin::symmetric(5, 3);

/// Where the controls that show no words are, by their names. It is kept only where there is one.
#[derive(Clone, Default)]
pub struct Names(pub Vec<(String, Rect)>);

/// Lets a test find a control by this name.
pub fn note_name(response: &Response, name: &str) {
    response.ctx.data_mut(|data| {
        if let Some(mut names) = data.remove_temp::<Names>(Id::NULL) {
            names.0.push((name.to_owned(), response.interact_rect));
            data.insert_temp(Id::NULL, names);
        }
    });
}

/// Names a control that shows no words, for its tooltip, a screen reader and tests.
pub fn name(response: &Response, label: &str) {
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, response.enabled(), label));
    note_name(response, label);
    response.clone().on_hover_text(label).on_disabled_hover_text(label);
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label(strong(title));
        let rest = ui.available_rect_before_wrap();
        if rest.width() > 0.0 {
            ui.painter().hline(rest.x_range(), rest.center().y, Stroke::new(1.0, palette(ui).line));
        }
    });
}

/// A box as wide as there is room.
pub fn boxed<R>(ui: &mut Ui, fill: Color32, edge: Color32, add: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::new().fill(fill).stroke(Stroke::new(1.0, edge)).corner_radius(CORNER + 2);
    let filled = |ui: &mut Ui| {
        ui.set_width(ui.available_width());
        ui.vertical(add).inner
    };
    frame.inner_margin(Margin::symmetric(10, 8)).show(ui, filled).inner
}

pub fn card<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    boxed(ui, palette(ui).card, palette(ui).line, add)
}

/// Words that wrap beside an icon.
pub fn beside(ui: &mut Ui, colour: Color32, icon: &str, words: impl Into<RichText>) -> Response {
    let row = ui.horizontal_top(|ui| {
        ui.label(RichText::new(icon).color(colour));
        ui.add(Label::new(words.into()).wrap())
    });
    row.inner
}

/// Words that must be noticed.
pub fn callout(ui: &mut Ui, colour: Color32, icon: &str, words: impl Into<String>) {
    let fill = palette(ui).tint(colour);
    boxed(ui, fill, fill, |ui| beside(ui, colour, icon, words.into()));
}

pub fn hint(ui: &mut Ui, words: impl Into<String>) {
    ui.add(Label::new(RichText::new(words).small().color(palette(ui).weak)).wrap());
}

pub fn badge(ui: &mut Ui, words: impl Into<String>, colour: Color32) -> Response {
    let pill = Button::new(strong(words).small().color(colour)).small().corner_radius(u8::MAX);
    ui.add(pill.fill(palette(ui).tint(colour)).stroke(Stroke::new(1.0, Color32::TRANSPARENT)))
}

fn with_icon(icon: &str, words: RichText, colour: Color32) -> Button<'static> {
    match icon {
        "" => Button::new(words.color(colour)),
        _ => Button::new((RichText::new(icon).color(colour), words.color(colour))),
    }
}

/// A button in one solid colour.
pub fn solid(ui: &mut Ui, icon: &str, words: &str, [fill, ink]: [Color32; 2]) -> Response {
    // Faded, its words could not be read on its colour.
    if !ui.is_enabled() {
        return button(ui, icon, words);
    }
    let is_hovered = ui.ctx().read_response(ui.next_auto_id()).is_some_and(|it| it.hovered());
    let fill = if is_hovered { fill.lerp_to_gamma(ink, 0.14) } else { fill };
    ui.add(with_icon(icon, strong(words), ink).fill(fill).stroke(Stroke::new(1.0, fill)))
}

/// The one thing that a page or a dialog is for.
pub fn primary(ui: &mut Ui, icon: &str, words: &str) -> Response {
    solid(ui, icon, words, [palette(ui).accent, palette(ui).on_accent])
}

pub fn button(ui: &mut Ui, icon: &str, words: &str) -> Response {
    ui.add(with_icon(icon, words.into(), palette(ui).text))
}

/// For what stops or throws away.
pub fn danger(ui: &mut Ui, icon: &str, words: &str) -> Response {
    ui.add(with_icon(icon, words.into(), palette(ui).bad))
}

pub fn icon_button(ui: &mut Ui, icon: &str, label: &str) -> Response {
    icon_toggle(ui, icon, label, false)
}

pub fn icon_toggle(ui: &mut Ui, icon: &str, label: &str, is_on: bool) -> Response {
    let side = unit(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(side, side), Sense::click());
    highlight(ui, &response, is_on);
    let colour = if is_on { palette(ui).accent } else { palette(ui).text };
    let font = FontId::proportional(side * 0.66);
    ui.painter().text(rect.center(), Align2::CENTER_CENTER, icon, font, colour);
    name(&response, label);
    response
}

/// The ground of a flat control that is chosen, pointed at or has the keyboard.
pub fn highlight(ui: &Ui, response: &Response, is_chosen: bool) {
    let fill = match is_chosen {
        true => ui.visuals().selection.bg_fill,
        false if response.hovered() || response.has_focus() => palette(ui).tint(palette(ui).weak),
        false => return,
    };
    ui.painter().rect_filled(response.rect, CORNER, fill);
}

/// One of a few choices, side by side. Says whether it has changed.
pub fn segmented<T: PartialEq + Clone>(ui: &mut Ui, value: &mut T, choices: &[(T, &str)]) -> bool {
    let before = value.clone();
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(2.0, 2.0);
        for (choice, words) in choices {
            if ui.add(Button::new(*words).selected(before == *choice)).clicked() {
                *value = choice.clone();
            }
        }
    });
    *value != before
}

/// A label on the left, and its control on the right.
pub fn row<R>(ui: &mut Ui, label: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    labelled(ui, label, add).1
}

/// The same, with the label's response, for its help.
pub fn labelled<R>(
    ui: &mut Ui,
    label: impl Into<RichText>,
    add: impl FnOnce(&mut Ui) -> R,
) -> (Response, R) {
    let (whole, height) = (ui.available_width(), unit(ui));
    let (left, level) = (whole * LABEL_SHARE, Layout::left_to_right(Align::Center));
    let row = ui.horizontal_top(|ui| {
        let label =
            ui.allocate_ui_with_layout(vec2(left, height), Layout::top_down(Align::Min), |ui| {
                ui.set_width(left);
                ui.add_space(height * 0.13);
                ui.add(Label::new(label.into()).wrap())
            });
        let rest = vec2(ui.available_width(), height);
        (label.inner, ui.allocate_ui_with_layout(rest, level, add).inner)
    });
    row.inner
}

/// How far along something is, from 0 to 1.
pub fn bar(ui: &mut Ui, fraction: f32) {
    stretch(ui, [0.0, fraction.clamp(0.0, 1.0)]);
}

/// For work whose steps cannot be counted: a piece that wanders as the seconds pass.
pub fn waiting_bar(ui: &mut Ui, seconds: f32) {
    let start = (seconds * 0.3).fract() * 0.75;
    stretch(ui, [start, start + 0.25]);
}

fn stretch(ui: &mut Ui, ends: [f32; 2]) {
    let (track, _) = ui.allocate_exact_size(vec2(ui.available_width(), 6.0), Sense::hover());
    let [from, to] = ends.map(|end| track.left() + track.width() * end);
    ui.painter().rect_filled(track, 3.0, palette(ui).line);
    ui.painter().rect_filled(track.with_min_x(from).with_max_x(to), 3.0, palette(ui).accent);
}

/// The height of the window's top bar, which holds the stop.
pub fn top_bar_height(ui: &Ui) -> f32 {
    unit(ui) + 20.0
}

/// Whether the last frame showed a dialog, to which Esc then belongs.
pub fn has_dialog(context: &Context) -> bool {
    let shown = context.data(|data| data.get_temp::<u64>(Id::new("dialog")));
    shown.is_some_and(|pass| pass + 1 >= context.cumulative_pass_nr())
}

/// A question in the middle of the window, with a button that cancels it. `add` says whether it is
/// answered, and the result whether it is to be closed.
pub fn dialog(ui: &Ui, title: &str, add: impl FnOnce(&mut Ui) -> bool) -> bool {
    bare_dialog(ui, title, |ui| add(ui) | footer(ui, |ui| ui.button(t("Cancel")).clicked()))
}

/// A dialog that has its own [`footer`]. It shades and locks all but the top bar.
pub fn bare_dialog(ui: &Ui, title: &str, add: impl FnOnce(&mut Ui) -> bool) -> bool {
    let (context, pass) = (ui.ctx(), ui.ctx().cumulative_pass_nr());
    context.data_mut(|data| data.insert_temp(Id::new("dialog"), pass));
    let window = context.viewport_rect();
    let below = window.with_min_y(window.top() + top_bar_height(ui));
    Area::new(Id::new("shade")).order(Order::Middle).fixed_pos(below.min).show(context, |ui| {
        ui.allocate_rect(below, Sense::CLICK | Sense::DRAG);
        ui.painter().rect_filled(below, 0.0, Color32::from_black_alpha(90));
    });
    let area = Area::new(Id::new(("dialog", title))).order(Order::Foreground).constrain_to(below);
    let width = (unit(ui) * 21.0).min(window.width() - 60.0);
    let shown = area.anchor(Align2::CENTER_CENTER, [0.0, 0.0]).show(context, |ui| {
        let framed = Frame::window(ui.style()).show(ui, |ui| {
            ui.set_width(width);
            ui.heading(title);
            ui.add_space(4.0);
            add(ui)
        });
        framed.inner
    });
    shown.inner || context.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape))
}

/// A dialog's buttons, from the right.
pub fn footer<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    ui.add_space(10.0);
    let size = vec2(ui.available_width(), unit(ui));
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), add).inner
}

/// A line of a list, as wide as there is room. `detail` follows the words faintly, as far as it fits.
pub fn list_row(
    ui: &mut Ui,
    (icon, colour): (&str, Color32),
    [words, detail]: [&str; 2],
    is_chosen: bool,
) -> Response {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), unit(ui) + 2.0), Sense::click());
    response.widget_info(|| WidgetInfo::selected(WidgetType::Button, true, is_chosen, words));
    highlight(ui, &response, is_chosen);
    let inside = UiBuilder::new().max_rect(rect.shrink2(vec2(7.0, 0.0)));
    let mut ui = ui.new_child(inside.layout(Layout::left_to_right(Align::Center)));
    let ink = if is_chosen { palette(&ui).accent } else { palette(&ui).text };
    ui.label(RichText::new(icon).size(unit(&ui) * 0.62).color(if is_chosen {
        ink
    } else {
        colour
    }));
    ui.add(Label::new(RichText::new(words).color(ink)).truncate());
    if !detail.is_empty() && ui.available_width() > unit(&ui) {
        ui.add(Label::new(RichText::new(detail).small().weak()).truncate());
    }
    response
}
