//! The binary `.SV` and `.VR` files. Numbers are big-endian.

use std::collections::BTreeMap;

use super::archive::LARGEST_UNPACKED;
use super::variables::{SavedPosition, Value, Variables};
use crate::geometry::{Mat3, Rotation, Vec3, degrees_of};
use crate::ls::Config;
use crate::{InputError, Result};

const PACKED: [u8; 4] = [0xFE, 0xEF, 0x00, 0x01];
const TYPE: u8 = 0xFB;
const VARIABLE: u8 = 0xFC;
const UNSET: [u8; 4] = [0x7F, 0xFF, 0xFF, 0xFF];
const DEEPEST_NESTING: usize = 8;
const MAX_VALUES: usize = 1_000_000;

/// The names and type codes of each structure's fields, by its own code and its place in the file.
/// A large file uses a code again, so what counts is the last type before the place of its use.
type Types = BTreeMap<(u16, usize), Vec<(String, u16)>>;

/// Reads the variables named in `wanted` from a `.SV` or `.VR` file.
pub fn read_packed(bytes: &[u8], wanted: &[&str]) -> Result<Variables> {
    let damaged = |what: &str| {
        InputError::new(format!("the file is damaged: {what}"))
            .with_hint("take the backup again, and copy it as binary")
    };
    let bytes = unpack(bytes).ok_or_else(|| damaged("it does not unpack to its stated length"))?;
    let (types, mut variables) =
        (types_in(&bytes), Variables { is_from_binary: true, ..Variables::default() });
    for name in wanted {
        let mark = [&[VARIABLE], name.as_bytes(), &[0]].concat();
        let Some(start) = bytes.windows(mark.len()).position(|window| window == mark) else {
            continue;
        };
        let mut reader =
            Reader { rest: &bytes[start + mark.len()..], types: &types, variables: &mut variables };
        reader.variable(name, start).ok_or_else(|| damaged(&format!("{name} cannot be read")))?;
    }
    Ok(variables)
}

/// LZSS with a ring of 4096 bytes.
fn unpack(bytes: &[u8]) -> Option<Vec<u8>> {
    const RING: usize = 4096;
    const FIRST: usize = 4078;
    let (length, body) = bytes.strip_prefix(&PACKED)?.split_first_chunk()?;
    let length =
        Some(u32::from_be_bytes(*length) as usize).filter(|&length| length <= LARGEST_UNPACKED)?;
    let (mut ring, mut out, mut input, mut flags) =
        ([0; RING], Vec::new(), body.iter().copied(), 1_u16);
    while out.len() < length {
        if flags == 1 {
            flags = 0x100 | u16::from(input.next()?);
        }
        let first = input.next()?;
        let second = if flags & 1 == 0 { Some(usize::from(input.next()?)) } else { None };
        for step in 0..second.map_or(1, |second| (second & 15) + 3) {
            let byte = second.map_or(first, |second| {
                ring[(usize::from(first) + 16 * (second & 240) + step) % RING]
            });
            ring[(FIRST + out.len()) % RING] = byte;
            out.push(byte);
        }
        flags >>= 1;
    }
    (out.len() == length && input.next().is_none()).then_some(out)
}

fn take<'a>(rest: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
    rest.split_off(..count)
}

fn short(rest: &mut &[u8]) -> Option<u16> {
    Some(u16::from_be_bytes(take(rest, 2)?.try_into().ok()?))
}

fn name(rest: &mut &[u8]) -> Option<String> {
    let end = rest
        .iter()
        .take(40)
        .position(|byte| !byte.is_ascii_graphic())
        .filter(|&end| end > 0 && rest[end] == 0)?;
    Some(String::from_utf8_lossy(&take(rest, end + 1)?[..end]).into_owned())
}

/// Types may stand between variables, so they are found by their mark and their form.
fn types_in(bytes: &[u8]) -> Types {
    let record = |mut rest: &[u8]| {
        name(&mut rest)?;
        let (code, _size, count) = (short(&mut rest)?, short(&mut rest)?, short(&mut rest)?);
        let field = |_| {
            let name = name(&mut rest)?;
            let code = take(&mut rest, 1).and_then(|_| short(&mut rest))?;
            take(&mut rest, 2 * usize::from(code >> 13)).map(|_| (name, code))
        };
        Some((code, (0..count).map(field).collect::<Option<Vec<_>>>().filter(|_| count > 0)?))
    };
    (0..bytes.len())
        .filter(|&at| bytes[at] == TYPE)
        .filter_map(|at| record(&bytes[at + 1..]).map(|(code, fields)| ((code, at), fields)))
        .collect()
}

fn reals(bytes: &[u8]) -> impl Iterator<Item = f64> + '_ {
    let real = |bytes: &[u8; 4]| Some(f32::from_be_bytes(*bytes)).filter(|real| real.is_finite());
    bytes.as_chunks().0.iter().map_while(real).map(f64::from)
}

struct Reader<'a> {
    rest: &'a [u8],
    types: &'a Types,
    variables: &'a mut Variables,
}

impl Reader<'_> {
    fn variable(&mut self, name: &str, at: usize) -> Option<()> {
        let code = short(&mut self.rest)?;
        // Registers lack the bytes that other variables have about their access and storage.
        take(&mut self.rest, if name.ends_with("REG") { 1 } else { 13 })?;
        self.value(name, code, [0, at])
    }

    /// `depth` counts the structures around it, and `at` is where its type was named.
    fn value(&mut self, path: &str, code: u16, [depth, at]: [usize; 2]) -> Option<()> {
        if depth > DEEPEST_NESTING || self.variables.values.len() > MAX_VALUES {
            return None;
        }
        if code >> 13 > 0 {
            return self.array(&format!("{path}["), code, [depth, at]);
        }
        if let Some((&(_, at), fields)) = self.types.range((code, 0)..(code, at)).next_back() {
            return fields.iter().try_for_each(|(name, code)| {
                self.value(&format!("{path}.{name}"), *code, [depth + 1, at])
            });
        }
        let rest = &mut self.rest;
        let value = match code {
            0x10 | 0x12 => integer(take(rest, 4)?),
            0x11 => reals(take(rest, 4)?).next().map_or(Value::Unset, Value::Number),
            0x13 => take(rest, 12).map(|_| Value::Unset)?,
            0x17 => Value::Number(f64::from(short(rest)? as i16)),
            0x18 => Value::Number(take(rest, 1)?[0].into()),
            0x1C => take(rest, 4).map(|_| Value::Unset)?,
            0x101 => frame(take(rest, usize::from(*rest.first()?))?)?,
            0x1F00..=0x1FFF => {
                let [capacity, length] = short(rest)?.to_be_bytes().map(usize::from);
                let text = take(rest, capacity + 1)?.get(..length);
                text.map_or(Value::Unset, |text| {
                    Value::Text(text.iter().copied().map(char::from).collect())
                })
            }
            _ => return None,
        };
        self.variables.values.insert(path.to_owned(), value);
        Some(())
    }

    /// `open` is the path up to the next index, such as `$MNUTOOL[1,`.
    fn array(&mut self, open: &str, code: u16, [depth, at]: [usize; 2]) -> Option<()> {
        let (count, size, inner) = (short(&mut self.rest)?, short(&mut self.rest)?, code - 0x2000);
        (1..=count).try_for_each(|index| {
            let path = format!("{open}{index}]");
            let register = match inner {
                0x2000.. => return self.array(&format!("{open}{index},"), inner, [depth, at]),
                0x25 => position_register(take(&mut self.rest, size.into())?)?,
                0x26 => number_register(take(&mut self.rest, size.into())?)?,
                _ => return self.value(&path, inner, [depth + 1, at]),
            };
            self.variables.values.insert(path, register);
            Some(())
        })
    }
}

fn integer(bytes: &[u8]) -> Value {
    let bytes = bytes.first_chunk().filter(|bytes| **bytes != UNSET);
    bytes.map_or(Value::Unset, |bytes| Value::Number(i32::from_be_bytes(*bytes).into()))
}

/// Its last 52 bytes are three axes, an origin and a CONFIG.
fn frame(bytes: &[u8]) -> Option<Value> {
    let numbers: Vec<f64> = reals(&bytes.last_chunk::<52>()?[..48]).collect();
    if numbers.len() < 12 {
        return Some(Value::Unset);
    }
    let turn = degrees_of(Rotation::from_mat3(&Mat3::from_cols_slice(&numbers)).normalize());
    let values = [Vec3::from_slice(&numbers[9..]).to_array(), turn].concat();
    Some(Value::Position(SavedPosition { values, is_joints: false, config: None }))
}

fn number_register(entry: &[u8]) -> Option<Value> {
    let value = entry.get(20..24)?;
    Some(match entry[17] {
        1 => integer(value),
        3 => reals(value).next().map_or(Value::Unset, Value::Number),
        _ => Value::Unset,
    })
}

fn position_register(entry: &[u8]) -> Option<Value> {
    let (kind, body) = match entry.len() {
        88 => (entry[21] & 15, &entry[24..]),
        92 => (entry[22] & 15, &entry[28..]),
        _ => return None,
    };
    let mut saved =
        SavedPosition { values: reals(&body[..24]).collect(), is_joints: kind == 9, config: None };
    match kind {
        _ if saved.values.len() < 6 => return Some(Value::Unset),
        9 => {
            saved.values.iter_mut().for_each(|angle| *angle = angle.to_degrees());
            saved.values.extend(reals(&body[24..36]));
        }
        2 | 6 => {
            let [flip, up, front] = [0x80, 0x20, 0x10].map(|bit| body[27] & bit != 0);
            saved.config =
                Some(Config { flip, up, front, turns: [24, 25, 26].map(|at| body[at] as i8) });
            saved.values.extend(reals(&body[28..40]).filter(|_| kind == 6));
        }
        _ => return Some(Value::Unset),
    }
    Some(Value::Position(saved))
}
