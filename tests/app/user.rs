//! Someone at the app, who finds things by their words.

use std::rc::Rc;
use std::time::{Duration, Instant};

use proveout_core::scene;
use proveout_sim::egui::{Event, Key, Modifiers, PointerButton, Pos2};
use proveout_sim::{Headless, Options, Standing, Workshop};

/// Only so that a fault ends the test. It is no measure of speed.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct User {
    pub app: Headless,
    /// The user's configuration folder.
    pub config: Rc<tempfile::TempDir>,
}

impl User {
    /// In a window so tall that nothing has to be scrolled to.
    pub fn opens(target: &str) -> Self {
        Self::opens_at(target, [1920, 1400])
    }

    pub fn opens_at(target: &str, size: [u32; 2]) -> Self {
        let options = Options { size: Some(size), ..Options::default() };
        Self::opens_with(target, options, Rc::new(tempfile::tempdir().unwrap()))
    }

    /// The same user opens another window, which remembers what this one has stored.
    pub fn opens_again(&self, target: &str) -> Self {
        Self::opens_with(target, Options::default(), self.config.clone())
    }

    pub fn opens_with(target: &str, options: Options, config: Rc<tempfile::TempDir>) -> Self {
        let jobs = scene::load(&proveout::files(), target, None).unwrap();
        let jobs = jobs.into_iter().map(|job| (job.clone(), job.check().unwrap())).collect();
        let options = Options {
            at: Some(0.0),
            size: options.size.or(Some([1920, 1400])),
            examples: proveout::examples(),
            config: Some(config.path().to_owned()),
            ..options
        };
        let mut user = Self {
            app: Headless::new(Workshop::new(proveout::files(), target, None, jobs), &options),
            config,
        };
        user.waits();
        user
    }

    pub fn workshop(&mut self) -> &mut Workshop {
        &mut self.app.session().workshop
    }

    pub fn standing(&mut self) -> Standing {
        self.workshop().station().standing()
    }

    #[track_caller]
    pub fn waits_until(&mut self, mut has_happened: impl FnMut(&mut Self) -> bool) {
        let started = Instant::now();
        loop {
            self.app.frame(Vec::new());
            if has_happened(self) {
                return;
            }
            assert!(started.elapsed() < PATIENCE, "it never happened:\n{}", self.app.text());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Until every proof is done and the camera is still.
    #[track_caller]
    pub fn waits(&mut self) {
        for _ in 0..3 {
            self.waits_until(|user| user.app.session().is_settled());
        }
    }

    #[track_caller]
    pub fn waits_to_read(&mut self, words: &str) {
        self.waits_until(|user| user.app.text().contains(words));
        self.does([]);
    }

    #[track_caller]
    pub fn reads(&self, words: &str) {
        assert!(self.app.text().contains(words), "{words:?} is not in:\n{}", self.app.text());
    }

    fn does(&mut self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            self.app.frame(vec![event]);
        }
        self.app.frame(Vec::new());
        self.waits_until(|user| !user.app.is_sorting_files());
        // A menu or a dialog takes some frames to find its size and place.
        for _ in 0..3 {
            self.app.frame(Vec::new());
        }
    }

    #[track_caller]
    pub fn clicks(&mut self, words: &str) {
        let at = self
            .app
            .find(words)
            .unwrap_or_else(|| panic!("{words:?} is not in:\n{}", self.app.text()));
        self.clicks_at(at);
    }

    /// On the field of the setting with this label.
    #[track_caller]
    pub fn clicks_beside(&mut self, label: &str) {
        self.clicks(&format!("field {label}"));
    }

    /// Types into the field with this label, and presses Enter.
    #[track_caller]
    pub fn fills(&mut self, label: &str, words: &str) {
        self.clicks_beside(label);
        self.enters(words);
    }

    pub fn clicks_at(&mut self, at: Pos2) {
        self.does([Event::PointerMoved(at), button(at, true), button(at, false)]);
    }

    pub fn drags(&mut self, from: Pos2, to: Pos2) {
        let way = [from.lerp(to, 0.5), to, to].map(Event::PointerMoved);
        self.does(
            [Event::PointerMoved(from), button(from, true)]
                .into_iter()
                .chain(way)
                .chain([button(to, false)]),
        );
    }

    pub fn presses(&mut self, modifiers: Modifiers, key: Key) {
        self.does([true, false].map(|pressed| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers,
        }));
    }

    /// Puts `words` in place of what the field with the keyboard holds.
    pub fn types(&mut self, words: &str) {
        self.presses(Modifiers::COMMAND, Key::A);
        self.does([Event::Text(words.into())]);
    }

    pub fn enters(&mut self, words: &str) {
        self.types(words);
        self.presses(Modifiers::NONE, Key::Enter);
    }

    pub fn drops(&mut self, path: &str) {
        self.app.drop_file(path);
        self.does([]);
    }

    /// Makes a new job of a file. `words` is the answer, if the app asks what to do with it.
    #[track_caller]
    pub fn makes(&mut self, path: &str, words: &str) {
        self.drops(path);
        if self.app.find("What is to be done with").is_some() {
            self.clicks(&format!("New job: {words}"));
        }
    }
}

pub fn button(pos: Pos2, pressed: bool) -> Event {
    Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    }
}
