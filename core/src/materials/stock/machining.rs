//! Takes one bundle of rays through a motion. The bundles know nothing of each other, so they are
//! cut side by side.

use std::ops::Range;

use parry3d_f64::bounding_volume::BoundingVolume;

use super::design::Design;
use super::dexels::Dexels;
use super::raw::Job;
use super::slide::{Band, Slide, TURN_TOLERANCE, overlap};
use super::sweep::Sweep;
use crate::geometry::{Convex, Pose, Shape, Solid, Vec3};
use crate::model::{Body, Cutter, Fault, Frames, Role};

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
    /// The length of rays that each move removes, if this has an entry for it.
    pub removed: &'a mut [f32],
}

impl Machining<'_> {
    pub fn run(&mut self, waypoints: Range<usize>) {
        let Job { cell, motion, cutters, .. } = *self.job;
        let frames = |waypoint: usize| cell.machine.mechanism.frames(&motion.axes(waypoint));
        let mut before = None;
        for waypoint in waypoints {
            let tool = motion.waypoints().at(waypoint).tool;
            let tip = |waypoint: usize| cell.tip_in_work(&motion.axes(waypoint), tool);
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
        let coarser = if self.faults.is_some() {
            1.0
        } else {
            self.dexels.lattice.spacing / TURN_TOLERANCE / 2.0
        };
        let ends = [from, to].map(|pose| (pose.translation, pose.rotation * Vec3::Z));
        for slide in Slide::along(cutter, ends, coarser, waypoint) {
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

    /// How deep the tool between two heights, taken a little thin, goes into the material.
    fn depth_of(&self, cutter: &Cutter, heights: [f64; 2], slide: &Slide) -> Option<f64> {
        slide.depth(self.dexels, cutter, heights, self.thinning(slide.waypoint))
    }

    fn cut(&mut self, cutter: &Cutter, slide: &Slide) {
        let (&Slide { waypoint, fraction, .. }, flutes) = (slide, [0.0, cutter.flute_length]);
        if self.faults.is_some() && !self.job.motion.waypoints().at(waypoint).working {
            // A brush removes nothing, or a rapid in small steps could shave its way through.
            let Some(depth) = self.depth_of(cutter, flutes, slide) else { return };
            let is_spinning = self.job.states[waypoint].is_spinning;
            let trouble = if is_spinning { Trouble::Rapid } else { Trouble::SpindleOff };
            self.note(waypoint, fraction, depth, trouble);
        }
        let (design, tolerance) = (self.design, self.job.stock.limits.gouge);
        let mut deepest = None;
        for Band { shape, start, end } in
            slide.bands(cutter, flutes, overlap(self.job.stock.limits.graze))
        {
            self.dexels.cut(&Sweep::new(&shape, &start, end, 0.0), |ray, removed| {
                let least = deepest.unwrap_or(tolerance);
                self.removed
                    .get_mut(waypoint)
                    .into_iter()
                    .for_each(|sum| *sum += removed[1] - removed[0]);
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
        let mounted = motion.waypoints().at(waypoint).tool;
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
        let growth = margin + f64::from(motion.waypoints().at(waypoint).path_tolerance) + doubt;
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
