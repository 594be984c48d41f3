//! A print as a material, and the order of its checks.

use std::sync::Arc;

use super::insert::Insert;
use super::laid::Laid;
use super::slicing::Source;
use super::{bed, firmware, heat, likeness, original, plastic, remarks};
use crate::controllers::Controller;
use crate::controllers::gcode::print::Print;
use crate::formats::memory;
use crate::geometry::{Solid, Vec2};
use crate::machines::printer::{Kinematics, Printer};
use crate::model::{
    Basis, BodyId, Cell, Checks, Fact, Locator, Margins, Obstacle, ObstacleKind, Role, Stats,
    rounded,
};
use crate::{FindingKind, InputError, Result};

const MARGINS: Margins = Margins { tip: 0.1, tool: 0.5, links: 0.5, itself: 0.0 };
/// The memory that a move takes in the comparison with a model.
const LINE_BYTES: usize = 72;

/// A printer, and what is planned to happen to its print.
#[derive(Clone)]
pub struct Printing {
    pub printer: Arc<Printer>,
    pub inserts: Vec<Insert>,
    /// The layers, counted from 1, before which the host pauses.
    pub pauses: Vec<usize>,
    /// The model that it was sliced from, where that is known.
    pub source: Option<Source>,
    /// The G-code that the program is an edited copy of.
    pub original: Option<Arc<String>>,
    /// Whether it has been changed on purpose, and so is no longer its model.
    pub is_altered: bool,
}

/// A print that has been through the checks, and the plastic that it lays.
pub struct Examined {
    pub print: Arc<Print>,
    pub(super) laid: Laid,
}

impl Examined {
    /// The height of the highest thing on the bed before a move, clips and inserts included.
    pub fn top_before(&self, moves: usize) -> f64 {
        let clips = self.print.printer.clips.iter().map(|clip| clip.height);
        clips.fold(self.laid.top_before(moves), f64::max)
    }
}

impl Printing {
    pub fn new(printer: Printer) -> Self {
        Self {
            printer: Arc::new(printer),
            inserts: Vec::new(),
            pauses: Vec::new(),
            source: None,
            original: None,
            is_altered: false,
        }
    }

    /// The printer with its clips.
    pub fn cell(&self) -> Cell {
        let printer = &self.printer;
        let mut cell = Cell::new(printer.machine(), MARGINS);
        // The head rides on the gantry.
        cell.allow_parts_to_touch(["head", "gantry"]);
        cell.allow_parts_to_touch(["nozzle", "gantry"]);
        // The nozzle over the bed has a check of its own.
        ["nozzle", "head", "gantry"]
            .into_iter()
            .for_each(|part| cell.allow_parts_to_touch([part, "bed"]));
        for clip in &printer.clips {
            let (low, high) = (clip.area.low().extend(0.0), clip.area.high().extend(clip.height));
            let obstacle =
                Obstacle::new(&clip.name, ObstacleKind::Fixture, Solid::cuboid(low, high));
            Self::put_on_bed(&mut cell, obstacle);
        }
        let facts =
            [Fact::Travel, Fact::Bed, Fact::Head, Fact::Dynamics, Fact::Firmware, Fact::Tool];
        cell.rests_on(Basis::Assumed, &facts);
        if !printer.macros.is_empty() {
            cell.rests_on(Basis::User, &[Fact::Macros]);
        }
        cell.basis.extend(&printer.basis);
        cell
    }

    /// Adds an obstacle that goes wherever the bed goes.
    pub fn put_on_bed(cell: &mut Cell, obstacle: Obstacle) {
        let frame = cell.machine.mechanism.work_frame;
        let bed: Vec<BodyId> = cell
            .machine
            .ids_where(|body| frame > 0 && body.frame == frame && body.role == Role::Link);
        let id = cell.add(Obstacle { frame, ..obstacle });
        cell.allow_contact(&bed, &[id]);
    }

    pub fn controller(&self) -> Controller {
        Controller::Printer { printer: self.printer.clone(), start: None }
    }

    /// Whether the host pauses before a layer, counted from 1.
    pub fn pauses_before(&self, layer: usize) -> bool {
        self.pauses.contains(&layer) || self.inserts.iter().any(|put| put.before_layer == layer)
    }

    fn unchecked_motion(&self) -> Option<&'static str> {
        match self.printer.kinematics {
            Kinematics::Gantry
                if self.printer.klipper.is_some() || self.printer.stock_codes.is_some() =>
            {
                None
            }
            Kinematics::Gantry => Some(
                "A moving bed. The bed is taken to stand still; if it moves, only fixtures that ride on it are where the proof has them.",
            ),
            Kinematics::MovingBed => {
                Some("The print on the moving bed against things that stand beside the printer.")
            }
            Kinematics::Delta(_) => Some("The delta's arms against fixtures."),
        }
    }

    fn validate(&self, layers: usize) -> Result<()> {
        let mut planned =
            self.inserts.iter().map(|insert| &insert.before_layer).chain(&self.pauses);
        if let Some(layer) = planned.find(|layer| !(1..=layers).contains(*layer)) {
            return Err(InputError::new(format!("there is no layer {layer} to pause before"))
                .with_hint(format!("the layers are counted from 1 to {layers}")));
        }
        let usable = |insert: &Insert| {
            let near = |corner: &[f64; 2]| Vec2::from_array(*corner).length() < 1e5;
            (3..=10_000).contains(&insert.outline.len())
                && insert.outline.iter().all(near)
                && (0.001..1e5).contains(&insert.height)
        };
        if self.inserts.iter().all(usable) {
            return Ok(());
        }
        Err(InputError::new("an inserted object needs a height and at least three corners"))
    }

    pub(crate) fn examine(
        &self,
        locator: &Locator<'_>,
        print: &Arc<Print>,
        checks: &mut Checks,
    ) -> Result<Examined> {
        print.require_moves()?;
        self.validate(print.layers.len())?;
        memory::require("checking the print", bytes_to_check(print))?;
        let (mut findings, unchecked) = remarks::check(print);
        findings.extend(remarks::check_ending(print));
        let others = || {
            let laid = Laid::of(print, &self.inserts);
            let (moves, layers) = rayon::join(
                || {
                    let mut found = heat::check(print, locator);
                    found.extend(bed::check(print, locator).chain(firmware::check(print, locator)));
                    found.extend(laid.check(print, print, |index| index, locator));
                    found.extend(laid.check_probing(print, |index| index));
                    found
                },
                || plastic::check_layers(print, &laid.inserts),
            );
            (laid, moves, layers)
        };
        let (beads, (laid, moves, layers)) =
            rayon::join(|| plastic::check_beads(print, locator), others);
        findings.extend([moves, beads, layers].into_iter().flatten());
        let collides = findings.iter().any(|finding| finding.kind() == FindingKind::Collision);
        checks.least_clearance = Some(if collides { 0.0 } else { laid.least_headroom(print) });
        checks.findings.extend(findings);
        checks.unchecked.extend(unchecked);
        checks.unchecked.extend(self.unchecked_motion().map(String::from));
        checks.stats.extend(stats_of(print));
        if let Some(text) = &self.original {
            original::check(print, text, checks)?;
        } else if let Some(source) = &self.source {
            memory::require("comparing the print with its model", LINE_BYTES * print.moves.len())?;
            likeness::check(print, &source.model, !self.is_altered, checks);
        }
        Ok(Examined { print: print.clone(), laid })
    }
}

/// The checks hold a little for each move, the runs of beads in one layer, and a finding for each
/// note that is at fault.
fn bytes_to_check(print: &Print) -> usize {
    let layers = (0..print.layers.len()).map(|layer| print.moves_of(layer..layer + 1).len());
    16 * print.moves.len() + 150 * layers.max().unwrap_or(0) + 600 * print.notes.len()
}

/// The figures of a print, for reports and for `inspect`.
pub fn stats_of(print: &Print) -> Stats {
    let height = print.layers.iter().map(|layer| layer.z).fold(0.0, f64::max);
    let volume = print.filament * print.printer.filament_area();
    Stats::from([
        ("layers".into(), print.layers.len().into()),
        ("filament_mm".into(), rounded(print.filament).into()),
        ("filament_mm3".into(), rounded(volume).into()),
        ("height_mm".into(), rounded(height).into()),
        ("waiting_s".into(), print.waiting.round().into()),
    ])
}
