//! Which programs call which, and which are in the controller together.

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
