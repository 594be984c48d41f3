//! What a slicer's project says of the volumes in its objects. Not all of them are material.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use quick_xml::events::{BytesStart, Event};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Volume {
    Solid,
    /// It is taken away from the solid.
    Negative,
    /// A modifier, or a blocker or enforcer of supports.
    Marker,
}

#[derive(Default)]
pub(super) struct Volumes {
    /// PrusaSlicer's: runs of an object's triangles.
    runs: BTreeMap<String, Vec<(RangeInclusive<usize>, Volume)>>,
    /// Those of Bambu Studio and OrcaSlicer: an object's components.
    parts: BTreeMap<(String, String), Volume>,
}

fn value(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.try_get_attribute(name).ok()??;
    Some(String::from_utf8_lossy(&found.value).into_owned())
}

fn named(kind: &str) -> Volume {
    match kind {
        "ModelPart" | "normal_part" => Volume::Solid,
        "NegativeVolume" | "negative_part" => Volume::Negative,
        _ => Volume::Marker,
    }
}

impl Volumes {
    pub fn is_listed_in(entry: &str) -> bool {
        ["metadata/slic3r_pe_model.config", "metadata/model_settings.config"].contains(&entry)
    }

    pub fn read(&mut self, xml: &[u8]) -> Result<(), quick_xml::Error> {
        let (mut reader, mut object) = (quick_xml::Reader::from_reader(xml), String::new());
        loop {
            let tag = match reader.read_event()? {
                Event::Start(tag) | Event::Empty(tag) => tag,
                Event::Eof => return Ok(()),
                _ => continue,
            };
            let text = |name| value(&tag, name).unwrap_or_default();
            match tag.local_name().as_ref() {
                b"object" => object = text("id"),
                b"part" => self.parts.extend(
                    value(&tag, "subtype").map(|kind| ((object.clone(), text("id")), named(&kind))),
                ),
                b"volume" => {
                    let run =
                        text("firstid").parse().unwrap_or(1)..=text("lastid").parse().unwrap_or(0);
                    self.runs.entry(object.clone()).or_default().push((run, Volume::Solid));
                }
                b"metadata" if text("type") == "volume" => {
                    let Some((_, volume)) =
                        self.runs.get_mut(&object).and_then(|runs| runs.last_mut())
                    else {
                        continue;
                    };
                    match (text("key").as_str(), text("value").as_str()) {
                        ("volume_type", kind) => *volume = named(kind),
                        ("modifier", "1") if *volume == Volume::Solid => *volume = Volume::Marker,
                        _ => {}
                    }
                }
                _ => {}
            }
        }
    }

    pub fn of_part(&self, object: &str, part: &str) -> Option<Volume> {
        self.parts.get(&(object.to_owned(), part.to_owned())).copied()
    }

    pub fn of_triangle(&self, object: &str, triangle: usize) -> Option<Volume> {
        let runs = self.runs.get(object)?;
        let (run, volume) = runs.get(runs.partition_point(|(run, _)| *run.end() < triangle))?;
        run.contains(&triangle).then_some(*volume)
    }
}
