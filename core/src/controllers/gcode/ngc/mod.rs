//! The grammar of RS274/NGC: several commands a line, carried out in a fixed order, and modal moves.

mod block;

use self::block::{Block, Group};
use super::action::Action;
use super::action::Rejection::{self, Error, Unknowable};
use super::arguments::{Arguments, bits};
use super::interpreter::{Act, ArcRules, Dialect, Interpreter, Obeyed};
use super::path::Plane;
use super::state::{Spindle, State};
use crate::formats::gcode::{BadWord, Number, words};

/// What the controllers of this family have in common.
pub(super) const FAMILY: Dialect = Dialect {
    name: "RS274/NGC",
    header: None,
    has_end: true,
    longest_line: 254,
    first_feed: 0.0,
    arcs: ArcRules { fits: |_, mismatch| mismatch <= 0.002, short_radius: 0.0, least_sweep: 0.0 },
    spell,
    obey,
    restore,
    own_code: |_, _, _, _| None,
    own_name: |_, _, _, _| None,
};

/// In capitals, with no spaces.
fn spell(code: &str) -> Result<String, BadWord<'_>> {
    if !code.starts_with('$') {
        words(code).try_for_each(|word| word.map(drop))?;
    }
    Ok(code.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_uppercase()).collect())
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
    let block = Block::read(line)?;
    interpreter.switch(|state| set_modes(state, &block), act);
    if let Some(code) = block.code(Group::Coolant) {
        act(&interpreter.state, Action::Coolant(code != 90));
    }
    let used = interpreter.use_axis_words(&block, act)?;
    let axes = interpreter.letters.iter().flatten().fold(0, |set, &axis| set | bits(&[axis]));
    match block.with.stray(used | axes | const { bits(b"FNST") }) {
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
        Some(0) => interpreter.pause(false, act),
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
    /// Dwells, relabels or moves, and gives the letters that this has used beside the axes.
    fn use_axis_words(&mut self, block: &Block, act: Act) -> Result<u32, Rejection> {
        let with = &block.with;
        let has_axes = (0..4).any(|axis| self.axis_word(axis, with).is_some());
        let (motion, mut used) = (block.code(Group::Motion).filter(|&code| code != 800), 0);
        if block.code(Group::ToolLength).is_some() && (has_axes || motion.is_some()) {
            return Err(Error(24, "G49 cannot share a line with a move"));
        }
        if block.code(Group::OneShot) == Some(40) {
            act(&self.state, Action::Dwell(with.get(b'P').ok_or(Error(28, "G4 needs P"))?));
            used = bits(b"P");
        }
        match (block.code(Group::OneShot), motion) {
            (Some(920), _) if !has_axes => return Err(Error(26, "G92 needs an axis")),
            (Some(920), Some(_)) => return Err(Error(24, "two commands claim the axis words")),
            (Some(920), None) => self.relabel(with),
            _ if has_axes => used |= self.modal_move(with, act)?,
            (_, Some(20 | 30)) => return Err(Error(26, "an arc needs its end")),
            (_, Some(10)) if self.state.feed == 0.0 => {
                return Err(Error(22, "no feed rate is set"));
            }
            _ => {}
        }
        Ok(used)
    }

    fn modal_move(&mut self, with: &Arguments, act: Act) -> Result<u32, Rejection> {
        let State { motion, feed, plane, .. } = self.state;
        let mut path = self.path_to(with, (motion != 0).then_some(feed / 60.0));
        let [first, second, _] = plane.axes();
        let centre = if with.has(b'R') { &b"R"[..] } else { &[b"IJK"[first], b"IJK"[second]] };
        match motion {
            800 => return Err(Error(31, "no motion mode is set")),
            10.. if feed == 0.0 => return Err(Error(22, "no feed rate is set")),
            0 | 10 => {}
            _ if plane != Plane::Xy && self.letters[2].is_none() => {
                return Err(Unknowable("only arcs in the XY plane are followed"));
            }
            _ if !with.has_any(&[b"XYZ"[first], b"XYZ"[second]]) => {
                return Err(Error(32, "an arc needs an axis of its plane"));
            }
            _ if !with.has_any(centre) => return Err(Error(35, "an arc needs I, J or R")),
            _ => path = self.bend(path, motion == 20, with)?,
        }
        if self.state.inverse_time && !path.rapid {
            path.speed *= path.length();
        }
        self.go(path, act);
        Ok(if path.is_arc() { bits(centre) } else { 0 })
    }
}
