//! A DXF as a plain drawing: its blocks put in their places, and its units.

use super::dxf::{Block, Document, Entity, Shape};
use super::settings::Units;
use super::sketch::{Label, MAX_POINTS, Role, Sketch, Stroke, too_many_points};
use crate::geometry::Vec2;
use crate::{InputError, Result};

const DEEPEST_INSERT: usize = 16;

/// All that the model shows, in the file's own units.
pub(super) fn sketch(document: &Document) -> Result<Sketch> {
    let mut drawing = Drawing { document, sketch: Sketch::default(), points: 0 };
    drawing.sketch.hidden.clone_from(&document.hidden_layers);
    drawing.add(&document.model, None, &|point| point, 0)?;
    Ok(drawing.sketch)
}

struct Drawing<'a> {
    document: &'a Document,
    sketch: Sketch,
    points: usize,
}

impl Drawing<'_> {
    fn add(
        &mut self,
        block: &Block,
        insert: Option<&Entity>,
        place: &dyn Fn(Vec2) -> Vec2,
        depth: usize,
    ) -> Result<()> {
        for entity in &block.entities {
            // Layer 0 in a block stands for the layer of its insert, which also hides all of it.
            let is_hidden = |insert: &Entity| self.document.hidden_layers.contains(&insert.layer);
            let shown =
                insert.filter(|insert| entity.layer == "0" || is_hidden(insert)).unwrap_or(entity);
            let (name, layer) = (block.name.clone(), shown.layer.clone());
            self.points += 1;
            match &entity.shape {
                Shape::Line(line) => {
                    self.points += line.len();
                    let points = line.iter().map(|&point| place(point)).collect();
                    let (role, path) = (Role::named(&layer), self.sketch.strokes.len());
                    let (colour, dash) = (Some(entity.colour), entity.dash.clone());
                    self.sketch.strokes.push(Stroke {
                        points,
                        role,
                        name,
                        layer,
                        path,
                        colour,
                        dash,
                        fill: None,
                    });
                }
                Shape::Text { text, at, up } => {
                    for (row, line) in text.lines().enumerate() {
                        let from = *at - *up * 1.5 * row as f64;
                        let (name, layer, colour) =
                            (name.clone(), layer.clone(), Some(entity.colour));
                        let label = Label::new(line, place(from), place(from + *up) - place(from));
                        self.sketch.labels.push(Label { name, layer, colour, ..label });
                    }
                }
                Shape::Insert { .. } if depth >= DEEPEST_INSERT => {
                    let error = InputError::new(format!(
                        "blocks are nested more than {DEEPEST_INSERT} deep"
                    ));
                    return Err(error.at_line(entity.line));
                }
                Shape::Insert { block, at, scale, turn, counts: [columns, rows], steps } => {
                    self.points += self.document.blocks.len() / 16 + columns * rows;
                    let mut blocks =
                        self.document.blocks.iter().filter(|_| self.points <= MAX_POINTS);
                    if let Some(inner) = blocks.find(|inner| inner.name.eq_ignore_ascii_case(block))
                    {
                        for cell in 0..columns * rows {
                            let step = Vec2::new((cell % columns) as f64, (cell / columns) as f64)
                                * *steps;
                            let placed = |point: Vec2| {
                                place(
                                    *at + Vec2::from_angle(*turn)
                                        .rotate((point - inner.base) * *scale + step),
                                )
                            };
                            self.add(inner, Some(shown), &placed, depth + 1)?;
                        }
                    }
                }
                Shape::Point { .. } => {}
            }
            if self.points > MAX_POINTS {
                return Err(too_many_points());
            }
        }
        Ok(())
    }
}

/// Millimetres a unit. `longest` is the span of the largest piece in the file's units.
pub(super) fn scale(
    document: &Document,
    given: Option<Units>,
    longest: f64,
    notes: &mut Vec<String>,
) -> Result<f64> {
    let stated = document.model.field("units").map(str::to_ascii_uppercase);
    let ambiguous = |why: String| InputError::new(why).with_hint("give --units mm, cm or inch");
    let units = match (given, stated.as_deref(), document.units_code) {
        (Some(units), ..) => units,
        (_, Some("ENGLISH"), _) | (_, None, 1) => Units::Inch,
        (_, _, 4) => Units::Mm,
        (_, _, 5) => Units::Cm,
        (_, _, 6) => return Ok(1000.0),
        // Programs write METRIC for both. A garment's longest piece is between 25 cm and 2.5 m.
        (_, Some("METRIC"), _) if longest >= 250.0 => Units::Mm,
        (_, Some("METRIC"), _) if longest < 100.0 => {
            notes.push(format!(
                "the units are METRIC and the longest piece measures {longest:.1}, so they are taken as cm; \
                 --units mm says otherwise"
            ));
            Units::Cm
        }
        (_, Some("METRIC"), _) => {
            return Err(ambiguous(format!(
                "the units are METRIC, and the longest piece, {longest:.1}, could be mm or cm"
            )));
        }
        (_, stated, _) => {
            stated.and_then(|name| crate::settings::choice(name).ok()).ok_or_else(|| {
                ambiguous(format!(
                    "the file does not state its units; it measures {longest:.1} across"
                ))
            })?
        }
    };
    Ok(units.mm())
}
