//! What a turntable or a moving bed carries keeps clear of what stands still.

use super::collision::{self, Swept};
use crate::Finding;
use crate::model::{Body, Cell, Locator, Memo, Obstacle, Role};

pub(super) fn check(locator: &Locator<'_>, memo: &Memo<Swept>) -> Vec<Finding> {
    let Locator { cell, motion, .. } = *locator;
    let is_moved = |obstacle: &&Obstacle| {
        let moves = |joint: usize| {
            let values = motion.axis(joint);
            values.iter().any(|value| value != values.get(0))
        };
        cell.machine.mechanism.way(0, obstacle.frame).iter().any(|crossing| moves(crossing.joint))
    };
    let as_body = |obstacle: &Obstacle| Body {
        name: obstacle.name.clone(),
        role: Role::Tip,
        frame: obstacle.frame,
        solids: vec![obstacle.solid.clone()],
        colour: obstacle.colour,
    };
    let still = |obstacle: &&Obstacle| obstacle.frame == 0 && !obstacle.kind.is_ground();
    let carried: Vec<Body> = cell.obstacles.iter().filter(is_moved).map(as_body).collect();
    if carried.is_empty() {
        return Vec::new();
    }
    let obstacles = cell.obstacles.iter().filter(still).cloned().collect();
    let mut cell = Cell { obstacles, may_touch: Vec::new(), ..cell.clone() };
    cell.machine.links = carried;
    cell.machine.tools.iter_mut().for_each(|tool| tool.bodies.clear());
    let advice = |_: &Body, _: &Obstacle| {
        Some("move it out of the work's way, or let it move with the work (on_work)")
    };
    let found = collision::check(&Locator { cell: &cell, ..*locator }, &advice, memo).findings;
    found.into_iter().map(|finding| Finding { body_ids: None, ..finding }).collect()
}
