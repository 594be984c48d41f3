//! What the operator of a router may ask for.

use proveout_core::formats::gcode::{Number, Word, words};
use proveout_core::formats::text::quoted;
use proveout_core::settings::Unit;

use super::frame::{MOVING_TIME, jog};
use crate::protocols::grbl::conversation::PATIENCE;
use crate::protocols::grbl::wire::{FEED_DOWN, FEED_RESET, FEED_UP, Wire};
use crate::protocols::{Flow, Supervisor};

pub const HELP: &str = "You can type: jog x10 y-5 z1, zero (or zero x y, zero z), probe THICKNESS, \
    trace, line NUMBER, feed PERCENT, pause, resume, stop.";
/// In mm/min. A jog that goes down is slow, as it may end on the stock.
const JOG_FEED: f64 = 2000.0;
const DOWN_FEED: f64 = 300.0;
const PROBE_FEED: f64 = 60.0;
/// How far a probe looks for its plate, and how far it then backs off, in mm.
const PROBE_REACH: f64 = 25.0;
const BACK_OFF: f64 = 5.0;

pub enum Request {
    Hand(ByHand),
    Trace,
    /// Makes this the line to go on from.
    Line(u32),
    /// In percent.
    Feed(u8),
}

pub enum ByHand {
    /// By so many mm along some axes.
    Jog(Vec<(char, f64)>),
    /// Takes the tip to be at zero on these axes.
    Zero(String),
    /// Sets Z by a plate of this thickness that lies at Z0.
    Probe(f64),
}

impl Request {
    pub fn parse(line: &str) -> Result<Self, String> {
        let line = line.trim().to_ascii_uppercase();
        let (name, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        let axis = |word| match word {
            Ok(Word {
                letter: letter @ (b'X'..=b'Z' | b'A'),
                value: Some(by @ -3000.0..=3000.0),
            }) => Some((char::from(letter), by)),
            _ => None,
        };
        let axes: String = rest.split_whitespace().collect();
        let request = match name {
            "JOG" => words(rest)
                .map(axis)
                .collect::<Option<Vec<_>>>()
                .filter(|by| !by.is_empty())
                .map(|by| Self::Hand(ByHand::Jog(by))),
            "ZERO" if axes.chars().all(|letter| "XYZA".contains(letter)) => {
                let named = "XYZA"
                    .chars()
                    .filter(|&letter| axes.contains(letter) || (axes.is_empty() && letter != 'A'));
                Some(Self::Hand(ByHand::Zero(named.collect())))
            }
            "PROBE" => Unit::Mm
                .number(rest)
                .ok()
                .filter(|plate| (0.0..=100.0).contains(plate))
                .map(|plate| Self::Hand(ByHand::Probe(plate))),
            "TRACE" => Some(Self::Trace),
            "LINE" => axes.parse().ok().map(Self::Line),
            "FEED" => axes
                .trim_end_matches('%')
                .parse()
                .ok()
                .filter(|percent| (10..=200).contains(percent))
                .map(Self::Feed),
            _ => None,
        };
        request.ok_or_else(|| format!("{} is not understood", quoted(&line)))
    }
}

impl ByHand {
    /// `work` is the program's work offset: 0 for `G54`.
    pub fn carry_out(&self, wire: &mut Wire<'_>, work: usize, run: &mut dyn Supervisor) -> Flow {
        let set = |words: String| format!("G21G10L20P{}{words}", work + 1);
        match self {
            Self::Jog(by) => {
                let words: String =
                    by.iter().map(|&(axis, by)| format!("{axis}{}", Number(by, 3))).collect();
                let goes_down = by.iter().any(|&(axis, by)| axis == 'Z' && by < 0.0);
                jog(
                    wire,
                    &format!("G91{words}"),
                    if goes_down { DOWN_FEED } else { JOG_FEED },
                    run,
                )?;
                run.tell("Moved.");
            }
            Self::Zero(axes) => {
                wire.command(
                    &set(axes.chars().map(|axis| format!("{axis}0")).collect()),
                    PATIENCE,
                    run,
                )?;
                run.tell(&format!("The tip is now at zero in {axes}."));
            }
            // A probe that finds nothing raises an alarm, which ends the run.
            Self::Probe(plate) => {
                wire.command(
                    &format!("G21G91G94G38.2Z-{PROBE_REACH}F{PROBE_FEED}"),
                    MOVING_TIME,
                    run,
                )?;
                wire.command(&set(format!("Z{}", Number(*plate, 3))), PATIENCE, run)?;
                jog(wire, &format!("G91Z{BACK_OFF}"), JOG_FEED, run)?;
                run.tell("Z is set. Take the plate and its clip away.");
            }
        }
        Ok(())
    }
}

/// GRBL steps its override by ten and by one. It takes one step of a kind at a time.
pub fn override_feed(wire: &mut Wire<'_>, percent: u8, run: &mut dyn Supervisor) -> Flow {
    let ([ten, one], change) =
        (if percent < 100 { FEED_DOWN } else { FEED_UP }, usize::from(percent.abs_diff(100)));
    let steps = std::iter::repeat_n(ten, change / 10).chain(std::iter::repeat_n(one, change % 10));
    for byte in [FEED_RESET].into_iter().chain(steps) {
        wire.signal(byte)?;
        wire.listen(0.02)?;
    }
    run.tell(&format!("The feed is at {percent}%, until the next pause."));
    Ok(())
}
