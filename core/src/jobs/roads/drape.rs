//! Lays the roads over the terrain.

use rayon::prelude::*;

use super::stroke::{Point, Stroke};
use super::terrain::top_of;
use crate::formats::text::quoted;
use crate::geometry::{Surface, Vec2, Vec3, simplified};
use crate::materials::deposit::pen::Line;
use crate::{Finding, FindingKind};

/// How far the path may cut a corner of the road, and stray from the gap, in mm. Rounding to the
/// wire's resolution needs the rest of what the verifier allows.
const PLAN_ERROR: f64 = 0.03;
const HEIGHT_ERROR: f64 = 0.04;
/// The height is looked at this often along a road.
const PROBE_SPACING: f64 = 0.04;
/// Anything shorter would be a blob.
const SHORTEST_STROKE: f64 = 0.3;

pub(super) struct Draped {
    pub strokes: Vec<Stroke>,
    /// The roads as the map has them, less what cannot be drawn.
    pub wanted: Vec<Line>,
    pub findings: Vec<Finding>,
}

/// Strokes `gap` above the terrain, with points at most `spacing` apart.
pub(super) fn drape(terrain: &Surface, lines: &[Line], gap: f64, spacing: f64) -> Draped {
    let probe = |line: &Line| {
        let tip_over = |place: Vec2| Some(top_of(terrain, place)? + Vec3::Z * (gap + line.raised));
        probes_along(&simplified(&line.points, PLAN_ERROR), PROBE_SPACING, tip_over)
    };
    let probed: Vec<Vec<Probe>> = lines.par_iter().map(probe).collect();

    let mut draped = Draped { strokes: Vec::new(), wanted: Vec::new(), findings: Vec::new() };
    for (line, probes) in lines.iter().zip(probed) {
        for run in probes.chunk_by(|a, b| a.tip.is_some() == b.tip.is_some()) {
            let length: f64 =
                run.windows(2).map(|ends| ends[0].place.distance(ends[1].place)).sum();
            let (name, at) = (quoted(&line.road), run[0].place);
            let left_out = |why: &str| {
                format!("{length:.1} mm of {name} at ({:.1}, {:.1}) is left out: {why}", at.x, at.y)
            };
            if run[0].tip.is_none() {
                let why = "the model has no surface there; mend the hole, or check the rectangle";
                draped.findings.push(
                    Finding::warning(FindingKind::OffModel, left_out(why))
                        .near(at.extend(terrain.bounds().mins.z)),
                );
            } else if length < SHORTEST_STROKE {
                draped.findings.push(Finding::note(
                    FindingKind::ShortStroke,
                    left_out("it is too short to draw"),
                ));
            } else {
                let points = thinned(run, spacing);
                let whole = run.len() == probes.len();
                let plan = if whole {
                    line.points.clone()
                } else {
                    points.iter().map(|point| point.tip.truncate()).collect()
                };
                let (road, raised) = (line.road.clone(), line.raised);
                draped.wanted.push(Line { road: road.clone(), points: plan, raised });
                draped.strokes.push(Stroke { road, raised, points });
            }
        }
    }
    draped
}

/// Points of the terrain along a line, at most `spacing` apart; `None` where there is no terrain.
pub(super) fn laid_on(terrain: &Surface, line: &[Vec2], spacing: f64) -> Vec<Option<Vec3>> {
    let probes =
        probes_along(&simplified(line, PLAN_ERROR), spacing, |place| top_of(terrain, place));
    probes.into_iter().map(|probe| probe.tip).collect()
}

struct Probe {
    place: Vec2,
    tip: Option<Vec3>,
    /// Whether the road bends here.
    is_corner: bool,
}

fn probes_along(
    corners: &[Vec2],
    spacing: f64,
    tip_over: impl Fn(Vec2) -> Option<Vec3>,
) -> Vec<Probe> {
    let probe = |place: Vec2, is_corner: bool| Probe { place, tip: tip_over(place), is_corner };
    let mut probes: Vec<Probe> = corners.iter().take(1).map(|&start| probe(start, true)).collect();
    for ends in corners.windows(2) {
        let count = (ends[0].distance(ends[1]) / spacing).ceil().max(1.0) as u32;
        probes.extend((1..=count).map(|step| {
            probe(ends[0].lerp(ends[1], f64::from(step) / f64::from(count)), step == count)
        }));
    }
    probes
}

/// The corners, and between them as few evenly spread probes as keep to the spacing and the height.
fn thinned(probes: &[Probe], spacing: f64) -> Vec<Point> {
    let tips: Vec<Vec3> = probes.iter().filter_map(|probe| probe.tip).collect();
    let mut kept = vec![Point::upright(tips[0])];
    let mut start = 0;
    for end in (1..tips.len()).filter(|&index| probes[index].is_corner || index == tips.len() - 1) {
        while start < end {
            let left: f64 =
                tips[start..=end].windows(2).map(|ends| ends[0].distance(ends[1])).sum();
            let stride = left / (left / spacing).ceil();
            let fits = |next: usize| {
                let on_line = |index: usize| {
                    tips[start].lerp(tips[next], (index - start) as f64 / (next - start) as f64)
                };
                tips[start].distance(tips[next - 1]) < stride - 1e-9
                    && (start + 1..next)
                        .all(|index| (on_line(index).z - tips[index].z).abs() <= HEIGHT_ERROR)
            };
            start = (start + 2..=end).take_while(|&next| fits(next)).last().unwrap_or(start + 1);
            kept.push(Point::upright(tips[start]));
        }
    }
    kept
}
