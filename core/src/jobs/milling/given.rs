//! The programs that a scene names, in place of posting them.

use super::settings::Milling;
use crate::controllers::fanuc::{add_from_backup, called_by};
use crate::files::{file_name, file_stem};
use crate::formats::ls;
use crate::jobs::Setup;
use crate::machines::fanuc::Robot;
use crate::model::{OutputFile, Program};
use crate::{InputError, Result};

/// The job's name as a program's. It leaves room for a part's number within 36 characters.
pub fn program_name(setup: &Setup) -> String {
    ls::program_name(&setup.name, 28)
}

/// The program that starts a split job, if `program` is one of its parts; otherwise `program`.
pub fn caller_of(setup: &Setup, program: &str) -> String {
    let (name, file) = (program_name(setup), file_name(program));
    let number = file.strip_prefix(&format!("{name}_")).and_then(|rest| rest.strip_suffix(".LS"));
    match number.is_some_and(|number| number.trim_start_matches('B').parse::<u32>().is_ok()) {
        true => format!("{}{name}.LS", &program[..program.len() - file.len()]),
        false => program.to_owned(),
    }
}

/// The scene's program, those listed with it, and any that they call and that lie beside it.
pub fn programs(job: &Milling, setup: &Setup, robot: &Robot, main: &str) -> Result<Program> {
    let folder = main[..main.len() - file_name(main).len()].trim_end_matches(['/', '\\']);
    if let Some(backup) = robot.backup.as_deref()
        && setup
            .machine
            .as_deref()
            .is_some_and(|machine| setup.files.path(machine) == setup.files.path(folder))
        && let Some((bytes, listing)) = backup.program(file_stem(main))?
    {
        let mut listings = vec![listing];
        let all = [bytes].into_iter().chain(add_from_backup(backup, &mut listings)?);
        let file = |(bytes, listing): (_, ls::Listing)| {
            OutputFile::new(format!("{}.LS", ls::program_name(&listing.name, 36)), bytes)
        };
        return Ok(Program { files: all.zip(listings).map(file).collect() });
    }
    let (mut program, mut known, mut wanted) = (Program::default(), Vec::new(), Vec::new());
    let mut waiting: Vec<(_, String)> = [main]
        .into_iter()
        .chain(job.programs.iter().map(String::as_str))
        .map(|name| (setup.files.clone(), name.to_owned()))
        .rev()
        .collect();
    let beside = setup.files.beside(main);
    while let Some((files, name)) = waiting.pop() {
        let (bytes, listing) =
            files.parse(&name, |bytes| Ok((bytes.to_vec(), ls::read(bytes)?)))?;
        if known.contains(&listing.name) {
            return Err(InputError::new(format!("a second program is named {}", listing.name))
                .in_file(name));
        }
        wanted.extend(called_by(&listing).map(str::to_owned));
        known.push(listing.name);
        program.files.push(OutputFile::new(file_name(&name), bytes));
        while waiting.is_empty() && !wanted.is_empty() {
            let called = wanted.remove(0);
            // A name from a program must not lead out of the folder.
            let is_plain =
                called.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
            let spellings = [
                format!("{called}.LS"),
                format!("{called}.ls"),
                format!("{}.ls", called.to_lowercase()),
            ];
            let is_new = |file: &String| !program.files.iter().any(|read| &read.name == file);
            let mut found = spellings
                .into_iter()
                .filter(|_| is_plain && !known.contains(&called))
                .filter(is_new);
            waiting.extend(
                found.find(|file| beside.read(file).is_ok()).map(|file| (beside.clone(), file)),
            );
        }
    }
    Ok(program)
}
