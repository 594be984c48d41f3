//! Carries the user's edits of a folder's scene into the job that is planned there next.
//!
//! An edit is where the scene differs from the job that was asked for last time. It is kept, unless
//! the new job gives that setting another value than it had then.

use std::path::Path;

use serde_json::{Value, json};

use super::record::{Record, SCENE};
use super::whole::Transaction;
use crate::files::Files;
use crate::scene::file::{JobSettings, Scene};
use crate::scene::job::Job;
use crate::{InputError, Result};

/// With no record of what was asked for, these are taken to belong to the earlier input.
const OF_THE_INPUT: [&str; 5] = ["gcode", "model", "scale", "size", "lines"];

impl Job {
    /// Readies the job to be planned and saved into `folder`. It takes on the clamps, calibration
    /// and other edits of the scene that is there, and gives the names of those settings.
    pub fn keep_edits_in(&mut self, folder: &Path) -> Result<Vec<String>> {
        self.settings.saved.clear();
        self.unedited.get_or_insert_with(|| self.settings.clone());
        // Half of another save would look like an edit.
        let _turn = folder.is_dir().then(|| Transaction::begin(folder)).transpose()?;
        let Some(earlier) = Earlier::of(self, folder, &Record::of(folder)?)? else {
            return Ok(Vec::new());
        };
        let (settings, kept) = earlier.merged_into(&self.settings)?;
        self.settings = settings;
        Ok(kept)
    }

    /// Whether it was loaded from the scene in `folder`.
    pub(super) fn is_from(&self, folder: &Path) -> bool {
        let own = self.scene.as_ref().and_then(|scene| Path::new(scene).canonicalize().ok());
        own.is_some_and(|own| folder.join(SCENE).canonicalize().is_ok_and(|there| there == own))
    }
}

/// The job of the scene that is in a folder, with file names that hold anywhere.
pub(super) struct Earlier {
    scene: String,
    edited: JobSettings,
    unedited: Option<JobSettings>,
}

impl Earlier {
    /// `None` if the folder holds nothing that `job` could lack.
    pub fn of(job: &Job, folder: &Path, record: &Record) -> Result<Option<Self>> {
        let path = folder.join(SCENE);
        if !path.is_file() {
            return Ok(None);
        }
        let (files, scene) = (Files::new(|_| None), path.display().to_string());
        let Scene { mut jobs, include, .. } = files.parse(&scene, Scene::read)?;
        if !jobs.is_empty() && jobs.len() + include.len() > 1 {
            return Err(would_lose(&scene, "this scene's other jobs"));
        }
        let anywhere = |mut settings: JobSettings| {
            let beside = job.files.beside(&files.absolute(&scene));
            settings
                .named_files(&beside)
                .into_iter()
                .for_each(|name| *name = beside.absolute(name));
            settings
        };
        let edited = jobs.pop().filter(|_| !job.is_from(folder)).map(anywhere);
        let unedited = record.unedited.clone().map(anywhere);
        Ok(edited.map(|edited| Self { scene, edited, unedited }))
    }

    /// Fails if saving `settings` here would drop an edit.
    pub fn require_kept_by(&self, settings: &JobSettings) -> Result<()> {
        match self.merged_into(settings)?.1 {
            kept if kept.is_empty() => Ok(()),
            kept => Err(would_lose(&self.scene, &format!("its edits of {}", kept.join(", ")))),
        }
    }

    fn merged_into(&self, settings: &JobSettings) -> Result<(JobSettings, Vec<String>)> {
        let ((kind, new), (earlier_kind, edited)) = (fields(settings), fields(&self.edited));
        let usual = usual_fields(&earlier_kind);
        let unedited = self.unedited.as_ref().map(|settings| fields(settings).1);
        if kind != earlier_kind {
            let is_edited = unedited.map_or(!self.edited.fixtures.is_empty(), |it| it != edited);
            return match is_edited {
                true => {
                    Err(would_lose(&self.scene, "its edits, which are for another kind of job"))
                }
                false => Ok((settings.clone(), Vec::new())),
            };
        }
        let unedited = unedited.unwrap_or_else(|| guessed(&edited, &usual, &new));
        let mut kept = Vec::new();
        let mut merged =
            merge("", [&unedited, &edited, &usual, &new].map(Some), &mut kept).unwrap_or_default();
        if kept.is_empty() {
            return Ok((settings.clone(), kept));
        }
        merged["task"] = json!({kind: merged["task"].take()});
        let merged = serde_json::from_value(merged)
            .map_err(|error| would_lose(&self.scene, &format!("its edits ({error})")))?;
        Ok((JobSettings { program: settings.program.clone(), ..merged }, kept))
    }
}

fn would_lose(scene: &str, what: &str) -> InputError {
    InputError::new(format!("saving the job here would lose {what}"))
        .in_file(scene)
        .with_hint("choose another folder with -o, or move the scene away to start afresh")
}

/// The kind of task, and the settings that a user may edit, with the task's own under `task`.
fn fields(settings: &JobSettings) -> (String, Value) {
    let (saved, edits) = (Vec::new(), settings.edits.iter().filter(|_| settings.program.is_none()));
    let edits = edits.cloned().collect();
    let mut fields = json!(JobSettings { program: None, saved, edits, ..settings.clone() });
    let task = fields["task"].as_object().and_then(|task| task.clone().into_iter().next());
    let (kind, task) = task.unwrap_or_default();
    fields["task"] = task;
    (kind, fields)
}

fn usual_fields(kind: &str) -> Value {
    let bare = serde_json::from_value(json!({"name": "", "task": {kind: {}}}));
    bare.map(|settings| fields(&settings).1).unwrap_or_default()
}

/// With no record, any setting that is not the usual one may be an edit.
fn guessed(edited: &Value, usual: &Value, new: &Value) -> Value {
    let mut unedited = usual.clone();
    for name in OF_THE_INPUT {
        if let Some(value) = edited["task"].get(name) {
            unedited["task"][name] = value.clone();
        }
    }
    if let Some(work) = edited.get("work").filter(|_| edited["name"] != new["name"]) {
        unedited["work"] = work.clone();
    }
    unedited
}

/// One setting, from its unedited, edited, usual and new values; `None` where it is not given.
fn merge(name: &str, values: [Option<&Value>; 4], kept: &mut Vec<String>) -> Option<Value> {
    let [unedited, edited, usual, new] = values;
    if edited == unedited || edited == new {
        return new.cloned();
    }
    if let [Some(unedited), Some(edited), Some(new)] = [unedited, edited, new].map(as_struct) {
        let mut merged = new.clone();
        let added = edited.keys().filter(|key| !unedited.contains_key(*key));
        for key in unedited.keys().chain(added) {
            let inner = values.map(|value| value.and_then(|value| value.get(key)));
            let path = if ["", "task"].contains(&name) { key } else { &format!("{name}.{key}") };
            match merge(path, inner, kept) {
                Some(value) => merged.insert(key.clone(), value),
                None => merged.remove(key),
            };
        }
        return Some(merged.into());
    }
    if new == unedited || new == usual {
        kept.push(name.to_owned());
        return edited.cloned();
    }
    // Both sides have changed the fixtures, and a clamp is never dropped for another.
    if let ("fixtures", [Some(unedited), Some(edited), Some(new)]) =
        (name, [unedited, edited, new].map(|list| list.and_then(Value::as_array)))
    {
        let is_named = |fixture: &Value| new.iter().any(|other| other["name"] == fixture["name"]);
        let added = edited.iter().filter(|it| !unedited.contains(it) && !is_named(it));
        let merged: Vec<Value> = new.iter().chain(added).cloned().collect();
        kept.extend((merged.len() > new.len()).then(|| name.to_owned()));
        return Some(merged.into());
    }
    new.cloned()
}

/// The fields of a struct. An enum's variant, which begins with a capital, is one value.
fn as_struct(value: Option<&Value>) -> Option<&serde_json::Map<String, Value>> {
    let fields = value?.as_object()?;
    (fields.len() != 1 || fields.keys().all(|key| !key.starts_with(char::is_uppercase)))
        .then_some(fields)
}
