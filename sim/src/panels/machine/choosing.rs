//! The list of machines that suit a job, and the ways to add one to it.

use bevy_egui::egui::{ComboBox, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_backends::transport;
use proveout_core::Result;

use super::form::FIELDS;
use crate::asking::Ask;
use crate::background::Background;
use crate::language::{t, tf};
use crate::machines::{self, BUILT_IN, Kind, MachineFile, Shelf};
use crate::panels::style::palette;
use crate::panels::widgets::{self, list_row};
use crate::panels::wording::explained;
use crate::session::Session;

const BAUD_RATES: [u32; 5] = [115_200, 250_000, 230_400, 57_600, 9_600];

/// The user's machines as they were when the list was opened.
pub struct Chooser {
    own: Vec<(String, String, Result<MachineFile>)>,
    /// The name and path of the one that is to be removed, once the user is sure.
    doomed: Option<(String, String)>,
}

/// The dialog in which a machine is asked what it is.
pub struct Asking {
    ports: Vec<(String, String)>,
    port: String,
    baud: u32,
    work: Option<Background<MachineFile>>,
    complaint: Option<String>,
}

/// Makes a machine the job's. What was half typed was about the one before.
pub fn take(session: &mut Session, machine: Option<String>) {
    session.workshop.station_mut().drafts.retain(|key, _| !key.starts_with(FIELDS));
    session.workshop.change(|settings| {
        settings.machine = machine;
        Ok(())
    });
}

fn wanted(session: &Session) -> &'static [Kind] {
    Kind::for_job(&session.workshop.station().job.settings.task)
}

/// Keeps a new machine among the user's own, and takes it for the job if it suits that.
fn add(session: &mut Session, machine: Result<MachineFile>) {
    let added = machine.and_then(|machine| Shelf::at(session.config.as_deref())?.add(&machine));
    let told = added.map(|machine| {
        if !wanted(session).contains(&machine.kind) {
            return tf(
                "{name} is one of your machines now, but it cannot do this job.",
                &[("name", &machine.name)],
            );
        }
        take(session, Some(machine.path));
        tf(
            "{name} is one of your machines now. Measure its head, and enter that under Tool.",
            &[("name", &machine.name)],
        )
    });
    session.workshop.tell(told);
}

pub fn add_from_file(session: &mut Session) {
    let ask = Ask::open(t("Choose a machine's configuration, profile or backup"), &[]);
    session.ask_for_file(ask, |path, session| {
        // A file dialog cannot choose a folder, so any file of a backup stands for it.
        let files = &session.workshop.files;
        let folder = files.beside(&path).absolute(".");
        let machine = machines::described_by(files, &path, wanted(session)).or_else(|error| {
            let backup = MachineFile::open(files, &folder).ok().filter(|it| it.document.is_none());
            backup.ok_or(error)
        });
        add(session, machine);
    });
}

impl Chooser {
    pub fn open(session: &Session) -> Self {
        let shelf = Shelf::at(session.config.as_deref());
        let own = shelf.map(|shelf| shelf.list(&session.workshop.files)).unwrap_or_default();
        Self { own, doomed: None }
    }

    /// `now` is the job's machine. Says whether the list is to be closed.
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, now: Option<&MachineFile>) -> bool {
        let (kinds, colours, mut chosen) = (wanted(session), palette(ui), None);
        let is_now = |path: &str| now.is_some_and(|now| now.path == path);
        widgets::section(ui, t("My machines"));
        let suits = |machine: &Result<MachineFile>| {
            machine.as_ref().map_or(true, |it| kinds.contains(&it.kind))
        };
        for (name, path, machine) in self.own.iter().filter(|(.., machine)| suits(machine)) {
            ui.horizontal(|ui| {
                let remove =
                    widgets::icon_button(ui, icon::TRASH, &tf("Remove {name}", &[("name", name)]));
                self.doomed =
                    remove.clicked().then(|| (name.clone(), path.clone())).or(self.doomed.take());
                match machine {
                    Ok(machine)
                        if list_row(
                            ui,
                            (icon::STAR, colours.accent),
                            [name, &machine.summary],
                            is_now(path),
                        )
                        .clicked() =>
                    {
                        chosen = Some(Some(path.clone()));
                    }
                    Ok(_) => {}
                    Err(error) => drop(
                        list_row(
                            ui,
                            (icon::WARNING, colours.warn),
                            [name, t("cannot be read")],
                            false,
                        )
                        .on_hover_text(error.message()),
                    ),
                }
            });
        }
        if !self.own.iter().any(|(.., machine)| suits(machine)) {
            widgets::hint(
                ui,
                t(
                    "None of yours can do this job yet. Add one, or change a built-in one and save it.",
                ),
            );
        }
        widgets::section(ui, t("Built in"));
        let named = session.workshop.station().job.settings.machine.as_deref();
        if kinds == [Kind::Printer]
            && list_row(
                ui,
                (icon::FILE, colours.weak),
                [t("As the program describes it"), ""],
                named.is_none(),
            )
            .clicked()
        {
            chosen = Some(None);
        }
        for (name, _, title) in BUILT_IN.into_iter().filter(|(_, kind, _)| kinds.contains(kind)) {
            let is_chosen = now.is_some_and(|now| now.name == name && now.is_built_in());
            if list_row(ui, (icon::PACKAGE, colours.weak), [t(title), ""], is_chosen).clicked() {
                chosen = Some(Some(name.to_owned()));
            }
        }
        self.removing(ui, session, now);
        chosen.map(|machine| take(session, machine)).is_some()
    }

    fn removing(&mut self, ui: &Ui, session: &mut Session, now: Option<&MachineFile>) {
        let Some((name, path)) = self.doomed.clone() else { return };
        let is_closed = widgets::dialog(ui, &tf("Remove {name}", &[("name", &name)]), |ui| {
            ui.label(t("Its file is deleted. Jobs that were saved with it keep their own copy."));
            let is_sure = widgets::danger(ui, icon::TRASH, t("Remove it")).clicked();
            if is_sure {
                let removed = Shelf::at(session.config.as_deref()).and_then(|shelf| {
                    if let Some(now) = now.filter(|now| now.path == path) {
                        take(session, Some(shelf.draft(now)?));
                    }
                    shelf.remove(&path)
                });
                session
                    .workshop
                    .tell(removed.map(|()| tf("{name} is removed.", &[("name", &name)])));
            }
            is_sure
        });
        if is_closed {
            *self = Self::open(session);
        }
    }
}

impl Asking {
    pub fn open() -> Self {
        let ports = transport::ports();
        Self { ports, port: String::new(), baud: BAUD_RATES[0], work: None, complaint: None }
    }

    /// Says whether it is to be closed.
    pub fn show(&mut self, ui: &Ui, session: &mut Session) -> bool {
        match self.work.as_ref().and_then(Background::take) {
            Some(Err(error)) => {
                (self.work, self.complaint) =
                    (None, Some(explained(&error, &session.workshop.station().job.settings.task)));
            }
            Some(machine) => {
                add(session, machine);
                return true;
            }
            None => {}
        }
        widgets::dialog(ui, t("Ask the machine"), |ui| {
            widgets::hint(
                ui,
                t(
                    "Marlin and GRBL answer on a serial port, and Klipper at Moonraker's address. Nothing moves, but opening a port restarts some boards, so the machine must be idle.",
                ),
            );
            widgets::row(ui, t("Port or address"), |ui| {
                let field =
                    ui.add(TextEdit::singleline(&mut self.port).desired_width(f32::INFINITY));
                widgets::note_name(&field, "field machine's port");
            });
            for (port, device) in self.ports.iter().take(8) {
                if list_row(
                    ui,
                    (icon::PLUGS_CONNECTED, palette(ui).weak),
                    [port, device],
                    *port == self.port,
                )
                .clicked()
                {
                    self.port.clone_from(port);
                }
            }
            widgets::row(ui, t("Baud rate"), |ui| {
                ComboBox::from_id_salt("baud").selected_text(self.baud.to_string()).show_ui(
                    ui,
                    |ui| {
                        for rate in BAUD_RATES {
                            ui.selectable_value(&mut self.baud, rate, rate.to_string());
                        }
                    },
                );
            });
            if let Some(complaint) = &self.complaint {
                widgets::callout(ui, palette(ui).bad, icon::X_CIRCLE, complaint);
            }
            ui.add_enabled_ui(self.work.is_none() && !self.port.trim().is_empty(), |ui| {
                let words = if self.work.is_some() { t("Asking…") } else { t("Ask it") };
                if widgets::primary(ui, icon::PLUGS_CONNECTED, words).clicked() {
                    let (files, port) =
                        (session.workshop.files.clone(), self.port.trim().to_owned());
                    let (baud, kinds) = (self.baud, wanted(session));
                    self.work = Some(Background::start(move || {
                        machines::asked(&files, &port, baud, kinds)
                    }));
                    self.complaint = None;
                }
            });
            false
        })
    }
}
