use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::settings::{PrintJob, Slicer};
use proveout::{InputError, Job, inspect};

use super::plan::write;
use super::planned;
use crate::status::Result;

/// Prove G-code from any slicer for an FDM printer, or slice a model first
#[derive(Args)]
pub struct Print {
    /// G-code, also .bgcode or .gcode.3mf; or an STL, OBJ or 3MF model with Z up
    #[arg(value_name = "MODEL_OR_GCODE")]
    input: String,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// fdm, a machine file, a printer.cfg, a saved M503, or a slicer's profile [default: a generic printer that fits the file]
    #[arg(long, value_name = "M")]
    machine: Option<String>,
    /// cura, prusa or orca, or the path of one of them [default: whichever is installed]
    #[arg(long, value_name = "NAME_OR_PATH")]
    slicer: Option<String>,
    #[command(flatten)]
    flags: Flags<PrintJob>,
}

impl Print {
    pub fn run(self) -> Result {
        let is_model = inspect::is_model(&self.input)?;
        if !is_model && ["scale", "size", "slicing"].iter().any(|field| self.flags.is_given(field))
        {
            let error = InputError::new("this is not a model, so it takes no slicing flags");
            return Err(error.in_file(&self.input).into());
        }
        let mut task = self.flags.settings;
        *(if is_model { &mut task.model } else { &mut task.gcode }) = Some(self.input.clone());
        let kinds = [("cura", Slicer::Cura), ("prusa", Slicer::Prusa), ("orca", Slicer::Orca)];
        let is_named = |(name, _): &(&str, _)| {
            self.slicer.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
        };
        task.slicing.slicer = kinds.into_iter().find(is_named).map(|(_, kind)| kind);
        let program = self.slicer.filter(|_| task.slicing.slicer.is_none());
        let stem = super::stem(&self.input);
        let name = stem.strip_suffix(".gcode").unwrap_or(&stem);
        let job_of = |task: PrintJob| {
            let job = self.machine.iter().fold(Job::new(name, task), Job::with_machine);
            program.iter().fold(job, Job::with_slicer)
        };
        if !is_model || program.is_none() {
            return write(job_of(task), &self.output);
        }
        // A scene cannot name a program to run, so it gets the sliced G-code as an input.
        let mut bare = PrintJob::default();
        (bare.model, bare.scale, bare.size) = (task.model.clone(), task.scale, task.size);
        (bare.slicing, bare.macros) = (task.slicing.clone(), task.macros.clone());
        let sliced = planned(&job_of(bare))?.programs().next().map(|file| file.bytes.to_vec());
        let gcode = format!("{name}.gcode");
        task.gcode = Some(gcode.clone());
        write(job_of(task).with_file(&gcode, sliced.unwrap_or_default()), &self.output)
    }
}
