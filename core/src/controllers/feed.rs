//! When plastic comes out of a 3D pen, whichever controller presses its button.

use crate::machines::pen::Feed;
use crate::model::Motion;

/// Programs count in whole milliseconds, so an overlap under half of one is rounding.
const ROUNDING: f64 = 0.0005;

/// The pen's button is pressed or let go.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Switch {
    pub time: f64,
    pub line: u32,
    pub on: bool,
}

/// The part of one move during which plastic comes out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Flow {
    /// The waypoint at which the move ends.
    pub waypoint: usize,
    /// How far through the move the flow starts and stops.
    pub fractions: [f64; 2],
}

/// The switches of a motion whose moves are marked as working while the tool's output is on.
pub fn switches_of(motion: &Motion) -> Vec<Switch> {
    let changes = motion.waypoints().pairs().filter(|pair| pair[0].working != pair[1].working);
    changes
        .map(|pair| Switch { time: pair[0].time, line: pair[1].line, on: pair[1].working })
        .collect()
}

/// Plastic starts and stops later than the button, by the feed's lead and lag.
pub fn flows(motion: &Motion, switches: &[Switch], feed: &Feed) -> Vec<Flow> {
    let mut spans: Vec<[f64; 2]> = Vec::new();
    for switch in switches {
        match (switch.on, spans.last_mut()) {
            (true, Some([_, end])) if *end >= switch.time + feed.lead => *end = f64::INFINITY,
            (true, _) => spans.push([switch.time + feed.lead, f64::INFINITY]),
            (false, Some([_, end])) => *end = end.min(switch.time + feed.lag),
            (false, None) => {}
        }
    }
    let waypoints = motion.waypoints();
    let during = |[start, end]: [f64; 2]| {
        let first = waypoints.partition_point(|waypoint| waypoint.time <= start + ROUNDING);
        let last = waypoints.partition_point(|waypoint| waypoint.time < end - ROUNDING);
        (first.max(1)..waypoints.len().min(last + 1)).map(move |waypoint| {
            let (from, to) = (waypoints.at(waypoint - 1).time, waypoints.at(waypoint).time);
            let fraction = |time: f64| (time - from) / (to - from);
            let starts = if start > from + ROUNDING { fraction(start) } else { 0.0 };
            let stops = if end < to - ROUNDING { fraction(end) } else { 1.0 };
            Flow { waypoint, fractions: [starts, stops] }
        })
    };
    spans.into_iter().filter(|[start, end]| start < end).flat_map(during).collect()
}
