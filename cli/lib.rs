//! Plans jobs for workshop machines and proves their programs against collision geometry.
//!
//! ```
//! let report = proveout::check("builtin:scenes/roads.ron")?;
//! assert!(report.is_proven());
//! println!("{} s, {} mm clear", report.jobs[0].duration_s, report.jobs[0].min_clearance_mm);
//! # Ok::<(), proveout::InputError>(())
//! ```
//!
//! What this page shows keeps working in later releases. The crates behind it promise nothing.

use std::path::Path;

use include_dir::{Dir, include_dir};
use proveout_core::files::Files;
pub use proveout_core::model::{Bases, Basis, Fact, JobReport, Report, Stats, Verdict};
use proveout_core::scene;
pub use proveout_core::{Finding, InputError, Severity};

static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets");
static SCENES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenes");

/// Plans and verifies every job of a scene, or verifies a machine program, as `proveout check` does.
///
/// A job that is refused is not an error: its verdict is in the report.
pub fn check(target: impl AsRef<Path>) -> Result<Report, InputError> {
    let jobs = scene::load(&files(), &target.as_ref().to_string_lossy(), None)?;
    scene::Job::check_all(&jobs)
}

/// The names of the built-in scenes that must be refused. For the binary and the tests.
#[doc(hidden)]
pub fn refused_examples() -> Vec<String> {
    let files = SCENES.get_dir("refused").into_iter().flat_map(Dir::files);
    let names = files
        .filter_map(|file| file.path().file_name()?.to_str())
        .filter(|name| name.ends_with(".ron"));
    names.map(|name| format!("builtin:scenes/refused/{name}")).collect()
}

/// The current folder, and the built-in assets and scenes. For the binary and the tests.
#[doc(hidden)]
pub fn files() -> Files {
    Files::new(|path| {
        let file = match path.split_once('/')? {
            ("assets", name) => ASSETS.get_file(name),
            ("scenes", name) => SCENES.get_file(name),
            _ => None,
        };
        file.map(|file| file.contents().to_vec())
    })
}
