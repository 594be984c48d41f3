//! A map of a whole place: classes, signs, legends, and lines raised for a printer.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use proveout_core::formats::stl;
use proveout_core::geometry::{Mesh, Surface, Vec2, tessellate};
use tempfile::TempDir;

use crate::common::{Ran, command, data, proveout, ran, read_json, text};
use crate::kinds;

/// A flat town of 100 by 100 mm at the equator, with its lines in those mm.
struct Town(TempDir);

impl Town {
    fn new() -> Self {
        let lines: [(&str, &[[f64; 2]]); 10] = [
            (r#""highway": "primary", "name": "High Road""#, &[[0.0, 50.0], [100.0, 50.0]]),
            (r#""highway": "residential", "name": "Back Lane""#, &[[5.0, 51.5], [25.0, 51.5]]),
            (r#""highway": "residential", "name": "Cross Street""#, &[[30.0, 25.0], [30.0, 75.0]]),
            (r#""highway": "residential", "name": "Fork Street""#, &[[45.0, 50.0], [85.0, 62.0]]),
            (r#""highway": "residential", "name": "Broken Way""#, &[[10.0, 85.0], [30.0, 85.0]]),
            (r#""highway": "residential", "name": "Broken Way""#, &[[44.0, 85.0], [64.0, 85.0]]),
            (r#""highway": "footway""#, &[[50.0, 40.0], [80.0, 40.0]]),
            (r#""waterway": "river", "name": "Mill River""#, &[[50.0, 30.0], [80.0, 30.0]]),
            (r#""railway": "rail""#, &[[50.0, 20.0], [90.0, 20.0]]),
            (r#""natural": "coastline""#, &[[60.0, 8.0], [80.0, 8.0]]),
        ];
        let feature = |tags: &str, kind: &str, at: String| {
            format!(
                r#"{{"type": "Feature", "properties": {{{tags}}}, "geometry": {{"type": "{kind}", "coordinates": {at}}}}}"#
            )
        };
        let in_degrees = |points: &[[f64; 2]]| {
            points.iter().map(|point| point.map(|mm| mm / 1e4)).collect::<Vec<_>>()
        };
        let mut map: String = lines
            .map(|(tags, points)| feature(tags, "LineString", format!("{:?}", in_degrees(points))))
            .join("\n");
        map += &feature(
            r#""amenity": "school", "name": "Hill School""#,
            "Point",
            "[0.0015, 0.0035]".into(),
        );
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("town.geojson"), map).unwrap();
        let block = tessellate::height_field(2, 2, Vec2::splat(100.0), |_| 3.0);
        fs::write(folder.path().join("flat.stl"), stl::write(&block)).unwrap();
        Self(folder)
    }

    fn roads(&self, more: &[&str]) -> Ran {
        let start = ["roads", "flat.stl", "town.geojson", "--bbox", "0,0,0.01,0.01", "-o", "out"];
        ran(command().current_dir(self.0.path()).args(start).args(more))
    }

    fn plot(&self, more: &[&str]) -> Ran {
        self.roads(&[&["--machine", "plotter"], more].concat())
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join("out").join(name)).unwrap()
    }

    #[track_caller]
    fn tells(&self, sentences: &[&str]) {
        let legend = self.file("legend.txt");
        for sentence in sentences {
            assert!(legend.contains(sentence), "{sentence:?} is not in:\n{legend}");
        }
    }

    fn model(&self) -> Mesh {
        stl::read(&fs::read(self.0.path().join("out/terrain.stl")).unwrap()).unwrap()
    }
}

#[test]
fn with_no_road_named_all_that_can_be_told_apart_is_drawn_by_class() {
    let town = Town::new();
    let corners = "south-west corner at (100, 100) mm from the machine's base, and its south-east corner at (200, 100)";
    town.plot(&[]).exits(0).says("km of streets are left out").says(corners);
    assert_eq!(kinds(&read_json(town.0.path().join("out/report.json"))), [""; 0]);
    town.tells(&[
        "High Road is a high solid line of 2 layers, 100 millimetres long.",
        "Cross Street is a solid line, 50 millimetres long.",
        "It meets Cross Street.\nIt meets Fork Street.",
        "Unnamed path 1 is a dashed line",
        "Mill River is a dotted line",
        "Unnamed railway 1 is a line of dashes and dots",
        "Unnamed coast 1 is a high solid line of 4 layers",
        "Back Lane is left out.",
        "It has a gap of 14 millimetres.",
        "The north mark is an arrow that points north. It is in the north-east",
        "18 millimetres long, which stands for 200 metres. It is in the south-west",
    ]);
    proveout(["check", &text(town.0.path().join("out/roads.gcode"))]).exits(0);
}

#[test]
fn lines_are_chosen_by_class_and_by_name() {
    let town = Town::new();
    town.roads(&["--list"]).exits(0).says("Mill River");
    town.plot(&[
        "--road",
        "mill river",
        "--class",
        "path",
        "--style",
        "path=solid",
        "--bearings",
        "neither",
    ])
    .exits(0);
    town.tells(&[
        "Number of lines: 2.",
        "Mill River is a dotted line",
        "Unnamed path 1 is a solid line",
    ]);
    assert!(!town.file("legend.txt").contains("north mark"));
}

#[test]
fn symbols_mark_places_and_keep_clear_of_the_lines() {
    let town = Town::new();
    town.plot(&["--road", "High Road", "--symbol", "school", "--symbol", "Bus stop=0.0051,0.007"])
        .exits(0);
    town.tells(&[
        "Hill School is a circle. It is in the west, 15 millimetres from the west edge and 35 millimetres",
        "Bus stop is a triangle, moved 4 millimetres",
    ]);
    town.plot(&["--symbol", "Castle"]).exits(2).says("NAME=LAT,LON");
    town.plot(&["--symbol", "Castle=1,1"]).exits(2).says("outside the rectangle");
}

#[test]
fn a_braille_key_is_drawn_or_printed() {
    let town = Town::new();
    let strokes = |how: &str| {
        town.plot(&["--road", "High Road", "--keys", how]).exits(0);
        town.tells(&["Its braille key is hr."]);
        read_json(town.0.path().join("out/report.json"))["jobs"][0]["stats"]["strokes"].clone()
    };
    // An h has three dots, and an r four.
    assert_eq!([strokes("pen"), strokes("raised")], [1 + 7, 1]);
    assert!((town.model().bounds().maxs.z - 3.6).abs() < 1e-5);
    assert!(town.file("legend.brf").contains(",ITS BRAILLE KEY IS HR4\r\n"));
}

#[test]
fn lines_are_raised_on_a_model_that_stays_closed() {
    let town = Town::new();
    town.roads(&["--raised", "--class", "main", "--class", "path"]).exits(0).says("proveout print");
    let model = town.model();
    let mut edges: BTreeMap<[u32; 2], i32> = BTreeMap::new();
    for [from, to] in model.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        *edges.entry([from.min(to), from.max(to)]).or_default() += if from < to { 1 } else { -1 };
    }
    assert!(edges.values().all(|uses| *uses == 0));
    let surface = Surface::new(model);
    let rise = |x: f64, y: f64| {
        ((surface.top_at(Vec2::new(x, y)).unwrap().height - 3.0) * 10.0).round() / 10.0
    };
    assert_eq!(
        [rise(20.0, 50.0), rise(20.0, 51.3), rise(53.0, 40.0), rise(59.4, 40.0)],
        [1.4, 0.0, 0.8, 0.0]
    );
    town.tells(&["High Road"]);
}

#[test]
fn a_model_is_turned_to_bring_a_diagonal_road_within_reach() {
    let town = Town::new();
    let diagonal = r#"{"type": "LineString", "coordinates": [[0.0002, 0.0002], [0.0098, 0.0098]]}"#;
    fs::write(town.0.path().join("town.geojson"), diagonal).unwrap();
    let said = town.roads(&["--road", "line 1", "--size", "265", "--speed", "50"]).exits(0).stdout;
    let scene = proveout::Job::load(text(town.0.path().join("out/scene.ron")), None).unwrap();
    assert!(scene.len() == 1 && scene[0].work().unwrap().turn[2] % 90.0 != 0.0, "{said}");
}

#[test]
#[ignore = "needs liblouis"]
fn the_braille_legend_is_what_liblouis_makes_of_the_text() {
    let town = Town::new();
    town.plot(&["--symbol", "Café d'Orléans (2b)=0.007,0.001"]).exits(0);
    let legend = fs::File::open(town.0.path().join("out/legend.txt")).unwrap();
    let theirs = Command::new("lou_translate")
        .args(["--forward", "en-us-brf.dis,en-ueb-g1.ctb"])
        .stdin(legend)
        .output()
        .unwrap();
    let (ours, theirs) = (town.file("legend.brf"), String::from_utf8(theirs.stdout).unwrap());
    assert_eq!(
        ours.split_whitespace().collect::<Vec<_>>(),
        theirs.split_whitespace().collect::<Vec<_>>()
    );
}

#[test]
#[ignore = "needs the real files"]
fn all_of_andorra_is_proven_and_legible() {
    let folder = tempfile::tempdir().unwrap();
    let files =
        ["andorra_terrain.stl", "andorra_roads.osm.pbf"].map(|name| data(&format!("maps/{name}")));
    ran(command()
        .arg("roads")
        .args(files)
        .args(["--bbox", "42.515,1.515,42.585,1.610", "-o"])
        .arg(folder.path()))
    .exits(0);
    let report = read_json(folder.path().join("report.json"));
    assert_eq!(kinds(&report), [""; 0]);
    assert!(report["jobs"][0]["stats"]["drawn_mm"].as_f64().unwrap() > 1000.0);
}

#[test]
#[ignore = "needs the real files"]
fn a_gsi_tile_and_its_geotiff_give_the_same_model() {
    let [tile, warped] =
        ["FG-GML-5238-74-00-DEM5A-20161001.xml", "same_ground_epsg6676.tif"].map(|name| {
            let folder = tempfile::tempdir().unwrap();
            let more = ["--bbox", "35.25,138.5,35.258333,138.5125", "--terrain-only", "-o"];
            ran(command()
                .args(["roads", &data(&format!("maps/japan/{name}"))])
                .args(more)
                .arg(folder.path()))
            .exits(0);
            Surface::new(stl::read(&fs::read(folder.path().join("terrain.stl")).unwrap()).unwrap())
        });
    let places = (1..150).flat_map(|x| (1..121).map(move |y| Vec2::new(x.into(), y.into())));
    let squares: Vec<f64> = places
        .map(|at| (tile.top_at(at).unwrap().height - warped.top_at(at).unwrap().height).powi(2))
        .collect();
    let rms = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    println!("{rms:.3} mm RMS");
    assert!(rms < 0.2);
}
