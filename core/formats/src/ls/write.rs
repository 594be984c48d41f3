//! A [`Listing`] to text, laid out as a controller lays it out: ASCII, with CRLF.

use unicode_normalization::UnicodeNormalization;

use super::instruction::Instruction;
use super::listing::Listing;
use super::position::{Location, Position};

/// Writes a program for a six-axis arm and its other axes. The date is fixed, so the same job gives the same bytes.
pub fn write(listing: &Listing) -> String {
    let Listing { name, lines, positions, .. } = listing;
    let (comment, count, size) = (harmless(&listing.comment, 16), lines.len(), listing.memory());
    let groups = [1, 2, 3, 4, 5]
        .map(|group| if listing.groups.contains(&group) { "1" } else { "*" })
        .join(",");
    let mut text = format!(
        "/PROG  {name}\n/ATTR\nOWNER\t\t= MNEDITOR;\nCOMMENT\t\t= \"{comment}\";\n\
         PROG_SIZE\t= {size};\nCREATE\t\t= DATE 20-01-01  TIME 00:00:00;\n\
         MODIFIED\t= DATE 20-01-01  TIME 00:00:00;\nFILE_NAME\t= ;\nVERSION\t\t= 0;\n\
         LINE_COUNT\t= {count};\nMEMORY_SIZE\t= {size};\nPROTECT\t\t= READ_WRITE;\n\
         TCD:  STACK_SIZE\t= 0,\n      TASK_PRIORITY\t= 50,\n      TIME_SLICE\t= 0,\n      \
         BUSY_LAMP_OFF\t= 0,\n      ABORT_REQUEST\t= 0,\n      PAUSE_REQUEST\t= 0;\n\
         DEFAULT_GROUP\t= {groups};\nCONTROL_CODE\t= 00000000 00000000;\n/MN\n"
    )
    .replace('\n', "\r\n");
    for (number, line) in (1..).zip(lines) {
        text += &format!("{number:4}:{};\r\n", line.instruction);
    }
    text += "/POS\r\n";
    for (number, position) in positions {
        text += &format!(
            "P[{number}]{{\r\n   GP1:\r\n{}{}\r\n}};\r\n",
            body(position),
            other_axes(position)
        );
    }
    text + "/END\r\n"
}

fn frames(position: &Position) -> String {
    let frame = |number: Option<u32>| number.map_or("F".to_owned(), |number| number.to_string());
    format!("\tUF : {}, UT : {},\t", frame(position.user_frame), frame(position.tool_frame))
}

fn other_axes(position: &Position) -> String {
    let (mut text, mut group) = (String::new(), 1);
    for axis in &position.other_axes {
        text += &match std::mem::replace(&mut group, axis.group) == axis.group {
            true => ",".to_owned(),
            false => format!("\r\n   GP{group}:\r\n{}", frames(position)),
        };
        let (letter, unit) =
            (if group == 1 { 'E' } else { 'J' }, if axis.is_rotary { "deg" } else { " mm" });
        text += &format!("\r\n\t{letter}{}={:>10} {unit}", axis.number, decimal(axis.value));
    }
    text
}

fn body(position: &Position) -> String {
    let frames = frames(position);
    let rows = |names: [&str; 6], units: [&str; 2], values: [String; 6]| {
        let cell =
            |index: usize| format!("\t{}={:>10} {}", names[index], values[index], units[index / 3]);
        format!("{},{},{},\r\n{},{},{}", cell(0), cell(1), cell(2), cell(3), cell(4), cell(5))
    };
    let cartesian = |values| rows(["X ", "Y ", "Z ", "W ", "P ", "R "], [" mm", "deg"], values);
    match &position.location {
        Location::Joints(joints) => {
            let names = ["J1", "J2", "J3", "J4", "J5", "J6"];
            format!("{frames}\r\n{}", rows(names, ["deg"; 2], joints.map(decimal)))
        }
        Location::Cartesian(values, config) => {
            format!("{frames}\tCONFIG : '{config}',\r\n{}", cartesian(values.map(decimal)))
        }
        Location::Untaught | Location::OtherRobot(_) => {
            let stars = std::array::from_fn(|_| "********".to_owned());
            format!("{frames}\tCONFIG : 'N U T, 0, 0, 0',\r\n{}", cartesian(stars))
        }
    }
}

/// Three decimals, and no minus before a zero.
fn decimal(value: f64) -> String {
    format!("{:.3}", (value * 1000.0).round() / 1000.0 + 0.0)
}

/// A user's text without accents, and with nothing in it that ends a line or a string.
fn harmless(text: &str, longest: usize) -> String {
    let keeps = |c: char| c.is_ascii_alphanumeric() || " .,_-+=/()".contains(c);
    let letters = text.nfd().filter(|&c| !unicode_normalization::char::is_combining_mark(c));
    letters.map(|c| if keeps(c) { c } else { '_' }).take(longest).collect()
}

/// A remark line that holds as much of `text` as a pendant shows.
pub fn remark(text: &str) -> Instruction {
    Instruction::Remark(format!("!{}", harmless(text, 32).trim_end()))
}

/// The nearest name that a controller takes: a letter, then letters, digits and underscores.
pub fn program_name(wanted: &str, longest: usize) -> String {
    let plain = harmless(wanted, 200).to_ascii_uppercase();
    let words: Vec<&str> =
        plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut name = words.join("_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert_str(0, if name.is_empty() { "PART" } else { "P" });
    }
    name.truncate(longest);
    name.trim_end_matches('_').to_owned()
}
