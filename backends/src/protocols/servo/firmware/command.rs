//! The lines that the controller takes. Every number is whole, and in thousandths of its unit.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Command {
    /// `speed` is along all three axes together; with none, as fast as they go.
    Move {
        to: [f32; 3],
        speed: Option<f32>,
    },
    Blade {
        down: bool,
    },
    Vacuum {
        on: bool,
    },
    Wait {
        milliseconds: u32,
    },
    End,
    Home,
}

/// The numbers are those of GRBL.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Refusal {
    BadNumber = 2,
    Busy = 8,
    NotHomed = 9,
    TooLong = 11,
    BeyondTravel = 15,
    Unknown = 20,
}

pub fn parse(line: &[u8]) -> Result<Command, Refusal> {
    let mut words =
        core::str::from_utf8(line).map_err(|_| Refusal::Unknown)?.split_ascii_whitespace();
    let name = words.next().unwrap_or_default();
    let (mut numbers, mut count) = ([0_i32; 4], 0);
    for word in words {
        *numbers.get_mut(count).ok_or(Refusal::Unknown)? =
            word.parse().map_err(|_| Refusal::BadNumber)?;
        count += 1;
    }
    let units = |number: i32| number as f32 / 1000.0;
    match (name, &numbers[..count]) {
        ("M", &[x, y, angle, speed @ (0..)]) => Ok(Command::Move {
            to: [x, y, angle].map(units),
            speed: (speed > 0).then(|| units(speed)),
        }),
        ("K", &[down @ (0 | 1)]) => Ok(Command::Blade { down: down == 1 }),
        ("V", &[on @ (0 | 1)]) => Ok(Command::Vacuum { on: on == 1 }),
        ("W", &[time @ (0..)]) => Ok(Command::Wait { milliseconds: time.unsigned_abs() }),
        ("E", []) => Ok(Command::End),
        ("H", []) => Ok(Command::Home),
        _ => Err(Refusal::Unknown),
    }
}
