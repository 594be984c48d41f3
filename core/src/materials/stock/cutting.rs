//! Cuts every tile of a stock, side by side, and puts together what they have seen.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::design::{Design, LeftOver};
use super::dexels::{Bundles, Dexels, Site, Tile, bundles_of};
use super::machining::{Machining, Record, Trouble};
use super::path::Segment;
use super::raw::{Job, about};
use super::slide::Slide;
use super::spans::common;
use super::steps::Steps;
use super::surface;
use super::tile::OpenTile;
use crate::formats::memory;
use crate::geometry::{Fingerprint, Mesh};
use crate::model::{Fault, Memo};
use crate::{Result, progress};

const RAY_BYTES: usize = 80;
const MOVE_BYTES: usize = 200;

/// What is kept of a stock from one proof for the next.
#[derive(Clone)]
pub struct Memos {
    blanks: Memo<Blank>,
    tiles: Memo<CutTile>,
    remains: Memo<Remains>,
}

impl Memos {
    pub(crate) fn new(is_on: bool) -> Self {
        Self { blanks: Memo::new(is_on), tiles: Memo::new(is_on), remains: Memo::new(is_on) }
    }

    pub(crate) fn prune(&self) {
        self.blanks.prune();
        self.tiles.prune();
        self.remains.prune();
    }
}

/// The stock and the design on the same rays, before the first cut.
pub(super) struct Blank {
    pub raw: Bundles,
    /// It comes from the same lattice as that of the remains, so the error on uncut faces cancels.
    pub volume: f64,
    pub design: Option<Bundles>,
    /// Of the design outside the raw stock.
    pub beyond: LeftOver,
}

struct CutTile {
    tile: Arc<Tile>,
    record: Record,
    /// What is left on the design, and the part of the design that is still there.
    compared: Option<(LeftOver, Arc<Tile>)>,
}

/// The stock after the last cut, in the frame of the work.
pub struct Remains {
    /// No finer than a mesh can afford to be.
    bundles: Bundles,
    mesh: OnceLock<Mesh>,
    pub(super) volume: f64,
    /// The volume of the part of the design that is still there.
    pub(super) of_design: f64,
}

impl Remains {
    pub fn mesh(&self) -> &Mesh {
        // A thread that waits for others may be given this same work, so it holds no lock meanwhile.
        let made = self.mesh.get().is_none().then(|| surface::mesh(&self.bundles));
        self.mesh.get_or_init(|| made.unwrap_or_default())
    }
}

/// All that came of a motion through a stock.
pub(super) struct Cut {
    pub blank: Arc<Blank>,
    pub bundles: Bundles,
    pub remains: Arc<Remains>,
    pub faults: Vec<Fault<Trouble>>,
    /// The volume that the move to each waypoint removes, in mm³.
    pub removed: Vec<f32>,
    /// As in a tile, if there is a design.
    pub compared: Option<(LeftOver, Bundles)>,
}

/// What `work` gives for each tile of `bundles`, with its place in its bundle, in their order.
fn each_tile<T: Send>(
    bundles: &Bundles,
    work: impl Fn(&mut OpenTile, &Site, usize) -> T + Sync,
) -> Vec<T> {
    let sites: Vec<(usize, Site)> =
        bundles.iter().flat_map(|own| own.sites().into_iter().enumerate()).collect();
    let open = || OpenTile::new(sites[0].1);
    // Tiles differ much in their work, so they are handed out in small lots.
    let all = sites.par_iter().with_max_len(sites.len() / 64 + 1);
    all.map_init(open, |open, (index, site)| work(open, site, *index)).collect()
}

/// The rays of `like`, with other tiles in that order.
fn with_tiles(like: &Bundles, mut tiles: impl Iterator<Item = Arc<Tile>>) -> Bundles {
    like.each_ref()
        .map(|own| Dexels { tiles: tiles.by_ref().take(own.tiles.len()).collect(), ..*own })
}

impl Job<'_> {
    pub(super) fn cut(&self, memos: &Memos) -> Result<Cut> {
        let (stock, spacing) = (self.stock, self.spacing());
        let stride = self.stride_of_mesh();
        let rays = (stock.spacing_for(1.0) / spacing).powi(2) as usize;
        memory::require(
            "cutting the stock",
            RAY_BYTES * rays + MOVE_BYTES * self.motion.waypoints().len(),
        )?;
        let of_blank = || {
            let design = stock.design.as_ref().map(|design| design.fingerprint());
            Fingerprint::of(&stock.surface.fingerprint()).and(&design).and(&spacing).and(&stride)
        };
        let (blank, steps) = rayon::join(
            || memos.blanks.try_get_or(of_blank, || self.blank(spacing, stride)),
            || Steps::of(self, memos.tiles.is_on()),
        );
        let (blank, setting) = (blank?, memos.tiles.is_on().then(|| of_blank().and(self)));
        let stage =
            progress::stage("Cutting the stock", blank.raw.iter().map(|own| own.tiles.len()).sum());
        let tiles = each_tile(&blank.raw, |open, site, index| {
            stage.advance(1);
            let raw = &blank.raw[site.axis].tiles[index];
            let own = if raw.is_empty() { Vec::new() } else { steps.within(&site.bounds()) };
            let key = setting.map_or_else(Fingerprint::default, |setting| {
                own.iter().fold(setting.and(&[site.axis, index]), |all, (step, _)| {
                    all.and(&step.fingerprint)
                })
            });
            let design = blank.design.as_ref().zip(stock.design.as_deref());
            let design = design.map(|(rays, surface)| Design {
                site,
                tile: &rays[site.axis].tiles[index],
                surface,
            });
            let cut = || {
                let (mut tile, mut record) = (raw.clone(), Record::default());
                if !own.is_empty() {
                    open.open(*site, raw);
                    record =
                        Machining::new(self, open, design, 1.0).check(&own, &steps.guarded, &stage);
                    tile = Arc::new(open.closed());
                }
                let compared = design.map(|design| {
                    let kept = Tile::of(|ray, spans| {
                        spans.extend(common(tile.ray(ray), design.tile.ray(ray)))
                    });
                    (design.left_over(&tile), Arc::new(kept))
                });
                CutTile { tile, record, compared }
            };
            let waypoints: Vec<u32> = own.iter().map(|(step, _)| step.waypoint).collect();
            (memos.tiles.get_or(|| key, cut), waypoints, key)
        });

        let (mut faults, mut removed) = (Vec::new(), vec![0.0; self.motion.waypoints().len()]);
        for (cut, waypoints, _) in &tiles {
            let placed = |fault: &Fault<Trouble>| Fault {
                waypoint: waypoints[fault.waypoint] as usize,
                ..*fault
            };
            faults.extend(cut.record.faults.iter().map(placed));
            for (&waypoint, length) in waypoints.iter().zip(&cut.record.removed) {
                removed[waypoint as usize] += length * (spacing * spacing / 3.0) as f32;
            }
        }
        let bundles = with_tiles(&blank.raw, tiles.iter().map(|(cut, ..)| cut.tile.clone()));
        let compared = stock.design.is_some().then(|| {
            let all = || tiles.iter().filter_map(|(cut, ..)| cut.compared.clone());
            let left = all().map(|(left, _)| left).fold(LeftOver::default(), LeftOver::or_thicker);
            (left, with_tiles(&blank.raw, all().map(|(_, kept)| kept)))
        });
        let of_tiles = || tiles.iter().fold(Fingerprint::default(), |all, (.., key)| all.and(key));
        let remains = memos.remains.get_or(of_tiles, || {
            let bundles = thinned(&bundles, stride);
            let of_design =
                compared.as_ref().map_or(0.0, |(_, kept)| surface::volume(&thinned(kept, stride)));
            Remains { volume: surface::volume(&bundles), of_design, bundles, mesh: OnceLock::new() }
        });
        Ok(Cut { blank, bundles, remains, faults, removed, compared })
    }

    fn blank(&self, spacing: f64, stride: usize) -> Result<Blank> {
        let raw = self.stock.bundles(spacing)?;
        let design =
            self.stock.design.as_ref().map(|design| bundles_of(design.mesh(), raw[0].lattice));
        let design = design.transpose().map_err(|error| about("design", &error))?;
        let outside = |design: &Bundles| {
            each_tile(&raw, |_, site, index| {
                let stock = Design {
                    site,
                    tile: &raw[site.axis].tiles[index],
                    surface: &self.stock.surface,
                };
                stock.left_over(&design[site.axis].tiles[index])
            })
        };
        let beyond =
            design.iter().flat_map(outside).fold(LeftOver::default(), LeftOver::or_thicker);
        Ok(Blank { volume: surface::volume(&thinned(&raw, stride)), raw, design, beyond })
    }

    /// `bundles` after the flutes have gone along `segments`, in the tiles that `is_wanted`.
    pub(super) fn cut_along(
        &self,
        bundles: &Bundles,
        segments: &[Segment],
        coarser: f64,
        is_wanted: impl Fn(&Site) -> bool + Sync,
    ) -> Bundles {
        let steps = Steps::along(self, segments);
        let tiles = each_tile(bundles, |open, site, index| {
            let before = &bundles[site.axis].tiles[index];
            let own = if is_wanted(site) { steps.within(&site.bounds()) } else { Vec::new() };
            if own.is_empty() || before.is_empty() {
                return before.clone();
            }
            open.open(*site, before);
            Machining::new(self, open, None, coarser).shape(&own);
            Arc::new(open.closed())
        });
        with_tiles(bundles, tiles.into_iter())
    }

    /// Keeps the segments on which the flutes would do more than graze what `bundles` hold.
    pub(super) fn retain_touching(&self, segments: &mut Vec<Segment>, bundles: &Bundles) {
        if segments.is_empty() {
            return;
        }
        let numbered =
            segments.iter().enumerate().map(|(source, segment)| Segment { source, ..*segment });
        let steps = Steps::along(self, &numbered.collect::<Vec<_>>());
        let touching = each_tile(bundles, |open, site, index| {
            let mut own = steps.within(&site.bounds());
            if !own.is_empty() {
                open.open(*site, &bundles[site.axis].tiles[index]);
            }
            own.retain(|(step, _)| {
                self.cutters[usize::from(step.tool)].is_some_and(|cutter| {
                    let (flutes, graze) = ([0.0, cutter.flute_length], self.stock.limits.graze);
                    Slide::along(&cutter, step.ends, 1.0)
                        .any(|slide| slide.depth(open, &cutter, flutes, -graze).is_some())
                })
            });
            own.iter().map(|(step, _)| step.waypoint as usize).collect::<Vec<_>>()
        });
        let mut touches = vec![false; segments.len()];
        touching.into_iter().flatten().for_each(|number| touches[number] = true);
        let mut touches = touches.into_iter();
        segments.retain(|_| touches.next() == Some(true));
    }
}

fn thinned(bundles: &Bundles, stride: usize) -> Bundles {
    bundles.each_ref().map(|dexels| dexels.thinned(stride))
}
