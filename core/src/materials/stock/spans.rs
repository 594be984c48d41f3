//! Material along one ray, as stretches in rising order.

use crate::geometry::Vec3;

/// Material thinner than this, in mm, is rounding.
pub const SLIVER: f32 = 0.004;
/// The extent of no material.
pub const EMPTY: [f32; 2] = [f32::MAX, f32::MIN];

/// Material between two places on a ray, with the outward normal at each.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub ends: [f32; 2],
    pub normals: [Normal; 2],
}

/// A direction in three bytes. Most ends are soon cut away again, so it may instead be put off,
/// and hold the number of the cut that would tell it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Normal(u32);

impl Normal {
    const PUT_OFF: u32 = 1 << 31;

    #[inline]
    pub fn of(direction: Vec3) -> Self {
        let scaled = direction.normalize_or_zero() * 127.0;
        let [x, y, z] = scaled.to_array().map(|part| (part + 0.5_f64.copysign(part)) as i8 as u8);
        Self(u32::from_le_bytes([x, y, z, 0]))
    }

    pub fn of_cut(number: usize) -> Self {
        Self(Self::PUT_OFF | number as u32)
    }

    pub fn cut(self) -> Option<usize> {
        self.0.checked_sub(Self::PUT_OFF).map(|number| number as usize)
    }

    #[inline]
    pub fn direction(self) -> Vec3 {
        let [x, y, z, _] = self.0.to_le_bytes().map(|part| f64::from(part as i8));
        Vec3::new(x, y, z) * (1.0 / 127.0)
    }
}

#[inline]
pub fn extent(spans: &[Span]) -> [f32; 2] {
    match spans {
        [] => EMPTY,
        [only] => only.ends,
        [first, .., last] => [first.ends[0], last.ends[1]],
    }
}

/// The parts of a stretch that hold material.
#[inline]
pub fn overlaps(spans: &[Span], [low, high]: [f32; 2]) -> impl Iterator<Item = [f32; 2]> + '_ {
    let shared = spans.iter().map(move |span| shared(span.ends, [low, high]));
    shared.filter(|[low, high]| high - low > SLIVER)
}

/// No end is NaN, so plain comparisons do, and are quicker than `max` and `min`.
#[inline]
fn shared(one: [f32; 2], other: [f32; 2]) -> [f32; 2] {
    let low = if one[0] > other[0] { one[0] } else { other[0] };
    [low, if one[1] < other[1] { one[1] } else { other[1] }]
}

/// Takes a stretch away, and tells `removed` what it held. `normal` gives that of the new face at
/// its low end, which is 0, or at its high one.
#[inline]
pub fn subtract(
    spans: &mut Vec<Span>,
    [low, high]: [f32; 2],
    normal: impl Fn(usize) -> Normal,
    mut removed: impl FnMut([f32; 2]),
) {
    for index in (0..spans.len()).rev() {
        let Span { ends, normals } = spans[index];
        let gone = shared(ends, [low, high]);
        if gone[1] - gone[0] <= SLIVER {
            continue;
        }
        removed(gone);
        let below = || Span { ends: [ends[0], low], normals: [normals[0], normal(0)] };
        let above = || Span { ends: [high, ends[1]], normals: [normal(1), normals[1]] };
        match (low - ends[0] > SLIVER, ends[1] - high > SLIVER) {
            (true, true) => {
                spans[index] = below();
                spans.insert(index + 1, above());
            }
            (true, false) => spans[index] = below(),
            (false, true) => spans[index] = above(),
            (false, false) => drop(spans.remove(index)),
        }
    }
}

/// The material that is on both rays.
pub fn common<'a>(own: &'a [Span], theirs: &'a [Span]) -> impl Iterator<Item = Span> + 'a {
    let both = |own: &Span, theirs: &Span| {
        let low = if own.ends[0] > theirs.ends[0] { own } else { theirs };
        let high = if own.ends[1] < theirs.ends[1] { own } else { theirs };
        let span =
            Span { ends: [low.ends[0], high.ends[1]], normals: [low.normals[0], high.normals[1]] };
        (span.ends[1] - span.ends[0] > SLIVER).then_some(span)
    };
    own.iter().flat_map(move |own| theirs.iter().filter_map(move |theirs| both(own, theirs)))
}

/// Fills `spans` from the places at which a ray along `axis` crosses a surface, in rising order
/// and each with its normal. Says whether the ray comes out again.
///
/// Counting entries against exits joins shells that overlap. Where faces point both ways they do
/// not add up, and every second crossing is taken as an exit.
pub fn between_crossings(hits: &[(f32, Vec3)], axis: usize, spans: &mut Vec<Span>) -> bool {
    let sense = |normal: Vec3| if normal[axis] < 0.0 { 1 } else { -1 };
    let adds_up = hits.iter().map(|hit| sense(hit.1)).sum::<i32>() == 0;
    let mut depth = 0;
    for &(at, normal) in hits {
        let was_outside = depth == 0;
        depth = if adds_up { depth + sense(normal) } else { 1 - depth };
        let entering = normal * f64::from(sense(normal));
        if was_outside && spans.last().is_none_or(|last| at - last.ends[1] > SLIVER) {
            spans.push(Span { ends: [at; 2], normals: [Normal::of(entering); 2] });
        } else if let (0, Some(open)) = (depth, spans.last_mut()) {
            (open.ends[1], open.normals[1]) = (at, Normal::of(-entering));
        }
    }
    depth == 0
}
