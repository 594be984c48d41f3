//! A small file can ask for much memory. It is refused by name, and does not abort the program.

use std::process::Command;

use crate::common::{Ran, ran};

/// Runs a command on one file, with 500 MB of address space more than the program itself takes.
fn capped(name: &str, content: &str, command: &str) -> Ran {
    let (folder, binary) = (tempfile::tempdir().unwrap(), env!("CARGO_BIN_EXE_proveout"));
    std::fs::write(folder.path().join(name), content).unwrap();
    let kilobytes = 500_000 + std::fs::metadata(binary).unwrap().len() / 1024;
    let script = format!("ulimit -v {kilobytes}; exec \"$0\" {command} {name}");
    let mut shell = Command::new("sh");
    ran(shell.current_dir(&folder).env("RAYON_NUM_THREADS", "1").args(["-c", &script, binary]))
}

#[test]
fn long_straight_moves_of_a_robot_are_refused_before_their_pieces_fill_the_memory() {
    let point = |number: u8, turn: i8| {
        let joints =
            format!("J1= {turn} deg, J2= 0 deg, J3= 0 deg, J4= 0 deg, J5= -45 deg, J6= 0 deg");
        format!("P[{number}]{{\n GP1:\n UF : 1, UT : 1,\n {joints}\n}};\n")
    };
    let program = |count: usize| {
        let line = |line: usize| format!("{line}:L P[{}] 500mm/sec CNT50 ;\n", 1 + line % 2);
        let lines: String = (2..count).map(line).collect();
        let points = point(1, -20) + &point(2, 20);
        format!("/PROG LONG\n/ATTR\n/MN\n1:J P[2] 50% FINE ;\n{lines}/POS\n{points}/END\n")
    };
    capped("LONG.LS", &program(20_000), "check")
        .exits(2)
        .says("following the robot's moves may need");
    capped("LONG.LS", &program(20), "check").exits(0);
}

#[test]
fn a_tool_path_that_is_too_long_to_post_is_refused_before_that_begins() {
    let square = "GOTO/0,0,0\nGOTO/9,0,0\nGOTO/9,9,0\nGOTO/0,9,0\n".repeat(60_000);
    let path = format!("UNITS/MM\nCUTTER/12,6\nFEDRAT/MMPM,3000\n{square}FINI\n");
    capped("long.cls", &path, "post -o out").exits(2).says("posting this tool path may need");
}
