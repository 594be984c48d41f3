//! The interpreter: a controller's state, and the dialect and machine that give lines their meaning.

use super::action::{Action, Rejection, Remark};
use super::arguments::Arguments;
use super::klipper::Memory;
use super::path::Position;
use super::state::{Code, State};
use crate::formats::gcode::{BadWord, Number};
use crate::geometry::Vec3;
use crate::machines::printer::Printer;
use crate::machines::table::Stored;

/// Takes each action, with the state that follows it.
pub(super) type Act<'a> = &'a mut dyn FnMut(&State, Action);
pub(super) type Obeyed = Result<(), Rejection>;
/// Runs one command, given its letter, number and arguments, or gives `None` to leave it.
type OwnCode = fn(&mut Interpreter, (u8, Code), &Arguments, Act) -> Option<Obeyed>;

/// What sets one firmware's G-code apart. Each is a small file in [`super::dialects`].
#[derive(Debug)]
pub struct Dialect {
    pub name: &'static str,
    /// The line that every program starts with, if there is one.
    pub header: Option<&'static str>,
    /// Whether programs end with a command, so that one without may have been cut short.
    pub has_end: bool,
    /// Whether it is GRBL or has grown from it, and shares its errors and its 32-bit arithmetic.
    pub is_grbl: bool,
    /// Whether it has parameters, expressions and O words.
    pub is_programmable: bool,
    /// The characters that it takes in a line, not counting spaces.
    pub(super) longest_line: usize,
    /// The feed before the first F, in mm/min.
    pub(super) first_feed: f64,
    /// The motion mode before the first is given.
    pub(super) first_motion: Code,
    /// The highest number that a tool may have.
    pub(super) last_tool: u32,
    pub(super) arcs: ArcRules,
    /// Whether it has a G or M code, for a grammar that checks a line before it obeys it.
    pub(super) knows: fn(&Interpreter, (u8, Code)) -> bool,
    /// A line without its comments, as it goes to the controller.
    pub(super) spell: fn(&str) -> Result<String, BadWord<'_>>,
    /// The grammar, which reads one line and obeys it.
    pub(super) obey: fn(&mut Interpreter, &str, Act) -> Obeyed,
    /// Lines that give a state's modes to a controller that has just come to its position.
    pub(super) restore: fn(&Interpreter) -> Vec<String>,
    /// The numbered commands that mean something else here than in the rest of its family.
    pub(super) own_code: OwnCode,
    /// The commands that are words, given the name in capitals and the text after it.
    pub(super) own_name: fn(&mut Interpreter, &str, &str, Act) -> Option<Obeyed>,
}

/// How strict a firmware is about `G2` and `G3`.
#[derive(Debug)]
pub(super) struct ArcRules {
    /// Whether an end that is `mismatch` mm off a circle of `radius` is taken, in a `unit` of mm.
    pub fits: fn(radius: f64, mismatch: f64, unit: f64) -> bool,
    /// How much too small an R may be, in mm, and still make a half circle.
    pub short_radius: f64,
    /// A smaller sweep than this, in radians, is taken for a full circle.
    pub least_sweep: f64,
    /// The whole turns that P adds to an arc that is closed or not, if it takes a P.
    pub more_turns: Option<fn(p: f64, is_closed: bool) -> f64>,
}

/// A controller that reads lines, one at a time.
#[derive(Debug, Clone)]
pub struct Interpreter<'a> {
    pub dialect: &'static Dialect,
    pub state: State,
    /// What the macros of a Klipper configuration have stored.
    pub memory: Memory,
    /// The letter of each of a [`Position`]'s axes, where the controller has one for it.
    pub(super) letters: [Option<u8>; 4],
    /// Where `G28` leaves the tool.
    pub(super) home: Vec3,
    /// The heaters and macros, where the machine has any.
    pub(super) printer: Option<&'a Printer>,
    /// The work offsets and the tool table, where the machine is a router.
    pub(super) stored: Option<Box<Stored>>,
    /// Where a router's own coordinates are zero, if it homes.
    pub(super) zero: Option<Position>,
    pub(super) is_laser: bool,
    /// How many macros are running, one inside the other.
    pub(super) depth: usize,
}

impl Interpreter<'_> {
    /// Runs one line. `act` sees each action with the state that follows it.
    #[inline]
    pub fn run(&mut self, line: &str, act: &mut dyn FnMut(&State, Action)) {
        if !self.run_configured(line, act) && !self.run_stock_code(line, act) {
            self.run_unconfigured(line, act);
        }
    }

    /// Runs one line as the dialect alone has it.
    #[inline]
    pub(super) fn run_unconfigured(&mut self, line: &str, act: Act) {
        if let Err(rejection) = (self.dialect.obey)(self, line, act) {
            self.remark(Remark::Rejected(rejection), act);
        }
    }

    /// Runs one line for its effect on the state.
    pub fn skim(&mut self, line: &str) {
        self.run(line, &mut |_, _| {});
    }

    /// Adds what a line does to `actions`. A line that is rejected changes nothing.
    pub fn line(&mut self, line: &str, actions: &mut Vec<Action>) -> Result<(), Rejection> {
        let before = self.state;
        self.attempt(line, actions).inspect_err(|_| self.state = before)
    }

    /// As [`Self::line`], but the caller must put the state back after a rejection.
    pub(super) fn attempt(
        &mut self,
        line: &str,
        actions: &mut Vec<Action>,
    ) -> Result<(), Rejection> {
        let count = actions.len();
        self.run(line, &mut |_, action| actions.push(action));
        let rejection = actions[count..].iter().find_map(|action| match action {
            Action::Remark(remark) => remark.rejection(),
            _ => None,
        });
        rejection.map_or(Ok(()), |rejection| {
            actions.truncate(count);
            Err(rejection)
        })
    }

    /// The axis words for a position, in mm.
    pub fn words(&self, position: Position) -> String {
        let word = |(letter, value): (Option<u8>, f64)| {
            Some(format!("{}{}", char::from(letter?), Number(value, 4)))
        };
        self.letters.into_iter().zip(position).filter_map(word).collect()
    }

    /// Lines that give these modes to a controller that has gone from home to this position by G0.
    pub fn restoring_lines(&self) -> Vec<String> {
        let (axes, origin) = (self.state.axes(), self.state.origin());
        let programmed = std::array::from_fn(|axis| axes[axis] - origin[axis]);
        let State { work, tool_length, .. } = self.state;
        let is_shifted = origin != self.state.unshifted_origin();
        let lines = [
            (work > 0).then(|| format!("G{}", 54 + work)),
            (tool_length != 0.0).then(|| format!("G43.1Z{}", Number(tool_length, 4))),
            is_shifted.then(|| format!("G92{}", self.words(programmed))),
        ];
        lines.into_iter().flatten().chain((self.dialect.restore)(self)).collect()
    }

    pub(super) fn remark(&self, remark: Remark, act: Act) {
        act(&self.state, Action::Remark(remark));
    }
}
