//! Draws one lay or sheet: the material, the pieces with their names and grain, and the findings.

use std::f32::consts::FRAC_PI_2;

use bevy_egui::egui::epaint::TextShape;
use bevy_egui::egui::{
    Align2, Color32, FontId, Pos2, Rect as Area, Shape, Stroke, StrokeKind, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::geometry::polygon::Rect;
use proveout_core::geometry::{Vec2, Vec3};
use proveout_core::materials::Material;
use proveout_core::materials::sheet::layout::LaidSheet;
use proveout_core::{Finding, Severity};

use super::board::{Board, Figure};
use super::canvas::{Surface, grain_arrow};
use crate::language::{t, tf};
use crate::panels::style::Palette;

/// Of the lines inside pieces, only so many points are drawn in a frame.
const MAX_POINTS: usize = 30_000;
/// Writing is no smaller or larger than this, in points.
const WRITING: [f32; 2] = [9.0, 15.0];
pub const MARK_RADIUS: f32 = 11.0;

pub struct Painting<'a> {
    pub surface: &'a Surface,
    pub colours: Palette,
    pub board: &'a Board,
}

/// The size of the cloth or sheet of a program that comes with no pieces.
pub fn bare_size(board: &Board) -> Vec2 {
    match board.shown.outcome().material() {
        Material::Cloth(cutting) => cutting.cloth,
        Material::Sheet(burning) => burning.sheet,
        _ => Vec2::ONE,
    }
}

pub fn place_of(finding: &Finding) -> Vec2 {
    Vec3::from(finding.position.unwrap_or_default()).truncate()
}

pub fn icon_of(finding: &Finding) -> &'static str {
    if finding.severity == Severity::Error { icon::X_CIRCLE } else { icon::WARNING }
}

impl Painting<'_> {
    fn note(&self, at: Pos2, anchor: Align2, words: &str, colour: Color32) {
        self.surface.painter.text(at, anchor, words, FontId::proportional(12.0), colour);
    }

    fn ground(&self, size: Vec2, fill: Color32) -> Area {
        let area = self.surface.lens.area_of(Rect { min: Vec2::ZERO, max: size });
        let edge = Stroke::new(1.0, self.colours.weak.gamma_multiply(0.6));
        self.surface.painter.rect(area, 0.0, fill, edge, StrokeKind::Outside);
        area
    }

    /// `used` is how far along the pieces reach.
    pub fn material(&self, sheet: &LaidSheet, used: f64) {
        let (Surface { lens, painter, .. }, colours) = (self.surface, self.colours);
        let is_cloth = sheet.fabric.is_some();
        let spare = colours.card.lerp_to_gamma(colours.canvas, if is_cloth { 0.55 } else { 0.0 });
        let whole = self.ground(sheet.size, spare);
        if is_cloth {
            let length = (used + sheet.margin).ceil().min(sheet.size.x);
            let taken = self.ground(Vec2::new(length, sheet.size.y), colours.card);
            let words = tf("{length} mm", &[("length", &length)]);
            self.note(
                taken.right_bottom() + vec2(0.0, 4.0),
                Align2::RIGHT_TOP,
                &words,
                colours.weak,
            );
        }
        let (seen, faint) = (whole.intersect(lens.area), Stroke::new(1.0, colours.line));
        for (axis, repeat) in sheet.repeat.into_iter().enumerate() {
            let Some(repeat) = repeat.filter(|repeat| repeat * lens.scale > 4.0) else { continue };
            let first = sheet.repeat_start[axis].rem_euclid(repeat);
            let stripes = (0..).map(|count| first + f64::from(count) * repeat);
            for at in stripes.take_while(|at| *at <= sheet.size[axis]) {
                let (mut from, mut to) = (seen.min, seen.max);
                from[axis] = lens.to_window(Vec2::splat(at))[axis];
                to[axis] = from[axis];
                painter.line_segment([from, to], faint);
            }
        }
        let inside = whole.shrink((sheet.margin * lens.scale) as f32);
        painter.rect_stroke(inside, 0.0, faint, StrokeKind::Middle);
        if sheet.is_doubled {
            painter.hline(whole.x_range(), whole.top(), Stroke::new(3.0, colours.accent));
            self.note(
                whole.left_top() - vec2(0.0, 4.0),
                Align2::LEFT_BOTTOM,
                t("Fold"),
                colours.accent,
            );
        }
    }

    /// The lines that a program from elsewhere cuts.
    pub fn program(&self) {
        let Surface { lens, painter, .. } = self.surface;
        self.ground(bare_size(self.board), self.colours.card);
        let flat = |[x, y, _]: [f32; 3]| lens.to_window(Vec2::new(x.into(), y.into()));
        for trail in &self.board.shown.scenery.trails {
            let pieces = trail.pieces.iter().step_by(trail.pieces.len() / MAX_POINTS + 1);
            let ends = pieces.map(|piece| [flat(piece.from), flat(piece.to)]);
            painter.extend(ends.map(|ends| Shape::line_segment(ends, (1.0, self.colours.accent))));
        }
    }

    /// The flaws and the fixtures, which pieces should keep clear of.
    pub fn hindrances(&self, sheet: Option<&LaidSheet>) {
        let (Surface { lens, painter, .. }, colours) = (self.surface, self.colours);
        for &(middle, width) in sheet.into_iter().flat_map(|sheet| &sheet.flaws) {
            let (middle, radius) =
                (lens.to_window(middle), ((width * lens.scale) as f32 / 2.0).max(3.0));
            painter.circle(middle, radius, colours.warn.gamma_multiply(0.3), (1.0, colours.warn));
            self.note(middle + vec2(0.0, radius), Align2::CENTER_TOP, t("Flaw"), colours.warn);
        }
        for (name, outline) in &self.board.fixtures {
            let corners: Vec<Pos2> = outline.iter().map(|&corner| lens.to_window(corner)).collect();
            let around = Area::from_points(&corners);
            painter.add(Shape::convex_polygon(
                corners,
                colours.weak.gamma_multiply(0.3),
                (1.0, colours.weak),
            ));
            if around.width() > 4.0 * name.len() as f32 {
                self.note(around.center(), Align2::CENTER_CENTER, name, colours.text);
            }
        }
    }

    /// The pieces of a sheet, the pinned ones on top. `edge_of` picks some out by a colour.
    pub fn pieces(&self, sheet: usize, edge_of: impl Fn(&Figure) -> Option<Color32>) {
        let lens = self.surface.lens;
        let is_seen = |figure: &&Figure| {
            let around = Rect::around([figure.spot.middle]).grown(figure.sides.length() / 2.0);
            lens.area_of(around).intersects(lens.area)
        };
        let mut seen: Vec<_> =
            self.board.on(sheet).filter(is_seen).map(|it| (it, edge_of(it))).collect();
        seen.sort_by_key(|(figure, edge)| (figure.is_pinned, edge.is_some()));
        let share = MAX_POINTS / seen.len().max(1) + 1;
        seen.iter().for_each(|(figure, edge)| self.piece(figure, *edge, share));
        seen.iter().for_each(|(figure, _)| self.label(figure));
    }

    /// With about `most` points of its engraving.
    fn piece(&self, figure: &Figure, edge: Option<Color32>, most: usize) {
        let (Surface { lens, painter, .. }, colours) = (self.surface, self.colours);
        let (piece, carry) = (self.board.piece(figure), self.board.carrying(figure));
        let hue = [colours.accent, colours.good, colours.weak][figure.size % 3];
        let depth = [0.14, 0.26][figure.size / 3 % 2] + if figure.is_pinned { 0.14 } else { 0.0 };
        let fill = colours.card.lerp_to_gamma(edge.unwrap_or(hue), depth).gamma_multiply(0.92);
        painter.add(lens.fill(figure.cells.iter().map(|cell| cell.map(&carry)), fill));
        let line = |points: &Vec<Vec2>, is_closed, stroke| {
            lens.line(points.iter().copied().map(&carry), is_closed, stroke)
        };
        let ink = colours.text.lerp_to_gamma(hue, 0.5);
        if figure.sides.length() * lens.scale > 16.0 {
            let stride = piece.scores.iter().map(Vec::len).sum::<usize>() / most + 1;
            let scores = piece.scores.iter().step_by(stride);
            painter.extend(scores.map(|score| {
                line(score, false, Stroke::new(1.0, colours.weak.gamma_multiply(0.5)))
            }));
            painter.extend(piece.cuts.iter().map(|cut| line(cut, false, Stroke::new(1.0, ink))));
        }
        let stroke = edge.map_or(Stroke::new(1.0, ink), |colour| Stroke::new(2.0, colour));
        painter.extend(piece.shape.rings().map(|ring| line(ring, true, stroke)));
    }

    /// As much of its name, size and grain as the piece has room for.
    fn label(&self, figure: &Figure) {
        let (Surface { lens, painter, .. }, colours) = (self.surface, self.colours);
        let (piece, room) = (self.board.piece(figure), figure.name_room);
        let middle = lens.to_window(self.board.carrying(figure)(room.middle));
        let [length, height] = (room.size * lens.scale).as_vec2().to_array();
        let mut name = match figure.is_pinned {
            true => format!("{} {}", icon::PUSH_PIN, piece.name),
            false => piece.name.clone(),
        };
        let width =
            |line: &str| line.chars().map(|it| if it.is_ascii() { 0.58 } else { 1.0 }).sum::<f32>();
        if 0.92 * length / width(&name) < WRITING[0] {
            name = name.replacen(", ", ",\n", 1);
        }
        let (letters, lines) = (name.lines().map(width).fold(0.0, f32::max), name.lines().count());
        let size =
            (0.92 * length / letters).min(0.9 * height / lines as f32).min(WRITING[1]).floor();
        if size < WRITING[0] {
            if figure.is_pinned {
                self.note(middle, Align2::CENTER_CENTER, icon::PUSH_PIN, colours.text);
            }
            return;
        }
        let is_upright = room.is_upright != ((figure.spot.turn - piece.turn).sin().abs() > 0.7);
        let (angle, down) =
            if is_upright { (-FRAC_PI_2, vec2(1.0, 0.0)) } else { (0.0, vec2(0.0, 1.0)) };
        let write = |words: String, size: f32, colour: Color32, below: f32| {
            let galley = painter.layout_no_wrap(words, FontId::proportional(size), colour);
            let corner = middle + down * below - galley.size() / 2.0;
            let text = TextShape::new(corner, galley, colour);
            painter.add(text.with_angle_and_anchor(angle, Align2::CENTER_CENTER));
        };
        write(name, size, colours.text, 0.0);
        let half_height = size * (0.5 + 0.5 * lines as f32);
        let mut facts = format!("{:.0} × {:.0}", figure.sides.x, figure.sides.y);
        piece.size.iter().for_each(|size| facts = format!("{size} · {facts}"));
        if height > 3.4 * half_height && length > 6.0 * facts.len() as f32 {
            write(facts, (size - 3.0).max(WRITING[0]), colours.weak, half_height + 1.0);
        }
        if !self.board.sheets()[figure.sheet].turns.is_empty() {
            let (way, stroke) =
                (Vec2::from_angle(figure.spot.turn), Stroke::new(1.2, colours.good));
            let across = if is_upright { way.x.abs() } else { way.y.abs() } as f32;
            let (half_name, arrow) =
                (letters * size / 2.0, (0.6 * length.min(height)).clamp(12.0, 44.0));
            if height > 3.0 * half_height + 2.0 * across * arrow {
                painter.add(grain_arrow(
                    middle - down * (half_height + across * arrow / 2.0),
                    way,
                    arrow,
                    stroke,
                ));
            } else if length / 2.0 > half_name + arrow + 8.0 {
                painter.add(grain_arrow(
                    middle + down.rot90() * (half_name + arrow / 2.0 + 4.0),
                    way,
                    arrow,
                    stroke,
                ));
            }
        }
    }

    pub fn mark(&self, finding: &Finding, is_picked: bool) {
        let Surface { lens, painter, .. } = self.surface;
        let (at, colour) =
            (lens.to_window(place_of(finding)), self.colours.of_severity(finding.severity));
        if is_picked {
            painter.circle_filled(at, 1.8 * MARK_RADIUS, colour.gamma_multiply(0.25));
        }
        painter.circle(at, MARK_RADIUS, self.colours.card, (2.0, colour));
        painter.text(
            at,
            Align2::CENTER_CENTER,
            icon_of(finding),
            FontId::proportional(15.0),
            colour,
        );
    }
}
