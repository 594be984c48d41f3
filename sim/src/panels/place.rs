//! The page on which the work and the fixtures are placed, by typing or by dragging.

use bevy_egui::egui::{Label, Ui};
use proveout_core::geometry::{Pose, Vec3};
use proveout_core::jobs::Place;
use proveout_core::model::{ObstacleKind, rounded};
use proveout_core::scene::{Fixture, FixtureShape, JobSettings};
use proveout_core::settings::Unit;

use super::field::Field;
use super::style;
use crate::contacts::Ray;
use crate::session::Session;
use crate::workshop::{Drafts, Station};

/// A new fixture is a block of this side, in mm.
const BLOCK: f64 = 30.0;

#[derive(Debug, Clone, PartialEq)]
enum Thing {
    Work,
    Fixture(String),
}

#[derive(Default)]
pub struct Placer {
    /// What is being dragged, where it was seized, and the settings before that.
    held: Option<(Thing, Vec3, JobSettings)>,
    /// A fixture that is to settle, as soon as its colliders are there.
    falling: Option<String>,
}

impl Placer {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.label("Drag the work or a fixture in the picture, or type its place in mm and degrees.");
        contacts(ui, session);
        let station = session.workshop.station_mut();
        let (mut settings, mut changed) = (station.job.settings.clone(), false);
        if let Some(mut place) = station.work_place() {
            style::heading(ui, "Work");
            if edit_place(ui, "work", &mut place, &mut station.drafts) {
                (settings.work, changed) = (Some(place), true);
            }
            if settings.work.is_some() && ui.button("Let the planner place it").clicked() {
                (settings.work, changed) = (None, true);
            }
        }
        settings.fixtures.retain_mut(|fixture| {
            style::heading(ui, &fixture.name);
            let (name, drafts) = (format!("fixture {}", fixture.name), &mut station.drafts);
            changed |= edit_place(ui, &name, &mut fixture.place, drafts);
            if let FixtureShape::Box { from, to } = &mut fixture.shape {
                changed |= numbers(ui, [&name, "from"], Unit::Mm, from, drafts)
                    | numbers(ui, [&name, "to"], Unit::Mm, to, drafts);
            }
            let row = ui.horizontal(|ui| {
                [ui.button("Let it settle").clicked(), ui.button("Remove").clicked()]
            });
            if row.inner[0] {
                self.falling = Some(fixture.name.clone());
            }
            if row.inner[1] {
                drafts.retain(|label, _| !label.starts_with(&format!("{name}:")));
                changed = true;
            }
            !row.inner[1]
        });
        ui.add_space(8.0);
        if ui.button("Drop a block").clicked()
            && let Some(block) = new_block(station)
        {
            self.falling = Some(block.name.clone());
            settings.fixtures.push(block);
            changed = true;
        }
        if changed {
            station.edit(settings);
        }
        if let Some(name) = self.falling.take() {
            self.falling = settle(&name, session).is_none().then_some(name);
        }
    }

    /// Seizes what `ray` points at, and says whether that can be moved. Rays are in the machine's base.
    pub fn seize(&mut self, ray: &Ray, session: &mut Session) -> bool {
        let picked =
            session.with_colliders(|colliders, moment| colliders.pick(moment, ray)).flatten();
        let station = session.workshop.station();
        let Some(shown) = &station.shown else { return false };
        let obstacle = picked.and_then(|(distance, index)| {
            Some((&shown.outcome().cell().obstacles[index?], ray.at(distance)))
        });
        // Stock and cloth are not obstacles, so they are seized by the top of their box.
        let work = shown.work_bounds.transform_by(&station.work_shift());
        let on_work = ray
            .at_height(work.maxs.z)
            .filter(|point| work.contains_local_point(point.with_z(work.maxs.z)));
        let seized = match obstacle {
            Some((own, point))
                if station.job.settings.fixtures.iter().any(|fixture| fixture.name == own.name) =>
            {
                Some((Thing::Fixture(own.name.clone()), point))
            }
            Some((own, point)) if own.kind == ObstacleKind::Work => Some((Thing::Work, point)),
            _ => on_work.map(|point| (Thing::Work, point)),
        };
        let seized =
            seized.filter(|(thing, _)| *thing != Thing::Work || station.work_place().is_some());
        self.held = seized.map(|(thing, point)| {
            (
                thing,
                point,
                JobSettings { work: station.work_place(), ..station.job.settings.clone() },
            )
        });
        self.held.is_some()
    }

    /// Carries what is held, level, to where `ray` points. Says whether anything is held.
    pub fn carry(&mut self, ray: &Ray, station: &mut Station) -> bool {
        let Some((thing, seized_at, before)) = &self.held else { return false };
        if let Some(point) = ray.at_height(seized_at.z) {
            station.edit(moved(before, thing, (point - *seized_at).round()));
        }
        station.hold();
        true
    }

    /// It stays at its height: a clamp that fell out of the way would make a crash look proven.
    pub fn let_go(&mut self) {
        self.held = None;
    }
}

pub fn contacts(ui: &mut Ui, session: &Session) {
    // One line that is always there, so that the controls below keep still under the pointer.
    let words = match session.contacts.iter().min_by(|a, b| a.distance.total_cmp(&b.distance)) {
        None => return drop(ui.colored_label(style::GREY, "Nothing touches in this pose.")),
        Some(contact) if contact.distance <= 0.0 => {
            format!("The {} touches the {}.", contact.names[0], contact.names[1])
        }
        Some(contact) => format!(
            "The {} is {:.2} mm from the {}.",
            contact.names[0], contact.distance, contact.names[1]
        ),
    };
    ui.colored_label(style::RED, words);
}

fn numbers(
    ui: &mut Ui,
    [thing, row]: [&str; 2],
    unit: Unit,
    values: &mut [f64; 3],
    drafts: &mut Drafts,
) -> bool {
    let before = *values;
    ui.horizontal(|ui| {
        let height = ui.spacing().interact_size.y;
        ui.add_sized([height * 1.8, height], Label::new(row));
        for (value, axis) in values.iter_mut().zip(["X", "Y", "Z"]) {
            ui.label(axis);
            let field = Field {
                label: &format!("{thing}: {row} {axis}"),
                written: rounded(*value).to_string(),
                hint: unit.symbol(),
                has_lines: false,
                width: height * 3.2,
            };
            *value = field.show(ui, drafts, |words| unit.number(words)).unwrap_or(*value);
        }
    });
    *values != before
}

fn edit_place(ui: &mut Ui, thing: &str, place: &mut Place, drafts: &mut Drafts) -> bool {
    numbers(ui, [thing, "at"], Unit::Mm, &mut place.at, drafts)
        | numbers(ui, [thing, "turn"], Unit::Degrees, &mut place.turn, drafts)
}

/// `offset` is in the machine's base.
fn moved(settings: &JobSettings, thing: &Thing, offset: Vec3) -> JobSettings {
    let (mut settings, work) =
        (settings.clone(), settings.work.map_or(Pose::IDENTITY, |work| work.pose()));
    let target = match thing {
        Thing::Work => settings.work.as_mut().map(|place| (place, offset)),
        Thing::Fixture(name) => {
            settings.fixtures.iter_mut().find(|fixture| fixture.name == *name).map(|fixture| {
                (
                    &mut fixture.place,
                    if fixture.on_work { work.inverse_transform_vector(offset) } else { offset },
                )
            })
        }
    };
    if let Some((place, offset)) = target {
        place.at = (Vec3::from_array(place.at) + offset)
            .to_array()
            .map(|value| (value * 100.0).round() / 100.0 + 0.0);
    }
    settings
}

/// A block over the middle of the work, with a name of its own.
fn new_block(station: &Station) -> Option<Fixture> {
    let work = station.shown.as_ref()?.work_bounds;
    let is_free =
        |name: &String| station.job.settings.fixtures.iter().all(|fixture| fixture.name != *name);
    let name = (1_u32..).map(|number| format!("block {number}")).find(is_free)?;
    let (from, to) = ([-BLOCK / 2.0, -BLOCK / 2.0, 0.0], [BLOCK / 2.0, BLOCK / 2.0, BLOCK]);
    let mut block = Fixture::new(name, FixtureShape::Box { from, to });
    block.place.at = work.center().with_z(work.maxs.z).round().to_array();
    Some(block)
}

/// Lets a fixture fall straight on to what is under it, the work so far included.
/// `None` while the picture does not have it yet.
fn settle(name: &str, session: &mut Session) -> Option<()> {
    let station = session.workshop.station();
    let shown = station.shown.clone()?;
    let Some(index) =
        shown.outcome().cell().obstacles.iter().position(|obstacle| obstacle.name == name)
    else {
        return (station.standing() != crate::Standing::Proving).then_some(());
    };
    let (cell, obstacle) = (shown.outcome().cell(), &shown.outcome().cell().obstacles[index]);
    let bounds = obstacle.solid.bounds().transform_by(&station.shift_of(obstacle));
    let (work, time) = (station.work_shift() * cell.work, station.time as f32);
    let made = shown
        .scenery
        .trails
        .iter()
        .flat_map(|trail| trail.pieces.iter().take_while(move |piece| piece.time <= time));
    let heights = made.filter_map(|piece| {
        let [from, to] =
            [piece.from, piece.to].map(|end| work * Vec3::from_array(end.map(f64::from)));
        bounds
            .clip_segment(from.with_z(bounds.mins.z), to.with_z(bounds.mins.z))
            .map(|_| from.z.max(to.z))
    });
    let on_to_work = heights.map(|height| bounds.mins.z - height).reduce(f64::min);
    let above = (shown.work_bounds.maxs.z - bounds.mins.z).max(0.0) + 1.0;
    let on_to_solid =
        session.with_colliders(|colliders, moment| colliders.fall(moment, index, above))?;
    let station = session.workshop.station_mut();
    if let Some(fall) =
        on_to_solid.into_iter().chain(on_to_work).reduce(f64::min).filter(|fall| fall.abs() >= 0.01)
    {
        let before = JobSettings { work: station.work_place(), ..station.job.settings.clone() };
        station.edit(moved(&before, &Thing::Fixture(name.to_owned()), Vec3::NEG_Z * fall));
    }
    Some(())
}
