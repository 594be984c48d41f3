//! A walk through an XML document that names the line of every fault.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{DEEPEST_NESTING, DOWNLOAD_AGAIN, Position};
use crate::{InputError, Result, text};

/// Elements are given by their path from the root: local names in lower case, as `/gpx/trk`.
pub(crate) trait Visitor {
    fn open(&mut self, path: &str, element: &BytesStart) -> Result<()>;
    /// `text` is what stands between the element's last child, or its start, and its end.
    fn close(&mut self, path: &str, text: &str) -> Result<()>;
}

/// The local name of the root element, in lower case.
pub(crate) fn root_name(content: &str) -> Option<String> {
    let mut reader = Reader::from_str(content);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => {
                return Some(String::from_utf8_lossy(root.local_name().as_ref()).to_lowercase());
            }
            Event::Text(text) if !text.trim_ascii().is_empty() => return None,
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(crate) fn walk(content: &str, visitor: &mut impl Visitor) -> Result<()> {
    let mut reader = Reader::from_str(content);
    reader.config_mut().expand_empty_elements = true;
    let mut event_start = 0;
    walk_events(&mut reader, &mut event_start, visitor)
        .map_err(|error| error.at_line(text::line_at(content, event_start as usize)))
}

fn walk_events(
    reader: &mut Reader<&[u8]>,
    event_start: &mut u64,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let (mut path, mut text) = (String::new(), Vec::new());
    let mut parent_lengths = Vec::new();
    loop {
        let before = reader.buffer_position();
        let event = reader.read_event();
        // The end of an empty element takes no room, and stays on the line of its start.
        if reader.buffer_position() > before || event.is_err() {
            *event_start = before;
        }
        match event.map_err(damaged)? {
            Event::Start(element) => {
                if parent_lengths.len() == DEEPEST_NESTING {
                    return Err(damaged(format!("it nests over {DEEPEST_NESTING} elements deep")));
                }
                parent_lengths.push(path.len());
                path.push('/');
                let name = element.local_name();
                path.extend(name.as_ref().iter().map(|byte| char::from(byte.to_ascii_lowercase())));
                text.clear();
                visitor.open(&path, &element)?;
            }
            Event::End(_) => {
                visitor.close(&path, &String::from_utf8_lossy(&text))?;
                path.truncate(parent_lengths.pop().unwrap_or_default());
                text.clear();
            }
            Event::Text(part) => text.extend_from_slice(&part),
            Event::CData(part) => text.extend_from_slice(&part),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", String::from_utf8_lossy(&name));
                text.extend_from_slice(
                    unescape(&reference).as_deref().unwrap_or(&reference).as_bytes(),
                );
            }
            Event::Eof if path.is_empty() => return Ok(()),
            Event::Eof => return Err(damaged("it ends before its last closing tag")),
            _ => {}
        }
    }
}

fn damaged(cause: impl ToString) -> InputError {
    let cause: String = text::one_line(&cause.to_string()).chars().take(200).collect();
    InputError::new(format!("the XML is cut short or damaged: {cause}")).with_hint(DOWNLOAD_AGAIN)
}

/// The values of some attributes, with their entities decoded.
pub(crate) fn attributes<const N: usize>(
    element: &BytesStart,
    names: [&str; N],
) -> Result<[Option<String>; N]> {
    let mut values = [const { None }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        let is_key = |name: &&str| name.as_bytes().eq_ignore_ascii_case(attribute.key.as_ref());
        if let Some(index) = names.iter().position(is_key) {
            let raw = String::from_utf8_lossy(&attribute.value);
            values[index] = Some(unescape(&raw).map_err(damaged)?.into_owned());
        }
    }
    Ok(values)
}

/// The position in a pair of `lat` and `lon` attributes, unless both are absent.
pub(super) fn position(lat: Option<String>, lon: Option<String>) -> Result<Option<Position>> {
    match (lat, lon) {
        (Some(lat), Some(lon)) => {
            Position::from_degrees(text::number(&lat)?, text::number(&lon)?).map(Some)
        }
        (None, None) => Ok(None),
        _ => Err(damaged("a point has only one of `lat` and `lon`")),
    }
}
