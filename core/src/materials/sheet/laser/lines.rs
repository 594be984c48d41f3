//! The burns are the lines of the drawing: all of them, strongly enough, and no others.

use rayon::prelude::*;

use super::burning::{Burn, Sheet, Wanted};
use crate::geometry::{Lines, Vec2};
use crate::materials::sheet::difference::{Difference, Missing, segments};
use crate::model::{Locator, Stretch, stretches};
use crate::{Finding, FindingKind};

/// How far a burn may lie from the drawing, in mm.
const ON_LINE: f64 = 0.05;
/// A burn is compared with the drawing at this spacing, in mm.
const STRAY_STEP: f64 = 1.0;
/// The drawing is compared with the burns at this spacing, in mm, so no bridge that holds can hide.
const MISSING_STEP: f64 = 0.3;
/// A cut is made if its passes add up to this share of the dose that was planned.
const ENOUGH_TO_CUT: f64 = 0.75;
/// An engraved line shows if it has this share of the dose that was planned.
const ENOUGH_TO_SHOW: f64 = 0.5;

/// Burns where the drawing has no line, and cuts where it has only engraving.
pub(super) fn strays(
    burns: &[Burn],
    sheet: &Sheet,
    difference: &mut Difference,
    locator: Locator,
) -> Vec<Finding> {
    let [cuts, engraving] =
        [&sheet.cuts, &sheet.engraving].map(|lines| Lines::new(segments(lines)));
    let stray = |burn: &Burn| {
        let off = |point: Vec2| {
            let own = if burn.is_through { f64::INFINITY } else { engraving.distance(point) };
            (own > ON_LINE).then(|| own.min(cuts.distance(point))).filter(|off| *off > ON_LINE)
        };
        burn.trace.stray(STRAY_STEP, off)
    };
    let strays: Vec<_> = burns.par_iter().filter_map(stray).collect();
    difference.extra += strays.iter().map(|(_, length)| length).sum::<f64>();
    let finding = |stretch: &Stretch| {
        let worst =
            &burns[burns.partition_point(|burn| burn.trace.waypoint < stretch.worst.waypoint)];
        let (verb, line) =
            if worst.is_through { ("cuts", "cut") } else { ("marks the sheet", "line") };
        let what = match stretch.worst.amount {
            f64::INFINITY => format!("the beam {verb}, and the drawing has no {line}"),
            off => format!("the beam {verb} {off:.2} mm from the nearest {line} of the drawing"),
        };
        let advice = "travel with G0 and engrave weakly, or plan the job again";
        locator.error(FindingKind::StrayBurn, stretch, &what, advice)
    };
    stretches(strays.into_iter().map(|(fault, _)| fault)).iter().map(finding).collect()
}

/// The lines of the drawing that are not burnt, or too weakly.
pub(super) fn missing(
    burns: &[Burn],
    sheet: &Sheet,
    wanted: &Wanted,
    difference: &mut Difference,
) -> Vec<Finding> {
    let burnt = Lines::new(burns.iter().map(|burn| [burn.trace.from, burn.trace.to]).collect());
    // Two moves that meet near a point are one pass over it, unless the second turns back.
    let is_one_pass = |&a: &usize, &b: &usize| {
        let (ours, next) = (burns[a].trace, burns[b].trace);
        b == a + 1 && ours.to == next.from && (ours.to - ours.from).dot(next.to - next.from) >= 0.0
    };
    let dose = |point: Vec2, must_go_through: bool| {
        let mut near = burnt.near(point, ON_LINE);
        near.retain(|&burn| burns[burn].is_through || !must_go_through);
        let strongest = |pass: &[usize]| pass.iter().map(|&n| burns[n].dose).fold(0.0, f64::max);
        near.chunk_by(is_one_pass).map(strongest).sum::<f64>()
    };
    let to_cut = ENOUGH_TO_CUT * wanted.dose * f64::from(wanted.passes);
    let to_show = ENOUGH_TO_SHOW * wanted.engraving_dose;
    let kinds = [
        (&sheet.cuts, true, to_cut, "cut through"),
        (&sheet.engraving, false, to_show, "engraved"),
    ];
    let finding = |(lines, is_cut, enough, made): (&Vec<Vec<Vec2>>, bool, f64, &str)| {
        let is_made = |point| dose(point, is_cut) >= enough;
        let Missing { first, length } =
            difference.compare(&segments(lines), MISSING_STEP, is_made)?;
        let message = format!(
            "{length:.1} mm of the drawing is not {made}, from ({:.1}, {:.1}) on: the beam does not \
             go there, or is too weak or too fast; plan the job again",
            first.x, first.y
        );
        Some(Finding::error(FindingKind::Uncut, message).near(first.extend(0.0)))
    };
    kinds.into_iter().filter_map(finding).collect()
}
