//! Every word of the window is there in Japanese too, and the user's choices are remembered.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proveout_core::scene::Scene;
use proveout_sim::Language;

use crate::common::root;
use crate::panels::ROADS;
use crate::user::User;

/// The string that follows each call of one of `functions` in the Rust files under `folder`.
fn literals(folder: &Path, functions: &[&str], found: &mut BTreeSet<String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            literals(&path, functions, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&path).unwrap();
            let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for (place, _) in source.match_indices('(') {
                let name =
                    source[..place].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
                let rest = source[place + 1..].trim_start();
                if functions.contains(&name.unwrap()) && rest.starts_with('"') {
                    let literal = serde_json::Deserializer::from_str(rest).into_iter().next();
                    found.insert(literal.unwrap().unwrap_or_else(|_| {
                        panic!("{}: write words on one line: {rest:.60}", path.display())
                    }));
                }
            }
        }
    }
}

fn places(words: &str) -> BTreeSet<&str> {
    words.split('{').skip(1).filter_map(|piece| Some(piece.split_once('}')?.0)).collect()
}

#[test]
fn every_word_has_its_japanese_with_the_same_places_to_fill() {
    let mut words: BTreeSet<String> = proveout_sim::declared_words().into_iter().collect();
    literals(&root().join("sim/src"), &["t", "tf", "later"], &mut words);
    literals(&root().join("core/src"), &["stage"], &mut words);
    let about = |scene: &String| proveout::files().parse(scene, Scene::read).unwrap().about;
    words.extend(proveout::examples().iter().map(about));
    assert!(
        words.contains("STOP (Esc)") && words.contains("Planning") && words.contains("Max tilt")
    );
    words.retain(|english| {
        Language::Japanese
            .translate(english)
            .is_none_or(|japanese| places(japanese) != places(english))
    });
    let missing: String = words.iter().map(|english| format!("msgid {english:?}\n")).collect();
    assert!(missing.is_empty(), "sim/locales/ja lacks:\n{missing}");
}

#[test]
fn the_language_and_the_theme_are_chosen_and_remembered() {
    let mut user = User::opens("builtin:scenes/refused/roads_upright_pen.ron");
    user.clicks("Start screen");
    user.clicks("Dark");
    user.clicks(if proveout_sim::has_japanese_font() { "日本語" } else { "Japanese" });
    user.clicks("レポート");
    for words in ["不合格", "衝突", "行目のエラー"] {
        user.reads(words);
    }
    user.clicks("最大の傾きへ");
    user.reads("詳細設定");
    let has_warning = user.app.text().contains("this computer has no font for it");
    assert_eq!(has_warning, !proveout_sim::has_japanese_font());

    let mut again = user.opens_again(ROADS);
    again.reads("roads: 検証済み");
    assert!(again.app.session().is_dark);
    assert!(!User::opens(ROADS).app.session().is_dark);
}

#[test]
fn the_preferences_of_a_later_release_are_not_written_over() {
    let user = User::opens(ROADS);
    let (path, later) =
        (user.config.path().join("preferences.json"), r#"{"version": 2, "theme": "dark"}"#);
    fs::write(&path, later).unwrap();
    let mut user = user.opens_again(ROADS);
    user.reads("later release");
    user.clicks("Start screen");
    user.clicks("Light");
    assert_eq!(fs::read_to_string(path).unwrap(), later);
}
