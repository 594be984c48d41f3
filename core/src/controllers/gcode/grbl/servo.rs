//! Programs for the home-built servo controller: one command a line, in whole numbers.

use super::{Action, Position, Rejection};
use crate::machines::table::Table;
use crate::{InputError, Result};

/// The first line of every program, with the format's version.
pub const HEADER: &str = "; proveout servo 1";

/// Positions and speeds are in thousandths of a mm or a degree; waits in thousandths of a second.
pub const PER_UNIT: f64 = 1000.0;

/// Whether a text is meant as a servo program, of any version.
pub(super) fn recognises(text: &str) -> bool {
    let words = text.split_whitespace().take(3).map(str::to_ascii_lowercase);
    words.eq(HEADER.split(' ').take(3))
}

pub(super) struct Reader {
    position: Position,
}

impl Reader {
    pub fn new(text: &str, table: &Table) -> Result<Self> {
        let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
        if !first.to_ascii_lowercase().split_whitespace().eq(HEADER.split(' ')) {
            return Err(InputError::new(format!("a program for the servo controller starts with \"{HEADER}\""))
                .with_hint("G-code needs --machine cutter or cutter-hal; a later version needs a newer Proveout"));
        }
        Ok(Self { position: table.start() })
    }

    pub fn line(
        &mut self,
        line: &str,
        actions: &mut Vec<Action>,
    ) -> std::result::Result<(), Rejection> {
        let unknown =
            Rejection::Unknowable("it is not one of M x y a speed, K 0|1, V 0|1, W ms and E");
        let mut words = line.split(' ');
        let command = words.next().unwrap_or("");
        let number =
            |word: &str| word.parse::<i32>().ok().filter(|number| number.to_string() == word);
        let numbers: Vec<i32> = words.map(number).collect::<Option<_>>().ok_or(unknown)?;
        let units = |number: i32| f64::from(number) / PER_UNIT;
        let knife = |down: i32| Action::Output { power: down.into(), dynamic: false };
        match (command, &numbers[..]) {
            ("M", &[x, y, angle, speed @ (0..)]) => {
                self.position = [units(x), units(y), self.position[2], units(angle)];
                actions.push(Action::Move {
                    to: self.position,
                    speed: (speed > 0).then(|| units(speed)),
                    path_tolerance: 0.0,
                });
            }
            ("K", &[down @ (0 | 1)]) => actions.push(knife(down)),
            ("V", &[on @ (0 | 1)]) => actions.push(Action::Vacuum(on == 1)),
            ("W", &[time @ (0..)]) => actions.push(Action::Dwell(units(time))),
            ("E", []) => actions.extend([knife(0), Action::Vacuum(false), Action::End]),
            _ => return Err(unknown),
        }
        Ok(())
    }
}
