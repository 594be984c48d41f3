//! `usvg` resolves styles, units and transforms, but forgets classes and drops text. So every element
//! is first given an id by which it can be found again, and every line of text a path that marks it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use usvg::roxmltree::{Document, Node, ParsingOptions};

use super::super::wording::size_named;
use crate::text::require_shallow_xml;
use crate::{InputError, Result};

const MAX_ELEMENTS: u32 = 500_000;
const DEEPEST: usize = 100;
const TAG: &str = "proveout-";
const DRAWN: [&str; 9] =
    ["g", "use", "path", "rect", "circle", "ellipse", "line", "polyline", "polygon"];

pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    require_shallow_xml(text, DEEPEST)?;
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: MAX_ELEMENTS, ..Default::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        InputError::new(format!("the SVG is broken or cut short: {error}"))
            .at_line(error.pos().row as usize)
    })
}

/// Some programs write an & that begins no entity.
pub(super) fn with_ampersands_escaped(text: &str) -> Cow<'_, str> {
    let is_bare = |after: &str| {
        let rest =
            after.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "#_-.".contains(c));
        rest.len() == after.len() || !rest.starts_with(';')
    };
    if !text.split('&').skip(1).any(is_bare) {
        return text.into();
    }
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts
        .fold(first, |text, after| text + if is_bare(after) { "&amp;" } else { "&" } + after)
        .into()
}

/// The name that a person gave an element, as against one that a program numbered.
pub(super) fn given_name<'a>(element: Node<'a, '_>) -> Option<&'a str> {
    let name = element
        .attributes()
        .find(|a| a.name() == "label")
        .map(|a| a.value())
        .or(element.attribute("id"))?;
    let stem = name
        .trim_end_matches(|c: char| c.is_ascii_digit() || "-_ ".contains(c))
        .to_ascii_lowercase();
    let is_numbered = DRAWN.contains(&stem.as_str())
        || ["", "fs", "layer", "svg", "fs-container"].contains(&stem.as_str());
    (!is_numbered).then(|| name.rsplit("-part-").next().unwrap_or(name))
}

/// One line of text. Its mark runs up from where it is anchored, by the height of its letters.
pub(super) struct TextLine {
    pub words: String,
    /// The share of its length that lies before its anchor.
    pub anchor: f64,
    pub colour: Option<[u8; 3]>,
}

#[derive(Default)]
pub(super) struct Tagged<'a, 'text> {
    pub text: String,
    pub elements: BTreeMap<String, Node<'a, 'text>>,
    pub lines: BTreeMap<String, TextLine>,
    /// The hidden layers of sizes, which the tagged text shows.
    pub hidden: Vec<String>,
}

pub(super) fn tagged<'a, 'text>(root: Node<'a, 'text>, text: &str) -> Tagged<'a, 'text> {
    let is_definition = |node: Node| {
        matches!(node.tag_name().name(), "defs" | "marker" | "symbol" | "pattern" | "clipPath")
    };
    let (mut tagged, mut copied) = (Tagged::default(), 0);
    let elements =
        root.descendants().filter(|node| node.is_element() && !node.ancestors().any(is_definition));
    for (index, element) in elements.enumerate() {
        let (kind, start) = (element.tag_name().name(), element.range().start);
        if start < copied || kind != "text" && !DRAWN.contains(&kind) {
            continue;
        }
        tagged.text += &text[copied..start];
        copied = start;
        if kind == "text" {
            tagged.mark_lines(element);
            continue;
        }
        let id = element.attribute("id").map_or_else(|| format!("{TAG}{index}"), str::to_owned);
        if !element.has_attribute("id") {
            copied =
                text[start..].find([' ', '\t', '\n', '/', '>']).map_or(text.len(), |at| start + at);
            tagged.text += &format!("{} id=\"{id}\"", &text[start..copied]);
        }
        let size =
            given_name(element).filter(|name| size_named(name).is_some_and(|(_, is_said)| is_said));
        if let Some(size) = size.filter(|_| own(element, "display") == Some("none")) {
            let end = text[copied..].find('>').map_or(text.len(), |at| copied + at);
            tagged.text += &text[copied..end].replace("display", "shown");
            tagged.hidden.push(size.to_owned());
            copied = end;
        }
        tagged.elements.entry(id).or_insert(element);
    }
    tagged.text += &text[copied..];
    tagged
}

/// A property in an element's own style or attributes.
fn own<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let declarations = element.attribute("style").unwrap_or_default().split(';');
    let mut styled = declarations.filter_map(|declaration| declaration.split_once(':'));
    styled
        .find(|(key, _)| key.trim() == name)
        .map(|(_, value)| value.trim())
        .or(element.attribute(name))
}

/// The number that a length, or a list of them, begins with.
fn leading_number(words: &str) -> Option<f64> {
    let end = words.find(|c: char| !c.is_ascii_digit() && !".-".contains(c)).unwrap_or(words.len());
    words[..end].parse().ok()
}

impl Tagged<'_, '_> {
    fn mark_lines(&mut self, text: Node) {
        let mut lines: Vec<(Node, [f64; 2], String)> = Vec::new();
        let mut at = [0.0; 2];
        for node in text.descendants().filter(|_| own(text, "display") != Some("none")) {
            let number = |name: &str| node.attribute(name).and_then(leading_number);
            let next = [
                number("x").unwrap_or(at[0]),
                number("y").unwrap_or(at[1]) + number("dy").unwrap_or(0.0),
            ];
            if lines.is_empty() || next[1] != at[1] {
                lines.push((node, next, String::new()));
            }
            at = next;
            if let Some((first, _, words)) = lines.last_mut().filter(|_| node.is_text()) {
                // The style of a line is that of its first letters.
                *first = if words.trim().is_empty() { node } else { *first };
                *words += node.text().unwrap_or_default();
            }
        }
        let transform =
            text.attribute("transform").unwrap_or_default().replace(['"', '<', '&'], "");
        for (node, [x, y], words) in
            lines.into_iter().filter(|(.., words)| !words.trim().is_empty())
        {
            let inherited = |name: &str| node.ancestors().find_map(|ancestor| own(ancestor, name));
            let (id, height) = (
                format!("{TAG}text-{}", self.lines.len()),
                inherited("font-size").and_then(leading_number),
            );
            self.text += &format!(
                "<path id=\"{id}\" transform=\"{transform}\" d=\"M{x} {y}v{}\" \
                 style=\"stroke:black;stroke-width:1;marker:none\"/>",
                -height.filter(|height| *height > 0.0).unwrap_or(12.0)
            );
            let anchor = match inherited("text-anchor") {
                Some("middle") => 0.5,
                Some("end") => 1.0,
                _ => 0.0,
            };
            let digits = inherited("fill")
                .and_then(|fill| fill.strip_prefix('#'))
                .filter(|digits| digits.len() == 6);
            let colour = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
            let colour = colour.map(|number| [16, 8, 0].map(|shift| (number >> shift) as u8));
            let words = words.split_whitespace().take(200).collect::<Vec<_>>().join(" ");
            self.lines.insert(id, TextLine { words, anchor, colour });
        }
    }
}
