//! What a program makes the axes and the tool do. A new kind of controller is registered here.

pub mod fanuc;
pub mod feed;
pub mod gcode;
pub mod mycobot;
pub mod singularity;

use std::sync::Arc;

use self::gcode::{State, print, table};
use crate::Result;
use crate::machines::printer::Printer;
use crate::machines::table::Table;
use crate::model::{Cell, Checks, CutterState, Motion, Program};

/// A machine's controller, with the settings that decide how it reads a program.
#[derive(Clone)]
pub enum Controller {
    /// With `start`, the program is sent to a printer in that state, in the middle of a job.
    Printer {
        printer: Arc<Printer>,
        start: Option<Box<State>>,
    },
    /// A knife is working while its tip is lower than `cloth`.
    Table {
        table: Box<Table>,
        cloth: f64,
    },
    Fanuc(Arc<fanuc::System>),
    MyCobot(Arc<mycobot::Arm>),
}

/// A program as its controller understands it.
pub struct Interpretation {
    pub motion: Arc<Motion>,
    pub commands: Commands,
}

/// What a driver sends, and what the tool does along the motion, in each controller's own terms.
pub enum Commands {
    Printer(Arc<print::Print>),
    Table(Box<table::Reading>),
    Fanuc(Box<fanuc::Loaded>),
    MyCobot(mycobot::Stream),
}

impl Commands {
    pub fn table(&self) -> Option<&table::Reading> {
        if let Self::Table(reading) = self { Some(reading) } else { None }
    }

    /// One for each waypoint, if the controller can drive a spindle.
    pub fn cutter_states(&self) -> Option<&[CutterState]> {
        match self {
            Self::Fanuc(loaded) => Some(&loaded.cutter),
            Self::Table(reading) if !reading.cutter.is_empty() => Some(&reading.cutter),
            _ => None,
        }
    }

    /// The motion through the program's own points, if the controller rounds their corners.
    pub fn programmed(&self) -> Option<&Motion> {
        self.fanuc().map(|loaded| &loaded.programmed)
    }

    pub fn fanuc(&self) -> Option<&fanuc::Loaded> {
        if let Self::Fanuc(loaded) = self { Some(loaded) } else { None }
    }

    /// When the tool's output is switched on and off.
    pub fn switches(&self, motion: &Motion) -> Vec<feed::Switch> {
        self.mycobot().map_or_else(|| feed::switches_of(motion), mycobot::Stream::switches)
    }

    pub fn mycobot(&self) -> Option<&mycobot::Stream> {
        if let Self::MyCobot(stream) = self { Some(stream) } else { None }
    }
}

impl Controller {
    /// Reads `program` as the controller would. The motion comes from the program's bytes alone,
    /// and whatever cannot be followed is an error among the `checks`.
    pub(crate) fn read(
        &self,
        cell: &Cell,
        program: &Program,
        checks: &mut Checks,
    ) -> Result<Interpretation> {
        match self {
            Self::Printer { printer, start } => print::read(program, printer, start.as_deref()),
            Self::Table { table, cloth } => table::read_files(program, table, *cloth, checks),
            Self::Fanuc(system) => {
                let (motion, loaded) = system.read(cell, program, checks)?;
                Ok(Interpretation {
                    motion: Arc::new(motion),
                    commands: Commands::Fanuc(Box::new(loaded)),
                })
            }
            Self::MyCobot(arm) => arm.read(cell, program, checks),
        }
    }
}
