//! A first pass over a file: who wrote it, in which units, and whether it is whole.

use super::path::{MAX_STEPS, too_many_moves};
use super::reading::{Reading, System, Units};
use super::record::{Record, records};
use crate::{InputError, Result};

pub struct Survey {
    pub system: System,
    /// The units until a `UNITS` record says otherwise.
    pub units: Units,
    pub assumed: Vec<String>,
}

impl Survey {
    pub fn of(text: &str, reading: &Reading) -> Result<Self> {
        let (mut system, mut stated, mut of_feed) = (None, None, None);
        let (mut has_header, mut is_closed, mut last_line) = (false, false, 1);
        let (mut moves, mut follows_mode) = (0, false);
        for record in records(text) {
            let record = record?;
            let is_autodesk =
                follows_mode && record.word == "PARTNO" && record.rest.starts_with('\'');
            follows_mode = record.word == "MODE";
            system =
                system.or_else(|| writer_of(&record)).or(is_autodesk.then_some(System::Autodesk));
            has_header |= is_autodesk;
            last_line = record.line;
            // Counted here too, so that a file past the limit is refused before it is stored.
            moves += usize::from(matches!(record.word.as_str(), "GOTO" | "GODLTA" | ""));
            if moves > MAX_STEPS {
                return Err(too_many_moves().at_line(record.line));
            }
            match record.word.as_str() {
                "UNITS" | "UNIT" if stated.is_none() => stated = Some(stated_units(&record)?),
                "FEDRAT" | "CYCLE" => of_feed = of_feed.or_else(|| feed_units(&record)),
                "GOTO" => is_closed = false,
                "FINI" | "END" | "END-OF-PATH" => is_closed = true,
                "TOOLPATH" | "TRNTYP" => has_header = true,
                "$$" => has_header |= writer_of(&record).is_some(),
                _ => {}
            }
        }
        let system = reading.system.or(system).unwrap_or(System::Apt);
        if has_header && !is_closed {
            let end = if system == System::Nx { "END-OF-PATH" } else { "FINI or END" };
            return Err(InputError::new(format!(
                "the file stops without {end}, so it is cut short"
            ))
            .at_line(last_line)
            .with_hint("copy or export it again"));
        }
        if stated.zip(reading.units).is_some_and(|(stated, given)| stated != given) {
            return Err(InputError::new("the file states other units than --units")
                .with_hint("leave --units out"));
        }
        let unclosed = "the file has no FINI or END: check that it is whole";
        let mut assumed = Vec::from_iter((!is_closed).then(|| unclosed.to_owned()));
        let units = stated.or(reading.units).unwrap_or_else(|| {
            assumed.push(match of_feed {
                Some(Units::Inch) => "lengths are inches, as the feeds are (--units)".to_owned(),
                Some(Units::Mm) => "lengths are millimetres, as the feeds are (--units)".to_owned(),
                None => "the file names no units: lengths are millimetres (--units)".to_owned(),
            });
            of_feed.unwrap_or(Units::Mm)
        });
        Ok(Self { system, units, assumed })
    }
}

fn writer_of(record: &Record) -> Option<System> {
    match record.word.as_str() {
        "TOOLPATH" | "TLDATA" | "PAINT" | "MSYS" | "END-OF-PATH" => Some(System::Nx),
        "UNIT" | "TRNTYP" | "OPFEATSTART" => Some(System::SolidWorks),
        "$$" | "REMARK" if record.rest.contains("PRO/CLFILE") => Some(System::Creo),
        "$$" if record.rest.contains("CATIA APT VERSION") => Some(System::Catia),
        "$$" if record.rest.starts_with("*CATIA") => Some(System::Catia),
        word if word.starts_with("->") => Some(System::Creo),
        word if word.starts_with("CSI_SET_") => Some(System::SolidWorks),
        _ => None,
    }
}

pub fn stated_units(record: &Record) -> Result<Units> {
    match record.arguments().next() {
        Some("MM" | "METRIC" | "MILLIMETERS") => Ok(Units::Mm),
        Some("INCH" | "INCHES" | "IN") => Ok(Units::Inch),
        _ => Err(record.refused("names units other than MM or INCHES")),
    }
}

fn feed_units(record: &Record) -> Option<Units> {
    record.arguments().find_map(|argument| match argument {
        "MMPM" | "MMPR" => Some(Units::Mm),
        "IPM" | "IPR" | "FPM" | "FPR" => Some(Units::Inch),
        _ => None,
    })
}
