//! Cuts a part that is larger than the sheet into pieces, which a row of fingers joins.

use super::design::{Blank, by_size};
use super::layout::oversize;
use super::settings::Sheets;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Fill, Rect, Region, Ring};
use crate::materials::sheet::assembly::{Plate, named};
use crate::{Finding, FindingKind};

/// A part that needs more pieces was probably drawn in another unit, and is left whole.
const MAX_PIECES: usize = 24;
/// So many places are tried for each seam.
const TRIALS: u32 = 6;

/// The blanks, with each that fits no sheet of `size` in pieces that do.
pub(super) fn to_fit(
    blanks: Vec<Blank>,
    size: Vec2,
    settings: &Sheets,
) -> (Vec<Blank>, Option<Finding>) {
    let (mut all, mut split) = (Vec::new(), Vec::new());
    for blank in blanks {
        let Some(pieces) = pieces(&blank.plate, size, settings).filter(|pieces| pieces.len() > 1)
        else {
            all.push(blank);
            continue;
        };
        for (shape, number) in pieces.into_iter().zip(1..) {
            let within =
                |region: &Option<Region>| region.as_ref().map(|region| region.intersection(&shape));
            let (label, kept) =
                (format!("{}-{number}", blank.plate.label), within(&blank.plate.kept));
            all.push(Blank {
                scores: blank.scores.iter().flat_map(|line| clipped(line, &shape)).collect(),
                label_area: within(&blank.label_area),
                plate: Plate { label, shape, kept, ..blank.plate.clone() },
            });
        }
        split.push(blank.plate.label);
    }
    let message = format!(
        "the sheet is too small for {}, now in pieces that fingers join; glue those seams",
        named(split.iter().map(String::as_str))
    );
    (all, (!split.is_empty()).then(|| Finding::warning(FindingKind::PartSplit, message)))
}

fn pieces(plate: &Plate, size: Vec2, settings: &Sheets) -> Option<Vec<Region>> {
    // Neighbouring layers have their seams in different places.
    let height = plate.pose.translation.dot(plate.normal()) / plate.thickness;
    let is_odd = (height + 0.13).floor().rem_euclid(2.0) == 1.0;
    let (mut waiting, mut pieces) = (vec![plate.shape.clone()], Vec::new());
    while let Some(shape) = waiting.pop() {
        match oversize(&shape, size, settings) {
            None => pieces.push(shape),
            Some((turn, bounds)) => {
                let seam = Seam::across(turn, bounds, plate.thickness);
                waiting.extend(seam.best(&shape, size, is_odd, settings)?.into_iter().rev());
            }
        }
        if pieces.len() + waiting.len() > MAX_PIECES {
            return None;
        }
    }
    Some(pieces)
}

/// A row of fingers across the longer side of a part.
struct Seam {
    /// A unit vector along that side.
    along: Vec2,
    /// The part's extent along it, and across.
    size: Vec2,
    thickness: f64,
}

impl Seam {
    fn across(turn: f64, bounds: Rect, thickness: f64) -> Self {
        let size = bounds.size();
        let along =
            Vec2::from_angle(-turn).rotate(if size.x >= size.y { Vec2::X } else { Vec2::Y });
        let along = along * along.dot(Vec2::new(0.93, 0.37)).signum();
        Self { along, size: Vec2::new(size.max_element(), size.min_element()), thickness }
    }

    fn depth(&self) -> f64 {
        (2.0 * self.thickness).max(4.0)
    }

    /// The pieces for the place that gives the fewest, and of those the largest smallest one.
    fn best(
        &self,
        shape: &Region,
        sheet: Vec2,
        is_odd: bool,
        settings: &Sheets,
    ) -> Option<Vec<Region>> {
        let room = sheet - 2.0 * settings.margin - settings.kerf() - 0.5;
        let lies_across = (room.min_element()..room.max_element()).contains(&self.size.y);
        let longest =
            if lies_across { room.min_element() } else { room.max_element() } - self.depth();
        if longest < 2.0 * self.depth() {
            return None;
        }
        // The first piece is long enough that the rest needs no more seams than it must, but leaves
        // room to stagger them.
        let rest = ((self.size.x / longest).ceil() - 1.0).max(1.0) * longest;
        let high = longest.min(0.75 * self.size.x);
        let low = (self.size.x - rest).max(0.3 * high);
        let low = if high - low < 4.0 * self.depth() { 0.4 * high } else { low };
        let start =
            shape.rings().flatten().map(|at| at.dot(self.along)).fold(f64::INFINITY, f64::min);
        let trial = |trial: u32| {
            let share = 0.35 * f64::from(trial) / f64::from(TRIALS - 1);
            let place = start + low + (high - low) * if is_odd { share } else { 1.0 - share };
            let side = self.near_side(shape, place, settings.least_width);
            let pieces =
                [shape.intersection(&side), shape.difference(&side)].into_iter().flat_map(by_size);
            pieces.map(Region::from).collect::<Vec<_>>()
        };
        let cost = |pieces: &Vec<Region>| {
            let thin = |piece: &Region| piece.area() - piece.without_slivers(self.thickness).area();
            (pieces.len(), (pieces.iter().map(thin).sum::<f64>() / self.thickness) as i64)
        };
        (0..TRIALS).map(trial).filter(|pieces| pieces.len() > 1).min_by_key(cost)
    }

    /// All that lies before a seam at `place`, with its fingers.
    fn near_side(&self, shape: &Region, place: f64, least_width: f64) -> Region {
        let turned = |rect: Rect| -> Ring {
            rect.ring().into_iter().map(|at| self.along.rotate(at)).collect()
        };
        let all = Rect::around(
            shape
                .rings()
                .flatten()
                .map(|at| Vec2::new(self.along.dot(*at), self.along.perp_dot(*at))),
        );
        let mut rings =
            vec![turned(Rect { min: all.min - 1.0, max: Vec2::new(place, all.max.y + 1.0) })];
        for [from, to] in
            shape.stretches(self.along * (place + self.depth() / 2.0), self.along.perp())
        {
            let count = 2 * ((to - from) / (8.0 * self.thickness)).ceil() as u32 + 1;
            let width = (to - from) / f64::from(count);
            for finger in (1..count).step_by(2).filter(|_| width >= least_width) {
                let min = Vec2::new(place - 1.0, from + width * f64::from(finger));
                rings.push(turned(Rect { min, max: min + Vec2::new(self.depth() + 1.0, width) }));
            }
        }
        Region::from_rings(&rings, Fill::Positive)
    }
}

/// The parts of a line that lie on a region.
fn clipped(line: &[Vec2], region: &Region) -> Vec<Vec<Vec2>> {
    let mut lines: Vec<Vec<Vec2>> = Vec::new();
    for ends in line.windows(2).filter(|ends| ends[0] != ends[1]) {
        let (along, length) = (ends[1] - ends[0]).normalize_and_length();
        for [from, to] in
            region.stretches(ends[0], along).into_iter().filter(|s| s[1] > 0.0 && s[0] < length)
        {
            let [from, to] =
                [from.max(0.0), to.min(length)].map(|distance| ends[0] + along * distance);
            match lines.last_mut().filter(|line| line[line.len() - 1].distance(from) < 1e-6) {
                Some(line) => line.push(to),
                None => lines.push(vec![from, to]),
            }
        }
    }
    lines
}
