//! From the map to the lines that the pen should leave on the model.

use std::collections::{BTreeMap, BTreeSet};

use super::network::{self, Rectangle, RoadLine};
use super::settings::Roads;
use super::settings::Style;
use super::tactile;
use super::terrain::{Layout, Terrain};
use super::window;
use crate::formats::maps::{CREDIT, RoadMap};
use crate::formats::text::quoted;
use crate::materials::deposit::pen::Line;
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// A road that generalising moves by less than this is not worth a note, in mm.
const UNNOTICED: f64 = 0.05;

pub(super) struct Artwork {
    /// Each dash and each pass is a line of its own.
    pub lines: Vec<Line>,
    pub legend: String,
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

pub(super) fn compose(
    job: &Roads,
    map: &RoadMap,
    terrain: &Terrain,
    layout: &Layout,
) -> Result<Artwork> {
    let selection = network::select(map, &layout.rectangle, &job.roads)?;
    let notes = selection.notes.iter().chain(&map.notes);
    let mut findings: Vec<Finding> =
        notes.map(|note| Finding::note(FindingKind::Map, note)).collect();
    let on_model = |line: &RoadLine| {
        Line::new(&line.road, line.points.iter().map(|&unit| layout.on_model(unit)).collect())
    };
    let mut lines: Vec<Line> = selection.lines.iter().map(on_model).collect();
    let styles = styles_by_name(job, map, &layout.rectangle, &selection.lines)?;

    let (mut moved, mut stats) = (Vec::new(), Stats::new());
    if job.generalise {
        (lines, moved) = tactile::generalise(&lines, &job.tactile);
        let largest = moved.iter().map(|moved| moved.distance).fold(0.0, f64::max);
        stats.insert("max_displacement_mm".into(), rounded(largest).into());
        moved.retain(|moved| moved.distance > UNNOTICED);
    }
    for moved in &moved {
        let message = format!(
            "{} is generalised; its largest displacement is {:.1} mm, {}",
            quoted(&moved.road),
            moved.distance,
            terrain.in_words(moved.place)
        );
        findings.push(Finding::note(FindingKind::Generalised, message));
    }
    let window =
        job.section.map(|edges| window::corners(edges).map(|corner| corner + terrain.corner()));
    let shown = |place| window::holds(window, place);
    findings.extend(tactile::check(&lines, &job.tactile, terrain, shown, job.generalise));
    let mut legend = tactile::legend(&lines, &styles, &moved, terrain, layout);
    if map.is_openstreetmap() {
        legend += &format!("\n{CREDIT}\n");
        findings.push(Finding::note(FindingKind::Credit, CREDIT));
    }
    let styled = |line: &Line| {
        styles.get(&line.road).copied().unwrap_or_default().applied(line, &job.tactile)
    };
    let lines =
        lines.iter().flat_map(styled).flat_map(|line| window::clipped(line, window)).collect();
    Ok(Artwork { lines, legend, findings, stats })
}

/// The job's styles, by the names of the roads that are drawn. A road may be asked for by its ref
/// and styled by its name, so a style goes to each road that lies mostly on the one that it names.
fn styles_by_name(
    job: &Roads,
    map: &RoadMap,
    rectangle: &Rectangle,
    drawn: &[RoadLine],
) -> Result<BTreeMap<String, Style>> {
    let places = |lines: &[RoadLine]| -> BTreeSet<[u64; 2]> {
        lines
            .iter()
            .flat_map(|line| &line.points)
            .map(|point| point.to_array().map(f64::to_bits))
            .collect()
    };
    let mut styles = BTreeMap::new();
    for (query, &style) in &job.styles {
        let named = places(&network::select(map, rectangle, std::slice::from_ref(query))?.lines);
        let lies_on_it =
            |road: &&[RoadLine]| 2 * places(road).intersection(&named).count() > places(road).len();
        let roads: Vec<_> = drawn.chunk_by(|a, b| a.road == b.road).filter(lies_on_it).collect();
        if roads.is_empty() {
            return Err(InputError::new(format!(
                "{} has a style, but is not among the roads to draw",
                quoted(query)
            ))
            .with_hint("name it in --style as it is named in --road"));
        }
        styles.extend(roads.into_iter().map(|road| (road[0].road.clone(), style)));
    }
    Ok(styles)
}
