//! What the manual tells a newcomer to type.

use std::fs;

use proveout::FindingKind;

use crate::common::{command, proveout, ran, root, text};

/// The lines of the page's `sh` blocks that run the command and need no window.
fn commands_in(page: &str) -> Vec<String> {
    let page = fs::read_to_string(root().join(page)).unwrap();
    let blocks = page.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
    let lines = blocks.flat_map(str::lines).filter_map(|line| line.strip_prefix("proveout "));
    lines.filter(|line| !line.starts_with("view")).map(Into::into).collect()
}

#[test]
fn the_readme_and_the_lesson_work_from_an_empty_folder() {
    for page in ["README.md", "docs/lesson.md"] {
        let (folder, lines) = (tempfile::tempdir().unwrap(), commands_in(page));
        assert!(lines.len() >= 3, "{page}");
        for line in lines {
            let (typed, remark) = line.split_once('#').unwrap_or((&line, ""));
            ran(command().current_dir(folder.path()).args(typed.split_whitespace()))
                .exits(remark.contains("refused").into());
        }
    }
}

#[test]
fn new_writes_a_proven_scene_for_each_job_and_overwrites_nothing() {
    for job in ["roads", "milling", "printing", "fabric", "sheets"] {
        let folder = tempfile::tempdir().unwrap();
        let run = |arguments: &[&str]| ran(command().current_dir(folder.path()).args(arguments));
        run(&["new", job]).exits(0);
        run(&["new", "roads"]).exits(2).says("is there already");
        run(&["check", "scene.ron"]).exits(0);
    }
}

#[test]
fn junit_has_a_case_for_each_job_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let [scene, junit] = ["scene.ron", "junit.xml"].map(|name| text(folder.path().join(name)));
    proveout(["new", "-o", &scene]).exits(0);
    fs::write(
        &scene,
        fs::read_to_string(&scene).unwrap().replace("name: \"roads\"", r#"name: "<a>\"&""#),
    )
    .unwrap();
    proveout(["check", &scene, "scenes/refused/roads_wire.ron", "--junit", &junit]).exits(1);
    let xml = fs::read_to_string(junit).unwrap();
    for part in [
        "tests=\"2\" failures=\"1\"",
        "name=\"&lt;a&gt;&quot;&amp;\"",
        "<failure type=\"collision\"",
    ] {
        assert!(xml.contains(part) && !xml.contains("<a>"), "{part} in {xml}");
    }
}

#[test]
fn completions_know_the_flags_and_ports_can_be_listed() {
    proveout(["completions", "bash"]).exits(0).says("--pen-diameter");
    proveout(["ports"]).exits(0);
}

#[test]
fn every_kind_of_finding_has_its_cure() {
    let page = fs::read_to_string(root().join("docs/findings.md")).unwrap();
    let first_cells = page.lines().filter_map(|line| line.split('|').nth(1));
    let mut listed: Vec<_> = first_cells.flat_map(|it| it.split('`').skip(1).step_by(2)).collect();
    let mut kinds: Vec<&str> = FindingKind::all().map(Into::into).collect();
    listed.sort_unstable();
    kinds.sort_unstable();
    assert_eq!(listed, kinds);
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        kept.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let files =
        [root().to_owned(), root().join("docs")].map(|folder| fs::read_dir(folder).unwrap());
    let pages = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    let (mut broken, mut count) = (Vec::new(), 0);
    for page in pages.filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let words = fs::read_to_string(&page).unwrap();
        let links = words.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_part = || {
                let there = fs::read_to_string(&target).unwrap();
                there.lines().any(|line| line.starts_with('#') && anchor(line) == part)
            };
            if !target.exists() || !(part.is_empty() || has_part()) {
                broken.push(format!("{}: {link}", page.display()));
            }
            count += 1;
        }
    }
    assert!(broken.is_empty() && count > 50, "of {count}: {broken:#?}");
}
