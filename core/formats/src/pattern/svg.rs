//! SVG patterns. `usvg` resolves styles, units and transforms but forgets classes and labels, so
//! every element is first given an id by which they can be found again.

use usvg::roxmltree::{Document, Node, ParsingOptions};
use usvg::tiny_skia_path::{PathSegment, Point};

use super::strokes::{self, Role, Stroke};
use super::{MAX_POINTS, Pattern, ReadSettings, Units, curves, too_many_points};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::text::{number, require_shallow_xml};
use crate::{InputError, Result};

const MAX_ELEMENTS: u32 = 500_000;
const DEEPEST: usize = 100;
const TAG: &str = "proveout-";
const DRAWN: [&str; 9] =
    ["g", "use", "path", "rect", "circle", "ellipse", "line", "polyline", "polygon"];
/// FreeSewing's classes for what is cut, and for lines that only help.
const MATERIALS: [&str; 4] = ["fabric", "lining", "interfacing", "canvas"];
const HELPING: [&str; 5] = ["help", "hidden", "dashed", "dotted", "lashed"];

fn parse(text: &str) -> Result<Document<'_>> {
    require_shallow_xml(text, DEEPEST)?;
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: MAX_ELEMENTS, ..Default::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        InputError::new(format!("the SVG is broken or cut short: {error}"))
            .at_line(error.pos().row as usize)
    })
}

pub(super) fn read(text: &str, settings: &ReadSettings) -> Result<Pattern> {
    let mut pattern = Pattern::default();
    let strokes = strokes(text, settings.units, &mut pattern.notes)?;
    pattern.pieces = strokes::pieces(&strokes, settings.inner, &mut pattern.notes)?;
    Ok(pattern)
}

/// Every line that is drawn, in mm.
pub(super) fn strokes(
    text: &str,
    units: Option<Units>,
    notes: &mut Vec<String>,
) -> Result<Vec<Stroke>> {
    let document = parse(text)?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(InputError::new("this XML file is not an SVG"));
    }
    let is_definition =
        |node: Node| matches!(node.tag_name().name(), "defs" | "marker" | "symbol" | "pattern");
    let elements: Vec<Node> = (root.descendants())
        .filter(|node| {
            DRAWN.contains(&node.tag_name().name()) && !node.ancestors().any(is_definition)
        })
        .collect();
    let (mut tagged, mut copied) = (String::new(), 0);
    let mut ids = std::collections::BTreeMap::new();
    for (index, element) in elements.iter().enumerate() {
        let start = element.range().start;
        let name_end =
            text[start..].find([' ', '\t', '\n', '/', '>']).map_or(text.len(), |at| start + at);
        if element.attribute("id").is_none() && name_end > copied {
            tagged += &format!("{} id=\"{TAG}{index}\"", &text[copied..name_end]);
            copied = name_end;
        }
        ids.entry(element.attribute("id").map_or_else(|| format!("{TAG}{index}"), str::to_owned))
            .or_insert(*element);
    }
    tagged += &text[copied..];
    let mut resolvers = usvg::Resolvers::default();
    // A pattern has no business opening other files.
    resolvers.image_href.resolve_string = Box::new(|_, _, _| None);
    resolvers.image_href.resolve_data = Box::new(|_, _, _, _| None);
    let tree = usvg::Tree::from_xmltree(&parse(&tagged)?, &usvg::Options::default(), &resolvers)
        .map_err(|error| InputError::new(format!("the SVG cannot be drawn: {error}")))?;
    let page = Vec2::new(tree.size().width().into(), tree.size().height().into());
    let scale = mm_per_pixel(root, text, page.x, units, notes)?;
    let is_freesewing = root.has_attribute("freesewing");
    let mut reader = Reader { ids, scale, page, is_freesewing, strokes: Vec::new(), points: 0 };
    reader.group(tree.root(), &Stroke::default())?;
    let mut strokes = reader.strokes;
    // A rectangle as large as the page, under other things, is its background.
    let is_page = |stroke: &Stroke| {
        let size = Rect::around(stroke.points.iter().copied()).size();
        size.abs_diff_eq(page * scale, 0.5)
            && ring::signed_area(&stroke.points).abs() > 0.999 * size.element_product()
    };
    if strokes.iter().any(|stroke| stroke.path != strokes[0].path) {
        strokes.retain(|stroke| !(stroke.filled && is_page(stroke)));
    }
    Ok(strokes)
}

/// `usvg` gives CSS pixels, which are true only if the page's size has a unit.
fn mm_per_pixel(
    root: Node,
    text: &str,
    width: f64,
    units: Option<Units>,
    notes: &mut Vec<String>,
) -> Result<f64> {
    let view_box = root
        .attribute("viewBox")
        .and_then(|list| list.split([' ', ',']).filter(|w| !w.is_empty()).nth(2));
    let per_pixel = view_box
        .and_then(|word| number(word).ok())
        .filter(|view| *view > 0.0)
        .map_or(1.0, |view| view / width);
    let is_physical = |name| {
        root.attribute(name).is_some_and(|size| {
            ["mm", "cm", "in", "pt", "pc"].iter().any(|unit| size.trim().ends_with(unit))
        })
    };
    let made_by = |program: &str, units: Units, notes: &mut Vec<String>| {
        notes.push(format!("the page has no unit; as {program} wrote it, {:.0} units are taken as an inch (--units)", 25.4 / units.mm()));
        units.mm()
    };
    let inkscape = root
        .attributes()
        .find(|a| a.name() == "version" && a.namespace().is_some_and(|n| n.contains("inkscape")));
    match units {
        Some(units) => Ok(units.mm() * per_pixel),
        None if is_physical("width") || is_physical("height") => Ok(Units::Px.mm()),
        None if inkscape.is_some_and(|version| version.value() >= "0.92") => {
            Ok(made_by("Inkscape", Units::Px, notes))
        }
        None if text.contains("Adobe Illustrator") => Ok(made_by("Illustrator", Units::Pt, notes)),
        None => Err(InputError::new("the SVG's size has no unit, so its scale is unknown")
            .with_hint("give --units mm, cm, inch, pt (72 an inch) or px (96 an inch)")),
    }
}

struct Reader<'a, 'text> {
    ids: std::collections::BTreeMap<String, Node<'a, 'text>>,
    scale: f64,
    page: Vec2,
    is_freesewing: bool,
    strokes: Vec<Stroke>,
    points: usize,
}

/// The name that a person gave an element, as against one that a program numbered.
fn given_name<'a>(element: Node<'a, '_>) -> Option<&'a str> {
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

impl Reader<'_, '_> {
    /// What an element adds to what it inherits.
    fn described(&self, id: &str, inherited: &Stroke) -> Option<Stroke> {
        let element = *self.ids.get(id)?;
        let mut stroke = inherited.clone();
        let hints =
            element.attributes().filter(|a| ["class", "href", "marker-start"].contains(&a.name()));
        let hints: Vec<&str> = hints.map(|a| a.value()).chain(given_name(element)).collect();
        let classes = || element.attribute("class").unwrap_or("").split_whitespace();
        let is_cut = classes().any(|class| MATERIALS.contains(&class))
            && !classes().any(|class| HELPING.contains(&class));
        stroke.role = match strokes::role_named(&hints.join(" ")) {
            Role::Line if self.is_freesewing && element.tag_name().name() != "g" => match is_cut {
                true if classes().any(|class| class == "sa") => Role::Allowance,
                true => Role::Line,
                false => Role::Annotation,
            },
            Role::Line => inherited.role,
            role => role,
        };
        if let Some(name) = given_name(element) {
            (stroke.name, stroke.layer) = (name.to_owned(), name.to_owned());
            let texts = element.descendants().filter(Node::is_text).filter_map(|node| node.text());
            stroke.label = texts.flat_map(|text| text.chars().chain([' '])).take(2_000).collect();
        }
        Some(stroke)
    }

    fn group(&mut self, group: &usvg::Group, inherited: &Stroke) -> Result<()> {
        let mut marked = false;
        for child in group.children() {
            let described = self.described(child.id(), inherited);
            match child {
                // A path's arrowheads follow it as nameless groups.
                usvg::Node::Group(_) if marked && described.is_none() => continue,
                usvg::Node::Group(inner) => {
                    self.group(inner, described.as_ref().unwrap_or(inherited))?
                }
                usvg::Node::Path(path) => {
                    self.path(path, described.as_ref().unwrap_or(inherited))?
                }
                _ => {}
            }
            marked = self
                .ids
                .get(child.id())
                .is_some_and(|e| e.attributes().any(|a| a.name().starts_with("marker")));
        }
        Ok(())
    }

    fn path(&mut self, path: &usvg::Path, described: &Stroke) -> Result<()> {
        let t = path.abs_transform();
        let place = |point: Point| {
            let (x, y) = (f64::from(point.x), f64::from(point.y));
            let row = |a: f32, b: f32, c: f32| f64::from(a) * x + f64::from(b) * y + f64::from(c);
            Vec2::new(row(t.sx, t.kx, t.tx), self.page.y - row(t.ky, t.sy, t.ty)) * self.scale
        };
        let mut lines: Vec<Vec<Vec2>> = Vec::new();
        for segment in path.data().segments() {
            if matches!(segment, PathSegment::MoveTo(_)) {
                lines.push(Vec::new());
            }
            let Some(line) = lines.last_mut() else { continue };
            let (before, last) = (line.len(), line.last().copied().unwrap_or_default());
            match segment {
                PathSegment::MoveTo(to) | PathSegment::LineTo(to) => line.push(place(to)),
                PathSegment::QuadTo(by, to) => {
                    let (by, to) = (place(by), place(to));
                    curves::add_cubic(
                        line,
                        [last, by.lerp(last, 1.0 / 3.0), by.lerp(to, 1.0 / 3.0), to],
                    );
                }
                PathSegment::CubicTo(a, b, to) => {
                    curves::add_cubic(line, [last, place(a), place(b), place(to)])
                }
                PathSegment::Close => line.extend(line.first().copied()),
            }
            self.points += line.len() - before;
            if self.points > MAX_POINTS {
                return Err(too_many_points());
            }
        }
        let dashed = path.stroke().is_some_and(|stroke| stroke.dasharray().is_some());
        let (filled, number) = (path.fill().is_some(), self.strokes.len());
        let rgb = |paint: &usvg::Paint| match paint {
            usvg::Paint::Color(colour) => [colour.red, colour.green, colour.blue],
            _ => [0; 3],
        };
        let colour = path.stroke().filter(|_| path.is_visible()).map(|stroke| rgb(stroke.paint()));
        let fill = path.fill().filter(|_| path.is_visible()).map(|fill| rgb(fill.paint()));
        let described = Stroke { colour, fill, ..described.clone() };
        for mut points in
            lines.into_iter().filter(|line| line.len() > 1 && line.iter().all(|p| p.is_finite()))
        {
            // A fill closes its path, whether or not the path says so.
            if filled && path.stroke().is_none() && described.role == Role::Line {
                points.push(points[0]);
            }
            self.strokes.push(Stroke { points, path: number, filled, dashed, ..described.clone() });
        }
        Ok(())
    }
}
