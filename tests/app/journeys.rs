//! Each machine's way from a user's file to a saved, reopened and proven job, and through a run.

use std::path::Path;

use proveout_backends::protocols::fanuc::{Controller, Emulator};
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, root, text};
use crate::user::User;

/// What makes a journey: made-up events, or a real pointer and keys. Each waits for the app.
pub trait Hands {
    /// Someone who sees what the hands have done.
    fn user(&mut self) -> &mut User;
    fn clicks(&mut self, words: &str);
    /// Types over what the field with the keyboard holds, and presses Enter.
    fn enters(&mut self, words: &str);
    fn presses(&mut self, modifiers: Modifiers, key: Key);
}

impl Hands for User {
    fn user(&mut self) -> &mut User {
        self
    }

    fn clicks(&mut self, words: &str) {
        User::clicks(self, words);
        self.waits();
    }

    fn enters(&mut self, words: &str) {
        User::enters(self, words);
        self.waits();
    }

    fn presses(&mut self, modifiers: Modifiers, key: Key) {
        User::presses(self, modifiers, key);
    }
}

pub struct Journey {
    pub machine: &'static str,
    /// Each file under the examples, and the answer if the app asks what to do with it.
    files: &'static [(&'static str, &'static str)],
    /// Each field with what is typed into it, or else a control that is clicked.
    settings: &'static [(&'static str, Option<&'static str>)],
    /// What the run says last.
    pub ending: &'static str,
}

pub const START: &str = "builtin:assets/examples/hole_last.gcode";

pub const JOURNEYS: [Journey; 6] = [
    Journey {
        machine: "mycobot280",
        files: &[("valley.stl", "New job: Draw roads"), ("valley.geojson", "Use it as the map")],
        settings: &[("field bbox", Some("46, 8, 46.05, 8.072")), ("峠道 V4", None)],
        ending: "to the end",
    },
    Journey {
        machine: "r2000ic",
        files: &[("milling/two_slots.cls", "New job: Mill along it")],
        settings: &[],
        ending: "pendant",
    },
    Journey {
        machine: "fdm",
        files: &[("column.gcode", "")],
        settings: &[],
        ending: "layers, up to Z",
    },
    Journey {
        machine: "cutter",
        files: &[("tunic.svg", "New job: Cut it from cloth")],
        settings: &[],
        ending: "to the end",
    },
    Journey {
        machine: "laser",
        files: &[("hollow_box.stl", "New job: Cut it from sheets")],
        settings: &[("Stack", None), ("Interlock", None), ("field thickness", Some("3"))],
        ending: "to the end",
    },
    Journey {
        machine: "router",
        files: &[("router/two_holes.nc", "")],
        settings: &[],
        ending: "to the end",
    },
];

fn opens(hands: &mut impl Hands, path: &str) {
    hands.presses(Modifiers::COMMAND, Key::O);
    hands.enters(path);
}

impl Journey {
    /// Saves the job as `folder`. A FANUC's is uploaded to `controller`, and the others are simulated.
    pub fn make(&self, hands: &mut impl Hands, folder: &Path, controller: &str) {
        for (file, answer) in self.files {
            opens(hands, &text(root().join("assets/examples").join(file)));
            if hands.user().app.find("What is to be done with").is_some() {
                hands.clicks(answer);
            }
        }
        for (control, words) in self.settings {
            hands.clicks(control);
            words.iter().for_each(|words| hands.enters(words));
        }
        hands.presses(Modifiers::COMMAND, Key::S);
        hands.enters(&text(folder));
        let scene = text(folder.join("scene.ron"));
        opens(hands, &scene);
        let user = hands.user();
        assert!(user.workshop().station().proven().is_ok(), "{}", user.app.text());
        assert!(user.workshop().source() == Some(&scene) && !user.workshop().has_unsaved_edits());

        (0..8).for_each(|_| hands.presses(Modifiers::NONE, Key::Plus));
        hands.clicks("Run");
        if self.machine == "r2000ic" {
            ["Upload", "field Address"].into_iter().for_each(|words| hands.clicks(words));
            hands.enters(controller);
            hands.clicks("Send to the machine");
            hands.user().waits_to_read("Yes, send it");
            hands.clicks("Yes, send it");
        } else {
            hands.clicks("Run on a simulated machine");
        }
        hands.user().waits_until(|user| user.workshop().running().is_none());
        hands.user().waits_to_read("Done\n");
        hands.user().reads(self.ending);
    }

    /// The command line proves what was saved, and the controller has what was uploaded.
    pub fn judge(&self, folder: &Path, controller: &Emulator) {
        let report = proveout(["check", "--json", &text(folder.join("scene.ron"))]).exits(0).json();
        assert_eq!(report["jobs"][0]["verdict"], "proven");
        assert_eq!(controller.controller().programs.is_empty(), self.machine != "r2000ic");
    }
}

#[test]
fn each_machine_goes_from_a_file_to_a_saved_reopened_job_and_through_a_run() {
    for journey in &JOURNEYS {
        let (folder, controller) =
            (tempfile::tempdir().unwrap(), Emulator::start(Controller::default()).unwrap());
        let folder = folder.path().join("job");
        journey.make(&mut User::opens(START), &folder, &controller.address().to_string());
        journey.judge(&folder, &controller);
    }
}
