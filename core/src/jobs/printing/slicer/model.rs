//! A model at its real size, as one mesh for a slicer.

use crate::Result;
use crate::error::require_within;
use crate::files::Files;
use crate::formats::model;
use crate::geometry::slice::Slicer;
use crate::geometry::{Mesh, Pose};

/// A model with negative volumes is cut into slabs this thick, in mm, which is less than a layer.
const SLAB: f64 = 0.05;
const MAX_SLABS: f64 = 20_000.0;

/// Reads a model, and scales it by a factor or to the length of its longest side.
pub fn read_model(files: &Files, name: &str, scale: f64, size: Option<f64>) -> Result<Mesh> {
    let model = files.parse(name, model::read)?;
    let longest = model.mesh.bounds().extents().max_element();
    let scale = size.map_or(scale * model.unit.unwrap_or(1.0), |size| size / longest);
    require_within("the scale", scale, 1e-6..=1e6)?;
    let [solid, hollow] =
        [model.mesh, model.hollow].map(|mesh| mesh.mapped(|vertex| vertex * scale));
    Ok(if hollow.triangles.is_empty() { solid } else { hollowed(&solid, &hollow) })
}

/// A slicer sees only level sections, so a stack of slabs stands for the difference of two meshes.
fn hollowed(solid: &Mesh, hollow: &Mesh) -> Mesh {
    let bounds = solid.bounds();
    let count = (bounds.extents().z / SLAB).round().clamp(1.0, MAX_SLABS);
    let height = |slab: f64| bounds.mins.z + bounds.extents().z * slab / count;
    let middles: Vec<f64> = (0..count as u32).map(|slab| height(f64::from(slab) + 0.5)).collect();
    let sections = Slicer::new(solid).without(hollow).slice(&Pose::IDENTITY, &middles);
    let (mut mesh, mut below) = (Mesh::default(), 0.0);
    for alike in sections.chunk_by(|a, b| a.region == b.region) {
        let above = below + alike.len() as f64;
        // Slabs overlap a little, so that no cut falls between two and each stays closed.
        let slab = alike[0].region.extruded(height(below), height((above + 0.02).min(count)));
        let first = mesh.vertices.len() as u32;
        mesh.triangles
            .extend(slab.triangles.iter().map(|corners| corners.map(|corner| corner + first)));
        mesh.vertices.extend(slab.vertices);
        below = above;
    }
    mesh
}
