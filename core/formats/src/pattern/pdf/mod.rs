//! PDF patterns: the pages that hold the pattern, joined into one sketch.

mod font;
mod page;
mod scan;
mod tiles;

use hayro_syntax::object::{Array, Dict};
use hayro_syntax::{LoadPdfError, Pdf};

use self::page::{Page, layer_name};
use super::piece::{LeftOut, Pattern};
use super::settings::ReadSettings;
use super::sketch::{Purpose, Sketch};
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::photo::Scan;
use crate::{InputError, Result};

const MAX_PAGES: usize = 500;
/// A page with more words than this is one to read.
const WORDS_OF_PROSE: usize = 150;
/// Sheets that are not joined lie this far apart in the sketch, in mm.
const APART: f64 = 200.0;

pub(super) fn is_pdf(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(16)].windows(4).any(|start| start == b"%PDF")
}

fn open(bytes: &[u8]) -> Result<Pdf> {
    // The parser makes what it can of half a file, and pieces would be missed without a word.
    if !bytes.windows(5).rev().take(1 << 16).any(|end| end == b"%%EOF") {
        return Err(InputError::new("the PDF is cut short").with_hint("download or copy it again"));
    }
    let pdf = Pdf::new(bytes.to_vec()).map_err(|error| match error {
        LoadPdfError::Decryption(_) => InputError::new("the PDF needs a password")
            .with_hint("open it with its password, and save a copy without one"),
        LoadPdfError::Invalid => {
            InputError::new("the PDF is broken").with_hint("download or copy it again")
        }
    })?;
    match pdf.pages().len() > MAX_PAGES {
        true => Err(InputError::new(format!("the PDF has more than {MAX_PAGES} pages"))),
        false => Ok(pdf),
    }
}

fn pages<'a>(pdf: &'a Pdf, settings: &ReadSettings) -> Result<Vec<Page<'a>>> {
    let [first, last] = settings.pages.unwrap_or([1, usize::MAX]);
    let wanted =
        (1..).zip(pdf.pages().iter()).filter(|(number, _)| (first..=last).contains(number));
    let mut work = 0;
    let pages = wanted
        .map(|(number, page)| Page::read(number, page, &mut work))
        .collect::<Result<Vec<_>>>()?;
    match pages.is_empty() {
        true => Err(InputError::new(format!(
            "there is no page {first}; the PDF has {}",
            pdf.pages().len()
        ))),
        false => Ok(pages),
    }
}

/// The pictures of a PDF that is a scan: one whose pages have no lines. Of any other file, none.
pub fn scans(bytes: &[u8], settings: &ReadSettings) -> Result<Vec<Scan>> {
    if !is_pdf(bytes) || !bytes.windows(6).any(|name| name == b"/Image") {
        return Ok(Vec::new());
    }
    let pdf = open(bytes)?;
    let pages = pages(&pdf, settings)?;
    if pages.iter().any(|page| {
        page.strokes.iter().any(|stroke| stroke.colour.is_some() && stroke.points.len() > 5)
    }) {
        return Ok(Vec::new());
    }
    let pictures = pages.iter().filter_map(|page| page.picture.as_ref());
    pictures
        .map(|(image, sides)| {
            scan::decode(image, sides.map(|side| side * settings.scale.unwrap_or(1.0)))
        })
        .collect()
}

pub(super) fn read(bytes: &[u8], settings: &ReadSettings, pattern: &mut Pattern) -> Result<Sketch> {
    let pdf = open(bytes)?;
    let mut sheets = tiles::join(pages(&pdf, settings)?);
    if settings.pages.is_none() {
        drop_instructions(&mut sheets, pattern);
    }
    let mut sketch =
        Sketch { purpose: Purpose::Print, hidden: hidden_layers(&pdf), ..Sketch::default() };
    let mut left = None;
    for sheet in sheets {
        if sheet.pages.len() > 1 {
            pattern.note(format!("{} are tiles, and are joined", listed(&sheet.pages)));
        }
        let points = sheet.strokes.iter().flat_map(|stroke| stroke.points.iter().copied());
        let bounds = Rect::around(points.chain([Vec2::ZERO, sheet.page_size]));
        let (shift, paths) = (
            Vec2::X * left.map_or(0.0, |left| left - bounds.min.x),
            sketch.strokes.last().map_or(0, |last| last.path + 1),
        );
        left = Some(bounds.max.x + shift.x + APART);
        for mut stroke in sheet.strokes {
            stroke.points.iter_mut().for_each(|point| *point += shift);
            stroke.path += paths;
            sketch.strokes.push(stroke);
        }
        for mut label in sheet.labels {
            (label.from, label.to) = (label.from + shift, label.to + shift);
            sketch.labels.push(label);
        }
    }
    sketch.spells_out_pairs =
        sketch.labels.iter().any(|label| label.text.starts_with("FreeSewing "));
    Ok(sketch)
}

/// Instructions show small copies of the pieces, which must not be cut.
fn drop_instructions(sheets: &mut Vec<tiles::Sheet>, pattern: &mut Pattern) {
    let area = |sheet: &tiles::Sheet| sheet.page_size.element_product();
    let words = |sheet: &tiles::Sheet| {
        let count = |text: &str| {
            text.split_whitespace().count() + text.chars().filter(|c| c.len_utf8() > 2).count() / 3
        };
        sheet.labels.iter().map(|label| count(&label.text)).sum::<usize>()
    };
    let drawn = || sheets.iter().filter(|sheet| !sheet.strokes.is_empty());
    let largest = drawn().map(area).fold(0.0, f64::max);
    let is_lone_tile =
        |sheet: &tiles::Sheet| sheet.has_tile_frame && words(sheet) <= WORDS_OF_PROSE / 3;
    let joined = drawn().filter(|sheet| sheet.pages.len() > 1);
    let tile = joined
        .chain(drawn().filter(|sheet| is_lone_tile(sheet)))
        .map(|sheet| sheet.page_size)
        .next();
    let has_terse = drawn().any(|sheet| words(sheet) <= WORDS_OF_PROSE);
    let is_pattern = |sheet: &tiles::Sheet| match tile {
        // Beside a large sheet, tiles are the same pattern again.
        _ if area(sheet) < 0.4 * largest => false,
        _ if sheet.pages.len() > 1 => true,
        Some(tile) if is_lone_tile(sheet) => sheet.page_size.distance(tile) < 2.0,
        Some(tile) => area(sheet) > 2.5 * tile.element_product(),
        None => words(sheet) <= WORDS_OF_PROSE || !has_terse || area(sheet) > 2e5,
    };
    let dropped: Vec<_> = sheets.extract_if(.., |sheet| !is_pattern(sheet)).collect();
    let has_outlines = |sheet: &&tiles::Sheet| {
        let is_large =
            |points: &[Vec2]| Rect::around(points.iter().copied()).size().min_element() > 40.0;
        sheet.strokes.iter().any(|stroke| {
            stroke.colour.is_some() && stroke.points.len() > 3 && is_large(&stroke.points)
        })
    };
    let pages = |sheets: &mut dyn Iterator<Item = &tiles::Sheet>| {
        sheets.flat_map(|sheet| sheet.pages.clone()).collect::<Vec<_>>()
    };
    let (all, doubtful) =
        (pages(&mut dropped.iter()), pages(&mut dropped.iter().filter(has_outlines)));
    if !all.is_empty() {
        pattern.note(format!("what is on {} is taken as instructions (--pages)", listed(&all)));
    }
    if !doubtful.is_empty() {
        let why =
            "it is taken as instructions; if it is pattern, name the pattern's pages with --pages"
                .to_owned();
        pattern
            .left_out
            .push(LeftOut { name: format!("what is drawn on {}", listed(&doubtful)), why });
    }
}

/// As "pages 1-3, 7".
fn listed(pages: &[usize]) -> String {
    let mut pages = pages.to_vec();
    pages.sort_unstable();
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let runs: Vec<String> = pages.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    format!("page{} {}", if pages.len() > 1 { "s" } else { "" }, runs.join(", "))
}

fn hidden_layers(pdf: &Pdf) -> Vec<String> {
    let catalogue = pdf.xref().get::<Dict>(pdf.xref().root_id());
    let usual = catalogue.and_then(|root| root.get::<Dict>("OCProperties")?.get::<Dict>("D"));
    let off = usual.and_then(|usual| usual.get::<Array>("OFF"));
    off.iter()
        .flat_map(|layers| layers.iter::<Dict>())
        .filter_map(|layer| layer_name(&layer))
        .collect()
}
