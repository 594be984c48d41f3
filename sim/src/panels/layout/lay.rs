//! The picture of a lay or sheet, in which a piece is chosen, dragged and turned.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use bevy_egui::egui::{
    Align2, CursorIcon, FontId, Key as Button, Modifiers, Rect as Area, Ui, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::Finding;
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::Rect;

use super::board::{Board, Figure, Key, Spot};
use super::canvas::{Canvas, Lens, RULER, Surface};
use super::painting::{MARK_RADIUS, Painting, bare_size, place_of};
use super::pins;
use crate::background::Cached;
use crate::language::t;
use crate::panels::style::palette;
use crate::panels::wording::with_fields;
use crate::workshop::Station;

/// A turn goes to the grain from this near, and to a multiple of 15° from this near.
const ONTO_GRAIN: f64 = 6.0;
const ONTO_STEP: f64 = 2.0;
/// How far the handle that turns a piece stands from it, in points.
const HANDLE_STANDS: f64 = 26.0;

/// What a drag holds.
#[derive(Clone, Copy)]
enum Grip {
    /// The piece, this far from its middle.
    Moving(Vec2),
    /// Its handle, in this direction from the unturned piece.
    Turning(f64),
}

#[derive(Default)]
pub struct Lay {
    pub sheet: usize,
    pub chosen: Option<Key>,
    pub canvas: Canvas,
    /// What the core says of the chosen piece's new place, until the whole job is proven again.
    pub faults: Vec<Finding>,
    /// What is fitted to the window. It only grows, so that a new nesting does not shake the view.
    subject: Option<Rect>,
    /// The proof that the rest is up to date with, and how far its pieces reach on this sheet.
    seen: Option<(u64, usize)>,
    pub used: (f64, f64),
    grip: Option<Grip>,
}

/// The board of the job's last layout, with its figures where the pins now are.
pub fn board_of<'a>(
    boards: &'a mut Cached<u64, Board>,
    lay: &mut Lay,
    station: &Station,
) -> Option<&'a Board> {
    let shown = station.shown.as_ref()?;
    boards.get(shown.id, || {
        let shown = Arc::clone(shown);
        move || Ok(Board::of(shown))
    });
    let board = boards.latest()?.as_mut().ok()?;
    if board.follow(station) {
        lay.follow(board);
    }
    lay.sheet = lay.sheet.min(board.sheets().len().saturating_sub(1));
    if lay.seen.replace((board.shown.id, lay.sheet)) != Some((board.shown.id, lay.sheet)) {
        lay.measure(board);
    }
    Some(board)
}

/// The next turn that keeps the grain, or a quarter turn where there is none.
pub fn turned(board: &Board, figure: &Figure) -> Spot {
    let sheet = &board.sheets()[figure.sheet];
    let off = sheet.off_grain(figure.spot.turn).filter(|off| off.abs() > 1e-4);
    let step = if matches!(sheet.turns.len(), 1 | 2) { PI } else { FRAC_PI_2 };
    Spot { turn: figure.spot.turn + off.map_or(step, |off| -off), ..figure.spot }
}

impl Lay {
    pub fn go_to(&mut self, sheet: usize) {
        (self.sheet, self.chosen, self.subject, self.seen) = (sheet, None, None, None);
        self.canvas.fit();
    }

    pub fn choose(&mut self, figure: Option<&Figure>, board: &Board) {
        self.chosen = figure.map(|figure| figure.key.clone());
        self.follow(board);
    }

    fn follow(&mut self, board: &Board) {
        self.faults.clear();
        let Some(figure) = board.find(self.chosen.as_ref()) else { return };
        self.sheet = figure.sheet;
        if figure.is_pinned {
            let is_near = |other: &&Figure| {
                let apart = other.spot.middle.distance(figure.spot.middle);
                other.is_pinned
                    && other.key != figure.key
                    && apart < other.sides.length() + figure.sides.length()
            };
            let others: Vec<_> =
                board.on(figure.sheet).filter(is_near).map(|it| board.piece_now(it)).collect();
            self.faults =
                board.sheets()[figure.sheet].faults_of(&board.piece_now(figure), others.iter());
        }
    }

    fn measure(&mut self, board: &Board) {
        let (reach, area) = board.use_of(self.sheet);
        self.used = (reach.max.x, area);
        let far = match board.sheets().get(self.sheet) {
            Some(sheet) if sheet.fabric.is_some() => Vec2::new(1.1 * reach.max.x, sheet.size.y),
            Some(sheet) => (1.5 * reach.max).min(sheet.size),
            None => bare_size(board),
        };
        let earlier = self.subject.iter().flat_map(|subject| [subject.min, subject.max]);
        self.subject = Some(Rect::around(earlier.chain([reach.min, reach.max, far])));
    }

    /// `may_edit` is false while a machine runs.
    pub fn picture(
        &mut self,
        ui: &mut Ui,
        area: Area,
        board: &Board,
        station: &mut Station,
        may_edit: bool,
    ) {
        let area = Area::from_min_max(area.min + vec2(RULER, RULER), area.max);
        let subject = self.subject.unwrap_or(Rect { min: Vec2::ZERO, max: Vec2::ONE });
        let sheet = board.sheets().get(self.sheet);
        // Room that the pieces leave in the window goes to more of their sheet.
        let room = Vec2::new(area.width().into(), area.height().into()).max(Vec2::ONE);
        let filling = subject.min + room * (subject.size() / room).max_element();
        let max = sheet.map_or(subject.max, |sheet| filling.min(sheet.size).max(subject.max));
        let fitted = Lens::fitting(Rect { max, ..subject }, area, false);
        let surface = self.canvas.begin(ui, t("The layout"), fitted);
        let may_edit = may_edit && sheet.is_some_and(|sheet| !sheet.is_marker);
        let is_proven = station.current().is_some_and(|shown| shown.id == board.shown.id);
        let findings =
            if is_proven { board.findings_on(self.sheet) } else { self.faults.iter().collect() };
        let findings: Vec<Finding> = findings.into_iter().cloned().collect();
        let is_pointed_at = |finding: &&Finding| {
            let apart = |pointer: Vec2| pointer.distance(place_of(finding)) * surface.lens.scale;
            surface.pointer().is_some_and(|pointer| apart(pointer) < f64::from(MARK_RADIUS))
        };
        let hovered = surface.pointer().and_then(|pointer| board.under(self.sheet, pointer));
        if surface.response.clicked() {
            self.choose(hovered, board);
        }
        if may_edit {
            self.drag(ui, &surface, board, station);
            self.obey_keys(ui, &surface, board, station);
        }

        let colours = palette(ui);
        let painting = Painting { surface: &surface, colours, board };
        match sheet {
            Some(sheet) => painting.material(sheet, self.used.0),
            None => painting.program(),
        }
        let worst = self.faults.iter().map(|fault| fault.severity).min();
        painting.pieces(self.sheet, |figure| match Some(&figure.key) == self.chosen.as_ref() {
            true => Some(worst.map_or(colours.accent, |worst| colours.of_severity(worst))),
            false => hovered
                .filter(|it| it.key == figure.key && self.grip.is_none())
                .map(|_| colours.weak),
        });
        painting.hindrances(sheet);
        let picked = station.finding.and_then(|at| board.shown.outcome().report().findings.get(at));
        findings.iter().for_each(|it| {
            painting.mark(it, picked.is_some_and(|picked| picked.message == it.message))
        });
        if let Some(handle) = self.handle(board, surface.lens).filter(|_| may_edit) {
            let at = surface.lens.to_window(handle);
            surface.painter.circle(at, MARK_RADIUS, colours.accent, (1.0, colours.card));
            surface.painter.text(
                at,
                Align2::CENTER_CENTER,
                icon::ARROW_CLOCKWISE,
                FontId::proportional(14.0),
                colours.on_accent,
            );
            surface.note_name(at, "turning handle");
        }
        let response = surface.response.clone();
        if let Some(finding) = findings.iter().find(is_pointed_at) {
            response.on_hover_text_at_pointer(with_fields(
                &finding.message,
                &station.job.settings.task,
            ));
        } else if let Some(figure) = hovered.filter(|_| self.grip.is_none()) {
            let cursor = if may_edit { CursorIcon::Grab } else { CursorIcon::Default };
            response.on_hover_cursor(cursor).on_hover_text_at_pointer(&figure.key.0);
        }
        surface.rulers(ui);
        self.canvas.end(ui, &surface, self.grip.is_some());
    }

    /// Where the handle that turns the chosen piece is.
    fn handle(&self, board: &Board, lens: Lens) -> Option<Vec2> {
        let figure = board.find(self.chosen.as_ref()).filter(|it| !board.piece(it).is_on_fold)?;
        let reach = figure.sides.y / 2.0 + HANDLE_STANDS / lens.scale;
        Some(figure.spot.middle + Vec2::from_angle(figure.spot.turn).perp() * reach)
    }

    fn drag(&mut self, ui: &Ui, surface: &Surface, board: &Board, station: &mut Station) {
        if let Some(grabbed) = surface.grabbed() {
            let is_near = |handle: Vec2| {
                handle.distance(grabbed) * surface.lens.scale < 1.4 * f64::from(MARK_RADIUS)
            };
            let is_handle = self.handle(board, surface.lens).is_some_and(is_near);
            let held = if is_handle {
                board.find(self.chosen.as_ref())
            } else {
                board.under(self.sheet, grabbed)
            };
            self.chosen = held.map(|figure| figure.key.clone()).or(self.chosen.take());
            self.grip = held.map(|Figure { spot, .. }| match is_handle {
                true => Grip::Turning((grabbed - spot.middle).to_angle() - spot.turn),
                false => Grip::Moving(grabbed - spot.middle),
            });
        }
        self.grip.take_if(|_| !surface.response.dragged());
        let held = self.grip.zip(surface.pointer()).zip(board.find(self.chosen.as_ref()));
        let Some(((grip, pointer), figure)) = held else { return };
        let (mut spot, snaps) = (figure.spot, !ui.input(|input| input.modifiers.alt));
        match grip {
            Grip::Moving(offset) => {
                spot.middle =
                    snapped(board, figure, pointer - offset, snaps.then(|| surface.lens.reach()))
            }
            Grip::Turning(bearing) => {
                let degrees = ((pointer - spot.middle).to_angle() - bearing).to_degrees();
                let off_grain = board.sheets()[figure.sheet]
                    .off_grain(degrees.to_radians())
                    .map(f64::to_degrees);
                let off_step = Some(degrees - (degrees / 15.0).round() * 15.0)
                    .filter(|off| off.abs() < ONTO_STEP);
                let off =
                    off_grain.filter(|off| off.abs() < ONTO_GRAIN).or(off_step).filter(|_| snaps);
                spot.turn = off.map_or(degrees.round(), |off| degrees - off).to_radians();
            }
        }
        let has_turned =
            Vec2::from_angle(spot.turn).distance(Vec2::from_angle(figure.spot.turn)) > 1e-5;
        if has_turned || spot.middle.distance(figure.spot.middle) > 2e-3 {
            pins::put(station, board, figure, spot);
            ui.ctx().request_repaint();
        } else if station.is_being_edited() {
            station.hold();
        }
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    }

    fn obey_keys(&self, ui: &Ui, surface: &Surface, board: &Board, station: &mut Station) {
        let Some(figure) =
            board.find(self.chosen.as_ref()).filter(|_| surface.response.has_focus())
        else {
            return;
        };
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let is_free = !board.piece(figure).is_on_fold;
        for (key, step) in [
            (Button::ArrowLeft, Vec2::NEG_X),
            (Button::ArrowRight, Vec2::X),
            (Button::ArrowUp, Vec2::Y),
            (Button::ArrowDown, Vec2::NEG_Y),
        ] {
            if pressed(key) && (is_free || step.y == 0.0) {
                pins::put(
                    station,
                    board,
                    figure,
                    Spot { middle: figure.spot.middle + step, ..figure.spot },
                );
            }
        }
        if pressed(Button::R) && is_free {
            pins::put(station, board, figure, turned(board, figure));
        } else if pressed(Button::Delete) && figure.is_pinned {
            pins::free(station, board, figure);
        }
    }
}

/// Where a dragged piece's middle goes: along the fold, onto the repeat, against a margin within
/// `reach`, or else to a round figure. With no `reach` only the fold holds it.
fn snapped(board: &Board, figure: &Figure, pointed: Vec2, reach: Option<f64>) -> Vec2 {
    let (sheet, piece) = (&board.sheets()[figure.sheet], board.piece(figure));
    let mut middle = pointed.clamp(Vec2::splat(-1e4), sheet.size + 1e4);
    if let Some(reach) = reach {
        let step = if reach > 2.0 { 1.0 } else { 0.1 };
        middle = (middle / step).round() * step;
        let moved = piece.moved(middle, figure.spot.turn);
        let (bounds, off_repeat) = (moved.shape.bounds(), sheet.off_repeat(&moved));
        for axis in 0..2 {
            let to_margins = [
                sheet.margin - bounds.min[axis],
                sheet.size[axis] - sheet.margin - bounds.max[axis],
            ];
            let to_margin = to_margins.into_iter().find(|way| way.abs() < reach).unwrap_or(0.0);
            middle[axis] += sheet.repeat[axis].map_or(to_margin, |_| -off_repeat[axis]);
        }
    }
    if piece.is_on_fold { middle.with_y(piece.middle.y) } else { middle }
}
