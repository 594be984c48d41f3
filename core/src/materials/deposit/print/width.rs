//! Whether each bead has room under the nozzle, and a width that the nozzle can lay.
//!
//! Slicers do lay some beads that are too thin, too wide or on top of each other: gap fill,
//! ironing, crossing infill. So a fault counts only when it goes on for longer than those do.

use super::beads::{Bead, area_of, beads, usual_thickness};
use super::grid::Grid;
use super::heat::as_one;
use crate::controllers::gcode::print::{Feature, Print};
use crate::model::{Fault, Locator};
use crate::{Finding, FindingKind};

/// The widths that a nozzle lays, in its own diameters. On the bed and in a raft, twice as wide.
const WIDTHS: [f64; 2] = [0.5, 2.6];
/// Less than this under the nozzle, in mm, is no room.
const LEAST_GAP: f32 = 0.03;
/// The mm of bead with no room, and of layers with too little plastic, that spoil a print.
const PLOUGHED_LENGTH: f64 = 25.0;
const STARVED_LENGTH: f64 = 30.0;
/// The mm³ too much that spoil a print: along beads, and in one blob at rest.
const EXCESS_VOLUME: f64 = 8.0;
const BLOB_VOLUME: f64 = 60.0;
/// A layer is starved if less than this share of its length is wide enough.
const SOUND_SHARE: f64 = 0.05;
/// A file with no comments may begin with this many beads of a priming line.
const PRIMING_BEADS: usize = 12;
/// Coming back to a cell within this many samples is the same pass.
const SAME_PASS: u32 = 12;

/// The plastic over one cell.
#[derive(Clone, Copy, Default)]
struct Column {
    top: f32,
    /// The top before the latest layer.
    below: f32,
    /// The count of samples when the nozzle was last here.
    visited: u32,
    /// How often it has passed at the height of `top`.
    passes: u8,
}

/// Adds up a fault, and forgets it as sound beads follow.
#[derive(Default)]
struct Tally {
    sum: f64,
    /// Where the sum began, until it has been reported.
    first: Option<Fault>,
    faults: Vec<Fault>,
}

impl Tally {
    #[inline]
    fn add(&mut self, amount: f64, limit: f64, fault: impl Fn() -> Fault) {
        if amount > 0.0 && self.sum == 0.0 {
            self.first = Some(fault());
        }
        self.sum = (self.sum + amount).clamp(0.0, 2.0 * limit);
        if amount > 0.0 && self.sum > limit {
            // Only the first, the worst and the last are reported.
            let (fault, count) = (fault(), self.faults.len());
            if count > 2 && self.faults[count - 1].amount <= self.faults[count - 2].amount {
                self.faults.pop();
            }
            self.faults.extend(self.first.take().into_iter().chain([fault]));
        }
    }
}

/// The length of one height's beads, how much of it is wide enough, and their volume.
#[derive(Default)]
struct Level {
    first: Option<Bead>,
    length: f64,
    sound: f64,
    volume: f64,
}

pub(super) fn check(print: &Print, locator: &Locator) -> Vec<Finding> {
    let nozzle = print.printer.hot_end.nozzle_diameter;
    let mut grid = Grid::new(area_of(print), 0.75 * nozzle, Column::default());
    let usual = usual_thickness(print).min(nozzle).max(0.04);
    // Filament that foams is fed at about half the usual rate, and the slicer says so.
    let ratio =
        print.header.settings.number(&["extrusion_multiplier", "filament_flow_ratio"], 0.2..=1.0);
    let thinnest = WIDTHS[0] * nozzle * ratio.unwrap_or(1.0);
    let thickness = |bead: &Bead| print.layers[bead.layer].thickness.clamp(0.04, usual);
    // The first layer on a raft is laid high and drops onto it, so the second may be laid lower.
    let pressed_down =
        beads(print).find(Bead::is_part).map(|first| first.layer + 1).filter(|&layer| layer > 1);
    let [mut ploughed, mut fat, mut starved] = <[Tally; 3]>::default();
    let mut close = |level: Level| {
        let Some(first) = level.first else { return };
        let is_starved = level.sound < SOUND_SHARE * level.length;
        let width = level.volume / level.length / thickness(&first);
        let length = if is_starved { level.length } else { -f64::MAX };
        starved.add(length, STARVED_LENGTH, || Fault::at(first.index + 1, -width));
    };
    let (mut level, mut samples, mut layer, mut layer_began) = (Level::default(), SAME_PASS, 0, 0);
    for (count, bead) in beads(print).enumerate() {
        let ([from, to], z, length) = (bead.ends(), bead.to.z as f32, bead.length());
        let fault = |amount| Fault::at(bead.index + 1, amount);
        if length == 0.0 {
            let top = grid.cells[grid.index(to)].top;
            if bead.is_part() && top > 0.0 && z < top + 1.0 && bead.volume > BLOB_VOLUME {
                let width = (bead.volume / usual).sqrt();
                fat.add(bead.volume, EXCESS_VOLUME, || fault(width));
            }
            continue;
        }
        if bead.layer != layer {
            (layer, layer_began) = (bead.layer, samples);
        }
        if level
            .first
            .is_none_or(|first| (print.layers[first.layer].z - print.layers[layer].z).abs() > 0.01)
        {
            close(std::mem::replace(&mut level, Level { first: Some(bead), ..Level::default() }));
        }
        let section = bead.volume / length;
        let may_prime = !print.marked && layer == 0 && count < PRIMING_BEADS;
        let is_sound = section >= thinnest * thickness(&bead);
        let (points, step) = grid.along(from, to);
        let (mut gaps, mut blocked, mut is_ironing) = (0.0, 0.0, true);
        for point in points {
            let index = grid.index(point);
            let column = &mut grid.cells[index];
            samples = samples.wrapping_add(1);
            let is_new_pass = samples.wrapping_sub(column.visited) > SAME_PASS;
            if z > column.top + LEAST_GAP {
                *column = Column { top: z, below: column.top, visited: samples, passes: 1 };
                is_ironing = false;
            } else if column.visited <= layer_began
                || (is_new_pass && column.passes >= 2 && !may_prime)
            {
                // A thin wall may be drawn twice in one layer, but nothing more often.
                blocked += step;
            } else if is_new_pass && is_sound {
                (column.visited, column.passes) = (samples, column.passes.saturating_add(1));
            }
            gaps += f64::from(z - column.below) * step;
        }
        level.length += if (is_ironing || may_prime) && !is_sound { 0.0 } else { length };
        level.sound += if is_sound { length } else { 0.0 };
        level.volume += bead.volume;
        // A tower takes what a change of filament rams out, however that lies.
        if bead.feature == Feature::Tower {
            continue;
        }
        if is_sound && Some(layer) != pressed_down {
            ploughed.add(2.0 * blocked - length, PLOUGHED_LENGTH, || fault(-f64::from(z)));
        }
        if !may_prime {
            let height = (gaps / length).min(nozzle).max(print.layers[layer].thickness).max(usual);
            let spread = if layer == 0 || bead.feature == Feature::Adhesion { 2.0 } else { 1.0 };
            let excess = bead.volume - WIDTHS[1] * spread * nozzle * height * length;
            fat.add(excess, EXCESS_VOLUME, || fault(section / height));
        }
    }
    close(level);

    let mut findings = Vec::new();
    let mut report = |tally: Tally, what: &dyn Fn(f64) -> String, advice| {
        let error = |stretch: crate::model::Stretch| {
            locator.error(
                FindingKind::BeadWidth,
                &stretch,
                &what(stretch.worst.amount.abs()),
                advice,
            )
        };
        findings.extend(as_one(tally.faults.into_iter()).map(error));
    };
    report(
        ploughed,
        &|z| {
            format!(
                "plastic is fed at Z{z:.2} with no room under the nozzle, which lies on the bed or on earlier beads"
            )
        },
        "check the Z of this layer, and any Z offset",
    );
    report(
        fat,
        &|width| {
            format!("beads would be {width:.2} mm wide, which a {nozzle} mm nozzle cannot lay")
        },
        "check the flow, the E mode and steps, and the filament and nozzle that it was sliced for",
    );
    report(
        starved,
        &|width| {
            format!(
                "whole layers get too little plastic, with beads {width:.2} mm wide from a {nozzle} mm nozzle"
            )
        },
        "look for a lost M83 or G92 E0, an M221 or an unload, and check the filament that it was sliced for",
    );
    findings
}
