//! Gives the panels one gesture in each frame.
//!
//! With no graphics card, a frame can outlast some typing and the click after it. The panels would then
//! turn the page before the field had seen its last letters.

use bevy_egui::egui::{Event, Key};

#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    Typing,
    Press,
    /// A click or a key that acts at once. Nothing follows it in its frame.
    Finished,
}

/// The events that must wait for a later frame.
#[derive(Default)]
pub struct Pacer(Vec<Event>);

impl Pacer {
    /// The events for this frame, of those that wait and the `new` ones.
    pub fn take(&mut self, new: Vec<Event>) -> Vec<Event> {
        self.0.extend(new);
        let mut so_far = None;
        let must_wait = |event: &Event| {
            let next = gesture_of(event);
            let is_release = matches!(event, Event::PointerButton { pressed: false, .. });
            let goes_on = match (so_far, next) {
                (Some(Gesture::Finished), None) => !matches!(event, Event::PointerMoved(_)),
                (None, _) | (_, None) | (Some(Gesture::Typing), Some(Gesture::Typing)) => true,
                (earlier, _) => earlier == Some(Gesture::Press) && is_release,
            };
            so_far = next.or(so_far);
            !goes_on
        };
        let end = self.0.iter().position(must_wait).unwrap_or(self.0.len());
        self.0.drain(..end).collect()
    }

    pub fn has_more(&self) -> bool {
        !self.0.is_empty()
    }
}

fn gesture_of(event: &Event) -> Option<Gesture> {
    match event {
        Event::PointerButton { pressed: true, .. } => Some(Gesture::Press),
        Event::PointerButton { .. } => Some(Gesture::Finished),
        Event::Key { pressed: true, repeat: false, key, modifiers, .. }
            if modifiers.command || matches!(key, Key::Enter | Key::Tab | Key::Escape) =>
        {
            Some(Gesture::Finished)
        }
        Event::Key { pressed: true, .. } | Event::Text(_) | Event::Paste(_) => {
            Some(Gesture::Typing)
        }
        _ => None,
    }
}
