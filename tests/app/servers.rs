//! A print server and a robot's web pages, each as a mock on the loopback address.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use proveout_core::controllers::Controller;
use serde_json::{Value, json};

use crate::common::{root, text};
use crate::teaching::{MILLING, opens};
use crate::user::User;

/// Has `answer` answer each request by its head and its body, or forbid it. Gives its address.
pub fn serve(mut answer: impl FnMut(&str, &str) -> Option<String> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (mut stream, mut head, mut body) =
                (BufReader::new(stream), String::new(), String::new());
            while !head.ends_with("\r\n\r\n")
                && stream.read_line(&mut head).is_ok_and(|read| read > 0)
            {}
            let length =
                |line: &str| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok();
            let _ = stream
                .by_ref()
                .take(head.lines().find_map(length).unwrap_or(0))
                .read_to_string(&mut body);
            let (status, page) =
                answer(&head, &body).map_or((403, String::new()), |page| (200, page));
            let head = format!(
                "HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}",
                page.len()
            );
            let _ = write!(stream.get_mut(), "{head}\r\n\r\n{page}");
        }
    });
    address
}

/// Once it is started, it stays in the middle of its file.
#[derive(Default)]
struct OctoPrint {
    file: (String, String),
    state: Option<&'static str>,
    posted: String,
}

impl OctoPrint {
    fn answer(&mut self, path: &str, body: &str) -> String {
        if let Some((_, rest)) = body.split_once("filename=\"") {
            let contents = rest.split_once("\r\n\r\n").unwrap().1.rsplit_once("\r\n--").unwrap().0;
            self.file = (rest.split('"').next().unwrap().into(), contents.into());
        } else if path.starts_with("/downloads") {
            return self.file.1.clone();
        } else if !body.is_empty() {
            let orders = [
                ("resume", "Printing"),
                ("select", "Printing"),
                ("pause", "Paused"),
                ("cancel", "Operational"),
            ];
            self.state =
                orders.iter().find(|(order, _)| body.contains(order)).map(|it| it.1).or(self.state);
            self.posted += body;
        }
        let volume = json!({"width": 250, "depth": 250, "height": 120, "origin": "lowerleft"});
        let target = if self.posted.contains("M104 S0") { 0 } else { 205 };
        match path.split('?').next().unwrap() {
            "/api/job" => json!({
                "state": self.state.unwrap_or("Operational"),
                "job": {"file": {"name": self.file.0}},
                "progress": {"filepos": self.file.1.len() / 2, "completion": 50},
            }),
            "/api/printer" => {
                json!({"temperature": {"tool0": {"actual": 203.0, "target": target}}})
            }
            "/api/printerprofiles" => {
                json!({"profiles": {"own": {"current": true, "volume": volume}}})
            }
            "/api/settings" => json!({"scripts": {"gcode": {}}}),
            _ => Value::Null,
        }
        .to_string()
    }
}

#[test]
fn a_print_on_a_server_is_followed_paused_adjusted_and_cancelled() {
    const KEY: &str = "a-key-for-tests";
    let (server, folder) =
        (Arc::new(Mutex::new(OctoPrint::default())), tempfile::tempdir().unwrap());
    let served = server.clone();
    let address = serve(move |head, body| {
        head.contains(KEY)
            .then(|| served.lock().unwrap().answer(head.split(' ').nth(1).unwrap(), body))
    });
    let path = folder.path().join("column.gcode");
    std::fs::copy(root().join("assets/examples/column.gcode"), &path).unwrap();
    let mut user = User::opens(&text(path));
    user.clicks("Run");
    user.clicks("OctoPrint");
    for (field, words) in [("field Address", address.as_str()), ("field API key", KEY)] {
        user.clicks(field);
        user.types(words);
    }
    user.clicks("Send to the machine");
    user.waits_to_read("Yes, send it");
    user.reads("120");
    assert!(server.lock().unwrap().file.0.is_empty(), "nothing is sent before the answer");
    user.clicks("Yes, send it");
    user.waits_until(|user| user.workshop().station().time > 0.0);
    user.reads("203 °C");
    let station = user.workshop().station();
    assert!((0.3..0.7).contains(&(station.time / station.shown.as_ref().unwrap().end)));

    user.clicks("field Flow");
    user.enters("95");
    user.clicks("Set Flow");
    user.waits_until(|_| server.lock().unwrap().posted.contains("M221 S95"));
    for (button, state) in
        [("Pause", "Paused\n"), ("Resume", "Running\n"), ("Stop", "Stopped at line")]
    {
        user.clicks(button);
        user.waits_to_read(state);
    }
    assert!(server.lock().unwrap().posted.contains("cancel"));
    let kept = std::fs::read_to_string(user.config.path().join("connections.ron")).unwrap();
    assert!(kept.contains(&address) && !kept.contains(KEY));
}

#[test]
fn the_twin_follows_a_watched_robot_and_flags_it_off_the_proven_motion() {
    let mut user = opens(MILLING);
    let shown = user.workshop().station().current().unwrap().clone();
    let Controller::Fanuc(system) = shown.outcome().controller() else { panic!("no FANUC") };
    let proven = shown.outcome().motion().at(shown.end / 2.0).unwrap().1;
    let joints = Arc::new(Mutex::new(system.robot.pendant(&proven)));
    let (robot, name) =
        (joints.clone(), shown.outcome().commands().fanuc().unwrap().listings[0].name.clone());
    let tasks = format!(
        "TASK STATES:\n1 {name} RUNNING @ 12 in {name} of {name}\nLine: 12 Program: {name} Type: TP\n"
    );
    let address = serve(move |head, _| match head.split(" HTTP").next()? {
        "GET /MD/PRGSTATE.DG" => Some(tasks.clone()),
        "GET /MD/CURPOS.DG" => {
            let line = |(joint, angle)| format!("Joint {joint}: {angle:.2}\n");
            let lines: String = (1..).zip(*robot.lock().unwrap()).map(line).collect();
            Some(format!("CURRENT JOINT POSITION:\n{lines}"))
        }
        _ => None,
    });
    user.clicks("Run");
    user.clicks("Watch");
    user.clicks("field Address");
    user.types(&address);
    user.clicks("Watch the robot");
    user.waits_to_read("On the proven motion");
    user.reads(&format!("{name} runs line 12"));
    let station = user.workshop().station();
    assert!((station.pose().0[1] - proven[1]).abs() < 1e-3 && station.time > 0.0);

    user.clicks("Report");
    joints.lock().unwrap()[1] -= 25.0;
    user.waits_to_read("Off the proven motion");
    assert!((user.workshop().station().pose().0[1] - proven[1] + 25_f64.to_radians()).abs() < 1e-3);
    joints.lock().unwrap()[1] += 25.0;
    user.clicks("Run");
    user.waits_to_read("On the proven motion");
    user.reads("it has strayed by up to");
    user.clicks("Stop watching");
    assert!(user.workshop().watching.is_none());
}
