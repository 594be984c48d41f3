//! The print as it grows, coloured by feature.

use std::collections::BTreeMap;

use super::laid::Placed;
use super::printing::Examined;
use crate::controllers::gcode::print::{Feature, MoveKind};
use crate::geometry::{Mesh, Pose};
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
        parts: laid.inserts.iter().map(part).collect(),
        ..Scenery::default()
    }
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
