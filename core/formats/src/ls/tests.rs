use super::*;

const PROGRAM: &str = "/PROG  demo\n/ATTR\nDEFAULT_GROUP = 1,*,*,*,*;\n/MN\n\
    1:  !it's [odd ;\n 2:J P[1:home [a]] 50% FINE ; ! note\n 3:C P[2] Tool_Offset,PR[R[1:n]]\n\
    : P[2] R[3]mm/sec CNT R[4] ACC80 ;\n: WAIT .50(sec);\n/POS\n\
    P[1:\"home\"]{\nGP1:\nUF : F, UT : 1,\nJ1= 1 deg, J2= -.5 deg, J3=3 deg,\nJ4=4 deg, J5=5 deg, J6=6 deg\n};\n\
    P[2] {\nGP1:\nUF : 1, UT : 1, CONFIG: 'F U T, 0, -1, 1',\nX = 1.0 mm, Y = 2 mm, Z = 3mm,\n\
    W = 180 deg, P = 0 deg, R = 0 deg\n};\n/END\n";

fn changed(from: &str, to: &str) -> crate::Result<Listing> {
    assert!(PROGRAM.contains(from));
    read(PROGRAM.replace(from, to).as_bytes())
}

#[test]
fn moves_and_both_forms_of_position_are_read() {
    let listing = read(PROGRAM.as_bytes()).unwrap();
    assert_eq!((listing.name.as_str(), listing.lines.len(), listing.moves()), ("DEMO", 4, 2));
    let Line { file_line: 7, instruction: Instruction::Move(circle) } = &listing.lines[2] else {
        panic!("{:?}", listing.lines[2]);
    };
    let via = Target { place: "P[2]".into(), options: vec!["TOOL_OFFSET,PR[R[1]]".into()] };
    assert_eq!(circle.path, Path::Circular(via));
    assert_eq!(circle.speed, Speed { value: "R[3]".into(), unit: "mm/sec" });
    assert_eq!(circle.blend.as_deref(), Some("R[4]"));
    assert_eq!(listing.positions[&1].location, Location::Joints([1.0, -0.5, 3.0, 4.0, 5.0, 6.0]));
    let config = Config { flip: true, up: true, front: true, turns: [0, -1, 1] };
    let values = [1.0, 2.0, 3.0, 180.0, 0.0, 0.0];
    assert_eq!(listing.positions[&2].location, Location::Cartesian(values, config));
}

#[test]
fn what_is_written_reads_back_the_same() {
    let listing = read(PROGRAM.as_bytes()).unwrap();
    let text = write(&listing);
    assert!(text.contains("\tX =     1.000  mm,\tY =     2.000  mm,\tZ =     3.000  mm,\r\n"));
    assert!(text.contains("   2:J P[1] 50% FINE    ;\r\n"));
    let again = read(text.as_bytes()).unwrap();
    assert_eq!((listing.difference(&again), again.positions), (None, listing.positions));
}

#[test]
fn spelling_is_no_difference_but_meaning_is() {
    let listing = read(PROGRAM.as_bytes()).unwrap();
    for (from, to) in
        [(".50(sec)", "   0.5(sec)"), ("W = 180", "W = -180.001"), ("R[4]", "R[4:cnt]")]
    {
        assert_eq!(listing.difference(&changed(from, to).unwrap()), None, "{to}");
    }
    for (from, to) in
        [("50%", "5%"), ("Y = 2", "Y = 2.01"), ("-1, 1", "-1, 0"), ("UF : 1", "UF : 2")]
    {
        assert!(listing.difference(&changed(from, to).unwrap()).is_some(), "{to}");
    }
}

#[test]
fn positions_that_cannot_be_played_are_kept_for_what_they_are() {
    let second = |from, to| changed(from, to).unwrap().positions[&2].clone();
    assert_eq!(second("X = 1.0", "X = *****").location, Location::Untaught);
    assert!(matches!(second("F U T", "L").location, Location::OtherRobot(_)));
}

#[test]
fn a_rail_and_a_second_group_are_read_and_written() {
    let listing =
        changed("R = 0 deg", "R = 0 deg, E1= 7 mm\nGP2:\nUF : 1, UT : 1,\nJ1= 90 deg").unwrap();
    let axes = [(1, 7.0, false), (2, 90.0, true)].map(|(group, value, is_rotary)| OtherAxis {
        group,
        number: 1,
        value,
        is_rotary,
    });
    assert_eq!(listing.positions[&2].other_axes, axes);
    assert_eq!(read(write(&listing).as_bytes()).unwrap().positions, listing.positions);
}

#[test]
fn broken_files_are_refused() {
    for (from, to, cause) in [
        ("/END", "", "cut short"),
        ("X = 1.0", "X = 1,5", "decimal comma"),
        ("X = 1.0", "X = NaN", "finite"),
        ("Y = 2 mm,", "", "needs CONFIG"),
        ("50% FINE", "FINE", "cannot be read"),
        ("FINE ; ! note", "FINE", "semicolon"),
        ("; ! note", "; J P[2] 9% FINE ;", "follows"),
        ("P[2] {", "P[1] {", "twice"),
    ] {
        let error = changed(from, to).unwrap_err();
        assert!(error.message().contains(cause) && error.line().is_some(), "{error}");
    }
}

#[test]
fn a_users_text_stays_text() {
    assert_eq!(program_name("3 profilfräsen;\n.x", 30), "P3_PROFILFRASEN_X");
    assert_eq!(program_name("金型", 30), "PART");
    assert_eq!(remark("a ;\r\n2:J P[1]"), Instruction::Remark("!a ___2_J P_1_".into()));
}
