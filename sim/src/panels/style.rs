//! Colours, text sizes and fonts. A colour always comes with a word or a shape that says the same.

use std::path::PathBuf;
use std::sync::Arc;

use bevy_egui::egui::{self, Color32, FontData, FontDefinitions, FontId, TextStyle, Ui};
use proveout_core::{InputError, Severity};

use crate::background::Cached;
use crate::workshop::Standing;

pub const RED: Color32 = Color32::from_rgb(175, 10, 10);
pub const AMBER: Color32 = Color32::from_rgb(120, 64, 0);
pub const GREEN: Color32 = Color32::from_rgb(0, 110, 50);
pub const BLUE: Color32 = Color32::from_rgb(15, 75, 200);
pub const GREY: Color32 = Color32::from_gray(90);
pub const INK: Color32 = Color32::from_gray(20);

/// How the files of fonts with Japanese begin, on Linux, macOS and Windows. The best come first.
const JAPANESE_FONTS: [&str; 12] = [
    "notosansjp",
    "notosanscjk-regular",
    "notosanscjkjp-regular",
    "ipaexg",
    "ipag",
    "takao",
    "vl-",
    "droidsansfallback",
    "ヒラギノ角",
    "yugoth",
    "meiryo",
    "msgothic",
];
const FONT_FOLDERS: [&str; 4] =
    ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "C:/Windows/Fonts"];

#[derive(Default)]
pub struct Style {
    large: Option<bool>,
    japanese: Cached<(), Option<Vec<u8>>>,
}

impl Style {
    pub fn apply(&mut self, ui: &mut Ui, large: bool) {
        if self.large.replace(large) != Some(large) {
            ui.ctx().set_theme(egui::Theme::Light);
            // A press is timed by frames, and with no graphics card one frame can outlast a click.
            ui.ctx()
                .options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
            ui.ctx().all_styles_mut(|style| restyle(style, large));
            ui.set_style(ui.ctx().global_style());
        }
        let found = self.japanese.get((), || || Ok(japanese_font()));
        if let Some(font) = found.and_then(|found| found.as_mut().ok()?.take()) {
            let mut fonts = FontDefinitions::default();
            fonts.font_data.insert("japanese".into(), Arc::new(FontData::from_owned(font)));
            fonts.families.values_mut().for_each(|family| family.push("japanese".into()));
            ui.ctx().set_fonts(fonts);
        }
    }
}

fn restyle(style: &mut egui::Style, large: bool) {
    let size = if large { 20.0 } else { 14.5 };
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(size * 0.85)),
        (TextStyle::Body, FontId::proportional(size)),
        (TextStyle::Button, FontId::proportional(size)),
        (TextStyle::Heading, FontId::proportional(size * 1.25)),
        (TextStyle::Monospace, FontId::monospace(size * 0.8)),
    ]
    .into();
    style.visuals.override_text_color = Some(INK);
    style.visuals.text_cursor.blink = false;
    style.animation_time = 0.0;
    style.spacing.interact_size.y = size * 1.5;
    style.spacing.icon_width = size;
    style.spacing.scroll = egui::style::ScrollStyle::solid();
    style.interaction.selectable_labels = false;
}

fn japanese_font() -> Option<Vec<u8>> {
    let own = std::env::home_dir().map(|home| home.join(".local/share/fonts"));
    let mut folders: Vec<(PathBuf, u8)> =
        FONT_FOLDERS.map(PathBuf::from).into_iter().chain(own).map(|folder| (folder, 0)).collect();
    let mut found = Vec::new();
    while let Some((folder, depth)) = folders.pop() {
        for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            if path.is_dir() && depth < 3 {
                folders.push((path, depth + 1));
            } else if [".ttf", ".ttc", ".otf"].iter().any(|extension| name.ends_with(extension)) {
                found.extend(
                    JAPANESE_FONTS
                        .iter()
                        .position(|start| name.starts_with(start))
                        .map(|rank| (rank, path)),
                );
            }
        }
    }
    found.sort();
    let is_font = |bytes: &Vec<u8>| {
        [&b"\0\x01\0\0"[..], b"OTTO", b"ttcf"].iter().any(|mark| bytes.starts_with(mark))
    };
    found.into_iter().find_map(|(_, path)| std::fs::read(path).ok().filter(is_font))
}

pub fn of_standing(standing: Standing) -> Color32 {
    match standing {
        Standing::Proven => GREEN,
        Standing::Refused => RED,
        Standing::Proving | Standing::Unusable => AMBER,
    }
}

pub fn of_severity(severity: Severity) -> (&'static str, Color32) {
    match severity {
        Severity::Error => ("Error", RED),
        Severity::Warning => ("Warning", AMBER),
        _ => ("Note", GREY),
    }
}

pub fn error(ui: &mut Ui, error: &InputError) {
    ui.colored_label(RED, format!("Error: {error}"));
    if let Some(hint) = error.hint() {
        ui.label(format!("Hint: {hint}"));
    }
}

pub fn heading(ui: &mut Ui, words: &str) {
    ui.add_space(6.0);
    ui.heading(words);
}

/// Minutes and seconds, with hours where there are any.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    match tenths / 36_000 {
        0 => format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10),
        hours => format!("{hours}:{:02}:{:02}", tenths / 600 % 60, tenths / 10 % 60),
    }
}
