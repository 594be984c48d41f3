//! Takes one tile of rays through the moves that reach it.

use std::cell::LazyCell;

use super::design::Design;
use super::path::Place;
use super::raw::Job;
use super::slide::{self, Band, Core, Slide, TURN_TOLERANCE, overlap};
use super::steps::{Guarded, Near, Step};
use super::sweep::Sweep;
use super::tile::OpenTile;
use crate::geometry::Pose;
use crate::model::{Cutter, Fault};
use crate::progress::Stage;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    Rapid,
    SpindleOff,
    Shank,
    /// By its place among the machine's bodies.
    Body(usize),
    Gouge,
}

/// What happens in one tile. A move is known by its place among those that the tile is given.
#[derive(Default)]
pub struct Record {
    pub faults: Vec<Fault<Trouble>>,
    /// The length of rays that each move removes.
    pub removed: Vec<f32>,
}

pub struct Machining<'a> {
    job: &'a Job<'a>,
    tile: &'a mut OpenTile,
    design: Option<Design<'a>>,
    /// Above 1, a turning tool is followed less closely.
    coarser: f64,
    record: Record,
}

impl<'a> Machining<'a> {
    pub fn new(
        job: &'a Job<'a>,
        tile: &'a mut OpenTile,
        design: Option<Design<'a>>,
        coarser: f64,
    ) -> Self {
        Self { job, tile, design, coarser, record: Record::default() }
    }

    /// Cuts along every step, and checks nothing.
    pub fn shape(mut self, steps: &[(&Step, &[Near])]) {
        self.record.removed.push(0.0);
        for (step, _) in steps {
            let Some(cutter) = &self.job.cutters[usize::from(step.tool)] else { continue };
            if !self.cuts_at_once(cutter, step) {
                Slide::along(cutter, step.ends, self.coarser)
                    .for_each(|slide| self.cut(cutter, &slide));
            }
        }
    }

    pub fn check(
        mut self,
        steps: &[(&Step, &[Near])],
        guarded: &[Guarded],
        stage: &Stage,
    ) -> Record {
        for (index, &(step, near)) in steps.iter().enumerate() {
            if index % 1024 == 0 {
                stage.advance(0);
            }
            self.record.removed.push(0.0);
            // On the way out, the flutes come to where the holder has just been, and would cut away
            // what it hit. On the way in it is the other way round.
            let [(from, _), (to, axis)] = step.ends;
            let is_rising = (to - from).dot(axis) > 0.0;
            if is_rising {
                self.check_bodies(step, near, guarded);
            }
            if let Some(cutter) = &self.job.cutters[usize::from(step.tool)] {
                self.follow(cutter, step, is_rising);
            }
            if !is_rising {
                self.check_bodies(step, near, guarded);
            }
        }
        self.record
    }

    fn follow(&mut self, cutter: &Cutter, step: &Step, is_rising: bool) {
        let waypoint = step.waypoint as usize;
        let is_feed = self.job.motion.waypoints().at(waypoint).working;
        if is_feed && self.cuts_at_once(cutter, step) {
            return;
        }
        // Cutter and shank slide along walls that they have just made, so they are taken a little thin.
        let state = self.job.states[waypoint];
        let thinning = f64::from(state.tip_tolerance) - self.job.stock.limits.graze;
        let has_shank = cutter.length > cutter.flute_length && !step.is_top_clear;
        let idle = if state.is_spinning { Trouble::Rapid } else { Trouble::SpindleOff };
        for slide in Slide::along(cutter, step.ends, 1.0) {
            let touches = |own: &mut Self, heights: [f64; 2], trouble: Trouble| {
                let depth = slide.depth(own.tile, cutter, heights, thinning);
                depth.inspect(|&depth| own.note(slide.fraction, depth, trouble)).is_some()
            };
            let shank = [cutter.flute_length, cutter.length];
            if has_shank && is_rising {
                touches(self, shank, Trouble::Shank);
            }
            // A brush removes nothing, or a rapid in small steps could shave its way through.
            if is_feed || touches(self, [0.0, cutter.flute_length], idle) {
                self.cut(cutter, &slide);
            }
            if has_shank && !is_rising {
                touches(self, shank, Trouble::Shank);
            }
        }
    }

    /// Cuts a whole move, if the tool has a core and nothing above that can meet the stock.
    fn cuts_at_once(&mut self, cutter: &Cutter, step: &Step) -> bool {
        let Some(core) = Core::of(cutter, step.ends).filter(|_| step.is_top_clear) else {
            return false;
        };
        self.cut_core(&core, step.ends, 1.0);
        if let Some(heights) = core.end {
            for slide in Slide::along(cutter, step.ends, self.coarser) {
                self.cut_bands(cutter, heights, &slide);
            }
        }
        true
    }

    fn cut(&mut self, cutter: &Cutter, slide: &Slide) {
        let Some(core) = Core::of(cutter, slide.ends) else {
            return self.cut_bands(cutter, [0.0, cutter.flute_length], slide);
        };
        self.cut_core(&core, slide.ends, slide.fraction);
        for heights in core.end.into_iter().chain([[slide::top_of(cutter), cutter.flute_length]]) {
            self.cut_bands(cutter, heights, slide);
        }
    }

    fn cut_core(&mut self, core: &Core, ends: [Place; 2], fraction: f64) {
        let mut removal = self.removal();
        core.cut(self.tile, ends, self.coarser, &mut |ray, stretch| removal.add(ray, stretch));
        self.count(&removal, fraction);
    }

    fn cut_bands(&mut self, cutter: &Cutter, heights: [f64; 2], slide: &Slide) {
        let mut removal = self.removal();
        for Band { shape, start, end } in
            slide.bands(cutter, heights, overlap(self.job.stock.limits.graze))
        {
            let sweep = Sweep::new(&shape, &start, end, 0.0);
            if self.tile.reaches(&sweep.bounds) {
                self.tile.cut(&sweep, |ray, stretch| removal.add(ray, stretch));
            }
        }
        self.count(&removal, slide.fraction);
    }

    fn removal(&self) -> Removal<'a> {
        Removal { design: self.design, length: 0.0, deepest: self.job.stock.limits.gouge }
    }

    fn count(&mut self, removal: &Removal<'_>, fraction: f64) {
        self.record.removed.last_mut().into_iter().for_each(|sum| *sum += removal.length);
        if removal.deepest > self.job.stock.limits.gouge {
            self.note(fraction, removal.deepest, Trouble::Gouge);
        }
    }

    fn note(&mut self, fraction: f64, amount: f64, detail: Trouble) {
        let (waypoint, faults) = (self.record.removed.len() - 1, &mut self.record.faults);
        let mut of_this_move =
            faults.iter_mut().rev().take_while(|fault| fault.waypoint == waypoint);
        match of_this_move.find(|fault| fault.detail == detail) {
            Some(same) => same.amount = same.amount.max(amount),
            None => faults.push(Fault { waypoint, fraction, amount, detail }),
        }
    }

    fn check_bodies(&mut self, step: &Step, near: &[Near], guarded: &[Guarded]) {
        let (job, waypoint) = (self.job, step.waypoint as usize);
        let ends = LazyCell::new(|| {
            [waypoint.saturating_sub(1), waypoint]
                .map(|end| job.seen_from_work(&job.motion.axes(end)))
        });
        for (number, bounds) in near {
            let solid = &guarded[*number];
            if self.tile.reaches(bounds)
                && let Some((fraction, clearance)) = self.touch(
                    solid,
                    waypoint,
                    [0.0, 1.0],
                    [0, 1].map(|end| ends[end][solid.frame]),
                )
            {
                self.note(fraction, -clearance, Trouble::Body(solid.body));
            }
        }
    }

    /// When in a part of a move a solid comes too near, and its clearance then. The solid is grown
    /// by as much as its turning can add, and the part is halved while that leaves doubt.
    fn touch(
        &mut self,
        solid: &Guarded,
        waypoint: usize,
        [early, late]: [f64; 2],
        frames: [Pose; 2],
    ) -> Option<(f64, f64)> {
        let (motion, doubt) = (self.job.motion, solid.doubt(&frames));
        let growth =
            solid.margin + f64::from(motion.waypoints().at(waypoint).path_tolerance) + doubt;
        let [from, to] = frames.map(|frame| frame * solid.pose.translation);
        let rotation = frames[0].rotation.lerp(frames[1].rotation, 0.5) * solid.pose.rotation;
        let sweep = Sweep::new(&solid.shape, &Pose::from_parts(from, rotation), to, growth);
        let clearance = self.tile.touches(&sweep)?;
        if doubt <= TURN_TOLERANCE {
            return Some((late, clearance));
        }
        let middle = (early + late) / 2.0;
        let between = self.job.seen_from_work(&motion.axes_within(waypoint, middle))[solid.frame];
        self.touch(solid, waypoint, [early, middle], [frames[0], between])
            .or_else(|| self.touch(solid, waypoint, [middle, late], [between, frames[1]]))
    }
}

/// What one cut has taken.
struct Removal<'a> {
    design: Option<Design<'a>>,
    length: f32,
    /// How far it went into the design, or else how far it may.
    deepest: f64,
}

impl Removal<'_> {
    #[inline]
    fn add(&mut self, ray: usize, stretch: [f32; 2]) {
        self.length += stretch[1] - stretch[0];
        if let Some(design) = &self.design {
            self.deepest = design.gouge(ray, stretch, self.deepest);
        }
    }
}
