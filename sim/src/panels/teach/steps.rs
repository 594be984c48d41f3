//! The list of taught steps, and the settings of the chosen one.

use std::ops::RangeInclusive;

use bevy_egui::egui::{ScrollArea, Ui};
use egui_phosphor::regular as icon;
use proveout_core::Finding;
use proveout_core::error::require_within;
use proveout_core::jobs::taught::{Arm, BLENDS, PERCENTS, Point, SPEEDS, Step, WAITS};
use proveout_core::model::Axes;
use proveout_core::settings::Unit;

use super::jog;
use crate::language::{t, tf};
use crate::panels::field::Field;
use crate::panels::style::{palette, unit};
use crate::panels::{widgets, wording};
use crate::session::Session;
use crate::workshop::{Drafts, Shown};

/// Begins the label of each field here.
const FIELD: &str = "the step's ";

#[derive(Default)]
pub struct Steps {
    pub chosen: Option<usize>,
    /// The step whose settings were last shown.
    settled: Option<usize>,
}

/// For switching the tool on, and off.
pub fn tool_words(is_fanuc: bool) -> [&'static str; 2] {
    if is_fanuc { [t("Spindle on"), t("Spindle off")] } else { [t("Feed on"), t("Feed off")] }
}

/// Of the first line or arc that is taught, in mm/s.
pub fn usual_speed(is_fanuc: bool) -> f64 {
    if is_fanuc { 100.0 } else { 10.0 }
}

/// Its icon, its name and its figures.
fn describe(step: &Step, is_fanuc: bool) -> (&'static str, &'static str, String) {
    let to = |point: &Point| match point.on_work.map(|place| place.at) {
        Some([x, y, z]) => format!("({x:.0}, {y:.0}, {z:.0})"),
        None if point.axes.is_empty() => t("home").to_owned(),
        None => t("in joints").to_owned(),
    };
    match step {
        Step::Joint { to: end, percent, .. } => {
            (icon::PATH, t("Joint"), format!("{percent} %  {}", to(end)))
        }
        Step::Line { to: end, speed, .. } => {
            (icon::LINE_SEGMENT, t("Line"), format!("{speed} mm/s  {}", to(end)))
        }
        Step::Arc { to: end, speed, .. } => {
            (icon::BEZIER_CURVE, t("Arc"), format!("{speed} mm/s  {}", to(end)))
        }
        Step::Tool { on: true } => (icon::LIGHTNING, tool_words(is_fanuc)[0], String::new()),
        Step::Tool { on: false } => (icon::LIGHTNING_SLASH, tool_words(is_fanuc)[1], String::new()),
        Step::Output { number, on } => (
            icon::TOGGLE_RIGHT,
            t("Output"),
            format!("DO[{number}] {}", if *on { "ON" } else { "OFF" }),
        ),
        Step::Wait { seconds } => (icon::TIMER, t("Wait"), format!("{seconds} s")),
        Step::Pause => (icon::PAUSE, t("Wait for the operator"), String::new()),
    }
}

impl Steps {
    /// Chooses a step, and puts the twin at its end.
    pub fn go_to(&mut self, index: usize, arm: &Arm<'_>, session: &mut Session) {
        self.chosen = Some(index);
        let steps = session.workshop.station().job.settings.taught.iter().take(index + 1);
        let point = steps.rev().find_map(Step::end);
        if let Some(axes) = point.and_then(|point| arm.axes_at(point).ok()?) {
            jog::pose(session, axes);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, shown: &Shown, arm: &Arm<'_>, session: &mut Session) {
        if let Some(index) = session.sought_line.take().and_then(|it| shown.step_at(it.number)) {
            self.go_to(index, arm, session);
        }
        let station = session.workshop.station();
        let before = station.job.settings.taught.clone();
        let findings =
            if station.current().is_some() { &shown.outcome().report().findings[..] } else { &[] };
        let finding_of = |index| findings.iter().find(|it| shown.step_at(it.line) == Some(index));
        let is_fanuc = shown.outcome().commands().fanuc().is_some();
        self.chosen = self.chosen.map(|chosen| chosen.min(before.len() - 1));
        widgets::section(ui, &tf("Steps: {n}", &[("n", &before.len())]));
        if let Some(index) = self.list(ui, &before, finding_of, is_fanuc) {
            self.go_to(index, arm, session);
        }
        let station = session.workshop.station_mut();
        if std::mem::replace(&mut self.settled, self.chosen) != self.chosen {
            station.drafts.retain(|label, _| !label.starts_with(FIELD));
        }
        let Some(index) = self.chosen else { return };
        let mut steps = before.clone();
        self.arrange(ui, &mut steps, index, (arm, &station.pose().0));
        if steps == before {
            settings(ui, &mut steps[index], index, is_fanuc, &mut station.drafts);
        }
        if let Some(finding) = finding_of(index) {
            let words = wording::of_finding(finding, &shown.settings);
            widgets::callout(ui, palette(ui).of_severity(finding.severity), icon::WARNING, words);
        }
        if steps != before {
            session.workshop.change(|settings| {
                settings.taught = steps;
                Ok(())
            });
        }
    }

    /// Gives the step that is clicked.
    fn list<'a>(
        &self,
        ui: &mut Ui,
        steps: &[Step],
        finding_of: impl Fn(usize) -> Option<&'a Finding>,
        is_fanuc: bool,
    ) -> Option<usize> {
        let (colours, height, mut clicked) = (palette(ui), unit(ui) + 2.0, None);
        widgets::boxed(ui, colours.well, colours.line, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            // The chosen step's buttons must fit under the list.
            let rows = (ui.ctx().viewport_rect().height() / height - 22.0).floor().clamp(3.0, 12.0);
            let room = height * (rows + 0.5);
            let mut area = ScrollArea::vertical().max_height(room).min_scrolled_height(room);
            if let Some(chosen) = self.chosen.filter(|_| self.settled != self.chosen) {
                area = area.vertical_scroll_offset(((chosen + 2) as f32 * height - room).max(0.0));
            }
            area.id_salt("steps").show_rows(ui, height, steps.len(), |ui, rows| {
                for index in rows {
                    let (icon, name, figures) = describe(&steps[index], is_fanuc);
                    let severity = finding_of(index).map(|it| colours.of_severity(it.severity));
                    let icon =
                        severity.map_or((icon, colours.weak), |colour| (icon::WARNING, colour));
                    let words = format!("{}. {name}", index + 1);
                    if widgets::list_row(ui, icon, [&words, &figures], self.chosen == Some(index))
                        .clicked()
                    {
                        clicked = Some(index);
                    }
                }
            });
        });
        clicked
    }

    /// Touches the step up, moves it or deletes it. A joint move must stay the first.
    fn arrange(
        &mut self,
        ui: &mut Ui,
        steps: &mut Vec<Step>,
        index: usize,
        (arm, axes): (&Arm<'_>, &Axes),
    ) {
        let can_lead = |index: usize| matches!(steps.get(index), Some(Step::Joint { .. }));
        let can_swap =
            |lower: usize| (1..steps.len()).contains(&lower) && (lower > 1 || can_lead(1));
        let buttons = [
            (icon::ARROW_UP, t("Move the step up"), can_swap(index)),
            (icon::ARROW_DOWN, t("Move the step down"), can_swap(index + 1)),
            (icon::TRASH, t("Delete the step"), index > 0 || can_lead(1)),
        ];
        ui.horizontal(|ui| {
            let [up, down, deletes] = buttons.map(|(icon, label, is_enabled)| {
                ui.add_enabled_ui(is_enabled, |ui| widgets::icon_button(ui, icon, label))
                    .inner
                    .clicked()
            });
            let mut touch_up = |words: &str, point: &mut Point| {
                let button = widgets::button(ui, "", words);
                if button.on_hover_text(t("Puts the point where the tool is now.")).clicked() {
                    *point = arm.point_at(axes, point.on_work.is_some());
                }
            };
            match &mut steps[index] {
                Step::Joint { to, .. } | Step::Line { to, .. } => touch_up(t("Touch up"), to),
                Step::Arc { via, to, .. } => {
                    touch_up(t("Touch up"), to);
                    touch_up(t("Its middle"), via);
                }
                _ => {}
            }
            if up || down {
                let other = if up { index - 1 } else { index + 1 };
                steps.swap(index, other);
                self.chosen = Some(other);
            } else if deletes {
                steps.remove(index);
                (self.chosen, self.settled) = (Some(index.saturating_sub(1)), None);
            }
        });
    }
}

fn settings(ui: &mut Ui, step: &mut Step, index: usize, is_fanuc: bool, drafts: &mut Drafts) {
    if let Step::Joint { to, blend, .. } | Step::Line { to, blend, .. } = step.clone()
        && index > 0
    {
        let mut is_line = matches!(step, Step::Line { .. });
        let kinds = [(false, t("By joints")), (true, t("In a line"))];
        if widgets::row(ui, t("Way"), |ui| widgets::segmented(ui, &mut is_line, &kinds)) {
            let speed = usual_speed(is_fanuc);
            *step = if is_line { Step::Line { to, speed, blend } } else { Step::joint(to) };
        }
    }
    let mut number = |ui: &mut Ui, label: (&str, &str), unit: Unit, range, value: &mut f64| {
        *value = field(ui, label, (unit, range), *value, drafts).unwrap_or(*value);
    };
    match step {
        Step::Joint { percent, .. } => {
            number(ui, ("percent", t("Speed")), Unit::Percent, PERCENTS, percent)
        }
        Step::Line { speed, .. } | Step::Arc { speed, .. } => {
            number(ui, ("speed", t("Speed")), Unit::MmPerSecond, SPEEDS, speed);
        }
        Step::Wait { seconds } => number(ui, ("time", t("Time")), Unit::Seconds, WAITS, seconds),
        Step::Output { number: output, on } => {
            let mut value = f64::from(*output);
            number(ui, ("output", t("Output")), Unit::None, 1.0..=1e4, &mut value);
            *output = value.round() as u32;
            widgets::row(ui, "", |ui| widgets::segmented(ui, on, &[(true, "ON"), (false, "OFF")]));
        }
        Step::Tool { .. } | Step::Pause => {}
    }
    if let Step::Joint { blend, .. } | Step::Line { blend, .. } | Step::Arc { blend, .. } = step
        && is_fanuc
    {
        number(ui, ("rounding", t("Rounding (CNT)")), Unit::None, BLENDS, blend);
    }
}

/// `label` is the field's own name, and the one that is shown.
fn field(
    ui: &mut Ui,
    (name, label): (&str, &str),
    (unit, range): (Unit, RangeInclusive<f64>),
    value: f64,
    drafts: &mut Drafts,
) -> Option<f64> {
    let parse = |words: &str| {
        let value = unit.number(words)?;
        require_within(name, value, range).map(|()| value)
    };
    widgets::row(ui, label, |ui| {
        let (label, width) = (&format!("{FIELD}{name}"), f32::INFINITY);
        let field = Field { label, written: value.to_string(), hint: "", has_lines: false, width };
        field.show_in(unit.symbol(), ui, drafts, parse)
    })
}
