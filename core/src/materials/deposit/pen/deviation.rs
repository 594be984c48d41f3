//! The pen draws the wanted roads, all of them, once, and nothing else, at the wanted gap.

use std::sync::Arc;

use rayon::prelude::*;

use super::bead::{Droplet, SPOT, merged};
use super::grid::Grid;
use super::line::Line;
use crate::formats::text::quoted;
use crate::geometry::{Lines, Rotation, Surface, Vec2};
use crate::model::{Checks, Fault, Locator, rounded, stretches};
use crate::{Finding, FindingKind};

/// How far the drawing tip may be from the road in plan, in mm.
const PLAN_TOLERANCE: f64 = 0.2;
/// How far its gap may be from the wanted one, in mm.
const GAP_TOLERANCE: f64 = 0.15;
/// A road is drawn again where it has this share of a bead too many, and is so for this many mm.
/// Less than that is a join.
const SECOND_BEAD: f64 = 0.7;
const LONGEST_OVERLAP: f64 = 2.0;
/// The bead is measured in chords of this length, in mm, so that the zigzag of an arm's encoders does
/// not count as length.
const CHORD: f64 = 0.5;
const PLAN_AGAIN: &str = "plan the program again from this scene";

/// The roads that a job should draw, in the upright frame of the terrain.
pub struct Wanted {
    pub lines: Vec<Line>,
    pub terrain: Arc<Surface>,
    /// The height of the tip over the terrain, on the first pass.
    pub gap: f64,
}

/// What should be drawn at one height, and what is.
struct Pass<'a> {
    raised: f64,
    lines: Vec<&'a Line>,
    roads: Lines,
    drawn: Vec<Droplet>,
}

impl Wanted {
    fn passes(&self) -> Vec<Pass<'_>> {
        let mut heights: Vec<f64> = self.lines.iter().map(|line| line.raised).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let pass = |raised: f64| {
            let lines: Vec<&Line> =
                self.lines.iter().filter(|line| line.raised == raised).collect();
            let roads = Lines::new(lines.iter().flat_map(|line| line.segments()).collect());
            Pass { raised, lines, roads, drawn: Vec::new() }
        };
        heights.into_iter().map(pass).collect()
    }

    /// Compares what is drawn with the roads. `upright` turns the frame of the work into theirs.
    pub(super) fn check(
        &self,
        locator: &Locator<'_>,
        drops: &[Droplet],
        upright: Rotation,
        checks: &mut Checks,
    ) {
        let mut passes = self.passes();
        if passes.is_empty() || drops.is_empty() {
            let finding = match drops.is_empty() {
                true => Finding::error(
                    FindingKind::Undrawn,
                    format!("the program draws nothing; {PLAN_AGAIN}"),
                ),
                false => Finding::error(
                    FindingKind::Deviation,
                    "the pen draws, but no part of the scene's roads is on its model",
                ),
            };
            checks.findings.push(finding);
            let missing = f64::from(u8::from(drops.is_empty()));
            return shares(checks, missing, 1.0 - missing);
        }
        let mut extra = self.strays(locator, drops, &mut passes, checks);
        let mut missing = 0.0;
        for pass in &passes {
            extra += pass.drawn_again(locator, checks);
            for (road, length, at) in pass.undrawn() {
                let message = format!(
                    "{length:.1} mm of {} is never drawn, from ({:.1}, {:.1}); {PLAN_AGAIN}",
                    quoted(road),
                    at.x,
                    at.y
                );
                let height = self.terrain.top_at(at).map_or(0.0, |top| top.height);
                checks.findings.push(
                    Finding::error(FindingKind::Undrawn, message)
                        .near(upright.inverse() * at.extend(height)),
                );
                missing += length;
            }
        }
        let wanted: f64 =
            self.lines.iter().flat_map(Line::segments).map(|[from, to]| from.distance(to)).sum();
        shares(checks, missing / wanted, extra / wanted);
    }

    /// Gives each drop to the pass that is nearest in height, and returns the length that lies on no road.
    fn strays(
        &self,
        locator: &Locator<'_>,
        drops: &[Droplet],
        passes: &mut [Pass<'_>],
        checks: &mut Checks,
    ) -> f64 {
        let measure = |drop: &Droplet| {
            let gap = self.terrain.top_at(drop.tip.truncate()).map(|top| drop.tip.z - top.height);
            let miss =
                |pass: usize| (self.gap + passes[pass].raised - gap.unwrap_or(self.gap)).abs();
            let pass = (0..passes.len()).min_by(|&a, &b| miss(a).total_cmp(&miss(b))).unwrap_or(0);
            (pass, passes[pass].roads.distance(drop.tip.truncate()), gap)
        };
        let measured: Vec<_> = drops.par_iter().map(measure).collect();
        let (mut off_road, mut off_gap, mut extra) = (Vec::new(), Vec::new(), 0.0);
        let (mut furthest, mut least_gap, mut most_gap) =
            (0.0_f64, f64::INFINITY, f64::NEG_INFINITY);
        for (drop, (pass, offset, gap)) in drops.iter().zip(measured) {
            let (pass, Fault { waypoint, fraction, .. }) = (&mut passes[pass], drop.at);
            furthest = furthest.max(offset);
            if offset > PLAN_TOLERANCE {
                off_road.push(Fault { amount: offset, ..drop.at });
                extra += drop.length;
                continue;
            }
            pass.drawn.push(*drop);
            let Some(gap) = gap else { continue };
            let (over_bead, aim) = (gap - pass.raised, self.gap + pass.raised);
            (least_gap, most_gap) = (least_gap.min(over_bead), most_gap.max(over_bead));
            let amount = (gap - aim).abs();
            off_gap.extend((amount > GAP_TOLERANCE).then_some(Fault {
                waypoint,
                fraction,
                amount,
                detail: (gap, aim),
            }));
        }
        let figures =
            [("max_plan_error_mm", furthest), ("min_gap_mm", least_gap), ("max_gap_mm", most_gap)];
        let figures = figures.into_iter().filter(|_| least_gap.is_finite());
        checks.stats.extend(figures.map(|(name, value)| (name.into(), rounded(value).into())));

        for stretch in stretches(off_road) {
            let what = format!(
                "the pen draws {:.2} mm from the nearest road ({PLAN_TOLERANCE} mm is allowed)",
                stretch.worst.amount
            );
            checks.findings.push(locator.error(
                FindingKind::Deviation,
                &stretch,
                &what,
                PLAN_AGAIN,
            ));
        }
        for stretch in stretches(off_gap) {
            let (gap, aim) = stretch.worst.detail;
            let what = format!(
                "the pen draws {gap:.2} mm above the terrain, not {aim:.2} ± {GAP_TOLERANCE} mm"
            );
            let advice = format!("{PLAN_AGAIN}, or smooth the model if it has a step there");
            checks.findings.push(locator.error(FindingKind::Deviation, &stretch, &what, &advice));
        }
        extra
    }
}

/// Both are shares of the length that is wanted.
fn shares(checks: &mut Checks, missing: f64, extra: f64) {
    for (name, share) in [("missing_share", missing), ("extra_share", extra)] {
        checks.stats.insert(name.into(), ((share.clamp(0.0, 1.0) * 1e4).ceil() / 1e4).into());
    }
}

impl Pass<'_> {
    /// For each line that is not all drawn: its road, the length that is missing, and where that begins.
    fn undrawn(&self) -> Vec<(&str, f64, Vec2)> {
        let drawn = Grid::new(self.drawn.iter().map(|drop| drop.tip.truncate()), PLAN_TOLERANCE);
        let missing = self.lines.iter().filter_map(|line| {
            let mut bare = line
                .parts(PLAN_TOLERANCE)
                .filter(|&(at, _)| drawn.near(at).next().is_none())
                .peekable();
            let &(first, _) = bare.peek()?;
            Some((line.road.as_str(), bare.map(|(_, length)| length).sum(), first))
        });
        missing.collect()
    }

    /// Reports where more beads lie than roads, and returns the length of those too many.
    fn drawn_again(&self, locator: &Locator<'_>, checks: &mut Checks) -> f64 {
        let mut last = Vec2::INFINITY;
        let chord = |drop: &Droplet| {
            let length =
                Some(drop.tip.truncate().distance(last)).filter(|length| *length >= CHORD)?;
            last = drop.tip.truncate();
            // A longer one is the leap to the next stroke.
            Some(Droplet { length: if length < 2.0 * CHORD { length } else { 0.0 }, ..*drop })
        };
        let drops = merged(self.drawn.iter().filter_map(chord));
        let drawn = Density::new(drops.iter().map(|drop| (drop.tip.truncate(), drop.length)));
        let wanted = Density::new(self.lines.iter().flat_map(|line| line.parts(PLAN_TOLERANCE)));
        let excess = |drop: &Droplet| {
            let [drawn, wanted] = [&drawn, &wanted].map(|density| density.at(drop.tip.truncate()));
            let is_again = drawn - wanted > SECOND_BEAD * wanted.max(1.0).sqrt();
            is_again.then(|| Fault { amount: drop.length * (1.0 - wanted / drawn), ..drop.at })
        };
        let mut faults: Vec<Fault> = drops.par_iter().filter_map(excess).collect();
        faults.sort_by_key(|fault| fault.waypoint);
        let mut total = 0.0;
        for stretch in stretches(faults.iter().copied()) {
            let moves = stretch.first.waypoint..=stretch.last_waypoint;
            let within =
                faults[faults.partition_point(|fault| fault.waypoint < *moves.start())..].iter();
            let length: f64 = within
                .take_while(|fault| moves.contains(&fault.waypoint))
                .map(|fault| fault.amount)
                .sum();
            if length > LONGEST_OVERLAP {
                total += length;
                let what = format!(
                    "the pen draws {length:.1} mm of road that it has drawn already or will again"
                );
                checks.findings.push(locator.error(
                    FindingKind::Deviation,
                    &stretch,
                    &what,
                    PLAN_AGAIN,
                ));
            }
        }
        total
    }
}

/// How many lines lie at each place: one on a lone line, and two where two cross.
struct Density {
    grid: Grid,
    lengths: Vec<f64>,
}

impl Density {
    fn new(parts: impl Iterator<Item = (Vec2, f64)>) -> Self {
        let (places, lengths): (Vec<Vec2>, Vec<f64>) = parts.unzip();
        Self { grid: Grid::new(places, SPOT), lengths }
    }

    fn at(&self, place: Vec2) -> f64 {
        self.grid
            .near(place)
            .map(|(index, distance)| self.lengths[index] * (SPOT - distance))
            .sum::<f64>()
            / (SPOT * SPOT)
    }
}
