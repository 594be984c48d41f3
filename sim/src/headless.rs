//! The whole app but for the window and the graphics card, for tests and benchmarks.

use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy_egui::egui::{self, Event, Pos2, Rect, Shape};

use crate::pacing::Pacer;
use crate::panels::{Names, Panels};
use crate::session::{Options, Session};
use crate::stage::StagePlugin;
use crate::workshop::Workshop;

const FRAME: f64 = 1.0 / 60.0;

pub struct Headless {
    app: App,
    panels: Panels,
    pacer: Pacer,
    context: egui::Context,
    size: egui::Vec2,
    /// The words in the last frame, from the bottom layer up, each with its place.
    words: Vec<(String, Rect)>,
    /// The same for the names of controls that show no words.
    names: Vec<(String, Rect)>,
}

impl Headless {
    pub fn new(workshop: Workshop, options: &Options) -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), StagePlugin))
            .init_asset::<Mesh>()
            .init_asset::<StandardMaterial>()
            .insert_resource(Session::new(workshop, options));
        let size = options.size.unwrap_or([1280, 720]).map(|pixels| pixels as f32).into();
        Self {
            app,
            panels: Panels::default(),
            pacer: Pacer::default(),
            context: egui::Context::default(),
            size,
            words: Vec::new(),
            names: Vec::new(),
        }
    }

    pub fn session(&mut self) -> &mut Session {
        self.app.world_mut().resource_mut::<Session>().into_inner()
    }

    /// As if the file were dropped on the window.
    pub fn drop_file(&mut self, path: &str) {
        self.session().dropped.push_back(path.to_owned());
    }

    /// Whether dropped files are still being read, to tell what they are.
    pub fn is_sorting_files(&self) -> bool {
        self.panels.is_sorting_files()
    }

    /// As if the window's close button were pressed.
    pub fn ask_to_close(&mut self) {
        self.panels.ask_to_close(&mut self.app.world_mut().resource_mut::<Session>());
    }

    /// Runs one frame with this input, and gives the time that our own code took.
    pub fn frame(&mut self, events: Vec<Event>) -> Duration {
        let started = Instant::now();
        self.session().advance(FRAME);
        crate::stage::update(self.app.world_mut());
        let input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, self.size)),
            events: self.pacer.take(events),
            ..default()
        };
        self.context.data_mut(|data| data.insert_temp(egui::Id::NULL, Names::default()));
        let mut session = self.app.world_mut().resource_mut::<Session>();
        let mut output = self.context.run_ui(input, |ui| self.panels.show(ui, &mut session));
        let taken = started.elapsed();
        self.app.update();
        output.textures_delta.clear();
        let names = self.context.data_mut(|data| data.remove_temp::<Names>(egui::Id::NULL));
        self.names = names.unwrap_or_default().0;
        self.names.retain(|(_, place)| place.is_positive());
        self.words.clear();
        for clipped in output.shapes {
            gather_words(&clipped.shape, clipped.clip_rect, &mut self.words);
        }
        taken
    }

    /// Where the topmost visible text that begins with `words` is, or the control of that name.
    pub fn find(&self, words: &str) -> Option<Pos2> {
        let topmost = |fits: &dyn Fn(&str) -> bool| self.words.iter().rfind(|(text, _)| fits(text));
        topmost(&|text| text == words)
            .or(self.names.iter().rfind(|(name, _)| name == words))
            .or(topmost(&|text| text.starts_with(words)))
            .map(|(_, place)| place.center())
    }

    /// Each piece of visible text, with its place.
    pub fn words(&self) -> &[(String, Rect)] {
        &self.words
    }

    /// All the visible text, a line for each piece.
    pub fn text(&self) -> String {
        self.words.iter().map(|(text, _)| format!("{text}\n")).collect()
    }

    /// Where a point of the workshop is in the window.
    pub fn project(&mut self, point: proveout_core::geometry::Vec3) -> Option<Pos2> {
        self.session().orbit.project(point)
    }

    /// Where the camera is in the workshop.
    pub fn eye(&mut self) -> proveout_core::geometry::Vec3 {
        self.session().orbit.now.eye()
    }

    /// Every mesh that is visible.
    pub fn drawn(&mut self) -> Vec<crate::Drawn> {
        crate::stage::drawn(self.app.world_mut())
    }

    /// How many vertices the visible meshes have.
    pub fn visible_vertices(&mut self) -> usize {
        self.drawn().iter().map(|mesh| mesh.points.len()).sum()
    }
}

fn gather_words(shape: &Shape, clip: Rect, words: &mut Vec<(String, Rect)>) {
    match shape {
        Shape::Vec(shapes) => shapes.iter().for_each(|shape| gather_words(shape, clip, words)),
        Shape::Text(text) if clip.intersects(text.visual_bounding_rect()) => {
            words
                .push((text.galley.text().to_owned(), text.visual_bounding_rect().intersect(clip)));
        }
        _ => {}
    }
}
