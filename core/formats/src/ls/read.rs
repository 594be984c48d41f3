//! Text to a [`Listing`].

use super::instruction::Instruction;
use super::listing::{Line, Listing};
use super::position::Position;
use crate::text::{self, quoted};
use crate::{InputError, Result};

/// For lines and for positions. A controller takes about 32,000.
const MAX_ENTRIES: usize = 1_000_000;
/// The memory that a line or a position takes, up to the end of its proof.
const ENTRY_BYTES: usize = 1000;
const LONGEST_ENTRY: usize = 1 << 14;

/// Whether a file starts as a program does.
pub fn recognises(bytes: &[u8]) -> bool {
    text::decode(&bytes[..bytes.len().min(1024)])
        .is_ok_and(|text| strip_word(text.content.trim_start(), "/PROG").is_some())
}

/// Reads a whole file.
pub fn read(bytes: &[u8]) -> Result<Listing> {
    crate::memory::require(
        "this program",
        ENTRY_BYTES * bytes.iter().filter(|&&byte| byte == b';').count().min(2 * MAX_ENTRIES),
    )?;
    let text = text::decode(bytes)?;
    let mut lines = (1..)
        .zip(text.content.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
        .peekable();
    let (mut last, first) = lines.next().unwrap_or((1, ""));
    let Some(name) = strip_word(first, "/PROG").and_then(|rest| rest.split_whitespace().next())
    else {
        return Err(InputError::new(
            "this is not a FANUC program: it does not start with /PROG NAME",
        )
        .at_line(last)
        .with_hint("a .TP file must be saved as ASCII first; ERRALL.LS and the like are logs"));
    };
    let mut listing =
        Listing { name: name.to_ascii_uppercase(), groups: vec![1], ..Listing::default() };
    let (mut section, mut has_body) = ("/ATTR", false);
    while let Some((number, line)) = lines.next() {
        last = number;
        if let Some(next) = section_of(line) {
            section = next;
            has_body |= section == "/MN";
            continue;
        }
        let mut following = |continues: fn(&str) -> bool| {
            lines.next_if(|(_, next)| section_of(next).is_none() && continues(next)).map(|(_, l)| l)
        };
        match section {
            "/MN" => {
                read_line(&mut listing, number, line, || following(|next| next.starts_with(':')))
            }
            "/POS" => read_position(&mut listing, line, || following(|_| true)),
            "/END" => Err(InputError::new("there is more text after /END")),
            "/ATTR" => {
                read_attribute(&mut listing, line);
                Ok(())
            }
            _ => Ok(()),
        }
        .map_err(|error| error.at_line(number))?;
        if listing.lines.len().max(listing.positions.len()) > MAX_ENTRIES {
            let message = format!("the program has more than {MAX_ENTRIES} lines or positions");
            return Err(InputError::new(message).at_line(number));
        }
    }
    if section != "/END" || !has_body {
        let missing = if has_body { "/END" } else { "/MN" };
        return Err(InputError::new(format!("the program has no {missing}, so it is cut short"))
            .at_line(last)
            .with_hint("copy it from the controller again"));
    }
    Ok(listing)
}

fn strip_word<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    line.get(..word.len())
        .filter(|start| start.eq_ignore_ascii_case(word))
        .map(|_| &line[word.len()..])
}

fn section_of(line: &str) -> Option<&'static str> {
    ["/ATTR", "/APPL", "/MN", "/POS", "/END"]
        .into_iter()
        .find(|name| line.eq_ignore_ascii_case(name))
}

fn read_attribute(listing: &mut Listing, line: &str) {
    let Some((key, value)) = line.split_once('=') else { return };
    let value = value.trim().trim_end_matches(';').trim();
    match key.trim().to_ascii_uppercase().as_str() {
        "COMMENT" => value.trim_matches('"').clone_into(&mut listing.comment),
        "DEFAULT_GROUP" => {
            let masks = (1..).zip(value.split(','));
            listing.groups = masks.filter(|(_, mask)| mask.trim() == "1").map(|(n, _)| n).collect();
        }
        _ => {}
    }
}

fn read_line<'a>(
    listing: &mut Listing,
    file_line: usize,
    first: &str,
    mut continuation: impl FnMut() -> Option<&'a str>,
) -> Result<()> {
    let numbered =
        first.split_once(':').filter(|(n, _)| n.trim().bytes().all(|b| b.is_ascii_digit()));
    let Some((_, start)) = numbered else {
        return Err(InputError::new(format!(
            "{} does not start with a line number",
            quoted(first)
        )));
    };
    let mut whole = start.trim().to_owned();
    let end = loop {
        if whole.len() > LONGEST_ENTRY {
            return Err(InputError::new(format!("a line is longer than {LONGEST_ENTRY} bytes")));
        }
        if let Some(end) = end_of_instruction(&whole) {
            break end;
        }
        let unended = || InputError::new(format!("{} does not end in a semicolon", quoted(first)));
        whole.push(' ');
        whole.push_str(continuation().ok_or_else(unended)?[1..].trim());
    };
    let instruction = Instruction::read(&whole[..end])?;
    let after = whole[end + 1..].trim_start_matches([' ', '\t', ';']);
    if !after.is_empty()
        && !after.starts_with('!')
        && !matches!(instruction, Instruction::Remark(_))
    {
        return Err(InputError::new(format!("{} follows the end of the line", quoted(after))));
    }
    listing.lines.push(Line { file_line, instruction });
    Ok(())
}

/// The first semicolon outside brackets and quotes, or failing that one at the very end.
fn end_of_instruction(text: &str) -> Option<usize> {
    let (mut depth, mut is_quoted) = (0_i32, false);
    let is_remark = text.starts_with('!');
    let first = text.bytes().position(|byte| {
        match byte {
            b'[' => depth += 1,
            b']' => depth -= 1,
            b'\'' if depth <= 0 => is_quoted = !is_quoted,
            _ => {}
        }
        byte == b';' && (is_remark || (depth <= 0 && !is_quoted))
    });
    first.or_else(|| text.strip_suffix(';').map(str::len))
}

fn read_position<'a>(
    listing: &mut Listing,
    first: &str,
    mut following: impl FnMut() -> Option<&'a str>,
) -> Result<()> {
    let head = strip_word(first, "P").and_then(|rest| rest.trim_start().strip_prefix('['));
    let number = head.and_then(|head| head.split([':', ']']).next()?.trim().parse::<u32>().ok());
    let (Some(number), Some((_, start))) = (number, first.rsplit_once(']')) else {
        return Err(InputError::new(format!("{} is not the start of a position", quoted(first))));
    };
    let mut body = start.to_owned();
    let mut is_closed = body.contains('}');
    while !is_closed {
        let next = following().filter(|_| body.len() < LONGEST_ENTRY);
        let next = next.ok_or_else(|| {
            InputError::new(format!("P[{number}] has no closing brace, so it is cut short"))
        })?;
        is_closed = next.contains('}');
        body.push('\n');
        body.push_str(next);
    }
    let inside = body.trim_start().strip_prefix('{').and_then(|rest| rest.split('}').next());
    let inside = inside.filter(|inside| !inside.contains('{'));
    let inside =
        inside.ok_or_else(|| InputError::new(format!("P[{number}] has unpaired braces")))?;
    let position = Position::read(inside)?;
    match listing.positions.insert(number, position.clone()) {
        Some(earlier) if earlier != position => {
            Err(InputError::new(format!("P[{number}] is given twice, with different values")))
        }
        _ => Ok(()),
    }
}
