//! Roads from an Overpass server, which here is one of our own on the loopback interface.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};

use proveout_backends::overpass::Overpass;
use proveout_core::jobs::roads::network::Rectangle;

use crate::VALLEY;
use crate::common::{Ran, command, ran, text};

const WAY: &str = r#"{"type":"way","id":1,"nodes":[1,2],"tags":{"highway":"path","name":"Low Road"},
    "geometry":[{"lat":46.016,"lon":8.01},{"lat":46.018,"lon":8.03}]}"#;

fn roads(more: &str) -> String {
    format!("{{\"version\":0.6,\"elements\":[{WAY}]{more}}}")
}

/// Gives each reply once, as a status with any headers and a body, and passes on the requests.
fn server(replies: &[(&str, &str)]) -> (String, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("http://{}/api/interpreter", listener.local_addr().unwrap());
    let reply = |(status, body): &(&str, &str)| {
        format!(
            "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let replies: Vec<String> = replies.iter().map(reply).collect();
    let (sender, requests) = channel();
    std::thread::spawn(move || {
        for (index, stream) in listener.incoming().enumerate() {
            let (mut stream, mut request) = (BufReader::new(stream.unwrap()), String::new());
            while !request.ends_with("\r\n\r\n") && stream.read_line(&mut request).unwrap() > 0 {}
            request.make_ascii_lowercase();
            let length = request
                .lines()
                .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            stream.by_ref().take(length.unwrap_or(0)).read_to_string(&mut request).unwrap();
            let _ = sender.send(request);
            // Past its last reply it hangs up.
            let _ = stream
                .get_mut()
                .write_all(replies.get(index).map_or(&[][..], |reply| reply.as_bytes()));
        }
    });
    (endpoint, requests)
}

fn fetching(endpoint: &str, folder: &Path, more: &[&str]) -> Ran {
    let arguments =
        ["roads", VALLEY[1], VALLEY[3], VALLEY[4], "--overpass", endpoint, "-o", &text(folder)];
    ran(command().args(arguments).args(more).env("NO_PROXY", "*"))
}

#[test]
fn roads_are_fetched_once_credited_and_kept_for_work_offline() {
    let (endpoint, requests) = server(&[("200 OK", &roads(""))]);
    let folder = tempfile::tempdir().unwrap();
    fetching(&endpoint, folder.path(), &["--list"]).exits(0).says("Low Road").says("OpenStreetMap");
    let request = requests.recv().unwrap();
    assert!(
        request.starts_with("post /api/interpreter") && request.contains("user-agent: proveout/")
    );
    assert!(request.contains("data=") && request.contains("46%2C8%2C46.05%2C8.072"), "{request}");

    fetching(&endpoint, folder.path(), &["--road", "low road"]).exits(0).says("© OpenStreetMap");
    ran(command().arg("check").arg(folder.path().join("scene.ron"))).exits(0);
    assert!(requests.try_recv().is_err());
    for file in ["legend.txt", "preview.svg", "report.json"] {
        assert!(
            std::fs::read_to_string(folder.path().join(file)).unwrap().contains("© OpenStreetMap")
        );
    }
    fetching(&endpoint, folder.path(), &["--list", "--refresh"]).exits(3).says("broke off");
    fetching(&endpoint, folder.path(), &["--list"]).exits(0).says("Low Road");
}

#[test]
fn a_failure_is_named_and_never_kept() {
    let partial = roads(",\"remark\":\"runtime error: Query timed out\"");
    for (status, body, words) in [
        ("406 Not Acceptable", "<html></html>", "(406)"),
        ("200 OK", "<!DOCTYPE html><html><body>Log in</body></html>", "web page"),
        ("200 OK", "Service unavailable", "not a road file"),
        ("200 OK", &partial, "Query timed out"),
        ("200 OK", &partial[..60], "no usable map"),
        ("200 OK", "{\"elements\":[]}", "knows no road"),
        ("301 Moved\r\nLocation: /elsewhere", "", "/elsewhere"),
        ("429 Too Many Requests\r\nRetry-After: 9000", "", "(429)"),
    ] {
        let (endpoint, requests) = server(&[(status, body)]);
        let folder = tempfile::tempdir().unwrap();
        fetching(&endpoint, folder.path(), &["--road", "Low Road"]).exits(3).says(words);
        assert_eq!(
            (requests.try_iter().count(), folder.path().read_dir().unwrap().count()),
            (1, 0)
        );
    }
}

#[test]
fn a_busy_server_is_waited_for_and_then_given_up_on() {
    let ask = |replies: &[(&str, &str)]| {
        let ((endpoint, requests), mut waits) = (server(replies), Vec::new());
        let rectangle = Rectangle::from_corners([46.0, 8.0, 46.05, 8.072]).unwrap();
        let reply =
            Overpass::new(&endpoint).roads(&rectangle, &mut |_, seconds| waits.push(seconds));
        (reply, waits, requests.try_iter().collect::<Vec<_>>())
    };
    let busy = ("504 Gateway Timeout", "<html></html>");
    let (reply, waits, requests) =
        ask(&[("429 Too Many Requests\r\nRetry-After: 2", ""), busy, ("200 OK", &roads(""))]);
    assert_eq!((reply.unwrap(), waits), (roads("").into_bytes(), vec![0, 30, 5]));
    assert!(requests[0].contains("timeout%3A90") && requests[2].contains("timeout%3A25"));
    let (reply, _, requests) = ask(&[busy; 4]);
    assert!(reply.unwrap_err().message.contains("(504)") && requests.len() == 3);
}
