//! A short machine file, written from whatever describes the machine.

use std::fmt::Write;

use serde::Serialize;

use crate::files::{Files, file_stem};
use crate::formats::gcode::Number;
use crate::machines::printer::{Kinematics, Printer};
use crate::machines::source::Source;
use crate::machines::table::{Table, file_for_grbl};
use crate::model::{Basis, Fact};
use crate::{InputError, Result};

/// The text of a machine file that is to be saved as `output`.
pub fn of_source(files: &Files, from: &str, output: &str) -> Result<String> {
    let name = file_stem(output);
    match Source::find(files, from)? {
        (file, Source::MachineFile(Some(_))) => Ok(String::from_utf8_lossy(&files.read(&file)?).into_owned()),
        (file, Source::MachineFile(None)) => Err(InputError::new("this does not describe a machine")
            .in_file(files.path(&file).display())
            .with_hint("give a printer.cfg, the saved answers to M503 and M211 or to $$, or a slicer's profile")),
        (_, Source::Grbl(settings)) => Table::load(files, from).map(|_| file_for_grbl(&settings, name)),
        (file, source) => {
            let mut printer = Printer::load(files, from)?;
            // A configuration that lies under the new file's folder moves with it.
            let (config, folder) = (files.absolute(&file), files.beside(output).absolute("./"));
            let relative = std::path::Path::new(&config).strip_prefix(&folder).map(|path| path.display().to_string());
            printer.klipper_config = (source == Source::Klipper).then(|| relative.unwrap_or(config.clone()));
            Ok(of_printer(&printer, name))
        }
    }
}

/// A value as one line of RON, with figures to six decimals.
fn line(value: &impl Serialize) -> String {
    let style = ron::ser::PrettyConfig::new().depth_limit(0);
    let options = ron::Options::default().with_default_extension(
        ron::extensions::Extensions::IMPLICIT_SOME
            | ron::extensions::Extensions::UNWRAP_VARIANT_NEWTYPES,
    );
    let text = options.to_string_pretty(value, style).unwrap_or_default();
    let shorten = |word: &str| {
        let digits = word.trim_end_matches([',', ')', ']', ' ']);
        let number = digits.parse().ok().filter(|_| !text.starts_with('"'));
        number.map_or(word.to_owned(), |number| {
            format!("{}{}", Number(number, 6), &word[digits.len()..])
        })
    };
    text.split_inclusive([' ', '(', '[']).map(shorten).collect()
}

/// What is known of a printer, and a place for what no firmware knows.
pub fn of_printer(printer: &Printer, name: &str) -> String {
    let mut text = String::from(
        "// Millimetres, seconds and °C. `proveout machine fdm -o all.ron` shows every field.\nPrinter(\n    format: 1,\n",
    );
    let is_known = |fact| !printer.is_assumed(fact);
    let (travel, bed) = (is_known(Fact::Travel), is_known(Fact::Bed));
    let fields = [
        (true, "name", line(&name)),
        (is_known(Fact::Firmware), "firmware", line(&printer.firmware)),
        (printer.baud != Printer::default().baud, "baud", line(&printer.baud)),
        (printer.stock_codes.is_some(), "stock_codes", line(&printer.stock_codes)),
        (printer.klipper_config.is_some(), "klipper_config", line(&printer.klipper_config)),
        (printer.kinematics != Kinematics::Gantry, "kinematics", line(&printer.kinematics)),
        (bed, "bed", line(&printer.bed)),
        (!printer.bed_outline.is_empty(), "bed_outline", line(&printer.bed_outline)),
        (!printer.excluded.is_empty(), "excluded", line(&printer.excluded)),
        (travel, "reach", line(&printer.reach())),
        (travel || bed, "height", line(&printer.height)),
        (travel, "depth", line(&printer.depth)),
        (printer.home != [0.0; 3], "home", line(&printer.home)),
        (is_known(Fact::Dynamics), "dynamics", line(&printer.dynamics)),
        (is_known(Fact::Tool), "hot_end", line(&printer.hot_end)),
        (is_known(Fact::Head), "head", line(&printer.head)),
        (printer.tool_change_s > 0.0, "tool_change_s", line(&printer.tool_change_s)),
    ];
    for (_, field, value) in fields.into_iter().filter(|field| field.0) {
        // Writing to a string cannot fail.
        let _ = writeln!(text, "    {field}: {},", wrapped(&value));
    }
    text += "    // What is not written here is taken from each program's own settings.\n    fill_from_program: true,\n\n";
    text += "    // No firmware knows these. Measure yours, and take the slashes away.\n";
    if !bed {
        let _ = writeln!(text, "    // bed: {},", line(&printer.bed));
    }
    if !is_known(Fact::Head) {
        text += "    // head: (clearance: 2.5, outline: (min: (-25, -25), max: (25, 25)), gantry_height: 25),\n";
    }
    text + "    // clips: [(name: \"front clip\", area: (min: (100, 0), max: (125, 8)), height: 3)],\n)\n"
}

/// Breaks a long value before its fields, and leaves out those that are not set.
fn wrapped(value: &str) -> String {
    let Some(inside) = value
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .filter(|_| value.len() > 80)
    else {
        return value.to_owned();
    };
    let mut depth = 0;
    let fields = inside.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    });
    let lines = fields
        .filter(|field| !field.ends_with("None"))
        .map(|field| format!("        {},\n", field.trim()));
    format!("(\n{}    )", lines.collect::<String>())
}

/// The same from what a machine has answered: to `M115`, `M503` and `M211`, or to `$$`.
pub fn of_answers(answers: &str, name: &str) -> Result<String> {
    match Source::of(answers.as_bytes())? {
        Source::Grbl(settings) => Ok(file_for_grbl(&settings, name)),
        Source::Marlin(answers) => {
            let mut printer = Printer::default();
            printer.take_marlin(&answers, Basis::Machine);
            printer.validate().map(|()| of_printer(&printer, name))
        }
        _ => Err(InputError::new("the machine's answers hold no settings")),
    }
}
