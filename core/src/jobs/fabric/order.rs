//! What a job is to cut: the pieces of all its files, in the sizes, numbers and cloth that are wanted.

use std::collections::BTreeMap;

use super::settings::Fabric;
use super::sources::{Source, read_source};
use crate::files::{Files, file_name, file_stem};
use crate::formats::pattern::{LeftOut, Pattern, Piece, is_same_cloth};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::model::OutputFile;
use crate::{Finding, FindingKind, InputError, Result};

/// A traced piece that may be further out than this gets a warning, in mm.
const TROUBLING_ERROR: f64 = 2.0;

/// A piece lies aslant on its page if the smallest box around it is only this share of the upright one.
const ASLANT: f64 = 0.75;
const GRAIN_IS_ASSUMED: &str = "its grain is not drawn, and is assumed (--grain, --piece-grain)";

#[derive(Default)]
pub(super) struct Order {
    /// The pieces of every cloth, each with a grain and with its counts for the whole job.
    pub list: Pattern,
    /// Those of this job's cloth. There are none if it must still be chosen.
    pub pieces: Vec<Piece>,
    pub cloths: Vec<String>,
    pub findings: Vec<Finding>,
    pub overlays: Vec<OutputFile>,
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.take(40).map(quoted).collect::<Vec<_>>().join(", ")
}

impl Order {
    /// The pieces as the files have them, and how many garments of each size are wanted.
    pub fn read(job: &Fabric, files: &Files) -> Result<(Self, BTreeMap<String, usize>)> {
        let (mut order, mut garments) = (Self::default(), BTreeMap::new());
        if job.order.is_empty() {
            order.read_files(job, files, job.file.size.as_deref())?;
        }
        for (size, &count) in job.order.iter().filter(|(_, count)| **count > 0) {
            let first = order.list.pieces.len();
            let size = order.read_files(job, files, Some(size))?.ok_or_else(|| {
                InputError::new("the pattern names no sizes to order")
                    .with_hint("give --copies for several of it")
            })?;
            if garments.insert(size.clone(), count as usize).is_some() {
                return Err(InputError::new(format!("size {} is ordered twice", quoted(&size))));
            }
            for piece in &mut order.list.pieces[first..] {
                if !piece
                    .name
                    .strip_suffix(&size)
                    .is_some_and(|rest| rest.ends_with(['_', ' ', '-']))
                {
                    piece.aliases.push(piece.name.clone());
                    piece.name = format!("{} {size}", piece.name);
                }
                piece.size = Some(size.clone());
            }
        }
        Ok((order, garments))
    }

    pub fn gather(job: &Fabric, files: &Files) -> Result<Self> {
        let (mut order, garments) = Self::read(job, files)?;
        for correction in &job.photo.corrections {
            if job.patterns.iter().all(|name| file_name(name) != correction.photo) {
                let message = format!(
                    "an outline is corrected on {}, which is not a photo of this job",
                    quoted(&correction.photo)
                );
                order.remark(Finding::warning(FindingKind::Pattern, message));
            }
        }
        order.list.overrule(&job.file)?;
        order.choose_pieces(job)?;
        for piece in &mut order.list.pieces {
            let garments = piece.size.as_ref().and_then(|size| garments.get(size)).unwrap_or(&1);
            let count = |same: usize, other: usize| {
                let one = same
                    .saturating_mul(job.copies)
                    .saturating_add(other.saturating_mul(job.mirrored));
                one.saturating_mul(*garments)
            };
            (piece.copies, piece.mirrored) =
                (count(piece.copies, piece.mirrored), count(piece.mirrored, piece.copies));
        }
        order.choose_cloth(job)?;
        order.pieces.iter().find_map(Piece::doubt).cloned().map_or(Ok(()), Err)?;
        order.warn(job);
        Ok(order)
    }

    fn remark(&mut self, finding: Finding) {
        if !self.findings.iter().any(|known| known.message == finding.message) {
            self.findings.push(finding);
        }
    }

    /// Adds the pieces of every file in one size, and gives that size as the files name it.
    fn read_files(
        &mut self,
        job: &Fabric,
        files: &Files,
        size: Option<&str>,
    ) -> Result<Option<String>> {
        let (mut settings, mut found) = (job.file.clone(), None);
        settings.size = size.map(str::to_owned);
        let are_several = job.patterns.len() > 1;
        for (name, number) in job.patterns.iter().zip(1..) {
            let mut overlay = Vec::new();
            let Source { mut pattern, traced } = files.parse(name, |bytes| {
                read_source(bytes, &job.photo.of(name), &settings, Some(&mut overlay))
            })?;
            if job.grain.is_none() && pattern.pieces.iter().any(|piece| piece.grain.is_none()) {
                let way =
                    if traced.is_some() { "along each piece's length" } else { "up the page" };
                pattern.notes.push(format!(
                    "where no grain line is drawn, the grain is taken to run {way} (--grain)"
                ));
            }
            for note in &pattern.notes {
                self.remark(Finding::note(
                    FindingKind::Pattern,
                    format!("{}: {note}", quoted(file_name(name))),
                ));
            }
            for piece in &mut pattern.pieces {
                piece.why.extend(piece.grain.is_none().then(|| GRAIN_IS_ASSUMED.to_owned()));
                let usual =
                    if traced.is_some() { lengthwise(&piece.shape.outline).0 } else { Vec2::Y };
                piece.grain = piece
                    .grain
                    .or(job.grain.map(|degrees| Vec2::from_angle(degrees.to_radians())))
                    .or(Some(usual));
            }
            for (_, number) in traced
                .iter()
                .flat_map(|traced| traced.pieces.iter().zip(1..))
                .filter(|(piece, _)| piece.is_ragged)
            {
                let file =
                    if are_several { format!("{} ", file_stem(name)) } else { String::new() };
                let message = format!(
                    "{} has a ragged outline, as if parts of it have the table's shade; look at the marked-up picture",
                    quoted(&format!("{file}piece {number}"))
                );
                self.remark(Finding::warning(FindingKind::RaggedOutline, message));
            }
            let picture = format!(
                "trace{}.png",
                if are_several { format!("-{number}") } else { String::new() }
            );
            if traced.is_some() && self.overlays.iter().all(|known| known.name != picture) {
                self.overlays.push(OutputFile::new(picture, overlay));
            }
            found = found.or(pattern.size.take());
            if self.list.sizes.is_empty() {
                self.list.sizes = std::mem::take(&mut pattern.sizes);
            }
            self.list.add(pattern, are_several.then_some(name.as_str()));
        }
        Ok(found)
    }

    /// Keeps the pieces that are asked for, or else all but the options, whose quantity is 0.
    fn choose_pieces(&mut self, job: &Fabric) -> Result<()> {
        job.pieces.iter().try_for_each(|name| self.list.require_piece(name))?;
        let is_option = |piece: &Piece| piece.copies == 0 && piece.mirrored == 0;
        if !job.pieces.is_empty() {
            self.list.left_out.clear();
            self.list.pieces.retain(|piece| job.pieces.iter().any(|name| piece.is_named(name)));
            self.list
                .pieces
                .iter_mut()
                .filter(|piece| is_option(piece))
                .for_each(|piece| piece.copies = 1);
        }
        let options: Vec<Piece> =
            self.list.pieces.extract_if(.., |piece| is_option(piece)).collect();
        if self.list.pieces.is_empty() && !job.patterns.is_empty() {
            let names = listed(options.iter().map(|piece| piece.name.as_str()));
            let error = InputError::new("every piece has a quantity of 0");
            return Err(if options.is_empty() {
                error
            } else {
                error.with_hint(format!("name those to cut with --piece: {names}"))
            });
        }
        let why = "its quantity is 0; --piece or --cut asks for it";
        let left_out =
            options.into_iter().map(|piece| LeftOut { name: piece.name, why: why.to_owned() });
        self.list.left_out.extend(left_out);
        Ok(())
    }

    fn choose_cloth(&mut self, job: &Fabric) -> Result<()> {
        for piece in &self.list.pieces {
            if !self.cloths.iter().any(|cloth| cloth.eq_ignore_ascii_case(piece.cloth())) {
                self.cloths.push(piece.cloth().to_owned());
            }
        }
        let all = listed(self.cloths.iter().map(String::as_str));
        let find = |asked: &String| {
            let exact = self.cloths.iter().find(|cloth| cloth.eq_ignore_ascii_case(asked.trim()));
            exact
                .or_else(|| self.cloths.iter().find(|cloth| is_same_cloth(asked, cloth)))
                .ok_or_else(|| {
                    InputError::new(format!("no piece is cut from {}", quoted(asked)))
                        .with_hint(format!("the cloths are {all}"))
                })
        };
        job.widths.keys().try_for_each(|cloth| find(cloth).map(drop))?;
        let cloth = match (&job.fabric, &self.cloths[..]) {
            (_, []) => return Ok(()),
            (Some(asked), _) => find(asked)?,
            (None, [only]) => only,
            (None, _) => {
                let message = format!(
                    "the pieces are of different cloths, which never share a lay; give --fabric with one of {all}"
                );
                self.findings.push(Finding::error(FindingKind::Pattern, message));
                return Ok(());
            }
        };
        self.pieces = self
            .list
            .pieces
            .iter()
            .filter(|piece| piece.cloth().eq_ignore_ascii_case(cloth))
            .cloned()
            .collect();
        if self.cloths.len() > 1 {
            let message =
                format!("this job cuts the pieces of {}, of the cloths {all}", quoted(cloth));
            self.findings.push(Finding::note(FindingKind::Pattern, message));
        }
        Ok(())
    }

    fn warn(&mut self, job: &Fabric) {
        for piece in self.list.left_out.clone() {
            self.remark(Finding::warning(
                FindingKind::Pattern,
                format!("{} is left out: {}", quoted(&piece.name), piece.why),
            ));
        }
        if self.list.lacks_allowance && job.allowance.is_none() {
            let message = "the pattern says that it has no seam allowance, and none is added; give --allowance";
            self.findings.push(Finding::warning(FindingKind::Pattern, message));
        }
        let is_guessed = |piece: &&Piece| {
            job.grain.is_none()
                && piece.error.is_none()
                && piece.why.iter().any(|why| why == GRAIN_IS_ASSUMED)
        };
        let aslant: Vec<Finding> =
            self.pieces.iter().filter(is_guessed).filter_map(if_aslant).collect();
        aslant.into_iter().for_each(|warning| self.remark(warning));
        let errors = self.pieces.iter().filter_map(|piece| Some((piece.error?, &piece.name)));
        if let Some((error, name)) = errors.max_by(|a, b| a.0.total_cmp(&b.0)) {
            let what = format!(
                "the traced outlines may be out by up to {error:.1} mm, at worst that of {}",
                quoted(name)
            );
            self.findings.push(match error > TROUBLING_ERROR {
                true => Finding::warning(
                    FindingKind::TraceError,
                    format!(
                        "{what}; markers near the corners of the photo do better (--marker-sheet)"
                    ),
                ),
                false => Finding::note(FindingKind::TraceError, what),
            });
        }
    }
}

/// Pattern software turns pieces to save paper, and "up the page" is then the bias.
fn if_aslant(piece: &Piece) -> Option<Finding> {
    let (along, least) = lengthwise(&piece.shape.outline);
    let degrees = along.to_angle().to_degrees();
    let message = format!(
        "piece {} has no grain line and lies aslant on its page, so it is cut off the straight grain; \
         if its length is the grain, give it {degrees:.0}° with --piece-grain",
        quoted(&piece.name)
    );
    (least < ASLANT * piece.shape.bounds().size().element_product())
        .then(|| Finding::warning(FindingKind::Pattern, message))
}

/// The way along the smallest rectangle around an outline, and that rectangle's area.
fn lengthwise(outline: &[Vec2]) -> (Vec2, f64) {
    let hull = ring::convex_hull(outline.iter().copied());
    let boxed = |(from, to): (Vec2, Vec2)| {
        let along = (to - from).normalize_or(Vec2::X);
        let size =
            Rect::around(hull.iter().map(|&p| Vec2::new(along.dot(p), along.perp_dot(p)))).size();
        (size.element_product(), if size.x >= size.y { along } else { along.perp() })
    };
    let (area, along) =
        ring::edges(&hull).map(boxed).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Vec2::Y));
    // Of its two ends, the one nearer the top of the photo, so that a nap runs one way.
    (if along.y + 0.2 * along.x < 0.0 { -along } else { along }, area)
}
