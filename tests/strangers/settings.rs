//! Flags, range checks and the manual's tables, which all come from the settings' declarations.

use std::fmt::Write;
use std::fs;

use proveout_core::scene::{Scene, TaskSettings};
use proveout_core::settings::{Kind, Setting};
use serde_json::json;

use crate::common::{proveout, root, text};

const BEGIN: &str = "<!-- Written from the declarations by `PROVEOUT_REWRITE=1 cargo test --test strangers tables`. -->\n";
const END: &str = "<!-- End of the written tables. -->\n";
/// Each job as a scene names it, its command and its page.
const JOBS: [(&str, &str, &str); 6] = [
    ("Roads", "roads", "docs/roads.md"),
    ("Milling", "post", "docs/milling.md"),
    ("Print", "print", "docs/printing.md"),
    ("Fabric", "fabric", "docs/fabric.md"),
    ("Sheets", "sheets", "docs/sheets.md"),
    ("Routing", "mill", "docs/router.md"),
];

fn task(kind: &str) -> TaskSettings {
    serde_json::from_value(json!({kind: {}})).unwrap()
}

fn row(setting: &Setting) -> String {
    let choices = setting.kind.plain_choices();
    let words: Vec<_> = choices.iter().map(|choice| &choice.word[..]).collect();
    let value = if words.is_empty() { setting.placeholder() } else { &words.join("|") };
    let mut flag = match &setting.flag {
        None => String::new(),
        Some(_) if setting.declared.positional => format!("`{value}`"),
        Some(flag) if setting.kind == Kind::Switch => format!("`--{flag}`"),
        Some(flag) if setting.kind.has_entries() => format!("`--{flag} {value}`…"),
        Some(flag) => format!("`--{flag} {value}`"),
    };
    let mut meaning = setting.help.clone();
    if let Some((name, _, help)) = &setting.declared.shortcut {
        write!(flag, ", `--{name}`").unwrap();
        write!(meaning, " `--{name}`: {help}.").unwrap();
    }
    for choice in choices {
        write!(meaning, " `{}`: {}", choice.name, choice.help).unwrap();
    }
    let default = match setting.default.as_bool() {
        Some(on) => if on { "on" } else { "off" }.to_owned(),
        None => setting.default_words().unwrap_or_default(),
    };
    let field = format!("`{}`", setting.path.join("."));
    let cells = [flag, field, default, setting.range().unwrap_or_default(), meaning];
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
}

/// A table for each heading, in the order in which they first come.
fn tables(settings: &[Setting]) -> String {
    let mut tables: Vec<(&Option<String>, String)> = Vec::new();
    for setting in settings {
        match tables.iter_mut().find(|(heading, _)| **heading == setting.declared.heading) {
            Some((_, rows)) => *rows += &row(setting),
            None => tables.push((&setting.declared.heading, row(setting))),
        }
    }
    let table = |(heading, rows): (&Option<String>, String)| {
        let title = heading.as_ref().map(|words| format!("\n**{words}**\n")).unwrap_or_default();
        format!(
            "{title}\n| flag | in a scene | default | range | meaning |\n|---|---|---|---|---|\n{rows}"
        )
    };
    tables.into_iter().map(table).collect::<String>() + "\n"
}

#[test]
fn the_manuals_tables_are_those_of_the_declarations() {
    for (kind, _, page) in JOBS {
        let present = fs::read_to_string(root().join(page)).unwrap().replace("\r\n", "\n");
        let (before, rest) = present.split_once(BEGIN).unwrap();
        let (_, after) = rest.split_once(END).unwrap();
        let wanted = format!("{before}{BEGIN}{}{END}{after}", tables(task(kind).settings().0));
        if std::env::var_os("PROVEOUT_REWRITE").is_some() {
            fs::write(root().join(page), wanted).unwrap();
        } else {
            assert!(present == wanted, "{page} is out of date: run this with PROVEOUT_REWRITE=1");
        }
    }
}

#[test]
fn every_setting_has_its_help_and_its_flag_and_a_named_file_is_saved_with_the_job() {
    for (kind, command, _) in JOBS {
        let (task, help) = (task(kind), proveout([command, "--help"]).exits(0).stdout);
        for setting in task.settings().0 {
            let label = setting.label();
            assert!(setting.help.ends_with('.'), "{label} needs a doc comment");
            let flag = setting.flag.as_ref().filter(|_| !setting.declared.positional);
            assert!(flag.is_none_or(|flag| help.contains(&format!("--{flag}"))), "{label}");
            if setting.is_file() {
                let mut named = task.with(setting, setting.parse(["mine"]).unwrap()).unwrap();
                let inputs = named.as_task_mut().inputs();
                assert!(inputs.iter().any(|name| *name == "mine"), "{label} is not in inputs()");
            }
        }
    }
}

#[test]
fn flags_take_decimal_commas_units_and_any_letter_case() {
    let folder = tempfile::tempdir().unwrap();
    let out = text(folder.path());
    let cut = |flags: &str| {
        let job = ["fabric", "assets/examples/tunic.svg", "--piece", "pocket", "-o", &out];
        proveout([&job[..], &flags.split(' ').collect::<Vec<_>>()].concat())
    };
    cut("--gap 3,2 --allowance 0.125in --width 1,1M --speed 3m/min --turns One-Way --effort 0")
        .exits(0);
    let scene = Scene::read(&fs::read(folder.path().join("scene.ron")).unwrap()).unwrap();
    let (_, values) = scene.jobs[0].task.settings();
    assert_eq!(
        json!(["gap", "allowance", "width", "speed", "turns"].map(|name| &values[name])),
        json!([3.2, 3.175, 1100.0, 50.0, "OneWay"])
    );
    cut("--width 1,400").exits(2).says("1.400 or 1400");
    cut("--gap 3s").exits(2).says("--gap").says("cannot be taken as mm");
    cut("--gap 1m").exits(2).says("the gap is 1000, but must lie between 0.2 and 200");
    proveout(["completions", "BASH"]).exits(0);
}
