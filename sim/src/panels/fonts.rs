//! The system's own fonts, where it has them. egui's one font is thin, and has no Japanese.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use bevy_egui::egui::{FontData, FontDefinitions, FontFamily};

/// The files of a regular and a bold face, on Windows, Linux and macOS. The best come first.
const TEXT_FONTS: [[&str; 2]; 7] = [
    ["segoeui.ttf", "seguisb.ttf"],
    ["notosans-regular.ttf", "notosans-bold.ttf"],
    ["opensans-regular.ttf", "opensans-semibold.ttf"],
    ["roboto-regular.ttf", "roboto-medium.ttf"],
    ["liberationsans-regular.ttf", "liberationsans-bold.ttf"],
    ["arial.ttf", "arial bold.ttf"],
    ["dejavusans.ttf", "dejavusans-bold.ttf"],
];
/// How the files of fonts with Japanese begin.
const JAPANESE_FONTS: [&str; 13] = [
    "notosansjp",
    "notosanscjk-regular",
    "notosanscjkjp-regular",
    "ipaexg",
    "ipag",
    "takao",
    "vl-",
    "droidsansfallback",
    "ヒラギノ角",
    "yugothm",
    "yugoth",
    "meiryo",
    "msgothic",
];
const FOLDERS: [&str; 4] =
    ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "C:/Windows/Fonts"];
const HOME_FOLDERS: [&str; 3] = [".local/share/fonts", ".fonts", "Library/Fonts"];

static INSTALLED: LazyLock<Installed> = LazyLock::new(Installed::find);

struct Installed {
    text: Option<[Vec<u8>; 2]>,
    japanese: Option<Vec<u8>>,
}

impl Installed {
    fn find() -> Self {
        let files = font_files();
        let read = |start: &&str| {
            let named = files.iter().filter(|(name, _)| name.starts_with(start));
            named.filter_map(|(_, path)| std::fs::read(path).ok()).find(|bytes| is_font(bytes))
        };
        let pair = |[regular, bold]: &[&str; 2]| Some([read(regular)?, read(bold)?]);
        Self {
            text: TEXT_FONTS.iter().find_map(pair),
            japanese: JAPANESE_FONTS.iter().find_map(read),
        }
    }
}

fn is_font(bytes: &[u8]) -> bool {
    [&b"\0\x01\0\0"[..], b"OTTO", b"ttcf"].iter().any(|mark| bytes.starts_with(mark))
}

/// Each with its name in lower case, in order.
fn font_files() -> Vec<(String, PathBuf)> {
    let own = HOME_FOLDERS.iter().filter_map(|folder| Some(std::env::home_dir()?.join(folder)));
    let mut folders: Vec<(PathBuf, u8)> =
        FOLDERS.map(PathBuf::from).into_iter().chain(own).map(|folder| (folder, 0)).collect();
    let mut files = Vec::new();
    while let Some((folder, depth)) = folders.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().to_lowercase();
            if [".ttf", ".ttc", ".otf"].iter().any(|extension| name.ends_with(extension)) {
                files.push((name, entry.path()));
            } else if depth < 4 {
                folders.push((entry.path(), depth + 1));
            }
        }
    }
    files.sort();
    files
}

pub fn has_japanese() -> bool {
    INSTALLED.japanese.is_some()
}

pub fn bold() -> FontFamily {
    static NAME: LazyLock<Arc<str>> = LazyLock::new(|| "bold".into());
    FontFamily::Name(NAME.clone())
}

pub fn definitions() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let mut add = |name: &str, bytes: &'static [u8]| {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        name.to_owned()
    };
    let faces = [(0, "regular"), (1, "bold")]
        .map(|(index, name)| INSTALLED.text.as_ref().map(|faces| add(name, &faces[index])));
    let icons = add("icons", egui_phosphor::Variant::Regular.font_bytes());
    let japanese = INSTALLED.japanese.as_ref().map(|bytes| add("japanese", bytes));
    let own = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (family, face) in [FontFamily::Proportional, bold()].into_iter().zip(faces) {
        let mut names: Vec<String> = face.into_iter().chain(own.clone()).collect();
        // The icons' font has blank letters, so it must come after one font with real ones. egui's
        // fonts of emoji have Japanese brackets of their own, so they come last.
        let second = 1.min(names.len());
        names.splice(second..second, std::iter::once(icons.clone()).chain(japanese.clone()));
        fonts.families.insert(family, names);
    }
    fonts.families.entry(FontFamily::Monospace).or_default().extend(japanese);
    fonts
}
