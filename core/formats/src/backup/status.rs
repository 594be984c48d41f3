//! The reports `CURPOS.DG` and `PRGSTATE.DG`, as files or as a controller's web pages.

use crate::{InputError, Result, text};

/// A teach pendant program that is running or paused.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Task {
    pub program: String,
    /// As the pendant numbers it.
    pub line: usize,
    pub is_paused: bool,
}

/// The axes of each motion group, in degrees or mm. Extended axes follow the group's joints.
pub fn joints(page: &[u8]) -> Result<Vec<Vec<f64>>> {
    let (text, mut groups, mut is_in_joints) = (text::decode(page)?, Vec::<Vec<f64>>::new(), false);
    for line in text.content.lines().map(str::trim) {
        if line.starts_with("CURRENT ") {
            is_in_joints = line.starts_with("CURRENT JOINT POSITION");
            groups.extend(is_in_joints.then(Vec::new));
        } else if let Some(group) = groups
            .last_mut()
            .filter(|_| is_in_joints && (line.starts_with("Joint") || line.starts_with("EXTAXS")))
        {
            group.push(text::number(line.rsplit(':').next().unwrap_or("").trim())?);
        }
    }
    if groups.first().is_none_or(|arm| arm.len() < 6) {
        return Err(InputError::new("the page gives no position of six joints")
            .with_hint("is the robot calibrated?"));
    }
    Ok(groups)
}

/// The innermost teach pendant program of each task that has not ended.
pub fn tasks(page: &[u8]) -> Result<Vec<Task>> {
    let text = text::decode(page)?;
    let Some((_, states)) = text.content.split_once("TASK STATES") else {
        return Err(InputError::new("the page lists no TASK STATES"));
    };
    let (mut tasks, mut open) = (Vec::new(), None);
    for line in states.lines().take_while(|line| !line.contains("PROGRAM STATES")) {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, _, state, "@", ..] => open = Some(state == "PAUSED"),
            [_, _, "status", ..] => open = None,
            ["Line:", number, "Program:", program, "Type:", "TP"] => {
                let task =
                    |(is_paused, line)| Task { program: text::one_line(program), line, is_paused };
                tasks.extend(open.take().zip(number.parse().ok()).map(task));
            }
            _ => {}
        }
    }
    Ok(tasks)
}
