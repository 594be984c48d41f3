//! Colours, sizes and type. A colour always comes with a word or a shape that says the same.

use bevy_egui::egui::{
    self, Color32, FontId, Frame, Margin, RichText, Shadow, Stroke, TextStyle, Ui, vec2,
};
use proveout_core::{InputError, Severity};

use super::fonts;
use crate::workshop::Standing;

/// The stop is this red in both themes, with white words.
pub const STOP: Color32 = rgb(0xC8_22_22);
/// Of controls. Cards and dialogs are rounder.
pub const CORNER: u8 = 6;

/// Colours by their role. Each colour of words can be read on `panel`, `card` and `well`.
#[derive(Debug, Clone, Copy)]
pub struct Palette {
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
    pub on_accent: Color32,
    pub good: Color32,
    pub warn: Color32,
    pub bad: Color32,
    pub panel: Color32,
    pub card: Color32,
    /// Behind a field or a listing.
    pub well: Color32,
    pub line: Color32,
    /// Behind a drawing.
    pub canvas: Color32,
    /// X, Y and Z.
    pub axes: [Color32; 3],
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

const LIGHT: Palette = Palette {
    text: rgb(0x1B_21_2C),
    weak: rgb(0x5A_64_75),
    accent: rgb(0x25_58_D0),
    on_accent: Color32::WHITE,
    good: rgb(0x0F_74_42),
    warn: rgb(0x92_56_00),
    bad: rgb(0xBC_21_21),
    panel: rgb(0xF5_F6_F9),
    card: Color32::WHITE,
    well: Color32::WHITE,
    line: rgb(0xD6_DB_E4),
    canvas: rgb(0xE6_E9_EF),
    axes: [rgb(0xCC_33_33), rgb(0x1E_85_3C), rgb(0x2B_62_D9)],
};

const DARK: Palette = Palette {
    text: rgb(0xE7_EA_F0),
    weak: rgb(0x9E_A8_B8),
    accent: rgb(0x80_A9_FF),
    on_accent: rgb(0x0D_16_29),
    good: rgb(0x5C_D0_92),
    warn: rgb(0xF0_B7_52),
    bad: rgb(0xFF_8A_82),
    panel: rgb(0x1B_1F_27),
    card: rgb(0x25_2A_35),
    well: rgb(0x13_16_1C),
    line: rgb(0x38_3F_4E),
    canvas: rgb(0x11_14_19),
    axes: [rgb(0xFF_7A_72), rgb(0x66_D0_82), rgb(0x7A_A7_FF)],
};

pub fn palette(ui: &Ui) -> Palette {
    if ui.visuals().dark_mode { DARK } else { LIGHT }
}

impl Palette {
    /// A faint fill, on which words of that colour can be read.
    pub fn tint(&self, colour: Color32) -> Color32 {
        self.panel.lerp_to_gamma(colour, 0.11)
    }

    pub fn of_standing(&self, standing: Standing) -> Color32 {
        match standing {
            Standing::Proven => self.good,
            Standing::Refused => self.bad,
            Standing::Proving => self.accent,
            Standing::Unusable => self.warn,
        }
    }

    pub fn of_severity(&self, severity: Severity) -> Color32 {
        match severity {
            Severity::Error => self.bad,
            Severity::Warning => self.warn,
            _ => self.weak,
        }
    }
}

/// Whether the text is large, and the theme dark, as the window was last styled.
#[derive(Default)]
pub struct Style(Option<[bool; 2]>);

impl Style {
    /// Says whether this frame can be drawn. The first cannot, as egui takes fonts between frames.
    pub fn apply(&mut self, ui: &mut Ui, is_large: bool, is_dark: bool) -> bool {
        let before = self.0.replace([is_large, is_dark]);
        if before != self.0 {
            ui.ctx().set_theme(if is_dark { egui::Theme::Dark } else { egui::Theme::Light });
            ui.ctx().all_styles_mut(|style| {
                resize(style, if is_large { 19.0 } else { 14.0 });
                recolour(&mut style.visuals);
            });
            ui.set_style(ui.ctx().global_style());
        }
        if before.is_none() {
            // A press is timed by frames, and with no graphics card one frame can outlast a click.
            ui.ctx()
                .options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
            ui.ctx().set_fonts(fonts::definitions());
            ui.ctx().request_repaint();
        }
        before.is_some()
    }
}

fn resize(style: &mut egui::Style, size: f32) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(size * 0.87)),
        (TextStyle::Body, FontId::proportional(size)),
        (TextStyle::Button, FontId::proportional(size)),
        (TextStyle::Heading, FontId::new(size * 1.2, fonts::bold())),
        (TextStyle::Monospace, FontId::monospace(size * 0.86)),
    ]
    .into();
    style.animation_time = 0.0;
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    spacing.interact_size.y = (size * 1.85).round();
    spacing.item_spacing = vec2(6.0, 6.0);
    spacing.button_padding = vec2(9.0, 3.0);
    spacing.icon_width = size + 2.0;
    spacing.icon_spacing = 6.0;
    spacing.window_margin = Margin::same(18);
    spacing.tooltip_width = size * 24.0;
    spacing.combo_height = size * 26.0;
    spacing.scroll =
        egui::style::ScrollStyle { bar_width: 6.0, ..egui::style::ScrollStyle::solid() };
    spacing.scroll.fade.strength = 0.0;
}

fn recolour(visuals: &mut egui::Visuals) {
    let colours = if visuals.dark_mode { DARK } else { LIGHT };
    let line = Stroke::new(1.0, colours.line);
    let towards_text = |colour: Color32, part| colour.lerp_to_gamma(colours.text, part);
    let widgets = &mut visuals.widgets;
    for (state, fill, edge) in [
        (&mut widgets.noninteractive, colours.panel, colours.line),
        (&mut widgets.inactive, colours.card, towards_text(colours.line, 0.08)),
        (&mut widgets.hovered, towards_text(colours.card, 0.07), towards_text(colours.line, 0.3)),
        (&mut widgets.active, colours.tint(colours.accent), colours.accent),
        (&mut widgets.open, towards_text(colours.card, 0.07), colours.line),
    ] {
        (state.weak_bg_fill, state.bg_fill) = (fill, towards_text(fill, 0.14));
        (state.bg_stroke, state.fg_stroke) =
            (Stroke::new(1.0, edge), Stroke::new(1.4, colours.text));
        (state.corner_radius, state.expansion) = ((CORNER - 1).into(), 0.0);
    }
    visuals.selection.bg_fill = colours.panel.lerp_to_gamma(colours.accent, 0.18);
    visuals.selection.stroke = Stroke::new(1.0, colours.accent);
    (visuals.panel_fill, visuals.window_fill) = (colours.panel, colours.card);
    (visuals.extreme_bg_color, visuals.code_bg_color) = (colours.well, colours.well);
    visuals.faint_bg_color = towards_text(colours.panel, 0.03);
    (visuals.weak_text_color, visuals.hyperlink_color) = (Some(colours.weak), colours.accent);
    (visuals.warn_fg_color, visuals.error_fg_color) = (colours.warn, colours.bad);
    (visuals.window_stroke, visuals.window_corner_radius) = (line, (2 * CORNER).into());
    visuals.menu_corner_radius = (CORNER + 2).into();
    let color = Color32::from_black_alpha(if visuals.dark_mode { 110 } else { 36 });
    visuals.window_shadow = Shadow { offset: [0, 8], blur: 28, spread: 0, color };
    visuals.popup_shadow = Shadow { offset: [0, 4], blur: 12, spread: 0, color };
    (visuals.slider_trailing_fill, visuals.indent_has_left_vline) = (true, false);
    visuals.text_cursor.blink = false;
    visuals.text_cursor.stroke.color = colours.accent;
}

/// The height of one control. Widths are given in it, so that they grow with the text.
pub fn unit(ui: &Ui) -> f32 {
    ui.spacing().interact_size.y
}

/// Of a panel at the window's edge.
pub fn panel_frame(ui: &Ui, across: i8, down: i8) -> Frame {
    Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(across, down))
}

pub fn strong(words: impl Into<String>) -> RichText {
    RichText::new(words).family(fonts::bold())
}

pub fn error(ui: &mut Ui, error: &InputError) {
    ui.colored_label(palette(ui).bad, error.to_string());
    if let Some(hint) = error.hint() {
        ui.label(hint);
    }
}

/// Minutes and seconds, with hours where there are any.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    match tenths / 36_000 {
        0 => format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10),
        hours => format!("{hours}:{:02}:{:02}", tenths / 600 % 60, tenths / 10 % 60),
    }
}
