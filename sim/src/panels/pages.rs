//! The right of the window: the chosen object's settings, or the page of the step.

use bevy_egui::egui::{Label, RichText, ScrollArea, Ui};
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;

use super::style::palette;
use super::{Panels, job, layout, objects, plots, report, widgets};
use crate::language::{later, t};
use crate::session::{Object, Session, Tab};

/// The steps from a file to a finished part, in order.
pub const STEPS: [(Tab, &str, &str); 6] = [
    (Tab::Job, icon::SLIDERS_HORIZONTAL, later("Set up")),
    (Tab::Layout, icon::LAYOUT, later("Layout")),
    (Tab::Teach, icon::HAND_POINTING, later("Teach")),
    (Tab::Program, icon::CODE, later("Program")),
    (Tab::Report, icon::LIST_CHECKS, later("Report")),
    (Tab::Run, icon::PLAY_CIRCLE, later("Run")),
];

pub fn is_offered(step: Tab, session: &Session) -> bool {
    step != Tab::Layout || layout::is_offered(session.workshop.station())
}

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    title(ui, session);
    if session.tab == Tab::Program {
        return page(ui, panels, session);
    }
    let edits = session.is_setting_up() || matches!(session.tab, Tab::Layout | Tab::Teach);
    let is_locked = edits && session.workshop.require_no_run().is_err();
    let place = (session.tab as u8, session.is_setting_up().then_some(session.chosen));
    ScrollArea::vertical().id_salt(place).auto_shrink(false).show(ui, |ui| {
        if is_locked {
            let words = t("Nothing can be changed while a machine runs.");
            widgets::callout(ui, palette(ui).warn, icon::LOCK, words);
            ui.disable();
        }
        page(ui, panels, session);
    });
}

fn title(ui: &mut Ui, session: &mut Session) {
    let step = STEPS.into_iter().find(|(tab, ..)| *tab == session.tab.step());
    let (icon, words) = match step.filter(|_| !session.is_setting_up()) {
        Some((_, icon, words)) => (icon, t(words)),
        None => objects::heading_of(session.chosen, session.workshop.station()),
    };
    ui.horizontal(|ui| {
        ui.label(RichText::new(icon).heading().color(palette(ui).accent));
        ui.add(Label::new(RichText::new(words).heading()).truncate());
    });
    if session.tab.step() == Tab::Report {
        let parts = [(Tab::Report, t("Findings")), (Tab::Plots, t("Plots"))];
        widgets::segmented(ui, &mut session.tab, &parts);
    }
    ui.add_space(2.0);
}

fn page(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    match session.tab {
        Tab::Job | Tab::Place => match session.chosen {
            Object::Machine | Object::Tool => panels.machine.show(ui, session),
            Object::Job => job::show(ui, panels, session),
            Object::Work | Object::Fixture(_) => panels.place.show(ui, session),
        },
        Tab::Layout => panels.layout.show(ui, session),
        Tab::Teach => {
            if matches!(session.workshop.station().job.settings.task, TaskSettings::Print(_)) {
                panels.queue.show(ui, session.workshop.station());
            }
            if panels.teach.show(ui, &mut panels.run.reach, session) {
                super::keeping::export(session);
            }
        }
        Tab::Program => panels.program.show(ui, session),
        Tab::Report | Tab::Start => report::show(ui, session),
        Tab::Plots => plots::show(ui, session),
        Tab::Run => panels.run.show(ui, &mut panels.map_steps, session),
    }
}
