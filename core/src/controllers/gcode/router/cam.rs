//! What CAM systems say of stock and tools in a program's comments, and LinuxCNC's tool table.

use super::tool::{ToolNote, numbers};
use crate::formats::gcode::{Word, comment_of, words};
use crate::formats::text;
use crate::geometry::Vec3;
use crate::{InputError, Result};

/// What a program says of itself. Lengths are in mm.
#[derive(Debug, Default)]
pub struct Notes {
    /// The mm in the first unit that it states.
    pub unit: Option<f64>,
    /// Two opposite corners, in the program's frame.
    pub stock: Option<[Vec3; 2]>,
    pub tools: Vec<ToolNote>,
    /// The lines of tool changes that are only comments, as FreeCAD writes them for GRBL.
    pub commented_changes: Vec<u32>,
}

impl Notes {
    /// `usual_unit` is that of a program that states none.
    pub fn of(text: &str, usual_unit: f64) -> Self {
        let unit =
            text.lines().flat_map(|line| words(line).flatten()).find_map(|word| match word {
                Word { letter: b'G', value: Some(20.0) } => Some(25.4),
                Word { letter: b'G', value: Some(21.0) } => Some(1.0),
                _ => None,
            });
        let (mut notes, scale) = (Self { unit, ..Self::default() }, unit.unwrap_or(usual_unit));
        let comments = text
            .lines()
            .zip(1..)
            .filter_map(|(line, number)| Some((comment_of(line)?.to_ascii_lowercase(), number)));
        let (mut stock, mut before) = (StockNotes::default(), String::new());
        for (comment, line) in comments {
            stock.read(&comment, &before, scale);
            notes.tools.extend(tool_of(&comment, scale).map(|tool| ToolNote { line, ..tool }));
            notes.commented_changes.extend(comment.starts_with("m6 t").then_some(line));
            before = comment;
        }
        Self { stock: stock.corners(), ..notes }
    }
}

#[derive(Default)]
struct StockNotes {
    /// Carbide Create gives the corners.
    corners: [Option<Vec3>; 2],
    /// Vectric gives the size, and at times where the zero is, as shares of it.
    size: Option<Vec3>,
    zero: [Option<f64>; 3],
}

impl StockNotes {
    fn read(&mut self, comment: &str, before: &str, unit: f64) {
        let point = || match numbers(comment, unit).collect::<Vec<_>>()[..] {
            [x, y, z] => Some(Vec3::new(x, y, z)),
            _ => None,
        };
        let share = |low: &str, high: &str| match (comment.contains(low), comment.contains(high)) {
            (true, _) => Some(0.0),
            (_, true) => Some(1.0),
            _ => comment.contains("cent").then_some(0.5),
        };
        if comment.starts_with("stockmin") || comment.starts_with("stockmax") {
            self.corners[usize::from(comment.starts_with("stockmax"))] = point();
        } else if before.starts_with("material size") && comment.starts_with('x') {
            self.size = point();
        } else if comment.starts_with("xy origin for material") {
            (self.zero[0], self.zero[1]) = (share("left", "right"), share("bottom", "top"));
        } else if comment.starts_with("z origin for material") {
            self.zero[2] = share("table", "surface").or(share("bed", "top"));
        }
    }

    fn corners(&self) -> Option<[Vec3; 2]> {
        let [x, y, z] = self.zero;
        let zero = Vec3::new(x.unwrap_or(0.0), y.unwrap_or(0.0), z.unwrap_or(1.0));
        let sized = self.size.map(|size| [-size * zero, size - size * zero]);
        let corners = self.corners[0].zip(self.corners[1]).map(<[Vec3; 2]>::from).or(sized);
        corners.filter(|[low, high]| (*high - *low).min_element() >= 0.5)
    }
}

/// The tool that a comment in small letters describes.
fn tool_of(comment: &str, unit: f64) -> Option<ToolNote> {
    let after = |key: &str| comment.split_once(key).map(|(_, rest)| rest);
    let figure = |key: &str, unit: f64| numbers(after(key)?, unit).next();
    let whole = |text: &str| text.trim().trim_start_matches('t').parse::<u32>().ok();
    let mut tool = ToolNote::default();
    if let Some((number, _)) = comment.split_once(" d=").filter(|_| comment.starts_with('t')) {
        // Fusion gives a drill's whole point, and of anything else the angle of one side.
        (tool.number, tool.diameter) = (Some(whole(number)?), figure(" d=", unit));
        tool.corner_radius = figure("cr=", unit);
        match figure("taper=", 1.0) {
            Some(side) if comment.contains("tapered") => tool.taper = Some(side),
            Some(point) if comment.contains("drill") || comment.contains("sink") => {
                tool.point = Some(point)
            }
            side => tool.point = side.map(|side| 2.0 * side),
        }
    } else if let Some(figures) = comment.strip_prefix("tool/mill,") {
        let [diameter, corner, _, side] = numbers(figures, 1.0).collect::<Vec<_>>()[..] else {
            return None;
        };
        // For a V bit, Carbide Create gives the diameter of the tip.
        tool.diameter = Some(diameter * unit).filter(|&diameter| side == 0.0 || diameter > 1.0);
        (tool.corner_radius, tool.point) =
            (Some(corner * unit), (side > 0.0).then_some(2.0 * side));
    } else if let Some(words) =
        ["tool diameter", "tc:", "to drill size"].into_iter().find_map(after)
    {
        tool = ToolNote::described(words, unit);
        tool.point = tool.point.or(comment.contains("drill").then_some(ToolNote::DRILL_POINT));
    } else {
        // Vectric lists `1 = End Mill {6 mm}`, and CamBam `T1 : 3.0`.
        let (number, words) = comment.split_once(['=', ':'])?;
        tool = ToolNote { number: Some(whole(number)?), ..ToolNote::described(words, unit) };
        if !comment.starts_with('t') && !words.contains(['{', '[']) {
            return None;
        }
    }
    tool.diameter = tool.diameter.filter(|diameter| (0.1..=500.0).contains(diameter));
    tool.point = tool.point.filter(|point| (1.0..180.0).contains(point));
    (tool.diameter.is_some() || tool.point.is_some()).then_some(tool)
}

/// Reads lines such as `T1 P1 D6 Z41.2 ;ball, flutes 20`, which are in the machine's unit. That is
/// taken to be inches if no tool in the table would be 1 mm wide.
pub fn tool_table(bytes: &[u8]) -> Result<Vec<ToolNote>> {
    let text = text::decode(bytes)?.content;
    let given = text.lines().flat_map(|line| words(line).flatten());
    let diameters = given.filter(|word| word.letter == b'D').filter_map(|word| word.value);
    let widest = diameters.map(f64::abs).fold(0.0, f64::max);
    let (unit, mut tools) = (if widest > 0.0 && widest < 1.0 { 25.4 } else { 1.0 }, Vec::new());
    for (line, index) in text.lines().zip(1..) {
        let given = words(line).collect::<std::result::Result<Vec<_>, _>>();
        let given = given.map_err(|bad| InputError::from(bad).at_line(index))?;
        let value = |letter| given.iter().find(|word| word.letter == letter)?.value;
        let Some(number) = value(b'T') else {
            if given.is_empty() {
                continue;
            }
            let error = InputError::new("this line of the tool table has no T").at_line(index);
            return Err(error.with_hint("a line is like T1 P1 D6 Z0 ;6 mm ball"));
        };
        let mut tool = ToolNote::described(comment_of(line).unwrap_or_default(), unit);
        tool.diameter =
            value(b'D').filter(|&size| size != 0.0).map(|size| size.abs() * unit).or(tool.diameter);
        tools.push(ToolNote {
            number: Some(number as u32),
            offset: value(b'Z').map(|z| z * unit),
            ..tool
        });
    }
    Ok(tools)
}
