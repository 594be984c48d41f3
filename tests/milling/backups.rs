//! A controller's backup as a machine, and watching its web pages.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::mpsc;

use proveout_core::model::largest_change;
use serde_json::Value;
use tempfile::TempDir;

use crate::Posted;
use crate::common::{data, errors, proveout, text};

fn array(path: &str, values: &[f64]) -> String {
    let elements: String =
        (1..).zip(values).map(|(index, value)| format!("  [{index}] = {value}\n")).collect();
    format!(" Field: {path}  ARRAY[9] OF REAL\n{elements}")
}

fn fields(path: &str, values: &[(&str, f64)]) -> String {
    values
        .iter()
        .map(|(name, value)| format!(" Field: {path}.${name} Access: RW: REAL = {value}\n"))
        .collect()
}

fn variable(name: &str, body: &str) -> String {
    format!("[*SYSTEM*]{name}  Storage: SHADOW  Access: RW  : T\n{body}")
}

/// The backup of a small arm on a rail. A fence stands where J1 is 90°, and a signal can switch off
/// another where it is -90°. MAIN swings J1 to `first`, or to `second` if an input says so.
fn small_cell([first, second]: [i32; 2]) -> TempDir {
    use std::f64::consts::{FRAC_PI_2 as Q, PI};
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    let motion: [(&str, &[f64]); 7] = [
        ("DH_A", &[150.0, 800.0, 200.0, 0.0, 0.0, 0.0]),
        ("DH_D", &[0.0, 0.0, 0.0, -900.0, 0.0, -100.0]),
        ("DH_THETA0", &[0.0, Q, 0.0, 0.0, 0.0, 0.0]),
        ("DH_ALPHA", &[Q, 0.0, -Q, Q, -Q, PI]),
        ("LOWERLIMS", &[-170.0, -100.0, -120.0, -200.0, -140.0, -360.0, -1000.0]),
        ("UPPERLIMS", &[170.0, 140.0, 200.0, 200.0, 140.0, 360.0, 1000.0]),
        ("JNTVELLIM", &[200.0; 7]),
    ];
    let setup: [(&str, &[f64]); 4] = [
        ("ROTARY_AXS", &[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0]),
        ("EXT_ORDER", &[7.0]),
        ("EXT_XYZ_MAP", &[2.0]),
        ("MCH_ANG", &[0.0, 0.0, 0.0, 0.0, -90.0, 0.0, 250.0]),
    ];
    let arrays = |name: &str, all: &[(&str, &[f64])]| {
        variable(
            name,
            &all.iter()
                .map(|(field, values)| array(&format!("{name}[1].${field}"), values))
                .collect::<String>(),
        )
    };
    let rest = fields("$SCR_GRP[1]", &[("NUM_AXES", 7.0), ("NUM_ROB_AXS", 6.0)])
        + " Field: $SCR_GRP[1].$ROBOT_ID Access: RO: STRING[21] = 'M-9'\n";
    write("symotn.va", arrays("$PARAM_GROUP", &motion) + &arrays("$SCR_GRP", &setup) + &rest);
    let tool = " [1,1] =\n Group: 1 Config: N D B, 0, 0, 0\n X: 0 Y: 0 Z: 50\n W: 0 P: 0 R: 0\n";
    let frames = [
        ("$MNUFRAME", ""),
        ("$MNUFRAMENUM", " [1] = 0\n"),
        ("$MNUTOOL", tool),
        ("$MNUTOOLNUM", " [1] = 1\n"),
    ];
    write("sysframe.va", frames.map(|(name, body)| variable(name, body)).concat());
    let texts = " Field: $MACROTABLE[1].$MACRO_NAME Access: RO: STRING[37] = 'Grip it'\n Field: $MACROTABLE[1].$PROG_NAME Access: RO: STRING[37] = 'GRIP'\n";
    write("sysmacro.va", variable("$MACROTABLE", texts));
    let zone = |(number, side): (u32, f64)| {
        let path = format!("$DCSS_CPC[{number}]");
        let plain = [
            ("ENABLE", 1.0),
            ("MODE", 1.0),
            ("GRP_NUM", 1.0),
            ("UFRM_NUM", 0.0),
            ("NUM_VTX", 8.0),
            ("STOP_TYP", 0.0),
        ];
        let corners = [("X", [-200.0, 200.0]), ("Y", [900.0 * side, 1500.0 * side])]
            .map(|(name, ends)| array(&format!("{path}.${name}"), &ends));
        fields(&path, &plain)
            + &fields(
                &path,
                &[("Z1", -500.0), ("Z2", 2000.0), ("DSBIO_TYP", f64::from(side < 0.0))],
            )
            + &array(&format!("{path}.$MODEL_NUM"), &[-1.0, 0.0, 0.0])
            + &corners.concat()
    };
    write("dcspos.va", variable("$DCSS_CPC", &[(1, 1.0), (2, -1.0)].map(zone).concat()));
    let position = |(number, swing): (u32, i32)| {
        format!(
            "P[{number}]{{GP1: UF : 0, UT : 1, J1={swing} deg, J2=0 deg, J3=0 deg, J4=0 deg, J5=-90 deg, J6=0 deg, E1=0 mm}};\n"
        )
    };
    let lines = "1:J P[1] 50% FINE;\n2:Grip it(2);\n3:IF DI[1]=ON,JMP LBL[1];\n4:J P[2] 9% FINE;\n5:END;\n6:LBL[1];\n7:J P[3] 90% FINE;\n";
    write(
        "main.ls",
        format!(
            "/PROG MAIN\n/MN\n{lines}/POS\n{}/END\n",
            (1..).zip([0, first, second]).map(position).collect::<String>()
        ),
    );
    write(
        "grip.ls",
        "/PROG GRIP\n/ATTR\nDEFAULT_GROUP = *,*,*,*,*;\n/MN\n1:CALL BUILTIN(AR[1]);\n/POS\n/END\n"
            .to_owned(),
    );
    folder
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

fn checked(backup: impl AsRef<Path>, flags: &[&str]) -> Value {
    proveout([&["check", "--json", &text(backup)], flags].concat()).json()
}

#[test]
fn a_backup_gives_the_arm_its_rail_and_its_tool() {
    let found = proveout(["inspect", "--json", &text(small_cell([0, 0]).path())]).exits(0).json();
    assert_eq!((&found["model"], &found["programs"]), (&"M-9".into(), &2.into()));
    assert_eq!(numbers(&found["pose"])[..3], [1050.0, 250.0, 850.0]);
    assert_eq!(found["missing_programs"][0], "BUILTIN");
}

#[test]
fn every_branch_of_a_backups_program_is_held_to_its_zones() {
    let findings = |swings: [i32; 2], flags: &[&str]| {
        let backup = small_cell(swings);
        let report = checked(&backup, flags);
        let all = report["jobs"][0]["findings"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|finding| finding["kind"] != "assumed_bodies");
        all.map(|finding| {
            format!("{} {} {}", finding["severity"], finding["kind"], finding["line"])
                .replace('"', "")
        })
        .collect::<Vec<_>>()
    };
    let vouched = ["--stationary", "all"];
    assert_eq!(findings([30, 40], &[]), ["error missing_program 5"]);
    assert_eq!(findings([30, 40], &vouched), [""; 0]);
    assert_eq!(findings([30, 90], &vouched), ["error safety_zone 9"]);
    assert_eq!(findings([30, -90], &vouched), ["warning safety_zone 9"]);
}

#[test]
fn another_shape_and_a_damaged_file_are_refused_by_name() {
    let backup = small_cell([0, 0]);
    let file = backup.path().join("symotn.va");
    let sound = std::fs::read_to_string(&file).unwrap();
    for (spoiled, cause) in [
        (sound.replacen("[2] = 1.57", "[2] = 0.0", 1), "M-9 has another shape"),
        (sound[..200].to_owned(), "cut short"),
    ] {
        std::fs::write(&file, spoiled).unwrap();
        proveout(["check", &text(backup.path())]).exits(2).says("symotn.va").says(cause);
    }
}

/// Serves these two pages on the loopback address, and passes on each request's first line.
fn serve(position: String, state: String) -> (String, mpsc::Receiver<String>) {
    let (listener, (sender, requests)) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let page = format!(
                "<HTML><PRE>\n{}</PRE></HTML>",
                if head[0].contains("CURPOS") { &position } else { &state }
            );
            sender.send(head[0].clone()).unwrap();
            write!(stream, "HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n{page}", page.len())
                .unwrap();
        }
    });
    (address, requests)
}

#[test]
fn watch_only_reads_and_flags_a_robot_that_is_off_every_branch() {
    let backup = small_cell([30, -40]);
    for (swing, code, words) in [
        (20, 0, "on the proven motion"),
        (-35, 0, "MAIN runs line 4"),
        (33, 1, "OFF the proven motion, by "),
    ] {
        let joints: String = (1..)
            .zip([swing, 0, 0, 0, -90, 0])
            .map(|(joint, angle)| format!("Joint {joint}: {angle}\n"))
            .collect();
        let state =
            "TASK STATES:\n1 MAIN RUNNING @ 4 in MAIN of MAIN\nLine: 4 Program: MAIN Type: TP\n";
        let (address, requests) =
            serve(format!("CURRENT JOINT POSITION:\n{joints}EXTAXS: 1: .00\n"), state.to_owned());
        proveout([
            "watch",
            &text(backup.path()),
            "--stationary",
            "all",
            "--port",
            &address,
            "--count",
            "1",
        ])
        .exits(code)
        .says(words);
        assert_eq!(
            requests.try_iter().collect::<Vec<_>>(),
            ["GET /MD/CURPOS.DG HTTP/1.1", "GET /MD/PRGSTATE.DG HTTP/1.1"]
        );
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn real_backups_meet_their_controllers_poses_and_serve_their_own_pages() {
    let (rail, plain) =
        (data("fanuc/backups/r2000ic_210l_rail"), data("fanuc/backups/r2000ic_125l_if"));
    for (backup, pose) in [
        (&rail, [1194.39, -1361.43, 254.92, 7.57, 8.35, 46.63]),
        (&plain, [-2283.84, 1079.13, 1268.31, 179.92, 3.05, 152.17]),
    ] {
        let found = proveout(["inspect", "--json", backup]).exits(0).json();
        assert!(largest_change(&numbers(&found["pose"]), &pose) < 0.1, "{found}");
    }
    let summary = std::fs::read(format!("{plain}/SUMMARY.DG"))
        .unwrap()
        .into_iter()
        .filter(u8::is_ascii)
        .map(char::from)
        .collect::<String>();
    let (address, _requests) = serve(summary.clone(), summary);
    let watch = |job: &str| {
        proveout([
            "watch",
            &plain,
            "--job",
            job,
            "--stationary",
            "all",
            "--port",
            &address,
            "--count",
            "1",
        ])
    };
    watch("MOV_HOME").exits(0).says("153.30 31.30 15.50");
    watch("PRT09PICK").exits(1).says("OFF");
    Posted::text("GOTO/0,0,0\nGOTO/99,0,0\n", &["--machine", &plain, "--uf", "2", "--ut", "9"])
        .exits(0);
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn a_real_cells_production_programs_are_proven_and_a_stale_one_is_not() {
    let backup = data("fanuc/backups/r2000ic_125l_if");
    let report = checked(&backup, &["--stationary", "all"]);
    let is_production = |job: &&Value| {
        let name = job["name"].as_str().unwrap();
        name.starts_with("S1")
            || name
                .strip_prefix("PRT")
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let proven = report["jobs"]
        .as_array()
        .unwrap()
        .iter()
        .filter(is_production)
        .filter(|job| job["verdict"] == "proven");
    assert!(proven.count() >= 90);
    // J2 first leaves its range at P[2], with -64.06°, and is furthest out at P[4].
    let stale = checked(&backup, &["--stationary", "all", "--job", "POUNCE_ZDT"]);
    assert!(
        errors(&stale)
            .iter()
            .any(|error| error["message"].as_str().unwrap().starts_with("J2 reaches -67.61"))
    );
}
