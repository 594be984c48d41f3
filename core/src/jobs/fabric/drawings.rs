//! The layout at true scale, for other software and for plotters.

use super::pictures;
use crate::formats::drawing::{Drawing, Layer, Path};
use crate::formats::hpgl;
use crate::geometry::{Lines, Vec2};
use crate::materials::sheet::knife::{Cutting, Laid};
use crate::model::OutputFile;
use crate::{Finding, FindingKind, Result};

pub(super) fn all(
    cutting: &Cutting,
    stem: &str,
    hpgl_scale: f64,
    findings: &mut Vec<Finding>,
) -> Result<Vec<OutputFile>> {
    let pieces = || cutting.pieces.iter();
    let slits = pieces().flat_map(|piece| piece.slits.clone()).map(Path::open);
    let holes = pieces().flat_map(|piece| piece.shape.holes.clone()).map(Path::closed);
    let outlines = pieces().map(|piece| Path::closed(piece.shape.outline.clone()));
    let mut layers = vec![
        Layer::new("NOTCHES", [0, 160, 0], slits.collect()),
        Layer::new("HOLES", [0, 0, 255], holes.collect()),
        Layer::new("OUTLINES", [0, 0, 0], outlines.collect()),
    ];
    layers.retain(|layer| !layer.paths.is_empty());
    let drawing = Drawing { size: cutting.cloth, layers };
    let lines: Vec<_> = pieces().flat_map(Laid::lines).collect();
    let plot = hpgl::write(lines.iter().map(Vec::as_slice), hpgl_scale);
    findings.extend(unlike(&hpgl::read(plot.as_bytes(), hpgl_scale)?, &lines, 1.0 / hpgl_scale));
    let [projected, tiled] = pictures::lay(&cutting.pieces, cutting.cloth);
    Ok(vec![
        OutputFile::new(format!("{stem}-layout.svg"), drawing.svg()),
        OutputFile::new(format!("{stem}-layout.dxf"), drawing.dxf()?),
        OutputFile::new(format!("{stem}.hpgl"), plot),
        OutputFile::new(format!("{stem}-names.svg"), projected),
        OutputFile::new(format!("{stem}-tiles.html"), tiled),
    ])
}

/// An error, unless the HPGL as it is read back has these lines and no others, to within `tolerance`.
fn unlike(plot: &hpgl::Plot, wanted: &[Vec<Vec2>], tolerance: f64) -> Option<Finding> {
    let segments = |lines: &mut dyn Iterator<Item = &Vec<Vec2>>| -> Vec<[Vec2; 2]> {
        lines.flat_map(|line| line.windows(2)).map(|ends| [ends[0], ends[1]]).collect()
    };
    let (plotted, wanted) =
        (segments(&mut plot.lines.iter().map(|line| &line.points)), segments(&mut wanted.iter()));
    let stray = |own: &[[Vec2; 2]], other: &[[Vec2; 2]]| {
        let other = Lines::new(other.to_vec());
        let long = own.iter().filter(|[from, to]| from.distance(*to) > 2.0 * tolerance);
        long.flat_map(|&[from, to]| [from, from.midpoint(to)])
            .find(|&point| other.distance(point) > tolerance)
    };
    let at = stray(&plotted, &wanted).or_else(|| stray(&wanted, &plotted))?;
    let message = format!(
        "the HPGL, read back, leaves the layout at ({:.1}, {:.1}); do not cut from it",
        at.x, at.y
    );
    Some(Finding::error(FindingKind::Uncut, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hpgl_that_lacks_a_line_or_has_one_more_is_refused() {
        let wanted = [vec![Vec2::ZERO, Vec2::X * 10.0, Vec2::splat(10.0)]];
        let differs = |plot: &str| {
            unlike(&hpgl::read(plot.as_bytes(), 40.0).unwrap(), &wanted, 0.025).is_some()
        };
        assert!(!differs("PU0,0;PD400,0,400,400;"));
        assert!(
            differs("PU0,0;PD400,0;")
                && differs("PU0,0;PD400,0,400,400,0,0;")
                && differs("PU0,0;PD400,0,403,400;")
        );
    }
}
