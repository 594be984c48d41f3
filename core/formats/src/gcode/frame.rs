//! Line numbers and checksums: `N12 G1 X5*97`.

/// A line taken apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    pub number: Option<i64>,
    pub command: &'a str,
    /// Whether the checksum is right, if there is one.
    pub intact: Option<bool>,
}

/// The exclusive-or of all bytes.
pub fn checksum(text: &str) -> u8 {
    text.bytes().fold(0, |sum, byte| sum ^ byte)
}

/// A command with its line number and checksum, and no line end.
pub fn framed(number: u64, command: &str) -> String {
    let body = format!("N{number} {command}");
    format!("{body}*{}", checksum(&body))
}

/// Takes the number and checksum off a line that has no comment.
pub fn unframe(line: &str) -> Frame<'_> {
    let line = line.trim();
    let digits = line.strip_prefix(['N', 'n']).map(|rest| {
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '-').unwrap_or(rest.len()))
    });
    let Some((Ok(number), rest)) = digits.map(|(digits, rest)| (digits.parse(), rest)) else {
        return Frame { number: None, command: line, intact: None };
    };
    let (command, intact) = match rest.rsplit_once('*') {
        Some((command, sum)) => {
            let body = &line[..line.len() - sum.len() - 1];
            (command, Some(sum.trim().parse() == Ok(checksum(body))))
        }
        None => (rest, None),
    };
    Frame { number: Some(number), command: command.trim(), intact }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_match_what_marlin_accepts() {
        assert_eq!(framed(0, "M110 N0"), "N0 M110 N0*125");
        assert_eq!(framed(2, "M105"), "N2 M105*37");
        let frame = Frame { number: Some(1), command: "M115", intact: Some(true) };
        assert_eq!(unframe("N1 M115*39"), frame);
        assert_eq!(unframe("N1 M114*39").intact, Some(false));
        assert_eq!(unframe("NOZZLE_WIPE").command, "NOZZLE_WIPE");
    }
}
