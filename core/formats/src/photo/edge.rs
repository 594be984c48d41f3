//! Finding an edge to a fraction of a pixel, and fitting lines to such points.

use super::raster::Photo;
use crate::geometry::Vec2;

const STEP: f64 = 0.5;
/// The least change across an edge, in grey levels.
const LEAST_CONTRAST: f32 = 8.0;

/// How to read edges in one photo.
#[derive(Clone)]
pub(super) struct EdgeFinder {
    /// From stored values to those in which the blur is symmetric.
    pub tone: [f32; 256],
    /// How far from an edge its blur has died away, in pixels.
    pub reach: f64,
}

pub(super) struct Edge {
    pub at: Vec2,
    pub contrast: f32,
    /// The steepest change per pixel, as a share of the contrast.
    steepness: f64,
    /// How far the centre of the whole rise lies from its half-way point, towards the light.
    lean: f64,
}

impl EdgeFinder {
    pub fn new(gamma: f32, reach: f64) -> Self {
        Self { tone: std::array::from_fn(|v| 255.0 * (v as f32 / 255.0).powf(gamma)), reach }
    }

    /// Measures the blur at some known edges, each a point and a normal.
    ///
    /// A lens blurs light, but a file stores roughly its square root, which moves the half-way point
    /// of every edge towards the dark. The exponent that makes the rise symmetric undoes that.
    pub fn calibrated(photo: &Photo, places: &[(Vec2, Vec2)], widest: f64) -> Self {
        let mean = |finder: &Self, of: fn(&Edge) -> f64| {
            let found =
                places.iter().filter_map(|&(at, normal)| finder.find(photo, at, normal, 2.0));
            let (sum, count) = found.fold((0.0, 0.0), |(sum, n), edge| (sum + of(&edge), n + 1.0));
            if count > 0.0 { sum / count } else { 0.0 }
        };
        let steepness = mean(&Self::new(1.0, widest.min(8.0)), |edge| edge.steepness);
        let reach = (1.3 / steepness.max(0.05) + 0.5).clamp(2.5, 12.0).min(widest);
        let lean = |gamma: f32| mean(&Self::new(gamma, reach), |edge| edge.lean);
        let (plain, linear) = (lean(1.0), lean(2.2));
        // The lean changes almost in proportion to the exponent; with no contrast it says nothing.
        let share = if (plain - linear).abs() > 0.01 { plain / (plain - linear) } else { 0.0 };
        let gamma = match share {
            ..0.25 => 1.0,
            0.7.. => 2.2,
            _ => 1.0 + 1.2 * share as f32,
        };
        Self::new(gamma, reach)
    }

    /// Colours along the normal, from `-span` to `span` steps, averaged a little along the edge.
    fn profile(&self, photo: &Photo, near: Vec2, normal: Vec2, span: usize) -> Vec<[f32; 3]> {
        let colour = |index: usize| {
            let at = near + normal * (index as f64 - span as f64) * STEP;
            let [a, b] = [-0.5, 0.5].map(|by| photo.sample(at + normal.perp() * by, &self.tone));
            [0, 1, 2].map(|k| (a[k] + b[k]) / 2.0)
        };
        (0..=2 * span).map(colour).collect()
    }

    /// The strongest edge within `search` pixels of `near`, along the unit `normal`.
    pub fn find(&self, photo: &Photo, near: Vec2, normal: Vec2, search: f64) -> Option<Edge> {
        let (reach, search) =
            ((self.reach / STEP).ceil() as usize, (search / STEP).ceil() as usize);
        let span = reach + search + 2;
        let colours = self.profile(photo, near, normal, span);
        let change = |from: usize, to: usize| [0, 1, 2].map(|k| colours[to][k] - colours[from][k]);
        let dot = |a: [f32; 3], b: [f32; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let overall = change(0, 2 * span);
        let slope = |at: usize| dot(change(at - 2, at + 2), overall);
        let middle =
            (span - search..=span + search).max_by(|&a, &b| slope(a).total_cmp(&slope(b)))?;
        let (first, last) = (middle - reach, middle + reach);
        let level = |at: usize| {
            [0, 1, 2].map(|k| (at - 1..=at + 1).map(|i| colours[i][k]).sum::<f32>() / 3.0)
        };
        let (before, after) = (level(first), level(last));
        let rise = [0, 1, 2].map(|k| after[k] - before[k]);
        let stored = |value: f32| self.tone.partition_point(|&tone| tone < value) as f32;
        let contrast =
            (0..3).map(|k| (stored(after[k]) - stored(before[k])).abs()).fold(0.0, f32::max);
        if contrast < LEAST_CONTRAST {
            return None;
        }
        // JPEG keeps brightness sharp and smears colour, so colour is only for want of brightness.
        let luma = [0.299, 0.587, 0.114];
        let axis = if dot(rise, luma).abs() > 0.2 * dot(rise, rise).sqrt() { luma } else { rise };
        let share =
            |at: usize| f64::from((dot(colours[at], axis) - dot(before, axis)) / dot(rise, axis));
        let crossing = (first..last)
            .filter(|&at| share(at) < 0.5 && share(at + 1) >= 0.5)
            .min_by_key(|&at| at.abs_diff(middle))?;
        let steepness = share(crossing + 1) - share(crossing);
        let half_way = crossing as f64 + (0.5 - share(crossing)) / steepness;
        let risen: f64 = (first..last).map(|at| (share(at) + share(at + 1)) / 2.0).sum();
        let lean = (last as f64 - risen - half_way) * STEP * f64::from(dot(rise, luma).signum());
        let at = near + normal * (half_way - span as f64) * STEP;
        Some(Edge { at, contrast, steepness: steepness / STEP, lean })
    }

    /// The middle of a dark line on light paper, if that is what lies within `search` of `near`.
    pub fn find_line(&self, photo: &Photo, near: Vec2, normal: Vec2, search: f64) -> Option<Vec2> {
        let span = (search / STEP).ceil() as usize;
        let greys: Vec<f32> =
            self.profile(photo, near, normal, span).iter().map(|c| c.iter().sum()).collect();
        let paper = greys[0].min(greys[2 * span]);
        let depth = paper - greys.iter().copied().fold(paper, f32::min);
        if depth < 6.0 * LEAST_CONTRAST || (greys[0] - greys[2 * span]).abs() > 0.3 * depth {
            return None;
        }
        let ink = |at: usize| f64::from((paper - greys[at] - 0.2 * depth).max(0.0));
        let middle = (0..greys.len()).map(|at| at as f64 * ink(at)).sum::<f64>()
            / (0..greys.len()).map(ink).sum::<f64>();
        Some(near + normal * (middle - span as f64) * STEP)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    pub through: Vec2,
    pub along: Vec2,
    /// The root-mean-square distance of the points that it was fitted to.
    pub scatter: f64,
}

impl Line {
    pub fn fit(points: &[Vec2]) -> Option<Self> {
        points.get(1)?;
        let through = points.iter().sum::<Vec2>() / points.len() as f64;
        let spread: Vec2 = points.iter().map(|&p| (p - through).rotate(p - through)).sum();
        let along = Vec2::from_angle(spread.to_angle() / 2.0);
        let squares: f64 = points.iter().map(|&p| along.perp_dot(p - through).powi(2)).sum();
        Some(Self { through, along, scatter: (squares / points.len() as f64).sqrt() })
    }

    /// Fits, drops the points that lie far off, and fits again.
    pub fn fit_dropping_strays(points: &mut Vec<Vec2>) -> Option<Self> {
        for _ in 0..2 {
            let line = Self::fit(points)?;
            points.retain(|&p| p.distance(line.nearest(p)) <= 2.5 * line.scatter + 0.05);
        }
        Self::fit(points)
    }

    pub fn nearest(&self, point: Vec2) -> Vec2 {
        self.through + self.along * self.along.dot(point - self.through)
    }

    pub fn meet(&self, other: &Self) -> Option<Vec2> {
        let sine = self.along.perp_dot(other.along);
        let travel = (other.through - self.through).perp_dot(other.along) / sine;
        (sine.abs() > 0.05).then(|| self.through + self.along * travel)
    }
}
