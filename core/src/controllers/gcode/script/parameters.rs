//! The values of LinuxCNC's parameters: the program's own, and those that show the machine's state.

use std::collections::HashMap;
use std::fmt::Write;

use super::expression::{Parameter, Reader, truth};
use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};
use crate::controllers::gcode::interpreter::Interpreter;

/// Those up to this number belong to one call of a subroutine.
const LAST_LOCAL: u32 = 30;
const LAST_OWN: u32 = 5000;

pub(super) struct Parameters {
    /// The global ones, and then those of the main program and of each call that is running.
    scopes: Vec<HashMap<Parameter, f64>>,
}

impl Parameters {
    pub fn new() -> Self {
        let mut parameters = Self { scopes: vec![HashMap::new(); 2] };
        parameters.note_result(None);
        parameters
    }

    pub fn enter(&mut self, arguments: &[f64]) {
        self.scopes.push((1..).map(Parameter::Numbered).zip(arguments.iter().copied()).collect());
    }

    pub fn leave(&mut self, result: Option<f64>) {
        self.scopes.pop();
        self.note_result(result);
    }

    fn note_result(&mut self, result: Option<f64>) {
        let values =
            [("_VALUE", result.unwrap_or(0.0)), ("_VALUE_RETURNED", truth(result.is_some()))];
        self.scopes[0].extend(values.map(|(name, value)| (Parameter::Named(name.into()), value)));
    }

    fn scope(&self, parameter: &Parameter) -> usize {
        let is_global = match parameter {
            Parameter::Numbered(number) => *number > LAST_LOCAL,
            Parameter::Named(name) => name.starts_with('_'),
        };
        if is_global { 0 } else { self.scopes.len() - 1 }
    }

    fn get(&self, parameter: &Parameter, machine: &Interpreter) -> Option<f64> {
        let own = self.scopes[self.scope(parameter)].get(parameter).copied();
        own.or_else(|| match parameter {
            Parameter::Numbered(..=LAST_OWN) => Some(0.0),
            _ => of_machine(parameter, machine),
        })
    }

    /// The values that follow an O word's keyword.
    pub fn values(&self, text: &str, machine: &Interpreter) -> Result<Vec<f64>, Rejection> {
        let value_of = |parameter: &Parameter| self.get(parameter, machine);
        let (mut reader, mut values) = (Reader::new(text, &value_of), Vec::new());
        while !reader.rest.is_empty() {
            values.push(reader.value()?);
        }
        Ok(values)
    }

    /// The line's words with plain numbers. What it assigns takes effect after all of it is read.
    pub fn evaluate(&mut self, line: &str, machine: &Interpreter) -> Result<String, Rejection> {
        let value_of = |parameter: &Parameter| self.get(parameter, machine);
        let mut reader = Reader::new(line, &value_of);
        let (mut words, mut assigned) = (String::new(), Vec::new());
        while let Some(first) = reader.rest.chars().next() {
            reader.rest = &reader.rest[first.len_utf8()..];
            match first {
                '#' => match (reader.parameter()?, reader.take("=")) {
                    (_, false) => return Err(Error(1, "a parameter stands where a word should")),
                    (Parameter::Numbered(number), _) if number > LAST_OWN => {
                        return Err(Unknowable("it changes what the controller has stored"));
                    }
                    (parameter, _) => assigned.push((parameter, reader.value()?)),
                },
                '@' | '^' => return Err(Unknowable("Proveout does not model polar coordinates")),
                'N' => drop(reader.value()),
                // Writing to a string cannot fail.
                'A'..='Z' => write!(words, "{first}{}", reader.value()?).unwrap_or_default(),
                _ => return Err(Error(1, "a word does not start with a letter")),
            }
        }
        for (parameter, value) in assigned {
            let scope = self.scope(&parameter);
            self.scopes[scope].insert(parameter, value);
        }
        Ok(words)
    }
}

fn of_machine(parameter: &Parameter, machine: &Interpreter) -> Option<f64> {
    let state = &machine.state;
    let position = |axis: usize| {
        (state.axes()[axis] - state.origin()[axis]) / if axis < 3 { state.unit } else { 1.0 }
    };
    Some(match parameter {
        Parameter::Numbered(5220) => state.work as f64 + 1.0,
        Parameter::Numbered(5400) => state.mounted_tool.into(),
        Parameter::Numbered(5410) => {
            let tool = machine.stored_tool(state.mounted_tool);
            tool.filter(|tool| tool.is_diameter_known)?.cutter.diameter / state.unit
        }
        Parameter::Numbered(number @ 5420..=5423) => position(*number as usize - 5420),
        Parameter::Numbered(_) => return None,
        Parameter::Named(name) => match name.as_str() {
            "_X" => position(0),
            "_Y" => position(1),
            "_Z" => position(2),
            "_A" => position(3),
            "_METRIC" => truth(state.unit == 1.0),
            "_IMPERIAL" => truth(state.unit != 1.0),
            "_ABSOLUTE" => truth(!state.relative),
            "_INCREMENTAL" => truth(state.relative),
            "_FEED" => state.feed / state.unit,
            "_RPM" => state.power,
            "_CURRENT_TOOL" => state.mounted_tool.into(),
            "_SELECTED_TOOL" => state.selected_tool.into(),
            "_TASK" => 1.0,
            _ => return None,
        },
    })
}
