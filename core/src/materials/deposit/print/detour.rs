//! Moves that are made in the middle of a print go through the same gate as the print.

use std::sync::Arc;

use super::printing::Examined;
use super::{bed, firmware, heat, remarks};
use crate::controllers::gcode::print::Print;
use crate::model::{Checks, Locator};

/// A print of which the first `printed_moves` have been made.
#[derive(Clone)]
pub struct Detour {
    pub examined: Arc<Examined>,
    pub printed_moves: usize,
}

impl Detour {
    pub(crate) fn examine(&self, locator: &Locator<'_>, detour: &Print, checks: &mut Checks) {
        let Examined { print, laid } = &*self.examined;
        let printed = self.printed_moves.min(print.moves.len());
        let (findings, unchecked) = remarks::check(detour);
        checks.unchecked.extend(unchecked);
        checks.findings.extend(findings);
        checks.findings.extend(heat::check(detour, locator));
        checks.findings.extend(firmware::check(detour, locator));
        checks.findings.extend(bed::check_depth(detour, locator));
        checks.findings.extend(laid.check(print, detour, |_| printed, locator));
        checks.findings.extend(laid.check_probing(detour, |_| printed));
    }
}
