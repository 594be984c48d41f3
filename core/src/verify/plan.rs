//! What is handed to the gate.

use crate::Finding;
use crate::controllers::Controller;
use crate::materials::Material;
use crate::materials::deposit::print::Printing;
use crate::model::{Cell, Program, Stats};

/// A program to be proven, with the machine, controller and material that it is for.
#[derive(Clone)]
pub struct Plan {
    pub name: String,
    pub cell: Cell,
    pub controller: Controller,
    pub material: Material,
    pub program: Program,
    /// What the planner has to say. An error here refuses the job like any other.
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

impl Plan {
    pub fn new(
        name: impl Into<String>,
        cell: Cell,
        controller: Controller,
        material: Material,
        program: Program,
    ) -> Self {
        let (findings, stats) = (Vec::new(), Stats::new());
        Self { name: name.into(), cell, controller, material, program, findings, stats }
    }

    /// A printer's program, on that printer with nothing else around it.
    pub fn of_print(name: impl Into<String>, printing: Printing, program: Program) -> Self {
        Self::new(name, printing.cell(), printing.controller(), Material::Print(printing), program)
    }
}
