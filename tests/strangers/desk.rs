//! A user's folder with a few small inputs, in which commands are typed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{Ran, command, ran, root};

/// It stands on the walls of `a.gcode`.
pub const CLAMP: &str = r#"(name: "clamp", shape: Box(from: (45, 35, 0), to: (55, 45, 10)))"#;

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for (name, from) in [
            ("a.gcode", "printing/inputs/frame.gcode"),
            ("block.stl", "sheets/inputs/block.stl"),
            ("slots.cls", "milling/inputs/two_slots.cls"),
            ("slope.stl", "roads/inputs/slope.stl"),
            ("lanes.geojson", "roads/inputs/lanes.geojson"),
            ("touches.csv", "calibrated/touches.csv"),
        ] {
            fs::copy(root().join("tests/release/0.1.0").join(from), desk.path(name)).unwrap();
        }
        desk.write("b.gcode", &desk.read("a.gcode").replace("S200", "S205"));
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Arguments are parted by spaces, and `+` is a space within one.
    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        let arguments = line.split(' ').map(|word| word.replace('+', " "));
        ran(command().current_dir(&self.0).args(arguments))
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{old:?} is not in:\n{text}");
        self.write(name, &text.replacen(old, new, 1));
    }

    /// Every file under a folder, hidden ones too.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn under(folder: &Path) -> Vec<PathBuf> {
            let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
            paths.flat_map(|path| if path.is_dir() { under(&path) } else { vec![path] }).collect()
        }
        let folder = self.path(folder);
        let named =
            |path: PathBuf| (path.strip_prefix(&folder).unwrap().into(), fs::read(&path).unwrap());
        under(&folder).into_iter().map(named).collect()
    }
}
