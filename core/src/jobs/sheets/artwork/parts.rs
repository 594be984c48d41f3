//! The parts of a drawing. Each outermost contour moves with all that it holds, and what lies in
//! none moves together.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::super::layout;
use super::super::settings::Sheets;
use super::item::{INSIDE, Item};
use super::operations::Operation;
use crate::Finding;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Polygon, Rect, Region, ring};
use crate::jobs::nesting::{Named, Pinning, Placement};
use crate::materials::sheet::layout::LaidPiece;

pub(super) struct Parts<'a> {
    items: &'a [Item],
    /// For each part, its contour if it has one, and all its items.
    groups: Vec<(Option<usize>, Vec<usize>)>,
    /// The room that each part takes.
    footprints: Vec<Region>,
    pinning: Pinning,
}

impl<'a> Parts<'a> {
    pub fn of(items: &'a [Item], settings: &Sheets, findings: &mut Vec<Finding>) -> Self {
        let root = |index: usize| {
            let chain = std::iter::successors(Some(index), |&item| items[item].outermost);
            chain.last().filter(|&root| items[root].is_contour())
        };
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        (0..items.len()).for_each(|index| groups.entry(root(index)).or_default().push(index));
        let groups: Vec<_> = groups.into_iter().collect();
        // Where nothing moves, a footprint is only drawn, and the slow search for stray lines is spared.
        let moves = settings.nests_drawing() || !settings.pins.is_empty();
        let footprint = |(root, members): &(Option<usize>, Vec<usize>)| match root {
            Some(root) if !moves => Region::from_rings(&items[*root].lines[..1], Fill::NonZero),
            _ => footprint(items, *root, members),
        };
        let footprints: Vec<Region> = groups.par_iter().map(footprint).collect();
        let named = |((_, members), number): (&(_, Vec<usize>), usize)| Named {
            name: format!("part {number}"),
            middle: Rect::around(members.iter().flat_map(|&member| items[member].points()))
                .centre(),
            copies: 1,
        };
        let pinning = Pinning::new(&settings.pins, groups.iter().zip(1..).map(named), findings);
        Self { items, groups, footprints, pinning }
    }

    /// A place for each part, or the reason why there is none.
    pub fn nested(&self, sheet: Vec2, settings: &Sheets) -> Result<Vec<Placement>, Box<Finding>> {
        layout::arrange(&self.footprints, &self.pinning.fixed, sheet, settings).map_err(|parts| {
            let name = format!("{} part(s) of the drawing", parts.len());
            Box::new(layout::too_large(&name, &parts, sheet, settings))
        })
    }

    /// All by the same `shift`, but for those that are pinned.
    pub fn shifted(&self, shift: Vec2) -> Vec<Placement> {
        let place = |part| Placement { part, copy: 0, sheet: 0, turn: 0.0, shift };
        layout::overruled((0..self.groups.len()).map(place).collect(), &self.pinning.fixed)
    }

    pub fn for_each_item(&self, places: &[Placement]) -> Vec<Placement> {
        let Some(&first) = places.first() else { return Vec::new() };
        let mut placements = vec![first; self.items.len()];
        for ((_, members), &place) in self.groups.iter().zip(places) {
            members.iter().for_each(|&member| placements[member] = place);
        }
        placements
    }

    pub fn piece(&self, at: &Placement) -> LaidPiece {
        let mut piece = self.pinning.piece(at, &self.footprints[at.part]);
        for item in self.groups[at.part].1.iter().map(|&member| &self.items[member]) {
            let lines =
                if item.operation == Operation::Cut { &mut piece.cuts } else { &mut piece.scores };
            lines.extend(at.lines(&item.lines));
        }
        piece
    }
}

/// The contour, if all the part's lines are inside it, and else a hull around them.
fn footprint(items: &[Item], root: Option<usize>, members: &[usize]) -> Region {
    let points = || members.iter().flat_map(|&member| items[member].points());
    let outline = root.map(|root| Region::from_rings(&items[root].lines[..1], Fill::NonZero));
    let holds_all = |outline: &Region| match &outline.offset(INSIDE, Corner::Sharp).polygons[..] {
        [piece] => {
            outline.polygons.len() == 1 && points().all(|at| ring::contains(&piece.outline, at))
        }
        _ => false,
    };
    let ring = outline.filter(holds_all).map(|mut outline| outline.polygons.remove(0).outline);
    let hull =
        || ring::convex_hull(points().flat_map(|at| Rect::around([at]).grown(INSIDE).ring()));
    Region::from(Polygon::new(ring.unwrap_or_else(hull), Vec::new()))
}
