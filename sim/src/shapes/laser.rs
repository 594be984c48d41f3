//! A laser's bed, and the cabinet of a large one.

use proveout_core::geometry::{Aabb, Pose, Vec2, Vec3};

use super::kit::Kit;
use super::paints::{BLACK, GLASS, Paint, RED, RUBBER, SCREEN, SLATE, STEEL, Sheen, WHITE, YELLOW};

const CELLS: Paint = Paint([38, 39, 43], Sheen::Matt);
const CELL_WALLS: Paint = Paint([84, 87, 94], Sheen::Matt);
/// How far the lid stands open, in radians.
const OPEN: f64 = 1.35;

/// Its top carries a sheet of this thickness.
pub fn honeycomb(kit: &mut Kit, bed: &Aabb, sheet: f64) {
    let top = -sheet - 0.3;
    kit.block(bed.mins.with_z(top - 30.0), bed.maxs.with_z(top - 0.2), CELLS);
    let pitch = (bed.extents().max_element() / 60.0).max(10.0);
    kit.ruled(
        [bed.mins.truncate(), bed.maxs.truncate()],
        top,
        Vec2::splat(pitch),
        0.12 * pitch,
        CELL_WALLS,
    );
}

/// Its front is cut low, so that the work is seen, and its lid is open.
pub fn cabinet(kit: &mut Kit, bed: &Aabb, floor: f64, top: f64) {
    let (inner_low, inner_high) = (
        bed.mins.truncate() - Vec2::new(10.0, 105.0),
        bed.maxs.truncate() + Vec2::new(45.0, 105.0),
    );
    let (low, high) = (inner_low - 25.0, inner_high + Vec2::new(170.0, 25.0));
    let deck = bed.mins.z;
    kit.cover(low.extend(deck - 170.0), high.extend(deck), 24.0, WHITE);
    kit.cover((low + 30.0).extend(floor + 70.0), (high - 30.0).extend(deck - 170.0), 20.0, RED);
    let (left, right) = (low.x + 70.0, high.x - 70.0);
    for [from, to] in [[left, left.midpoint(right) - 8.0], [left.midpoint(right) + 8.0, right]] {
        kit.block([from, low.y + 22.0, floor + 110.0], [to, low.y + 34.0, deck - 205.0], RED);
        kit.block(
            [from.midpoint(to) - 60.0, low.y + 12.0, deck - 260.0],
            [from.midpoint(to) + 60.0, low.y + 24.0, deck - 244.0],
            BLACK,
        );
    }
    for x in [left + 30.0, right - 30.0] {
        for y in [low.y + 90.0, high.y - 90.0] {
            kit.rod([x, y - 18.0, floor + 40.0], [x, y + 18.0, floor + 40.0], 40.0, RUBBER);
        }
    }
    kit.block(low.extend(deck - 20.0), [inner_high.x, inner_low.y, 0.0], WHITE);
    kit.block([low.x, inner_high.y, deck - 20.0], high.extend(top), WHITE);
    kit.block(low.extend(deck - 20.0), [inner_low.x, high.y, top], WHITE);
    kit.cover([inner_high.x, low.y, deck - 30.0], high.extend(0.0), 20.0, WHITE);
    kit.cover([inner_high.x, low.y.midpoint(high.y), -20.0], high.extend(top), 20.0, WHITE);
    for y in [bed.mins.y - 28.0, bed.maxs.y + 4.0] {
        kit.block([bed.mins.x, y, deck], [bed.maxs.x, y + 24.0, bed.maxs.z - 12.0], STEEL);
    }
    let panel = Vec3::new(inner_high.x + 85.0, low.y + 130.0, 0.0);
    kit.block(panel - Vec3::new(62.0, 90.0, 4.0), panel + Vec3::new(62.0, 90.0, 5.0), SLATE);
    kit.block(panel - Vec3::new(48.0, 0.0, 0.0), panel + Vec3::new(48.0, 74.0, 6.0), SCREEN);
    for (radius, height, paint) in [(30.0, 8.0, YELLOW), (19.0, 28.0, RED)] {
        let at = panel - Vec3::Y * 48.0;
        kit.rod(at, at + Vec3::Z * height, radius, paint);
    }

    let (depth, width) = (0.55 * (high.y - low.y), inner_high.x - low.x);
    kit.pose = Pose::new(Vec3::new(low.x, high.y - 10.0, top), Vec3::NEG_X * OPEN);
    for [x, y, across, along] in [
        [0.0, 0.0, width, 70.0],
        [0.0, depth - 70.0, width, 70.0],
        [0.0, 70.0, 70.0, depth - 140.0],
        [width - 70.0, 70.0, 70.0, depth - 140.0],
    ] {
        kit.block([x, -y, 0.0], [x + across, -y - along, 22.0], RED);
    }
    kit.block([70.0, -70.0, 8.0], [width - 70.0, 70.0 - depth, 12.0], GLASS);
    kit.pose = Pose::IDENTITY;
}
