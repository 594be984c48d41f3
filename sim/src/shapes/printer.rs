//! A bed slinger, a CoreXY and a delta, each with its bed and its head.

use proveout_core::geometry::{Aabb, Pose, Vec2, Vec3};
use proveout_core::machines::printer::{Delta, Kinematics, Printer};
use proveout_core::model::{Frames, Machine, Role};

use super::kit::{Kit, Owner, aimed};
use super::paints::{ALUMINIUM, BLACK, BRASS, ORANGE, Paint, RUBBER, SCREEN, SLATE, STEEL, Sheen};
use super::{around, boxes_of};

const PLATE: Paint = Paint([66, 68, 74], Sheen::Matt);
const PLATE_LINES: Paint = Paint([104, 107, 114], Sheen::Matt);
/// The side of the frame's profiles, and of a stepper motor, in mm.
const BAR: f64 = 20.0;
const MOTOR: f64 = 42.0;
/// The frame of the head.
const HEAD: usize = 3;

pub fn model(kit: &mut Kit, printer: &Printer, machine: &Machine) {
    let (frame, beam) = (around(boxes_of(machine, "frame")), around(boxes_of(machine, "gantry")));
    match printer.kinematics {
        Kinematics::MovingBed => bed_slinger(kit, printer, &frame, &beam),
        Kinematics::Gantry => core_xy(kit, &frame, &beam),
        Kinematics::Delta(delta) => towers(kit, printer, delta, &frame),
    }
    kit.on(machine.mechanism.work_frame);
    bed(kit, printer);
    head(kit, printer);
}

fn bed(kit: &mut Kit, printer: &Printer) {
    let outline = printer.bed_outline();
    for (heights, paint) in [([-6.0, -1.2], ALUMINIUM), ([-1.2, -0.06], PLATE)] {
        kit.loft(&Pose::IDENTITY, heights.map(|height| (height, outline.clone())), paint);
    }
    let (centre, half) = (printer.bed.centre(), (printer.bed.high() - printer.bed.low()) / 2.0);
    let is_rectangle = outline == printer.bed.corners();
    let half = half * if is_rectangle { 1.0 } else { std::f64::consts::FRAC_1_SQRT_2 };
    let pitch = if half.max_element() > 200.0 { 50.0 } else { 20.0 };
    kit.ruled([centre - half, centre + half], -0.02, Vec2::splat(pitch), 0.7, PLATE_LINES);
}

fn head(kit: &mut Kit, printer: &Printer) {
    let (head, top) = (&printer.head, printer.head_top());
    let (low, high, bottom) = (head.outline.low(), head.outline.high(), head.clearance);
    kit.own(Owner { frame: HEAD, tool: Some(0), role: Role::Tip });
    kit.turned(
        [0.0; 3],
        Vec3::Z,
        &[(0.0, head.tip_radius), (bottom, head.tip_radius + bottom)],
        BRASS,
    );
    kit.own(Owner { frame: HEAD, tool: Some(0), role: Role::Tool });
    let hot = (-low).min(high).min(Vec2::splat(8.0)).max(Vec2::ONE);
    kit.block((-hot).extend(bottom), hot.extend(bottom + 10.0), ALUMINIUM);
    kit.cover(
        low.extend(bottom).with_y(low.y + 1.5),
        Vec3::new(high.x, low.y.midpoint(-hot.y), bottom + 9.0),
        4.0,
        BLACK,
    );
    kit.cover((low + Vec2::Y * 1.5).extend(bottom + 8.0), high.extend(top - 12.0), 7.0, ORANGE);
    kit.cover((low + 3.0).extend(top - 12.0), (high - 3.0).extend(top), 6.0, BLACK);
    let fan = Vec3::new(low.x.midpoint(high.x), low.y, (bottom + top - 4.0) / 2.0);
    let radius = 0.38 * (high.x - low.x).min(top - bottom - 20.0);
    kit.rod(fan + Vec3::Y * 0.6, fan + Vec3::Y * 3.0, radius, RUBBER);
    kit.rod(fan, fan + Vec3::Y * 3.0, 0.4 * radius, SLATE);
    kit.rod([0.0, 0.0, top], [0.0, 0.0, top + 30.0], 2.0, ALUMINIUM);
}

/// A spool whose axle runs along X.
fn spool(kit: &mut Kit, centre: Vec3) {
    let at = |x: f64| centre + Vec3::X * x;
    kit.rod(at(-27.0), at(27.0), 72.0, ORANGE);
    for side in [-1.0, 1.0] {
        kit.rod(at(27.0 * side), at(31.0 * side), 88.0, BLACK);
    }
    kit.rod(at(-40.0), at(40.0), 22.0, SLATE);
}

/// A display that faces the front, about `centre`.
fn display(kit: &mut Kit, centre: Vec3) {
    kit.pose = Pose::new(centre, Vec3::X * -0.6);
    kit.cover([-52.0, -8.0, -22.0], [52.0, 8.0, 22.0], 5.0, ORANGE);
    kit.block([-44.0, -9.0, -15.0], [18.0, -7.0, 15.0], SCREEN);
    kit.rod([35.0, -7.0, 0.0], [35.0, -16.0, 0.0], 8.0, BLACK);
    kit.pose = Pose::IDENTITY;
}

/// The X beam with its rail, within the body that is proven.
fn cross_beam(kit: &mut Kit, &Aabb { mins, maxs }: &Aabb) {
    kit.profile(mins.with_y((mins.y + 4.0).min(maxs.y)), maxs, BLACK);
    kit.block(
        mins + Vec3::new(8.0, 0.0, 5.0),
        Vec3::new(maxs.x - 8.0, mins.y + 5.0, maxs.z - 5.0),
        STEEL,
    );
}

fn bed_slinger(kit: &mut Kit, printer: &Printer, frame: &Aabb, beam: &Aabb) {
    let (Aabb { mins, maxs }, middle) = (*frame, printer.bed.centre());
    let (post, floor) = (middle.y + beam.center().y, mins.z);
    let [front, back] = [-0.3, 0.3].map(|share| middle.y + share * (maxs.y - mins.y));
    kit.on(0);
    for (x, inwards) in [(mins.x, 1.0), (maxs.x, -1.0)] {
        let inner = x + inwards * BAR;
        kit.profile([x, post - BAR, floor + 30.0], [inner, post + BAR, maxs.z - BAR], BLACK);
        kit.profile([x - inwards * 10.0, front, floor + 4.0], [inner, back, floor + 34.0], BLACK);
        let screw = Vec2::new(x.midpoint(inner), post + BAR + MOTOR / 2.0);
        kit.motor(screw.extend(floor + 72.0), screw.extend(floor + 34.0), MOTOR, ALUMINIUM);
        kit.rod(screw.extend(floor + 72.0), screw.extend(maxs.z - 12.0), 4.0, STEEL);
        kit.block([x, post + BAR, maxs.z - 14.0], [inner, screw.y + 10.0, maxs.z], ORANGE);
        for y in [front + 18.0, back - 18.0] {
            kit.rod([screw.x, y, floor], [screw.x, y, floor + 5.0], 11.0, RUBBER);
        }
    }
    kit.profile([mins.x, post - BAR, maxs.z - BAR], [maxs.x, post + BAR, maxs.z], BLACK);
    for y in [front, post - BAR / 2.0, back - BAR] {
        kit.profile([mins.x + BAR, y, floor + 4.0], [maxs.x - BAR, y + BAR, floor + 24.0], BLACK);
    }
    kit.profile(
        [middle.x - BAR, mins.y + 30.0, floor + 18.0],
        [middle.x + BAR, maxs.y - 60.0, -13.0],
        ALUMINIUM,
    );
    kit.motor(
        [middle.x - BAR, maxs.y - 45.0, floor + 21.0],
        [middle.x + BAR, maxs.y - 45.0, floor + 21.0],
        MOTOR,
        ALUMINIUM,
    );
    display(kit, Vec3::new(maxs.x - 62.0, front - 16.0, floor + 22.0));
    let hub = Vec3::new(middle.x - 30.0, post, maxs.z + 100.0);
    kit.block(
        [hub.x + 36.0, post - 12.0, maxs.z],
        [hub.x + 42.0, post + 12.0, hub.z + 14.0],
        BLACK,
    );
    spool(kit, hub);

    kit.on(1);
    cross_beam(kit, beam);
    let (bottom, y) = (beam.mins.z, beam.center().y);
    for (x, outwards) in [(beam.mins.x, -1.0), (beam.maxs.x, 1.0)] {
        kit.cover(
            [x, y - 26.0, bottom],
            [x + outwards * 26.0, y + 52.0, bottom + 46.0],
            5.0,
            ORANGE,
        );
    }
    let face = Vec3::new(beam.mins.x - 26.0, y, bottom + 23.0);
    kit.motor(face, face - Vec3::X * 38.0, MOTOR, ALUMINIUM);
    kit.on(2);
    kit.block((middle - 55.0).extend(-13.0), (middle + 55.0).extend(-6.0), BLACK);
}

fn core_xy(kit: &mut Kit, frame: &Aabb, beam: &Aabb) {
    let Aabb { mins, maxs } = *frame;
    let (low, high) = (mins.truncate(), maxs.truncate());
    let corners = [low, low.with_x(high.x - BAR), high - BAR, low.with_y(high.y - BAR)];
    kit.on(0);
    kit.cover((low + 2.0).extend(mins.z + 6.0), (high - 2.0).extend(-12.0), 8.0, SLATE);
    for corner in corners {
        kit.profile(corner.extend(-12.0), (corner + BAR).extend(maxs.z), BLACK);
        kit.cover((corner - 3.0).extend(mins.z), (corner + BAR + 3.0).extend(-10.0), 6.0, ORANGE);
    }
    for bottom in [-26.0, maxs.z - BAR] {
        for (x, y) in [(low.x, low.y), (high.x - BAR, high.y - BAR)] {
            kit.profile([low.x + BAR, y, bottom], [high.x - BAR, y + BAR, bottom + BAR], BLACK);
            kit.profile([x, low.y + BAR, bottom], [x + BAR, high.y - BAR, bottom + BAR], BLACK);
        }
    }
    let middle = low.midpoint(high);
    kit.block((middle - 60.0).extend(-12.0), (middle + 60.0).extend(-6.0), BLACK);
    display(kit, Vec3::new(middle.x, low.y - 10.0, mins.z + 22.0));
    let hub = Vec3::new(low.x - 42.0, high.y - 70.0, 0.62 * maxs.z);
    kit.block([low.x - 4.0, hub.y - 14.0, hub.z - 14.0], [low.x, high.y, hub.z + 14.0], BLACK);
    spool(kit, hub);

    kit.on(1);
    let (bottom, top) = (beam.mins.z, beam.maxs.z);
    for (x, inwards) in [(low.x, 1.0), (high.x, -1.0)] {
        kit.profile([x, low.y + BAR, bottom], [x + inwards * BAR, high.y - BAR, top], ALUMINIUM);
        let drive = Vec2::new(x + inwards * BAR / 2.0, high.y - BAR - MOTOR / 2.0);
        kit.cover((drive - 22.0).extend(top), (drive + 22.0).extend(top + 10.0), 5.0, ORANGE);
        kit.motor(drive.extend(top + 10.0), drive.extend(top + 48.0), MOTOR, ALUMINIUM);
    }
    kit.on(2);
    cross_beam(kit, beam);
    for x in [beam.mins.x - BAR - 1.0, beam.maxs.x - 12.0] {
        kit.cover(
            [x, beam.mins.y - 2.0, top - 2.0],
            [x + BAR + 13.0, beam.maxs.y + 2.0, top + 9.0],
            4.0,
            ORANGE,
        );
    }
}

fn towers(kit: &mut Kit, printer: &Printer, delta: Delta, frame: &Aabb) {
    /// Half the distance between the two rods of an arm, and how far from the nozzle they end.
    const SPREAD: f64 = 20.0;
    const EFFECTOR: f64 = 28.0;
    let (floor, roof, top) = (frame.mins.z, frame.maxs.z, printer.head_top());
    let feet = delta.towers().map(|tower| tower + tower.normalize_or(Vec2::X) * (EFFECTOR + 26.0));
    kit.on(0);
    let corners = feet.map(|foot| (foot, 34.0));
    for (heights, paint) in [([floor, -6.0], SLATE), ([roof - 36.0, roof], BLACK)] {
        kit.loft(
            &Pose::IDENTITY,
            heights.map(|height| (height, super::surface::band(&corners, 36))),
            paint,
        );
    }
    display(kit, Vec3::new(0.0, feet[0].y - 42.0, floor + 22.0));
    spool(kit, Vec3::Z * (roof + 88.0));
    kit.on(HEAD);
    kit.rod([0.0, 0.0, top - 4.0], [0.0, 0.0, top + 4.0], EFFECTOR + 10.0, ORANGE);
    for (tower, foot) in delta.towers().into_iter().zip(feet) {
        let (out, turn) = (tower.normalize_or(Vec2::X), Vec3::Z * tower.to_angle());
        kit.on(0);
        kit.pose = Pose::new(foot.extend(0.0), turn);
        kit.profile([-10.0, -BAR, -6.0], [10.0, BAR, roof - 36.0], BLACK);
        kit.block([-14.0, -6.0, 20.0], [-10.0, 6.0, roof - 50.0], STEEL);
        // The ends of an arm: on the head, and on the carriage that its length holds on the tower.
        let ends = move |frames: &Frames| {
            let head = frames[HEAD].translation + Vec3::Z * top;
            let rise = (delta.arm_length.powi(2) - tower.distance_squared(head.truncate()))
                .max(1.0)
                .sqrt();
            [head, tower.extend(head.z + rise)].map(|end| end + (out * EFFECTOR).extend(0.0))
        };
        kit.linked(HEAD, move |frames| Pose::new(ends(frames)[1], turn));
        kit.cover([-4.0, -SPREAD - 6.0, -14.0], [14.0, SPREAD + 6.0, 30.0], 5.0, ORANGE);
        for side in [-SPREAD, SPREAD] {
            let aside = (out.perp() * side).extend(0.0);
            kit.linked(HEAD, move |frames| aimed(ends(frames)[0] + aside, ends(frames)[1] + aside));
            kit.rod([0.0; 3], [0.0, 0.0, delta.arm_length], 3.2, RUBBER);
        }
    }
}
