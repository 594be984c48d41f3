//! G-code for a tool that needs no steering: a laser, or a switched tool on three axes.

use std::f64::consts::PI;

use crate::formats::gcode::{Number, comment_text};
use crate::geometry::{Vec2, Vec3};
use crate::machines::table::{Controller, Head, Table};
use crate::model::{ToolAction, ToolMove};

/// The S word that switches an output fully on, where the machine file gives none.
pub(super) const FULLY_ON: f64 = 1000.0;

/// The program for `actions`, which are in the table's frame.
pub(super) fn text(actions: &[ToolAction], table: &Table) -> String {
    let mut writer = Writer {
        table,
        is_marlin: table.controller == Controller::Marlin,
        is_laser: table.laser().is_some(),
        text: String::new(),
        at: Vec3::from_slice(&table.start()),
        power: None,
        stated: None,
    };
    let title = actions.iter().take_while(|action| matches!(action, ToolAction::Comment(_)));
    let (title, work) = actions.split_at(title.count());
    title.iter().for_each(|action| writer.write(action));
    writer.begin();
    work.iter().for_each(|action| writer.write(action));
    writer.end();
    writer.text
}

/// The S word for a [`ToolAction::Power`].
fn s_word(head: &Head, level: f64) -> f64 {
    match head {
        Head::Laser(laser) => level * laser.max_power,
        Head::Spindle(_) => level,
        Head::Knife(_) | Head::Pen(_) => level * FULLY_ON,
    }
}

struct Writer<'a> {
    table: &'a Table,
    is_marlin: bool,
    is_laser: bool,
    text: String,
    at: Vec3,
    /// A laser's S word, once the beam is armed. It goes out with the next cutting move.
    power: Option<f64>,
    /// The S word and the feed that the controller still holds from the last cutting move.
    stated: Option<(Option<f64>, f64)>,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn begin(&mut self) {
        // Marlin takes one code a line, and nothing else homes it when it runs from a card.
        self.line(match (self.is_marlin, self.table.homing) {
            (true, true) => "G21\nG90\nG28 X Y",
            (true, false) => "G21\nG90",
            (false, _) => "G21 G90 G17 G94",
        });
    }

    fn end(&mut self) {
        self.line(if self.is_marlin { "M5 I\nM9" } else { "M5\nM9" });
        if self.is_laser {
            let [x, y] = self.table.home.map(|value| Number(value, 6));
            self.line(&format!("G0 X{x} Y{y}{}", self.rapid_feed()));
        }
        self.line(if self.is_marlin { "M400" } else { "M2" });
    }

    /// Marlin's G0 keeps the feed of the last cut unless it is given its own.
    fn rapid_feed(&self) -> String {
        if self.is_marlin { feed_word(self.table.speed) } else { String::new() }
    }

    fn write(&mut self, action: &ToolAction) {
        let line = match *action {
            ToolAction::Move(ref to) => return self.travel(to),
            ToolAction::Power(level) if self.is_laser => {
                if self.power.replace(s_word(&self.table.head, level)).is_some() {
                    return;
                }
                // Marlin's M4 I takes the power from the feed, and not from S.
                if self.is_marlin { "M3 I S0" } else { "M4 S0" }.to_owned()
            }
            ToolAction::Power(0.0) => "M5".to_owned(),
            ToolAction::Power(level) => {
                let code = if level > 0.0 { 3 } else { 4 };
                format!("M{code} S{}", Number(s_word(&self.table.head, level.abs()), 3))
            }
            ToolAction::Coolant(on) => if on { "M8" } else { "M9" }.to_owned(),
            ToolAction::Dwell(seconds) if self.is_marlin => {
                format!("{}G4 P{}", self.dark(), Number(seconds * 1000.0, 0))
            }
            ToolAction::Dwell(seconds) => format!("G4 P{}", Number(seconds, 3)),
            ToolAction::Stop => format!("{}M0", self.dark()),
            ToolAction::ChangeTool(tool) => format!("T{} M6", tool + 1),
            ToolAction::Comment(ref text) if self.is_marlin => format!("; {}", comment_text(text)),
            ToolAction::Comment(ref text) => format!("({})", comment_text(text)),
        };
        self.line(&line);
    }

    /// What must come before a wait, since Marlin leaves the beam on at rest.
    fn dark(&mut self) -> &'static str {
        self.stated = None;
        if self.is_marlin && self.power.is_some() { "M3 I S0\n" } else { "" }
    }

    fn travel(&mut self, to: &ToolMove) {
        let from = std::mem::replace(&mut self.at, to.tip);
        let Some(feed) = to.feed else {
            // With S0 the beam is off in travel even outside laser mode.
            let dark = if self.is_laser { " S0" } else { "" };
            self.line(&format!("G0 {}{dark}{}", self.axes(to.tip), self.rapid_feed()));
            self.stated = None;
            return;
        };
        let Some(arc) = to.arc else { return self.cut(&format!("G1 {}", self.axes(to.tip)), feed) };
        // Controllers disagree on a whole circle, so no block turns by more than half of one.
        let count = (arc.sweep.abs() / PI - 1e-9).ceil().max(1.0);
        let (centre, sweep) = (arc.centre.truncate(), arc.sweep * arc.normal.z.signum());
        let point = |share: f64| {
            let flat = centre + Vec2::from_angle(sweep * share).rotate(from.truncate() - centre);
            if share < 1.0 { flat.extend(from.lerp(to.tip, share).z) } else { to.tip }
        };
        for piece in 0..count as u32 {
            let [start, end] = [piece, piece + 1].map(|piece| point(f64::from(piece) / count));
            let [i, j] = (centre - start.truncate()).to_array().map(|value| Number(value, 4));
            let code = if sweep > 0.0 { 3 } else { 2 };
            self.cut(&format!("G{code} {} I{i} J{j}", self.axes(end)), feed);
        }
    }

    fn cut(&mut self, block: &str, feed: f64) {
        self.text += block;
        if self.stated.replace((self.power, feed)) != Some((self.power, feed)) {
            self.text.extend(self.power.map(|power| format!(" S{}", Number(power, 3))));
            self.text += &feed_word(feed);
        }
        self.text.push('\n');
    }

    fn axes(&self, tip: Vec3) -> String {
        let [x, y, z] = tip.to_array().map(|value| Number(value, 3));
        if self.is_laser { format!("X{x} Y{y}") } else { format!("X{x} Y{y} Z{z}") }
    }
}

fn feed_word(speed: f64) -> String {
    format!(" F{}", Number(speed * 60.0, 1))
}
