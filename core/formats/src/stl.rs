//! STL, binary and ASCII.
//!
//! `stl_io` reads and writes the binary records. Its ASCII reader stops after the first solid,
//! refuses junk normals and names no line, so text is read here.

use std::borrow::Cow;
use std::io::Cursor;

use super::{memory, text};
use crate::geometry::{Mesh, Vec3};
use crate::{InputError, Result};

/// The most triangles in one file.
pub const MAX_TRIANGLES: usize = 20_000_000;
/// The memory that a triangle takes in a job, with its trees.
pub(crate) const TRIANGLE_BYTES: usize = 260;
/// The largest coordinate, in the file's own units. It leaves room for map coordinates in metres.
pub const LARGEST_COORDINATE: f64 = 1e8;

const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
const RECORD_BYTES: usize = 50;
const LEAST_FACET_BYTES: usize = 100;
const EXPORT_AGAIN: &str = "export or download the model again";

/// Reads every solid of a binary or ASCII file into one mesh. Stored normals are ignored.
pub fn read(bytes: &[u8]) -> Result<Mesh> {
    let mesh = if is_whole_binary(bytes) {
        read_binary(bytes)?
    } else {
        match text::decode(bytes) {
            Ok(text) if starts_as_ascii(&text.content) => {
                memory::require("this model", TRIANGLE_BYTES * (bytes.len() / LEAST_FACET_BYTES))?;
                read_ascii(&text.content)?
            }
            Ok(text) if text.content.trim().is_empty() && bytes.len() < HEADER_BYTES => {
                return Err(InputError::new("the file is empty").with_hint(EXPORT_AGAIN));
            }
            Ok(text) if !bytes.contains(&0) => return Err(not_stl(&text.content)),
            _ => read_binary(bytes)?,
        }
    };
    if mesh.triangles.is_empty() {
        return Err(InputError::new("the STL file holds no triangles")
            .with_hint("check that the model was selected when it was exported"));
    }
    Ok(mesh)
}

/// Writes a binary file.
pub fn write(mesh: &Mesh) -> Vec<u8> {
    let single = |vector: Vec3| stl_io::Vector::new(vector.to_array().map(|value| value as f32));
    let triangles = mesh.all_corners().map(|[a, b, c]| stl_io::Triangle {
        normal: single((b - a).cross(c - a).normalize_or_zero()),
        vertices: [a, b, c].map(single),
    });
    let mut bytes = Vec::with_capacity(HEADER_BYTES + RECORD_BYTES * mesh.triangles.len());
    stl_io::write_stl(&mut bytes, triangles).expect("writing to memory cannot fail");
    bytes
}

fn not_stl(content: &str) -> InputError {
    let first_line = content.trim_start().lines().next().unwrap_or_default();
    let hint = if first_line.starts_with("version https://git-lfs") {
        "this is a Git LFS pointer: fetch the model with `git lfs pull`"
    } else {
        "export the model as STL"
    };
    InputError::new(format!("this is not an STL file: it begins {}", text::quoted(first_line)))
        .with_hint(hint)
}

fn too_many_triangles() -> InputError {
    InputError::new(format!("the model has more than {MAX_TRIANGLES} triangles"))
        .with_hint("export it with a coarser mesh")
}

fn declared_count(bytes: &[u8]) -> Option<usize> {
    let count = bytes.get(TITLE_BYTES..)?.first_chunk()?;
    Some(u32::from_le_bytes(*count) as usize)
}

fn binary_size(count: usize) -> usize {
    count.saturating_mul(RECORD_BYTES).saturating_add(HEADER_BYTES)
}

/// Many binary files begin with `solid`, so only the size tells.
fn is_whole_binary(bytes: &[u8]) -> bool {
    declared_count(bytes).is_some_and(|count| binary_size(count) == bytes.len())
}

/// How many records a binary file holds, where its header and its size can be reconciled.
fn record_count(bytes: &[u8]) -> Result<usize> {
    let Some(declared) = declared_count(bytes) else {
        return Err(InputError::new("the file is too short to be STL").with_hint(EXPORT_AGAIN));
    };
    let room = (bytes.len() - HEADER_BYTES) / RECORD_BYTES;
    let Some(tail) = bytes.get(binary_size(declared)..) else {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0x1f, 0x8b]) {
            return Err(InputError::new("this is a compressed archive, not an STL file")
                .with_hint("unpack it, or export the model as STL"));
        }
        return Err(InputError::new(format!(
            "the file is cut short or is not STL: its header promises {declared} triangles, but \
             it has room for {room}"
        ))
        .with_hint(EXPORT_AGAIN));
    };
    // Padding and a writer's signature are harmless. Triangles left unread would not be.
    let is_padding = !tail.contains(&0) || tail.iter().all(|&byte| byte == 0);
    if is_padding || !(tail.len().is_multiple_of(RECORD_BYTES) || is_whole_binary(tail)) {
        Ok(declared)
    } else if declared == 0 && tail.len().is_multiple_of(RECORD_BYTES) {
        // A writer that streams its output cannot go back to fill in the count.
        Ok(room)
    } else {
        Err(InputError::new(format!(
            "the header promises {declared} triangles, but more follow them"
        ))
        .with_hint(EXPORT_AGAIN))
    }
}

fn read_binary(bytes: &[u8]) -> Result<Mesh> {
    let count = record_count(bytes)?;
    if count > MAX_TRIANGLES {
        return Err(too_many_triangles());
    }
    memory::require("this model", TRIANGLE_BYTES * count)?;
    let mut bytes = Cow::Borrowed(bytes);
    if bytes.starts_with(b"solid") || declared_count(&bytes) != Some(count) {
        let header = &mut bytes.to_mut()[..HEADER_BYTES];
        header[..TITLE_BYTES].fill(0);
        header[TITLE_BYTES..].copy_from_slice(&(count as u32).to_le_bytes());
    }
    let damaged = |error| InputError::new(format!("the STL file is damaged: {error}"));
    let mut source = Cursor::new(&bytes[..]);
    let records = stl_io::create_stl_reader(&mut source).map_err(damaged)?;
    let mut fault = None;
    // A fault is put aside, so that the iterator keeps its length for the mesh to reserve by.
    let mesh = Mesh::from_triangles(records.enumerate().map(|(index, record)| {
        let corners = record.map_err(damaged).and_then(|record| {
            let corners =
                record.vertices.map(|v| Vec3::new(v.0[0].into(), v.0[1].into(), v.0[2].into()));
            corners.iter().try_for_each(|corner| require_sane(*corner, index))?;
            Ok(corners)
        });
        corners.unwrap_or_else(|error| {
            fault.get_or_insert(error);
            [Vec3::ZERO; 3]
        })
    }));
    fault.map_or(Ok(mesh), Err)
}

#[inline]
fn require_sane(corner: Vec3, triangle: usize) -> Result<()> {
    let sane = |value: f64| value.abs() <= LARGEST_COORDINATE;
    if sane(corner.x) && sane(corner.y) && sane(corner.z) {
        return Ok(());
    }
    Err(InputError::new(format!(
        "triangle {} has a corner at ({:e}, {:e}, {:e}), but coordinates must be numbers within \
         ±{LARGEST_COORDINATE:e}",
        triangle + 1,
        corner.x,
        corner.y,
        corner.z
    ))
    .with_hint("repair the model, or move it to the origin, and export it again"))
}

fn starts_with_keyword(text: &str, keyword: &str) -> bool {
    text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
}

fn starts_as_ascii(content: &str) -> bool {
    let first = Words::new(content).next().unwrap_or_default();
    starts_with_keyword(first, "solid") || first.eq_ignore_ascii_case("facet")
}

/// The words of a text, whatever lines they are on.
struct Words<'a> {
    rest: &'a str,
}

impl<'a> Words<'a> {
    fn new(content: &'a str) -> Self {
        Self { rest: content }
    }

    fn next(&mut self) -> Option<&'a str> {
        loop {
            let rest = self.rest.trim_start();
            if rest.is_empty() {
                return None;
            }
            let word;
            (word, self.rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
            if !word.starts_with('#') {
                return Some(word);
            }
            self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
        }
    }

    fn require(&mut self) -> Result<&'a str> {
        self.next().ok_or_else(|| {
            InputError::new("the file is cut short: it ends before `endsolid`")
                .with_hint(EXPORT_AGAIN)
        })
    }

    /// Skips a solid's name: the rest of the line, unless the whole file is on that line.
    fn skip_name(&mut self) {
        let bytes = self.rest.as_bytes();
        let ends_name = |&at: &usize| {
            let ahead = bytes.get(at..at + 12).unwrap_or_default();
            bytes[at] == b'\n' || ahead.eq_ignore_ascii_case(b"facet normal")
        };
        self.rest = &self.rest[(0..bytes.len()).find(ends_name).unwrap_or(bytes.len())..];
    }
}

fn read_ascii(content: &str) -> Result<Mesh> {
    let mut words = Words::new(content);
    match read_solids(&mut words) {
        Ok(triangles) => Ok(Mesh::from_triangles(triangles)),
        Err(error) => Err(error.at_line(text::line_at(content, content.len() - words.rest.len()))),
    }
}

fn read_solids(words: &mut Words) -> Result<Vec<[Vec3; 3]>> {
    let mut triangles = Vec::new();
    let mut inside_solid = true;
    while let Some(word) = if inside_solid { Some(words.require()?) } else { words.next() } {
        if word.eq_ignore_ascii_case("facet") {
            if triangles.len() == MAX_TRIANGLES {
                return Err(too_many_triangles());
            }
            triangles.push(read_facet(words, triangles.len())?);
            inside_solid = true;
        } else if starts_with_keyword(word, "solid") || word.eq_ignore_ascii_case("color") {
            words.skip_name();
            inside_solid = true;
        } else if starts_with_keyword(word, "endsolid") || word.eq_ignore_ascii_case("end") {
            words.skip_name();
            inside_solid = false;
        } else {
            return Err(unexpected(word, "`facet` or `endsolid`"));
        }
    }
    Ok(triangles)
}

fn read_facet(words: &mut Words, index: usize) -> Result<[Vec3; 3]> {
    /// `normal`, its three numbers, `outer` and `loop`.
    const OPENING_WORDS: usize = 6;
    let mut word = words.require()?;
    for _ in 0..OPENING_WORDS {
        if !word.eq_ignore_ascii_case("vertex") {
            word = words.require()?;
        }
    }
    let mut corners = [Vec3::ZERO; 3];
    for corner in &mut corners {
        if !word.eq_ignore_ascii_case("vertex") {
            return Err(unexpected(word, "`vertex`"));
        }
        let mut number = || text::number(words.require()?);
        *corner = Vec3::new(number()?, number()?, number()?);
        require_sane(*corner, index)?;
        word = words.require()?;
    }
    require_end(word, words, "loop")?;
    require_end(words.require()?, words, "facet")?;
    Ok(corners)
}

/// Accepts `endloop` and `end loop` alike.
fn require_end(word: &str, words: &mut Words, part: &str) -> Result<()> {
    if starts_with_keyword(word, "end") {
        let ended = if word.len() == 3 { words.require()? } else { &word[3..] };
        if ended.eq_ignore_ascii_case(part) {
            return Ok(());
        }
    }
    Err(unexpected(word, &format!("`end{part}` after three vertices")))
}

fn unexpected(word: &str, wanted: &str) -> InputError {
    InputError::new(format!("expected {wanted}, but found {}", text::quoted(word)))
        .with_hint(EXPORT_AGAIN)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wedge() -> Mesh {
        let [o, x, y, z] = [Vec3::ZERO, Vec3::X * 2.5, Vec3::Y, Vec3::Z];
        Mesh::from_triangles([[o, y, x], [o, x, z], [o, z, y], [x, y, z]])
    }

    fn ascii(mesh: &Mesh) -> String {
        let facet = |corners: [Vec3; 3]| {
            let vertices = corners.map(|v| format!("vertex {:?} {:?} {:?}\n", v.x, v.y, v.z));
            format!("facet normal 0 0 1\nouter loop\n{}endloop\nendfacet\n", vertices.concat())
        };
        format!("solid part\n{}endsolid part\n", mesh.all_corners().map(facet).collect::<String>())
    }

    #[test]
    fn binary_is_read_whatever_its_title_padding_and_normals() {
        let mut bytes = write(&wedge());
        assert_eq!(read(&bytes).unwrap(), wedge());
        bytes[..11].copy_from_slice(b"solid part\n");
        bytes[84..88].copy_from_slice(&f32::NAN.to_le_bytes());
        for tail in [&b""[..], b"\r\n", &[0; 100], b"\x01\0signed"] {
            assert_eq!(read(&[&bytes, tail].concat()).unwrap(), wedge());
        }
        bytes[80] = 0;
        assert_eq!(read(&bytes).unwrap(), wedge());
    }

    #[test]
    fn triangles_past_the_declared_count_are_never_dropped() {
        let mut bytes = write(&wedge());
        assert!(read(&bytes.repeat(2)).unwrap_err().message().contains("more follow"));
        bytes[80] = 3;
        assert!(read(&bytes).unwrap_err().message().contains("more follow"));
    }

    #[test]
    fn ascii_is_read_in_every_dress() {
        let plain = ascii(&wedge());
        for text in [
            plain.to_uppercase(),
            plain.replace(' ', "\t").replace('\n', "\r\n\r\n"),
            plain.replace('\n', " "),
            plain.replace(" part", ""),
            plain.replace("part", "月 facet"),
            plain.replace("normal 0 0 1", "normal nan -1.#IND inf"),
            plain.replace(" normal 0 0 1", "").replace("end", "end "),
            format!("\u{feff}# made by hand\n  {plain}"),
        ] {
            assert_eq!(read(text.as_bytes()).unwrap(), wedge(), "{text}");
        }
        let wide: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(&wide).unwrap(), wedge());
    }

    #[test]
    fn every_solid_is_read() {
        let two = ascii(&wedge()).repeat(2);
        assert_eq!(read(two.as_bytes()).unwrap().triangles.len(), 8);
        assert_eq!(read(two.replace('\n', " ").as_bytes()).unwrap().triangles.len(), 8);
    }

    #[test]
    fn a_file_cut_anywhere_is_refused() {
        let binary = write(&wedge());
        assert!((0..binary.len()).all(|end| read(&binary[..end]).is_err()));
        let text = ascii(&wedge());
        let last = text.find("endsolid").unwrap();
        assert!((0..=last).all(|end| read(&text.as_bytes()[..end]).is_err()));
    }

    #[test]
    fn bad_coordinates_are_refused_at_their_line() {
        for bad in ["nan", "inf", "1e30", "2,5", "x"] {
            let error = read(ascii(&wedge()).replace("2.5", bad).as_bytes()).unwrap_err();
            assert_eq!(error.line(), Some(6), "{error}");
        }
        for bad in [f64::NAN, f64::INFINITY, 1e30] {
            let error = read(&write(&wedge().mapped(|v| v + Vec3::splat(bad)))).unwrap_err();
            assert!(error.message().starts_with("triangle 1 "), "{error}");
        }
    }

    #[test]
    fn empty_and_foreign_files_are_named() {
        let message = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
        assert!(message(b"").contains("empty"));
        assert!(message(b"solid a\nendsolid a").contains("no triangles"));
        assert!(message(&write(&Mesh::default())).contains("no triangles"));
        assert!(message(b"<!DOCTYPE html>").contains("not an STL"));
    }
}
