//! What a scene file holds.

use serde::{Deserialize, Serialize};

use super::line_edit::LineEdit;
use super::{Fixture, TaskSettings};
use crate::Result;
use crate::files::Files;
use crate::formats::ron;
use crate::jobs::taught::Step;
use crate::jobs::{MarginSettings, Place};

const FORMAT: u32 = 1;

/// Some jobs, each on a machine of its own. File names are relative to the scene's folder.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scene {
    format: u32,
    /// A sentence or two for people.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub about: String,
    #[serde(default)]
    pub jobs: Vec<JobSettings>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub include: Vec<Include>,
}

/// The jobs of another scene, moved as a whole.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Include {
    pub scene: String,
    #[serde(default)]
    pub stands: Place,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Job", deny_unknown_fields)]
pub struct JobSettings {
    pub name: String,
    /// A built-in machine or a machine file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub machine: Option<String>,
    /// Where the machine stands in the picture. Machines are not checked against each other.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stands: Place,
    /// Where the frame of the input file is in the machine's base.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub work: Option<Place>,
    #[serde(default)]
    pub fixtures: Vec<Fixture>,
    #[serde(default)]
    pub margins: MarginSettings,
    pub task: TaskSettings,
    /// A program to prove as it is, in place of planning one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
    /// The steps of an arm's program, in place of planning one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub taught: Vec<Step>,
    /// Changes to lines of the program, which are made before it is proven.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edits: Vec<LineEdit>,
    /// The programs and drawings that were written with this scene. It tells `check` which scene a
    /// program belongs to, and the next save which files are its own to replace.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub saved: Vec<String>,
}

impl Scene {
    pub fn new(jobs: Vec<JobSettings>) -> Self {
        Self { format: FORMAT, about: String::new(), jobs, include: Vec::new() }
    }

    /// Whether a file is meant as a scene.
    pub fn recognises(name: &str, bytes: &[u8]) -> bool {
        crate::files::has_extension(name, "ron") || ron::kind_of(bytes).as_deref() == Some("Scene")
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        ron::read(bytes, FORMAT)
    }

    pub fn write(&self) -> Result<String> {
        Ok(format!("Scene{}", ron::write(self)?))
    }
}

impl JobSettings {
    /// A job with nothing around it, which the planner will place.
    pub fn new(name: impl Into<String>, machine: Option<String>, task: TaskSettings) -> Self {
        Self {
            name: name.into(),
            machine,
            stands: Place::default(),
            work: None,
            fixtures: Vec::new(),
            margins: MarginSettings::default(),
            task,
            program: None,
            taught: Vec::new(),
            edits: Vec::new(),
            saved: Vec::new(),
        }
    }

    /// The names of the files that it reads, but for its machine's.
    pub fn inputs(&mut self) -> Vec<&mut String> {
        let fixtures = self.fixtures.iter_mut().filter_map(Fixture::file);
        self.task.as_task_mut().inputs().into_iter().chain(fixtures).collect()
    }

    /// The same, with its machine's file unless that is built in.
    pub fn named_files(&mut self, files: &Files) -> Vec<&mut String> {
        let machine = self
            .machine
            .as_mut()
            .filter(|name| files.machine_file(name).is_ok_and(|file| file == **name));
        let fixtures = self.fixtures.iter_mut().filter_map(Fixture::file);
        self.task.as_task_mut().inputs().into_iter().chain(fixtures).chain(machine).collect()
    }
}

fn is_default(place: &Place) -> bool {
    *place == Place::default()
}
