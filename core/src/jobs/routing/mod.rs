//! A CNC router: proves a CAM system's G-code against its stock, the clamps and the part.

mod cuts;
mod doubts;
mod job;
mod placing;
mod posting;
mod settings;
mod tools;

use serde_json::{Value, json};

use self::cuts::Cuts;
use self::job::Job;
pub use self::settings::{Routing, Switch, Target};
use super::milling::{StockShape, input};
use super::{Planned, Setup, Task};
use crate::controllers::gcode::Dialect;
use crate::controllers::gcode::router::{self, Given, Routed};
use crate::files::{file_name, file_stem};
use crate::formats::{apt, text};
use crate::geometry::Vec3;
use crate::machines::table::Table;
use crate::model::{OutputFile, Program, rounded};
use crate::settings::Settings;
use crate::{InputError, Result};

const DEFAULT_MACHINE: &str = "router";

impl Task for Routing {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.check_ranges()?;
        let machine = setup.machine.as_deref().unwrap_or(DEFAULT_MACHINE);
        let table = Table::load(&setup.files, machine)?;
        if table.spindle().is_none() {
            return Err(InputError::new(format!("{} has no spindle", table.name))
                .with_hint("use --machine router, or a copy of its file"));
        }
        let mut given =
            self.given(&setup.files, setup.machine.as_ref().map(|_| table.controller))?;
        let mut notes = Vec::new();
        let own = self.program(setup, &table, &mut given, &mut notes)?;
        let program = setup.given_program()?.or(own.clone()).ok_or_else(|| {
            InputError::new("a router's job has nothing to do")
                .with_hint("give it a `file`, or else a `program`")
        })?;
        let read = |program: &Program| {
            let routed =
                text::decode(program.main()).and_then(|text| router::read(&text.content, &given));
            routed.map_err(|error| error.in_file(&program.files[0].name))
        };
        let routed = read(&program)?;
        let original =
            own.filter(|own| own.main() != program.main()).as_ref().map(read).transpose()?;
        Job { settings: self, setup, table, notes, findings: Vec::new(), original }
            .plan(&routed, given, program)
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        let stock = match &mut self.stock {
            Some(StockShape::Stl(name)) => Some(name),
            _ => None,
        };
        self.file
            .iter_mut()
            .chain(stock)
            .chain(&mut self.design)
            .chain(&mut self.tool_table)
            .collect()
    }
}

#[doc(hidden)]
impl Routing {
    /// The G-code of its own file. A tool path is posted, and says what its tools are.
    fn program(
        &self,
        setup: &Setup,
        table: &Table,
        given: &mut Given,
        notes: &mut Vec<String>,
    ) -> Result<Option<Program>> {
        let own = |name: &str| {
            let bytes = setup.files.read(name)?;
            if !apt::recognises(&bytes) {
                return Ok(OutputFile::new(file_name(name), bytes));
            }
            let input = setup.files.parse(name, |bytes| input::read(bytes, &self.reading))?;
            given.tools.extend(posting::tools(&input));
            notes.extend(input.assumed.iter().cloned());
            let mut table = table.clone();
            table.controller = given.controller.unwrap_or(table.controller);
            posting::program(&input, &table, file_stem(name)).map_err(|error| error.in_file(name))
        };
        Ok(self.file.as_deref().map(own).transpose()?.map(|file| Program { files: vec![file] }))
    }
}

/// What `inspect` says of a router's program.
pub fn inspect(bytes: &[u8]) -> Result<Value> {
    let Routed { survey, notes, tools, .. } =
        router::read(&text::decode(bytes)?.content, &Given::default())?;
    let cuts = Cuts::of(&survey.toolpath).bounds_below(f64::INFINITY);
    let corners = |corners: [Vec3; 2]| corners.map(|corner| corner.to_array().map(rounded));
    let [min, max] = corners([cuts.mins, cuts.maxs]);
    let tool = |tool: &router::ToolNote| json!({"number": tool.number, "diameter_mm": tool.diameter.map(rounded), "point_deg": tool.point});
    Ok(json!({
        "kind": "router", "dialect": Dialect::of_controller(survey.controller).name,
        "moves": survey.toolpath.moves().count(), "min": min, "max": max, "stock": notes.stock.map(corners),
        "cutters": tools[..survey.tools.len()].iter().map(tool).collect::<Vec<_>>(),
        "assumed": Vec::from_iter(notes.unit.is_none().then_some("the program states no unit, and is read in mm")),
    }))
}
