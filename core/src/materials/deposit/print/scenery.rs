//! The print as it grows, coloured by feature.

use std::collections::BTreeMap;

use super::laid::Placed;
use super::printing::Examined;
use crate::controllers::gcode::print::{Feature, MoveKind, Print};
use crate::geometry::{Mesh, Pose, Rotation, Solid, Vec2, Vec3};
use crate::machines::printer::Kinematics;
use crate::model::Colour;
use crate::model::scenery::{Part, Piece, Scenery, Trail};

fn colour(feature: Feature) -> Colour {
    match feature {
        Feature::OuterWall | Feature::Unknown => [230, 120, 30],
        Feature::InnerWall => [240, 215, 70],
        Feature::Solid => [150, 90, 200],
        Feature::Infill => [175, 50, 45],
        Feature::Bridge => [85, 175, 235],
        Feature::Support => [0, 160, 115],
        Feature::Adhesion => [0, 115, 180],
        Feature::Tower => [170, 215, 165],
        Feature::Hair => [205, 120, 170],
        Feature::Custom => [150, 150, 150],
    }
}

pub(crate) fn of(Examined { print, laid }: &Examined) -> Scenery {
    let mut pieces: BTreeMap<Feature, Vec<Piece>> = BTreeMap::new();
    for step in print.moves.iter() {
        if step.kind == MoveKind::Bead {
            let piece = Piece::new(step.from, step.to, step.time);
            pieces.entry(step.feature).or_default().push(piece);
        }
    }
    let width = print.printer.hot_end.nozzle_diameter * 1.1;
    let trail = |(feature, pieces): (Feature, _)| {
        let label = if feature == Feature::Unknown { "print" } else { feature.name() };
        Trail { label: label.into(), colour: colour(feature), width, pieces }
    };
    let part = |insert: &Placed| Part {
        mesh: prism(insert),
        colour: [170, 175, 185],
        poses: vec![(print.time_before(insert.from_move), Pose::IDENTITY)],
    };
    Scenery {
        trails: pieces.into_iter().map(trail).collect(),
        parts: laid.inserts.iter().map(part).chain(arms(print)).collect(),
        ..Scenery::default()
    }
}

/// A delta's arms close loops, which a tree of frames cannot hold, so they are posed here.
fn arms(print: &Print) -> Vec<Part> {
    const MAX_POSES: usize = 50_000;
    let Kinematics::Delta(delta) = print.printer.kinematics else { return Vec::new() };
    let steps = (0..print.moves.len())
        .step_by(print.moves.len() / MAX_POSES + 1)
        .map(|index| print.moves.at(index));
    let places =
        [(0.0, print.moves.place(0))].into_iter().chain(steps.map(|step| (step.time, step.to)));
    let arm = |tower: Vec2| {
        let pose = |(time, tip): (f64, Vec3)| {
            let across = tower - tip.truncate();
            let rise = (delta.arm_length.powi(2) - across.length_squared()).max(1.0).sqrt();
            let turn = Rotation::from_rotation_arc(Vec3::Z, across.extend(rise).normalize());
            (time, Pose::from_parts(tip + Vec3::Z * print.printer.head_top(), turn))
        };
        let mesh = Solid::cylinder(Vec3::ZERO, Vec3::Z * delta.arm_length, 4.0).to_mesh();
        Part { mesh, colour: [176, 182, 190], poses: places.clone().map(pose).collect() }
    };
    delta.towers().map(arm).to_vec()
}

fn prism(Placed { outline, base, top, .. }: &Placed) -> Mesh {
    Mesh::from_triangles((0..outline.len()).flat_map(|index| {
        let corners = [outline[0], outline[index], outline[(index + 1) % outline.len()]];
        let ([first, from, to], [above_first, above_from, above_to]) =
            (corners.map(|corner| corner.extend(*base)), corners.map(|corner| corner.extend(*top)));
        let sides = [[from, to, above_to], [from, above_to, above_from]];
        let caps = [[first, to, from], [above_first, above_from, above_to]];
        let has_caps = (1..outline.len() - 1).contains(&index);
        sides.into_iter().chain(caps.into_iter().filter(move |_| has_caps))
    }))
}
