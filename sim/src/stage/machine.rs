//! One machine with its obstacles, zones, paths and work.

use bevy::prelude::*;
use proveout_core::model::{BodyId, Colour, Frames, ObstacleKind, Role, Zone};

use super::ghosts::Ghosts;
use super::paths::PATHS;
use super::prop::{ALARM, Finish, Prop, alarm, group, material};
use super::shells::StagedShell;
use super::work::StagedWork;
use crate::background::locked;
use crate::language::later;
use crate::session::{Layers, Session, Subject};
use crate::workshop::{Shown, Station};

pub const BODIES: (&str, Colour) = (later("collision bodies"), [50, 130, 235]);
pub const MARGINS: (&str, Colour) = (later("margins"), [245, 160, 30]);
/// Those that always hold, and those that a signal switches.
pub const ZONES: [(&str, Colour); 2] =
    [(later("safety zone"), [220, 60, 50]), (later("switched safety zone"), [235, 165, 40])];
const REACH: Colour = [140, 110, 215];
const TABLE: Colour = [150, 156, 166];
/// A moving part that is within this share of the way from the eye to its target is not drawn.
const NEAR_THE_EYE: f64 = 0.1;

pub struct StagedMachine {
    /// That of the [`Shown`] that it was made from.
    pub id: u64,
    pub root: Entity,
    shells: Vec<StagedShell>,
    /// Each body, and its margin.
    bodies: Vec<[Prop; 2]>,
    obstacles: Vec<Prop>,
    zones: Vec<Prop>,
    paths: Vec<Prop>,
    reach: Prop,
    work: StagedWork,
    ghosts: Ghosts,
    alarm: Handle<StandardMaterial>,
    faint_alarm: Handle<StandardMaterial>,
    see_through: Handle<StandardMaterial>,
}

impl StagedMachine {
    pub fn spawn(world: &mut World, parent: Entity, shown: &Shown) -> Option<Self> {
        let (looks, cell) = (locked(&shown.looks).take()?, shown.outcome().cell());
        let root = group(world, Some(parent));
        let mut prop = |mesh, colour, finish| Prop::new(world, root, mesh, colour, finish);
        let body = |[body, margin]: [Mesh; 2]| {
            [prop(body, BODIES.1, Finish::Ghost), prop(margin, MARGINS.1, Finish::Ghost)]
        };
        let bodies = looks.bodies.into_iter().map(body).collect();
        let obstacles = (cell.obstacles.iter().zip(looks.obstacles))
            .map(|(it, mesh)| {
                prop(mesh, if it.kind.is_ground() { TABLE } else { it.colour }, Finish::Solid)
            })
            .collect();
        let zone = |(zone, [edges, walls]): (&Zone, [Mesh; 2])| {
            let colour = ZONES[usize::from(zone.is_switched)].1;
            [prop(edges, colour, Finish::Line), prop(walls, colour, Finish::Ghost)]
        };
        let zones = cell.zones.iter().zip(looks.zones).flat_map(zone).collect();
        let paths = (PATHS.into_iter().zip(looks.paths))
            .map(|((_, colour, _), mesh)| prop(mesh, colour, Finish::Line))
            .collect();
        Some(Self {
            id: shown.id,
            reach: prop(looks.reach, REACH, Finish::Line),
            shells: StagedShell::spawn_all(world, root, looks.shells),
            work: StagedWork::spawn(world, root, &shown.scenery, looks.work),
            ghosts: Ghosts::new(world, root),
            alarm: alarm(world),
            faint_alarm: material(world, ALARM, Finish::Ghost),
            see_through: material(world, [u8::MAX; 3], Finish::Ghost),
            root,
            bodies,
            obstacles,
            zones,
            paths,
        })
    }

    /// `visuals` take the place of the links that they belong to.
    pub fn update(
        &mut self,
        world: &mut World,
        station: &Station,
        shown: &Shown,
        visuals: &[StagedShell],
        session: Option<&Session>,
    ) {
        let (cell, (axes, tool)) = (shown.outcome().cell(), station.pose());
        let frames = cell.machine.mechanism.frames(&axes);
        let layers = session.map(|session| session.layers).unwrap_or_default();
        let alarmed = session.map(Session::alarmed_bodies).unwrap_or_default();
        let is_mounted = |owner: Option<u8>| owner.is_none_or(|owner| owner == tool);
        let look = Look { station, shown, session, frames: &frames, layers, alarmed: &alarmed };
        for shell in &self.shells {
            let is_link = shell.owner.role == Role::Link;
            let is_replaced =
                is_link && visuals.iter().any(|it| it.owner.frame == shell.owner.frame);
            self.pose_shell(world, shell, &look, is_mounted(shell.owner.tool) && !is_replaced);
        }
        visuals.iter().for_each(|shell| self.pose_shell(world, shell, &look, true));
        for ([solid, margin], (id, body)) in self.bodies.iter().zip(cell.machine.bodies_by_id()) {
            // A slim casting can look clear of what its body touches, so that body is shown.
            let (is_there, is_alarmed) =
                (is_mounted(id.tool()) && body.role != Role::Trim, alarmed.contains(&id));
            for (prop, is_wanted) in
                [(solid, layers.bodies || is_alarmed), (margin, layers.margins)]
            {
                prop.reveal(world, is_there && is_wanted);
                if is_wanted {
                    prop.place(world, &frames[body.frame]);
                }
            }
            solid.paint(world, is_alarmed.then_some(&self.faint_alarm));
        }
        let has_work = session.is_none_or(|session| session.sketched().is_none());
        self.work.update(world, station, shown, session, has_work);
        for (index, (prop, obstacle)) in self.obstacles.iter().zip(&cell.obstacles).enumerate() {
            let id = BodyId::Obstacle(index);
            let is_drawn = match obstacle.kind {
                ObstacleKind::Floor => false,
                ObstacleKind::Work => {
                    has_work && !(shown.scenery.hidden.contains(&id) && self.work.has_shape())
                }
                ObstacleKind::Fixture | ObstacleKind::Table => {
                    shown.fixtures.owner_of(index).is_none()
                }
            };
            prop.reveal(world, is_drawn);
            prop.place(world, &(frames[obstacle.frame] * station.shift_of(obstacle)));
            prop.paint(world, alarmed.contains(&id).then_some(&self.alarm));
        }
        self.zones.iter().for_each(|zone| zone.reveal(world, !layers.hides_zones));
        for path in &self.paths {
            path.reveal(world, has_work && session.is_some_and(Session::shows_paths));
            path.place(world, &frames[cell.machine.mechanism.work_frame]);
        }
        self.reach.reveal(world, layers.reach);
        self.ghosts.update(world, &self.bodies, station, shown, session.map(|_| layers));
    }

    fn pose_shell(&self, world: &mut World, shell: &StagedShell, look: &Look<'_>, is_there: bool) {
        let (machine, owner, pose) =
            (&look.shown.outcome().cell().machine, shell.owner, shell.pose(look.frames));
        let moves =
            ![0, machine.mechanism.work_frame].contains(&owner.frame) && owner.role != Role::Tip;
        let blinds = |session: &Session| {
            let (eye, view) = (
                (look.station.job.stands * pose).inverse() * session.orbit.now.eye(),
                &session.orbit.now,
            );
            eye.max(shell.bounds.mins).min(shell.bounds.maxs).distance(eye)
                < view.distance * NEAR_THE_EYE
        };
        let is_hidden = moves && (look.layers.hides_machine || look.session.is_some_and(blinds));
        let is_alarmed = !look.alarmed.is_empty()
            && machine.bodies_by_id().any(|(id, body)| {
                look.alarmed.contains(&id)
                    && (body.frame, id.tool(), body.role) == (owner.frame, owner.tool, owner.role)
            });
        // A printer's head is larger than most prints, and is always right over them.
        let is_close_up = look.session.is_some_and(|session| session.subject == Subject::Work);
        let is_faint = moves && is_close_up && look.shown.print().is_some();
        shell.prop.reveal(world, is_there && !is_hidden);
        shell.prop.place(world, &pose);
        shell.prop.paint(
            world,
            is_alarmed.then_some(&self.alarm).or(is_faint.then_some(&self.see_through)),
        );
        shell.prop.cast_shadow(world, !is_faint && shell.casts_shadow);
    }
}

/// What decides how a machine is drawn in one frame.
struct Look<'a> {
    station: &'a Station,
    shown: &'a Shown,
    session: Option<&'a Session>,
    frames: &'a Frames,
    layers: Layers,
    alarmed: &'a [BodyId],
}
