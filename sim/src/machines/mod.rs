//! The machines that the user can choose from: those that are built in, and their own.

mod file;

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::Duration;

use proveout_backends::Fault;
use proveout_backends::protocols::print_server::Moonraker;
use proveout_backends::run::ask;
use proveout_backends::transport::{self, Transcript};
use proveout_core::files::{Files, has_extension};
pub use proveout_core::formats::ron::Document;
use proveout_core::machines::own;
use proveout_core::machines::source::Source;
use proveout_core::scene::{Job, TaskSettings};
use proveout_core::{InputError, Result};

use self::file::stem_for;
pub use self::file::{Kind, MachineFile};
use crate::language::{later, t};

/// Each built-in machine's name, its kind, and what it is in words. The usual one of a kind is first.
pub const BUILT_IN: [(&str, Kind, &str); 15] = [
    ("fdm", Kind::Printer, later("Generic printer")),
    ("cutter", Kind::Cutter, later("Fabric cutter on GRBL")),
    ("cutter-hal", Kind::Cutter, later("Fabric cutter on grblHAL")),
    ("cutter-servo", Kind::Cutter, later("Fabric cutter with DC motors")),
    ("laser", Kind::Laser, later("Laser cutter on GRBL")),
    ("fdm-laser", Kind::Laser, later("Diode laser on a Marlin printer")),
    ("router", Kind::Router, later("CNC router on GRBL")),
    ("mycobot280", Kind::MyCobot, "MyCobot 280"),
    ("plotter", Kind::Plotter, later("Gantry with a 3D pen")),
    ("r2000ic", Kind::Fanuc, "FANUC R-2000iC/165F"),
    ("r2000ic-210f", Kind::Fanuc, "FANUC R-2000iC/210F"),
    ("r2000ic-125l", Kind::Fanuc, "FANUC R-2000iC/125L"),
    ("r2000ic-210l", Kind::Fanuc, "FANUC R-2000iC/210L"),
    ("r2000ic-rail", Kind::Fanuc, later("R-2000iC/165F on a rail")),
    ("r2000ic-turntable", Kind::Fanuc, later("R-2000iC/165F with a turntable")),
];
/// A draft outlives a crash and a holiday. A job that is saved has its own copy.
const DRAFTS_LAST: Duration = Duration::from_secs(60 * 24 * 3600);

/// What the window calls the machine that a report names.
pub fn title_of(name: &str) -> &str {
    BUILT_IN.iter().find(|(own, ..)| *own == name).map_or(name, |(.., title)| t(title))
}

/// The user's machines, and the drafts of those that they are changing.
pub struct Shelf {
    config: PathBuf,
}

impl Shelf {
    pub fn at(config: Option<&Path>) -> Result<Self> {
        let config = config.and_then(|folder| std::path::absolute(folder).ok());
        Ok(Self {
            config: config
                .ok_or_else(|| InputError::new("there is no folder to keep machines in"))?,
        })
    }

    fn drafts(&self) -> PathBuf {
        self.config.join("machine-drafts")
    }

    /// Each by its name and its path, with why it cannot be used if that is so.
    pub fn list(&self, files: &Files) -> Vec<(String, String, Result<MachineFile>)> {
        let opened =
            |(name, path): (String, String)| (name, path.clone(), MachineFile::open(files, &path));
        own::list(files, &self.config).into_iter().map(opened).collect()
    }

    /// The path of the user's machine for this task, if they have just one. A backup takes too long
    /// to open here.
    pub fn only_one_for(&self, task: &TaskSettings, files: &Files) -> Option<String> {
        let mut paths: Vec<String> =
            own::list(files, &self.config).into_iter().map(|(_, path)| path).collect();
        paths.retain(|path| {
            has_extension(path, "ron")
                && MachineFile::open(files, path)
                    .is_ok_and(|it| Kind::for_job(task).contains(&it.kind))
        });
        paths.pop().filter(|_| paths.is_empty())
    }

    pub fn holds(&self, path: &str) -> bool {
        Path::new(path).parent() == Some(&own::folder_in(&self.config))
    }

    pub fn is_draft(&self, path: &str) -> bool {
        Path::new(path).starts_with(self.drafts())
    }

    pub fn has_one_named(&self, name: &str) -> bool {
        let path = own::folder_in(&self.config).join(stem_for(name));
        ["", "ron", "zip"].iter().any(|extension| path.with_extension(extension).exists())
    }

    /// `name`, with a number after it if one of the machines has it already.
    pub fn free_name(&self, name: &str) -> String {
        let name: String = name.chars().take(50).collect();
        let mut names =
            (1..).map(|number| if number == 1 { name.clone() } else { format!("{name} {number}") });
        names.find(|name| !self.has_one_named(name)).unwrap_or_default()
    }

    /// Keeps a machine in place of any of its name, and gives its path.
    pub fn save(&self, machine: &MachineFile) -> Result<String> {
        machine.write_into(&own::folder_in(&self.config), None)
    }

    /// The same under a name that no other has.
    pub fn add(&self, machine: &MachineFile) -> Result<MachineFile> {
        let name = self.free_name(&machine.name);
        let mut added = machine.clone();
        added.document = added.document.map(|document| document.with_string("name", &name));
        added.name = name;
        added.path = self.save(&added)?;
        Ok(added)
    }

    pub fn remove(&self, path: &str) -> Result<()> {
        let own = Path::new(path);
        let removed = if own.is_dir() { fs::remove_dir_all(own) } else { fs::remove_file(own) };
        // Most machines have no such folder.
        let _ = fs::remove_dir_all(own.with_extension("files"));
        removed
            .map_err(|error| InputError::new(format!("cannot be removed: {error}")).in_file(path))
    }

    /// Writes a changed machine to a file of its own, so that the change is an edit of the job like
    /// any other: it takes the verdict away, can be undone, and is saved with the job.
    pub fn draft(&self, machine: &MachineFile) -> Result<String> {
        let mut hasher = DefaultHasher::new();
        (&machine.path, machine.document.as_ref().map(Document::text)).hash(&mut hasher);
        machine.write_into(
            &self.drafts().join(format!("{:016x}", hasher.finish())),
            Some(&self.config),
        )
    }

    pub fn forget_old_drafts(&self) {
        for draft in self.drafts().read_dir().into_iter().flatten().flatten() {
            let age = draft
                .metadata()
                .and_then(|about| about.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            if age.is_some_and(|age| age > DRAFTS_LAST) {
                // One that cannot be removed does no harm.
                let _ = fs::remove_dir_all(draft.path());
            }
        }
    }
}

/// What a job's scene is to call its machine. A machine file from another folder is first copied
/// among the scene's inputs, where it replaces nothing, so that the folder can be moved.
pub fn carried_along(job: &Job) -> Result<Option<String>> {
    let is_elsewhere = |path: &&String| Path::new(path).is_absolute() && has_extension(path, "ron");
    let named = job.settings.machine.as_ref().filter(is_elsewhere);
    let Some(machine) = named.and_then(|path| MachineFile::open(&job.files, path).ok()) else {
        return Ok(job.settings.machine.clone());
    };
    let file = format!("{}.ron", stem_for(&machine.name));
    let mut folders = (1..)
        .map(|number| if number == 1 { "inputs".to_owned() } else { format!("inputs/{number}") });
    let folder =
        folders.find(|folder| !job.files.path(folder).join(&file).exists()).unwrap_or_default();
    machine.write_into(&job.files.path(&folder), None)?;
    Ok(Some(format!("{folder}/{file}")))
}

/// The machine that a file describes. GRBL's settings do not say what the head carries, so for a
/// knife or a pen that is taken from the usual machine of the kind that is `wanted`.
pub fn described_by(files: &Files, path: &str, wanted: &[Kind]) -> Result<MachineFile> {
    let machine = MachineFile::open(files, path)?;
    let is_grbl = matches!(Source::find(files, path), Ok((_, Source::Grbl(_))));
    let is_wanted =
        |kind: &Kind| matches!(kind, Kind::Cutter | Kind::Plotter) && wanted.contains(kind);
    let Some((usual, ..)) = BUILT_IN
        .iter()
        .find(|(_, kind, _)| is_grbl && machine.kind == Kind::Router && is_wanted(kind))
    else {
        return Ok(machine);
    };
    let documents = machine.document.clone().zip(MachineFile::open(files, usual)?.document);
    let with_head =
        documents.and_then(|(own, usual)| Some(own.with("head", usual.get("head")?, &usual)));
    with_head.map_or(Ok(machine.clone()), |document| machine.changed(document))
}

/// Asks a machine what it is, at a serial port, a TCP address or Moonraker's URL. Nothing moves.
pub fn asked(files: &Files, port: &str, baud: u32, wanted: &[Kind]) -> Result<MachineFile> {
    let is_url = ["http://", "https://"].iter().any(|scheme| port.starts_with(scheme));
    let ask = || -> std::result::Result<_, Fault> {
        Ok(match is_url {
            true => {
                ("printer.cfg", Moonraker::new(port, Transcript::default())?.config()?.to_text())
            }
            false => ("answers.txt", ask::answers(&mut *transport::open(port, baud)?)?),
        })
    };
    let (name, answers) = ask().map_err(|fault| InputError::new(fault.to_string()))?;
    let machine = described_by(&files.clone().with_file(name, answers.into()), name, wanted)?;
    match machine.document.as_ref().filter(|_| !is_url) {
        Some(document) => {
            let firmware =
                document.word("firmware").or(document.word("controller")).unwrap_or("Marlin");
            let name = format!("{firmware} {}", machine.summary.replace(" × ", "x"));
            machine.changed(document.with_string("name", &name).with(
                "baud",
                &baud.to_string(),
                document,
            ))
        }
        None => Ok(machine),
    }
}
