//! The mapping from pixels to the table, fitted to the edges of the reference, with its uncertainty.

use nalgebra::{DMatrix, DVector};

use super::quads::{Quad, project};
use crate::geometry::{Mat3, Vec2};

/// The unknowns: eight of the homography, these two, then centre, turn and size of each target.
const DISTORTION: usize = 8;
const SPREAD: usize = 9;
const TARGETS: usize = 10;
/// Errors are reported at this many standard deviations.
const COVERAGE: f64 = 3.0;

/// A point seen on an edge of a target.
pub(super) struct Sighting {
    pub pixel: Vec2,
    /// Its standard deviation in pixels.
    pub doubt: f64,
    /// The edge in the target's unit square.
    pub edge: [Vec2; 2],
}

/// A rectangle lying on the table.
pub(super) struct Target {
    pub quad: Quad,
    /// In mm; only a first guess unless `size_known`.
    pub size: Vec2,
    pub size_known: bool,
    /// Where its centre is, if the layout is known. Y runs down.
    pub centre: Option<Vec2>,
    pub sightings: Vec<Sighting>,
}

/// What a fit may assume.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    /// The standard deviation of the lens's radial distortion, at the corner of the frame.
    pub distortion: f64,
    /// That of how far dark spreads into light, in pixels.
    pub spread: f64,
    /// The camera looks straight down.
    pub square_on: bool,
}

#[derive(Clone)]
pub(super) struct Plane {
    frame: Vec2,
    unknowns: Vec<f64>,
    /// The unknowns, each time one standard deviation off in an independent direction.
    doubts: Vec<Vec<f64>>,
    /// The sum of the squared misses, in standard deviations.
    pub strain: f64,
    /// The root-mean-square miss, in pixels.
    pub miss: f64,
}

fn normalised(pixel: Vec2, frame: Vec2) -> Vec2 {
    (pixel - frame / 2.0) / (frame.length() / 2.0)
}

fn on_table(unknowns: &[f64], frame: Vec2, pixel: Vec2) -> Vec2 {
    let seen = normalised(pixel, frame);
    let Vec2 { x, y } = seen * (1.0 + unknowns[DISTORTION] * seen.length_squared());
    let u = unknowns;
    Vec2::new(u[0] * x + u[1] * y + u[2], u[3] * x + u[4] * y + u[5]) / (u[6] * x + u[7] * y + 1.0)
}

impl Plane {
    /// Least squares over every sighting, starting from the mapping `guess` from pixels to mm.
    pub fn fit(targets: &[Target], guess: Mat3, frame: Vec2, freedom: Freedom) -> Option<Self> {
        let half = frame.length() / 2.0;
        let start = guess * Mat3::from_scale_angle_translation(Vec2::splat(half), 0.0, frame / 2.0);
        let mut first = (start.transpose() / start.z_axis.z).to_cols_array()[..8].to_vec();
        first.extend([0.0, 0.0]);
        let mut pixel_sizes = Vec::new();
        for target in targets {
            let [a, b, c, _] = target.quad.corners.map(|corner| project(&guess, corner));
            let centre = target.centre.unwrap_or((a + c) / 2.0);
            first.extend([centre.x, centre.y, (b - a).to_angle(), 1.0]);
            pixel_sizes.push(target.size.element_product().sqrt() / target.quad.side());
        }
        let doubts: Vec<f64> = targets.iter().flat_map(|t| &t.sightings).map(|s| s.doubt).collect();
        let misses = |u: &[f64]| {
            let mut misses = Vec::with_capacity(doubts.len() + u.len());
            for ((target, own), pixel_size) in
                targets.iter().zip(u[TARGETS..].chunks(4)).zip(&pixel_sizes)
            {
                let back = Vec2::from_angle(-own[2]);
                for Sighting { pixel, doubt, edge: [from, to] } in &target.sightings {
                    let local = back.rotate(on_table(u, frame, *pixel) - Vec2::new(own[0], own[1]));
                    let off = (*to - *from)
                        .normalize()
                        .perp_dot(local - (*from - 0.5) * target.size * own[3]);
                    misses.push((off / pixel_size - u[SPREAD]) / doubt);
                }
            }
            misses.extend(priors(targets, freedom, u, &first));
            DVector::from_vec(misses)
        };
        let mut unknowns = first.clone();
        let mut upper = DMatrix::zeros(0, 0);
        for _ in 0..12 {
            let now = misses(&unknowns);
            let mut slopes = DMatrix::zeros(now.len(), unknowns.len());
            for index in 0..unknowns.len() {
                let mut nudged = unknowns.clone();
                nudged[index] += 1e-6;
                slopes.set_column(index, &((misses(&nudged) - &now) * 1e6));
            }
            let lower = slopes.tr_mul(&slopes).cholesky()?;
            let step = lower.solve(&slopes.tr_mul(&now));
            upper = lower.l().transpose();
            unknowns.iter_mut().zip(&step).for_each(|(unknown, step)| *unknown -= step);
            if step.amax() < 1e-5 {
                break;
            }
        }
        let left = misses(&unknowns);
        let strain = left.norm_squared();
        let squares: f64 =
            left.iter().zip(&doubts).map(|(miss, doubt)| (miss * doubt).powi(2)).sum();
        // Edges that disagree more than their noise explains make every figure less sure.
        let inflation =
            (strain / left.len().saturating_sub(unknowns.len()).max(1) as f64).sqrt().max(1.0);
        let spread = upper.try_inverse()? * inflation;
        let shifted = |index: usize| {
            unknowns.iter().zip(spread.column(index)).map(|(u, by)| u + by).collect()
        };
        let plane = Self {
            frame,
            doubts: (0..unknowns.len()).map(shifted).collect(),
            strain,
            miss: (squares / doubts.len() as f64).sqrt(),
            unknowns,
        };
        strain.is_finite().then_some(plane)
    }

    /// Takes the figures of a `simpler` fit, and counts the difference as further doubt.
    pub fn settle_on(&mut self, simpler: Self) {
        let between = |own: &[f64], share: f64| -> Vec<f64> {
            let pairs = simpler.unknowns.iter().zip(own).zip(&self.unknowns);
            pairs.map(|((simple, own), full)| simple + share * (own - full)).collect()
        };
        let mut doubts: Vec<Vec<f64>> = self.doubts.iter().map(|own| between(own, 1.0)).collect();
        doubts.push(between(&simpler.unknowns, -1.0 / COVERAGE));
        *self = Self { doubts, ..simpler };
    }

    /// In mm with Y down, in the reference's own frame.
    pub fn raw(&self, pixel: Vec2) -> Vec2 {
        on_table(&self.unknowns, self.frame, pixel)
    }

    /// In mm from the middle of the photo, with X to its right and Y to its top.
    pub fn to_table(&self, pixels: &[Vec2]) -> Vec<Vec2> {
        let middle = self.raw(self.frame / 2.0);
        let right = (self.raw(self.frame / 2.0 + Vec2::X) - middle).normalize_or(Vec2::X);
        let place = |from: Vec2| Vec2::new(right.dot(from), -right.perp_dot(from));
        pixels.iter().map(|&pixel| place(self.raw(pixel) - middle)).collect()
    }

    /// Millimetres a pixel.
    pub fn scale_at(&self, pixel: Vec2) -> f64 {
        let [here, right, down] = [Vec2::ZERO, Vec2::X, Vec2::Y].map(|by| self.raw(pixel + by));
        (right - here).perp_dot(down - here).abs().sqrt()
    }

    /// How wrong the shape of a ring may be, in mm. Where it lies does not matter.
    pub fn shape_error(&self, ring: &[Vec2]) -> f64 {
        let pixels: Vec<Vec2> = ring.iter().copied().step_by(ring.len() / 100 + 1).collect();
        let centred = |unknowns: &[f64]| -> Vec<Vec2> {
            let points: Vec<Vec2> =
                pixels.iter().map(|&p| on_table(unknowns, self.frame, p)).collect();
            let centre = points.iter().sum::<Vec2>() / points.len() as f64;
            points.iter().map(|&point| point - centre).collect()
        };
        let best = centred(&self.unknowns);
        let mut variances = vec![0.0; best.len()];
        for other in self.doubts.iter().map(|doubt| centred(doubt)) {
            let turn: Vec2 =
                other.iter().zip(&best).map(|(a, b)| Vec2::new(a.dot(*b), a.perp_dot(*b))).sum();
            for ((variance, a), b) in variances.iter_mut().zip(&other).zip(&best) {
                *variance += turn.normalize_or(Vec2::X).rotate(*a).distance_squared(*b);
            }
        }
        COVERAGE * variances.into_iter().fold(0.0, f64::max).sqrt()
    }
}

/// What is known without looking, as further misses.
fn priors(targets: &[Target], freedom: Freedom, u: &[f64], first: &[f64]) -> Vec<f64> {
    const FIRM: f64 = 1e-3;
    let mut misses = vec![u[DISTORTION] / freedom.distortion.max(1e-7), u[SPREAD] / freedom.spread];
    if freedom.square_on {
        misses.extend([(u[0] - u[4]) / FIRM, (u[1] + u[3]) / FIRM, u[6] / 1e-7, u[7] / 1e-7]);
    }
    for (index, target) in targets.iter().enumerate() {
        let moved =
            |offset: usize| u[TARGETS + 4 * index + offset] - first[TARGETS + 4 * index + offset];
        // With no layout, the first target fixes where the table's origin is.
        let anchors = index == 0 && target.centre.is_none();
        if anchors || target.centre.is_some() {
            misses.extend([moved(0) / FIRM, moved(1) / FIRM]);
        }
        misses.extend(anchors.then(|| moved(2) / 1e-6));
        misses.extend(target.size_known.then(|| moved(3) / 1e-6));
    }
    misses
}
