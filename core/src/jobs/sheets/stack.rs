//! Layers to glue.

use rayon::prelude::*;

use super::design::{Blank, Design, by_size, label, left_out, take_out};
use super::inside;
use super::settings::Sheets;
use super::source::{FINENESS, Source};
use crate::geometry::polygon::{Corner, Polygon, Region};
use crate::geometry::slice::frame_along;
use crate::geometry::{Pose, Vec3};
use crate::materials::sheet::assembly::{Assembly, Joining, Plate, loose_groups};
use crate::{Finding, FindingKind, InputError, Result};

const MAX_LAYERS: usize = 2000;
/// A score stops this far short of a cut, in mm.
const SCORE_INSET: f64 = 0.3;

/// The model's section at the middle of one thickness of material.
pub(super) struct Layer {
    pub pose: Pose,
    pub region: Region,
}

pub(super) fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    let (layers, findings) = layers(source, settings)?;
    let nothing = Region::default();
    let blanks_of = |(number, layer): (usize, &Layer)| -> Vec<Blank> {
        let next = layers.get(number + 1).map_or(&nothing, |next| &next.region);
        let blank = |plate: Plate| Blank {
            scores: plate.shape.offset(-SCORE_INSET, Corner::Round).edges_within(next),
            // There the next layer hides it.
            label_area: Some(plate.shape.intersection(next)),
            plate,
        };
        plates(number, layer, settings).into_iter().map(blank).collect()
    };
    Ok(Design {
        blanks: layers.par_iter().enumerate().flat_map_iter(blanks_of).collect(),
        findings,
        model: None,
    })
}

/// The layers from the bottom up, without the pieces that cannot be used.
pub(super) fn layers(source: &Source, settings: &Sheets) -> Result<(Vec<Layer>, Vec<Finding>)> {
    let (up, thickness) = (settings.up(), settings.thickness);
    let (low, high) = source.slicer.span(up);
    let count = (((high - low) / thickness - 1e-3).round() as usize).max(1);
    if count > MAX_LAYERS {
        return Err(InputError::new(format!(
            "{count} layers are more than the limit of {MAX_LAYERS}"
        ))
        .with_hint("use thicker material or a smaller --size"));
    }
    let first = low + thickness.min(high - low) / 2.0;
    let levels: Vec<f64> = (0..count).map(|layer| first + layer as f64 * thickness).collect();
    let frame = frame_along(up);
    let layer = |(section, level): (Region, &f64)| Layer {
        pose: Pose::from_parts(up * *level, frame.rotation),
        region: section.simplified(FINENESS),
    };
    let sections = source.sections(&frame, &levels)?;
    let mut layers: Vec<Layer> = sections.into_par_iter().zip(&levels).map(layer).collect();

    let is_speck = |piece: &mut Polygon| piece.area() < (2.0 * settings.least_width).powi(2);
    let mut specks = Vec::new();
    for Layer { pose, region } in &mut layers {
        specks.extend(
            region
                .polygons
                .extract_if(.., is_speck)
                .map(|speck| Plate::new("", speck, *pose, thickness)),
        );
    }
    let mut findings = Vec::from_iter(left_out(&specks, "too small to handle"));
    if settings.drop_loose {
        findings.extend(drop_loose(&mut layers, settings));
    }
    let mut regions: Vec<&mut Region> = layers.iter_mut().map(|layer| &mut layer.region).collect();
    if let Some(wall) = settings.hollow {
        inside::hollow(&mut regions, wall, thickness);
    }
    if let Some(diameter) = settings.dowels {
        findings.extend(inside::drill(&mut regions, diameter, settings));
    }
    let is_one_sheet =
        |axis: &usize| (source.bounds.extents()[*axis] / thickness - 1.0).abs() < 0.2;
    if let Some(axis) =
        (0..3).find(is_one_sheet).filter(|&axis| count > 1 && up != Vec3::AXES[axis])
    {
        let name = ["x", "y", "z"][axis];
        let message = format!("the model is one sheet thick along {name}: try --direction {name}");
        findings.push(Finding::warning(FindingKind::Direction, message));
    }
    Ok((layers, findings))
}

fn plates(number: usize, layer: &Layer, settings: &Sheets) -> Vec<Plate> {
    let pieces = by_size(layer.region.clone());
    let count = pieces.len();
    let plate = |(piece, shape)| {
        Plate::new(label('L', number, piece, count), shape, layer.pose, settings.thickness)
    };
    pieces.into_iter().enumerate().map(plate).collect()
}

fn drop_loose(layers: &mut [Layer], settings: &Sheets) -> Option<Finding> {
    let plates = layers
        .iter()
        .enumerate()
        .flat_map(|(number, layer)| plates(number, layer, settings))
        .collect();
    let mut assembly = Assembly { plates, joining: Joining::Glue, up: settings.up() };
    let groups = loose_groups(&assembly);
    let loose = take_out(&mut assembly.plates, &groups);
    for plate in &loose {
        for layer in layers.iter_mut().filter(|layer| layer.pose == plate.pose) {
            layer.region.polygons.retain(|piece| !plate.shape.polygons.contains(piece));
        }
    }
    left_out(&loose, "nothing would hold them")
}
