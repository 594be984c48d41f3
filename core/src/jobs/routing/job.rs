//! From a program and what is known of it to a plan: the stock, the tools, and their place.

use std::sync::Arc;

use super::cuts::{Cuts, Piece};
use super::settings::{Routing, Switch};
use super::{doubts, placing, tools};
use crate::controllers::Controller;
use crate::controllers::gcode::Dialect;
use crate::controllers::gcode::router::{Given, Routed, Survey};
use crate::formats::stl;
use crate::geometry::{Aabb, Mesh, Pose, Rotation, Vec3};
use crate::jobs::milling::StockShape;
use crate::jobs::{Place, Planned, Setup};
use crate::machines::table::{Stored, Table};
use crate::materials::Material;
use crate::materials::stock::{Guessed, Milled, OnBed, Stock, WantedPoint};
use crate::model::{Basis, Cell, Fact, Margins, Obstacle, Program, rounded};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

pub(super) const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 0.0 };

pub(super) struct Job<'a> {
    pub settings: &'a Routing,
    pub setup: &'a Setup,
    pub table: Table,
    /// What was assumed.
    pub notes: Vec<String>,
    pub findings: Vec<Finding>,
    /// The job's own file, where the program is an edited copy. It is then the design.
    pub original: Option<Routed>,
}

impl Job<'_> {
    pub fn plan(mut self, routed: &Routed, given: Given, program: Program) -> Result<Planned> {
        let (settings, setup, survey) = (self.settings, self.setup, &routed.survey);
        let cuts = Cuts::of(&survey.toolpath);
        if cuts.feeds().next().is_none() {
            let (line, why) = survey
                .rejections
                .first()
                .cloned()
                .unwrap_or((0, "the program cuts nothing".into()));
            let error = InputError::new(why).in_file(&program.files[0].name);
            return Err(if line > 0 { error.at_line(line as usize) } else { error });
        }
        let (mesh, stock_basis) = self.stock(routed, &cuts)?;
        let stock = mesh.bounds();
        let top = if survey.turns {
            stock.extents().with_x(0.0).max_element() / 2.0
        } else {
            stock.maxs.z
        };
        let complete =
            |(index, note)| tools::completed(note, (top - cuts.lowest(Some(index))).max(0.0));
        let (tools, mut guessed): (Vec<_>, Vec<Guessed>) =
            routed.tools.iter().enumerate().map(complete).collect::<Result<_>>()?;
        guessed.truncate(survey.tools.len());
        let described: Vec<String> =
            tools.iter().zip(&guessed).map(|(tool, &own)| tools::described(tool, own)).collect();
        self.notes.extend(
            described
                .iter()
                .zip(&guessed)
                .filter(|(_, own)| !own.flags().is_empty())
                .map(|(words, _)| words.clone()),
        );
        let cutters = tools
            .iter()
            .enumerate()
            .map(|(index, tool)| (index < guessed.len()).then_some(tool.cutter))
            .collect();

        self.table.controller = survey.controller;
        let is_switched_by_hand = self.is_switched_by_hand(routed);
        *self.table.stored = Stored {
            tools,
            other_zeros: given.other_zeros,
            is_in_inches: given.is_in_inches,
            is_switched_by_hand,
            ..Stored::default()
        };
        let zero = self.place(routed, &cuts, &stock, stock_basis)?;
        let stated = (stock_basis != Basis::Assumed).then_some(stock);
        self.findings.extend(doubts::of(routed, &cuts, stated, settings.reading.units.is_some()));

        let design = settings
            .design
            .as_deref()
            .map(|name| setup.files.parse(name, stl::read))
            .transpose()?;
        let mut milled =
            Milled::new(cutters, Some(Stock::new(mesh, design, settings.stock_limits)?));
        milled.wanted =
            self.original.as_ref().map(|original| wanted(original, survey)).unwrap_or_default();
        let mut cell = self.cell(zero)?;
        milled.add_stock_to(&mut cell);
        let is_guessed = guessed.iter().any(|own| own.diameter);
        cell.rests_on(
            if is_guessed {
                Basis::Assumed
            } else if given.tools.iter().any(|tool| tool.diameter.is_some()) {
                Basis::User
            } else {
                Basis::Program
            },
            &[Fact::Tool],
        );
        cell.rests_on(
            if given.controller.is_some() { Basis::User } else { Basis::Program },
            &[Fact::Firmware],
        );
        cell.rests_on(
            if setup.work.is_some() { Basis::User } else { Basis::Assumed },
            &[Fact::Frames],
        );

        let [low, high] = [stock.mins, stock.maxs].map(|corner| corner.to_array().map(rounded));
        let which = if stock_basis == Basis::Assumed { "assumed stock" } else { "stock" };
        let stock_words = format!("the {which} reaches from {low:?} to {high:?} mm");
        if stock_basis == Basis::Assumed {
            self.notes.insert(0, format!("the program states no stock, so one is put round its cuts: {stock_words} (--stock-block or --stock)"));
        }
        let carried = setup.fixtures.iter().map(|&(_, is_on_work)| is_on_work).chain([true]);
        let on_work = carried.enumerate().filter_map(|(index, is)| is.then_some(index)).collect();
        let on_bed = OnBed {
            milled: Arc::new(milled),
            stock,
            is_stock_assumed: stock_basis == Basis::Assumed,
            guessed,
            into_bed: settings.into_bed,
            is_held: settings.held,
            on_work,
            setup: [stock_words].into_iter().chain(described).collect(),
        };
        let dialect = Dialect::of_controller(survey.controller).name;
        let controller = Controller::Table { table: Box::new(self.table), cloth: 0.0 };
        let mut plan =
            Plan::new(&setup.name, cell, controller, Material::Routed(Arc::new(on_bed)), program);
        plan.findings = self.findings;
        plan.findings
            .extend(self.notes.iter().map(|note| Finding::note(FindingKind::Assumed, note)));
        plan.stats.extend([
            ("dialect".to_owned(), dialect.into()),
            ("tools".to_owned(), survey.tools.len().into()),
        ]);
        Ok(Planned::new(plan, Vec::new(), Some(Place { at: zero.to_array(), turn: [0.0; 3] })))
    }

    fn stock(&self, routed: &Routed, cuts: &Cuts) -> Result<(Mesh, Basis)> {
        let turns = routed.survey.turns;
        let widest = routed.tools.iter().filter_map(|tool| tool.diameter).fold(6.35, f64::max);
        let block = |[low, high]: [Vec3; 2]| StockShape::Block(low.to_array(), high.to_array());
        let (shape, basis) = match (&self.settings.stock, routed.notes.stock) {
            (Some(shape), _) => (shape.clone(), Basis::User),
            (None, Some(corners)) => (block(corners), Basis::Program),
            (None, None) if !turns => (block(cuts.likely_block(widest)), Basis::Assumed),
            (None, None) if cuts.lowest(None) <= 0.0 => {
                return Err(InputError::new(
                    "the program turns its stock, and does not show how thick that is",
                )
                .with_hint("give --stock-block or --stock; the A axis runs through its middle"));
            }
            (None, None) => {
                let (radius, along) = (cuts.likely_top(), cuts.bounds_below(cuts.likely_top()));
                let (bottom, top) = (along.mins.x - widest, along.maxs.x + widest);
                (StockShape::Round { diameter: 2.0 * radius, bottom, top }, Basis::Assumed)
            }
        };
        let mesh = shape.mesh(&self.setup.files)?;
        // A bar that is turned lies along X.
        let lying = Pose::from_rotation(Rotation::from_rotation_y(std::f64::consts::FRAC_PI_2));
        Ok((
            if turns && matches!(shape, StockShape::Round { .. }) {
                mesh.placed(&lying)
            } else {
                mesh
            },
            basis,
        ))
    }

    /// A program that stops a spindle but never starts it has lost its `M3`.
    fn is_switched_by_hand(&mut self, routed: &Routed) -> bool {
        if let Some(switch) = self.settings.spindle {
            return switch == Switch::Hand;
        }
        let [starts, with_speed] = routed.survey.starts_spindle;
        let by_hand = !with_speed && (starts || !routed.mentions_spindle);
        let message = "the program gives the spindle no speed, so it is taken to be switched on by hand (--spindle)";
        self.findings.extend(by_hand.then(|| Finding::warning(FindingKind::Assumed, message)));
        by_hand
    }

    /// Sets the machine's work zero, and gives it.
    fn place(&mut self, routed: &Routed, cuts: &Cuts, stock: &Aabb, basis: Basis) -> Result<Vec3> {
        let (table, survey) = (&mut self.table, &routed.survey);
        if self.setup.machine.is_none() && placing::suit(table, survey, cuts, stock) {
            let ([x, y], z) = (table.travel, table.machine_zero()[2]);
            let message = format!(
                "the built-in router is too small, so one with {x} by {y} by {z} mm of travel is assumed; \
                 name yours with --machine"
            );
            self.findings.push(Finding::warning(FindingKind::Assumed, message));
        }
        let zero = match self.setup.work {
            Some(place) if place.turn != [0.0; 3] => {
                return Err(InputError::new("a router's work cannot be turned")
                    .with_hint("turn it in the CAM system"));
            }
            Some(place) => Vec3::from_array(place.at),
            None => placing::work_zero(table, survey, cuts, stock),
        };
        if basis != Basis::Assumed && zero.z + stock.mins.z < -0.05 {
            let message = format!(
                "with the work zero {:.1} mm over the bed, the stock's underside would be {:.1} mm inside it; \
                 is the zero on the stock's top or on the bed?",
                zero.z,
                -(zero.z + stock.mins.z)
            );
            self.findings.push(Finding::error(FindingKind::IntoBed, message));
        }
        let (home, length) =
            (table.start(), table.stored.tools.first().map_or(0.0, |tool| tool.cutter.length));
        let start =
            [0, 1, 2].map(|axis| survey.start[axis].map(|at| (zero + Vec3::Z * length)[axis] + at));
        if start != [None; 3] {
            table.stored.start =
                Some([0, 1, 2].map(|axis| start[axis].unwrap_or(home[axis])).into());
            self.notes.push(
                "the program counts from where the tool stands, which is taken to be at its zero"
                    .into(),
            );
        }
        table.stored.work_zero = zero;
        Ok(zero)
    }

    fn cell(&self, zero: Vec3) -> Result<Cell> {
        let mut cell = Cell::new(self.table.machine(), self.setup.margins.or(MARGINS)?);
        let frame = cell.machine.mechanism.work_frame;
        let carrier = cell.machine.mechanism.frames(&[0.0; 4])[frame];
        let work = Pose::from_translation(zero);
        cell.work = carrier.inv_mul(&work);
        // What is given on the work turns with it.
        for (fixture, (_, is_on_work)) in self.setup.fixtures(&work).zip(&self.setup.fixtures) {
            cell.add(match is_on_work {
                true => {
                    Obstacle { frame, solid: fixture.solid.placed(&carrier.inverse()), ..fixture }
                }
                false => fixture,
            });
        }
        Ok(cell)
    }
}

/// The way of `original`, with its tools counted as `survey` counts them.
fn wanted(original: &Routed, survey: &Survey) -> Vec<WantedPoint> {
    let point = |piece: &Piece| {
        let number = original.survey.tools.get(piece.tool).map(|&(number, _)| number);
        // A lone tool may have no number in one of the two.
        let tool = survey.tools.iter().position(|&(own, _)| Some(own) == number).unwrap_or(0) as u8;
        WantedPoint {
            tip: piece.to,
            axis: piece.axis,
            line: piece.line,
            tool,
            is_cut: piece.feed.is_some(),
            is_exact: false,
        }
    };
    Cuts::of(&original.survey.toolpath).pieces.iter().map(point).collect()
}
