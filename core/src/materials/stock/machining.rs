//! Takes one bundle of rays through a motion. The bundles know nothing of each other, so they are
//! cut side by side.

use std::ops::Range;

use parry3d_f64::bounding_volume::BoundingVolume;

use super::design::Design;
use super::dexels::Dexels;
use super::raw::Job;
use super::sweep::Sweep;
use crate::geometry::{Convex, Pose, Rotation, Shape, Solid, Vec3};
use crate::model::{Body, Cutter, Fault, Frames, Role};

/// A turning body is taken as a row of sliding ones, which stray from it by this much, in mm.
const TURN_TOLERANCE: f64 = 0.1;
/// A gouge is judged to a few tenths, so the cutter's flat end is followed more closely.
const END_TOLERANCE: f64 = 0.03;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    Rapid,
    SpindleOff,
    Shank,
    /// By its place among the machine's bodies.
    Body(usize),
    Gouge,
}

pub struct Machining<'a> {
    pub job: &'a Job<'a>,
    pub dexels: &'a mut Dexels,
    pub design: Option<&'a Design>,
    /// None when only the shape is wanted.
    pub faults: Option<Vec<Fault<Trouble>>>,
}

/// A piece of a move, over which the tool turns little.
struct Slide {
    /// The tip and the tool's axis, at the start and at the end.
    ends: [(Vec3, Vec3); 2],
    /// How far from its pivot a band of the tool may reach and still be taken to slide.
    lever: f64,
    waypoint: usize,
    fraction: f64,
}

/// A length of the tool that slides, from its foot at `start` to its foot at `end`.
struct Band {
    shape: Cutter,
    start: Pose,
    end: Vec3,
}

impl Slide {
    /// The tool between two heights, in bands that each follow the line of their own pivot. A
    /// leaning tool's top moves otherwise than its tip, and one slide for all would need far
    /// shorter steps. Bands overlap, so that thinning them opens no gap.
    fn bands(
        &self,
        cutter: &Cutter,
        [low, high]: [f64; 2],
        overlap: f64,
    ) -> impl Iterator<Item = Band> {
        let (cutter, ends, lever) = (*cutter, self.ends, self.lever);
        let axis = ends[0].1.midpoint(ends[1].1).normalize_or(ends[1].1);
        let rotation = Rotation::from_rotation_arc(Vec3::Z, axis);
        // The first pivot is a ball's centre, about which turning changes nothing.
        let straight = low.max(cutter.corner_radius).max(cutter.point_length);
        let count = (((high - straight - lever) / (2.0 * lever)).ceil() as usize).saturating_add(1);
        (0..count).map(move |index| {
            let pivot = straight + 2.0 * lever * index as f64;
            let foot = if index == 0 { low } else { (pivot - lever - overlap).max(straight) };
            let mut shape = Cutter { flute_length: (pivot + lever).min(high) - foot, ..cutter };
            if foot > 0.0 {
                (shape.corner_radius, shape.point_length) = (0.0, 0.0);
            }
            let [start, end] = ends.map(|(tip, own)| tip + own * pivot - axis * (pivot - foot));
            Band { shape, start: Pose::from_parts(start, rotation), end }
        })
    }
}

impl Machining<'_> {
    pub fn run(&mut self, waypoints: Range<usize>) {
        let Job { cell, motion, cutters, .. } = *self.job;
        let frames = |waypoint: usize| cell.machine.mechanism.frames(motion.axes(waypoint));
        let mut before = None;
        for waypoint in waypoints {
            let tool = motion.waypoints()[waypoint].tool;
            let tip = |waypoint: usize| cell.tip_in_work(motion.axes(waypoint), tool);
            let (from, to) = (tip(waypoint.saturating_sub(1)), tip(waypoint));
            // On the way out, the flutes come to where the holder has just been, and would cut away
            // what it hit. On the way in it is the other way round.
            let is_rising = (to.translation - from.translation).dot(to.rotation * Vec3::Z) > 0.0;
            let ends = self.faults.is_some().then(|| {
                [before.unwrap_or_else(|| frames(waypoint.saturating_sub(1))), frames(waypoint)]
            });
            before = ends.map(|[_, after]| after);
            if let Some(ends) = ends.as_ref().filter(|_| is_rising) {
                self.check_bodies(waypoint, ends);
            }
            if let Some(cutter) = &cutters[usize::from(tool)] {
                self.follow(cutter, waypoint, [from, to], is_rising);
            }
            if let Some(ends) = ends.as_ref().filter(|_| !is_rising) {
                self.check_bodies(waypoint, ends);
            }
        }
    }

    fn follow(&mut self, cutter: &Cutter, waypoint: usize, [from, to]: [Pose; 2], is_rising: bool) {
        let [first, last] = [from, to].map(|pose| pose.rotation * Vec3::Z);
        let coarser = if self.faults.is_some() {
            1.0
        } else {
            self.dexels.lattice.spacing / TURN_TOLERANCE / 2.0
        };
        let (half_turn, radius) = (first.distance(last) / 2.0 / coarser, cutter.diameter / 2.0);
        let fineness =
            (radius / TURN_TOLERANCE).max((radius - cutter.corner_radius) / END_TOLERANCE);
        let pieces = (half_turn * fineness).ceil().max(1.0);
        let lever = (TURN_TOLERANCE * pieces / half_turn).min(cutter.length);
        for piece in 0..pieces as usize {
            let shares = [0.0, 1.0].map(|part| (piece as f64 + part) / pieces);
            let ends = shares.map(|share| {
                (
                    from.translation.lerp(to.translation, share),
                    first.lerp(last, share).normalize_or(last),
                )
            });
            let slide = Slide { ends, lever, waypoint, fraction: shares[1] };
            if self.faults.is_some() && is_rising {
                self.check_shank(cutter, &slide);
            }
            self.cut(cutter, &slide);
            if self.faults.is_some() && !is_rising {
                self.check_shank(cutter, &slide);
            }
        }
    }

    /// Cutter and shank slide along walls that they have just made, so they are taken a little thin.
    fn thinning(&self, waypoint: usize) -> f64 {
        f64::from(self.job.states[waypoint].tip_tolerance) - self.job.stock.limits.graze
    }

    fn note(&mut self, waypoint: usize, fraction: f64, amount: f64, detail: Trouble) {
        let Some(faults) = &mut self.faults else { return };
        let mut of_this_move =
            faults.iter_mut().rev().take_while(|fault| fault.waypoint == waypoint);
        match of_this_move.find(|fault| fault.detail == detail) {
            Some(same) => same.amount = same.amount.max(amount),
            None => faults.push(Fault { waypoint, fraction, amount, detail }),
        }
    }

    fn overlap(&self) -> f64 {
        2.0 * (self.job.stock.limits.graze + TURN_TOLERANCE) + TURN_TOLERANCE
    }

    /// How deep the tool between two heights, taken a little thin, goes into the material.
    fn depth_of(&self, cutter: &Cutter, heights: [f64; 2], slide: &Slide) -> Option<f64> {
        let growth = self.thinning(slide.waypoint).max(-cutter.diameter / 4.0);
        let touch = |Band { shape, start, end }| {
            self.dexels.touches(&Sweep::new(&shape, &start, end, growth))
        };
        slide
            .bands(cutter, heights, self.overlap())
            .filter_map(touch)
            .map(|clearance| -clearance)
            .reduce(f64::max)
    }

    fn cut(&mut self, cutter: &Cutter, slide: &Slide) {
        let (&Slide { waypoint, fraction, .. }, flutes) = (slide, [0.0, cutter.flute_length]);
        if self.faults.is_some() && !self.job.motion.waypoints()[waypoint].working {
            // A brush removes nothing, or a rapid in small steps could shave its way through.
            let Some(depth) = self.depth_of(cutter, flutes, slide) else { return };
            let is_spinning = self.job.states[waypoint].is_spinning;
            let trouble = if is_spinning { Trouble::Rapid } else { Trouble::SpindleOff };
            self.note(waypoint, fraction, depth, trouble);
        }
        let (design, tolerance) = (self.design, self.job.stock.limits.gouge);
        let mut deepest = None;
        for Band { shape, start, end } in slide.bands(cutter, flutes, self.overlap()) {
            self.dexels.cut(&Sweep::new(&shape, &start, end, 0.0), |ray, removed| {
                let least = deepest.unwrap_or(tolerance);
                deepest = design.and_then(|design| design.gouge(ray, removed, least)).or(deepest);
            });
        }
        if let Some(depth) = deepest {
            self.note(waypoint, fraction, depth, Trouble::Gouge);
        }
    }

    fn check_shank(&mut self, cutter: &Cutter, slide: &Slide) {
        if cutter.length > cutter.flute_length
            && let Some(depth) = self.depth_of(cutter, [cutter.flute_length, cutter.length], slide)
        {
            self.note(slide.waypoint, slide.fraction, depth, Trouble::Shank);
        }
    }

    fn seen_from_work(&self, frames: &Frames, body: &Body) -> Pose {
        let cell = self.job.cell;
        (frames[cell.machine.mechanism.work_frame] * cell.work).inv_mul(&frames[body.frame])
    }

    fn check_bodies(&mut self, waypoint: usize, ends: &[Frames; 2]) {
        let Job { cell, motion, .. } = *self.job;
        let mounted = motion.waypoints()[waypoint].tool;
        for (index, (body, tool)) in cell.machine.bodies().enumerate() {
            if matches!(body.role, Role::Tip | Role::Trim)
                || tool.is_some_and(|tool| tool != mounted)
                // A table is meant to touch the stock that it carries.
                || (body.frame > 0 && body.frame == cell.machine.mechanism.work_frame)
            {
                continue;
            }
            let frames = ends.each_ref().map(|frames| self.seen_from_work(frames, body));
            for solid in &body.solids {
                if let Some((fraction, clearance)) =
                    self.touch(body, solid, waypoint, [0.0, 1.0], frames)
                {
                    self.note(waypoint, fraction, -clearance, Trouble::Body(index));
                }
            }
        }
    }

    /// When in a part of a move a solid comes too near, and its clearance then. The solid is grown
    /// by as much as its turning can add, and the part is halved while that leaves doubt.
    fn touch(
        &self,
        body: &Body,
        solid: &Solid,
        waypoint: usize,
        [early, late]: [f64; 2],
        frames: [Pose; 2],
    ) -> Option<(f64, f64)> {
        let Job { cell, motion, stock, .. } = *self.job;
        let (centre, radius) = solid.ball();
        let shape = match &solid.shape {
            Shape::Convex(convex) => *convex,
            Shape::Mesh(surface) => Convex::Cuboid { half: surface.bounds().half_extents() },
        };
        let doubt =
            radius * (frames[1].rotation * frames[0].rotation.conjugate()).xyz().length() * 1.1;
        let margin = if body.role == Role::Link { cell.margins.links } else { stock.limits.holder };
        let growth = margin + f64::from(motion.waypoints()[waypoint].path_tolerance) + doubt;
        let [from, to] = frames.map(|frame| frame * centre);
        let reach = crate::geometry::bounds_of([from, to]).loosened(radius + growth);
        if !reach.intersects(&stock.bounds) {
            return None;
        }
        let rotation = frames[0].rotation.slerp(frames[1].rotation, 0.5) * solid.pose.rotation;
        let sweep = Sweep::new(&shape, &Pose::from_parts(from, rotation), to, growth);
        let clearance = self.dexels.touches(&sweep)?;
        if doubt <= TURN_TOLERANCE {
            return Some((late, clearance));
        }
        let middle = (early + late) / 2.0;
        let between = cell.machine.mechanism.frames(&motion.axes_within(waypoint, middle));
        let between = self.seen_from_work(&between, body);
        self.touch(body, solid, waypoint, [early, middle], [frames[0], between])
            .or_else(|| self.touch(body, solid, waypoint, [middle, late], [between, frames[1]]))
    }
}
