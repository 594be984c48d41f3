//! One program as plain data.

use std::collections::BTreeMap;

use super::instruction::Instruction;
use super::position::Position;

/// One program: its `/MN` lines and its `/POS` table.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Listing {
    pub name: String,
    pub comment: String,
    /// The motion groups that `DEFAULT_GROUP` names, counted from 1.
    pub groups: Vec<u32>,
    pub lines: Vec<Line>,
    pub positions: BTreeMap<u32, Position>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// Where it starts in the file, counted from 1; not the number that the pendant shows.
    pub file_line: usize,
    pub instruction: Instruction,
}

impl Listing {
    /// A `C` move counts once.
    pub fn moves(&self) -> usize {
        self.lines.iter().filter(|line| matches!(line.instruction, Instruction::Move(_))).count()
    }

    /// About how much of a controller's program memory it takes, in bytes.
    pub fn memory(&self) -> usize {
        Self::memory_for(self.lines.len(), self.positions.len())
    }

    pub fn memory_for(lines: usize, positions: usize) -> usize {
        500 + 20 * lines + 35 * positions
    }

    /// The first way in which `other` would do something else. A controller gives a program back
    /// in its own spacing, with its own dates, its names for registers, and single precision.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if !self.name.eq_ignore_ascii_case(&other.name) {
            return Some(format!("its name is {}", other.name));
        }
        if self.groups != other.groups {
            return Some("its motion groups differ".to_owned());
        }
        let meanings = |listing: &Self| -> Vec<(usize, String)> {
            let all = (1..).zip(&listing.lines);
            all.filter_map(|(number, line)| Some((number, line.instruction.meaning()?))).collect()
        };
        let (ours, theirs) = (meanings(self), meanings(other));
        if let Some((ours, theirs)) = ours.iter().zip(&theirs).find(|(a, b)| a.1 != b.1) {
            return Some(format!("line {} is {}, not {}", ours.0, theirs.1, ours.1));
        }
        if ours.len() != theirs.len() {
            return Some(format!("it has {} instructions, not {}", theirs.len(), ours.len()));
        }
        self.positions.iter().find_map(|(number, ours)| match other.positions.get(number) {
            Some(theirs) if ours.means_the_same_as(theirs) => None,
            Some(_) => Some(format!("P[{number}] has other values")),
            None => Some(format!("P[{number}] is missing")),
        })
    }
}
