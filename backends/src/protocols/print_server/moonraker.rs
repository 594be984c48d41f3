//! Moonraker's HTTP interface to Klipper.

use std::collections::BTreeMap;
use std::rc::Rc;

use proveout_core::InputError;
use proveout_core::formats::klipper::Config;
use proveout_core::formats::text::one_line;
use proveout_core::jobs::printing::OwnerScripts;
use proveout_core::jobs::refit::with_klipper;
use proveout_core::machines::printer::Printer;
use proveout_core::model::Basis;
use serde_json::{Value, json};

use super::server::{BRIEFLY, Order, Server, State, Status};
use crate::Fault;
use crate::transport::Transcript;
use crate::transport::http::Http;
use crate::transport::network::{LocalNetwork, Network};

pub struct Moonraker(pub(super) Http);

impl Moonraker {
    pub fn new(url: &str, transcript: Transcript) -> Result<Self, InputError> {
        Self::on(Rc::new(LocalNetwork::default()), url, transcript)
    }

    pub(super) fn on(
        network: Rc<dyn Network>,
        url: &str,
        transcript: Transcript,
    ) -> Result<Self, InputError> {
        Http::new(url, "MOONRAKER_API_KEY", network, transcript).map(Self)
    }

    fn query(&self, objects: &str) -> Result<Value, Fault> {
        let mut answer = self.0.get(&format!("/printer/objects/query?{objects}"))?;
        let status = answer.pointer_mut("/result/status").map(Value::take);
        status.ok_or_else(|| {
            Fault::new("the server does not answer as Moonraker does")
                .with_hint("check its address")
        })
    }

    /// The configuration that Klipper is running, with its includes and saved values.
    pub fn config(&self) -> Result<Config, Fault> {
        let sections = serde_json::from_value(
            self.query("configfile=config")?["configfile"]["config"].clone(),
        );
        let sections = sections.map_err(|_| {
            Fault::new("Klipper has not loaded its configuration")
                .with_hint("see what its own page says is wrong")
        })?;
        Ok(Config { sections, missing: Vec::new() })
    }
}

/// A value as Python writes it, which is how Klipper saves its variables.
fn literal(value: &Value) -> String {
    match value {
        Value::Null => "None".into(),
        Value::Bool(truth) => if *truth { "True" } else { "False" }.into(),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(", "))
        }
        Value::Object(fields) => {
            let fields =
                fields.iter().map(|(name, value)| format!("{}: {}", json!(name), literal(value)));
            format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

impl Server for Moonraker {
    fn http(&self) -> &Http {
        &self.0
    }

    fn describe(&self, profile: &Printer) -> Result<(Printer, OwnerScripts), Fault> {
        let saved = self.query("save_variables")?;
        let saved = saved["save_variables"]["variables"].as_object().into_iter().flatten();
        let saved: BTreeMap<_, _> =
            saved.map(|(name, value)| (name.clone(), literal(value))).collect();
        let printer =
            with_klipper(profile, Printer::of_klipper(self.config()?, &saved, Basis::Machine)?);
        let (pause, resume, cancel) = ("PAUSE".into(), "RESUME".into(), "CANCEL_PRINT".into());
        Ok((printer, OwnerScripts { pause, resume, cancel, ..OwnerScripts::default() }))
    }

    fn status(&self) -> Result<Status, Fault> {
        let status =
            self.query("webhooks&print_stats&virtual_sdcard&extruder&extruder1&heater_bed")?;
        let text = |object: &str, field: &str| status[object][field].as_str().unwrap_or_default();
        let why = one_line(text("webhooks", "state_message"));
        let state = match (text("webhooks", "state"), text("print_stats", "state")) {
            ("", _) => return Err(Fault::new("the server does not tell Klipper's state")),
            ("shutdown", _) => State::Halted(why),
            ("ready", "printing") => State::Printing,
            ("ready", "paused") => State::Paused,
            ("ready", "complete") => State::Complete,
            ("ready", "error") => State::Failed(one_line(text("print_stats", "message"))),
            ("ready", _) => State::Idle,
            _ => State::Offline(why),
        };
        let targets = ["extruder", "extruder1", "heater_bed"]
            .into_iter()
            .filter_map(|heater| status[heater]["target"].as_f64());
        Ok(Status {
            state,
            file: text("print_stats", "filename").into(),
            position: status["virtual_sdcard"]["file_position"].as_u64().unwrap_or(0) as usize,
            temperatures: ["extruder", "heater_bed"]
                .map(|heater| status[heater]["temperature"].as_f64()),
            hottest_target: targets.reduce(f64::max),
        })
    }

    fn store(&self, name: &str, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        self.0.upload("/server/files/upload", name, bytes)?;
        self.0.download(&format!("/server/files/gcodes/{name}"), bytes.len())
    }

    fn start(&self, name: &str) -> Result<(), Fault> {
        self.0.post("/printer/print/start", &json!({"filename": name}), 5.0 * BRIEFLY)
    }

    fn order(&self, order: Order) -> Result<(), Fault> {
        let path = match order {
            Order::Pause => "/printer/print/pause",
            Order::Resume => "/printer/print/resume",
            Order::Cancel => "/printer/print/cancel",
            Order::EmergencyStop => "/printer/emergency_stop",
            Order::SwitchOff => return self.send(&["TURN_OFF_HEATERS".into()]),
        };
        self.0.post(path, &json!({}), BRIEFLY)
    }

    fn send(&self, lines: &[String]) -> Result<(), Fault> {
        self.0.post("/printer/gcode/script", &json!({"script": lines.join("\n")}), 5.0 * BRIEFLY)
    }
}
