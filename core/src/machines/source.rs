//! What `--machine` may name beside a machine file: whatever already describes the machine.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::printer::klipper::Klipper;
use super::printer::{FORMAT, Printer};
use crate::files::{BUILTIN, Files, file_name, file_stem};
use crate::formats::answers::{MarlinAnswers, saved_grbl};
use crate::formats::klipper::{self, Config};
use crate::formats::slicer_settings::SlicerSettings;
use crate::formats::{packed, ron, text};
use crate::model::{Basis, Fact};
use crate::{InputError, Result};

/// Where a folder may hold Klipper's configuration.
const CONFIGS: [&str; 3] = ["printer.cfg", "config/printer.cfg", "printer_data/config/printer.cfg"];
/// Configurations of these names are everybody's, so their printers are named for what they are.
const USUAL_CONFIG_NAMES: [&str; 3] = ["printer", "klipper", "moonraker"];
/// The words that machine files begin with.
const KINDS: [&str; 4] = ["Printer", "Table", "Fanuc", "MyCobot"];
/// How many profiles may inherit from each other.
const MAX_PARENTS: usize = 8;

/// The kinds of file that describe a machine.
#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// One of our own, with the word that it begins with.
    MachineFile(Option<String>),
    Klipper,
    Marlin(MarlinAnswers),
    /// The answer to `$$`.
    Grbl(BTreeMap<u32, f64>),
    /// A slicer's profile, or the settings in its G-code.
    Slicer(SlicerSettings),
}

impl Source {
    /// The file that `machine` stands for, and its kind.
    pub fn find(files: &Files, machine: &str) -> Result<(String, Self)> {
        let mut name = files.machine_file(machine)?;
        if files.path(&name).is_dir() {
            let found = CONFIGS
                .iter()
                .map(|config| format!("{name}/{config}"))
                .find(|config| files.path(config).is_file());
            name = found.ok_or_else(|| {
                InputError::new("this folder holds no printer.cfg")
                    .in_file(files.path(&name).display())
            })?;
        }
        let source = files.parse(&name, Self::of)?;
        Ok((name, source))
    }

    pub fn of(bytes: &[u8]) -> Result<Self> {
        let kind = ron::kind_of(bytes).filter(|kind| KINDS.contains(&kind.as_str()));
        let unpacked = packed::unpack(bytes, packed::plates(bytes).first().copied())?;
        let content = match text::decode(unpacked.as_deref().unwrap_or(bytes)) {
            Ok(text) if kind.is_none() => text.content,
            _ => return Ok(Self::MachineFile(kind)),
        };
        if klipper::recognises(&content) {
            return Ok(Self::Klipper);
        }
        let is_printer = |settings: &SlicerSettings| {
            settings
                .text(&["bed_shape", "printable_area", "printer_settings_id", "inherits"])
                .is_some()
        };
        let in_gcode = SlicerSettings::of_gcode(&content);
        if is_printer(&in_gcode) {
            return Ok(Self::Slicer(in_gcode));
        } else if let Some(grbl) = saved_grbl(bytes) {
            return Ok(Self::Grbl(grbl));
        } else if content.to_lowercase().contains("bed_shape")
            || content.trim_start().starts_with('{')
        {
            return Ok(Some(SlicerSettings::of_profile(bytes)?)
                .filter(is_printer)
                .map_or(Self::MachineFile(None), Self::Slicer));
        }
        Ok(MarlinAnswers::read(&content).map_or(Self::MachineFile(None), Self::Marlin))
    }

    /// The word that a machine file for it would begin with.
    pub fn kind(&self) -> Option<&str> {
        match self {
            Self::MachineFile(kind) => kind.as_deref(),
            Self::Grbl(_) => Some("Table"),
            Self::Klipper | Self::Marlin(_) | Self::Slicer(_) => Some("Printer"),
        }
    }
}

/// Which fields a printer's file has, whatever their values.
#[derive(Default, Deserialize)]
#[serde(default, rename = "Printer")]
struct Written {
    reach: Option<IgnoredAny>,
    bed: Option<IgnoredAny>,
    head: Option<IgnoredAny>,
    dynamics: Option<IgnoredAny>,
    firmware: Option<IgnoredAny>,
    hot_end: Option<IgnoredAny>,
}

impl Printer {
    /// Reads a built-in printer, a printer's file, or anything else that describes a printer.
    pub fn load(files: &Files, machine: &str) -> Result<Self> {
        let (name, source) = Source::find(files, machine)?;
        let mut printer = Self { fill_from_program: true, ..Self::default() };
        let described = match source {
            Source::MachineFile(None) => {
                let hint = "a printer is a machine file that begins with Printer, a Klipper printer.cfg, the saved \
                            answers to M503 and M211, or a slicer's profile";
                return files
                    .parse(&name, |bytes| Self::read(bytes, files, &name))
                    .map_err(|error| error.with_hint(hint));
            }
            Source::MachineFile(_) => {
                return files.parse(&name, |bytes| Self::read(bytes, files, &name));
            }
            Source::Grbl(_) => {
                Err(InputError::new("these are GRBL's settings, and this job needs a printer"))
            }
            Source::Klipper => read_klipper(files, &name)
                .and_then(|(config, saved)| Self::of_klipper(config, &saved, Basis::Configuration)),
            Source::Marlin(answers) => {
                printer.take_marlin(&answers, Basis::Configuration);
                Ok(printer)
            }
            Source::Slicer(settings) => {
                with_parents(settings, &files.beside(&name)).map(|settings| {
                    printer.take_slicer_settings(&settings, Basis::Configuration);
                    printer
                })
            }
        };
        let named = |printer: Self| {
            let stem = file_stem(&name);
            let is_telling = printer.klipper.is_none() || !USUAL_CONFIG_NAMES.contains(&stem);
            let name = if is_telling { text::one_line(stem) } else { printer.name.clone() };
            let printer = Self { name, ..printer };
            printer.validate().map(|()| printer)
        };
        described.and_then(named).map_err(|error| error.in_file(files.path(&name).display()))
    }

    fn read(bytes: &[u8], files: &Files, name: &str) -> Result<Self> {
        let mut printer: Self = ron::read(bytes, FORMAT)?;
        printer.validate()?;
        if !name.starts_with(BUILTIN) {
            let written: Written = ron::read(bytes, FORMAT).unwrap_or_default();
            // A file that leaves nothing to the program means its bed as the travel.
            let travel = written.reach.or(written.bed.filter(|_| !printer.fill_from_program));
            let facts = [
                (travel, Fact::Travel),
                (written.bed, Fact::Bed),
                (written.head, Fact::Head),
                (written.dynamics, Fact::Dynamics),
                (written.firmware, Fact::Firmware),
                (written.hot_end, Fact::Tool),
            ];
            if let Some(reach) =
                printer.reach.filter(|_| written.bed.is_none() && printer.fill_from_program)
            {
                printer.bed = reach.as_bed();
            }
            printer.basis.extend(
                facts.into_iter().filter_map(|(field, fact)| field.map(|_| (fact, Basis::User))),
            );
        }
        if let Some(config) = &printer.klipper_config {
            let (config, saved) = read_klipper(&files.beside(name), config)?;
            printer.klipper = Some(Klipper::new(config, &saved)?.into());
            printer.rests_on(Basis::Configuration, &[Fact::Macros]);
        }
        Ok(printer)
    }
}

/// The configuration, and the variables of `[save_variables]` if their file lies beside it.
pub fn read_klipper(files: &Files, name: &str) -> Result<(Config, BTreeMap<String, String>)> {
    let (config, beside) = (Config::read(files, name)?, files.beside(name));
    let file = config
        .get("save_variables", "filename")
        .map(file_name)
        .filter(|file| beside.path(file).is_file());
    let saved = file
        .map(|file| beside.parse(file, |bytes| Ok(text::decode(bytes)?.content.into_owned())))
        .transpose()?;
    let pairs = saved.iter().flat_map(|text| text.lines()).filter_map(|line| line.split_once('='));
    let saved =
        pairs.map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned())).collect();
    Ok((config, saved))
}

/// A profile holds only what differs from its parent, which may lie beside it.
fn with_parents(mut settings: SlicerSettings, folder: &Files) -> Result<SlicerSettings> {
    let mut parent = settings.text(&["inherits"]).map(str::to_owned);
    for _ in 0..MAX_PARENTS {
        let file = parent.as_deref().map(|parent| format!("{}.json", file_name(parent)));
        let Some(file) = file.filter(|file| folder.path(file).is_file()) else { break };
        let mut inherited = folder.parse(&file, SlicerSettings::of_profile)?;
        parent = inherited.text(&["inherits"]).map(str::to_owned);
        inherited.0.extend(settings.0);
        settings = inherited;
    }
    match (settings.polygon(&["bed_shape", "printable_area"]), parent) {
        (Some(_), _) => Ok(settings),
        (None, Some(parent)) => Err(InputError::new(format!(
            "this profile takes its bed from {}",
            text::quoted(&parent)
        ))
        .with_hint("put that profile's file beside it, or name G-code that was sliced with it")),
        (None, None) => Err(InputError::new("this profile has no bed")
            .with_hint("name the printer's profile, not that of a print or a filament")),
    }
}
