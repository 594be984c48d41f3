//! How a machine is reached. The choice is remembered for each machine, but no key or password.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bevy_egui::egui::{ComboBox, DragValue, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_backends::protocols::protocol_of;
use proveout_backends::{Connection, transport};
use proveout_core::controllers::Controller;
use proveout_core::formats::ron;
use proveout_core::scene::write_whole;
use serde::{Deserialize, Serialize};

use crate::language::t;
use crate::panels::style::{palette, unit};
use crate::panels::widgets;
use crate::session::Session;

const FILE: &str = "connections.ron";
const FORMAT: u32 = 1;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Way {
    #[default]
    Simulated,
    Serial,
    Network,
    OctoPrint,
    Moonraker,
    Upload,
    Watch,
}

impl Way {
    fn all_for(controller: &Controller) -> &'static [Self] {
        match controller {
            Controller::Fanuc(_) => &[Self::Simulated, Self::Upload, Self::Watch],
            Controller::Printer { .. } => {
                &[Self::Simulated, Self::Serial, Self::Network, Self::OctoPrint, Self::Moonraker]
            }
            _ => &[Self::Simulated, Self::Serial, Self::Network],
        }
    }

    /// Its icon, and its name with a few words about it.
    fn words(self) -> (&'static str, [&'static str; 2]) {
        match self {
            Self::Simulated => (icon::MONITOR_PLAY, [t("Simulated"), t("with nothing at risk")]),
            Self::Serial => (icon::USB, [t("Serial port"), t("by its USB cable")]),
            Self::Network => (icon::NETWORK, [t("Network"), t("a serial link over TCP")]),
            Self::OctoPrint => (icon::HARD_DRIVES, ["OctoPrint", t("a print server")]),
            Self::Moonraker => (icon::HARD_DRIVES, ["Moonraker", "Klipper, Mainsail, Fluidd"]),
            Self::Upload => (icon::UPLOAD_SIMPLE, [t("Upload"), t("to the controller, by FTP")]),
            Self::Watch => (icon::EYE, [t("Watch"), t("follow the real robot")]),
        }
    }

    /// What pressing its button will and will not do.
    pub fn promise(self) -> &'static str {
        match self {
            Self::Simulated => t("The real driver runs an emulated machine."),
            Self::Upload => t("You are asked first. The robot is started only from its pendant."),
            Self::Watch => t(
                "The controller's web pages are only read. The robot is never started or stopped.",
            ),
            _ => t(
                "The machine is asked what it is, and then you are asked. Nothing moves before that.",
            ),
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Choice {
    way: Way,
    port: String,
    baud: String,
    address: String,
}

/// By the machine's name.
#[derive(Serialize, Deserialize)]
struct Remembered {
    format: u32,
    machines: BTreeMap<String, Choice>,
}

pub struct Reach {
    /// The machine that the choice is for.
    machine: Option<String>,
    choice: Choice,
    pub key: String,
    /// How far a watched robot may be from the proven motion, in mm.
    pub tolerance: f64,
    /// Each with what is on it, as they were when their list was opened.
    ports: Option<Vec<(String, String)>>,
}

impl Default for Reach {
    fn default() -> Self {
        let (choice, key) = Default::default();
        Self { machine: None, choice, key, tolerance: 10.0, ports: None }
    }
}

/// The file of choices, unless it is one that this release cannot read and so must not replace.
fn remembered(session: &Session) -> Option<(PathBuf, Remembered)> {
    let path = session.config.as_ref()?.join(FILE);
    let remembered = match std::fs::read(&path) {
        Ok(bytes) => ron::read(&bytes, FORMAT).ok()?,
        Err(_) => Remembered { format: FORMAT, machines: BTreeMap::new() },
    };
    Some((path, remembered))
}

impl Reach {
    pub(super) fn way(&self) -> Way {
        self.choice.way
    }

    pub(super) fn address(&self) -> &str {
        self.choice.address.trim()
    }

    /// The serial port and any rate, once they can be used.
    pub fn serial(&self) -> Result<(&str, Option<u32>), &'static str> {
        let [port, baud] = [&self.choice.port, &self.choice.baud].map(|words| words.trim());
        let baud = (!baud.is_empty()).then(|| baud.parse()).transpose();
        let baud = baud.map_err(|_| t("The baud rate must be a whole number."))?;
        if port.is_empty() { Err(t("Choose the machine's port.")) } else { Ok((port, baud)) }
    }

    /// The same, if that is the way that is chosen.
    pub(super) fn port(&self) -> Option<(&str, Option<u32>)> {
        self.serial().ok().filter(|_| self.way() == Way::Serial)
    }

    /// The connection, or what is still missing.
    pub(super) fn connection(&self) -> Result<Connection, &'static str> {
        let url = self.address().to_owned();
        Ok(match self.way() {
            Way::Simulated => Connection::Simulated,
            Way::Serial => {
                self.serial().map(|(port, baud)| Connection::Serial { port: port.into(), baud })?
            }
            _ if url.is_empty() => return Err(t("Give the machine's address.")),
            Way::Network => {
                let port = format!("tcp://{}", url.trim_start_matches("tcp://"));
                Connection::Serial { port, baud: None }
            }
            Way::OctoPrint => Connection::OctoPrint { url },
            Way::Moonraker => Connection::Moonraker { url },
            Way::Upload | Way::Watch => Connection::Ftp { address: url },
        })
    }

    /// Takes up the choice that was last made for the selected job's machine.
    pub fn recall(&mut self, session: &Session) {
        let shown = session.workshop.station().shown.as_ref();
        let machine = shown.map(|shown| &shown.outcome().report().machine);
        if machine != self.machine.as_ref() {
            let choice = machine.and_then(|name| remembered(session)?.1.machines.remove(name));
            let (machine, choice) = (machine.cloned(), choice.unwrap_or_default());
            *self = Self { machine, choice, ..Self::default() };
        }
    }

    pub fn remember(&self, session: &Session) {
        let Some(((path, mut remembered), machine)) = remembered(session).zip(self.machine.clone())
        else {
            return;
        };
        let address = self.address().rsplit('@').next().unwrap_or_default().to_owned();
        remembered.machines.insert(machine, Choice { address, ..self.choice.clone() });
        // A choice that is not remembered is no reason to hold a run up.
        let _ = path.parent().map(std::fs::create_dir_all);
        let _ = ron::write(&remembered).and_then(|text| write_whole(&path, text.as_bytes()));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, session: &Session) {
        self.recall(session);
        let Some(shown) = &session.workshop.station().shown else { return };
        let (controller, colours) = (shown.outcome().controller(), palette(ui));
        if matches!(controller, Controller::Table { .. }) && protocol_of(controller).is_none() {
            let words = t(
                "Proveout cannot drive this controller. Export the job, and run its file from the machine's own screen or card.",
            );
            return widgets::callout(ui, colours.warn, icon::INFO, words);
        }
        let ways = Way::all_for(controller);
        if !ways.contains(&self.way()) {
            self.choice.way = Way::Simulated;
        }
        widgets::section(ui, t("How to reach the machine"));
        widgets::card(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for &way in ways {
                let (icon, words) = way.words();
                if widgets::list_row(ui, (icon, colours.weak), words, way == self.way()).clicked() {
                    self.choice.way = way;
                }
            }
        });
        let example = match self.way() {
            Way::Simulated => return,
            Way::Serial => return self.serial_fields(ui),
            Way::Network => "192.168.1.20:23",
            Way::OctoPrint => "http://octopi.local",
            Way::Moonraker => "http://mainsailos.local",
            Way::Upload | Way::Watch => "192.168.1.20",
        };
        field(ui, t("Address"), TextEdit::singleline(&mut self.choice.address).hint_text(example));
        if matches!(self.way(), Way::OctoPrint | Way::Moonraker) {
            let key = TextEdit::singleline(&mut self.key).password(true);
            field(ui, t("API key"), key.hint_text(t("not kept")));
        } else if self.way() == Way::Watch {
            let tolerance = DragValue::new(&mut self.tolerance).range(0.0..=1e4).suffix(" mm");
            widgets::row(ui, t("May stray by"), |ui| ui.add(tolerance));
        }
    }

    pub fn serial_fields(&mut self, ui: &mut Ui) {
        widgets::row(ui, t("Port"), |ui| {
            let width = ui.available_width() - 2.0 * unit(ui);
            let port = ui.add(TextEdit::singleline(&mut self.choice.port).desired_width(width));
            widgets::note_name(&port, "field Port");
            let list = ComboBox::from_id_salt("ports").width(0.0).show_ui(ui, |ui| self.list(ui));
            widgets::name(&list.response, t("List the ports"));
            self.ports.take_if(|_| list.inner.is_none());
        });
        let baud = TextEdit::singleline(&mut self.choice.baud).hint_text(t("the usual"));
        field(ui, t("Baud rate"), baud);
    }

    fn list(&mut self, ui: &mut Ui) {
        let ports = self.ports.get_or_insert_with(transport::ports);
        if ports.is_empty() {
            ui.label(t("No serial port is there."));
        }
        for (port, about) in ports {
            ui.selectable_value(&mut self.choice.port, port.clone(), format!("{port}  {about}"));
        }
    }
}

fn field(ui: &mut Ui, label: &str, edit: TextEdit<'_>) {
    let response = widgets::row(ui, label, |ui| ui.add(edit.desired_width(f32::INFINITY)));
    widgets::note_name(&response, &format!("field {label}"));
}
