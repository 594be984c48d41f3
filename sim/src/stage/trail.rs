//! Material that appears piece by piece. Whole chunks are only shown or hidden, so a jump along
//! the timeline rebuilds one chunk, however long the job is.

use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use proveout_core::model::scenery::{Piece, Scenery, Shaded, Trail};

use super::looks::with_normals;
use super::prop::{Finish, Prop};

/// Past this many pieces in a job, each is a line and not a bead.
const MAX_BEADS: usize = 250_000;

pub fn are_lines(scenery: &Scenery) -> bool {
    scenery.trails.iter().map(|trail| trail.pieces.len()).sum::<usize>() > MAX_BEADS
}

fn chunk_size(as_lines: bool) -> usize {
    if as_lines { 2048 } else { 512 }
}

pub fn chunks(trail: &Trail, as_lines: bool) -> Vec<Mesh> {
    trail
        .pieces
        .chunks_exact(chunk_size(as_lines))
        .map(|pieces| mesh(pieces, trail.width, as_lines))
        .collect()
}

fn mesh(pieces: &[Piece], width: f64, as_lines: bool) -> Mesh {
    let (mut shaded, radius) = (Shaded::default(), width as f32 / 2.0);
    for &Piece { from, to, .. } in pieces {
        let [x, y, z] = [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
        let level = x.hypot(y);
        let side = if level > 1e-6 { [y / level, -x / level, 0.0] } else { [1.0, 0.0, 0.0] };
        if as_lines {
            // Leaning towards one side of the room, so that walls which face apart shade apart.
            let lean = 0.8_f32.copysign(side[0] - side[1]);
            shaded.positions.extend([from, to]);
            shaded.normals.extend([[side[0] * lean, side[1] * lean, 0.6]; 2]);
            continue;
        }
        let up = Vec3::from(side).cross(Vec3::new(x, y, z)).normalize_or(Vec3::Z);
        for outward in [Vec3::from(side), up, -Vec3::from(side), -up] {
            shaded
                .positions
                .extend([from, to].map(|end| (Vec3::from(end) + outward * radius).to_array()));
            shaded.normals.extend([outward.to_array(); 2]);
        }
    }
    if as_lines {
        return with_normals(PrimitiveTopology::LineList, shaded);
    }
    const BEAD: [u16; 24] =
        [0, 1, 3, 0, 3, 2, 2, 3, 5, 2, 5, 4, 4, 5, 7, 4, 7, 6, 6, 7, 1, 6, 1, 0];
    let mut indices = BEAD.repeat(pieces.len());
    indices.iter_mut().enumerate().for_each(|(at, index)| *index += (at / BEAD.len() * 8) as u16);
    let beads = with_normals(PrimitiveTopology::TriangleList, shaded);
    if pieces.is_empty() { beads } else { beads.with_inserted_indices(Indices::U16(indices)) }
}

pub struct StagedTrail {
    chunks: Vec<Prop>,
    /// The pieces after the last whole chunk, and the one that is being laid.
    rest: Prop,
    growing: Prop,
    as_lines: bool,
    pieces_shown: usize,
    tip: Option<[f32; 3]>,
}

impl StagedTrail {
    pub fn spawn(
        world: &mut World,
        parent: Entity,
        trail: &Trail,
        chunks: Vec<Mesh>,
        as_lines: bool,
    ) -> Self {
        let rest = Prop::new(world, parent, mesh(&[], 0.0, as_lines), trail.colour, Finish::Solid);
        let mut like_rest = |mesh: Mesh| {
            let mesh = world.resource_mut::<Assets<Mesh>>().add(mesh);
            let prop = Prop::sharing(world, parent, mesh, rest.material.clone(), Finish::Solid);
            prop.reveal(world, false);
            prop
        };
        let growing = like_rest(mesh(&[], 0.0, as_lines));
        Self {
            chunks: chunks.into_iter().map(like_rest).collect(),
            growing,
            rest,
            as_lines,
            pieces_shown: 0,
            tip: None,
        }
    }

    /// `tip` is where the tool is, in the frame of the pieces.
    pub fn update(&mut self, world: &mut World, trail: &Trail, time: f64, tip: Option<Vec3>) {
        let (count, size) = (
            trail.pieces.partition_point(|piece| piece.time <= time as f32),
            chunk_size(self.as_lines),
        );
        if count != self.pieces_shown {
            let (before, now) = (self.pieces_shown / size, count / size);
            self.chunks[before.min(now)..before.max(now)]
                .iter()
                .for_each(|chunk| chunk.reveal(world, now > before));
            self.rest
                .reshape(world, mesh(&trail.pieces[now * size..count], trail.width, self.as_lines));
            self.pieces_shown = count;
        }
        let begun = trail
            .pieces
            .get(count)
            .zip(tip)
            .and_then(|(piece, tip)| begun(piece, tip, trail.width as f32));
        if std::mem::replace(&mut self.tip, begun.map(|piece| piece.to)) != self.tip {
            self.growing.reshape(world, mesh(begun.as_slice(), trail.width, self.as_lines));
            self.growing.reveal(world, begun.is_some());
        }
    }
}

/// The part of the next piece that is behind the tool, if the tool is over it.
fn begun(piece: &Piece, tip: Vec3, width: f32) -> Option<Piece> {
    let (from, to) = (Vec3::from(piece.from), Vec3::from(piece.to));
    let part = (tip - from).truncate().dot((to - from).truncate())
        / (to - from).truncate().length_squared();
    let reached = from.lerp(to, part);
    let is_over =
        reached.truncate().distance(tip.truncate()) <= width && (reached.z - tip.z).abs() <= 3.0;
    ((0.0..=1.0).contains(&part) && is_over).then_some(Piece { to: reached.to_array(), ..*piece })
}
