//! The closed loops that cuts make, in whatever order and direction their edges are cut, and what
//! is burnt inside one after it has come loose.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::burning::Burn;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Ring, ring};
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind, InputError, Result};

/// Points this near each other are one, in mm.
const GRID: f64 = 0.001;
/// A cut that ends this near its start leaves nothing to hold the piece, in mm.
const CLOSING_GAP: f64 = 0.1;
/// A burn this near a loop is on it, in mm.
const ON_EDGE: f64 = 0.05;
/// A smaller piece is burnt away, in mm².
const LEAST_PIECE: f64 = 0.05;
const MAX_POINTS: usize = 20_000_000;
const BURNS_IN_A_BOX: usize = 64;

pub(super) struct Loop {
    pub ring: Ring,
    /// The burn that frees what is inside.
    pub freed_by: usize,
    /// The first burn of a whole pass too many.
    repeated_by: Option<usize>,
}

/// A straight cut between two points, however often it is made.
struct Edge {
    ends: [usize; 2],
    passes: u32,
    finished_by: usize,
    repeated_by: Option<usize>,
}

/// Every loop that is cut `passes` times. With no number given, an edge's last pass parts it.
pub(super) fn find(burns: &[Burn], passes: Option<u32>) -> Result<Vec<Loop>> {
    let (points, mut edges) = graph(burns, passes.unwrap_or(u32::MAX));
    edges.retain(|edge| edge.passes >= passes.unwrap_or(1));
    edges.sort_by_key(|edge| edge.finished_by);
    // An edge whose ends are already joined closes a loop with the edges that join them.
    let mut leaders: Vec<usize> = (0..points.len()).collect();
    let (mut neighbours, mut closing) = (vec![Vec::new(); points.len()], Vec::new());
    for edge in &edges {
        let [a, b] = edge.ends.map(|end| leader(&mut leaders, end));
        if a == b {
            closing.push(edge);
        } else {
            leaders[b] = a;
            neighbours[edge.ends[0]].push((edge.ends[1], edge));
            neighbours[edge.ends[1]].push((edge.ends[0], edge));
        }
    }
    let branches = rooted(&neighbours);
    let (mut loops, mut total) = (Vec::new(), 0);
    for edge in closing {
        let (mut sides, mut repeated_by) = ([Ring::new(), Ring::new()], edge.repeated_by);
        let mut ends = edge.ends;
        while ends[0] != ends[1] {
            let deeper = usize::from(branches[ends[1]].0 > branches[ends[0]].0);
            let Some((parent, along)) = branches[ends[deeper]].1 else { break };
            sides[deeper].push(points[ends[deeper]]);
            repeated_by = repeated_by.zip(along.repeated_by).map(|(a, b)| a.min(b));
            ends[deeper] = parent;
        }
        let [mut ring, back] = sides;
        ring.push(points[ends[0]]);
        ring.extend(back.iter().rev());
        total += ring.len();
        if total > MAX_POINTS {
            return Err(InputError::new(format!(
                "the cuts close loops of more than {MAX_POINTS} points in all"
            )));
        }
        loops.push(Loop { ring, freed_by: edge.finished_by, repeated_by });
    }
    Ok(loops)
}

fn graph(burns: &[Burn], passes: u32) -> (Vec<Vec2>, Vec<Edge>) {
    let (mut points, mut numbers) = (Vec::new(), BTreeMap::new());
    let mut edges: BTreeMap<[usize; 2], Edge> = BTreeMap::new();
    let mut add = |ends: [Vec2; 2], burn: usize| {
        let [a, b] = ends.map(|at| {
            *numbers.entry((at / GRID).round().as_i64vec2().to_array()).or_insert_with(|| {
                points.push(at);
                points.len() - 1
            })
        });
        if a != b {
            let fresh = Edge { ends: [a, b], passes: 0, finished_by: burn, repeated_by: None };
            let edge = edges.entry([a.min(b), a.max(b)]).or_insert(fresh);
            edge.passes += 1;
            if edge.passes <= passes {
                edge.finished_by = burn;
            } else {
                edge.repeated_by.get_or_insert(burn);
            }
        }
    };
    let cuts: Vec<_> = (0..)
        .zip(burns)
        .filter_map(|(n, burn)| burn.is_through.then_some((n, burn.trace)))
        .collect();
    for run in cuts.chunk_by(|a, b| a.1.to == b.1.from) {
        run.iter().for_each(|&(index, cut)| add([cut.from, cut.to], index));
        if let [(_, first), _, .., (index, last)] = run
            && last.to.distance(first.from) <= CLOSING_GAP
        {
            add([last.to, first.from], *index);
        }
    }
    (points, edges.into_values().collect())
}

fn leader(leaders: &mut [usize], mut point: usize) -> usize {
    while leaders[point] != point {
        leaders[point] = leaders[leaders[point]];
        point = leaders[point];
    }
    point
}

/// A point's depth in its tree, and its way towards the root.
type Branch<'a> = (usize, Option<(usize, &'a Edge)>);

fn rooted<'a>(neighbours: &[Vec<(usize, &'a Edge)>]) -> Vec<Branch<'a>> {
    let mut branches: Vec<Branch> = vec![(0, None); neighbours.len()];
    for root in 0..neighbours.len() {
        let mut waiting = if branches[root].0 == 0 { vec![(root, 1, None)] } else { Vec::new() };
        while let Some((point, depth, way)) = waiting.pop() {
            branches[point] = (depth, way);
            let unseen = neighbours[point].iter().filter(|(next, _)| branches[*next].0 == 0);
            waiting.extend(unseen.map(|&(next, edge)| (next, depth + 1, Some((point, edge)))));
        }
    }
    branches
}

/// A loose piece drops or shifts, so a later burn on it misses, and may hit the bed.
pub(super) fn cuts_after_loose(loops: &[Loop], burns: &[Burn], locator: Locator) -> Vec<Finding> {
    let around = |burns: &[Burn]| {
        Rect::around(burns.iter().flat_map(|burn| [burn.trace.from, burn.trace.to]))
    };
    let boxes: Vec<Rect> = burns.chunks(BURNS_IN_A_BOX).map(around).collect();
    let first_fault = |piece: &Loop| {
        let bounds = Rect::around(piece.ring.iter().copied());
        let near =
            (piece.freed_by / BURNS_IN_A_BOX..boxes.len()).filter(|&n| boxes[n].meets(&bounds));
        let later =
            near.flat_map(|n| n * BURNS_IN_A_BOX..burns.len().min((n + 1) * BURNS_IN_A_BOX));
        let mut later =
            later.filter(|&n| n > piece.freed_by && around(&burns[n..=n]).meets(&bounds));
        let mut clear = (Vec2::ZERO, 0.0);
        let inside = later.find_map(|n| Some((n, entry(&piece.ring, &burns[n], &mut clear)?)));
        let (burn, fraction) = inside.or(piece.repeated_by.map(|burn| (burn, 0.0)))?;
        let freed_on = locator.motion.waypoints().at(burns[piece.freed_by].trace.waypoint).line;
        Some(Fault {
            waypoint: burns[burn].trace.waypoint,
            fraction,
            amount: 0.0,
            detail: freed_on,
        })
    };
    let pieces =
        loops.par_iter().filter(|piece| ring::signed_area(&piece.ring).abs() > LEAST_PIECE);
    let mut faults: Vec<Fault<u32>> = pieces.filter_map(first_fault).collect();
    faults.sort_by_key(|fault| fault.waypoint);
    let finding = |stretch: &Stretch<u32>| {
        let what =
            format!("the beam burns a piece that came loose on line {}", stretch.worst.detail);
        let advice =
            "engrave first, cut holes before the outline around them, and keep parts apart";
        locator.error(FindingKind::CutAfterLoose, stretch, &what, advice)
    };
    stretches(faults).iter().map(finding).collect()
}

/// How far through a burn it is inside the ring. `clear` is a circle known to hold no such place,
/// which lets the search leap.
fn entry(ring: &[Vec2], burn: &Burn, clear: &mut (Vec2, f64)) -> Option<f64> {
    let length = burn.trace.length();
    let mut fraction = 0.0;
    loop {
        let at = burn.trace.at(fraction);
        if at.distance(clear.0) >= clear.1 {
            let distance = ring::distance(ring, at);
            if distance > ON_EDGE && ring::contains(ring, at) {
                return Some(fraction);
            }
            *clear = (at, distance);
        }
        if fraction >= 1.0 {
            return None;
        }
        fraction =
            (fraction + (clear.1 - at.distance(clear.0)).max(4.0 * ON_EDGE) / length).min(1.0);
    }
}
