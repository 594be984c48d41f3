//! Where a long job is cut into programs, and into batches that fit the controller's memory.

use crate::formats::ls::Listing;

/// Lines and positions that are set aside for arriving, leaving and changing a tool.
pub const TRIP_LINES: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    None,
    Program,
    /// The robot goes home, and waits for the next programs to be loaded.
    Batch,
}

/// One position of a job.
pub struct Point {
    /// The lines that come with it, but for its move.
    pub extra_lines: usize,
    pub is_rapid: bool,
    /// Whether it is the middle of a C move.
    pub is_via: bool,
}

/// The break after each point.
pub fn breaks(points: &[Point], most_lines: usize, memory: usize) -> Vec<Break> {
    let mut breaks = vec![Break::None; points.len()];
    let lines_of = |index: usize| usize::from(!points[index].is_via) + points[index].extra_lines;
    let bytes_of =
        |index: usize| Listing::memory_for(lines_of(index), 1) - Listing::memory_for(0, 0);
    let set_aside = Listing::memory_for(TRIP_LINES, TRIP_LINES);
    let is_retract = |index: usize| points[index].is_rapid && !points[index - 1].is_rapid;
    let (mut start, mut used) = (0, 2 * set_aside);
    loop {
        let (mut lines, mut bytes, mut end) = (TRIP_LINES, used + set_aside, start);
        while end < points.len()
            && lines + lines_of(end) <= most_lines
            && bytes + bytes_of(end) <= memory
        {
            (lines, bytes, end) = (lines + lines_of(end), bytes + bytes_of(end), end + 1);
        }
        if end == points.len() {
            return breaks;
        }
        // A stop in mid-cut leaves a mark, so it is the last resort.
        let retract = (start + (end - start) / 4 + 1..end).rev().find(|&index| is_retract(index));
        let anywhere =
            (start..end).rev().chain(end..points.len()).find(|&index| !points[index].is_via);
        let Some(last) = retract.or(anywhere).filter(|&last| last + 1 < points.len()) else {
            return breaks;
        };
        used += set_aside + (start..=last).map(bytes_of).sum::<usize>();
        // Nor is a batch ended in mid-cut for the sake of a little more memory.
        let is_full = bytes + bytes_of(end) > memory || used > memory * 3 / 4;
        breaks[last] = if is_full { Break::Batch } else { Break::Program };
        (start, used) = (last + 1, if is_full { 2 * set_aside } else { used });
    }
}
