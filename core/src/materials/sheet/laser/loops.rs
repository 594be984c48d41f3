//! The closed loops that cuts make, in whatever order and direction their edges are cut, and what
//! is burnt inside one after it has come loose.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::burning::{Burn, Burns};
use crate::formats::memory;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Ring, ring};
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind, InputError, Result, progress};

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
/// The memory that a cut takes in the graph of all that may close a loop.
const EDGE_BYTES: usize = 400;

pub(super) struct Loop {
    pub ring: Ring,
    /// The burn that frees what is inside, by the waypoint at which it ends.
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
pub(super) fn find(burns: &Burns, steps: Range<usize>, passes: Option<u32>) -> Result<Vec<Loop>> {
    let _stage = progress::stage("Finding the pieces that come loose", 0);
    let (points, mut edges) =
        graph(burns, &closing_runs(burns, steps)?, passes.unwrap_or(u32::MAX));
    edges.retain(|edge| edge.passes >= passes.unwrap_or(1));
    edges.sort_unstable_by_key(|&Edge { finished_by, ends: [a, b], .. }| {
        (finished_by, a.min(b), a.max(b))
    });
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

/// Calls `each` with the steps of every run of cuts that join end to end, and the run's points. One
/// that all but closes ends on its first point again.
fn for_each_run(burns: &Burns, steps: Range<usize>, mut each: impl FnMut(Range<usize>, &[Vec2])) {
    let mut cuts = burns.of(steps).filter(|burn| burn.is_through).map(|burn| burn.trace).peekable();
    let mut points = Vec::new();
    while let Some(first) = cuts.next() {
        let mut last = first;
        points.clear();
        points.extend([first.from, first.to]);
        while let Some(next) = cuts.next_if(|next| next.from == last.to) {
            last = next;
            points.push(last.to);
        }
        if is_nearly_closed(&points) {
            points.push(first.from);
        }
        each(first.waypoint - 1..last.waypoint, &points);
    }
}

fn is_nearly_closed(run: &[Vec2]) -> bool {
    matches!(run, [first, _, _, .., last] if last.distance(*first) <= CLOSING_GAP)
}

/// The square of the grid that a point lies in.
#[inline]
fn square(at: Vec2) -> [i64; 2] {
    (at / GRID).to_array().map(|value| (value + 0.5_f64.copysign(value)) as i64)
}

/// The runs that may be part of a loop: those with two points that are passed more than once. The
/// lines of a picture seldom have any.
fn closing_runs(burns: &Burns, steps: Range<usize>) -> Result<Vec<Range<usize>>> {
    // Squares that share a key only keep a run that is not needed.
    let key = |&at: &Vec2| {
        square(at).into_iter().rev().fold(0, |key: u64, part| key << 32 | u64::from(part as u32))
    };
    memory::require("finding the pieces that come loose", 64 * steps.len())?;
    let mut keys = Vec::with_capacity(steps.len());
    for_each_run(burns, steps.clone(), |_, points| keys.extend(points.iter().map(key)));
    keys.par_sort_unstable();
    let shared: HashSet<u64> =
        keys.windows(2).filter(|two| two[0] == two[1]).map(|two| two[0]).collect();
    drop(keys);
    let (mut runs, mut cuts) = (Vec::new(), 0);
    if !shared.is_empty() {
        for_each_run(burns, steps, |run, points| {
            if points.iter().filter(|at| shared.contains(&key(at))).nth(1).is_some() {
                cuts += points.len();
                runs.push(run);
            }
        });
    }
    memory::require("finding the pieces that come loose", EDGE_BYTES * cuts).map(|()| runs)
}

fn graph(burns: &Burns, runs: &[Range<usize>], passes: u32) -> (Vec<Vec2>, Vec<Edge>) {
    let (mut points, mut numbers) = (Vec::new(), HashMap::default());
    let mut edges: HashMap<[usize; 2], Edge> = HashMap::default();
    let mut add = |ends: [Vec2; 2], burn: usize| {
        let [a, b] = ends.map(|at| {
            *numbers.entry(square(at)).or_insert_with(|| {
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
    let mut corners = Vec::new();
    for run in runs {
        corners.clear();
        for Burn { trace, .. } in burns.of(run.clone()).filter(|burn| burn.is_through) {
            add([trace.from, trace.to], trace.waypoint);
            corners.extend(corners.is_empty().then_some(trace.from).into_iter().chain([trace.to]));
        }
        if is_nearly_closed(&corners) {
            add([corners[corners.len() - 1], corners[0]], run.end);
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

/// A loose piece drops or shifts, so a later burn on it misses, and may hit the bed. `burns` hold all
/// that come after the first piece is freed.
pub(super) fn cuts_after_loose(loops: &[Loop], burns: &[Burn], locator: Locator) -> Vec<Finding> {
    let around = |burns: &[Burn]| {
        Rect::around(burns.iter().flat_map(|burn| [burn.trace.from, burn.trace.to]))
    };
    let boxes: Vec<Rect> = burns.chunks(BURNS_IN_A_BOX).map(around).collect();
    let first_fault = |piece: &Loop| {
        let bounds = Rect::around(piece.ring.iter().copied());
        let next = burns.partition_point(|burn| burn.trace.waypoint <= piece.freed_by);
        let near = (next / BURNS_IN_A_BOX..boxes.len()).filter(|&n| boxes[n].meets(&bounds));
        let later =
            near.flat_map(|n| n * BURNS_IN_A_BOX..burns.len().min((n + 1) * BURNS_IN_A_BOX));
        let mut later = later.filter(|&n| n >= next && around(&burns[n..=n]).meets(&bounds));
        let mut clear = (Vec2::ZERO, 0.0);
        let inside = later.find_map(|n| {
            Some((burns[n].trace.waypoint, entry(&piece.ring, &burns[n], &mut clear)?))
        });
        let (waypoint, fraction) = inside.or(piece.repeated_by.map(|burn| (burn, 0.0)))?;
        let freed_on = locator.motion.waypoints().at(piece.freed_by).line;
        Some(Fault { waypoint, fraction, amount: 0.0, detail: freed_on })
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
