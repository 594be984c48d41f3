//! Changes that leave layers out, or take them from another print. Layers count from 0 here.

use super::rewrite::{Alteration, Cursor, Rewrite};
use crate::controllers::gcode::print::Print;
use crate::geometry::Vec3;
use crate::{InputError, Result};

/// Heights nearer than this, in mm, are the same.
const SAME_HEIGHT: f64 = 0.02;
const UNCHANGED: Alteration = Alteration { shift: Vec3::ZERO, fill: 1.0, fan: None };

/// The height of the print before a layer.
pub(super) fn height_before(print: &Print, layer: usize) -> f64 {
    layer.checked_sub(1).map_or(0.0, |below| print.layers[below].z)
}

/// The layer, counted from 1, that comes next when the print has reached `height`.
pub fn layer_above(print: &Print, height: f64) -> Result<usize> {
    let found = print.layers.iter().position(|layer| layer.z > height + 1e-3);
    found
        .map(|index| index + 1)
        .ok_or_else(|| InputError::new(format!("no layer is above Z{height}")))
}

/// The first layer from `layer` on that is higher than the one before it. Some slicers print one
/// height in several layers, one for each tool, and a join must not come between those.
fn level_end(print: &Print, layer: usize) -> usize {
    let floor = height_before(print, layer);
    layer + print.layers[layer..].iter().take_while(|own| own.z < floor + SAME_HEIGHT).count()
}

/// Joining by height needs one height for each point of the print.
fn require_rising(print: &Print, next: usize) -> Result<()> {
    if print.layers.windows(2).any(|pair| pair[1].z < pair[0].z - 1.0) {
        return Err(InputError::new("this file prints its objects one after another")
            .with_hint("layers can be changed only when all objects rise together"));
    }
    if next >= print.layers.len() {
        return Err(InputError::new("there are no layers left to change"));
    }
    Ok(())
}

/// Leaves layers out, and lowers the rest onto what is printed.
pub(super) fn skip(print: &Print, next: usize, count: usize) -> Result<String> {
    require_rising(print, next)?;
    let (all, kept) = (print.layers.len(), print.layers.len().min(next + count));
    let drop = height_before(print, kept) - height_before(print, next);
    let mut cursor = Cursor::new(print);
    let mut rewrite = Rewrite::keeping(&mut cursor, next);
    rewrite.copy(&mut cursor, kept..all, Alteration { shift: Vec3::NEG_Z * drop, ..UNCHANGED });
    rewrite.return_to(&mut cursor, all);
    Ok(rewrite.finish(&cursor))
}

/// Of `count` layers, prints only one in `every`, with the plastic to fill the others.
pub(super) fn roughen(print: &Print, next: usize, count: usize, every: usize) -> Result<String> {
    require_rising(print, next)?;
    let end = print.layers.len().min(next.saturating_add(count));
    let thickest = 3.0 * print.printer.hot_end.nozzle_diameter;
    let mut cursor = Cursor::new(print);
    let mut rewrite = Rewrite::keeping(&mut cursor, next);
    let mut is_rough = false;
    for first in (next..end).step_by(every) {
        let last = end.min(first + every) - 1;
        let (layer, below) = (&print.layers[last], height_before(print, first));
        if print.layers[first..=last].iter().any(|own| own.z < below + SAME_HEIGHT)
            || print.layers[first..=last].windows(2).any(|pair| pair[1].z < pair[0].z + SAME_HEIGHT)
        {
            // Layers at one height belong to different tools, and cannot stand in for each other.
            rewrite.copy(&mut cursor, first..last + 1, UNCHANGED);
            continue;
        }
        is_rough |= last > first;
        let thickness = layer.z - below;
        if thickness > thickest + SAME_HEIGHT {
            let message =
                format!("a bead {thickness:.2} mm thick is over this nozzle's {thickest:.2} mm");
            return Err(InputError::new(message).with_hint("take a smaller every="));
        }
        let fill = thickness / layer.thickness;
        rewrite.copy(&mut cursor, last..last + 1, Alteration { fill, ..UNCHANGED });
    }
    if !is_rough {
        return Err(InputError::new("none of these layers can be left out")
            .with_hint("a rough texture needs two layers or more, each at its own height"));
    }
    rewrite.return_to(&mut cursor, end);
    Ok(rewrite.finish(&cursor))
}

/// Takes `count` layers' worth of height from `other`, or all the rest, moved by `shift` and with
/// its fan kept within `fan`.
pub(super) fn replace(
    print: &Print,
    next: usize,
    count: Option<usize>,
    other: &Print,
    shift: Vec3,
    fan: Option<[f64; 2]>,
) -> Result<String> {
    require_rising(print, next)?;
    let next = level_end(print, next);
    let reaching =
        |z: f64| other.layers.partition_point(|layer| layer.z + shift.z < z + SAME_HEIGHT);
    let floor = height_before(print, next);
    let first = reaching(floor);
    let Some(layer) = other.layers.get(first) else {
        return Err(InputError::new(format!("the other file has no layer above Z{floor:.2}")));
    };
    require_rising(other, first)?;
    let back = count
        .map_or(print.layers.len(), |count| level_end(print, print.layers.len().min(next + count)));
    let mut end = other.layers.len();
    if back < print.layers.len() {
        let ceiling = height_before(print, back);
        end = reaching(ceiling);
        if (height_before(other, end) + shift.z - ceiling).abs() > SAME_HEIGHT {
            return Err(InputError::new(format!(
                "no layer of the other file ends at Z{ceiling:.2}"
            ))
            .with_hint("choose layers= so that both files have a layer there"));
        }
    }
    let (mut cursor, mut other_cursor) = (Cursor::new(print), Cursor::new(other));
    let mut rewrite = Rewrite::keeping(&mut cursor, next);
    // Where the layers of the two do not meet, the first is given the plastic for its real gap.
    let fill = (layer.z + shift.z - floor) / layer.thickness;
    let adapted = first + usize::from((fill - 1.0).abs() > 0.01);
    rewrite.copy(&mut other_cursor, first..adapted, Alteration { shift, fill, fan });
    rewrite.copy(
        &mut other_cursor,
        adapted..end.max(adapted),
        Alteration { shift, fill: 1.0, fan },
    );
    rewrite.return_to(&mut cursor, back);
    Ok(rewrite.finish(&cursor))
}
