//! The job's own settings: its name, its files, and how it is planned.

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_core::InputError;
use proveout_core::files::file_name;
use proveout_core::settings::Setting;

use super::editors::Request;
use super::field::Field;
use super::form::{Form, Memory};
use super::style::palette;
use super::{Panels, keeping, widgets, wording};
use crate::asking::Ask;
use crate::language::{t, tf};
use crate::session::Session;
use crate::workshop::{extensions_of, with_input};

/// How the paths of the tool's settings begin.
const TOOL: [&str; 7] =
    ["pen", "spindle", "spindle_mesh", "holder_mesh", "cutter", "tools", "tool_table"];

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    if let Some(program) = &session.workshop.station().job.settings.program {
        let name = file_name(program);
        let words = tf(
            "The program {name} is checked as it is, and nothing is planned.",
            &[("name", &name)],
        );
        widgets::callout(ui, palette(ui).accent, icon::INFO, words);
    }
    name(ui, session);
    let sought = session.sought.take();
    let station = session.workshop.station_mut();
    let mut form = Form::new(&station.job.settings.task, sought.clone(), &mut panels.form);
    grant(form.main(ui, &mut station.drafts), session);
    extras(ui, panels, session);
    let station = session.workshop.station_mut();
    let mut form = Form::new(&station.job.settings.task, sought, &mut panels.form);
    grant(form.more(ui, &mut station.drafts), session);
    ui.add_space(8.0);
    if widgets::button(ui, icon::EXPORT, t("Export the job…")).clicked() {
        keeping::export(session);
    }
}

/// The job's settings that describe its tool.
pub fn tool(ui: &mut Ui, session: &mut Session) {
    let station = session.workshop.station_mut();
    let is_of_tool = |setting: &Setting| TOOL.contains(&setting.path[0].as_str());
    let request = Form::new(&station.job.settings.task, None, &mut Memory::default()).only(
        ui,
        &mut station.drafts,
        is_of_tool,
    );
    grant(request, session);
}

fn grant(request: Option<Request>, session: &mut Session) {
    match request {
        Some(Request::Change(task)) => session.workshop.change(|settings| {
            settings.task = task;
            Ok(())
        }),
        Some(Request::Browse(label)) => {
            let title = tf("Choose the file: {setting}", &[("setting", &wording::title(&label))]);
            let extensions = extensions_of(&session.workshop.station().job.settings.task, &label);
            session.ask_for_file(Ask::open(&title, extensions), move |path, session| {
                session.workshop.change(|settings| {
                    with_input(&settings.task, &label, &path).map(|task| settings.task = task)
                });
            });
        }
        None => {}
    }
}

fn name(ui: &mut Ui, session: &mut Session) {
    let workshop = &mut session.workshop;
    let others =
        workshop.stations.iter().enumerate().filter(|(index, _)| *index != workshop.selected);
    let taken: Vec<String> = others.map(|(_, other)| other.job.settings.name.clone()).collect();
    let station = workshop.station_mut();
    let written = station.job.settings.name.clone();
    let typed = widgets::row(ui, t("Name"), |ui| {
        let field = Field {
            label: "name",
            written,
            hint: "",
            has_lines: false,
            width: ui.available_width(),
        };
        field.show(ui, &mut station.drafts, |words| match words.trim() {
            "" => Err(InputError::new(t("a job needs a name"))),
            name if taken.iter().any(|other| other == name) => {
                Err(InputError::new(t("another job has this name")))
            }
            name => Ok(name.to_owned()),
        })
    });
    if let Some(name) = typed {
        workshop.change(|settings| {
            settings.name = name;
            Ok(())
        });
    }
}

/// The steps that belong to one kind of job.
fn extras(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    super::layout::way_there(ui, session);
    panels.map_steps.before_planning(ui, session);
    panels.roads.show(ui, session.workshop.station_mut());
}
