//! The codes of their own that Prusa's and Bambu Lab's printers have in their stock start code,
//! end code and changes of filament.

use crate::controllers::gcode::action::{Action, Remark};
use crate::controllers::gcode::interpreter::{Act, Interpreter};
use crate::formats::gcode::{Word, words};
use crate::machines::printer::Maker;

const PRUSA: &str =
    "The moves that Prusa's firmware makes by itself to park a tool or to clean the nozzle.";
const BAMBU: &str = "The moves that Bambu Lab's firmware makes by itself to calibrate, clean and change filament, \
                     and which of its M622 branches it takes. All of them were followed.";

impl Interpreter<'_> {
    /// Runs a line, if it is one of the maker's own.
    #[inline]
    pub(in crate::controllers::gcode) fn run_stock_code(&mut self, line: &str, act: Act) -> bool {
        let Some(printer) = self.printer else { return false };
        let Some(maker) = printer.stock_codes.filter(|_| !line.starts_with("G1 ")) else {
            return false;
        };
        let mut all = words(line).map_while(Result::ok);
        let Some(Word { letter, value: Some(number) }) = all.next() else { return false };
        let (code, is_whole) = (number as u32, number.fract() == 0.0);
        if (letter == b'G' && code <= 3)
            || printer.macros.contains_key(&format!("{}{number}", letter as char))
        {
            return false;
        }
        let given: Vec<Word> = all.collect();
        let has = |letter| given.iter().any(|word| word.letter == letter);
        let value = |letter| given.iter().find(|word| word.letter == letter)?.value;
        let mut unseen = |sentence: &str| self.remark(Remark::Unchecked(sentence.to_owned()), act);
        match (maker, letter, code) {
            // It waits for the bed's heat to soak in.
            (Maker::Prusa, b'G', 29) if has(b'G') => act(&self.state, Action::Dwell(0.0)),
            (Maker::Prusa, b'P', 0) | (Maker::Prusa, b'G', 12) => unseen(PRUSA),
            (Maker::Prusa, b'M', 104 | 109) if !is_whole => {}
            (Maker::Prusa, b'M', 217 | 870) => {}

            // X cannot be homed without Y.
            (Maker::Bambu, b'G', 28) if has(b'X') && !has(b'Y') && !has(b'Z') => {
                self.run("G28 X Y", act)
            }
            (Maker::Bambu, b'G', 28 | 29) if !is_whole => {}
            (Maker::Bambu, b'G', 29) => act(&self.state, Action::Probe),
            // These stop when they meet something, or come back to where they began.
            (Maker::Bambu, b'G', 39 | 150 | 380..=392) | (Maker::Bambu, b'M', 620..=632) => {
                unseen(BAMBU)
            }
            (Maker::Bambu, b'M', 400) if has(b'U') => self.pause(false, act),
            (Maker::Bambu, b'M', 400) => {
                let seconds = value(b'S').or(value(b'P').map(|ms| ms / 1000.0));
                act(&self.state, Action::Dwell(seconds.unwrap_or(0.0).clamp(0.0, 1e6)));
            }
            // With no percentage, it saves, switches off or restores the soft end stops.
            (Maker::Bambu, b'M', 221) if value(b'S').is_none() => {}
            (Maker::Bambu, b'M', _) if !is_whole => {}
            // Lights, cameras, sounds and sensors; and tools that stand for the lidar or for none.
            (Maker::Bambu, b'M', 290 | 710 | 960..) | (Maker::Bambu, b'T', 255..) => {}
            _ => return false,
        }
        true
    }
}
