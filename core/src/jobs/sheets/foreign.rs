//! Laser programs from other software, and the machine that each seems to be written for.

use crate::controllers::gcode::program::{self, Event};
use crate::controllers::gcode::table::require_few_steps;
use crate::controllers::gcode::{Action, Interpreter};
use crate::formats::gcode::{self, Word};
use crate::formats::text;
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::machines::table::{Controller, Head, Table};
use crate::{Finding, FindingKind, Severity};

/// A program shows what it is for within so many bytes.
const HEAD: usize = 1 << 16;
/// The S words for full power that controllers are usually set to.
const USUAL_RANGES: [f64; 4] = [1.0, 100.0, 255.0, 1000.0];

/// What a program's words and comments tell about its machine.
#[derive(Default)]
struct Signs {
    /// In lower case: LightBurn's line with the kind of controller and of origin.
    profile: String,
    mentions_laser: bool,
    moves: bool,
    moves_z: bool,
    homes: bool,
    starts_relative: bool,
    /// Whether it has more than straight moves to places that are not negative.
    may_go_below_zero: bool,
    has_m3: bool,
    has_m4: bool,
    /// Marlin's `M3 I`, or `G1 I`.
    has_inline_power: bool,
    /// An axis or a word that only another kind of machine has.
    is_for_another_tool: bool,
    highest_power: f64,
    /// The S word of full power, going by a layer whose comment gives its share.
    stated_range: Option<f64>,
}

impl Signs {
    fn of(text: &str) -> Self {
        let (mut signs, mut layer_share) = (Self::default(), None);
        let mut words: Vec<Word> = Vec::new();
        for line in text::whole_lines(text) {
            let start = line.bytes().position(|byte| matches!(byte, b';' | b'('));
            if let Some(comment) = start.map(|start| line[start..].to_lowercase()) {
                signs.mentions_laser |= comment.contains("laser") || comment.contains("lightburn");
                if let Some((before, _)) = comment.split_once("% power") {
                    let percent =
                        before.rsplit(' ').next().and_then(|word| text::number(word).ok());
                    // The power of an image varies up to that of its layer.
                    layer_share = percent
                        .filter(|_| !comment.contains("image"))
                        .map(|percent| percent / 100.0);
                } else if comment.contains("device profile") {
                    signs.profile = comment;
                }
            }
            let code = if start.is_some() { gcode::code_of(line) } else { line.into() };
            // Only lines that are G-code throughout count: other formats have letters before numbers too.
            words.clear();
            let is_read = gcode::words(&code).all(|word| word.map(|word| words.push(word)).is_ok());
            if is_read && words.first().is_none_or(|word| word.value.is_some()) {
                words.iter().for_each(|&word| signs.note(word, layer_share));
            } else {
                signs.homes |= code.trim().eq_ignore_ascii_case("$H");
                signs.may_go_below_zero |= code.trim() != "%";
            }
        }
        signs
    }

    fn note(&mut self, Word { letter, value }: Word, layer_share: Option<f64>) {
        self.may_go_below_zero |= match (letter, value) {
            (b'X' | b'Y', Some(place)) => place < 0.0,
            (b'G', Some(0.0 | 1.0 | 4.0 | 17.0 | 20.0 | 21.0 | 40.0 | 54.0 | 90.0 | 94.0)) => false,
            (letter, _) => letter == b'G',
        };
        match (letter, value) {
            (b'X' | b'Y', Some(_)) => self.moves = true,
            (b'Z', Some(height)) => self.moves_z |= height != 0.0,
            (b'G', Some(28.0)) => self.homes = true,
            (b'G', Some(90.0)) if !self.moves => self.starts_relative = false,
            (b'G', Some(91.0)) if !self.moves => self.starts_relative = true,
            (b'M', Some(3.0)) => self.has_m3 = true,
            (b'M', Some(4.0)) => self.has_m4 = true,
            (b'I', None) => self.has_inline_power = true,
            (b'A' | b'B' | b'C', Some(_)) | (b'M', Some(6.0)) => self.is_for_another_tool = true,
            (b'S', Some(power)) if power > 0.0 => {
                self.highest_power = self.highest_power.max(power);
                let fits = |range: &f64| {
                    layer_share.is_some_and(|share| (share * range / power - 1.0).abs() < 0.03)
                };
                self.stated_range = self.stated_range.or(USUAL_RANGES.into_iter().find(fits));
            }
            _ => {}
        }
    }

    /// Most programs do not say what full power is, and then the highest power is the best sign.
    fn range(&self, controller: Controller) -> f64 {
        self.stated_range.unwrap_or(match self.highest_power {
            ..=1.0 => 1.0,
            255.0 => 255.0,
            ..255.0 if controller == Controller::Marlin => 255.0,
            highest => highest.max(1000.0),
        })
    }
}

/// Whether G-code is a laser's. A knife or a cutter would have to turn or to go down.
pub fn is_laser_program(bytes: &[u8]) -> bool {
    let Ok(head) = text::decode(&bytes[..bytes.len().min(HEAD)]) else { return false };
    let signs = Signs::of(&head.content);
    let is_switched =
        signs.has_m3 || signs.has_m4 || (signs.has_inline_power && signs.highest_power > 0.0);
    let is_flat = !signs.moves_z && !signs.is_for_another_tool;
    let is_named = signs.mentions_laser
        && (!signs.profile.is_empty() || (is_switched && !signs.is_for_another_tool));
    !head.content.contains('\0')
        && (is_named || signs.has_m4 || (is_switched && is_flat && signs.moves))
}

/// Makes `table` the machine that a program expects, and says what was assumed. A table that the
/// user has named stays as it is, but for the origin of a job that starts from the head's place.
pub(super) fn suit(table: &mut Table, bytes: &[u8], is_named: bool) -> Vec<Finding> {
    let (Ok(text), Head::Laser(laser)) = (text::decode(bytes), &mut table.head) else {
        return Vec::new();
    };
    let (signs, mut findings) = (Signs::of(&text.content), Vec::new());
    let mut assume = |what: String| findings.push(Finding::note(FindingKind::Assumed, what));
    if !is_named {
        let profiles = [
            ("marlin", Controller::Marlin, "Marlin"),
            ("linuxcnc", Controller::LinuxCnc, "LinuxCNC"),
        ];
        let profile = if signs.has_inline_power { "marlin" } else { &signs.profile };
        if let Some((_, controller, name)) =
            profiles.into_iter().find(|known| profile.contains(known.0))
        {
            table.controller = controller;
            assume(format!(
                "the program is read as {name} reads it; name your own laser with --machine"
            ));
        }
        let range = signs.range(table.controller);
        if std::mem::replace(&mut laser.max_power, range) != range {
            assume(format!(
                "S{range} is taken as full power; the controller must be set to the same"
            ));
        }
        if signs.moves_z {
            laser.has_z = true;
            assume(
                "the head is taken to move along Z, with its focus on the top of the sheet at Z0"
                    .to_owned(),
            );
        }
    } else if let Some(range) = signs.stated_range.filter(|range| *range != laser.max_power) {
        let message = format!(
            "the program was written for S{range} as full power, and {} has S{}; export it for this machine",
            table.name, laser.max_power
        );
        // Too weak a beam leaves the work unfinished, but too strong a one burns it.
        let severity = if range > laser.max_power { Severity::Error } else { Severity::Warning };
        findings.push(Finding::new(severity, FindingKind::Assumed, message));
    }
    let from_the_head = signs.profile.contains("user origin");
    let may_be = !is_named && !signs.profile.contains("absolute");
    // Marlin's zero cannot be moved to the head, since it stops every move below zero.
    let has_work_offset = table.controller != Controller::Marlin;
    let is_at_corner = table.home == [0.0; 2] && table.stored.work_zero.truncate() == Vec2::ZERO;
    let may_shift = !signs.homes && (signs.may_go_below_zero || !is_at_corner);
    if may_shift && (signs.starts_relative || (has_work_offset && (from_the_head || may_be))) {
        findings.extend(give_origin(table, &text.content));
    }
    findings
}

/// The rectangle that the head covers, if the program can be read.
fn reach_of(text: &str, table: &Table) -> Option<Rect> {
    let (mut reach, mut moves) = (Rect::around([Vec2::ZERO]), 0);
    let mut take = |to: Vec2| (reach.min, reach.max) = (reach.min.min(to), reach.max.max(to));
    let run = program::run(text, &mut Interpreter::of_table(table), &mut |_, event| {
        if let Event::Action(Action::Move(path) | Action::Home { path, .. }, _) = event {
            let count = path.fine_chords();
            path.pieces(count).for_each(|piece| take(piece.to.truncate()));
            moves += count;
        }
        require_few_steps(moves)
    });
    run.ok().map(|_| reach)
}

/// Starts the head far enough from the corner for a job that goes left of its start, or in front.
fn give_origin(table: &mut Table, text: &str) -> Option<Finding> {
    let mut from_corner = table.clone();
    from_corner.home = [0.0; 2];
    let reach = reach_of(text, &from_corner)?;
    let origin = (-reach.min - 1e-6).ceil().min(table.travel.into()) + 0.0;
    if origin == Vec2::ZERO && table.home == [0.0; 2] {
        return None;
    }
    (from_corner.home, from_corner.homing) = (origin.into(), false);
    if table.controller != Controller::Marlin {
        from_corner.stored.work_zero = origin.extend(0.0);
    }
    *table = from_corner;
    let message = format!(
        "the job starts from wherever the head stands. It is proven from ({}, {}) on the bed, and \
         covers {:.1} by {:.1} mm; put the head there by hand before it runs",
        origin.x,
        origin.y,
        reach.size().x,
        reach.size().y
    );
    Some(Finding::warning(FindingKind::Assumed, message))
}
