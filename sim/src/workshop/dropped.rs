//! What files that were dropped together are, and what can be made of them.

use proveout_core::files::{Files, file_stem};
use proveout_core::formats::backup;
use proveout_core::machines::source::Source;
use proveout_core::scene::{self, JobSettings, Scene};
use proveout_core::{InputError, Result};

use super::jobs::{Input, JobKind, KINDS, setting_of, with_input};

#[derive(Debug, Default)]
pub struct Dropped {
    /// Scenes and programs.
    pub targets: Vec<String>,
    pub machine: Option<Machine>,
    /// Anything else: models, maps, patterns and tool paths.
    pub inputs: Vec<String>,
    /// Why files were left out.
    pub errors: Vec<InputError>,
}

#[derive(Debug)]
pub struct Machine {
    pub path: String,
    /// The word that a machine file for it would begin with.
    pub kind: String,
    /// A controller's backup holds programs too.
    pub is_backup: bool,
}

/// One way to use all the inputs in one kind of job.
pub struct Offer {
    pub kind: &'static JobKind,
    pub files: Vec<(&'static Input, String)>,
    machine: Option<String>,
}

impl Dropped {
    /// Reads the files, which may take long.
    pub fn sort(files: &Files, paths: Vec<String>) -> Self {
        let mut dropped = Self::default();
        for path in paths.iter().map(|path| files.absolute(path)) {
            if let Err(error) = dropped.take(files, path) {
                dropped.errors.push(error);
            }
        }
        dropped
    }

    fn take(&mut self, files: &Files, path: String) -> Result<()> {
        if backup::recognises(files, &path) {
            self.machine = Some(Machine { path, kind: "Fanuc".into(), is_backup: true });
            return Ok(());
        }
        let in_folder = format!("{path}/{}", scene::SCENE);
        let path = if files.path(&in_folder).is_file() { in_folder } else { path };
        let source = Source::find(files, &path).ok().map(|(_, source)| source);
        // G-code may describe its printer too, and a configuration's macros look like a program.
        let is_only_a_machine =
            matches!(source, Some(Source::MachineFile(Some(_)) | Source::Klipper));
        let error = match (!is_only_a_machine).then(|| scene::load(files, &path, None)) {
            Some(Ok(_)) => {
                self.targets.push(path);
                return Ok(());
            }
            loaded => loaded.and_then(Result::err),
        };
        let is_input = files.path(&path).is_file() && !Scene::recognises(&path, &[]);
        match (source.as_ref().and_then(Source::kind), error) {
            (Some(kind), _) => {
                self.machine = Some(Machine { path, kind: kind.into(), is_backup: false })
            }
            (None, Some(error)) if !is_input => return Err(error),
            (None, _) => self.inputs.push(path),
        }
        Ok(())
    }

    /// The kinds of job that have a place for the machine and for every input.
    pub fn offers(&self) -> Vec<Offer> {
        let suits = |kind: &&JobKind| {
            self.machine
                .as_ref()
                .is_none_or(|machine| kind.machines.contains(&machine.kind.as_str()))
        };
        let offer = |kind, files| Offer {
            kind,
            files,
            machine: self.machine.as_ref().map(|machine| machine.path.clone()),
        };
        let kinds = KINDS.iter().filter(suits);
        let [path] = &self.inputs[..] else {
            return kinds
                .filter_map(|kind| Some(offer(kind, places_in(kind, &self.inputs)?)))
                .collect();
        };
        // A file whose name says nothing could be anything.
        let is_known = KINDS.iter().flat_map(|kind| kind.inputs).any(|input| input.takes(path));
        let places = kinds.flat_map(|kind| kind.inputs.iter().map(move |input| (kind, input)));
        let places = places.filter(|(_, input)| input.takes(path) || !is_known);
        places.map(|(kind, input)| offer(kind, vec![(input, path.clone())])).collect()
    }
}

/// The first free setting for each file, in the order of the settings.
fn places_in(kind: &'static JobKind, paths: &[String]) -> Option<Vec<(&'static Input, String)>> {
    let (blank, mut left, mut places) = (kind.blank().ok()?, paths.to_vec(), Vec::new());
    for input in kind.inputs {
        let room =
            if setting_of(&blank, input.label).ok()?.kind.has_entries() { paths.len() } else { 1 };
        places.extend(
            left.extract_if(.., |path| input.takes(path)).take(room).map(|path| (input, path)),
        );
    }
    left.is_empty().then_some(places)
}

impl Offer {
    /// What a new job would do, in English. Some files only add to a job, and have no such words.
    pub fn words(&self) -> Option<&'static str> {
        let words = self.files.first().map_or(self.kind.title, |(input, _)| input.words);
        (!words.is_empty()).then_some(words)
    }

    /// Puts the files into a job of its kind.
    pub fn apply(&self, settings: &mut JobSettings) -> Result<()> {
        for (input, path) in &self.files {
            settings.task = with_input(&settings.task, input.label, path)?;
        }
        settings.machine = self.machine.clone().or(settings.machine.take());
        Ok(())
    }

    /// A job that is named for the first file.
    pub fn new_job(&self) -> Result<JobSettings> {
        let name = self.files.first().map_or(self.kind.examples, |(_, path)| file_stem(path));
        let mut settings = JobSettings::new(name, None, self.kind.blank()?);
        self.apply(&mut settings).map(|()| settings)
    }
}
