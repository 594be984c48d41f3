//! Machine files.

use std::path::Path;

use proveout_core::jobs::machine_file;
use proveout_core::{InputError, Result, scene};

use super::builtin::files;

/// Writes a short machine file, to which the user can add what no firmware knows.
///
/// `from` is a Klipper `printer.cfg` or its folder, the saved answers to `M503` and `M211` or to
/// `$$`, a slicer's profile or its G-code, or a built-in machine. `file` must not be there yet.
pub fn write_machine(from: &str, file: impl AsRef<Path>) -> Result<()> {
    let file = file.as_ref();
    if file.symlink_metadata().is_ok() {
        let error = InputError::new("is there already").in_file(file.display());
        return Err(error.with_hint("name another file with -o"));
    }
    scene::write_whole(
        file,
        machine_file::of_source(&files(), from, &file.to_string_lossy())?.as_bytes(),
    )
}
