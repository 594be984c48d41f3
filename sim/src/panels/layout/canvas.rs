//! A flat picture that is zoomed with the wheel and panned by dragging, with rulers in mm.

use std::f32::consts::FRAC_PI_2;

use bevy_egui::egui::epaint::TextShape;
use bevy_egui::egui::{
    Align, Align2, Color32, EventFilter, FontId, Frame, Layout, Mesh, Painter, PointerButton, Pos2,
    Rect as Area, Response, Sense, Shape, Stroke, Ui, UiBuilder, pos2, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::Rect;

use crate::language::t;
use crate::panels::style::{CORNER, palette};
use crate::panels::widgets;

/// The width of a ruler, and the least distance between its figures, in points.
pub const RULER: f32 = 20.0;
const FIGURES_APART: f64 = 56.0;
/// The pointer takes hold of what is this near, in points.
pub const REACH: f32 = 8.0;

/// Between the drawing and the window.
#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub area: Area,
    /// The point of the drawing that is in the middle of the area.
    centre: Vec2,
    /// Points for each unit of the drawing.
    pub scale: f64,
    /// 1 where the drawing's Y runs down, as in a photo, and -1 where it runs up.
    down: f64,
}

impl Lens {
    /// Shows all of `subject`, with a little room around it.
    pub fn fitting(subject: Rect, area: Area, is_y_down: bool) -> Self {
        let room = Vec2::new(area.width().into(), area.height().into()).max(Vec2::ONE);
        let scale = 0.9 * (room / subject.size().max(Vec2::ONE)).min_element();
        Self { area, centre: subject.centre(), scale, down: if is_y_down { 1.0 } else { -1.0 } }
    }

    pub fn to_window(self, point: Vec2) -> Pos2 {
        let offset = (point - self.centre) * self.scale;
        self.area.center() + vec2(offset.x as f32, (offset.y * self.down) as f32)
    }

    pub fn to_drawing(self, point: Pos2) -> Vec2 {
        let offset = point - self.area.center();
        self.centre + Vec2::new(offset.x.into(), f64::from(offset.y) * self.down) / self.scale
    }

    pub fn area_of(self, rect: Rect) -> Area {
        Area::from_two_pos(self.to_window(rect.min), self.to_window(rect.max))
    }

    /// [`REACH`] in the drawing's units.
    pub fn reach(self) -> f64 {
        f64::from(REACH) / self.scale
    }

    /// A line, without the points that are too close together to be seen.
    pub fn line(
        self,
        points: impl Iterator<Item = Vec2>,
        is_closed: bool,
        stroke: Stroke,
    ) -> Shape {
        let mut points: Vec<Pos2> = points.map(|point| self.to_window(point)).collect();
        let end = points.last().copied();
        points.dedup_by(|next, last| next.distance_sq(*last) < 1.0);
        if is_closed && points.len() > 2 {
            return Shape::closed_line(points, stroke);
        }
        points.extend(end.filter(|end| points.last() != Some(end)));
        Shape::line(points, stroke)
    }

    /// Convex cells of four corners, filled.
    pub fn fill(self, cells: impl Iterator<Item = [Vec2; 4]>, colour: Color32) -> Shape {
        let mut mesh = Mesh::default();
        for cell in cells {
            let first = mesh.vertices.len() as u32;
            cell.into_iter().for_each(|corner| mesh.colored_vertex(self.to_window(corner), colour));
            mesh.add_triangle(first, first + 1, first + 2);
            mesh.add_triangle(first, first + 2, first + 3);
        }
        Shape::mesh(mesh)
    }

    fn zoom(&mut self, factor: f64, about: Pos2) {
        let held = self.to_drawing(about);
        self.scale = (self.scale * factor).clamp(0.005, 200.0);
        self.centre += held - self.to_drawing(about);
    }
}

/// What the user has chosen to look at.
#[derive(Default)]
pub struct Canvas {
    /// `None` until they zoom or pan. The subject is fitted to the window till then.
    lens: Option<Lens>,
    /// A place to bring to the middle in the next frame.
    sought: Option<Vec2>,
}

/// The canvas in one frame.
pub struct Surface {
    pub lens: Lens,
    pub painter: Painter,
    pub response: Response,
}

impl Canvas {
    pub fn fit(&mut self) {
        self.lens = None;
    }

    pub fn look_at(&mut self, point: Vec2) {
        self.sought = Some(point);
    }

    /// Takes the `area`, and obeys the wheel. `name` is for a screen reader.
    pub fn begin(&mut self, ui: &Ui, name: &str, fitted: Lens) -> Surface {
        let area = fitted.area;
        let response = ui.interact(area, ui.id().with(name), Sense::click_and_drag());
        widgets::note_name(&response, name);
        let mut lens = Lens { area, ..self.lens.unwrap_or(fitted) };
        if let Some(point) = self.sought.take() {
            (lens.centre, lens.scale) = (point, lens.scale.max(2.0 * fitted.scale));
            self.lens = Some(lens);
        }
        let (rolled, pinched) = ui.input(|input| (input.smooth_scroll_delta.y, input.zoom_delta()));
        let factor = f64::from(pinched * (rolled / 300.0).exp());
        if let Some(pointer) = response.hover_pos().filter(|_| factor != 1.0) {
            lens.zoom(factor, pointer);
            self.lens = Some(lens);
        }
        if response.clicked() || response.drag_started() {
            response.request_focus();
        }
        let arrows =
            EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let painter = ui.painter_at(area);
        painter.rect_filled(area, 0.0, palette(ui).canvas);
        Surface { lens, painter, response }
    }

    /// Pans with any drag that does not hold something, and adds the buttons for zooming.
    pub fn end(&mut self, ui: &mut Ui, surface: &Surface, is_holding: bool) {
        let Surface { mut lens, ref response, .. } = *surface;
        let pans =
            response.dragged() && !(is_holding && response.dragged_by(PointerButton::Primary));
        if pans {
            lens.centre = lens.to_drawing(lens.area.center() - response.drag_delta());
            self.lens = Some(lens);
        }
        let corner = UiBuilder::new().max_rect(lens.area.shrink(10.0));
        let mut ui = ui.new_child(corner.layout(Layout::right_to_left(Align::Max)));
        let colours = palette(&ui);
        let frame = Frame::new().fill(colours.card).stroke((1.0, colours.line)).inner_margin(3);
        frame.corner_radius(CORNER).show(&mut ui, |ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            if widgets::icon_button(ui, icon::CORNERS_OUT, t("Fit to the window")).clicked() {
                self.fit();
            }
            for (icon, label, factor) in [
                (icon::MAGNIFYING_GLASS_PLUS, t("Zoom in"), 1.5),
                (icon::MAGNIFYING_GLASS_MINUS, t("Zoom out"), 1.0 / 1.5),
            ] {
                if widgets::icon_button(ui, icon, label).clicked() {
                    lens.zoom(factor, lens.area.center());
                    self.lens = Some(lens);
                }
            }
        });
    }
}

impl Surface {
    /// Where the primary button went down, in the frame in which that becomes a drag.
    pub fn grabbed(&self) -> Option<Vec2> {
        let origin = self.response.ctx.input(|input| input.pointer.press_origin());
        let origin = origin.filter(|_| self.response.drag_started_by(PointerButton::Primary))?;
        Some(self.lens.to_drawing(origin))
    }

    /// Where the pointer is, while it is over the canvas or drags from it.
    pub fn pointer(&self) -> Option<Vec2> {
        let pointer = self.response.interact_pointer_pos().or(self.response.hover_pos())?;
        Some(self.lens.to_drawing(pointer))
    }

    /// Lets a test find a place that has no control of its own.
    pub fn note_name(&self, place: Pos2, name: &str) {
        let mut response = self.response.clone();
        response.interact_rect = Area::from_pos(place).expand(1.0);
        widgets::note_name(&response, name);
    }

    /// Rulers above the canvas and to its left, with a mark where the pointer is.
    pub fn rulers(&self, ui: &Ui) {
        let (lens, colours, area) = (self.lens, palette(ui), self.lens.area);
        let whole = Area::from_min_max(area.min - vec2(RULER, RULER), area.max);
        let strips = [whole.with_max_y(area.top()), whole.with_max_x(area.left())];
        let least = FIGURES_APART / lens.scale;
        let decade = 10_f64.powf(least.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|by| by * decade >= least).unwrap_or(10.0) * decade;
        let seen = Rect::around([area.min, area.max].map(|corner| lens.to_drawing(corner)));
        for (axis, strip) in strips.into_iter().enumerate() {
            let painter = ui.painter_at(strip);
            painter.rect_filled(strip, 0.0, colours.panel);
            let tick = |value: f64, length: f32, stroke: Stroke| {
                let mut foot = strip.max;
                foot[axis] = lens.to_window(Vec2::splat(value))[axis];
                let mut head = foot;
                head[1 - axis] -= length;
                painter.line_segment([foot, head], stroke);
                head
            };
            let [first, last] = [seen.min, seen.max].map(|end| (end[axis] / step * 10.0) as i64);
            for tenth in first - 10..=last {
                let value = (tenth as f64 * step * 100.0).round() / 1000.0;
                let length = [RULER, 3.0, 3.0, 3.0, 3.0, 7.0, 3.0, 3.0, 3.0, 3.0]
                    [tenth.rem_euclid(10) as usize];
                let head = tick(value, length, Stroke::new(1.0, colours.weak.gamma_multiply(0.6)));
                if length == RULER {
                    let figure = painter.layout_no_wrap(
                        value.to_string(),
                        FontId::proportional(10.0),
                        colours.weak,
                    );
                    let (offset, angle) =
                        [(vec2(3.0, 1.0), 0.0), (vec2(1.0, -3.0), -FRAC_PI_2)][axis];
                    painter
                        .add(TextShape::new(head + offset, figure, colours.weak).with_angle(angle));
                }
            }
            if let Some(pointer) = self.pointer() {
                tick(pointer[axis], RULER, Stroke::new(1.5, colours.accent));
            }
        }
        let (painter, corner) = (ui.painter_at(whole), Area::from_min_max(whole.min, area.min));
        painter.rect_filled(corner, 0.0, colours.panel);
        painter.text(
            corner.center(),
            Align2::CENTER_CENTER,
            "mm",
            FontId::proportional(10.0),
            colours.weak,
        );
        let edge = vec![pos2(area.left(), area.bottom()), area.min, pos2(area.right(), area.top())];
        painter.line(edge, Stroke::new(1.0, colours.line));
    }
}

/// An arrow of `length` points through `middle`, as a grain line is drawn.
pub fn grain_arrow(middle: Pos2, way: Vec2, length: f32, stroke: Stroke) -> Shape {
    let way = vec2(way.x as f32, -way.y as f32).normalized();
    let tip = middle + way * length / 2.0;
    let barbs = [1.0, -1.0].map(|side| tip - way * 6.0 + way.rot90() * 3.0 * side);
    let shaft = Shape::line_segment([middle - way * length / 2.0, tip], stroke);
    Shape::Vec(vec![shaft, Shape::line(vec![barbs[0], tip, barbs[1]], stroke)])
}
