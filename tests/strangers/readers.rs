//! The fuzz targets, on the inputs that start them off or that once broke them.

use std::fs;

use proveout_backends::Ending;

use crate::common::root;

#[path = "../../fuzz/src/targets.rs"]
mod targets;

#[test]
fn no_kept_input_makes_a_reader_panic() {
    let mut count = 0;
    for folder in fs::read_dir(root().join("fuzz/regressions")).unwrap().map(Result::unwrap) {
        for file in fs::read_dir(folder.path()).unwrap().map(Result::unwrap) {
            println!("{}", file.path().display());
            targets::run(folder.file_name().to_str().unwrap(), &fs::read(file.path()).unwrap());
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn the_kept_answers_of_each_print_server_lead_through_a_whole_print() {
    for (index, server) in ["octoprint", "moonraker"].into_iter().enumerate() {
        let answers = fs::read(root().join("fuzz/regressions/servers").join(server)).unwrap();
        let ending = &targets::served(&answers)[index];
        assert!(matches!(ending, Ok(Ending::Done(_))), "{server}: {ending:?}");
    }
}
