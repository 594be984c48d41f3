//! The lesson, as steps in a corner of the picture. Each says when it has been done.

use bevy_egui::egui::{Align2, Area, Frame, Id, Label, Order, Sides, Ui, vec2};
use egui_phosphor::regular as icon;

use super::style::{palette, strong, unit};
use super::{Panels, widgets};
use crate::WORKSHOP;
use crate::language::{later, t, tf};
use crate::session::{Session, Tab};
use crate::workshop::Standing;

const ROADS: &str = "builtin:scenes/roads.ron";
const UPRIGHT_PEN: &str = "builtin:scenes/refused/roads_upright_pen.ron";

struct Step {
    title: &'static str,
    words: &'static str,
    /// What it is done in.
    scene: &'static str,
    is_done: fn(&Session) -> bool,
}

const STEPS: [Step; 8] = [
    Step {
        title: later("Six machines, one idea"),
        words: later(
            "Click a machine, and open Program. Step through it with the arrow keys. Every machine only follows numbered lines, and knows nothing of what is around it.",
        ),
        scene: WORKSHOP,
        is_done: |session| session.is_focused() && session.tab == Tab::Program,
    },
    Step {
        title: later("Joints and tools"),
        words: later(
            "Open Teach. Move one joint, and the tool swings in an arc. Move the tool along X, and several joints must turn together: that is inverse kinematics.",
        ),
        scene: "builtin:scenes/milling.ron",
        is_done: |session| session.workshop.station().posed.is_some(),
    },
    Step {
        title: later("A crash that never happened"),
        words: later(
            "This job is refused. Read the error in Report, and find the two red bodies in the picture. Then open Plots, and see where the clearance runs out.",
        ),
        scene: UPRIGHT_PEN,
        is_done: |session| session.tab == Tab::Plots,
    },
    Step {
        title: later("Mend it"),
        words: later(
            "In Report, the error leads to Max tilt. Let the pen lean until the job is proven. What is the least angle that will do?",
        ),
        scene: UPRIGHT_PEN,
        is_done: |session| session.workshop.station().standing() == Standing::Proven,
    },
    Step {
        title: later("Between the lines"),
        words: later(
            "Open Program, and step with the arrow keys. No line ends anywhere near the cable, so a check of the points alone would pass this job. The cutter hits it on the way.",
        ),
        scene: "builtin:scenes/refused/router_cable.ron",
        is_done: |session| session.tab == Tab::Program,
    },
    Step {
        title: later("Break it yourself"),
        words: later(
            "Add a fixture from the list on the left, and put it in the pen's way. Any edit takes the verdict away, and the job is proven again.",
        ),
        scene: ROADS,
        is_done: |session| session.workshop.station().standing() == Standing::Refused,
    },
    Step {
        title: later("Why a pause is slow"),
        words: later(
            "Open Run, start the simulated printer, and pause it. The firmware finishes every move in its queue before it stops. Stop the run when you have seen that.",
        ),
        scene: "builtin:scenes/printing.ron",
        is_done: |session| session.workshop.run.is_some() && session.workshop.running().is_none(),
    },
    Step {
        title: later("What a proof leaves out"),
        words: later(
            "Read the list “Not checked” in Report. A proof is only as good as its scene: what else could go wrong on a real machine?",
        ),
        scene: ROADS,
        is_done: |session| session.tab == Tab::Report,
    },
];

pub fn show(ui: &Ui, panels: &mut Panels, session: &mut Session) {
    let Some(number) = panels.lasting.lesson else { return };
    let (corner, width) = (session.orbit.picture.right_top() + vec2(-10.0, 10.0), unit(ui) * 10.5);
    let area = Area::new(Id::new("lesson")).order(Order::Middle).pivot(Align2::RIGHT_TOP);
    area.fixed_pos(corner).show(ui.ctx(), |ui| {
        Frame::window(ui.style()).inner_margin(12).show(ui, |ui| {
            ui.set_width(width);
            card(ui, number, panels, session);
        });
    });
}

fn card(ui: &mut Ui, number: usize, panels: &mut Panels, session: &mut Session) {
    let (step, all) = (&STEPS[number], STEPS.len());
    let count = tf("Lesson, step {n} of {all}", &[("n", &(number + 1)), ("all", &all)]);
    let leave = |ui: &mut Ui| widgets::icon_button(ui, icon::X, t("Leave the lesson")).clicked();
    let ((), leaves) = Sides::new().show(ui, |ui| drop(ui.weak(count)), leave);
    widgets::bar(ui, (number + 1) as f32 / all as f32);
    ui.label(strong(t(step.title)));
    ui.add(Label::new(t(step.words)).wrap());
    let is_open = session.workshop.source() == Some(step.scene);
    let is_done = is_open && (step.is_done)(session);
    if is_done {
        widgets::callout(ui, palette(ui).good, icon::CHECK, t("You have done it."));
    } else if !is_open
        && widgets::primary(ui, icon::FOLDER_OPEN, t("Open this step's job")).clicked()
    {
        panels.open(step.scene, session);
    }
    let [goes_on, goes_back] = widgets::footer(ui, |ui| {
        let next = if is_done { widgets::primary } else { widgets::button };
        let words = if number + 1 < all { t("Next step") } else { t("Finish") };
        [next(ui, "", words).clicked(), number > 0 && ui.button(t("Step back")).clicked()]
    });
    let wanted = number + usize::from(goes_on) - usize::from(goes_back);
    panels.lasting.lesson = Some(wanted).filter(|wanted| *wanted < all && !leaves);
    if let Some(step) = STEPS.get(wanted).filter(|_| wanted != number)
        && session.workshop.source() != Some(step.scene)
    {
        panels.open(step.scene, session);
    }
}
