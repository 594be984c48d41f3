use super::*;
use crate::model::ToolAction;

fn routed(program: &str) -> Routed {
    read(&program.replace('|', "\n"), &Given::default()).unwrap()
}

/// The end of each move, with whether it is a feed.
fn ends(program: &str) -> Vec<([f64; 3], bool)> {
    let survey = routed(program).survey;
    assert_eq!(survey.rejections, [], "{program}");
    let end = |to: &crate::model::ToolMove| {
        (to.tip.to_array().map(crate::model::rounded), to.feed.is_some())
    };
    survey.toolpath.moves().map(end).collect()
}

fn last(program: &str) -> [f64; 3] {
    ends(&format!("G21 F100|G0 X0 Y0 Z0|{program}")).pop().unwrap().0
}

#[test]
fn the_narrowest_dialect_that_reads_a_program_is_its_own() {
    for (lines, controller) in [
        ("T1 M6|G0 X1", Controller::Grbl),
        ("G0 X0 Y0 Z5|G81 Z-1 R1 F90", Controller::GrblHal),
        ("G64 P0.1|G0 X1", Controller::LinuxCnc),
        ("#1=4|G0 X#1", Controller::LinuxCnc),
        ("M117 Hello there|G1 X1|M400", Controller::Marlin),
    ] {
        let survey = routed(lines).survey;
        assert_eq!((survey.controller, survey.rejections), (controller, vec![]), "{lines}");
    }
}

#[test]
fn offsets_shift_what_follows() {
    assert_eq!(last("G0 X10|G92 X0|G0 X1"), [11.0, 0.0, 0.0]);
    assert_eq!(last("G0 X10|G92 X0|G92.1|G0 X1"), [1.0, 0.0, 0.0]);
    assert_eq!(last("G0 X10|G92 X0|G92.2|G92.3|G0 X1"), [11.0, 0.0, 0.0]);
    assert_eq!(last("G0 X10|G10 L20 P2 X3 Y0 Z0|G55|G0 X1"), [8.0, 0.0, 0.0]);
    assert_eq!(last("G52 X5|G0 X1"), [6.0, 0.0, 0.0]);
    assert!(routed("G0 X0 Y0|G55|G0 X1").survey.rejections[0].1.contains("--offset"));
    assert_eq!(ends("G56|G0 X1 Y2 Z3"), [([1.0, 2.0, 3.0], false)]);
}

#[test]
fn a_program_may_count_from_the_tool_or_from_the_machine() {
    assert_eq!(routed("G92 X0 Y0 Z5|G0 X1").survey.start, [Some(0.0), Some(0.0), Some(5.0)]);
    let stated = routed("G10 L2 P1 X-300 Y-200|G0 X1 Y2 Z3").survey;
    assert_eq!(stated.zero, [Some(-300.0), Some(-200.0), None]);
    assert_eq!(stated.toolpath.moves().next().unwrap().tip, Vec3::new(1.0, 2.0, 3.0));
}

/// The figures here and in the next two tests are those that `rs274` gives.
#[test]
fn a_peck_cycle_clears_the_hole_after_each_peck() {
    let moves = ends("G21 F100|G0 X1 Y1 Z10|G98 G83 X2 Y2 Z-5 R1 Q2.5");
    let heights: Vec<_> = moves.iter().map(|&(end, feeds)| (end[2], feeds)).skip(1).collect();
    let (rapid, feed) = (|z| (z, false), |z| (z, true));
    let pecks = [feed(-1.5), rapid(1.0), rapid(-1.246), feed(-4.0), rapid(1.0), rapid(-3.746)];
    assert_eq!(
        heights,
        [&[rapid(10.0), rapid(1.0)][..], &pecks, &[feed(-5.0), rapid(10.0)]].concat()
    );
}

#[test]
fn a_compensated_cutter_rolls_round_outside_corners_and_stops_short_of_inside_ones() {
    let moves =
        ends("G21 F100|G0 X-10 Y-10 Z0|G41.1 D4|G1 X20 Y0|X30|Y10|X20 Y20|G3 X10 Y10 J-10|G40");
    let places: Vec<_> = moves.iter().skip(1).map(|&([x, y, _], _)| [x, y]).collect();
    assert_eq!(
        places,
        [[19.368, 1.897], [20.0, 2.0], [28.0, 2.0], [28.0, 9.172], [19.211, 17.961], [12.0, 10.0]]
    );
    let gouge = routed("G21 F100|G0 X-10 Y0|G41.1 D4|G1 X0|Y1|X-10").survey;
    assert!(gouge.rejections[0].1.contains("gouging"));
}

#[test]
fn expressions_have_linuxcncs_values() {
    assert_eq!(last("G0 X[1+2*3**2] Y[ATAN[1]/[1]] Z[-2**2]"), [19.0, 45.0, 4.0]);
    assert_eq!(last("G0 X[-7 MOD 3] Y[1 EQ 1.00001] Z-[2**3**2]"), [2.0, 1.0, -64.0]);
    assert_eq!(last("#1=2 #2=#1|G0 X#2 Y-#1 Z[FIX[-1.5]+ROUND[2.5]]"), [0.0, -2.0, 1.0]);
}

#[test]
fn o_words_branch_loop_and_call() {
    let factorial = "o<f> sub|o1 if [#1 LE 1]|o<f> return [1]|o1 endif|o<f> call [#1-1]|o<f> endsub [#1*#<_value>]";
    assert_eq!(last(&format!("{factorial}|o<f> call [4]|G0 X#<_value>"))[0], 24.0);
    let loops = "o1 repeat [3]|#1=[#1+1]|o1 endrepeat|o2 while [1]|#2=[#2+2]|o3 if [#2 GT 5]|o2 break|o3 endif|o2 endwhile";
    assert_eq!(
        last(&format!("{loops}|o4 do|#3=[#3-1]|o4 while [#3 GT -2]|G0 X#1 Y#2 Z#3")),
        [3.0, 6.0, -2.0]
    );
    assert_eq!(last("o1 if [0]|#1=1|o1 elseif [1]|#1=2|o1 else|#1=3|o1 endif|G0 X#1")[0], 2.0);
    for (program, why) in [
        ("o<far> call", "not in this file"),
        ("G0 X#5061", "no value"),
        ("o1 sub|o1 call|o1 endsub|o1 call", "10 deep"),
    ] {
        let given = Given { controller: Some(Controller::LinuxCnc), ..Given::default() };
        let survey = read(&program.replace('|', "\n"), &given).unwrap().survey;
        assert!(survey.rejections[0].1.contains(why), "{program}");
    }
}

#[test]
fn each_cam_names_its_tools_in_its_own_way() {
    for (comment, diameter, point) in [
        ("(T1  D=0.25 CR=0. - ZMIN=-1.03 - FLAT END MILL)|G20", Some(6.35), None),
        ("(T1 D=5 CR=0 TAPER=118deg - ZMIN=-3 - drill)", Some(5.0), Some(118.0)),
        ("(T1 D=10 CR=0 TAPER=30deg - chamfer mill)", Some(10.0), Some(60.0)),
        ("(TOOL/MILL,3.17, 0.00, 10.00, 0.00)", Some(3.17), None),
        ("(1 = V-Bit {90 deg 1/2\"})", Some(12.7), Some(90.0)),
        ("(TOOL DIAMETER: 1.5 mm)", Some(1.5), None),
        ("(MSG, Change tool bit to drill size 0.8mm)", Some(0.8), Some(118.0)),
        ("(TC: 25degree_Vbit003)", None, Some(25.0)),
        ("(Feedrate: 300.0 mm/min)", None, None),
    ] {
        let tool = routed(&format!("{comment}|T1 M6|G1 X1 Y1 Z-1 F9")).tools[0];
        assert_eq!(
            (tool.diameter.map(crate::model::rounded), tool.point),
            (diameter, point),
            "{comment}"
        );
    }
}

#[test]
fn the_users_words_and_a_tool_table_describe_tools() {
    let own = ToolNote::described("2 flute 1/4in ball, flutes 20, length 35mm, shank 8", 1.0);
    let sizes = [own.diameter, own.flute_length, own.length, own.shank_diameter, own.corner_radius];
    assert_eq!(sizes, [6.35, 20.0, 35.0, 8.0, f64::INFINITY].map(Some));
    assert_eq!(ToolNote::described("0/0", 1.0).diameter, Some(0.0));
    let table = tool_table(b"; tools\nT3 P1 D0.25 Z1 ;60 deg V\n").unwrap();
    assert_eq!(
        (table[0].number, table[0].diameter, table[0].offset, table[0].point),
        (Some(3), Some(6.35), Some(25.4), Some(60.0))
    );
    assert_eq!(tool_table(b"T1 D6\nD3\n").unwrap_err().line(), Some(2));
}

#[test]
fn stock_is_read_from_comments() {
    let stock = |comments: &str| {
        routed(comments).notes.stock.map(|corners| corners.map(|at| at.to_array()))
    };
    assert_eq!(
        stock("(stockMin:0in, -1in, 0in)|(stockMax:2in, 1in, 0.5in)"),
        Some([[0.0, -25.4, 0.0], [50.8, 25.4, 12.7]])
    );
    let vectric = "( Material Size)|( X= 100.0, Y= 50.0, Z= 19.0)";
    assert_eq!(stock(vectric), Some([[0.0, 0.0, -19.0], [100.0, 50.0, 0.0]]));
    let centred = format!(
        "{vectric}|(Z Origin for Material = Table Surface)|(XY Origin for Material = Center)"
    );
    assert_eq!(stock(&centred), Some([[-50.0, -25.0, 0.0], [50.0, 25.0, 19.0]]));
}

#[test]
fn a_tool_that_is_only_readied_is_not_used() {
    let survey = routed("T1 M6|T2|G0 X0 Y0|G1 Z-1 F9|M6|G1 Z-2|T1 M6|G1 Z-3").survey;
    assert_eq!((&survey.tools[..], survey.unchanged), (&[(1, 3), (2, 5)][..], None));
    let changes = survey
        .toolpath
        .steps
        .iter()
        .filter(|step| matches!(step.action, ToolAction::ChangeTool(_)));
    assert_eq!(changes.count(), 3);
    assert_eq!(routed("T1|G1 X0 Y0 Z-1 F9|T2|G1 Z-2").survey.unchanged, Some((4, 2)));
}

#[test]
fn only_a_routers_program_is_claimed_for_a_router() {
    let is_routers = |program: &str| recognises(program.replace('|', "\n").as_bytes());
    for own in [
        "M3 S9000|G0 Z5|G1 Z-1 F100|X20|Y20",
        "G0 Z5|G81 X1 Z-2 R1 F9",
        "G1 Z[-#1] F9",
        "M3|G0 Z30|G1 Z25 F9|X9 A400",
    ] {
        assert!(is_routers(own), "{own}");
    }
    let knife = "M3 S1000|G0 Z90|G1 Y9 F600|G1 X1 Y18 Z80";
    for other in
        [knife, "G0 Z0|M4 S500|G1 X9 F600", "G0 Z5 A90|G1 Z0 F9|G1 Y9", "GOTO/1,2,3|PARTNO G1 Z-1"]
    {
        assert!(!is_routers(other), "{other}");
    }
}
