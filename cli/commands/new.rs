use std::path::PathBuf;

use clap::Args;
use proveout_core::{InputError, scene};

use crate::console::say;
use crate::status::{Result, Status};

const GUIDE: &str = "\
// A Proveout scene. Lengths are in mm, angles in degrees, and Z is up.
// File names are relative to this file; one that begins with builtin: is an example's.
// Put your own files in their place, then run `proveout check` or `proveout view` on it.
//
// Beside its `task`, a job may have:
//   machine: \"my_machine.ron\",
//   work: (at: (150, 0, 0), turn: (0, 0, 90)),   // where the work is, from the machine's base
//   margins: (tip: 0.3, tool: 2, links: 3, itself: 1),   // the least clearances
//   fixtures: [(name: \"clamp\", shape: Box(from: (0, 0, 0), to: (20, 40, 30)), on_work: true)],
//   program: \"from_another_tool.gcode\",   // to prove it as it is, and plan nothing
";

/// Write a commented scene to start from
#[derive(Args)]
pub struct New {
    #[arg(default_value = "roads", value_parser = ["roads", "milling", "printing", "fabric", "sheets"])]
    job: String,
    /// The file to write, which must not be there yet
    #[arg(short, long, value_name = "FILE", default_value = "scene.ron")]
    output: PathBuf,
}

impl New {
    pub fn run(self) -> Result {
        let path = self.output.display();
        if self.output.symlink_metadata().is_ok() {
            return Err(InputError::new("is there already")
                .in_file(path)
                .with_hint("name another file with -o")
                .into());
        }
        let example =
            proveout::files().read(&format!("builtin:scenes/{}.ron", self.job.to_lowercase()))?;
        let example =
            String::from_utf8_lossy(&example).replace("\"../assets/", "\"builtin:assets/");
        scene::write_whole(&self.output, format!("{GUIDE}{example}").as_bytes())?;
        say(&format!("Wrote {path}. To watch it: proveout view {path}"));
        Ok(Status::Done)
    }
}
