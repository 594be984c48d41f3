//! A print with its later layers changed. What has been printed already stays byte for byte.

use std::ops::Range;

use super::script::Script;
use crate::controllers::gcode::print::{Feature, Print};
use crate::controllers::gcode::{Action, Interpreter, Path, State};
use crate::formats::gcode::{Word, code_of, rounded, words};
use crate::geometry::Vec3;

/// How far the nozzle lifts on its way to a join, in mm.
pub(super) const HOP: f64 = 0.6;

/// A place in a print's text, with the printer's state there. It only goes forwards.
pub(super) struct Cursor<'a> {
    print: &'a Print,
    interpreter: Interpreter<'a>,
    offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(print: &'a Print) -> Self {
        Self { print, interpreter: print.interpreter_at(0), offset: 0 }
    }

    /// Goes on to the start of a layer, and gives the text on the way.
    pub fn advance_to(&mut self, layer: usize) -> &'a str {
        let end = self.print.layer_start(layer).offset;
        let text = &self.print.text[std::mem::replace(&mut self.offset, end)..end];
        text.lines().for_each(|line| self.interpreter.skim(line));
        text
    }

    pub fn state(&self) -> &State {
        &self.interpreter.state
    }
}

/// How layers are changed as they are copied.
#[derive(Clone, Copy)]
pub(super) struct Alteration {
    pub shift: Vec3,
    /// The factor on the filament of each bead.
    pub fill: f64,
    /// The least and the most that the fan may run at.
    pub fan: Option<[f64; 2]>,
}

impl Alteration {
    fn fan_for(&self, source: &State) -> f64 {
        self.fan.map_or(source.fan, |[least, most]| source.fan.clamp(least, most))
    }
}

pub(super) struct Rewrite<'a> {
    base: &'a Print,
    pub script: Script<'a>,
    /// The layers so far.
    layers: usize,
    feature: Option<Feature>,
}

impl<'a> Rewrite<'a> {
    /// Keeps all of `cursor`'s print before `layer`, and advances it to there.
    pub fn keeping(cursor: &mut Cursor<'a>, layer: usize) -> Self {
        let kept = cursor.advance_to(layer);
        let mut script = Script::new(&cursor.print.printer, *cursor.state());
        script.text.push_str(kept);
        if !kept.is_empty() && !kept.ends_with('\n') {
            script.text.push('\n');
        }
        Self { base: cursor.print, script, layers: layer, feature: None }
    }

    pub fn set_feature(&mut self, feature: Feature) {
        if self.feature.replace(feature) != Some(feature) {
            self.script.line(format_args!(";TYPE:{}", feature.name()));
        }
    }

    /// Appends layers of any print. The way to their first bead is made anew.
    pub fn copy(&mut self, cursor: &mut Cursor, layers: Range<usize>, alteration: Alteration) {
        let (source, mut joined) = (cursor.print, false);
        cursor.advance_to(layers.start);
        for layer in layers {
            if self.base.marked {
                self.script.line(format_args!(";LAYER:{}", self.layers));
            }
            self.layers += 1;
            let (start, end) = (source.layer_start(layer), source.layer_start(layer + 1));
            for (text, line) in source.text[start.offset..end.offset].lines().zip(start.line..) {
                let mut moved = None;
                cursor.interpreter.run(text, &mut |_, action| {
                    if let Action::Move(path) = action {
                        moved = Some(path);
                    }
                });
                let code = match words(text).flatten().find(|word| word.letter != b'N') {
                    Some(Word { letter, value }) => (letter, value.map(|code| code as u32)),
                    None if text.trim_start().starts_with('@') => (b'@', None),
                    None => continue,
                };
                match (code, moved) {
                    ((b'G', Some(0..=3)), Some(path)) if joined || path.lays_bead() => {
                        if path.lays_bead() {
                            self.set_feature(source.moves.at(source.moves_before(line)).feature);
                        }
                        if !std::mem::replace(&mut joined, true) {
                            self.join(
                                path.from + alteration.shift,
                                cursor.state(),
                                alteration.fan_for(cursor.state()),
                            );
                        }
                        self.copy_move(&path, cursor.state(), alteration);
                    }
                    // The script keeps its own modes and coordinates.
                    ((b'G', Some(0..=3 | 20 | 21 | 90..=92)) | (b'M', Some(82 | 83 | 200)), _) => {}
                    ((b'G', Some(10 | 11)), _) if !joined => {}
                    ((b'M', Some(106 | 107)), _) if alteration.fan.is_some() => {
                        self.script.set_fan(alteration.fan_for(cursor.state()));
                    }
                    _ => self.script.line(code_of(text)),
                }
            }
            cursor.offset = end.offset;
        }
    }

    fn join(&mut self, at: Vec3, source: &State, fan: f64) {
        let script = &mut self.script;
        // A file that leaves heating to its printer has no temperature to take over.
        if source.nozzle_targets != [0.0; _] {
            script.restore_heat(source);
        }
        script.set_fan(fan);
        script.travel(at, at.z.max(script.state().position.z) + HOP);
        script.set_retraction(0.0, false);
    }

    fn copy_move(
        &mut self,
        path: &Path,
        source: &State,
        Alteration { shift, fill, .. }: Alteration,
    ) {
        let printer = self.script.printer();
        let (mut speed, mut filament) = (source.feed / 60.0, path.filament);
        if path.lays_bead() && fill != 1.0 {
            filament *= fill;
            let section = filament * source.flow_factor * printer.filament_area() / path.length();
            speed = speed.min(printer.hot_end.max_flow / section / source.speed_factor);
        }
        let chords = path.chords();
        for chord in path.pieces(chords) {
            let to = (chord.to + shift).map(|at| rounded(at, 4));
            self.script.go(to, filament / chords as f64, speed);
        }
    }

    /// Puts the printer in the state that the base has at the start of `layer`. `cursor` reads the
    /// base, and is advanced to there.
    pub fn return_to(&mut self, cursor: &mut Cursor, layer: usize) {
        cursor.advance_to(layer);
        let target = *cursor.state();
        if let Some(next) = self.base.beads(layer..self.base.layers.len()).next() {
            self.script.restore_heat(&target);
            self.script.travel(target.position, self.script.state().position.z + HOP);
            self.set_feature(next.feature);
        }
        self.script.restore_modes(&target);
        self.feature = None;
    }

    /// The whole text, which goes on as the base does from where `cursor` stands.
    pub fn finish(self, cursor: &Cursor) -> String {
        self.script.text + &cursor.print.text[cursor.offset..]
    }
}
