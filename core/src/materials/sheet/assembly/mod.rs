//! Whether flat parts make a thing: none share volume, each is held, and each can slide into place.

mod holding;
mod likeness;
mod order;
mod plate;
mod prism;
#[cfg(test)]
mod tests;
mod thin;

pub(crate) use holding::loose_groups;
pub(crate) use order::{Blocked, Step, blocked};
pub(crate) use plate::{Assembly, Joining, Plate, TOLERANCE, named, place_text};
pub(crate) use prism::Prism;
use rayon::prelude::*;

use crate::geometry::Vec3;
use crate::{Finding, FindingKind};

/// What the checks made of an assembly.
pub(crate) struct Judgement {
    pub findings: Vec<Finding>,
    /// One for each part, or none if there is no order.
    pub steps: Vec<Step>,
}

/// What a planner has yet to put right.
#[derive(Default)]
pub(crate) struct Faults {
    pub overlaps: usize,
    pub loose: Vec<usize>,
    /// The parts that lock each other in.
    pub stuck: Vec<usize>,
    /// The parts that only the squeeze of their neighbours holds.
    pub pinched: Vec<usize>,
}

impl Assembly {
    /// What [`Self::judge`] would find wrong with the joints, by the numbers of the parts.
    pub fn faults(&self) -> Faults {
        let (prisms, touching) = prism::contacts(self);
        let links = holding::links(self, &prisms, &touching);
        Faults {
            overlaps: self.overlaps(&prisms, &touching).len(),
            loose: holding::unsupported(self, &links, &touching).0.concat(),
            stuck: order::find(self, &prisms, &links, &touching).err().unwrap_or_default(),
            pinched: holding::pinched(self, &prisms, &links),
        }
    }

    /// Runs every check. A neck narrower than `least_width` is reported.
    pub fn judge(&self, least_width: f64) -> Judgement {
        let (prisms, touching) = prism::contacts(self);
        let mut findings = self.overlaps(&prisms, &touching);
        let mut steps = Vec::new();
        if findings.is_empty() {
            let links = holding::links(self, &prisms, &touching);
            findings.extend(holding::findings(self, &links, &touching));
            match self.joining {
                Joining::Jig => findings.extend(holding::check(&self.without_jig())),
                Joining::Friction => {
                    findings.extend(self.squeezed(&holding::pinched(self, &prisms, &links)))
                }
                Joining::Glue => {}
            }
            match order::find(self, &prisms, &links, &touching) {
                Ok(found) => steps = found,
                Err(stuck) => findings.push(self.no_order(&stuck)),
            }
        }
        findings.extend(thin::findings(self, least_width));
        Judgement { findings, steps }
    }

    fn overlaps(&self, prisms: &[Prism], touching: &[Vec<usize>]) -> Vec<Finding> {
        let overlap = |(a, b): (usize, usize)| {
            let place = prisms[a].meets(&prisms[b], Vec3::Z, 0.0)?;
            let message = format!(
                "parts {} and {} share volume near {}; check the thickness and the kerf",
                self.plates[a].label,
                self.plates[b].label,
                place_text(place)
            );
            Some(Finding::error(FindingKind::PartsOverlap, message).near(place))
        };
        prism::pairs(touching).into_par_iter().filter_map(overlap).collect()
    }

    fn squeezed(&self, pinched: &[usize]) -> Option<Finding> {
        let place = self.plates[*pinched.first()?].centre();
        let message = format!(
            "no tab or finger holds {}, only the squeeze of the parts around; add glue there",
            self.named(pinched)
        );
        Some(Finding::warning(FindingKind::PartPinched, message).near(place))
    }

    fn no_order(&self, stuck: &[usize]) -> Finding {
        let message = format!(
            "{} lock each other in: none can slide into place in a straight line once the others \
             are there; open one of them up in the model, or use another mode",
            self.named(stuck)
        );
        Finding::error(FindingKind::NoAssemblyOrder, message).near(self.plates[stuck[0]].centre())
    }
}
