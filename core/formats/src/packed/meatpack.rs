//! MeatPack: the fifteen commonest characters of G-code, two to a byte.

const COMMON: &[u8; 15] = b"0123456789. \nGX";
/// In place of a character: it follows as a whole byte.
const WHOLE: u8 = 15;
const SIGNAL: u8 = 0xff;

/// Appends the text of one block.
pub(super) fn expand(data: &[u8], out: &mut Vec<u8>) {
    let (mut is_packed, mut space) = (false, b' ');
    let (mut rest, mut text) = (data, Vec::new());
    while let [byte, after @ ..] = rest {
        rest = after;
        if let (SIGNAL, [SIGNAL, command, after @ ..]) = (*byte, rest) {
            match command {
                251 => is_packed = true,
                250 | 249 => is_packed = false,
                247 => space = b'E',
                246 => space = b' ',
                _ => {}
            }
            rest = after;
        } else if !is_packed {
            text.push(*byte);
        } else {
            for (half, code) in [byte & 15, byte >> 4].into_iter().enumerate() {
                match code {
                    WHOLE => text.extend(rest.split_off_first()),
                    11 => text.push(space),
                    _ => text.push(COMMON[usize::from(code)]),
                }
                // After a line's end, the other half of the byte is padding.
                if half == 0 && code == 12 {
                    break;
                }
            }
        }
    }
    text.split_inclusive(|&byte| byte == b'\n')
        .filter(|line| *line != b"\n")
        .for_each(|line| respace(line, out));
}

/// Packing drops the spaces from G commands. Not every firmware reads them without.
fn respace(line: &[u8], out: &mut Vec<u8>) {
    let mut is_code = matches!(line, [b'G', b'0'..=b'9', ..]);
    for (index, &byte) in line.iter().enumerate() {
        is_code &= byte != b';';
        if is_code && index > 0 && byte.is_ascii_uppercase() && line[index - 1] != b' ' {
            out.push(b' ');
        }
        out.push(byte);
    }
}
