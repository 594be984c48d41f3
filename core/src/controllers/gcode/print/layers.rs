//! Finding the layers: from the slicer's marks, or from the heights at which beads are laid.

use super::{Feature, Layer, Moves, Place};

/// Heights nearer than this, in mm, are the same.
const SAME_HEIGHT: f64 = 0.01;
const USUAL_THICKNESS: f64 = 0.2;
/// A priming line has no more beads than this.
const PRIMING_BEADS: usize = 12;

/// A run of beads at one height, or one turn of a spiral.
#[derive(Debug)]
struct Level {
    start: Place,
    z: f64,
    beads: usize,
}

/// Follows a file line by line, in both ways at once.
#[derive(Debug, Default)]
pub(super) struct LayerFinder {
    marks: Vec<Place>,
    style: Option<u8>,
    bead_since_mark: bool,
    levels: Vec<Level>,
    /// The line after the last bead or mark.
    end: Place,
    last_z: f64,
}

impl LayerFinder {
    /// A file may mark each layer in two styles.
    pub fn mark(&mut self, style: u8, here: Place, next: Place) {
        if self.bead_since_mark || self.style.is_none_or(|last| last == style) {
            self.marks.push(here);
            (self.style, self.bead_since_mark, self.end) = (Some(style), false, next);
        }
    }

    /// A line that laid a bead, which rose or fell by `climb` to `z`.
    #[inline]
    pub fn bead(&mut self, z: f64, climb: f64, here: Place, next: Place) {
        if self.marks.is_empty() {
            let jumped = (z - climb - self.last_z).abs() > SAME_HEIGHT;
            match self.levels.as_mut_slice() {
                [.., last] if !jumped && z < last.z + USUAL_THICKNESS - 1e-6 => last.beads += 1,
                // The travel that leads to a layer is part of it.
                [_, ..] => self.levels.push(Level { start: self.end, z, beads: 1 }),
                [] => self.levels.push(Level { start: here, z, beads: 1 }),
            }
        }
        (self.bead_since_mark, self.end, self.last_z) = (true, next, z);
    }

    /// How many layers it has seen, in either way.
    pub fn len(&self) -> usize {
        self.marks.len() + self.levels.len()
    }

    /// The layers, whether they were marked, and where the end code starts.
    pub fn finish(self, moves: &Moves, eof: Place) -> (Vec<Layer>, bool, Place) {
        let marked = !self.marks.is_empty();
        let starts = if marked {
            self.marks
        } else {
            let priming = self
                .levels
                .windows(2)
                .take_while(|pair| pair[0].beads <= PRIMING_BEADS && pair[1].z < pair[0].z + 0.045);
            self.levels[priming.count()..].iter().map(|level| level.start).collect()
        };
        let end = if starts.is_empty() { eof } else { self.end };
        let mut layers: Vec<Layer> = Vec::with_capacity(starts.len());
        // The heights so far that rise to the latest, so that a second object starts from the bed.
        let mut below: Vec<f64> = Vec::new();
        for (index, &start) in starts.iter().enumerate() {
            let own = moves.range(start.moves..starts.get(index + 1).unwrap_or(&end).moves);
            let beads = own.filter(|step| step.is_bead());
            let heights =
                beads.filter(|step| step.feature != Feature::Custom).map(|step| step.to.z);
            let fallback = layers.last().map_or(moves.place(0).z, |layer| layer.z);
            let z = heights.reduce(f64::max).unwrap_or(fallback);
            while below.pop_if(|lower| *lower > z - SAME_HEIGHT).is_some() {}
            layers.push(Layer { start, z, thickness: z - below.last().unwrap_or(&0.0) });
            below.push(z);
        }
        (layers, marked, end)
    }
}
