//! Asks a printer what it is, and compares that with the printer that a job was proven for.

use proveout_core::controllers::gcode::print::Print;
use proveout_core::formats::answers::MarlinAnswers;
use proveout_core::formats::gcode::{Word, words};
use proveout_core::formats::text::quoted;
use proveout_core::machines::printer::{Firmware, Printer};
use proveout_core::model::Basis;

use super::connection::{Connection, SILENCE};
use super::reply::position;
use crate::protocols::{Flow, Interruption, Supervisor};

/// What a printer has told of itself.
pub(super) struct Told {
    /// Its answers to `M115`, `M503` and `M211`.
    pub text: String,
    pub answers: MarlinAnswers,
    pub firmware: Option<Firmware>,
}

impl Told {
    pub fn ask(connection: &mut Connection<'_>, run: &mut dyn Supervisor) -> Flow<Self> {
        connection.greet(run)?;
        let mut lines = checked_answer(connection, "M115", run)?;
        let firmware = connection.firmware;
        if firmware != Some(Firmware::Klipper) {
            lines.extend(checked_answer(connection, "M503", run)?);
            lines.extend(checked_answer(connection, "M211", run)?);
        }
        connection.forget_unknown();
        let text = lines.join("\n");
        Ok(Self { answers: MarlinAnswers::read(&text).unwrap_or_default(), text, firmware })
    }

    /// The profile with these answers put in, and anything else that the operator should know.
    pub fn printer(&self, profile: &Printer) -> (Printer, Option<String>) {
        let mut printer = profile.clone();
        printer.take_marlin(&self.answers, Basis::Machine);
        printer.firmware = self.firmware.unwrap_or(profile.firmware);
        let name = self.text.split_once("FIRMWARE_NAME:").and_then(|(_, name)| name.lines().next());
        let unknown = self.firmware.is_none().then(|| {
            let name = name
                .map_or("gives no name".into(), |name| format!("calls itself {}", quoted(name)));
            format!("The firmware {name}, and is taken for the profile's {:?}.", profile.firmware)
        });
        (printer, unknown)
    }

    /// Whether the firmware may take E as a volume, as an earlier print can leave it.
    pub fn may_be_volumetric(&self) -> bool {
        let is_off =
            [b'S', b'D'].into_iter().any(|letter| self.answers.get(200, letter) == Some(0.0));
        let is_absent = self.answers.get(203, b'X').is_some() && !self.text.contains("M200");
        !is_off && !is_absent
    }

    /// Refuses a file that needs what the firmware says that it was built without.
    pub fn require_features(
        &self,
        print: &Print,
        whole_moves: bool,
        connection: &mut Connection<'_>,
        run: &mut dyn Supervisor,
    ) -> Flow {
        let uses = |codes: &[f64]| {
            let is_one = |line: &str| matches!(words(line).next(), Some(Ok(Word { letter: b'G', value: Some(code) })) if codes.contains(&code));
            print.text.lines().position(is_one).map(|index| index + 1)
        };
        let lacks = |what: &str, line: usize| {
            Err(Interruption::Refused(format!(
                "line {line} needs {what}, which this firmware was built without"
            )))
        };
        if self.text.contains("EXTRUDER_COUNT:0") {
            return Err(Interruption::Refused("the machine has no extruder".into()));
        } else if self.firmware != Some(Firmware::Marlin) {
            return Ok(());
        }
        if let Some(line) =
            (whole_moves && self.text.contains("Cap:ARCS:0")).then(|| uses(&[2.0, 3.0])).flatten()
        {
            return lacks("arcs (G2, G3)", line);
        }
        // Every build that has firmware retraction lists its settings.
        let is_listed = self.answers.get(92, b'X').is_some();
        if let Some(line) =
            (is_listed && !self.text.contains("M207")).then(|| uses(&[11.0])).flatten()
        {
            return lacks("firmware retraction (G10, G11)", line);
        }
        if let Some(line) = uses(&[20.0]) {
            let knows_inches = connection.knows("G20", run)?;
            connection.ask("G21", SILENCE, run)?;
            if !knows_inches {
                return lacks("inches (G20)", line);
            }
        }
        Ok(())
    }
}

pub(super) fn tells_position(
    connection: &mut Connection<'_>,
    run: &mut dyn Supervisor,
) -> Flow<bool> {
    let answer = checked_answer(connection, "M114", run)?;
    connection.forget_unknown();
    Ok(answer.iter().any(|line| position(line).is_some()))
}

/// Answers carry no checksum, so only the lines that come the same twice in three times are kept.
fn checked_answer(
    connection: &mut Connection<'_>,
    question: &str,
    run: &mut dyn Supervisor,
) -> Flow<Vec<String>> {
    let mut answers =
        vec![connection.ask(question, SILENCE, run)?, connection.ask(question, SILENCE, run)?];
    if answers[0] == answers[1] {
        return Ok(answers.swap_remove(0));
    }
    answers.push(connection.ask(question, SILENCE, run)?);
    let is_repeated =
        |line: &&String| answers.iter().filter(|answer| answer.contains(line)).count() > 1;
    Ok(answers.iter().flatten().filter(is_repeated).cloned().collect())
}
