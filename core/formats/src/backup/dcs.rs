//! Dual Check Safety: the zones that stop the robot, and the shapes that are tested against them.

use super::variables::Variables;
use crate::geometry::{Pose, Vec2, Vec3, pose_from_degrees};
use crate::{InputError, Result};

pub const VARIABLES: [&str; 4] = ["$DCSS_CPC", "$DCSS_JPC", "$DCSS_MODEL", "$DCSS_UFRM"];
/// The stop type of a zone that only reports.
const DOES_NOT_STOP: f64 = 2.0;
const FLANGE: f64 = 99.0;

/// The checks that are switched on, and that stop the robot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dcs {
    pub cartesian: Vec<CartesianZone>,
    pub joints: Vec<JointZone>,
    /// Parts of the user's models that are not on the flange, or have a shape that is not known.
    pub left_out: Vec<String>,
}

/// An upright prism.
#[derive(Debug, Clone, PartialEq)]
pub struct CartesianZone {
    /// Its number and its comment.
    pub name: String,
    /// In the world frame.
    pub frame: Pose,
    pub corners: Vec<Vec2>,
    pub heights: [f64; 2],
    pub must_stay_inside: bool,
    /// Whether a signal can switch it off.
    pub is_switched: bool,
    pub tests_robot: bool,
    pub tests_tool: bool,
    pub capsules: Vec<Capsule>,
}

/// A part of a user's model, on the flange.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Capsule {
    pub ends: [Vec3; 2],
    pub radius: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct JointZone {
    pub name: String,
    pub group: u32,
    /// Counted from 1 in its group.
    pub axis: u32,
    /// As the pendant shows them.
    pub range: [f64; 2],
    pub must_stay_inside: bool,
    pub is_switched: bool,
}

/// One element of an array of structures.
struct Entry<'a>(&'a Variables, String);

impl Entry<'_> {
    fn get(&self, field: &str) -> Result<f64> {
        self.0.required(&format!("{}.${field}", self.1))
    }

    fn point(&self, fields: [&str; 3]) -> Result<Vec3> {
        Ok(Vec3::new(self.get(fields[0])?, self.get(fields[1])?, self.get(fields[2])?))
    }

    fn name(&self, number: usize) -> String {
        let comment = self.0.text(&format!("{}.$COMMENT", self.1)).filter(|text| !text.is_empty());
        comment.map_or(number.to_string(), |text| {
            format!("{number} ({})", crate::text::one_line(text))
        })
    }

    fn stops(&self) -> Result<bool> {
        Ok(self.get("ENABLE")? != 0.0 && self.get("STOP_TYP")? != DOES_NOT_STOP)
    }
}

/// `open` is the path up to the last index.
fn entries<'a>(variables: &'a Variables, open: &str) -> impl Iterator<Item = (usize, Entry<'a>)> {
    let entry = move |number| (number, Entry(variables, format!("{open}{number}]")));
    (1..).map(entry).take_while(|(_, entry)| entry.0.has(&entry.1))
}

impl Dcs {
    pub(super) fn read(variables: &Variables) -> Result<Self> {
        let mut dcs = Self::default();
        variables.required("$DCSS_CPC[1].$ENABLE")?;
        for (number, entry) in entries(variables, "$DCSS_CPC[") {
            if entry.stops()? && entry.get("GRP_NUM")? == 1.0 {
                let zone = dcs.cartesian_zone(entry.name(number), &entry)?;
                dcs.cartesian.push(zone);
            }
        }
        for (number, entry) in entries(variables, "$DCSS_JPC[") {
            if entry.stops()? {
                dcs.joints.push(JointZone {
                    name: entry.name(number),
                    group: entry.get("GRP_NUM")? as u32,
                    axis: entry.get("AXS_NUM")? as u32,
                    range: [entry.get("LWR_LIM")?, entry.get("UPR_LIM")?],
                    must_stay_inside: entry.get("MODE")? == 0.0,
                    is_switched: entry.get("DSBIO_TYP")? != 0.0,
                });
            }
        }
        Ok(dcs)
    }

    fn cartesian_zone(&mut self, name: String, entry: &Entry<'_>) -> Result<CartesianZone> {
        let corner = |index| {
            Ok(Vec2::new(entry.get(&format!("X[{index}]"))?, entry.get(&format!("Y[{index}]"))?))
        };
        let (mode, count) = (entry.get("MODE")? as i32, entry.get("NUM_VTX")? as usize);
        let corners = match (mode, count) {
            (0 | 1, _) => {
                let (a, b) = (corner(1)?, corner(2)?);
                vec![a, b.with_y(a.y), b, a.with_y(b.y)]
            }
            (2 | 3, 3..=8) => (1..=count).map(corner).collect::<Result<_>>()?,
            _ => {
                return Err(InputError::new(format!(
                    "DCS zone {name} has a shape that is not known"
                )));
            }
        };
        let models = [1, 2, 3].map(|index| entry.get(&format!("MODEL_NUM[{index}]")));
        let models = models.into_iter().collect::<Result<Vec<f64>>>()?;
        let mut capsules = Vec::new();
        for &model in models.iter().filter(|&&model| model > 0.0) {
            capsules.extend(self.model(entry.0, model)?);
        }
        let (first, second) = (entry.get("Z1")?, entry.get("Z2")?);
        Ok(CartesianZone {
            name,
            frame: user_frame(entry.0, entry.get("UFRM_NUM")?)?,
            corners,
            heights: [first.min(second), first.max(second)],
            must_stay_inside: mode % 2 == 0,
            is_switched: entry.get("DSBIO_TYP")? != 0.0,
            tests_robot: models.contains(&-1.0),
            tests_tool: models.contains(&-2.0),
            capsules,
        })
    }

    fn model(&mut self, variables: &Variables, number: f64) -> Result<Vec<Capsule>> {
        let (open, mut capsules) = (format!("$DCSS_MODEL[{number}].$ELEM["), Vec::new());
        variables.required(&format!("{open}1].$USE"))?;
        for (index, element) in entries(variables, &open) {
            if element.get("USE")? == 0.0 {
                continue;
            }
            let first = element.point(["DATA[1]", "DATA[2]", "DATA[3]"])?;
            let second = element.point(["DATA[4]", "DATA[5]", "DATA[6]"])?;
            let is_on_flange =
                element.get("LINK_NO")? == FLANGE && element.get("UTOOL_NUM").unwrap_or(0.0) == 0.0;
            let ends = match element.get("SHAPE")? as i32 {
                1 if is_on_flange => [first; 2],
                2 if is_on_flange => [first, second],
                _ => {
                    self.left_out.push(format!("element {index} of DCS user model {number}"));
                    continue;
                }
            };
            capsules.push(Capsule { ends, radius: element.get("SIZE[1]")?.abs() });
        }
        Ok(capsules)
    }
}

/// The frame that carries this number, or else the one at that place in the list.
fn user_frame(variables: &Variables, number: f64) -> Result<Pose> {
    if number == 0.0 {
        return Ok(Pose::IDENTITY);
    }
    let named = entries(variables, "$DCSS_UFRM[1,")
        .find(|(_, entry)| entry.get("UFRM_NUM").is_ok_and(|own| own == number));
    let entry =
        named.map_or(Entry(variables, format!("$DCSS_UFRM[1,{number}]")), |(_, entry)| entry);
    Ok(pose_from_degrees(
        entry.point(["X", "Y", "Z"])?.to_array(),
        entry.point(["W", "P", "R"])?.to_array(),
    ))
}
