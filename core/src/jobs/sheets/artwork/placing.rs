//! Where a drawing's items go on the sheets, and in what order they are burnt.

use rayon::prelude::*;

use super::super::layout::{self, nearest};
use super::super::settings::Sheets;
use super::item::{INSIDE, Item};
use super::lines::each_once;
use super::operations::Operation;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Polygon, Rect, Region, ring};
use crate::jobs::nesting::Placement;
use crate::materials::sheet::laser::Sheet;
use crate::{Finding, FindingKind};

/// A place for each item, or the reason why there is none.
type Placed = std::result::Result<Vec<Placement>, Box<Finding>>;

/// Leaves the drawing where it is on its page, unless that is off the sheet or in its margin.
pub(super) fn as_drawn(items: &[Item], sheet: Vec2, margin: f64) -> Placed {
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
pub(super) fn nested(items: &[Item], sheet: Vec2, settings: &Sheets) -> Placed {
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
pub(super) fn in_order(items: &[(&Item, &Placement)], thickness: f64) -> Sheet {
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
