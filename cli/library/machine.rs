//! Machine files, and machines that are asked what they are.

use std::path::Path;

use proveout_backends::protocols::print_server::Moonraker;
use proveout_backends::run::ask;
use proveout_backends::transport::{self, Transcript};
use proveout_core::files::Files;
use proveout_core::jobs::machine_file;
use proveout_core::machines::own;
use proveout_core::{InputError, Result, scene};

use super::builtin::files;
use super::run::Error;

/// The rate that most controllers have.
const USUAL_BAUD: u32 = 115_200;

/// Writes a short machine file, to which the user can add what no firmware knows.
///
/// `from` is a Klipper `printer.cfg` or its folder, the saved answers to `M503` and `M211` or to
/// `$$`, a slicer's profile or its G-code, or a built-in machine. `file` must not be there yet.
pub fn write_machine(from: &str, file: impl AsRef<Path>) -> Result<()> {
    require_new(file.as_ref())?;
    write(&files(), &own::resolve(&files(), from), file.as_ref())
}

/// Asks a machine what it is, and writes that as [`write_machine`] does. Nothing moves.
///
/// `port` is a serial port or `tcp://HOST:PORT` with Marlin or GRBL on it, or Moonraker's URL.
/// Klipper's configuration is saved beside `file`, which names it.
pub fn ask_machine(
    port: &str,
    baud: Option<u32>,
    file: impl AsRef<Path>,
) -> std::result::Result<(), Error> {
    let (file, config) = (file.as_ref(), file.as_ref().with_extension("cfg"));
    require_new(file)?;
    if is_url(port) {
        require_new(&config)?;
        scene::write_whole(&config, klipper_config(port)?.as_bytes())?;
        return Ok(write(
            &files(),
            &format!("{}", std::path::absolute(&config).unwrap_or(config).display()),
            file,
        )?);
    }
    let answers = ask::answers(&mut *transport::open(port, baud.unwrap_or(USUAL_BAUD))?)?;
    Ok(write(&files().with_file("answers.txt", answers.into()), "answers.txt", file)?)
}

fn require_new(file: &Path) -> Result<()> {
    let error = || InputError::new("is there already").in_file(file.display());
    file.symlink_metadata().map_or(Ok(()), |_| Err(error().with_hint("name another file with -o")))
}

fn write(files: &Files, from: &str, file: &Path) -> Result<()> {
    scene::write_whole(
        file,
        machine_file::of_source(files, from, &file.to_string_lossy())?.as_bytes(),
    )
}

fn is_url(machine: &str) -> bool {
    ["http://", "https://"].iter().any(|scheme| machine.starts_with(scheme))
}

fn klipper_config(url: &str) -> std::result::Result<String, Error> {
    Ok(Moonraker::new(url, Transcript::default())?.config()?.to_text())
}

/// The files, and the name among them, of a machine that may be the URL of a Moonraker printer.
pub(super) fn fetched(machine: Option<&str>) -> Result<(Files, Option<String>)> {
    const NAME: &str = "moonraker.cfg";
    match machine.filter(|machine| is_url(machine)).map(klipper_config) {
        None => Ok((files(), machine.map(|machine| own::resolve(&files(), machine)))),
        Some(Ok(config)) => Ok((files().with_file(NAME, config.into()), Some(NAME.to_owned()))),
        Some(Err(Error::Input(error))) => Err(error),
        Some(Err(Error::Machine(fault))) => {
            Err(fault.hint.into_iter().fold(InputError::new(fault.message), InputError::with_hint))
        }
    }
}
