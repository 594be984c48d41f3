//! Saves the jobs that share one piece of work, such as the sections of a large model.

use std::path::{Path, PathBuf};

use base64::Engine as _;

use super::edits::Earlier;
use super::record::{MOTION, PREVIEW, REPORT, Record, SCENE};
use super::replace::Replacement;
use super::save::{finish, originals, save};
use super::whole::is_inside;
use crate::formats::gcode::Number;
use crate::jobs::Place;
use crate::model::{OutputFile, Report};
use crate::scene::file::{Include, Scene};
use crate::scene::job::{Checked, Job};
use crate::scene::motion_csv::motion_csv;
use crate::scene::preview;
use crate::{InputError, Result};

/// How far apart their machines stand in the picture, in mm.
const APART: f64 = 1000.0;

/// Saves each job in a folder that is named for it. `folder` itself gets a scene that includes them
/// all, their reports, motions and previews one after the other, and the drawings that they share.
pub fn save_several(folder: &Path, jobs: &[(Job, Checked)]) -> Result<Vec<PathBuf>> {
    let (mut scene, mut folders, mut inputs) = (Scene::new(Vec::new()), Vec::new(), Vec::new());
    let (mut motion, mut clock, mut pictures) = (String::new(), 0.0, String::new());
    for (index, (job, checked)) in (0_u32..).zip(jobs) {
        let name = job.setup()?.file_stem();
        if !is_inside(folder, &name) {
            let error = InputError::new("this would be written through a link");
            return Err(error.in_file(folder.join(&name).display()));
        } else if let Some(earlier) = Earlier::of(job, folder, &Record::of(folder)?)?
            && job.unedited.is_none()
        {
            earlier.require_kept_by(&job.settings)?;
        }
        save(&folder.join(&name), job, checked)?;
        folders.push(folder.join(&name));
        inputs.extend(originals(job));
        let stands = Place { at: [0.0, APART * f64::from(index), 0.0], ..Place::default() };
        scene.include.push(Include { scene: format!("{name}/{SCENE}"), stands });

        for row in motion_csv(&checked.outcome).lines().skip(index.min(1) as usize) {
            let timed = row
                .split_once(',')
                .and_then(|(time, rest)| Some((time.parse::<f64>().ok()?, rest)));
            motion += &timed.map_or(format!("{row}\n"), |(time, rest)| {
                format!("{},{rest}\n", Number(clock + time, 6))
            });
        }
        clock += checked.outcome.motion().duration();
        let picture =
            base64::engine::general_purpose::STANDARD.encode(preview::svg(&checked.outcome));
        pictures += &format!(
            "<image x=\"{}\" y=\"{}\" width=\"500\" height=\"600\" preserveAspectRatio=\"xMinYMin\" \
             href=\"data:image/svg+xml;base64,{picture}\"/>\n",
            500 * (index % 2),
            600 * (index / 2)
        );
    }
    let height = 600 * jobs.len().div_ceil(2);
    let preview = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1000\" height=\"{height}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{pictures}</svg>\n"
    );
    let report = Report::new(jobs.iter().map(|(_, checked)| checked.outcome.report().clone()));
    let is_shared =
        |file: &&OutputFile| jobs.iter().all(|(_, checked)| checked.drawings.contains(file));
    let mut files: Vec<OutputFile> = jobs
        .iter()
        .take(1)
        .flat_map(|(_, checked)| &checked.drawings)
        .filter(is_shared)
        .cloned()
        .collect();
    let kept: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
    files.extend([
        OutputFile::new(PREVIEW, preview),
        OutputFile::new(MOTION, motion),
        OutputFile::new(REPORT, report.to_json()),
    ]);
    let mut replacement = Replacement::begin(folder, inputs)?;
    replacement.record.unedited = None;
    finish(replacement, &files, &scene, &kept)?;
    Ok(folders)
}
