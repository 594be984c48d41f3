//! Whether plastic has something to stand on.
//!
//! A bridge or an overhang has nothing under it, but is joined to beads that do. So the beads at
//! one height are gathered into islands, and each island must touch down somewhere.

use super::beads::{Bead, area_of, beads, usual_thickness};
use super::grid::Grid;
use super::laid::Placed;
use crate::controllers::gcode::print::{Feature, Print};
use crate::{Finding, FindingKind};

/// Beads hold each other from the next cell. Its side, in diameters of the nozzle.
const CELL: f64 = 2.5;
/// The gap, in mm, that slicers leave over supports and rafts so that they come off.
const RELEASE_GAP: f64 = 0.5;
/// A first layer may be raised this much by a Z offset, in mm.
const BED_OFFSET: f32 = 0.2;
/// A smaller island than this, in mm of bead, is lost without spoiling the rest.
const SMALL_ISLAND: f64 = 30.0;
/// A smaller one than this is not worth a word.
const SPECK: f64 = 3.0;

#[derive(Clone, Copy)]
struct Cell {
    /// The height from which earlier levels hold a bead.
    top: f32,
    /// The same for the present level, and the run of beads that last crossed the cell in it.
    next_top: f32,
    run: u32,
}

const NO_RUN: u32 = u32::MAX;

/// Beads that follow each other without a break. Runs that meet are joined into one island.
struct Run {
    joined_to: u32,
    first: Bead,
    is_held: bool,
    /// The length of its beads that are walls or skin.
    length: f64,
}

struct Islands {
    grid: Grid<Cell>,
    /// Whether a known slicer wrote the file.
    is_sliced: bool,
    runs: Vec<Run>,
    /// The cells that the present level has crossed.
    crossed: Vec<usize>,
    /// The first island that spoils the print, and the first that does not.
    found: [Option<(Bead, f64)>; 2],
}

pub(super) fn check(print: &Print, inserts: &[Placed]) -> Vec<Finding> {
    let nozzle = print.printer.hot_end.nozzle_diameter;
    let bed = Cell { top: BED_OFFSET, next_top: 0.0, run: NO_RUN };
    let grid = Grid::new(area_of(print), CELL * nozzle, bed);
    let mut islands = Islands {
        grid,
        is_sliced: print.header.slicer.is_some(),
        runs: Vec::new(),
        crossed: Vec::new(),
        found: [None; 2],
    };
    let level_height = 0.75 * usual_thickness(print).min(nozzle).max(0.04);
    let mut inserts: Vec<&Placed> = inserts.iter().collect();
    inserts.sort_by_key(|insert| std::cmp::Reverse(insert.from_move));
    let (mut level, mut last) = (f64::MIN, None);
    for bead in beads(print).filter(|bead| bead.volume > 0.0 && bead.length() > 0.0) {
        if (bead.to.z - level).abs() > level_height {
            islands.finish_level();
            (level, last) = (bead.to.z, None);
        }
        while let Some(insert) = inserts.pop_if(|insert| insert.from_move <= bead.index) {
            let top = (insert.top + RELEASE_GAP) as f32;
            let raise =
                |cells: &mut [Cell]| cells.iter_mut().for_each(|cell| cell.top = cell.top.max(top));
            islands.grid.fill(std::iter::once(&insert.outline), raise);
        }
        if last.replace(bead.to) != Some(bead.from) {
            let joined_to = islands.runs.len() as u32;
            islands.runs.push(Run { joined_to, first: bead, is_held: false, length: 0.0 });
        }
        // A slicer that does not name its features may have made this one a support.
        let releases = matches!(bead.feature, Feature::Support | Feature::Adhesion)
            || (bead.feature == Feature::Unknown && islands.is_sliced);
        islands.lay(&bead, nozzle, if releases { RELEASE_GAP } else { 0.0 });
    }
    islands.finish_level();

    let describe = |(found, is_error): (Option<(Bead, f64)>, bool)| {
        let (bead, length) = found?;
        let message = format!(
            "{length:.0} mm of bead in layer {} is printed in the air at Z{:.2}, with nothing under it or \
             joined to it; check its Z, or slice it with supports",
            bead.layer + 1,
            bead.to.z
        );
        let finding = if is_error {
            Finding::error(FindingKind::InAir, message)
        } else {
            Finding::warning(FindingKind::InAir, message)
        };
        Some(
            finding
                .at(print.moves.at(bead.index).line, print.time_before(bead.index))
                .near(bead.to),
        )
    };
    islands.found.into_iter().zip([true, false]).filter_map(describe).collect()
}

impl Islands {
    /// Adds a bead to the latest run.
    fn lay(&mut self, bead: &Bead, nozzle: f64, release: f64) {
        let (run, [from, to]) = (self.runs.len() - 1, bead.ends());
        // Plastic reaches as far down as it is thick: round, or as wide as the nozzle.
        let section = (bead.volume / bead.length()).min(4.0 * nozzle * nozzle);
        let reach =
            (1.15 * (section / std::f64::consts::FRAC_PI_4).sqrt()).max(section / (0.8 * nozzle));
        let needed = (bead.from.z.min(bead.to.z) - reach) as f32;
        let top = (bead.to.z + release) as f32;
        let mut is_held = self.runs[run].is_held;
        for point in self.grid.along(from, to).0 {
            let index = self.grid.index(point);
            is_held = is_held
                || self.grid.around(index).iter().any(|&near| self.grid.cells[near].top >= needed);
            let cell = &mut self.grid.cells[index];
            cell.next_top = cell.next_top.max(top);
            match std::mem::replace(&mut cell.run, run as u32) {
                NO_RUN => self.crossed.push(index),
                other if other != run as u32 => self.join(other, run as u32),
                _ => {}
            }
        }
        self.runs[run].is_held = is_held;
        // Sparse infill and supports begin in the air in many a sound print.
        if bead.is_part() && bead.feature != Feature::Infill {
            self.runs[run].length += bead.length();
        }
    }

    fn island_of(&mut self, mut run: u32) -> u32 {
        while self.runs[run as usize].joined_to != run {
            let next = self.runs[run as usize].joined_to;
            self.runs[run as usize].joined_to = self.runs[next as usize].joined_to;
            run = next;
        }
        run
    }

    /// The earlier run stands for the island.
    fn join(&mut self, one: u32, other: u32) {
        let (one, other) = (self.island_of(one), self.island_of(other));
        self.runs[one.max(other) as usize].joined_to = one.min(other);
    }

    fn finish_level(&mut self) {
        if self.runs.iter().any(|run| !run.is_held) {
            self.note_loose_islands();
        }
        for index in self.crossed.drain(..) {
            let cell = &mut self.grid.cells[index];
            *cell = Cell { top: cell.top.max(cell.next_top), next_top: 0.0, run: NO_RUN };
        }
        self.runs.clear();
    }

    fn note_loose_islands(&mut self) {
        for at in 0..self.crossed.len() {
            let [own, near @ ..] =
                self.grid.around(self.crossed[at]).map(|index| self.grid.cells[index].run);
            near.into_iter()
                .filter(|&run| run != NO_RUN && run != own)
                .for_each(|run| self.join(own, run));
        }
        let is_any_held = self.runs.iter().any(|run| run.is_held);
        for run in 0..self.runs.len() {
            let island = self.island_of(run as u32) as usize;
            if island != run {
                self.runs[island].is_held |= self.runs[run].is_held;
                self.runs[island].length += self.runs[run].length;
            }
        }
        for (run, island) in (0..).zip(&self.runs) {
            if island.joined_to == run && !island.is_held && island.length > SPECK {
                let (is_large, is_all) = (island.length > SMALL_ISLAND, !is_any_held);
                // A slicer leaves an island where the model has one, and people print it so.
                let spoils = if self.is_sliced { is_large && is_all } else { is_large || is_all };
                self.found[usize::from(!spoils)].get_or_insert((island.first, island.length));
            }
        }
    }
}
