//! The meshes of one job, made off the window's thread.

use std::ops::Range;

use bevy::asset::RenderAssetUsages;
use bevy::color::{Color, ColorToComponents};
use bevy::mesh::{Mesh, PrimitiveTopology};
use proveout_core::controllers::Controller;
use proveout_core::geometry::{self, Solid, Vec3, bounds_of};
use proveout_core::materials::Material;
use proveout_core::model::scenery::{Scenery, Shaded};
use proveout_core::model::{Body, Colour, Zone};
use proveout_core::scene::JobSettings;
use proveout_core::verify::Outcome;

use super::paths::{paths, reach};
use super::trail;
use crate::shapes::{self, Kit, Linkage, Owner, Paint, Sheen, Shell};
use crate::workshop::extents;

const PLAIN: Paint = Paint([u8::MAX; 3], Sheen::Gloss);

pub struct Looks {
    /// What the machine looks like.
    pub shells: Vec<Modelled>,
    /// For each of its bodies: what is proven, and the room that it keeps around itself.
    pub bodies: Vec<[Mesh; 2]>,
    pub obstacles: Vec<Mesh>,
    pub zones: Vec<[Mesh; 2]>,
    pub work: WorkLooks,
    /// As many of the paths as the machine has.
    pub paths: Vec<Mesh>,
    pub reach: Mesh,
}

pub struct WorkLooks {
    pub parts: Vec<Mesh>,
    /// For each trail, its whole chunks.
    pub trails: Vec<Vec<Mesh>>,
    /// Lines that are still to be made, each with the time in which they are shown.
    pub plans: Vec<(Range<f64>, Mesh)>,
    /// The model that a print is sliced from.
    pub model: Option<Mesh>,
}

/// A shell with its triangles ready for the graphics card.
pub struct Modelled {
    pub owner: Owner,
    pub linkage: Option<Linkage>,
    pub sheen: Sheen,
    pub bounds: geometry::Aabb,
    pub mesh: Mesh,
}

impl From<Shell> for Modelled {
    fn from(shell: Shell) -> Self {
        let bounds = shell.bounds();
        let Shell { owner, linkage, sheen, shaded, colours } = shell;
        let linear = |same: &[Colour]| {
            let [red, green, blue] = same[0];
            std::iter::repeat_n(
                Color::srgb_u8(red, green, blue).to_linear().to_f32_array(),
                same.len(),
            )
        };
        let mut colours: Vec<[f32; 4]> = colours.chunk_by(|a, b| a == b).flat_map(linear).collect();
        let mesh = with_normals(PrimitiveTopology::TriangleList, shaded);
        colours.resize(mesh.count_vertices(), [1.0; 4]);
        Self {
            owner,
            linkage,
            sheen,
            bounds,
            mesh: mesh.with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colours),
        }
    }
}

impl Looks {
    pub fn of(
        outcome: &Outcome,
        settings: &JobSettings,
        scenery: &Scenery,
        shells: Vec<Shell>,
        bounds: &geometry::Aabb,
    ) -> Self {
        let cell = outcome.cell();
        let body = |(body, _): (&Body, _)| {
            let margin = cell.margins.of(body.role);
            let swell = |kit: &mut Kit| {
                body.solids.iter().for_each(|it| shapes::swollen(kit, it, margin, PLAIN))
            };
            [of_solids(&body.solids), unpainted(swell)]
        };
        let chunks = |own| trail::chunks(own, trail::are_lines(scenery));
        Self {
            shells: shells.into_iter().map(Modelled::from).collect(),
            bodies: cell.machine.bodies().map(body).collect(),
            obstacles: cell
                .obstacles
                .iter()
                .map(|it| dressed(&[extents::drawn(it, bounds)]))
                .collect(),
            zones: cell.zones.iter().map(zone).collect(),
            work: WorkLooks {
                parts: scenery.parts.iter().map(|part| shaded(&part.mesh)).collect(),
                trails: scenery.trails.iter().map(chunks).collect(),
                plans: plans(outcome),
                model: extents::model_to_print(outcome, settings).map(shaded),
            },
            paths: paths(outcome).into_iter().map(lines).collect(),
            reach: lines(reach(&cell.machine)),
        }
    }
}

/// What `add` makes, as one mesh that takes the colour of its material.
fn unpainted(add: impl FnOnce(&mut Kit)) -> Mesh {
    let mut kit = Kit::default();
    add(&mut kit);
    with_normals(
        PrimitiveTopology::TriangleList,
        kit.shells.pop().map(|it| it.shaded).unwrap_or_default(),
    )
}

/// Solids with their edges broken, which never makes them larger.
pub fn dressed(solids: &[Solid]) -> Mesh {
    unpainted(|kit| solids.iter().for_each(|solid| kit.solid(solid, PLAIN)))
}

/// A zone's edges, and its walls. The forbidden room around a zone to stay in has no end to draw.
fn zone(zone: &Zone) -> [Mesh; 2] {
    let size = bounds_of(zone.edges.as_flattened().iter().copied()).extents().length();
    let rod = |kit: &mut Kit, [from, to]: [Vec3; 2]| kit.rod(from, to, 8.0, PLAIN);
    let walls = zone.solids.iter().filter(|solid| solid.ball().1 <= size);
    [
        unpainted(|kit| {
            zone.edges.iter().filter(|[from, to]| from != to).for_each(|&ends| rod(kit, ends))
        }),
        of_solids(&walls.cloned().collect::<Vec<_>>()),
    ]
}

/// The cuts in each sheet or cloth while that is on the bed, or a print's first layer until it is laid.
fn plans(outcome: &Outcome) -> Vec<(Range<f64>, Mesh)> {
    /// Over the parts that lie in a sheet, and under the lines that have been cut, in mm.
    const RISE: f64 = 0.45;
    const MAX_LINES: usize = 300_000;
    let (cell, motion) = (outcome.cell(), outcome.motion());
    if let Ok((_, examined)) = outcome.printing() {
        let (print, first) = (&examined.print, 0..examined.print.layers.len().min(1));
        let beads =
            print.beads(first.clone()).map(|step| [step.from, step.to].map(|end| end.with_z(0.05)));
        return vec![(
            0.0..print.time_before(print.moves_of(first).end),
            lines(beads.take(MAX_LINES).collect()),
        )];
    }
    let top = match (outcome.material(), outcome.controller()) {
        (Material::Sheet(_), _) => 0.0,
        (Material::Cloth(_), Controller::Table { cloth, .. }) => *cloth,
        _ => return Vec::new(),
    };
    let tip =
        |index: usize| cell.tip_in_work(&motion.axes(index), 0).translation.with_z(top + RISE);
    let mut sheets: Vec<(Range<f64>, Vec<[Vec3; 2]>)> = Vec::new();
    for (index, waypoint) in motion.waypoints().iter().enumerate() {
        while sheets.len() <= usize::from(waypoint.file) {
            let start = sheets.last().map_or(0.0, |(during, _)| during.end);
            sheets.push((start..start, Vec::new()));
        }
        let (during, cuts) = &mut sheets[usize::from(waypoint.file)];
        during.end = waypoint.time;
        if waypoint.working && index > 0 && cuts.len() < MAX_LINES {
            cuts.push([tip(index - 1), tip(index)]);
        }
    }
    sheets.into_iter().map(|(during, cuts)| (during, lines(cuts))).collect()
}

pub fn shaded(mesh: &geometry::Mesh) -> Mesh {
    with_normals(PrimitiveTopology::TriangleList, Shaded::of(mesh))
}

pub fn of_solids(solids: &[Solid]) -> Mesh {
    let mut all = Shaded::default();
    for solid in solids {
        let Shaded { positions, normals } = Shaded::of(&solid.to_mesh());
        all.positions.extend(positions);
        all.normals.extend(normals);
    }
    with_normals(PrimitiveTopology::TriangleList, all)
}

pub fn lines(segments: Vec<[Vec3; 2]>) -> Mesh {
    let positions: Vec<[f32; 3]> =
        segments.as_flattened().iter().map(|end| end.as_vec3().to_array()).collect();
    with_normals(
        PrimitiveTopology::LineList,
        Shaded { normals: vec![[0.0, 0.0, 1.0]; positions.len()], positions },
    )
}

pub fn with_normals(
    topology: PrimitiveTopology,
    Shaded { mut positions, mut normals }: Shaded,
) -> Mesh {
    // The renderer has no room for an empty mesh. Six points in one place draw nothing either.
    if positions.is_empty() {
        (positions, normals) = (vec![[0.0; 3]; 6], vec![[0.0, 0.0, 1.0]; 6]);
    }
    Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals)
}
