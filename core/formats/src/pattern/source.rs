//! Telling a pattern's file by its content, and decoding its text.

use super::{dxf, pdf};
use crate::{InputError, Result, hpgl, text};

const MAX_BYTES: usize = 64 << 20;

/// Whether these bytes look like an SVG, a DXF, a PDF or HPGL, whatever the file is called.
pub fn is_pattern(bytes: &[u8]) -> bool {
    is_drawing(bytes) || pdf::is_pdf(bytes) || hpgl::recognises(bytes)
}

fn is_drawing(bytes: &[u8]) -> bool {
    let ascii = bytes.iter().take(16_384).filter(|byte| byte.is_ascii() && **byte != 0);
    let head: String = ascii.map(|byte| byte.to_ascii_lowercase() as char).collect();
    let mut words = head.split_whitespace();
    let is_dxf = matches!(words.next(), Some("0" | "999")) && words.any(|word| word == "section");
    is_dxf
        || head.starts_with("autocad binary dxf")
        || (head.trim_start().starts_with('<') && head.contains("<svg"))
}

pub(super) fn require_readable(bytes: &[u8]) -> Result<()> {
    if bytes.len() > MAX_BYTES {
        return Err(InputError::new(format!(
            "a pattern file may be {} MB at most",
            MAX_BYTES >> 20
        )));
    }
    // Most of a large PDF is pictures.
    let times = if bytes.starts_with(b"%PDF") { 4 } else { 30 };
    crate::memory::require("this drawing", times * bytes.len())?;
    for (start, kind) in [(&b"AutoCAD Binary DXF"[..], "binary DXF"), (b"AC10", "DWG")] {
        if bytes.starts_with(start) {
            return Err(InputError::new(format!("{kind} drawings cannot be read"))
                .with_hint("export the drawing as SVG or as ASCII DXF"));
        }
    }
    Ok(())
}

/// The text of an SVG, which begins with `<`, or of a DXF.
pub(super) fn text_of(bytes: &[u8]) -> Result<String> {
    require_readable(bytes)?;
    if pdf::is_pdf(bytes) {
        return Err(InputError::new("a PDF is read only as a sewing pattern")
            .with_hint("export the drawing as SVG or as ASCII DXF"));
    }
    let text = text::decode_xml(bytes)?.content;
    match text.trim_start() {
        svg if svg.starts_with('<') => Ok(svg.to_owned()),
        _ if is_drawing(bytes) => dxf::in_its_code_page(bytes, &text),
        _ => Err(InputError::new("this is none of SVG, DXF, PDF, HPGL, JPEG and PNG")),
    }
}
