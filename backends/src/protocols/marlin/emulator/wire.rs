//! One direction of a serial line: bytes take time, and lines may be lost or spoiled.

use std::collections::VecDeque;

/// The delay of a USB adapter each way, in seconds.
const LATENCY: f64 = 0.001;
const LONGEST_LINE: usize = 4096;

pub(super) struct Wire {
    seconds_a_byte: f64,
    free_at: f64,
    partial: Vec<u8>,
    /// Whole lines, and when each arrives.
    lines: VecDeque<(f64, Vec<u8>)>,
    /// The share of lines that are lost or have a bit flipped.
    pub noise: f64,
    pub seed: u64,
}

impl Wire {
    pub fn new(baud: u32) -> Self {
        let (partial, lines) = (Vec::new(), VecDeque::new());
        Self {
            seconds_a_byte: 10.0 / f64::from(baud),
            free_at: 0.0,
            partial,
            lines,
            noise: 0.0,
            seed: 0,
        }
    }

    /// SplitMix64, from 0 up to 1.
    fn random(&mut self) -> f64 {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.seed ^ self.seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn put(&mut self, bytes: &[u8], now: f64) {
        for part in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            self.free_at = self.free_at.max(now) + part.len() as f64 * self.seconds_a_byte;
            self.partial.extend_from_slice(part);
            if !matches!(part.last(), Some(b'\n' | b'\r')) && self.partial.len() < LONGEST_LINE {
                continue;
            }
            let mut line = std::mem::take(&mut self.partial);
            if self.noise > 0.0 && self.random() < self.noise {
                if self.random() < 0.5 {
                    continue;
                }
                let byte = (self.random() * (line.len() - 1) as f64) as usize;
                line[byte] ^= 1 << (self.random() * 7.0) as u8;
            }
            self.lines.push_back((self.free_at + LATENCY, line));
        }
    }

    pub fn next_arrival(&self) -> f64 {
        self.lines.front().map_or(f64::INFINITY, |(time, _)| *time)
    }

    pub fn take(&mut self, now: f64) -> Option<Vec<u8>> {
        self.lines.pop_front_if(|(time, _)| *time <= now).map(|(_, line)| line)
    }
}
