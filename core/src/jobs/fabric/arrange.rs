//! Finds a place on the cloth for every copy, round those that are pinned.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, PI};

use super::blank::Blank;
use super::rows::Rows;
use super::settings::{Fabric, Turns};
use crate::Finding;
use crate::formats::pattern::is_same_cloth;
use crate::geometry::Vec2;
use crate::jobs::nesting::{self, Effort, Named, NestError, Part, Pinning, Placement, Stock};
use crate::materials::sheet::knife::Laid;
use crate::materials::sheet::layout::{LaidPiece, LaidSheet};

/// Trial positions a piece at an effort of 1, and the most in all.
const STEPS_A_PIECE: f64 = 40_000.0;
const MAX_STEPS: f64 = 1_000_000.0;

/// One table's length of cloth.
pub(super) struct Length {
    /// How far along the cloth it begins, if that is fixed.
    pub start: Option<f64>,
    pub pieces: Vec<Laid>,
    pub sheet: LaidSheet,
}

/// `bare` is a table's length with nothing on it yet.
pub(super) fn arrange(
    job: &Fabric,
    blanks: &[Blank],
    bare: &LaidSheet,
    findings: &mut Vec<Finding>,
) -> Result<Vec<Length>, NestError> {
    let turns: &[f64] = match job.turns {
        Turns::OneWay => &[0.0],
        Turns::TwoWay => &[0.0, PI],
        Turns::FourWay => &[0.0, FRAC_PI_2, PI, -FRAC_PI_2],
    };
    // The layout is turned into whole micrometres later, which must not take it off the cloth.
    let margin = bare.margin.max(0.01);
    let pinning = pinning(job, blanks, bare, findings);
    let is_bound = job.repeat_along.or(job.repeat_across).is_some()
        || blanks.iter().any(|blank| blank.laid.is_on_fold);
    let mut placements = match is_bound {
        true => pinning.fixed.clone(),
        false => nest(job, blanks, &pinning.fixed, bare.size, margin, turns)?,
    };
    let (is_in_rows, mut size) = (is_bound || !job.flaws.is_empty(), bare.size);
    if is_in_rows {
        // The nest is kept but for the pieces that meet a flaw.
        let mut rows = Rows::new(job, size, margin, turns);
        placements.iter().for_each(|at| rows.keep(&blanks[at.part], *at, pinning.holds(at)));
        let kept: BTreeSet<_> = rows.placed.iter().map(|at| (at.part, at.copy)).collect();
        let mut largest_first: Vec<usize> = (0..blanks.len()).collect();
        let bulk = |at: usize| (blanks[at].laid.is_on_fold, blanks[at].laid.shape.area() as u64);
        largest_first.sort_by_key(|&at| std::cmp::Reverse(bulk(at)));
        for part in largest_first {
            let waiting = (0..blanks[part].copies).filter(|&copy| !kept.contains(&(part, copy)));
            rows.place(&blanks[part], part, &waiting.collect::<Vec<_>>())
                .ok_or(NestError::TooLarge { part })?;
        }
        (placements, size) = (rows.placed, rows.size);
    }
    let mut lengths = BTreeMap::new();
    for at in &placements {
        let length = lengths.entry(at.sheet).or_insert_with(|| {
            let start = Vec2::X * size.x * at.sheet as f64;
            let flaw = |&[x, y, width]: &[f64; 3]| (Vec2::new(x, y) - start, width);
            let sheet = LaidSheet {
                number: at.sheet + 1,
                size,
                turns: turns.to_vec(),
                flaws: job.flaws.iter().map(flaw).collect(),
                repeat: [job.repeat_along, job.repeat_across],
                repeat_start: job.repeat_start.into(),
                ..bare.clone()
            };
            Length { start: is_in_rows.then_some(start.x), pieces: Vec::new(), sheet }
        });
        let Blank { laid, anchor, size, .. } = &blanks[at.part];
        length.pieces.push(laid.mapped(|point| at.apply(point)));
        length.sheet.pieces.push(LaidPiece {
            size: size.clone(),
            cuts: at.lines(&laid.slits),
            anchor: at.apply(*anchor),
            is_on_fold: laid.is_on_fold,
            ..pinning.piece(at, &laid.shape.clone().into())
        });
    }
    lengths.values_mut().for_each(|length| length.sheet.check_pins());
    Ok(lengths.into_values().collect())
}

/// The pins of this cloth. A half piece only slides along the fold, whatever its pin says.
fn pinning(
    job: &Fabric,
    blanks: &[Blank],
    bare: &LaidSheet,
    findings: &mut Vec<Finding>,
) -> Pinning {
    let named = |blank: &Blank| Named {
        name: blank.laid.name.clone(),
        middle: blank.laid.shape.bounds().centre(),
        copies: blank.copies,
    };
    let pins = job.pins.iter().filter(|pin| {
        let cloths = pin.fabric.as_ref().zip(bare.fabric.as_ref());
        cloths.is_none_or(|(named, own)| is_same_cloth(named, own))
    });
    let mut pinning = Pinning::new(pins, blanks.iter().map(named), findings);
    for at in pinning.fixed.iter_mut().filter(|at| blanks[at.part].laid.is_on_fold) {
        let bounds = blanks[at.part].laid.shape.bounds();
        let along = at.apply(bounds.centre()).x - bounds.centre().x;
        (at.turn, at.shift) = (0.0, Vec2::new(along, bare.size.y - bounds.max.y));
    }
    pinning
}

/// On one strip if the table holds that, and else on several of its lengths.
fn nest(
    job: &Fabric,
    blanks: &[Blank],
    fixed: &[Placement],
    usable: Vec2,
    margin: f64,
    turns: &[f64],
) -> Result<Vec<Placement>, NestError> {
    let part = |blank: &Blank| Part {
        outline: blank.laid.shape.outline.clone(),
        holes: Vec::new(),
        turns: turns.to_vec(),
        copies: blank.copies,
    };
    let parts: Vec<Part> = blanks.iter().map(part).collect();
    let total: usize = parts.iter().map(|part| part.copies).sum();
    let steps = job.effort * (STEPS_A_PIECE * (total - 1) as f64).min(MAX_STEPS);
    let settings = nesting::Settings {
        gap: job.gap,
        margin,
        seed: job.seed,
        effort: Effort::Steps(steps as u64),
        fill_holes: false,
    };
    let on = |stock| nesting::nest_around(&parts, fixed, stock, &settings);
    let area: f64 = blanks.iter().map(|blank| blank.laid.shape.area() * blank.copies as f64).sum();
    let may_be_one = area < usable.element_product() && fixed.iter().all(|at| at.sheet == 0);
    let layout = match may_be_one.then(|| on(Stock::Strip { width: usable.y })).transpose()? {
        Some(strip) if strip.length <= usable.x => strip,
        _ => on(Stock::Sheets { length: usable.x, width: usable.y })?,
    };
    Ok(layout.placements)
}
