//! The page for a lesson: jogging, frames, reach, branches, and the printer's queue.

use bevy_egui::egui::{Slider, SliderClamping, Ui};
use proveout_core::geometry::Vec3;
use proveout_core::jobs::transit;
use proveout_core::model::{Axes, Cell};

use super::{place, style};
use crate::session::Session;
use crate::stage::other_branches;

pub struct Lessons {
    /// How far a press moves the tool, in mm.
    step: f64,
    is_stuck: bool,
}

impl Default for Lessons {
    fn default() -> Self {
        Self { step: 10.0, is_stuck: false }
    }
}

impl Lessons {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(shown) = session.workshop.station().shown.clone() else { return };
        let (cell, (before, tool)) = (shown.outcome().cell(), session.workshop.station().pose());
        let mut axes = before;
        let layers = &mut session.layers;
        ui.checkbox(&mut layers.frames, "Frames");
        ui.checkbox(&mut layers.reach, "Reach of the tool");
        if cell.machine.solver.is_some() {
            let count = other_branches(&cell.machine, &axes).len();
            ui.checkbox(&mut layers.branches, format!("Other postures for this pose ({count})"));
            ui.checkbox(&mut layers.upright_tool, "The tool as it would be untilted");
        }

        style::heading(ui, "Jog the twin");
        ui.spacing_mut().slider_width = ui.available_width() * 0.55;
        for (joint, value) in cell.machine.mechanism.joints.iter().zip(&mut axes) {
            let (mut shown, limits) =
                (joint.shown(*value), joint.shown(joint.lowest)..=joint.shown(joint.highest));
            let slider = Slider::new(&mut shown, limits)
                .clamping(SliderClamping::Edits)
                .suffix(joint.unit())
                .text(&joint.name);
            if ui.add(slider.custom_formatter(|value, _| format!("{value:.1}"))).changed() {
                *value = shown / joint.shown(1.0);
            }
        }
        let [x, y, z] = cell.tip_in_work(&axes, tool).translation.to_array();
        ui.label(format!("The tip is at ({x:.1}, {y:.1}, {z:.1}) on the work."));
        if cell.machine.solver.is_some() {
            self.jog_tool(ui, cell, &mut axes);
        }
        place::contacts(ui, session);
        if axes != before {
            session.workshop.playing = false;
            session.workshop.station_mut().posed = Some(axes);
        }
        let station = session.workshop.station_mut();
        if station.posed.is_some() && ui.button("Back to the program").clicked() {
            station.posed = None;
        }
    }

    fn jog_tool(&mut self, ui: &mut Ui, cell: &Cell, axes: &mut Axes) {
        ui.horizontal_wrapped(|ui| {
            for (name, axis) in ["X", "Y", "Z"].into_iter().zip(Vec3::AXES) {
                for (sign, way) in [("-", -1.0), ("+", 1.0)] {
                    if ui.button(format!("{name}{sign}")).clicked() {
                        // The figures above are in the work's frame, so the steps are too.
                        let step = cell.work_at(axes).rotation * (axis * way * self.step);
                        let moved = transit::straight(cell, axes, step);
                        self.is_stuck = moved.is_none();
                        *axes = moved.and_then(|mut way| way.pop()).unwrap_or(*axes);
                    }
                }
            }
            for step in [1.0, 10.0, 100.0] {
                ui.selectable_value(&mut self.step, step, format!("{step} mm"));
            }
        });
        if self.is_stuck {
            ui.colored_label(
                style::AMBER,
                "The arm cannot move the tool that way in a straight line.",
            );
        }
    }
}
