//! What the beam does with each line of a drawing, by its layer or its colour.

use std::collections::BTreeMap;

use super::super::settings::Sheets;
use crate::formats::pattern::{Artwork, Line};
use crate::formats::text::quoted;
use crate::geometry::polygon::Rect;
use crate::{Finding, FindingKind, InputError, Result, Severity};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operation {
    Cut,
    Score,
    Fill,
    Skip,
}

type Colour = [u8; 3];

const WHITE: Colour = [255; 3];
const NAMED: [(&str, Colour); 9] = [
    ("black", [0, 0, 0]),
    ("red", [255, 0, 0]),
    ("green", [0, 255, 0]),
    ("green", [0, 128, 0]),
    ("blue", [0, 0, 255]),
    ("cyan", [0, 255, 255]),
    ("magenta", [255, 0, 255]),
    ("yellow", [255, 255, 0]),
    ("white", WHITE),
];
/// LightBurn's first tool layer, which holds guides.
const GUIDE: Colour = [0xF3, 0x69, 0x26];
/// How the words in a layer's name begin.
const LAYER_WORDS: [(&[&str], Operation); 4] = [
    (&["defpoints", "dimension", "annotation", "construction", "guide", "notes"], Operation::Skip),
    (&["fill", "raster"], Operation::Fill),
    (&["engrav", "scor", "etch", "mark"], Operation::Score),
    (&["cut", "hole", "outline", "contour", "inner", "outer"], Operation::Cut),
];

fn hex([red, green, blue]: Colour) -> String {
    format!("{red:02X}{green:02X}{blue:02X}")
}

fn name_of(colour: Colour) -> String {
    NAMED
        .iter()
        .find(|named| named.1 == colour)
        .map_or_else(|| hex(colour), |named| named.0.to_owned())
}

fn is_called(line: &Line, name: &str) -> bool {
    let name = name.trim().to_lowercase();
    line.layer.to_lowercase() == name
        || hex(line.colour).eq_ignore_ascii_case(name.trim_start_matches('#'))
        || NAMED.contains(&(&name, line.colour))
}

/// The operation of each line, and what the user is told of them.
pub(super) fn of(artwork: &Artwork, settings: &Sheets) -> Result<(Vec<Operation>, Finding)> {
    let lines = &artwork.lines;
    let asked = [
        (&settings.skip_lines, Operation::Skip),
        (&settings.fill_lines, Operation::Fill),
        (&settings.score_lines, Operation::Score),
        (&settings.cut_lines, Operation::Cut),
    ];
    let mut names = asked.iter().flat_map(|(names, _)| *names);
    if let Some(name) = names.find(|name| !lines.iter().any(|line| is_called(line, name))) {
        let known = lines.iter().flat_map(|line| [name_of(line.colour), line.layer.clone()]);
        return Err(InputError::new(format!(
            "the drawing has no colour or layer {}",
            quoted(name)
        ))
        .with_hint(format!("it has {}", listed(known))));
    }
    let has_strokes = lines.iter().any(|line| !line.is_area);
    let stated = |line: &Line| {
        let asked = asked.iter().find(|(names, _)| names.iter().any(|name| is_called(line, name)));
        asked
            .map(|asked| asked.1)
            .or_else(|| customary(line, artwork.is_from_boxes_py, has_strokes))
    };
    let stated: Vec<Option<Operation>> = lines.iter().map(stated).collect();
    // Of the rest, the colour that reaches farthest is the outline. A line that is scored by mistake
    // can still be cut, so the other colours are scored.
    let mut extents: BTreeMap<Colour, Rect> = BTreeMap::new();
    for (line, _) in lines
        .iter()
        .zip(&stated)
        .filter(|(_, stated)| matches!(stated, None | Some(Operation::Cut)))
    {
        let extent = extents.entry(line.colour).or_insert(Rect::around([line.points[0]]));
        *extent = Rect::around(line.points.iter().copied().chain([extent.min, extent.max]));
    }
    let widest = extents.iter().max_by(|a, b| a.1.size().length().total_cmp(&b.1.size().length()));
    let outline = widest.map(|(colour, _)| *colour).filter(|_| settings.cut_lines.is_empty());
    let guessed = |line: &Line| match line.is_area {
        _ if Some(line.colour) == outline => Operation::Cut,
        true => Operation::Fill,
        false => Operation::Score,
    };
    let operations: Vec<Operation> = lines
        .iter()
        .zip(&stated)
        .map(|(line, stated)| stated.unwrap_or_else(|| guessed(line)))
        .collect();
    let is_doubtful = settings.cut_lines.is_empty()
        && stated
            .iter()
            .zip(&operations)
            .any(|(stated, used)| stated.is_none() && *used != Operation::Cut);
    let severity = if is_doubtful { Severity::Warning } else { Severity::Note };
    let finding = Finding::new(severity, FindingKind::Drawing, summary(lines, &operations));
    Ok((operations, finding))
}

/// What a line's layer or colour means, where there is a custom.
fn customary(line: &Line, is_from_boxes_py: bool, has_strokes: bool) -> Option<Operation> {
    let layer = line.layer.to_lowercase();
    let has = |stems: &[&str]| {
        let mut words = layer.split(|c: char| !c.is_alphabetic());
        words.any(|word| stems.iter().any(|stem| word.starts_with(stem)))
    };
    let by_name = LAYER_WORDS.iter().find(|(stems, _)| has(stems)).map(|(_, operation)| *operation);
    Some(match (by_name, line.colour) {
        (_, [0, 0, 0 | 255]) if is_from_boxes_py && !line.is_area => Operation::Cut,
        (_, [0, 255, _]) if is_from_boxes_py => Operation::Score,
        (_, [255, 0, 0]) if is_from_boxes_py => Operation::Skip,
        (Some(Operation::Score), _) if line.is_area => Operation::Fill,
        (Some(operation), _) => operation,
        (_, GUIDE) => Operation::Skip,
        (_, WHITE) if line.is_area && has_strokes => Operation::Skip,
        _ if line.is_area && has_strokes => Operation::Fill,
        _ => return None,
    })
}

fn summary(lines: &[Line], operations: &[Operation]) -> String {
    let verbs = [
        (Operation::Cut, "cut"),
        (Operation::Score, "scored"),
        (Operation::Fill, "filled"),
        (Operation::Skip, "left out"),
    ];
    let clause = |(operation, verb): (Operation, &str)| {
        let own = lines.iter().zip(operations).filter(|(_, own)| **own == operation);
        let colours = listed(own.map(|(line, _)| name_of(line.colour)));
        (!colours.is_empty()).then(|| format!("{verb}: {colours}"))
    };
    let clauses: Vec<String> = verbs.into_iter().filter_map(clause).collect();
    format!(
        "{}; --cut-lines, --score-lines, --fill-lines and --skip-lines choose otherwise",
        clauses.join("; ")
    )
}

fn listed(names: impl Iterator<Item = String>) -> String {
    let names: std::collections::BTreeSet<String> = names.filter(|name| !name.is_empty()).collect();
    let more = if names.len() > 12 { " and more" } else { "" };
    let plain = |name: String| {
        if name.chars().all(char::is_alphanumeric) { name } else { quoted(&name).to_string() }
    };
    names.into_iter().take(12).map(plain).collect::<Vec<_>>().join(", ") + more
}
