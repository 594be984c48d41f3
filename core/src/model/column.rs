//! A long list of numbers in few bits each, with nothing lost.
//!
//! Neighbouring moves differ little, so each block keeps its least value once and the rest as
//! differences from it. Any value can be read without unpacking the others.

use std::ops::Range;

/// The values in a block. More of them share a header, and fewer lie closer together.
pub const BLOCK: usize = 512;
/// Programs write their numbers with a few decimals, and so as whole numbers over one of these.
const DIVISORS: [f64; 7] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
/// Adding this leaves a number's nearest integer in the low bits of the sum.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// What a [`Column`] can hold.
pub trait Packable: Copy + Default + PartialOrd {
    /// Fills `integers` with one for each value, and gives the divisor that unpacks them.
    fn pack(values: &[Self], integers: &mut [i64]) -> f64;
    fn unpack(integer: i64, divisor: f64) -> Self;
}

impl Packable for i64 {
    fn pack(values: &[Self], integers: &mut [i64]) -> f64 {
        integers.copy_from_slice(values);
        1.0
    }

    #[inline(always)]
    fn unpack(integer: i64, _: f64) -> Self {
        integer
    }
}

impl Packable for f64 {
    /// Where no divisor gives every value back exactly, it is zero, and the integers are their bits.
    fn pack(values: &[Self], integers: &mut [i64]) -> f64 {
        let mut fits = |divisor: f64| {
            values.iter().zip(&mut *integers).all(|(value, integer)| {
                let sum = value * divisor + ROUNDER;
                *integer = sum.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
                Self::unpack(*integer, divisor).to_bits() == value.to_bits()
            })
        };
        DIVISORS.into_iter().find(|&divisor| fits(divisor)).unwrap_or_else(|| {
            for (integer, value) in integers.iter_mut().zip(values) {
                *integer = value.to_bits() as i64;
            }
            0.0
        })
    }

    #[inline(always)]
    fn unpack(integer: i64, divisor: f64) -> Self {
        if divisor == 0.0 { Self::from_bits(integer as u64) } else { integer as f64 / divisor }
    }
}

#[derive(Debug, Clone, PartialEq)]
struct Block<T> {
    /// `width` bits for each value, and room to read eight bytes at the last.
    bits: Box<[u8]>,
    width: u8,
    mask: u64,
    /// The low bits that are zero in every difference.
    shift: u8,
    least: i64,
    divisor: f64,
    bounds: [T; 2],
}

impl<T: Packable> Block<T> {
    fn of(values: &[T]) -> Self {
        let mut integers = [0; BLOCK];
        let divisor = T::pack(values, &mut integers);
        let [least, most] = integers.into_iter().fold([integers[0]; 2], widened);
        let difference = |integer: i64| integer.wrapping_sub(least) as u64;
        let used = integers.into_iter().fold(0, |used, integer| used | difference(integer));
        let shift = used.trailing_zeros() % 64;
        // A value must lie within eight bytes, wherever in a byte it starts.
        let width = match 64 - (difference(most) >> shift).leading_zeros() as usize {
            57.. => 64,
            width => width,
        };
        let mut bits = vec![0; if width == 0 { 0 } else { BLOCK / 8 * width + 8 }];
        let (mut word, mut filled, mut at) = (0_u64, 0, 0);
        for &integer in integers.iter().filter(|_| width > 0) {
            word |= difference(integer) >> shift << filled;
            bits[at..at + 8].copy_from_slice(&word.to_le_bytes());
            let whole = (filled + width) / 8;
            word = word.unbounded_shr(8 * whole as u32);
            (filled, at) = ((filled + width) % 8, at + whole);
        }
        let bounds = match divisor {
            0.0 => values.iter().copied().fold([values[0]; 2], widened),
            _ => [least, most].map(|integer| T::unpack(integer, divisor)),
        };
        let mask = u64::MAX.unbounded_shr(64 - width as u32);
        let (width, shift) = (width as u8, shift as u8);
        Self { bits: bits.into(), width, mask, shift, least, divisor, bounds }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> T {
        let bit = index * usize::from(self.width);
        let bytes = self.bits.get(bit / 8..bit / 8 + 8).and_then(<[u8]>::first_chunk);
        let word = bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let difference = ((word >> (bit % 8)) & self.mask).wrapping_shl(self.shift.into());
        T::unpack(self.least.wrapping_add(difference as i64), self.divisor)
    }
}

#[inline]
fn widened<T: Packable>([low, high]: [T; 2], value: T) -> [T; 2] {
    [if value < low { value } else { low }, if value > high { value } else { high }]
}

/// A list that only grows.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Column<T> {
    blocks: Vec<Block<T>>,
    /// The values after the last whole block.
    open: Vec<T>,
}

impl<T: Packable> Column<T> {
    #[inline]
    pub fn push(&mut self, value: T) {
        self.open.push(value);
        if self.open.len() == BLOCK {
            self.close_block();
        }
    }

    #[cold]
    fn close_block(&mut self) {
        self.blocks.push(Block::of(&self.open));
        self.open.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK + self.open.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at `index`, which is less than [`Self::len`]. This cannot panic, so a field of a
    /// row that is not used is not read.
    #[inline(always)]
    pub fn get(&self, index: usize) -> T {
        debug_assert!(index < self.len());
        match self.blocks.get(index / BLOCK) {
            Some(block) => block.get(index % BLOCK),
            None => self.open.get(index % BLOCK).copied().unwrap_or_default(),
        }
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The least and the greatest in a range that is not empty. Whole blocks are not read.
    pub fn bounds(&self, range: Range<usize>) -> [T; 2] {
        let first = [self.get(range.start); 2];
        by_block(range).fold(first, |bounds, part| match part.len() {
            BLOCK => self.blocks[part.start / BLOCK].bounds.into_iter().fold(bounds, widened),
            _ => part.map(|index| self.get(index)).fold(bounds, widened),
        })
    }
}

/// A range, cut where the blocks of a [`Column`] meet.
pub fn by_block(range: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    let Range { start, end } = range;
    let part = move |block: usize| start.max(block * BLOCK)..end.min((block + 1) * BLOCK);
    (start / BLOCK..end.div_ceil(BLOCK)).map(part).filter(|part| !part.is_empty())
}

/// The first index below `count` that is not `is_before`, where all that are come first.
#[inline]
pub fn partition_point(count: usize, mut is_before: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn column<T: Packable>(values: &[T]) -> Column<T> {
        let mut column = Column::default();
        values.iter().for_each(|&value| column.push(value));
        column
    }

    #[test]
    fn coordinates_take_two_bytes_and_a_constant_none() {
        let along: Vec<f64> = (0..BLOCK).map(|n| (100_001 + 77 * n) as f64 / 1e3).collect();
        assert_eq!(column(&along).blocks[0].width, 16);
        assert!(column(&[0.1 + 0.2; BLOCK]).blocks[0].bits.is_empty());
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_value_comes_back_bit_for_bit(
            seeds in prop::collection::vec(any::<i64>(), 1..40),
            (dropped, decimals, odd) in (0..64_u32, 0..9_i32, 0..12_usize),
            (start, length) in (0..BLOCK, 1..2 * BLOCK),
        ) {
            let integers: Vec<i64> =
                seeds.iter().cycle().take(3 * BLOCK + 7).map(|seed| seed >> dropped).collect();
            prop_assert!(column(&integers).iter().eq(integers.iter().copied()));

            let mut reals: Vec<f64> =
                integers.iter().map(|&integer| integer as f64 / 10_f64.powi(decimals)).collect();
            let own = &reals[start..start + length];
            let bounds = [f64::min, f64::max].map(|pick| own.iter().copied().fold(own[0], pick));
            prop_assert_eq!(column(&reals).bounds(start..start + length), bounds);

            let oddities = [-0.0, f64::NAN, f64::INFINITY, f64::MIN, 5e-324, 1e17];
            reals[start] = oddities.get(odd).copied().unwrap_or(reals[start]);
            let packed = column(&reals);
            prop_assert!(packed.iter().map(f64::to_bits).eq(reals.iter().map(|real| real.to_bits())));
        }
    }
}
