//! What a backup says of its robot and its controller.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use super::archive::Archive;
use super::dcs::{self, Dcs};
use super::packed::read_packed;
use super::variables::{SavedPosition, Variables, read_text};
use crate::files::{Files, has_extension};
use crate::ls::{self, Xyzwpr};
use crate::text::one_line;
use crate::{InputError, Result};

const MAX_GROUPS: u32 = 8;

pub struct Backup {
    archive: Archive,
    /// Such as `R-2000iC/125L-IF`.
    pub model: String,
    pub lengths: Lengths,
    /// In degrees, from the floor.
    pub mount_angle: f64,
    /// J1 to J6, the extended axes, and then the joints of the other motion groups.
    pub axes: Vec<Axis>,
    pub user_frames: BTreeMap<u32, Xyzwpr>,
    pub tool_frames: BTreeMap<u32, Xyzwpr>,
    /// The numbers of the user frame and the tool frame that were active.
    pub active_frames: [Option<u32>; 2],
    pub position_registers: BTreeMap<u32, SavedPosition>,
    pub registers: BTreeMap<u32, f64>,
    /// Each macro's program, by the macro's name in upper case.
    pub macros: BTreeMap<String, String>,
    /// None if the backup does not hold the settings.
    pub dcs: Option<Dcs>,
}

/// In mm.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lengths {
    pub shoulder_offset: f64,
    pub upper_arm: f64,
    pub elbow_offset: f64,
    pub forearm: f64,
    pub wrist: f64,
}

/// In degrees or mm, as the pendant shows it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub group: u32,
    /// Counted from 1 in its group, so that the arm's E1 is 7.
    pub number: u32,
    pub is_rotary: bool,
    pub travel: [f64; 2],
    pub speed: f64,
    /// Where it stood when the backup was taken.
    pub saved: Option<f64>,
    /// For a rail that the controller adds to the pose: the world's axis, from 0, and an offset.
    pub along: Option<(usize, f64)>,
}

impl Backup {
    pub fn open(files: &Files, name: &str) -> Result<Self> {
        let archive = Archive::open(files, name)?;
        let motion = ["SYMOTN.VA", "SYSVARS.VA", "SYSTEM.VA", "SYSVARS.SV", "SYMOTN.SV"];
        let arm = first_of(&archive, &motion, &["$PARAM_GROUP", "$SCR_GRP"], |variables| {
            let model = one_line(variables.text("$SCR_GRP[1].$ROBOT_ID").unwrap_or("robot"));
            let mount_angle = variables.number("$PARAM_GROUP[1].$MOUNT_ANGLE").unwrap_or(0.0);
            Ok((lengths(variables, &model)?, axes(variables)?, model, mount_angle))
        })?;
        let (lengths, axes, model, mount_angle) = arm.ok_or_else(|| {
            InputError::new("the backup does not give the robot's lengths: it has neither SYSVARS.SV nor SYMOTN.VA")
                .in_file(files.path(name).display())
                .with_hint("back up \"All of above\" on the pendant")
        })?;
        let wanted = ["$MNUFRAME", "$MNUTOOL", "$MNUFRAMENUM", "$MNUTOOLNUM"];
        let frames = first_of(&archive, &["SYSFRAME.VA", "SYSFRAME.SV"], &wanted, |variables| {
            let all = |start| {
                variables
                    .positions(start)
                    .into_iter()
                    .filter_map(|(number, frame)| Some((number, frame.first_six()?)))
                    .collect()
            };
            let active =
                [variables.required("$MNUFRAMENUM[1]")?, variables.required("$MNUTOOLNUM[1]")?];
            Ok((all("$MNUFRAME[1,"), all("$MNUTOOL[1,"), active.map(|number| Some(number as u32))))
        })?;
        let (user_frames, tool_frames, active_frames) = frames.unwrap_or_default();
        let positions =
            first_of(&archive, &["POSREG.VA", "POSREG.VR"], &["$POSREG"], |variables| {
                Ok(position_registers(variables, &axes))
            })?;
        let registers =
            first_of(&archive, &["NUMREG.VA", "NUMREG.VR"], &["$NUMREG"], |variables| {
                Ok(variables.numbers("$NUMREG["))
            })?;
        let macros =
            first_of(&archive, &["SYSMACRO.VA", "SYSMACRO.SV"], &["$MACROTABLE"], |variables| {
                Ok(macros(variables))
            })?;
        let dcs = first_of(&archive, &["DCSPOS.VA", "DCSPOS.SV"], &dcs::VARIABLES, Dcs::read)?;
        Ok(Self {
            archive,
            model,
            lengths,
            mount_angle,
            axes,
            user_frames,
            tool_frames,
            active_frames,
            position_registers: positions.unwrap_or_default(),
            registers: registers.unwrap_or_default(),
            macros: macros.unwrap_or_default(),
            dcs,
        })
    }

    /// The names of its LS files in upper case, without `.LS`. Some of them may be logs.
    pub fn listing_names(&self) -> impl Iterator<Item = &str> {
        self.archive.names().filter_map(|name| name.strip_suffix(".LS"))
    }

    /// How many programs it holds only in binary, which cannot be read.
    pub fn binary_programs(&self) -> usize {
        let stems = self.archive.names().filter_map(|name| name.strip_suffix(".TP"));
        stems.filter(|stem| self.listing_names().all(|name| name != *stem)).count()
    }

    /// The bytes and the lines of a program, if the backup holds it as text.
    pub fn program(&self, name: &str) -> Result<Option<(Vec<u8>, ls::Listing)>> {
        let read = |bytes: &[u8]| {
            ls::recognises(bytes).then(|| Ok((bytes.to_vec(), ls::read(bytes)?))).transpose()
        };
        Ok(self.archive.parse(&format!("{name}.LS"), read)?.flatten())
    }
}

/// Uses the first of the files `names` that holds the first of the variables `wanted`. It is an
/// error if one of them is there and none holds it.
fn first_of<T>(
    archive: &Archive,
    names: &[&str],
    wanted: &[&str],
    take: impl Fn(&Variables) -> Result<T>,
) -> Result<Option<T>> {
    let present: Vec<&&str> =
        names.iter().filter(|name| archive.names().any(|own| own == **name)).collect();
    for (left, name) in (0..present.len()).rev().zip(present) {
        let read = if has_extension(name, "va") { read_text } else { read_packed };
        let taken = archive.parse(name, |bytes| match read(bytes, wanted)? {
            variables if variables.has(wanted[0]) => take(&variables).map(Some),
            _ if left > 0 => Ok(None),
            _ => {
                Err(InputError::new(format!("{} is not in this file, so it is damaged", wanted[0]))
                    .with_hint("take the backup again"))
            }
        })?;
        if let Some(taken) = taken.flatten() {
            return Ok(Some(taken));
        }
    }
    Ok(None)
}

/// From the Denavit-Hartenberg table, which must be that of an upright arm with a spherical wrist.
fn lengths(variables: &Variables, model: &str) -> Result<Lengths> {
    let row = |name: &str| -> Result<Vec<f64>> {
        (1..=6)
            .map(|joint| variables.required(&format!("$PARAM_GROUP[1].$DH_{name}[{joint}]")))
            .collect()
    };
    let (a, d) = (row("A")?, row("D")?);
    let is = |row: &[f64], usual: &[f64]| row.iter().zip(usual).all(|(a, b)| (a - b).abs() < 1e-3);
    let fits = variables.required("$SCR_GRP[1].$NUM_ROB_AXS")? == 6.0
        && is(&row("THETA0")?, &[0.0, FRAC_PI_2, 0.0, 0.0, 0.0, 0.0])
        && is(&row("ALPHA")?, &[FRAC_PI_2, 0.0, -FRAC_PI_2, FRAC_PI_2, -FRAC_PI_2, PI])
        && is(&[a[3], a[4], a[5], d[0], d[1], d[2], d[4]], &[0.0; 7]);
    if !fits {
        return Err(InputError::new(format!("the {model} has another shape than the arms that can be played"))
            .with_hint("they have six joints, an upper arm that stands upright at zero, and wrist axes that meet"));
    }
    Ok(Lengths {
        shoulder_offset: a[0],
        upper_arm: a[1],
        elbow_offset: a[2],
        forearm: -d[3],
        wrist: -d[5],
    })
}

fn axes(variables: &Variables) -> Result<Vec<Axis>> {
    let mut axes = Vec::new();
    for group in 1..=MAX_GROUPS {
        let (setup, motion) = (format!("$SCR_GRP[{group}].$"), format!("$PARAM_GROUP[{group}].$"));
        let count = variables
            .number(&format!("{setup}NUM_AXES"))
            .unwrap_or(0.0)
            .clamp(if group == 1 { 6.0 } else { 0.0 }, 9.0);
        for number in 1..=count as u32 {
            let of_motion = |name: &str| variables.required(&format!("{motion}{name}[{number}]"));
            let of_setup =
                |name: &str, index: u32| variables.number(&format!("{setup}{name}[{index}]"));
            let is_rotary = variables.required(&format!("{setup}ROTARY_AXS[{number}]"))? != 0.0;
            let slot = (1..=3)
                .find(|&slot| group == 1 && of_setup("EXT_ORDER", slot) == Some(number.into()));
            let along = slot.and_then(|slot| {
                let map = of_setup("EXT_XYZ_MAP", slot).filter(|map| (1.0..=3.0).contains(map))?;
                Some((map as usize - 1, of_setup("EXT_OFFSET", slot).unwrap_or(0.0)))
            });
            if along.is_some() && is_rotary {
                return Err(InputError::new(format!(
                    "axis {number} swings the whole arm, which cannot be played"
                )));
            }
            let (travel, speed) =
                ([of_motion("LOWERLIMS")?, of_motion("UPPERLIMS")?], of_motion("JNTVELLIM")?);
            if travel[0] > travel[1] || speed <= 0.0 {
                return Err(InputError::new(format!(
                    "axis {number} of group {group} has no usable travel or speed"
                )));
            }
            axes.push(Axis {
                group,
                number,
                is_rotary,
                travel,
                speed,
                saved: of_setup("MCH_ANG", number),
                along,
            });
        }
    }
    Ok(axes)
}

fn position_registers(variables: &Variables, axes: &[Axis]) -> BTreeMap<u32, SavedPosition> {
    let own: Vec<&Axis> = axes.iter().filter(|axis| axis.group == 1).collect();
    let mut registers = variables.positions("$POSREG[1,");
    for saved in registers.values_mut() {
        saved.values.truncate(own.len());
        // The binary file has every joint angle in radians.
        let is_in_radians = variables.is_from_binary && saved.is_joints;
        for (value, _) in saved
            .values
            .iter_mut()
            .zip(&own)
            .skip(6)
            .filter(|(_, axis)| is_in_radians && axis.is_rotary)
        {
            *value = value.to_degrees();
        }
    }
    registers
}

fn macros(variables: &Variables) -> BTreeMap<String, String> {
    let entries =
        (1..).map(|index| format!("$MACROTABLE[{index}]")).take_while(|entry| variables.has(entry));
    let named = |entry: String| {
        let text = |field| {
            let words: Vec<&str> =
                variables.text(&format!("{entry}.{field}"))?.split_whitespace().collect();
            Some(words.join(" ").to_ascii_uppercase()).filter(|text| !text.is_empty())
        };
        text("$MACRO_NAME").zip(text("$PROG_NAME"))
    };
    entries.filter_map(named).collect()
}
