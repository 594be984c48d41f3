//! From walls and their joints to the plates that are cut.

use super::super::crossing::{Slab, crossing, shadow, shadows};
use super::super::design::{by_size, label, slivers};
use super::super::settings::Sheets;
use super::super::source::FINENESS;
use super::joints::{Joint, Meetings, WIDEST_FILLET};
use super::walls::{Wall, anchored, healed};
use crate::geometry::polygon::{Corner, Fill, Polygon, Region, Ring};
use crate::geometry::{Pose, Vec3};
use crate::materials::sheet::assembly::{Assembly, Joining, Plate, TOLERANCE};

/// A wall before its joints are cut.
#[derive(Clone, Default)]
pub(super) struct Outline {
    region: Region,
    /// What is yet to be cut from it, and the surroundings of that.
    cuts: Vec<Ring>,
    surroundings: Vec<Ring>,
}

/// The plates that one sheet makes in one plane.
pub(super) struct Layer {
    pub slab: Slab,
    pub shape: Region,
    pub core: Region,
    /// The walls that it is a part of: several where a wall changes its thickness.
    pub walls: Vec<usize>,
    section: Region,
    is_laminated: bool,
}

/// Each wall as all of its section, less where it does not go on. This keeps every detail of the
/// model, and suits walls that are all alike.
pub(super) fn whole_outlines(walls: &[Wall], meetings: &Meetings) -> Vec<Outline> {
    let outline = |(index, wall): (usize, &Wall)| {
        let mut outline = Outline { region: wall.section.clone(), ..Outline::default() };
        for passage in meetings.passages.iter().filter(|p| p.wall == index && !p.goes_on) {
            outline.cuts.push(passage.strip.ring(passage.span, 1e-4));
            outline.surroundings.push(passage.strip.ring(passage.span, wall.slab.thickness / 3.0));
        }
        for other in
            walls[..index].iter().filter(|w| crossing([w.slab, wall.slab], Vec3::Z).is_none())
        {
            outline.cuts.extend(shadow(other.slab, &other.section, wall.slab).rings().cloned());
        }
        outline
    };
    walls.iter().enumerate().map(outline).collect()
}

/// Each wall as its core, what lies close to that, and its joints. Then no wall takes what another
/// needs, even where one lies within a thicker one, or a bar runs along a crossing.
pub(super) fn lean_outlines(walls: &[Wall], meetings: &Meetings) -> Vec<Outline> {
    let outline = |(index, wall): (usize, &Wall)| {
        let region = |rings: Vec<Ring>| Region::from_rings(&rings, Fill::Positive);
        let filled = region(wall.core.polygons.iter().map(|piece| piece.outline.clone()).collect());
        let near = filled.offset((WIDEST_FILLET + 0.2) * wall.slab.thickness, Corner::Sharp);
        let passages = meetings.passages.iter().filter(|passage| passage.wall == index);
        let passages = region(passages.map(|p| p.strip.ring(p.span, 1e-4)).collect());
        let joints = meetings.joints.iter().filter_map(|joint| {
            let side = joint.walls.iter().position(|&wall| wall == index)?;
            Some(joint.strips[side].ring(joint.span, 2e-4))
        });
        let others = walls[..index].iter().chain(&walls[index + 1..]);
        let theirs = shadows(others.map(|other| (other.slab, &other.core)), wall.slab);
        // The core of a wall with a chamfered neighbour reaches into their joint, and must not spoil it.
        let near = near.difference(&passages).difference(&theirs);
        let claimed =
            near.union(&region(joints.collect())).intersection(&wall.section).union(&wall.core);
        Outline { region: healed(&claimed).without_slivers(TOLERANCE), ..Outline::default() }
    };
    walls.iter().enumerate().map(outline).collect()
}

/// Cuts the joints, parts each wall into its layers, and shares out what is then left over.
pub(super) fn layers(
    walls: &[Wall],
    mut outlines: Vec<Outline>,
    joints: &[Joint],
    settings: &Sheets,
) -> Vec<Layer> {
    let sheet = |wall: &Wall| wall.slab.thickness.min(settings.thickness);
    for joint in joints {
        for (side, span) in joint.given_up(settings.finger) {
            let (wall, strip) = (joint.walls[side], joint.strips[side]);
            outlines[wall].cuts.push(strip.ring(span, 1e-4));
            outlines[wall].surroundings.push(strip.ring(span, sheet(&walls[wall]) / 3.0));
        }
    }
    let mut layers = Vec::new();
    for (index, (wall, outline)) in walls.iter().zip(outlines).enumerate() {
        let region = |rings: &[Ring]| Region::from_rings(rings, Fill::Positive);
        let shape = outline.region.difference(&region(&outline.cuts));
        // A model a little thicker than the sheet leaves a skin beside each cut.
        let skin = slivers(&shape, sheet(wall) / 4.0).intersection(&region(&outline.surroundings));
        let shape = anchored(shape.difference(&skin), &wall.core);
        for layer in layers_of(wall, index, &shape) {
            merge(&mut layers, layer);
        }
    }
    (0..layers.len()).for_each(|index| trim(index, &mut layers));
    // A second round reaches what the first has only just brought within reach.
    for index in (0..layers.len()).chain(0..layers.len()) {
        layers[index].shape = with_leftovers(index, &layers);
    }
    layers
}

fn layers_of<'a>(wall: &'a Wall, index: usize, shape: &'a Region) -> impl Iterator<Item = Layer> {
    let count = wall.layers.len().max(1);
    let thickness = wall.slab.thickness / count as f64;
    (0..count).map(move |layer| {
        let own = wall.layers.get(layer);
        let rise = Vec3::Z * thickness * (layer as f64 - (count - 1) as f64 / 2.0);
        let pose = own.map_or(wall.slab.pose, |_| wall.slab.pose * Pose::from_translation(rise));
        Layer {
            // Rounded, so that three layers of 2.9 mm are the same sheet as one.
            slab: Slab {
                pose,
                thickness: own.map_or(thickness, |_| (thickness * 1e9).round() / 1e9),
            },
            shape: shape.clone(),
            core: wall.core.clone(),
            walls: vec![index],
            section: own.map_or_else(|| wall.section.clone(), |own| own.union(&wall.section)),
            is_laminated: own.is_some(),
        }
    })
}

/// Adds a layer, as a part of one that is there already if a thicker wall goes on as a thinner one.
fn merge(layers: &mut Vec<Layer>, new: Layer) {
    let is_level = |old: &&mut Layer| {
        let relative = old.slab.pose.inv_mul(&new.slab.pose);
        (old.is_laminated || new.is_laminated)
            && (old.slab.thickness - new.slab.thickness).abs() < 1e-6
            && (relative.rotation * Vec3::Z).z.abs() > 1.0 - 1e-9
            && relative.translation.z.abs() < TOLERANCE / 2.0
    };
    let Some(old) = layers.iter_mut().find(is_level) else { return layers.push(new) };
    let joined = |ours: &Region, theirs| healed(&ours.union(&shadow(new.slab, theirs, old.slab)));
    (old.shape, old.core) = (joined(&old.shape, &new.shape), joined(&old.core, &new.core));
    old.walls.extend(new.walls);
    old.is_laminated = true;
}

/// Takes from a layer what an earlier one has too.
fn trim(index: usize, layers: &mut [Layer]) {
    let Layer { slab, shape, core, .. } = &layers[index];
    let taken = shadows(layers[..index].iter().map(|other| (other.slab, &other.shape)), *slab);
    if !shape.intersection(&taken).without_slivers(TOLERANCE).is_empty() {
        layers[index].shape =
            anchored(shape.difference(&taken).without_slivers(slab.thickness / 10.0), core);
    }
}

/// A layer's shape with whatever adjoins it that no plate has taken, such as the cube at a corner.
fn with_leftovers(index: usize, layers: &[Layer]) -> Region {
    let Layer { slab, shape, section, core, .. } = &layers[index];
    let narrowest = slab.thickness / 3.0;
    let others = layers[..index].iter().chain(&layers[index + 1..]);
    let taken: Vec<Region> = others.map(|other| shadow(other.slab, &other.shape, *slab)).collect();
    let free = section.difference(&Region::union_of(taken.iter().chain([shape])));
    let mut free = free.without_slivers(narrowest).intersection(&free).offset(1e-3, Corner::Sharp);
    // Touching at a corner alone is not enough.
    let adjoins = |piece: &Polygon| {
        let reach = Region::from(piece.clone()).offset(0.01, Corner::Sharp);
        reach.intersection(shape).area() > 0.01 * narrowest
    };
    free.polygons.retain(adjoins);
    anchored(shape.union(&free), core)
}

impl Layer {
    /// All its pieces as one plate.
    pub fn plate(&self) -> Plate {
        let plate = Plate::new("", self.shape.clone(), self.slab.pose, self.slab.thickness);
        Plate { is_laminated: self.is_laminated, ..plate }
    }
}

/// Each piece of each plane as a part with a label.
pub(super) fn assembled(planes: impl Iterator<Item = Plate>, up: Vec3) -> Assembly {
    let pieces = planes.flat_map(|mut plane| {
        let pieces = by_size(std::mem::take(&mut plane.shape).simplified(FINENESS));
        pieces.into_iter().map(move |piece| Plate { shape: piece.into(), ..plane.clone() })
    });
    let mut plates: Vec<Plate> = pieces.collect();
    // The lowest of the level plates is the one to start from.
    let height = |plate: &Plate| match plate.normal().dot(up).abs() > 0.9 {
        true => (plate.centre().dot(up) * 10.0).round() as i64,
        false => i64::MAX,
    };
    plates.sort_by_cached_key(|plate| -(plate.shape.area().round() as i64));
    if let Some(base) = (0..plates.len()).min_by_key(|&index| height(&plates[index])) {
        plates[..=base].rotate_right(1);
    }
    for (index, plate) in plates.iter_mut().enumerate() {
        plate.label = label('P', index, 0, 1);
    }
    Assembly { plates, joining: Joining::Friction, up }
}
