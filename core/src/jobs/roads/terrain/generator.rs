//! What can be told about a model from its file: which way is up, and how its ground is laid out.

use crate::formats::maps::Projection;
use crate::geometry::{Aabb, Mesh, Vec2, Vec3};
use crate::jobs::roads::network::Rectangle;
use crate::jobs::roads::settings::Roads;
use crate::jobs::roads::settings::Up;
use crate::{Finding, FindingKind, InputError, Result};

/// How two generators begin their files.
const TOUCH_TERRAIN: &[u8] = b"Binary STL Writer";
const GSI: &[u8] = b"solid 3d_data";

/// A model's floor fills its side of the box, and no wall does under an uneven rim. Failing that,
/// ground faces the sky more than it faces the horizon.
pub(super) fn up_of(mesh: &Mesh) -> Up {
    let bounds = mesh.bounds();
    let (size, near) = (bounds.extents(), bounds.extents().max_element() * 1e-6);
    let (mut at_low_side, mut inside) = (Vec3::ZERO, Vec3::ZERO);
    for [a, b, c] in mesh.all_corners() {
        let area = (b - a).cross(c - a).abs() / 2.0;
        if a.max(b).max(c).cmple(bounds.mins + near).any() {
            at_low_side += area;
        } else if !a.min(b).min(c).cmpge(bounds.maxs - near).any() {
            inside += area;
        }
    }
    let filled =
        at_low_side.cmpge(Vec3::new(size.y * size.z, size.x * size.z, size.x * size.y) * 0.995);
    let is_y = match (filled.test(1), filled.test(2)) {
        (true, true) if inside == Vec3::ZERO => size.y < size.z,
        (y, z) if y == z => inside.y > inside.z,
        (y, _) => y,
    };
    if is_y { Up::Y } else { Up::Z }
}

/// The model's projection, its corners in that where they are known, and what was assumed.
/// `in_file` is the box of the upright model before it was scaled.
pub(super) fn layout_of(
    job: &Roads,
    rectangle: &Rectangle,
    bytes: &[u8],
    mesh: &Mesh,
    in_file: &Aabb,
) -> Result<(Projection, Option<[Vec2; 2]>, Option<Finding>)> {
    let centre = rectangle.centre();
    if let Some([x, y, other_x, other_y]) = job.extent {
        let (one, other) = (Vec2::new(x, y), Vec2::new(other_x, other_y));
        let (low, high) = (one.min(other), one.max(other));
        let [ground_low, ground_high] = match &job.projection {
            Some(given) => super::layout::envelope(rectangle, &given.around(centre)),
            None => [low, high],
        };
        let overlaps = low.max(ground_low).cmplt(high.min(ground_high)).all();
        let projection = job.projection.clone().or_else(|| Projection::holding(centre, low, high));
        return projection.filter(|_| overlaps).map(|found| (found, Some([low, high]), None)).ok_or_else(|| {
            let zone = job.projection.clone().unwrap_or(Projection::Utm).around(centre);
            let [x, y] = zone.project(centre).to_array();
            InputError::new("the model's extent does not hold the rectangle").with_hint(format!(
                "--extent is WEST,SOUTH,EAST,NORTH in the units of --projection; in {zone} the rectangle's middle is {x:.3},{y:.3}"
            ))
        });
    }
    let own = [in_file.mins.truncate(), in_file.maxs.truncate()];
    // Degrees would pass for the millimetres of any model that starts at its origin.
    let is_far_out = own.iter().all(|corner| corner.length() > 10_000.0);
    if let Some(found) = Projection::holding(centre, own[0], own[1]).filter(|_| is_far_out) {
        let note = format!(
            "the model's coordinates are metres of {found}, and the roads are placed by them"
        );
        return Ok((found, Some(own), Some(Finding::note(FindingKind::Model, note))));
    }
    let floor = mesh.bounds().mins.z;
    let on_floor = |corners: &[Vec3; 3]| corners.iter().all(|corner| corner.z == floor);
    let is_touch_terrain =
        bytes.starts_with(TOUCH_TERRAIN) && mesh.all_corners().filter(on_floor).count() <= 2;
    Ok(match job.projection.clone() {
        Some(given) => (given, None, None),
        None if is_touch_terrain => {
            let message = "the model looks like TouchTerrain's, so it is taken to be the box around the rectangle in UTM. \
                           TouchTerrain pads that box, which can put the roads a millimetre or two off; give the bounds of \
                           the GeoTIFF that came with it as --extent WEST,SOUTH,EAST,NORTH, or else --projection";
            (Projection::Utm, None, Some(Finding::warning(FindingKind::Layout, message)))
        }
        None if bytes.starts_with(GSI) => {
            let note = "the model looks like a GSI download, so it is taken to be in Mercator; --projection overrides that";
            (Projection::Mercator, None, Some(Finding::note(FindingKind::Model, note)))
        }
        None => (Projection::LatLon, None, None),
    })
}
