//! The cuts must stay on the cloth and out of the pieces, and cut each piece whole, inside first.

use rayon::prelude::*;

use super::cutting::{Cut, Cutting, Laid};
use crate::formats::text::quoted;
use crate::geometry::polygon::Rect;
use crate::geometry::{Lines, Vec2};
use crate::model::{Fault, Locator, stretches};
use crate::{Finding, FindingKind};

/// A cut this near to a line is that line, in mm.
const ON_LINE: f64 = 0.1;
/// Cuts are looked at this often at least, so a nick of `ON_LINE` and half of this cannot hide.
const FINEST: f64 = 0.1;
/// A thread of this length left uncut is not missed.
const COVERAGE_STEP: f64 = 0.5;

fn segments<'a>(lines: impl IntoIterator<Item = &'a Vec<Vec2>>) -> Vec<[Vec2; 2]> {
    lines.into_iter().flat_map(|line| line.windows(2)).map(|pair| [pair[0], pair[1]]).collect()
}

pub(super) fn check(cutting: &Cutting, cuts: &[Cut], locator: Locator) -> Vec<Finding> {
    let mut findings = Vec::new();
    for stretch in stretches(cuts.iter().filter_map(|cut| cut.trace.beyond(cutting.cloth))) {
        let what = format!("the blade cuts {:.1} mm off the cloth", stretch.worst.amount);
        findings.push(locator.error(
            FindingKind::OffCloth,
            &stretch,
            &what,
            "use more cloth, or move the work",
        ));
    }
    if !cutting.pieces.is_empty() {
        // A blade that stops short of the mat only scores the cloth.
        let through = cuts.iter().filter(|cut| cut.step.from[2].max(cut.step.to[2]) <= 0.0);
        let made = Lines::new(through.map(|cut| [cut.trace.from, cut.trace.to]).collect());
        let of_piece = |piece| check_piece(piece, cuts, &made, locator);
        findings.par_extend(cutting.pieces.par_iter().flat_map_iter(of_piece));
    }
    findings
}

fn check_piece(piece: &Laid, cuts: &[Cut], made: &Lines, locator: Locator) -> Vec<Finding> {
    let (lines, name) = (piece.lines(), quoted(&piece.name));
    let (inner, outline) = lines.split_at(lines.len() - 1);
    let (inner, outline) = (Lines::new(segments(inner)), Lines::new(segments(outline)));
    let bounds = piece.shape.bounds().grown(ON_LINE);
    let (mut nicks, mut last_inner, mut last_outline) = (Vec::new(), None, 0);
    let traces = cuts.iter().map(|cut| cut.trace);
    for cut in traces.filter(|cut| bounds.meets(&Rect::around([cut.from, cut.to]))) {
        let length = cut.length();
        let (mut along, mut on_outline, mut deepest) = (0.0, 0.0, None::<Fault>);
        loop {
            let fraction = if length > 0.0 { along / length } else { 1.0 };
            let point = cut.at(fraction);
            let (to_inner, to_outline) = (inner.distance(point), outline.distance(point));
            let off = to_inner.min(to_outline);
            if off > ON_LINE
                && deepest.is_none_or(|fault| off > fault.amount)
                && piece.shape.contains(point)
            {
                deepest = Some(Fault { fraction, ..Fault::at(cut.waypoint, off) });
            } else if to_outline <= ON_LINE {
                on_outline += FINEST;
            } else if to_inner <= ON_LINE {
                last_inner = Some(Fault { fraction, ..Fault::at(cut.waypoint, 0.0) });
            }
            if along >= length {
                break;
            }
            along = (along + (off - ON_LINE).max(FINEST)).min(length);
        }
        nicks.extend(deepest);
        // A notch crosses the outline; only a cut along it frees the piece.
        if on_outline > 5.0 * FINEST {
            last_outline = cut.waypoint;
        }
    }
    let mut findings = Vec::new();
    for stretch in stretches(nicks) {
        let what = format!("the blade cuts {:.2} mm into piece {name}", stretch.worst.amount);
        findings.push(locator.error(
            FindingKind::CutIntoPiece,
            &stretch,
            &what,
            "shorten the overcut, or plan the job again",
        ));
    }
    let samples = |[from, to]: [Vec2; 2]| {
        let count = (from.distance(to) / COVERAGE_STEP).ceil().max(1.0);
        (0..count as usize)
            .map(move |at| (from.lerp(to, (at as f64 + 0.5) / count), from.distance(to) / count))
    };
    let missed: Vec<_> = segments(&lines)
        .into_iter()
        .flat_map(samples)
        .filter(|(point, _)| made.distance(*point) > ON_LINE)
        .collect();
    if let Some((first, _)) = missed.first() {
        let length: f64 = missed.iter().map(|(_, length)| length).sum();
        let message = format!(
            "{length:.1} mm of piece {name} is not cut, from ({:.1}, {:.1}) on; plan the job again",
            first.x, first.y
        );
        findings.push(Finding::error(FindingKind::Uncut, message).near(first.extend(0.0)));
    } else {
        for stretch in
            stretches(last_inner.filter(|fault| fault.waypoint > last_outline && last_outline > 0))
        {
            let what = format!("piece {name} is cut inside after its outline has set it loose");
            findings.push(locator.error(
                FindingKind::CutOrder,
                &stretch,
                &what,
                "make the inner cuts first",
            ));
        }
    }
    findings
}
