//! The collision bodies of a URDF's links.

use urdf_rs::{Geometry, Joint, Link, Material, Robot};

use super::{MM_PER_METRE, moves, path_to};
use crate::files::{Files, has_extension};
use crate::formats::model;
use crate::formats::model::collada::{self, Painted};
use crate::formats::text::quoted;
use crate::geometry::{Mesh, Pose, Solid, Vec3, pose_from_degrees};
use crate::model::{Body, Colour, Role};
use crate::{InputError, Result};

pub(super) const UNPAINTED: Colour = [228, 230, 232];

/// A body for each link that has a shape. `limb` is the joints from the root to the flange.
pub(super) fn of(robot: &Robot, limb: &[&Joint], files: &Files) -> Result<Vec<Body>> {
    let mut bodies = Vec::new();
    for link in &robot.links {
        for visual in &link.visual {
            // What is read is saved with the job. No verdict needs these, so they may be missing.
            if let Geometry::Mesh { filename, .. } = &visual.geometry {
                drop(files.read(&mesh_path(filename, files)));
            }
        }
        let solids = solids_of(link, files)?;
        if solids.is_empty() {
            continue;
        }
        let (frame, offset) = frame_of(robot, limb, link)?;
        let material = link.visual.iter().find_map(|visual| visual.material.as_ref());
        bodies.push(Body {
            name: link.name.replace('_', " "),
            role: Role::Link,
            frame,
            solids: solids.into_iter().map(|solid| solid.placed(&offset)).collect(),
            colour: colour_of(robot, link, material).unwrap_or(UNPAINTED),
        });
    }
    if bodies.iter().all(|body| body.frame == 0) {
        return Err(InputError::new(
            "no moving link has a <collision> or <visual> shape, so nothing could be proven",
        ));
    }
    Ok(bodies)
}

/// The mechanism's frame that carries a link, and where the link is in it.
pub(super) fn frame_of(robot: &Robot, limb: &[&Joint], link: &Link) -> Result<(usize, Pose)> {
    let (mut frame, mut offset) = (0, Pose::IDENTITY);
    for joint in path_to(robot, &link.name) {
        if !moves(joint) {
            offset *= pose_of(&joint.origin);
        } else if limb.iter().any(|other| other.name == joint.name) {
            (frame, offset) = (frame + 1, Pose::IDENTITY);
        } else {
            return Err(InputError::new(format!(
                "joint {} moves a link that is not on the way to the flange, so its place is unknown",
                quoted(&joint.name)
            ))
            .with_hint("make that joint fixed"));
        }
    }
    Ok((frame, offset))
}

/// A link with no collision shape is taken to be as solid as it looks.
fn solids_of(link: &Link, files: &Files) -> Result<Vec<Solid>> {
    let shapes: Vec<_> = if link.collision.is_empty() {
        link.visual.iter().map(|visual| (&visual.origin, &visual.geometry)).collect()
    } else {
        link.collision.iter().map(|collision| (&collision.origin, &collision.geometry)).collect()
    };
    let solid = |(origin, geometry)| {
        let solid = solid_of(geometry, files)?.placed(&pose_of(origin));
        let (centre, radius) = solid.ball();
        if solid.pose.is_finite() && radius > 0.0 && centre.length() + radius < 20.0 * MM_PER_METRE
        {
            return Ok(solid);
        }
        Err(InputError::new(format!(
            "link {} has a shape of no size, or of over 20 m",
            quoted(&link.name)
        ))
        .with_hint("URDF is in metres: a mesh in mm needs scale=\"0.001 0.001 0.001\""))
    };
    shapes.into_iter().map(solid).collect()
}

pub(super) fn solid_of(geometry: &Geometry, files: &Files) -> Result<Solid> {
    let mm = |metres: f64| metres.abs() * MM_PER_METRE;
    let end = |length: f64| Vec3::Z * mm(length) / 2.0;
    Ok(match *geometry {
        Geometry::Box { ref size } => {
            let half = Vec3::from_array(size.0.map(mm)) / 2.0;
            Solid::cuboid(-half, half)
        }
        Geometry::Cylinder { radius, length } => {
            Solid::cylinder(-end(length), end(length), mm(radius))
        }
        Geometry::Capsule { radius, length } => {
            Solid::capsule(-end(length), end(length), mm(radius))
        }
        Geometry::Sphere { radius } => Solid::capsule(Vec3::ZERO, Vec3::ZERO, mm(radius)),
        Geometry::Mesh { ref filename, ref scale } => {
            let meshes = meshes_of(filename, scale.as_ref(), files)?;
            Solid::mesh(match <[_; 1]>::try_from(meshes) {
                Ok([(mesh, _)]) => mesh,
                Err(all) => Mesh::from_triangles(all.iter().flat_map(|(own, _)| own.all_corners())),
            })
        }
    })
}

/// The shapes of a mesh file in mm, each with the colour that the file gives it.
pub(super) fn meshes_of(
    filename: &str,
    scale: Option<&urdf_rs::Vec3>,
    files: &Files,
) -> Result<Vec<(Mesh, Option<Colour>)>> {
    let scale = scale.map_or(Vec3::ONE, |scale| Vec3::from_array(scale.0));
    let is_known = ["stl", "dae", "obj"].iter().any(|known| has_extension(filename, known));
    if !is_known || !scale.is_finite() {
        return Err(InputError::new(format!(
            "the mesh {} is not an STL, DAE or OBJ file with a finite scale",
            quoted(filename)
        ))
        .with_hint("convert it to STL and name that file in the link's <collision>"));
    }
    let shapes =
        files.parse(&mesh_path(filename, files), |bytes| match has_extension(filename, "dae") {
            true => collada::read(bytes),
            false => Ok(vec![Painted { mesh: model::read(bytes)?.mesh, colour: None }]),
        })?;
    let in_mm = |shape: Painted| (shape.mesh.mapped(|at| at * scale * MM_PER_METRE), shape.colour);
    Ok(shapes.into_iter().map(in_mm).collect())
}

/// ROS writes `package://name/path`. With no ROS to ask, look for that path in the folders above.
fn mesh_path(filename: &str, files: &Files) -> String {
    let Some(packaged) = filename.strip_prefix("package://") else {
        return filename.trim_start_matches("file://").to_owned();
    };
    let inside = packaged.split_once('/').map_or(packaged, |(_, inside)| inside);
    let mut guesses =
        (0..6).flat_map(|up| [packaged, inside].map(|path| format!("{}{path}", "../".repeat(up))));
    guesses.find(|guess| files.path(guess).is_file()).unwrap_or_else(|| inside.to_owned())
}

pub(super) fn pose_of(origin: &urdf_rs::Pose) -> Pose {
    pose_from_degrees(
        origin.xyz.0.map(|metres| metres * MM_PER_METRE),
        origin.rpy.0.map(f64::to_degrees),
    )
}

/// A shape is painted by its own material, or else by the robot's material of the link's name.
pub(super) fn colour_of(robot: &Robot, link: &Link, own: Option<&Material>) -> Option<Colour> {
    let name = own.map_or(&link.name, |material| &material.name);
    let shared = robot.materials.iter().filter(|material| &material.name == name);
    let colour = own.into_iter().chain(shared).find_map(|material| material.color.as_ref())?;
    Some([0, 1, 2].map(|channel| (colour.rgba[channel] * 255.0) as u8))
}
