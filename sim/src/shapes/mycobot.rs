//! A MyCobot 280: white shells between grey joints, with a screen on its base and one on its head.

use proveout_core::geometry::Vec3;
use proveout_core::model::Machine;

use super::kit::Kit;
use super::paints::{BLACK, GREY, SCREEN, SLATE, TEAL, WHITE};

const LINKS: [&str; 7] = ["base", "shoulder", "upper arm", "forearm", "wrist", "head", "flange"];

pub fn model(kit: &mut Kit, machine: &Machine) {
    // Another URDF lays its frames out in another way.
    if !machine.links.iter().map(|link| &link.name[..]).eq(LINKS) {
        return machine.links.iter().for_each(|link| super::plain(kit, link, None));
    }
    let origin = |joint: usize| machine.mechanism.joints[joint].origin.translation;
    let (height, upper_arm, forearm) = (origin(0).z, origin(2).x, origin(3).x);
    let (wrist, head) = (-origin(4).y, origin(5).y);

    kit.on(0);
    kit.rod([0.0; 3], [0.0, 0.0, 8.0], 45.0, SLATE);
    kit.turned([0.0; 3], Vec3::Z, &[(8.0, 44.0), (52.0, 44.0), (61.0, 40.0), (66.0, 30.0)], WHITE);
    kit.cover([-51.0, -34.0, 6.0], [-20.0, 34.0, 58.0], 8.0, BLACK);
    kit.block([-52.0, -21.0, 22.0], [-50.0, 21.0, 52.0], SCREEN);
    kit.rod([0.0, 0.0, 60.0], [0.0, 0.0, (height - 58.0).max(66.0)], 25.0, GREY);

    kit.on(1);
    knuckle(kit, [Vec3::NEG_Z * 58.0, Vec3::NEG_Y * 30.0], 24.5);
    kit.on(2);
    limb(kit, [29.5, 61.0], upper_arm, 23.0);
    kit.on(3);
    limb(kit, [30.0, 0.0], forearm, 20.3);
    kit.on(4);
    knuckle(kit, [Vec3::NEG_Z * 34.0, Vec3::NEG_Y * (wrist - 38.0)], 20.0);
    kit.on(5);
    knuckle(kit, [Vec3::NEG_Z * 38.0, Vec3::Y * (head - 11.0)], 19.5);
    kit.block([-12.0, -21.5, -12.0], [12.0, -12.0, 12.0], BLACK);
    kit.block([-8.0, -22.0, -8.0], [8.0, -20.0, 8.0], TEAL);
    kit.on(6);
    kit.rod([0.0, 0.0, -11.5], [0.0; 3], 19.2, GREY);
}

/// A shell from the origin to `end`, where a ring marks its joint.
fn socket(kit: &mut Kit, corner: Vec3, end: Vec3, radius: f64) {
    let (way, length) = (end - corner, corner.distance(end));
    let dome = [(-1.0, 0.0), (-0.92, 0.38), (-0.71, 0.71), (-0.38, 0.92), (0.0, 1.0)];
    let profile = dome.map(|(along, share)| (along * radius, share * radius));
    kit.turned(corner, way, &[&profile[..], &[(length - 3.0, radius)]].concat(), WHITE);
    kit.turned(corner, way, &[(length - 3.0, radius - 0.6), (length, radius - 0.6)], GREY);
}

/// Two joints at a right angle.
fn knuckle(kit: &mut Kit, ends: [Vec3; 2], radius: f64) {
    ends.into_iter().for_each(|end| socket(kit, Vec3::ZERO, end, radius));
}

/// Two parallel joints `length` apart along X, with their faces at one Z and their bar at another.
fn limb(kit: &mut Kit, [faces, bar]: [f64; 2], length: f64, radius: f64) {
    for x in [0.0, length] {
        socket(kit, Vec3::new(x, 0.0, bar), Vec3::new(x, 0.0, faces), radius);
    }
    let waist = [(0.0, 1.0), (0.22, 0.98), (0.4, 0.9), (0.6, 0.9), (0.78, 0.98), (1.0, 1.0)];
    let profile = waist.map(|(along, share)| (along * length.abs(), share * radius));
    kit.turned([0.0, 0.0, bar], Vec3::X * length, &profile, WHITE);
}
