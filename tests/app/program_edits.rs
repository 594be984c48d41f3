//! Editing a program in place.

use std::fs;

use proveout_core::scene::TaskSettings;
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, root, text};
use crate::teaching::{ROADS, opens, program};
use crate::user::User;

fn finds(user: &mut User, words: &str) {
    user.clicks("Search");
    user.enters(words);
    user.waits_to_read("Match ");
}

#[test]
fn a_line_is_found_changed_added_and_deleted_and_the_users_file_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = text(folder.path().join("column.gcode"));
    let own = fs::read_to_string(root().join("assets/examples/column.gcode")).unwrap();
    let own = own.replace('\n', "\r\n");
    fs::write(&path, &own).unwrap();
    let heat = own.lines().find(|line| line.starts_with("M109")).unwrap();
    let mut user = User::opens(&path);
    user.clicks("Program");
    finds(&mut user, "m109");
    user.clicks("Change the line");
    user.types("M109 S20");
    assert!(user.workshop().station().proven().is_err() && user.workshop().has_unsaved_edits());
    user.presses(Modifiers::NONE, Key::Enter);
    assert_eq!(program(&mut user), own.replacen(heat, "M109 S20", 1));
    assert_eq!(user.standing(), Standing::Refused);
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_eq!(program(&mut user), own);

    user.clicks("Add a line below");
    user.enters("M117 Hot now");
    let greeting = own.replacen(heat, &format!("{heat}\r\nM117 Hot now"), 1);
    assert_eq!(program(&mut user), greeting);
    finds(&mut user, "M84");
    user.clicks("Delete the line");
    let off = own.lines().find(|line| line.starts_with("M84")).unwrap();
    let edited = greeting.replacen(&format!("{off}\r\n"), "", 1);
    assert_eq!((program(&mut user), user.standing()), (edited.clone(), Standing::Proven));

    // Its own folder holds the user's file, under the name that the edited one would take.
    user.workshop().save_as(&text(folder.path())).unwrap();
    user.waits_to_read("Proveout did not write it");
    let saved = folder.path().join("job");
    user.workshop().save_as(&text(&saved)).unwrap();
    user.waits();
    assert_eq!(fs::read_to_string(saved.join("column.gcode")).unwrap(), edited);
    assert_eq!(program(&mut user), edited);

    finds(&mut user, "hot now");
    user.clicks("Delete the line");
    user.presses(Modifiers::COMMAND, Key::S);
    user.waits();
    let again = own.replacen(&format!("{off}\r\n"), "", 1);
    assert_eq!(fs::read_to_string(saved.join("column.gcode")).unwrap(), again);
    assert_eq!(program(&mut User::opens(&text(saved.join("scene.ron")))), again);
    assert_eq!(fs::read_to_string(&path).unwrap(), own);
}

#[test]
fn an_edit_of_a_planned_program_is_saved_and_run_and_never_falls_on_another_line() {
    let (mut user, folder) = (opens(ROADS), tempfile::tempdir().unwrap());
    user.clicks("Program");
    finds(&mut user, "START");
    user.clicks("Add a line below");
    user.enters("WAIT soon");
    user.waits();
    assert_eq!(user.standing(), Standing::Unusable);
    user.reads("WAIT soon");
    user.clicks("Change the line");
    user.enters("WAIT 7000");
    finds(&mut user, "FEED ON");
    user.clicks("Change the line");
    user.enters("FEED ON ; the first road");
    let edited = program(&mut user);
    assert!(edited.lines().nth(2) == Some("WAIT 7000") && user.standing() == Standing::Proven);

    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    assert_eq!(user.workshop().running().unwrap().job.program().main(), edited.as_bytes());
    user.presses(Modifiers::NONE, Key::Escape);
    user.waits_until(|user| user.workshop().running().is_none());
    user.workshop().save_as(&text(folder.path())).unwrap();
    user.waits();
    let [scene, saved] = ["scene.ron", "small.mycobot"].map(|name| text(folder.path().join(name)));
    assert_eq!(fs::read_to_string(&saved).unwrap(), edited);
    let [of_scene, of_program] =
        [&scene, &saved].map(|target| proveout(["check", "--json", target]).exits(0).json());
    assert_eq!(of_scene["jobs"][0]["duration_s"], of_program["jobs"][0]["duration_s"]);

    user.workshop().change(|settings| {
        let TaskSettings::Roads(roads) = &mut settings.task else { panic!("no roads") };
        roads.lift += 15.0;
        Ok(())
    });
    user.clicks("Program");
    user.waits_to_read("no longer fits");
    user.clicks("Drop the edits");
    assert!(!program(&mut user).contains("WAIT 7000"));
}

#[test]
fn the_last_of_a_million_lines_is_found_and_changed() {
    let folder = tempfile::tempdir().unwrap();
    let path = text(folder.path().join("long.gcode"));
    let own = fs::read_to_string(root().join("assets/examples/column.gcode")).unwrap();
    fs::write(&path, format!("{own}{}; the end\n", ";\n".repeat(1_000_000))).unwrap();
    let mut user = User::opens(&path);
    user.clicks("Program");
    finds(&mut user, "; the end");
    user.reads(&(own.lines().count() + 1_000_001).to_string());
    user.clicks("Change the line");
    user.enters("G1 Z900");
    assert!(program(&mut user).ends_with(";\nG1 Z900\n"));
    assert_eq!(user.standing(), Standing::Refused);
}
