//! The keyboard.

use bevy_egui::egui::{Key, Modifiers, Popup, Ui};

use super::pages::{self, STEPS};
use super::{keeping, widgets};
use crate::language::later;
use crate::orbit::VIEWS;
use crate::session::{Session, Subject};

pub const HELP: [(&str, &str); 13] = [
    ("Esc", later("close a dialog, or else stop the machine and the playback")),
    ("Space", later("play or pause the playback")),
    ("Left, Right", later("step by a line")),
    ("Home, End", later("go to the start or the end")),
    ("+, -", later("play faster or slower")),
    ("N", later("go to the next finding")),
    ("0, 1–9, M, W", later("look at the workshop, a job, its machine, its work")),
    ("I, T, F, S", later("slanted, top, front or side view")),
    (
        "Shift+arrows, PgUp, PgDn",
        later("orbit and zoom (or drag, and roll the wheel; drag with the right button to pan)"),
    ),
    ("G, P, H, L", later("follow the tool, show paths, hide the machine, large text")),
    ("F1–F6", later("the steps, from Set up to Run")),
    ("Tab, Enter", later("move between controls, and press one")),
    ("Ctrl+O, S, E, Z, Y", later("open, save, export, undo, redo")),
];

pub fn obey(ui: &Ui, session: &mut Session) {
    // The stop works whatever has the keyboard. No dialog covers its button.
    if widgets::has_dialog(ui.ctx()) {
        return;
    }
    if ui.input(|input| input.key_pressed(Key::Escape)) && !Popup::is_any_open(ui.ctx()) {
        session.stop();
    }
    let with =
        |modifiers: Modifiers, key: Key| ui.input_mut(|input| input.consume_key(modifiers, key));
    if with(Modifiers::COMMAND | Modifiers::SHIFT, Key::S) {
        keeping::save_as(session);
    }
    files(|key| with(Modifiers::COMMAND, key), session);
    if ui.ctx().text_edit_focused() {
        return;
    }
    edits(|key| with(Modifiers::COMMAND, key), session);
    for (key, across, down) in [
        (Key::ArrowLeft, 20.0, 0.0),
        (Key::ArrowRight, -20.0, 0.0),
        (Key::ArrowUp, 0.0, 20.0),
        (Key::ArrowDown, 0.0, -20.0),
    ] {
        if with(Modifiers::SHIFT, key) {
            session.orbit.turn(across, down);
        }
    }
    view(|key| with(Modifiers::NONE, key), session);
    // Space and the arrows belong to a control that Tab has gone to.
    if session.workshop.running().is_none() && ui.memory(|memory| memory.focused().is_none()) {
        playback(|key| with(Modifiers::NONE, key), session);
    }
}

fn files(pressed: impl Fn(Key) -> bool, session: &mut Session) {
    if pressed(Key::O) {
        keeping::open(session);
    } else if pressed(Key::E) {
        keeping::export(session);
    } else if pressed(Key::S) {
        keeping::save(session.workshop.selected, session);
    }
}

fn edits(pressed: impl Fn(Key) -> bool, session: &mut Session) {
    if session.workshop.running().is_none() {
        if pressed(Key::Z) {
            session.workshop.station_mut().undo();
        } else if pressed(Key::Y) {
            session.workshop.station_mut().redo();
        }
    }
}

fn view(pressed: impl Fn(Key) -> bool, session: &mut Session) {
    let named = |name: &str| Key::from_name(name).is_some_and(&pressed);
    if let Some(number) = (1..=9).find(|number: &usize| named(&number.to_string())) {
        session.select(number - 1);
    }
    for (number, (step, ..)) in (1_u8..).zip(STEPS) {
        if named(&format!("F{number}")) && pages::is_offered(step, session) {
            session.go_to(step);
        }
    }
    for (key, subject) in
        [(Key::Num0, Subject::Workshop), (Key::M, Subject::Machine), (Key::W, Subject::Work)]
    {
        if pressed(key) {
            session.look_at(subject);
        }
    }
    if let Some((.., azimuth, elevation)) = VIEWS.into_iter().find(|(_, key, ..)| named(key)) {
        session.look_from(azimuth, elevation);
    }
    for (key, factor) in [(Key::PageUp, 0.8), (Key::PageDown, 1.25)] {
        if pressed(key) {
            session.orbit.zoom(factor);
        }
    }
    session.follows_tool ^= pressed(Key::G);
    session.layers.hides_machine ^= pressed(Key::H);
    session.memory.preferences.large_text ^= pressed(Key::L);
    if pressed(Key::P) {
        session.layers.paths = Some(!session.shows_paths());
    }
}

fn playback(pressed: impl Fn(Key) -> bool, session: &mut Session) {
    let workshop = &mut session.workshop;
    if pressed(Key::Space) {
        workshop.play_or_pause();
    }
    let (station, mut holds) = (workshop.station_mut(), true);
    let findings =
        station.shown.as_ref().map_or(0, |shown| shown.outcome().report().findings.len());
    if pressed(Key::ArrowLeft) {
        station.step(false);
    } else if pressed(Key::ArrowRight) {
        station.step(true);
    } else if pressed(Key::Home) {
        station.seek(0.0);
    } else if pressed(Key::End) {
        station.seek(f64::INFINITY);
    } else if findings > 0 && pressed(Key::N) {
        station.pick_finding(station.finding.map_or(0, |picked| (picked + 1) % findings));
    } else {
        holds = false;
    }
    if pressed(Key::Plus) || pressed(Key::Equals) {
        station.change_speed(2.0);
    } else if pressed(Key::Minus) {
        station.change_speed(0.5);
    }
    workshop.playing &= !holds;
}
