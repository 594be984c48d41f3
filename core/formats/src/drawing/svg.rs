//! SVG in which one unit is one millimetre.

use super::{Drawing, rounded};

/// A thousandth of an inch. An Epilog driver cuts only hairlines, and rasters wider strokes.
const HAIRLINE: f64 = 0.0254;

impl Drawing {
    pub fn svg(&self) -> String {
        let (width, height) = (rounded(self.size.x), rounded(self.size.y));
        let mut svg = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" \
             viewBox=\"0 0 {width} {height}\">\n"
        );
        for layer in &self.layers {
            let [red, green, blue] = layer.colour;
            svg += &format!(
                "<g id=\"{}\" fill=\"none\" stroke=\"#{red:02X}{green:02X}{blue:02X}\" \
                 stroke-width=\"{HAIRLINE}\">\n",
                layer.plain_name()
            );
            for path in layer.drawn_paths() {
                svg += "<path d=\"";
                for (index, point) in path.points.iter().enumerate() {
                    let verb = if index == 0 { 'M' } else { 'L' };
                    svg += &format!("{verb}{} {}", rounded(point.x), rounded(height - point.y));
                }
                svg += if path.closed { "Z\"/>\n" } else { "\"/>\n" };
            }
            svg += "</g>\n";
        }
        svg + "</svg>\n"
    }
}
