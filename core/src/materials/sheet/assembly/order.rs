//! Finds an order of assembly by taking the thing apart. Taking a part away never blocks another,
//! so no choice is ever wrong: if this sticks, no order along the directions tried exists.

use super::holding;
use super::plate::{Assembly, Joining};
use super::prism::{Prism, contacts};
use crate::geometry::Vec3;

/// One part sliding into place.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Step {
    pub part: usize,
    /// The unit direction that it comes from.
    pub from: Vec3,
    /// The parts already there that hold it. With none, it stands alone or is held by hand.
    pub onto: Vec<usize>,
}

/// A way out for a part, and the parts that stand in it.
pub(crate) struct Blocked {
    pub part: usize,
    pub direction: Vec3,
    pub by: Vec<usize>,
}

/// A direction in which a part might leave.
struct Exit {
    direction: Vec3,
    /// Every part before this one is gone, or is known not to be in the way.
    cleared: usize,
    is_blocked: bool,
}

struct Search<'a> {
    prisms: &'a [Prism],
    links: &'a [Vec<usize>],
    exits: Vec<Vec<Exit>>,
    present: Vec<bool>,
    /// The parts that the rest is built on.
    bases: Vec<usize>,
}

/// The steps, or else the parts that lock each other in.
pub(super) fn find(
    assembly: &Assembly,
    prisms: &[Prism],
    links: &[Vec<usize>],
    touching: &[Vec<usize>],
) -> Result<Vec<Step>, Vec<usize>> {
    let count = prisms.len();
    let mut bases: Vec<usize> = holding::groups(links).iter().map(|group| group[0]).collect();
    if assembly.joining == Joining::Glue {
        let standing = assembly.standing();
        bases.extend((0..count).filter(|&part| standing[part]));
    }
    let exits = (0..count).map(|part| exits(prisms, part, &touching[part], assembly.up)).collect();
    let mut search = Search { prisms, links, exits, present: vec![true; count], bases };
    let mut steps = Vec::new();
    while steps.len() < count {
        let Some((part, from)) = search.next_to_leave() else {
            return Err((0..count).filter(|&part| search.present[part]).collect());
        };
        search.present[part] = false;
        let mut onto: Vec<usize> = links[part].clone();
        onto.retain(|&other| search.present[other]);
        onto.sort_unstable();
        onto.dedup();
        steps.push(Step { part, from, onto });
    }
    steps.reverse();
    Ok(steps)
}

/// Every way out that was tried for the parts that are `stuck`, with those of them that block it.
pub(crate) fn blocked(assembly: &Assembly, stuck: &[usize]) -> Vec<Blocked> {
    let (prisms, touching) = contacts(assembly);
    let way = |part: usize, Exit { direction, .. }| {
        let blocks = |&other: &usize| {
            other != part && prisms[part].meets(&prisms[other], direction, f64::INFINITY).is_some()
        };
        Blocked { part, direction, by: stuck.iter().copied().filter(blocks).collect() }
    };
    let exits = |part: usize| exits(&prisms, part, &touching[part], assembly.up).into_iter();
    stuck.iter().flat_map(|&part| exits(part).map(move |exit| way(part, exit))).collect()
}

/// Along the part's own axes, and along and across each joint. The most upright come first.
fn exits(prisms: &[Prism], part: usize, near: &[usize], up: Vec3) -> Vec<Exit> {
    let [x, y, normal] = prisms[part].axes;
    let mut lines = vec![up, normal];
    for theirs in near.iter().map(|&other| prisms[other].axes[2]) {
        if let Some(joint) = normal.cross(theirs).try_normalize() {
            lines.extend([joint, joint.cross(normal), joint.cross(theirs), theirs]);
        }
    }
    lines.extend([x, y]);
    let mut exits: Vec<Exit> = Vec::new();
    for line in lines {
        if exits.iter().all(|exit| exit.direction.cross(line).length() > 1e-6) {
            let line = if line.dot(up) < 0.0 { -line } else { line };
            let exit = |direction| Exit { direction, cleared: 0, is_blocked: false };
            exits.extend([exit(line), exit(-line)]);
        }
    }
    exits
}

impl Search<'_> {
    /// The latest part that can leave, and if possible one that leaves nothing hanging in the air.
    fn next_to_leave(&mut self) -> Option<(usize, Vec3)> {
        let supported = self.supported(None);
        let mut candidates: Vec<usize> =
            (0..self.present.len()).filter(|&p| self.present[p]).collect();
        let mut tried = vec![false; self.present.len()];
        let mut last_resort = None;
        while let Some(part) = candidates.pop() {
            if std::mem::replace(&mut tried[part], true) {
                continue;
            }
            let Some(direction) = self.way_out(part) else { continue };
            let still = self.supported(Some(part));
            let before = candidates.len();
            candidates.extend((0..still.len()).filter(|&p| p != part && supported[p] && !still[p]));
            if candidates.len() == before {
                return Some((part, direction));
            }
            last_resort.get_or_insert((part, direction));
        }
        last_resort
    }

    /// Whether each part is joined to a base, with one part taken away.
    fn supported(&self, without: Option<usize>) -> Vec<bool> {
        let mut reached = vec![false; self.present.len()];
        let mut waiting = self.bases.clone();
        while let Some(part) = waiting.pop() {
            if self.present[part] && Some(part) != without && !reached[part] {
                reached[part] = true;
                waiting.extend(&self.links[part]);
            }
        }
        reached
    }

    fn way_out(&mut self, part: usize) -> Option<Vec3> {
        let (prisms, present) = (self.prisms, &self.present);
        self.exits[part].iter_mut().find_map(|exit| {
            while let Some(other) = prisms.get(exit.cleared) {
                exit.is_blocked = exit.cleared != part
                    && present[exit.cleared]
                    && (exit.is_blocked
                        || prisms[part].meets(other, exit.direction, f64::INFINITY).is_some());
                if exit.is_blocked {
                    return None;
                }
                exit.cleared += 1;
            }
            Some(exit.direction)
        })
    }
}
