//! Tells the panels which modifier keys were down when each key was pressed.

use bevy::input::keyboard::{Key, KeyboardFocusLost, KeyboardInput};
use bevy::prelude::*;
use bevy_egui::{EguiInput, egui};

/// The bridge reports the modifier keys in every frame, and egui never rests while it has events.
pub fn drop_repeated(mut inputs: Query<&mut EguiInput>, mut known: Local<egui::Modifiers>) {
    for mut input in &mut inputs {
        input.events.retain(|event| match event {
            egui::Event::ModifiersChanged(now) => std::mem::replace(&mut *known, *now) != *now,
            _ => true,
        });
    }
}

/// The bridge gives every key the modifiers of the frame's end. With no graphics card, one frame
/// can outlast the whole of Ctrl+O.
pub fn restore_shortcuts(
    mut keys: MessageReader<KeyboardInput>,
    mut focus_lost: MessageReader<KeyboardFocusLost>,
    mut inputs: Query<&mut EguiInput>,
    mut is_down: Local<bool>,
) {
    *is_down &= focus_lost.read().count() == 0;
    let command = if cfg!(target_os = "macos") { Key::Super } else { Key::Control };
    for pressed in keys.read() {
        match &pressed.logical_key {
            key if *key == command => *is_down = pressed.state.is_pressed(),
            Key::Character(letter) if *is_down && pressed.state.is_pressed() => {
                inputs.iter_mut().for_each(|mut input| as_shortcut(letter, &mut input.events));
            }
            _ => {}
        }
    }
}

fn as_shortcut(letter: &str, events: &mut Vec<egui::Event>) {
    // A letter that is typed with AltGr arrives with Ctrl on Windows, and is no shortcut.
    let Some(meant) =
        egui::Key::from_name(letter).filter(|_| letter.chars().all(char::is_alphabetic))
    else {
        return;
    };
    let bare = events.iter_mut().find_map(|event| match event {
        egui::Event::Key { key, pressed: true, modifiers, .. } if *key == meant => Some(modifiers),
        _ => None,
    });
    if let Some(modifiers) = bare.filter(|modifiers| !modifiers.command) {
        *modifiers |= egui::Modifiers::COMMAND;
        let is_its_text =
            |event: &egui::Event| matches!(event, egui::Event::Text(text) if text == letter);
        events.iter().position(is_its_text).map(|place| events.remove(place));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortcut_that_ends_within_one_frame_is_no_typed_letter() {
        let pressed = |modifiers| egui::Event::Key {
            key: egui::Key::O,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers,
        };
        let mut events = vec![egui::Event::Text("o".into()), pressed(egui::Modifiers::NONE)];
        as_shortcut("o", &mut events);
        assert_eq!(events, [pressed(egui::Modifiers::COMMAND)]);
    }
}
