//! Writes a toolpath as a program: from rest, along the path with the feed switched in time, and back.

use std::mem::take;

use rayon::prelude::*;

use super::rounding::Rounding;
use super::text::{Angles, Statement, write};
use super::timing::{Step, timed};
use crate::geometry::{Surface, Vec3};
use crate::machines::mycobot::Settings;
use crate::machines::pen::Feed;
use crate::model::{Cell, Joints, ToolAction, Toolpath};
use crate::{InputError, Result};

pub struct Writer<'a> {
    pub cell: &'a Cell,
    pub settings: &'a Settings,
    /// The pen's feed. A rehearsal has none, and so never switches it on.
    pub feed: Option<&'a Feed>,
    /// With a terrain, targets are put on those steps of the encoders that keep the gap over it.
    pub terrain: Option<&'a Surface>,
}

impl Writer<'_> {
    /// `postures` has the joints for each move of `toolpath`; with none, the arm stays at rest.
    /// `way` gives the postures that lead from one to another with the pen idle.
    pub fn toolpath(
        &self,
        toolpath: &Toolpath,
        postures: &[Joints],
        way: impl Fn(&Joints, &Joints) -> Vec<Joints>,
    ) -> Result<String> {
        let rest = Angles::nearest(&self.settings.rest());
        let mut program = vec![Statement::Start(rest)];
        let encoders = self.terrain.map(|terrain| (self.settings.encoder_step(), terrain));
        let rounding = Rounding::new(self.cell, encoders);
        let targets: Vec<Angles> =
            postures.par_iter().map(|joints| rounding.target(joints)).collect();
        let Some(&last) = targets.last() else { return Ok(write(&program)) };
        let idle = |from: Angles, to: Angles| self.idle_moves(&way(&from.radians(), &to.radians()));

        // The arm goes from rest to rest through each run of moves.
        let (mut run, mut start) = (Vec::<Step>::new(), targets[0]);
        let (mut next, mut tip, mut is_drawing) = (0, Vec3::ZERO, false);
        for step in &toolpath.steps {
            if let ToolAction::Move(to) = step.action {
                if next == 0 {
                    program.extend(idle(rest, start));
                } else {
                    let between = is_drawing
                        .then(|| rounding.on_the_way(&postures[next - 1], &postures[next]));
                    let steps = [between.unwrap_or_default(), vec![targets[next]]].concat();
                    let seconds = to.feed.map_or(0.0, |feed| to.tip.distance(tip) / feed);
                    run.extend(steps.iter().map(|&target| (target, seconds / steps.len() as f64)));
                }
                (next, tip) = (next + 1, to.tip);
                continue;
            }
            let moves = self.timed(start, &take(&mut run));
            program.extend(match self.feed.filter(|_| is_drawing) {
                Some(feed) => fed(feed, moves),
                None => moves,
            });
            start = targets[next.saturating_sub(1)];
            match &step.action {
                ToolAction::Power(power) => is_drawing = *power > 0.0,
                ToolAction::Comment(comment) => program.push(Statement::Comment(comment.clone())),
                _ => {
                    return Err(InputError::new(
                        "a MyCobot can only move its pen and switch its feed",
                    ));
                }
            }
        }
        program.extend(self.timed(start, &run).into_iter().chain(idle(last, rest)));
        Ok(write(&program))
    }

    /// A program that starts at the first of some postures, and passes through them with the pen idle.
    pub fn idle(&self, way: &[Joints]) -> String {
        write(&[vec![Statement::Start(Angles::nearest(&way[0]))], self.idle_moves(way)].concat())
    }

    /// From rest to rest through some legs. Each has its comment, and its postures from where it
    /// starts, with the least time that the move to each takes.
    pub fn run(&self, legs: &[(String, Vec<(Joints, f64)>)], is_drawing: bool) -> Vec<Statement> {
        let (mut steps, mut starts) = (Vec::<Step>::new(), Vec::new());
        for (comment, postures) in legs {
            starts.push((steps.len().saturating_sub(1), comment));
            let mut spare = 0.0;
            for (joints, seconds) in postures {
                let target = Angles::nearest(joints);
                spare += seconds;
                if steps.last().is_none_or(|(last, _)| *last != target) {
                    steps.push((target, take(&mut spare)));
                }
            }
        }
        let moves = steps.first().map_or(Vec::new(), |(start, _)| self.timed(*start, &steps));
        let mut statements = match self.feed.filter(|_| is_drawing && !moves.is_empty()) {
            Some(feed) => fed(feed, moves),
            None => moves,
        };
        for (moves_before, comment) in starts.into_iter().rev() {
            let mut moves = (0..statements.len())
                .filter(|&index| matches!(statements[index], Statement::Move { .. }));
            let at = moves.nth(moves_before).unwrap_or(statements.len());
            // Comments of legs with no move keep their order.
            let is_comment = |it: &&Statement| matches!(it, Statement::Comment(_));
            let at = at - statements[..at].iter().rev().take_while(is_comment).count();
            statements.insert(at, Statement::Comment(comment.clone()));
        }
        statements
    }

    fn idle_moves(&self, way: &[Joints]) -> Vec<Statement> {
        let steps: Vec<Step> = way.iter().map(|joints| (Angles::nearest(joints), 0.0)).collect();
        self.timed(steps[0].0, &steps)
    }

    fn timed(&self, start: Angles, steps: &[Step]) -> Vec<Statement> {
        timed(&self.cell.machine.mechanism, self.settings, start, steps)
    }
}

/// A stroke's moves, with the feed on early enough and off early enough for filament to come
/// during just those moves.
fn fed(feed: &Feed, mut moves: Vec<Statement>) -> Vec<Statement> {
    let [lead, lag] = [feed.lead, feed.lag].map(|seconds| (seconds * 1000.0).ceil() as u32);
    let wait = |ms: u32| (ms > 0).then_some(Statement::Wait { ms });
    let (mut switch_off, mut oozing) = (moves.len(), 0);
    while let Some(Statement::Move { ms, .. }) =
        switch_off.checked_sub(1).filter(|&index| index > 0).map(|index| &moves[index])
        && oozing + ms <= lag
    {
        (switch_off, oozing) = (switch_off - 1, oozing + ms);
    }
    moves.insert(switch_off, Statement::Feed { on: false });
    [Statement::Feed { on: true }]
        .into_iter()
        .chain(wait(lead))
        .chain(moves)
        .chain(wait(lag - oozing))
        .collect()
}
