//! What stands on the bed at each moment: the beads laid so far, and the inserted objects.

use std::ops::Range;

use super::head::{Column, Hit, Sweep, overlaps};
use super::insert::Insert;
use crate::controllers::gcode::print::{Event, Feature, Move, MoveKind, Print};
use crate::geometry::Vec2;
use crate::machines::printer::Area;
use crate::model::{Fault, Locator, stretches};
use crate::{Finding, FindingKind};

/// The moves in a leaf of the tree, and the children of any other node.
const FAN_OUT: usize = 8;
/// What is purged higher than this above the print falls, and builds nothing.
const FALLS_FROM: f64 = 1.0;
/// The nozzle may sink into a bead by the bead's thickness, as it does in scarf seams and ironing.
/// These are the least and the most that this allows, in mm.
const SINK: [f64; 2] = [0.15, 0.6];
/// Slicers write heights to three decimals.
const ROUNDING: f64 = 0.002;
/// Slicers measure the head's circle between the models, and supports stand a little outside those.
const CIRCLE_TOLERANCE: f64 = 3.0;
/// Past this many moves that hit something, the job is refused whatever follows.
const MAX_HITS: usize = 20_000;

/// The box around some beads.
#[derive(Debug, Clone, Copy)]
struct Node {
    area: Area,
    top: f64,
    firm_top: f64,
}

impl Node {
    const EMPTY: Self = Self {
        area: Area { min: [f64::MAX; 2], max: [f64::MIN; 2] },
        top: f64::MIN,
        firm_top: f64::MIN,
    };

    #[inline]
    fn joined(self, other: Self) -> Self {
        let min = self.area.low().min(other.area.low()).to_array();
        let max = self.area.high().max(other.area.high()).to_array();
        let (top, firm_top) = (self.top.max(other.top), self.firm_top.max(other.firm_top));
        Self { area: Area { min, max }, top, firm_top }
    }
}

/// An inserted object, where it comes to rest.
pub(super) struct Placed {
    pub name: String,
    pub outline: Vec<Vec2>,
    pub base: f64,
    pub top: f64,
    /// The first move that it is there for.
    pub from_move: usize,
}

/// The plastic and the objects on the bed, indexed by the move that puts each there.
pub(super) struct Laid {
    /// For each move, the top of its bead, and the height below which the nozzle would hit it.
    heights: Vec<[f32; 2]>,
    /// For each move, the highest of those up to and including it.
    highest: Vec<[f32; 2]>,
    /// Boxes around runs of moves, so that "before this move" is a range. Leaves come first.
    levels: Vec<Vec<Node>>,
    pub inserts: Vec<Placed>,
}

const NOTHING: [f32; 2] = [f32::MIN; 2];

impl Laid {
    pub fn of(print: &Print, inserts: &[Insert]) -> Self {
        let mut laid = Self {
            heights: Vec::with_capacity(print.moves.len()),
            highest: Vec::with_capacity(print.moves.len()),
            levels: Vec::new(),
            inserts: Vec::new(),
        };
        laid.lay(print, 0..print.layer_start(0).moves, None);
        for (index, layer) in print.layers.iter().enumerate() {
            laid.lay(print, print.moves_of(index..index + 1), Some(layer.thickness));
        }
        laid.lay(print, print.end.moves..print.moves.len(), None);

        let leaves = (0..print.moves.len()).step_by(FAN_OUT).map(|first| {
            let run = first..print.moves.len().min(first + FAN_OUT);
            run.filter_map(|index| laid.node(print, index)).fold(Node::EMPTY, Node::joined)
        });
        laid.levels = std::iter::successors(Some(leaves.collect()), |level: &Vec<Node>| {
            let parent = |nodes: &[Node]| nodes.iter().copied().fold(Node::EMPTY, Node::joined);
            (level.len() > 1).then(|| level.chunks(FAN_OUT).map(parent).collect())
        })
        .collect();
        laid.inserts = inserts.iter().map(|insert| laid.settle(print, insert)).collect();
        laid
    }

    fn lay(&mut self, print: &Print, moves: Range<usize>, thickness: Option<f64>) {
        let mut highest = self.highest.last().copied().unwrap_or(NOTHING);
        for index in moves {
            let (from, step) = (print.start_of(index), &print.moves[index]);
            let top = from.z.max(step.to.z);
            let purged = thickness.is_none() || step.feature == Feature::Custom;
            let stays = || {
                let on_bed = |point: Vec2| print.printer.bed.excess(point) <= 0.0;
                top <= f64::from(highest[0]).max(0.0) + FALLS_FROM
                    && (on_bed(from.truncate()) || on_bed(step.to.truncate()))
            };
            let heights = if step.kind == MoveKind::Bead && (!purged || stays()) {
                let sink = match thickness {
                    None if top <= FALLS_FROM => top,
                    _ => thickness.unwrap_or(0.0).clamp(SINK[0], SINK[1]),
                };
                [top as f32, (top - sink - ROUNDING) as f32]
            } else {
                NOTHING
            };
            highest = [highest[0].max(heights[0]), highest[1].max(heights[1])];
            self.heights.push(heights);
            self.highest.push(highest);
        }
    }

    #[inline]
    fn node(&self, print: &Print, index: usize) -> Option<Node> {
        let [top, firm_top] = self.heights[index].map(f64::from);
        let [from, to] = ends(print, index);
        let area = Area { min: from.min(to).to_array(), max: from.max(to).to_array() };
        (self.heights[index] != NOTHING).then_some(Node { area, top, firm_top })
    }

    fn settle(&self, print: &Print, insert: &Insert) -> Placed {
        let corners: Vec<Vec2> = insert.outline.iter().copied().map(Vec2::from_array).collect();
        let outline = hull(&corners);
        let from_move = print.layer_start(insert.before_layer - 1).moves;
        let under = (0..from_move).filter(|&index| {
            self.heights[index] != NOTHING
                && overlaps(ends(print, index), Vec2::ZERO, Vec2::ZERO, &outline)
        });
        let base = under.map(|index| f64::from(self.heights[index][0])).fold(0.0, f64::max);
        Placed { name: insert.name.clone(), outline, base, top: base + insert.height, from_move }
    }

    fn highest_before(&self, moves: usize) -> [f64; 2] {
        moves.checked_sub(1).map_or(NOTHING, |last| self.highest[last]).map(f64::from)
    }

    pub fn top_before(&self, moves: usize) -> f64 {
        let present = self.inserts.iter().filter(|insert| insert.from_move <= moves);
        present.map(|insert| insert.top).fold(self.highest_before(moves)[0].max(0.0), f64::max)
    }

    /// The least height of the head's underside over the highest bead so far, or over the bed. The
    /// true clearance is no less.
    pub fn least_headroom(&self, print: &Print) -> f64 {
        let over = |(index, step): (usize, &Move)| {
            step.to.z.max(0.0) - self.highest_before(index)[0].max(0.0)
        };
        print.printer.head.clearance + print.moves.iter().enumerate().map(over).fold(0.0, f64::min)
    }

    /// Checks each move of `moving` against what `print` has laid in its first `before(move)` moves.
    pub fn check(
        &self,
        print: &Print,
        moving: &Print,
        before: impl Fn(usize) -> usize,
        locator: &Locator,
    ) -> Vec<Finding> {
        let faults = moving.moves.iter().enumerate().filter_map(|(index, step)| {
            // Skirts and travel may come nearer than the slicer keeps the objects themselves.
            let is_object = step.is_bead()
                && !matches!(step.feature, Feature::Adhesion | Feature::Custom | Feature::Tower);
            let circle = print
                .printer
                .head
                .radius
                .filter(|_| is_object)
                .map(|radius| radius - CIRCLE_TOLERANCE);
            let sweep = Sweep {
                printer: &print.printer,
                from: moving.start_of(index),
                to: step.to,
                circle,
            };
            let ((part, fraction, amount), what) = self.hit(print, &sweep, before(index))?;
            Some(Fault { waypoint: index + 1, fraction, amount, detail: (part, what) })
        });
        let describe = |stretch: crate::model::Stretch<_>| {
            let (part, what): (super::head::Part, Obstruction) = stretch.worst.detail;
            let (thing, advice) = match what {
                Obstruction::Bead(index) => (
                    format!("print (laid on line {})", print.moves[index].line),
                    "lift the nozzle first, or leave more room between objects that are printed in turn",
                ),
                Obstruction::Insert(index) => {
                    let Placed { name, base, top, .. } = &self.inserts[index];
                    let thing = format!("{name}, which stands from Z{base:.2} to Z{top:.2}");
                    (thing, "insert a lower object, or insert it before a later layer")
                }
            };
            let (part, amount) = (part.name(), stretch.worst.amount);
            let what = format!("the {part} is {amount:.2} mm too low to clear the {thing}");
            let mut finding = locator.error(FindingKind::Collision, &stretch, &what, advice);
            finding.bodies = Some([part.to_owned(), "print".to_owned()]);
            finding
        };
        stretches(faults.take(MAX_HITS)).into_iter().map(describe).collect()
    }

    #[inline]
    fn hit(&self, print: &Print, sweep: &Sweep, before: usize) -> Option<(Hit, Obstruction)> {
        for (index, insert) in self.inserts.iter().enumerate() {
            let (top, outline) = (insert.top, &insert.outline);
            if insert.from_move <= before
                && let Some(hit) = (Sweep { circle: None, ..*sweep }).first_hit(&Column {
                    outline,
                    radius: 0.0,
                    top,
                    firm_top: top - ROUNDING,
                })
            {
                return Some((hit, Obstruction::Insert(index)));
            }
        }
        // Nearly every move of an ordinary print is above everything.
        let [top, firm_top] = self.highest_before(before);
        sweep
            .is_below(top, firm_top)
            .then(|| self.search(print, sweep, before, self.levels.len(), 0))?
    }

    /// Looks under one node, latest beads first. At depth 0 the node is a move.
    fn search(
        &self,
        print: &Print,
        sweep: &Sweep,
        before: usize,
        depth: usize,
        index: usize,
    ) -> Option<(Hit, Obstruction)> {
        if index * FAN_OUT.pow(depth as u32) >= before {
            return None;
        }
        let radius = print.printer.hot_end.nozzle_diameter / 2.0;
        let Some(level) = depth.checked_sub(1) else {
            let Node { top, firm_top, .. } = self.node(print, index)?;
            let hit =
                sweep.first_hit(&Column { outline: &ends(print, index), radius, top, firm_top })?;
            return Some((hit, Obstruction::Bead(index)));
        };
        let Node { area, top, firm_top } = self.levels[level][index];
        sweep.is_below(top, firm_top).then_some(())?;
        sweep.hit(&Column { outline: &area.corners(), radius, top, firm_top })?;
        let mut children = (index * FAN_OUT..(index + 1) * FAN_OUT).rev();
        children.find_map(|child| self.search(print, sweep, before, level, child))
    }

    /// Probing brings the nozzle down all over the bed.
    pub fn check_probing(&self, print: &Print, before: impl Fn(usize) -> usize) -> Option<Finding> {
        let note = print.notes.iter().find(|note| {
            note.event == Event::Probe && self.highest_before(before(note.moves))[1] > 0.0
        })?;
        let top = self.top_before(before(note.moves));
        let message = format!(
            "the bed is probed with {top:.1} mm of print on it; probe in the start code only"
        );
        Some(
            Finding::error(FindingKind::Collision, message)
                .at(note.line as u32, print.time_before(note.moves)),
        )
    }
}

#[derive(Debug, Clone, Copy)]
enum Obstruction {
    Bead(usize),
    Insert(usize),
}

#[inline]
fn ends(print: &Print, index: usize) -> [Vec2; 2] {
    [print.start_of(index).truncate(), print.moves[index].to.truncate()]
}

/// The convex hull, anticlockwise.
pub(crate) fn hull(points: &[Vec2]) -> Vec<Vec2> {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull: Vec<Vec2> = Vec::new();
    for _ in ["lower", "upper"] {
        let start = hull.len();
        for &point in &sorted {
            while let [.., before, last] = hull[start..]
                && (last - before).perp_dot(point - before) <= 0.0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        sorted.reverse();
    }
    hull
}
