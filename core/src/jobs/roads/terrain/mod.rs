//! The model that the roads are drawn on, from an STL file or from elevation.
//!
//! Plans are made in the model's upright frame: that of its file in mm, turned so that Z is up.

mod emboss;
mod generator;
mod layout;
mod mend;
mod patch;
mod relief;
mod voids;

use std::sync::Arc;

pub(super) use self::emboss::Ridge;
pub(super) use self::layout::Layout;
use super::network::Rectangle;
use super::settings::{Heights, Roads, Up};
use crate::files::Files;
use crate::formats::maps::{Projection, elevation};
use crate::formats::stl;
use crate::geometry::{Mesh, Pose, Rotation, Surface, Vec2, Vec3, degrees_of};
use crate::jobs::Place;
use crate::model::OutputFile;
use crate::{Finding, FindingKind, InputError, Result};

/// What a model that is made from elevation, or embossed, is saved as.
pub const TERRAIN_FILE: &str = "terrain.stl";

pub(super) struct Terrain {
    pub surface: Arc<Surface>,
    /// Where the ground of the rectangle lies on it, if there is a rectangle.
    pub layout: Option<Layout>,
    /// Whether it was made from elevation or embossed, and so has still to be printed.
    pub is_made: bool,
    pub findings: Vec<Finding>,
    up: Up,
}

impl Terrain {
    pub fn read(job: &Roads, files: &Files, name: &str) -> Result<Self> {
        let rectangle = job.bbox.map(Rectangle::from_corners).transpose()?;
        let height_unit =
            job.heights.map(|unit| if unit == Heights::Feet { elevation::FOOT } else { 1.0 });
        let stated = elevation::Stated { height_unit, projection: job.projection.clone() };
        files.parse(name, |bytes| match elevation::recognises(name, bytes) {
            true => Self::from_elevation(job, rectangle, elevation::read_as(name, bytes, &stated)?),
            false => Self::from_model(job, rectangle, bytes),
        })
    }

    fn from_elevation(
        job: &Roads,
        rectangle: Option<Rectangle>,
        grids: Vec<elevation::Grid>,
    ) -> Result<Self> {
        let rectangle = rectangle.ok_or_else(|| {
            InputError::new("a model is made of a rectangle of the elevation")
                .with_hint("give `bbox`")
        })?;
        if job.scale != 1.0 || job.up.is_some() || job.extent.is_some() {
            return Err(InputError::new("--scale, --up and --extent describe a finished model")
                .with_hint("for elevation, give --size, --exaggeration and --base"));
        }
        let (mesh, findings) = relief::model(job, &rectangle, &grids)?;
        let layout = Layout::new(rectangle, Projection::LatLon, None, &mesh.bounds());
        let surface = Arc::new(Surface::new(mesh));
        Ok(Self { surface, layout: Some(layout), is_made: true, findings, up: Up::Z })
    }

    fn from_model(job: &Roads, rectangle: Option<Rectangle>, bytes: &[u8]) -> Result<Self> {
        let usual = Roads::default();
        if (job.exaggeration, job.base) != (usual.exaggeration, usual.base) {
            return Err(InputError::new(
                "--exaggeration and --base cannot change a finished model",
            )
            .with_hint("leave them out, or name an elevation file as the terrain"));
        }
        let (mut mesh, mut findings) = (stl::read(bytes)?, Vec::new());
        let up = job.up.unwrap_or_else(|| generator::up_of(&mesh));
        if up == Up::Y {
            mesh = mesh.mapped(|vertex| Vec3::new(vertex.x, -vertex.z, vertex.y));
            findings.extend(job.up.is_none().then(|| {
                Finding::note(
                    FindingKind::Model,
                    "the model is taken to have Y up and south along +Z; --up z overrides that",
                )
            }));
        }
        let in_file = mesh.bounds();
        let scale =
            job.size.map_or(job.scale, |size| size / in_file.extents().truncate().max_element());
        let mut mesh = mesh.mapped(|vertex| vertex * scale);
        require_millimetres(&mesh)?;
        let layout = rectangle.map(|rectangle| {
            let (projection, extent, found) =
                generator::layout_of(job, &rectangle, bytes, &mesh, &in_file)?;
            let layout = Layout::new(rectangle, projection, extent, &mesh.bounds());
            findings.extend(found.into_iter().chain(layout.misfit()));
            Ok::<_, InputError>(layout)
        });
        let layout = layout.transpose()?;
        findings.extend(mend::mend(&mut mesh));
        Ok(Self { surface: Arc::new(Surface::new(mesh)), layout, is_made: false, findings, up })
    }

    /// The model as it is to be printed, upright.
    pub fn file(&self) -> OutputFile {
        OutputFile::new(TERRAIN_FILE, stl::write(self.surface.mesh()))
    }

    /// Raises lines on the model, which then has to be printed anew.
    pub fn emboss(&mut self, ridges: Vec<Ridge>) {
        self.surface = Arc::new(Surface::new(emboss::embossed(&self.surface, ridges)));
        self.is_made = true;
    }

    /// From the frame of the file to the upright frame.
    pub fn upright(&self) -> Rotation {
        match self.up {
            Up::Y => Rotation::from_rotation_x(std::f64::consts::FRAC_PI_2),
            Up::Z => Rotation::IDENTITY,
        }
    }

    /// The place of the upright frame, from that of the file's. A place that would leave the model
    /// lying on its side is taken to be meant for the upright model already.
    pub fn upright_place(&self, place: Place) -> Place {
        let upright = place.pose() * self.upright().inverse();
        if self.up == Up::Y && (upright.rotation * Vec3::Z).z > 0.7 {
            place_of(&upright)
        } else {
            place
        }
    }

    /// The place of the file's frame, from that of the upright one.
    pub fn file_place(&self, upright: Place) -> Place {
        if self.up == Up::Y { place_of(&(upright.pose() * self.upright())) } else { upright }
    }

    /// The south-western corner, from which people measure.
    pub fn corner(&self) -> Vec2 {
        self.surface.bounds().mins.truncate()
    }

    pub fn size(&self) -> Vec2 {
        self.surface.bounds().extents().truncate()
    }

    /// The point of the model's top over `place`.
    pub fn point_at(&self, place: Vec2) -> Option<Vec3> {
        top_of(&self.surface, place)
    }

    /// A place as someone would find it with a ruler.
    pub fn in_words(&self, place: Vec2) -> String {
        let [east, north] = (place - self.corner()).to_array();
        format!("{east:.0} mm from the west edge and {north:.0} mm from the south edge")
    }
}

/// The point of a model's top over `place`.
pub(super) fn top_of(surface: &Surface, place: Vec2) -> Option<Vec3> {
    // Through a hole in the top, a vertical line meets the inside of the floor.
    let top = surface.top_at(place)?;
    (top.faces_up || top.height > surface.bounds().mins.z + 1e-6).then(|| place.extend(top.height))
}

pub(super) fn place_of(pose: &Pose) -> Place {
    let tidy = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    Place { at: pose.translation.to_array().map(tidy), turn: degrees_of(pose.rotation).map(tidy) }
}

fn require_millimetres(mesh: &Mesh) -> Result<()> {
    let [x, y, z] = mesh.bounds().extents().to_array();
    if (10.0..=2000.0).contains(&x.max(y)) && x.min(y) >= 1.0 && z <= 2000.0 {
        return Ok(());
    }
    Err(InputError::new(format!(
        "the model measures {x:.3} by {y:.3} by {z:.3}, which cannot be mm"
    ))
    .with_hint("give the longer side of the print with --size, or --scale 25.4 for inches"))
}
