//! One machine and its job: the settings as they are edited, and the verdict on them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use proveout_core::geometry::Pose;
use proveout_core::jobs::Place;
use proveout_core::model::{Axes, Obstacle, ObstacleKind};
use proveout_core::scene::{Checked, Fixture, Job, JobSettings};
use proveout_core::verify::Proven;
use proveout_core::{InputError, Severity};

use super::Shown;
use crate::background::{Background, Watched, locked};
use crate::language::{t, tf};

/// Edits this close together are one: a drag is proven when it rests, and undone as a whole.
const QUIET: Duration = Duration::from_millis(400);
/// A job is first played at the speed that shows it in about this many seconds.
const SHOWING_TIME: f64 = 90.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Proving,
    Proven,
    Refused,
    /// The settings or a file cannot be used.
    Unusable,
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Self::Proving => t("proving…"),
            Self::Proven => t("proven"),
            Self::Refused => t("refused"),
            Self::Unusable => t("needs input"),
        }
    }
}

/// Words in a field that are no value yet.
pub struct Draft {
    pub words: String,
    pub error: InputError,
}

/// By the label of their field.
pub type Drafts = BTreeMap<String, Draft>;

pub struct Station {
    pub job: Job,
    /// What the job's own scene says about itself.
    pub about: String,
    /// The last job that could be planned. After an edit it is only a picture: see [`Self::current`].
    pub shown: Option<Arc<Shown>>,
    pub error: Option<InputError>,
    /// While there are any, the job has no verdict.
    pub drafts: Drafts,
    pub unsaved: bool,
    /// Where the playback is, in seconds, and how many times faster than the machine it goes.
    pub time: f64,
    pub speed: f64,
    /// A pose that is not the playback's: jogged, or reported by the machine.
    pub posed: Option<Axes>,
    /// The finding that is picked out.
    pub finding: Option<usize>,
    /// Counts the edits.
    pub revision: u64,
    judged: Option<u64>,
    proving: Option<(u64, Watched<Shown>)>,
    /// The revision whose proof the user has called off.
    cancelled: Option<u64>,
    /// The revision and the picture for which the task was last compared, and whether it was the same.
    has_same_task: Mutex<Option<([u64; 2], bool)>>,
    /// The job's name in its scene file.
    pub(super) stored_name: String,
    /// Makes the picture of what a run sends in place of the job. It is kept until the run ends.
    stand_in: Option<Background<Shown>>,
    edited_at: Option<Instant>,
    undone: Vec<JobSettings>,
    earlier: Vec<JobSettings>,
}

impl Station {
    pub fn new(job: Job, checked: Option<Checked>) -> Self {
        let mut station = Self {
            stored_name: job.settings.name.clone(),
            cancelled: None,
            has_same_task: Mutex::new(None),
            job,
            about: String::new(),
            shown: None,
            error: None,
            drafts: Drafts::new(),
            unsaved: false,
            time: 0.0,
            speed: 1.0,
            posed: None,
            finding: None,
            revision: 0,
            judged: None,
            proving: None,
            stand_in: None,
            edited_at: None,
            undone: Vec::new(),
            earlier: Vec::new(),
        };
        station.prove(checked);
        station
    }

    /// What is shown, if it is the verdict on the job as it now stands.
    pub fn current(&self) -> Option<&Arc<Shown>> {
        let is_usable = self.error.is_none() && self.drafts.is_empty();
        self.shown.as_ref().filter(|_| self.judged == Some(self.revision) && is_usable)
    }

    pub fn standing(&self) -> Standing {
        match self.current().map(|shown| shown.outcome().proven()) {
            Some(Some(_)) => Standing::Proven,
            Some(None) => Standing::Refused,
            None if self.judged == Some(self.revision) || !self.drafts.is_empty() => {
                Standing::Unusable
            }
            None => Standing::Proving,
        }
    }

    /// The job's name and its verdict.
    pub fn headline(&self) -> String {
        format!("{}: {}", self.job.settings.name, self.verdict())
    }

    pub fn warnings(&self) -> usize {
        let findings =
            self.current().into_iter().flat_map(|shown| &shown.outcome().report().findings);
        findings.filter(|finding| finding.severity == Severity::Warning).count()
    }

    /// Its standing, with the count of its warnings.
    pub fn verdict(&self) -> String {
        let word = if self.is_cancelled() { t("not proven") } else { self.standing().word() };
        Self::with_warnings(word, self.warnings())
    }

    pub fn with_warnings(word: &str, warnings: usize) -> String {
        match warnings {
            0 => word.to_owned(),
            1 => tf("{verdict}, with 1 warning", &[("verdict", &word)]),
            n => tf("{verdict}, with {n} warnings", &[("verdict", &word), ("n", &n)]),
        }
    }

    /// Whether anything would be lost with the window.
    pub fn is_edited(&self) -> bool {
        self.unsaved || !self.drafts.is_empty()
    }

    pub fn require_no_draft(&self) -> Result<(), InputError> {
        match self.drafts.first_key_value() {
            Some((label, draft)) => {
                Err(InputError::new(format!("in `{label}`, {}", draft.error.message())))
            }
            None => Ok(()),
        }
    }

    /// Whether the picture's paths are still those of the job: only fixtures have been moved since.
    pub fn has_same_paths(&self) -> bool {
        let moved_fixtures_alone = |shown: &Arc<Shown>| {
            let (before, now) = (&shown.settings, &self.job.settings);
            self.work_shift() == Pose::IDENTITY
                && before.machine == now.machine
                && before.fixtures != now.fixtures
                && self.has_task_of(shown)
        };
        self.current().is_some() || self.shown.as_ref().is_some_and(moved_fixtures_alone)
    }

    /// It is asked in every frame of a drag, and tasks can be compared only as JSON.
    fn has_task_of(&self, shown: &Shown) -> bool {
        let (key, mut known) = ([self.revision, shown.id], locked(&self.has_same_task));
        known.take_if(|(own, _)| *own != key);
        let compare = || shown.settings.task.settings().1 == self.job.settings.task.settings().1;
        known.get_or_insert_with(|| (key, compare())).1
    }

    /// The pass for a backend, or why there is none.
    pub fn proven(&self) -> Result<Proven, &'static str> {
        self.current().and_then(|shown| shown.outcome().proven()).ok_or(match self.standing() {
            Standing::Proving => "the job has changed and is being proven",
            Standing::Unusable => "the job cannot be planned as it stands",
            _ => "the job is refused",
        })
    }

    /// How long the proof that is under way has taken.
    pub fn proving_for(&self) -> Option<Duration> {
        self.proving.as_ref().map(|(_, proof)| proof.work.started.elapsed())
    }

    /// What that proof is doing, and the share of it that is done, where that is known.
    pub fn stage(&self) -> Option<(&'static str, Option<f32>)> {
        self.proving.as_ref()?.1.progress.stage()
    }

    /// Calls the proof off. The job then has no verdict until it is edited or proven again.
    pub fn cancel(&mut self) {
        if self.judged != Some(self.revision) {
            (self.proving, self.error) = (None, Some(InputError::new("the proof was cancelled")));
            (self.judged, self.cancelled) = (Some(self.revision), Some(self.revision));
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled == Some(self.revision)
    }

    /// Takes new settings, and the verdict away.
    pub fn edit(&mut self, settings: JobSettings) {
        let before = std::mem::replace(&mut self.job.settings, settings);
        if self.edited_at.is_none() {
            self.earlier.push(before);
        }
        self.undone.clear();
        self.unsaved = true;
        self.doubt();
        self.hold();
    }

    /// Keeps an edit open, as while the pointer is still down.
    pub fn hold(&mut self) {
        self.edited_at = Some(Instant::now());
    }

    pub fn is_being_edited(&self) -> bool {
        self.edited_at.is_some()
    }

    pub fn can_undo_and_redo(&self) -> [bool; 2] {
        [!self.earlier.is_empty() || !self.drafts.is_empty(), !self.undone.is_empty()]
    }

    /// Takes back the words that are no value, or else the last edit.
    pub fn undo(&mut self) {
        if !self.drafts.is_empty() {
            self.drafts.clear();
        } else if let Some(settings) = self.earlier.pop() {
            self.undone.push(std::mem::replace(&mut self.job.settings, settings));
            (self.unsaved, self.edited_at) = (true, None);
            self.doubt();
        }
    }

    pub fn redo(&mut self) {
        if let Some(settings) = self.undone.pop() {
            self.earlier.push(std::mem::replace(&mut self.job.settings, settings));
            self.unsaved = true;
            self.doubt();
        }
    }

    /// Takes the verdict away, and has the job proven again.
    pub(crate) fn doubt(&mut self) {
        self.proving.iter().for_each(|(_, outdated)| outdated.progress.cancel());
        (self.revision, self.finding) = (self.revision + 1, None);
    }

    /// The station with the job as its file now has it. Undo brings back what was here.
    pub(super) fn reloaded(mut self, job: Job) -> Self {
        self.stored_name.clone_from(&job.settings.name);
        self.earlier.push(std::mem::replace(&mut self.job, job).settings);
        self.unsaved = false;
        self.drafts.clear();
        self.doubt();
        self
    }

    /// Goes on with the job as it was saved. Earlier settings name their files from another folder.
    pub(super) fn take_saved(&mut self, job: Job) {
        let folder = |job: &Job| job.files.absolute(".");
        // Edits that have gone into the saved program cannot be made on it again.
        let has_new_program = job.settings.edits != self.job.settings.edits;
        if has_new_program || folder(&job) != folder(&self.job) {
            (self.earlier, self.undone) = Default::default();
        }
        self.stored_name.clone_from(&job.settings.name);
        (self.job, self.unsaved) = (job, false);
        self.doubt();
    }

    /// Shows what a run really sends, such as a print with layers skipped, or the rest of a job.
    pub(super) fn show_instead(&mut self, revised: &Proven) {
        let is_other =
            |shown: &&Arc<Shown>| shown.outcome().program().main() != revised.program().main();
        if let Some(shown) = self.shown.as_ref().filter(is_other) {
            let checked = Checked { outcome: (**revised).clone(), ..shown.checked.clone() };
            let settings = shown.settings.clone();
            self.stand_in = Some(Background::start(move || Ok(Shown::new(checked, settings))));
        }
    }

    /// After a run. The verdict on what it sent is none on the job.
    pub(super) fn show_own_job(&mut self) {
        if self.stand_in.take().is_some() {
            self.doubt();
        }
    }

    /// The files on which the verdict depends.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let mut settings = self.job.settings.clone();
        let named: Vec<String> = settings.inputs().into_iter().map(|name| name.clone()).collect();
        let names = named.into_iter().chain(settings.program).chain(settings.machine);
        names
            .map(|name| self.job.files.path(&name))
            .chain(self.job.scene.iter().map(Into::into))
            .collect()
    }

    /// Takes in a finished proof and starts a due one. Says whether a verdict has come.
    pub(super) fn keep_proving(&mut self) -> bool {
        if let Some(Ok(shown)) = self.stand_in.as_ref().and_then(Background::take) {
            self.show(shown);
        }
        let finished = self
            .proving
            .as_ref()
            .and_then(|(revision, proof)| Some((*revision, proof.work.take()?)));
        self.proving.take_if(|_| finished.is_some());
        let verdict = finished.filter(|(revision, _)| *revision == self.revision);
        let has_come = verdict.is_some();
        if let Some((revision, result)) = verdict {
            self.judged = Some(revision);
            self.error = result.map(|shown| self.show(shown)).err();
        }
        self.edited_at.take_if(|edited| edited.elapsed() >= QUIET);
        if self.proving.is_none() && self.edited_at.is_none() && self.judged != Some(self.revision)
        {
            self.prove(None);
        }
        has_come
    }

    fn prove(&mut self, checked: Option<Checked>) {
        let (job, earlier) = (self.job.clone(), self.shown.clone());
        let work = move || {
            let again = || job.check_after(earlier.as_ref().map(|shown| &shown.checked));
            Ok(Shown::new(checked.map_or_else(again, Ok)?, job.settings))
        };
        self.proving = Some((self.revision, Watched::start(work)));
    }

    fn show(&mut self, shown: Shown) {
        if self.shown.is_none() {
            self.speed = (shown.end / SHOWING_TIME).max(1.0).log2().round().exp2();
        }
        // An arm that is being taught stays where it was put.
        let posed = self.posed.filter(|_| !shown.settings.taught.is_empty());
        (self.time, self.posed) = (self.time.min(shown.end), posed);
        self.shown = Some(Arc::new(shown));
    }

    pub(super) fn play(&mut self, seconds: f64) {
        self.seek(self.time + seconds * self.speed);
    }

    /// Whether there is nothing left to play, nor on its way.
    pub(super) fn is_at_end(&self) -> bool {
        self.shown.as_ref().map_or(self.error.is_some(), |shown| self.time >= shown.end)
    }

    pub fn change_speed(&mut self, factor: f64) {
        self.speed = (self.speed * factor).clamp(0.125, 4096.0);
    }

    pub fn seek(&mut self, time: f64) {
        let end = self.shown.as_ref().map_or(0.0, |shown| shown.end);
        (self.time, self.posed, self.finding) = (time.clamp(0.0, end), None, None);
    }

    /// Goes to the end of the next or the previous line that takes any time.
    pub fn step(&mut self, forwards: bool) {
        let Some(shown) = self.shown.clone() else { return };
        let waypoints = shown.outcome().motion().waypoints();
        let ends_line = |index: &usize| {
            waypoints.get(index + 1).is_none_or(|next| next.line != waypoints.at(*index).line)
        };
        let found = match forwards {
            true => (waypoints.partition_point(|waypoint| waypoint.time <= self.time)
                ..waypoints.len())
                .find(ends_line),
            false => (0..waypoints.partition_point(|waypoint| waypoint.time < self.time))
                .rfind(ends_line),
        };
        self.seek(
            found.map_or(if forwards { shown.end } else { 0.0 }, |index| waypoints.at(index).time),
        );
    }

    /// Goes to where a finding is worst, and picks it out.
    pub fn pick_finding(&mut self, index: usize) {
        let finding =
            self.shown.as_ref().and_then(|shown| shown.outcome().report().findings.get(index));
        if let Some(time) = finding.map(|finding| finding.worst_time_s.unwrap_or(self.time)) {
            self.seek(time);
            self.finding = Some(index);
        }
    }

    /// The axis values to draw, and the tool that is mounted.
    pub fn pose(&self) -> (Axes, u8) {
        let motion = self.shown.as_ref().map(|shown| shown.outcome().motion());
        let played = motion.and_then(|motion| {
            motion
                .at(self.time)
                .map(|(waypoint, axes)| (axes, motion.waypoints().at(waypoint).tool))
        });
        let (axes, tool) = played.unwrap_or_default();
        (self.posed.unwrap_or(axes), tool)
    }

    /// Where the work is in the settings, or else where the planner put it.
    pub fn work_place(&self) -> Option<Place> {
        self.job.settings.work.or(self.shown.as_ref()?.checked.work)
    }

    /// How far edits have moved the work since the picture was made.
    pub fn work_shift(&self) -> Pose {
        let before = self.shown.as_ref().and_then(|shown| shown.checked.work);
        let moved = before.zip(self.work_place()).filter(|(before, now)| before != now);
        moved.map_or(Pose::IDENTITY, |(before, now)| now.pose() * before.pose().inverse())
    }

    /// The same for an obstacle of the picture.
    pub fn shift_of(&self, obstacle: &Obstacle) -> Pose {
        let Some(shown) = &self.shown else { return Pose::IDENTITY };
        let named = |settings: &JobSettings, work: Pose| {
            let fixture: &Fixture =
                settings.fixtures.iter().find(|fixture| fixture.name == obstacle.name)?;
            Some(if fixture.on_work { work } else { Pose::IDENTITY } * fixture.place.pose())
        };
        let work = shown.outcome().cell().work;
        match (named(&shown.settings, work), named(&self.job.settings, self.work_shift() * work)) {
            (Some(before), Some(now)) => now * before.inverse(),
            _ if obstacle.kind == ObstacleKind::Work => self.work_shift(),
            _ => Pose::IDENTITY,
        }
    }
}
