//! A print's moves: its motion, and what the extruder does along it.

use std::ops::Range;
use std::sync::Arc;

use super::Feature;
use crate::geometry::{Aabb, Vec3};
use crate::machines::printer::Printer;
use crate::model::column::{BLOCK, Column, by_block};
use crate::model::{Motion, Waypoint};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::FromRepr)]
#[repr(u8)]
pub enum MoveKind {
    /// Lays plastic down.
    Bead,
    /// Moves the nozzle or the filament, or waits.
    #[default]
    Travel,
    /// Goes to an end stop from a known place.
    Homing,
    /// Starts from a place that is not known.
    Unhomed,
}

/// A straight move from the end of the one before. A wait is a move that goes nowhere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Move {
    /// How many moves come before it. It ends at the next waypoint, since waypoint 0 is the origin.
    pub index: usize,
    pub from: Vec3,
    pub to: Vec3,
    /// When it starts and ends, in seconds.
    pub start: f64,
    pub time: f64,
    /// The filament fed, in mm, after the flow factor.
    pub filament: f32,
    /// The temperature that the nozzle is estimated to have at its start.
    pub temperature: f32,
    pub line: u32,
    pub kind: MoveKind,
    pub feature: Feature,
}

impl Move {
    #[inline]
    pub fn is_bead(&self) -> bool {
        self.kind == MoveKind::Bead
    }
}

/// A move that has not been timed yet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Untimed {
    pub to: Vec3,
    pub filament: f64,
    pub line: u32,
    pub kind: MoveKind,
    pub feature: Feature,
    pub nozzle: u8,
}

/// The extremes of a block of moves, by which a check can pass over all of them.
#[derive(Debug, Clone, Copy)]
pub struct Extremes {
    /// The box around the nozzle's way.
    pub way: Aabb,
    /// The most filament that one move feeds or pulls back.
    pub filament: f32,
    pub coldest: f32,
    /// The box around the beads, but for those of the user's own code.
    beads: Aabb,
}

#[derive(Debug, Clone)]
pub struct Moves {
    motion: Arc<Motion>,
    filaments: Column<f64>,
    temperatures: Column<i64>,
    /// The feature and the kind, side by side.
    labels: Column<i64>,
    extremes: Vec<Extremes>,
}

impl Moves {
    pub(super) fn starting_at(origin: Vec3) -> Self {
        let mut motion = Motion::new(3);
        motion.push(Waypoint::default(), &Printer::axes(origin));
        let (filaments, temperatures, labels) = Default::default();
        Self { motion: Arc::new(motion), filaments, temperatures, labels, extremes: Vec::new() }
    }

    /// Adds moves, each with the time at which it ends and its temperature.
    pub(super) fn extend(&mut self, moves: impl Iterator<Item = (Untimed, f64, f32)>) {
        let mut from = self.place(self.len());
        let motion = Arc::make_mut(&mut self.motion);
        for (Untimed { to, filament, line, kind, feature, .. }, time, temperature) in moves {
            if self.labels.len().is_multiple_of(BLOCK) {
                let (way, beads) = (Aabb::new(from, from), Aabb::new_invalid());
                self.extremes.push(Extremes { way, beads, filament: 0.0, coldest: f32::MAX });
            }
            let working = kind == MoveKind::Bead;
            if let Some(own) = self.extremes.last_mut() {
                own.way.take_point(to);
                own.filament = own.filament.max(filament.abs() as f32);
                own.coldest = own.coldest.min(temperature);
                if working && feature != Feature::Custom {
                    own.beads.take_point(from);
                    own.beads.take_point(to);
                }
            }
            motion
                .push(Waypoint { time, line, working, ..Waypoint::default() }, &Printer::axes(to));
            self.filaments.push(as_written(filament));
            self.temperatures.push(temperature.to_bits().into());
            self.labels.push((feature as i64) << 2 | kind as i64);
            from = to;
        }
    }

    pub fn motion(&self) -> &Arc<Motion> {
        &self.motion
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    /// Where the nozzle is after so many moves.
    #[inline(always)]
    pub fn place(&self, moves: usize) -> Vec3 {
        let [z, y, x] = self.motion.first_axes(moves);
        Vec3::new(x, y, z)
    }

    #[inline(always)]
    fn after(&self, index: usize, from: Vec3, start: f64) -> Move {
        let Waypoint { time, line, .. } = self.motion.waypoints().at(index + 1);
        let label = self.labels.get(index) as u8;
        Move {
            index,
            from,
            to: self.place(index + 1),
            start,
            time,
            filament: self.filaments.get(index) as f32,
            temperature: f32::from_bits(self.temperatures.get(index) as u32),
            line,
            kind: MoveKind::from_repr(label & 3).unwrap_or_default(),
            feature: Feature::from_repr(label >> 2).unwrap_or_default(),
        }
    }

    /// Like an index into a slice, this panics past the end.
    #[inline(always)]
    pub fn at(&self, index: usize) -> Move {
        self.after(index, self.place(index), self.motion.time(index))
    }

    pub fn get(&self, index: usize) -> Option<Move> {
        (index < self.len()).then(|| self.at(index))
    }

    pub fn last(&self) -> Option<Move> {
        self.get(self.len().checked_sub(1)?)
    }

    #[inline]
    pub fn range(&self, range: Range<usize>) -> Iter<'_> {
        let (from, start) = (self.place(range.start), self.motion.time(range.start));
        Iter { moves: self, range, from, start }
    }

    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        self.range(0..self.len())
    }

    /// A range in parts, each with the extremes of the block that it lies in.
    pub fn blocks(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, &Extremes)> {
        by_block(range).map(|part| (part.clone(), &self.extremes[part.start / BLOCK]))
    }

    /// The moves of a range, but for whole blocks whose extremes show that none can matter.
    #[inline]
    pub fn suspects(
        &self,
        range: Range<usize>,
        may_matter: impl Fn(&Extremes) -> bool,
    ) -> impl Iterator<Item = Move> {
        let parts = self.blocks(range).filter(move |(_, extremes)| may_matter(extremes));
        parts.flat_map(|(part, _)| self.range(part))
    }

    /// The box around the beads of a range, but for those of the user's own code.
    pub(super) fn bounds_of_beads(&self, range: Range<usize>) -> Aabb {
        let mut bounds = Aabb::new_invalid();
        for (part, &Extremes { beads, .. }) in self.blocks(range) {
            if part.len() == BLOCK {
                bounds = Aabb::new(bounds.mins.min(beads.mins), bounds.maxs.max(beads.maxs));
                continue;
            }
            let own = self.range(part).filter(|it| it.is_bead() && it.feature != Feature::Custom);
            own.flat_map(|step| [step.from, step.to]).for_each(|end| bounds.take_point(end));
        }
        bounds
    }
}

/// Moves in order. Only the fields that are used are unpacked.
pub struct Iter<'a> {
    moves: &'a Moves,
    range: Range<usize>,
    from: Vec3,
    start: f64,
}

impl Iterator for Iter<'_> {
    type Item = Move;

    #[inline(always)]
    fn next(&mut self) -> Option<Move> {
        let step = self.moves.after(self.range.next()?, self.from, self.start);
        (self.from, self.start) = (step.to, step.time);
        Some(step)
    }
}

/// The difference of two E words has a trace of their rounding, which would take 20 bits to keep.
#[inline]
fn as_written(filament: f64) -> f64 {
    let written = ((filament * 1e5 + 0.5_f64.copysign(filament)) as i64) as f64 / 1e5;
    if (written - filament).abs() < 1e-9 { written } else { f64::from(filament as f32) }
}
