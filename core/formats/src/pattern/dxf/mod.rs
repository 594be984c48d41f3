//! ASCII DXF as blocks of lines, points and texts.
//!
//! Pattern programs write DXF that general readers refuse: no version, no tables, no handles.

mod record;
mod shape;

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use self::record::{records, unescaped};
pub(super) use self::shape::Shape;
use self::shape::shape;
use super::sketch::{MAX_POINTS, too_many_points};
use crate::geometry::Vec2;
use crate::text;
use crate::{InputError, Result};

pub(super) struct Entity {
    pub layer: String,
    /// Red, green and blue.
    pub colour: [u8; 3],
    /// The line type, unless that is continuous.
    pub dash: String,
    pub line: usize,
    pub shape: Shape,
}

#[derive(Default)]
pub(super) struct Block {
    pub name: String,
    pub base: Vec2,
    pub entities: Vec<Entity>,
}

#[derive(Default)]
pub(super) struct Document {
    pub blocks: Vec<Block>,
    pub model: Block,
    /// The header's `$INSUNITS`, or 0.
    pub units_code: u32,
    /// Those that are off or frozen.
    pub hidden_layers: Vec<String>,
}

/// Whether the words before a colon are this attribute, however they are spaced.
pub(super) fn is_key(words: &str, key: &str) -> bool {
    words.replace([' ', '\t', '_'], "").eq_ignore_ascii_case(key)
}

impl Block {
    /// The value of a text such as `Piece Name: front`.
    pub fn field(&self, key: &str) -> Option<&str> {
        self.entities.iter().find_map(|entity| {
            let Shape::Text { text, .. } = &entity.shape else { return None };
            let (name, value) = text.split_once(':')?;
            Some(value.trim()).filter(|value| is_key(name, key) && !value.is_empty())
        })
    }
}

/// The text of a file that names its code page. `guessed` is how it reads without that.
pub(super) fn in_its_code_page(bytes: &[u8], guessed: &str) -> Result<String> {
    let mut header = guessed.lines().take(2_000).map(str::trim).filter(|line| !line.is_empty());
    let name =
        header.find(|line| *line == "$DWGCODEPAGE").and_then(|_| header.nth(1)).unwrap_or_default();
    let label = match name.to_ascii_uppercase().trim_start_matches("ANSI_") {
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        // Programs write this one whatever they use.
        "1252" => String::new(),
        number => format!("windows-{number}"),
    };
    let Some(encoding) = Encoding::for_label(label.as_bytes()) else {
        return Ok(guessed.to_owned());
    };
    // Later releases are UTF-8 and still name a page. A Chinese word can be valid UTF-8 by chance,
    // but then as rare letters of two bytes.
    let is_meant = |text: &str| encoding.is_single_byte() || text.chars().any(|c| c.len_utf8() > 2);
    if bytes.contains(&0) || std::str::from_utf8(bytes).is_ok_and(is_meant) {
        return Ok(guessed.to_owned());
    }
    Ok(text::decode(encoding.decode(bytes).0.as_bytes())?.content.into_owned())
}

pub(super) fn parse(text: &str) -> Result<Document> {
    // A file whose every line end was doubled has a blank line after each line.
    let halved = text.lines().skip(1).step_by(2).all(|line| line.trim().is_empty());
    let halved = halved.then(|| text.lines().step_by(2).collect::<Vec<_>>().join("\n"));
    let mut records = records(halved.as_deref().unwrap_or(text)).peekable();
    let mut document = Document::default();
    let (mut open, mut points) = (None::<Block>, 0);
    let mut layers = BTreeMap::new();
    while let Some(record) = records.next().transpose()? {
        match record.kind.as_str() {
            "EOF" => return Ok(document),
            "SECTION" => {
                let mut after =
                    record.groups.iter().skip_while(|g| !g.1.eq_ignore_ascii_case("$INSUNITS"));
                document.units_code =
                    after.nth(1).and_then(|g| g.1.parse().ok()).unwrap_or(document.units_code);
            }
            "BLOCK" => {
                let (name, base) = (unescaped(record.text(2), false), record.point(10)?);
                document.blocks.extend(open.replace(Block { name, base, entities: Vec::new() }));
            }
            "LAYER" => {
                let name = unescaped(record.text(2), false);
                if record.text(62).starts_with('-') || record.has_flag(1)? {
                    document.hidden_layers.push(name.clone());
                }
                let look = (record.colour().unwrap_or_default(), record.text(6).to_owned());
                layers.insert(name.to_lowercase(), (name, look));
            }
            "ENDBLK" | "ENDSEC" => document.blocks.extend(open.take()),
            _ => {
                let mut vertices = Vec::new();
                while let Some(Ok(vertex)) =
                    records.next_if(|next| next.as_ref().is_ok_and(|r| r.kind == "VERTEX"))
                {
                    // The frame of a fitted spline is not on the curve.
                    if !vertex.has_flag(16)? {
                        vertices.extend(vertex.vertices()?);
                    }
                }
                let Some(shape) = shape(&record, vertices)?
                    .filter(|_| record.text(67) != "1" && record.text(60) != "1")
                else {
                    continue;
                };
                points += if let Shape::Line(line) = &shape { line.len() } else { 1 };
                if points > MAX_POINTS {
                    return Err(too_many_points());
                }
                let layer = unescaped(record.text(8), false);
                let (layer, (colour, dash)) = layers
                    .get(&layer.to_lowercase())
                    .cloned()
                    .unwrap_or((layer, Default::default()));
                let own = Some(record.text(6))
                    .filter(|own| !own.is_empty() && !own.eq_ignore_ascii_case("bylayer"));
                let mut dash = own.unwrap_or(&dash).to_lowercase();
                if ["continuous", "byblock", "solid"].contains(&dash.as_str()) {
                    dash.clear();
                }
                let entity = Entity {
                    layer,
                    colour: record.colour().unwrap_or(colour),
                    dash,
                    line: record.line,
                    shape,
                };
                open.as_mut().unwrap_or(&mut document.model).entities.push(entity);
            }
        }
    }
    Err(InputError::new("the DXF is cut short: it has no EOF").with_hint("export or copy it again"))
}
