//! What the operator can ask of a running machine. Each control sends what they could type.

use bevy_egui::egui::{Button, DragValue, RichText, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_backends::{Activity, Command, Connection};
use proveout_core::materials::Material;

use super::changes::Changes;
use super::status;
use crate::language::t;
use crate::panels::style::{palette, unit};
use crate::panels::widgets;
use crate::session::Session;
use crate::workshop::Run;

pub struct Controls {
    /// How far a jog goes, in mm.
    step: f64,
    /// What the nozzle, bed, fan, flow and speed are to be set to, once the user has said.
    tunings: [Option<f64>; 5],
    /// The thickness of a router's probing plate in mm, its feed in percent, and a line to go on from.
    plate: f64,
    feed: f64,
    line: f64,
    changes: Changes,
}

impl Default for Controls {
    fn default() -> Self {
        let (tunings, changes) = Default::default();
        Self { step: 10.0, tunings, plate: 15.0, feed: 100.0, line: 1.0, changes }
    }
}

pub(super) fn say(run: &Run, line: &str) {
    Command::parse(line).into_iter().for_each(|command| run.send(command));
}

/// Buttons of one width, each with its words and the line that it sends.
fn buttons(ui: &mut Ui, run: &Run, all: &[(&str, &str)]) {
    ui.columns(all.len(), |columns| {
        for (ui, (words, line)) in columns.iter_mut().zip(all) {
            if ui.vertical_centered_justified(|ui| ui.button(*words)).inner.clicked() {
                say(run, line);
            }
        }
    });
}

/// A number, and a button that gives it.
fn setting(ui: &mut Ui, [label, action]: [&str; 2], number: DragValue<'_>) -> bool {
    widgets::row(ui, label, |ui| {
        let number = ui.add_sized([unit(ui) * 3.0, unit(ui)], number);
        widgets::note_name(&number, &format!("field {label}"));
        let button = ui.button(action);
        widgets::note_name(&button, &format!("{action} {label}"));
        button.clicked()
    })
}

impl Controls {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(run) = session.workshop.running() else { return };
        let activity = run.condition().map(|condition| condition.activity);
        let (is_paused, is_print) =
            (activity == Some(Activity::Paused), run.job.printing().is_ok());
        // A print server has its own pause, and takes no other change than a setting.
        let is_hosted = matches!(run.connection, Connection::Simulated | Connection::Serial { .. });
        let can_pause = activity.is_some() && run.job.commands().fanuc().is_none();
        pauses(ui, run, can_pause.then_some(is_paused), is_print && is_hosted);
        if let Some(notice) = status::notices(run, 4).next() {
            let colour = if is_paused { palette(ui).warn } else { palette(ui).weak };
            widgets::callout(ui, colour, icon::CHAT_TEXT, notice);
        }
        // Between two things that are done in a pause, the controls keep their places.
        let is_parked = is_paused || activity == Some(Activity::Pausing);
        if matches!(run.job.material(), Material::Routed(_)) && activity.is_some() {
            let station = &session.workshop.stations[run.station];
            let now = station.shown.as_ref().and_then(|shown| shown.line_at(station.time));
            if let Some((_, line)) = now.filter(|_| !is_paused) {
                self.line = line.into();
            }
            self.router(ui, run, is_paused);
        } else if is_print && activity.is_some() {
            let is_parked = is_parked && is_hosted;
            if is_parked {
                ui.add_enabled_ui(is_paused, |ui| self.parked_head(ui, run));
            }
            self.tunings(ui, run);
            if is_hosted {
                self.changes.show(ui, session, is_paused);
            }
        }
    }

    fn tunings(&mut self, ui: &mut Ui, run: &Run) {
        widgets::section(ui, t("Adjust the print"));
        let [nozzle, bed] = run.condition().map_or([None; 2], |it| [it.nozzle, it.bed]);
        let rows = [
            (t("Nozzle"), "temperature", nozzle, 0.0..=600.0, " °C"),
            (t("Bed"), "bed", bed, 0.0..=300.0, " °C"),
            (t("Fan"), "fan", Some(100.0), 0.0..=100.0, " %"),
            (t("Flow"), "flow", Some(100.0), 10.0..=500.0, " %"),
            (t("Speed"), "speed", Some(100.0), 10.0..=500.0, " %"),
        ];
        for ((label, verb, usual, range, unit), wanted) in rows.into_iter().zip(&mut self.tunings) {
            let before =
                wanted.or(usual).unwrap_or_default().round().clamp(*range.start(), *range.end());
            let mut value = before;
            let number = DragValue::new(&mut value).range(range).suffix(unit).max_decimals(0);
            if setting(ui, [label, t("Set")], number) {
                say(run, &format!("{verb} {value:.0}"));
            }
            *wanted = (value != before).then_some(value).or(*wanted);
        }
        widgets::hint(
            ui,
            t("Each is proven before it is sent, and holds until the file sets it again."),
        );
    }

    fn parked_head(&mut self, ui: &mut Ui, run: &Run) {
        if let Some((axis, by)) = self.jog(ui) {
            say(run, &format!("jog {axis}={by}"));
        }
        buttons(ui, run, &[(t("Change filament"), "filament"), (t("Colour the top"), "colour")]);
    }

    fn router(&mut self, ui: &mut Ui, run: &Run, is_paused: bool) {
        if !is_paused {
            let feed = DragValue::new(&mut self.feed).range(10.0..=200.0).suffix(" %");
            if setting(ui, [t("Feed"), t("Set")], feed.max_decimals(0)) {
                say(run, &format!("feed {:.0}", self.feed));
            }
            return;
        }
        if let Some((axis, by)) = self.jog(ui) {
            say(run, &format!("jog {axis}{by}"));
        }
        widgets::section(ui, t("The work's zero"));
        let zeros = [(t("Zero X, Y"), "zero x y"), (t("Zero Z"), "zero z"), (t("Trace"), "trace")];
        buttons(ui, run, &zeros);
        let plate = DragValue::new(&mut self.plate).range(0.0..=100.0).suffix(" mm").speed(0.1);
        if setting(ui, [t("Plate's thickness"), t("Probe")], plate) {
            say(run, &format!("probe {}", self.plate));
        }
        let line = DragValue::new(&mut self.line).range(1.0..=f64::from(u32::MAX)).max_decimals(0);
        if setting(ui, [t("Go on from line"), t("Set")], line) {
            say(run, &format!("line {:.0}", self.line));
        }
    }

    /// A pad as on a pendant. Gives an axis, and how far it is to go.
    fn jog(&mut self, ui: &mut Ui) -> Option<(char, f64)> {
        const PAD: [[&str; 4]; 2] = [["X-", "Y+", "X+", "Z+"], ["", "Y-", "", "Z-"]];
        widgets::section(ui, t("Jog the machine"));
        let width = (ui.available_width() - 3.0 * ui.spacing().item_spacing.x) / 4.0;
        let (size, mut pressed) = (vec2(width, unit(ui) * 1.15), None);
        for row in PAD {
            ui.horizontal(|ui| {
                for key in row {
                    let Some(axis) = ["X", "Y", "Z"].iter().position(|it| key.starts_with(it))
                    else {
                        ui.allocate_space(size);
                        continue;
                    };
                    let words = RichText::new(key).color(palette(ui).axes[axis]);
                    if ui.add_sized(size, Button::new(words)).clicked() {
                        let by = if key.ends_with('+') { self.step } else { -self.step };
                        pressed = Some((['x', 'y', 'z'][axis], by));
                    }
                }
            });
        }
        let steps = [(0.1, "0.1 mm"), (1.0, "1 mm"), (10.0, "10 mm"), (50.0, "50 mm")];
        widgets::segmented(ui, &mut self.step, &steps);
        pressed
    }
}

/// `is_paused` is `None` where there can be no pause. A print that we host has several kinds.
fn pauses(ui: &mut Ui, run: &Run, is_paused: Option<bool>, has_kinds: bool) {
    ui.columns_const(|[left, right]| {
        left.vertical_centered_justified(|ui| {
            ui.spacing_mut().interact_size.y *= 1.4;
            let (icon, words, line) = match is_paused {
                Some(true) => (icon::PLAY, t("Resume"), "resume"),
                _ if has_kinds => (icon::PAUSE, t("Pause now"), "pause now"),
                _ => (icon::PAUSE, t("Pause"), "pause"),
            };
            let button = |ui: &mut Ui| widgets::primary(ui, icon, words);
            if ui.add_enabled_ui(is_paused.is_some(), button).inner.clicked() {
                say(run, line);
            }
        });
        right.vertical_centered_justified(|ui| {
            ui.spacing_mut().interact_size.y *= 1.4;
            if widgets::danger(ui, icon::STOP, t("Stop")).clicked() {
                run.send(Command::Stop);
            }
        });
    });
    if has_kinds && is_paused == Some(false) {
        buttons(
            ui,
            run,
            &[(t("Pause off the wall"), "pause wall"), (t("Pause after layer"), "pause")],
        );
    }
}
