//! Joins outlines that end at open edges, nearest ends first.

use crate::Vec2;
use crate::polygon::Ring;

/// Joins `chains` into rings, and gives the ends of the widest join that is wider than `unseen`.
/// End `2 * n` is the start of chain `n`, and the next is its finish.
pub fn close(chains: Vec<Vec<Vec2>>, unseen: f64, rings: &mut Vec<Ring>) -> Option<[Vec2; 2]> {
    let ends: Vec<Vec2> = chains.iter().flat_map(|line| [line[0], line[line.len() - 1]]).collect();
    let partners = paired(&ends, unseen.max(f64::MIN_POSITIVE));
    let mut used = vec![false; chains.len()];
    for first in 0..chains.len() {
        let (mut ring, mut end, mut agreement) = (Ring::new(), 2 * first, 0.0);
        while !std::mem::replace(&mut used[end / 2], true) {
            let chain = &chains[end / 2];
            let length: f64 = chain.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
            if end % 2 == 0 {
                ring.extend(chain);
                agreement += length;
            } else {
                ring.extend(chain.iter().rev());
                agreement -= length;
            }
            end = partners[end ^ 1];
        }
        if agreement < 0.0 {
            ring.reverse();
        }
        ring.dedup();
        if ring.len() >= 3 {
            rings.push(ring);
        }
    }
    let width = |[from, to]: &[Vec2; 2]| from.distance(*to);
    let joins = partners.iter().enumerate().map(|(end, &partner)| [ends[end], ends[partner]]);
    joins.filter(|join| width(join) > unseen).max_by(|a, b| width(a).total_cmp(&width(b)))
}

fn paired(ends: &[Vec2], mut reach: f64) -> Vec<usize> {
    /// Only this many neighbours are tried at a time, which bounds the work on a heap of ends.
    const MAX_TRIED: usize = 256;
    // A slanted axis, because the ends of a regular model line up along X and Y.
    let along = |end: usize| ends[end].dot(Vec2::new(0.8, 0.6));
    let mut partners = vec![usize::MAX; ends.len()];
    let mut free: Vec<usize> = (0..ends.len()).collect();
    free.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
    while !free.is_empty() {
        let mut pairs = Vec::new();
        for (rank, &end) in free.iter().enumerate() {
            let later = free[rank + 1..].iter().take(MAX_TRIED);
            for &other in later.take_while(|&&other| along(other) - along(end) <= reach) {
                let width = ends[end].distance(ends[other]);
                if width <= reach {
                    // Among joins of like width, a finish is best joined to a start.
                    pairs.push((end % 2 == other % 2, width, end, other));
                }
            }
        }
        pairs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for (_, _, end, other) in pairs {
            if partners[end] == usize::MAX && partners[other] == usize::MAX {
                (partners[end], partners[other]) = (other, end);
            }
        }
        free.retain(|&end| partners[end] == usize::MAX);
        reach *= 4.0;
    }
    partners
}
