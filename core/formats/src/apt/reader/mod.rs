//! Carries out records one after another.

mod frames;
mod passive;
mod table;

use self::table::Table;
use super::circle::Circle;
use super::compensation;
use super::cycle::{Cycle, Feed};
use super::nurbs::Nurbs;
use super::path::{Action, ClFile, FURTHEST, MAX_STEPS, Move, Step, too_many_moves};
use super::reading::{Cutcom, Reading, System};
use super::record::{Record, is_word, records};
use super::survey::{Survey, stated_units};
use super::tool::Tool;
use crate::geometry::{CircularArc, Pose, Vec3};
use crate::{InputError, Result};

/// For a file that gives no feed, in mm/min.
const DEFAULT_FEED: f64 = 1000.0;
const MAX_TOOLS: usize = 1000;

pub struct Reader<'a> {
    reading: &'a Reading,
    path: ClFile,
    line: usize,
    /// Millimetres in the file's unit of length.
    scale: f64,
    /// From the frame of the current operation to that of the first.
    frame: Option<Pose>,
    first_frame: Option<Pose>,
    table: Table,
    /// The matrix in CATIA's or Creo's comments: the one being read, and the one in force.
    matrix: (Option<Vec<f64>>, Option<Vec<f64>>),
    here: Option<Vec3>,
    home: Option<Vec3>,
    axis: Vec3,
    /// What Creo and SolidWorks CAM mean by a point with no axis.
    plain_axis: Vec3,
    heading: Option<Vec3>,
    is_rapid: bool,
    feed: Option<Feed>,
    feed_unit: String,
    rpm: Option<f64>,
    is_spindle_off: bool,
    tool: Tool,
    loaded: Option<usize>,
    circle: Option<Circle>,
    /// The circle of the last `GOTO`, along which bare points go on.
    last_circle: Option<Circle>,
    nurbs: Option<Nurbs>,
    cycle: Option<Cycle>,
    is_drilling: bool,
    /// The first step to be shifted, the point before it, and the shift to the left.
    compensation: Option<(usize, Vec3, f64)>,
    is_finished: bool,
}

impl<'a> Reader<'a> {
    pub fn new(survey: Survey, reading: &'a Reading) -> Self {
        let Survey { system, units, assumed } = survey;
        Self {
            reading,
            path: ClFile {
                system,
                steps: vec![],
                tools: vec![],
                gotos: 0,
                circles: 0,
                table_line: None,
                assumed,
            },
            line: 1,
            scale: units.in_mm(),
            frame: None,
            first_frame: None,
            table: Table::default(),
            is_spindle_off: false,
            matrix: (None, None),
            here: None,
            home: None,
            axis: Vec3::Z,
            plain_axis: Vec3::Z,
            heading: None,
            is_rapid: false,
            feed: None,
            feed_unit: "PERMIN".to_owned(),
            rpm: None,
            tool: Tool::default(),
            loaded: None,
            circle: None,
            last_circle: None,
            nurbs: None,
            cycle: None,
            is_drilling: false,
            compensation: None,
            is_finished: false,
        }
    }

    pub fn read(mut self, text: &str) -> Result<ClFile> {
        for record in records(text) {
            let record = record?;
            if !matches!(record.word.as_str(), "KNOT" | "CNTRL" | "PAINT" | "$$") {
                self.finish_nurbs()?;
            }
            self.line = record.line;
            self.carry_out(&record).map_err(|error| error.at_line(record.line))?;
        }
        self.finish_nurbs()?;
        self.finish_compensation()?;
        if let Some(circle) = self.circle {
            return Err(InputError::new("CIRCLE has no GOTO to end it").at_line(circle.line));
        }
        if self.here.is_none() {
            return Err(InputError::new("there is no GOTO in this file")
                .with_hint("export the tool path as APT or CLS, before any post-processor"));
        }
        Ok(self.path)
    }

    fn carry_out(&mut self, record: &Record) -> Result<()> {
        let is_new = self.path.steps.last().is_some_and(|last| last.action != Action::Operation);
        if is_new && passive::starts_an_operation(record) {
            self.push(Action::Operation)?;
        }
        match record.word.as_str() {
            "GOTO" => {
                self.path.gotos += 1;
                self.go_to(record)?;
            }
            "" => {
                self.circle = self.circle.or(self.last_circle);
                self.go_to(record)?;
            }
            "FROM" | "GOHOME" => self.go_home(record)?,
            "GODLTA" => self.go_by(record)?,
            "RAPID" => self.is_rapid = true,
            "FEDRAT" => self.set_feed(record)?,
            "CIRCLE" | "MOVARC" if self.circle.is_some() || self.is_drilling => {
                return Err(record.refused("comes where a GOTO is due"));
            }
            "CIRCLE" | "MOVARC" => {
                let mut circle = match record.word == "MOVARC" {
                    true => Circle::read_movarc(record, self.scale)?,
                    false => Circle::read(record, self.path.system, self.scale)?,
                };
                (circle.centre, circle.normal) =
                    (self.placed(circle.centre), self.turned(circle.normal));
                self.circle = Some(circle);
                self.path.circles += 1;
            }
            "INDIRV" => self.heading = Some(self.direction(record, &record.numbers()?)?),
            "GOFWD" | "TLON,GOFWD" => self.go_forward(record)?,
            "NURBS" | "KNOT" | "CNTRL" => self.add_to_nurbs(record)?,
            "CYCLE" => self.set_cycle(record)?,
            "CUTCOM" => self.set_compensation(record)?,
            "TLAXIS" => {
                self.axis = self.direction(record, &record.numbers()?)?;
                self.plain_axis = self.axis;
            }
            "MULTAX" if record.has("OFF") => self.axis = self.plain_axis,
            "ROTABL" | "ROTATE" => self.turn_table(record)?,
            "UNITS" | "UNIT" => self.scale = stated_units(record)?.in_mm(),
            "MSYS" => self.set_frame(record)?,
            "CSYS" => match record.numbers()?[..] {
                [_, _, i, _, _, _, j, _, _, _, k, _] if self.path.system == System::SolidWorks => {
                    self.plain_axis = self.direction(record, &[i, j, k])?;
                }
                _ => return Err(record.refused("changes the frame in a way that is unknown")),
            },
            "$$" => self.watch_matrix(record)?,
            "->CSYS" | "CAMERA" => self.watch_sequence(record),
            "TLDATA"
            | "CUTTER"
            | "->CUTTER"
            | "LOAD"
            | "LOADTL"
            | "CSI_SET_FLUTE_LENGTH"
            | "CSI_SET_EXTENSION_LENGTH" => {
                let left_out = self.tool.describe(record, self.scale)?;
                left_out.into_iter().for_each(|note| self.assume(note));
            }
            "SPINDL" => self.set_spindle(record)?,
            "DELAY" | "DWELL" => {
                match (&record.numbers_among_words()?[..], record.has("REV"), self.rpm) {
                    (&[seconds], false, _) => self.push(Action::Dwell(seconds))?,
                    (&[turns], true, Some(rpm)) => {
                        self.push(Action::Dwell(turns * 60.0 / rpm.abs()))?
                    }
                    _ => return Err(record.refused("gives no time")),
                }
            }
            "STOP" | "OPSTOP" => self.push(Action::Stop)?,
            "FINI" => self.is_finished = true,
            _ => self.pass_over(record)?,
        }
        Ok(())
    }

    fn assume(&mut self, note: String) {
        if self.path.assumed.len() < 100 && !self.path.assumed.contains(&note) {
            self.path.assumed.push(note);
        }
    }

    fn placed(&self, point: Vec3) -> Vec3 {
        let point = self.table.in_part(point);
        self.frame.map_or(point, |frame| frame.transform_point(point))
    }

    fn turned(&self, direction: Vec3) -> Vec3 {
        let direction = self.table.in_part(direction);
        self.frame.map_or(direction, |frame| frame.rotation * direction)
    }

    fn direction(&self, record: &Record, numbers: &[f64]) -> Result<Vec3> {
        match *numbers {
            [i, j, k] if (Vec3::new(i, j, k).length() - 1.0).abs() < 0.02 => {
                Ok(self.turned(Vec3::new(i, j, k).normalize()))
            }
            _ => Err(record
                .refused("has a direction that is not a unit vector")
                .with_hint("if the file has decimal commas, export it with decimal points")),
        }
    }

    fn start(&self, record: &Record) -> Result<Vec3> {
        self.here.ok_or_else(|| record.refused("comes before any GOTO, so it has no start"))
    }

    /// Reads a point, and takes up its axis.
    fn point(&mut self, record: &Record) -> Result<Vec3> {
        let numbers = record.numbers()?;
        self.check_table()?;
        match numbers.len() {
            6 => self.axis = self.direction(record, &numbers[3..])?,
            3 if matches!(self.path.system, System::Creo | System::SolidWorks) => {
                self.axis = self.plain_axis;
            }
            3 => {}
            count => {
                return Err(record
                    .refused(&format!("has {count} numbers, not x,y,z or x,y,z,i,j,k"))
                    .with_hint("the file may be cut short, or have decimal commas"));
            }
        }
        Ok(self.placed(Vec3::from_slice(&numbers) * self.scale))
    }

    fn go_to(&mut self, record: &Record) -> Result<()> {
        let tip = self.point(record)?;
        if let Some(cycle) = self.cycle.clone().filter(|_| self.is_drilling) {
            self.is_rapid = false;
            let (cycle, tip) = cycle.at_hole(tip, self.axis);
            let speed = self.speed(cycle.feed, 1.0)?;
            let (from, rpm) =
                (self.here.unwrap_or(tip + self.axis * 10.0), self.rpm.unwrap_or(0.0));
            let actions = cycle.drill(from, tip, self.axis, speed, rpm.abs());
            return actions.into_iter().try_for_each(|action| self.push(action));
        }
        self.last_circle = self.circle.take();
        let arc =
            self.last_circle.map(|circle| circle.arc(self.start(record)?, tip)).transpose()?;
        self.go(tip, arc)
    }

    fn go_home(&mut self, record: &Record) -> Result<()> {
        let tip = match (record.arguments().next(), self.home) {
            (Some(_), _) => self.point(record)?,
            (None, Some(home)) => home,
            (None, None) => return Err(record.refused("has no point, and no FROM came before it")),
        };
        (self.home, self.is_rapid) = (Some(tip), true);
        self.go(tip, None)
    }

    fn go_by(&mut self, record: &Record) -> Result<()> {
        let step = match record.numbers()?[..] {
            [along] => self.axis * along,
            [x, y, z] => self.turned(Vec3::new(x, y, z)),
            _ => return Err(record.refused("needs one number or three")),
        };
        self.go(self.start(record)? + step * self.scale, None)
    }

    fn go_forward(&mut self, record: &Record) -> Result<()> {
        let (centre, radius, end) = Circle::read_forward(record, self.scale)?;
        let (from, centre, end) = (self.start(record)?, self.placed(centre), self.placed(end));
        let normal = self.heading.take().and_then(|to| (from - centre).cross(to).try_normalize());
        let normal = normal.ok_or_else(|| record.refused("needs an INDIRV along the circle"))?;
        self.path.circles += 1;
        self.go(end, Some(Circle::about(record.line, centre, normal, radius).arc(from, end)?))
    }

    fn go(&mut self, tip: Vec3, arc: Option<CircularArc>) -> Result<()> {
        if let Some(circle) = self.circle {
            return Err(InputError::new("CIRCLE has no GOTO to end it").at_line(circle.line));
        }
        let from = self.here.unwrap_or(tip);
        let length = arc.map_or(from.distance(tip), |arc| arc.sweep * arc.radius_at(tip));
        let is_rapid = std::mem::take(&mut self.is_rapid);
        let feed = if is_rapid { None } else { Some(self.speed(None, length)?) };
        self.push(Action::Move(Move { tip, axis: self.axis, feed, arc }))
    }

    fn speed(&mut self, own: Option<Feed>, length: f64) -> Result<f64> {
        let feed = self.reading.feed_mm_min.map(Feed::MmPerMinute).or(own).or(self.feed);
        if feed.is_none() {
            self.assume(format!("moves before any FEDRAT run at {DEFAULT_FEED} mm/min (--feed)"));
        }
        feed.unwrap_or(Feed::MmPerMinute(DEFAULT_FEED)).speed(length, self.rpm)
    }

    fn push(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Move(_) if self.is_finished => {
                return Err(InputError::new("a move comes after FINI")
                    .with_hint("post joined files one by one"));
            }
            Action::Move(Move { tip, .. }) if !tip.abs().cmple(Vec3::splat(FURTHEST)).all() => {
                return Err(InputError::new(format!("a point lies more than {FURTHEST} mm out")));
            }
            Action::Move(Move { tip, .. }) => {
                self.load_tool()?;
                self.here = Some(tip);
            }
            Action::Dwell(seconds) if !(0.0..=3600.0).contains(&seconds) => {
                return Err(InputError::new("a dwell must last between 0 and 3600 s"));
            }
            _ => {}
        }
        if self.path.steps.len() >= MAX_STEPS {
            return Err(too_many_moves());
        }
        self.path.steps.push(Step { line: self.line, action });
        Ok(())
    }

    /// A tool is described over several records in any order, so it changes only at a move.
    fn load_tool(&mut self) -> Result<()> {
        let tools = &mut self.path.tools;
        if self.loaded.is_some_and(|loaded| tools[loaded] == self.tool) {
            return Ok(());
        }
        if self.compensation.is_some() || tools.len() >= MAX_TOOLS {
            return Err(InputError::new(format!(
                "the tool changes while CUTCOM is on, or there are more than {MAX_TOOLS} tools"
            )));
        }
        let index = tools.iter().position(|known| *known == self.tool).unwrap_or_else(|| {
            tools.push(self.tool.clone());
            tools.len() - 1
        });
        self.loaded = Some(index);
        self.push(Action::Tool(index))
    }

    fn set_feed(&mut self, record: &Record) -> Result<()> {
        if let Some(unit) = record.arguments().find(|argument| is_word(argument)) {
            unit.clone_into(&mut self.feed_unit);
        }
        let feed = match record.numbers_among_words()?[..] {
            [value] => Feed::new(&self.feed_unit, value, self.scale),
            _ => None,
        };
        self.feed = Some(feed.ok_or_else(|| {
            record
                .refused("is not one number with a known unit of feed")
                .with_hint("if the file has decimal commas, export it with decimal points")
        })?);
        Ok(())
    }

    fn set_spindle(&mut self, record: &Record) -> Result<()> {
        let speed = record.numbers_among_words()?.first().copied();
        if speed == Some(0.0) || ["OFF", "ORIENT", "LOCK"].iter().any(|word| record.has(word)) {
            self.is_spindle_off = true;
            return self.push(Action::SpindleSpeed(0.0));
        }
        let rpm = match speed {
            Some(speed) if speed < 0.0 || record.has("SFM") || record.has("SMM") => None,
            Some(speed) => Some(if record.has("CCLW") { -speed } else { speed }),
            None => self.rpm,
        };
        let has_changed = std::mem::replace(&mut self.rpm, rpm) != rpm && rpm.is_some();
        if std::mem::take(&mut self.is_spindle_off) || has_changed {
            self.push(Action::SpindleSpeed(rpm.unwrap_or(1.0)))?;
        }
        Ok(())
    }

    fn set_cycle(&mut self, record: &Record) -> Result<()> {
        match record.arguments().next() {
            Some("OFF" | "NOMORE") => self.is_drilling = false,
            Some("INIT") => {}
            Some("ON") => self.is_drilling = self.cycle.is_some(),
            _ if self.compensation.is_some() => return Err(record.refused("comes under CUTCOM")),
            _ => {
                self.cycle = Some(Cycle::read(record, self.path.system, self.scale)?);
                self.is_drilling = true;
            }
        }
        Ok(())
    }

    fn add_to_nurbs(&mut self, record: &Record) -> Result<()> {
        if record.word == "NURBS" {
            let controls = vec![(self.start(record)?, 1.0)];
            self.nurbs = Some(Nurbs { line: record.line, knots: Vec::new(), controls });
            return Ok(());
        }
        let numbers = record.numbers()?;
        let point = |x, y, z| self.placed(Vec3::new(x, y, z) * self.scale);
        let control = match numbers[..] {
            _ if record.word == "KNOT" => None,
            [x, y, z] => Some((point(x, y, z), 1.0)),
            [x, y, z, weight] => Some((point(x, y, z), weight)),
            _ => return Err(record.refused("is not x,y,z with an optional weight")),
        };
        let nurbs = self.nurbs.as_mut().ok_or_else(|| record.refused("comes outside a NURBS"))?;
        match control {
            Some(control) => nurbs.controls.push(control),
            None => nurbs.knots.extend(numbers),
        }
        Ok(())
    }

    fn finish_nurbs(&mut self) -> Result<()> {
        let Some(nurbs) = self.nurbs.take() else { return Ok(()) };
        let (line, is_rapid) = (nurbs.line, self.is_rapid);
        self.line = line;
        nurbs.points()?.into_iter().try_for_each(|tip| {
            self.is_rapid = is_rapid;
            self.go(tip, None).map_err(|error| error.at_line(line))
        })
    }

    fn set_compensation(&mut self, record: &Record) -> Result<()> {
        let side = match record.arguments().next() {
            Some("OFF") => return self.finish_compensation(),
            _ if record.has("LEFT") => 1.0,
            _ if record.has("RIGHT") => -1.0,
            Some("ON") => 0.0,
            _ => return Err(record.refused("is not LEFT, RIGHT, ON or OFF")),
        };
        match (self.reading.cutcom, self.tool.diameter) {
            (None, _) => {
                Err(record.refused("may mean the tool's radius or only its wear").with_hint(
                    "give --cutcom wear if the points are the tool's centre, or --cutcom radius if \
                 they are the part's contour",
                ))
            }
            (Some(Cutcom::Wear), _) => {
                self.assume("CUTCOM is for wear: the points are the tool's centre".to_owned());
                Ok(())
            }
            (Some(Cutcom::Radius), None) => Err(record.refused("needs the tool's diameter")),
            (Some(Cutcom::Radius), _)
                if side == 0.0 || record.has("YZPLAN") || record.has("ZXPLAN") =>
            {
                Err(record.refused("does not name a side in the plane square to the tool"))
            }
            (Some(Cutcom::Radius), Some(diameter)) => {
                let left = side * diameter / 2.0;
                match self.compensation {
                    None => {
                        self.compensation = Some((self.path.steps.len(), self.start(record)?, left))
                    }
                    Some((_, _, current)) if current == left => {}
                    Some(_) => return Err(record.refused("changes sides with no CUTCOM/OFF")),
                }
                Ok(())
            }
        }
    }

    fn finish_compensation(&mut self) -> Result<()> {
        let Some((first, start, left)) = self.compensation.take() else { return Ok(()) };
        let shifted = compensation::shift(&self.path.steps[first..], start, left)?;
        // An arc cannot lead out: it would no longer start on its circle, and is refused for that.
        self.here = shifted.iter().rev().find_map(Step::as_move).map(|last| last.tip).or(self.here);
        self.path.steps.truncate(first);
        self.path.steps.extend(shifted);
        Ok(())
    }
}
