//! Terrain from elevation, and models as other generators write them.

use std::fs;
use std::path::Path;

use proveout_core::formats::maps::Projection;
use proveout_core::formats::stl;
use proveout_core::geometry::{Lines, Mesh, Vec2, Vec3};
use proveout_core::scene::TaskSettings;
use serde_json::Value;

use crate::common::{
    Ran, command, data, motion_rows, proveout, python, ran, read_json, root, text,
};
use crate::{VALLEY, job_of, kinds};

const ANDORRA: [&str; 2] = ["--bbox", "42.515,1.515,42.585,1.610"];

fn valley() -> Mesh {
    stl::read(&fs::read(root().join(VALLEY[1])).unwrap()).unwrap()
}

/// Draws the lake road on a terrain, into a folder beside it.
fn draw(terrain: &Path, more: &[&str]) -> Ran {
    let mut command = command();
    command.arg("roads").arg(terrain).args(&VALLEY[2..]).args(["--road", "V3"]).args(more);
    ran(command.arg("-o").arg(terrain.with_file_name("out")))
}

/// The drawing tips of the lake road on a model, and the job's report.
fn drawn_on(model: &Mesh, more: &[&str]) -> (Vec<Vec3>, Value) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.stl"), stl::write(model)).unwrap();
    draw(&folder.path().join("model.stl"), more).exits(0);
    let out = folder.path().join("out");
    let report = proveout(["check", "--json", &text(out.join("roads.mycobot"))]).exits(0).json();
    assert_eq!(report, read_json(out.join("report.json")));
    (tips(&out), report)
}

fn tips(folder: &Path) -> Vec<Vec3> {
    motion_rows(folder)
        .iter()
        .filter(|row| row[2] == 1.0)
        .map(|row| Vec3::new(row[3], row[4], row[5]))
        .collect()
}

#[track_caller]
fn assert_alike(found: impl IntoIterator<Item = Vec3>, expected: &[Vec3]) {
    let nearest =
        |tip: Vec3| expected.iter().map(|other| other.distance(tip)).fold(f64::MAX, f64::min);
    let furthest = found.into_iter().map(nearest).reduce(f64::max).unwrap();
    assert!(furthest < 0.45, "a tip is {furthest} mm from the nearest on the plain model");
}

#[test]
fn the_road_lands_in_the_same_place_however_the_model_is_written() {
    let (plain, _) = drawn_on(&valley(), &[]);
    let y_up = valley().mapped(|vertex| Vec3::new(vertex.x - 500.0, vertex.z - 9.0, -vertex.y));
    for more in [&[][..], &["--place", "620,-20,9,0"]] {
        let (tips, _) = drawn_on(&y_up, more);
        assert_alike(tips.iter().map(|tip| Vec3::new(tip.x + 500.0, -tip.z, tip.y + 9.0)), &plain);
    }

    let mut holed = valley();
    let is_on_road = |corners: [Vec3; 3]| {
        corners.iter().any(|corner| corner.z > 0.0 && corner.distance(plain[40]) < 2.6)
    };
    holed.triangles.retain(|triangle| !is_on_road(triangle.map(|at| holed.vertices[at as usize])));
    holed.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    let (tips, report) = drawn_on(&holed, &[]);
    assert!(report.to_string().contains("holes") && report["jobs"][0]["stats"]["strokes"] == 1);
    assert_alike(tips, &plain);

    let mut bare = valley();
    bare.triangles.retain(|triangle| triangle.iter().all(|&at| bare.vertices[at as usize].z > 0.0));
    let (tips, report) = drawn_on(&bare, &[]);
    assert_eq!(kinds(&report), ["open_model"]);
    assert_alike(tips, &plain);
}

#[test]
fn a_model_in_utm_metres_needs_a_size_and_places_the_roads_itself() {
    let to_utm = |at: Vec3| {
        let place = Vec2::new(8.0, 46.0) + at.truncate() / 120.0 * Vec2::new(0.072, 0.05);
        Projection::Utm.project(place).extend(at.z * 46.0)
    };
    let model = valley().mapped(to_utm);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.stl"), stl::write(&model)).unwrap();
    draw(&folder.path().join("model.stl"), &[]).exits(2).says("--size");
    let (tips, report) = drawn_on(&model, &["--scale", "0.02"]);
    assert!(report.to_string().contains("EPSG:32632"));
    let expected: Vec<Vec3> =
        drawn_on(&valley(), &[]).0.into_iter().map(|tip| to_utm(tip) * 0.02).collect();
    assert_alike(tips, &expected);
}

#[test]
fn elevation_becomes_a_closed_model_of_the_size_that_is_asked_for() {
    // A ramp that rises 10 m with each sample to the north, and has one void.
    let row = |row: u32| {
        (0..37)
            .map(|column| {
                if (row, column) == (9, 9) { -1 } else { 900 - 10 * row as i32 }.to_string() + " "
            })
            .collect::<String>()
            + "\n"
    };
    let header = "ncols 37\nnrows 26\nxllcenter 8\nyllcenter 46\ncellsize 0.002\nNODATA_value -1\n";
    let folder = tempfile::tempdir().unwrap();
    let grid = folder.path().join("ramp.asc");
    fs::write(&grid, header.to_owned() + &(0..26).map(row).collect::<String>()).unwrap();
    draw(&grid, &["--size", "100", "--exaggeration", "2", "--base", "4"]).exits(0).says("filled");
    let model = stl::read(&fs::read(folder.path().join("out/terrain.stl")).unwrap()).unwrap();
    let size = model.bounds().extents();
    assert!(size.distance(Vec3::new(100.0, 99.69, 4.0 + 2.0 * 250.0 / 55.75)) < 0.02, "{size}");
    assert!((model.volume() / (size.x * size.y * (4.0 + size.z) / 2.0) - 1.0).abs() < 1e-5);
    let mut edges: Vec<[u32; 2]> =
        model.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    edges.sort_unstable();
    assert!(edges.iter().all(|&[a, b]| edges.binary_search(&[b, a]).is_ok()));
    for tip in tips(&folder.path().join("out")) {
        assert!((tip.z - 1.5 - 4.0 - (size.z - 4.0) * tip.y / size.y).abs() < 0.1);
    }
    let outside = [
        "roads",
        &text(&grid),
        "--terrain-only",
        "--bbox",
        "46,8,46.06,8.07",
        "-o",
        &text(folder.path()),
    ];
    proveout(outside).exits(2).says("no height for").says("45.9990,7.9990,46.0510,8.0730");
}

#[test]
fn a_large_model_is_drawn_in_sections_that_leave_nothing_out() {
    let folder = tempfile::tempdir().unwrap();
    let roads = ["--road", "V1", "--road", "V2", "--scale", "3", "--speed", "30", "-o"];
    ran(command().args(VALLEY).args(roads).arg(folder.path()))
        .exits(0)
        .says("sections")
        .says("Put the work");
    let report =
        proveout(["check", "--json", &text(folder.path().join("scene.ron"))]).exits(0).json();
    assert_eq!(report, read_json(folder.path().join("report.json")));
    assert!(report["jobs"].as_array().unwrap().len() > 1);

    let rows = motion_rows(folder.path());
    let drawn = rows.windows(2).filter(|pair| pair[1][2] == 1.0);
    let drawn = Lines::new(
        drawn.map(|pair| [0, 1].map(|end| Vec2::new(pair[end][3], pair[end][4]))).collect(),
    );
    let job = job_of("roads.ron");
    let TaskSettings::Roads(roads) = &job.settings.task else { panic!("not a road job") };
    let traces = roads.traces(&job.files).unwrap();
    assert_eq!(traces.len(), 4);
    for trace in traces {
        let is_drawn =
            trace.points.iter().all(|point| drawn.distance(point.truncate() * 3.0) < 0.3);
        assert_eq!(
            is_drawn,
            ["Valley Road", "Pass Road"].contains(&trace.road.as_str()),
            "{}",
            trace.road
        );
    }
}

#[test]
#[ignore = "needs the real files, and trimesh"]
fn the_andorra_elevation_gives_the_andorra_terrain() {
    let folder = tempfile::tempdir().unwrap();
    let grid = data("maps/andorra_dem.asc");
    ran(command().args(["roads", &grid, "--terrain-only", "-o"]).arg(folder.path()).args(ANDORRA))
        .exits(0);
    let mut judge = python("tests/roads/judge_models.py");
    let found = ran(judge.arg(data("maps")).arg("terrain").arg(folder.path())).exits(0).json();
    println!("{found}");
    assert!(found["watertight"] == true && found["rms_mm"].as_f64().unwrap() <= 0.1, "{found}");
}

#[test]
#[ignore = "needs the real files, trimesh and pyproj"]
fn montaup_lands_in_its_place_on_three_generators_models() {
    let extent = ["--extent", "378000,4707800,386000,4715800"];
    for (generator, more) in
        [("touchterrain", &extent[..]), ("terrain2stl", &[]), ("gsi_ascii_yup", &[])]
    {
        let folder = tempfile::tempdir().unwrap();
        let model = data(&format!("maps/generators/andorra_{generator}.stl"));
        let job = [
            "roads",
            &model,
            &data("maps/andorra_roads.osm"),
            "--road",
            "Carretera de Montaup",
            "-o",
        ];
        ran(command().args(job).arg(folder.path()).args(ANDORRA).args(more)).exits(0);
        let mut judge = python("tests/roads/judge_models.py");
        let found = ran(judge.arg(data("maps")).arg(generator).arg(folder.path())).exits(0).json();
        println!("{generator}: {found}");
        for figure in ["off_road_mm", "undrawn_mm", "off_gap_mm"] {
            assert!(found[figure].as_f64().unwrap() <= 0.3, "{generator}: {found}");
        }
    }
}
