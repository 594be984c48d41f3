//! The menu of what can be added to a job.

use bevy_egui::egui::{Button, Ui};
use egui_phosphor::regular as icon;
use proveout_core::files::file_stem;
use proveout_core::jobs::milling::StockShape;
use proveout_core::scene::{JobSettings, TaskSettings};

use super::inserts;
use super::numbers::Numbers;
use super::stock::{block_for, stock_of};
use crate::asking::Ask;
use crate::language::t;
use crate::session::{Object, Session};
use crate::workshop::holding::{Kind, with_new};

pub fn menu(ui: &mut Ui, session: &mut Session) {
    let station = session.workshop.station();
    let (is_planned, task) = (station.shown.is_some(), &station.job.settings.task);
    let is_print = matches!(task, TaskSettings::Print(_));
    let is_cut = matches!(task, TaskSettings::Milling(_) | TaskSettings::Routing(_));
    let item = |ui: &mut Ui, icon: &str, words: &str, is_ready: bool| {
        let button = ui.add_enabled(is_ready, Button::new((icon, words)));
        button.on_disabled_hover_text(t("The job must be planned first.")).clicked()
    };
    let fixtures = [
        (Kind::Clamp, icon::PUSH_PIN, t("Clamp"), t("clamp"), !is_print),
        (Kind::Vice, icon::ARROWS_IN_LINE_HORIZONTAL, t("Vice"), t("vice"), is_cut),
        (Kind::Screw, icon::SCREWDRIVER, t("Screw"), t("screw"), !is_print),
        (Kind::Block, icon::CUBE, t("Block"), t("block"), true),
        (Kind::Post, icon::CYLINDER, t("Post"), t("post"), true),
    ];
    for (kind, icon, words, name, is_offered) in fixtures {
        if is_offered && item(ui, icon, words, is_planned) {
            add_fixture(session, kind, name);
        }
    }
    if item(ui, icon::FILE, t("Fixture from a model…"), is_planned) {
        session.ask_for_file(
            Ask::open(t("Choose the fixture's model"), &["stl"]),
            |path: String, session: &mut Session| {
                add_fixture(session, Kind::Mesh(path.clone()), file_stem(&path));
            },
        );
    }
    if is_cut {
        ui.separator();
        if item(ui, icon::PACKAGE, t("Stock by size"), true) {
            let block = block_for(session.workshop.station());
            set_stock(session, block);
        }
        if item(ui, icon::FILE, t("Stock from a model…"), true) {
            session.ask_for_file(
                Ask::open(t("Choose the stock's model"), &["stl"]),
                |path: String, session: &mut Session| {
                    set_stock(session, StockShape::Stl(path));
                },
            );
        }
    } else if is_print {
        ui.separator();
        if item(ui, icon::NUT, t("Insert at this layer"), is_planned) {
            let settings = inserts::with_new(session.workshop.station());
            take(session, settings, Object::Work);
        }
    }
}

fn add_fixture(session: &mut Session, kind: Kind, name: &str) {
    let station = session.workshop.station();
    let (settings, index) = (with_new(station, kind, name), station.job.settings.fixtures.len());
    take(session, settings, Object::Fixture(index));
}

fn set_stock(session: &mut Session, shape: StockShape) {
    let mut settings = session.workshop.station().job.settings.clone();
    let has_stock = stock_of(&mut settings.task).map(|stock| *stock = Some(shape));
    let drafts = &mut session.workshop.station_mut().drafts;
    Numbers { owner: t("Stock").to_owned(), drafts }.forget();
    take(session, has_stock.map(|()| settings), Object::Work);
}

fn take(session: &mut Session, settings: Option<JobSettings>, added: Object) {
    if let Some(settings) = settings.filter(|_| session.workshop.require_no_run().is_ok()) {
        session.workshop.playing = false;
        session.workshop.station_mut().edit(settings);
        session.choose(added);
    }
}
