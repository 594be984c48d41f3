//! A name stays text in every output, and no output leaves its folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proveout_core::formats::gcode::code_of;

use crate::common::{proveout, root, text};

/// It would leave the folder, end a comment, string or element, and add a command of each kind.
const HOSTILE: &str = "../../x\")\nM3 S999;\r\nFEED ON\n0\nEOF\n'<evil a='=1!~?\u{18}\u{85}/>]]>";

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The outputs of an example whose job, roads, pieces and clamps are all called `name`, by extension.
fn outputs(example: &str, name: &str) -> BTreeMap<String, Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    let (inputs, out) = (folder.path().join("in"), folder.path().join("a/b/out"));
    let own = |path: &str| fs::read_to_string(root().join(path)).unwrap();
    let (in_ron, in_json) = (format!("{name:?}"), serde_json::to_string(name).unwrap());
    let in_xml: String =
        name.chars().filter(|&c| c != '\u{18}').map(|c| format!("&#{};", c as u32)).collect();
    let scene = own(&format!("scenes/{example}.ron"))
        .replace("../assets/examples/valley.geojson", "valley.geojson")
        .replace("builtin:assets/examples/tunic.svg", "tunic.svg")
        .replace("../assets", "builtin:assets");
    let named = ["roads", "milling plane", "printing", "tunic", "divided box", "front clamp"];
    let scene = named.iter().fold(scene, |scene, old| {
        scene.replace(&format!("name: {old:?}"), &format!("name: {in_ron}"))
    });
    fs::create_dir(&inputs).unwrap();
    for (file, content) in [
        ("scene.ron", scene.replace("\"Pass Road\"", &in_ron)),
        (
            "valley.geojson",
            own("assets/examples/valley.geojson").replace("\"Pass Road\"", &in_json),
        ),
        (
            "tunic.svg",
            own("assets/examples/tunic.svg").replace("id=\"pocket\"", &format!("id=\"{in_xml}\"")),
        ),
    ] {
        fs::write(inputs.join(file), content).unwrap();
    }
    proveout(["plan", &text(inputs.join("scene.ron")), "-o", &text(&out)]).exits(0);
    proveout(["inspect", &text(out.join("scene.ron"))]).exits(0);
    let mut outputs = BTreeMap::<_, Vec<_>>::new();
    for path in files_under(folder.path()).iter().filter(|path| !path.starts_with(&inputs)) {
        assert!(path.starts_with(&out), "{}", path.display());
        if !path.starts_with(out.join("inputs")) {
            let content = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
            outputs.entry(text(path.extension().unwrap())).or_default().push(content);
        }
    }
    outputs
}

/// What a reader of this format would obey, with the names left out.
fn structure(extension: &str, content: &str) -> Option<usize> {
    match extension {
        "gcode" => {
            let is_real_time = |c: char| "!~?\u{18}".contains(c) || !c.is_ascii();
            assert!(
                !content.contains(is_real_time)
                    && !content.lines().any(|line| code_of(line).contains("S999"))
            );
            Some(content.lines().count())
        }
        "LS" => Some(content.lines().count() + content.matches([';', '"']).count()),
        "mycobot" | "csv" | "hpgl" | "dxf" => Some(content.lines().count()),
        "svg" | "html" => Some(content.matches('<').count()),
        _ => None,
    }
}

#[test]
fn a_name_adds_nothing_to_any_output() {
    for example in ["roads", "milling_plane", "printing", "fabric", "sheets"] {
        let [plain, hostile] = ["plain", HOSTILE].map(|name| outputs(example, name));
        assert!(plain.keys().eq(hostile.keys()), "{example}");
        for (extension, contents) in &plain {
            let [plain, hostile] = [contents, &hostile[extension]].map(|contents| {
                contents.iter().filter_map(|content| structure(extension, content)).sum::<usize>()
            });
            assert_eq!(plain, hostile, "{example}: {extension}");
        }
    }
}
