//! OctoPrint and Moonraker, as far as their documentation tells what a print needs.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

pub const KEY: &str = "a-key-for-tests";

/// A printer that takes a hundred bytes of its file each time that it is asked how far it is.
#[derive(Default)]
pub struct Mock {
    pub is_moonraker: bool,
    /// The owner's pause, and what undoes it.
    pub pause: [&'static str; 2],
    pub spoils_files: bool,
    /// Whether it is too busy to cancel, as in a heat-up.
    pub is_heating: bool,
    /// Whether it goes on only when [`Self::advance`] is called.
    pub is_paced: bool,
    pub file: (String, Vec<u8>),
    pub state: &'static str,
    pub position: usize,
    pub target: f64,
    pub posted: Vec<String>,
}

impl Mock {
    fn config(&self) -> Value {
        let rail = |top: u32| json!({"position_max": top.to_string(), "position_endstop": "0"});
        json!({
            "printer": {"kinematics": "corexy", "max_velocity": "300", "max_accel": "3000"},
            "stepper_x": rail(150), "stepper_y": rail(150), "stepper_z": rail(100),
            "extruder": {"nozzle_diameter": "0.4", "filament_diameter": "1.75", "max_temp": "250"},
            "pause_resume": {}, "virtual_sdcard": {"path": "gcodes"},
            "gcode_macro PAUSE": {"rename_existing": "BASE_PAUSE", "gcode": format!("\nBASE_PAUSE\n{}", self.pause[0])},
        })
    }

    pub fn advance(&mut self, bytes: usize) {
        if self.state == "printing" && !self.is_heating {
            self.position = (self.position + bytes).min(self.file.1.len());
            self.state = if self.position == self.file.1.len() { "complete" } else { "printing" };
        }
    }

    fn get(&mut self, path: &str) -> Value {
        if !self.is_paced && (path == "/api/job" || path.contains("print_stats")) {
            self.advance(100);
        }
        let heater = json!({"actual": 30.0, "temperature": 30.0, "target": self.target});
        let state = ["Printing", "Paused"].into_iter().find(|it| it.to_lowercase() == self.state);
        match path.split('?').next().unwrap() {
            "/printer/objects/query" if self.is_moonraker => json!({"result": {"status": {
                "configfile": {"config": self.config()},
                "webhooks": {"state": if self.state == "shutdown" { "shutdown" } else { "ready" }},
                "print_stats": {"state": self.state, "filename": self.file.0},
                "virtual_sdcard": {"file_position": self.position},
                "extruder": heater,
            }}}),
            "/api/job" => json!({
                "state": state.unwrap_or(if self.state == "shutdown" { "Offline after error" } else { "Operational" }),
                "job": {"file": {"name": self.file.0}},
                "progress": {"filepos": self.position, "completion": 100 * self.position / self.file.1.len().max(1)},
            }),
            "/api/printer" => json!({"temperature": {"tool0": heater}}),
            "/api/printerprofiles" => json!({"profiles": {"own": {
                "current": true, "volume": {"width": 150, "depth": 150, "height": 100, "origin": "lowerleft"},
            }}}),
            "/api/settings" => json!({"api": {"key": KEY}, "scripts": {"gcode": {
                "afterPrintPaused": self.pause[0], "beforePrintResumed": self.pause[1],
            }}}),
            _ => Value::Null,
        }
    }

    fn post(&mut self, path: &str, body: &str) {
        if let Some((_, rest)) = body.split_once("filename=\"") {
            let contents = rest.split_once("\r\n\r\n").unwrap().1.rsplit_once("\r\n--").unwrap().0;
            let contents =
                if self.spoils_files { contents.replace("X40", "X400") } else { contents.into() };
            self.file = (rest.split('"').next().unwrap().into(), contents.into());
            return;
        }
        let order = format!("{path} {body}");
        match ["resume", "pause", "cancel", "start", "select"]
            .into_iter()
            .find(|it| order.contains(it))
        {
            Some("resume") if self.is_active() => self.state = "printing",
            Some("pause") if self.is_active() => self.state = "paused",
            Some("cancel") if !self.is_heating && self.is_active() => self.state = "cancelled",
            _ if order.contains("emergency") || order.contains("M112") => {
                (self.state, self.target) = ("shutdown", 0.0)
            }
            Some("start" | "select") => {
                (self.state, self.position, self.target) = ("printing", 0, 205.0)
            }
            None if order.contains("M104 S0") || order.contains("TURN_OFF_HEATERS") => {
                self.target = 0.0
            }
            _ => {}
        }
        self.posted.push(order);
    }

    /// A request with a body is a POST.
    pub fn answer(&mut self, path: &str, body: Option<&str>) -> Vec<u8> {
        match body {
            Some(body) => (self.post(path, body), Vec::new()).1,
            None if path.ends_with(".gcode") => self.file.1.clone(),
            None => self.get(path).to_string().into(),
        }
    }

    pub fn is_active(&self) -> bool {
        ["printing", "paused"].contains(&self.state)
    }

    fn serve(&mut self, stream: TcpStream) {
        let (mut stream, mut head, mut body) =
            (BufReader::new(stream), String::new(), String::new());
        while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).unwrap() > 0 {}
        let length = head
            .lines()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        stream.by_ref().take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
        let (path, body) =
            (head.split(' ').nth(1).unwrap(), head.starts_with("POST").then_some(&*body));
        let (status, answer) =
            if head.contains(KEY) { (200, self.answer(path, body)) } else { (403, Vec::new()) };
        let head = format!(
            "HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
            answer.len()
        );
        let _ = stream.get_mut().write_all(&[head.as_bytes(), &answer].concat());
    }

    pub fn start(self) -> (Arc<Mutex<Self>>, String) {
        let (listener, mock) =
            (TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap(), Arc::new(Mutex::new(self)));
        let (url, served) = (format!("http://{}", listener.local_addr().unwrap()), mock.clone());
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|stream| served.lock().unwrap().serve(stream))
        });
        (mock, url)
    }
}
