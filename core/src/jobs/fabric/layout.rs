//! From the pieces of an order to their copies on the cloth, in lengths that the table holds.

use std::f64::consts::{FRAC_PI_2, PI};

use serde_json::json;

use super::blank::Blank;
use super::marker;
use super::rows::Rows;
use super::settings::{Fabric, Turns};
use crate::formats::pattern::{Piece, is_same_cloth};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::jobs::nesting::{self, Effort, NestError, Part, Stock};
use crate::materials::sheet::knife::Laid;
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// The usual width of dress cloth, in mm.
const USUAL_WIDTH: f64 = 1400.0;
const MAX_COPIES: usize = 5_000;
/// Trial positions a piece at an effort of 1, and the most in all.
const STEPS_A_PIECE: f64 = 40_000.0;
const MAX_STEPS: f64 = 1_000_000.0;

/// One length of cloth on the table.
#[derive(Default)]
pub(super) struct Lay {
    pub pieces: Vec<Laid>,
    pub cloth: Vec2,
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

/// The pieces of each table's length, and how far along the cloth it begins if that is fixed.
type Lengths = Vec<(Option<f64>, Vec<Laid>)>;

/// `room` is how much of the table the cloth may take. `marker` is the extent of the file's own
/// layout, if it has one.
pub(super) fn lay_out(
    job: &Fabric,
    pieces: &[Piece],
    marker: Option<Rect>,
    room: Vec2,
    margin: f64,
) -> Result<Lay> {
    let mut lay = Lay {
        cloth: Vec2::new(job.length.unwrap_or(room.x), job.width.unwrap_or(room.y)),
        ..Lay::default()
    };
    let Some(first) = pieces.first() else { return Ok(lay) };
    let own_width = job.widths.iter().find(|(cloth, _)| is_same_cloth(cloth, first.cloth()));
    let width = own_width.map(|(_, width)| *width).or(job.width);
    let layers = if job.doubled { 2.0 } else { 1.0 };
    lay.cloth.y = width.map_or((USUAL_WIDTH / layers).min(room.y), |width| width / layers);
    let total = pieces.iter().fold(0_usize, |sum, piece| {
        sum.saturating_add(piece.copies).saturating_add(piece.mirrored)
    });
    if !(1..=MAX_COPIES).contains(&total) {
        return Err(InputError::new(format!(
            "that makes {total} pieces; a job has 1 to {MAX_COPIES}"
        )));
    }
    let lengths = match marker.filter(|_| !job.nest) {
        Some(marker) => {
            lay.cloth.y = width.unwrap_or((marker.size().y + 2.0 * margin).min(room.y));
            lay.stats.insert("as_laid".into(), true.into());
            let lengths = marker::as_laid(
                job,
                pieces,
                marker,
                lay.cloth.min(room),
                margin,
                &mut lay.findings,
            )?;
            lengths.into_iter().map(|(start, pieces)| (Some(start), pieces)).collect()
        }
        None => {
            let (blanks, usable) = (lay.blanks(job, pieces)?, lay.cloth.min(room));
            match arrange(job, &blanks, usable, margin) {
                Ok(lengths) => lengths,
                Err(error) => return lay.refused_for(error, &blanks, usable - 2.0 * margin),
            }
        }
    };
    lay.choose_length(job, lengths, room, margin)?;
    Ok(lay)
}

fn arrange(
    job: &Fabric,
    blanks: &[Blank],
    usable: Vec2,
    margin: f64,
) -> std::result::Result<Lengths, NestError> {
    let turns: &[f64] = match job.turns {
        Turns::OneWay => &[0.0],
        Turns::TwoWay => &[0.0, PI],
        Turns::FourWay => &[0.0, FRAC_PI_2, PI, -FRAC_PI_2],
    };
    // The layout is turned into whole micrometres later, which must not take it off the cloth.
    let margin = margin.max(0.01);
    let mut rows = Rows::new(job, usable, margin, turns);
    let is_bound = job.repeat_along.or(job.repeat_across).is_some()
        || blanks.iter().any(|blank| blank.laid.is_on_fold);
    let mut waiting: Vec<usize> = blanks.iter().map(|blank| blank.copies).collect();
    if !is_bound {
        let nested = nest(job, blanks, usable, margin, turns)?;
        if job.flaws.is_empty() {
            return Ok(nested
                .into_iter()
                .map(|pieces| (None, pieces.into_iter().map(|(_, laid)| laid).collect()))
                .collect());
        }
        // The nest is kept but for the pieces that meet a flaw.
        for (length, pieces) in nested.into_iter().enumerate() {
            pieces
                .into_iter()
                .for_each(|(blank, laid)| waiting[blank] -= usize::from(rows.keep(length, &laid)));
        }
    }
    let mut largest_first: Vec<usize> = (0..blanks.len()).collect();
    let bulk = |at: usize| (blanks[at].laid.is_on_fold, blanks[at].laid.shape.area() as u64);
    largest_first.sort_by_key(|&at| std::cmp::Reverse(bulk(at)));
    for part in largest_first {
        rows.place(&blanks[part], waiting[part]).ok_or(NestError::TooLarge { part })?;
    }
    Ok(rows.into_lengths().into_iter().map(|(start, pieces)| (Some(start), pieces)).collect())
}

/// For each table's length, its pieces and the blanks that they are copies of.
fn nest(
    job: &Fabric,
    blanks: &[Blank],
    usable: Vec2,
    margin: f64,
    turns: &[f64],
) -> std::result::Result<Vec<Vec<(usize, Laid)>>, NestError> {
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
    let area: f64 = blanks.iter().map(|blank| blank.laid.shape.area() * blank.copies as f64).sum();
    let strip = (area < usable.element_product())
        .then(|| nesting::nest(&parts, Stock::Strip { width: usable.y }, &settings));
    let layout = match strip.transpose()? {
        Some(strip) if strip.length <= usable.x => strip,
        _ => nesting::nest(&parts, Stock::Sheets { length: usable.x, width: usable.y }, &settings)?,
    };
    let mut lengths = vec![Vec::new(); layout.sheets];
    for placement in &layout.placements {
        lengths[placement.sheet].push((
            placement.part,
            blanks[placement.part].laid.mapped(|point| placement.apply(point)),
        ));
    }
    Ok(lengths)
}

impl Lay {
    /// What is to be laid out: each piece as it is drawn, and mirrored.
    fn blanks(&mut self, job: &Fabric, pieces: &[Piece]) -> Result<Vec<Blank>> {
        let (mut blanks, mut listed) = (Vec::new(), Vec::new());
        for piece in pieces {
            let blank = Blank::of(job, piece, &mut self.findings)?;
            let shape = &blank.laid.shape;
            let mut entry = json!({
                "name": piece.name, "area_mm2": rounded(shape.area()), "perimeter_mm": rounded(ring::length(&shape.outline)),
                "copies": piece.copies, "mirrored": piece.mirrored, "fabric": piece.cloth(),
            });
            piece.error.into_iter().for_each(|error| entry["error_mm"] = rounded(error).into());
            piece.size.iter().for_each(|size| entry["size"] = json!(size));
            listed.push(entry);
            if job.doubled {
                blanks.push(self.on_doubled_cloth(piece, blank));
                continue;
            }
            let mut other = Blank {
                copies: piece.mirrored,
                ..blank.mapped(|point| Vec2::new(point.x, -point.y))
            };
            other.laid.name += ", mirrored";
            blanks.extend([blank, other].into_iter().filter(|blank| blank.copies > 0));
        }
        self.stats.insert("pieces".into(), listed.into());
        Ok(blanks)
    }

    /// A cut gives one of each hand, or on the fold one whole piece.
    fn on_doubled_cloth(&mut self, piece: &Piece, blank: Blank) -> Blank {
        let wanted = piece.copies + piece.mirrored;
        let is_along = |[from, to]: [Vec2; 2]| {
            piece
                .grain
                .is_some_and(|grain| (to - from).normalize_or_zero().perp_dot(grain).abs() < 1e-3)
        };
        let is_half = piece.fold.is_some() && blank.laid.shape.area() > 1.5 * piece.shape.area();
        if let Some(half) = blank.half().filter(|_| is_half && piece.fold.is_some_and(is_along)) {
            return Blank { copies: wanted, ..half };
        }
        let copies = if is_half { wanted.div_ceil(2) } else { piece.copies.max(piece.mirrored) };
        if 2 * copies > wanted {
            let message = format!(
                "doubled cloth gives {} of piece {}, where {wanted} is wanted",
                2 * copies,
                quoted(&piece.name)
            );
            self.findings.push(Finding::note(FindingKind::Lays, message));
        }
        Blank { copies, ..blank }
    }

    fn refused_for(mut self, error: NestError, blanks: &[Blank], free: Vec2) -> Result<Self> {
        let (NestError::Degenerate { part } | NestError::TooLarge { part }) = error;
        let (name, size) =
            (quoted(&blanks[part].laid.name), blanks[part].laid.shape.bounds().size());
        if matches!(error, NestError::Degenerate { .. }) {
            return Err(InputError::new(format!("piece {name} is too small to cut")));
        }
        let message = format!(
            "piece {name} is {:.0} mm along the grain and {:.0} across, but the cloth on the table has room for {:.0} by {:.0}; \
             check the units, use wider cloth (--width), or turn it (--grain, --turns four-way)",
            size.x, size.y, free.x, free.y
        );
        self.findings.push(Finding::error(FindingKind::DoesNotFit, message));
        Ok(self)
    }

    /// Takes the table's length that the job names, and works out how much cloth all of them take.
    fn choose_length(
        &mut self,
        job: &Fabric,
        mut lengths: Lengths,
        room: Vec2,
        margin: f64,
    ) -> Result<()> {
        let (number, lays) = (job.lay.unwrap_or(1), lengths.len());
        if lays == 0 {
            return Ok(());
        } else if !(1..=lays).contains(&number) {
            return Err(InputError::new(format!(
                "there is no lay {number}; the pieces take {lays}"
            )));
        }
        let used = |pieces: &[Laid]| {
            pieces
                .iter()
                .map(|piece| piece.shape.bounds().max.x + margin)
                .fold(0.0, f64::max)
                .ceil()
        };
        let area = |pieces: &[Laid]| pieces.iter().map(|piece| piece.shape.area()).sum::<f64>();
        let to_buy = lengths.iter().fold(0.0, |so_far: f64, (start, pieces)| {
            so_far.max(start.unwrap_or(so_far) + used(pieces))
        });
        let share = 100.0 * lengths.iter().map(|(_, pieces)| area(pieces)).sum::<f64>()
            / (to_buy * self.cloth.y);
        let (start, pieces) = lengths.swap_remove(number - 1);
        if lays > 1 {
            let what =
                format!("the pieces take {lays} lays of up to {:.0} mm", self.cloth.x.min(room.x));
            let place = start
                .map(|start| format!(", which begins {start:.1} mm along the cloth"))
                .unwrap_or_default();
            self.findings.push(match job.lay {
                Some(_) => Finding::note(FindingKind::Lays, format!("{what}, and this is lay {number}{place}")),
                None => Finding::error(
                    FindingKind::DoesNotFit,
                    format!("{what}; use more cloth, plan them all with --all-lays, or one at a time with --lay 1 to --lay {lays}"),
                ),
            });
        }
        let width = self.cloth.y * if job.doubled { 2.0 } else { 1.0 };
        let message = format!(
            "the job takes {to_buy:.0} mm of cloth {width:.0} mm wide, of which {share:.0}% is used"
        );
        self.findings.push(Finding::note(FindingKind::Lays, message));
        let length = used(&pieces);
        self.cloth.x = job.length.unwrap_or(length);
        let figures = [
            ("cloth_length_mm", length),
            ("cloth_width_mm", self.cloth.y),
            ("density_percent", 100.0 * area(&pieces) / (length * self.cloth.y)),
            ("length_to_buy_mm", to_buy),
            ("used_percent", share),
        ];
        self.stats.extend(figures.map(|(name, figure)| (name.to_owned(), rounded(figure).into())));
        self.stats
            .extend([("parts".to_owned(), pieces.len().into()), ("lays".to_owned(), lays.into())]);
        self.pieces = pieces;
        Ok(())
    }
}
