//! The stock before the first cut, and a motion that is to go through it.

use std::sync::Arc;

use super::dexels::{Dexels, Lattice};
use crate::error::require_within;
use crate::geometry::{Aabb, Mesh, Surface};
use crate::model::{Cell, Cutter, CutterState, Motion, rounded};
use crate::{InputError, Result, settings};

/// The number of rays that the spacing aims at, the number that only a thin cutter goes beyond, and
/// the most that there may be.
const USUAL_RAYS: f64 = 120_000.0;
const MANY_RAYS: f64 = 400_000.0;
const MAX_RAYS: f64 = 2_000_000.0;

settings! {
    /// What is allowed near and in the stock.
    #[derive(Copy)]
    pub struct StockLimits {
        /// The distance between the rays that stand for the stock.
        spacing: Option<f64> => mm(0.0..=100.0).unset("from the sizes of stock and cutter"),
        /// The least clearance of holder and spindle from the stock.
        holder: f64 = 1.0 => mm(0.0..=100.0),
        /// How deep the shank, or the cutter in a rapid, may brush a wall.
        graze: f64 = 0.3 => mm(0.0..=2.0),
        /// How deep the cutter may go into the design.
        gouge: f64 = 0.2 => mm(0.01..=100.0),
        /// How thick the material on the design may stay.
        left_over: f64 = 1.0 => mm(0.01..=1000.0),
    }
}

/// The raw material and the wanted part, in the frame of the work.
pub struct Stock {
    pub(super) surface: Arc<Surface>,
    pub(super) bounds: Aabb,
    pub(super) design: Option<Arc<Surface>>,
    pub(super) limits: StockLimits,
}

impl Stock {
    pub fn new(mesh: Mesh, design: Option<Mesh>, limits: StockLimits) -> Result<Self> {
        let bounds = mesh.bounds();
        require_within(
            "the stock's smallest side",
            bounds.extents().min_element(),
            0.5..=20_000.0,
        )?;
        require_within("the stock's largest side", bounds.extents().max_element(), 0.5..=20_000.0)?;
        require_within("the stock's distance", bounds.center().length(), 0.0..=20_000.0)?;
        let design = design.map(|mesh| Arc::new(Surface::new(mesh)));
        let stock = Self { surface: Arc::new(Surface::new(mesh)), bounds, design, limits };
        if let Some(spacing) = limits.spacing {
            require_within(
                "the stock's spacing",
                spacing,
                rounded(stock.spacing_for(MAX_RAYS))..=100.0,
            )?;
        }
        Ok(stock)
    }

    pub fn mesh(&self) -> &Mesh {
        self.surface.mesh()
    }

    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    pub(super) fn spacing_for(&self, rays: f64) -> f64 {
        let size = self.bounds.extents();
        ((size.x * size.y + size.y * size.z + size.z * size.x) / rays).sqrt()
    }

    pub(super) fn bundles(&self, spacing: f64) -> Result<[Dexels; 3]> {
        let lattice = Lattice::around(&self.bounds, spacing);
        let bundle =
            |axis| Dexels::of(self.mesh(), lattice, axis).map_err(|error| about("stock", &error));
        let bundles = [bundle(0)?, bundle(1)?, bundle(2)?];
        if bundles.iter().all(|bundle| bundle.rays().iter().all(Vec::is_empty)) {
            return Err(InputError::new("the stock has no volume"));
        }
        Ok(bundles)
    }
}

pub fn about(what: &str, error: &InputError) -> InputError {
    InputError::new(format!("{what}: {}", error.message()))
        .with_hint(error.hint().unwrap_or_default())
}

/// A motion through a stock.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub stock: &'a Stock,
    pub cell: &'a Cell,
    pub motion: &'a Motion,
    /// One for each waypoint.
    pub states: &'a [CutterState],
    /// One for each of the machine's tools.
    pub cutters: &'a [Option<Cutter>],
}

impl Job<'_> {
    pub fn thinnest_cutter(&self) -> f64 {
        self.cutters.iter().flatten().map(|cutter| cutter.diameter).fold(50.0, f64::min)
    }

    pub fn spacing(&self) -> f64 {
        let (stock, thinnest) = (self.stock, self.thinnest_cutter());
        let usual = stock.spacing_for(USUAL_RAYS).clamp(thinnest / 25.0, thinnest / 4.0);
        let affordable = usual.max(stock.spacing_for(MANY_RAYS)).min(thinnest / 2.0);
        stock.limits.spacing.unwrap_or(affordable.max(stock.spacing_for(MAX_RAYS)))
    }
}
