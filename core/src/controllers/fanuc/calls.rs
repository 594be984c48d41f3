//! Which programs call which, and which are in the controller together.

use super::memory::split_outside_brackets;
use crate::Result;
use crate::formats::backup::Backup;
use crate::formats::ls::{Instruction, Line, Listing};

pub const ASKS_FOR_BATCH: &str = "MESSAGE[LOAD BATCH";

/// The names of the programs that `listing` may call, in order, some perhaps twice.
pub fn called_by(listing: &Listing) -> impl Iterator<Item = &str> {
    listing.lines.iter().filter_map(|line| {
        let after = match &line.instruction {
            Instruction::Logic(text) => {
                text.strip_prefix("CALL ").or_else(|| Some(text.split_once(",CALL ")?.1))?
            }
            Instruction::Move(movement) => {
                let options = &movement.target.options;
                options.get(options.iter().position(|option| option.ends_with(",CALL"))? + 1)?
            }
            Instruction::Remark(_) => return None,
        };
        after.split(['(', ' ']).next()
    })
}

/// The macro that a line names, its program, and its arguments with their brackets.
pub fn macro_call<'a>(
    backup: Option<&'a Backup>,
    text: &'a str,
) -> Option<(&'a str, &'a str, &'a str)> {
    let (name, arguments) = text.split_at(text.find('(').unwrap_or(text.len()));
    Some((name.trim(), backup?.macros.get(name.trim())?, arguments))
}

/// The programs that `listing` may call or start, those of its macros included.
pub fn needed_by<'a>(backup: &'a Backup, listing: &'a Listing) -> impl Iterator<Item = &'a str> {
    let others = listing.lines.iter().filter_map(|line| {
        let Instruction::Logic(text) = &line.instruction else { return None };
        let action =
            split_outside_brackets(text, &[',']).map_or(text.as_str(), |(.., action)| action);
        let of_macro = macro_call(Some(backup), action).map(|(_, program, _)| program);
        of_macro.or_else(|| action.strip_prefix("RUN "))
    });
    called_by(listing).chain(others)
}

/// Adds the backup's programs that `listings` need, and gives their bytes.
pub fn add_from_backup(backup: &Backup, listings: &mut Vec<Listing>) -> Result<Vec<Vec<u8>>> {
    let (mut added, mut next) = (Vec::new(), 0);
    let mut tried: Vec<String> = listings.iter().map(|listing| listing.name.clone()).collect();
    while let Some(listing) = listings.get(next) {
        for name in needed_by(backup, listing).map(str::to_owned).collect::<Vec<_>>() {
            if !tried.contains(&name) {
                let found = backup.program(&name)?.filter(|(_, listing)| listing.name == name);
                let (bytes, listing) = found.unzip();
                added.extend(bytes);
                listings.extend(listing);
                tried.push(name);
            }
        }
        next += 1;
    }
    Ok(added)
}

/// Everything at once, unless the first program stops for batches to be loaded. Then each program
/// that it calls is a batch, with what that one calls.
pub fn batches(listings: &[Listing]) -> Vec<Vec<usize>> {
    let callees = |file: usize| {
        called_by(&listings[file]).filter_map(|name| listings.iter().position(|it| it.name == name))
    };
    let asks = |line: &Line| matches!(&line.instruction, Instruction::Logic(text) if text.starts_with(ASKS_FOR_BATCH));
    if !listings[0].lines.iter().any(asks) || callees(0).next().is_none() {
        return vec![(0..listings.len()).collect()];
    }
    let with_callees = |first: usize| {
        let (mut files, mut next) = (vec![0, first], 1);
        while let Some(&file) = files.get(next) {
            for callee in callees(file) {
                if !files.contains(&callee) {
                    files.push(callee);
                }
            }
            next += 1;
        }
        files
    };
    callees(0).map(with_callees).collect()
}
