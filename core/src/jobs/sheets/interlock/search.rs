//! Tries other planes for bars and other styles of joint, until every part is held and can be put in.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::super::crossing::{Slab, crossing, shadow};
use super::super::settings::Sheets;
use super::joints::{Joint, Meetings, Style};
use super::plates::{self, Layer, Outline};
use super::walls::Wall;
use crate::geometry::Vec3;
use crate::geometry::polygon::Corner;
use crate::materials::sheet::assembly::{Assembly, Blocked, Faults, Plate, Prism, blocked};

/// The work of one attempt grows with the square of its layers. This bounds the work of them all.
const WORK: usize = 150_000;
const ATTEMPTS: [usize; 2] = [20, 300];

/// One choice of walls and of the style of each joint, and what comes of it.
pub(super) struct Attempt {
    walls: Rc<(Vec<Wall>, Vec<Outline>)>,
    joints: Vec<Joint>,
    layers: Vec<Layer>,
    pub assembly: Assembly,
    pub faults: Faults,
}

/// New styles for some joints, by their numbers.
type Change = Vec<(usize, Style)>;

impl Attempt {
    /// Every wall whole, and no fingers on a short joint. Most models need no more.
    pub fn plain(walls: Vec<Wall>, settings: &Sheets) -> Self {
        let meetings = Meetings::of(&walls, settings.up());
        let outlines = plates::whole_outlines(&walls, &meetings);
        Self::cut(Rc::new((walls, outlines)), meetings.joints, settings)
    }

    fn lean(walls: Vec<Wall>, settings: &Sheets) -> Self {
        let mut meetings = Meetings::of(&walls, settings.up());
        meetings.joints.iter_mut().for_each(|joint| joint.tighten(settings));
        let outlines = plates::lean_outlines(&walls, &meetings);
        Self::cut(Rc::new((walls, outlines)), meetings.joints, settings)
    }

    fn cut(walls: Rc<(Vec<Wall>, Vec<Outline>)>, joints: Vec<Joint>, settings: &Sheets) -> Self {
        let layers = plates::layers(&walls.0, walls.1.clone(), &joints, settings);
        let assembly = plates::assembled(layers.iter().map(Layer::plate), settings.up());
        Self { faults: assembly.faults(), walls, joints, layers, assembly }
    }

    /// Less is better, and all zeros is sound.
    pub fn trouble(&self) -> [usize; 4] {
        let Faults { overlaps, loose, stuck, pinched } = &self.faults;
        let loose = loose.iter().filter(|&&part| !is_crumb(&self.assembly.plates[part]));
        [*overlaps, loose.count(), stuck.len(), pinched.len()]
    }

    fn volume(&self) -> f64 {
        self.assembly.plates.iter().map(Plate::volume).sum()
    }

    /// Whether it has less trouble than `other`, and not by leaving something out.
    pub fn beats(&self, other: &Self) -> bool {
        self.trouble() < other.trouble() && self.volume() > 0.99 * other.volume()
    }

    fn layer_of(&self, part: usize) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.slab.pose == self.assembly.plates[part].pose)
    }

    /// Which of a joint's two walls a part belongs to, if it reaches the joint.
    fn side_in(&self, joint: &Joint, part: usize) -> Option<usize> {
        let (plate, layer) = (&self.assembly.plates[part], self.layer_of(part)?);
        let side = joint.walls.iter().position(|wall| layer.walls.contains(wall))?;
        let reaches = |share: f64| {
            let point = joint.ends[0].lerp(joint.ends[1], share);
            let flat = plate.pose.inverse_transform_point(point).truncate();
            let mut pieces = plate.shape.polygons.iter();
            pieces
                .any(|piece| piece.contains(flat) || piece.distance_to_edge(flat) < joint.thickness)
        };
        [0.1, 0.5, 0.9].into_iter().any(reaches).then_some(side)
    }

    fn unheld(&self) -> impl Iterator<Item = usize> {
        let parts = self.faults.loose.iter().chain(&self.faults.pinched).copied();
        parts.filter(|&part| !is_crumb(&self.assembly.plates[part]))
    }

    /// Every other style for each joint of a part that is not held.
    fn tightenings(&self) -> Vec<Change> {
        let styles = |side| [Style::Fingers { outer: side }, Style::Halves { lower: side }];
        let joints = self.joints.iter().enumerate();
        let joints = joints
            .filter(|(_, joint)| self.unheld().any(|part| self.side_in(joint, part).is_some()));
        joints
            .flat_map(|(index, _)| {
                [0, 1].into_iter().flat_map(styles).map(move |style| vec![(index, style)])
            })
            .collect()
    }

    /// Changes that may each let one of the parts that are stuck leave, the smallest first.
    fn loosenings(&self) -> Vec<Change> {
        if self.faults.stuck.is_empty() {
            return Vec::new();
        }
        let body = |(part, plate): (usize, &Plate)| {
            let core = self.layer_of(part).map(|layer| layer.core.offset(-0.05, Corner::Sharp));
            Prism::new(&Plate {
                shape: plate.shape.intersection(&core.unwrap_or_default()),
                ..plate.clone()
            })
        };
        let bodies: Vec<Prism> = self.assembly.plates.iter().enumerate().map(body).collect();
        let mut changes = Vec::new();
        for Blocked { part, direction, by } in blocked(&self.assembly, &self.faults.stuck) {
            // No joint helps where the walls themselves are in each other's way.
            let is_hopeless = |&other: &usize| {
                bodies[part].meets(&bodies[other], direction, f64::INFINITY).is_some()
            };
            if by.iter().any(is_hopeless) {
                continue;
            }
            let in_the_way = |(index, joint): (usize, &Joint)| {
                let side = self.side_in(joint, part)?;
                by.iter()
                    .any(|&other| self.side_in(joint, other) == Some(1 - side))
                    .then_some((index, side))
            };
            let joints: Vec<_> = self.joints.iter().enumerate().filter_map(in_the_way).collect();
            let short: Vec<_> = joints
                .iter()
                .copied()
                .filter(|&(index, _)| self.joints[index].is_short())
                .collect();
            for (rank, joints) in
                [short, joints].into_iter().flat_map(|joints| (0..3).zip(std::iter::repeat(joints)))
            {
                let restyled =
                    |(index, side)| (index, looser(&self.joints[index], side, direction)[rank]);
                let change: Change = joints.into_iter().map(restyled).collect();
                // A joint that slides still grips, which a butt does not.
                let butts =
                    change.iter().filter(|(_, style)| matches!(style, Style::Butt { .. })).count();
                changes.push((change.len() + butts + rank, change));
            }
        }
        changes.sort_by_key(|(cost, _)| *cost);
        changes.into_iter().map(|(_, change)| change).collect()
    }
}

/// The styles that may let one side of a joint move along `direction`, the firmest first.
fn looser(joint: &Joint, side: usize, direction: Vec3) -> [Style; 3] {
    let along = (joint.ends[1] - joint.ends[0]).normalize_or_zero().dot(direction);
    let host = if joint.sides[side] > joint.sides[1 - side] { side } else { 1 - side };
    let [usual, other] = [host, 1 - host].map(|owner| Style::Butt { owner });
    // The half that leads has nothing ahead of it.
    let sliding = Style::Halves { lower: if along > 0.0 { 1 - side } else { side } };
    [if along.abs() > 0.9 { sliding } else { usual }, usual, other]
}

/// Whether a part is too small to be worth a joint.
pub(super) fn is_crumb(plate: &Plate) -> bool {
    plate.shape.area() < 2.0 * plate.thickness * plate.thickness
}

struct Search<'a> {
    settings: &'a Sheets,
    best: Attempt,
    attempts_left: usize,
}

/// The best that can be made of the candidates. `choose` takes walls from them, those that face
/// along a direction first.
pub(super) fn best(
    candidates: &[Wall],
    choose: impl Fn(Vec<Wall>, Option<Vec3>) -> Vec<Wall>,
    settings: &Sheets,
) -> Attempt {
    let best = Attempt::lean(choose(candidates.to_vec(), None), settings);
    let attempts_left = (WORK / best.layers.len().pow(2).max(1)).clamp(ATTEMPTS[0], ATTEMPTS[1]);
    let mut search = Search { settings, best, attempts_left };
    search.turn_bars(candidates.to_vec(), choose);
    let usual = search.best.joints.clone();
    search.restyle();
    search.restore(&usual);
    search.best
}

impl Search<'_> {
    fn offer(&mut self, attempt: impl FnOnce() -> Attempt) -> bool {
        let Some(left) = self.attempts_left.checked_sub(1) else { return false };
        self.attempts_left = left;
        let attempt = attempt();
        let is_better = attempt.beats(&self.best);
        if is_better {
            self.best = attempt;
        }
        is_better
    }

    fn offer_walls(&mut self, walls: Vec<Wall>) -> bool {
        let volume = |walls: &[Wall]| walls.iter().map(Wall::core_volume).sum::<f64>();
        let (settings, before) = (self.settings, volume(&self.best.walls.0));
        self.best.unheld().next().is_some()
            && volume(&walls) > 0.9 * before
            && self.offer(|| Attempt::lean(walls, settings))
    }

    /// A bar lies in two planes, and its tab may have room in only one of them.
    fn turn_bars(
        &mut self,
        mut candidates: Vec<Wall>,
        choose: impl Fn(Vec<Wall>, Option<Vec3>) -> Vec<Wall>,
    ) {
        let mut normals: Vec<Vec3> = Vec::new();
        for normal in candidates.iter().map(|wall| wall.candidate.normal) {
            normals.extend((normals.len() < 3 && !normals.contains(&normal)).then_some(normal));
        }
        let mut preferred = None;
        for normal in normals.into_iter().map(Some) {
            if self.best.unheld().next().is_some()
                && self.offer_walls(choose(candidates.clone(), normal))
            {
                preferred = normal;
            }
        }
        'better: loop {
            let unheld: Vec<Plate> =
                self.best.unheld().map(|part| self.best.assembly.plates[part].clone()).collect();
            let all = (unheld.len() > 1).then_some(&unheld[..]);
            for banned in all.into_iter().chain(unheld.chunks(1).take(self.attempts_left / 4)) {
                let rest = without(&candidates, banned);
                if self.offer_walls(choose(rest.clone(), preferred)) {
                    candidates = rest;
                    continue 'better;
                }
            }
            return;
        }
    }

    /// Gives each joint its usual style back, where a later change has made its loosening needless.
    fn restore(&mut self, usual: &[Joint]) {
        let changed = (0..usual.len()).filter(|&n| self.best.joints[n].style != usual[n].style);
        for index in changed.take(ATTEMPTS[0]).collect::<Vec<_>>() {
            let mut joints = self.best.joints.clone();
            joints[index].style = usual[index].style;
            let attempt = Attempt::cut(self.best.walls.clone(), joints, self.settings);
            if attempt.trouble() <= self.best.trouble()
                && attempt.volume() > 0.999 * self.best.volume()
            {
                self.best = attempt;
            }
        }
    }

    fn restyle(&mut self) {
        'better: while self.attempts_left > 0 {
            let changes = match self.best.trouble() {
                [_, 0, stuck, _] if stuck > 0 => self.best.loosenings(),
                _ => [self.best.tightenings(), self.best.loosenings()].concat(),
            };
            let (settings, mut tried) = (self.settings, BTreeSet::new());
            for mut change in changes {
                let mut joints = self.best.joints.clone();
                change.retain(|&(index, style)| {
                    joints[index].style != style && joints[index].has_room_for(style, settings)
                });
                change.iter().for_each(|&(index, style)| joints[index].style = style);
                let walls = self.best.walls.clone();
                if !change.is_empty()
                    && tried.insert(change)
                    && self.offer(|| Attempt::cut(walls, joints, settings))
                {
                    continue 'better;
                }
            }
            return;
        }
    }
}

/// The candidates, with no way left to make some plates in their own planes.
fn without(candidates: &[Wall], banned: &[Plate]) -> Vec<Wall> {
    let mut candidates = candidates.to_vec();
    for plate in banned {
        let slab = Slab { pose: plate.pose, thickness: plate.thickness };
        for wall in
            candidates.iter_mut().filter(|wall| crossing([slab, wall.slab], Vec3::Z).is_none())
        {
            wall.core = wall.core.difference(&shadow(slab, &plate.shape, wall.slab));
        }
    }
    candidates
}
