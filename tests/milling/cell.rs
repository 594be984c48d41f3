//! Rails, turntables, meshes, and the ways between operations.

use proveout_core::formats::stl;
use proveout_core::geometry::{Solid, Vec3};
use proveout_core::scene::{self, Fixture, FixtureShape};

use crate::Posted;
use crate::common::{data, motion_rows, proveout, python, ran, text};

const TWO_FACES: &str = "CUTTER/12,0,6,0,0,0,70\nRAPID\nGOTO/-130,0,-30,-1,0,0\nGOTO/-95,0,-30\nRAPID\nGOTO/-130,0,-30\n\
    RAPID\nGOTO/60,0,15,0,0,1\nGOTO/60,0,-5\nRAPID\nGOTO/60,0,15\nFINI\n";
const BLOCK: [&str; 4] = ["--stock-block", "-100,-60,-80,100,60,0", "--stock-spacing", "4"];

/// The values that the seventh axis takes while the example `name` cuts.
fn seventh_axis(name: &str, folder: &tempfile::TempDir) -> Vec<f64> {
    proveout(["plan", &format!("scenes/{name}.ron"), "-o", &text(folder.path())]).exits(0);
    let mut values: Vec<f64> =
        motion_rows(folder.path()).iter().filter(|row| row[2] == 1.0).map(|row| row[15]).collect();
    values.dedup();
    values
}

#[test]
fn the_rail_follows_a_long_pattern_and_the_table_indexes_a_figure() {
    let rail = seventh_axis("milling_rail", &tempfile::tempdir().unwrap());
    assert!(
        rail.contains(&-1500.0) && rail.iter().all(|value| value.abs() <= 1500.001),
        "{:?}",
        &rail[..9]
    );
    let table = seventh_axis("milling_turntable", &tempfile::tempdir().unwrap());
    assert!(table.len() == 8 && table.iter().all(|angle| angle % 15.0 == 0.0), "{table:?}");
}

#[test]
#[ignore = "needs PROVEOUT_DATA, pinocchio and coal"]
fn pinocchio_and_coal_agree_on_the_rail_and_the_turntable() {
    for name in ["milling_rail", "milling_turntable"] {
        let folder = tempfile::tempdir().unwrap();
        seventh_axis(name, &folder);
        let arguments =
            [name.to_owned(), text(folder.path()), data("fanuc/robot/r2000ic_165f.urdf")];
        print!("{}", ran(python("tests/milling/judge_cell.py").args(arguments)).exits(0).stdout);
    }
}

#[test]
fn what_the_table_turns_keeps_clear_of_what_stands_still() {
    let mut job =
        scene::load(&proveout::files(), "scenes/milling_turntable.ron", None).unwrap().remove(0);
    let scene::TaskSettings::Milling(task) = &mut job.settings.task else { panic!() };
    (task.lines, task.stock) = (Some([1, 130]), None);
    let fixture = |name: &str, from: [f64; 3], to: [f64; 3], on_work: bool| {
        let mut fixture = Fixture::new(name, FixtureShape::Box { from, to });
        fixture.on_work = on_work;
        fixture
    };
    let mut hits_at = |x: f64| {
        let clamp = fixture("clamp", [-450.0, -20.0, -190.0], [450.0, 20.0, -150.0], true);
        job.settings.fixtures =
            vec![clamp, fixture("post", [x, -900.0, 715.0], [x + 50.0, 900.0, 760.0], false)];
        let report = job.check().unwrap().outcome.report().clone();
        report.findings.iter().any(|finding| finding.message.starts_with("the clamp hits the post"))
    };
    assert!(hits_at(2500.0) && !hits_at(2560.0));
}

#[test]
fn the_way_between_two_faces_goes_round_the_stock() {
    Posted::text(TWO_FACES, &BLOCK).exits(0);
    let within_one =
        TWO_FACES.replace("GOTO/60,0,-5\nRAPID\n", "GOTO/60,0,-5\nRAPID\nGOTO/0,0,-5\nRAPID\n");
    assert!(Posted::text(&within_one, &BLOCK).refusal().starts_with("rapid_in_stock"));
}

#[test]
fn a_search_finds_the_way_from_home_round_a_wall() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("dot.cls"), "RAPID\nGOTO/0,0,10\nGOTO/0,0,0\nFINI\n")
        .unwrap();
    let scene = "Scene(format: 1, jobs: [(name: \"dot\", work: (at: (0, 2000, 800)), task: Milling(toolpath: \"dot.cls\"), \
        fixtures: [(name: \"wall\", shape: Box(from: (1000, 1000, 0), to: (2600, 1100, 4000)))])])";
    std::fs::write(folder.path().join("dot.ron"), scene).unwrap();
    proveout(["check", &text(folder.path().join("dot.ron"))]).exits(0);
}

#[test]
fn a_holder_may_be_a_mesh() {
    let with_holder = |radius: f64| {
        let holder = tempfile::NamedTempFile::new().unwrap();
        let nut = Solid::cuboid(Vec3::new(-radius, -5.0, 0.0), Vec3::new(radius, 5.0, 80.0));
        std::fs::write(&holder, stl::write(&nut.to_mesh())).unwrap();
        let beside_the_block =
            "CUTTER/12,0,6,0,0,0,20\nRAPID\nGOTO/0,100,20\nGOTO/0,100,-50\nFINI\n";
        Posted::text(
            beside_the_block,
            &[&BLOCK[..], &["--holder-mesh", &text(holder.path()), "--spindle-diameter", "60"]]
                .concat(),
        )
    };
    with_holder(30.0).exits(0);
    assert!(with_holder(45.0).refusal().starts_with("stock_collision: the holder"));
}

#[test]
fn the_shops_own_program_changes_the_tool() {
    let flags = ["--tool-change", "swap", "--ut", "3"];
    assert!(Posted::text("GOTO/0,0,0\n", &flags).refusal().starts_with("missing_program"));
    let posted = Posted::text(
        "GOTO/0,0,0\nLOADTL/2\nGOTO/9,0,0\n",
        &[&flags[..], &["--stationary", "SWAP"]].concat(),
    )
    .exits(0);
    let program = posted.read("PART.LS");
    assert!(
        program.contains("CALL SWAP(3)")
            && program.contains("CALL SWAP(4)")
            && !program.contains("PAUSE ;")
    );
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_vendors_urdf_gives_the_bodies() {
    let machine = tempfile::NamedTempFile::with_suffix(".ron").unwrap();
    let with_urdf = |name: &str| {
        let own = std::fs::read_to_string(format!("assets/machines/{name}.ron")).unwrap();
        let (before, _) = own.split_once("bodies:").unwrap();
        std::fs::write(
            &machine,
            format!("{before}bodies: {:?})", data("fanuc/robot/r2000ic_165f.urdf")),
        )
        .unwrap();
        Posted::text("GOTO/0,0,0\n", &["--machine", &text(machine.path())])
    };
    with_urdf("r2000ic").exits(0);
    with_urdf("r2000ic-125l").exits(2).ran.says("joints are not where");
}
