//! The job's machine and its tool: choosing one, changing it, and keeping it for the next job.

mod choosing;
mod fields;
mod form;

use bevy_egui::egui::{Label, Ui};
use egui_phosphor::regular as icon;
use proveout_core::Result;
use proveout_core::files::file_name;
use proveout_core::formats::ron;
use proveout_core::jobs::machine_file;
use proveout_core::machines::printer::Printer;
use proveout_core::materials::Material;

use self::choosing::{Asking, Chooser};
use self::form::Form;
use super::style::{self, palette};
use super::wording::explained;
use super::{job, widgets};
use crate::language::{t, tf};
use crate::machines::{BUILT_IN, Document, Kind, MachineFile, Shelf};
use crate::session::{Object, Session};
use crate::workshop::Station;

#[derive(Default)]
pub struct Editor {
    opened: Option<Opened>,
    chooser: Option<Chooser>,
    asking: Option<Asking>,
    has_tidied: bool,
}

/// A job's place, its revision, its picture, and the machine that it names.
type Key = (usize, u64, Option<u64>, Option<String>);

/// The job's machine, as it was last read.
struct Opened {
    of: Key,
    machine: Result<MachineFile>,
    /// The values that hold where its file says nothing.
    usual: Document,
}

impl Opened {
    fn new(station: &Station, of: Key) -> Self {
        let (settings, files) = (&station.job.settings, &station.job.files);
        let kinds = Kind::for_job(&settings.task);
        // What a printer's file leaves out may come from the program.
        let printer = match station.shown.as_ref().map(|shown| shown.outcome().material()) {
            Some(Material::Print(printing)) => Printer::clone(&printing.printer),
            _ => Printer::default(),
        };
        // With none named, the program may have told the planner which is meant.
        let planned_on = station.shown.as_ref().filter(|shown| shown.settings.machine.is_none());
        let planned_on = planned_on.map(|shown| shown.outcome().report().machine.as_str());
        let built_in = BUILT_IN.iter().find(|(name, ..)| Some(*name) == planned_on);
        let built_in = built_in.or(BUILT_IN.iter().find(|(_, kind, _)| *kind == kinds[0]));
        let name = settings.machine.as_deref().or(built_in.map(|(name, ..)| *name));
        let mut machine = MachineFile::open(files, name.unwrap_or_default());
        if settings.machine.is_none() && kinds == [Kind::Printer] {
            let mut unnamed = printer.clone();
            unnamed.basis.clear();
            machine = machine.and_then(|it| {
                it.changed(Document::new(machine_file::of_printer(&unnamed, "printer")))
            });
        }
        let usual = match &machine {
            Ok(machine) if machine.kind == Kind::Printer => {
                ron::write(&printer).unwrap_or_default()
            }
            _ => fields::UNSAID.to_owned(),
        };
        Self { of, machine, usual: Document::new(usual) }
    }
}

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let station = session.workshop.station();
        let picture = station.shown.as_ref().map(|shown| shown.id);
        let machine = station.job.settings.machine.clone();
        let of = (session.workshop.selected, station.revision, picture, machine);
        let opened = self.opened.take().filter(|opened| opened.of == of);
        let opened = opened.unwrap_or_else(|| Opened::new(station, of));
        let is_tool = session.chosen == Object::Tool;
        if !is_tool {
            self.heading(ui, session, &opened.machine);
        }
        if let (Some(chooser), false) = (&mut self.chooser, is_tool) {
            if chooser.show(ui, session, opened.machine.as_ref().ok()) {
                self.chooser = None;
            }
            self.adding(ui, session);
        } else if let Ok(machine) = &opened.machine {
            self.form(ui, session, machine, &opened.usual, is_tool);
        }
        if is_tool {
            job::tool(ui, session);
        }
        if self.asking.as_mut().is_some_and(|asking| asking.show(ui, session)) {
            self.asking = None;
        }
        self.opened = Some(opened);
    }

    fn heading(&mut self, ui: &mut Ui, session: &Session, machine: &Result<MachineFile>) {
        let settings = &session.workshop.station().job.settings;
        widgets::card(ui, |ui| {
            match machine {
                Ok(machine) => {
                    let built_in = BUILT_IN
                        .iter()
                        .find(|(name, ..)| *name == machine.name && machine.is_built_in());
                    let is_unnamed = settings.machine.is_none() && machine.kind == Kind::Printer;
                    let title = built_in.map_or(machine.name.as_str(), |(.., title)| t(title));
                    let title = if is_unnamed { t("As the program describes it") } else { title };
                    ui.add(Label::new(style::strong(title)).truncate());
                    let shelf = Shelf::at(session.config.as_deref()).ok();
                    let source = match shelf {
                        _ if machine.is_built_in() => t("Built in"),
                        Some(shelf) if shelf.holds(&machine.path) => t("One of my machines"),
                        Some(shelf) if shelf.is_draft(&machine.path) => t("Changed for this job"),
                        _ => file_name(&machine.path),
                    };
                    let summary =
                        Some(machine.summary.as_str()).filter(|it| !it.is_empty() && !is_unnamed);
                    widgets::hint(
                        ui,
                        [source].into_iter().chain(summary).collect::<Vec<_>>().join(" · "),
                    );
                }
                Err(error) => drop(widgets::beside(
                    ui,
                    palette(ui).bad,
                    icon::X_CIRCLE,
                    explained(error, &settings.task),
                )),
            }
            let (icon, words) = match self.chooser {
                Some(_) => (icon::ARROW_LEFT, t("Back to its settings")),
                None => (icon::SWAP, t("Choose another")),
            };
            if widgets::button(ui, icon, words).clicked() {
                self.chooser = self.chooser.is_none().then(|| Chooser::open(session));
            }
        });
    }

    fn adding(&mut self, ui: &mut Ui, session: &mut Session) {
        widgets::section(ui, t("Add a machine"));
        if widgets::button(ui, icon::FOLDER_OPEN, t("From its configuration…")).clicked() {
            choosing::add_from_file(session);
            self.chooser = None;
        }
        widgets::hint(
            ui,
            t(
                "Klipper's printer.cfg, a saved answer to M503 or $$, a slicer's profile, a FANUC backup, a URDF or a machine file.",
            ),
        );
        if widgets::button(ui, icon::PLUGS_CONNECTED, t("By asking it…")).clicked() {
            (self.asking, self.chooser) = (Some(Asking::open()), None);
        }
    }

    fn form(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        machine: &MachineFile,
        usual: &Document,
        is_tool: bool,
    ) {
        let entries = fields::of(machine.kind)[usize::from(is_tool)];
        if !entries.is_empty() {
            keeping(ui, session, machine);
        }
        let Some(document) = &machine.document else {
            if !is_tool {
                widgets::hint(
                    ui,
                    t(
                        "Its lengths, limits, frames and zones are read from the controller's backup. To change them, take a new backup.",
                    ),
                );
            }
            return;
        };
        let drafts = &mut session.workshop.station_mut().drafts;
        let mut form = Form { machine, document, usual, drafts, changed: None };
        if !is_tool {
            form.name(ui);
        }
        form.show(ui, "", entries);
        let Some(changed) = form.changed else { return };
        let drafted = Shelf::at(session.config.as_deref()).and_then(|shelf| {
            if !std::mem::replace(&mut self.has_tidied, true) {
                shelf.forget_old_drafts();
            }
            shelf.draft(&as_own(changed?, &machine.name, &shelf)?)
        });
        session.workshop.change(|settings| drafted.map(|path| settings.machine = Some(path)));
    }
}

/// A built-in machine that is changed or kept gets another name, unless the user has just given it one.
fn as_own(machine: MachineFile, name_before: &str, shelf: &Shelf) -> Result<MachineFile> {
    match machine.document.as_ref().filter(|_| machine.is_built_in() && machine.name == name_before)
    {
        Some(document) => {
            let name = shelf.free_name(&tf("My {name}", &[("name", &machine.name)]));
            machine.changed(document.with_string("name", &name))
        }
        None => Ok(machine),
    }
}

/// The button that keeps a machine among the user's own. Its place is kept, so that the form
/// does not move under the pointer at the first change.
fn keeping(ui: &mut Ui, session: &mut Session, machine: &MachineFile) {
    let Ok(shelf) = Shelf::at(session.config.as_deref()) else { return };
    let replaces = !machine.is_built_in() && shelf.has_one_named(&machine.name);
    let words = match () {
        () if shelf.holds(&machine.path) => t("Saved in my machines"),
        () if replaces => t("Replace it in my machines"),
        () => t("Save to my machines"),
    };
    let button = if shelf.is_draft(&machine.path) { widgets::primary } else { widgets::button };
    if ui
        .add_enabled_ui(!shelf.holds(&machine.path), |ui| button(ui, icon::FLOPPY_DISK, words))
        .inner
        .clicked()
    {
        let whole = session.workshop.station().require_no_draft();
        let saved =
            whole.and_then(|()| as_own(machine.clone(), &machine.name, &shelf)).and_then(|own| {
                choosing::take(session, Some(shelf.save(&own)?));
                Ok(tf("{name} is saved in your machines.", &[("name", &own.name)]))
            });
        session.workshop.tell(saved);
    }
}
