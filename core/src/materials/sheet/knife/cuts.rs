//! The cuts must stay on the cloth and out of the pieces, and cut each piece whole, inside first.

use rayon::prelude::*;

use super::cutting::{Cut, Cutting, Laid};
use crate::formats::text::quoted;
use crate::geometry::polygon::Rect;
use crate::geometry::{Lines, Vec2};
use crate::materials::sheet::difference::{Difference, Missing, nothing_cut, segments};
use crate::model::{Fault, Locator, Stats, Stretch, stretches};
use crate::{Finding, FindingKind};

/// A cut this near to a line is that line, in mm.
const ON_LINE: f64 = 0.1;
/// Cuts are looked at this often at least, so a nick of `ON_LINE` and half of this cannot hide.
const FINEST: f64 = 0.1;
/// A thread of this length left uncut is not missed.
const COVERAGE_STEP: f64 = 0.5;
/// A cut in the waste is stray once it runs this far past the overcut, in mm.
const BEYOND_OVERCUT: f64 = 1.0;

pub(super) fn check(
    cutting: &Cutting,
    cuts: &[Cut],
    locator: Locator,
    stats: &mut Stats,
) -> Vec<Finding> {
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
    if cutting.pieces.is_empty() {
        if cutting.must_cut && cuts.iter().all(|cut| cut.trace.length() == 0.0) {
            findings.push(nothing_cut("the blade never moves in the cloth"));
        }
        return findings;
    }
    // A blade that stops short of the mat only scores the cloth.
    let through = cuts.iter().filter(|cut| cut.step.from[2].max(cut.step.to[2]) <= 0.0);
    let made = Lines::new(through.map(|cut| [cut.trace.from, cut.trace.to]).collect());
    let mut difference = Difference::default();
    let is_made = |point| made.distance(point) <= ON_LINE;
    let compare =
        |piece: &Laid| difference.compare(&segments(&piece.lines()), COVERAGE_STEP, is_made);
    let missing: Vec<Option<Missing>> = cutting.pieces.iter().map(compare).collect();
    let of_piece = |(piece, missing)| check_piece(piece, missing, cuts, locator);
    findings.par_extend(cutting.pieces.par_iter().zip(missing).flat_map_iter(of_piece));
    findings.extend(strays(cutting, cuts, &mut difference, locator));
    difference.report(stats);
    findings
}

/// Cuts through the cloth around the pieces. Those into a piece are counted, and reported elsewhere.
fn strays(
    cutting: &Cutting,
    cuts: &[Cut],
    difference: &mut Difference,
    locator: Locator,
) -> Vec<Finding> {
    let lines: Vec<Vec<Vec2>> = cutting.pieces.iter().flat_map(Laid::lines).collect();
    let (pattern, reach) = (Lines::new(segments(&lines)), cutting.overcut + BEYOND_OVERCUT);
    let off = |point| Some(pattern.distance(point)).filter(|off| *off > reach);
    let stray = |cut: &Cut| cut.trace.stray(reach, off);
    let mut strays: Vec<_> = cuts.par_iter().filter_map(stray).collect();
    difference.extra = strays.iter().fold(0.0, |sum, (_, length)| sum + length);
    strays.retain(|(fault, _)| {
        let place = locator.tip(fault).truncate();
        !cutting.pieces.iter().any(|piece| piece.shape.contains(place))
    });
    let finding = |stretch: &Stretch| {
        let off = stretch.worst.amount;
        let what = format!("the blade cuts {off:.1} mm from the nearest line of the pattern");
        locator.error(FindingKind::StrayCut, stretch, &what, "lift it here, or plan the job again")
    };
    stretches(strays.into_iter().map(|(fault, _)| fault)).iter().map(finding).collect()
}

fn check_piece(
    piece: &Laid,
    missing: Option<Missing>,
    cuts: &[Cut],
    locator: Locator,
) -> Vec<Finding> {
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
    if let Some(Missing { first, length }) = missing {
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
