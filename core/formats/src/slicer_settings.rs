//! A slicer's settings, by the slicer's own names: from the comments of its G-code, from
//! PrusaSlicer's INI, or from the JSON of OrcaSlicer and Bambu Studio.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::geometry::Vec2;
use crate::{InputError, Result, text};

/// The settings of G-code lie within this many bytes of its start or its end.
const ENDS: usize = 200_000;
const MAX_PROFILE: usize = 16 << 20;
/// A bed has no more corners than this, and none further than [`FURTHEST`] mm from the origin.
const MAX_CORNERS: usize = 1000;
const FURTHEST: f64 = 5000.0;

/// Keys are in lower case. A list is one text, with commas.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SlicerSettings(pub BTreeMap<String, String>);

/// The comments that have a line to themselves near either end of G-code.
pub fn outer_comments(gcode: &str) -> impl Iterator<Item = &str> {
    let head = gcode.floor_char_boundary(ENDS);
    let tail = gcode.floor_char_boundary(gcode.len().saturating_sub(ENDS));
    let ends = if tail <= head { [gcode, ""] } else { [&gcode[..head], &gcode[tail..]] };
    ends.into_iter()
        .flat_map(str::lines)
        .filter_map(|line| Some(line.trim_start().strip_prefix(';')?.trim()))
}

impl SlicerSettings {
    /// Takes `; key = value`, and the `;KEY:value` and `; key,value` of other slicers.
    pub fn of_gcode(gcode: &str) -> Self {
        let (mut settings, mut cura) = (Self::default(), String::new());
        for comment in outer_comments(gcode) {
            match comment.strip_prefix("SETTING_3 ") {
                Some(piece) => cura += piece,
                None => settings.extend(comment.split_once(['=', ':', ','])),
            }
        }
        // Cura lists the settings that were changed, as INI inside JSON, over many comments.
        settings.extend(
            cura.split("\\n").filter_map(|line| line.trim_end_matches('\\').split_once(" = ")),
        );
        settings
    }

    /// Reads a profile that a slicer has saved or exported.
    pub fn of_profile(bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MAX_PROFILE {
            return Err(InputError::new(format!(
                "a profile is larger than the limit of {} MiB",
                MAX_PROFILE >> 20
            )));
        }
        let content = text::decode(bytes)?.content;
        if content.trim_start().starts_with('{') {
            Self::of_json(&content)
        } else {
            Self::of_ini(&content)
        }
    }

    fn of_json(content: &str) -> Result<Self> {
        let fields: BTreeMap<String, Value> = serde_json::from_str(content).map_err(|error| {
            InputError::new(format!("the profile is not JSON: {error}")).at_line(error.line())
        })?;
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let joined = |value: &Value| match value.as_array() {
            Some(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
            None => plain(value).replace('\n', "\\n"),
        };
        Ok(Self(fields.iter().map(|(key, value)| (key.to_lowercase(), joined(value))).collect()))
    }

    /// A bundle holds many profiles, and names the printer that was in use under `[presets]`.
    fn of_ini(content: &str) -> Result<Self> {
        let mut sections = vec![("", Self::default())];
        for line in content.lines().map(str::trim).filter(|line| !line.starts_with(['#', ';'])) {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                sections.push((name, Self::default()));
            } else if let Some((_, settings)) = sections.last_mut() {
                settings.extend(line.split_once('='));
            }
        }
        let presets = sections.iter().find(|(name, _)| *name == "presets");
        let in_use = presets.and_then(|(_, presets)| presets.text(&["printer"]));
        let printers: Vec<_> =
            sections.iter().filter(|(name, _)| name.starts_with("printer:")).collect();
        let chosen = printers.iter().find(|(name, _)| name.strip_prefix("printer:") == in_use);
        match (chosen, &printers[..]) {
            (Some((_, settings)), _) | (_, [(_, settings)]) => Ok(settings.clone()),
            (_, []) => Ok(sections[0].1.clone()),
            _ => Err(InputError::new(format!("this bundle holds {} printers", printers.len()))
                .with_hint("export only yours, with File, Export, Export Config")),
        }
    }

    fn extend<'a>(&mut self, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) {
        let owned =
            |(key, value): (&str, &str)| (key.trim().to_lowercase(), value.trim().to_owned());
        self.0.extend(pairs.into_iter().map(owned));
    }

    /// The value of the first of `keys` that has one.
    pub fn text(&self, keys: &[&str]) -> Option<&str> {
        keys.iter()
            .filter_map(|key| self.0.get(*key))
            .map(String::as_str)
            .find(|text| !text.is_empty())
    }

    /// Each number of a list, such as one for each filament. A percentage counts as its number.
    pub fn numbers(&self, keys: &[&str]) -> impl Iterator<Item = f64> + use<'_> {
        let items = self.text(keys).unwrap_or_default().split([',', '|']);
        items.map_while(|item| item.trim().trim_end_matches('%').parse().ok())
    }

    /// The first number of a list, if it lies in `range`.
    pub fn number(&self, keys: &[&str], range: std::ops::RangeInclusive<f64>) -> Option<f64> {
        self.numbers(keys).next().filter(|number| range.contains(number))
    }

    /// The corners of `0x0,200x0,200x200,0x200`, if there are three or more.
    pub fn polygon(&self, keys: &[&str]) -> Option<Vec<Vec2>> {
        let coordinate =
            |text: &str| text.trim().parse::<f64>().ok().filter(|value| value.abs() < FURTHEST);
        let corner = |text: &str| {
            let (x, y) = text.split_once(['x', 'X'])?;
            Some(Vec2::new(coordinate(x)?, coordinate(y)?))
        };
        let corners: Vec<Vec2> = self.text(keys)?.split(',').map(corner).collect::<Option<_>>()?;
        (3..=MAX_CORNERS).contains(&corners.len()).then_some(corners)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_forms_give_the_same_bed() {
        let forms = [
            SlicerSettings::of_gcode("G28\n; bed_shape = 0x0,9x0,9x8\n"),
            SlicerSettings::of_profile(b"# made\r\nbed_shape = 0x0,9x0,9x8\r\n").unwrap(),
            SlicerSettings::of_profile(br#"{"bed_shape": ["0x0", "9x0", "9x8"]}"#).unwrap(),
            SlicerSettings::of_profile(
                b"[printer:a]\nbed_shape = 1x1\n[printer:b]\nbed_shape = 0x0,9x0,9x8\n[presets]\nprinter = b",
            )
            .unwrap(),
        ];
        for settings in forms {
            assert_eq!(settings.polygon(&["bed_shape"]).unwrap()[2], Vec2::new(9.0, 8.0));
        }
    }

    #[test]
    fn a_setting_of_cura_may_be_cut_between_comments() {
        let gcode = ";SETTING_3 {\"global_quality\": \"[values]\\\\nwall_line_c\n;SETTING_3 ount = 5\\\\n\\\\n\"}\n";
        assert_eq!(
            SlicerSettings::of_gcode(gcode).number(&["wall_line_count"], 0.0..=9.0),
            Some(5.0)
        );
    }
}
