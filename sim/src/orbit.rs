//! The camera, as plain numbers in the workshop's millimetres.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use bevy_egui::egui::{Pos2, Rect, vec2};
use proveout_core::geometry::{Aabb, Vec3};

use crate::contacts::Ray;

/// The angle that the window's height spans.
pub const FIELD: f64 = 0.6;
const STEEPEST: f64 = FRAC_PI_2 - 0.001;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewpoint {
    pub target: Vec3,
    pub distance: f64,
    /// Where the eye is around the target, from +X, and how far above level.
    pub azimuth: f64,
    pub elevation: f64,
}

/// The standard views, each with its key, azimuth and elevation.
pub const VIEWS: [(&str, &str, f64, f64); 4] = [
    ("Slanted", "I", -1.05, 0.5),
    ("Top", "T", -FRAC_PI_2, STEEPEST),
    ("Front", "F", -FRAC_PI_2, 0.02),
    ("Side", "S", 0.0, 0.02),
];

pub struct Orbit {
    pub now: Viewpoint,
    /// Where it is flying to.
    pub goal: Viewpoint,
    /// The whole window, and the part of it that no panel covers.
    pub window: Rect,
    pub picture: Rect,
    /// Whether a flat editor lies over the picture.
    pub is_covered: bool,
}

impl Default for Orbit {
    fn default() -> Self {
        let now = Viewpoint {
            target: Vec3::ZERO,
            distance: 2000.0,
            azimuth: VIEWS[0].2,
            elevation: VIEWS[0].3,
        };
        let window = Rect::from_min_size(Pos2::ZERO, vec2(1280.0, 720.0));
        Self { now, goal: now, window, picture: window, is_covered: false }
    }
}

impl Viewpoint {
    /// To the right, upwards, and from the target to the eye.
    pub fn axes(&self) -> [Vec3; 3] {
        let ((sine, cosine), (rise, run)) = (self.azimuth.sin_cos(), self.elevation.sin_cos());
        let (right, back) =
            (Vec3::new(-sine, cosine, 0.0), Vec3::new(cosine * run, sine * run, rise));
        [right, back.cross(right), back]
    }

    pub fn eye(&self) -> Vec3 {
        self.target + self.axes()[2] * self.distance
    }
}

impl Orbit {
    /// Flies to where all of `boxes` fill the picture.
    pub fn frame(&mut self, boxes: &[Aabb]) {
        let corners = || boxes.iter().flat_map(Aabb::vertices);
        let [right, up, back] = self.goal.axes();
        let slope = self.picture.size() * 0.44 / self.focal_length() as f32;
        let mut target = proveout_core::geometry::bounds_of(corners()).center();
        // Perspective makes the near side larger, so the middle is found again once it is known.
        for _ in 0..3 {
            let needs = |corner: Vec3| {
                let offset = corner - target;
                offset.dot(back)
                    + (offset.dot(right).abs() / f64::from(slope.x))
                        .max(offset.dot(up).abs() / f64::from(slope.y))
            };
            let distance = corners().map(needs).fold(60.0, f64::max);
            (self.goal.target, self.goal.distance) = (target, distance);
            let seen = |corner: Vec3| {
                (corner - target) * distance / (distance - (corner - target).dot(back))
            };
            let middle = proveout_core::geometry::bounds_of(
                corners().map(seen).map(|at| Vec3::new(at.dot(right), at.dot(up), 0.0)),
            )
            .center();
            target += right * middle.x + up * middle.y;
        }
    }

    pub fn look_from(&mut self, azimuth: f64, elevation: f64) {
        self.goal.azimuth =
            self.now.azimuth + (azimuth - self.now.azimuth + PI).rem_euclid(TAU) - PI;
        self.goal.elevation = elevation;
    }

    /// By the pointer's movement, in points.
    pub fn turn(&mut self, across: f32, down: f32) {
        self.goal.azimuth -= f64::from(across) * 0.007;
        self.goal.elevation = (self.goal.elevation + f64::from(down) * 0.007).clamp(-0.2, STEEPEST);
        (self.now.azimuth, self.now.elevation) = (self.goal.azimuth, self.goal.elevation);
    }

    pub fn pan(&mut self, across: f32, down: f32) {
        let [right, up, _] = self.now.axes();
        self.goal.target += (up * f64::from(down) - right * f64::from(across)) * self.now.distance
            / self.focal_length();
        self.now.target = self.goal.target;
    }

    pub fn zoom(&mut self, factor: f64) {
        self.goal.distance = (self.goal.distance * factor).clamp(10.0, 1e5);
    }

    /// Flies on for `seconds`.
    pub fn advance(&mut self, seconds: f64) {
        let (now, goal, part) = (&mut self.now, self.goal, 1.0 - (-8.0 * seconds).exp());
        now.target = now.target.lerp(goal.target, part);
        now.distance *= (goal.distance / now.distance).powf(part);
        now.azimuth += (goal.azimuth - now.azimuth) * part;
        now.elevation += (goal.elevation - now.elevation) * part;
        if now.eye().distance(goal.eye()) + now.target.distance(goal.target) < goal.distance * 1e-3
        {
            *now = goal;
        }
    }

    /// Where a point is in the window, unless it is behind the eye.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        let ([right, up, back], offset) = (self.now.axes(), point - self.now.eye());
        let scale = self.focal_length() / -offset.dot(back);
        let across = vec2((offset.dot(right) * scale) as f32, (-offset.dot(up) * scale) as f32);
        (scale > 0.0 && across.length() < 1e5).then(|| self.picture.center() + across)
    }

    pub fn ray_through(&self, place: Pos2) -> Ray {
        let ([right, up, back], offset) = (self.now.axes(), place - self.picture.center());
        let direction =
            right * f64::from(offset.x) - up * f64::from(offset.y) - back * self.focal_length();
        Ray { from: self.now.eye(), direction: direction.normalize() }
    }

    /// How many mm one point of the screen spans at a place.
    pub fn mm_per_point(&self, place: Vec3) -> f64 {
        (self.now.eye() - place).dot(self.now.axes()[2]).max(1.0) / self.focal_length()
    }

    fn focal_length(&self) -> f64 {
        f64::from(self.window.height()) / 2.0 / (FIELD / 2.0).tan()
    }
}
