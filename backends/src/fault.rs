//! A failure of the machine, or of the link to it.

use proveout_core::InputError;

/// The machine or the link to it has failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[error("{}{message}", line.map(|line| format!("at line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub message: String,
    /// The program's line that was under way.
    pub line: Option<u32>,
    /// What to do about it.
    #[help]
    pub hint: Option<String>,
}

#[doc(hidden)]
impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), line: None, hint: None }
    }

    #[must_use]
    pub fn at_line(self, line: u32) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }

    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl From<InputError> for Fault {
    fn from(error: InputError) -> Self {
        Self { hint: error.hint().map(str::to_owned), ..Self::new(error.to_string()) }
    }
}
