//! The layout at true scale, for other software and for plotters.

use crate::Result;
use crate::formats::drawing::{Drawing, Layer, Path};
use crate::formats::hpgl;
use crate::materials::sheet::knife::{Cutting, Laid};
use crate::model::OutputFile;

pub(super) fn all(cutting: &Cutting, stem: &str, hpgl_scale: f64) -> Result<Vec<OutputFile>> {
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
    Ok(vec![
        OutputFile::new(format!("{stem}-layout.svg"), drawing.svg()),
        OutputFile::new(format!("{stem}-layout.dxf"), drawing.dxf()?),
        OutputFile::new(
            format!("{stem}.hpgl"),
            hpgl::write(lines.iter().map(Vec::as_slice), hpgl_scale),
        ),
    ])
}
