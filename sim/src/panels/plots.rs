//! Each axis against its limits, the tool's speed, and the clearance, over the whole job.

use bevy_egui::egui::{Color32, Pos2, Sense, Shape, Stroke, Ui, pos2, vec2};

use super::style;
use crate::session::Session;
use crate::workshop::Sample;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let station = session.workshop.station();
    let Some(shown) = station.shown.clone().filter(|shown| !shown.samples.is_empty()) else {
        return;
    };
    let (cell, duration) = (shown.outcome().cell(), shown.outcome().motion().duration());
    let now = (station.time / duration.max(1e-9)).min(1.0);
    let (axes, sample) = (
        station.pose().0,
        &shown.samples[(now * (shown.samples.len() - 1) as f64).round() as usize],
    );
    let series =
        |value: &dyn Fn(&Sample) -> f64| -> Vec<f64> { shown.samples.iter().map(value).collect() };
    let mut plots = Vec::new();
    for (axis, joint) in cell.machine.mechanism.joints.iter().enumerate() {
        let ([value, lowest, highest], unit) = (
            [axes[axis], joint.lowest, joint.highest].map(|value| joint.shown(value)),
            joint.unit(),
        );
        let title = format!(
            "{}: {value:.1}{unit} (dashed: limits {lowest:.0} and {highest:.0})",
            joint.name
        );
        plots.push((
            title,
            series(&|sample| joint.shown(sample.axes[axis])),
            vec![lowest, highest],
        ));
    }
    plots.push((
        format!("Tool speed: {:.1} mm/s", sample.speed),
        series(&|sample| sample.speed),
        vec![0.0],
    ));
    let title = format!("Clearance: {:.2} mm (plotted up to 30, at 360 moments)", sample.clearance);
    plots.push((title, series(&|sample| sample.clearance), vec![0.0]));

    let room = ui.clip_rect().height() / plots.len() as f32 - ui.spacing().interact_size.y - 4.0;
    for (title, values, marks) in plots {
        ui.small(title);
        if let Some(part) = plot(ui, room.clamp(34.0, 90.0), &values, &marks, now)
            .filter(|_| session.workshop.running().is_none())
        {
            session.workshop.playing = false;
            session.workshop.station_mut().seek(part * duration);
        }
    }
}

/// Draws evenly spaced `values`, dashed lines at `marks`, and a cursor `now` of the way along.
/// Gives how far along the user points.
pub fn plot(ui: &mut Ui, height: f32, values: &[f64], marks: &[f64], now: f64) -> Option<f64> {
    let (frame, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click_and_drag());
    let (inner, painter) = (frame.shrink(3.0), ui.painter());
    let (least, most) = values
        .iter()
        .chain(marks)
        .fold((f64::MAX, f64::MIN), |(least, most), &value| (least.min(value), most.max(value)));
    let y_of = |value: f64| {
        inner.bottom() - inner.height() * ((value - least) / (most - least).max(1e-9)) as f32
    };
    painter.rect_filled(frame, 2.0, Color32::WHITE);
    for &mark in marks {
        painter.extend(Shape::dashed_line(
            &[pos2(inner.left(), y_of(mark)), pos2(inner.right(), y_of(mark))],
            Stroke::new(1.0, style::RED),
            8.0,
            6.0,
        ));
    }
    let step = inner.width() / values.len().saturating_sub(1).max(1) as f32;
    let points: Vec<Pos2> = values
        .iter()
        .enumerate()
        .map(|(index, &value)| pos2(inner.left() + step * index as f32, y_of(value)))
        .collect();
    painter.line(points, Stroke::new(1.5, style::BLUE));
    painter.vline(
        inner.left() + inner.width() * now as f32,
        frame.y_range(),
        Stroke::new(1.0, style::INK),
    );
    response
        .interact_pointer_pos()
        .map(|pointer| f64::from((pointer.x - inner.left()) / inner.width()))
}
