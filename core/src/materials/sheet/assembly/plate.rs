//! Flat parts, each in its place in the finished thing.

use crate::geometry::polygon::Region;
use crate::geometry::{Pose, Vec3};

/// Parts may press into each other by this much, in mm. It covers the rounding of a drawing.
pub(crate) const TOLERANCE: f64 = 0.02;
/// A joint with more play than this on either side does not grip, in mm.
pub(crate) const MAX_PLAY: f64 = 0.1;

/// One flat part, where it belongs.
#[derive(Debug, Clone)]
pub(crate) struct Plate {
    pub label: String,
    pub shape: Region,
    /// Takes the shape to the middle of the part's thickness. Z is the side that faced the laser.
    pub pose: Pose,
    pub thickness: f64,
    /// Whether it is one of the layers of a thicker wall, which are glued even where joints grip.
    pub is_laminated: bool,
    /// What is left of it once the jig is broken away, if it is not all of it.
    pub kept: Option<Region>,
}

impl Plate {
    pub fn new(
        label: impl Into<String>,
        shape: impl Into<Region>,
        pose: Pose,
        thickness: f64,
    ) -> Self {
        let (label, shape) = (label.into(), shape.into());
        Self { label, shape, pose, thickness, is_laminated: false, kept: None }
    }

    pub fn normal(&self) -> Vec3 {
        self.pose.rotation * Vec3::Z
    }

    pub fn volume(&self) -> f64 {
        self.shape.area() * self.thickness
    }

    pub fn centre(&self) -> Vec3 {
        self.pose.transform_point(self.shape.bounds().centre().extend(0.0))
    }

    /// The corners of its outlines, on both faces.
    pub fn corners(&self) -> impl Iterator<Item = Vec3> + '_ {
        let points = self.shape.polygons.iter().flat_map(|polygon| &polygon.outline);
        let faces = [-self.thickness / 2.0, self.thickness / 2.0];
        points.flat_map(move |point| faces.map(|z| self.pose.transform_point(point.extend(z))))
    }
}

/// What keeps the parts together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joining {
    /// Joints that grip.
    Friction,
    /// Glue between faces.
    Glue,
    /// A jig that grips while glue sets, and is then broken away.
    Jig,
}

#[derive(Debug, Clone)]
pub(crate) struct Assembly {
    /// In the order in which they had best be put together.
    pub plates: Vec<Plate>,
    pub joining: Joining,
    /// Away from the table that it is built on.
    pub up: Vec3,
}

impl Assembly {
    /// The finished thing, each connected piece of it as a part.
    pub fn without_jig(&self) -> Self {
        let pieces = self.plates.iter().flat_map(|plate| {
            let polygons = plate.kept.as_ref().unwrap_or(&plate.shape).polygons.iter();
            polygons
                .map(|piece| Plate::new(&plate.label, piece.clone(), plate.pose, plate.thickness))
        });
        let joining = if self.joining == Joining::Jig { Joining::Glue } else { self.joining };
        Self { plates: pieces.collect(), joining, up: self.up }
    }

    /// Whether each part reaches down to the table.
    pub fn standing(&self) -> Vec<bool> {
        let foot =
            |plate: &Plate| plate.corners().map(|at| at.dot(self.up)).fold(f64::INFINITY, f64::min);
        let feet: Vec<f64> = self.plates.iter().map(foot).collect();
        let table = feet.iter().copied().fold(f64::INFINITY, f64::min);
        feet.iter()
            .zip(&self.plates)
            .map(|(foot, plate)| foot - table < plate.thickness / 2.0)
            .collect()
    }

    /// Some parts by their labels, for a message.
    pub fn named(&self, parts: &[usize]) -> String {
        named(parts.iter().map(|&part| self.plates[part].label.as_str()))
    }
}

/// "part A", or "parts A, B and C".
pub(crate) fn named<'a>(labels: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_LISTED: usize = 12;
    let mut labels: Vec<&str> = labels.into_iter().collect();
    labels.dedup();
    match &labels[..] {
        [] => "no parts".to_owned(),
        [only] => format!("part {only}"),
        [most @ .., last] if most.len() < MAX_LISTED => {
            format!("parts {} and {last}", most.join(", "))
        }
        all => {
            format!("parts {} and {} more", all[..MAX_LISTED].join(", "), all.len() - MAX_LISTED)
        }
    }
}

/// A place, for a message.
pub(crate) fn place_text(place: Vec3) -> String {
    let Vec3 { x, y, z } = (place * 10.0).round() / 10.0 + 0.0;
    format!("({x}, {y}, {z})")
}
