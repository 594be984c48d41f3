//! A plain drawing, cut, scored and filled as it is drawn, or with its parts nested.

mod lines;
mod operations;

use rayon::prelude::*;

use self::lines::{Line, each_once, hatching, is_closed, joined};
use self::operations::Operation;
use super::layout::{self, closed, nearest};
use super::settings::{Packing, Sheets};
use super::sizing::LARGEST_MODEL;
use super::source::FINENESS;
use crate::formats::pattern::{self, Artwork, Units};
use crate::geometry::polygon::{Corner, Fill, Polygon, Rect, Region, ring};
use crate::geometry::{Vec2, simplified};
use crate::jobs::nesting::Placement;
use crate::materials::sheet::laser::Sheet;
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// Each line is compared with each contour, so their number is bounded.
const MAX_LINES: usize = 30_000;
/// The most hatching in a job, in mm.
const MAX_HATCHING: f64 = 5e6;
/// A point this far inside a contour is not on it, in mm.
const INSIDE: f64 = 0.03;

/// A place for each item, or the reason why there is none.
type Placed = std::result::Result<Vec<Placement>, Box<Finding>>;

/// One line to cut or to score, or the hatching of one area.
struct Item {
    operation: Operation,
    lines: Vec<Line>,
    /// How many larger contours it reaches into, and the outermost of them.
    depth: usize,
    outermost: Option<usize>,
    /// Whether an odd number of contours lie all around it.
    is_hole: bool,
}

impl Item {
    fn is_contour(&self) -> bool {
        self.operation == Operation::Cut && is_closed(&self.lines[0])
    }

    fn points(&self) -> impl Iterator<Item = Vec2> {
        self.lines.iter().flatten().copied()
    }
}

/// The sheets for the drawing in `bytes`. With an error among the findings, there are none.
pub(super) fn plan(
    bytes: &[u8],
    settings: &Sheets,
    size: Vec2,
    findings: &mut Vec<Finding>,
    stats: &mut Stats,
) -> Result<Vec<Sheet>> {
    let artwork = read(bytes, settings)?;
    let (operations, summary) = operations::of(&artwork, settings)?;
    findings.push(summary);
    findings.extend(artwork.notes.iter().map(|note| Finding::warning(FindingKind::Units, note)));
    if artwork.texts > 0 {
        let message = format!(
            "{} text(s) or picture(s) are not burnt; turn any that should be into paths",
            artwork.texts
        );
        findings.push(Finding::warning(FindingKind::LeftOut, message));
    }
    let mut items = items(&artwork, &operations, settings)?;
    find_depths(&mut items);
    let contours = || items.iter().filter(|item| item.is_contour());
    let extent = Rect::around(items.iter().flat_map(Item::points)).size();
    stats.insert("closed_contours".to_owned(), contours().count().into());
    stats.insert("parts".to_owned(), contours().filter(|item| item.depth == 0).count().into());
    stats.insert("drawing_mm".to_owned(), extent.to_array().map(rounded).into());
    if let Some(kerf) = settings.kerf.filter(|kerf| *kerf > 0.0) {
        items.iter_mut().filter(|item| item.is_contour()).for_each(|item| add_kerf(item, kerf));
    }
    let placements = match settings.nest || settings.packing == Packing::Grid {
        true => nested(&items, size, settings),
        false => as_drawn(&items, size, settings.margin),
    };
    let placements = placements.unwrap_or_else(|finding| {
        findings.push(*finding);
        Vec::new()
    });
    let sheet = |number: usize| {
        let here = items.iter().zip(&placements).filter(|(_, at)| at.sheet == number);
        in_order(&here.collect::<Vec<_>>(), settings.thickness)
    };
    Ok((0..layout::sheets_used(&placements)).map(sheet).collect())
}

/// The drawing at its real size.
fn read(bytes: &[u8], settings: &Sheets) -> Result<Artwork> {
    // With a unit given, the reader passes the file's own numbers on.
    let mut artwork = pattern::read_lines(bytes, settings.units.map(|_| Units::Mm))?;
    if artwork.lines.is_empty() {
        return Err(
            InputError::new("the drawing has no lines").with_hint("turn its text into paths")
        );
    }
    let points = artwork.lines.iter().flat_map(|line| line.points.iter().copied());
    let drawn = Rect::around(points).size().max_element();
    let factor = settings.sizing().factor_for(drawn, None)?;
    if drawn * factor > LARGEST_MODEL {
        let message = format!(
            "the drawing is {:.0} mm across, more than the limit of {LARGEST_MODEL} mm",
            drawn * factor
        );
        return Err(InputError::new(message).with_hint("check --units, --scale and --size"));
    }
    artwork.lines.iter_mut().flat_map(|line| &mut line.points).for_each(|point| *point *= factor);
    Ok(artwork)
}

fn items(artwork: &Artwork, operations: &[Operation], settings: &Sheets) -> Result<Vec<Item>> {
    let drawn = |operation: Operation| {
        artwork
            .lines
            .iter()
            .zip(operations)
            .filter(move |(_, own)| **own == operation)
            .map(|(line, _)| line)
    };
    let thinned = |line: &pattern::Line| simplified(&line.points, FINENESS / 2.0);
    let item =
        |operation, lines| Item { operation, lines, depth: 0, outermost: None, is_hole: false };
    let mut items = Vec::new();
    for operation in [Operation::Cut, Operation::Score] {
        let mut lines =
            joined(drawn(operation).map(thinned).filter(|line| line.len() > 1).collect());
        // A contour that is there twice must not count as lying inside itself.
        let mut seen = std::collections::BTreeSet::new();
        lines.retain(|line| !is_closed(line) || seen.insert(fingerprint(line)));
        items.extend(lines.into_iter().map(|line| item(operation, vec![line])));
    }
    // A filled path has its own holes. Closed strokes are each other's holes.
    let (areas, strokes): (Vec<_>, Vec<_>) = drawn(Operation::Fill).partition(|line| line.is_area);
    let paths = areas
        .chunk_by(|a, b| a.path == b.path)
        .map(|path| path.iter().copied().map(thinned).collect());
    let mut strokes = joined(strokes.into_iter().map(thinned).collect());
    items.extend(
        strokes
            .extract_if(.., |line| !is_closed(line))
            .map(|line| item(Operation::Score, vec![line])),
    );
    let regions: Vec<Region> = paths
        .chain([strokes])
        .map(|rings: Vec<Line>| Region::from_rings(&rings, Fill::EvenOdd))
        .collect();
    let filled = Region::union_of(&regions);
    if items.len() + filled.polygons.len() > MAX_LINES
        || filled.area() / settings.fill_spacing > MAX_HATCHING
    {
        let message = format!(
            "the drawing has more than {MAX_LINES} lines, or {} km of fill",
            MAX_HATCHING / 1e6
        );
        return Err(InputError::new(message)
            .with_hint("cut it in several jobs, or use a wider --fill-spacing"));
    }
    let hatched =
        filled.polygons.into_iter().map(|piece| hatching(&piece.into(), settings.fill_spacing));
    items.extend(
        hatched.filter(|lines| !lines.is_empty()).map(|lines| item(Operation::Fill, lines)),
    );
    if items.is_empty() {
        return Err(InputError::new("every line of the drawing is left out")
            .with_hint("name some with --cut-lines"));
    }
    Ok(items)
}

/// The same for two contours that are the same, wherever they start and whichever way they run.
fn fingerprint(line: &[Vec2]) -> [i64; 7] {
    let Rect { min, max } = Rect::around(line.iter().copied());
    let moment: Vec2 =
        line.windows(2).map(|ends| (ends[0] + ends[1]) * ends[0].distance(ends[1])).sum();
    let (length, centre) = (ring::length(line), moment / ring::length(line));
    [min.x, min.y, max.x, max.y, centre.x, centre.y, length]
        .map(|mm| (mm * 50.0 + 0.37).round() as i64)
}

fn find_depths(items: &mut [Item]) {
    let measured = |item: &Item| {
        let area = if item.is_contour() { ring::signed_area(&item.lines[0]).abs() } else { 0.0 };
        (Rect::around(item.points()), area)
    };
    let measures: Vec<(Rect, f64)> = items.iter().map(measured).collect();
    let around = |(item, (bounds, area)): (&Item, &(Rect, f64))| {
        let edges: Vec<&[Vec2]> = item.lines.iter().flat_map(|line| line.windows(2)).collect();
        let probes = || {
            edges
                .iter()
                .step_by(edges.len().div_ceil(12).max(1))
                .map(|ends| ends[0].midpoint(ends[1]))
        };
        let holds = |&other: &usize| {
            let contour = &items[other].lines[0];
            measures[other].1 > *area
                && measures[other].0.meets(bounds)
                && probes()
                    .any(|at| ring::contains(contour, at) && ring::distance(contour, at) > INSIDE)
        };
        let around: Vec<usize> = (0..items.len()).filter(holds).collect();
        let holds_all = |&&other: &&usize| {
            let contour = &items[other].lines[0];
            probes().all(|at| ring::contains(contour, at) || ring::distance(contour, at) <= INSIDE)
        };
        let is_hole = around.iter().filter(holds_all).count() % 2 == 1;
        (
            is_hole,
            around.len(),
            around.into_iter().max_by(|&a, &b| measures[a].1.total_cmp(&measures[b].1)),
        )
    };
    let found: Vec<_> = items.par_iter().zip(&measures).map(around).collect();
    for (item, found) in items.iter_mut().zip(found) {
        (item.is_hole, item.depth, item.outermost) = found;
    }
}

/// Moves an outline out, or a hole in, by half the kerf. A hole that the beam would fill stays.
fn add_kerf(item: &mut Item, kerf: f64) {
    let distance = if item.is_hole { -kerf / 2.0 } else { kerf / 2.0 };
    let moved = Region::from_rings(&item.lines, Fill::NonZero).offset(distance, Corner::Sharp);
    if !moved.is_empty() {
        item.lines = moved.rings().map(|ring| closed(ring)).collect();
    }
}

/// Leaves the drawing where it is on its page, unless that is off the sheet or in its margin.
fn as_drawn(items: &[Item], sheet: Vec2, margin: f64) -> Placed {
    let bounds = Rect::around(items.iter().flat_map(Item::points));
    let spare = sheet - bounds.size();
    if spare.min_element() < 0.0 {
        let message = format!(
            "the drawing is {:.1} by {:.1} mm, and the sheet {} by {} mm; arrange its parts with --nest, or use a larger --sheet",
            bounds.size().x,
            bounds.size().y,
            sheet.x,
            sheet.y
        );
        return Err(Box::new(Finding::error(FindingKind::PartTooLarge, message)));
    }
    let margin = (spare / 2.0).min(Vec2::splat(margin));
    let is_on_sheet = bounds.min.cmpge(Vec2::ZERO).all() && bounds.max.cmple(sheet).all();
    let corner = if is_on_sheet { bounds.min.min(spare - margin).max(margin) } else { margin };
    Ok(vec![
        Placement { part: 0, copy: 0, sheet: 0, turn: 0.0, shift: corner - bounds.min };
        items.len()
    ])
}

/// Each outermost contour moves with all that it holds. What lies in none moves together.
fn nested(items: &[Item], sheet: Vec2, settings: &Sheets) -> Placed {
    let root = |index: usize| {
        let chain = std::iter::successors(Some(index), |&item| items[item].outermost);
        chain.last().filter(|&root| items[root].is_contour())
    };
    let mut groups = std::collections::BTreeMap::<_, Vec<usize>>::new();
    (0..items.len()).for_each(|index| groups.entry(root(index)).or_default().push(index));
    let footprint = |(root, members): (&Option<usize>, &Vec<usize>)| {
        let points = || members.iter().flat_map(|&member| items[member].points());
        let outline = root.map(|root| Region::from_rings(&items[root].lines[..1], Fill::NonZero));
        let holds_all = |outline: &Region| match &outline.offset(INSIDE, Corner::Sharp).polygons[..]
        {
            [piece] => {
                outline.polygons.len() == 1 && points().all(|at| ring::contains(&piece.outline, at))
            }
            _ => false,
        };
        let ring = outline.filter(holds_all).map(|mut outline| outline.polygons.remove(0).outline);
        let hull =
            || ring::convex_hull(points().flat_map(|at| Rect::around([at]).grown(INSIDE).ring()));
        Region::from(Polygon::new(ring.unwrap_or_else(hull), Vec::new()))
    };
    let footprints: Vec<Region> = groups.par_iter().map(footprint).collect();
    let too_large = |parts: layout::TooLarge| {
        Box::new(layout::too_large(
            &format!("{} part(s) of the drawing", parts.len()),
            &parts,
            sheet,
            settings,
        ))
    };
    let places = layout::arrange(&footprints, sheet, settings).map_err(too_large)?;
    let mut placements = vec![places[0]; items.len()];
    for (members, place) in groups.values().zip(places) {
        members.iter().for_each(|&member| placements[member] = place);
    }
    Ok(placements)
}

/// Fills, scores, and then the cuts from the innermost out. Each time the nearest line is next.
fn in_order(items: &[(&Item, &Placement)], thickness: f64) -> Sheet {
    let stage = |item: &Item| match item.operation {
        Operation::Fill => (0, 0, false),
        Operation::Cut => (2, usize::MAX - item.depth, !item.is_contour()),
        _ => (1, 0, false),
    };
    let mut items = items.to_vec();
    items.sort_by_key(|(item, _)| stage(item));
    let (mut stages, mut head) = ([Vec::new(), Vec::new(), Vec::new()], Vec2::ZERO);
    for waiting in items.chunk_by(|a, b| stage(a.0) == stage(b.0)) {
        let mut waiting = waiting.to_vec();
        while let Some(next) =
            nearest(waiting.iter().map(|(item, at)| at.apply(item.lines[0][0])), head)
        {
            let (item, at) = waiting.swap_remove(next);
            for line in &item.lines {
                head = at.apply(line[line.len() - 1]);
                stages[stage(item).0].push(line.iter().map(|&point| at.apply(point)).collect());
            }
        }
    }
    let [mut engraving, scores, cuts] = stages;
    engraving.extend(each_once(&scores));
    Sheet { thickness, engraving, cuts: each_once(&cuts) }
}
