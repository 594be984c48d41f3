//! Hair: strands that are drawn out from the outer wall, along its normals.

use super::rewrite::{Cursor, HOP, Rewrite};
use super::section::Section;
use crate::controllers::gcode::print::{Feature, Print};
use crate::formats::gcode::rounded;
use crate::geometry::Vec2;
use crate::{InputError, Result};

const SPEED: f64 = 20.0;
/// A strand's diameter, as a share of the nozzle's.
const THINNESS: f64 = 0.7;
/// The step at which a strand is tried against the print, in mm.
const PROBE: f64 = 0.4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hair {
    pub length: f64,
    /// Between strands, along the wall and upwards.
    pub spacing: f64,
}

/// Adds hair at the end of some of `count` layers from `next` on.
pub(super) fn add(print: &Print, next: usize, count: usize, hair: Hair) -> Result<String> {
    let printer = &print.printer;
    let thickness = THINNESS * printer.hot_end.nozzle_diameter / printer.hot_end.filament_diameter;
    let mut cursor = Cursor::new(print);
    let mut rewrite = Rewrite::keeping(&mut cursor, next);
    let mut last_z: Option<f64> = None;
    // Strands of the first layer would stick to the bed.
    for layer in next.max(1)..print.layers.len().min(next.saturating_add(count)) {
        let z = print.layers[layer].z;
        if last_z.is_some_and(|last| (z - last).abs() < hair.spacing - 1e-6) {
            continue;
        }
        let mut strands = strands(&Section::of(print, layer), hair);
        strands.retain(|[_, tip]| printer.reach().excess(*tip) <= 0.0);
        if strands.is_empty() {
            continue;
        }
        last_z = Some(z);
        rewrite.script.lines(cursor.advance_to(layer + 1));
        rewrite.set_feature(Feature::Hair);
        for [root, tip] in strands {
            rewrite.script.travel(root.extend(z), z + HOP);
            rewrite.script.set_retraction(0.0, false);
            rewrite.script.go(tip.extend(z), hair.length * thickness * thickness, SPEED);
        }
        rewrite.return_to(&mut cursor, layer + 1);
    }
    if last_z.is_none() {
        return Err(InputError::new("these layers have no outer wall with room for hair")
            .with_hint("the file must name its features in comments; Slic3r does not"));
    }
    Ok(rewrite.finish(&cursor))
}

/// The root and tip of each strand that stays outside the print.
fn strands(section: &Section, Hair { length, spacing }: Hair) -> Vec<[Vec2; 2]> {
    let mut strands = Vec::new();
    for wall in &section.walls {
        let mut ahead = spacing / 2.0;
        for [from, to] in Section::edges(wall) {
            let (along, edge) = (to - from).normalize_and_length();
            while ahead < edge {
                let root = from + along * ahead;
                let is_free = |normal: &Vec2| {
                    let steps = (length / PROBE).ceil();
                    let at = |step| root + *normal * length * f64::from(step) / steps;
                    (1..=steps as u32).all(|step| !section.contains(at(step)))
                };
                if let Some(normal) = [along.perp(), -along.perp()].into_iter().find(is_free) {
                    strands.push(
                        [root, root + normal * length].map(|end| end.map(|at| rounded(at, 3))),
                    );
                }
                ahead += spacing;
            }
            ahead -= edge;
        }
    }
    strands
}
