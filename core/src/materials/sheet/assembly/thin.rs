//! Parts that are too thin to survive cutting and handling.

use rayon::prelude::*;

use super::plate::{Assembly, Plate, place_text};
use crate::geometry::polygon::{Corner, Polygon, Region};
use crate::{Finding, FindingKind};

/// A thin strip longer than this many least widths is more than the tip of a corner.
const LONGEST_TIP: f64 = 8.0;

pub(super) fn findings(assembly: &Assembly, least_width: f64) -> Vec<Finding> {
    let weak_place = |(part, plate): (usize, &Plate)| {
        let weak = weakest(&plate.shape, least_width)?;
        Some((part, plate.pose.transform_point(weak.bounds().centre().extend(0.0))))
    };
    let weak: Vec<_> = assembly.plates.par_iter().enumerate().filter_map(weak_place).collect();
    let Some(&(_, place)) = weak.first() else { return Vec::new() };
    let parts: Vec<usize> = weak.iter().map(|&(part, _)| part).collect();
    let message = format!(
        "{} may break where narrower than {least_width} mm, first near {}; make the model larger \
         or thicker there",
        assembly.named(&parts),
        place_text(place)
    );
    vec![Finding::warning(FindingKind::PartTooThin, message).near(place)]
}

/// A thin stretch that is the whole part, is long, or is all that joins two sound pieces.
fn weakest(shape: &Region, least_width: f64) -> Option<Polygon> {
    let mut core = shape.offset(-least_width / 2.0, Corner::Round);
    let sound = core.offset(least_width * 0.51, Corner::Sharp);
    core.polygons.retain(|piece| piece.area() > least_width * least_width);
    let is_neck = |thin: &Polygon| {
        let reaches = |piece: &&Polygon| {
            piece.bounds().grown(least_width).meets(&thin.bounds())
                && thin.outline.iter().any(|&at| piece.distance_to_edge(at) < least_width)
        };
        core.polygons.len() > 1 && core.polygons.iter().filter(reaches).count() > 1
    };
    let is_long = |thin: &Polygon| thin.bounds().size().length() > LONGEST_TIP * least_width;
    let mut thin = shape.difference(&sound).polygons.into_iter();
    thin.find(|thin| sound.is_empty() || is_long(thin) || is_neck(thin))
}
