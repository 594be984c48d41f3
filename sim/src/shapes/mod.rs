//! What machines look like, apart from the bodies that they are proven with.
//!
//! Each is sized from its own mechanism and bodies. Whatever comes near the work lies within those
//! bodies; motors, covers and cables may stand outside them, and no verdict knows of those.

mod fanuc;
mod furniture;
mod kit;
mod laser;
mod mycobot;
mod paints;
mod printer;
mod surface;
mod table;
mod tools;

use proveout_core::controllers::Controller;
use proveout_core::geometry::{Aabb, Convex, Shape, Solid, bounds_of};
use proveout_core::materials::Material;
use proveout_core::model::scenery::Shaded;
use proveout_core::model::{Body, Machine};
use proveout_core::verify::Outcome;

pub use self::furniture::bench;
pub use self::kit::{Kit, Linkage, Owner, Shell};
pub use self::paints::{Paint, Sheen};

/// The visible shape of a job's machine, with each of its tools.
pub fn of(outcome: &Outcome) -> Vec<Shell> {
    let (machine, mut kit) = (&outcome.cell().machine, Kit::default());
    match outcome.controller() {
        Controller::Fanuc(system) => fanuc::model(&mut kit, &system.robot),
        Controller::MyCobot(_) => mycobot::model(&mut kit, machine),
        Controller::Printer { printer, .. } => {
            printer::model(&mut kit, printer, machine);
            return kit.shells;
        }
        Controller::Table { table, .. } => {
            let sheet = match outcome.material() {
                Material::Sheet(burning) => burning.thickness,
                _ => 0.0,
            };
            table::model(&mut kit, table, machine, sheet);
        }
    }
    tools::model(&mut kit, machine);
    kit.shells
}

/// A body as it is proven.
fn plain(kit: &mut Kit, body: &Body, tool: Option<u8>) {
    kit.own(Owner::of(body, tool));
    body.solids.iter().for_each(|solid| kit.solid(solid, Paint(body.colour, Sheen::Gloss)));
}

impl Owner {
    pub fn of(body: &Body, tool: Option<u8>) -> Self {
        Self { frame: body.frame, tool, role: body.role }
    }
}

/// The box around each solid of the link with this name.
fn boxes_of(machine: &Machine, name: &str) -> Vec<Aabb> {
    let links = machine.links.iter().filter(|link| link.name == name);
    links.flat_map(|link| &link.solids).map(Solid::bounds).collect()
}

pub fn around(boxes: impl IntoIterator<Item = Aabb>) -> Aabb {
    bounds_of(boxes.into_iter().flat_map(|own| [own.mins, own.maxs]))
}

/// The room within `margin` of a solid. That of a mesh is only its faces, moved outwards.
pub fn swollen(kit: &mut Kit, solid: &Solid, margin: f64, paint: Paint) {
    let convex = match solid.shape {
        Shape::Convex(Convex::Cuboid { half }) => {
            return kit.rounded(&solid.pose, half + margin, margin, paint);
        }
        Shape::Convex(Convex::Frustum { bottom, top, half_height }) => Convex::Frustum {
            bottom: bottom + margin,
            top: top + margin,
            half_height: half_height + margin,
        },
        Shape::Convex(Convex::Capsule { radius, half_height }) => {
            Convex::Capsule { radius: radius + margin, half_height }
        }
        Shape::Mesh(_) => {
            let mut shaded = Shaded::of(&solid.to_mesh());
            for (point, normal) in shaded.positions.iter_mut().zip(&shaded.normals) {
                *point = [0, 1, 2].map(|axis| point[axis] + normal[axis] * margin as f32);
            }
            return kit.add(&shaded, paint);
        }
    };
    kit.solid(&Solid { shape: Shape::Convex(convex), pose: solid.pose }, paint);
}
