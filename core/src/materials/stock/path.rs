//! Where two paths of a cutter part from each other.

use parry3d_f64::bounding_volume::BoundingVolume;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};
use rayon::prelude::*;

use crate::geometry::{Vec3, bounds_of};
use crate::model::{Cell, Cutter, Motion};

/// A segment that is shorter than this, in mm, is not halved.
const FINEST: f64 = 0.25;

/// A tip, and the tool's axis there.
pub type Place = (Vec3, Vec3);

pub fn place(cell: &Cell, motion: &Motion, waypoint: usize, tool: u8) -> Place {
    let pose = cell.tip_in_work(&motion.axes(waypoint), tool);
    (pose.translation, pose.rotation * Vec3::Z)
}

/// A straight piece of a path, in the frame of the work.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub ends: [Place; 2],
    pub tool: u8,
    /// The waypoint, or the point of the tool path, at which its move ends.
    pub source: usize,
}

impl Segment {
    /// The move that ends at the waypoint `source`.
    pub fn of_move(cell: &Cell, motion: &Motion, source: usize) -> Self {
        let tool = motion.waypoints().at(source).tool;
        let ends = [source.saturating_sub(1), source].map(|at| place(cell, motion, at, tool));
        Self { ends, tool, source }
    }

    /// The moves of `motion` that cut.
    pub fn of_motion(cell: &Cell, motion: &Motion) -> Vec<Self> {
        let next = |last: &mut Option<Self>, source: usize| {
            let tool = motion.waypoints().at(source).tool;
            let segment = match *last {
                Some(last) if (last.source + 1, last.tool) == (source, tool) => {
                    Self { ends: [last.ends[1], place(cell, motion, source, tool)], tool, source }
                }
                _ => Self::of_move(cell, motion, source),
            };
            *last.insert(segment)
        };
        let waypoints = motion.waypoints();
        let cuts = (1..waypoints.len()).into_par_iter().filter(|&at| waypoints.at(at).working);
        cuts.map_init(|| None, next).collect()
    }

    /// The way of the tip, or of the top of the tool if that is longer.
    pub fn length(&self) -> f64 {
        let [(from, first), (to, last)] = self.ends;
        from.distance(to).max(first.distance(last) * Cutter::LEVER)
    }

    pub fn at(&self, share: f64) -> Place {
        let [(from, first), (to, last)] = self.ends;
        (from.lerp(to, share), first.lerp(last, share).normalize_or(last))
    }

    pub fn distance(&self, (tip, axis): Place) -> f64 {
        let ([(from, first), (to, last)], weight) = (self.ends, Cutter::LEVER.powi(2));
        let (along, turn) = (to - from, last - first);
        let squared = along.length_squared() + weight * turn.length_squared();
        let share =
            ((tip - from).dot(along) + weight * (axis - first).dot(turn)) / squared.max(1e-18);
        let (own_tip, own_axis) = self.at(share.clamp(0.0, 1.0));
        (tip.distance_squared(own_tip) + weight * axis.distance_squared(own_axis)).sqrt()
    }

    /// Whether the tool goes further along its axis than sideways.
    pub fn is_steep(&self) -> bool {
        let [(from, _), (to, axis)] = self.ends;
        (to - from).reject_from_normalized(axis).length() <= (to - from).dot(axis).abs()
    }
}

/// All that lies within a tolerance of some segments.
pub struct Tube<'a> {
    segments: &'a [Segment],
    tree: Bvh,
    tolerance: f64,
}

impl<'a> Tube<'a> {
    pub fn new(segments: &'a [Segment], tolerance: f64) -> Self {
        let boxes = segments
            .iter()
            .map(|segment| bounds_of(segment.ends.map(|(tip, _)| tip)).loosened(tolerance));
        Self {
            segments,
            tree: Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate()),
            tolerance,
        }
    }

    /// Whether one segment of this tool has all of `places` within `beyond` of the tube.
    pub fn holds(&self, tool: u8, places: &[Place], beyond: f64) -> bool {
        let around = bounds_of([places[0].0]).loosened(beyond);
        let mut near =
            self.tree.intersect_aabb(&around).map(|index| &self.segments[index as usize]);
        near.any(|segment| {
            segment.tool == tool
                && places.iter().all(|&place| segment.distance(place) <= self.tolerance + beyond)
        })
    }

    /// The parts of `segments` that lie outside, in order.
    pub fn outside(&self, segments: &[Segment]) -> Vec<Segment> {
        let (mut outside, mut open) = (Vec::new(), Vec::new());
        for segment in segments {
            open.push(*segment);
            while let Some(part) = open.pop() {
                if self.holds(part.tool, &part.ends, 0.0) {
                    continue;
                }
                let (middle, length) = (part.at(0.5), part.length());
                if !self.holds(part.tool, &[middle], if length < FINEST { 0.0 } else { length }) {
                    outside.push(part);
                } else if length >= FINEST {
                    open.extend(
                        [[middle, part.ends[1]], [part.ends[0], middle]]
                            .map(|ends| Segment { ends, ..part }),
                    );
                }
            }
        }
        outside
    }
}

/// The runs of segments that follow on from each other.
pub fn joined(segments: &[Segment]) -> impl Iterator<Item = &[Segment]> {
    segments.chunk_by(|a, b| a.ends[1].0.distance(b.ends[0].0) < 4.0 * FINEST)
}

pub fn length_of(segments: &[Segment]) -> f64 {
    segments.iter().map(Segment::length).sum()
}
