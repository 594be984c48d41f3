//! Everything that the window holds: the workshop, the camera, and what the user has chosen to see.

mod framing;

use std::collections::VecDeque;
use std::path::PathBuf;

use bevy::prelude::Resource;
use proveout_backends::Command;
use proveout_core::geometry::Pose;
use proveout_core::model::BodyId;
use proveout_core::model::Obstacle;

use crate::asking::Ask;
use crate::background::{self, Cached};
use crate::capture::Wanted;
use crate::contacts::{Colliders, Contact, Moment};
use crate::language::Language;
use crate::memory::Memory;
use crate::orbit::Orbit;
use crate::preferences::Theme;
use crate::workshop::{Leading, Sketch, Sketcher, Station, Workshop};

/// A picked finding's two bodies are sought this far beyond their margin, in mm.
const FINDING_REACH: f64 = 5.0;

/// How the window starts.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Save a picture or an animation here, and close.
    pub screenshot: Option<PathBuf>,
    pub animation: Option<PathBuf>,
    /// Start paused at this time.
    pub at: Option<f64>,
    /// In pixels.
    pub size: Option<[u32; 2]>,
    pub tab: Tab,
    pub large_text: bool,
    /// Start near the work.
    pub close_up: bool,
    /// The built-in scenes.
    pub examples: Vec<String>,
    /// These two take the place of the user's own choice.
    pub theme: Option<Theme>,
    pub language: Option<Language>,
    /// The user's configuration folder. With none, nothing is remembered.
    pub config: Option<PathBuf>,
}

/// The side panel's pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Report,
    Program,
    Plots,
    /// Setting up, with the machine, the tool or the job chosen.
    Job,
    /// Setting up, with the work or a fixture chosen.
    Place,
    Layout,
    Teach,
    Run,
    Start,
}

/// One of the things that a job's scene is made of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Object {
    Machine,
    Tool,
    #[default]
    Job,
    Work,
    Fixture(usize),
}

/// A line of a program, counted from 1. A program of one file need not name it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Line {
    pub file: Option<String>,
    pub number: u32,
}

/// What is done with the path of a file that the user has chosen.
pub(crate) type WithFile = Box<dyn FnOnce(String, &mut Session) + Send + Sync>;

impl Tab {
    pub const ALL: [Self; 9] = [
        Self::Start,
        Self::Job,
        Self::Place,
        Self::Layout,
        Self::Teach,
        Self::Program,
        Self::Report,
        Self::Plots,
        Self::Run,
    ];

    /// The step that this page belongs to.
    pub(crate) fn step(self) -> Self {
        match self {
            Self::Place => Self::Job,
            Self::Plots => Self::Report,
            _ => self,
        }
    }
}

impl std::str::FromStr for Tab {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let named = Self::ALL.into_iter().find(|tab| format!("{tab:?}").eq_ignore_ascii_case(name));
        named.ok_or_else(|| format!("the panels are {:?}", Self::ALL).to_lowercase())
    }
}

/// What is drawn besides the machines and their work.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Layers {
    /// `None` shows them for a drawing arm alone, as they would hide other work.
    pub paths: Option<bool>,
    pub frames: bool,
    pub reach: bool,
    pub branches: bool,
    pub upright_tool: bool,
    /// Leaves out what moves with the tool, but for its tip, so that the work can be seen.
    pub hides_machine: bool,
    /// What verdicts rest on, over what the machine looks like, and the room that it must keep.
    pub bodies: bool,
    pub margins: bool,
    pub hides_zones: bool,
}

/// What the camera is to take in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Workshop,
    Machine,
    Work,
}

#[derive(Resource)]
pub struct Session {
    pub workshop: Workshop,
    pub tab: Tab,
    /// The object whose settings are shown while setting up.
    pub chosen: Object,
    pub is_dark: bool,
    /// The user's configuration folder, which may not be there yet.
    pub config: Option<PathBuf>,
    /// Files that are waiting to be opened.
    pub dropped: VecDeque<String>,
    pub(crate) asked: Option<(Ask, WithFile)>,
    /// The label of the setting that the form is to lead to.
    pub(crate) sought: Option<String>,
    pub(crate) sought_line: Option<Line>,
    pub(crate) orbit: Orbit,
    pub(crate) subject: Subject,
    /// Whether the camera has still to fly to its subject.
    pub(crate) wants_framing: bool,
    pub(crate) follows_tool: bool,
    pub(crate) layers: Layers,
    pub(crate) memory: Memory,
    /// What touches on the selected machine, while that is of interest.
    pub contacts: Vec<Contact>,
    pub(crate) capture: Option<Wanted>,
    /// The window closes as soon as no machine is running.
    pub(crate) closing: bool,
    pub(crate) examples: Vec<String>,
    colliders: Cached<u64, Colliders>,
    sketcher: Sketcher,
    awaits_machine: bool,
    /// The time to go to once the jobs are there; `Some(None)` is a telling moment of each.
    start_at: Option<Option<f64>>,
}

impl Session {
    pub fn new(mut workshop: Workshop, options: &Options) -> Self {
        let still = options.screenshot.clone().map(Wanted::picture);
        let capture =
            still.or(options.animation.clone().map(Wanted::animation)).map(Wanted::then_close);
        let start_at = (options.at.is_some() || capture.is_some()).then_some(options.at);
        workshop.playing = start_at.is_none();
        // A picture that the command line asks for is the same for every user.
        let folder = options.config.clone().filter(|_| capture.is_none());
        let mut memory =
            folder.map(|folder| Memory::load(folder, &mut workshop)).unwrap_or_default();
        let own = &mut memory.preferences;
        own.theme = options.theme.unwrap_or(own.theme);
        own.language = options.language.or(own.language);
        own.large_text |= options.large_text;
        Self {
            subject: if options.close_up { Subject::Work } else { Subject::Workshop },
            workshop,
            tab: options.tab,
            chosen: if options.tab == Tab::Place { Object::Work } else { Object::Job },
            is_dark: false,
            config: options.config.clone(),
            dropped: VecDeque::new(),
            asked: None,
            sought: None,
            sought_line: None,
            orbit: Orbit::default(),
            wants_framing: true,
            follows_tool: false,
            layers: Layers::default(),
            memory,
            contacts: Vec::new(),
            capture,
            closing: false,
            examples: options.examples.clone(),
            colliders: Cached::default(),
            sketcher: Sketcher::default(),
            awaits_machine: false,
            start_at,
        }
    }

    /// Goes to the settings of an object.
    pub fn choose(&mut self, object: Object) {
        self.chosen = object;
        let is_placed = matches!(object, Object::Work | Object::Fixture(_));
        self.tab = if is_placed { Tab::Place } else { Tab::Job };
    }

    pub fn is_setting_up(&self) -> bool {
        self.tab.step() == Tab::Job
    }

    pub(crate) fn go_to(&mut self, tab: Tab) {
        if tab == Tab::Job { self.choose(self.chosen) } else { self.tab = tab }
    }

    /// Has the user choose a file. `then` is not called if they cancel.
    pub(crate) fn ask_for_file(
        &mut self,
        ask: Ask,
        then: impl FnOnce(String, &mut Self) + Send + Sync + 'static,
    ) {
        self.asked = Some((ask, Box::new(then)));
    }

    pub(crate) fn look_at(&mut self, subject: Subject) {
        (self.subject, self.wants_framing, self.follows_tool) = (subject, true, false);
    }

    pub(crate) fn look_from(&mut self, azimuth: f64, elevation: f64) {
        self.orbit.look_from(azimuth, elevation);
        self.wants_framing = true;
    }

    /// Newly opened jobs wait at a telling moment, such as their first error.
    pub(crate) fn start_afresh(&mut self) {
        (self.start_at, self.workshop.playing) = (Some(None), false);
        self.layers = Layers::default();
    }

    /// Whether the command line has asked for a capture, so that nobody has chosen the view.
    pub(crate) fn is_captured_unattended(&self) -> bool {
        self.capture.as_ref().is_some_and(|wanted| wanted.then_close)
    }

    pub(crate) fn select(&mut self, station: usize) {
        if station < self.workshop.stations.len() {
            self.workshop.selected = station;
            self.look_at(Subject::Machine);
            if self.tab == Tab::Start {
                self.tab = Tab::Report;
            }
        }
    }

    /// Whether the selected job is the subject, and not one of many.
    pub(crate) fn is_focused(&self) -> bool {
        self.subject != Subject::Workshop || self.workshop.stations.len() == 1
    }

    /// Paths are those of a verdict, so an edit that changes them takes them away.
    pub(crate) fn shows_paths(&self) -> bool {
        let station = self.workshop.station();
        let draws =
            matches!(station.job.settings.task, proveout_core::scene::TaskSettings::Roads(_));
        self.is_focused()
            && station.has_same_paths()
            && self.layers.paths.unwrap_or(draws || !station.job.settings.taught.is_empty())
    }

    /// Stops any machine, and the playback.
    pub(crate) fn stop(&mut self) {
        self.workshop.running().inspect(|run| run.send(Command::Stop));
        if let Some((_, calibrating)) = &mut self.workshop.calibrating {
            calibrating.call_off();
        }
        self.workshop.leading.iter_mut().for_each(Leading::finish);
        self.workshop.playing = false;
    }

    /// Asks for the window to close. A running machine is stopped first.
    pub fn close(&mut self) {
        self.stop();
        self.memory.close();
        self.closing = true;
    }

    pub fn may_close(&self) -> bool {
        self.closing
            && self.workshop.running().is_none()
            && self.workshop.leading.is_none()
            && !self.workshop.is_saving()
    }

    /// Whether nothing is on its way: no proof, no mesh, no flight of the camera.
    pub fn is_settled(&self) -> bool {
        let waiting = |station: &Station| station.standing() == crate::Standing::Proving;
        !background::is_busy()
            && !self.workshop.is_saving()
            && !self.workshop.stations.iter().any(waiting)
            && self.orbit.now == self.orbit.goal
            && (!self.wants_framing || self.workshop.station().shown.is_none())
    }

    /// Whether the next frame will differ from this one with no input.
    pub(crate) fn is_moving(&self) -> bool {
        self.workshop.playing
            || self.workshop.running().is_some_and(|run| run.question().is_none())
            || self.workshop.is_saving()
            || (self.capture.is_some() && !background::is_busy())
            || self.orbit.now != self.orbit.goal
            || self.workshop.stations.iter().any(Station::is_being_edited)
    }

    /// Asks something of the selected machine's colliders, once they are ready.
    pub(crate) fn with_colliders<T>(
        &mut self,
        ask: impl FnOnce(&Colliders, &Moment<'_>) -> T,
    ) -> Option<T> {
        let station = self.workshop.station();
        let shown = station.shown.as_ref()?;
        let colliders = self.colliders.get(shown.id, || {
            let outcome = shown.outcome().clone();
            move || Ok(Colliders::of(outcome.cell()))
        });
        let (axes, tool) = station.pose();
        let shift = |obstacle: &Obstacle| station.shift_of(obstacle);
        Some(ask(
            colliders?.as_ref().ok()?,
            &Moment { cell: shown.outcome().cell(), axes: &axes, tool, shift: &shift },
        ))
    }

    /// The bodies of the finding that is picked out.
    pub(crate) fn picked_bodies(&self) -> Option<[BodyId; 2]> {
        let station = self.workshop.station();
        station.shown.as_ref()?.outcome().report().findings.get(station.finding?)?.body_ids
    }

    /// Those that touch, or that the picked finding is about.
    pub(crate) fn alarmed_bodies(&self) -> Vec<BodyId> {
        self.contacts
            .iter()
            .map(|contact| contact.ids)
            .chain(self.picked_bodies())
            .flatten()
            .collect()
    }

    /// The selected job's inputs and where they are shown, while there is no plan of them.
    pub(crate) fn sketched(&self) -> Option<(&Sketch, Pose)> {
        self.sketcher.sketch.as_deref().map(|it| (it, it.pose_at(self.workshop.station())))
    }

    /// Moves everything on by `seconds`.
    pub(crate) fn advance(&mut self, seconds: f64) {
        self.memory.language().speak();
        self.workshop.advance(seconds);
        if let Err(error) = self.memory.follow(&self.workshop) {
            self.workshop.tell(Err(error));
        }
        self.is_dark = self.memory.is_dark();
        let stations = &mut self.workshop.stations;
        let all_there =
            stations.iter().all(|station| station.shown.is_some() || station.error.is_some());
        if let Some(time) = self.start_at.take_if(|_| all_there) {
            stations.iter_mut().for_each(|station| start(station, time));
        }
        self.keep_framed(all_there);
        let station = self.workshop.station();
        if let Some(shown) = station.shown.as_ref().filter(|_| self.follows_tool) {
            let (axes, tool) = station.pose();
            self.orbit.goal.target =
                station.job.stands * shown.outcome().cell().machine.tip_at(&axes, tool).translation;
        }
        self.orbit.advance(if self.capture.is_some() { f64::INFINITY } else { seconds });
        self.find_contacts();
    }

    fn find_contacts(&mut self) {
        let (station, picked) = (self.workshop.station(), self.picked_bodies());
        let is_moved_by_hand = self.tab == Tab::Place
            || (station.posed.is_some() && self.workshop.running().is_none());
        self.contacts.clear();
        if picked.is_some() || is_moved_by_hand {
            let beyond = if picked.is_some() { FINDING_REACH } else { 0.0 };
            self.contacts = self
                .with_colliders(|colliders, moment| colliders.contacts(moment, beyond))
                .unwrap_or_default();
            self.contacts.retain(|contact| picked.is_none_or(|ids| ids == contact.ids));
        }
    }
}

/// With no time given, a refused job shows its first error, and a proven one its work half done.
fn start(station: &mut Station, time: Option<f64>) {
    let Some(shown) = station.shown.clone() else { return };
    let waypoints = shown.outcome().motion().waypoints();
    let later = waypoints.iter().find(|waypoint| {
        waypoint.working && waypoint.time >= 0.6 * shown.outcome().motion().duration()
    });
    station.seek(time.or(later.map(|waypoint| waypoint.time)).unwrap_or(0.0));
    if time.is_none() && shown.outcome().first_error().is_some() {
        station.pick_finding(0);
    }
}
