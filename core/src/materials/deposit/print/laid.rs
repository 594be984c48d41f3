//! What stands on the bed at each moment: the beads laid so far, and the inserted objects.

use std::ops::Range;
use std::sync::OnceLock;

use super::head::{Column, Hit, Sweep, overlaps};
use super::insert::Insert;
use crate::controllers::gcode::print::{Event, Extremes, Feature, Move, Print};
use crate::geometry::Vec2;
use crate::machines::printer::Area;
use crate::model::column::Column as Packed;
use crate::model::{Fault, Locator, stretches};
use crate::{Finding, FindingKind, progress};

/// The moves in a leaf of the tree, and the children of any other node.
const LEAF: usize = 16;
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
    /// For each move, 1 if it leaves a bead that stays where it is laid.
    stays: Packed<i64>,
    /// After how many moves the highest [`Heights`] so far rise, and to what.
    rises: Vec<(u32, Heights)>,
    /// The least height of the nozzle over the highest bead so far, if that is negative.
    lowest: f64,
    /// Boxes around runs of moves, so that "before this move" is a range. Leaves come first. They
    /// are made when the head first comes lower than a bead, which in most prints it never does.
    levels: OnceLock<Vec<Vec<Node>>>,
    pub inserts: Vec<Placed>,
}

/// The top of a bead, and the height below which the nozzle would hit it.
type Heights = [f32; 2];
const NOTHING: Heights = [f32::MIN; 2];

/// `thickness` is that of the bead's layer, if it is in one.
#[inline]
fn heights_of(bead: &Move, thickness: Option<f64>) -> Heights {
    let top = bead.from.z.max(bead.to.z);
    let sink = match thickness {
        None if top <= FALLS_FROM => top,
        _ => thickness.unwrap_or(0.0).clamp(SINK[0], SINK[1]),
    };
    [top as f32, (top - sink - ROUNDING) as f32]
}

impl Laid {
    pub fn of(print: &Print, inserts: &[Insert]) -> Self {
        let mut laid = Self {
            stays: Packed::default(),
            rises: Vec::new(),
            lowest: 0.0,
            levels: OnceLock::new(),
            inserts: Vec::new(),
        };
        laid.lay(print, 0..print.layer_start(0).moves, None);
        for (index, layer) in print.layers.iter().enumerate() {
            laid.lay(print, print.moves_of(index..index + 1), Some(layer.thickness));
        }
        laid.lay(print, print.end.moves..print.moves.len(), None);
        laid.inserts = inserts.iter().map(|insert| laid.settle(print, insert)).collect();
        laid
    }

    fn lay(&mut self, print: &Print, moves: Range<usize>, thickness: Option<f64>) {
        let mut highest = self.rises.last().map_or(NOTHING, |rise| rise.1);
        for step in print.moves.range(moves) {
            let top = f64::from(highest[0]).max(0.0);
            self.lowest = self.lowest.min(step.to.z.max(0.0) - top);
            let purged = thickness.is_none() || step.feature == Feature::Custom;
            let lands = || {
                let on_bed = |point: Vec2| print.printer.bed.excess(point) <= 0.0;
                step.from.z.max(step.to.z) <= top + FALLS_FROM
                    && ends(&print.moves.at(step.index)).into_iter().any(on_bed)
            };
            let stays = step.is_bead() && (!purged || lands());
            self.stays.push(stays.into());
            let own = if stays { heights_of(&step, thickness) } else { NOTHING };
            if own[0] > highest[0] || own[1] > highest[1] {
                highest = [highest[0].max(own[0]), highest[1].max(own[1])];
                self.rises.push((step.index as u32 + 1, highest));
            }
        }
    }

    /// The beads of some moves that stay, each with its box.
    fn beads<'a>(
        &'a self,
        print: &'a Print,
        moves: Range<usize>,
    ) -> impl Iterator<Item = (Move, Node)> + 'a {
        let mut begun = print.layers.partition_point(|layer| layer.start.moves <= moves.start);
        print.moves.range(moves).filter(|step| self.stays.get(step.index) == 1).map(move |step| {
            while print.layers.get(begun).is_some_and(|next| next.start.moves <= step.index) {
                begun += 1;
            }
            let layer = begun.checked_sub(1).filter(|_| step.index < print.end.moves);
            let thickness = layer.map(|layer| print.layers[layer].thickness);
            let ([top, firm_top], [from, to]) =
                (heights_of(&step, thickness).map(f64::from), ends(&step));
            let area = Area { min: from.min(to).to_array(), max: from.max(to).to_array() };
            (step, Node { area, top, firm_top })
        })
    }

    fn levels(&self, print: &Print) -> &[Vec<Node>] {
        self.levels.get_or_init(|| {
            let leaves = (0..print.moves.len()).step_by(LEAF).map(|first| {
                let beads = self.beads(print, first..print.moves.len().min(first + LEAF));
                beads.map(|(_, node)| node).fold(Node::EMPTY, Node::joined)
            });
            let above = |level: &Vec<Node>| {
                let parent = |nodes: &[Node]| nodes.iter().copied().fold(Node::EMPTY, Node::joined);
                (level.len() > 1).then(|| level.chunks(FAN_OUT).map(parent).collect())
            };
            std::iter::successors(Some(leaves.collect()), above).collect()
        })
    }

    fn settle(&self, print: &Print, insert: &Insert) -> Placed {
        let corners: Vec<Vec2> = insert.outline.iter().copied().map(Vec2::from_array).collect();
        let outline = hull(&corners);
        let from_move = print.layer_start(insert.before_layer - 1).moves;
        let is_under = |bead: &Move| overlaps(ends(bead), Vec2::ZERO, Vec2::ZERO, &outline);
        let under = self.beads(print, 0..from_move).filter(|(bead, _)| is_under(bead));
        let base = under.map(|(_, node)| node.top).fold(0.0, f64::max);
        Placed { name: insert.name.clone(), outline, base, top: base + insert.height, from_move }
    }

    fn highest_before(&self, moves: usize) -> [f64; 2] {
        let risen = self.rises.partition_point(|&(after, _)| after as usize <= moves);
        risen.checked_sub(1).map_or(NOTHING, |last| self.rises[last].1).map(f64::from)
    }

    pub fn top_before(&self, moves: usize) -> f64 {
        let present = self.inserts.iter().filter(|insert| insert.from_move <= moves);
        present.map(|insert| insert.top).fold(self.highest_before(moves)[0].max(0.0), f64::max)
    }

    /// The least height of the head's underside over the highest bead so far, or over the bed. The
    /// true clearance is no less.
    pub fn least_headroom(&self, print: &Print) -> f64 {
        print.printer.head.clearance + self.lowest
    }

    /// Checks each move of `moving` against what `print` has laid in its first `before(move)` moves,
    /// which are no fewer for a later move.
    pub fn check(
        &self,
        print: &Print,
        moving: &Print,
        before: impl Fn(usize) -> usize,
        locator: &Locator,
    ) -> Vec<Finding> {
        // Nearly every move of an ordinary print is above everything.
        let may_hit = |(part, extremes): &(Range<usize>, &Extremes)| {
            let (laid, lowest) = (before(part.end - 1), extremes.way.mins);
            let sweep = Sweep { printer: &print.printer, from: lowest, to: lowest, circle: None };
            let [top, firm_top] = self.highest_before(laid);
            let is_over = |put: &Placed| put.from_move <= laid && sweep.is_below(put.top, put.top);
            sweep.is_below(top, firm_top) || self.inserts.iter().any(is_over)
        };
        let stage = progress::stage("Checking the head against the print", moving.moves.len());
        let blocks = moving.moves.blocks(0..moving.moves.len());
        let low = blocks.inspect(|(part, _)| stage.advance(part.len())).filter(may_hit);
        let faults = low.flat_map(|(part, _)| moving.moves.range(part)).filter_map(|step| {
            // Skirts and travel may come nearer than the slicer keeps the objects themselves.
            let is_object = step.is_bead()
                && !matches!(step.feature, Feature::Adhesion | Feature::Custom | Feature::Tower);
            let circle = print
                .printer
                .head
                .radius
                .filter(|_| is_object)
                .map(|radius| radius - CIRCLE_TOLERANCE);
            let sweep = Sweep { printer: &print.printer, from: step.from, to: step.to, circle };
            let ((part, fraction, amount), what) = self.hit(print, &sweep, before(step.index))?;
            Some(Fault { waypoint: step.index + 1, fraction, amount, detail: (part, what) })
        });
        let describe = |stretch: crate::model::Stretch<_>| {
            let (part, what): (super::head::Part, Obstruction) = stretch.worst.detail;
            let (thing, advice) = match what {
                Obstruction::Bead(index) => (
                    format!("print (laid on line {})", print.moves.at(index).line),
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
        let [top, firm_top] = self.highest_before(before);
        sweep.is_below(top, firm_top).then_some(())?;
        self.search(print, sweep, before, self.levels(print), 0)
    }

    /// Looks under one node of the last of `levels`, latest beads first.
    fn search(
        &self,
        print: &Print,
        sweep: &Sweep,
        before: usize,
        levels: &[Vec<Node>],
        index: usize,
    ) -> Option<(Hit, Obstruction)> {
        let (level, lower) = levels.split_last()?;
        let first = index * LEAF * FAN_OUT.pow(lower.len() as u32);
        let Node { area, top, firm_top } = *level.get(index).filter(|_| first < before)?;
        let radius = print.printer.hot_end.nozzle_diameter / 2.0;
        sweep.is_below(top, firm_top).then_some(())?;
        sweep.hit(&Column { outline: &area.corners(), radius, top, firm_top })?;
        if !lower.is_empty() {
            let mut children = (index * FAN_OUT..(index + 1) * FAN_OUT).rev();
            return children.find_map(|child| self.search(print, sweep, before, lower, child));
        }
        let is_hit = |(bead, Node { top, firm_top, .. }): &(Move, Node)| {
            let column = Column { outline: &ends(bead), radius, top: *top, firm_top: *firm_top };
            sweep.is_below(*top, *firm_top) && sweep.hit(&column).is_some()
        };
        let (bead, Node { top, firm_top, .. }) =
            self.beads(print, first..before.min(first + LEAF)).filter(is_hit).last()?;
        let hit = sweep.first_hit(&Column { outline: &ends(&bead), radius, top, firm_top })?;
        Some((hit, Obstruction::Bead(bead.index)))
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
fn ends(step: &Move) -> [Vec2; 2] {
    [step.from.truncate(), step.to.truncate()]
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
