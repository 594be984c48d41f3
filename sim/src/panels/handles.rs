//! Handles in the picture that slide and turn something: arrows, a square and arcs.

use std::f64::consts::{PI, TAU};

use bevy_egui::egui::{
    Align2, Color32, CursorIcon, Id, Pos2, Rect, Sense, Shape, Stroke, TextStyle, Ui, vec2,
};
use proveout_core::geometry::{Pose, Rotation, Vec3, distance_to_segment};
use proveout_core::model::rounded;

use super::style::palette;
use super::widgets;
use crate::contacts::Ray;
use crate::language::{t, tf};
use crate::orbit::Orbit;
pub use crate::workshop::Freedom;

/// The length of an arrow, and how near to a handle the pointer must be, in points.
const ARROW: f64 = 74.0;
const REACH: f64 = 9.0;
const LETTERS: [&str; 3] = ["X", "Y", "Z"];

/// The steps in which something is moved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Snap {
    pub mm: f64,
    pub degrees: f64,
}

/// What the handles hold. Its pose and axes are in the workshop.
#[derive(Debug, Clone, Copy)]
pub struct Grip {
    pub pose: Pose,
    pub axes: Rotation,
    pub freedom: Freedom,
    pub snap: Option<Snap>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Handle {
    Slide(usize),
    /// In the plane of X and Y.
    Carry,
    Turn(usize),
}

#[derive(Default)]
pub struct Handles {
    /// The handle that is dragged, the grip before that, and where it was seized.
    held: Option<(Handle, Grip, Vec3)>,
}

impl Handles {
    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    /// Draws the handles. While one is dragged, it gives the pose that the grip is dragged to.
    pub fn show(&mut self, ui: &Ui, orbit: &Orbit, grip: Grip) -> Option<Pose> {
        let (pointer, pressed, is_down) = ui.input(|input| {
            let pressed = input.pointer.press_origin().filter(|_| input.pointer.primary_pressed());
            (input.pointer.latest_pos(), pressed, input.pointer.primary_down())
        });
        let drawn = outlines(orbit, &grip);
        let under = |place: Pos2| {
            let is_covered =
                ui.ctx().layer_id_at(place).is_some_and(|layer| layer != ui.layer_id());
            let distances = drawn.iter().map(|(handle, line)| (distance(line, place), *handle));
            let nearest =
                distances.filter(|(far, _)| *far < REACH).min_by(|a, b| a.0.total_cmp(&b.0));
            nearest
                .filter(|_| !is_covered && orbit.picture.contains(place))
                .map(|(_, handle)| handle)
        };
        if let Some(place) = pressed {
            self.held = under(place)
                .and_then(|it| Some((it, grip, touched(it, &grip, &orbit.ray_through(place))?)));
        }
        let lit =
            self.held.map(|(handle, ..)| handle).or(pointer.filter(|_| !is_down).and_then(under));
        for (handle, line) in drawn.iter().filter(|(it, _)| !self.is_held() || lit == Some(*it)) {
            paint(ui, orbit, *handle, line, lit == Some(*handle));
        }
        if lit.is_some() {
            ui.ctx().set_cursor_icon(if is_down { CursorIcon::Grabbing } else { CursorIcon::Grab });
        }
        let (handle, start, seized_at) = self.held?;
        if is_down {
            // The picture under the handles would otherwise turn the camera with the same drag.
            ui.ctx()
                .set_dragged_id(ui.interact(orbit.picture, Id::new("handle"), Sense::drag()).id);
        } else {
            self.held = None;
        }
        let pointer = pointer?;
        let (pose, words) = dragged(
            handle,
            &start,
            seized_at,
            touched(handle, &start, &orbit.ray_through(pointer))?,
        );
        let (painter, colours) = (ui.painter_at(orbit.picture), palette(ui));
        let text = painter.layout_no_wrap(words, TextStyle::Body.resolve(ui.style()), colours.text);
        let plate = Align2::LEFT_BOTTOM.anchor_size(pointer + vec2(16.0, -12.0), text.size());
        painter.rect_filled(plate.expand(4.0), 4.0, colours.card);
        painter.galley(plate.min, text, colours.text);
        Some(pose)
    }
}

/// Each handle as a line on the screen. One that is seen end on could not be dragged.
fn outlines(orbit: &Orbit, grip: &Grip) -> Vec<(Handle, Vec<Pos2>)> {
    let (centre, Freedom { slides, turns }) = (grip.pose.translation, grip.freedom);
    let (size, view) =
        (ARROW * orbit.mm_per_point(centre), (orbit.now.eye() - centre).normalize_or(Vec3::Z));
    let axes = Vec3::AXES.map(|axis| grip.axes * axis);
    let facing = axes.map(|axis| axis.dot(view));
    let mut lines: Vec<(Handle, Vec<Vec3>)> = Vec::new();
    for axis in 0..3 {
        if slides[axis] && facing[axis].abs() < 0.97 {
            lines.push((Handle::Slide(axis), vec![axes[axis] * 0.2, axes[axis]]));
        }
        if turns[axis] && facing[axis].abs() > 0.15 {
            let [first, second] = [1, 2].map(|next| axes[(axis + next) % 3]);
            let angles = (2..=10).map(|step| (f64::from(step) / 12.0 * PI / 2.0).sin_cos());
            lines.push((
                Handle::Turn(axis),
                angles.map(|(sine, cosine)| (first * cosine + second * sine) * 1.05).collect(),
            ));
        }
    }
    if slides[0] && slides[1] && facing[2].abs() > 0.15 {
        let corners = [(0.25, 0.25), (0.5, 0.25), (0.5, 0.5), (0.25, 0.5), (0.25, 0.25)];
        lines.push((Handle::Carry, corners.map(|(x, y)| axes[0] * x + axes[1] * y).into()));
    }
    let seen = |(handle, line): (Handle, Vec<Vec3>)| {
        Some((
            handle,
            line.iter().map(|point| orbit.project(centre + point * size)).collect::<Option<_>>()?,
        ))
    };
    lines.into_iter().filter_map(seen).collect()
}

fn distance(line: &[Pos2], place: Pos2) -> f64 {
    let flat = |point: Pos2| proveout_core::geometry::Vec2::new(point.x.into(), point.y.into());
    let each = line
        .windows(2)
        .map(|ends| distance_to_segment(flat(place), [flat(ends[0]), flat(ends[1])]));
    each.fold(f64::INFINITY, f64::min)
}

fn paint(ui: &Ui, orbit: &Orbit, handle: Handle, line: &[Pos2], is_lit: bool) {
    let (painter, colours, width) =
        (ui.painter_at(orbit.picture), palette(ui), if is_lit { 4.5 } else { 2.5 });
    let (colour, name, knob) = match handle {
        Handle::Slide(axis) => {
            (colours.axes[axis], tf("Move along {axis}", &[("axis", &LETTERS[axis])]), line[1])
        }
        Handle::Turn(axis) => (
            colours.axes[axis],
            tf("Turn about {axis}", &[("axis", &LETTERS[axis])]),
            line[line.len() / 2],
        ),
        Handle::Carry => {
            (colours.accent, t("Move on the level").to_owned(), line[0].lerp(line[2], 0.5))
        }
    };
    let halo = Color32::from_white_alpha(150);
    painter.line(line.to_vec(), Stroke::new(width + 2.0, halo));
    painter.line(line.to_vec(), Stroke::new(width, colour));
    match handle {
        Handle::Slide(_) => {
            let way = (line[1] - line[0]).normalized() * (width + 4.0);
            let head = vec![
                knob + way * 1.4,
                knob - way * 0.8 + way.rot90() * 0.9,
                knob - way * 0.8 - way.rot90() * 0.9,
            ];
            painter.add(Shape::convex_polygon(head, colour, Stroke::new(1.0, halo)));
        }
        Handle::Turn(_) => drop(painter.circle(knob, width + 3.0, colour, Stroke::new(1.0, halo))),
        Handle::Carry => drop(painter.add(Shape::convex_polygon(
            line[..4].to_vec(),
            colour.gamma_multiply(0.4),
            Stroke::NONE,
        ))),
    }
    let spot = Rect::from_center_size(knob, vec2(14.0, 14.0));
    if orbit.picture.contains_rect(spot) {
        widgets::name(&ui.interact(spot, Id::new(("handle", &name)), Sense::hover()), &name);
    }
}

/// The point of a handle's line or plane that a ray points at.
fn touched(handle: Handle, grip: &Grip, ray: &Ray) -> Option<Vec3> {
    let centre = grip.pose.translation;
    match handle {
        Handle::Slide(axis) => {
            let along = grip.axes * Vec3::AXES[axis];
            let facing = (ray.from - centre).reject_from_normalized(along).try_normalize()?;
            Some(centre + (ray.on_plane(centre, facing)? - centre).project_onto_normalized(along))
        }
        Handle::Carry => ray.on_plane(centre, grip.axes * Vec3::Z),
        Handle::Turn(axis) => ray.on_plane(centre, grip.axes * Vec3::AXES[axis]),
    }
}

/// The pose after a drag between two points of a handle, and that change in figures.
fn dragged(handle: Handle, grip: &Grip, from: Vec3, to: Vec3) -> (Pose, String) {
    let Handle::Turn(axis) = handle else {
        let way = snapped(grip.axes.inverse() * (to - from), grip.snap);
        let moved = (0..3).filter(|&axis| way[axis] != 0.0);
        let words: Vec<String> =
            moved.map(|axis| format!("{} {:+} mm", LETTERS[axis], rounded(way[axis]))).collect();
        let words = if words.is_empty() { "0 mm".to_owned() } else { words.join("  ") };
        return (grip.pose.append_translation(grip.axes * way), words);
    };
    let (about, [from, to]) =
        (grip.axes * Vec3::AXES[axis], [from, to].map(|at| at - grip.pose.translation));
    let step = grip.snap.map_or(0.1, |snap| snap.degrees);
    let degrees =
        (from.cross(to).dot(about).atan2(from.dot(to)) / TAU * 360.0 / step).round() * step;
    let turn = Rotation::from_axis_angle(about, degrees.to_radians());
    (
        Pose::from_parts(grip.pose.translation, turn * grip.pose.rotation),
        format!("{:+}°", rounded(degrees)),
    )
}

/// A way in whole steps. With no snapping those are tenths of a mm, which is finer than a hand.
pub fn snapped(way: Vec3, snap: Option<Snap>) -> Vec3 {
    let step = snap.map_or(0.1, |snap| snap.mm);
    (way / step).round() * step
}
