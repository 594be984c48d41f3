//! A record of every byte on the wire, with its time.
//!
//! Each line has the seconds since the link was opened, `>` for sent or `<` for received, and the
//! bytes. `\r`, `\n`, `\\` and `\xNN` are escapes.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

use proveout_core::InputError;
use proveout_core::scene::unwritable;

use super::link::Link;
use crate::Fault;

const HEADING: &str = "# Proveout transcript 1\n";

/// Writes to a file if it was given one, and to the log in any case.
#[derive(Clone, Default)]
pub struct Transcript(Option<Arc<File>>);

impl Transcript {
    /// Replaces an earlier transcript at `path`, but no other file.
    pub fn create(path: &Path) -> Result<Self, InputError> {
        let mut opening = Vec::new();
        if path.is_file() {
            let read = |file: File| file.take(HEADING.len() as u64).read_to_end(&mut opening);
            File::open(path).and_then(read).map_err(|error| unwritable(path, &error))?;
        }
        if !opening.is_empty() && opening != HEADING.as_bytes() {
            let error = InputError::new("this is there already, and is not a transcript");
            return Err(error.in_file(path.display()));
        }
        let begin = |mut file: File| file.write_all(HEADING.as_bytes()).map(|()| file);
        let file = File::create(path).and_then(begin).map_err(|error| unwritable(path, &error))?;
        Ok(Self(Some(Arc::new(file))))
    }

    pub fn sent(&self, time: f64, bytes: &[u8]) {
        self.record(time, '>', bytes);
    }

    pub fn received(&self, time: f64, bytes: &[u8]) {
        self.record(time, '<', bytes);
    }

    /// Nothing is buffered, so that a host that is killed leaves all of it.
    fn record(&self, time: f64, direction: char, bytes: &[u8]) {
        if self.0.is_none() && !tracing::enabled!(tracing::Level::TRACE) {
            return;
        }
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            let text: String = piece.iter().map(|&byte| escaped(byte)).collect();
            let line = format!("{time:.4} {direction} {text}\n");
            tracing::trace!("{}", line.trim_end());
            // A full disk is no reason to spoil the work.
            let _ = self.0.as_deref().map(|mut file| file.write_all(line.as_bytes()));
        }
    }
}

fn escaped(byte: u8) -> String {
    match byte {
        b'\r' | b'\n' | b'\\' => byte.escape_ascii().to_string(),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    }
}

/// A link whose bytes go into a transcript.
pub struct Recorded<'a> {
    pub link: &'a mut dyn Link,
    pub transcript: Transcript,
}

impl Link for Recorded<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.transcript.sent(self.now(), bytes);
        self.link.write(bytes)
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        let known = into.len();
        let result = self.link.read(into, seconds);
        self.transcript.received(self.now(), &into[known..]);
        result
    }

    fn now(&self) -> f64 {
        self.link.now()
    }
}
