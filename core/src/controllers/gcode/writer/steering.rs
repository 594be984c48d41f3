//! From the path of a tangential knife's tip to the machine's axes: the blade's heading, the offset
//! by which it trails, and the lifts that unwind its cable.

use super::travel::Clamps;
use crate::controllers::gcode::Position;
use crate::formats::gcode::rounded;
use crate::geometry::Vec2;
use crate::machines::table::{Knife, Table};
use crate::model::{ToolAction, ToolMove};

/// Beside a long straight edge, the blade does its turning within this distance of the bend, in mm.
const BLEND: f64 = 2.0;
/// Speeds are held to this share of their limits, so that rounding cannot take them over.
pub(super) const HEADROOM: f64 = 0.99;

/// One thing that a knife's controller is told.
pub(super) enum Command {
    Travel(Position),
    /// With the seconds that it takes.
    Cut(Position, f64),
    Blade {
        down: bool,
    },
    Vacuum {
        on: bool,
    },
    Wait(f64),
}

/// A point of a cut.
#[derive(Clone, Copy)]
struct Point {
    tip: Vec2,
    /// Of the blade, in degrees from +X.
    heading: f64,
    /// Of the move that ends here, in mm/s.
    feed: f64,
}

/// The commands for `actions`, which are in the table's frame. Only the cuts are followed: the head
/// finds its own way from one to the next around the `clamps`, and home after the last.
pub(super) fn commands(
    actions: &[ToolAction],
    table: &Table,
    knife: &Knife,
    clamps: &Clamps,
) -> Vec<Command> {
    let mut head = Head { table, knife, clamps, at: table.start(), commands: Vec::new() };
    let (mut cut, mut is_down) = (vec![(Vec2::from(table.home), 0.0)], false);
    for action in actions {
        match *action {
            ToolAction::Move(ToolMove { tip, feed: Some(feed), .. }) if is_down => {
                cut.push((tip.truncate(), feed));
                continue;
            }
            ToolAction::Comment(_) => continue,
            _ => head.cut(&cut),
        }
        cut.drain(..cut.len() - 1);
        match *action {
            ToolAction::Move(to) => cut[0].0 = to.tip.truncate(),
            ToolAction::Power(level) => is_down = level > 0.0,
            ToolAction::Coolant(on) => head.commands.push(Command::Vacuum { on }),
            ToolAction::Dwell(seconds) => head.commands.push(Command::Wait(seconds)),
            ToolAction::ChangeTool(_) | ToolAction::Stop | ToolAction::Comment(_) => {}
        }
    }
    head.cut(&cut);
    head.travel(table.start());
    head.commands
}

struct Head<'a> {
    table: &'a Table,
    knife: &'a Knife,
    clamps: &'a Clamps,
    at: Position,
    commands: Vec<Command>,
}

impl Head<'_> {
    fn travel(&mut self, to: Position) {
        let corners = self.clamps.detour(Vec2::from_slice(&self.at), Vec2::from_slice(&to));
        let way = corners.into_iter().map(|corner| [corner.x, corner.y, to[2], to[3]]);
        self.commands.extend(way.chain([to]).map(Command::Travel));
        self.at = to;
    }

    /// Cuts along a line of points, each with the feed that leads to it.
    fn cut(&mut self, line: &[(Vec2, f64)]) {
        let steered = steer(line);
        let mut rest = &steered[..];
        while rest.len() > 1 {
            let (count, winding) = within_wind_up(rest, self.at[3], self.knife.wind_up);
            let offset = self.knife.offset;
            let axes = |point: &Point| {
                let axis = point.tip + offset * Vec2::from_angle(point.heading.to_radians());
                [axis.x, axis.y, 0.0, point.heading + winding].map(|value| rounded(value, 3))
            };
            self.travel(axes(&rest[0]));
            self.commands.push(Command::Blade { down: true });
            for point in &rest[1..count] {
                let to = axes(point);
                let change = |axis: usize| (to[axis] - self.at[axis]).abs();
                let along =
                    change(0).hypot(change(1)) / point.feed.min(HEADROOM * self.table.speed);
                let turning = change(3) / (HEADROOM * self.knife.cutting_turn_speed);
                self.commands.push(Command::Cut(to, along.max(turning)));
                self.at = to;
            }
            self.commands.push(Command::Blade { down: false });
            rest = &rest[count - 1..];
        }
    }
}

/// The angle by which a line turns left at the middle of three points, in radians.
pub fn turn_at([before, at, after]: [Vec2; 3]) -> f64 {
    let (arriving, leaving) = (at - before, after - at);
    arriving.perp_dot(leaving).atan2(arriving.dot(leaving))
}

/// Gives each point the blade's heading there, which at a bend is half way round.
fn steer(line: &[(Vec2, f64)]) -> Vec<Point> {
    let &[(start, feed), (second, _), ..] = line else { return Vec::new() };
    let mut heading = (second - start).to_angle().to_degrees();
    let mut steered = vec![Point { tip: start, heading, feed }];
    let mut entering = 0.0_f64;
    for (index, pair) in line.windows(2).enumerate() {
        let ((from, _), (to, feed)) = (pair[0], pair[1]);
        let leaving =
            line.get(index + 2).map_or(0.0, |&(next, _)| turn_at([from, to, next]).to_degrees());
        for (turn, end, other) in [(entering, from, to), (leaving, to, from)] {
            if from.distance(to) > 3.0 * BLEND && turn.abs() > 5.0 {
                steered.push(Point { tip: end.move_towards(other, BLEND), heading, feed });
            }
        }
        steered.push(Point { tip: to, heading: heading + leaving / 2.0, feed });
        (heading, entering) = (heading + leaving, leaving);
    }
    steered
}

/// How many points can be cut before the cable is wound up, and the whole turns to add to their
/// headings, in degrees. Of the windings that go furthest, the nearest to `angle` is taken.
fn within_wind_up(points: &[Point], angle: f64, wind_up: f64) -> (usize, f64) {
    let nearest = ((angle - points[0].heading) / 360.0).round();
    let option = |turns: f64| {
        let winding = 360.0 * (nearest + turns);
        let fits = |point: &&Point| (point.heading + winding).abs() <= wind_up - 0.01;
        (points.iter().take_while(fits).count(), winding)
    };
    let options = [2.0, -2.0, 1.0, -1.0, 0.0].map(option);
    let (count, winding) = options.into_iter().max_by_key(|option| option.0).unwrap_or((2, 0.0));
    (count.max(2), winding)
}
