//! The steps that belong to one kind of job.

use std::io::{BufRead, BufReader, Read, Write};

use proveout_core::scene::TaskSettings;
use proveout_sim::Standing;

use crate::common::{root, text};
use crate::user::User;

/// Answers one request on the loopback address with one road, and gives its own address.
fn overpass_server() -> String {
    const REPLY: &str = r#"{"elements": [{"type": "way", "id": 1, "tags": {"highway": "track", "name": "Mill Lane"},
        "geometry": [{"lat": 46.02, "lon": 8.01}, {"lat": 46.02, "lon": 8.03}]}]}"#;
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = BufReader::new(listener.accept().unwrap().0);
        let head: Vec<String> =
            (&mut stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        let length = head
            .iter()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        stream.read_exact(&mut vec![0; length.unwrap()]).unwrap();
        write!(
            stream.get_mut(),
            "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{REPLY}",
            REPLY.len()
        )
        .unwrap();
    });
    address
}

#[test]
fn roads_are_fetched_chosen_and_rehearsed() {
    let (mut user, folder) =
        (User::opens("builtin:scenes/roads.ron"), tempfile::tempdir().unwrap());
    user.drops(&text(root().join("assets/examples/valley.stl")));
    user.clicks("New job: Draw roads on it");
    user.clicks("not set");
    user.enters("46, 8, 46.05, 8.072");
    let server = overpass_server();
    user.clicks("http");
    user.enters(&server);
    user.reads(&server);
    user.clicks("map");
    user.enters(&text(folder.path()));
    user.clicks("Fetch the roads");
    user.waits_to_read("Mill Lane");
    user.reads("OpenStreetMap contributors");
    user.clicks("Mill Lane");
    user.waits_to_read("valley: proven");
    assert!(folder.path().join("inputs").is_dir());

    let draws = |user: &mut User| {
        let shown = user.workshop().station().current().unwrap().clone();
        String::from_utf8_lossy(shown.outcome().program().main()).contains("FEED ON")
    };
    assert!(draws(&mut user));
    user.clicks("Run");
    user.clicks("Rehearse");
    user.waits();
    assert!(!draws(&mut user) && user.standing() == Standing::Proven);
}

/// Nobody moves the emulated arm, so all its touches are the same.
#[cfg(unix)]
#[test]
fn a_calibration_asks_for_each_touch_and_refuses_useless_ones() {
    let (mut user, folder) =
        (User::opens("builtin:scenes/roads.ron"), tempfile::tempdir().unwrap());
    let (_emulator, port) = crate::common::emulate("mycobot280");
    user.clicks("Run");
    user.clicks("Serial port");
    user.fills("Port", &port);
    user.clicks("map");
    user.enters(&text(folder.path()));
    user.clicks("Calibrate the arm");
    user.waits_to_read("about to go limp");
    user.waits_until(|user| {
        if user.app.find("Go on").is_some() {
            user.clicks("Go on");
        }
        user.app.text().contains("touches are refused")
    });
    assert!(
        std::fs::read_to_string(folder.path().join("touches.csv")).unwrap().lines().count() > 10
    );
    assert!(!folder.path().join("calibration.ron").exists());
}

#[test]
fn the_mode_and_thickness_of_sheets_are_chosen() {
    let mut user = User::opens("builtin:scenes/roads.ron");
    user.drops(&text(root().join("assets/examples/divided_box.stl")));
    user.clicks("New job: Cut it from sheets");
    user.waits_to_read("needs input");
    user.clicks("Stack");
    user.clicks("Interlock");
    user.clicks_beside("thickness");
    user.enters("3");
    user.waits();
    user.reads("divided_box: proven");
    assert_eq!(user.workshop().station().current().unwrap().outcome().report().stats["parts"], 6);
}

#[test]
fn a_click_on_a_photo_points_at_its_reference() {
    let (mut user, folder) =
        (User::opens("builtin:scenes/roads.ron"), tempfile::tempdir().unwrap());
    // Two squares, of which either could be the reference.
    let is_paper = |x: u32, y: u32| {
        ((100..200).contains(&x) && (100..200).contains(&y))
            || ((400..600).contains(&x) && (200..400).contains(&y))
    };
    let (photo, path) = (
        image::GrayImage::from_fn(800, 600, |x, y| [if is_paper(x, y) { 235 } else { 30 }].into()),
        folder.path().join("two.png"),
    );
    photo.save(&path).unwrap();
    user.makes(&text(&path), "Cut it from cloth");
    user.clicks_beside("photo reference square");
    user.enters("50");
    user.waits();
    assert_eq!(user.standing(), Standing::Unusable);

    user.clicks_at(user.pixel([150.0, 150.0]));
    user.waits();
    let TaskSettings::Fabric(fabric) = &user.workshop().station().job.settings.task else {
        panic!("not fabric")
    };
    assert!(fabric.photo.reference.at.unwrap().iter().all(|pixel| (100.0..200.0).contains(pixel)));
    user.reads("two: proven");
}
