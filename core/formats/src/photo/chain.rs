//! Binary pictures, and their borders as 8-direction chain codes.

use crate::geometry::Vec2;

/// East, then clockwise as seen in the picture.
const STEPS: [[i32; 2]; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];
const WEST: u8 = 4;

#[derive(Clone)]
pub(super) struct Mask {
    pub width: usize,
    pub height: usize,
    pub bits: Vec<bool>,
}

/// The border of a region or of a hole in one: a first pixel, and the direction of each step.
pub(super) struct Chain {
    start: [i32; 2],
    codes: Vec<u8>,
}

impl Chain {
    pub fn len(&self) -> usize {
        self.codes.len()
    }

    /// Its pixels. The signed area is positive around a region and negative around a hole.
    pub fn points(&self) -> Vec<Vec2> {
        let walk = self.codes.iter().scan(self.start, |at, &code| {
            let here = Vec2::new(at[0].into(), at[1].into());
            let step = STEPS[usize::from(code)];
            *at = [at[0] + step[0], at[1] + step[1]];
            Some(here)
        });
        walk.collect()
    }
}

impl Mask {
    pub fn at(&self, x: i32, y: i32) -> bool {
        let (x, y) = (x as usize, y as usize);
        x < self.width && y < self.height && self.bits[y * self.width + x]
    }

    /// Scans the rows for starts, and follows each border of at least `shortest` steps.
    pub fn borders(&self, shortest: usize) -> Vec<Chain> {
        let mut followed = vec![false; self.bits.len()];
        let mut chains = Vec::new();
        for (y, row) in self.bits.chunks_exact(self.width).enumerate() {
            let mut before = false;
            for (x, &set) in row.iter().enumerate() {
                if set && !before && !followed[y * self.width + x] {
                    let chain = self.follow([x as i32, y as i32], &mut followed);
                    if chain.len() >= shortest {
                        chains.push(chain);
                    }
                }
                before = set;
            }
        }
        chains
    }

    /// Walks with the background on the left, marking each pixel whose west side it passes.
    fn follow(&self, start: [i32; 2], followed: &mut [bool]) -> Chain {
        let (mut at, mut look) = (start, WEST);
        let mut codes = Vec::new();
        loop {
            let step = STEPS[usize::from(look)];
            if self.at(at[0] + step[0], at[1] + step[1]) {
                codes.push(look);
                at = [at[0] + step[0], at[1] + step[1]];
                look = (look + 6 - look % 2) % 8;
                continue;
            }
            let index = at[1] as usize * self.width + at[0] as usize;
            if look == WEST && std::mem::replace(&mut followed[index], true) {
                return Chain { start, codes };
            }
            look = (look + 1) % 8;
        }
    }

    /// Spreads `value` over a square of `radius` around each pixel that has it.
    pub fn spread(&self, value: bool, radius: usize) -> Self {
        let mut across = vec![false; self.bits.len()];
        for (to, from) in
            across.chunks_exact_mut(self.width).zip(self.bits.chunks_exact(self.width))
        {
            let mut left = 0_usize;
            for x in 0..self.width + radius {
                let hit = x < self.width && from[x] == value;
                left = if hit { 2 * radius + 1 } else { left.saturating_sub(1) };
                if x >= radius {
                    to[x - radius] = left > 0;
                }
            }
        }
        let mut bits = vec![false; self.bits.len()];
        let mut left = vec![0_usize; self.width];
        for y in 0..self.height + radius {
            for (x, left) in left.iter_mut().enumerate() {
                let hit = y < self.height && across[y * self.width + x];
                *left = if hit { 2 * radius + 1 } else { left.saturating_sub(1) };
                if y >= radius {
                    bits[(y - radius) * self.width + x] = (*left > 0) == value;
                }
            }
        }
        Self { bits, ..*self }
    }

    /// The inside of a ring, by the even-odd rule.
    pub fn inside(ring: &[Vec2], width: usize, height: usize) -> Self {
        let mut bits = vec![false; width * height];
        let mut crossings: Vec<Vec<f64>> = vec![Vec::new(); height];
        for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let rows = a.y.min(b.y).ceil() as usize..(a.y.max(b.y).ceil() as usize).min(height);
            for y in rows {
                crossings[y].push(a.x + (b.x - a.x) * (y as f64 - a.y) / (b.y - a.y));
            }
        }
        for (row, mut crossings) in bits.chunks_exact_mut(width).zip(crossings) {
            crossings.sort_by(f64::total_cmp);
            for &[from, to] in crossings.as_chunks().0 {
                row[(from.ceil() as usize).min(width)..(to.ceil() as usize).min(width)].fill(true);
            }
        }
        Self { width, height, bits }
    }
}

/// The groups of cells in a grid that are `member`s and `joined` side by side.
pub(super) fn groups(
    [width, height]: [usize; 2],
    member: impl Fn(usize) -> bool,
    joined: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut seen = vec![false; width * height];
    let mut groups = Vec::new();
    for first in 0..width * height {
        if seen[first] || !member(first) {
            continue;
        }
        seen[first] = true;
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&cell) = group.get(next) {
            next += 1;
            for other in neighbours(cell, [width, height]) {
                if !seen[other] && member(other) && joined(cell, other) {
                    seen[other] = true;
                    group.push(other);
                }
            }
        }
        groups.push(group);
    }
    groups
}

pub(super) fn neighbours(cell: usize, [width, height]: [usize; 2]) -> impl Iterator<Item = usize> {
    let (x, y) = (cell % width, cell / width);
    let sides = [
        (x > 0).then(|| cell - 1),
        (x + 1 < width).then(|| cell + 1),
        (y > 0).then(|| cell - width),
        (y + 1 < height).then(|| cell + width),
    ];
    sides.into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::polygon::ring::signed_area;

    fn mask(rows: &[&str]) -> Mask {
        let bits = rows.iter().flat_map(|row| row.bytes().map(|b| b == b'#')).collect();
        Mask { width: rows[0].len(), height: rows.len(), bits }
    }

    #[test]
    fn a_ring_has_an_outer_and_an_inner_chain() {
        let chains = mask(&["###..", "#.#..", "###.#"]).borders(0);
        assert_eq!(chains[0].codes, [0, 0, 2, 2, 4, 4, 6, 6]);
        assert_eq!(signed_area(&chains[0].points()), 4.0);
        assert_eq!(signed_area(&chains[1].points()), -2.0);
        assert_eq!((chains.len(), chains[2].len()), (3, 0));
    }

    #[test]
    fn closing_bridges_a_line_but_not_a_gap() {
        let closed = mask(&["##.##...##"]).spread(true, 1).spread(false, 1);
        assert_eq!(closed.bits, mask(&["#####...##"]).bits);
    }
}
