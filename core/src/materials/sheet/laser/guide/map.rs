//! The sheets one below another, with every part named.

use std::fmt::Write as _;

use crate::Severity;
use crate::geometry::polygon::Rect;
use crate::geometry::{Vec2, simplified};
use crate::materials::sheet::laser::burning::Wanted;
use crate::model::{JobReport, Verdict};

/// In pixels.
const LONGER_SIDE: f64 = 900.0;
const HEADING: f64 = 30.0;

/// Only the corner of the sheets that is used is shown. A report's findings are marked.
pub(super) fn svg(wanted: &Wanted, size: Vec2, report: Option<&JobReport>) -> String {
    let cuts = wanted
        .sheets
        .iter()
        .flat_map(|sheet| sheet.cuts.iter().chain(&sheet.engraving).flatten().copied());
    let used = Rect::around(cuts).grown(10.0).max.min(size);
    let scale = LONGER_SIDE / used.max_element();
    let [width, height] = (used * scale).round().to_array();
    let (page_width, page_height) =
        (width.max(400.0), (height + HEADING) * wanted.sheets.len() as f64);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{page_width}\" height=\"{page_height}\" \
         viewBox=\"0 0 {page_width} {page_height}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    for (number, sheet) in wanted.sheets.iter().enumerate() {
        let top = HEADING + (height + HEADING) * number as f64;
        let in_pixels = |at: Vec2| Vec2::new(at.x * scale, top + height - at.y * scale);
        let mut path = String::new();
        for cut in &sheet.cuts {
            let coarse = simplified(cut, 0.2 / scale).into_iter().map(in_pixels);
            for (index, at) in coarse.enumerate() {
                // Writing to a string cannot fail.
                let _ =
                    write!(path, "{}{:.1} {:.1}", if index == 0 { 'M' } else { 'L' }, at.x, at.y);
            }
        }
        svg += &format!(
            "<text y=\"{}\">Sheet {}: {:.0} by {:.0} mm from its front left corner{}</text>\n\
             <rect y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"#eee\"/>\n\
             <path fill=\"#f0d9ae\" fill-rule=\"evenodd\" stroke=\"#5a3a1a\" stroke-width=\"0.7\" d=\"{path}\"/>\n",
            top - 8.0,
            number + 1,
            used.x,
            used.y,
            if report.is_some_and(|report| report.verdict != Verdict::Proven) {
                ". REFUSED"
            } else {
                ""
            }
        );
        let parts = wanted.product.iter().flat_map(|product| &product.parts);
        for part in parts.filter(|part| part.sheet == number) {
            let inside = part.on_sheet.transform_point(part.plate.shape.well_inside().extend(0.0));
            let Vec2 { x, y } = in_pixels(inside.truncate()).round();
            svg += &format!(
                "<text x=\"{x}\" y=\"{}\" text-anchor=\"middle\" fill=\"#0b3fa8\">{}</text>\n",
                y + 4.0,
                part.plate.label
            );
        }
        let file = report.and_then(|report| report.programs.get(number));
        let findings = report.iter().flat_map(|report| &report.findings);
        for finding in
            findings.filter(|f| f.severity != Severity::Note && f.program.as_ref() == file)
        {
            let Some([x, y, _]) = finding.position else { continue };
            let Vec2 { x, y } = in_pixels(Vec2::new(x, y)).round();
            svg += &format!(
                "<g fill=\"#c00000\"><title>{}</title><circle cx=\"{x}\" cy=\"{y}\" r=\"8\" fill=\"none\" \
                 stroke=\"#c00000\" stroke-width=\"2.5\"/><text x=\"{}\" y=\"{y}\">{}</text></g>\n",
                quick_xml::escape::escape(&finding.message),
                x + 11.0,
                finding.kind
            );
        }
    }
    svg + "</svg>\n"
}
