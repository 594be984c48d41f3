//! OSM XML, as the OpenStreetMap API, Overpass and JOSM write it.

use std::mem::take;

use quick_xml::events::BytesStart;

use super::osm::{Course, OsmData};
use super::tags::Tags;
use super::xml::{self, Visitor};
use super::{DOWNLOAD_AGAIN, Position, RoadMap};
use crate::{InputError, Result, text};

pub(super) fn read(content: &str) -> Result<RoadMap> {
    let mut reader = OsmReader::default();
    xml::walk(content, &mut reader)?;
    reader.data.finish("OSM XML")
}

#[derive(Default)]
struct OsmReader {
    data: OsmData,
    tags: Tags,
    course: Course,
    way_is_deleted: bool,
    /// Where the node that is being read lies.
    node: Option<Position>,
}

impl Visitor for OsmReader {
    fn open(&mut self, path: &str, element: &BytesStart) -> Result<()> {
        match path {
            "/osm/node" => {
                let [id, lat, lon, action, visible] =
                    xml::attributes(element, ["id", "lat", "lon", "action", "visible"])?;
                if !is_deleted(action, visible)
                    && let Some(position) = xml::position(lat, lon)?
                {
                    self.node = Some(position);
                    self.data.nodes.push((node_id(id)?, position));
                }
            }
            "/osm/way" => {
                let [action, visible] = xml::attributes(element, ["action", "visible"])?;
                self.way_is_deleted = is_deleted(action, visible);
            }
            "/osm/way/nd" => {
                let [id, lat, lon] = xml::attributes(element, ["ref", "lat", "lon"])?;
                self.course.positions.push(xml::position(lat, lon)?);
                if id.is_some() {
                    self.course.ids.push(node_id(id)?);
                }
            }
            "/osm/way/tag" | "/osm/node/tag" => {
                if let [Some(key), Some(value)] = xml::attributes(element, ["k", "v"])? {
                    self.tags.set(&key, &value);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, path: &str, text: &str) -> Result<()> {
        match path {
            "/osm/way" => {
                let (tags, course) = (take(&mut self.tags), take(&mut self.course));
                if self.way_is_deleted { Ok(()) } else { self.data.add_way(tags, || course) }
            }
            "/osm/node" => {
                self.data.add_point(take(&mut self.tags), self.node.take());
                Ok(())
            }
            "/osm/remark" => self.data.add_remark(text),
            // The OpenStreetMap API ends a reply in this way when it fails part way through.
            "/osm/error" => Err(InputError::new(format!(
                "the server stopped with the error {}",
                text::quoted(text)
            ))
            .with_hint(DOWNLOAD_AGAIN)),
            _ => Ok(()),
        }
    }
}

fn is_deleted(action: Option<String>, visible: Option<String>) -> bool {
    action.as_deref() == Some("delete") || visible.as_deref() == Some("false")
}

fn node_id(id: Option<String>) -> Result<i64> {
    let id = id.unwrap_or_default();
    id.trim().parse().map_err(|_| {
        InputError::new(format!("{} is not a node id", text::quoted(&id))).with_hint(DOWNLOAD_AGAIN)
    })
}
