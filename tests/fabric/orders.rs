//! Orders: sizes, cloths, repeats, flaws, doubled cloth and markers.

use std::fs;
use std::path::Path;

use proveout_core::formats::hpgl;
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::{Rect, ring};
use serde_json::{Value, json};

use crate::common::{Ran, data, errors, proveout, python, ran, read_json, text};

/// A back on the fold and a pair of sleeves with their lining, in two sizes.
fn pattern() -> String {
    let size = |name: &str, more: f64| {
        format!(
            "<g id='Size {name}'><path d='M10 10h100l{more} 80v120h{}z'/><path d='M200 10h90l{more} 100h-80z'/></g>",
            -100.0 - more
        )
    };
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='400mm' height='300mm' viewBox='0 0 400 300' font-size='3'>\
         <g fill='none' stroke='black'>{}{}</g><text x='40' y='100'>Back: cut 1</text>\
         <text transform='translate(14 60) rotate(90)'>Place on fold</text>\
         <text x='225' y='40'>Sleeve &lt;b&gt;: cut 2 from main and lining</text></svg>",
        size("S", 20.0),
        size("M", 40.0)
    )
}

fn cut(folder: &Path, name: &str, content: &str, flags: &str) -> Ran {
    let (file, out) = (text(folder.join(name)), text(folder.join("out")));
    fs::write(&file, content).unwrap();
    proveout(
        [
            &["fabric", &file, "--effort", "0", "-o", &out][..],
            &flags.split_whitespace().collect::<Vec<_>>(),
        ]
        .concat(),
    )
}

/// The lines longer than a notch that the job's HPGL cuts.
fn outlines(folder: &Path) -> Vec<Vec<Vec2>> {
    let plot = hpgl::read(&fs::read(folder.join("out/fabric.hpgl")).unwrap(), 40.0).unwrap();
    plot.lines.into_iter().map(|line| line.points).filter(|line| line.len() > 2).collect()
}

#[test]
fn what_a_bare_drawing_leaves_open_is_said_and_a_name_may_give_the_cloth() {
    let folder = tempfile::tempdir().unwrap();
    let drawing = |turn: f64| {
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='500mm' height='400mm' viewBox='0 0 500 400' fill='none' stroke='black'>\
             <g id='Cuff'><path transform='rotate({turn} 150 150)' d='M50 120h200v60h-200z'/></g>\
             <g id='CuffInterface'><path d='M300 20h180v40h-180z'/></g></svg>"
        )
    };
    let run = |turn, flags| cut(folder.path(), "cuff.svg", &drawing(turn), flags).exits(0);
    run(0.0, "").says("fabric_interfacing");
    let square = run(0.0, "--fabric main").says("is cut once");
    assert!(!square.stdout.contains("aslant"));
    run(-30.0, "--fabric main").says("\"Cuff\" has no grain line and lies aslant").says("30°");
    assert!(!run(-30.0, "--fabric main --piece-grain Cuff=30").stdout.contains("aslant"));
}

#[test]
fn an_order_has_a_job_for_each_cloth_and_names_every_piece() {
    let folder = tempfile::tempdir().unwrap();
    let run = |flags: &str| cut(folder.path(), "top.svg", &pattern(), flags);
    run("").exits(2).says("--size with one of S, M");
    run("--order S=1,L=1").exits(2).says("no size \"L\"");
    run("--size S --cloth silk").exits(2).says("\"main\", \"lining\"");
    run("--order s=2,M=1 --fabric-width lining=50cm")
        .exits(0)
        .says("in 2 lays")
        .says("500 mm wide");
    let report = read_json(folder.path().join("out/report.json"));
    let listed = |job: usize| -> Value {
        let pieces = report["jobs"][job]["stats"]["pieces"].as_array().unwrap().iter();
        pieces.map(|piece| json!([piece["name"], piece["copies"], piece["mirrored"]])).collect()
    };
    assert_eq!(
        listed(0),
        json!([["Back M", 1, 0], ["Sleeve <b> M", 1, 1], ["Back S", 2, 0], ["Sleeve <b> S", 2, 2]])
    );
    assert_eq!(listed(1), json!([["Sleeve <b> M", 1, 1], ["Sleeve <b> S", 2, 2]]));
    for name in [
        "cutting-list.svg",
        "fabric_main/fabric_main-names.svg",
        "fabric_main/fabric_main-tiles.html",
    ] {
        let picture = fs::read_to_string(folder.path().join("out").join(name)).unwrap();
        assert!(picture.contains(">Sleeve &lt;b&gt; S<") && !picture.contains("<b>"), "{name}");
    }
    proveout(["check", &text(folder.path().join("out/scene.ron"))]).exits(0);
}

#[test]
fn pieces_lie_on_the_repeat_and_clear_of_flaws() {
    for repeat in ["", "--repeat-along 70 --repeat-across 45 --repeat-start 5,8 --turns one-way"] {
        let folder = tempfile::tempdir().unwrap();
        let flags = format!(
            "--order S=3 --fabric main --width 600 --flaw 60,60,30 --flaw 150,400,10 {repeat}"
        );
        cut(folder.path(), "top.svg", &pattern(), &flags).exits(0);
        let outlines = outlines(folder.path());
        assert_eq!(outlines.len(), 9);
        for (index, outline) in outlines.iter().enumerate() {
            let is_clear = |point: Vec2, by: f64| {
                !ring::contains(outline, point) && ring::distance(outline, point) > by
            };
            assert!(
                is_clear(Vec2::new(60.0, 60.0), 17.9) && is_clear(Vec2::new(150.0, 400.0), 7.9)
            );
            assert!(
                outlines.iter().enumerate().all(|(other, line)| other == index
                    || line.iter().all(|&point| is_clear(point, 2.9)))
            );
            let bounds = Rect::around(outline.iter().copied());
            let repeats = (Vec2::new(bounds.min.x, bounds.centre().y) - Vec2::new(5.0, 8.0))
                / Vec2::new(70.0, 45.0);
            assert!(repeat.is_empty() || repeats.abs_diff_eq(repeats.round(), 1e-3), "{repeats}");
        }
    }
}

#[test]
fn doubled_cloth_gives_a_pair_from_one_cut_and_leaves_the_fold_whole() {
    let folder = tempfile::tempdir().unwrap();
    cut(folder.path(), "top.svg", &pattern(), "--size S --fabric main --width 600 --doubled")
        .exits(0);
    let [back, sleeve] = &outlines(folder.path())[..] else { panic!() };
    assert!(sleeve.first() == sleeve.last());
    let (from, to) = (back[0], back[back.len() - 1]);
    assert_eq!((from.y, to.y, from.distance(to)), (300.0, 300.0, 200.0));
}

#[test]
fn a_marker_is_cut_as_it_lies_in_table_lengths_or_nested_again() {
    // Three pieces of 1 m, of which the first two overlap by half a millimetre.
    let piece =
        |left: u32| format!("PU{left},0;PD{0},0,{0},4000,{left},8000,{left},0;", left + 40_000);
    let (folder, plot) = (
        tempfile::tempdir().unwrap(),
        format!("IN;SP1;{}", [0, 39_980, 84_000].map(piece).concat()),
    );
    let run = |flags: &str| cut(folder.path(), "marker.plt", &plot, flags);
    run("").exits(0).says("in 2 lays").says("begins 2100.0 mm along").says("loses that sliver");
    run("--copies 2").exits(2).says("--nest");
    run("--width 150").exits(1).says("--nest");
    run("--nest").exits(0);
    assert_eq!(outlines(folder.path()).len(), 3);
}

#[test]
fn our_hpgl_is_proven_by_its_bytes() {
    let folder = tempfile::tempdir().unwrap();
    cut(folder.path(), "top.svg", &pattern(), "--size S --fabric lining").exits(0);
    let file = text(folder.path().join("out/fabric.hpgl"));
    proveout(["check", &file]).exits(0);
    let plot = fs::read_to_string(&file).unwrap();
    fs::write(&file, plot.replace("PU0,0;SP0", "PU400,400;PD4000,4000;SP0")).unwrap();
    let report = proveout(["check", &file, "--json"]).exits(1).json();
    assert!(errors(&report).iter().any(|error| error["kind"] == "cut_into_piece"), "{report}");
}

#[test]
#[ignore = "needs PROVEOUT_DATA, and Python with ezdxf and shapely"]
fn five_sizes_of_a_real_tee_have_a_left_and_a_right_sleeve_for_each_shirt() {
    let (folder, tee) =
        (tempfile::tempdir().unwrap(), data("patterns/vector/gerber_tee_quantities_aama.dxf"));
    let order = [("46", 1), ("48", 2), ("50", 2), ("52", 1), ("54", 1)];
    let typed = order.map(|(size, count)| format!("{size}={count}")).join(",");
    proveout(["fabric", &tee, "--order", &typed, "--effort", "0", "-o", &text(&folder)])
        .exits(0)
        .says("GMH1006FLS");
    let found = ran(python("tests/fabric/order.py")
        .args([&tee, &text(&folder)])
        .args(order.map(|(size, _)| size)))
    .exits(0)
    .json();
    for (size, count) in order {
        let hands = |cloth: &str, piece: &str| {
            serde_json::from_value::<[u32; 2]>(
                found[cloth][format!("GMH1006F{piece}_{size}")].clone(),
            )
            .unwrap()
        };
        assert_eq!(hands("1", "SL"), [count; 2], "{found}");
        assert_eq!(
            [hands("1", "BK"), hands("1", "FR"), hands("2", "NR")].map(|[a, b]| a + b),
            [count; 3],
            "{found}"
        );
    }
    assert_eq!(["1", "2"].map(|cloth| found[cloth].as_object().unwrap().len()), [15, 5]);
}
