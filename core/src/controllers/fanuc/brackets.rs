//! Six numbers in a scene, as `Joints(1, …, 6)` or `Joints((1, …, 6))`. Stored scenes have both.

use std::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

pub(super) fn six<'de, D: Deserializer<'de>>(from: D) -> Result<[f64; 6], D::Error> {
    from.deserialize_tuple(6, Six)
}

struct Six;

#[derive(Deserialize)]
#[serde(untagged, expecting = "a number, or six in brackets")]
enum Item {
    One(f64),
    All([f64; 6]),
}

impl<'de> Visitor<'de> for Six {
    type Value = [f64; 6];

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("six numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<[f64; 6], A::Error> {
        let mut numbers = Vec::new();
        while let Some(item) = items.next_element()? {
            match item {
                Item::One(number) => numbers.push(number),
                Item::All(all) => numbers.extend(all),
            }
        }
        numbers.as_slice().try_into().map_err(|_| Error::invalid_length(numbers.len(), &self))
    }
}
