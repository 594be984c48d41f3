//! True-scale line drawings for cutters, as SVG, DXF and DWG.

mod cad;
mod svg;

use crate::geometry::Vec2;

/// Lines on a page, in mm, with the origin at the lower left corner and Y up.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Drawing {
    pub size: Vec2,
    /// In the order of work, as are the paths in each.
    pub layers: Vec<Layer>,
}

/// Paths that get the same treatment. Cutters tell layers apart by colour.
#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub name: String,
    /// Red, green and blue.
    pub colour: [u8; 3],
    pub paths: Vec<Path>,
}

/// A line through points. A closed one does not repeat its first point.
#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub points: Vec<Vec2>,
    pub closed: bool,
}

impl Path {
    pub fn closed(points: Vec<Vec2>) -> Self {
        Self { points, closed: true }
    }

    pub fn open(points: Vec<Vec2>) -> Self {
        Self { points, closed: false }
    }
}

impl Layer {
    pub fn new(name: impl Into<String>, colour: [u8; 3], paths: Vec<Path>) -> Self {
        Self { name: name.into(), colour, paths }
    }

    /// The name in the characters that every format allows.
    fn plain_name(&self) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let name: String = self.name.chars().take(31).map(plain).collect();
        if name.is_empty() { "0".to_owned() } else { name }
    }

    fn drawn_paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().filter(|path| path.points.len() >= 2)
    }
}

/// A length to a tenth of a micrometre, so that every format holds the same number.
fn rounded(length: f64) -> f64 {
    (length * 1e4).round() / 1e4 + 0.0
}

#[cfg(test)]
mod tests {
    use acadrust::{CadDocument, DwgReader, DxfReader, EntityType};

    use super::*;
    use crate::geometry::polygon::Rect;

    fn square() -> Drawing {
        let ring = Rect { min: Vec2::splat(10.0), max: Vec2::splat(110.0) }.ring();
        let layer = Layer::new("CUT\n<a>", [255, 0, 0], vec![Path::closed(ring)]);
        Drawing { size: Vec2::new(200.0, 150.0), layers: vec![layer] }
    }

    fn assert_holds_the_square(document: &CadDocument) {
        assert_eq!(document.header.insertion_units, 4);
        let lines: Vec<_> = document.entities().collect();
        let [EntityType::LwPolyline(line)] = lines[..] else { panic!("{lines:?}") };
        let corners: Vec<_> = line.vertices.iter().map(|v| (v.location.x, v.location.y)).collect();
        assert_eq!(corners, [(10.0, 10.0), (110.0, 10.0), (110.0, 110.0), (10.0, 110.0)]);
        assert!(line.is_closed);
        assert_eq!(line.common.layer, "CUT__a_");
    }

    #[test]
    fn svg_is_in_millimetres_with_y_turned_down() {
        let svg = square().svg();
        assert!(svg.contains(r#"width="200mm" height="150mm" viewBox="0 0 200 150""#), "{svg}");
        assert!(svg.contains("M10 140L110 140L110 40L10 40Z"), "{svg}");
        assert!(svg.contains(r#"id="CUT__a_""#), "{svg}");
    }

    #[test]
    fn dxf_and_dwg_read_back_and_repeat() {
        let (dxf, dwg) = (square().dxf().unwrap(), square().dwg().unwrap());
        assert!(dxf == square().dxf().unwrap() && dwg == square().dwg().unwrap());
        assert!(dwg.starts_with(b"AC1018"));
        let cursor = std::io::Cursor::new;
        assert_holds_the_square(&DxfReader::from_reader(cursor(dxf)).unwrap().read().unwrap());
        assert_holds_the_square(&DwgReader::from_stream(cursor(dwg)).read().unwrap());
    }
}
