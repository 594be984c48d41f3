//! G2 and G3 as chords, by GRBL's rules for finding and checking the centre.

use std::f64::consts::TAU;

use super::{Position, Rejection};
use crate::geometry::Vec2;

/// How far a chord may lie from its arc, in mm.
const SAG: f64 = 0.01;
const MAX_CHORDS: f64 = 20_000.0;

pub(super) enum Centre {
    Offset(Vec2),
    /// Negative for the longer way round.
    Radius(f64),
}

/// The end of each chord, and how far the controller's own path may lie from them.
pub(super) fn chords(
    from: Position,
    to: Position,
    centre: Centre,
    clockwise: bool,
) -> Result<(Vec<Position>, f64), Rejection> {
    let (start, end) = (Vec2::new(from[0], from[1]), Vec2::new(to[0], to[1]));
    let centre = match centre {
        Centre::Offset(offset) => start + offset,
        Centre::Radius(_) if start == end => {
            return Err(Rejection::Error(33, "an arc by radius cannot end where it starts"));
        }
        Centre::Radius(radius) => {
            let height = (radius * radius - start.distance_squared(end) / 4.0).max(-1.0);
            if height < -1e-9 {
                return Err(Rejection::Error(34, "the radius is too small to reach the end"));
            }
            let side = if clockwise == (radius > 0.0) { -1.0 } else { 1.0 };
            start.midpoint(end) + (end - start).normalize().perp() * side * height.max(0.0).sqrt()
        }
    };
    let (arm, last) = (start - centre, end - centre);
    let (radius, mismatch) = (arm.length(), (arm.length() - last.length()).abs());
    if radius == 0.0 || (mismatch > 0.005 && (mismatch > 0.5 || mismatch > 0.001 * radius)) {
        return Err(Rejection::Error(33, "the end of the arc is not on its circle"));
    }
    let sweep = match arm.perp_dot(last).atan2(arm.dot(last)) {
        sweep if clockwise && sweep >= -5e-7 => sweep - TAU,
        sweep if !clockwise && sweep <= 5e-7 => sweep + TAU,
        sweep => sweep,
    };
    // Short in angle too, so that a chord's heading is its arc's.
    let count = (sweep.abs() / (8.0 * SAG / radius).sqrt().min(0.05)).ceil().clamp(1.0, MAX_CHORDS);
    let point = |index: usize| {
        let share = index as f64 / count;
        let Vec2 { x, y } = centre + Vec2::from_angle(sweep * share).rotate(arm);
        [x, y, from[2] + (to[2] - from[2]) * share, from[3] + (to[3] - from[3]) * share]
    };
    let sag = radius * (1.0 - (sweep / count / 2.0).cos());
    Ok(((1..count as usize).map(point).chain([to]).collect(), sag + mismatch))
}
