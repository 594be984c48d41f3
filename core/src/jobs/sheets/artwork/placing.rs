//! Where a drawing's items go on the sheets, and in what order they are burnt.

use super::super::layout::nearest;
use super::item::Item;
use super::lines::each_once;
use super::operations::Operation;
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::jobs::nesting::Placement;
use crate::materials::sheet::laser::Sheet;
use crate::{Finding, FindingKind};

/// How far the drawing moves. It stays where it is on its page, unless that is off the sheet or in its margin.
pub(super) fn as_drawn(items: &[Item], sheet: Vec2, margin: f64) -> Result<Vec2, Box<Finding>> {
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
    Ok(corner - bounds.min)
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
