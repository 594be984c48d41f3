//! Least squares for the joints' zeros, the tip, the model's pose and a smooth residual.
//!
//! Twenty touches cannot pin down every unknown, so each is counted in units of how far it is
//! likely to be off, and is drawn towards zero. What the touches cannot tell apart then stays put.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use crate::geometry::{Pose, Rotation, Vec2, Vec3};
use crate::jobs::roads::correction::{TERMS, bend};
use crate::model::{Joints, Machine};

/// The zeros of J2 to J5, then three each for the tip, the model's shift and turn, and the pivot.
const RIGID: usize = 16;
const UNKNOWNS: usize = RIGID + 3 * TERMS;

/// How far each unknown is likely to be off, in degrees and mm. The model lies on the table, but
/// may be anywhere on it.
const ZERO: f64 = 1.5;
const TIP: f64 = 4.0;
const SHIFT: Vec3 = Vec3::new(50.0, 50.0, 5.0);
const TURN: Vec3 = Vec3::new(0.5, 0.5, 30.0);
const PIVOT: f64 = 100.0;
/// The sizes of residual that are tried, in mm. One is taken only if it makes the touches this
/// much likelier, as a logarithm, so that noise is not drawn into the roads.
const BENDS: [f64; 3] = [0.15, 0.4, 1.0];
const EVIDENCE_FOR_A_BEND: f64 = 3.0;
/// The encoders alone scatter a touch by this much, in mm.
const LEAST_NOISE: f64 = 0.08;
/// A touch is wrong if it is this many mm from where the others put it, and this many times their scatter.
const STRAY_MM: f64 = 1.0;
const STRAY_SCATTERS: f64 = 6.0;
const MAX_ROUNDS: usize = 40;

pub(super) struct Problem<'a> {
    pub machine: &'a Machine,
    /// Where the scene has the upright model, the model's middle, and its south-western corner.
    pub work: Pose,
    pub middle: Vec3,
    pub corner: Vec2,
    /// The box around the marks, from that corner.
    pub span: [Vec2; 2],
    /// Each with its point of the model, unless it is at the pivot.
    pub touches: Vec<(Joints, Option<Vec3>)>,
}

/// The arm, pen and model for some values of the unknowns.
pub(super) struct State {
    pub zeros: Joints,
    pub tip: Vec3,
    pub work: Pose,
    pub residual: [Vec3; TERMS],
    /// From where the first touch of it seems to be.
    pivot: Vec3,
}

/// Values of the unknowns, in units of how far each is likely to be off.
#[derive(Clone)]
pub(super) struct Unknowns {
    values: DVector<f64>,
    bend: f64,
}

pub(super) struct Solution {
    pub unknowns: Unknowns,
    /// The root mean square distance of the touches from their points, in mm.
    pub miss: f64,
    /// For each touch, how far it is from where the others put it: in mm, and in units of their scatter.
    pub strays: Vec<(f64, f64)>,
    covariance: DMatrix<f64>,
    evidence: f64,
}

impl Solution {
    /// The touch that the others contradict, and how far from it they put its point.
    pub fn outlier(&self) -> Option<(usize, f64)> {
        let strays = self.strays.iter().copied().enumerate();
        let wrong =
            strays.filter(|&(_, (mm, scatters))| mm > STRAY_MM && scatters > STRAY_SCATTERS);
        wrong.max_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(index, (mm, _))| (index, mm))
    }
}

impl Problem<'_> {
    pub fn solve(&self) -> Solution {
        let rigid = self.fitted(Unknowns { values: DVector::zeros(UNKNOWNS), bend: 0.0 });
        let bent = BENDS.map(|bend| self.fitted(Unknowns { bend, ..rigid.unknowns.clone() }));
        let likelier =
            bent.into_iter().filter(|bent| bent.evidence > rigid.evidence + EVIDENCE_FOR_A_BEND);
        // A residual must not be made to hide one bad touch.
        let best = likelier.max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        best.filter(|_| rigid.outlier().is_none()).unwrap_or(rigid)
    }

    pub fn state(&self, unknowns: &Unknowns) -> State {
        let values = &unknowns.values;
        let three = |first: usize| Vec3::new(values[first], values[first + 1], values[first + 2]);
        let turn = Rotation::from_scaled_axis((three(10) * TURN).map(f64::to_radians));
        let about = self.work * self.middle;
        State {
            zeros: [0.0, values[0], values[1], values[2], values[3], 0.0]
                .map(|zero| (zero * ZERO).to_radians()),
            tip: self.machine.tools[0].tip.translation + three(4) * TIP,
            work: Pose::from_parts(about + three(7) * SHIFT - turn * about, turn) * self.work,
            pivot: three(13) * PIVOT,
            residual: std::array::from_fn(|term| three(RIGID + 3 * term) * unknowns.bend),
        }
    }

    /// The root mean square by which the scene as it stands misses the marks, in mm.
    pub fn miss_as_stated(&self) -> f64 {
        let state = self.state(&Unknowns { values: DVector::zeros(UNKNOWNS), bend: 0.0 });
        let marks = self
            .touches
            .iter()
            .filter_map(|(joints, point)| Some(self.miss(&state, joints, (*point)?)));
        let squares: Vec<f64> = marks.map(Vec3::length_squared).collect();
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
    }

    /// The standard deviation of the tip's place on the model, in mm, in its worst direction and
    /// at the worst of some postures.
    pub fn uncertainty(&self, solution: &Solution, postures: &[Joints]) -> f64 {
        let at = |joints: &Joints| {
            let point = self.work.inverse() * self.machine.tip_at(joints, 0).translation;
            let miss = |state: &State| {
                DVector::from_iterator(3, self.miss(state, joints, point).to_array())
            };
            let slopes = self.slopes(&solution.unknowns, miss);
            (&slopes * &solution.covariance * slopes.transpose())
                .symmetric_eigenvalues()
                .max()
                .sqrt()
        };
        postures.iter().map(at).fold(0.0, f64::max)
    }

    fn tip(&self, state: &State, joints: &Joints) -> Vec3 {
        let joints: Joints = std::array::from_fn(|joint| joints[joint] + state.zeros[joint]);
        self.machine.mechanism.flange_at(&joints) * state.tip
    }

    fn miss(&self, state: &State, joints: &Joints, point: Vec3) -> Vec3 {
        self.tip(state, joints)
            - state.work
                * (point + bend(&state.residual, self.span, point.truncate() - self.corner))
    }

    fn misses(&self, state: &State) -> DVector<f64> {
        let first = self.touches.iter().find(|(_, point)| point.is_none());
        let pivot = first
            .map_or(Vec3::ZERO, |(joints, _)| self.machine.tip_at(joints, 0).translation)
            + state.pivot;
        let miss = |(joints, point): &(Joints, Option<Vec3>)| match point {
            Some(point) => self.miss(state, joints, *point),
            None => self.tip(state, joints) - pivot,
        };
        DVector::from_iterator(
            3 * self.touches.len(),
            self.touches.iter().flat_map(|touch| miss(touch).to_array()),
        )
    }

    /// The Jacobian of `measure` with respect to the unknowns.
    fn slopes(
        &self,
        unknowns: &Unknowns,
        measure: impl Fn(&State) -> DVector<f64>,
    ) -> DMatrix<f64> {
        const NUDGE: f64 = 1e-6;
        let here = measure(&self.state(unknowns));
        let column = |index: usize| {
            let mut nudged = unknowns.clone();
            nudged.values[index] += NUDGE;
            (measure(&self.state(&nudged)) - &here) / NUDGE
        };
        DMatrix::from_columns(&(0..UNKNOWNS).map(column).collect::<Vec<_>>())
    }

    /// Gauss-Newton steps, between which the noise of a touch is estimated from what is left.
    fn fitted(&self, mut unknowns: Unknowns) -> Solution {
        let equations = 3.0 * self.touches.len() as f64;
        let (mut noise, mut round) = (5.0_f64, 0);
        loop {
            let misses = self.misses(&self.state(&unknowns));
            let slopes = self.slopes(&unknowns, |state| self.misses(state));
            let identity = DMatrix::identity(UNKNOWNS, UNKNOWNS);
            let information = slopes.tr_mul(&slopes) / noise.powi(2) + &identity;
            // No eigenvalue is under one, so only a number that is not finite could fail here.
            let (covariance, volume) = information
                .cholesky()
                .map_or((identity, f64::INFINITY), |root| (root.inverse(), root.ln_determinant()));
            let step = -&covariance * (slopes.tr_mul(&misses) / noise.powi(2) + &unknowns.values);
            let freedom = (equations - UNKNOWNS as f64 + covariance.trace()).max(4.0);
            let scatter = (misses.norm_squared() / freedom).sqrt().max(LEAST_NOISE);
            round += 1;
            if round == MAX_ROUNDS || (step.norm() < 1e-4 && (scatter / noise - 1.0).abs() < 1e-3) {
                let misfit = misses.norm_squared() / noise.powi(2) + unknowns.values.norm_squared();
                return Solution {
                    miss: (3.0 * misses.norm_squared() / equations).sqrt(),
                    strays: strays(&misses, &slopes, &(&covariance / noise.powi(2)), freedom),
                    evidence: -(misfit + volume) / 2.0 - equations * noise.ln(),
                    covariance,
                    unknowns,
                };
            }
            unknowns.values += step;
            noise = scatter.min(5.0);
        }
    }
}

/// What leaving each touch out in turn would show, without fitting again.
fn strays(
    misses: &DVector<f64>,
    slopes: &DMatrix<f64>,
    spread: &DMatrix<f64>,
    freedom: f64,
) -> Vec<(f64, f64)> {
    let stray = |touch: usize| {
        let own = slopes.rows(3 * touch, 3);
        let leverage: Matrix3<f64> =
            (own * spread * own.transpose()).fixed_view::<3, 3>(0, 0).into_owned();
        let miss: Vector3<f64> = misses.fixed_rows::<3>(3 * touch).into_owned();
        let left_out =
            (Matrix3::identity() - leverage).try_inverse().map_or(miss, |inverse| inverse * miss);
        let share = miss.dot(&left_out).max(0.0);
        let others =
            ((misses.norm_squared() - share).max(0.0) / (freedom - 3.0)).sqrt().max(LEAST_NOISE);
        (left_out.norm(), share.sqrt() / others)
    };
    (0..misses.len() / 3).map(stray).collect()
}
