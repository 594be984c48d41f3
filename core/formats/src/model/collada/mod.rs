//! COLLADA (`.dae`), in which robots' makers publish what their links look like.
//!
//! Shapes and their plain colours are read, and textures and animations are not. As in ROS, the
//! file's unit counts and its `up_axis` does not.

mod document;

use self::document::{Affine, Document};
use super::{no_faces, require_few_enough};
use crate::geometry::Mesh;
use crate::maps::xml;
use crate::{InputError, Result, stl, text};

const DEEPEST_NESTING: usize = 128;
const MAX_USES: usize = 100_000;
const EXPORT_AGAIN: &str = "export the model again, as COLLADA or STL";

/// Triangles of one colour.
#[derive(Debug, Clone, PartialEq)]
pub struct Painted {
    pub mesh: Mesh,
    /// Red, green and blue, if the file gives a plain colour.
    pub colour: Option<[u8; 3]>,
}

/// The shapes of the file's scene, in metres.
pub fn read(bytes: &[u8]) -> Result<Vec<Painted>> {
    let content = text::decode_xml(bytes)?.content;
    if xml::root_name(&content).as_deref() != Some("collada") {
        return Err(InputError::new("is not a COLLADA file").with_hint(EXPORT_AGAIN));
    }
    let mut document = Document::default();
    xml::walk(&content, &mut document).map_err(|error| error.with_hint(EXPORT_AGAIN))?;
    let mut scene = Scene { document: &document, shapes: Vec::new(), uses: 0, triangles: 0 };
    scene.add(document.root().ok_or_else(no_faces)?, document.to_metres(), 0)?;
    if scene.triangles == 0 { Err(no_faces()) } else { Ok(scene.shapes) }
}

struct Scene<'a> {
    document: &'a Document,
    shapes: Vec<Painted>,
    uses: usize,
    triangles: usize,
}

impl Scene<'_> {
    fn add(&mut self, node: usize, parent: Affine, depth: usize) -> Result<()> {
        let (document, node) = (self.document, &self.document.nodes[node]);
        self.count_use(depth)?;
        let placed = parent.then(&node.transform);
        for instance in &node.geometries {
            let missing = || document::missing("geometry", &instance.id);
            for (symbol, mesh) in document.geometries.get(&instance.id).ok_or_else(missing)? {
                self.count_use(depth)?;
                self.triangles += mesh.triangles.len();
                require_few_enough(self.triangles)?;
                let mut mesh = mesh.clone().mapped(|vertex| placed.of(vertex));
                if !mesh.vertices.iter().all(|at| at.length() < stl::LARGEST_COORDINATE) {
                    return Err(InputError::new("a corner is no number, or is too far away"));
                } else if placed.mirrors() {
                    mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
                }
                let material = instance.materials.get(symbol).unwrap_or(symbol);
                self.shapes.push(Painted { mesh, colour: document.colour_of(material) });
            }
        }
        for id in &node.uses {
            let used = document.named_nodes.get(id).ok_or_else(|| document::missing("node", id))?;
            self.add(*used, placed, depth + 1)?;
        }
        node.children.iter().try_for_each(|&child| self.add(child, placed, depth + 1))
    }

    fn count_use(&mut self, depth: usize) -> Result<()> {
        self.uses += 1;
        if depth > DEEPEST_NESTING || self.uses > MAX_USES {
            return Err(InputError::new(format!(
                "its scene is past the limit of {MAX_USES} parts, nested {DEEPEST_NESTING} deep"
            )));
        }
        Ok(())
    }
}
