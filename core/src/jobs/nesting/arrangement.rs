//! Parts at their spots, mirrored in the collision engine.

use std::sync::Arc;

use jagua_rs::collision_detection::hazards::collector::HazardCollector;
use jagua_rs::collision_detection::hazards::{HazKey, Hazard, HazardEntity};
use jagua_rs::collision_detection::{CDEConfig, CDEngine};
use jagua_rs::geometry::Transformation;
use jagua_rs::geometry::fail_fast::SPSurrogateConfig;
use jagua_rs::geometry::geo_enums::GeoPosition;
use jagua_rs::geometry::geo_traits::{Transformable, TransformableFrom};
use jagua_rs::geometry::primitives::SPolygon;

use super::form::{Form, Kind};
use super::space::{Space, Spot};
use crate::jobs::random::Random;

/// What a shape can run into.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Obstacle {
    Outside,
    Item(usize),
}

impl HazardEntity for Obstacle {
    fn scope(&self) -> GeoPosition {
        match self {
            Self::Outside => GeoPosition::Exterior,
            Self::Item(_) => GeoPosition::Interior,
        }
    }
}

/// An engine with nothing in it but the `boundary` that shapes must stay inside.
pub(super) fn engine_within(boundary: SPolygon) -> CDEngine<Obstacle> {
    let config = CDEConfig { item_surrogate_config: SPSurrogateConfig::none() };
    CDEngine::new(boundary.bbox(), vec![Hazard::new(Obstacle::Outside, Arc::new(boundary))], config)
}

pub(super) fn shape_at(form: &Form, spot: Spot) -> SPolygon {
    form.shape.transform_clone(&Transformation::from_translation((spot.x, spot.y)))
}

/// A polygon query meets each obstacle once, so there is nothing to remember.
struct Forget;

impl HazardCollector for Forget {
    type Entity = Obstacle;
    fn contains_key(&self, _: HazKey) -> bool {
        false
    }
    fn insert(&mut self, _: HazKey, _: Obstacle) {}
    fn remove_by_key(&mut self, _: HazKey) {}
    fn len(&self) -> usize {
        0
    }
    fn iter(&self) -> impl Iterator<Item = (HazKey, &Obstacle)> {
        std::iter::empty()
    }
}

pub(super) struct Arrangement<'a> {
    pub kinds: &'a [&'a Kind],
    pub space: Space,
    /// So many items come first, and never move.
    pub fixed: usize,
    /// Of the items placed so far.
    pub spots: Vec<Spot>,
    /// Trial positions so far: the measure of effort.
    pub trials: u64,
    engine: CDEngine<Obstacle>,
    keys: Vec<HazKey>,
    scratch: Vec<SPolygon>,
}

impl<'a> Arrangement<'a> {
    pub fn new(kinds: &'a [&'a Kind], fixed: &[Spot], space: Space) -> Option<Self> {
        // `Space` keeps parts on the stock, so the engine's own boundary is out of reach.
        let span = |kind: &&Kind| kind.forms[0].shape.diameter() + space.pitch;
        let furthest = fixed.iter().map(|spot| spot.x.abs().max(spot.y.abs())).fold(0.0, f32::max);
        let far = 4.0 * f64::from(kinds.iter().map(span).sum::<f32>() + space.width + furthest);
        let corners = [[-far, -far], [far, -far], [far, far], [-far, far]].map(Into::into);
        let engine = engine_within(super::form::engine_polygon(&corners)?);
        let scratch = kinds.iter().map(|kind| kind.forms[0].shape.clone()).collect();
        let (spots, keys) = (Vec::new(), Vec::new());
        let mut own =
            Self { kinds, space, fixed: fixed.len(), spots, trials: 0, engine, keys, scratch };
        fixed.iter().enumerate().for_each(|(item, &spot)| own.put(item, spot));
        Some(own)
    }

    pub fn form(&self, item: usize, spot: Spot) -> &'a Form {
        &self.kinds[item].forms[spot.form]
    }

    /// Moves an item, or adds the next one.
    pub fn put(&mut self, item: usize, spot: Spot) {
        if let Some(&key) = self.keys.get(item) {
            self.engine.deregister_hazard_by_key(key);
        } else {
            self.keys.push(HazKey::default());
            self.spots.push(spot);
        }
        let shape = Arc::new(shape_at(self.form(item, spot), spot));
        self.engine.register_hazard(Hazard::new(Obstacle::Item(item), shape));
        self.keys[item] = self.engine.haz_key(&Obstacle::Item(item)).unwrap_or_default();
        self.spots[item] = spot;
    }

    pub fn restore(&mut self, spots: &[Spot]) {
        for (item, &spot) in spots.iter().enumerate() {
            if self.spots[item] != spot {
                self.put(item, spot);
            }
        }
    }

    /// The greatest X that any item reaches.
    pub fn reach(&self) -> f32 {
        self.reach_of(self.spots.len())
    }

    /// The same for the first `count` items.
    pub fn reach_of(&self, count: usize) -> f32 {
        let ends =
            self.spots[..count].iter().enumerate().map(|(at, &s)| s.x + self.form(at, s).length);
        ends.fold(0.0, f32::max)
    }

    /// Shows `meet` each item that `item` would run into at `spot`, until it answers true.
    pub fn probe(
        &mut self,
        item: usize,
        spot: Spot,
        mut meet: impl FnMut(usize, Spot) -> bool,
    ) -> bool {
        self.trials += 1;
        let form = self.form(item, spot);
        let shift = Transformation::from_translation((spot.x, spot.y));
        let shape = self.scratch[item].transform_from(&form.shape, &shift);
        let own = self.keys.get(item).copied().unwrap_or_default();
        let spots = &self.spots;
        self.engine.collect_poly_collisions_until(shape, &own, &mut Forget, |met| match met {
            Obstacle::Item(other) => meet(other, spots[other]),
            Obstacle::Outside => false,
        })
    }

    /// Walks downhill from `start` in steps between `first` and `last` times the part's size.
    /// `cost` is told the cost to beat, and may give up past it.
    pub fn descend(
        &mut self,
        item: usize,
        start: (f32, Spot),
        [first, last]: [f32; 2],
        random: &mut Random,
        mut cost: impl FnMut(&mut Self, Spot, f32) -> f32,
    ) -> (f32, Spot) {
        const WAYS: [[f32; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
        let (mut least, mut spot) = start;
        let form = self.form(item, spot);
        let (size, sheet) = (form.length.min(form.width), self.space.sheet_of(spot.x));
        let mut steps = [first * size; 2];
        let mut way = random.below(4);
        while least > 0.0 && steps[0].max(steps[1]) > last * size {
            let [dx, dy] = [WAYS[way][0] * steps[0], WAYS[way][1] * steps[1]];
            let mut better = false;
            for sign in [-1.0, 1.0] {
                let moved = Spot { x: spot.x + sign * dx, y: spot.y + sign * dy, ..spot };
                let Some(moved) = self.space.clamp(form, sheet, moved).filter(|&to| to != spot)
                else {
                    continue;
                };
                let there = cost(self, moved, least);
                if there < least {
                    (least, spot, better) = (there, moved, true);
                    break;
                }
            }
            match (way, better) {
                (0 | 1, true) => steps[way] *= 1.1,
                (0 | 1, false) => steps[way] *= 0.5,
                (_, true) => steps = steps.map(|step| step * 1.05),
                (_, false) => steps = steps.map(|step| step * 0.71),
            }
            if !better {
                way = (way + 1 + random.below(3)) % 4;
            }
        }
        (least, spot)
    }
}
