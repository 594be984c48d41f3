//! `written.json`: which files of a folder Proveout wrote, and as what.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::whole::is_inside;
use crate::scene::file::{JobSettings, Scene};
use crate::{InputError, Result};

/// The scene of a job's folder.
pub const SCENE: &str = "scene.ron";
pub const REPORT: &str = "report.json";
pub const MOTION: &str = "motion.csv";
pub const PREVIEW: &str = "preview.svg";
pub const REFUSED: &str = "refused";
pub const INPUTS: &str = "inputs";
pub(super) const RECORD: &str = "written.json";
const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Record {
    format: u32,
    /// The digest of each file, by its name.
    pub files: BTreeMap<String, String>,
    /// The programs and drawings, which the next job takes the place of.
    pub saved: Vec<String>,
    /// The job as it was asked for. Where its scene differs from this, the user has edited it.
    pub unedited: Option<JobSettings>,
}

impl Record {
    pub fn of(folder: &Path) -> Result<Self> {
        let path = folder.join(RECORD);
        let Ok(bytes) = fs::read(&path) else { return Ok(Self::from_scene(folder)) };
        let record = serde_json::from_slice::<Self>(&bytes).ok();
        record.filter(|record| record.format == FORMAT).ok_or_else(|| {
            InputError::new("this is not a list of files that this release of Proveout can read")
                .in_file(path.display())
                .with_hint("move it away, or choose another folder with -o")
        })
    }

    /// Release 0.1.0 kept no record, but its scenes list what was saved with them.
    fn from_scene(folder: &Path) -> Self {
        let mut record = Self { format: FORMAT, ..Self::default() };
        let scene = fs::read(folder.join(SCENE)).ok().and_then(|bytes| Scene::read(&bytes).ok());
        let Some(scene) = scene else { return record };
        let is_output = |name: &String| {
            Path::new(name).parent().is_some_and(|up| ["", REFUSED].map(Path::new).contains(&up))
        };
        record.saved = match scene.jobs.is_empty() {
            true => ["terrain.stl", "legend.txt"].map(String::from).into(),
            false => scene.jobs.into_iter().flat_map(|job| job.saved).filter(is_output).collect(),
        };
        // A scene that was written by hand has no report beside it.
        if record.saved.is_empty() || !folder.join(REPORT).exists() {
            record.saved.clear();
            return record;
        }
        let names = record.saved.iter().map(String::as_str);
        for name in names.chain([REPORT, MOTION, PREVIEW, "marks.svg"]) {
            let bytes = is_inside(folder, name).then(|| fs::read(folder.join(name)).ok()).flatten();
            record.files.extend(bytes.map(|bytes| (name.to_owned(), digest(&bytes))));
        }
        record
    }

    /// Whether Proveout wrote just these bytes under this name.
    pub fn wrote(&self, name: &str, bytes: &[u8]) -> bool {
        self.files.get(name).is_some_and(|known| *known == digest(bytes))
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}

/// FNV-1a. It is stored, so it must never change.
pub(super) fn digest(bytes: &[u8]) -> String {
    let hash = bytes.iter().fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{hash:016x}")
}
