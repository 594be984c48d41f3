//! A machine as the app edits it: a machine file, whatever it was read from.

use std::fs;
use std::path::Path;

use proveout_core::files::{
    BUILTIN, Files, Reads, below_common_folder, file_name, file_stem, has_extension,
};
use proveout_core::formats::{backup, text};
use proveout_core::jobs::machine_file;
use proveout_core::machines::fanuc::{Robot, bare_tool};
use proveout_core::machines::mycobot;
use proveout_core::machines::printer::Printer;
use proveout_core::machines::source::Source;
use proveout_core::machines::table::{Head, Table};
use proveout_core::scene::{TaskSettings, write_whole};
use proveout_core::{InputError, Result};

use super::Document;

/// The fields by which a machine file names another file. None has more than one of them.
const REFERENCES: [&str; 3] = ["klipper_config", "urdf", "bodies"];
/// What a document is called while it is only in memory.
const UNSAVED: &str = "unsaved machine.ron";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Printer,
    Cutter,
    Laser,
    Plotter,
    Router,
    Fanuc,
    MyCobot,
}

impl Kind {
    /// The kinds that can do a job, the usual one first.
    pub fn for_job(task: &TaskSettings) -> &'static [Self] {
        match task {
            TaskSettings::Print(_) => &[Self::Printer],
            TaskSettings::Fabric(_) => &[Self::Cutter],
            TaskSettings::Sheets(_) => &[Self::Laser],
            TaskSettings::Roads(_) => &[Self::MyCobot, Self::Plotter],
            TaskSettings::Routing(_) => &[Self::Router],
            _ => &[Self::Fanuc],
        }
    }
}

#[derive(Clone)]
pub struct MachineFile {
    pub kind: Kind,
    pub name: String,
    /// Its model, or the size of its bed.
    pub summary: String,
    /// Any file that it names has an absolute name. A controller's backup has none.
    pub document: Option<Document>,
    /// What it was opened by.
    pub path: String,
    files: Files,
    /// The file that it names, and all that this leads to.
    companions: Vec<String>,
}

/// A file's name for a machine, without an extension.
pub fn stem_for(name: &str) -> String {
    let safe =
        |sign: char| if sign.is_alphanumeric() || " -_+()".contains(sign) { sign } else { '_' };
    let stem: String = name.trim().chars().take(60).map(safe).collect();
    if stem.is_empty() { "machine".to_owned() } else { stem.trim_end().to_owned() }
}

impl MachineFile {
    /// Opens whatever a job may name as its machine.
    pub fn open(files: &Files, machine: &str) -> Result<Self> {
        let path = files.absolute(&files.machine_file(machine)?);
        if backup::recognises(files, &path) {
            let Robot { name, model, .. } = Robot::load(files, Some(&path))?;
            let (files, companions) = (files.clone(), Vec::new());
            return Ok(Self {
                kind: Kind::Fanuc,
                name,
                summary: model,
                document: None,
                path,
                files,
                companions,
            });
        } else if has_extension(&path, "urdf") {
            let usual = Self::open(files, mycobot::DEFAULT_MACHINE)?;
            let named =
                |it: Document| it.with_string("urdf", &path).with_string("name", file_stem(&path));
            return Self::of(files, usual.document.map_or(Document::new(""), named), path);
        }
        let (file, source) = Source::find(files, &path)?;
        let mut document = Document::new(match source {
            Source::MachineFile(Some(_)) => {
                files.parse(&file, |bytes| Ok(text::decode(bytes)?.content.into_owned()))?
            }
            _ => machine_file::of_source(files, &file, &file)?,
        });
        if source == Source::Klipper {
            document = document.with_string("name", &Printer::load(files, &file)?.name);
        }
        for field in REFERENCES {
            if let Some(named) = document.string(field) {
                document = document.with_string(field, &files.beside(&file).absolute(&named));
            }
        }
        Self::of(files, document, path.clone()).map_err(|error| error.in_file(path))
    }

    pub fn is_built_in(&self) -> bool {
        self.path.starts_with(BUILTIN)
    }

    /// The same machine as `document` now has it, if the core takes that.
    pub fn changed(&self, document: Document) -> Result<Self> {
        Self::of(&self.files, document, self.path.clone())
    }

    fn of(files: &Files, document: Document, path: String) -> Result<Self> {
        let reads = Reads::default();
        let trial = files.clone().with_file(UNSAVED, document.text().into()).watched_by(&reads);
        let load = || -> Result<(Kind, String, String)> {
            Ok(match document.word("") {
                Some("Printer") => {
                    let printer = Printer::load(&trial, UNSAVED)?;
                    let bed = printer.bed.high() - printer.bed.low();
                    (
                        Kind::Printer,
                        printer.name,
                        format!("{:.0} × {:.0} × {:.0}", bed.x, bed.y, printer.height),
                    )
                }
                Some("Fanuc") => {
                    let Robot { name, model, .. } = Robot::load(&trial, Some(UNSAVED))?;
                    (Kind::Fanuc, name, model)
                }
                Some("MyCobot") => {
                    let (arm, _) =
                        mycobot::load(&trial, Some(UNSAVED), None, |_| Ok(bare_tool([0.0; 6])))?;
                    (Kind::MyCobot, arm.name, String::new())
                }
                _ => {
                    let Table { name, head, travel: [x, y], .. } = Table::load(&trial, UNSAVED)?;
                    let kind = match head {
                        Head::Knife(_) => Kind::Cutter,
                        Head::Laser(_) => Kind::Laser,
                        Head::Pen(_) => Kind::Plotter,
                        Head::Spindle(_) => Kind::Router,
                    };
                    (kind, name, format!("{x:.0} × {y:.0}"))
                }
            })
        };
        // The error's file, line and hint are about a text that the user does not see.
        let (kind, name, summary) =
            load().map_err(|error| InputError::new(error.message().replace('_', " ")))?;
        let named = REFERENCES.iter().find_map(|field| document.string(field));
        let named = named.filter(|name| !name.starts_with(BUILTIN));
        let companions = named.map(|name| reads.group_of(files, &name)).unwrap_or_default();
        Ok(Self {
            kind,
            name,
            summary,
            document: Some(document),
            path,
            files: files.clone(),
            companions,
        })
    }

    /// Writes it into `folder` with copies of the files that it names, and gives its path. Copies
    /// of what lies under `shared` may be links, since nothing there is ever changed in place.
    pub fn write_into(&self, folder: &Path, shared: Option<&Path>) -> Result<String> {
        let stem = stem_for(&self.name);
        let Some(mut document) = self.document.clone() else {
            return self.copy_backup(&folder.join(stem));
        };
        for (index, (from, name)) in
            self.companions.iter().zip(below_common_folder(&self.companions)).enumerate()
        {
            let name = format!("{stem}.files/{name}");
            let (to, may_link) =
                (folder.join(&name), shared.is_some_and(|it| Path::new(from).starts_with(it)));
            let is_linked = may_link
                && to.parent().is_some_and(|folder| fs::create_dir_all(folder).is_ok())
                && fs::hard_link(from, &to).is_ok();
            if !is_linked {
                write_whole(&to, &self.files.read(from)?)?;
            }
            if let Some(field) =
                REFERENCES.iter().find(|field| index == 0 && document.get(field).is_some())
            {
                document = document.with_string(field, &name);
            }
        }
        let path = folder.join(format!("{stem}.ron"));
        write_whole(&path, document.text().as_bytes()).map(|()| path.display().to_string())
    }

    /// A backup is a zip, or a folder with none inside it.
    fn copy_backup(&self, to: &Path) -> Result<String> {
        let Ok(entries) = Path::new(&self.path).read_dir() else {
            let to = to.with_added_extension("zip");
            return write_whole(&to, &self.files.read(&self.path)?)
                .map(|()| to.display().to_string());
        };
        for from in entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()) {
            let from = from.display().to_string();
            write_whole(&to.join(file_name(&from)), &self.files.read(&from)?)?;
        }
        Ok(to.display().to_string())
    }
}
