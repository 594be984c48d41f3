//! The verdict, with its warnings and what was assumed. It is worded the same wherever it is shown.

use bevy_egui::egui::{Color32, Label, RichText, Ui};
use egui_phosphor::regular as icon;
use proveout_core::model::{Basis, JobReport};
use proveout_core::{FindingKind, Severity};

use super::style::{self, palette, strong};
use super::{cures, widgets, wording};
use crate::language::{t, tf};
use crate::machines;
use crate::session::{Session, Tab};
use crate::workshop::{Standing, Station};

/// The verdict's icon and colour. One with warnings is not plain green.
pub fn mark_of(ui: &Ui, station: &Station) -> (&'static str, Color32) {
    let (colours, standing) = (palette(ui), station.standing());
    let icon = match standing {
        Standing::Proven if station.warnings() > 0 => return (icon::SEAL_WARNING, colours.warn),
        Standing::Proven => icon::SEAL_CHECK,
        Standing::Refused => icon::X_CIRCLE,
        Standing::Proving => icon::HOURGLASS_MEDIUM,
        Standing::Unusable => icon::PENCIL_SIMPLE_LINE,
    };
    (icon, colours.of_standing(standing))
}

fn card(ui: &mut Ui, colour: Color32, add: impl FnOnce(&mut Ui)) {
    let fill = palette(ui).tint(colour);
    widgets::boxed(ui, fill, fill.lerp_to_gamma(colour, 0.25), |ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        add(ui);
    });
}

/// The verdict on a job that is proven, as a run holds it.
pub fn of_report(ui: &mut Ui, report: &JobReport) {
    let warnings = report.findings.iter().filter(|it| it.severity == Severity::Warning).count();
    let (icon, colour) = match warnings {
        0 => (icon::SEAL_CHECK, palette(ui).good),
        _ => (icon::SEAL_WARNING, palette(ui).warn),
    };
    card(ui, colour, |ui| {
        let verdict = Station::with_warnings(Standing::Proven.word(), warnings);
        widgets::beside(
            ui,
            colour,
            icon,
            strong(format!("{}: {verdict}", report.name)).color(colour),
        );
        figures(ui, report);
    });
}

/// A station's verdict, with the way on from it.
pub fn with_actions(ui: &mut Ui, session: &mut Session) {
    card(ui, mark_of(ui, session.workshop.station()).1, |ui| {
        words(ui, session.workshop.station());
        let station = session.workshop.station_mut();
        let standing = station.standing();
        let onward =
            if standing == Standing::Refused { t("See why") } else { t("See the warnings") };
        if standing == Standing::Proving && station.proving_for().is_some() {
            if widgets::button(ui, icon::X, t("Cancel")).clicked() {
                station.cancel();
            }
        } else if standing == Standing::Unusable && station.is_cancelled() {
            if widgets::primary(ui, icon::ARROW_CLOCKWISE, t("Prove again")).clicked() {
                station.doubt();
            }
        } else if standing == Standing::Unusable {
            cures::offer(ui, cures::of_error(station), session);
        } else if (standing == Standing::Refused || station.warnings() > 0)
            && widgets::button(ui, icon::ARROW_RIGHT, onward).clicked()
        {
            session.tab = Tab::Report;
        }
    });
}

fn words(ui: &mut Ui, station: &Station) {
    let (icon, colour) = mark_of(ui, station);
    widgets::beside(ui, colour, icon, strong(station.headline()).color(colour));
    let error = station.require_no_draft().err().or(station.error.clone());
    if let Some(shown) = station.current() {
        figures(ui, shown.outcome().report());
    } else if let Some(error) = error.filter(|_| station.standing() == Standing::Unusable) {
        ui.add(Label::new(wording::explained(&error, &station.job.settings.task)).wrap());
    } else {
        progress(ui, station);
    }
}

fn figures(ui: &mut Ui, report: &JobReport) {
    let (time, gap) = (style::clock(report.duration_s), format!("{:.2}", report.min_clearance_mm));
    let small =
        |ui: &mut Ui, words: String| ui.add(Label::new(RichText::new(words).small()).wrap());
    small(
        ui,
        tf(
            "On {machine}: {time}, least clearance {gap} mm",
            &[("machine", &machines::title_of(&report.machine)), ("time", &time), ("gap", &gap)],
        ),
    );
    let assumed = report.basis.iter().filter(|(_, basis)| **basis == Basis::Assumed);
    let facts: Vec<String> =
        assumed.map(|(fact, _)| wording::title(&fact.to_string()).to_lowercase()).collect();
    if !facts.is_empty() {
        small(ui, tf("Assumed of the machine: {facts}", &[("facts", &facts.join(", "))]));
    }
    let n = report.findings.iter().filter(|finding| finding.kind() == FindingKind::Assumed).count();
    if n > 0 {
        small(ui, tf("Assumptions about the job, in the report: {n}", &[("n", &n)]));
    }
    if report.findings.iter().any(|finding| finding.kind() == FindingKind::LeftOut) {
        small(ui, t("Some of the input is left out, as the report says.").to_owned());
    }
}

fn progress(ui: &mut Ui, station: &Station) {
    let seconds = station.proving_for().unwrap_or_default().as_secs_f32();
    let (stage, share) = station.stage().unwrap_or(("Planning", None));
    widgets::hint(
        ui,
        tf("{stage}, {n} s so far", &[("stage", &t(stage)), ("n", &seconds.round())]),
    );
    match share {
        Some(share) => widgets::bar(ui, share),
        None => widgets::waiting_bar(ui, seconds),
    }
}
