//! What a machine will receive.

use std::sync::Arc;

use super::Bytes;
use crate::Result;

/// A file that a job writes: part of a program, or a drawing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutputFile {
    /// A bare file name, with no folder.
    pub name: String,
    pub bytes: Bytes,
}

impl OutputFile {
    pub fn new(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }
}

/// The bytes that a machine will receive. The first file is the one that is started.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Program {
    pub files: Vec<OutputFile>,
}

impl Program {
    /// A program of one file.
    pub fn single(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        Self { files: vec![OutputFile::new(name, bytes)] }
    }

    /// The text of the file that is started.
    pub fn text(&self) -> Result<Arc<String>> {
        self.files.first().map_or_else(|| Ok(Arc::default()), |file| file.bytes.text())
    }

    /// The bytes of the file that is started.
    pub fn main(&self) -> &[u8] {
        self.files.first().map_or(&[], |file| &file.bytes)
    }
}
