//! The kinds of job. A new one is registered here.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::controllers::gcode;
use crate::controllers::mycobot;
use crate::jobs::{self, Task};
use crate::settings::{Setting, Settings};

/// Declares the enum from one list, so that a job cannot be in it without being a [`Task`].
macro_rules! tasks {
    ($($variant:ident($settings:ty)),* $(,)?) => {
        /// What a job does, and its settings.
        #[derive(Debug, Clone, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum TaskSettings {
            $($variant(Box<$settings>)),*
        }

        impl TaskSettings {
            #[doc(hidden)]
            pub fn as_task(&self) -> &dyn Task {
                match self { $(Self::$variant(task) => task.as_ref()),* }
            }

            #[doc(hidden)]
            pub fn as_task_mut(&mut self) -> &mut dyn Task {
                match self { $(Self::$variant(task) => task.as_mut()),* }
            }

            /// What its kind of job can be told, and the present values.
            #[doc(hidden)]
            pub fn settings(&self) -> (&'static [Setting], Value) {
                match self { $(Self::$variant(task) => (<$settings>::declared(), task.values())),* }
            }

            /// A copy with one of those settings changed.
            #[doc(hidden)]
            pub fn with(&self, setting: &Setting, value: Value) -> crate::Result<Self> {
                match self { $(Self::$variant(task) => task.with(setting, value).map(Self::from)),* }
            }
        }

        $(impl From<$settings> for TaskSettings {
            fn from(settings: $settings) -> Self {
                Self::$variant(Box::new(settings))
            }
        })*
    };
}

tasks! {
    Roads(jobs::roads::Roads),
    Sheets(jobs::sheets::Sheets),
    Fabric(jobs::fabric::Fabric),
    Milling(jobs::milling::Milling),
    Print(jobs::printing::PrintJob),
    Routing(jobs::routing::Routing),
}

impl TaskSettings {
    /// The task that proves the program in `bytes` with nothing but its machine around it.
    /// `machine` is the kind that the user named: the word that its machine file begins with,
    /// or `Laser`, `Pen` or `Spindle` for a table that carries one.
    pub(super) fn for_program(bytes: &[u8], machine: Option<&str>) -> Option<Self> {
        if machine == Some("Fanuc") || crate::formats::ls::recognises(bytes) {
            return Some(jobs::milling::Milling::default().into());
        }
        let is_unnamed_pen = machine.is_none() && jobs::roads::plotter::recognises(bytes);
        if matches!(machine, Some("MyCobot" | "Pen"))
            || is_unnamed_pen
            || mycobot::recognises(bytes)
        {
            return Some(jobs::roads::Roads::default().into());
        }
        if machine.map_or_else(|| gcode::print::recognises(bytes), |kind| kind == "Printer") {
            return Some(jobs::printing::PrintJob::default().into());
        }
        if machine.map_or_else(|| gcode::router::recognises(bytes), |kind| kind == "Spindle") {
            return Some(jobs::routing::Routing::default().into());
        }
        let is_unnamed_laser = machine.is_none() && jobs::sheets::is_laser_program(bytes);
        if machine == Some("Laser") || is_unnamed_laser {
            return Some(jobs::sheets::Sheets::default().into());
        }
        let is_plot = crate::formats::hpgl::recognises(bytes);
        if machine == Some("Table") || is_plot || gcode::table::knife_machine(bytes).is_some() {
            return Some(jobs::fabric::Fabric::default().into());
        }
        None
    }
}
