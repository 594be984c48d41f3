//! From a line of the file to the macros and commands that it runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use minijinja::Value;

use super::command::{Line, Parameters, Ran};
use super::status::Status;
use crate::controllers::gcode::action::Remark;
use crate::controllers::gcode::interpreter::{Act, Interpreter};
use crate::machines::printer::Printer;
use crate::machines::printer::klipper::{Command, Klipper, Rendered, frozen, thawed};

/// What macros may spend on one line of the file and on all of it, in the engine's fuel.
const BUDGETS: [u64; 2] = [5_000_000, 200_000_000];
/// The cost of a line that a macro gives, and of an arc, which becomes many moves.
const LINE_COST: u64 = 20;
const ARC_COST: u64 = 2500;
const DEEPEST_MACRO: usize = 40;

/// An interpreter, with the configuration that it runs under.
pub(super) struct Session<'s, 'p> {
    pub interpreter: &'s mut Interpreter<'p>,
    pub printer: &'p Printer,
    pub klipper: &'p Arc<Klipper>,
    pub act: Act<'s>,
}

impl<'p> Interpreter<'p> {
    /// Runs a line of the file, if the printer's Klipper configuration has any say in it.
    #[inline]
    pub(in crate::controllers::gcode) fn run_configured(&mut self, text: &str, act: Act) -> bool {
        let Some((printer, klipper)) =
            self.printer.and_then(|own| Some((own, own.klipper.as_ref()?)))
        else {
            return false;
        };
        if text.starts_with("G1 ") && !klipper.commands.contains_key("G1") {
            return false;
        }
        if self.memory.objects.is_none() {
            self.start_klipper(printer, klipper);
        }
        self.memory.spent[0] = 0;
        let mut session = Session { interpreter: self, printer, klipper, act };
        if let Err(why) = session.line(text).and_then(|()| session.finish_line()) {
            session.remark(Remark::Stops(why));
        }
        true
    }

    /// Runs the delayed G-code that starts by itself. That was long before the print, so only what
    /// it leaves in variables counts.
    fn start_klipper(&mut self, printer: &'p Printer, klipper: &'p Arc<Klipper>) {
        let mut scratch = Self::new(printer);
        scratch.memory.objects = Some(Arc::new(klipper.objects.clone()));
        // A probe that lies in its dock reads as triggered.
        scratch.memory.set("probe", "last_query", klipper.commands.contains_key("ATTACH_PROBE"));
        let mut session =
            Session { interpreter: &mut scratch, printer, klipper, act: &mut |_, _| {} };
        for (name, options) in klipper.config.all_of("delayed_gcode") {
            if options.get("initial_duration").and_then(|seconds| seconds.parse().ok()) > Some(0.0)
            {
                // Klipper only logs an error here.
                let _ = session.template(&format!("delayed_gcode {name}"), "gcode", None);
            }
        }
        self.memory.objects = scratch.memory.objects;
    }
}

impl Session<'_, '_> {
    pub fn remark(&mut self, remark: Remark) {
        self.interpreter.remark(remark, self.act);
    }

    /// Runs a line as the dialect has it, whatever the configuration says.
    pub fn plain(&mut self, text: &str) {
        self.interpreter.run_unconfigured(text, self.act);
    }

    /// A print that has paused is resumed, and what was put off for a moment is run.
    fn finish_line(&mut self) -> Ran {
        if self.interpreter.memory.is_set("pause_resume", "is_paused") {
            self.line("RESUME")?;
        }
        let due = std::mem::take(&mut self.interpreter.memory.due);
        let ran = due.iter().try_for_each(|section| self.template(section, "gcode", None));
        // What starts itself again is a timer, and is followed only once.
        self.interpreter.memory.due.clear();
        ran
    }

    pub fn line(&mut self, text: &str) -> Ran {
        let Some(mut line) = Line::of(text) else { return Ok(()) };
        let is_declared =
            self.printer.macros.keys().any(|name| name.eq_ignore_ascii_case(&line.name));
        if is_declared
            || line.name.starts_with(['@', '%'])
            || (line.is_classic && line.name.starts_with('N'))
        {
            self.plain(text);
            return Ok(());
        }
        match self.klipper.commands.get(&line.name) {
            Some(Command::Macro(section)) => {
                // The beads of a file stay its own, even where a macro stands in for its moves.
                let is_move = matches!(line.name.as_str(), "G0" | "G1" | "G2" | "G3");
                let was_in_macro = self.interpreter.state.in_macro;
                self.interpreter.state.in_macro |= !is_move;
                let ran = self.template(section, "gcode", Some(&line));
                self.interpreter.state.in_macro = was_in_macro;
                return ran;
            }
            Some(Command::Own(name)) => line.name.clone_from(name),
            None => {}
        }
        if matches!(line.name.as_str(), "G2" | "G3") && !self.interpreter.memory.running.is_empty()
        {
            self.interpreter.memory.spend(ARC_COST);
        }
        if line.is_classic { self.classic_command(&line) } else { self.named_command(&line) }
    }

    /// Renders the template in an option whole, and then runs its lines.
    pub fn template(&mut self, section: &str, option: &str, call: Option<&Line>) -> Ran {
        let name = section.strip_prefix("gcode_macro ").unwrap_or(section);
        let running = &self.interpreter.memory.running;
        if running.iter().any(|outer| outer == section) || running.len() >= DEEPEST_MACRO {
            return Err(format!("the macro {name} calls itself"));
        }
        self.require_budget()?;
        let parameters = call.map(Line::parameters).transpose()?.unwrap_or(Parameters(Vec::new()));
        let raw = call.map_or("", |line| line.rest);
        let mut rendered = self.render(section, option, &parameters, raw);
        // A macro that checks its probe raises an error on the wrong answer, so the other is right.
        if rendered.is_raised
            && self
                .klipper
                .config
                .get(section, option)
                .is_some_and(|text| text.contains("last_query"))
        {
            let other = !self.interpreter.memory.is_set("probe", "last_query");
            self.interpreter.memory.set("probe", "last_query", other);
            rendered = self.render(section, option, &parameters, raw);
        }
        let lines = rendered.lines.map_err(|why| format!("in {name}, {why}"))?;
        self.interpreter.memory.running.push(section.to_owned());
        let ran = lines.lines().filter(|line| !line.trim().is_empty()).try_for_each(|line| {
            self.interpreter.memory.spend(LINE_COST + line.len() as u64 / 8);
            self.require_budget()?;
            self.line(line).map_err(|why| {
                if why.starts_with("in ") { why } else { format!("in {name}, {why}") }
            })
        });
        self.interpreter.memory.running.pop();
        ran
    }

    fn require_budget(&self) -> Ran {
        match self
            .interpreter
            .memory
            .spent
            .iter()
            .zip(BUDGETS)
            .all(|(&spent, budget)| spent <= budget)
        {
            true => Ok(()),
            false => Err("the macros take more time than they are allowed here".into()),
        }
    }

    fn render(
        &mut self,
        section: &str,
        option: &str,
        parameters: &Parameters,
        raw: &str,
    ) -> Rendered {
        let (reach, is_thawed) =
            (self.printer.reach(), self.klipper.changes_values(section, option));
        let status = Arc::new(Status {
            klipper: self.klipper.clone(),
            objects: self.interpreter.memory.objects.clone().unwrap_or_default(),
            state: self.interpreter.state,
            travel: [
                reach.low().extend(-self.printer.depth),
                reach.high().extend(self.printer.height),
            ],
            is_thawed,
            has_asked_a_sensor: AtomicBool::new(false),
        });
        let ready = |value: Value| if is_thawed { thawed(&value).unwrap_or(value) } else { value };
        let own = status.objects.get(section).into_iter().flatten();
        let variables: Vec<(String, Value)> =
            own.map(|(name, value)| (name.clone(), ready(value.clone()))).collect();
        let given = [
            ("params".to_owned(), ready(Value::from_pairs(parameters.0.iter().cloned()))),
            ("rawparams".to_owned(), raw.into()),
            ("printer".to_owned(), Value::from_dyn_object(status.clone())),
        ];
        let rendered = self.klipper.render(
            section,
            option,
            Value::from_pairs(variables.iter().cloned().chain(given)),
        );
        if status.has_asked_a_sensor.load(Ordering::Relaxed) {
            let sentence = "What sensors answer. Macros got the answers of a healthy machine: filament present, \
                            the probe where it should be, and temperatures as they were waited for.";
            self.remark(Remark::Unchecked(sentence.into()));
        }
        drop(status);
        let memory = &mut self.interpreter.memory;
        memory.spend(rendered.cost + variables.len() as u64);
        // A macro's own variables keep what it changes in place.
        for (name, value) in variables.iter().filter(|_| is_thawed) {
            frozen(value).into_iter().for_each(|value| memory.set(section, name, value));
        }
        rendered
    }
}
