//! OSM PBF, in two passes: the roads first, then only the nodes that they use.

use osmpbf::{Blob, BlobDecode, BlobReader, HeaderBlock, PrimitiveBlock};
use rayon::prelude::*;

use super::osm::{Course, OsmData};
use super::tags::Tags;
use super::{DOWNLOAD_AGAIN, Position, RoadMap};
use crate::{InputError, Result, text};

/// Blocks are read this many at a time, so that a limit is met before memory runs out.
const BLOCKS_AT_ONCE: usize = 64;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0, 0]) && bytes.get(4..15) == Some(b"\x0a\x09OSMHeader")
}

pub(super) fn read(bytes: &[u8]) -> Result<RoadMap> {
    let mut data = OsmData::default();
    let mut node_frames = Vec::new();
    for batch in frames(bytes)?.chunks(BLOCKS_AT_ONCE) {
        let parts: Vec<_> = batch.par_iter().map(|frame| read_ways(frame)).collect();
        for (frame, part) in batch.iter().zip(parts) {
            let (ways, has_nodes) = part?;
            data.add_ways_of(ways)?;
            node_frames.extend(has_nodes.then_some(*frame));
        }
    }
    let wanted = data.wanted_nodes();
    data.nodes.reserve_exact(wanted.len());
    for batch in node_frames.chunks(BLOCKS_AT_ONCE) {
        let parts: Vec<_> = batch.par_iter().map(|frame| read_nodes(frame, &wanted)).collect();
        for part in parts {
            data.nodes.extend(part?);
        }
        super::require_few_points(data.nodes.len())?;
    }
    drop(wanted);
    data.finish("OSM PBF")
}

fn damaged(cause: impl ToString) -> InputError {
    let cause = text::one_line(&cause.to_string());
    InputError::new(format!("the PBF file is cut short or damaged: {cause}"))
        .with_hint(DOWNLOAD_AGAIN)
}

fn next_blob(rest: &mut &[u8]) -> Result<Blob> {
    BlobReader::new(rest).next().ok_or_else(|| damaged("it ends inside a block"))?.map_err(damaged)
}

/// The bytes of each block, still packed.
fn frames(mut rest: &[u8]) -> Result<Vec<&[u8]>> {
    let mut frames = Vec::new();
    while !rest.is_empty() {
        let start = rest;
        let blob = next_blob(&mut rest)?;
        if rest.is_empty() && matches!(blob.get_type(), osmpbf::BlobType::Unknown(_)) {
            return Err(damaged("its last block is of no known type"));
        }
        frames.push(&start[..start.len() - rest.len()]);
    }
    Ok(frames)
}

fn decode(mut frame: &[u8]) -> Result<Option<PrimitiveBlock>> {
    match next_blob(&mut frame)?.decode() {
        Ok(BlobDecode::OsmData(block)) => Ok(Some(block)),
        Ok(BlobDecode::OsmHeader(header)) => require_known_features(&header).map(|()| None),
        Ok(BlobDecode::Unknown(_)) => Ok(None),
        Err(error) => Err(damaged(error).with_hint(format!(
            "{DOWNLOAD_AGAIN}; if it is packed with LZ4 or Zstandard, rewrite it with `osmium cat`"
        ))),
    }
}

fn require_known_features(header: &HeaderBlock) -> Result<()> {
    let known = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];
    match header.required_features().iter().find(|feature| !known.contains(&feature.as_str())) {
        None => Ok(()),
        Some(feature) => Err(InputError::new(format!(
            "the PBF file needs the feature {}, which is not supported",
            text::quoted(feature)
        ))
        .with_hint("use an ordinary extract, without history")),
    }
}

/// Most of a file is buildings with no name, whose tags are not worth reading.
fn tags_of<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Tags {
    let mut tags = Tags::default();
    if pairs
        .clone()
        .any(|(key, _)| matches!(key, "highway" | "railway" | "waterway" | "natural" | "name"))
    {
        pairs.for_each(|(key, value)| tags.set(key, value));
    }
    tags
}

/// The ways and named points of one block, and whether the block holds nodes.
fn read_ways(frame: &[u8]) -> Result<(OsmData, bool)> {
    let (mut data, mut has_nodes) = (OsmData::default(), false);
    let block = decode(frame)?;
    for group in block.iter().flat_map(PrimitiveBlock::groups) {
        has_nodes |= group.nodes().next().is_some() || group.dense_nodes().next().is_some();
        for node in group.nodes() {
            data.add_point(
                tags_of(node.tags()),
                Position::from_degrees(node.lat(), node.lon()).ok(),
            );
        }
        for node in group.dense_nodes().filter(|node| node.raw_tags().len() > 0) {
            data.add_point(
                tags_of(node.tags()),
                Position::from_degrees(node.lat(), node.lon()).ok(),
            );
        }
        for way in group.ways().filter(|way| way.info().visible()) {
            data.add_way(tags_of(way.tags()), || Course {
                ids: way.refs().collect(),
                // A location that the writer did not know is stored as one off the globe.
                positions: way
                    .node_locations()
                    .map(|node| Position::from_degrees(node.lat(), node.lon()).ok())
                    .collect(),
            })?;
        }
    }
    Ok((data, has_nodes))
}

fn read_nodes(frame: &[u8], wanted: &[i64]) -> Result<Vec<(i64, Position)>> {
    let mut found = Vec::new();
    let block = decode(frame)?;
    // Ids mostly rise, so the place found for one node usually serves for the next.
    let mut at = 0;
    for group in block.iter().flat_map(PrimitiveBlock::groups) {
        let plain = group.nodes().map(|node| (node.id(), node.lat(), node.lon()));
        let dense = group.dense_nodes().map(|node| (node.id(), node.lat(), node.lon()));
        for (id, lat, lon) in plain.chain(dense) {
            if wanted.get(at).is_some_and(|&next| next < id) || (at > 0 && wanted[at - 1] >= id) {
                at = wanted.partition_point(|&other| other < id);
            }
            if wanted.get(at) == Some(&id) {
                found.push((id, Position::from_degrees(lat, lon)?));
            }
        }
    }
    Ok(found)
}
