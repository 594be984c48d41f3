//! Sewing patterns, from photos or files, laid out on cloth and cut with a tangential knife.

mod drawings;
mod layout;
mod sources;
mod toolpath;

pub use sources::{Source, is_source, read_source};

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Planned, Setup, Task};
use crate::controllers::gcode::{grbl, writer};
use crate::error::require_within;
use crate::files::Files;
use crate::formats::hpgl;
use crate::formats::pattern::ReadSettings;
use crate::formats::photo::TraceSettings;
use crate::geometry::{Pose, Vec2};
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::sheet::MARGINS;
use crate::materials::sheet::knife::Cutting;
use crate::model::{Program, rounded};
use crate::verify::Plan;
use crate::{InputError, Result};

pub const DEFAULT_MACHINE: &str = "cutter";
/// The usual width of dress cloth, in mm.
const USUAL_WIDTH: f64 = 1400.0;

/// How a piece may be turned from its grain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turns {
    /// Not at all, for cloth with a nap or a one-way print.
    OneWay,
    /// End for end.
    #[default]
    TwoWay,
    /// Across the grain too, for felt.
    FourWay,
}

/// The settings of a fabric job. Lengths are in mm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fabric {
    /// Photos, SVG and DXF files.
    pub patterns: Vec<String>,
    pub photo: TraceSettings,
    pub file: ReadSettings,
    /// The names of the pieces to cut; all of them if empty.
    pub pieces: Vec<String>,
    /// Added outside the sewing line, in place of any allowance that the pattern has.
    pub allowance: Option<f64>,
    /// How many times the pattern is cut as it is, and how many times mirrored.
    pub copies: usize,
    pub mirrored: usize,
    /// The grain of pieces that have no grain line, in degrees from the page's or photo's X.
    pub grain: Option<f64>,
    pub turns: Turns,
    /// Of the cloth, across the table and along it. By default 1400, and as long as it takes.
    pub width: Option<f64>,
    pub length: Option<f64>,
    pub thickness: f64,
    /// Which table's length to cut, counted from 1, when the pieces need several.
    pub lay: Option<usize>,
    /// Between pieces, and from the edge of the cloth.
    pub gap: f64,
    pub margin: f64,
    pub seed: u64,
    /// How hard the nester tries; 0 takes the first fit.
    pub effort: f64,
    /// In mm/s.
    pub speed: f64,
    /// How far a cut runs past its corner, where that is waste.
    pub overcut: f64,
    /// For notches whose depth the pattern does not give.
    pub notch_depth: f64,
    pub hpgl_units_per_mm: f64,
}

impl Default for Fabric {
    fn default() -> Self {
        Self {
            patterns: Vec::new(),
            photo: TraceSettings::default(),
            file: ReadSettings::default(),
            pieces: Vec::new(),
            allowance: None,
            copies: 1,
            mirrored: 0,
            grain: None,
            turns: Turns::default(),
            width: None,
            length: None,
            thickness: 1.0,
            lay: None,
            gap: 3.0,
            margin: 10.0,
            seed: 1,
            effort: 1.0,
            speed: 100.0,
            overcut: 1.0,
            notch_depth: 4.0,
            hpgl_units_per_mm: hpgl::UNITS_PER_MM,
        }
    }
}

impl Task for Fabric {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        let given = setup.given_program()?;
        let likely = given.as_ref().and_then(|program| grbl::knife_machine(program.main()));
        let table = Table::load(
            &setup.files,
            setup.machine.as_deref().or(likely).unwrap_or(DEFAULT_MACHINE),
        )?;
        let knife = table.knife().ok_or_else(|| {
            InputError::new(format!("{} has no knife", table.name))
                .with_hint(format!("use --machine {DEFAULT_MACHINE}"))
        })?;
        self.validate(knife.lift_height)?;
        if given.is_none() && self.patterns.is_empty() {
            return Err(InputError::new("a fabric job needs `patterns`, or else a `program`"));
        }
        let place = setup.work.unwrap_or_default().lying_flat("cloth")?;
        let work = place.pose();
        let room = room_on(&table, &work);
        let gathered = sources::gather(self, &setup.files)?;
        let (mut findings, mut drawings) = (gathered.findings, gathered.overlays);
        let margin =
            self.margin.max(if knife.offset > 0.0 { knife.offset + self.overcut } else { 0.0 });
        let lay = layout::lay_out(self, &gathered.pieces, room, margin)?;
        findings.extend(lay.findings);

        let stem = setup.file_stem();
        let cutting = Cutting {
            table,
            knife,
            cloth: lay.cloth,
            thickness: self.thickness,
            pieces: lay.pieces,
        };
        if !cutting.pieces.is_empty() {
            drawings.extend(drawings::all(&cutting, &stem, self.hpgl_units_per_mm)?);
        }
        let mut cell = cutting.cell(setup.margins.or(MARGINS)?);
        (cell.work, cell.obstacles) = (work, setup.fixtures(&work).collect());
        let program = match given {
            Some(given) => given,
            None => {
                let path = toolpath::plan(&cutting, self.overcut, self.speed);
                Program { files: vec![writer::write(&path, &cutting.table, &cell, &stem)?] }
            }
        };
        let (controller, material) = (cutting.controller(), Material::Cloth(Arc::new(cutting)));
        let plan = Plan {
            findings,
            stats: lay.stats,
            ..Plan::new(&setup.name, cell, controller, material, program)
        };
        Ok(Planned { plan, drawings, work: Some(place) })
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        self.patterns.iter_mut().collect()
    }
}

/// What `inspect` prints for a knife's program.
pub fn describe_program(files: &Files, machine: &str, bytes: &[u8]) -> Result<Value> {
    let read = grbl::read(bytes, &Table::load(files, machine)?, Fabric::default().thickness)?;
    let moves = read.reading.steps.iter().filter(|step| step.speed > 0.0).count();
    Ok(json!({
        "kind": "cutter program", "moves": moves, "duration_s": rounded(read.motion.duration()),
        "assumed": [format!("it is for the machine {machine}")],
    }))
}

/// How far the table reaches from the cloth's corner, along the cloth and across it.
fn room_on(table: &Table, work: &Pose) -> Vec2 {
    let travel = Vec2::from(table.travel);
    let corners = [Vec2::ZERO, travel * Vec2::X, travel, travel * Vec2::Y];
    corners
        .iter()
        .fold(Vec2::ZERO, |room, corner| room.max((work.inverse() * corner.extend(0.0)).truncate()))
}

impl Fabric {
    fn validate(&self, lift_height: f64) -> Result<()> {
        require_within("the allowance", self.allowance.unwrap_or(0.0), 0.0..=200.0)?;
        require_within(
            "the number of copies",
            self.copies.saturating_add(self.mirrored) as f64,
            1.0..=1000.0,
        )?;
        require_within("the grain", self.grain.unwrap_or(0.0), -360.0..=360.0)?;
        for size in [self.width, self.length].into_iter().flatten() {
            require_within("the size of the cloth", size, 10.0..=100_000.0)?;
        }
        require_within("the thickness", self.thickness, 0.05..=lift_height - 1.0)?;
        require_within("the gap", self.gap, 0.2..=200.0)?;
        require_within("the margin", self.margin, 0.0..=500.0)?;
        require_within("the effort", self.effort, 0.0..=10_000.0)?;
        require_within("the speed", self.speed, 0.5..=5_000.0)?;
        require_within("the overcut", self.overcut, 0.0..=20.0)?;
        require_within("the notch depth", self.notch_depth, 0.0..=30.0)?;
        require_within("the HPGL scale", self.hpgl_units_per_mm, 1.0..=1000.0)
    }
}

#[cfg(test)]
mod tests;
