//! A region cut into convex cells, and along a line.

use super::{Region, ring};
use crate::Vec2;

impl Region {
    /// Cells that tile the region. Each runs anticlockwise from its lower left corner, and has
    /// upright sides, of which one may have no length.
    pub fn trapezoids(&self) -> Vec<[Vec2; 4]> {
        let mut edges: Vec<(Vec2, Vec2)> = self
            .rings()
            .flat_map(|ring| ring::edges(ring))
            .filter(|(from, to)| from.x != to.x)
            .map(|(from, to)| if from.x < to.x { (from, to) } else { (to, from) })
            .collect();
        edges.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
        let mut stops: Vec<f64> = edges.iter().flat_map(|(from, to)| [from.x, to.x]).collect();
        stops.sort_by(f64::total_cmp);
        // Edges cannot be told apart over a narrower step, and it holds no area to speak of.
        stops.dedup_by(|later, earlier| *later - *earlier < 1e-7);
        let at = |edge: usize, x: f64| {
            let (from, to) = edges[edge];
            let share = ((x - from.x) / (to.x - from.x)).clamp(0.0, 1.0);
            Vec2::new(x, from.y + (to.y - from.y) * share)
        };
        let mut cells: Vec<[Vec2; 4]> = Vec::new();
        // For each edge, the edge above it and the cell between them, as of the last step.
        let mut growing: Vec<Option<(usize, usize)>> = vec![None; edges.len()];
        let (mut active, mut entered) = (Vec::new(), 0);
        for step in stops.windows(2) {
            let (left, right) = (step[0], step[1]);
            let middle = (left + right) / 2.0;
            while edges.get(entered).is_some_and(|edge| edge.0.x <= middle) {
                active.push(entered);
                entered += 1;
            }
            active.retain(|&edge| edges[edge].1.x > middle);
            active.sort_by(|&a, &b| at(a, middle).y.total_cmp(&at(b, middle).y));
            for &[lower, upper] in active.as_chunks().0 {
                let (low, high) = (at(lower, right), at(upper, right));
                match growing[lower] {
                    Some((above, cell)) if above == upper && cells[cell][1].x == left => {
                        (cells[cell][1], cells[cell][2]) = (low, high);
                    }
                    _ => {
                        growing[lower] = Some((upper, cells.len()));
                        cells.push([at(lower, left), low, high, at(upper, left)]);
                    }
                }
            }
        }
        cells
    }

    /// A point in the material and clear of its edges: the best of the middles of a few stretches.
    pub fn well_inside(&self) -> Vec2 {
        let bounds = self.bounds();
        let middles = [0.287, 0.513, 0.739].into_iter().filter_map(|share| {
            let through = bounds.min.lerp(bounds.max, share);
            let stretches = self.stretches(through, Vec2::X).into_iter();
            let [from, to] = stretches.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
            Some(through + Vec2::X * (from + to) / 2.0)
        });
        let room = |at: Vec2| {
            self.rings().map(|ring| ring::distance(ring, at)).fold(f64::INFINITY, f64::min)
        };
        middles.max_by(|a, b| room(*a).total_cmp(&room(*b))).unwrap_or(bounds.centre())
    }

    /// The stretches of a line that are inside, as rising distances along the unit `direction`.
    pub fn stretches(&self, origin: Vec2, direction: Vec2) -> Vec<[f64; 2]> {
        let crossing = |(from, to): (Vec2, Vec2)| {
            let (a, b) = (direction.perp_dot(from - origin), direction.perp_dot(to - origin));
            ((a > 0.0) != (b > 0.0)).then(|| (from.lerp(to, a / (a - b)) - origin).dot(direction))
        };
        let mut crossings: Vec<f64> =
            self.rings().flat_map(|ring| ring::edges(ring)).filter_map(crossing).collect();
        crossings.sort_by(f64::total_cmp);
        crossings.as_chunks().0.to_vec()
    }
}
