//! What is taken out of the inside of a stack: a cavity, and holes for dowels.

use rayon::prelude::*;

use super::design::by_size;
use super::settings::Sheets;
use super::source::FINENESS;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Polygon, Region, ring};
use crate::model::rounded;
use crate::{Finding, FindingKind};

/// Two dowels fix a layer. Only so many of its pieces get them, the largest first.
const MAX_PINNED_PIECES: usize = 4;

/// Takes out what is farther than `wall` from the surface, sideways, upwards and downwards.
pub(super) fn hollow(layers: &mut [&mut Region], wall: f64, thickness: f64) {
    let cores: Vec<Region> =
        layers.par_iter().map(|layer| layer.offset(-wall, Corner::Round)).collect();
    let lid = (wall / thickness - 1e-6).ceil() as usize;
    layers.par_iter_mut().skip(lid).zip(cores.par_windows(2 * lid + 1)).for_each(
        |(layer, around)| {
            let deep =
                around[1..].iter().fold(around[0].clone(), |all, core| all.intersection(core));
            let cavity = deep.offset(-thickness, Corner::Round).offset(thickness, Corner::Round);
            **layer = layer.difference(&cavity.simplified(10.0 * FINENESS));
        },
    );
}

struct Dowel {
    at: Vec2,
    /// The first layer that it runs through, and the last.
    layers: [usize; 2],
}

/// Cuts holes so that two dowels join each layer to the next, and says which dowels to cut.
pub(super) fn drill(layers: &mut [&mut Region], diameter: f64, settings: &Sheets) -> Vec<Finding> {
    let inset = diameter / 2.0 + 1.5 * settings.least_width;
    let rooms: Vec<Region> =
        layers.par_iter().map(|layer| layer.offset(-inset, Corner::Round)).collect();
    let disc = |at: Vec2, radius: f64| {
        Region::from(Polygon::new(ring::circle(at, radius, 48), Vec::new()))
    };
    let (mut dowels, mut unpinned) = (Vec::<Dowel>::new(), 0);
    for layer in 1..layers.len() {
        let joins = |dowel: &&Dowel| dowel.layers[0] < layer && layer <= dowel.layers[1];
        for piece in by_size(rooms[layer - 1].intersection(&rooms[layer]))
            .into_iter()
            .take(MAX_PINNED_PIECES)
        {
            let apart = (piece.bounds().size().max_element() / 4.0).max(2.0 * inset);
            for _ in dowels.iter().filter(joins).filter(|dowel| piece.contains(dowel.at)).count()..2
            {
                let near = dowels.iter().filter(|dowel| dowel.layers[1] + 1 >= layer);
                let taken: Vec<Region> = near.map(|dowel| disc(dowel.at, apart)).collect();
                let free = Region::from(piece.clone()).difference(&Region::union_of(&taken));
                dowels.extend(longest(free, layer, &rooms));
            }
        }
        unpinned += usize::from(dowels.iter().filter(joins).count() < 2);
    }
    for Dowel { at, layers: [first, last] } in &dowels {
        let hole = disc(*at, diameter / 2.0);
        layers[*first..=*last].iter_mut().for_each(|layer| **layer = layer.difference(&hole));
    }
    let describe = |Dowel { layers: [first, last], .. }: &Dowel| {
        let length = rounded((last - first + 1) as f64 * settings.thickness);
        format!("{length} mm for layers {} to {}", first + 1, last + 1)
    };
    let list = dowels.iter().map(describe).collect::<Vec<_>>().join(", ");
    let to_cut =
        Finding::note(FindingKind::Dowels, format!("cut these dowels of {diameter} mm: {list}"));
    let message = format!(
        "{unpinned} layer(s) have no room for two dowels; line them up by eye, or use thinner --dowels"
    );
    let no_room = Finding::warning(FindingKind::Dowels, message);
    (!dowels.is_empty())
        .then_some(to_cut)
        .into_iter()
        .chain((unpinned > 0).then_some(no_room))
        .collect()
}

/// The dowel that starts under `layer` somewhere in `free`, and runs through the most layers.
fn longest(mut free: Region, layer: usize, rooms: &[Region]) -> Option<Dowel> {
    let mut last = layer;
    while let Some(next) =
        rooms.get(last + 1).map(|room| free.intersection(room)).filter(|next| next.area() > 1.0)
    {
        (free, last) = (next, last + 1);
    }
    let largest = by_size(free).into_iter().next()?;
    Some(Dowel { at: Region::from(largest).well_inside(), layers: [layer - 1, last] })
}
