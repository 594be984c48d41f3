//! OctoPrint's REST interface.

use proveout_core::formats::text::one_line;
use proveout_core::jobs::printing::OwnerScripts;
use proveout_core::machines::printer::{Area, Printer};
use proveout_core::model::{Basis, Fact};
use serde_json::{Value, json};

use super::server::{BRIEFLY, Order, Server, State, Status};
use crate::Fault;
use crate::protocols::marlin::firmware_named;
use crate::transport::http::Http;

pub struct OctoPrint(pub Http);

/// The least and the greatest X, Y and Z that a printer profile allows.
fn room(volume: &Value) -> Option<[[f64; 3]; 2]> {
    let all = |of: &Value, names: [&str; 3]| {
        Some([of[names[0]].as_f64()?, of[names[1]].as_f64()?, of[names[2]].as_f64()?])
    };
    let custom = &volume["custom_box"];
    if let Some(corners) =
        all(custom, ["x_min", "y_min", "z_min"]).zip(all(custom, ["x_max", "y_max", "z_max"]))
    {
        return Some(corners.into());
    }
    let [width, depth, height] = all(volume, ["width", "depth", "height"])?;
    let [x, y] = if volume["origin"] == "center" { [-width / 2.0, -depth / 2.0] } else { [0.0; 2] };
    Some([[x, y, 0.0], [x + width, y + depth, height]])
}

impl OctoPrint {
    fn heaters(&self) -> Result<Value, Fault> {
        let mut printer = self.0.get("/api/printer?exclude=sd,state")?;
        Ok(printer.get_mut("temperature").map(Value::take).unwrap_or_default())
    }

    /// `M104` alone reaches only the nozzle that is in use.
    fn switching_off(&self) -> Vec<String> {
        let heaters = self.heaters().unwrap_or_default();
        let has_several = !heaters["tool1"].is_null();
        let all = heaters.as_object().into_iter().flatten();
        let hot = all.filter(|(_, heater)| heater["target"].as_f64() > Some(0.0));
        let others = hot.filter_map(|(name, _)| match name.strip_prefix("tool") {
            Some(tool) => tool
                .parse::<u8>()
                .ok()
                .filter(|_| has_several)
                .map(|tool| format!("M104 S0 T{tool}")),
            None => (name == "chamber").then(|| "M141 S0".into()),
        });
        ["M104 S0", "M140 S0", "M107"]
            .map(String::from)
            .into_iter()
            .chain(others)
            .chain(["M105".into()])
            .collect()
    }

    fn scripts(&self, profile: Value) -> Result<OwnerScripts, Fault> {
        let settings = self.0.get("/api/settings")?;
        let scripts = settings["scripts"]["gcode"].as_object().ok_or_else(|| {
            Fault::new("OctoPrint does not show its G-code scripts, so they cannot be proven")
                .with_hint("give the key's user the permission Settings Access")
        })?;
        let snippets = || {
            scripts
                .iter()
                .filter_map(|(name, body)| name.strip_prefix("snippets/").zip(body.as_str()))
        };
        let script = |names: &[&str]| {
            let text = names
                .iter()
                .filter_map(|name| scripts.get(*name)?.as_str())
                .collect::<Vec<_>>()
                .join("\n");
            snippets().fold(text, |text, (name, body)| {
                ['\'', '"'].into_iter().fold(text, |text, quote| {
                    text.replace(&format!("{{% snippet {quote}{name}{quote} %}}"), body)
                })
            })
        };
        Ok(OwnerScripts {
            start: script(&["beforePrintStarted"]),
            pause: script(&["afterPrintPaused"]),
            resume: script(&["beforePrintResumed"]),
            cancel: script(&["afterPrintCancelled"]),
            end: script(&["afterPrintDone"]),
            profile,
        })
    }
}

impl Server for OctoPrint {
    fn http(&self) -> &Http {
        &self.0
    }

    fn describe(&self, profile: &Printer) -> Result<(Printer, OwnerScripts), Fault> {
        let profiles = self.0.get("/api/printerprofiles")?;
        let own = profiles["profiles"]
            .as_object()
            .and_then(|all| all.values().find(|it| it["current"] == true));
        let (own, [low, high]) =
            own.and_then(|own| Some((own, room(&own["volume"])?))).ok_or_else(|| {
                Fault::new("OctoPrint has no printer profile in use")
                    .with_hint("connect the printer there first")
            })?;
        // OctoPrint knows only what its owner has typed in, which is often the bed and not the reach.
        let mut printer = profile.clone();
        if printer.is_assumed(Fact::Travel) || own["volume"]["custom_box"].is_object() {
            let reach = Area { min: [low[0], low[1]], max: [high[0], high[1]] };
            (printer.reach, printer.height) = (Some(reach), high[2]);
            let home = printer.home().truncate().max(reach.low()).min(reach.high());
            printer.home[..2].copy_from_slice(&home.to_array());
            printer.rests_on(Basis::Configuration, &[Fact::Travel]);
        }
        printer.height = printer.height.min(high[2]);
        printer.bed = Area {
            min: [printer.bed.min[0].max(low[0]), printer.bed.min[1].max(low[1])],
            max: [printer.bed.max[0].min(high[0]), printer.bed.max[1].min(high[1])],
        };
        // Only a key with more rights than printing needs may ask this.
        let system = self.0.get("/api/system/info").unwrap_or_default();
        let firmware = system["systeminfo"]["printer.firmware"].as_str().and_then(firmware_named);
        printer.firmware = firmware.unwrap_or(printer.firmware);
        Ok((printer, self.scripts(own.clone())?))
    }

    fn status(&self) -> Result<Status, Fault> {
        let job = self.0.get("/api/job")?;
        let words = one_line(job["error"].as_str().or(job["state"].as_str()).unwrap_or_default());
        let state = match job["state"].as_str().unwrap_or_default() {
            "" => return Err(Fault::new("the server does not tell its state")),
            "Operational" if job["progress"]["completion"].as_f64() >= Some(100.0) => {
                State::Complete
            }
            "Operational" => State::Idle,
            "Paused" => State::Paused,
            "Pausing" | "Resuming" | "Cancelling" => State::Changing,
            busy if ["Starting", "Printing", "Sending", "Finishing", "Transferring"]
                .iter()
                .any(|it| busy.starts_with(it)) =>
            {
                State::Printing
            }
            _ => State::Offline(words),
        };
        let heaters =
            if matches!(state, State::Offline(_)) { Value::Null } else { self.heaters()? };
        let targets = heaters
            .as_object()
            .into_iter()
            .flatten()
            .filter_map(|(_, heater)| heater["target"].as_f64());
        Ok(Status {
            state,
            file: job["job"]["file"]["name"].as_str().unwrap_or_default().into(),
            position: job["progress"]["filepos"].as_u64().unwrap_or(0) as usize,
            temperatures: ["tool0", "bed"].map(|heater| heaters[heater]["actual"].as_f64()),
            hottest_target: targets.reduce(f64::max),
        })
    }

    fn store(&self, name: &str, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        self.0.upload("/api/files/local", name, bytes)?;
        self.0.download(&format!("/downloads/files/local/{name}"), bytes.len())
    }

    fn start(&self, name: &str) -> Result<(), Fault> {
        self.0.post(
            &format!("/api/files/local/{name}"),
            &json!({"command": "select", "print": true}),
            5.0 * BRIEFLY,
        )
    }

    /// OctoPrint accepts a pause while a print is starting, and does nothing about it.
    fn repeat_pause(&self) {
        if self.0.get("/api/job").is_ok_and(|job| job["state"] == "Printing") {
            // The operator goes on being shown that the pause is awaited.
            let _ = self.order(Order::Pause);
        }
    }

    fn order(&self, order: Order) -> Result<(), Fault> {
        let body = match order {
            Order::Pause => json!({"command": "pause", "action": "pause"}),
            Order::Resume => json!({"command": "pause", "action": "resume"}),
            Order::Cancel => json!({"command": "cancel"}),
            Order::SwitchOff => return self.send(&self.switching_off()),
            Order::EmergencyStop => return self.send(&["M112".into()]),
        };
        self.0.post("/api/job", &body, BRIEFLY)
    }

    fn send(&self, lines: &[String]) -> Result<(), Fault> {
        self.0.post("/api/printer/command", &json!({"commands": lines}), 5.0 * BRIEFLY)
    }
}
