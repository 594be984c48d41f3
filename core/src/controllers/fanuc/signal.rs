//! Values that change steadily from one time to the next, and their moving average.

/// Before its first time and after its last, it keeps the values that it has there.
#[derive(Default)]
pub struct Signal<const N: usize> {
    pub times: Vec<f64>,
    pub values: Vec<[f64; N]>,
    /// The integral from the first time up to each.
    integrals: Vec<[f64; N]>,
}

impl<const N: usize> Signal<N> {
    pub fn push(&mut self, time: f64, values: [f64; N]) {
        let integral = self
            .times
            .len()
            .checked_sub(1)
            .map_or([0.0; N], |last| self.integral_from(last, time, &values));
        self.times.push(time);
        self.values.push(values);
        self.integrals.push(integral);
    }

    fn integral_from(&self, index: usize, time: f64, values: &[f64; N]) -> [f64; N] {
        let (start, sum, half) =
            (&self.values[index], &self.integrals[index], (time - self.times[index]) / 2.0);
        std::array::from_fn(|i| sum[i] + (start[i] + values[i]) * half)
    }

    /// The last entry that is not after `time`, or else the first.
    pub fn index_at(&self, time: f64) -> usize {
        self.times.partition_point(|&own| own <= time).saturating_sub(1)
    }

    fn after(&self, index: usize, time: f64) -> [f64; N] {
        let Some(next) = self.values.get(index + 1).filter(|_| time > self.times[index]) else {
            return self.values[index];
        };
        let share = (time - self.times[index]) / (self.times[index + 1] - self.times[index]);
        crate::model::between(&self.values[index], next, share)
    }

    pub fn at(&self, time: f64) -> [f64; N] {
        self.after(self.index_at(time), time)
    }

    /// The average from `reach` before `time` to `reach` after it.
    pub fn mean(&self, time: f64, reach: f64) -> [f64; N] {
        let [early, late] = [time - reach, time + reach].map(|end| {
            let index = self.index_at(end);
            self.integral_from(index, end, &self.after(index, end))
        });
        std::array::from_fn(|i| (late[i] - early[i]) / (2.0 * reach))
    }
}

pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn minus<const N: usize>(a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    std::array::from_fn(|i| a[i] - b[i])
}

pub fn distance<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    let between = minus(a, b);
    dot(&between, &between).sqrt()
}

pub fn distance_to_segment<const N: usize>(
    point: &[f64; N],
    from: &[f64; N],
    to: &[f64; N],
) -> f64 {
    let along = minus(to, from);
    let share = dot(&minus(point, from), &along) / dot(&along, &along).max(1e-18);
    distance(point, &crate::model::between(from, to, share.clamp(0.0, 1.0)))
}
