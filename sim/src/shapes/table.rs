//! Machines with a gantry over a bed: a fabric cutter, a router, a plotter and a laser.

use proveout_core::geometry::{Aabb, Vec2, Vec3};
use proveout_core::machines::table::{Head, Spindle, Table};
use proveout_core::model::Machine;

use super::furniture::{bench, legs};
use super::kit::Kit;
use super::paints::{
    ALUMINIUM, BLACK, BLUE, ORANGE, Paint, RED, RUBBER, SCREEN, SLATE, STEEL, Sheen, TEAL, WHITE,
};
use super::{around, boxes_of, laser};

const FELT: Paint = Paint([70, 104, 92], Sheen::Matt);
const FELT_LINES: Paint = Paint([86, 120, 108], Sheen::Matt);
const SPOILBOARD: Paint = Paint([176, 146, 108], Sheen::Matt);
const CLOTH: Paint = Paint([214, 200, 172], Sheen::Matt);
/// A laser whose travel is shorter than this has an open frame and no cabinet, in mm.
const SMALLEST_CABINET: f64 = 600.0;

/// The boxes of a table's bodies, each in its own frame.
struct Bodies {
    bed: Aabb,
    beam: Aabb,
    uprights: [Aabb; 2],
    carriage: Aabb,
    floor: f64,
}

/// `sheet` is the thickness of what lies on a laser's bed.
pub fn model(kit: &mut Kit, table: &Table, machine: &Machine, sheet: f64) {
    let [beam, near, far] = boxes_of(machine, "gantry")[..] else {
        return machine.links.iter().for_each(|link| super::plain(kit, link, None));
    };
    let [bed, carriage, frame] =
        ["bed", "carriage", "frame"].map(|name| around(boxes_of(machine, name)));
    let bodies = Bodies { bed, beam, uprights: [near, far], carriage, floor: frame.mins.z };
    kit.on(0);
    let accent = match table.head {
        Head::Knife(_) => {
            cutter(kit, &bodies);
            BLUE
        }
        Head::Laser(_) => {
            laser::honeycomb(kit, &bed, sheet);
            match table.travel[0].max(table.travel[1]) < SMALLEST_CABINET {
                true => open_frame(kit, &bodies),
                false => laser::cabinet(kit, &bed, bodies.floor, beam.maxs.z + 30.0),
            }
            RED
        }
        Head::Pen(_) => {
            kit.block(bed.mins.with_z(bed.maxs.z - 12.0), bed.maxs, WHITE);
            open_frame(kit, &bodies);
            TEAL
        }
        Head::Spindle(spindle) => {
            router(kit, &bodies, &spindle, machine.mechanism.work_frame);
            ORANGE
        }
    };
    gantry(kit, &bodies, accent, matches!(table.head, Head::Knife(_)));
}

fn gantry(kit: &mut Kit, bodies: &Bodies, accent: Paint, is_covered: bool) {
    let Bodies { beam, carriage, .. } = *bodies;
    kit.on(1);
    // The beam lies to one side of the head, along X.
    let behind = beam.center().x.signum();
    let (face, back) =
        if behind > 0.0 { (beam.mins.x, beam.maxs.x) } else { (beam.maxs.x, beam.mins.x) };
    let body = [beam.mins.with_x(face + behind * 6.0), beam.maxs.with_x(back)];
    if is_covered {
        kit.cover(body[0], body[1], 12.0, WHITE)
    } else {
        kit.profile(body[0], body[1], ALUMINIUM)
    }
    for z in [beam.mins.z + 8.0, beam.maxs.z - 20.0] {
        kit.block(
            [face, beam.mins.y + 20.0, z],
            [face + behind * 8.0, beam.maxs.y - 20.0, z + 12.0],
            if is_covered { SLATE } else { STEEL },
        );
    }
    for (Aabb { mins, maxs }, outwards) in bodies.uprights.into_iter().zip([-1.0, 1.0]) {
        let (middle, foot, top) = (beam.center().x, mins.z + 16.0, maxs.z - 38.0);
        let outline =
            [[mins.x + 16.0, foot, 16.0], [maxs.x - 16.0, foot, 16.0], [middle, top, 38.0]];
        kit.casting(&outline, [mins.y, maxs.y], accent);
        let face = Vec3::new(
            mins.x.midpoint(maxs.x),
            if outwards < 0.0 { mins.y } else { maxs.y },
            mins.z + 45.0,
        );
        kit.motor(face, face + Vec3::Y * outwards * 46.0, 50.0, ALUMINIUM);
    }
    kit.on(2);
    kit.cover(carriage.mins, carriage.maxs, 6.0, accent);
    let top = beam.center().with_y(0.0).with_z(beam.maxs.z + 2.0);
    kit.block([carriage.center().x, -32.0, top.z], [back, 32.0, top.z + 8.0], accent);
    kit.motor(top + Vec3::Z * 8.0, top + Vec3::Z * 52.0, 46.0, ALUMINIUM);
}

/// Rails along both sides, on a bench.
fn open_frame(kit: &mut Kit, &Bodies { bed, floor, .. }: &Bodies) {
    let (low, high, bottom) = (bed.mins.truncate(), bed.maxs.truncate(), bed.mins.z);
    for y in [low.y - 30.0, high.y] {
        kit.profile([low.x, y, bottom + 8.0], [high.x, y + 30.0, bed.maxs.z - 10.0], BLACK);
    }
    for x in [low.x - 20.0, high.x] {
        kit.profile(
            [x, low.y - 30.0, bottom + 8.0],
            [x + 20.0, high.y + 30.0, bed.maxs.z - 12.0],
            BLACK,
        );
        for y in [low.y - 15.0, high.y + 15.0] {
            kit.rod([x + 10.0, y, bottom], [x + 10.0, y, bottom + 9.0], 14.0, RUBBER);
        }
    }
    let room = Vec2::new(70.0, 120.0);
    bench(kit, [low - room, high + room], bottom, floor);
}

fn router(kit: &mut Kit, bodies: &Bodies, spindle: &Spindle, rotary_frame: usize) {
    let (bed, top) = (bodies.bed, bodies.bed.maxs.z - 0.05);
    open_frame(kit, bodies);
    kit.block(bed.mins.with_z(top - 19.0), bed.maxs.with_z(top - 0.3), SPOILBOARD);
    let tracks = [bed.mins.truncate().with_x(bed.mins.x + 8.0), bed.maxs.truncate() - 8.0];
    kit.ruled(tracks, top - 0.15, Vec2::new(f64::INFINITY, 130.0), 19.0, ALUMINIUM);
    kit.ruled(tracks, top, Vec2::new(f64::INFINITY, 130.0), 7.0, SLATE);
    if let Some(rotary) = spindle.rotary {
        let (axis, radius) =
            (Vec3::new(bed.mins.x, rotary.y, rotary.height), rotary.height.min(45.0) * 0.9);
        kit.cover(
            axis.with_z(0.0) - Vec3::Y * radius,
            axis + Vec3::new(45.0, radius, radius),
            6.0,
            SLATE,
        );
        kit.on(rotary_frame);
        kit.rod([bed.mins.x + 45.0, 0.0, 0.0], [bed.mins.x + 72.0, 0.0, 0.0], radius, STEEL);
        kit.block([bed.mins.x + 70.0, -radius, -4.0], [bed.mins.x + 80.0, radius, 4.0], BLACK);
    }
    // The Z slide, with the clamp that holds the spindle.
    let (radius, height) = (spindle.body[0] / 2.0, spindle.collet[1] + 0.3 * spindle.body[1]);
    let back = bodies.carriage.maxs.x;
    kit.on(3);
    kit.rod([0.0, 0.0, height], [0.0, 0.0, height + 30.0], radius + 3.0, ORANGE);
    kit.block([back, -radius, height], [-0.6 * radius, radius, height + 30.0], ORANGE);
    kit.block(
        [back, -radius, height],
        [back + 5.0, radius, height + spindle.height + 40.0],
        ALUMINIUM,
    );
}

fn cutter(kit: &mut Kit, &Bodies { bed, floor, .. }: &Bodies) {
    let (low, high, top) = (bed.mins.truncate(), bed.maxs.truncate(), bed.maxs.z);
    kit.block(bed.mins.with_z(top - 8.0), bed.maxs.with_z(top - 0.2), FELT);
    kit.ruled([low, high], top, Vec2::splat(250.0), 4.0, FELT_LINES);
    kit.cover((low - 26.0).extend(top - 150.0), (high + 26.0).extend(top - 6.0), 24.0, WHITE);
    kit.cover((low - 27.0).extend(top - 128.0), (high + 27.0).extend(top - 108.0), 24.0, BLUE);
    legs(kit, [low + 110.0, high - 110.0], top - 150.0, floor, 38.0);
    // The roll that the cloth comes off, and the operator's screen.
    let axle = Vec3::new(low.x - 150.0, 0.0, top - 130.0);
    kit.rod(axle.with_y(low.y + 120.0), axle.with_y(high.y - 120.0), 85.0, CLOTH);
    kit.rod(axle.with_y(low.y), axle.with_y(high.y), 16.0, STEEL);
    for y in [low.y, high.y - 16.0] {
        kit.casting(&[[axle.x, axle.z, 28.0], [low.x, top - 90.0, 50.0]], [y, y + 16.0], SLATE);
    }
    let post = Vec3::new(high.x + 70.0, low.y + 120.0, top);
    kit.hose(
        &[post + Vec3::new(-60.0, 0.0, -80.0), post - Vec3::Z * 80.0, post + Vec3::Z * 200.0]
            .map(Into::into),
        14.0,
        SLATE,
    );
    kit.block(post + Vec3::new(-30.0, -30.0, 170.0), post + Vec3::new(230.0, -10.0, 340.0), BLACK);
    kit.block(post + Vec3::new(-18.0, -31.0, 184.0), post + Vec3::new(218.0, -28.0, 328.0), SCREEN);
}
