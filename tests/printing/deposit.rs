//! The plastic that a list of commands lays, read by Marlin's rules without the product's own
//! interpreter.

use proveout_core::geometry::Vec3;

pub struct Bead {
    from: Vec3,
    to: Vec3,
    /// The E of all beads up to its end.
    laid: f64,
    /// The E that has gone to retractions and primes by then. A lost prime shows here.
    idle: f64,
    fan: f64,
    feed: f64,
}

impl Bead {
    fn distance_to(&self, point: Vec3) -> f64 {
        let share =
            (point - self.from).dot(self.to - self.from) / self.from.distance_squared(self.to);
        point.distance(self.from.lerp(self.to, share.clamp(0.0, 1.0)))
    }
}

pub struct Deposit {
    pub beads: Vec<Bead>,
    /// The net E, apart from purges.
    pub net: f64,
    pub purges: usize,
}

impl Deposit {
    /// A slow feed of exactly `purge` is taken for a purge.
    pub fn of<'a>(commands: impl IntoIterator<Item = &'a str>, purge: f64) -> Self {
        let mut deposit = Self { beads: Vec::new(), net: 0.0, purges: 0 };
        let (mut at, mut e, mut laid, mut fan, mut feed) = (Vec3::ZERO, 0.0, 0.0, 0.0, 0.0);
        let (mut relative, mut relative_e, mut retracted) = (false, false, false);
        for command in commands {
            let value = |letter: char| {
                command
                    .split(' ')
                    .skip(1)
                    .find_map(|word| word.strip_prefix(letter)?.parse::<f64>().ok())
            };
            match command.split(' ').next().unwrap() {
                name @ ("G90" | "G91") => (relative, relative_e) = (name == "G91", name == "G91"),
                name @ ("M82" | "M83") => relative_e = name == "M83",
                name @ ("G10" | "G11") if value('P').is_none() => retracted = name == "G10",
                "G92" => e = value('E').unwrap_or(e),
                "G28" => at = Vec3::ZERO,
                "M106" if value('P').unwrap_or(0.0) == 0.0 => fan = value('S').unwrap_or(255.0),
                "M107" => fan = 0.0,
                "G0" | "G1" => {
                    let from = at;
                    for (axis, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
                        at[axis] = value(letter)
                            .map_or(at[axis], |to| if relative { at[axis] + to } else { to });
                    }
                    feed = value('F').unwrap_or(feed);
                    let fed = value('E').map_or(0.0, |to| if relative_e { to } else { to - e });
                    e += fed;
                    if from == at && (fed - purge).abs() < 1e-3 && feed <= 180.0 {
                        deposit.purges += 1;
                        continue;
                    }
                    deposit.net += fed;
                    if fed > 0.0 && from.truncate() != at.truncate() {
                        laid += fed;
                        let idle = deposit.net - laid - f64::from(u8::from(retracted));
                        deposit.beads.push(Bead { from, to: at, laid, idle, fan, feed });
                    }
                }
                _ => {}
            }
        }
        deposit
    }

    /// Requires both to lay the same plastic in the same places and order, within 0.01 mm, under
    /// the same fan. Only a run that was `hurried` may have other feeds.
    #[track_caller]
    pub fn assert_same(&self, other: &Self, hurried: bool, name: &str) {
        assert!(!self.beads.is_empty());
        assert!((self.net - other.net).abs() < 0.01, "{name}: E {} and {}", self.net, other.net);
        for (one, other) in [(self, other), (other, self)] {
            for bead in &one.beads {
                let first = other.beads.partition_point(|near| near.laid < bead.laid - 0.002);
                let last = other.beads.partition_point(|near| near.laid < bead.laid + 0.002);
                let matches = |near: &Bead| {
                    near.distance_to(bead.to) < 0.01
                        && (near.idle - bead.idle).abs() < 0.01
                        && near.fan == bead.fan
                        && (hurried || (near.feed - bead.feed).abs() < 0.01)
                };
                let found = other.beads[first..other.beads.len().min(last + 1)].iter().any(matches);
                assert!(found, "{name}: the bead to {} after E{} has no twin", bead.to, bead.laid);
            }
        }
    }
}
