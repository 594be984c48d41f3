//! Finding a slicer's program.
//!
//! Only the user can name one, with a flag or in the environment. A scene cannot, as opening
//! someone else's scene must not run their program.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::call::output_of;
use crate::materials::deposit::print::Slicer;
use crate::{InputError, Result};

const VARIABLE: &str = "PROVEOUT_SLICER";

/// Each slicer's names on the PATH, and where its installers put it on macOS and Windows.
const PLACES: [(Slicer, &[&str]); 3] = [
    (
        Slicer::Cura,
        &["CuraEngine", "/Applications/UltiMaker Cura.app/Contents/Resources/CuraEngine"],
    ),
    (
        Slicer::Prusa,
        &[
            "prusa-slicer",
            "PrusaSlicer",
            "prusa-slicer-console",
            "/Applications/PrusaSlicer.app/Contents/MacOS/PrusaSlicer",
            "/Applications/Original Prusa Drivers/PrusaSlicer.app/Contents/MacOS/PrusaSlicer",
            "C:\\Program Files\\Prusa3D\\PrusaSlicer\\prusa-slicer-console",
        ],
    ),
    (
        Slicer::Orca,
        &[
            "orca-slicer",
            "OrcaSlicer",
            "/Applications/OrcaSlicer.app/Contents/MacOS/OrcaSlicer",
            "C:\\Program Files\\OrcaSlicer\\orca-slicer",
        ],
    ),
];

pub(super) fn title(kind: Slicer) -> &'static str {
    match kind {
        Slicer::Cura => "CuraEngine",
        Slicer::Prusa => "PrusaSlicer",
        Slicer::Orca => "OrcaSlicer",
    }
}

/// The slicer at `given`, or else an installed one: of the `wanted` kind if there is such a wish.
pub(super) fn slicer(
    wanted: Option<Slicer>,
    prefers_prusa: bool,
    given: Option<&Path>,
) -> Result<(Slicer, PathBuf)> {
    if let Some(path) = given.map(Path::to_owned).or(std::env::var_os(VARIABLE).map(PathBuf::from))
    {
        let path = std::path::absolute(&path).unwrap_or(path);
        let kind = kind_of(&path).map_err(|error| error.in_file(path.display()))?;
        if given.is_some() || wanted.is_none_or(|wanted| wanted == kind) {
            return Ok((kind, path));
        }
    }
    let folders: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
            .filter(|folder| folder.is_absolute())
            .collect();
    let mut places = PLACES;
    places.swap(0, usize::from(prefers_prusa));
    for (kind, names) in
        places.into_iter().filter(|(kind, _)| wanted.is_none_or(|wanted| wanted == *kind))
    {
        let names = names.iter().map(|name| format!("{name}{}", std::env::consts::EXE_SUFFIX));
        // Joining a whole path to a folder gives that path.
        let mut paths = names.flat_map(|name| folders.iter().map(move |folder| folder.join(&name)));
        if let Some(path) = paths.find(|path| path.is_file()) {
            return Ok((kind, path));
        }
    }
    let missing = wanted.map_or("neither CuraEngine nor PrusaSlicer is".into(), |kind| {
        format!("{} is not", title(kind))
    });
    Err(InputError::new(format!("a model must be sliced, and {missing} on the PATH")).with_hint(format!(
        "install one (Debian and Ubuntu: `apt install cura-engine` or `apt install prusa-slicer`), name its \
         program with --slicer PATH or {VARIABLE}, or give G-code from any slicer"
    )))
}

/// Tells a slicer by its file's name, or else by what it says of itself.
fn kind_of(path: &Path) -> Result<Slicer> {
    const CLUES: [(&str, Slicer); 5] = [
        ("orca", Slicer::Orca),
        ("prusa", Slicer::Prusa),
        ("cura", Slicer::Cura),
        ("superslicer", Slicer::Prusa),
        ("slic3r", Slicer::Prusa),
    ];
    let named = |text: &str| {
        let text = text.to_lowercase();
        CLUES
            .iter()
            .filter_map(|(clue, kind)| Some((text.find(clue)?, *kind)))
            .min_by_key(|(at, _)| *at)
            .map(|(_, kind)| kind)
    };
    if !path.is_file() {
        return Err(InputError::new("there is no such program")
            .with_hint("name cura, prusa or orca, or the path of one of them"));
    }
    let asked = || {
        let said = output_of(Command::new(path).arg("--help")).ok()?;
        named(&String::from_utf8_lossy(&[said.stdout, said.stderr].concat()))
    };
    named(&path.file_name().unwrap_or_default().to_string_lossy())
        .or_else(asked)
        .ok_or_else(|| InputError::new("this program is not CuraEngine, PrusaSlicer or OrcaSlicer"))
}
