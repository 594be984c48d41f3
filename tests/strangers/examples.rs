//! Every command line, scene and machine file that the manual shows.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use crate::common::{data, ran, root, text};
use crate::desk::Desk;

/// Each page's name, and its fenced blocks as their language and text.
fn pages() -> Vec<(String, Vec<(String, String)>)> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.is_file()).chain([root().join("README.md")]);
    let blocks = |path: &Path| {
        let page = fs::read_to_string(path).unwrap();
        let blocks =
            page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
        blocks.map(|(language, block)| (language.to_owned(), block.to_owned())).collect()
    };
    paths.map(|path| (text(&path), blocks(&path))).collect()
}

/// A folder with the files that the manual speaks of as the reader's own.
fn readers_folder() -> Desk {
    let desk = Desk::new();
    let example = |name: &str| fs::read_to_string(root().join("assets").join(name)).unwrap();
    desk.write("part.gcode", &example("examples/table.gcode"));
    // Its second round would wind the wrist too far.
    desk.write("TRIM.LS", &example("examples/milling/TRIM.LS").replace("TO 2", "TO 1"));
    desk.write("mine.ron", &example("machines/fdm.ron"));
    for (name, kept) in [("printer.cfg", "printer.cfg"), ("m503.txt", "marlin.txt")] {
        let path = root().join("fuzz/regressions/own_machines").join(kept);
        desk.write(name, &fs::read_to_string(path).unwrap());
    }
    desk.write("part.cls", &desk.read("slots.cls"));
    desk.write("part.stl", &desk.read("block.stl"));
    let corners = [("vertex 30", "vertex 300"), (" 20 ", " 200 "), (" 6\n", " -50\n")];
    let foam = corners.iter().fold(desk.read("block.stl"), |stl, (old, new)| stl.replace(old, new));
    desk.write("foam.stl", &foam);
    desk
}

#[test]
fn every_scene_and_machine_file_in_the_manual_works() {
    let mut count = 0;
    for (page, blocks) in pages() {
        for (_, block) in blocks.iter().filter(|(language, _)| language == "ron") {
            let desk = readers_folder();
            desk.write("shown.ron", block);
            let code = block.lines().find(|line| !line.starts_with("//")).unwrap();
            let line = match code.split('(').next().unwrap() {
                "Scene" => "check shown.ron",
                "Printer" => "check a.gcode --machine shown.ron",
                other => panic!("{page}: no command here takes a file that begins with {other}"),
            };
            let ran = desk.run(line);
            assert_eq!(ran.code, 0, "{page}:\n{block}\n{}{}", ran.stdout, ran.stderr);
            count += 1;
        }
    }
    assert!(count >= 4);
}

/// The address of a server of our own that gives Andorra's roads for any question.
fn map_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, roads) =
        (listener.local_addr().unwrap(), data("maps/andorra_roads.overpass.json"));
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let body = fs::read(&roads).unwrap();
            let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", body.len());
            assert!(stream.read(&mut [0; 1 << 16]).unwrap() > 0);
            stream.write_all(&[head.into_bytes(), body].concat()).unwrap();
            // Closing with a part of the question unread would lose the answer.
            let _ = std::io::copy(&mut stream, &mut std::io::sink());
        }
    });
    format!("http://{address}/")
}

/// A line with no real machine in it. A run goes to the emulator, and any other command that needs
/// a machine, or would not end, only has its flags read.
fn without_hardware(line: &str) -> String {
    let (mut words, mut kept) = (line.split(' '), Vec::new());
    let is_run = line.contains("proveout run ");
    while let Some(word) = words.next() {
        match word {
            "--backend" | "--port" | "[--batch" if is_run => drop(words.next()),
            _ => kept.push(word),
        }
    }
    let line = kept.join(" ");
    let needs_machine =
        ["--port", "://", "/dev/", "proveout emulate"].iter().any(|it| line.contains(it));
    if needs_machine { line + " --help" } else { line }
}

#[cfg(unix)]
#[test]
#[ignore = "needs the real files, and a slicer"]
fn every_command_line_in_the_manual_works() {
    let (server, mut failures, mut count) = (map_server(), Vec::new(), 0);
    let binaries = Path::new(env!("CARGO_BIN_EXE_proveout")).parent().unwrap().display();
    for (page, blocks) in pages() {
        let desk = readers_folder();
        std::os::unix::fs::symlink(root().join("assets"), desk.path("assets")).unwrap();
        std::os::unix::fs::symlink(root().join("scenes"), desk.path("scenes")).unwrap();
        fs::copy(data("maps/andorra_dem.asc"), desk.path("dem.asc")).unwrap();
        fs::copy(data("transcripts/marlin-2.1.1-factory.txt"), desk.path("m503.txt")).unwrap();
        std::os::unix::fs::symlink(data("klipper/ender3_v2"), desk.path("printer_data")).unwrap();
        let scripts = blocks.iter().filter(|(language, _)| ["sh", ""].contains(&language.as_str()));
        let script: String = scripts.map(|(_, block)| block.replace("\\\n", "")).collect();
        if !script.contains("-o out") && script.contains(" out/") {
            desk.run("print a.gcode -o out").exits(0);
        }
        if script.contains("-o mine.ron") {
            fs::remove_file(desk.path("mine.ron")).unwrap();
        }
        let is_ours = |line: &&str| line.starts_with("proveout ") || line.contains("| proveout ");
        for line in script.lines().map(str::trim).filter(is_ours) {
            let (typed, remark) = line.split_once(" #").unwrap_or((line, ""));
            let typed = without_hardware(&typed.replace("N42E001.hgt.zip", "dem.asc"));
            let ran = ran(Command::new("sh")
                .args(["-c", &format!("PATH='{binaries}':$PATH; {typed}")])
                .current_dir(desk.path("."))
                .env("HOME", desk.path("."))
                .env("PROVEOUT_OVERPASS", &server)
                .env_remove("DISPLAY")
                .env_remove("WAYLAND_DISPLAY"));
            let is_refused = remark.contains("refused");
            // With no display, `view` fails once it has given its verdict.
            let is_right = match typed.starts_with("proveout view") {
                true => ran.stdout.contains(if is_refused { ": refused" } else { ": proven" }),
                false => ran.code == i32::from(is_refused),
            };
            failures.extend(
                (!is_right).then(|| format!("{page}: {typed}\n{}{}", ran.stdout, ran.stderr)),
            );
            count += 1;
        }
    }
    assert!(failures.is_empty() && count >= 25, "of {count}:\n{}", failures.join("\n"));
}
