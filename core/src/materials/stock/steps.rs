//! A motion as the stock sees it: the moves that come near, and what of the machine does.

use std::ops::Range;

use parry3d_f64::bounding_volume::BoundingVolume;
use rayon::prelude::*;

use super::path::{Place, Segment};
use super::raw::Job;
use super::slide::{self, TURN_TOLERANCE};
use crate::geometry::{Aabb, Convex, Fingerprint, Pose, Shape, Solid, Vec3};
use crate::model::{Frames, MAX_AXES, Role};

/// So many moves are prepared together, and passed over together by a tile that they do not reach.
const BATCH: usize = 64;

/// A solid of the machine that must keep clear of the stock. A mesh is taken as its box.
pub struct Guarded {
    /// Its body's place among the machine's bodies.
    pub body: usize,
    tool: Option<u8>,
    pub frame: usize,
    pub shape: Convex,
    pub pose: Pose,
    pub margin: f64,
}

impl Guarded {
    /// By how much it must be grown to be taken as sliding from one pose of its frame to another.
    pub fn doubt(&self, [from, to]: &[Pose; 2]) -> f64 {
        self.shape.radius() * half_chord(from, to) * 1.1
    }

    fn bounds_at(&self, frame: &Pose) -> Aabb {
        Solid { shape: Shape::Convex(self.shape), pose: frame * self.pose }.bounds()
    }
}

fn half_chord(from: &Pose, to: &Pose) -> f64 {
    (to.rotation * from.rotation.conjugate()).xyz().length()
}

/// One move.
pub struct Step {
    pub ends: [Place; 2],
    pub tool: u8,
    pub waypoint: u32,
    /// Whether nothing of the tool but the lower part of its flutes comes near the raw stock.
    pub is_top_clear: bool,
    /// Its range in [`Batch::near`].
    near: Range<u32>,
    /// Around the tool and those solids.
    bounds: Aabb,
    /// Zero where nothing is kept.
    pub fingerprint: Fingerprint,
}

/// A guarded solid that comes near the raw stock in a move, and the box around it there.
pub type Near = (usize, Aabb);

struct Batch {
    steps: Vec<Step>,
    near: Vec<Near>,
    bounds: Aabb,
}

/// The moves of a job, in order.
pub struct Steps {
    pub guarded: Vec<Guarded>,
    batches: Vec<Batch>,
}

impl Batch {
    fn new(steps: Vec<Step>, near: Vec<Near>) -> Self {
        let bounds = steps.iter().fold(Aabb::new_invalid(), |all, step| all.merged(&step.bounds));
        Self { steps, near, bounds }
    }
}

impl Steps {
    /// Those that may reach into a box, each with the guarded solids that come near the stock.
    pub fn within<'a>(&'a self, bounds: &Aabb) -> Vec<(&'a Step, &'a [Near])> {
        let batches = self.batches.iter().filter(|batch| batch.bounds.intersects(bounds));
        let own = |batch: &'a Batch| {
            let steps = batch.steps.iter().filter(|step| step.bounds.intersects(bounds));
            steps.map(|step| (step, &batch.near[step.near.start as usize..step.near.end as usize]))
        };
        batches.flat_map(own).collect()
    }

    /// Of a cutter alone.
    pub fn along(job: &Job<'_>, segments: &[Segment]) -> Self {
        let batch = |segments: &[Segment]| {
            let steps = segments.iter().map(|it| job.step(it.ends, it.tool, it.source, 0.0));
            Batch::new(
                steps.filter(|step| step.bounds.intersects(&job.stock.bounds)).collect(),
                Vec::new(),
            )
        };
        Self { guarded: Vec::new(), batches: segments.par_chunks(BATCH).map(batch).collect() }
    }

    /// Of the whole machine along the whole motion.
    pub fn of(job: &Job<'_>, has_fingerprints: bool) -> Self {
        let (guarded, count) = (job.guarded(), job.motion.waypoints().len());
        let batch =
            |first: usize| job.batch(first..count.min(first + BATCH), &guarded, has_fingerprints);
        Self { batches: (0..count).into_par_iter().step_by(BATCH).map(batch).collect(), guarded }
    }
}

impl Job<'_> {
    /// The machine's frames in the frame of the work.
    pub fn seen_from_work(&self, axes: &[f64]) -> Frames {
        let mechanism = &self.cell.machine.mechanism;
        let mut frames = mechanism.frames(axes);
        let to_work = (frames[mechanism.work_frame] * self.cell.work).inverse();
        frames[..=mechanism.joints.len()].iter_mut().for_each(|frame| *frame = to_work * *frame);
        frames
    }

    fn guarded(&self) -> Vec<Guarded> {
        let (machine, mut all) = (&self.cell.machine, Vec::new());
        for (index, (body, tool)) in machine.bodies().enumerate() {
            // A table is meant to touch the stock that it carries.
            let is_table = body.frame > 0 && body.frame == machine.mechanism.work_frame;
            let margin = match body.role {
                Role::Link if !is_table => self.cell.margins.links,
                Role::Tool if !is_table => self.stock.limits.holder,
                _ => continue,
            };
            all.extend(body.solids.iter().map(|solid| {
                let shape = match &solid.shape {
                    Shape::Convex(convex) => *convex,
                    Shape::Mesh(surface) => {
                        Convex::Cuboid { half: surface.bounds().half_extents() }
                    }
                };
                let pose = Pose::from_parts(solid.ball().0, solid.pose.rotation);
                Guarded { body: index, tool, frame: body.frame, shape, pose, margin }
            }));
        }
        all
    }

    /// `stray` is how far the tip may be from its way.
    fn step(&self, ends: [Place; 2], tool: u8, waypoint: usize, stray: f64) -> Step {
        let (mut bounds, mut is_top_clear) = (Aabb::new_invalid(), true);
        if let Some(cutter) = self.cutters.get(usize::from(tool)).copied().flatten() {
            let radius = cutter.radius_at(cutter.flute_length).max(cutter.shank_radius());
            let bow = cutter.length * ends[0].1.distance_squared(ends[1].1) / 4.0;
            // A disc reaches less far along an axis the more it faces that way.
            let facing = (ends[0].1.abs().min(ends[1].1.abs()) - ends[0].1.distance(ends[1].1))
                .max(Vec3::ZERO);
            let disc = (Vec3::ONE - facing * facing).max(Vec3::ZERO).map(f64::sqrt) * radius;
            let reach = disc + bow + 1.5 * stray + 4.0 * TURN_TOLERANCE;
            let above = |height: f64| {
                let [a, b] = ends.map(|(tip, axis)| tip + axis * height);
                let [c, d] = ends.map(|(tip, axis)| tip + axis * cutter.length);
                Aabb::new(a.min(b).min(c.min(d)) - reach, a.max(b).max(c.max(d)) + reach)
            };
            bounds = above(0.0);
            is_top_clear = !above(slide::top_of(&cutter).max(0.0)).intersects(&self.stock.bounds);
        }
        let (waypoint, fingerprint) = (waypoint as u32, Fingerprint::default());
        Step { ends, tool, waypoint, is_top_clear, near: 0..0, bounds, fingerprint }
    }

    fn batch(&self, moves: Range<usize>, guarded: &[Guarded], has_fingerprints: bool) -> Batch {
        let Job { cell, motion, stock, states, .. } = *self;
        let (mechanism, waypoints) = (&cell.machine.mechanism, motion.waypoints());
        let places = (moves.start..=moves.end).map(|end| motion.axes(end.saturating_sub(1)));
        let places: Vec<_> = places.map(|axes| (axes, self.seen_from_work(&axes))).collect();
        let widest = moves.clone().map(|at| waypoints.at(at).path_tolerance).fold(0.0, f32::max);
        let suspects =
            self.suspects(guarded, places.iter().map(|(_, frames)| frames), widest.into());
        let (mut steps, mut near) = (Vec::with_capacity(moves.len()), Vec::new());
        let at_first = |(_, solid): &(usize, &Guarded)| solid.bounds_at(&places[0].1[solid.frame]);
        let mut boxes: Vec<Aabb> = suspects.iter().map(at_first).collect();
        for (index, ends) in moves.zip(places.windows(2)) {
            let (waypoint, state) =
                (waypoints.at(index), states.get(index).copied().unwrap_or_default());
            let tip = mechanism.flange * cell.machine.tools[usize::from(waypoint.tool)].tip;
            let tips = [0, 1].map(|end| ends[end].1[mechanism.flange_frame] * tip);
            let tips = tips.map(|pose| (pose.translation, pose.rotation * Vec3::Z));
            let mut step = self.step(tips, waypoint.tool, index, state.tip_tolerance.into());
            step.near.start = near.len() as u32;
            for (&(number, solid), latest) in suspects.iter().zip(&mut boxes) {
                let frames = [0, 1].map(|end| ends[end].1[solid.frame]);
                let growth =
                    solid.margin + f64::from(waypoint.path_tolerance) + 3.0 * solid.doubt(&frames);
                let before = std::mem::replace(latest, solid.bounds_at(&frames[1]));
                let bounds = before.merged(latest).loosened(growth + 0.01);
                if solid.tool.is_none_or(|tool| tool == waypoint.tool)
                    && bounds.intersects(&stock.bounds)
                {
                    near.push((number, bounds));
                    step.bounds.merge(&bounds);
                }
            }
            step.near.end = near.len() as u32;
            if has_fingerprints {
                let way = Fingerprint::of(&*ends[0].0).and(&*ends[1].0).and(&waypoint.tool);
                let labelled = way.and(&[waypoint.working, state.is_spinning]);
                step.fingerprint = labelled.and(&[waypoint.path_tolerance, state.tip_tolerance]);
            }
            if step.bounds.intersects(&stock.bounds) {
                steps.push(step);
            }
        }
        Batch::new(steps, near)
    }

    /// The guarded solids that may come near the raw stock between some postures.
    fn suspects<'g, 'f>(
        &self,
        guarded: &'g [Guarded],
        mut postures: impl Iterator<Item = &'f Frames>,
        path_tolerance: f64,
    ) -> Vec<(usize, &'g Guarded)> {
        let Some(first) = postures.next() else { return Vec::new() };
        let mut furthest = [[0.0_f64; 2]; MAX_AXES + 1];
        for frames in postures {
            for frame in 0..=self.cell.machine.mechanism.joints.len() {
                let (from, to, [slide, turn]) =
                    (&first[frame], &frames[frame], &mut furthest[frame]);
                (*slide, *turn) = (
                    slide.max(from.translation.distance(to.translation)),
                    turn.max(half_chord(from, to)),
                );
            }
        }
        let may_come_near = |(_, solid): &(usize, &Guarded)| {
            let ([slide, turn], radius) = (furthest[solid.frame], solid.shape.radius());
            let shift = slide + 2.0 * turn * (solid.pose.translation.length() + radius);
            // More than any one move between them is grown by.
            let growth = solid.margin + path_tolerance + 7.0 * radius * turn + 0.02;
            solid
                .bounds_at(&first[solid.frame])
                .loosened(shift + growth)
                .intersects(&self.stock.bounds)
        };
        guarded.iter().enumerate().filter(may_come_near).collect()
    }
}
