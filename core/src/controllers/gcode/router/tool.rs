//! What is known of one tool, from a comment, a tool table or the user's own words.

/// Lengths are in mm and angles in degrees. What nobody has said is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ToolNote {
    pub number: Option<u32>,
    /// The program's line that says it.
    pub line: u32,
    pub diameter: Option<f64>,
    /// A ball's is infinite, until its diameter is known.
    pub corner_radius: Option<f64>,
    /// The whole angle of a V bit's or a drill's point.
    pub point: Option<f64>,
    /// The angle of one side of a tapered cutter.
    pub taper: Option<f64>,
    pub flute_length: Option<f64>,
    /// From the tip to the collet.
    pub length: Option<f64>,
    pub shank_diameter: Option<f64>,
    /// The length offset in a tool table.
    pub offset: Option<f64>,
}

impl ToolNote {
    pub const DRILL_POINT: f64 = 118.0;

    /// Reads words such as `1/4in ball, flutes 20, length 35` or `90 deg V bit 12 mm`.
    /// A number with no unit is in `unit`.
    pub fn described(words: &str, unit: f64) -> Self {
        let (words, mut tool) = (words.to_ascii_lowercase(), Self::default());
        let mut rest = &words[..];
        while let Some(Figure { before, value, unit: own, after }) = figure(rest) {
            // A number may count the flutes.
            let word = after.trim_start_matches([' ', '-']);
            if own.is_none() && word.starts_with("flute") && !word.starts_with("flutes ") {
                rest = word.trim_start_matches(char::is_alphabetic);
                continue;
            }
            let key = before.trim_end_matches([' ', '=', ':']);
            let is = |name: &str| key.ends_with(name);
            let is_angle = ["deg", "°"].iter().any(|mark| after.trim_start().starts_with(mark));
            let length = Some(value * own.unwrap_or(unit));
            match () {
                () if is("taper") => tool.taper = Some(value),
                () if is_angle && words.contains("taper") => tool.taper = Some(value),
                () if is_angle => tool.point = Some(value),
                () if is("flutes") || is("flute") => tool.flute_length = length,
                () if is("length") => tool.length = length,
                () if is("shank") => tool.shank_diameter = length,
                () if is("corner") || key == "r" || is(" r") => tool.corner_radius = length,
                // Digits that end a name are no size.
                () if own.is_none()
                    && before.ends_with(|c: char| c.is_alphabetic() || c == '#') => {}
                () => tool.diameter = tool.diameter.or(length),
            }
            rest = after;
        }
        if words.contains("ball") {
            tool.corner_radius = Some(f64::INFINITY);
        } else if words.contains("drill") {
            tool.point = tool.point.or(Some(Self::DRILL_POINT));
        } else if words.contains("flat") {
            tool.corner_radius = Some(0.0);
        }
        tool
    }

    /// The height of its point, if it is this wide.
    pub fn point_length(&self, diameter: f64) -> f64 {
        self.point.map_or(0.0, |point| diameter / 2.0 / (point / 2.0).to_radians().tan())
    }

    /// What this says, and where it says nothing, what `other` does. A shape is taken whole.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let has_shape = self.corner_radius.or(self.point).or(self.taper).is_some();
        Self {
            diameter: self.diameter.or(other.diameter),
            flute_length: self.flute_length.or(other.flute_length),
            length: self.length.or(other.length),
            shank_diameter: self.shank_diameter.or(other.shank_diameter),
            offset: self.offset.or(other.offset),
            ..if has_shape { self } else { other }
        }
    }
}

/// A number in a text, with what stands around it.
struct Figure<'a> {
    before: &'a str,
    value: f64,
    /// The mm in the unit that follows it.
    unit: Option<f64>,
    after: &'a str,
}

/// The first number, which may be a fraction.
fn figure(text: &str) -> Option<Figure<'_>> {
    let digit = text.find(|c: char| c.is_ascii_digit())?;
    let (before, rest) = text.split_at(digit - usize::from(text[..digit].ends_with('.')));
    let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == '/';
    let (number, after) = rest.split_at(rest.find(|c| !is_part(c)).unwrap_or(rest.len()));
    let parsed =
        |text: &str| -> f64 { text.trim_end_matches(['.', '/']).parse().unwrap_or(f64::NAN) };
    let (value, is_fraction) = match number.trim_end_matches('/').split_once('/') {
        Some((over, under)) => (parsed(over) / parsed(under), true),
        None => (parsed(number), false),
    };
    let unit = match after.trim_start() {
        unit if unit.starts_with("mm") => Some(1.0),
        unit if is_fraction || unit.starts_with("in") || unit.starts_with('"') => Some(25.4),
        _ => None,
    };
    // What is no number, such as `0/0`, is refused later as a size of zero.
    let value = if value.is_finite() { value } else { 0.0 };
    Some(Figure { before, value, unit, after })
}

/// The signed numbers of a text in small letters, in mm. One with no unit is in `unit`.
pub(super) fn numbers(mut text: &str, unit: f64) -> impl Iterator<Item = f64> {
    std::iter::from_fn(move || {
        let figure = figure(text)?;
        text = figure.after;
        let sign = if figure.before.ends_with('-') { -1.0 } else { 1.0 };
        Some(sign * figure.value * figure.unit.unwrap_or(unit)).filter(|value| value.is_finite())
    })
}
