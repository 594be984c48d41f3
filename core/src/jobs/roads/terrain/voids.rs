//! Fills the voids of a grid from the heights around them.

/// Rounds of averaging. They bring small voids to rest, and take the streaks out of large ones.
const SMOOTHING_ROUNDS: usize = 40;

/// The heights, row by row, with every void filled; `None` if there is nothing to fill them from.
pub(super) fn filled(mut heights: Vec<Option<f64>>, columns: usize) -> Option<Vec<f64>> {
    let count = heights.len();
    let beside = |at: usize| {
        let west = (!at.is_multiple_of(columns)).then(|| at - 1);
        let east = (!(at + 1).is_multiple_of(columns)).then_some(at + 1);
        [west, east, at.checked_sub(columns), Some(at + columns).filter(|&south| south < count)]
            .into_iter()
            .flatten()
    };
    let mean = |heights: &[Option<f64>], at: usize| {
        let known = beside(at).filter_map(|other| heights[other]);
        let (sum, count) =
            known.fold((0.0, 0.0), |(sum, count), height| (sum + height, count + 1.0));
        (count > 0.0).then_some(sum / count)
    };
    let voids: Vec<usize> = (0..count).filter(|&at| heights[at].is_none()).collect();
    let mut shore = voids.clone();
    while !shore.is_empty() {
        let found: Vec<(usize, f64)> =
            shore.iter().filter_map(|&at| Some((at, mean(&heights, at)?))).collect();
        found.iter().for_each(|&(at, height)| heights[at] = Some(height));
        shore = found
            .iter()
            .flat_map(|&(at, _)| beside(at))
            .filter(|&at| heights[at].is_none())
            .collect();
        shore.sort_unstable();
        shore.dedup();
    }
    for _ in 0..SMOOTHING_ROUNDS {
        voids.iter().for_each(|&at| heights[at] = mean(&heights, at));
    }
    heights.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_void_in_a_slope_is_filled_with_the_slope() {
        let slope = |at: usize| (3 * (at % 8) + 7 * (at / 8)) as f64;
        let is_void = |at: usize| (2..5).contains(&(at % 8)) && (3..6).contains(&(at / 8));
        let heights = filled((0..64).map(|at| (!is_void(at)).then(|| slope(at))).collect(), 8);
        assert!(
            heights.unwrap().iter().enumerate().all(|(at, found)| (found - slope(at)).abs() < 1e-3)
        );
        assert_eq!(filled(vec![None; 4], 2), None);
    }
}
