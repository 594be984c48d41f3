use super::playback::Playback;
use super::player::Programs;
use super::*;
use crate::Severity;
use crate::formats::ls::{self, Listing};
use crate::geometry::{Pose, Vec3};
use crate::machines::fanuc::{Robot, to_pendant};

/// P[1] to P[3] are corners of a square with the flange pointing down. P[4] is P[2] with its wrist
/// flipped, P[5] is given in joints, and P[6] is untaught.
fn program(name: &str, lines: &str) -> Listing {
    let cartesian = |number: u32, config: &str, x: &str, y: f64| {
        format!(
            "P[{number}]{{ GP1: UF : 1, UT : 1, CONFIG : '{config} U T, 0, 0, 0', X = {x} mm, Y = {y} mm, \
             Z = 0 mm, W = 180 deg, P = 0 deg, R = 0 deg }};\n"
        )
    };
    let body: String = lines.split(';').map(|line| format!(":{line};\n")).collect();
    let positions = [
        cartesian(1, "N", "0", 0.0),
        cartesian(2, "N", "200", 0.0),
        cartesian(3, "N", "200", 200.0),
        cartesian(4, "F", "200", 0.0),
        "P[5]{ GP1: UF : 1, UT : 1, J1 = 65 deg, J2 = 30 deg, J3 = -30 deg, J4 = 0 deg, J5 = -60 deg, J6 = 0 deg };\n".to_owned(),
        cartesian(6, "N", "******", 0.0),
    ];
    ls::read(format!("/PROG {name}\n/MN\n{body}/POS\n{}/END\n", positions.concat()).as_bytes())
        .unwrap()
}

struct Run {
    playback: Playback,
    /// The flange's face at each waypoint, in the user frame.
    tips: Vec<Vec3>,
}

fn run(lines: &str) -> Run {
    run_with(lines, false)
}

fn run_with(lines: &str, every_branch: bool) -> Run {
    let robot = Robot::load(&crate::testing::files(), None).unwrap();
    let controller = ControllerSettings {
        user_frames: [(1, [1500.0, 0.0, 300.0, 0.0, 0.0, 0.0])].into(),
        tool_frames: [(1, [0.0; 6])].into(),
        position_registers: [(1, Stored::Cartesian([0.0, 10.0, 50.0, 0.0, 0.0, 0.0]))].into(),
        values: [("di[1]".to_owned(), 1.0)].into(),
        every_branch,
        ..ControllerSettings::default()
    };
    let listings = [
        program("MAIN", &format!("J P[1] 100% FINE;{lines}")),
        program("SIDE", "PR[1,2]=AR[1];L P[1] 100mm/sec FINE Offset,PR[1];END;L P[3] 9mm/sec FINE"),
        program("AGAIN", "CALL AGAIN"),
    ];
    let system =
        System { robot: robot.clone(), controller, tool_frames: Vec::new(), has_cutter: false };
    let playback = system.play(Programs { listings: &listings, file_names: &[] }).unwrap();
    let user = Pose::from_translation(Vec3::new(-1500.0, 0.0, -970.0));
    let tip = |waypoint| {
        (user * robot.mechanism.flange_at(&playback.main.motion.axes(waypoint))).translation
    };
    Run { tips: (0..playback.main.motion.waypoints().len()).map(tip).collect(), playback }
}

fn end_of(lines: &str) -> [f64; 3] {
    let run = run(lines);
    assert_eq!(run.playback.findings, [], "{lines}");
    run.tips.last().unwrap().to_array().map(|mm| (mm * 1000.0).round() / 1000.0 + 0.0)
}

#[test]
fn a_linear_move_is_straight_between_its_waypoints_too() {
    let Run { playback, tips } = run("L P[3] 100mm/sec FINE");
    assert!(tips.iter().all(|tip| (tip.x - tip.y).abs() < 1e-6 && tip.z.abs() < 1e-6));
    assert!(
        playback.main.motion.waypoints().iter().all(|waypoint| waypoint.path_tolerance <= 0.02)
            && tips.len() > 4
    );
    assert!((playback.main.motion.duration() - (8.0_f64.sqrt() + 0.4)).abs() < 1e-6);
}

#[test]
fn circles_pass_through_their_points() {
    for lines in [
        "C P[2] P[3] 100mm/sec FINE",
        "A P[1] 9mm/sec FINE;A P[2] 99mm/sec CNT0;A P[3] 99mm/sec FINE",
    ] {
        let tips = run(lines).tips;
        assert!(
            tips.iter()
                .all(|tip| (tip.distance(Vec3::new(100.0, 100.0, 0.0)) - 20_000.0_f64.sqrt())
                    .abs()
                    < 1e-6)
        );
        assert!(tips.iter().any(|tip| tip.distance(Vec3::X * 200.0) < 1e-6) && tips.len() > 50);
    }
}

#[test]
fn joint_positions_are_coupled_and_speeds_have_their_units() {
    let motion = run("J P[5] 50% FINE").playback.main.motion;
    let last: [f64; 6] = motion.axes(motion.waypoints().len() - 1)[..].try_into().unwrap();
    assert!(last[2].abs() < 1e-12 && (to_pendant(&last)[2] + 30.0).abs() < 1e-9);
    assert!((motion.duration() - 1.4).abs() < 1e-6);
    for speed in ["100mm/sec", "600cm/min", "2sec", "2000msec", "R[1]mm/sec"] {
        let duration = run(&format!("R[1]=100;L P[2] {speed} FINE;WAIT 1.5(sec)"))
            .playback
            .main
            .motion
            .duration();
        assert!((duration - 3.9).abs() < 1e-6, "{speed}");
    }
    assert!(
        (run("OVERRIDE=50%;L P[2] 100mm/sec FINE").playback.main.motion.duration() - 4.4).abs()
            < 1e-6
    );
}

#[test]
fn offsets_are_in_the_user_frame_or_the_tool_frame() {
    assert_eq!(end_of("L P[2] 100mm/sec FINE Offset,PR[1]"), [200.0, 10.0, 50.0]);
    assert_eq!(end_of("J P[2] 9% FINE Tool_Offset,PR[1]"), [200.0, -10.0, -50.0]);
    assert_eq!(end_of("OFFSET CONDITION PR[1];L P[2] 100mm/sec FINE Offset"), [200.0, 10.0, 50.0]);
    assert_eq!(
        end_of("PR[2]=LPOS;PR[2]=PR[2]+PR[1];PR[2,1]=PR[2,1]-7;J PR[2] 9% FINE"),
        [-7.0, 10.0, 50.0]
    );
    assert_eq!(
        end_of("PR[2]=UFRAME[1];PR[2,3]=320;UFRAME[1]=PR[2];J P[1] 9% FINE"),
        [0.0, 0.0, 20.0]
    );
}

#[test]
fn logic_steers_the_program() {
    let result = |lines: &str| end_of(&format!("R[1]=0;{lines};CALL SIDE(R[1])"))[1];
    assert_eq!(
        result("FOR R[2]=1 TO 3;FOR R[3]=2 DOWNTO 1;R[1]=(R[1]+R[2]*R[3]);ENDFOR;ENDFOR"),
        18.0
    );
    assert_eq!(result("LBL[1];R[1]=R[1]+2;IF R[1]<5 AND DI[1]=ON,JMP LBL[1]"), 6.0);
    assert_eq!(result("R[1]=(20-2*3-8/4/2+(1+2)*-2)"), 7.0);
    assert_eq!(result("IF (1=1 OR 1=2 AND 2<1+0),R[1]=(5)"), 5.0);
    assert_eq!(result("IF (!DI[1]) THEN;IF (DI[9]) THEN;ELSE;ENDIF;R[1]=1;ELSE;R[1]=2;ENDIF"), 2.0);
    assert_eq!(result("IF (DI[9] OR DI[1]),R[1]=(-3);WAIT DI[9]=ON;DO[4]=PULSE,0.5sec"), -3.0);
    assert_eq!(result("SELECT R[1]=7,JMP LBL[1];=0,R[1]=4;ELSE,R[1]=5;LBL[1]"), 4.0);
    assert_eq!(result("WAIT DI[1]=OFF TIMEOUT,LBL[2];R[1]=9;LBL[2]"), 0.0);
}

#[test]
fn what_cannot_be_played_is_named_at_its_line() {
    for (line, kind) in [
        ("IF DI[9]=ON,CALL SIDE", "unresolved_logic"),
        ("L PR[9] 100mm/sec FINE", "unresolved_logic"),
        ("L P[6] 100mm/sec FINE", "untaught_position"),
        ("L P[...] 100mm/sec FINE", "untaught_position"),
        ("L @P[2] 100mm/sec CR10", "unsupported_instruction"),
        ("L P[2] WELD_SPEED FINE", "unsupported_instruction"),
        ("L P[4] 100mm/sec FINE", "branch_flip"),
        ("L P[2] 100% FINE", "bad_instruction"),
        ("C P[1] P[2] 100mm/sec FINE", "bad_instruction"),
        ("JMP LBL[3]", "bad_instruction"),
        ("L P[2] 100mm/sec FINE VOFFSET,VR[1]", "unsupported_instruction"),
        ("Weave Sine[1]", "unsupported_instruction"),
        ("$MNUFRAMENUM[1]=2", "unsupported_instruction"),
        ("CALL ELSEWHERE", "missing_program"),
    ] {
        let findings = run(line).playback.findings;
        let found: Vec<_> =
            findings.iter().map(|finding| (finding.kind, finding.line, finding.severity)).collect();
        assert_eq!(found, [(kind, 4, Severity::Error)], "{line}");
    }
    let kind = |lines: &str| run(lines).playback.findings[0].kind;
    assert_eq!(kind("UTOOL_NUM=2;J P[2] 9% FINE"), "frame_mismatch");
    assert_eq!(kind("PR[1,1]=3000;L P[2] 100mm/sec FINE Offset,PR[1]"), "reach");
    assert_eq!(kind("CALL AGAIN"), "unresolved_logic");
    assert_eq!(kind("LBL[1];J P[2] 9% FINE;J P[3] 9% FINE;JMP LBL[1]"), "endless_loop");
}

#[test]
fn a_joint_move_or_wjnt_may_flip_the_wrist() {
    let Run { playback, tips } = run("J P[4] 50% FINE");
    assert!(tips.last().unwrap().distance(Vec3::X * 200.0) < 1e-3);
    // The flip puts J4 at 180°, which is worth a warning.
    let kinds: Vec<_> = playback.findings.iter().map(|finding| finding.kind()).collect();
    assert_eq!(kinds, [crate::FindingKind::TurnNumber]);
    let tips = run("L P[4] 50mm/sec FINE Wjnt").tips;
    assert!(tips.iter().all(|tip| tip.y.hypot(tip.z) < 1e-4) && tips.last().unwrap().x > 199.999);
}

/// How far the tip passes inside both legs of the corner at P[2].
fn cut_of(lines: &str) -> f64 {
    let tips = run(lines).tips;
    assert!(tips.last().unwrap().distance(Vec3::new(200.0, 200.0, 0.0)) < 1e-6);
    // A blend adds waypoints between a move's own, where the way is flat to 0.02 mm.
    assert!(tips.iter().all(|tip| tip.z.abs() <= 0.02));
    (tips.iter().map(|tip| tip.y.min(200.0 - tip.x)).fold(0.0, f64::max) * 10.0).round() / 10.0
}

#[test]
fn the_cut_corner_grows_with_speed_and_cnt() {
    let cut = |speed: u32, ending: &str| {
        cut_of(&format!("L P[2] {speed}mm/sec {ending};L P[3] {speed}mm/sec FINE"))
    };
    assert_eq!(
        [cut(200, "FINE"), cut(200, "CNT50"), cut(200, "CNT100"), cut(400, "CNT100")],
        [0.0, 5.0, 10.0, 20.0]
    );
    assert_eq!(cut(200, "CNT100 ACC50"), 20.0);
}

#[test]
fn a_repeated_point_does_not_hide_its_corner_but_a_stop_there_does() {
    let cut = |second: &str| {
        cut_of(&format!("L P[2] 200mm/sec CNT100;L P[2] 200mm/sec {second};L P[3] 200mm/sec FINE"))
    };
    assert!((7.5..10.0).contains(&cut("CNT100")), "{}", cut("CNT100"));
    assert_eq!(cut("FINE"), 0.0);
}

#[test]
fn a_reversal_turns_round_early() {
    let Run { playback, tips } = run("L P[2] 100mm/sec CNT100;L P[1] 100mm/sec FINE");
    let furthest = tips.iter().map(|tip| tip.x).fold(0.0, f64::max);
    assert!((furthest - 190.0).abs() < 0.01 && playback.main.cuts_corners, "{furthest}");
}

#[test]
fn a_line_that_would_not_load_is_refused_in_a_branch_that_is_not_taken() {
    let findings = |line: &str| run(&format!("END;{line}")).playback.findings;
    for line in [
        "J P[1] 250% FINE",
        "J P[1] 100mm/sec FINE",
        "L P[1] 100mm/sec CNT150",
        "L P[1] 100mm/sec FINE ACC900",
        "L P[1] 100mm/sec FINE Ofset,PR[1]",
        "L P[9] 100mm/sec FINE",
        "DO[1]=OM",
        "R[1]=1O",
        "R[1]=(2+3",
        "IF DX[1]=ON,R[1]=2",
        "IF R[1]=,R[1]=2",
        "JMP LBL[7]",
        "JMPP LBL[7]",
        "ENDIF",
        "FOR R[1]=1 TO 3",
        "LBL[1];LBL[1]",
    ] {
        let found: Vec<_> =
            findings(line).iter().map(|finding| (finding.line, finding.severity)).collect();
        assert_eq!(found, [(5, Severity::Error)], "{line}");
    }
    for line in [
        "L P[6] R[1]mm/sec CNT R[2] Skip,LBL[1] ACC R[3]",
        "CALL ELSEWHERE",
        "R[1]=$MCR.$GENOVERRIDE",
        "OVERRIDE=30%",
        "WAIT DI[1]=On+",
    ] {
        assert_eq!(findings(line), [], "{line}");
    }
}

#[test]
fn branches_that_are_not_taken_are_named() {
    let unchecked =
        run("IF DI[1]=ON,JMP LBL[1];J P[2] 9% FINE;J P[3] 9% FINE;LBL[1]").playback.unchecked;
    assert!(
        unchecked
            .iter()
            .any(|note| note.contains("not taken") && note.contains("lines 5 to 6 of MAIN")),
        "{unchecked:?}"
    );
}

#[test]
fn every_branch_is_played_and_a_loop_on_an_input_ends() {
    let lines = "R[1]=0;LBL[1];R[1]=R[1]+1;IF DI[7]=ON,JMP LBL[1];R[2]=GI[1];SELECT R[2]=1,JMP LBL[2];=2,JMP LBL[3];ELSE,JMP LBL[4];\
        LBL[2];L P[2] 9mm/sec FINE;END;LBL[3];L P[3] 99mm/sec FINE;END;LBL[4];WAIT DI[8]=ON TIMEOUT,LBL[5];END;LBL[5];L P[6] 9mm/sec FINE";
    let Run { playback, tips } = run_with(lines, true);
    assert_eq!(
        playback.findings.iter().map(|finding| finding.kind).collect::<Vec<_>>(),
        ["untaught_position"]
    );
    assert!(tips.last().unwrap().distance(Vec3::X * 200.0) < 1e-6 && playback.others.len() == 1);
}
