//! The grammar of RS274/NGC: several commands a line, carried out in a fixed order, and modal moves.

mod block;
mod cycles;
mod motion;

use self::block::{Block, Group};
use super::action::Rejection::{self, Error, Unknowable};
use super::action::{Action, Remark};
use super::arguments::bits;
use super::interpreter::{Act, ArcRules, Dialect, Interpreter, Obeyed};
use super::path::Plane;
use super::state::{Spindle, State};
use crate::formats::gcode::{BadWord, Number, words};

/// What the controllers of this family have in common.
pub(super) const FAMILY: Dialect = Dialect {
    name: "RS274/NGC",
    header: None,
    has_end: true,
    is_grbl: false,
    is_programmable: false,
    longest_line: 254,
    first_motion: 0,
    last_tool: u32::MAX,
    knows: |_, _| true,
    first_feed: 0.0,
    arcs: ArcRules {
        fits: |radius, mismatch, unit| {
            let least: f64 = if unit == 1.0 { 0.0283 } else { 0.0718 };
            mismatch <= (0.001 * radius).clamp(least, 100.0 * least)
        },
        short_radius: 0.00127,
        least_sweep: 1e-12,
        more_turns: Some(|turns, _| turns - 1.0),
    },
    spell,
    obey,
    restore,
    own_code: |_, _, _, _| None,
    own_name: |_, _, _, _| None,
};

/// In capitals, with no spaces. A line that a slash lets the operator skip is run.
fn spell(code: &str) -> Result<String, BadWord<'_>> {
    let code = code.trim_start_matches('/');
    if !code.starts_with('$') && code != "%" {
        words(code).try_for_each(|word| word.map(drop))?;
    }
    let mut spelled = String::with_capacity(code.len());
    spelled.extend(code.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_uppercase()));
    Ok(spelled)
}

/// An arc, or a G1 with no lasting feed, cannot be set without a move.
fn restore(interpreter: &Interpreter) -> Vec<String> {
    let state = &interpreter.state;
    let feed = (state.feed > 0.0 && !state.inverse_time)
        .then(|| format!("G{}F{}", state.motion.min(10) / 10, Number(state.feed, 6)));
    let modes = format!(
        "G{}G{}G{}G{}M{}S{}",
        17 + state.plane as u8,
        if state.relative { 91 } else { 90 },
        if state.inverse_time { 93 } else { 94 },
        if state.unit == 1.0 { 21 } else { 20 },
        state.spindle as u8,
        Number(state.power, 6)
    );
    feed.into_iter().chain([modes]).collect()
}

fn obey(interpreter: &mut Interpreter, line: &str, act: Act) -> Obeyed {
    if line.starts_with('$') {
        return Err(Unknowable(
            "it is a command to the controller itself, and the driver does the homing",
        ));
    }
    if line.bytes().filter(|byte| *byte != b' ').count() > interpreter.dialect.longest_line {
        return Err(Error(11, "the line is too long"));
    }
    let block = Block::read(line, interpreter)?;
    let mut used = interpreter.use_tool_words(&block, act)?;
    interpreter.switch(|state| set_modes(state, &block), act);
    used |= interpreter.use_settings(&block, act)?;
    used |= interpreter.use_axis_words(&block, act)?;
    let axes = interpreter.letters.iter().flatten().fold(0, |set, &axis| set | bits(&[axis]));
    match block.with.stray(used | axes | const { bits(b"FNST") }) {
        Some(b'A'..=b'C') if interpreter.stored.is_some() => {
            return Err(Error(20, "this machine has no such axis"));
        }
        Some(b'A'..=b'C' | b'Z') => {
            return Err(Error(
                20,
                "this machine has no such axis (cutter has the angle on Z, cutter-hal on A)",
            ));
        }
        Some(_) => return Err(Error(36, "a word has no use here")),
        None => {}
    }
    match block.code(Group::Stop) {
        Some(0 | 600) => interpreter.pause(false, act),
        Some(20 | 300) => interpreter.end(act),
        _ => {}
    }
    Ok(())
}

fn set_modes(state: &mut State, block: &Block) {
    let is = |group, code| block.code(group).map(|given| given == code);
    let was_inverse = state.inverse_time;
    state.motion = block.code(Group::Motion).unwrap_or(state.motion);
    state.relative = is(Group::Distance, 910).unwrap_or(state.relative);
    state.inverse_time = is(Group::FeedMode, 930).unwrap_or(was_inverse);
    state.unit = is(Group::Units, 200).map_or(state.unit, |inch| if inch { 25.4 } else { 1.0 });
    state.absolute_centres = is(Group::ArcDistance, 901).unwrap_or(state.absolute_centres);
    state.returns_to_level = is(Group::Retract, 980).unwrap_or(state.returns_to_level);
    state.cycle = state.cycle.filter(|_| state.motion >= 730 && state.motion != 800);
    if let Some(code) = block.code(Group::PathControl) {
        let tolerance = block.with.get(b'P').filter(|_| code == 640);
        state.blend_tolerance = tolerance.unwrap_or(0.0) * state.unit;
    }
    state.plane = match block.code(Group::Plane) {
        Some(170) => Plane::Xy,
        Some(180) => Plane::Zx,
        Some(_) => Plane::Yz,
        None => state.plane,
    };
    state.spindle = match block.code(Group::Spindle) {
        Some(30) => Spindle::Clockwise,
        Some(40) => Spindle::Anticlockwise,
        Some(_) => Spindle::Off,
        None => state.spindle,
    };
    state.feed = match block.with.get(b'F') {
        Some(feed) => feed * if state.inverse_time { 1.0 } else { state.unit },
        None if state.inverse_time || was_inverse => 0.0,
        None => state.feed,
    };
    state.power = block.with.get(b'S').unwrap_or(state.power);
}

impl Interpreter<'_> {
    /// T, `M6` and `M61`. Like the other steps of a line, it gives the letters that it has used.
    fn use_tool_words(&mut self, block: &Block, act: Act) -> Result<u32, Rejection> {
        if let Some(number) = block.with.get(b'T') {
            if number > f64::from(self.dialect.last_tool) {
                return Err(Error(38, "the tool's number is too high"));
            }
            self.state.selected_tool = number as u32;
        }
        match block.code(Group::ToolChange) {
            Some(60) => self.change_tool(act),
            Some(_) => {
                self.mount(block.with.get(b'Q').ok_or(Error(28, "M61 needs Q"))? as u32);
                act(&self.state, Action::ChangeTool(self.state.mounted_tool));
                return Ok(bits(b"Q"));
            }
            None => {}
        }
        Ok(0)
    }

    /// The outputs and offsets that take effect before the line's move.
    fn use_settings(&mut self, block: &Block, act: Act) -> Result<u32, Rejection> {
        let (with, mut used) = (&block.with, 0);
        if let Some(code) = block.code(Group::Coolant) {
            act(&self.state, Action::Coolant(code != 90));
        }
        match block.code(Group::Output) {
            // A laser takes its power from the first analogue output.
            Some(670 | 680) if self.is_laser && with.get(b'E') == Some(0.0) => {
                let power = with.get(b'Q').ok_or(Error(28, "M67 and M68 need Q"))?.max(0.0);
                self.switch(
                    |state| (state.spindle, state.power) = (Spindle::Clockwise, power),
                    act,
                );
                used |= bits(b"EQ");
            }
            Some(code) => {
                self.remark(Remark::NotModelled(format!("M{}", code / 10)), act);
                used |= bits(b"EPQ");
            }
            None => {}
        }
        if let Some(code) = block.code(Group::Compensation) {
            self.set_compensation(code, with)?;
            used |= if code == 400 { 0 } else { bits(b"D") };
        }
        if let Some(code) = block.code(Group::ToolLength) {
            self.set_tool_length(code, with)?;
            used |= if code == 430 { bits(b"H") } else { 0 };
        }
        if let Some(code) = block.code(Group::WorkOffset) {
            self.select_work_offset(code);
        }
        let blends = block.code(Group::PathControl) == Some(640);
        Ok(used | if blends || block.code(Group::Override).is_some() { bits(b"PQ") } else { 0 })
    }
}
