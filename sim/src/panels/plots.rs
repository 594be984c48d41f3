//! Each axis against its limits, the tool's tilt and speed, and the clearance, over the whole job.

use bevy_egui::egui::{Pos2, Sense, Shape, Stroke, Ui, pos2, vec2};
use proveout_core::scene::TaskSettings;

use super::style::palette;
use crate::language::{t, tf};
use crate::session::Session;
use crate::workshop::{Sample, tilt_of};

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
    if let Some(steepest) = shown.steepest_tilt {
        let [now, most] =
            [tilt_of(cell, &axes, station.pose().1), steepest].map(|tilt| format!("{tilt:.1}"));
        let title =
            tf("Tilt: {now}° (at most {most}° while it works)", &[("now", &now), ("most", &most)]);
        let limit = match &shown.settings.task {
            TaskSettings::Roads(roads) => Some(roads.max_tilt),
            _ => None,
        };
        plots.push((
            title,
            series(&|sample| sample.tilt.unwrap_or(f64::NAN)),
            [0.0].into_iter().chain(limit).collect(),
        ));
    }
    for (axis, joint) in cell.machine.mechanism.joints.iter().enumerate() {
        let ([value, lowest, highest], unit) = (
            [axes[axis], joint.lowest, joint.highest].map(|value| joint.shown(value)),
            joint.unit(),
        );
        let [value, low, high] =
            [format!("{value:.1}{unit}"), format!("{lowest:.0}"), format!("{highest:.0}")];
        let title = tf(
            "{axis}: {value} (dashed: limits {low} and {high})",
            &[("axis", &t(&joint.name)), ("value", &value), ("low", &low), ("high", &high)],
        );
        plots.push((
            title,
            series(&|sample| joint.shown(sample.axes[axis])),
            vec![lowest, highest],
        ));
    }
    plots.push((
        tf("Tool speed: {speed} mm/s", &[("speed", &format!("{:.1}", sample.speed))]),
        series(&|sample| sample.speed),
        vec![0.0],
    ));
    let title = tf(
        "Clearance: {gap} mm (plotted up to 30, at 360 moments)",
        &[("gap", &format!("{:.2}", sample.clearance))],
    );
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
/// A value that is no number leaves a gap. Gives how far along the user points.
pub fn plot(ui: &mut Ui, height: f32, values: &[f64], marks: &[f64], now: f64) -> Option<f64> {
    let (frame, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click_and_drag());
    let (inner, painter) = (frame.shrink(3.0), ui.painter());
    let (least, most) = values
        .iter()
        .chain(marks)
        .fold((f64::MAX, f64::MIN), |(least, most), &value| (least.min(value), most.max(value)));
    // A plot spans at least one of its units, or mere rounding would fill it.
    let span = (most - least).max(1.0);
    let y_of = |value: f64| inner.bottom() - inner.height() * ((value - least) / span) as f32;
    let colours = palette(ui);
    painter.rect_filled(frame, 4.0, colours.well);
    for &mark in marks {
        painter.extend(Shape::dashed_line(
            &[pos2(inner.left(), y_of(mark)), pos2(inner.right(), y_of(mark))],
            Stroke::new(1.0, colours.weak),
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
    for run in points.split(|point| point.y.is_nan()) {
        painter.line(run.to_vec(), Stroke::new(1.5, colours.accent));
    }
    painter.vline(
        inner.left() + inner.width() * now as f32,
        frame.y_range(),
        Stroke::new(1.0, colours.text),
    );
    response
        .interact_pointer_pos()
        .map(|pointer| f64::from((pointer.x - inner.left()) / inner.width()))
}
