//! From a model to its parts, each in its place on a sheet.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::design::{Blank, Design};
use super::layout::{self, Layout};
use super::settings::{Mode, Sheets};
use super::source::Source;
use super::{fit_test, guided, interlock, lettering, split, stack, waffle};
use crate::formats::model::Model;
use crate::geometry::{Pose, Rotation, Vec2};
use crate::jobs::nesting::Placement;
use crate::materials::sheet::assembly::{Assembly, Joining, named};
use crate::materials::sheet::laser::{Laid, Product};
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result, Severity};

const MAX_PARTS: usize = 5000;

/// The sheets and their parts. With an error among the findings, there may be none.
pub(super) fn plan(
    model: Model,
    settings: &Sheets,
    size: Vec2,
    findings: &mut Vec<Finding>,
    stats: &mut Stats,
) -> Result<(Layout, Product)> {
    let mut source = Source::new(model, settings)?;
    let Design { mut blanks, findings: of_design, model } =
        design(&source, settings).or_else(|error| {
            let (mended, finding) = source.mended().ok_or(error)?;
            findings.push(finding);
            source = mended;
            design(&source, settings)
        })?;
    let is_explained = of_design.iter().any(|finding| finding.severity == Severity::Error);
    // These are places in the model, and a mark belongs on a sheet.
    findings.extend(
        source.findings().into_iter().chain(of_design).map(|f| Finding { position: None, ..f }),
    );
    if blanks.is_empty() && !is_explained {
        let advice = source.unit_hint.as_deref().unwrap_or("make it larger with --size");
        let message = format!("no piece of the model is large enough to cut; {advice}");
        findings.push(Finding::error(FindingKind::NoParts, message));
    }
    if settings.split && blanks.len() <= MAX_PARTS {
        let (pieces, finding) = split::to_fit(blanks, size, settings);
        findings.extend(finding);
        blanks = pieces;
    }
    if blanks.len() > MAX_PARTS {
        let message = format!("{} parts are more than the limit of {MAX_PARTS}", blanks.len());
        return Err(InputError::new(message).with_hint("use thicker material, or another mode"));
    }
    if settings.labels {
        findings.extend(add_labels(&mut blanks));
    }
    let mut plates: Vec<_> = blanks.iter().map(|blank| blank.plate.clone()).collect();
    if settings.fit_test && !blanks.is_empty() {
        blanks.extend(fit_test::blanks(settings));
    }
    let layout = layout::lay_out(&blanks, size, settings, findings).unwrap_or_else(|parts| {
        let labels = named(parts.iter().map(|&(part, _)| blanks[part].plate.label.as_str()));
        findings.push(layout::too_large(&labels, &parts, size, settings));
        plates.clear();
        Layout::default()
    });
    let area = plates.iter().fold(0.0, |sum, plate| sum + plate.shape.area());
    stats.insert("parts".to_owned(), plates.len().into());
    stats.insert("part_area_mm2".to_owned(), rounded(area).into());
    let laid = |(blank, at): (Blank, &Placement)| Laid {
        plate: blank.plate,
        sheet: at.sheet,
        on_sheet: Pose::from_parts(at.shift.extend(0.0), Rotation::from_rotation_z(at.turn)),
    };
    let joining = match settings.mode {
        Mode::Stack => Joining::Glue,
        Mode::Guided => Joining::Jig,
        Mode::Interlock | Mode::Waffle => Joining::Friction,
    };
    let product = Product {
        parts: blanks.into_iter().zip(&layout.placements).map(laid).collect(),
        assembly: Assembly { plates, joining, up: settings.up() },
        model: model.unwrap_or(source.slicer),
        fills_model: settings.mode == Mode::Interlock,
        may_leave_out: settings.drop_loose,
        kerf: settings.kerf(),
        least_width: settings.least_width,
        steps: OnceLock::new(),
    };
    Ok((layout, product))
}

fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    match settings.mode {
        Mode::Stack => stack::design(source, settings),
        Mode::Guided => guided::design(source, settings),
        Mode::Interlock => interlock::design(source, settings),
        Mode::Waffle => waffle::design(source, settings),
    }
}

/// Engraves each part's label, and names the parts that have no room for one.
fn add_labels(blanks: &mut [Blank]) -> Option<Finding> {
    let is_left_bare = |blank: &mut Blank| {
        let mut areas = blank.label_area.iter().chain([&blank.plate.shape]);
        let strokes = areas.find_map(|area| lettering::fitted(&blank.plate.label, area));
        let label = strokes.is_none().then(|| blank.plate.label.clone());
        blank.scores.extend(strokes.into_iter().flatten());
        label
    };
    let bare: Vec<String> = blanks.par_iter_mut().filter_map(is_left_bare).collect();
    let parts = named(bare.iter().map(String::as_str));
    let message =
        format!("there is no room for a label on {parts}; the guide's sheet maps name every part");
    (!bare.is_empty()).then(|| Finding::note(FindingKind::NoLabel, message))
}
