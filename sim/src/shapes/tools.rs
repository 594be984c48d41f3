//! Spindles, holders, pens and heads. Each fills the body that it is proven with.

use proveout_core::geometry::{Convex, Shape, Solid, Vec3};
use proveout_core::model::Machine;

use super::kit::{Kit, Owner};
use super::paints::{ALUMINIUM, BLACK, BLUE, Paint, SLATE, STEEL, Sheen, WHITE};

/// A stretch of a round tool: where it ends and its radius, as shares of the whole, and its paint.
type Stretch = (f64, f64, Paint);

const SPINDLE: [Stretch; 7] = [
    (0.1, 0.96, BLACK),
    (0.52, 1.0, ALUMINIUM),
    (0.62, 1.0, BLUE),
    (0.8, 1.0, ALUMINIUM),
    (0.84, 0.88, BLACK),
    (0.95, 0.98, BLACK),
    (1.0, 0.45, STEEL),
];
const HOLDER: [Stretch; 5] = [
    (0.32, 0.97, BLACK),
    (0.7, 0.78, STEEL),
    (0.8, 1.0, STEEL),
    (0.88, 0.85, SLATE),
    (1.0, 1.0, STEEL),
];
const COLLET: [Stretch; 2] = [(0.6, 1.0, BLACK), (1.0, 0.75, STEEL)];
const BARREL: [Stretch; 4] =
    [(0.06, 1.0, BLACK), (0.8, 1.0, BLUE), (0.94, 1.0, WHITE), (1.0, 0.6, BLACK)];
const LENS_TUBE: [Stretch; 4] =
    [(0.12, 1.0, BLACK), (0.45, 0.85, ALUMINIUM), (0.55, 1.0, BLACK), (1.0, 0.95, SLATE)];

pub fn model(kit: &mut Kit, machine: &Machine) {
    for (body, tool) in machine.bodies().filter(|(_, tool)| tool.is_some()) {
        kit.own(Owner::of(body, tool));
        let (paint, last) = (Paint(body.colour, Sheen::Gloss), body.solids.len().saturating_sub(1));
        for (index, solid) in body.solids.iter().enumerate() {
            match (&body.name[..], index) {
                ("spindle", _) if index == last => round(kit, solid, &SPINDLE),
                ("spindle", _) => kit.solid(solid, STEEL),
                ("holder", _) if last == 0 => round(kit, solid, &HOLDER),
                ("collet", _) => round(kit, solid, &COLLET),
                ("pen", 0) if last == 2 => kit.solid(solid, WHITE),
                ("pen", 1) => kit.solid(solid, BLUE),
                ("pen", 2) => round(kit, solid, &BARREL),
                ("head", 0) => round(kit, solid, &LENS_TUBE),
                _ => kit.solid(solid, paint),
            }
        }
    }
}

fn round(kit: &mut Kit, solid: &Solid, stretches: &[Stretch]) {
    let Shape::Convex(Convex::Frustum { top, half_height, .. }) = solid.shape else {
        return kit.solid(solid, STEEL);
    };
    let at = |share: f64| solid.pose * (Vec3::Z * half_height * (2.0 * share - 1.0));
    let mut start = 0.0;
    for &(end, share, paint) in stretches {
        kit.rod(at(start), at(end), share * top, paint);
        start = end;
    }
}
