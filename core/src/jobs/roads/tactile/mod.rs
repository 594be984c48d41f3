//! What makes lines readable by touch: their spacing, their length, their styles and a legend.

mod generalise;
mod legend;
mod legibility;
mod reshape;
mod style;
#[cfg(test)]
mod tests;
mod web;

use serde::{Deserialize, Serialize};

pub(super) use self::generalise::generalise;
pub(super) use self::legend::legend;
pub(super) use self::legibility::check;
pub use self::style::Style;
use crate::Result;
use crate::error::require_within;
use crate::geometry::Vec2;
use crate::materials::deposit::pen::Line;

/// Sizes for the fingertip, in mm. The first three follow the BANA guidelines for tactile graphics.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tactile {
    /// Lines that are nearer than this feel like one.
    pub spacing: f64,
    /// A shorter line is not recognised as a line.
    pub shortest: f64,
    /// The length of a dash. The gap after it is half as long.
    pub dash: f64,
    /// How much higher each pass is drawn than the one before.
    pub pass_height: f64,
}

impl Default for Tactile {
    fn default() -> Self {
        Self { spacing: 3.0, shortest: 12.5, dash: 8.0, pass_height: 0.6 }
    }
}

impl Tactile {
    pub(super) fn validate(&self) -> Result<()> {
        require_within("the spacing of lines", self.spacing, 1.0..=20.0)?;
        require_within("the shortest line", self.shortest, 0.0..=100.0)?;
        require_within("the length of a dash", self.dash, 2.0..=50.0)?;
        require_within("the height of a pass", self.pass_height, 0.35..=3.0)
    }
}

/// The lines of each road, which stand together in `lines`.
fn by_road(lines: &[Line]) -> impl Iterator<Item = &[Line]> {
    lines.chunk_by(|a, b| a.road == b.road)
}

fn length(points: &[Vec2]) -> f64 {
    points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

/// How far along the line each of its points is.
fn stations(points: &[Vec2]) -> Vec<f64> {
    let later = points.windows(2).scan(0.0, |so_far, ends| {
        *so_far += ends[0].distance(ends[1]);
        Some(*so_far)
    });
    std::iter::once(0.0).chain(later).collect()
}

/// The point at `distance` along a line of two points or more.
fn point_along(points: &[Vec2], stations: &[f64], distance: f64) -> Vec2 {
    let next = stations.partition_point(|&station| station < distance).clamp(1, points.len() - 1);
    let span = (stations[next] - stations[next - 1]).max(f64::MIN_POSITIVE);
    points[next - 1].lerp(points[next], ((distance - stations[next - 1]) / span).clamp(0.0, 1.0))
}
