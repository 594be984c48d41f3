//! Correcting the outlines on a photo, corner by corner.

use std::collections::BTreeSet;

use bevy_egui::egui::{Align2, CursorIcon, FontId, Key, Modifiers, Stroke, StrokeKind, Ui};
use egui_phosphor::regular as icon;
use proveout_core::InputError;
use proveout_core::formats::photo::{Correction, Role, Tracing};
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::{Rect, Ring, ring};

use super::canvas::Surface;
use super::pins::{change_fabric, fabric_of};
use crate::language::{t, tf};
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::workshop::{Draft, Station};

/// The key of the draft that holds the verdict back while an outline is open.
const OPEN: &str = "outline";

/// One piece in the photo.
struct Outline {
    /// In pixels: the outline, and then the cut-outs.
    rings: Vec<Ring>,
    /// Its place among the job's corrections.
    correction: Option<usize>,
    is_traced: bool,
}

/// A ring of the chosen outline, and a corner of that.
type Corner = (usize, usize);

#[derive(Clone, Copy)]
enum Grip {
    /// The picked corners, and where the pointer was when they last moved.
    Corners(Vec2),
    /// A box that picks corners, from here.
    Box(Vec2),
}

#[derive(Default)]
pub struct Outlines {
    /// The photo's file name, and the revision of the job, that `all` is for.
    photo: String,
    followed: Option<u64>,
    all: Vec<Outline>,
    chosen: Option<usize>,
    picked: BTreeSet<Corner>,
    grip: Option<Grip>,
    /// The corners so far of an outline that is being drawn.
    open: Option<Ring>,
}

impl Outlines {
    pub fn is_held(&self) -> bool {
        self.grip.is_some()
    }

    /// Takes the traced outlines, with the job's corrections in their places.
    pub fn follow(&mut self, station: &Station, photo: &str, tracing: &Tracing) {
        self.open.take_if(|_| !station.drafts.contains_key(OPEN));
        if self.followed.replace(station.revision) == Some(station.revision) && self.photo == photo
        {
            return;
        }
        (self.photo, self.all) = (photo.to_owned(), Vec::new());
        for mark in &tracing.marks {
            match (mark.role, self.all.last_mut()) {
                (Role::Piece(0), Some(piece)) => piece.rings.push(mark.ring.clone()),
                (Role::Piece(_), _) => {
                    self.all.push(Outline {
                        rings: vec![mark.ring.clone()],
                        correction: None,
                        is_traced: true,
                    });
                }
                _ => {}
            }
        }
        let all = fabric_of(station).into_iter().flat_map(|fabric| &fabric.photo.corrections);
        let (places, own): (Vec<usize>, Vec<Correction>) =
            all.cloned().enumerate().filter(|(_, correction)| correction.photo == photo).unzip();
        let traced: Vec<&Ring> = self.all.iter().map(|outline| &outline.rings[0]).collect();
        for ((place, correction), replaced) in
            places.into_iter().zip(&own).zip(Correction::replacing(&own, &traced))
        {
            let outline = Outline {
                rings: correction.rings(),
                correction: Some(place),
                is_traced: replaced.is_some(),
            };
            match replaced {
                Some(index) => self.all[index] = outline,
                None => self.all.push(outline),
            }
        }
        let corners: BTreeSet<Corner> = self.corners().map(|(corner, _)| corner).collect();
        self.picked.retain(|corner| corners.contains(corner));
    }

    fn outline(&self) -> Option<&Outline> {
        self.all.get(self.chosen?)
    }

    fn corners(&self) -> impl Iterator<Item = (Corner, Vec2)> {
        let rings = self.outline().into_iter().flat_map(|outline| outline.rings.iter().enumerate());
        rings.flat_map(|(ring, points)| {
            points.iter().enumerate().map(move |(at, &point)| ((ring, at), point))
        })
    }

    fn corner_near(&self, point: Vec2, reach: f64) -> Option<Corner> {
        let near = self.corners().filter(|(_, at)| at.distance(point) < reach);
        near.min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point)))
            .map(|(corner, _)| corner)
    }

    /// The corner that an edge near `point` begins at.
    fn edge_near(&self, point: Vec2, reach: f64) -> Option<Corner> {
        let rings = &self.outline()?.rings;
        let distance = |((ring, at), from): (Corner, Vec2)| {
            let to = rings[ring][(at + 1) % rings[ring].len()];
            (ring::nearest_on_segment(from, to, point).distance(point), (ring, at))
        };
        let near = self.corners().map(distance).filter(|(distance, _)| *distance < reach);
        near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, corner)| corner)
    }

    fn choose_at(&mut self, point: Vec2, reach: f64) {
        let is_there = |outline: &Outline| {
            ring::contains(&outline.rings[0], point)
                || ring::distance(&outline.rings[0], point) < reach
        };
        if !self.outline().is_some_and(is_there) {
            (self.chosen, self.picked) = (self.all.iter().rposition(is_there), BTreeSet::new());
        }
    }

    /// Stores `rings` as a correction, in this `place` or else as a new one.
    fn store(&self, station: &mut Station, place: Option<usize>, rings: &[Ring]) {
        let rounded =
            |ring: &Ring| ring.iter().map(|&at| ((at * 100.0).round() / 100.0).into()).collect();
        let mut correction = Correction::default();
        (correction.photo, correction.outline) = (self.photo.clone(), rounded(&rings[0]));
        correction.holes = rings[1..].iter().map(rounded).collect();
        change_fabric(station, |fabric| {
            match place.and_then(|place| fabric.photo.corrections.get_mut(place)) {
                Some(stored) => *stored = correction,
                None => fabric.photo.corrections.push(correction),
            }
        });
    }

    fn change(&self, station: &mut Station, change: impl FnOnce(&mut Vec<Ring>)) {
        let Some(outline) = self.outline() else { return };
        let mut rings = outline.rings.clone();
        change(&mut rings);
        if rings[0].len() >= 3 {
            rings.retain(|ring| ring.len() >= 3);
            self.store(station, outline.correction, &rings);
        }
    }

    fn remove_picked(&mut self, station: &mut Station) {
        let picked = std::mem::take(&mut self.picked);
        self.change(station, |rings| {
            for &(ring, at) in picked.iter().rev() {
                rings[ring].remove(at);
            }
        });
    }

    fn close(&mut self, station: &mut Station) {
        station.drafts.remove(OPEN);
        if let Some(corners) = self.open.take().filter(|corners| corners.len() >= 3) {
            self.store(station, None, &[corners]);
        }
    }

    pub fn obey(&mut self, ui: &Ui, surface: &Surface, station: &mut Station) {
        let (response, reach) = (&surface.response, surface.lens.reach());
        let clicked = surface.pointer().filter(|_| response.clicked());
        if let Some(corners) = &mut self.open {
            response.clone().on_hover_cursor(CursorIcon::Crosshair);
            match clicked {
                Some(point) if corners.len() >= 3 && corners[0].distance(point) < reach => {
                    self.close(station)
                }
                _ => corners.extend(clicked),
            }
            return;
        }
        let adds = ui.input(|input| input.modifiers.shift);
        if let Some(point) = clicked {
            self.choose_at(point, reach);
            self.picked.retain(|_| adds);
            self.picked.extend(self.corner_near(point, reach));
        }
        if let Some(point) = surface.grabbed() {
            self.grab(station, point, reach, adds);
        } else if let Some((grip, pointer)) = self.grip.zip(surface.pointer()) {
            match grip {
                Grip::Corners(before) if pointer != before => {
                    let moved = |rings: &mut Vec<Ring>| {
                        self.picked
                            .iter()
                            .for_each(|&(ring, at)| rings[ring][at] += pointer - before)
                    };
                    self.change(station, moved);
                    self.grip = Some(Grip::Corners(pointer));
                    ui.ctx().request_repaint();
                }
                Grip::Corners(_) if station.is_being_edited() => station.hold(),
                Grip::Corners(_) => {}
                Grip::Box(from) => {
                    let inside = self
                        .corners()
                        .filter(|(_, at)| Rect::around([from, pointer]).contains(*at));
                    self.picked = inside.map(|(corner, _)| corner).collect();
                }
            }
        }
        self.grip.take_if(|_| !response.dragged());
        let removes = response.has_focus() && !self.picked.is_empty() && self.grip.is_none();
        if removes && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Delete)) {
            self.remove_picked(station);
        }
    }

    /// A drag takes a corner, or makes one on an edge. Inside the piece, or with Shift, it draws a box.
    fn grab(&mut self, station: &mut Station, point: Vec2, reach: f64, is_box: bool) {
        let was_chosen = self.chosen;
        if !is_box {
            self.choose_at(point, reach);
        }
        self.grip = Some(Grip::Corners(point));
        if let Some(corner) = self.corner_near(point, reach).filter(|_| !is_box) {
            if !self.picked.contains(&corner) {
                self.picked = [corner].into();
            }
        } else if let Some((ring, at)) = self.edge_near(point, reach).filter(|_| !is_box) {
            self.change(station, |rings| rings[ring].insert(at + 1, point));
            self.picked = [(ring, at + 1)].into();
        } else {
            self.grip = (is_box || self.chosen.is_some() && self.chosen == was_chosen)
                .then_some(Grip::Box(point));
            self.chosen = self.chosen.or(was_chosen);
        }
    }

    pub fn draw(&self, ui: &Ui, surface: &Surface) {
        let (Surface { lens, painter, .. }, colours) = (surface, palette(ui));
        let line = |points: &mut dyn Iterator<Item = Vec2>, is_closed, colour| {
            let points: Vec<Vec2> = points.collect();
            for stroke in
                [Stroke::new(3.5, colours.card.gamma_multiply(0.8)), Stroke::new(1.5, colour)]
            {
                painter.add(lens.line(points.iter().copied(), is_closed, stroke));
            }
        };
        for (index, outline) in self.all.iter().enumerate() {
            let colour = if self.chosen == Some(index) { colours.accent } else { colours.good };
            outline.rings.iter().for_each(|ring| line(&mut ring.iter().copied(), true, colour));
            let middle = lens.to_window(Rect::around(outline.rings[0].iter().copied()).centre());
            painter.circle(middle, 11.0, colours.card, (1.5, colour));
            painter.text(
                middle,
                Align2::CENTER_CENTER,
                index + 1,
                FontId::proportional(13.0),
                colour,
            );
        }
        let hovered = surface.pointer().and_then(|pointer| self.corner_near(pointer, lens.reach()));
        let mut last = Vec2::INFINITY;
        for (corner, at) in self.corners().filter(|(_, at)| lens.area.contains(lens.to_window(*at)))
        {
            let is_lit = self.picked.contains(&corner) || hovered == Some(corner);
            if is_lit || at.distance(last) > lens.reach() {
                let (radius, fill) =
                    if is_lit { (4.5, colours.accent) } else { (3.0, colours.card) };
                painter.circle(lens.to_window(at), radius, fill, (1.0, colours.accent));
                last = at;
            }
        }
        if let Some(corners) = &self.open {
            line(&mut corners.iter().copied().chain(surface.pointer()), false, colours.accent);
            corners
                .first()
                .map(|&first| painter.circle_filled(lens.to_window(first), 5.0, colours.accent));
        }
        if let (Some(Grip::Box(from)), Some(to)) = (self.grip, surface.pointer()) {
            let area = lens.area_of(Rect::around([from, to]));
            painter.rect(
                area,
                0.0,
                colours.accent.gamma_multiply(0.15),
                (1.0, colours.accent),
                StrokeKind::Middle,
            );
        }
    }

    pub fn show(&mut self, ui: &mut Ui, station: &mut Station) {
        widgets::section(ui, t("Outlines"));
        if let Some(corners) = &self.open {
            widgets::hint(ui, t("Click each corner in turn, and then the first again."));
            let words = if corners.len() >= 3 { t("Close the outline") } else { t("Cancel") };
            if widgets::button(ui, "", words).clicked() {
                self.close(station);
            }
            return;
        }
        for (index, outline) in self.all.iter().enumerate() {
            let name = tf("Piece {number}", &[("number", &(index + 1))]);
            let source = match (outline.correction, outline.is_traced) {
                (None, _) => t("traced"),
                (_, true) => t("corrected"),
                _ => t("drawn"),
            };
            if widgets::list_row(
                ui,
                (icon::POLYGON, palette(ui).weak),
                [&name, source],
                self.chosen == Some(index),
            )
            .clicked()
            {
                (self.chosen, self.picked) = (Some(index), BTreeSet::new());
            }
        }
        widgets::hint(
            ui,
            t(
                "Drag a corner to move it, or an edge to give it a corner. Drag inside the piece, or with Shift, to pick several.",
            ),
        );
        if !self.picked.is_empty()
            && widgets::button(ui, icon::TRASH, t("Remove the picked corners")).clicked()
        {
            self.remove_picked(station);
        }
        if let Some(&Outline { correction: Some(place), is_traced, .. }) = self.outline() {
            let words =
                if is_traced { t("Back to the traced outline") } else { t("Remove this piece") };
            if widgets::button(ui, icon::ARROW_U_UP_LEFT, words).clicked() {
                change_fabric(station, |fabric| drop(fabric.photo.corrections.remove(place)));
                self.picked.clear();
            }
        }
        if widgets::button(ui, icon::PENCIL_SIMPLE, t("Draw an outline")).clicked() {
            let error = InputError::new(t("an outline on the photo is not closed yet"));
            station.drafts.insert(OPEN.to_owned(), Draft { words: String::new(), error });
            (self.open, self.chosen, self.picked) = (Some(Ring::new()), None, BTreeSet::new());
        }
    }
}
