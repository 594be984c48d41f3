//! An edited print against the G-code that it was copied from, which is then its design.

use std::sync::Arc;

use super::beads::{Line, area_of, beads, usual_thickness};
use super::grid::Grid;
use crate::controllers::gcode::print::Print;
use crate::formats::memory;
use crate::geometry::Vec2;
use crate::machines::printer::Area;
use crate::model::{Checks, rounded};
use crate::{Finding, FindingKind, Result};

/// One print may have this many times the other's plastic in a place, as after a change of flow.
const RATIO: f32 = 1.4;
/// A layer differs if it has this much too little or too much, in mm of an ordinary bead.
const LEAST_LENGTH: f64 = 0.7;
/// Room around the original for stray beads, in mm. Those beyond it count at its edge.
const BORDER: f64 = 5.0;

/// The beads of a print by the original's layer that each is nearest to, in order.
fn by_layer(print: &Print, heights: &[f64]) -> Vec<Vec<Line>> {
    let mut layers = vec![Vec::new(); heights.len() + 1];
    let thickness = usual_thickness(print).max(0.04);
    for bead in beads(print).filter(|bead| bead.volume > 0.0) {
        let above = heights.partition_point(|&z| z < bead.to.z);
        let distance = |&layer: &usize| (heights[layer] - bead.to.z).abs();
        let nearest = (above.saturating_sub(1)..heights.len().min(above + 1))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let layer = nearest.filter(|layer| distance(layer) < thickness).unwrap_or(heights.len());
        layers[layer].push(Line::of(&bead, bead.to.z));
    }
    layers
}

pub(super) fn check(print: &Print, original: &Arc<String>, checks: &mut Checks) -> Result<()> {
    if *original == print.text {
        checks.stats.extend(
            ["missing_share", "extra_share"]
                .map(|stat| (stat.to_owned(), serde_json::Value::from(0.0))),
        );
        return Ok(());
    }
    let original = Print::read(original.clone(), print.printer.clone())?;
    let lines = 2 * size_of::<Line>() * (print.moves.len() + original.moves.len());
    memory::require("comparing the print with its original", lines)?;
    compare(print, &original, checks);
    Ok(())
}

fn compare(print: &Print, original: &Print, checks: &mut Checks) {
    let mut heights: Vec<f64> = original.layers.iter().map(|layer| layer.z).collect();
    heights.sort_by(f64::total_cmp);
    heights.dedup_by(|a, b| *a - *b < 0.01);
    let (nozzle, area) = (print.printer.hot_end.nozzle_diameter, area_of(original));
    let area = Area { min: (area.low() - BORDER).into(), max: (area.high() + BORDER).into() };
    let mut grid = Grid::new(area, nozzle, [0.0_f32; 2]);
    let least = LEAST_LENGTH * nozzle * usual_thickness(original).max(0.04);
    let (mut whole, mut wrong, mut first) = ([0.0; 2], [0.0; 2], [None; 2]);
    for (wanted, laid) in by_layer(original, &heights).iter().zip(&by_layer(print, &heights)) {
        for (sum, lines) in whole.iter_mut().zip([wanted, laid]) {
            *sum += lines.iter().map(|line| f64::from(line.volume)).sum::<f64>();
        }
        // What the two begin and end with alike is left out, so that it cannot hide what differs.
        let is_same =
            |(a, b): &(&Line, &Line)| a.ends() == b.ends() && (a.volume - b.volume).abs() < 1e-4;
        let head = wanted.iter().zip(laid).take_while(is_same).count();
        let tail =
            wanted[head..].iter().rev().zip(laid[head..].iter().rev()).take_while(is_same).count();
        let differing = [wanted, laid].map(|lines| &lines[head..lines.len() - tail]);
        for (side, volume) in difference(&mut grid, differing).into_iter().enumerate() {
            wrong[side] += volume;
            if volume > least {
                let near = laid.get(head).or(laid.last()).map(|line| line.index as usize);
                first[side].get_or_insert((near, differing[side][0].z));
            }
        }
    }
    let blob = last_blob(print) - last_blob(original);
    if blob > least {
        let last = print.end.moves.saturating_sub(1);
        wrong[1] += blob;
        first[1].get_or_insert((Some(last + 1), print.moves.at(last).to.z as f32));
    }
    let kinds = [
        ("missing_share", FindingKind::MissingPlastic, "that the scene's G-code lays is missing"),
        ("extra_share", FindingKind::ExtraPlastic, "is laid that the scene's G-code does not have"),
    ];
    for (side, (stat, kind, what)) in kinds.into_iter().enumerate() {
        checks
            .stats
            .insert(stat.into(), rounded(wrong[side] / whole[side].max(f64::MIN_POSITIVE)).into());
        let Some((index, z)) = first[side] else { continue };
        let message = format!(
            "{:.2} mm³ of plastic {what}, first at Z{z:.2}; if the edit is meant, make it in that file and plan again",
            wrong[side]
        );
        let (line, time) =
            index.map_or((0, 0.0), |index| (print.moves.at(index).line, print.time_before(index)));
        checks.findings.push(Finding::error(kind, message).at(line, time));
    }
}

/// What the end code feeds at rest before the nozzle leaves the last bead, in mm³.
fn last_blob(print: &Print) -> f64 {
    let ending = print.moves.range(print.end.moves..print.moves.len());
    let at_rest = ending.take_while(|step| print.end.moves > 0 && step.to == step.from);
    let (mut fed, mut most) = (0.0, 0.0_f64);
    for step in at_rest {
        fed += f64::from(step.filament);
        most = most.max(fed);
    }
    most * print.printer.filament_area()
}

/// The volume that each of two sets of beads has where the other has much less.
fn difference(grid: &mut Grid<[f32; 2]>, sides: [&[Line]; 2]) -> [f64; 2] {
    let mut touched = Vec::new();
    for (side, lines) in sides.into_iter().enumerate() {
        for line in lines {
            let [from, to] = line.ends();
            let points: Vec<Vec2> = grid.along(from, to).0.collect();
            let share = line.volume / (9 * points.len()) as f32;
            // Spread over the neighbours, a bead that has moved a little is still the same.
            for index in points
                .into_iter()
                .flat_map(|point| grid.around(grid.index(point)))
                .collect::<Vec<_>>()
            {
                touched.extend(Some(index).filter(|_| grid.cells[index] == [0.0; 2]));
                grid.cells[index][side] += share;
            }
        }
    }
    let mut volumes = [0.0; 2];
    for index in touched {
        let [one, other] = std::mem::take(&mut grid.cells[index]);
        if one.max(other) > RATIO * one.min(other) {
            volumes[usize::from(other > one)] += f64::from((one - other).abs());
        }
    }
    volumes
}
