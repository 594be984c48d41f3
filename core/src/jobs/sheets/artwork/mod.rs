//! A plain drawing, cut, scored and filled as it is drawn, or with its parts nested.

mod item;
mod lines;
mod operations;
mod parts;
mod placing;

use self::item::{Item, add_kerf, find_depths};
use self::lines::{Line, hatching, is_closed, joined};
use self::operations::Operation;
use self::parts::Parts;
use self::placing::{as_drawn, in_order};
use super::layout::{self, Layout};
use super::settings::Sheets;
use super::sizing::LARGEST_MODEL;
use super::source::FINENESS;
use crate::formats::pattern::{self, Artwork, Units};
use crate::geometry::polygon::{Fill, Rect, Region, ring};
use crate::geometry::{Vec2, simplified};
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// Each line is compared with each contour, so their number is bounded.
const MAX_LINES: usize = 30_000;
/// The most hatching in a job, in mm.
const MAX_HATCHING: f64 = 5e6;

/// The sheets for the drawing in `bytes`. With an error among the findings, there are none.
pub(super) fn plan(
    bytes: &[u8],
    settings: &Sheets,
    size: Vec2,
    findings: &mut Vec<Finding>,
    stats: &mut Stats,
) -> Result<Layout> {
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
    let parts = Parts::of(&items, settings, findings);
    let places = match settings.nests_drawing() {
        true => parts.nested(size, settings),
        false => as_drawn(&items, size, settings.margin).map(|shift| parts.shifted(shift)),
    };
    let places = places.unwrap_or_else(|finding| {
        findings.push(*finding);
        Vec::new()
    });
    let placements = parts.for_each_item(&places);
    let sheet = |number: usize| {
        let here = items.iter().zip(&placements).filter(|(_, at)| at.sheet == number);
        in_order(&here.collect::<Vec<_>>(), settings.thickness)
    };
    let laid = |number: usize| {
        let pieces = places.iter().filter(|at| at.sheet == number).map(|at| parts.piece(at));
        layout::laid_sheet(number, pieces.collect(), size, settings)
    };
    let numbers = 0..layout::sheets_used(&places);
    let (sheets, laid) = (numbers.clone().map(sheet).collect(), numbers.map(laid).collect());
    Ok(Layout { placements, sheets, laid })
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
