//! Layers on breakable tabs in frames, which four pillars line up.

use rayon::prelude::*;

use super::design::{Blank, Design, label};
use super::settings::Sheets;
use super::source::Source;
use super::stack::{self, Layer};
use crate::Result;
use crate::geometry::polygon::{Fill, Polygon, Rect, Region, Ring, ring};
use crate::geometry::{Pose, Rotation, Vec2, Vec3};
use crate::materials::sheet::assembly::Plate;

/// Between the model and its frames, in mm: room for a knife.
const MOAT: f64 = 3.0;
/// On each side of a pillar, in mm, so that many frames can slide down it.
const PLAY: f64 = 0.05;

pub(super) fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    let (layers, findings) = stack::layers(source, settings)?;
    let outlines = layers.iter().flat_map(|layer| layer.region.rings()).flatten();
    if outlines.clone().next().is_none() {
        return Ok(Design::of(Vec::new(), findings));
    }
    let thickness = settings.thickness;
    let opening = Rect::around(outlines.copied()).grown(MOAT);
    let wall = thickness.max(3.0);
    let pillar = Vec2::new((2.0 * thickness).max(8.0).min(opening.size().x / 2.0), thickness);
    let bar = thickness + 2.0 * wall;
    let middle = opening.grown(bar / 2.0);
    let inset = Vec2::X * (pillar.x - thickness) / 2.0;
    let posts = Rect { min: middle.min + inset, max: middle.max - inset }.ring();
    let hole = |&post: &Vec2| {
        Rect { min: post - pillar / 2.0, max: post + pillar / 2.0 }.grown(PLAY).ring()
    };
    let holes = posts.iter().map(hole).chain([opening.ring()]).collect();
    let frame = Region::from(Polygon::new(opening.grown(bar).ring(), holes));

    let framed = |(number, layer): (usize, &Layer)| {
        let shape = on_tabs(&frame, &layer.region, settings.least_width);
        let plate = Plate::new(label('L', number, 0, 1), shape, layer.pose, thickness);
        let plate = Plate { kept: Some(layer.region.clone()), ..plate };
        // A label on the front bar also shows which way round the frame goes.
        let front =
            Rect { min: opening.min - Vec2::Y * bar, max: Vec2::new(opening.max.x, opening.min.y) };
        Blank { plate, scores: Vec::new(), label_area: Some(frame.intersection(&front.into())) }
    };
    let mut blanks: Vec<Blank> = layers.par_iter().enumerate().map(framed).collect();
    let shape = pillar_shape(pillar.x, layers.len() as f64 * thickness, wall);
    let pillars = posts.iter().enumerate().map(|(number, post)| {
        let upright = Rotation::from_rotation_arc(Vec3::Y, Vec3::Z);
        let pose = layers[0].pose * Pose::from_parts(post.extend(-thickness / 2.0), upright);
        let plate = Plate::new(label('P', number, 0, 1), shape.clone(), pose, thickness);
        Blank::from(Plate { kept: Some(Region::default()), ..plate })
    });
    blanks.splice(1..1, pillars);
    Ok(Design { blanks, findings, model: None })
}

/// A strip with a foot for the first frame to rest on, and a blunt point to find the holes.
fn pillar_shape(width: f64, height: f64, wall: f64) -> Polygon {
    let (half, foot) = (width / 2.0, width / 2.0 + wall);
    let right = [
        (foot, -2.0 * wall),
        (foot, 0.0),
        (half, 0.0),
        (half, height),
        (half / 2.0, height + wall),
    ];
    let left = right.iter().rev().map(|&(x, y)| (-x, y));
    Polygon::new(right.into_iter().chain(left).map(Vec2::from).collect(), Vec::new())
}

/// The frame and the layer as one piece. Each island sends a tab from its farthest point in each
/// of four directions to whatever comes next. That reaches farther, so every chain ends at the frame.
fn on_tabs(frame: &Region, layer: &Region, least_width: f64) -> Region {
    let whole = frame.union(layer);
    let (neck, bite) = (0.75 * least_width, 1.5 * least_width);
    let mut tabs: Vec<Ring> = Vec::new();
    for island in &layer.polygons {
        for out in [Vec2::X, Vec2::Y, -Vec2::X, -Vec2::Y] {
            let start = farthest(island, out);
            let ahead = whole.stretches(start, out).into_iter().map(|[enter, _]| enter);
            let Some(length) = ahead.into_iter().find(|&enter| enter > 1e-3) else { continue };
            // It widens towards the frame, so that it snaps at the model.
            let root =
                if layer.contains(start + out * (length + 1e-3)) { neck } else { 2.0 * neck };
            let side = [(-bite, neck), (0.0, neck), (length, root), (length + bite, root)];
            let right = side.iter().map(|&(along, half)| Vec2::new(along, -half));
            let left = side.iter().rev().map(|&(along, half)| Vec2::new(along, half));
            tabs.push(right.chain(left).map(|at| start + out.rotate(at)).collect());
        }
    }
    Region::from_rings(whole.rings().chain(&tabs), Fill::Positive)
}

/// The point of an outline that lies farthest along `out`: the middle of an edge, if one does.
fn farthest(island: &Polygon, out: Vec2) -> Vec2 {
    let middles = ring::edges(&island.outline).map(|(from, to)| (from + to) / 2.0 + out * 1e-4);
    let points = middles.chain(island.outline.iter().copied());
    points.max_by(|a, b| a.dot(out).total_cmp(&b.dot(out))).unwrap_or_default()
}
