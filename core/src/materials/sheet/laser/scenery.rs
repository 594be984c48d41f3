//! The cutting, and then the parts moving into place in order.

use std::sync::Arc;

use super::burning::{Burn, Burning, Product, Wanted};
use crate::controllers::gcode::table::Steps;
use crate::geometry::polygon::Rect;
use crate::geometry::slice::frame_along;
use crate::geometry::{Mesh, Pose, Solid, Vec2, Vec3, bounds_of};
use crate::materials::sheet::assembly::{Assembly, Plate};
use crate::model::scenery::{Changing, Part, Piece, Scenery, Trail};
use crate::model::{Cell, Colour, Motion};

const SHEET: Colour = [196, 164, 118];
const PART: [Colour; 2] = [[236, 206, 152], [222, 178, 116]];
const CUT: Colour = [60, 24, 12];
const ENGRAVED: Colour = [40, 90, 190];
/// How far lines, and parts that are still in their sheet, are drawn above it, in mm.
const LINE_RISE: f64 = 0.6;
const PART_RISE: f64 = 0.3;
/// The assembly takes this share of the cutting's time, so that one playback speed suits both.
const ASSEMBLY_SHARE: f64 = 0.5;

impl Burning {
    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion, steps: &Steps) -> Scenery {
        let thickness = self.thickness;
        let burns = self.burns(cell, steps);
        let mut by_file: Vec<Vec<Burn>> =
            burns.files.iter().map(|file| burns.of(file.clone()).collect()).collect();
        let end_of = |file: usize| {
            let waypoints =
                motion.waypoints().iter().take_while(|waypoint| usize::from(waypoint.file) <= file);
            waypoints.last().map_or(0.0, |waypoint| waypoint.time)
        };
        let ends: Vec<f64> = (0..by_file.len()).map(end_of).collect();
        let last = by_file.pop().unwrap_or_default();
        let trail = |label: &str, colour, width, is_through: bool| {
            let pieces = pieces(last.iter().filter(|burn| burn.is_through == is_through), motion);
            Trail { label: label.to_owned(), colour, width, pieces }
        };
        let mesh = Solid::cuboid(Vec3::NEG_Z * thickness, self.sheet.extend(0.0)).to_mesh();
        let mut scenery = Scenery {
            trails: vec![trail("engraved", ENGRAVED, 0.5, false), trail("cut", CUT, 0.9, true)],
            parts: vec![Part { mesh, colour: SHEET, poses: vec![(0.0, Pose::IDENTITY)] }],
            ..Scenery::default()
        };
        if !by_file.is_empty() {
            scenery.changing.push(earlier_sheets(&by_file, ends.clone(), motion));
        }
        if let Some(wanted @ Wanted { product: Some(product), .. }) = &self.wanted {
            add_parts(&mut scenery, self, wanted, product, &ends);
        }
        scenery
    }
}

fn pieces<'a>(burns: impl Iterator<Item = &'a Burn>, motion: &Motion) -> Vec<Piece> {
    burns.flat_map(|burn| burn.trace.pieces(LINE_RISE, motion)).collect()
}

/// A trail stays for ever, so the lines of a sheet that is later taken away are ribbons.
fn earlier_sheets(by_file: &[Vec<Burn>], ends: Vec<f64>, motion: &Motion) -> Changing {
    let sheets: Vec<Vec<Piece>> =
        by_file.iter().map(|burns| pieces(burns.iter(), motion)).collect();
    let mesh_at = move |time: f64| {
        let on_bed = sheets.get(ends.partition_point(|&end| end <= time)).into_iter().flatten();
        Mesh::from_triangles(on_bed.take_while(|piece| f64::from(piece.time) <= time).flat_map(
            |piece| {
                let [from, to] = [piece.from, piece.to].map(|end| Vec3::from(end.map(f64::from)));
                let side = Vec3::Z.cross(to - from).normalize_or_zero() * 0.45;
                [[from - side, to - side, to + side], [from - side, to + side, from + side]]
            },
        ))
    };
    Changing { colour: CUT, mesh_at: Arc::new(mesh_at) }
}

fn add_parts(
    scenery: &mut Scenery,
    burning: &Burning,
    wanted: &Wanted,
    product: &Product,
    ends: &[f64],
) {
    let cutting = ends.last().copied().unwrap_or(0.0);
    let steps = product.steps.get().map_or(&[][..], Vec::as_slice);
    let (stand, size) = stand(burning, wanted, &product.assembly);
    let each = (cutting * ASSEMBLY_SHARE / steps.len().max(1) as f64).max(1.0);
    scenery.end_time = cutting + each * steps.len() as f64;
    for (index, part) in product.parts.iter().enumerate() {
        let thickness = part.plate.thickness;
        let file = wanted.file_of(part).filter(|&file| file < ends.len());
        // The parts of a sheet that is off the bed wait on a pile behind it.
        let shift = match file {
            Some(file) if file + 1 == ends.len() => Vec3::Z * (PART_RISE - thickness / 2.0),
            _ => Vec3::new(0.0, burning.table.travel[1] + 200.0, thickness * part.sheet as f64),
        };
        let waiting = Pose::from_translation(shift) * part.on_sheet;
        let mut poses = vec![(file.map_or(0.0, |file| ends[file]), waiting)];
        if let Some(rank) = steps.iter().position(|step| step.part == index) {
            let (start, home) = (cutting + each * rank as f64, stand * part.plate.pose);
            let lifted = Pose::from_translation(Vec3::Z * size.z) * waiting;
            let lined_up = Pose::from_translation(
                stand.rotation * steps[rank].from * size.max_element() * 0.6,
            ) * home;
            let moves = [(0.0, waiting), (0.15, lifted), (0.55, lined_up), (0.95, home)];
            poses.extend(moves.map(|(share, pose)| (start + each * share, pose)));
        }
        let mesh = part.plate.shape.extruded(-thickness / 2.0, thickness / 2.0);
        scenery.parts.push(Part { mesh, colour: PART[index % 2], poses });
    }
}

/// Where the thing is built, upright on the bed beside the cuts if there is room; and its size.
fn stand(burning: &Burning, wanted: &Wanted, assembly: &Assembly) -> (Pose, Vec3) {
    let upright = frame_along(assembly.up).inverse();
    let corners = assembly.plates.iter().flat_map(Plate::corners);
    let bounds = bounds_of(corners.map(|corner| upright.transform_point(corner)));
    let cuts = wanted.sheet_of_file.last().and_then(|&sheet| wanted.sheets.get(sheet));
    let used =
        Rect::around(cuts.into_iter().flat_map(|sheet| sheet.cuts.iter().flatten().copied()));
    let (size, bed) = (bounds.extents(), Vec2::from(burning.table.travel));
    let beside = (used.max.x + 60.0 + size.x / 2.0).max(200.0 + size.x / 2.0);
    let place =
        Vec2::new(beside, used.centre().y.max(size.y / 2.0)).min(bed - size.truncate() / 2.0);
    let foot = bounds.center().with_z(bounds.mins.z);
    (Pose::from_translation(place.extend(LINE_RISE) - foot) * upright, size)
}
