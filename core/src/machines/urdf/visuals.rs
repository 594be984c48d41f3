//! What a URDF's links look like. No verdict rests on it.

use super::Arm;
use super::bodies::{UNPAINTED, colour_of, frame_of, meshes_of, pose_of, solid_of};
use crate::Result;
use crate::files::Files;
use crate::geometry::{Mesh, Pose};
use crate::model::Colour;

/// A piece of a link as it is drawn.
#[derive(Debug, Clone)]
pub struct Visual {
    /// The mechanism's frame that carries it, and that its mesh is given in.
    pub frame: usize,
    pub mesh: Mesh,
    pub colour: Colour,
}

impl Arm {
    /// The `<visual>` shapes of the links. `files` are those beside the URDF.
    pub fn visuals(&self, files: &Files) -> Result<Vec<Visual>> {
        let (limb, mut visuals) = (super::path_to(&self.robot, &self.flange), Vec::new());
        for link in self.robot.links.iter().filter(|link| !link.visual.is_empty()) {
            let (frame, offset) = frame_of(&self.robot, &limb, link)?;
            for visual in &link.visual {
                let pose: Pose = offset * pose_of(&visual.origin);
                let paint = colour_of(&self.robot, link, visual.material.as_ref());
                let shapes = match &visual.geometry {
                    urdf_rs::Geometry::Mesh { filename, scale } => {
                        meshes_of(filename, scale.as_ref(), files)?
                    }
                    other => vec![(solid_of(other, files)?.to_mesh(), None)],
                };
                visuals.extend(shapes.into_iter().map(|(mesh, own)| Visual {
                    frame,
                    mesh: mesh.placed(&pose),
                    colour: own.or(paint).unwrap_or(UNPAINTED),
                }));
            }
        }
        Ok(visuals)
    }
}
