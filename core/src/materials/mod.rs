//! What the tool does to the work. A new kind of material is registered here.

pub mod deposit;
pub mod sheet;
pub mod stock;

use std::sync::Arc;

use self::deposit::pen::Drawing;
use self::deposit::print::{self, Detour, Examined, Printing};
use self::sheet::knife::Cutting;
use self::sheet::laser::Burning;
use self::stock::{Milled, OnBed, Remains};
use crate::controllers::{Commands, Interpretation};
use crate::formats::stl;
use crate::model::scenery::Scenery;
use crate::model::{
    Body, Cell, Checks, JobReport, Locator, Obstacle, ObstacleKind, OutputFile, Role,
};
use crate::{InputError, Result};

/// The material of a job, the tool's effect on it, and the design that it should become.
#[derive(Clone)]
pub enum Material {
    Print(Printing),
    /// A print that stands half made, while the head moves around it.
    PausedPrint(Detour),
    Drawing(Drawing),
    Stock(Arc<Milled>),
    Routed(Arc<OnBed>),
    Cloth(Arc<Cutting>),
    Sheet(Arc<Burning>),
}

/// What a program has made of its material, where that is needed after the checks.
#[derive(Clone)]
pub enum Work {
    Printed(Arc<Examined>),
    /// The stock after the last cut, in the frame of the work.
    Machined(Arc<Remains>),
    /// The motion alone tells it.
    Traced,
}

impl Material {
    /// Follows the tool along the motion, and checks what it does to the work.
    pub(crate) fn examine(
        &self,
        locator: &Locator<'_>,
        commands: &Commands,
        checks: &mut Checks,
        memos: &stock::Memos,
    ) -> Result<Work> {
        match (self, commands) {
            (Self::Print(printing), Commands::Printer(print)) => {
                return printing.examine(locator, print, checks).map(Arc::new).map(Work::Printed);
            }
            (Self::Stock(milled), _) if let Some(states) = commands.cutter_states() => {
                let machined =
                    milled.examine(locator, states, commands.programmed(), checks, memos)?;
                return Ok(
                    machined.map_or(Work::Traced, |machined| Work::Machined(machined.remains))
                );
            }
            (Self::Routed(stock), Commands::Table(reading)) => {
                let rapids = reading.steps.iter().map(|step| step.rapid);
                let machined = stock.examine(locator, &reading.cutter, rapids, checks, memos)?;
                return Ok(machined.map_or(Work::Traced, Work::Machined));
            }
            (Self::PausedPrint(detour), Commands::Printer(moves)) => {
                detour.examine(locator, moves, checks);
            }
            (Self::Drawing(drawing), _) => {
                drawing.examine(locator, &commands.switches(locator.motion), checks);
            }
            (Self::Cloth(cutting), Commands::Table(reading)) => {
                cutting.examine(locator, &reading.steps, checks);
            }
            (Self::Sheet(burning), Commands::Table(reading)) => {
                burning.examine(locator, &reading.steps, checks)?;
            }
            _ => return Err(InputError::new("this controller cannot drive this tool")),
        }
        Ok(Work::Traced)
    }

    /// Whether [`Self::examine`] must be shown the fixtures: a clamp holds a piece that is cut
    /// free, and stops a beam.
    pub(crate) fn minds_fixtures(&self) -> bool {
        matches!(self, Self::Routed(_) | Self::Sheet(_))
    }

    /// What to try when `body` comes too near `obstacle`, where there is better advice than to
    /// move things apart.
    pub(crate) fn advice(&self, body: &Body, obstacle: &Obstacle) -> Option<&'static str> {
        Some(match (self, body.role, obstacle.kind) {
            (Self::Print(_), ..) => "move the print or the clip, or slice it for a smaller bed",
            (Self::Drawing(drawing), Role::Tip, ObstacleKind::Work) => drawing.advice(),
            (Self::Routed(_), Role::Tool, _) => {
                "move the clamp, or let the cutter stand out further"
            }
            (Self::Stock(_) | Self::Routed(_), Role::Tip, ObstacleKind::Fixture) => {
                "move the fixture, or raise the clearance plane if this is a rapid"
            }
            (Self::Stock(_), _, ObstacleKind::Table) => {
                "change the path, or set stand: false in the scene and give the real table as a fixture"
            }
            (Self::Cloth(_), ..) => {
                "move the clamp, or keep the pieces further from the edge with --margin"
            }
            (Self::Sheet(_), ..) => {
                "move it off the head's path, or keep the parts further from the edge with --margin"
            }
            _ => return None,
        })
    }

    /// Files that come of verifying, such as the machined stock. They are saved like drawings.
    pub(crate) fn exports(&self, work: &Work, report: &JobReport) -> Vec<OutputFile> {
        match (self, work) {
            (_, Work::Machined(remains)) => {
                vec![OutputFile::new("machined.stl", stl::write(remains.mesh()))]
            }
            (Self::Sheet(burning), _) => burning.guide(report),
            _ => Vec::new(),
        }
    }

    /// The work as it is made. It is asked for only when someone watches.
    pub(crate) fn scenery(
        &self,
        cell: &Arc<Cell>,
        played: &Arc<Interpretation>,
        work: &Work,
    ) -> Scenery {
        let motion = &played.motion;
        match (self, &played.commands, work) {
            (.., Work::Printed(examined)) => print::scenery(examined),
            (Self::Drawing(drawing), commands, _) => {
                drawing.scenery(cell, motion, &commands.switches(motion))
            }
            (Self::Routed(stock), _, Work::Machined(remains)) => {
                stock.scenery(cell, played, remains.mesh())
            }
            (Self::Stock(milled), ..) => milled.scenery(cell, played),
            (Self::Cloth(cutting), Commands::Table(reading), _) => {
                cutting.scenery(cell, motion, &reading.steps)
            }
            (Self::Sheet(burning), Commands::Table(reading), _) => {
                burning.scenery(cell, motion, &reading.steps)
            }
            _ => Scenery::default(),
        }
    }
}
