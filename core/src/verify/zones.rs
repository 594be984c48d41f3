//! No move trips a safety zone.

use super::collision::{self, Swept};
use crate::geometry::Solid;
use crate::model::{
    Body, BodyId, Cell, Locator, Margins, Memo, Obstacle, ObstacleKind, Role, Zone,
};
use crate::{Finding, FindingKind, Severity};

/// One finding for each zone, where it is first touched.
pub(super) fn check(locator: &Locator<'_>, memo: &Memo<Swept>) -> Vec<Finding> {
    if locator.cell.zones.is_empty() {
        return Vec::new();
    }
    let margins = Margins { tip: 0.0, tool: 0.0, links: 0.0, itself: 0.0 };
    let mut cell =
        Cell { obstacles: Vec::new(), may_touch: Vec::new(), margins, ..locator.cell.clone() };
    // Where nothing is known of a tool but its frame, a controller still watches that point.
    for tool in cell.machine.tools.iter_mut().filter(|tool| tool.bodies.is_empty()) {
        let point = (cell.machine.mechanism.flange * tool.tip).translation;
        let (frame, solids) =
            (cell.machine.mechanism.flange_frame, vec![Solid::capsule(point, point, 0.01)]);
        tool.bodies.push(Body {
            name: "tool centre point".to_owned(),
            role: Role::Tip,
            frame,
            solids,
            colour: [0; 3],
        });
    }
    let (bodies, links) =
        (cell.machine.ids_where(|_| true), cell.machine.ids_where(|body| body.role == Role::Link));
    cell.allow_contact(&bodies, &links);
    let fences = cell.fence_zones();
    let advice = |_: &Body, _: &Obstacle| Some("the controller would stop the robot there");
    let mut found = collision::check(&Locator { cell: &cell, ..*locator }, &advice, memo).findings;
    found.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    let (mut seen, kind) = (Vec::new(), FindingKind::SafetyZone);
    let of_zone = |mut finding: Finding| {
        let [_, fence] = finding.body_ids.take()?;
        let (_, zone) =
            fences.iter().find(|(id, zone)| *id == fence && !seen.contains(&zone.name))?;
        seen.push(zone.name.clone());
        if zone.is_switched {
            finding.severity = Severity::Warning;
            finding.message += ", unless its signal has switched the zone off";
        }
        Some(Finding { kind: kind.into(), typed_kind: kind, ..finding })
    };
    found.into_iter().filter_map(of_zone).collect()
}

impl Cell {
    /// Makes an obstacle of each zone, for what that zone watches. Gives the zone of each of them.
    pub fn fence_zones(&mut self) -> Vec<(BodyId, Zone)> {
        let mut fences = Vec::new();
        let zones = std::mem::take(&mut self.zones);
        for zone in &zones {
            let fence =
                |solid: &Solid| Obstacle::new(&zone.name, ObstacleKind::Fixture, solid.clone());
            let ids: Vec<BodyId> = zone.solids.iter().map(|solid| self.add(fence(solid))).collect();
            let unwatched = self.machine.ids_where(|body| match body.role {
                Role::Link | Role::Trim => body.frame == 0 || !zone.watches_links,
                Role::Tool | Role::Tip => !zone.watches_tool,
            });
            self.allow_contact(&unwatched, &ids);
            fences.push(ids);
        }
        // Zones often share their envelopes, and one body serves all that do.
        let same = |a: &Zone, b: &Zone| {
            a.envelopes.iter().map(Solid::bounds).eq(b.envelopes.iter().map(Solid::bounds))
        };
        for (index, zone) in zones.iter().enumerate() {
            if zone.envelopes.is_empty() || zones[..index].iter().any(|earlier| same(earlier, zone))
            {
                continue;
            }
            let is_watching = |id: &BodyId| {
                zones.iter().zip(&fences).any(|(other, ids)| ids.contains(id) && same(other, zone))
            };
            let obstacles = self.obstacles_by_id().map(|(id, _)| id).filter(|id| !is_watching(id));
            let others: Vec<BodyId> = obstacles.chain(self.machine.ids_where(|_| true)).collect();
            self.allow_contact(&[BodyId::Link(self.machine.links.len())], &others);
            self.machine.links.push(Body {
                name: "tool's safety model".to_owned(),
                role: Role::Link,
                frame: self.machine.mechanism.flange_frame,
                solids: zone.envelopes.clone(),
                colour: [0; 3],
            });
        }
        let each =
            |(ids, zone): (Vec<BodyId>, Zone)| ids.into_iter().map(move |id| (id, zone.clone()));
        fences.into_iter().zip(zones).flat_map(each).collect()
    }
}
