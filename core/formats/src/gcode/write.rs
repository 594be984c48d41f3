//! Numbers and comments as writers put them into G-code.

use std::fmt;

/// The value that a controller reads back from [`Number`] with these decimals.
pub fn rounded(value: f64, decimals: u8) -> f64 {
    let scale = 10_f64.powi(decimals.into());
    (value * scale).round() / scale + 0.0
}

/// A value and its most decimals. It prints with no exponent, no trailing zeros and no `-0`.
#[derive(Debug, Clone, Copy)]
pub struct Number(pub f64, pub u8);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut decimals = usize::from(self.1);
        let scale = 10_u64.pow(self.1.into());
        let units = (self.0.abs() * scale as f64).round() as u64;
        let sign = if self.0 < 0.0 && units > 0 { "-" } else { "" };
        let (whole, mut fraction) = (units / scale, units % scale);
        if fraction == 0 {
            return write!(out, "{sign}{whole}");
        }
        while fraction % 10 == 0 {
            fraction /= 10;
            decimals -= 1;
        }
        write!(out, "{sign}{whole}.{fraction:0decimals$}")
    }
}

/// A user's text, made fit for either kind of comment in any dialect.
///
/// GRBL obeys `?`, `!`, `~` and every byte above ASCII even inside a comment, so those become `_`,
/// as do the characters that end a comment or begin a checksum. Long text is cut to fit a line.
pub fn comment_text(text: &str) -> String {
    const LONGEST: usize = 60;
    let harmless = |c: char| match c {
        '(' => '[',
        ')' => ']',
        '?' | '!' | '~' | ';' | '*' | '%' | '$' | '@' | '\\' => '_',
        ' '..='}' => c,
        _ if c.is_whitespace() => ' ',
        _ => '_',
    };
    text.trim().chars().take(LONGEST).map(harmless).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_plain() {
        let cases = [(1.0, "1"), (-0.0004, "0"), (0.05, "0.05"), (-12.3456, "-12.346")];
        for (value, text) in cases {
            assert_eq!(Number(value, 3).to_string(), text);
            assert_eq!(text.parse::<f64>().unwrap(), rounded(value, 3));
        }
    }

    #[test]
    fn a_name_cannot_leave_its_comment() {
        assert_eq!(comment_text("a)\nM3 S1000;é!"), "a] M3 S1000___");
    }
}
