//! Changes to the layers that a running print has not started.

use std::ops::RangeInclusive;

use bevy_egui::egui::{ComboBox, DragValue, Ui};
use egui_phosphor::regular as icon;

use super::controls::say;
use crate::asking::Ask;
use crate::language::{later, t};
use crate::panels::widgets;
use crate::session::Session;

/// Its label, what stands before it in the typed line, its usual value, its range and its unit.
struct Number(&'static str, &'static str, f64, RangeInclusive<f64>, &'static str);

struct Change {
    name: &'static str,
    about: &'static str,
    verb: &'static str,
    numbers: &'static [Number],
    /// Whether it only plans something for a later layer, and so needs no pause.
    is_planned: bool,
}

const REPLACE: &str = "replace";
const COUNT: RangeInclusive<f64> = 1.0..=1e5;
const SIZE: RangeInclusive<f64> = 0.1..=1000.0;

static CHANGES: [Change; 7] = [
    Change {
        name: later("Plan a pause"),
        about: later("The print will pause before this layer."),
        verb: "pause-at",
        numbers: &[Number(later("Layer"), " layer=", 10.0, COUNT, "")],
        is_planned: true,
    },
    Change {
        name: later("Insert an object"),
        about: later("The print pauses for it, and the head is proven clear of it."),
        verb: "insert",
        numbers: &[
            Number(later("Width"), " ", 10.0, SIZE, " mm"),
            Number(later("Depth"), "x", 10.0, SIZE, " mm"),
            Number(later("Height"), "x", 3.0, SIZE, " mm"),
        ],
        is_planned: false,
    },
    Change {
        name: later("Skip layers"),
        about: later("They are left out, and the rest is lowered."),
        verb: "skip",
        numbers: &[Number(later("Layers"), " ", 1.0, COUNT, "")],
        is_planned: false,
    },
    Change {
        name: later("Slice the rest again"),
        about: later("This needs the job's model."),
        verb: "reslice",
        numbers: &[
            Number(later("Layer height"), " layer-height=", 0.2, 0.02..=2.0, " mm"),
            Number(later("Infill"), " infill=", 20.0, 0.0..=100.0, " %"),
            Number(later("Walls"), " walls=", 2.0, 1.0..=20.0, ""),
        ],
        is_planned: false,
    },
    Change {
        name: later("Go on with another file"),
        about: later("Its layers are printed from this height."),
        verb: REPLACE,
        numbers: &[],
        is_planned: false,
    },
    Change {
        name: later("Add hair"),
        about: later("Strands are drawn out of the outer wall."),
        verb: "hair",
        numbers: &[
            Number(later("Length"), " length=", 5.0, 0.5..=100.0, " mm"),
            Number(later("Spacing"), " spacing=", 3.0, 0.5..=1000.0, " mm"),
            Number(later("Layers"), " layers=", 10.0, COUNT, ""),
        ],
        is_planned: false,
    },
    Change {
        name: later("Make it rough"),
        about: later("One layer in a few is printed, with the plastic of them all."),
        verb: "rough",
        numbers: &[
            Number(later("One layer in"), " every=", 3.0, 2.0..=10.0, ""),
            Number(later("Layers"), " layers=", 12.0, COUNT, ""),
        ],
        is_planned: false,
    },
];

#[derive(Default)]
pub struct Changes {
    /// Its index, and the values of its numbers.
    chosen: Option<(usize, Vec<f64>)>,
}

impl Changes {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, is_paused: bool) {
        widgets::section(ui, t("Change what is left"));
        let name = self.chosen.as_ref().map_or(t("Choose a change"), |it| t(CHANGES[it.0].name));
        let list = ComboBox::from_id_salt("changes").width(ui.available_width());
        list.selected_text(name).show_ui(ui, |ui| {
            for (index, change) in CHANGES.iter().enumerate() {
                if ui.selectable_label(false, t(change.name)).clicked() {
                    self.chosen = Some((index, change.numbers.iter().map(|it| it.2).collect()));
                }
            }
        });
        let Some((index, values)) = &mut self.chosen else { return };
        let (change, mut line) = (&CHANGES[*index], CHANGES[*index].verb.to_owned());
        for (Number(label, key, _, range, unit), value) in change.numbers.iter().zip(values) {
            let number = DragValue::new(value).range(range.clone()).suffix(*unit);
            let number = if unit.is_empty() { number.max_decimals(0) } else { number.speed(0.05) };
            let field = widgets::row(ui, t(label), |ui| ui.add(number));
            widgets::note_name(&field, &format!("field {label}"));
            line += &format!("{key}{}", if unit.is_empty() { value.round() } else { *value });
        }
        let is_due = is_paused || change.is_planned;
        widgets::hint(ui, if is_due { t(change.about) } else { t("Pause the print first.") });
        let button = |ui: &mut Ui| widgets::button(ui, icon::CHECK, t("Prove it, and apply it"));
        if !ui.add_enabled_ui(is_due, button).inner.clicked() {
            return;
        }
        let send =
            |session: &Session, line: &str| session.workshop.running().map(|run| say(run, line));
        if change.verb == REPLACE {
            let ask = Ask::open(t(change.name), &["gcode", "gco", "g"]);
            session.ask_for_file(ask, move |path, session| {
                send(session, &format!("{REPLACE} \"{path}\""));
            });
        } else {
            send(session, &line);
        }
    }
}
