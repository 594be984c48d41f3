//! Frames on the wire: `FE FE LEN CMD data FA`, with no checksum and no escaping.

use proveout_core::controllers::mycobot::Angles;

const HEAD: u8 = 0xFE;
const FOOT: u8 = 0xFA;
/// No frame that we send or expect has more data than this.
const MAX_DATA: usize = 16;

/// The commands that the driver and the emulator know. An unknown one can hang the firmware.
pub mod code {
    pub const GET_VERSION: u8 = 0x02;
    pub const GET_ERROR: u8 = 0x07;
    pub const CLEAR_ERROR: u8 = 0x08;
    pub const POWER_ON: u8 = 0x10;
    pub const POWER_OFF: u8 = 0x11;
    pub const IS_POWER_ON: u8 = 0x12;
    pub const RELEASE_SERVOS: u8 = 0x13;
    pub const SET_FRESH_MODE: u8 = 0x16;
    pub const GET_FRESH_MODE: u8 = 0x17;
    pub const GET_ANGLES: u8 = 0x20;
    pub const SEND_ANGLE: u8 = 0x21;
    pub const SEND_ANGLES: u8 = 0x22;
    pub const GET_COORDS: u8 = 0x23;
    pub const SEND_COORDS: u8 = 0x25;
    pub const PAUSE: u8 = 0x26;
    pub const IS_PAUSED: u8 = 0x27;
    pub const RESUME: u8 = 0x28;
    pub const STOP: u8 = 0x29;
    pub const IS_IN_POSITION: u8 = 0x2A;
    pub const IS_MOVING: u8 = 0x2B;
    pub const SET_PIN_MODE: u8 = 0x60;
    pub const SET_WRIST_OUTPUT: u8 = 0x61;
    pub const SET_REFERENCE_FRAME: u8 = 0x85;
    pub const SET_END_TYPE: u8 = 0x89;
    pub const SET_BASE_OUTPUT: u8 = 0xA0;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    pub code: u8,
    pub data: Vec<u8>,
}

impl Frame {
    pub fn new(code: u8, data: &[u8]) -> Self {
        Self { code, data: data.to_vec() }
    }

    /// Six big-endian numbers, then `tail`.
    pub fn with_numbers(code: u8, numbers: [i16; 6], tail: &[u8]) -> Self {
        Self {
            code,
            data: numbers
                .iter()
                .flat_map(|number| number.to_be_bytes())
                .chain(tail.iter().copied())
                .collect(),
        }
    }

    /// A target at `speed` percent.
    pub fn send_angles(target: Angles, speed: u8) -> Self {
        Self::with_numbers(code::SEND_ANGLES, target.0, &[speed])
    }

    /// The six numbers that the data begins with.
    pub fn numbers(&self) -> Option<[i16; 6]> {
        let data = self.data.get(..12)?;
        Some(std::array::from_fn(|index| {
            i16::from_be_bytes([data[2 * index], data[2 * index + 1]])
        }))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [&[HEAD, HEAD, self.data.len() as u8 + 2, self.code], &self.data[..], &[FOOT]].concat()
    }

    /// Takes the first whole frame out of `bytes`, with any noise before it.
    ///
    /// `FE` and `FA` occur in data and in the servo bus's chatter, so a frame is told by its length
    /// and footer, and a false start costs only one byte.
    pub fn take(bytes: &mut Vec<u8>) -> Option<Self> {
        let mut start = 0;
        let frame = loop {
            match bytes[start..] {
                [] | [HEAD] | [HEAD, HEAD] => break None,
                [HEAD, HEAD, length, ref rest @ ..]
                    if (2..=MAX_DATA + 2).contains(&usize::from(length)) =>
                {
                    match rest.get(..usize::from(length)) {
                        None => break None,
                        Some([code, data @ .., FOOT]) => {
                            start += 3 + usize::from(length);
                            break Some(Self::new(*code, data));
                        }
                        Some(_) => start += 1,
                    }
                }
                _ => start += 1,
            }
        };
        bytes.drain(..start);
        frame
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hex(text: &str) -> Vec<u8> {
        text.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    }

    #[test]
    fn frames_are_those_that_pymycobot_sends() {
        let frames = [
            (Frame::new(code::POWER_ON, &[]), "FE FE 02 10 FA"),
            (Frame::new(code::IS_POWER_ON, &[]), "FE FE 02 12 FA"),
            (Frame::new(code::SET_FRESH_MODE, &[1]), "FE FE 03 16 01 FA"),
            (Frame::new(code::GET_ANGLES, &[]), "FE FE 02 20 FA"),
            (Frame::new(code::GET_COORDS, &[]), "FE FE 02 23 FA"),
            (Frame::new(code::STOP, &[]), "FE FE 02 29 FA"),
            (Frame::new(code::GET_ERROR, &[]), "FE FE 02 07 FA"),
            (Frame::new(code::CLEAR_ERROR, &[]), "FE FE 02 08 FA"),
            (Frame::new(code::SET_PIN_MODE, &[23, 1]), "FE FE 04 60 17 01 FA"),
            (Frame::new(code::SET_WRIST_OUTPUT, &[23, 1]), "FE FE 04 61 17 01 FA"),
            (Frame::new(code::SET_BASE_OUTPUT, &[5, 0]), "FE FE 04 A0 05 00 FA"),
            (Frame::new(code::SET_END_TYPE, &[0]), "FE FE 03 89 00 FA"),
            (Frame::new(code::SET_REFERENCE_FRAME, &[0]), "FE FE 03 85 00 FA"),
            (
                Frame::send_angles(Angles([1050, -2025, 3000, -4500, 9000, -17999]), 50),
                "FE FE 0F 22 04 1A F8 17 0B B8 EE 6C 23 28 B9 B1 32 FA",
            ),
            (
                Frame::send_angles(Angles([-258, 250, 28, -28, 114, 1]), 20),
                "FE FE 0F 22 FE FE 00 FA 00 1C FF E4 00 72 00 01 14 FA",
            ),
        ];
        for (frame, bytes) in frames {
            assert_eq!(frame.to_bytes(), hex(bytes));
            assert_eq!(Frame::take(&mut hex(bytes)), Some(frame));
        }
    }

    #[test]
    fn a_reply_is_found_after_noise_and_a_byte_at_a_time() {
        let reply = "FE FE 0E 20 00 8C 00 3D FF E6 FF 3F 00 AF FF 51 FA";
        for noise in ["00", "FE", "FF FF 01 FE", "FE FE", "FE FE 0E 20 00"] {
            let (mut held, mut found) = (Vec::new(), Vec::new());
            for byte in hex(&format!("{noise} {reply}")) {
                held.push(byte);
                found.extend(Frame::take(&mut held).and_then(|frame| frame.numbers()));
            }
            assert_eq!(found, [[140, 61, -26, -193, 175, -175]], "{noise}");
        }
    }
}
