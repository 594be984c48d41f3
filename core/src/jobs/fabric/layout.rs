//! From the pieces of an order to their copies on the cloth, in lengths that the table holds.

use serde_json::json;

use super::arrange::{Length, arrange};
use super::blank::Blank;
use super::marker;
use super::settings::Fabric;
use crate::formats::pattern::{Piece, is_same_cloth};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::jobs::nesting::NestError;
use crate::materials::sheet::knife::Laid;
use crate::materials::sheet::layout::{LaidPiece, LaidSheet};
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// The usual width of dress cloth, in mm.
const USUAL_WIDTH: f64 = 1400.0;
const MAX_COPIES: usize = 5_000;

/// One length of cloth on the table.
#[derive(Default)]
pub(super) struct Lay {
    pub pieces: Vec<Laid>,
    pub cloth: Vec2,
    /// This length and all the others.
    pub sheets: Vec<LaidSheet>,
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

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
    let bare = |usable: Vec2| LaidSheet {
        fabric: Some(first.cloth().to_owned()),
        thickness: job.thickness,
        size: usable,
        margin,
        gap: job.gap,
        is_doubled: job.doubled,
        ..LaidSheet::default()
    };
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
            if !job.pins.is_empty() {
                let message =
                    "a marker is cut as it lies, so no pin holds; give --nest to move its pieces";
                lay.findings.push(Finding::warning(FindingKind::Pin, message));
            }
            let bare = LaidSheet { is_marker: true, ..bare(lay.cloth.min(room)) };
            let length = |((start, pieces), number): ((f64, Vec<Laid>), usize)| {
                let sheet = LaidSheet {
                    number,
                    pieces: pieces.iter().map(as_it_lies).collect(),
                    ..bare.clone()
                };
                Length { start: Some(start), pieces, sheet }
            };
            lengths.into_iter().zip(1..).map(length).collect()
        }
        None => {
            let (blanks, usable) = (lay.blanks(job, pieces)?, lay.cloth.min(room));
            match arrange(job, &blanks, &bare(usable), &mut lay.findings) {
                Ok(lengths) => lengths,
                Err(error) => return lay.refused_for(error, &blanks, usable - 2.0 * margin),
            }
        }
    };
    lay.choose_length(job, lengths, room, margin)?;
    Ok(lay)
}

fn as_it_lies(piece: &Laid) -> LaidPiece {
    LaidPiece {
        name: piece.name.clone(),
        copy: 1,
        shape: piece.shape.clone().into(),
        cuts: piece.slits.clone(),
        middle: piece.shape.bounds().centre(),
        ..LaidPiece::default()
    }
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
        mut lengths: Vec<Length>,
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
        let to_buy = lengths.iter().fold(0.0, |so_far: f64, Length { start, pieces, .. }| {
            so_far.max(start.unwrap_or(so_far) + used(pieces))
        });
        let share = 100.0 * lengths.iter().map(|length| area(&length.pieces)).sum::<f64>()
            / (to_buy * self.cloth.y);
        self.sheets = lengths.iter_mut().map(|length| std::mem::take(&mut length.sheet)).collect();
        self.findings.extend(self.sheets[number - 1].findings.iter().cloned());
        let Length { start, pieces, .. } = lengths.swap_remove(number - 1);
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
