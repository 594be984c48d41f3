//! A short stand-in for some values, by which earlier work on the same values is found again.

use super::{Convex, Pose, Shape, Solid, Vec3};

/// 128 bits of all that it has been given, the same on every run. Two that are equal by chance
/// are not to be expected, but it is no defence against someone who searches for them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u128);

/// A value that can go into a [`Fingerprint`].
pub trait Fingerprinted {
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint;
}

impl Fingerprint {
    #[inline]
    pub fn of(value: &(impl Fingerprinted + ?Sized)) -> Self {
        value.added_to(Self::default())
    }

    #[inline]
    #[must_use]
    pub fn and(self, value: &(impl Fingerprinted + ?Sized)) -> Self {
        value.added_to(self)
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        let (words, rest) = bytes.as_chunks();
        let start = Self::of(&bytes.len()).and(rest);
        words.iter().fold(start, |all, word| all.word(u64::from_le_bytes(*word)))
    }

    /// Some of its bits, which are as good as random.
    #[inline]
    pub fn dice(self) -> u32 {
        (self.word(0).0 >> 96) as u32
    }

    /// Each step can be undone, so a difference in one word is never lost.
    #[inline]
    fn word(self, word: u64) -> Self {
        const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
        let mixed = (self.0 ^ u128::from(word)).wrapping_add(ODD).wrapping_mul(ODD);
        Self(mixed ^ mixed >> 64)
    }
}

macro_rules! fingerprinted {
    ($($kind:ty => |$value:ident, $earlier:ident| $added:expr;)*) => {
        $(impl Fingerprinted for $kind {
            #[inline]
            fn added_to(&self, $earlier: Fingerprint) -> Fingerprint {
                let $value = self;
                $added
            }
        })*
    };
}

fingerprinted! {
    bool => |value, earlier| earlier.word(u64::from(*value));
    u8 => |value, earlier| earlier.word(u64::from(*value));
    u32 => |value, earlier| earlier.word(u64::from(*value));
    usize => |value, earlier| earlier.word(*value as u64);
    f32 => |value, earlier| earlier.and(&value.to_bits());
    f64 => |value, earlier| earlier.word(value.to_bits());
    Fingerprint => |value, earlier| earlier.word(value.0 as u64).word((value.0 >> 64) as u64);
    Vec3 => |value, earlier| earlier.and(&value.to_array());
    Pose => |value, earlier| earlier.and(&value.translation).and(&value.rotation.to_array());
    Solid => |value, earlier| match &value.shape {
        Shape::Convex(Convex::Cuboid { half }) => earlier.word(0).and(half),
        &Shape::Convex(Convex::Frustum { bottom, top, half_height }) => {
            earlier.word(1).and(&[bottom, top, half_height])
        }
        &Shape::Convex(Convex::Capsule { radius, half_height }) => {
            earlier.word(2).and(&[radius, half_height])
        }
        Shape::Mesh(surface) => earlier.word(3).and(&surface.fingerprint()),
    }
    .and(&value.pose);
}

impl<T: Fingerprinted, const N: usize> Fingerprinted for [T; N] {
    #[inline]
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        self.iter().fold(earlier, Fingerprint::and)
    }
}

impl<T: Fingerprinted> Fingerprinted for [T] {
    #[inline]
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        self.iter().fold(earlier.and(&self.len()), Fingerprint::and)
    }
}

impl<T: Fingerprinted> Fingerprinted for Option<T> {
    #[inline]
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        earlier.and(self.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn no_change_of_one_bit_or_two_goes_unnoticed() {
        let flipped = |bits: [usize; 2]| {
            let mut bytes = [0_u8; 27];
            bits.into_iter().for_each(|bit| bytes[bit / 8] |= 1 << (bit % 8));
            Fingerprint::of_bytes(&bytes)
        };
        let pairs = (0..216).flat_map(|first| (0..=first).map(move |second| [first, second]));
        let zeros = (0..40).map(|length| Fingerprint::of_bytes(&vec![0; length]));
        let all: BTreeSet<_> = pairs.map(flipped).chain(zeros).collect();
        assert_eq!(all.len(), 216 * 217 / 2 + 40);
    }
}
