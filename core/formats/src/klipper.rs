//! Klipper's `printer.cfg`, with the files that it includes and the values saved at its end.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::files::Files;
use crate::text::{self, quoted};
use crate::{InputError, Result};

const MAX_BYTES: usize = 16 << 20;
const MAX_FILES: usize = 1000;
const MAX_DEPTH: usize = 20;
/// Begins each line of what `SAVE_CONFIG` has written.
const SAVED: &str = "#*#";

/// A section's options, by their names in lower case.
pub type Section = BTreeMap<String, String>;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Config {
    /// By their names as written, such as `gcode_macro PRINT_START`.
    pub sections: BTreeMap<String, Section>,
    /// Includes that are not there. Backups often lack those that were links.
    pub missing: Vec<String>,
}

/// Whether a text has a section of Klipper's, or includes a file that may.
pub fn recognises(content: &str) -> bool {
    let starts = ["[printer]", "[include", "[stepper_", "[mcu]"];
    content.lines().any(|line| starts.iter().any(|start| line.starts_with(start)))
}

impl Config {
    pub fn read(files: &Files, name: &str) -> Result<Self> {
        let mut reader = Reader { config: Self::default(), open: Vec::new(), files: 0, bytes: 0 };
        let content = reader.include(files, name)?;
        let saved = content.lines().filter_map(|line| line.strip_prefix(SAVED));
        let saved = saved.map(|line| line.strip_prefix([' ', '\t']).unwrap_or(line));
        let lines = saved.skip_while(|line| !line.starts_with('['));
        // An option in the ordinary text wins over a saved one.
        let written = std::mem::take(&mut reader.config.sections);
        let in_file = |error: InputError| error.in_file(files.path(name).display());
        reader.parse(files, lines).map_err(in_file)?;
        for (name, options) in written {
            reader.config.sections.entry(name).or_default().extend(options);
        }
        Ok(reader.config)
    }

    pub fn get(&self, section: &str, option: &str) -> Option<&str> {
        self.sections.get(section)?.get(option).map(String::as_str)
    }

    pub fn has(&self, section: &str) -> bool {
        self.sections.contains_key(section)
    }

    /// An option that must be a number if it is there.
    pub fn number(&self, section: &str, option: &str) -> Result<Option<f64>> {
        let named = |error: InputError| {
            InputError::new(format!("{option} in [{section}]: {}", error.message()))
        };
        self.get(section, option).map(|value| text::number(value).map_err(named)).transpose()
    }

    /// The sections of one kind, such as `gcode_macro`, each with the rest of its name.
    pub fn all_of<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = (&'a str, &'a Section)> {
        self.sections.iter().filter_map(move |(name, options)| {
            Some((name.strip_prefix(kind)?.strip_prefix(' ')?.trim(), options))
        })
    }

    /// The whole configuration as one file.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        for name in &self.missing {
            let _ = writeln!(text, "[include {name}]");
        }
        for (name, options) in &self.sections {
            let _ = writeln!(text, "\n[{name}]");
            for (option, value) in options {
                let _ = writeln!(text, "{option}: {}", value.replace('\n', "\n  "));
            }
        }
        text
    }
}

struct Reader {
    config: Config,
    /// The files that are being read, outermost first.
    open: Vec<String>,
    files: usize,
    bytes: usize,
}

impl Reader {
    /// Reads one file into the configuration, and gives its text.
    fn include(&mut self, files: &Files, name: &str) -> Result<String> {
        let path = files.absolute(name);
        if self.open.contains(&path) || self.open.len() >= MAX_DEPTH {
            return Err(InputError::new(format!(
                "{} includes itself, or lies more than {MAX_DEPTH} includes deep",
                quoted(name)
            )));
        }
        self.open.push(path);
        let content = files.parse(name, |bytes| {
            (self.files, self.bytes) = (self.files + 1, self.bytes + bytes.len());
            if self.files > MAX_FILES || self.bytes > MAX_BYTES {
                return Err(InputError::new(format!(
                    "the configuration is over the limit of {MAX_FILES} files or {} MiB",
                    MAX_BYTES >> 20
                )));
            }
            let content = text::decode(bytes)?.content.into_owned();
            self.parse(&files.beside(name), content.lines())?;
            Ok(content)
        });
        self.open.pop();
        content
    }

    fn parse<'a>(&mut self, files: &Files, lines: impl Iterator<Item = &'a str>) -> Result<()> {
        let mut section: Option<String> = None;
        // The option that further lines go on with, and how far it is indented.
        let mut option: Option<(String, usize)> = None;
        for (line, number) in
            lines.map(without_comment).zip(1..).filter(|(line, _)| !line.is_empty())
        {
            let code = line.trim_start();
            let indent = line.len() - code.len();
            let options = section.as_ref().and_then(|name| self.config.sections.get_mut(name));
            let header = code.strip_prefix('[').and_then(|rest| rest.rsplit_once(']'));
            match (options, &option, header, code.split_once([':', '='])) {
                (Some(options), Some((name, level)), ..) if indent > *level => {
                    let value = options.entry(name.clone()).or_default();
                    value.extend([if value.is_empty() { "" } else { "\n" }, code]);
                }
                (.., Some((name, _)), _) => {
                    (section, option) = (None, None);
                    let name = name.replace('\t', " ");
                    match name.strip_prefix("include ") {
                        Some(pattern) => self
                            .include_all(files, pattern.trim())
                            .map_err(|error| error.at_line(number))?,
                        None => {
                            self.config.sections.entry(name.clone()).or_default();
                            section = Some(name);
                        }
                    }
                }
                (Some(options), .., Some((name, value))) => {
                    let name = name.trim().to_lowercase();
                    options.insert(name.clone(), value.trim().to_owned());
                    option = Some((name, indent));
                }
                _ => {
                    return Err(InputError::new(format!(
                        "{} is neither a section nor an option in one",
                        quoted(code)
                    ))
                    .at_line(number)
                    .with_hint("the lines of a macro must be indented"));
                }
            }
        }
        Ok(())
    }

    fn include_all(&mut self, files: &Files, pattern: &str) -> Result<()> {
        if !pattern.contains(['*', '?']) {
            // Only plain files are opened, as a device or a pipe might never end.
            let path = files.path(pattern);
            match path.is_file() || (!path.exists() && files.read(pattern).is_ok()) {
                true => drop(self.include(files, pattern)?),
                false => self.config.missing.push(pattern.to_owned()),
            }
            return Ok(());
        }
        let mut names = vec![if pattern.starts_with('/') { "/" } else { "./" }.to_owned()];
        for part in pattern.split('/').filter(|part| !part.is_empty()) {
            let within = |folder: &String| {
                let found = matching(files, folder, part).into_iter();
                found.map(|name| format!("{folder}{name}/")).collect::<Vec<_>>()
            };
            names = names.iter().flat_map(within).take(MAX_FILES + 1).collect();
        }
        let mut names: Vec<&str> = names.iter().map(|name| name.trim_end_matches('/')).collect();
        names.sort_unstable();
        names.retain(|name| files.path(name).is_file());
        names.into_iter().try_for_each(|name| self.include(files, name).map(drop))
    }
}

/// `#` ends a line anywhere, also inside quotes. `;` does so at the start or after a space.
fn without_comment(line: &str) -> &str {
    let line = line.split('#').next().unwrap_or_default();
    let mut semicolons = line.match_indices(';').map(|(at, _)| &line[..at]);
    let code = semicolons.find(|before| before.is_empty() || before.ends_with(char::is_whitespace));
    code.unwrap_or(line).trim_end()
}

/// The names in a folder that one part of a pattern stands for.
fn matching(files: &Files, folder: &str, pattern: &str) -> Vec<String> {
    if !pattern.contains(['*', '?']) {
        return vec![pattern.to_owned()];
    }
    let names = files.list(folder).into_iter().flatten();
    names.filter(|name| !name.starts_with('.') && matches(pattern, name)).collect()
}

fn matches(pattern: &str, name: &str) -> bool {
    let name: Vec<char> = name.chars().collect();
    // Whether the pattern so far matches the first so many characters.
    let mut reached = vec![false; name.len() + 1];
    reached[0] = true;
    for wanted in pattern.chars() {
        if wanted == '*' {
            (1..reached.len()).for_each(|count| reached[count] |= reached[count - 1]);
        } else {
            for (index, &found) in name.iter().enumerate().rev() {
                reached[index + 1] = reached[index] && (wanted == '?' || wanted == found);
            }
            reached[0] = false;
        }
    }
    reached[name.len()]
}
