//! The front that every text reader goes through: bytes as people save them, to plain text.

use std::borrow::Cow;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{InputError, Result, memory};

/// Decoded text, in which every line ends in `\n`.
#[derive(Debug, Clone)]
pub struct Text<'a> {
    pub content: Cow<'a, str>,
    /// The encoding's name, for `inspect`.
    pub encoding: &'static str,
}

/// Decodes UTF-8 or UTF-16 (with or without a byte-order mark), Shift_JIS or Latin-1.
pub fn decode(bytes: &[u8]) -> Result<Text<'_>> {
    decode_with(bytes, None)
}

/// As [`decode`], but XML that is not Unicode is taken to be in the encoding that it declares.
pub fn decode_xml(bytes: &[u8]) -> Result<Text<'_>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.trim_start().strip_prefix("<?xml").and_then(|s| s.split("?>").next());
    let label = declaration.and_then(|s| s.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let declared = label.and_then(|label| Encoding::for_label(label.as_bytes()));
    // An editor that saves in a code page leaves "UTF-8" in the declaration.
    decode_with(bytes, declared.filter(|encoding| encoding.output_encoding() != UTF_8))
}

fn decode_with<'a>(bytes: &'a [u8], code_page: Option<&'static Encoding>) -> Result<Text<'a>> {
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes, code_page), 0));
    if encoding != UTF_8 || std::str::from_utf8(bytes).is_err() {
        memory::require("decoding the text", 4 * bytes.len())?;
    }
    let (content, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // DOS editors end a file with Ctrl-Z, and some transfers pad it with zeros.
    let end = content.trim_end_matches(['\u{1a}', '\0']).len();
    let start = end - content[..end].trim_start_matches('\u{feff}').len();
    let kept = &content[start..end];
    if kept.contains('\0') {
        return Err(InputError::new("this is a binary file, not text"));
    }
    let content = if kept.contains('\r') {
        memory::require("changing the file's line ends", kept.len())?;
        Cow::Owned(with_plain_line_ends(kept))
    } else if kept.len() == content.len() {
        content
    } else {
        memory::require("decoding the text", kept.len())?;
        Cow::Owned(kept.to_owned())
    };
    Ok(Text { content, encoding: encoding.name() })
}

/// A line ends in `\n`, in `\r`, or in `\n` after one or two `\r`.
fn with_plain_line_ends(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for line in whole_lines(text) {
        let body = line.strip_suffix("\r\n").map(|body| body.strip_suffix('\r').unwrap_or(body));
        for part in body.unwrap_or(line).split_inclusive('\r') {
            plain.extend(part.strip_suffix('\r').map_or([part, ""], |part| [part, "\n"]));
        }
        plain.extend(body.map(|_| '\n'));
    }
    plain
}

fn guess_encoding(bytes: &[u8], code_page: Option<&'static Encoding>) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count();
    if zeros(1) > head.len() / 4 {
        UTF_16LE
    } else if zeros(0) > head.len() / 4 {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() || is_mostly_utf_8(bytes) {
        UTF_8
    } else if let Some(declared) = code_page {
        declared
    } else if reads_as_japanese(bytes) {
        SHIFT_JIS
    } else {
        WINDOWS_1252
    }
}

/// One stray byte must not garble every other accent in the file. Text in a code page is seldom
/// valid UTF-8 by chance.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    valid >= 3 * stray
}

/// An accented Latin-1 letter and the letter after it often form a valid Shift_JIS character, but
/// a rare one, and alone among ASCII letters. Japanese has kana, common kanji, and runs of them.
fn reads_as_japanese(bytes: &[u8]) -> bool {
    let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes) else {
        return false;
    };
    let (mut likely, mut unlikely) = (0_usize, 0_usize);
    let mut previous = ' ';
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if !character.is_ascii() {
            let next = characters.peek().copied().unwrap_or(' ');
            let in_a_run = !previous.is_ascii() || !next.is_ascii();
            let in_a_word = previous.is_ascii_alphabetic() || next.is_ascii_alphabetic();
            let mut buffer = [0; 4];
            let lead = SHIFT_JIS.encode(character.encode_utf8(&mut buffer)).0[0];
            if in_a_run || (lead < 0x99 && !in_a_word) {
                likely += 1;
            } else {
                unlikely += 1;
            }
        }
        previous = character;
    }
    likely > unlikely
}

/// The lines of decoded text, each with its line end. It is quicker than `split_inclusive` on short
/// lines, as it looks at eight bytes at once with no setting up.
#[inline]
pub fn whole_lines(mut text: &str) -> impl Iterator<Item = &str> {
    const ONES: u64 = u64::MAX / 255;
    let length = |bytes: &[u8]| {
        let (words, rest) = bytes.as_chunks::<8>();
        for (index, &word) in words.iter().enumerate() {
            let word = u64::from_le_bytes(word) ^ (ONES * u64::from(b'\n'));
            // The lowest byte that is now zero is the lowest that gets its top bit.
            let ends = word.wrapping_sub(ONES) & !word & (ONES << 7);
            if ends != 0 {
                return 8 * index + ends.trailing_zeros() as usize / 8 + 1;
            }
        }
        let end = rest.iter().position(|&byte| byte == b'\n');
        end.map_or(bytes.len(), |end| 8 * words.len() + end + 1)
    };
    std::iter::from_fn(move || {
        let line;
        (line, text) = text.split_at(length(text.as_bytes()));
        (!line.is_empty()).then_some(line)
    })
}

/// Reads a finite number. The error names a decimal comma when that is the cause.
pub fn number(word: &str) -> Result<f64> {
    match word.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Err(_) if word.trim().replacen(',', ".", 1).parse::<f64>().is_ok() => {
            Err(InputError::new(format!("{} has a decimal comma", quoted(word)))
                .with_hint("save the file with decimal points"))
        }
        _ => Err(InputError::new(format!("{} is not a finite number", quoted(word)))),
    }
}

/// A user's text on one line, with nothing in it that a terminal or a controller would obey.
pub fn one_line(text: &str) -> String {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    text.chars().map(|c| if breaks(c) { ' ' } else { c }).collect()
}

/// A user's text, shortened and quoted for a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let short: String = text.trim().chars().take(LONGEST).collect();
    let more = if short.len() < text.trim().len() { "..." } else { "" };
    format!("\"{}{more}\"", one_line(&short))
}

/// A user's text as XML or HTML shows it, in an element or in an attribute.
pub fn xml_escaped(text: &str) -> String {
    let line = one_line(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    line.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count()
}

/// Refuses XML that nests deeper than `deepest`, before a parser that recurses is given it.
pub fn require_shallow_xml(text: &str, deepest: usize) -> Result<()> {
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        let is_empty = tag.split('>').next().is_some_and(|inside| inside.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty)
        };
        if depth > deepest {
            return Err(InputError::new(format!("the XML is nested more than {deepest} deep")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> String {
        decode(bytes).unwrap().content.into_owned()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = Camí Ral\nend\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_eq!(read(&little), text);
        assert_eq!(read(&big), text);
        assert_eq!(read(&[&[0xff, 0xfe], &little[..]].concat()), text);
        assert_eq!(read(format!("\u{feff}{text}\u{1a}").as_bytes()), text);
        assert_eq!(read(&WINDOWS_1252.encode(text).0), text);
        assert_eq!(read(text.replace('\n', "\r\n").as_bytes()), text);
        assert_eq!(read(text.replace('\n', "\r").as_bytes()), text);
    }

    #[test]
    fn lines_end_wherever_they_lie_in_a_word() {
        let text: String = (0..20).map(|length| "é\u{b}x".repeat(length) + "\n").collect();
        for text in [&text, text.trim_end(), "", "\n\n"] {
            assert!(whole_lines(text).eq(text.split_inclusive('\n')));
        }
        assert_eq!(read(b"a\r\r\nb\r\r\r\nc\rd\n\r"), "a\nb\n\nc\nd\n\n");
    }

    #[test]
    fn latin_1_is_told_from_shift_jis() {
        for text in ["Túnel de la Bàscula", "Größe", "ÉCOLE", "90°"] {
            assert_eq!(read(&WINDOWS_1252.encode(text).0), text);
        }
        for text in ["国道1号", "(山)", "ﾌﾟﾛｸﾞﾗﾑ A"] {
            assert_eq!(read(&SHIFT_JIS.encode(text).0), text);
        }
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(read(&["Größe Túnel ".as_bytes(), b"\xe9"].concat()), "Größe Túnel \u{fffd}");
    }

    #[test]
    fn xml_is_read_in_the_code_page_that_it_declares() {
        let russian = "<?xml version='1.0' encoding='windows-1251'?><a>Тверская</a>";
        let encoded = encoding_rs::WINDOWS_1251.encode(russian).0;
        assert_eq!(decode_xml(&encoded).unwrap().content, russian);
        assert_eq!(decode_xml(russian.as_bytes()).unwrap().content, russian);
        let resaved = "<?xml version='1.0' encoding='UTF-8'?><a>Camí Ral</a>";
        assert_eq!(decode_xml(&WINDOWS_1252.encode(resaved).0).unwrap().content, resaved);
    }

    #[test]
    fn numbers_are_finite_and_commas_are_named() {
        assert_eq!(number(" .5").unwrap(), 0.5);
        assert!(number("1,5").unwrap_err().message().contains("decimal comma"));
        for word in ["NaN", "inf", "1e999", ""] {
            assert!(number(word).is_err(), "{word}");
        }
    }
}
