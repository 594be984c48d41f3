//! Moves that are made in the middle of a print go through the same gate as the print.

use std::sync::Arc;

use super::{Printing, bed, heat, motion_of, remarks};
use crate::Result;
use crate::programs::Program;
use crate::programs::marlin::{Print, State};
use crate::show::Show;
use crate::verify::{Cell, Locator, Outcome, Plan, Process, Proven, Reading, verify};

struct Detour {
    job: Proven,
    printed_moves: usize,
    state: State,
}

/// Verifies `script` for a printer in `state` that has made the first `printed_moves` of `job`.
pub fn prove_detour(
    job: &Proven,
    printed_moves: usize,
    state: State,
    script: &str,
) -> Result<Outcome> {
    let process = Arc::new(Detour { job: job.clone(), printed_moves, state });
    let cell = Cell { process, ..job.cell().clone() };
    verify(Plan::new("detour", cell, Program::single("detour.gcode", script)))
}

impl Process for Detour {
    fn examine(&self, cell: &Cell, program: &Program) -> Result<Reading> {
        let (printing, examined) = Printing::of(&self.job)?;
        let text = Print::decode(program.main())?;
        let detour = Print::read_detour(text, printing.printer.clone(), self.state)?;
        let motion = motion_of(&detour);
        let locator = Locator { cell, program, motion: &motion };
        let printed = self.printed_moves.min(examined.print.moves.len());
        let (mut findings, unchecked) = remarks::check(&detour);
        findings.extend(heat::check(&detour, &locator));
        findings.extend(bed::check_depth(&detour, &locator));
        findings.extend(examined.laid.check(&examined.print, &detour, |_| printed, &locator));
        findings.extend(examined.laid.check_probing(&detour, |_| printed));
        Ok(Reading { motion, findings, unchecked, ..Reading::default() })
    }

    fn show(&self, _: &Outcome) -> Show {
        Show::default()
    }
}
