//! Every kind of text input, as people's editors and exporters save it.

use std::fs;
use std::path::Path;

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};

use crate::common::{Ran, command, ran, root};

/// Each has `NAME` where a person's words may stand.
const OSM: &str = r#"<?xml version="1.0"?>
<osm version="0.6">
<node id="1" lat="46.01" lon="8.01"/>
<node id="2" lat="46.02" lon="8.03"/>
<way id="3">
<nd ref="1"/> <nd ref="2"/>
<tag k="highway" v="primary"/> <tag k="name" v="NAME"/>
</way>
</osm>
"#;
const GPX: &str = r#"<?xml version="1.0"?>
<gpx version="1.1">
<trk> <name>NAME</name> <trkseg>
<trkpt lat="46.01" lon="8.01"/>
<trkpt lat="46.02" lon="8.03"/>
</trkseg> </trk>
</gpx>
"#;
const GEOJSON: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "NAME"},
"geometry": {"type": "LineString", "coordinates": [[8.01, 46.01], [8.03, 46.02]]}}
]}
"#;
const LASER: &str =
    "(NAME)\nM4 S0 F600\nG0 X10 Y10\nG1 X80 S900\nG1 Y80\nG1 X10\nG1 Y10\nM5\nG0 X0 Y0\nM2\n";
const GRID: &str = "ncols 3\nnrows 2\nxllcorner 8\nyllcorner 46\ncellsize 0.01\n1 2 3\n4 5 6\n";
const DXF: &str = "999 NAME 0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 ENTITIES 0 LWPOLYLINE \
    8 0 90 3 70 1 10 0 20 0 10 300 20 0 10 0 20 200 0 ENDSEC 0 EOF ";

fn ascii_stl() -> String {
    let corners = ["0 0 0", "20 0 0", "0 20 0", "0 0 20"];
    let facet = |face: [usize; 3]| {
        let vertices = face.map(|corner| format!("vertex {}\n", corners[corner])).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!(
        "solid NAME\n{}endsolid\n",
        [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(facet).concat()
    )
}

/// The extension, the text, and the command that reads it, which the file's name is put after.
fn samples() -> Vec<(&'static str, String, &'static str)> {
    let own = |name: &str| fs::read_to_string(root().join(name)).unwrap();
    let example = |name: &str| own(&format!("assets/examples/{name}"));
    let (inspect, knife) = ("inspect --json", "builtin:assets/examples/drag_knife.gcode");
    let on_machine = format!("check --json {knife} --machine").leak();
    let on_printer = "check --json builtin:assets/examples/table.gcode --machine";
    vec![
        ("ron", format!("// NAME\n{}", own("scenes/printing.ron")), inspect),
        ("ron", format!("// NAME\n{}", own("assets/machines/cutter.ron")), on_machine),
        ("cls", format!("$$ NAME\n{}", example("milling/two_slots.cls")), inspect),
        (
            "ls",
            example("milling/TRIM.LS").replace("/ATTR\n", "/ATTR\nCOMMENT = \"NAME\";\n"),
            inspect,
        ),
        ("gcode", format!("; NAME\n{}", example("table.gcode")), inspect),
        (
            "cfg",
            format!("# NAME\n{}", own("fuzz/regressions/own_machines/printer.cfg")),
            on_printer,
        ),
        (
            "txt",
            format!("echo:; NAME\n{}", own("fuzz/regressions/own_machines/marlin.txt")),
            on_printer,
        ),
        (
            "ini",
            format!("# NAME\n{}", own("fuzz/regressions/own_machines/profile.ini")),
            on_printer,
        ),
        ("nc", LASER.into(), inspect),
        ("svg", example("tunic.svg").replace("A child's tunic", "NAME"), inspect),
        ("osm", OSM.into(), inspect),
        ("gpx", GPX.into(), inspect),
        ("geojson", GEOJSON.into(), inspect),
        ("asc", GRID.into(), inspect),
        ("dxf", DXF.replace(' ', "\n"), inspect),
        ("stl", ascii_stl(), inspect),
    ]
}

fn read(arguments: &str, folder: &Path, name: &str, bytes: &[u8]) -> Ran {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    ran(command().args(arguments.split(' ')).arg(path))
}

/// What was read, in lower case and with no account of how it was saved.
fn gist(ran: &Ran) -> String {
    let kept = ran.stdout.lines().filter(|line| !line.contains("the file was read as"));
    kept.flat_map(str::split_whitespace).collect::<String>().replace("\\t", "").to_lowercase()
}

#[test]
fn each_input_reads_the_same_however_it_is_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut misread = Vec::new();
    for (extension, sample, arguments) in samples() {
        let [western, japanese] = ["Camí", "国道一号"].map(|name| sample.replace("NAME", name));
        let wide = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("\u{feff}{western}").encode_utf16().flat_map(bytes).collect()
        };
        let name = format!("clean.{extension}");
        let [clean, clean_japanese] = [&western, &japanese]
            .map(|text| read(arguments, folder.path(), &name, text.as_bytes()));
        assert!(clean.code < 2 && gist(&clean).len() > 40, "{extension}: {clean:?}");
        let mut require = |how: &str, name: &str, bytes: &[u8], clean: &Ran, may_be_named: bool| {
            let found = read(arguments, folder.path(), name, bytes);
            let is_named = may_be_named && found.code == 2 && found.stderr.contains(name);
            if !is_named && (found.code, gist(&found)) != (clean.code, gist(clean)) {
                misread.push(format!("{extension}, {how}: {found:?}"));
            }
        };
        for (how, bytes) in [
            ("a byte-order mark", format!("\u{feff}{western}").into_bytes()),
            ("UTF-16 LE", wide(u16::to_le_bytes)),
            ("UTF-16 BE", wide(u16::to_be_bytes)),
            ("Latin-1", WINDOWS_1252.encode(&western).0.into()),
            ("CRLF", western.replace('\n', "\r\n").into()),
            ("CR", western.replace('\n', "\r").into()),
            ("tabs", western.replace(' ', "\t").into()),
            ("blank lines at the end", format!("{western}\n \n\n").into()),
            ("no final newline", western.trim_end().into()),
        ] {
            require(how, &name, &bytes, &clean, false);
        }
        require("Shift_JIS", &name, &SHIFT_JIS.encode(&japanese).0, &clean_japanese, false);
        let upper = format!("clean.{}", extension.to_uppercase());
        for name in [&upper, "clean.txt", &format!("型紙 と 地図/{name}")] {
            require(name, name, western.as_bytes(), &clean, false);
        }
        // Some formats give case and blank lines a meaning, and must then say what is wrong.
        let is_strict = ["ron", "cfg", "svg", "osm", "gpx", "geojson"].contains(&extension);
        for (how, text) in
            [("upper case", western.to_uppercase()), ("lower case", western.to_lowercase())]
        {
            require(how, &name, text.as_bytes(), &clean, is_strict);
        }
        let spaced = western.replace('\n', "\n\n");
        let counts_lines = arguments.starts_with("check") || extension == "dxf";
        require("blank lines", &name, spaced.as_bytes(), &clean, counts_lines);
    }
    assert!(misread.is_empty(), "{}", misread.join("\n"));
}

#[test]
fn a_file_that_is_cut_short_is_never_taken_for_a_whole_one() {
    let folder = tempfile::tempdir().unwrap();
    let mut passed = Vec::new();
    // A machine's own files have no end marker. What they lack is reported as assumed.
    let has_end = |(extension, ..): &(&str, _, _)| !["cfg", "txt", "ini"].contains(extension);
    for (extension, sample, arguments) in samples().into_iter().filter(has_end) {
        let is_program = ["gcode", "nc"].contains(&extension);
        let arguments = if is_program { "check" } else { arguments };
        for tenths in 3..=8 {
            let cut = &sample.as_bytes()[..sample.len() * tenths / 10];
            let found = read(arguments, folder.path(), &format!("cut.{extension}"), cut);
            // With no end marker, a program or tool path can only be suspected.
            let says_so = ["cut short", "cut off", "is whole"]
                .iter()
                .any(|words| found.stdout.contains(words));
            if found.code == 0 && !says_so {
                passed.push(format!("{extension}, {tenths} tenths: {found:?}"));
            }
        }
    }
    assert!(passed.is_empty(), "{}", passed.join("\n"));
}
