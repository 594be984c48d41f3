//! The page from which a job is run.

use bevy_egui::egui::{Button, ComboBox, Key, ProgressBar, TextEdit, Ui};
use proveout_backends::run::{Options, is_unfinished};
use proveout_backends::{Activity, Command, Condition, Connection, transport};
use proveout_core::controllers::Commands;
use proveout_core::scene::TaskSettings;

use super::dialogs::Dialog;
use super::map_steps::{self, MapSteps};
use super::style;
use crate::session::Session;
use crate::workshop::Station;

/// Each kind of pause, and the command that asks for it.
const PRINT_PAUSES: [(&str, &str); 3] = [
    ("Pause now", "pause now"),
    ("Pause off the wall", "pause wall"),
    ("Pause after this layer", "pause"),
];

#[derive(Default)]
pub struct Launcher {
    port: String,
    baud: String,
    resume: bool,
    /// Counted from 1.
    batch: usize,
    /// A line for a driver that has commands of its own.
    line: String,
}

impl Launcher {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        dialog: &mut Option<Dialog>,
        map_steps: &mut MapSteps,
        session: &mut Session,
    ) {
        match session.workshop.running() {
            Some(_) => self.controls(ui, session),
            None if session.workshop.calibrating.is_some() => map_steps::calibration(ui, session),
            None => {
                self.starters(ui, dialog, session);
                let port = Some((self.port.trim(), self.baud.trim().parse().ok()))
                    .filter(|(port, _)| !port.is_empty());
                map_steps.before_running(ui, port, session);
            }
        }
        if let Some(run) = &session.workshop.run {
            style::heading(ui, "Log, newest first");
            for line in run.log().iter().rev() {
                ui.label(line);
            }
        }
    }

    fn starters(&mut self, ui: &mut Ui, dialog: &mut Option<Dialog>, session: &mut Session) {
        let locked = session.workshop.station().proven().err();
        let station = session.workshop.station();
        let batches = station
            .shown
            .as_ref()
            .and_then(|shown| shown.outcome().commands().fanuc())
            .map(|loaded| loaded.batches.len());
        let uploads = batches.is_some();
        if is_unfinished(&station.job.journal()).unwrap_or(false) {
            ui.checkbox(&mut self.resume, "Go on from the journal of the unfinished run");
        } else {
            self.resume = false;
        }
        let mut options = Options { resume: self.resume, ..Options::default() };
        if ui.add_enabled(locked.is_none(), Button::new("Run on a simulated machine")).clicked() {
            start(options.clone(), session);
        }
        style::heading(ui, "A real machine");
        ui.horizontal(|ui| {
            let hint = if uploads { "Its address" } else { "Port" };
            ui.add(
                TextEdit::singleline(&mut self.port)
                    .hint_text(hint)
                    .desired_width(ui.available_width() * 0.42),
            );
            if !uploads {
                ComboBox::from_id_salt("ports")
                    .width(0.0)
                    .selected_text("List")
                    .show_ui(ui, |ui| self.ports(ui));
                ui.add(TextEdit::singleline(&mut self.baud).hint_text("Usual baud"));
            }
        });
        if let Some(count) = batches.filter(|&count| count > 1) {
            self.batch = self.batch.clamp(1, count);
            ui.horizontal_wrapped(|ui| {
                for batch in 1..=count {
                    ui.selectable_value(&mut self.batch, batch, format!("Batch {batch}"));
                }
            });
            options.batch = Some(self.batch);
        }
        let baud =
            Some(self.baud.trim()).filter(|baud| !baud.is_empty()).map(str::parse).transpose();
        let unnamed = self.port.trim().is_empty().then_some("no machine is named");
        let locked =
            locked.or(unnamed).or(baud.is_err().then_some("the baud rate is not a whole number"));
        if ui.add_enabled(locked.is_none(), Button::new("Send to the machine…")).clicked() {
            let port = self.port.trim().to_owned();
            options.connection = if uploads {
                Connection::Ftp { address: port }
            } else {
                Connection::Serial { port, baud: baud.unwrap_or_default() }
            };
            *dialog = session
                .workshop
                .station()
                .current()
                .map(|shown| Dialog::Confirm(options, shown.id));
        }
        if let Some(reason) = locked {
            ui.colored_label(style::AMBER, format!("Locked: {reason}."));
        }
    }

    fn ports(&mut self, ui: &mut Ui) {
        let ports = transport::ports();
        if ports.is_empty() {
            ui.label("No serial port is there.");
        }
        for (port, about) in ports {
            ui.selectable_value(&mut self.port, port.clone(), format!("{port}  {about}"));
        }
    }

    fn controls(&mut self, ui: &mut Ui, session: &Session) {
        let Some(run) = session.workshop.running() else { return };
        let station = &session.workshop.stations[run.station];
        if let Some(question) = run.question() {
            ui.label("The machine differs from its file. The job is proven for it as it is.");
            for difference in &question.differences {
                ui.colored_label(style::AMBER, difference);
            }
            ui.horizontal(|ui| {
                if ui.button("Yes, go on").clicked() {
                    run.confirm();
                } else if ui.button("No, call it off").clicked() {
                    run.send(Command::Stop);
                }
            });
            return;
        }
        let is_print = matches!(station.job.settings.task, TaskSettings::Print(_));
        progress(ui, station, run.condition());
        ui.horizontal_wrapped(|ui| {
            let pauses = if is_print { &PRINT_PAUSES[..] } else { &[("Pause", "pause")] };
            for (words, line) in pauses.iter().chain(&[("Resume", "resume"), ("Stop", "stop")]) {
                if ui.button(*words).clicked()
                    && let Some(command) = Command::parse(line)
                {
                    run.send(command);
                }
            }
        });
        if is_print || matches!(station.job.settings.task, TaskSettings::Routing(_)) {
            let (heading, hint) = match is_print {
                true => ("Changes while paused", "Choose one below, complete it, press Enter"),
                false => ("By hand", "jog x10, zero, probe 15, trace, line 120, feed 80"),
            };
            style::heading(ui, heading);
            let entered = ui.add(TextEdit::singleline(&mut self.line).hint_text(hint)).lost_focus();
            if entered
                && ui.input(|input| input.key_pressed(Key::Enter))
                && let Some(command) = Command::parse(&std::mem::take(&mut self.line))
            {
                run.send(command);
            }
        }
        if is_print {
            ComboBox::from_id_salt("changes").selected_text("Choose a change").show_ui(ui, |ui| {
                for (usage, meaning) in proveout_backends::protocols::marlin::commands() {
                    if ui.button(format!("{usage}\n    {meaning}")).clicked() {
                        // What is to be filled in is written in capitals or brackets.
                        let words = usage
                            .split(' ')
                            .take_while(|word| word.chars().all(char::is_lowercase));
                        self.line = words.map(|word| format!("{word} ")).collect();
                    }
                }
            });
        }
    }
}

fn progress(ui: &mut Ui, station: &Station, condition: Option<Condition>) {
    let Some(shown) = &station.shown else { return };
    let (line, whole) = (
        shown.line_at(station.time).map_or(0, |(_, line)| line),
        shown.outcome().motion().duration(),
    );
    let activity = condition.map_or(Activity::Running, |condition| condition.activity);
    ui.label(format!("{activity:?}: {}, at line {line}", station.job.settings.name));
    let heaters = condition.into_iter().flat_map(|it| [("Nozzle", it.nozzle), ("Bed", it.bed)]);
    for (name, degrees) in heaters.filter_map(|(name, degrees)| Some((name, degrees?))) {
        ui.label(format!("{name} at {degrees:.0} °C"));
    }
    if let Commands::Printer(print) = shown.outcome().commands() {
        let layer = print.layers.partition_point(|layer| layer.start.line <= line as usize);
        ui.label(format!("Layer {layer} of {}", print.layers.len()));
    }
    let left = style::clock((whole - station.time).max(0.0));
    ui.add(ProgressBar::new((station.time / whole.max(1e-9)) as f32).text(format!("{left} left")));
}

pub fn start(options: Options, session: &mut Session) {
    match session.workshop.start_run(options) {
        Ok(()) if !session.is_focused() => session.select(session.workshop.selected),
        Ok(()) => {}
        Err(error) => session.workshop.tell(Err(error)),
    }
}
