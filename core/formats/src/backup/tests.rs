use super::*;
use crate::files::Files;

/// Packed with literals only.
fn packed(body: &[u8]) -> Vec<u8> {
    let groups = body.chunks(8).flat_map(|chunk| [&[0xFF], chunk].concat());
    [0xFE, 0xEF, 0, 1].into_iter().chain((body.len() as u32).to_be_bytes()).chain(groups).collect()
}

#[test]
fn a_binary_structure_is_read_by_its_type_and_a_cut_one_is_refused() {
    let body = [
        &b"\xFBT\0\x11\x00\0\0\0\x02$N\0\x03\x1F\x03$V\0\x03\x20\x11\0\x02"[..],
        b"\xFC$A\0\x31\x00............\x02\0\x01\0\0",
        b"\x03\x02ab\0\0\0\x02\0\x04\x3F\xC0\0\0\x7F\xFF\xFF\xFF",
    ]
    .concat();
    let variables = read_packed(&packed(&body), &["$A"]).unwrap();
    assert_eq!(variables.text("$A[1].$N"), Some("ab"));
    assert_eq!(
        [1, 2].map(|index| variables.number(&format!("$A[1].$V[{index}]"))),
        [Some(1.5), None]
    );
    let whole = packed(&body);
    for damaged in [&packed(&body[..body.len() - 1]), &whole[..whole.len() - 1], &body] {
        assert!(read_packed(damaged, &["$A"]).unwrap_err().message().contains("damaged"));
    }
}

#[test]
fn text_gives_positions_and_a_cut_array_is_refused() {
    let text = "[*POSREG*]$POSREG  Storage: SHADOW  Access: RW  : ARRAY[1,2] OF Position Reg\n\
        [1,1] = 'a = b' Group: 1\n J1 = -.5 deg J2 = 2 deg J3 = 3 deg\n J4 = 4 deg J5 = 5 deg J6 = 6e0 deg\n EXT1: 7 mm\n";
    let whole = format!("{text}[1,2] = '' Uninitialized\n");
    let positions = read_text(whole.as_bytes(), &["$POSREG"]).unwrap().positions("$POSREG[1,");
    assert!(positions.len() == 1 && positions[&1].is_joints);
    assert_eq!(positions[&1].values, [-0.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    assert!(read_text(text.as_bytes(), &["$POSREG"]).unwrap_err().message().contains("cut short"));
}

#[test]
fn only_a_live_pendant_program_is_a_task() {
    let page = "TASK STATES:\n1 OLD status = ABORTED\nLine: 1 Program: OLD Type: TP\n\
        2 SHELL RUNNING @ 9 in A of B\nLine: 9 Program: B Type: PC\n\
        3 MAIN PAUSED @ 4 in SIDE of SIDE\nLine: 4 Program: SIDE Type: TP\nLine: 2 Program: MAIN Type: TP\n";
    assert_eq!(
        status::tasks(page.as_bytes()).unwrap(),
        [status::Task { program: "SIDE".into(), line: 4, is_paused: true }]
    );
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn a_real_backups_binary_files_agree_with_its_text() {
    let folder =
        format!("{}/fanuc/backups/r2000ic_210l_rail", std::env::var("PROVEOUT_DATA").unwrap());
    let files = Files::new(|_| None);
    let both = |text: &str, binary: &str, name: &str| {
        let [text, binary] =
            [text, binary].map(|file| files.read(&format!("{folder}/{file}")).unwrap());
        [read_text(&text, &[name]).unwrap(), read_packed(&binary, &[name]).unwrap()]
    };
    for (text, binary, name, count) in [
        ("sysframe.va", "sysframe.sv", "$MNUFRAME", 110),
        ("sysframe.va", "sysframe.sv", "$MNUTOOL", 15),
        // Two of these leave the rail unset.
        ("posreg.va", "posreg.vr", "$POSREG", 92),
    ] {
        let [text, binary] =
            both(text, binary, name).map(|variables| variables.positions(&format!("{name}[1,")));
        assert_eq!([text.len(), binary.len()], [count; 2], "{name}");
        for (ours, theirs) in text.values().zip(binary.values()) {
            let [a, b] = [ours, theirs]
                .map(|at| at.first_six().unwrap())
                .map(|[x, y, z, w, p, r]| crate::geometry::pose_from_degrees([x, y, z], [w, p, r]));
            assert!(
                a.translation.distance(b.translation) < 0.002
                    && a.rotation.angle_between(b.rotation) < 1e-3,
                "{ours:?} {theirs:?}"
            );
            assert!(
                name != "$POSREG"
                    || (ours.is_joints, ours.config) == (theirs.is_joints, theirs.config),
                "{ours:?} {theirs:?}"
            );
        }
    }
    let [text, binary] =
        both("numreg.va", "numreg.vr", "$NUMREG").map(|variables| variables.numbers("$NUMREG["));
    assert!(
        text.len() == 200
            && text.iter().all(|(number, value)| (binary[number] - value).abs() < 1e-3)
    );
}
