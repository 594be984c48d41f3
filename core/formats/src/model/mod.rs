//! A solid model in STL, OBJ or 3MF, told apart by content and not by name.

pub mod collada;
mod obj;
#[cfg(test)]
mod tests;
mod three_mf;
mod volumes;

use super::{stl, text};
use crate::geometry::Mesh;
use crate::{InputError, Result};

/// Triangles in the file's own unit.
#[derive(Debug, Clone)]
pub struct Model {
    pub mesh: Mesh,
    /// A slicer's negative volumes, which are to be taken away from it.
    pub hollow: Mesh,
    /// The size of that unit in mm, if the file states it.
    pub unit: Option<f64>,
}

pub fn read(bytes: &[u8]) -> Result<Model> {
    if bytes.starts_with(b"PK\x03\x04") {
        return three_mf::read(bytes);
    }
    let mesh = match text::decode(bytes) {
        Ok(text) if obj::is_obj(&text.content) => obj::read(&text.content)?,
        _ => stl::read(bytes)?,
    };
    Ok(Model { mesh, hollow: Mesh::default(), unit: None })
}

fn coordinate(word: &str) -> Result<f64> {
    let value = text::number(word)?;
    if value.abs() > stl::LARGEST_COORDINATE {
        let limit = stl::LARGEST_COORDINATE;
        return Err(InputError::new(format!("a coordinate is beyond the limit of {limit:e}")));
    }
    Ok(value)
}

fn require_few_enough(count: usize) -> Result<()> {
    if count > stl::MAX_TRIANGLES {
        let message = format!("the model has more than {} triangles", stl::MAX_TRIANGLES);
        return Err(InputError::new(message).with_hint("export it with a coarser mesh"));
    }
    Ok(())
}

fn no_faces() -> InputError {
    InputError::new("the file holds no faces").with_hint("export the model as a mesh")
}
