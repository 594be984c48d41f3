use super::track::Playback;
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
    let robot = Robot::load(&crate::testing::files(), None).unwrap();
    let controller = ControllerSettings {
        user_frames: [(1, [1500.0, 0.0, 300.0, 0.0, 0.0, 0.0])].into(),
        tool_frames: [(1, [0.0; 6])].into(),
        position_registers: [(1, Stored::Cartesian([0.0, 10.0, 50.0, 0.0, 0.0, 0.0]))].into(),
        values: [("di[1]".to_owned(), 1.0)].into(),
        ..ControllerSettings::default()
    };
    let listings = [
        program("MAIN", &format!("J P[1] 100% FINE;{lines}")),
        program("SIDE", "PR[1,2]=AR[1];L P[1] 100mm/sec FINE Offset,PR[1];END;L P[3] 9mm/sec FINE"),
        program("AGAIN", "CALL AGAIN"),
    ];
    let system =
        System { robot: robot.clone(), controller, tool_frames: Vec::new(), has_cutter: false };
    let playback = system.play(&listings, &[]);
    let user = Pose::from_translation(Vec3::new(-1500.0, 0.0, -970.0));
    let tip =
        |waypoint| (user * robot.mechanism.flange_at(playback.motion.axes(waypoint))).translation;
    Run { tips: (0..playback.motion.waypoints().len()).map(tip).collect(), playback }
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
        playback.motion.waypoints().iter().all(|waypoint| waypoint.path_tolerance <= 0.02)
            && tips.len() > 4
    );
    assert!((playback.motion.duration() - (8.0_f64.sqrt() + 0.4)).abs() < 1e-6);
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
    let motion = run("J P[5] 50% FINE").playback.motion;
    let last: [f64; 6] = motion.axes(motion.waypoints().len() - 1).try_into().unwrap();
    assert!(last[2].abs() < 1e-12 && (to_pendant(&last)[2] + 30.0).abs() < 1e-9);
    assert!((motion.duration() - 1.4).abs() < 1e-6);
    for speed in ["100mm/sec", "600cm/min", "2sec", "2000msec", "R[1]mm/sec"] {
        let duration =
            run(&format!("R[1]=100;L P[2] {speed} FINE;WAIT 1.5(sec)")).playback.motion.duration();
        assert!((duration - 3.9).abs() < 1e-6, "{speed}");
    }
    assert!(
        (run("OVERRIDE=50%;L P[2] 100mm/sec FINE").playback.motion.duration() - 4.4).abs() < 1e-6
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
        ("IF DI[9]=ON,JMP LBL[1]", "unresolved_logic"),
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
    assert_eq!(end_of("J P[4] 50% FINE"), [200.0, 0.0, 0.0]);
    let tips = run("L P[4] 50mm/sec FINE Wjnt").tips;
    assert!(tips.iter().all(|tip| tip.y.hypot(tip.z) < 1e-4) && tips.last().unwrap().x > 199.999);
}

#[test]
fn the_cut_corner_grows_with_speed_and_cnt() {
    let cut = |speed: u32, ending: &str| {
        let motion = run(&format!("L P[2] {speed}mm/sec {ending};L P[3] {speed}mm/sec FINE"))
            .playback
            .motion;
        assert!(motion.waypoints().last().unwrap().path_tolerance <= 0.02);
        motion
            .waypoints()
            .iter()
            .map(|waypoint| waypoint.path_tolerance)
            .fold(0.0, f32::max)
            .round()
    };
    assert_eq!(
        [cut(200, "FINE"), cut(200, "CNT50"), cut(200, "CNT100"), cut(400, "CNT100")],
        [0.0, 5.0, 10.0, 20.0]
    );
    assert_eq!(cut(200, "CNT100 ACC50"), 20.0);
}
