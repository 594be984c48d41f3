//! An R-2000iC with its rail, riser or turntable. Another arm is the same, scaled and stretched.

use std::f64::consts::TAU;

use proveout_core::geometry::{Aabb, Pose, Solid, Vec2, Vec3};
use proveout_core::machines::fanuc::{Geometry, Robot};
use proveout_core::model::{Frames, Role};

use super::kit::{Kit, Owner, aimed};
use super::paints::{ALUMINIUM, BLACK, GREY, RED, RUBBER, SLATE, STEEL, YELLOW};
use super::surface::rounded_rectangle;

/// The length of the upper arm that the sizes here are for, in mm.
const UPPER_ARM: f64 = 1075.0;

pub fn model(kit: &mut Kit, robot: &Robot) {
    for link in &robot.links {
        let bounds = super::around(link.solids.iter().map(Solid::bounds));
        // A vendor's shapes take the place of the links, but not of these.
        kit.own(Owner { frame: link.frame, tool: None, role: Role::Trim });
        match &link.name[..] {
            "rail" => rail(kit, &bounds),
            "carriage" => kit.cover(bounds.mins, bounds.maxs, 40.0, GREY),
            "riser" | "turntable's foot" => pedestal(kit, &bounds),
            "turntable" => platter(kit, &bounds),
            _ => {}
        }
    }
    let (first, scale) = (robot.mechanism.arm().start, robot.geometry.upper_arm / UPPER_ARM);
    let own = robot.geometry;
    let arm = Geometry {
        shoulder_height: own.shoulder_height / scale,
        shoulder_offset: own.shoulder_offset / scale,
        upper_arm: UPPER_ARM,
        elbow_offset: own.elbow_offset / scale,
        forearm: own.forearm / scale,
        wrist: own.wrist / scale,
    };
    kit.scale = scale;
    kit.on(first);
    kit.pose = robot.mount;
    base(kit, &arm);
    for (link, draw) in (first + 1..).zip([turret, upper_arm, elbow, forearm, wrist, flange]) {
        kit.on(link);
        draw(kit, &arm);
    }
    balancer(kit, &arm, first + 1, scale);
    kit.scale = 1.0;
}

fn bolts(kit: &mut Kit, centre: Vec3, way: Vec3, ring: f64, count: u32) {
    let frame = aimed(centre, centre + way);
    for bolt in 0..count {
        let at = Vec2::from_angle(TAU * f64::from(bolt) / f64::from(count)) * ring;
        kit.turned(frame * at.extend(0.0), way, &[(0.0, 0.075 * ring), (7.0, 0.075 * ring)], SLATE);
    }
}

fn base(kit: &mut Kit, arm: &Geometry) {
    let top = (arm.shoulder_height - 440.0).max(120.0);
    kit.cover([-505.0, -298.0, 0.0], [340.0, 298.0, 52.0], 70.0, BLACK);
    kit.turned(
        [0.0; 3],
        Vec3::Z,
        &[(50.0, 292.0), (0.55 * top, 270.0), (0.6 * top, 258.0), (top, 258.0)],
        BLACK,
    );
    kit.cover([-600.0, -205.0, 36.0], [-150.0, 205.0, 0.78 * top], 40.0, BLACK);
    for y in [-120.0, 0.0, 120.0] {
        kit.rod([-600.0, y, 0.45 * top], [-655.0, y, 0.45 * top], 34.0, ALUMINIUM);
    }
    for [x, y] in [[285.0, 245.0], [285.0, -245.0], [-450.0, 250.0], [-450.0, -250.0]] {
        kit.rod([x, y, 52.0], [x, y, 74.0], 21.0, STEEL);
    }
}

fn turret(kit: &mut Kit, arm: &Geometry) {
    let (x, foot) = (arm.shoulder_offset, -(arm.shoulder_height - 120.0).clamp(200.0, 440.0));
    kit.turned(
        [0.0, 0.0, foot],
        Vec3::Z,
        &[(0.0, 250.0), (12.0, 262.0), (80.0, 262.0), (105.0, 235.0)],
        YELLOW,
    );
    kit.casting(
        &[[x, 0.0, 162.0], [-30.0, foot + 150.0, 95.0], [190.0, foot + 130.0, 80.0]],
        [-150.0, 55.0],
        YELLOW,
    );
    kit.rod([x, -172.0, 0.0], [x, -140.0, 0.0], 128.0, YELLOW);
    kit.motor([x, -170.0, 0.0], [x, -345.0, 0.0], 160.0, RED);
    kit.cover([-255.0, -215.0, foot + 70.0], [-40.0, 20.0, foot + 135.0], 50.0, YELLOW);
    kit.motor([-160.0, -110.0, foot + 135.0], [-160.0, -110.0, foot + 430.0], 165.0, RED);
    kit.cover([-270.0, 20.0, foot + 70.0], [-20.0, 398.0, foot + 150.0], 40.0, YELLOW);
    for sides in [[40.0, 76.0], [364.0, 398.0]] {
        kit.casting(
            &[[-250.0, -71.0, 55.0], [-200.0, foot + 150.0, 55.0], [-90.0, foot + 150.0, 55.0]],
            sides,
            YELLOW,
        );
    }
}

/// The spring swings on the turret, and pulls on a lug of the upper arm.
fn balancer(kit: &mut Kit, arm: &Geometry, turret: usize, scale: f64) {
    let (pivot, lug) = (Vec3::new(-250.0, 220.0, -71.0), Vec3::new(-140.0, 220.0, -60.0));
    let ends = move |frames: &Frames| {
        [frames[turret] * (pivot * scale), frames[turret + 1] * (lug * scale)]
    };
    kit.linked(turret, move |frames| aimed(ends(frames)[0], ends(frames)[1]));
    let front = (arm.shoulder_offset - 100.0).clamp(20.0, 210.0);
    let can = [
        (-252.0, 100.0),
        (-235.0, 138.0),
        (front - 45.0, 138.0),
        (front - 20.0, 110.0),
        (front - 20.0, 52.0),
        (front, 48.0),
    ];
    kit.turned([0.0; 3], Vec3::Z, &can, BLACK);
    kit.rod([0.0, 0.0, -40.0], [0.0, 0.0, 40.0], 145.0, YELLOW);
    kit.linked(turret, move |frames| aimed(ends(frames)[1], ends(frames)[0]));
    kit.rod([0.0; 3], [0.0, 0.0, front + 190.0], 26.0, ALUMINIUM);
}

fn upper_arm(kit: &mut Kit, _: &Geometry) {
    kit.rod([0.0, 55.0, 0.0], [0.0, 100.0, 0.0], 140.0, BLACK);
    kit.casting(&[[10.0, 0.0, 172.0], [-140.0, -50.0, 62.0]], [90.0, 320.0], YELLOW);
    // Each section: its height, its middle, and half its depth and width.
    let sections = [
        [20.0, 10.0, 210.0, 160.0, 104.0],
        [220.0, -12.0, 222.0, 146.0, 102.0],
        [450.0, -28.0, 244.0, 126.0, 94.0],
        [700.0, -20.0, 268.0, 114.0, 82.0],
        [900.0, -6.0, 280.0, 116.0, 72.0],
        [1075.0, 0.0, 284.0, 128.0, 66.0],
    ];
    let section = |[z, x, y, depth, width]: [f64; 5]| {
        let outline = rounded_rectangle(Vec2::new(depth, width), 48.0, 4);
        (z, outline.into_iter().map(|corner| corner + Vec2::new(x, y)).collect())
    };
    kit.loft(&Pose::IDENTITY, sections.map(section), YELLOW);
    kit.rod([0.0, 205.0, UPPER_ARM], [0.0, 358.0, UPPER_ARM], 146.0, YELLOW);
    for (centre, radius) in
        [(Vec3::new(0.0, 358.0, UPPER_ARM), 104.0), (Vec3::new(10.0, 320.0, 0.0), 122.0)]
    {
        kit.rod(centre - Vec3::Y * 5.0, centre + Vec3::Y * 12.0, radius, YELLOW);
        bolts(kit, centre + Vec3::Y * 10.0, Vec3::Y, 0.76 * radius, 10);
    }
    let cable = [
        [-90.0, 130.0, 120.0],
        [-215.0, 140.0, 300.0],
        [-175.0, 200.0, 620.0],
        [-130.0, 225.0, 900.0],
        [-60.0, 225.0, 990.0],
    ];
    kit.hose(&cable, 24.0, RUBBER);
}

fn elbow(kit: &mut Kit, arm: &Geometry) {
    let z = arm.elbow_offset;
    kit.rod([0.0, 170.0, 0.0], [0.0, 210.0, 0.0], 122.0, BLACK);
    kit.casting(
        &[[0.0, 0.0, 148.0], [210.0, z, 128.0], [340.0, z, 132.0], [230.0, 0.3 * z, 80.0]],
        [-120.0, 175.0],
        YELLOW,
    );
    kit.motor([0.0, -120.0, 0.0], [0.0, -262.0, 0.0], 150.0, RED);
    for y in [-72.0, 28.0, 128.0] {
        kit.motor([150.0, y, z + 52.0], [-126.0, y, z + 52.0], 94.0, RED);
    }
    let neck = [(330.0, 140.0), (470.0, 140.0), (540.0, 124.0), (600.0, 104.0), (620.0, 104.0)];
    kit.turned([0.0, 0.0, z], Vec3::X, &neck.map(|(at, radius)| (at * reach(arm), radius)), YELLOW);
}

/// A short forearm has a shorter neck.
fn reach(arm: &Geometry) -> f64 {
    (arm.forearm / 1280.0).min(1.0)
}

fn forearm(kit: &mut Kit, arm: &Geometry) {
    let (start, end) = (620.0 * reach(arm), arm.forearm);
    kit.rod([start - 5.0, 0.0, 0.0], [start + 14.0, 0.0, 0.0], 97.0, BLACK);
    let tube = [
        (start + 12.0, 100.0),
        (start + 45.0, 100.0),
        (start + 85.0, 80.0),
        (end - 290.0, 76.0),
        (end - 245.0, 92.0),
        (end - 175.0, 92.0),
        (end - 150.0, 70.0),
    ];
    kit.turned([0.0; 3], Vec3::X, &tube, YELLOW);
    kit.casting(&[[end - 150.0, 0.0, 72.0], [end, 0.0, 90.0]], [-72.0, 62.0], YELLOW);
}

fn wrist(kit: &mut Kit, arm: &Geometry) {
    for (sides, outer) in [([-136.0, -76.0], Vec3::NEG_Y * 136.0), ([66.0, 106.0], Vec3::Y * 106.0)]
    {
        kit.casting(&[[0.0, 0.0, 106.0], [85.0, 0.0, 50.0]], sides, YELLOW);
        bolts(kit, outer, outer.normalize(), 72.0, 8);
    }
    kit.cover([94.0, -120.0, -62.0], [134.0, 100.0, 62.0], 18.0, YELLOW);
    kit.turned(
        [0.0; 3],
        Vec3::X,
        &[(96.0, 92.0), (106.0, 104.0), (150.0, 104.0), (arm.wrist - 28.0, 84.0)],
        YELLOW,
    );
}

fn flange(kit: &mut Kit, arm: &Geometry) {
    kit.rod([arm.wrist - 30.0, 0.0, 0.0], [arm.wrist - 12.0, 0.0, 0.0], 70.0, BLACK);
    kit.rod([arm.wrist - 14.0, 0.0, 0.0], [arm.wrist, 0.0, 0.0], 79.0, STEEL);
}

fn rail(kit: &mut Kit, &Aabb { mins, maxs }: &Aabb) {
    let (size, middle) = (maxs - mins, mins.midpoint(maxs));
    let (along, across) = if size.x > size.y { (Vec3::X, Vec3::Y) } else { (Vec3::Y, Vec3::X) };
    let (length, width) = (size.dot(along) / 2.0, size.dot(across) / 2.0);
    let mut piece =
        |[from, to]: [f64; 2], [near, far]: [f64; 2], [bottom, top]: [f64; 2], paint| {
            let at = |a: f64, b: f64, share: f64| {
                (middle + along * a + across * b).with_z(mins.z + share * size.z)
            };
            kit.block(at(from, near * width, bottom), at(to, far * width, top), paint);
        };
    for side in [-1.0, 1.0] {
        piece([-length, length], [0.5 * side, 0.9 * side], [0.1, 0.9], SLATE);
        piece([40.0 - length, length - 40.0], [0.64 * side, 0.76 * side], [0.9, 1.0], ALUMINIUM);
        piece([side * (length - 60.0), side * length], [-0.92, 0.92], [0.08, 1.0], YELLOW);
    }
    piece([-length, length], [-0.3, 0.1], [0.1, 0.5], RUBBER);
    let sleepers = (length / 350.0).ceil().clamp(1.0, 200.0);
    for sleeper in 0..=sleepers as u32 {
        let at = (length - 90.0) * (2.0 * f64::from(sleeper) / sleepers - 1.0);
        piece([at - 90.0, at + 90.0], [-1.0, 1.0], [0.0, 0.1], BLACK);
    }
}

fn pedestal(kit: &mut Kit, bounds: &Aabb) {
    let (radius, height) = (bounds.half_extents().x, bounds.extents().z);
    let lip = (0.15 * height).min(40.0);
    let profile = [
        (0.0, 1.0),
        (lip, 1.0),
        (lip, 0.8),
        (height - lip, 0.8),
        (height - lip, 1.0),
        (height, 1.0),
    ];
    let foot = bounds.center().with_z(bounds.mins.z);
    kit.turned(foot, Vec3::Z, &profile.map(|(at, share)| (at, share * radius)), SLATE);
    bolts(kit, foot + Vec3::Z * lip, Vec3::Z, 0.9 * radius, 8);
}

/// Its slots show that it turns.
fn platter(kit: &mut Kit, bounds: &Aabb) {
    let (radius, top) = (bounds.half_extents().x, bounds.maxs.z);
    kit.rod(Vec3::Z * bounds.mins.z, Vec3::Z * (top - 0.4), radius, STEEL);
    for slot in 0..8 {
        kit.pose = Pose::rotation(Vec3::Z * TAU * f64::from(slot) / 8.0);
        kit.block([0.15 * radius, -7.0, top - 10.0], [0.96 * radius, 7.0, top - 0.1], BLACK);
    }
}
