//! Choosing roads: from a list that can be searched, and on the terrain.

use bevy_egui::egui::{ComboBox, Pos2, ScrollArea, Sense, TextEdit, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_core::Result;
use proveout_core::files::Files;
use proveout_core::geometry::{Vec2, Vec3, distance_to_segment};
use proveout_core::jobs::roads::network::{self, Rectangle};
use proveout_core::jobs::roads::{Roads, Style};

use super::map_steps::{change, task_of};
use super::style::{self, palette};
use super::widgets;
use super::wording::explained;
use crate::background::Cached;
use crate::language::{t, tf};
use crate::orbit::Orbit;
use crate::workshop::Station;

const MAX_LISTED: usize = 200;
/// A click this near to a road picks it, in points.
const PICKING_RANGE: f64 = 10.0;
const STYLES: [Style; 7] = [
    Style::Solid,
    Style::Dashed,
    Style::Dotted,
    Style::Chain,
    Style::Passes(2),
    Style::Passes(3),
    Style::Passes(4),
];

struct Road {
    name: String,
    /// What the list shows, and what a search looks in.
    words: String,
    key: String,
    /// On the terrain, in its frame.
    lines: Vec<Vec<Vec3>>,
}

#[derive(Default)]
pub struct Picker {
    search: String,
    catalogue: Cached<Roads, Vec<Road>>,
}

impl Picker {
    pub fn show(&mut self, ui: &mut Ui, station: &mut Station) {
        let Some(task) = task_of(station).filter(|task| task.map.is_some() && task.bbox.is_some())
        else {
            return;
        };
        widgets::section(ui, t("Roads"));
        if task.roads.is_empty() {
            widgets::hint(ui, t("With none ticked, as many are drawn as a finger can tell apart."));
        }
        let restyled = styles(ui, task);
        let search = TextEdit::singleline(&mut self.search).desired_width(f32::INFINITY);
        ui.add(search.hint_text(t("Search, or click a road on the terrain")));
        let (search, mut toggled) = (network::folded(&self.search), None);
        match self.roads(station) {
            None => widgets::hint(ui, t("Reading the map…")),
            Some(Err(error)) => {
                let words = explained(error, &station.job.settings.task);
                widgets::callout(ui, palette(ui).warn, icon::WARNING, words);
            }
            Some(Ok(roads)) => toggled = list(ui, roads, task, &search),
        }
        toggled.inspect(|name| toggle(station, name));
        if let Some(restyled) = restyled {
            change(station, |task| task.styles.extend([restyled]));
        }
    }

    /// Every road's lines in the window, each with its name and whether it is chosen.
    pub fn on_screen(
        &mut self,
        station: &Station,
        orbit: &Orbit,
    ) -> Vec<(String, bool, Vec<Pos2>)> {
        let (Some(task), Some(shown), Some(Ok(roads))) =
            (task_of(station), &station.shown, self.roads(station))
        else {
            return Vec::new();
        };
        let frame = station.job.stands * station.work_shift() * shown.outcome().cell().work;
        let lines = roads.iter().flat_map(|road| road.lines.iter().map(move |line| (road, line)));
        let seen = |line: &Vec<Vec3>| {
            line.iter().filter_map(|&point| orbit.project(frame * point)).collect()
        };
        lines
            .map(|(road, line)| (road.name.clone(), task.roads.contains(&road.name), seen(line)))
            .collect()
    }

    /// The road that is drawn nearest to `pointer`, if one is near.
    pub fn under(&mut self, pointer: Pos2, station: &Station, orbit: &Orbit) -> Option<String> {
        let flat = |point: Pos2| Vec2::new(point.x.into(), point.y.into());
        let distance = |line: &[Pos2]| {
            line.windows(2)
                .map(|ends| distance_to_segment(flat(pointer), [flat(ends[0]), flat(ends[1])]))
                .fold(f64::MAX, f64::min)
        };
        let near = self
            .on_screen(station, orbit)
            .into_iter()
            .map(|(name, _, line)| (distance(&line), name));
        near.filter(|(distance, _)| *distance < PICKING_RANGE)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, name)| name)
    }

    fn roads(&mut self, station: &Station) -> Option<&Result<Vec<Road>>> {
        let mut ground =
            task_of(station).filter(|task| task.map.is_some() && task.bbox.is_some())?.clone();
        ground.roads.clear();
        ground.styles.clear();
        self.catalogue.get(ground.clone(), || {
            let files = station.job.files.clone();
            move || catalogue(&ground, &files)
        });
        self.catalogue.latest().map(|roads| &*roads)
    }
}

pub fn toggle(station: &mut Station, name: &str) {
    change(station, |task| match task.roads.iter().position(|chosen| chosen == name) {
        Some(index) => {
            task.styles.remove(&task.roads.remove(index));
        }
        None => task.roads.push(name.to_owned()),
    });
}

/// The roads that a search finds, after any chosen ones that the map lacks. Gives one that is clicked.
fn list(ui: &mut Ui, roads: &[Road], task: &Roads, search: &str) -> Option<String> {
    let unknown = task.roads.iter().filter(|name| roads.iter().all(|road| road.name != **name));
    let found = roads.iter().filter(|road| road.key.contains(search));
    let rows = unknown.map(|name| (name, name)).chain(found.map(|road| (&road.name, &road.words)));
    let mut toggled = None;
    ScrollArea::vertical()
        .id_salt("roads")
        .max_height(10.0 * style::unit(ui))
        .auto_shrink([false, true])
        .show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (name, words) in rows.take(MAX_LISTED) {
                if ui.checkbox(&mut task.roads.contains(name), words).changed() {
                    toggled = Some(name.clone());
                }
            }
        });
    if roads.len() > MAX_LISTED {
        widgets::hint(
            ui,
            tf("The map has {count} roads. Search to find the others.", &[("count", &roads.len())]),
        );
    }
    toggled
}

fn title_of(style: Style) -> String {
    match style {
        Style::Dashed => t("Dashed").to_owned(),
        Style::Dotted => t("Dotted").to_owned(),
        Style::Chain => t("Chain").to_owned(),
        Style::Passes(count) => tf("{count} passes", &[("count", &count)]),
        _ => t("Solid").to_owned(),
    }
}

/// A short length of the line.
fn sample(ui: &mut Ui, style: Style) {
    let (area, _) = ui.allocate_exact_size(vec2(30.0, style::unit(ui)), Sense::hover());
    let dashes: &[[f32; 2]] = match style {
        Style::Dashed => &[[0.0, 12.0], [18.0, 30.0]],
        Style::Dotted => &[[0.0, 3.0], [9.0, 12.0], [18.0, 21.0], [27.0, 30.0]],
        Style::Chain => &[[0.0, 10.0], [14.0, 16.0], [20.0, 30.0]],
        _ => &[[0.0, 30.0]],
    };
    let width = if let Style::Passes(count) = style { 1.0 + 1.5 * f32::from(count) } else { 2.0 };
    for [from, to] in dashes {
        ui.painter().hline(
            area.left() + from..=area.left() + to,
            area.center().y,
            (width, palette(ui).text),
        );
    }
}

/// A choice of line for each chosen road. Gives one that has been changed.
fn styles(ui: &mut Ui, task: &Roads) -> Option<(String, Style)> {
    let mut changed = None;
    for road in &task.roads {
        let own = task.styles.get(road).copied().unwrap_or_default();
        widgets::row(ui, road, |ui| {
            sample(ui, own);
            let list = ComboBox::from_id_salt(road).selected_text(title_of(own));
            let list = list.width(ui.available_width()).show_ui(ui, |ui| {
                for style in STYLES {
                    ui.horizontal(|ui| {
                        sample(ui, style);
                        if ui.selectable_label(style == own, title_of(style)).clicked() {
                            changed = Some((road.clone(), style));
                        }
                    });
                }
            });
            widgets::note_name(&list.response, &format!("style of {road}"));
        });
    }
    changed
}

fn catalogue(task: &Roads, files: &Files) -> Result<Vec<Road>> {
    let map =
        files.parse(task.map.as_deref().unwrap_or_default(), proveout_core::formats::maps::read)?;
    let rectangle = Rectangle::from_corners(task.bbox.unwrap_or_default())?;
    // The list is of use before there is a terrain to lay the roads on.
    let traces = task.traces(files).unwrap_or_default();
    let road = |road: network::RoadSummary| {
        let lines = traces
            .iter()
            .filter(|trace| trace.road == road.name)
            .map(|trace| trace.points.clone())
            .collect();
        let words = format!("{} {}: {:.0} m", road.name, road.refs.join(" "), road.length_m);
        Road { key: network::folded(&words), name: road.name, words, lines }
    };
    Ok(network::list(&map, Some(&rectangle)).into_iter().map(road).collect())
}
