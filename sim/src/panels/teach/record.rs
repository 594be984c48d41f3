//! The buttons that add a step after the chosen one.

use bevy_egui::egui::{Button, RichText, Ui};
use egui_phosphor::regular as icon;
use proveout_core::jobs::taught::{Arm, Point, Step};
use proveout_core::model::Axes;

use super::jog;
use super::steps::{tool_words, usual_speed};
use crate::language::t;
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::session::Session;
use crate::workshop::Shown;

/// Nearer to a singularity than this, in degrees, no line or arc is likely to be proven.
const SINGULAR: f64 = 3.0;

#[derive(Default)]
pub struct Recorder {
    /// The middle of an arc whose end is still to come.
    via: Option<Point>,
}

impl Recorder {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        shown: &Shown,
        arm: &Arm<'_>,
        chosen: &mut Option<usize>,
        session: &mut Session,
    ) {
        let (station, is_fanuc) =
            (session.workshop.station(), shown.outcome().commands().fanuc().is_some());
        let (steps, axes) = (&station.job.settings.taught, station.pose().0);
        let at = chosen.map_or(steps.len(), |chosen| (chosen + 1).min(steps.len()));
        let earlier = steps[..at].iter().rev().find_map(|step| match step {
            Step::Line { speed, .. } | Step::Arc { speed, .. } => Some(*speed),
            _ => None,
        });
        let speed = earlier.unwrap_or(usual_speed(is_fanuc));
        widgets::section(ui, t("Record a move to here"));
        let step = self.moves(ui, || arm.point_at(&axes, true), speed);
        let last = steps[..at].iter().rev().find_map(Step::end);
        let last = last.and_then(|point| arm.axes_at(point).ok()?);
        if last.iter().chain([&axes]).any(|axes| is_singular(arm, axes)) {
            let words = t("This move starts or ends at a singularity, so it must be a joint move.");
            widgets::beside(ui, palette(ui).warn, icon::WARNING, RichText::new(words).small());
        }
        let Some(step) = step.or(actions(ui, is_fanuc)) else { return };
        jog::pose(session, axes);
        session.workshop.change(|settings| {
            settings.taught.insert(at, step);
            Ok(())
        });
        *chosen = Some(at);
    }

    fn moves(&mut self, ui: &mut Ui, here: impl Fn() -> Point, speed: f64) -> Option<Step> {
        let arc = if self.via.is_some() { t("Arc's end") } else { t("Arc") };
        let kinds =
            [(icon::PATH, t("Joint")), (icon::LINE_SEGMENT, t("Line")), (icon::BEZIER_CURVE, arc)];
        let [joint, line, arc] = ui.columns_const(|columns: &mut [Ui; 3]| {
            std::array::from_fn(|kind| {
                let button = |ui: &mut Ui| {
                    ui.add(
                        Button::new(kinds[kind]).wrap_mode(bevy_egui::egui::TextWrapMode::Extend),
                    )
                };
                let response = columns[kind].vertical_centered_justified(button).inner;
                widgets::note_name(
                    &response,
                    ["Record a joint move", "Record a line", "Record an arc"][kind],
                );
                response.clicked()
            })
        });
        if self.via.is_some() {
            let words =
                t("The arc will pass through that point. Now move to its end, and record that.");
            widgets::callout(ui, palette(ui).accent, icon::BEZIER_CURVE, words);
        }
        match self.via.take_if(|_| joint || line || arc) {
            Some(via) if arc => Some(Step::Arc { via, to: here(), speed, blend: 0.0 }),
            None if arc => self.via.replace(here()).and(None),
            _ if line => Some(Step::Line { to: here(), speed, blend: 0.0 }),
            _ => joint.then(|| Step::joint(here())),
        }
    }
}

fn is_singular(arm: &Arm<'_>, axes: &Axes) -> bool {
    let machine = &arm.cell.machine;
    let joints = machine.mechanism.arm_joints(axes);
    let mut all = machine.solver.iter().flat_map(|solver| solver.singularities(&joints));
    all.any(|singularity| singularity.sine.abs() < SINGULAR.to_radians().sin())
}

/// What is done other than moving to the present pose.
fn actions(ui: &mut Ui, is_fanuc: bool) -> Option<Step> {
    let [on, off] = tool_words(is_fanuc);
    let all = [
        (icon::LIGHTNING, on, Step::Tool { on: true }),
        (icon::LIGHTNING_SLASH, off, Step::Tool { on: false }),
        (icon::TIMER, t("Wait"), Step::Wait { seconds: 1.0 }),
        (icon::HOUSE, t("Go home"), Step::joint(Point::default())),
        (icon::TOGGLE_RIGHT, t("Set an output"), Step::Output { number: 1, on: true }),
        (icon::PAUSE, t("Wait for the operator"), Step::Pause),
    ];
    let mut added = None;
    ui.horizontal(|ui| {
        ui.weak(t("Or add"));
        for (icon, label, step) in all.into_iter().take(if is_fanuc { 6 } else { 4 }) {
            if widgets::icon_button(ui, icon, label).clicked() {
                added = Some(step);
            }
        }
    });
    added
}
