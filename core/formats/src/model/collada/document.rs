//! The libraries of a COLLADA file, gathered in one walk through its XML.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use crate::geometry::{Mat3, Mesh, Vec3};
use crate::maps::xml::{Visitor, attributes};
use crate::model::{obj, require_few_enough};
use crate::{InputError, Result, text};

/// The most lists of indices that may be interleaved.
const MAX_INPUTS: usize = 64;

#[derive(Clone, Copy)]
pub struct Affine {
    linear: Mat3,
    shift: Vec3,
}

impl Default for Affine {
    fn default() -> Self {
        Self::linear(Mat3::IDENTITY)
    }
}

impl Affine {
    fn linear(linear: Mat3) -> Self {
        Self { linear, shift: Vec3::ZERO }
    }

    pub fn of(&self, point: Vec3) -> Vec3 {
        self.linear * point + self.shift
    }

    /// `inner` is applied first.
    pub fn then(&self, inner: &Self) -> Self {
        Self { linear: self.linear * inner.linear, shift: self.of(inner.shift) }
    }

    pub fn mirrors(&self) -> bool {
        self.linear.determinant() < 0.0
    }

    fn read(element: &str, words: &str) -> Result<Self> {
        Ok(match (element, &reals(words).collect::<Vec<_>>()[..]) {
            ("translate", &[x, y, z]) => Self { shift: Vec3::new(x, y, z), ..Self::default() },
            ("scale", &[x, y, z]) => Self::linear(Mat3::from_diagonal(Vec3::new(x, y, z))),
            ("rotate", &[x, y, z, degrees]) => {
                let turn = |axis| Self::linear(Mat3::from_axis_angle(axis, degrees.to_radians()));
                Vec3::new(x, y, z).try_normalize().map(turn).unwrap_or_default()
            }
            ("matrix", rows) if rows.len() == 16 => {
                let [x, y, z, shift] =
                    [0, 1, 2, 3].map(|at| Vec3::new(rows[at], rows[at + 4], rows[at + 8]));
                Self { linear: Mat3::from_cols(x, y, z), shift }
            }
            _ => return Err(InputError::new(format!("a <{element}> has too few or many numbers"))),
        })
    }
}

#[derive(Default)]
pub struct Node {
    pub transform: Affine,
    pub geometries: Vec<Instance>,
    pub children: Vec<usize>,
    /// The ids of other nodes that it repeats.
    pub uses: Vec<String>,
}

pub struct Instance {
    pub id: String,
    /// The material's id for each symbol of the geometry.
    pub materials: HashMap<String, String>,
}

/// The list of faces that is being read.
#[derive(Default)]
struct Faces {
    symbol: String,
    /// The source of the corners, and their place among the interleaved indices.
    corners: Option<(String, usize)>,
    inputs: usize,
    corner_counts: Vec<usize>,
    triangles: Vec<[Vec3; 3]>,
}

#[derive(Default)]
pub struct Document {
    /// By id: the faces of each material's symbol.
    pub geometries: HashMap<String, Vec<(String, Mesh)>>,
    pub nodes: Vec<Node>,
    pub named_nodes: HashMap<String, usize>,
    unit: Option<f64>,
    scene: Option<String>,
    first_scene: Option<usize>,
    colours: HashMap<String, [u8; 3]>,
    effects_of_materials: HashMap<String, String>,
    /// By id: the numbers, and how many of them make one point.
    sources: HashMap<String, (Vec<f64>, usize)>,
    positions_of_vertices: HashMap<String, String>,
    /// The ids of the open geometry, effect or material, and of its open source or vertices.
    entry: String,
    part: String,
    faces: Faces,
    triangles: usize,
    open_nodes: Vec<usize>,
}

impl Document {
    pub fn root(&self) -> Option<usize> {
        self.scene.as_ref().and_then(|id| self.named_nodes.get(id).copied()).or(self.first_scene)
    }

    pub fn to_metres(&self) -> Affine {
        Affine::linear(Mat3::IDENTITY * self.unit.unwrap_or(1.0))
    }

    pub fn colour_of(&self, material: &str) -> Option<[u8; 3]> {
        self.colours.get(self.effects_of_materials.get(material)?).copied()
    }

    fn node(&mut self) -> Option<&mut Node> {
        self.nodes.get_mut(*self.open_nodes.last()?)
    }

    fn open_node(&mut self, id: String, is_scene: bool) {
        let index = self.nodes.len();
        if let Some(parent) = self.node() {
            parent.children.push(index);
        }
        self.first_scene = self.first_scene.or(is_scene.then_some(index));
        self.nodes.push(Node::default());
        self.named_nodes.insert(id, index);
        self.open_nodes.push(index);
    }

    /// Takes in one list of indices of a `kind` of faces.
    fn add_faces(&mut self, kind: &str, words: &str) -> Result<()> {
        let Faces { corners: Some((id, offset)), inputs, corner_counts, triangles, .. } =
            &mut self.faces
        else {
            return Err(InputError::new("a list of faces has no VERTEX input"));
        };
        let id = self.positions_of_vertices.get(id).unwrap_or(id);
        let (numbers, stride) = self.sources.get(id).ok_or_else(|| missing("source", id))?;
        let corner = |word: &str| {
            let start = count(word)?.saturating_mul(*stride);
            let point = numbers.get(start..).and_then(|rest| rest.first_chunk());
            point.map(|&point| Vec3::from_array(point)).ok_or_else(|| missing("vertex", word))
        };
        let indices = words.split_ascii_whitespace().skip(*offset).step_by(*inputs);
        let corners: Vec<Vec3> = indices.map(corner).collect::<Result<_>>()?;
        let before = triangles.len();
        match kind {
            "triangles" => triangles.extend_from_slice(corners.as_chunks::<3>().0),
            "tristrips" => triangles.extend(
                corners
                    .windows(3)
                    .enumerate()
                    .map(|(at, three)| [three[at % 2], three[1 - at % 2], three[2]]),
            ),
            "trifans" => {
                triangles.extend(corners.windows(2).skip(1).map(|two| [corners[0], two[0], two[1]]))
            }
            _ => {
                let (whole, mut rest) = ([corners.len()], &corners[..]);
                for &size in if kind == "polylist" { &corner_counts[..] } else { &whole[..] } {
                    let split = rest.split_at_checked(size).filter(|_| size <= obj::MAX_CORNERS);
                    let (face, later) = split.ok_or_else(|| {
                        let most = obj::MAX_CORNERS;
                        InputError::new(format!("a face lacks corners, or has more than {most}"))
                    })?;
                    match *face {
                        [] | [_] | [_, _] => {}
                        [a, b, c] => triangles.push([a, b, c]),
                        _ => obj::fill(face.to_vec(), triangles),
                    }
                    rest = later;
                }
                corner_counts.clear();
            }
        }
        self.triangles += triangles.len() - before;
        require_few_enough(self.triangles)
    }
}

impl Visitor for Document {
    fn open(&mut self, path: &str, element: &BytesStart) -> Result<()> {
        // A reference to an id begins with `#`.
        let value = |name| -> Result<String> {
            let [value] = attributes(element, [name])?;
            Ok(value.unwrap_or_default().trim().trim_start_matches('#').to_owned())
        };
        match last_two(path) {
            (_, "unit") if path == "/collada/asset/unit" => {
                self.unit = reals(&value("meter")?).next();
            }
            (_, "geometry" | "effect" | "material") => self.entry = value("id")?,
            ("mesh", "source" | "vertices") => self.part = value("id")?,
            ("mesh", kind) if is_faces(kind) => {
                self.faces = Faces { symbol: value("material")?, ..Faces::default() };
            }
            (_, "accessor") => {
                if let Some((_, stride)) = self.sources.get_mut(&self.part) {
                    *stride = value("stride")?.parse::<usize>().unwrap_or(3).max(3);
                }
            }
            ("vertices", "input") if value("semantic")? == "POSITION" => {
                self.positions_of_vertices.insert(self.part.clone(), value("source")?);
            }
            (kind, "input") if is_faces(kind) => {
                let offset = value("offset")?.parse::<usize>().unwrap_or(0).min(MAX_INPUTS);
                self.faces.inputs = self.faces.inputs.max(offset + 1);
                if value("semantic")? == "VERTEX" {
                    self.faces.corners = Some((value("source")?, offset));
                }
            }
            (_, "instance_effect") => {
                self.effects_of_materials.insert(self.entry.clone(), value("url")?);
            }
            (_, name @ ("node" | "visual_scene")) => self.open_node(value("id")?, name != "node"),
            (_, "instance_visual_scene") => self.scene = Some(value("url")?),
            (_, name) if let Some(node) = self.node() => match name {
                "instance_node" => node.uses.push(value("url")?),
                "instance_geometry" => {
                    node.geometries.push(Instance { id: value("url")?, materials: HashMap::new() });
                }
                "instance_material" if let Some(instance) = node.geometries.last_mut() => {
                    instance.materials.insert(value("symbol")?, value("target")?);
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, path: &str, words: &str) -> Result<()> {
        match last_two(path) {
            ("source", "float_array") if path.contains("/mesh/") => {
                self.sources.insert(self.part.clone(), (reals(words).collect(), 3));
            }
            (_, "vcount") if path.contains("/mesh/") => {
                let counts = words.split_ascii_whitespace().map(count);
                self.faces.corner_counts = counts.collect::<Result<_>>()?;
            }
            // The holes of a polygon are covered over.
            (kind, "p") if is_faces(kind) || kind == "ph" => self.add_faces(kind, words)?,
            ("mesh", kind) if is_faces(kind) => {
                let Faces { symbol, triangles, .. } = std::mem::take(&mut self.faces);
                let faces = self.geometries.entry(self.entry.clone()).or_default();
                faces.push((symbol, Mesh::from_triangles(triangles)));
            }
            (_, "geometry") => {
                self.geometries.entry(self.entry.clone()).or_default();
                self.sources.clear();
            }
            ("diffuse", "color") => {
                if let [red, green, blue, ..] = reals(words).take(4).collect::<Vec<_>>()[..] {
                    let colour = [red, green, blue].map(|share| (share * 255.0).round() as u8);
                    self.colours.insert(self.entry.clone(), colour);
                }
            }
            ("node", name @ ("matrix" | "translate" | "rotate" | "scale")) => {
                if let Some(node) = self.node() {
                    node.transform = node.transform.then(&Affine::read(name, words)?);
                }
            }
            (_, "node" | "visual_scene") => self.open_nodes.truncate(self.open_nodes.len() - 1),
            _ => {}
        }
        Ok(())
    }
}

fn is_faces(name: &str) -> bool {
    matches!(name, "triangles" | "polylist" | "polygons" | "tristrips" | "trifans")
}

/// The names of an element's parent and of itself.
fn last_two(path: &str) -> (&str, &str) {
    let mut names = path.rsplit('/');
    let own = names.next().unwrap_or_default();
    (names.next().unwrap_or_default(), own)
}

/// Exporters write words such as `1.#QNAN` among normals, which are not used, so a word that is no
/// number is a fault only where it places a corner.
fn reals(words: &str) -> impl Iterator<Item = f64> {
    let real = |word: &str| word.parse::<f64>().or_else(|_| word.replace(',', ".").parse());
    words.split_ascii_whitespace().map(move |word| real(word).unwrap_or(f64::NAN))
}

fn count(word: &str) -> Result<usize> {
    word.parse().map_err(|_| InputError::new(format!("{} is not an index", text::quoted(word))))
}

pub fn missing(what: &str, id: &str) -> InputError {
    InputError::new(format!("it names the {what} {}, which is not in the file", text::quoted(id)))
}
