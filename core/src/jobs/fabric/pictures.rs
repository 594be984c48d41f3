//! Pictures for people: the cutting list, and the lay with its pieces named.

use std::fmt::Write;

use crate::formats::pattern::{Pattern, Piece};
use crate::formats::text::xml_escaped;
use crate::geometry::polygon::{Polygon, Rect, Region};
use crate::geometry::{Vec2, simplified};
use crate::materials::sheet::knife::Laid;
use crate::model::rounded;

/// What a page shows of the lay, in mm. It fits on A4 and on Letter.
const TILE: Vec2 = Vec2::new(190.0, 250.0);
/// The cutting list's page is this wide, and the box for a piece's picture this large.
const PAGE: f64 = 210.0;
const PICTURE: Vec2 = Vec2::new(60.0, 40.0);
const LINE_HEIGHT: f64 = 4.6;
const LETTERS_A_LINE: usize = 80;

fn path<'a>(
    lines: impl IntoIterator<Item = &'a [Vec2]>,
    place: impl Fn(Vec2) -> Vec2,
    style: &str,
) -> String {
    let mut data = String::new();
    for line in lines {
        let line: Vec<Vec2> = line.iter().map(|&point| place(point)).collect();
        for (index, point) in simplified(&line, 0.02).iter().enumerate() {
            let _ =
                write!(data, "{}{:.2} {:.2}", if index == 0 { 'M' } else { 'L' }, point.x, point.y);
        }
    }
    if data.is_empty() { data } else { format!("<path d=\"{data}\" {style}/>\n") }
}

fn text(at: Vec2, size: f64, style: &str, words: &str) -> String {
    format!(
        "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{size:.1}\" {style}>{}</text>\n",
        at.x,
        at.y,
        xml_escaped(words)
    )
}

fn page(size: Vec2, body: &str) -> String {
    let [width, height] = size.to_array().map(rounded);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn closed(ring: &[Vec2]) -> Vec<Vec2> {
    ring.iter().chain(ring.first()).copied().collect()
}

/// Each piece as its file has it, with its name, size, cloth, count, and why it was read so. As SVG.
pub fn cutting_list(pattern: &Pattern) -> String {
    let (mut body, mut top) =
        (text(Vec2::new(10.0, 14.0), 6.0, "font-weight=\"bold\"", "Cutting list"), 27.0);
    body += &text(
        Vec2::new(10.0, 20.0),
        3.2,
        "",
        "Black is cut. The seam and darts are grey, the grain is green, the fold blue and notches red.",
    );
    for piece in &pattern.pieces {
        let size = piece.shape.bounds().size();
        let facts = format!("{} Drawn {:.0} by {:.0} mm.", piece.instruction(), size.x, size.y);
        let doubt = piece
            .doubt()
            .map(|doubt| format!("In doubt: {doubt}; {}.", doubt.hint().unwrap_or_default()));
        let sentences =
            [facts].into_iter().chain(piece.why.iter().map(|why| format!("- {why}"))).chain(doubt);
        body += &picture(piece, Vec2::new(10.0, top));
        top = entry(&mut body, top, &piece.name, sentences).max(top + PICTURE.y) + 6.0;
    }
    for piece in &pattern.left_out {
        top = entry(&mut body, top, &piece.name, [format!("Left out: {}.", piece.why)].into_iter())
            + 4.0;
    }
    page(Vec2::new(PAGE, top + 5.0), &body)
}

/// Writes a name with sentences under it, and gives the place of the next line.
fn entry(body: &mut String, top: f64, name: &str, sentences: impl Iterator<Item = String>) -> f64 {
    let mut at = Vec2::new(PICTURE.x + 16.0, top + 4.0);
    *body += &text(at, 4.2, "font-weight=\"bold\"", name);
    for sentence in sentences {
        let mut lines = vec![String::new()];
        for word in sentence.split_inclusive(' ') {
            match lines.last_mut().filter(|line| line.len() + word.len() <= LETTERS_A_LINE) {
                Some(line) => *line += word,
                None => lines.push(word.to_owned()),
            }
        }
        for line in lines {
            at.y += LINE_HEIGHT;
            *body += &text(at, 3.0, "", &line);
        }
    }
    at.y
}

fn picture(piece: &Piece, corner: Vec2) -> String {
    let bounds = piece.shape.bounds();
    let scale = (PICTURE / bounds.size()).min_element();
    let place =
        |point: Vec2| corner + PICTURE / 2.0 + (point - bounds.centre()) * Vec2::new(scale, -scale);
    let draw = |lines: Vec<Vec<Vec2>>, fill: &str, colour: &str, width: f64| {
        let style = format!(
            "fill=\"{fill}\" fill-rule=\"evenodd\" stroke=\"{colour}\" stroke-width=\"{width}\""
        );
        path(lines.iter().map(Vec::as_slice), place, &style)
    };
    let (middle, _) = roomiest(&piece.shape);
    let arrow = |grain: Vec2| {
        let [tail, tip] = [-6.0, 6.0].map(|along| middle + grain * along / scale);
        let barb = |side: f64| tip + (side * grain.perp() - 2.0 * grain) * 0.8 / scale;
        vec![tail, tip, barb(1.0), tip, barb(-1.0)]
    };
    let cross = |at: Vec2| {
        [Vec2::X, Vec2::Y].map(|arm| vec![at - arm * 0.7 / scale, at + arm * 0.7 / scale])
    };
    [
        draw(piece.shape.rings().map(|ring| closed(ring)).collect(), "#f1ead9", "#000", 0.3),
        draw(piece.slits.clone(), "none", "#000", 0.3),
        draw(
            piece.seam.iter().map(|seam| closed(seam)).chain(piece.darts.clone()).collect(),
            "none",
            "#888",
            0.15,
        ),
        draw(piece.fold.iter().map(|ends| ends.to_vec()).collect(), "none", "#06c", 0.7),
        draw(piece.grain.into_iter().map(arrow).collect(), "none", "#080", 0.3),
        draw(
            piece.notches.iter().flat_map(|notch| cross(notch.at.into())).collect(),
            "none",
            "#d00",
            0.25,
        ),
    ]
    .concat()
}

/// A point well inside a shape, and its distance from the edge.
fn roomiest(shape: &Polygon) -> (Vec2, f64) {
    let Rect { min, max } = shape.bounds();
    let points = (0..81).map(|at| {
        min + (max - min) * (Vec2::new(f64::from(at % 9), f64::from(at / 9)) + 0.5) / 9.0
    });
    let inside = points
        .filter(|&point| shape.contains(point))
        .map(|point| (point, shape.distance_to_edge(point)));
    // Of the many that are as good along a band, the one in the middle.
    let merit = |(point, room): &(Vec2, f64)| room - 0.05 * point.distance(min.midpoint(max));
    inside.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or((min.midpoint(max), 5.0))
}

/// Where a piece's name can be written without leaving it.
#[derive(Debug, Clone, Copy)]
pub struct NameRoom {
    pub middle: Vec2,
    /// Along the writing, and across it.
    pub size: Vec2,
    /// Whether the writing runs along Y, as on a band that lies across the cloth.
    pub is_upright: bool,
}

impl NameRoom {
    pub fn of(shape: &Polygon) -> Self {
        let ((point, room), region) = (roomiest(shape), Region::from(shape.clone()));
        let [along_x, along_y] = [Vec2::X, Vec2::Y].map(|way| {
            let mut stretches = region.stretches(point, way).into_iter();
            let [from, to] = stretches.find(|[_, to]| *to > 0.0).unwrap_or([-room, room]);
            (point + way * from.midpoint(to), to - from)
        });
        let is_upright = along_y.1 > 1.8 * along_x.1;
        let (middle, length) = if is_upright { along_y } else { along_x };
        Self { middle, size: Vec2::new(length, 2.0 * room), is_upright }
    }
}

fn named(pieces: &[Laid], cloth: Vec2) -> String {
    let place = |point: Vec2| Vec2::new(point.x, cloth.y - point.y);
    let named = |piece: &Laid| {
        let room = NameRoom::of(&piece.shape);
        let by_length = 1.3 * room.size.x / piece.name.len().max(1) as f64;
        let (size, middle) =
            (by_length.min(room.size.y / 2.0).clamp(3.0, 24.0), place(room.middle));
        let mut style = "text-anchor=\"middle\"".to_owned();
        if room.is_upright {
            let _ = write!(style, " transform=\"rotate(-90 {:.1} {:.1})\"", middle.x, middle.y);
        }
        path(
            piece.lines().iter().map(Vec::as_slice),
            place,
            "fill=\"none\" stroke=\"#000\" stroke-width=\"1\"",
        ) + &text(middle + Vec2::Y * size / 3.0, size, &style, &piece.name)
    };
    let edge = closed(&Rect { min: Vec2::ZERO, max: cloth }.ring());
    path([&edge[..]], place, "fill=\"none\" stroke=\"#06c\" stroke-width=\"1\"")
        + &pieces.iter().map(named).collect::<String>()
}

/// The lay at true scale with lines that can be seen, as SVG for a projector and as HTML with a tile on each page.
pub(super) fn lay(pieces: &[Laid], cloth: Vec2) -> [String; 2] {
    let drawing = named(pieces, cloth);
    let (width, height) = (TILE.x, TILE.y);
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>The lay in tiles</title>\n\
         <style>@page {{ margin: 8mm }} body {{ margin: 0; font: 3mm sans-serif }} figure {{ margin: 0; break-after: page }} \
         figure svg {{ display: block; outline: 0.2mm solid #888; outline-offset: -0.1mm }}</style>\n\
         <svg width=\"0\" height=\"0\" style=\"position: absolute\"><defs><g id=\"lay\">\n{drawing}</g></defs></svg>\n"
    );
    let all = Region { polygons: pieces.iter().map(|piece| piece.shape.clone()).collect() };
    let [columns, rows] = (cloth / TILE).ceil().to_array().map(|count| count.min(100.0) as u32);
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let corner = Vec2::new(column.into(), row.into()) * TILE;
        let low = Vec2::new(corner.x, cloth.y - corner.y - height);
        if !all.intersection(&Rect { min: low, max: low + TILE }.into()).is_empty() {
            let _ = writeln!(
                html,
                "<figure><svg width=\"{width}mm\" height=\"{height}mm\" viewBox=\"{} {} {width} {height}\"><use href=\"#lay\"/></svg>\
                 <figcaption>Row {}, column {}. Print at 100%: the frame is {width} by {height} mm.</figcaption></figure>",
                corner.x,
                corner.y,
                row + 1,
                column + 1
            );
        }
    }
    [page(cloth, &drawing), html + "</html>\n"]
}
