//! Heatshrink: LZSS in a stream of bits, highest first.

/// The bits that hold the length of a repeat.
const LENGTH_BITS: usize = 4;

/// Exactly `size` bytes, or `None` if the data ends early.
pub(super) fn expand(data: &[u8], window_bits: usize, size: usize) -> Option<Vec<u8>> {
    let (mut bytes, mut held, mut count) = (data.iter(), 0_usize, 0);
    let mut take = |bits: usize| {
        while count < bits {
            (held, count) = (held << 8 | usize::from(*bytes.next()?), count + 8);
        }
        count -= bits;
        let value = held >> count;
        held &= (1 << count) - 1;
        Some(value)
    };
    let mut out = Vec::new();
    while out.len() < size {
        if take(1)? == 1 {
            out.push(take(8)? as u8);
            continue;
        }
        let back = take(window_bits)? + 1;
        for _ in 0..=take(LENGTH_BITS)? {
            // The window starts full of zeros.
            out.push(out.len().checked_sub(back).map_or(0, |from| out[from]));
        }
    }
    (out.len() == size).then_some(out)
}
