//! The ways through a program that are still to be played, where an input decides the way.

use std::collections::HashMap;

use super::memory::Memory;
use super::state::State;

/// The most decisions that are followed both ways in one job.
pub const MAX_DECISIONS: usize = 20_000;
/// A decision that is reached with more sets of values than this forgets those that differ.
const KEPT_APART: usize = 2;

/// A program just before a line whose condition is to hold.
pub struct Branch {
    pub state: State,
    pub memory: Memory,
    pub last_span: Option<usize>,
}

/// The line of each running program, and the move that came last.
type Place = (Vec<(usize, usize)>, Option<u64>);

#[derive(Default)]
pub struct Branches {
    pub waiting: Vec<Branch>,
    pub decisions: usize,
    /// Whether the next condition that is not known is the one that a branch was saved for.
    pub is_resuming: bool,
    visited: HashMap<Place, Vec<(State, Memory)>>,
}

impl Branches {
    /// Whether anything can happen from here that has not been played, or is not waiting to be.
    /// To make sure of an end, values may be forgotten from `memory`, which only adds ways.
    pub fn is_new(&mut self, state: &State, memory: &mut Memory, last_move: Option<u64>) -> bool {
        let lines = state.calls.iter().map(|call| (call.file, call.step)).collect();
        let visits = self.visited.entry((lines, last_move)).or_default();
        let mut alike: Vec<&mut Memory> = visits
            .iter_mut()
            .filter(|(known, earlier)| known == state && earlier.has_the_positions_of(memory))
            .map(|(_, earlier)| earlier)
            .collect();
        if alike.iter().any(|earlier| earlier.differences(memory).next().is_none()) {
            return false;
        }
        match alike.get_mut(KEPT_APART - 1) {
            Some(earlier) => {
                let differing: Vec<String> = memory.differences(earlier).cloned().collect();
                differing.into_iter().for_each(|name| memory.put(name, None));
                earlier.clone_from(memory);
            }
            None => visits.push((state.clone(), memory.clone())),
        }
        true
    }
}
