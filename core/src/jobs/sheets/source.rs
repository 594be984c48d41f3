//! The model at its real size, and the gaps that were met in slicing it.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Sheets, Unit};
use crate::error::require_within;
use crate::formats::model::Model;
use crate::geometry::polygon::Region;
use crate::geometry::slice::{Gap, Slicer};
use crate::geometry::{Aabb, Pose};
use crate::materials::sheet::assembly::place_text;
use crate::model::rounded;
use crate::{Finding, FindingKind, InputError, Result};

/// Outlines are thinned out to within this of the model, in mm.
pub(super) const FINENESS: f64 = 0.004;
/// In mm.
const LARGEST_MODEL: f64 = 10_000.0;
/// A model smaller than this, in mm, was probably drawn in another unit.
const DOUBTFULLY_SMALL: f64 = 15.0;

/// How the numbers of a model file become millimetres.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sizing {
    /// Unset, the file's own if it states one, or else mm.
    pub units: Option<Unit>,
    pub scale: Option<f64>,
    /// The length of the longest side, in place of units and scale.
    pub size: Option<f64>,
}

impl Sizing {
    /// What the model's coordinates are multiplied by.
    pub fn factor(&self, model: &Model) -> Result<f64> {
        let (drawn, scale) =
            (model.mesh.bounds().extents().max_element(), self.scale.unwrap_or(1.0));
        require_within("the scale", scale, 1e-6..=1e6)?;
        match self.size {
            None => Ok(self.units.map(Unit::in_mm).or(model.unit).unwrap_or(1.0) * scale),
            Some(_) if scale != 1.0 => {
                Err(InputError::new("a size and a scale are both given").with_hint("give one"))
            }
            Some(_) if drawn <= 0.0 => Err(InputError::new("the model is a single point")),
            Some(size) => {
                require_within("the size", size, 1.0..=LARGEST_MODEL).map(|()| size / drawn)
            }
        }
    }

    /// What to try, if nothing sets the size and the model looks as if it were not in mm.
    pub fn hint(&self, model: &Model) -> Option<String> {
        let size = model.mesh.bounds().extents().max_element();
        let is_assumed = *self == Self::default() && model.unit.is_none_or(|unit| unit == 1.0);
        (is_assumed && size < DOUBTFULLY_SMALL).then(|| unit_hint(size))
    }
}

pub(super) struct Source {
    pub slicer: Arc<Slicer>,
    pub bounds: Aabb,
    /// What to try, if the model looks as if it were not in mm.
    pub unit_hint: Option<String>,
    closable: f64,
    widest_gap: Mutex<Option<Gap>>,
}

impl Source {
    pub fn new(model: Model, settings: &Sheets) -> Result<Self> {
        let sizing = settings.sizing();
        let (factor, unit_hint) = (sizing.factor(&model)?, sizing.hint(&model));
        let size = model.mesh.bounds().extents().max_element() * factor;
        if !(settings.thickness..=LARGEST_MODEL).contains(&size) {
            let limit = match size > LARGEST_MODEL {
                true => format!("more than the limit of {LARGEST_MODEL} mm"),
                false => "less than the material is thick".to_owned(),
            };
            let message = format!("the model is {} mm across, {limit}", rounded(size));
            let usual = || "check --units, --scale and --size".to_owned();
            return Err(InputError::new(message).with_hint(unit_hint.unwrap_or_else(usual)));
        }
        let mesh = model.mesh.mapped(|vertex| vertex * factor);
        let slicer = Slicer::new(&mesh);
        if slicer.faces().next().is_none() {
            return Err(InputError::new("none of the model's faces has any area"));
        }
        Ok(Self {
            slicer: Arc::new(slicer),
            bounds: mesh.bounds(),
            unit_hint,
            closable: settings.close_gaps.unwrap_or(size / 100.0),
            widest_gap: Mutex::new(None),
        })
    }

    /// The sections at rising `levels` of the frame's Z. A gap that is too wide is an error.
    pub fn sections(&self, frame: &Pose, levels: &[f64]) -> Result<Vec<Region>> {
        let sections = self.slicer.slice(frame, levels);
        let mut widest = self.widest_gap.lock().unwrap_or_else(PoisonError::into_inner);
        let gaps = sections.iter().filter_map(|section| section.gap).chain(*widest);
        *widest = gaps.max_by(|a, b| a.width().total_cmp(&b.width()));
        if let Some(gap) = widest.filter(|gap| gap.width() > self.closable) {
            let hint = format!(
                "repair the mesh there, or bridge it with a straight line by --close-gaps {}",
                gap.width().ceil()
            );
            return Err(
                InputError::new(format!("the surface has {}", gap_text(&gap))).with_hint(hint)
            );
        }
        Ok(sections.into_iter().map(|section| section.region).collect())
    }

    /// What was assumed about the model, and what was mended in the sections so far.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(hint) = &self.unit_hint {
            let size = rounded(self.bounds.extents().max_element());
            findings.push(Finding::warning(
                FindingKind::Units,
                format!("the model is only {size} mm across; {hint}"),
            ));
        }
        let open = self.slicer.open_edges();
        if let Some(gap) = *self.widest_gap.lock().unwrap_or_else(PoisonError::into_inner) {
            let message = format!(
                "gaps in the surface were bridged by straight lines; the widest is {}",
                gap_text(&gap)
            );
            findings.push(Finding::warning(FindingKind::MeshGap, message).near(gap.ends[0]));
        } else if open > 0 {
            let message = format!("the mesh has {open} open edges, but every outline closed");
            findings.push(Finding::warning(FindingKind::MeshGap, message));
        }
        if let turned @ 1.. = self.slicer.turned_faces() {
            let message = format!("{turned} faces pointed inwards, and were turned");
            findings.push(Finding::note(FindingKind::FlippedFaces, message));
        }
        findings
    }
}

fn gap_text(gap: &Gap) -> String {
    let [from, to] = gap.ends.map(place_text);
    format!("a gap of {} mm from {from} to {to}", rounded(gap.width()))
}

fn unit_hint(size: f64) -> String {
    let metres = format!("in metres (--units m) it would be {:.0} mm", size * 1000.0);
    let inches = format!("in inches (--units inch) it would be {:.0} mm", size * 25.4);
    let guesses = if size < 2.0 { format!("{metres}, and {inches}") } else { inches };
    format!("{guesses}; or give its longest side with --size")
}
