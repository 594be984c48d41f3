//! LinuxCNC's parameters and expressions, read from a line in capitals with no spaces.

use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};

/// Of brackets, signs and `#`, one inside the other.
const DEEPEST: usize = 64;
/// Numbers that are nearer than this are equal.
const EQUAL: f64 = 1e-4;
const UNREADABLE: Rejection = Error(2, "a number or an expression cannot be read");

type Operator = (&'static str, u8, fn(f64, f64) -> f64);

/// With how tightly each binds. All are taken from left to right.
const OPERATORS: &[Operator] = &[
    ("**", 4, f64::powf),
    ("*", 3, |a, b| a * b),
    ("/", 3, |a, b| a / b),
    ("MOD", 3, f64::rem_euclid),
    ("+", 2, |a, b| a + b),
    ("-", 2, |a, b| a - b),
    ("EQ", 1, |a, b| truth((a - b).abs() < EQUAL)),
    ("NE", 1, |a, b| truth((a - b).abs() >= EQUAL)),
    ("GT", 1, |a, b| truth(a > b)),
    ("GE", 1, |a, b| truth(a >= b)),
    ("LT", 1, |a, b| truth(a < b)),
    ("LE", 1, |a, b| truth(a <= b)),
    ("AND", 0, |a, b| truth(a != 0.0 && b != 0.0)),
    ("OR", 0, |a, b| truth(a != 0.0 || b != 0.0)),
    ("XOR", 0, |a, b| truth((a != 0.0) != (b != 0.0))),
];

pub(super) fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Parameter {
    Numbered(u32),
    Named(String),
}

/// Reads values from the front of `rest`.
pub(super) struct Reader<'a> {
    pub rest: &'a str,
    value_of: &'a dyn Fn(&Parameter) -> Option<f64>,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(rest: &'a str, value_of: &'a dyn Fn(&Parameter) -> Option<f64>) -> Self {
        Self { rest, value_of, depth: 0 }
    }

    /// Passes over `text`, if that comes next.
    pub fn take(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, text: &str) -> Result<(), Rejection> {
        if self.take(text) { Ok(()) } else { Err(UNREADABLE) }
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        taken
    }

    /// What follows a `#`.
    pub fn parameter(&mut self) -> Result<Parameter, Rejection> {
        if self.take("<") {
            let name = self.take_while(|c| c != '>');
            return self.expect(">").map(|()| Parameter::Named(name.to_owned()));
        }
        match self.value()? {
            number if (1.0..5602.0).contains(&number.round()) => {
                Ok(Parameter::Numbered(number.round() as u32))
            }
            _ => Err(Error(2, "there is no parameter of this number")),
        }
    }

    /// A number, a parameter, a function, or an expression in brackets.
    pub fn value(&mut self) -> Result<f64, Rejection> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(Unknowable("its brackets are more than 64 deep"));
        }
        let value = if self.take("[") {
            let value = self.expression(0)?;
            self.expect("]").map(|()| value)?
        } else if self.take("#") {
            let parameter = self.parameter()?;
            (self.value_of)(&parameter)
                .ok_or(Unknowable("a parameter has no value that is known"))?
        } else if self.take("-") {
            -self.value()?
        } else if self.take("+") {
            self.value()?
        } else if self.rest.starts_with(|c: char| c.is_ascii_alphabetic()) {
            self.function()?
        } else {
            self.take_while(|c| c.is_ascii_digit() || c == '.').parse().map_err(|_| UNREADABLE)?
        };
        self.depth -= 1;
        if value.is_finite() { Ok(value) } else { Err(Error(2, "an expression has no value")) }
    }

    /// Values joined by operators that bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Result<f64, Rejection> {
        let mut value = self.value()?;
        while let Some(&(name, binding, apply)) =
            OPERATORS.iter().find(|(name, ..)| self.rest.starts_with(name))
            && binding >= least
        {
            self.take(name);
            value = apply(value, self.expression(binding + 1)?);
        }
        Ok(value)
    }

    /// Angles are in degrees.
    fn function(&mut self) -> Result<f64, Rejection> {
        let name = self.take_while(|c| c.is_ascii_alphabetic());
        if name == "EXISTS" {
            self.expect("[#")?;
            let parameter = self.parameter()?;
            return self.expect("]").map(|()| truth((self.value_of)(&parameter).is_some()));
        }
        let of = if self.rest.starts_with('[') { self.value()? } else { return Err(UNREADABLE) };
        Ok(match name {
            "ABS" => of.abs(),
            "ACOS" => of.acos().to_degrees(),
            "ASIN" => of.asin().to_degrees(),
            "ATAN" => of.atan2(self.expect("/").and_then(|()| self.value())?).to_degrees(),
            "COS" => of.to_radians().cos(),
            "EXP" => of.exp(),
            "FIX" => of.floor(),
            "FUP" => of.ceil(),
            "LN" => of.ln(),
            "ROUND" => of.round(),
            "SIN" => of.to_radians().sin(),
            "SQRT" => of.sqrt(),
            "TAN" => of.to_radians().tan(),
            _ => return Err(UNREADABLE),
        })
    }
}
