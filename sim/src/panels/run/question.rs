//! The one question before a real machine is put to work. By then it has said what it is.

use bevy_egui::egui::{ScrollArea, Ui};
use egui_phosphor::regular as icon;
use proveout_backends::run::is_unfinished;
use proveout_backends::{Command, Question};
use proveout_core::Severity;

use super::words;
use crate::language::{t, tf};
use crate::panels::style::palette;
use crate::panels::wording::{sentence, with_fields};
use crate::panels::{report, verdict, widgets};
use crate::session::Session;
use crate::workshop::{Run, Station};

/// Shows the question over whichever page is open, while a run waits for its answer.
pub fn ask(ui: &Ui, session: &Session) {
    let Some(run) = session.workshop.running() else { return };
    let Some(question) = run.question().filter(|_| !run.is_stopping()) else { return };
    let (report, place) = (run.job.report(), run.connection.place().unwrap_or_default());
    let title = tf(
        "Send {job} to the {machine} on {place}?",
        &[("job", &report.name), ("machine", &report.machine), ("place", &place)],
    );
    let is_declined = widgets::bare_dialog(ui, &title, |ui| {
        let area = ScrollArea::vertical().max_height(session.orbit.window.height() * 0.55);
        area.min_scrolled_height(session.orbit.window.height() * 0.55).show(ui, |ui| {
            facts(ui, run, &question, &session.workshop.stations[run.station]);
        });
        widgets::footer(ui, |ui| {
            if widgets::primary(ui, icon::PAPER_PLANE_TILT, t("Yes, send it")).clicked() {
                run.confirm();
            }
            ui.button(t("No, call it off")).clicked()
        })
    });
    if is_declined {
        run.send(Command::Stop);
    }
}

/// All of it is about the job as it was proven on the machine's own answers.
fn facts(ui: &mut Ui, run: &Run, question: &Question, station: &Station) {
    let (report, colours) = (run.job.report(), palette(ui));
    let fitted = |message: &str| sentence(&with_fields(message, &station.job.settings.task));
    verdict::of_report(ui, report);
    for finding in report.findings.iter().filter(|it| it.severity == Severity::Warning) {
        widgets::beside(ui, colours.warn, icon::WARNING, fitted(&finding.message));
    }
    if run.job.risk().is_some() {
        let words = t(
            "This job has no calibration. Real MyCobots miss targets by several millimetres, so the hot pen may be driven into the model. Calibrate the arm, and rehearse first.",
        );
        widgets::callout(ui, colours.bad, icon::WARNING_OCTAGON, words);
    }
    if run.is_resumed {
        let words =
            t("It goes on from its journal. The work must not have moved, nor a printer's Z axis.");
        widgets::callout(ui, colours.warn, icon::CLOCK_COUNTER_CLOCKWISE, words);
    } else if is_unfinished(&station.job.journal()).unwrap_or(false) {
        let words = t("An unfinished run has left a journal, but this one starts afresh.");
        widgets::callout(ui, colours.warn, icon::CLOCK_COUNTER_CLOCKWISE, words);
    }

    widgets::section(ui, t("The machine's answers"));
    if question.differences.is_empty() {
        widgets::beside(
            ui,
            colours.good,
            icon::CHECK,
            t("Nothing that it tells differs from the job's machine."),
        );
    }
    for difference in &question.differences {
        widgets::beside(ui, colours.warn, icon::NOT_EQUALS, words::of(&fitted(difference)));
    }
    for note in report.findings.iter().filter(|it| it.severity == Severity::Note) {
        widgets::beside(ui, colours.weak, icon::INFO, fitted(&note.message));
    }
    report::unchecked(ui, report, &station.job.settings.task);
}
