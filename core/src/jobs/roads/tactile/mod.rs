//! What makes lines readable by touch: their spacing, their length, their styles and a legend.

pub mod braille;
mod canvas;
mod feature;
mod fitting;
mod generalise;
mod legend;
mod legibility;
pub mod overview;
mod reshape;
mod signs;
mod style;
#[cfg(test)]
mod tests;
mod web;

pub(super) use self::canvas::Canvas;
pub(super) use self::feature::Feature;
pub(super) use self::generalise::generalise;
pub(super) use self::legend::Legend;
pub(super) use self::legibility::check;
pub(super) use self::signs::{Sign, put_keys};
use super::settings::{Style, Tactile};
use crate::geometry::Vec2;
use crate::materials::deposit::pen::Line;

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
