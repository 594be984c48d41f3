//! What firmware says about itself: Marlin's answers to `M115`, `M503` and `M211`, and GRBL's to
//! `$$`. They may be copied from any terminal, with its prefixes and the questions in between.

use std::collections::BTreeMap;

use crate::gcode::words;
use crate::{ron, text};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct MarlinAnswers {
    /// What follows `FIRMWARE_NAME:`.
    pub firmware: Option<String>,
    /// The value of each letter of each setting, by its M code.
    pub settings: BTreeMap<(u32, u8), f64>,
    /// The least and the greatest X, Y and Z of the soft end stops.
    pub end_stops: Option<[[f64; 3]; 2]>,
}

impl MarlinAnswers {
    /// `None` if the text holds neither limits of motion nor end stops.
    pub fn read(content: &str) -> Option<Self> {
        const SETTINGS: [u32; 9] = [92, 200, 201, 203, 204, 205, 206, 207, 665];
        let mut answers = Self::default();
        for written in content.lines().map(without_line_end) {
            let line = written.to_ascii_uppercase();
            if let Some((_, name)) = line.split_once("FIRMWARE_NAME:") {
                answers.firmware = Some(written[written.len() - name.len()..].to_owned());
            } else if let Some((low, high)) =
                line.split_once("MIN:").and_then(|(_, rest)| rest.split_once("MAX:"))
            {
                answers.end_stops =
                    corner(low).zip(corner(high)).map(<[_; 2]>::from).or(answers.end_stops);
            } else if let Some(at) = line
                .match_indices('M')
                .map(|(at, _)| at)
                .find(|at| line[at + 1..].starts_with(|c: char| c.is_ascii_digit()))
            {
                let mut all = words(&line[at..]).map_while(Result::ok);
                let code = all.next().and_then(|word| word.value).unwrap_or(0.0) as u32;
                let values = all.filter_map(|word| Some(((code, word.letter), word.value?)));
                answers.settings.extend(values.filter(|_| SETTINGS.contains(&code)));
            }
        }
        (answers.end_stops.is_some() || answers.get(203, b'X').is_some()).then_some(answers)
    }

    pub fn get(&self, code: u32, letter: u8) -> Option<f64> {
        self.settings.get(&(code, letter)).copied()
    }
}

/// `X0.00 Y0.00 Z0.00`, which older releases write with colons.
fn corner(text: &str) -> Option<[f64; 3]> {
    let text = text.replace(':', "");
    let along =
        |letter| words(&text).map_while(Result::ok).find(|word| word.letter == letter)?.value;
    Some([along(b'X')?, along(b'Y')?, along(b'Z')?])
}

/// Some logs write a line's end out, as `\r\n`.
fn without_line_end(line: &str) -> &str {
    line.trim_end().trim_end_matches("\\n").trim_end_matches("\\r")
}

/// GRBL's settings by their numbers. Empty if the text has no line such as `$130=200.000`.
pub fn grbl_settings(content: &str) -> BTreeMap<u32, f64> {
    let setting = |line: &str| {
        let (number, rest) = without_line_end(line).split_once('$')?.1.split_once('=')?;
        let value = rest.trim_start().split([' ', '\t', '(', ';']).next()?.parse::<f64>().ok()?;
        Some((number.trim().parse().ok()?, value)).filter(|_| value.is_finite())
    };
    content.lines().filter_map(setting).collect()
}

/// The settings in a file that is a saved answer to `$$`, and not a machine file of ours.
pub fn saved_grbl(bytes: &[u8]) -> Option<BTreeMap<u32, f64>> {
    let content = text::decode(bytes).ok()?.content;
    let settings = grbl_settings(&content);
    let is_ours = ron::kind_of(bytes).is_some_and(|kind| kind == "Table");
    (!is_ours && (settings.contains_key(&110) || settings.contains_key(&130))).then_some(settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_are_found_behind_a_terminal_s_prefixes() {
        let log = "Send: M503\nRecv: echo:; Max feedrates (units/s):\n10:02 AM Recv: echo:  M203 X500.00 Y400.00 Z5.00 E25.00\n\
                   Recv: echo:Soft endstops: On  Min:  X-3.00 Y0.00 Z0.00   Max:  X235.00 Y230.00 Z250.00\\n\n";
        let answers = MarlinAnswers::read(log).unwrap();
        assert_eq!(answers.get(203, b'Y'), Some(400.0));
        assert_eq!(answers.end_stops, Some([[-3.0, 0.0, 0.0], [235.0, 230.0, 250.0]]));
        assert_eq!(MarlinAnswers::read("ok\n"), None);
        let settings =
            grbl_settings("> $$\n< $30=255\\r\\n\n$130 = 400.000 (x max travel, mm)\n$N0=\n");
        assert_eq!(Vec::from_iter(settings), [(30, 255.0), (130, 400.0)]);
    }
}
