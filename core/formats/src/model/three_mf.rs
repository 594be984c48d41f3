//! 3MF: objects in a ZIP archive, placed by components and build items.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::volumes::{Volume, Volumes};
use super::{Model, coordinate, no_faces, require_few_enough};
use crate::geometry::{Aabb, Mat3, Mesh, Vec3, bounds_of};
use crate::memory;
use crate::stl::TRIANGLE_BYTES;
use crate::{InputError, Result, stl, text};

/// The most that the model's parts may unpack to, in bytes.
const LARGEST_UNPACKED: u64 = 512 << 20;
const DEEPEST_NESTING: usize = 32;
const MAX_USES: usize = 100_000;

#[derive(Default)]
struct Document {
    unit: f64,
    objects: BTreeMap<String, Object>,
    build: Vec<Use>,
}

#[derive(Default)]
struct Object {
    mesh: Mesh,
    components: Vec<Use>,
    is_support: bool,
}

/// An object, put somewhere.
struct Use {
    /// The document that holds it, if that is another one.
    path: Option<String>,
    id: String,
    linear: Mat3,
    shift: Vec3,
}

pub fn read(bytes: &[u8]) -> Result<Model> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut documents, mut room) = (BTreeMap::new(), LARGEST_UNPACKED);
    let mut volumes = Volumes::default();
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let name = key(&String::from_utf8_lossy(entry.name_raw()));
        if name.ends_with(".model") || Volumes::is_listed_in(&name) {
            let size = entry.size();
            room = room.checked_sub(size).ok_or_else(|| {
                let limit = LARGEST_UNPACKED >> 20;
                InputError::new(format!("the model unpacks to more than the limit of {limit} MiB"))
            })?;
            memory::require("unpacking the model", 2 * size as usize)?;
            // One byte more lets the archive reach its end and test its checksum.
            let mut content = BufReader::new(entry.take(size + 1));
            if name.ends_with(".model") {
                documents.insert(name, parse(content)?);
            } else {
                let mut xml = Vec::new();
                content.read_to_end(&mut xml).map_err(damaged)?;
                volumes.read(&xml).map_err(damaged)?;
            }
        }
    }
    // Only the root document may have build items.
    let Some((path, root)) = documents.iter().find(|(_, document)| !document.build.is_empty())
    else {
        return Err(InputError::new("this archive holds no 3MF model with anything to build")
            .with_hint("if it is a ZIP of models, unpack it first"));
    };
    let mut placed = Vec::new();
    let mut waiting: Vec<_> = root
        .build
        .iter()
        .enumerate()
        .map(|(copy, item)| (path, item, Mat3::IDENTITY, Vec3::ZERO, 0, (copy, Volume::Solid)))
        .collect();
    while let Some((path, item, linear, shift, depth, (copy, volume))) = waiting.pop() {
        if depth > DEEPEST_NESTING || placed.len() + waiting.len() > MAX_USES {
            return Err(InputError::new(format!(
                "components nest more than {DEEPEST_NESTING} deep, or number more than {MAX_USES}"
            )));
        }
        let path = item.path.as_ref().unwrap_or(path);
        let object = documents.get(path).and_then(|document| document.objects.get(&item.id));
        let object = object.ok_or_else(|| {
            InputError::new(format!("object {} is used but not defined", text::quoted(&item.id)))
        })?;
        let (linear, shift) = (linear * item.linear, linear * item.shift + shift);
        waiting.extend(object.components.iter().map(|part| {
            let own = volumes.of_part(&item.id, &part.id).filter(|_| depth == 0);
            (path, part, linear, shift, depth + 1, (copy, own.unwrap_or(volume)))
        }));
        placed.push((object, linear, shift, &item.id, copy, volume));
    }
    placed.retain(|(object, ..)| !object.is_support);
    let triangles = placed.iter().map(|(object, ..)| object.mesh.triangles.len()).sum();
    require_few_enough(triangles)?;
    memory::require("this model", TRIANGLE_BYTES * triangles)?;
    let faces = |wanted: Volume| {
        let volumes = &volumes;
        placed.iter().rev().flat_map(move |&(object, linear, shift, id, copy, volume)| {
            let mirrors = linear.determinant() < 0.0;
            let wound = move |[a, b, c]: [Vec3; 3]| if mirrors { [a, c, b] } else { [a, b, c] };
            let own = object.mesh.all_corners().enumerate().filter(move |(index, _)| {
                volumes.of_triangle(id, *index).unwrap_or(volume) == wanted
            });
            own.map(move |(_, face)| (copy, wound(face).map(|at| linear * at + shift)))
        })
    };
    require_own_hollows(faces(Volume::Solid), faces(Volume::Negative))?;
    let [mesh, hollow] = [Volume::Solid, Volume::Negative]
        .map(|wanted| Mesh::from_triangles(faces(wanted).map(|(_, face)| face)));
    if !mesh
        .vertices
        .iter()
        .chain(&hollow.vertices)
        .all(|at| at.abs().cmple(Vec3::splat(stl::LARGEST_COORDINATE)).all())
    {
        return Err(InputError::new("a transform puts the model out of range"));
    }
    if mesh.triangles.is_empty() {
        Err(no_faces())
    } else {
        Ok(Model { mesh, hollow, unit: Some(root.unit) })
    }
}

/// A negative volume hollows only its own object, but all are taken from one mesh here.
fn require_own_hollows<F: Iterator<Item = (usize, [Vec3; 3])>>(solid: F, hollow: F) -> Result<()> {
    let boxes = |faces: F| {
        let mut boxes: BTreeMap<usize, Aabb> = BTreeMap::new();
        for (copy, face) in faces {
            let own = boxes.entry(copy).or_insert_with(|| bounds_of(face));
            face.into_iter().for_each(|corner| own.take_point(corner));
        }
        boxes
    };
    let hollows = boxes(hollow);
    let solids = if hollows.is_empty() { BTreeMap::new() } else { boxes(solid) };
    let meet = |a: &Aabb, b: &Aabb| a.mins.cmplt(b.maxs).all() && b.mins.cmplt(a.maxs).all();
    match hollows.iter().any(|(own, hollow)| {
        solids.iter().any(|(other, solid)| own != other && meet(hollow, solid))
    }) {
        true => Err(InputError::new("a negative volume of one object reaches into another")
            .with_hint("move them apart, or export each by itself")),
        false => Ok(()),
    }
}

fn key(path: &str) -> String {
    path.replace('\\', "/").trim_start_matches('/').to_lowercase()
}

fn damaged(error: impl std::fmt::Display) -> InputError {
    InputError::new(format!("the 3MF file is damaged: {}", text::one_line(&error.to_string())))
        .with_hint("export or download the model again")
}

fn parse(source: impl BufRead) -> Result<Document> {
    let mut reader = quick_xml::Reader::from_reader(source);
    let (mut document, mut buffer) = (Document::default(), Vec::new());
    let (mut object, mut id, mut is_whole) = (Object::default(), String::new(), false);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => match tag.local_name().as_ref() {
                b"model" => document.unit = unit(attribute(&tag, "unit")?.as_deref())?,
                b"object" => {
                    id = required(&tag, "id")?;
                    let kind = attribute(&tag, "type")?;
                    let is_support = kind.is_some_and(|kind| kind.ends_with("support"));
                    object = Object { is_support, ..Object::default() };
                }
                b"vertex" => {
                    let along = |axis| coordinate(&required(&tag, axis)?);
                    object.mesh.vertices.push(Vec3::new(along("x")?, along("y")?, along("z")?));
                }
                b"triangle" => {
                    let corner = |name| {
                        let index = required(&tag, name)?.trim().parse::<u32>().ok();
                        let known = index.filter(|&i| (i as usize) < object.mesh.vertices.len());
                        known.ok_or_else(|| damaged("a triangle names a vertex that is not there"))
                    };
                    let corners = [corner("v1")?, corner("v2")?, corner("v3")?];
                    object.mesh.triangles.push(corners);
                }
                b"component" => object.components.push(use_of(&tag)?),
                b"item" => document.build.push(use_of(&tag)?),
                _ => {}
            },
            Event::End(tag) if tag.local_name().as_ref() == b"object" => {
                document.objects.insert(std::mem::take(&mut id), std::mem::take(&mut object));
            }
            Event::End(tag) => is_whole = tag.local_name().as_ref() == b"model",
            Event::Eof if is_whole => return Ok(document),
            Event::Eof => return Err(damaged("its model ends early")),
            _ => {}
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        if attribute.key.local_name().as_ref() == name.as_bytes() {
            return Ok(Some(String::from_utf8_lossy(&attribute.value).into_owned()));
        }
    }
    Ok(None)
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| damaged(format!("an element has no {name}")))
}

fn unit(name: Option<&str>) -> Result<f64> {
    match name.unwrap_or("millimeter") {
        "micron" => Ok(0.001),
        "millimeter" => Ok(1.0),
        "centimeter" => Ok(10.0),
        "inch" => Ok(25.4),
        "foot" => Ok(304.8),
        "meter" => Ok(1000.0),
        other => Err(InputError::new(format!("{} is not a unit of 3MF", text::quoted(other)))),
    }
}

fn use_of(tag: &BytesStart) -> Result<Use> {
    let transform = attribute(tag, "transform")?;
    let words = transform.as_deref().unwrap_or("1 0 0 0 1 0 0 0 1 0 0 0").split_whitespace();
    let numbers: Vec<f64> = words.map(coordinate).collect::<Result<_>>()?;
    if numbers.len() != 12 {
        return Err(damaged("a transform does not have 12 numbers"));
    }
    Ok(Use {
        path: attribute(tag, "path")?.as_deref().map(key),
        id: required(tag, "objectid")?,
        linear: Mat3::from_cols_slice(&numbers),
        shift: Vec3::from_slice(&numbers[9..]),
    })
}
