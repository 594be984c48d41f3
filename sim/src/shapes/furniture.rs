//! What machines stand on.

use proveout_core::geometry::{Vec2, Vec3};

use super::kit::Kit;
use super::paints::{RUBBER, SLATE, WOOD};

/// A wooden top between two corners, with its face at `top`, on legs down to `floor`.
pub fn bench(kit: &mut Kit, [low, high]: [Vec2; 2], top: f64, floor: f64) {
    kit.cover(low.extend(top - 32.0), high.extend(top), 14.0, WOOD);
    legs(kit, [low + 50.0, high - 50.0], top - 32.0, floor, 20.0);
}

/// A welded stand whose legs are at the corners, and along the sides of a long one.
pub fn legs(kit: &mut Kit, [low, high]: [Vec2; 2], top: f64, floor: f64, half: f64) {
    let bays = ((high.x - low.x) / 1400.0).ceil().clamp(1.0, 40.0);
    let tie = floor + 0.22 * (top - floor);
    let beam = |kit: &mut Kit, from: Vec2, to: Vec2, height: f64| {
        let reach = Vec3::new(0.75, 0.75, 1.0) * half;
        kit.block(from.extend(height) - reach, to.extend(height) + reach, SLATE);
    };
    for bay in 0..=bays as u32 {
        let x = low.x + (high.x - low.x) * f64::from(bay) / bays;
        for at in [low.with_x(x), high.with_x(x)] {
            kit.block((at - half).extend(floor + 14.0), (at + half).extend(top), SLATE);
            kit.rod(at.extend(floor), at.extend(floor + 14.0), 1.2 * half, RUBBER);
        }
        beam(kit, low.with_x(x), high.with_x(x), tie);
        beam(kit, low.with_x(x), high.with_x(x), top - half);
    }
    for y in [low.y, high.y] {
        beam(kit, low.with_y(y), high.with_y(y), top - half);
    }
    let middle = low.y.midpoint(high.y);
    beam(kit, low.with_y(middle), high.with_y(middle), tie);
}
