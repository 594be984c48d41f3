//! SVG drawings, with FreeSewing's classes and groups.

mod tagging;

use usvg::roxmltree::Node;
use usvg::tiny_skia_path::{PathSegment, Point};

use self::tagging::{Tagged, given_name, parse, tagged, with_ampersands_escaped};
use super::curves::{Pen, is_closed};
use super::settings::Units;
use super::sketch::{Label, MAX_POINTS, Purpose, Role, Sketch, Stroke, too_many_points};
use super::wording::size_named;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::text::number;
use crate::{InputError, Result};

/// FreeSewing's classes for a seam, which give its colour and not its cloth, and for lines that only help.
const MATERIALS: [&str; 5] = ["fabric", "lining", "interfacing", "canvas", "various"];
const HELPING: [&str; 5] = ["help", "hidden", "dashed", "dotted", "lashed"];

/// One sketch of the drawing, or one for each part if FreeSewing drew it.
pub(super) fn read(
    text: &str,
    units: Option<Units>,
    notes: &mut Vec<String>,
) -> Result<Vec<Sketch>> {
    let whole = sketch(text, units, notes)?;
    if !whole.spells_out_pairs {
        return Ok(vec![whole]);
    }
    let part = |strokes: &[Stroke]| {
        let labels =
            whole.labels.iter().filter(|label| label.name == strokes[0].name).cloned().collect();
        let mut part = Sketch {
            purpose: Purpose::Part,
            strokes: strokes.to_vec(),
            labels,
            spells_out_pairs: true,
            ..Sketch::default()
        };
        // A design may give its seam any class.
        if !strokes.iter().any(|stroke| stroke.role == Role::Line) {
            let others = part
                .strokes
                .iter_mut()
                .filter(|stroke| stroke.role == Role::Internal && is_closed(&stroke.points));
            others.for_each(|stroke| stroke.role = Role::Line);
        }
        part
    };
    Ok(whole.strokes.chunk_by(|a, b| a.name == b.name).map(part).collect())
}

/// Every line that is drawn and every line of text, in mm.
pub(super) fn sketch(text: &str, units: Option<Units>, notes: &mut Vec<String>) -> Result<Sketch> {
    let text = with_ampersands_escaped(text);
    let document = parse(&text)?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(InputError::new("this XML file is not an SVG"));
    }
    if root.has_attribute("viewbox") {
        return Err(InputError::new("the SVG has viewbox for viewBox, so its scale is lost")
            .with_hint("letter case matters in SVG; export it again"));
    }
    let tagged = tagged(root, &text);
    let mut resolvers = usvg::Resolvers::default();
    // A pattern has no business opening other files.
    resolvers.image_href.resolve_string = Box::new(|_, _, _| None);
    resolvers.image_href.resolve_data = Box::new(|_, _, _, _| None);
    let tree =
        usvg::Tree::from_xmltree(&parse(&tagged.text)?, &usvg::Options::default(), &resolvers)
            .map_err(|error| InputError::new(format!("the SVG cannot be drawn: {error}")))?;
    let page = Vec2::new(tree.size().width().into(), tree.size().height().into());
    let scale = mm_per_pixel(root, &text, page.x, units, notes)?;
    let is_freesewing = root.has_attribute("freesewing");
    let sketch = Sketch {
        hidden: tagged.hidden.clone(),
        spells_out_pairs: is_freesewing,
        ..Sketch::default()
    };
    let mut reader = Reader { tagged, scale, page, is_freesewing, sketch, points: 0 };
    reader.group(tree.root(), &Stroke::default())?;
    let strokes = &mut reader.sketch.strokes;
    // A rectangle as large as the page, under other things, is its background.
    let is_page = |stroke: &Stroke| {
        let size = Rect::around(stroke.points.iter().copied()).size();
        size.abs_diff_eq(page * scale, 0.5)
            && ring::signed_area(&stroke.points).abs() > 0.999 * size.element_product()
    };
    if strokes.iter().any(|stroke| stroke.path != strokes[0].path) {
        strokes.retain(|stroke| !(stroke.fill.is_some() && is_page(stroke)));
    }
    Ok(reader.sketch)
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
    tagged: Tagged<'a, 'text>,
    scale: f64,
    page: Vec2,
    is_freesewing: bool,
    sketch: Sketch,
    points: usize,
}

impl Reader<'_, '_> {
    /// What an element adds to what it inherits.
    fn described(&self, id: &str, inherited: &Stroke) -> Option<Stroke> {
        let element = *self.tagged.elements.get(id)?;
        let mut stroke = inherited.clone();
        let hints =
            element.attributes().filter(|a| ["class", "href", "marker-start"].contains(&a.name()));
        let is_part = self.is_freesewing && id.contains("-part-");
        let hints: Vec<&str> = hints
            .map(|a| a.value())
            .chain(given_name(element).filter(|_| !self.is_freesewing))
            .collect();
        let has_class = |any: &[&str]| {
            element
                .attribute("class")
                .unwrap_or("")
                .split_whitespace()
                .any(|class| any.contains(&class))
        };
        stroke.role = match (Role::named(&hints.join(" ")), element.tag_name().name()) {
            (Role::Line, "g") => inherited.role,
            (Role::Line, kind) if self.is_freesewing => match () {
                () if kind != "path" || has_class(&HELPING) => Role::Annotation,
                () if has_class(&["sa"]) => Role::Allowance,
                () if has_class(&MATERIALS) => Role::Line,
                () => Role::Internal,
            },
            (Role::Line, _) => inherited.role,
            (role, _) => role,
        };
        if let Some(name) = given_name(element).filter(|_| is_part || !self.is_freesewing) {
            let size = size_named(name);
            if !size.as_ref().is_some_and(|(_, is_said)| *is_said) {
                name.clone_into(&mut stroke.name);
            }
            // A size's layer stays the layer of the named groups in it.
            if size.is_some_and(|(_, is_said)| is_said) || size_named(&stroke.layer).is_none() {
                name.clone_into(&mut stroke.layer);
            }
        }
        Some(stroke)
    }

    fn group(&mut self, group: &usvg::Group, inherited: &Stroke) -> Result<()> {
        let mut marked = false;
        for child in group.children() {
            let described = self.described(child.id(), inherited);
            match child {
                // A path's arrowheads follow it as nameless groups.
                usvg::Node::Group(inner)
                    if marked && described.is_none() && !self.is_text(inner) =>
                {
                    continue;
                }
                usvg::Node::Group(inner) => {
                    self.group(inner, described.as_ref().unwrap_or(inherited))?
                }
                usvg::Node::Path(path) if path.is_visible() => {
                    self.path(path, described.as_ref().unwrap_or(inherited))?
                }
                _ => {}
            }
            let element = self.tagged.elements.get(child.id());
            marked =
                element.is_some_and(|e| e.attributes().any(|a| a.name().starts_with("marker")));
        }
        Ok(())
    }

    /// A line of text with a transform is in a group of its own.
    fn is_text(&self, group: &usvg::Group) -> bool {
        group.children().iter().any(|child| self.tagged.lines.contains_key(child.id()))
    }

    fn path(&mut self, path: &usvg::Path, described: &Stroke) -> Result<()> {
        let t = path.abs_transform();
        let place = |point: Point| {
            let (x, y) = (f64::from(point.x), f64::from(point.y));
            let row = |a: f32, b: f32, c: f32| f64::from(a) * x + f64::from(b) * y + f64::from(c);
            Vec2::new(row(t.sx, t.kx, t.tx), self.page.y - row(t.ky, t.sy, t.ty)) * self.scale
        };
        if let (Some(line), &[foot, top, ..]) =
            (self.tagged.lines.get(path.id()), path.data().points())
        {
            let label = Label::new(&line.words, place(foot), place(top) - place(foot));
            let back = (label.from - label.to) * line.anchor;
            let (name, layer) = (described.name.clone(), described.layer.clone());
            let (from, to, colour) = (label.from + back, label.to + back, line.colour);
            self.sketch.labels.push(Label { from, to, name, layer, colour, ..label });
            return Ok(());
        }
        let mut pen = Pen::default();
        for segment in path.data().segments() {
            self.points += 1;
            match segment {
                PathSegment::MoveTo(to) => pen.move_to(place(to)),
                PathSegment::LineTo(to) => pen.line_to(place(to)),
                PathSegment::QuadTo(by, to) => {
                    let (by, to) = (place(by), place(to));
                    self.points +=
                        pen.curve_to([by.lerp(pen.here(), 1.0 / 3.0), by.lerp(to, 1.0 / 3.0), to]);
                }
                PathSegment::CubicTo(a, b, to) => {
                    self.points += pen.curve_to([a, b, to].map(place))
                }
                PathSegment::Close => pen.close(),
            }
            if self.points > MAX_POINTS {
                return Err(too_many_points());
            }
        }
        let rgb = |paint: &usvg::Paint| match paint {
            usvg::Paint::Color(colour) => [colour.red, colour.green, colour.blue],
            _ => [0; 3],
        };
        let (colour, fill) = (
            path.stroke().map(|line| rgb(line.paint())),
            path.fill().map(|fill| rgb(fill.paint())),
        );
        let dashes = path.stroke().and_then(|line| line.dasharray());
        let dash = dashes.map(|dashes| format!("{dashes:.1?}")).unwrap_or_default();
        let look =
            Stroke { path: self.sketch.strokes.len(), colour, fill, dash, ..described.clone() };
        let lines = pen.take(colour.is_none() && look.role == Role::Line);
        self.sketch.strokes.extend(lines.map(|points| Stroke { points, ..look.clone() }));
        Ok(())
    }
}
