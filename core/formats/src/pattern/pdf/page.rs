//! Follows what a page draws, into lines and labels in mm from its lower left corner.

use std::collections::BTreeMap;
use std::rc::Rc;

use encoding_rs::UTF_16BE;
use hayro_syntax::content::UntypedIter;
use hayro_syntax::object::{self, Array, Dict, Name, Object, Stream};
use hayro_syntax::page::Resources;

use super::super::curves::Pen;
use super::super::sketch::{Label, MAX_POINTS, Role, Stroke};
use super::super::wording::size_named;
use super::font::Font;
use crate::geometry::polygon::Rect;
use crate::geometry::{Mat3, Vec2};
use crate::{InputError, Result};

const MM_PER_POINT: f64 = 25.4 / 72.0;
const DEEPEST_FORM: usize = 16;
/// Operators and points in the whole file. Tiles repeat their paths, so this is more than a drawing may have.
const MAX_WORK: usize = 10 * MAX_POINTS;

pub(super) struct Page<'a> {
    pub number: usize,
    pub size: Vec2,
    pub strokes: Vec<Stroke>,
    /// For each stroke, the box through which it is seen.
    pub clips: Vec<Rect>,
    pub labels: Vec<Label>,
    /// A picture that fills much of the page, with its lower and its left edge.
    pub picture: Option<(Stream<'a>, [Vec2; 2])>,
}

/// What `q` saves and `Q` restores.
#[derive(Clone)]
struct State {
    matrix: Mat3,
    clip: Rect,
    line: [u8; 3],
    fill: [u8; 3],
    dash: String,
    font: Rc<Font>,
    font_size: f64,
    leading: f64,
    letter_spacing: f64,
}

struct Reader<'a, 'w> {
    page: Page<'a>,
    state: State,
    pen: Pen,
    /// The open marked sections. One that is no layer has no name.
    layers: Vec<Option<String>>,
    /// The text matrix, and the same at the start of its line.
    text: [Mat3; 2],
    work: &'w mut usize,
}

fn matrix([a, b, c, d, e, f]: [f64; 6]) -> Mat3 {
    Mat3::from_cols_array(&[a, b, 0.0, c, d, 0.0, e, f, 1.0])
}

/// The name of an optional-content group, or of the first one of a membership.
pub(super) fn layer_name(layer: &Dict) -> Option<String> {
    let member =
        layer.get::<Dict>("OCGs").or_else(|| layer.get::<Array>("OCGs")?.iter::<Dict>().next());
    let name = member.as_ref().unwrap_or(layer).get::<object::String>("Name")?;
    let text = match name.starts_with(b"\xfe\xff") {
        true => UTF_16BE.decode(&name).0,
        false => crate::text::decode(&name).ok()?.content,
    };
    Some(crate::text::one_line(text.trim()))
}

impl<'a> Page<'a> {
    pub fn read(
        number: usize,
        page: &hayro_syntax::page::Page<'a>,
        work: &mut usize,
    ) -> Result<Self> {
        let unit = page.raw().get::<f64>("UserUnit").filter(|unit| *unit > 0.0).unwrap_or(1.0)
            * MM_PER_POINT;
        let (width, height) = page.render_dimensions();
        let size = Vec2::new(width.into(), height.into()) * unit;
        let state = State {
            matrix: Mat3::from_scale(Vec2::splat(unit))
                * matrix(page.initial_transform(false).as_coeffs()),
            clip: Rect { min: Vec2::ZERO, max: size },
            line: [0; 3],
            fill: [0; 3],
            dash: String::new(),
            font: Rc::default(),
            font_size: 1.0,
            leading: 0.0,
            letter_spacing: 0.0,
        };
        let blank = Self {
            number,
            size,
            strokes: Vec::new(),
            clips: Vec::new(),
            labels: Vec::new(),
            picture: None,
        };
        let mut reader = Reader {
            page: blank,
            state,
            pen: Pen::default(),
            layers: Vec::new(),
            text: [Mat3::IDENTITY; 2],
            work,
        };
        if page.page_stream().is_none() && page.raw().contains_key("Contents") {
            return Err(InputError::new(format!("page {number} of the PDF is broken"))
                .with_hint("download or copy it again, or leave the page out with --pages"));
        }
        reader.follow(page.page_stream().unwrap_or_default(), page.resources(), 0)?;
        reader.page.labels.retain_mut(|label| {
            label.text = label.text.trim().to_owned();
            !label.text.is_empty()
        });
        Ok(reader.page)
    }
}

impl<'a> Reader<'a, '_> {
    fn follow(&mut self, content: &[u8], resources: &Resources<'a>, depth: usize) -> Result<()> {
        let (mut saved, mut fonts, mut clips) = (Vec::new(), BTreeMap::new(), false);
        let mut instructions = UntypedIter::new(content);
        while let Some(instruction) = instructions.next() {
            let operands: Vec<&Object> = instruction.operands().collect();
            let number = |operand: &&Object| {
                if let Object::Number(number) = operand { Some(number.as_f64()) } else { None }
            };
            let numbers: Vec<f64> = operands.iter().filter_map(number).collect();
            let name = operands.iter().rev().find_map(|operand| {
                if let Object::Name(name) = operand { Some(name) } else { None }
            });
            let to_page = self.state.matrix;
            let at = |x: f64, y: f64| to_page.transform_point2(Vec2::new(x, y));
            *self.work += 1;
            match (&instruction.operator[..], &numbers[..]) {
                (b"q", _) if saved.len() < 1_000 => saved.push(self.state.clone()),
                (b"Q", _) => saved.pop().into_iter().for_each(|state| self.state = state),
                (b"cm", &[a, b, c, d, e, f]) => self.state.matrix *= matrix([a, b, c, d, e, f]),
                (b"m", &[x, y]) => self.pen.move_to(at(x, y)),
                (b"l", &[x, y]) => self.pen.line_to(at(x, y)),
                (b"c", &[a, b, c, d, x, y]) => {
                    *self.work += self.pen.curve_to([at(a, b), at(c, d), at(x, y)])
                }
                (b"v", &[c, d, x, y]) => {
                    *self.work += self.pen.curve_to([self.pen.here(), at(c, d), at(x, y)])
                }
                (b"y", &[a, b, x, y]) => {
                    *self.work += self.pen.curve_to([at(a, b), at(x, y), at(x, y)])
                }
                (b"h", _) => self.pen.close(),
                (b"re", &[x, y, w, h]) => self.pen.lines.push(vec![
                    at(x, y),
                    at(x + w, y),
                    at(x + w, y + h),
                    at(x, y + h),
                    at(x, y),
                ]),
                (b"W" | b"W*", _) => clips = true,
                (
                    [paint @ (b'S' | b's' | b'f' | b'F' | b'B' | b'b' | b'n')]
                    | [paint @ (b'f' | b'B' | b'b'), b'*'],
                    _,
                ) => {
                    self.paint(*paint, std::mem::take(&mut clips));
                }
                (b"G" | b"RG" | b"K" | b"SC" | b"SCN", parts) => self.state.line = colour(parts),
                (b"g" | b"rg" | b"k" | b"sc" | b"scn", parts) => self.state.fill = colour(parts),
                (b"d", _) => {
                    let scale = to_page.determinant().abs().sqrt();
                    let dashes = operands.iter().filter_map(|operand| {
                        if let Object::Array(dashes) = operand { Some(dashes) } else { None }
                    });
                    let lengths = dashes.flat_map(|dashes| dashes.iter::<f64>());
                    self.state.dash =
                        lengths.map(|length| format!("{:.1} ", length * scale)).collect();
                }
                (b"BDC" | b"BMC", _) => {
                    let is_layer =
                        matches!(operands.first(), Some(Object::Name(tag)) if &tag[..] == b"OC");
                    let layer = name
                        .filter(|_| is_layer)
                        .and_then(|name| resources.properties.get::<Dict>(name));
                    self.layers.push(layer.and_then(|layer| layer_name(&layer)));
                }
                (b"EMC", _) => drop(self.layers.pop()),
                (b"Do", _) => name
                    .and_then(|name| resources.x_objects.get::<Stream>(name))
                    .map_or(Ok(()), |object| self.place(object, resources, depth))?,
                (b"Tf", &[size]) => {
                    let read = |name: &Name| {
                        resources.fonts.get::<Dict>(name).map(|font| Font::read(&font))
                    };
                    let known = fonts.entry(name.map(|name| name.to_vec())).or_insert_with(|| {
                        *self.work += 1_000;
                        Rc::new(name.and_then(read).unwrap_or_default())
                    });
                    (self.state.font, self.state.font_size) = (Rc::clone(known), size);
                }
                (operator, numbers) => self.write(operator, numbers, &operands),
            }
            if *self.work > MAX_WORK {
                return Err(InputError::new(format!(
                    "the PDF has more than {MAX_WORK} points and instructions"
                ))
                .with_hint("name the pattern's pages with --pages"));
            }
        }
        Ok(())
    }

    /// A size's layer counts for more than the layers inside it.
    fn layer(&self) -> String {
        let mut names = self.layers.iter().rev().take(64).flatten();
        let size = names.clone().find(|name| size_named(name).is_some());
        size.or(names.next()).cloned().unwrap_or_default()
    }

    fn paint(&mut self, operator: u8, clips: bool) {
        if matches!(operator, b's' | b'b') {
            self.pen.close();
        }
        let (state, path, layer) = (&self.state, self.page.strokes.len(), self.layer());
        let colour = b"SsBb".contains(&operator).then_some(state.line);
        let fill = b"fFBb".contains(&operator).then_some(state.fill);
        let lines: Vec<Vec<Vec2>> = self.pen.take(colour.is_none()).collect();
        let (clip, bounds) = (state.clip, Rect::around(lines.iter().flatten().copied()));
        let dash = colour.map(|_| state.dash.clone()).unwrap_or_default();
        let look = Stroke {
            role: Role::named(&layer),
            layer,
            path,
            colour,
            fill,
            dash,
            ..Stroke::default()
        };
        if operator != b'n' && bounds.meets(&clip) {
            self.page.clips.extend(lines.iter().map(|_| clip));
            self.page
                .strokes
                .extend(lines.into_iter().map(|points| Stroke { points, ..look.clone() }));
        }
        if clips {
            self.state.clip = Rect { min: clip.min.max(bounds.min), max: clip.max.min(bounds.max) };
        }
    }

    /// Draws a form, or notes a large picture.
    fn place(&mut self, object: Stream<'a>, resources: &Resources<'a>, depth: usize) -> Result<()> {
        let dict = object.dict().clone();
        if dict.get::<Name>("Subtype").is_some_and(|kind| &kind[..] == b"Image") {
            let sides = [Vec2::X, Vec2::Y].map(|side| self.state.matrix.transform_vector2(side));
            if sides[0].perp_dot(sides[1]).abs() > 0.4 * self.page.size.element_product() {
                self.page.picture = Some((object, sides));
            }
            return Ok(());
        } else if depth >= DEEPEST_FORM {
            return Err(InputError::new(format!(
                "the PDF's forms are nested more than {DEEPEST_FORM} deep"
            )));
        }
        let content = object.decoded().map_err(|_| {
            InputError::new(format!("a drawing on page {} is broken", self.page.number))
        })?;
        let (state, layers) = (self.state.clone(), self.layers.len());
        *self.work += 10 + content.len() / 64;
        self.state.matrix *= dict.get("Matrix").map_or(Mat3::IDENTITY, matrix);
        if let Some([left, bottom, right, top]) = dict.get::<[f64; 4]>("BBox") {
            let corners = Rect { min: Vec2::new(left, bottom), max: Vec2::new(right, top) }.ring();
            self.pen.lines = vec![
                corners
                    .into_iter()
                    .map(|corner| self.state.matrix.transform_point2(corner))
                    .collect(),
            ];
            self.paint(b'n', true);
        }
        self.layers.push(dict.get::<Dict>("OC").and_then(|layer| layer_name(&layer)));
        let own = dict.get::<Dict>("Resources").map(Resources::new);
        self.follow(&content, own.as_ref().unwrap_or(resources), depth + 1)?;
        self.state = state;
        self.layers.truncate(layers);
        Ok(())
    }

    /// The operators for text.
    fn write(&mut self, operator: &[u8], numbers: &[f64], operands: &[&Object]) {
        let moved = |by: Vec2| [self.text[1] * Mat3::from_translation(by); 2];
        match (operator, numbers) {
            (b"BT", _) => self.text = [Mat3::IDENTITY; 2],
            (b"Tm", &[a, b, c, d, e, f]) => self.text = [matrix([a, b, c, d, e, f]); 2],
            (b"Td", &[x, y]) => self.text = moved(Vec2::new(x, y)),
            (b"TD", &[x, y]) => (self.text, self.state.leading) = (moved(Vec2::new(x, y)), -y),
            (b"T*" | b"'" | b"\"", _) => self.text = moved(Vec2::NEG_Y * self.state.leading),
            (b"TL", &[leading]) => self.state.leading = leading,
            (b"Tc", &[spacing]) => self.state.letter_spacing = spacing,
            _ => {}
        }
        match operands.last().filter(|_| matches!(operator, b"Tj" | b"TJ" | b"'" | b"\"")) {
            Some(Object::Array(parts)) => parts.iter::<Object>().for_each(|part| self.show(&part)),
            Some(part) => self.show(part),
            None => {}
        }
    }

    /// Adds a string to the line that it carries on, or begins a line. A number moves along.
    fn show(&mut self, part: &Object) {
        let State { font, font_size, letter_spacing, .. } = &self.state;
        let (text, width) = match part {
            Object::String(bytes) => font.decode(bytes),
            Object::Number(back) => (String::new(), -back.as_f64() / 1000.0),
            _ => return,
        };
        let advance = Vec2::X * (width * font_size + letter_spacing * text.chars().count() as f64);
        let to_page = self.state.matrix * self.text[0];
        let [from, to] = [Vec2::ZERO, advance].map(|point| to_page.transform_point2(point));
        let height = to_page.transform_vector2(Vec2::Y * *font_size).length();
        self.text[0] *= Mat3::from_translation(advance);
        let (layer, colour) = (self.layer(), Some(self.state.fill));
        let gap = |line: &Label| {
            let (along, step) = (line.along(), from - line.to);
            let is_in_line = along.perp_dot(step).abs() < 0.3 * height
                && (line.colour, &line.layer) == (colour, &layer);
            Some(along.dot(step) / height)
                .filter(|gap| is_in_line && (-1.0..1.2).contains(gap) && line.text.len() < 2_000)
        };
        match self.page.labels.last_mut().and_then(|line| Some((gap(line)?, line))) {
            _ if text.is_empty() => {}
            Some((gap, line)) => {
                line.text.extend((gap > 0.22 && !line.text.ends_with(' ')).then_some(' '));
                line.text += &text;
                line.to = to;
            }
            None if self.state.clip.grown(150.0).contains(from) => {
                self.page.labels.push(Label {
                    text,
                    from,
                    to,
                    height,
                    layer,
                    colour,
                    name: String::new(),
                });
            }
            None => {}
        }
    }
}

/// Grey, RGB or CMYK, by the number of its parts.
fn colour(parts: &[f64]) -> [u8; 3] {
    let shares = match *parts {
        [grey] => [grey; 3],
        [red, green, blue] => [red, green, blue],
        [cyan, magenta, yellow, black] => {
            [cyan, magenta, yellow].map(|ink| (1.0 - ink) * (1.0 - black))
        }
        _ => [0.0; 3],
    };
    shares.map(|share| (share * 255.0).round() as u8)
}
