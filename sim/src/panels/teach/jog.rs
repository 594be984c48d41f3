//! Jogging the twin: by its joints, or the tool in a chosen frame.

use bevy_egui::egui::{Button, DragValue, RichText, Slider, SliderClamping, Ui};
use egui_phosphor::regular as icon;
use proveout_core::controllers::Controller;
use proveout_core::geometry::{Pose, Rotation, Vec3, degrees_of, pose_from_degrees};
use proveout_core::jobs::taught::Arm;
use proveout_core::model::{Axes, Mechanism};

use crate::language::t;
use crate::panels::style::{palette, unit};
use crate::panels::widgets;
use crate::session::Session;
use crate::workshop::Shown;

const NAMES: [&str; 6] = ["X", "Y", "Z", "Rx", "Ry", "Rz"];
/// How far a press moves and turns the tool, in mm and degrees.
const STEPS: [([f64; 2], &str); 4] = [
    ([0.1, 0.1], "0.1 mm"),
    ([1.0, 1.0], "1 mm"),
    ([10.0, 5.0], "10 mm"),
    ([100.0, 15.0], "100 mm"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Frame {
    Joints,
    World,
    Work,
    Tool,
}

pub struct Jog {
    frame: Frame,
    pub step: [f64; 2],
    /// Whether the tool has not come as far as it was last asked to.
    is_stuck: bool,
}

impl Default for Jog {
    fn default() -> Self {
        Self { frame: Frame::Work, step: STEPS[2].0, is_stuck: false }
    }
}

impl Jog {
    /// The chosen frame in the base. Joints have none, so the work's stands in.
    pub fn frame(&self, shown: &Shown, arm: &Arm<'_>, axes: &Axes) -> Pose {
        match (self.frame, shown.outcome().controller()) {
            (Frame::World, Controller::Fanuc(system)) => system.robot.world(),
            (Frame::World, _) => Pose::IDENTITY,
            (Frame::Tool, _) => arm.tip(axes),
            (Frame::Work | Frame::Joints, _) => arm.cell.work_at(axes),
        }
    }

    /// Takes the twin's tool as near to `tip` as the arm can.
    pub fn lead(&mut self, arm: &Arm<'_>, tip: &Pose, session: &mut Session) {
        let (axes, is_there) = arm.lead(&session.workshop.station().pose().0, tip);
        self.is_stuck = !is_there;
        pose(session, axes);
    }

    /// A machine that is no `arm` has only its joints.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        shown: &Shown,
        arm: Option<&Arm<'_>>,
        session: &mut Session,
    ) {
        widgets::section(ui, t("Jog the twin"));
        if arm.is_some() {
            let frames = [
                (Frame::Joints, t("Joints")),
                (Frame::World, t("World")),
                (Frame::Work, t("Work frame")),
                (Frame::Tool, t("Tool frame")),
            ];
            widgets::segmented(ui, &mut self.frame, &frames);
        }
        let (cell, (before, tool)) = (shown.outcome().cell(), session.workshop.station().pose());
        match arm.filter(|_| self.frame != Frame::Joints) {
            Some(arm) => self.tool(ui, self.frame(shown, arm, &before), arm, session),
            None => {
                if let Some(axes) = joints(ui, &cell.machine.mechanism, before) {
                    self.is_stuck = false;
                    pose(session, axes);
                }
                let [x, y, z] = cell.tip_in_work(&before, tool).translation.to_array();
                let place = format!("({x:.1}, {y:.1}, {z:.1})");
                widgets::hint(
                    ui,
                    crate::language::tf("The tip is at {place} on the work.", &[("place", &place)]),
                );
            }
        }
        let station = session.workshop.station_mut();
        if shown.settings.taught.is_empty()
            && station.posed.is_some()
            && ui.button(t("Back to the program")).clicked()
        {
            station.posed = None;
        }
    }

    fn tool(&mut self, ui: &mut Ui, frame: Pose, arm: &Arm<'_>, session: &mut Session) {
        let axes = session.workshop.station().pose().0;
        let (tip, mut wanted) = (frame.inv_mul(&arm.tip(&axes)), None);
        let values = [tip.translation.to_array(), degrees_of(tip.rotation)];
        ui.columns(2, |columns| {
            for (kind, ui) in columns.iter_mut().enumerate() {
                ui.spacing_mut().item_spacing = [2.0, 3.0].into();
                for axis in 0..3 {
                    let mut typed = values;
                    let way = coordinate(ui, kind, axis, &mut typed[kind][axis]);
                    let step = Vec3::AXES[axis] * way * self.step[kind];
                    if typed != values {
                        wanted = Some(pose_from_degrees(typed[0], typed[1]));
                    } else if way != 0.0 && kind == 0 {
                        wanted = Some(tip.append_translation(step));
                    } else if way != 0.0 {
                        let turn = Rotation::from_scaled_axis(step.map(f64::to_radians));
                        wanted = Some(Pose::from_parts(tip.translation, turn * tip.rotation));
                    }
                }
            }
        });
        ui.horizontal(|ui| {
            let label = t("Stand the tool upright on the work");
            if widgets::icon_button(ui, icon::ARROW_LINE_DOWN, label).clicked() {
                let up = frame.rotation.inverse() * arm.cell.work_at(&axes).rotation * Vec3::Z;
                let turn = Rotation::from_rotation_arc(tip.rotation * Vec3::Z, up.normalize());
                wanted = Some(Pose::from_parts(tip.translation, turn * tip.rotation));
            }
            ui.spacing_mut().button_padding.x = 6.0;
            widgets::segmented(ui, &mut self.step, &STEPS);
        });
        if let Some(wanted) = wanted {
            self.lead(arm, &(frame * wanted), session);
        }
        if self.is_stuck {
            let words = t("The arm cannot take the tool further that way. Try its joints.");
            widgets::beside(ui, palette(ui).warn, icon::WARNING, words);
        }
    }
}

pub fn pose(session: &mut Session, axes: Axes) {
    session.workshop.playing = false;
    session.workshop.station_mut().posed = Some(axes);
}

/// A figure between two keys. `kind` is 0 for a position and 1 for a turn. Gives -1, 0 or 1.
fn coordinate(ui: &mut Ui, kind: usize, axis: usize, value: &mut f64) -> f64 {
    let (name, size) = (NAMES[3 * kind + axis], [unit(ui) * 1.45, unit(ui)]);
    let key = |ui: &mut Ui, sign: &str| {
        let words = RichText::new(format!("{name}{sign}")).color(palette(ui).axes[axis]);
        f64::from(u8::from(ui.add_sized(size, Button::new(words)).clicked()))
    };
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.x = 1.0;
        let back = key(ui, "-");
        let width = ui.available_width() - size[0] - ui.spacing().item_spacing.x;
        let mut figure = (*value * 10.0).round() / 10.0 + 0.0;
        let field = DragValue::new(&mut figure).range(-1e5..=1e5).fixed_decimals(1).speed(0.5);
        let field = field.suffix(["", "°"][kind]).update_while_editing(false);
        let field = ui.add_sized([width, size[1]], field);
        widgets::note_name(&field, &format!("field {name}"));
        if field.changed() {
            *value = figure;
        }
        key(ui, "+") - back
    });
    row.inner
}

/// Each joint as its controller shows it. Gives the axes if one is moved.
fn joints(ui: &mut Ui, mechanism: &Mechanism, before: Axes) -> Option<Axes> {
    let mut axes = before;
    ui.scope(|ui| {
        ui.spacing_mut().slider_width = ui.available_width() - unit(ui) * 5.0;
        ui.spacing_mut().item_spacing.y = 1.0;
        for (index, joint) in mechanism.joints.iter().enumerate() {
            let other = joint.shown_relative_to.map_or(0.0, |other| axes[other]);
            let [mut shown, lowest, highest] =
                [axes[index], joint.lowest, joint.highest].map(|value| joint.shown(value - other));
            let slider = Slider::new(&mut shown, lowest..=highest).clamping(SliderClamping::Edits);
            // Only a letter and a digit fit beside it.
            let beside = if joint.name.len() <= 2 {
                &joint.name[..]
            } else {
                widgets::hint(ui, t(&joint.name));
                ""
            };
            let slider = slider.suffix(joint.unit()).text(beside);
            if ui.add(slider.custom_formatter(|value, _| format!("{value:.1}"))).changed() {
                axes[index] = shown / joint.shown(1.0) + other;
            }
        }
    });
    (axes != before).then_some(axes)
}
