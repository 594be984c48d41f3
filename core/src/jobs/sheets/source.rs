//! The model at its real size, and the gaps that were met in slicing it.

use std::sync::{Arc, Mutex, PoisonError};

use super::holes;
use super::settings::Sheets;
use super::sizing::LARGEST_MODEL;
use crate::formats::model::Model;
use crate::geometry::polygon::Region;
use crate::geometry::slice::{Gap, Slicer};
use crate::geometry::{Aabb, Mesh, Pose};
use crate::materials::sheet::assembly::place_text;
use crate::model::rounded;
use crate::{Finding, FindingKind, InputError, Result};

/// Outlines are thinned out to within this of the model, in mm.
pub(super) const FINENESS: f64 = 0.004;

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
        let slicer = Slicer::new(&mesh).without(&model.hollow.mapped(|vertex| vertex * factor));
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

    /// Another shape, whose gaps are judged in the same way.
    pub fn with_mesh(&self, mesh: &Mesh) -> Self {
        let (slicer, unit_hint) = (Arc::new(Slicer::new(mesh)), self.unit_hint.clone());
        Self {
            slicer,
            bounds: mesh.bounds(),
            unit_hint,
            closable: self.closable,
            widest_gap: Mutex::new(None),
        }
    }

    /// The model with its flat holes closed, if it has some and a section has met too wide a gap.
    pub fn mended(&self) -> Option<(Self, Finding)> {
        let widest = *self.widest_gap.lock().unwrap_or_else(PoisonError::into_inner);
        widest.filter(|gap| gap.width() > self.closable)?;
        let mut mesh = Mesh::from_triangles(self.slicer.faces());
        let closed = holes::close_flat(&mut mesh);
        let first = place_text(*closed.first()?);
        let message = format!(
            "{} flat hole(s) in the surface were closed, the first around {first}",
            closed.len()
        );
        Some((self.with_mesh(&mesh), Finding::warning(FindingKind::MeshGap, message)))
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
