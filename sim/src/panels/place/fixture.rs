//! The settings of one fixture: its name, its sizes and its place.

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_core::InputError;
use proveout_core::files::file_name;
use proveout_core::formats::text::one_line;
use proveout_core::geometry::Vec3;
use proveout_core::model::rounded;
use proveout_core::scene::{Fixture, FixtureShape};
use proveout_core::settings::Unit;

use super::numbers::{Numbers, SIZES};
use crate::language::t;
use crate::panels::field::Field;
use crate::panels::widgets;
use crate::session::{Object, Session};
use crate::workshop::{Freedom, Station, holding, moving};

pub fn show(ui: &mut Ui, session: &mut Session, index: usize) {
    let station = session.workshop.station_mut();
    let mut settings = station.job.settings.clone();
    let Some(shown) = settings.fixtures.get(index).map(on_its_foot) else { return };
    let mut fixture = shown.clone();
    let mut numbers =
        Numbers { owner: format!("{} {}", t("Fixture"), index + 1), drafts: &mut station.drafts };
    widgets::row(ui, t("Name"), |ui| {
        let is_taken = |name: &str| {
            settings
                .fixtures
                .iter()
                .enumerate()
                .any(|(other, it)| other != index && it.name == name)
        };
        let parse = |words: &str| match one_line(words.trim()) {
            name if name.is_empty() || is_taken(&name) => {
                Err(InputError::new(t("each fixture needs a name of its own")))
            }
            name => Ok(name),
        };
        let (written, width) = (fixture.name.clone(), ui.available_width() - 14.0);
        let field =
            Field { label: &numbers.label(t("Name")), written, hint: "", has_lines: false, width };
        fixture.name = field.show(ui, numbers.drafts, parse).unwrap_or(shown.name.clone());
    });
    widgets::section(ui, t("Size"));
    sizes(ui, &mut numbers, &mut fixture.shape);
    widgets::section(ui, t("Place"));
    fixture.place = numbers.place(ui, fixture.place, Freedom::ALL).unwrap_or(fixture.place);
    attachment(ui, station, &mut fixture);
    ui.add_space(4.0);
    let [is_fitted, is_set_down, is_copied, is_removed] = ui
        .horizontal_wrapped(|ui| {
            let holds = moving::holds_work(&fixture.shape);
            [
                holds && widgets::button(ui, icon::MAGNET, t("Fit to the work")).clicked(),
                !holds && widgets::button(ui, icon::ARROW_LINE_DOWN, t("Set it down")).clicked(),
                widgets::button(ui, icon::COPY, t("Duplicate")).clicked(),
                widgets::danger(ui, icon::TRASH, t("Remove")).clicked(),
            ]
        })
        .inner;
    if is_fitted {
        holding::fit(station, &mut fixture);
    }
    if fixture != shown {
        settings.fixtures[index] = fixture.clone();
    }
    let mut chosen = Object::Fixture(index);
    if is_set_down {
        settings = moving::set_down(station, settings, index);
    } else if is_copied {
        fixture.name = holding::free_name(&settings, &fixture.name);
        chosen = Object::Fixture(settings.fixtures.len());
        settings.fixtures.push(fixture);
    } else if is_removed {
        // The later fixtures have other numbers now.
        Numbers { owner: t("Fixture").to_owned(), drafts: &mut station.drafts }.forget();
        settings.fixtures.remove(index);
        chosen = Object::Work;
    }
    if settings.fixtures != station.job.settings.fixtures {
        station.edit(settings);
    }
    session.chosen = chosen;
}

/// The same fixture with the origin of a block or a post at its foot, so that its position says
/// where it stands, and it turns about itself.
fn on_its_foot(fixture: &Fixture) -> Fixture {
    let mut moved = fixture.clone();
    let (foot, ends) = match &mut moved.shape {
        FixtureShape::Box { from, to } => {
            (Vec3::from(*from).midpoint((*to).into()).with_z(from[2].min(to[2])), [from, to])
        }
        FixtureShape::Cylinder { from, to, .. } => (Vec3::from(*from), [from, to]),
        _ => return moved,
    };
    for end in ends {
        *end = (Vec3::from(*end) - foot).into();
    }
    moved.place.at = (fixture.place.pose() * foot).to_array().map(rounded);
    moved
}

fn attachment(ui: &mut Ui, station: &Station, fixture: &mut Fixture) {
    let pose = station.frame_of(fixture) * fixture.place.pose();
    if ui.checkbox(&mut fixture.on_work, t("Attached to the work")).changed() {
        fixture.place = moving::place_at(&station.frame_of(fixture).inv_mul(&pose));
    }
    let words = match fixture.on_work {
        true => t("It moves with the work, and is measured from the work's zero."),
        false => t("It stays when the work moves, and is measured from the machine's base."),
    };
    widgets::hint(ui, words);
}

fn sizes(ui: &mut Ui, numbers: &mut Numbers<'_>, shape: &mut FixtureShape) {
    let mut sizes = |rows: &mut [(&str, &mut f64)]| {
        rows.iter_mut().for_each(|(label, value)| numbers.size(ui, label, value))
    };
    match shape {
        FixtureShape::Clamp(it) => sizes(&mut [
            (t("Length"), &mut it.length),
            (t("Width"), &mut it.width),
            (t("Thickness"), &mut it.thickness),
            (t("Grip on the work"), &mut it.grip),
            (t("Stud above the bar"), &mut it.stud),
            (t("Drop to the table"), &mut it.drop),
        ]),
        FixtureShape::Vice(it) => sizes(&mut [
            (t("Opening"), &mut it.opening),
            (t("Jaw width"), &mut it.width),
            (t("Jaw height"), &mut it.jaw_height),
            (t("Jaw thickness"), &mut it.jaw_thickness),
            (t("Height of the base"), &mut it.base),
        ]),
        FixtureShape::Screw(it) => sizes(&mut [
            (t("Diameter"), &mut it.diameter),
            (t("Length"), &mut it.length),
            (t("Head diameter"), &mut it.head_diameter),
            (t("Head height"), &mut it.head_height),
        ]),
        FixtureShape::Cylinder { from, to, diameter } => {
            let way = Vec3::from(*to) - Vec3::from(*from);
            let mut length = way.length();
            sizes(&mut [(t("Diameter"), diameter), (t("Length"), &mut length)]);
            if length != way.length() {
                *to = (Vec3::from(*from) + way.normalize_or(Vec3::Z) * length)
                    .to_array()
                    .map(rounded);
            }
        }
        FixtureShape::Box { from, to } => {
            let shown: [f64; 3] = (Vec3::from(*to) - Vec3::from(*from)).abs().into();
            let mut size = shown;
            numbers.each(ui, t("Size"), (Unit::Mm, SIZES), &mut size, [true; 3]);
            if size != shown {
                (*from, *to) = (
                    [-size[0] / 2.0, -size[1] / 2.0, 0.0],
                    [size[0] / 2.0, size[1] / 2.0, size[2]],
                );
            }
        }
        FixtureShape::Mesh { file } => widgets::hint(ui, file_name(file)),
        _ => {}
    }
}
