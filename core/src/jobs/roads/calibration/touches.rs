//! Touches, and the table that holds them.

use crate::error::require_within;
use crate::formats::text::{self, quoted};
use crate::model::Joints;
use crate::{InputError, Result};

/// The most touches in one table.
const MAX_TOUCHES: usize = 500;
const HEADER: [&str; 9] = ["point", "east", "north", "j1", "j2", "j3", "j4", "j5", "j6"];

/// What the tip is put on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    /// The one fixed point that is touched from several directions. Its place need not be known.
    Pivot,
    /// A point of the model's top, in mm from its west and south edges.
    Mark([f64; 2]),
}

/// The angles that the arm reported with its tip on a target, in radians.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Touch {
    pub target: Target,
    pub joints: Joints,
}

/// A CSV table, with angles in degrees.
pub fn write_touches(touches: &[Touch]) -> String {
    let row = |touch: &Touch| {
        let angles = touch.joints.map(|angle| format!("{:.3}", angle.to_degrees())).join(",");
        match touch.target {
            Target::Pivot => format!("pivot,,,{angles}\n"),
            Target::Mark([east, north]) => format!("mark,{east},{north},{angles}\n"),
        }
    };
    HEADER.join(",") + "\n" + &touches.iter().map(row).collect::<String>()
}

/// Reads what [`write_touches`] writes, also after a spreadsheet has saved it.
pub fn read_touches(bytes: &[u8]) -> Result<Vec<Touch>> {
    let content = text::decode(bytes)?.content;
    let mut lines = (1..).zip(content.lines());
    let is_header = |line: &str, separator: char| {
        cells(line, separator).iter().map(|cell| cell.to_ascii_lowercase()).eq(HEADER)
    };
    let separator = lines
        .find_map(|(_, line)| {
            [',', ';', '\t'].into_iter().find(|&separator| is_header(line, separator))
        })
        .ok_or_else(|| {
            InputError::new(format!("a table of touches has the header {}", HEADER.join(",")))
        })?;
    let rows = lines
        .filter(|(_, line)| !line.starts_with('#'))
        .map(|(number, line)| (number, cells(line, separator)));
    let touches = rows
        .filter(|(_, cells)| !cells.is_empty())
        .take(MAX_TOUCHES + 1)
        .map(|(line, cells)| touch(&cells, separator).map_err(|error| error.at_line(line)))
        .collect::<Result<Vec<_>>>()?;
    if touches.len() > MAX_TOUCHES {
        return Err(InputError::new(format!("has more than the limit of {MAX_TOUCHES} touches")));
    }
    Ok(touches)
}

fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut cells: Vec<&str> =
        line.split(separator).map(|cell| cell.trim().trim_matches('"').trim()).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

fn touch(cells: &[&str], separator: char) -> Result<Touch> {
    let (&[point, east, north], Ok(angles)) =
        (&cells[..cells.len().min(3)], <[&str; 6]>::try_from(cells.get(3..).unwrap_or_default()))
    else {
        return Err(InputError::new(format!(
            "a touch has {} cells, not {}",
            HEADER.len(),
            cells.len()
        ))
        .with_hint("with commas between cells, numbers need decimal points"));
    };
    // No angle or mark reaches a thousand, so a comma in a cell can only be a decimal one.
    let number = |cell: &str| {
        text::number(&if separator == ',' { cell.to_owned() } else { cell.replace(',', ".") })
    };
    let target = match point.to_ascii_lowercase().as_str() {
        "pivot" => Target::Pivot,
        "mark" => Target::Mark([number(east)?, number(north)?]),
        _ => {
            return Err(InputError::new(format!(
                "{} is neither `pivot` nor `mark`",
                quoted(point)
            )));
        }
    };
    let mut joints = [0.0; 6];
    for (joint, cell) in joints.iter_mut().zip(angles) {
        let degrees = number(cell)?;
        require_within("an angle", degrees, -360.0..=360.0)?;
        *joint = degrees.to_radians();
    }
    Ok(Touch { target, joints })
}
