//! From a finding or an error to the setting or the object that can cure it.

use bevy_egui::egui::{Button, RichText, Ui};
use egui_phosphor::regular as icon;
use proveout_core::scene::JobSettings;
use proveout_core::{Finding, FindingKind};

use super::style::palette;
use super::{objects, wording};
use crate::language::{t, tf};
use crate::session::{Line, Object, Session, Tab};
use crate::workshop::Station;

/// More would hide the likeliest.
const MOST: usize = 4;

#[derive(Debug, Clone, PartialEq)]
pub enum Cure {
    /// By its label.
    Setting(String),
    Object(Object),
    /// The program's line, or the taught step that it comes from.
    Line(Line),
}

/// What cures a kind of finding whose message may name nothing: settings, of which each job has
/// some, and an object.
fn usual(kind: FindingKind) -> (&'static [&'static str], Option<Object>) {
    use FindingKind as Kind;
    let (work, machine) = (Some(Object::Work), Some(Object::Machine));
    match kind {
        Kind::Collision => (&["max tilt", "cutter length"], work),
        Kind::Reach | Kind::JointLimit | Kind::Travel | Kind::OffBed | Kind::BeyondCalibration => {
            (&[], work)
        }
        Kind::Singularity | Kind::BranchFlip | Kind::TurnNumber => (&["spin"], work),
        Kind::AxisSpeed | Kind::JointSpeed | Kind::Acceleration | Kind::Rate | Kind::TurnSpeed => {
            (&["speed", "reading feed mm min"], None)
        }
        Kind::GenericPrinter
        | Kind::OtherRobot
        | Kind::AssumedBodies
        | Kind::NoSuchNozzle
        | Kind::SafetyZone => (&[], machine),
        Kind::UnknownFrame => (&["controller user frames", "controller tool frames"], machine),
        Kind::MissingProgram => (&["programs"], None),
        Kind::Memory => (&["controller memory", "program lines"], None),
        Kind::StockCollision => (&["cutter length", "cutter flute length", "tools"], None),
        Kind::RapidInStock | Kind::StockMissed | Kind::StockTooSmall => (&["stock"], work),
        Kind::Gouge | Kind::LeftOver => (&["design", "cutter diameter"], None),
        Kind::CornerCut => (&["corner"], None),
        Kind::IntoBed => (&["stock", "into bed"], None),
        Kind::CutFree => (&["held"], None),
        Kind::Temperature | Kind::ColdExtrusion => (&["slicing temperature"], machine),
        Kind::InAir => (&["slicing supports"], None),
        Kind::OffModel | Kind::Misfit => (&["bbox"], None),
        Kind::CloseLines | Kind::Hairpin | Kind::ShortLine => (&["generalise", "size"], None),
        Kind::LeftOut => (&["size", "tactile spacing"], None),
        Kind::DoesNotFit | Kind::OffCloth | Kind::Lays => (&["width", "length"], None),
        Kind::TraceError | Kind::RaggedOutline => (&["photo threshold"], None),
        Kind::PartTooLarge | Kind::OffSheet => (&["sheet", "split"], None),
        Kind::PartTooThin | Kind::PartPinched | Kind::PartMisshapen => {
            (&["kerf", "thickness"], None)
        }
        Kind::NoAssemblyOrder | Kind::PartsOverlap | Kind::NotCovered => (&["mode"], None),
        Kind::PartNotHeld | Kind::SeparateObjects => (&["drop loose", "mode"], None),
        Kind::Units => (&["units"], None),
        _ => (&[], None),
    }
}

fn named_in(words: &str, settings: &JobSettings) -> Vec<Cure> {
    let fields = wording::settings_in(words, &settings.task).into_iter();
    // Stock is most often given by its size, which is done where the work is placed.
    let cure = |label: String| match label.as_str() {
        "stock" => Cure::Object(Object::Work),
        _ => Cure::Setting(label),
    };
    let mut cures: Vec<Cure> = fields.map(|setting| cure(setting.label())).collect();
    for (marks, object) in
        [(["--machine", "`machine`"], Object::Machine), (["--at ", "`work`"], Object::Work)]
    {
        cures.extend(marks.iter().any(|mark| words.contains(mark)).then_some(Cure::Object(object)));
    }
    cures
}

pub fn of_finding(finding: &Finding, settings: &JobSettings) -> Vec<Cure> {
    let is_meant = |name: &String| match &finding.bodies {
        Some(bodies) => bodies.contains(name),
        None => !name.is_empty() && finding.message.contains(&format!("the {name}")),
    };
    let fixtures = settings.fixtures.iter().enumerate().filter(|(_, own)| is_meant(&own.name));
    let mut cures: Vec<Cure> =
        fixtures.map(|(index, _)| Cure::Object(Object::Fixture(index))).collect();
    let (labels, object) = usual(finding.kind());
    // No setting changes a program that is given or taught, or takes a fixture out of the way.
    let is_planned = settings.program.is_none() && settings.taught.is_empty();
    let labels = if cures.is_empty() && is_planned { labels } else { &[] };
    cures.extend(named_in(&finding.message, settings));
    let marks: String = labels.iter().map(|label| format!("`{label}` ")).collect();
    for cure in named_in(&marks, settings).into_iter().chain(object.map(Cure::Object)) {
        if !cures.contains(&cure) {
            cures.push(cure);
        }
    }
    if finding.line > 0 {
        let line = Cure::Line(Line { file: finding.program.clone(), number: finding.line });
        let place = if settings.taught.is_empty() { cures.len().min(MOST - 1) } else { 0 };
        cures.insert(place, line);
    }
    cures
}

/// For a job that has no verdict.
pub fn of_error(station: &Station) -> Vec<Cure> {
    let Some(error) = station.require_no_draft().err().or(station.error.clone()) else {
        return Vec::new();
    };
    named_in(
        &format!("{} {}", error.message(), error.hint().unwrap_or_default()),
        &station.job.settings,
    )
}

/// A button for each, which leads there.
pub fn offer(ui: &mut Ui, cures: Vec<Cure>, session: &mut Session) {
    if cures.is_empty() {
        return;
    }
    let is_taught = !session.workshop.station().job.settings.taught.is_empty();
    ui.horizontal_wrapped(|ui| {
        for cure in cures.into_iter().take(MOST) {
            let (icon, name) = match &cure {
                Cure::Setting(label) => (icon::SLIDERS_HORIZONTAL, wording::title(label)),
                Cure::Object(object) => {
                    let (icon, name) = objects::heading_of(*object, session.workshop.station());
                    (icon, name.to_owned())
                }
                Cure::Line(_) if is_taught => (icon::HAND_POINTING, t("the step").to_owned()),
                Cure::Line(_) => (icon::CODE, t("the line").to_owned()),
            };
            let words = [icon.to_owned(), tf("Go to {name}", &[("name", &name)])];
            let [icon, words] =
                words.map(|words| RichText::new(words).small().color(palette(ui).accent));
            if ui.add(Button::new((icon, words))).clicked() {
                match cure {
                    Cure::Object(object) => session.choose(object),
                    Cure::Setting(label) => {
                        session.choose(Object::Job);
                        session.sought = Some(label);
                    }
                    Cure::Line(line) => {
                        session.tab = if is_taught { Tab::Teach } else { Tab::Program };
                        session.sought_line = Some(line);
                    }
                }
            }
        }
    });
}
