use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use proveout_core::InputError;
use proveout_core::formats::pattern::{self, ReadSettings, Units};
use proveout_core::formats::photo::{self, Reference, TraceSettings};
use proveout_core::formats::text;
use proveout_core::jobs::fabric::{self, DEFAULT_MACHINE, read_source};
use proveout_core::scene::write_whole;

use super::plan::write_task;
use super::roads::numbers;
use crate::console::{self, say, tell};
use crate::status::{Result, Status};

/// The marked-up picture of a photo that could not be traced.
const FAILED_TRACE: &str = "trace-failed.png";

/// Cut a sewing pattern out of cloth, from photos of its pieces or from its file
#[derive(Args)]
pub struct Fabric {
    /// Photos (JPEG, PNG) or pattern files (SVG, DXF)
    #[arg(value_name = "PHOTO_OR_PATTERN", required_unless_present = "marker_sheet")]
    patterns: Vec<String>,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "marker_sheet")]
    output: Option<PathBuf>,
    /// cutter, cutter-hal, cutter-servo, or a machine file
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
    /// Write the sheet of markers to print, as SVG, and plan nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["patterns", "output"])]
    marker_sheet: Option<PathBuf>,
    #[command(flatten)]
    photos: Photos,
    #[command(flatten)]
    files: PatternFiles,
    /// What one unit of the file is, where it does not say: mm, cm, inch, pt or px
    #[arg(long)]
    units: Option<Units>,
    #[command(flatten)]
    cutting: Cutting,
}

#[derive(Args)]
#[command(next_help_heading = "Photos of patterns")]
pub struct Photos {
    /// The side of the square, or of each square marker, beside the pieces [default: the marker sheet]
    #[arg(long, value_name = "MM")]
    square: Option<f64>,
    /// A sheet of paper is the reference: a5, a4, a3, letter, or its sides in mm
    #[arg(long, value_name = "NAME|WxH", value_parser = sheet)]
    sheet: Option<[f64; 2]>,
    /// Four markers are the reference, with their centres on a rectangle of these sides in mm
    #[arg(long, value_name = "WxH", value_parser = sides)]
    markers: Option<[f64; 2]>,
    /// A pixel inside the reference, counted from the top left
    #[arg(long, value_name = "X,Y", value_parser = numbers::<2>)]
    reference_at: Option<[f64; 2]>,
    /// How far an outline may stray from the edge in the photo
    #[arg(long, value_name = "MM", default_value_t = TraceSettings::default().tolerance)]
    tolerance: f64,
    /// The least contrast of a piece with the table [default: found from the photo]
    #[arg(long, value_name = "PERCENT")]
    threshold: Option<f64>,
    /// Smaller things are not pieces
    #[arg(long, value_name = "MM2", default_value_t = TraceSettings::default().least_area)]
    least_area: f64,
    /// Go on without whatever runs off the frame
    #[arg(long)]
    skip_cut_off: bool,
    /// The pieces are closed lines drawn on paper, not yet cut out
    #[arg(long)]
    drawn: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Pattern files")]
pub struct PatternFiles {
    /// Which size of a graded file [default: its sample size]
    #[arg(long)]
    size: Option<String>,
    /// What to do with closed lines inside a piece, where the file does not say
    #[arg(long, value_enum, default_value_t = Inner::Auto)]
    inner: Inner,
}

#[derive(Clone, Copy, ValueEnum)]
enum Inner {
    /// Cut those drawn like the outline, unless the piece has a seam line
    Auto,
    /// Cut them all out
    Cut,
    /// Cut none
    Ignore,
}

#[derive(Clone, Copy, ValueEnum)]
enum Turns {
    /// Not at all, for cloth with a nap or a one-way print
    #[value(name = "one-way")]
    Never,
    /// End for end
    #[value(name = "two-way")]
    Halves,
    /// Across the grain too, for felt
    #[value(name = "four-way")]
    Quarters,
}

#[derive(Args)]
#[command(next_help_heading = "Layout and cutting")]
struct Cutting {
    /// Cut only this piece; repeat it for each piece
    #[arg(long = "piece", value_name = "NAME")]
    pieces: Vec<String>,
    /// The seam allowance, in place of any that the pattern has
    #[arg(long, value_name = "MM")]
    allowance: Option<f64>,
    /// How many times to cut the pattern as it is
    #[arg(long, value_name = "N", default_value_t = fabric::Fabric::default().copies)]
    copies: usize,
    /// How many times to cut it mirrored as well
    #[arg(long, value_name = "N", default_value_t = fabric::Fabric::default().mirrored)]
    mirrored: usize,
    /// The grain of pieces with no grain line, anticlockwise from the right of the page or photo
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    grain: Option<f64>,
    /// How a piece may be turned from its grain
    #[arg(long, value_enum, default_value_t = Turns::Halves)]
    turns: Turns,
    /// The cloth's width [default: 1400]
    #[arg(long, value_name = "MM")]
    width: Option<f64>,
    /// The cloth's length [default: as much as it takes]
    #[arg(long, value_name = "MM")]
    length: Option<f64>,
    /// The cloth's thickness
    #[arg(long, value_name = "MM", default_value_t = fabric::Fabric::default().thickness)]
    thickness: f64,
    /// Which table's length to cut, when the pieces take several
    #[arg(long, value_name = "N")]
    lay: Option<usize>,
    /// The least distance between pieces
    #[arg(long, value_name = "MM", default_value_t = fabric::Fabric::default().gap)]
    gap: f64,
    /// The least distance from the edge of the cloth
    #[arg(long, value_name = "MM", default_value_t = fabric::Fabric::default().margin)]
    margin: f64,
    /// The same seed and effort give the same layout
    #[arg(long, value_name = "N", default_value_t = fabric::Fabric::default().seed)]
    seed: u64,
    /// How hard to try to save cloth; 0 takes the first fit
    #[arg(long, value_name = "FACTOR", default_value_t = fabric::Fabric::default().effort)]
    effort: f64,
    /// The cutting speed
    #[arg(long, value_name = "MM/S", default_value_t = fabric::Fabric::default().speed)]
    speed: f64,
    /// How far a cut runs past its corner, where that is waste
    #[arg(long, value_name = "MM", default_value_t = fabric::Fabric::default().overcut)]
    overcut: f64,
    /// The depth of notches, where the pattern gives none; 0 cuts no notches
    #[arg(long, value_name = "MM", default_value_t = fabric::Fabric::default().notch_depth)]
    notch_depth: f64,
}

impl Photos {
    pub fn settings(&self) -> TraceSettings {
        let Self {
            square,
            sheet,
            markers,
            reference_at: at,
            tolerance,
            threshold,
            least_area,
            skip_cut_off,
            drawn,
        } = *self;
        TraceSettings {
            reference: Reference { square, sheet, markers, at },
            tolerance,
            threshold,
            least_area,
            skip_cut_off,
            drawn,
        }
    }
}

impl PatternFiles {
    pub fn settings(&self, units: Option<Units>) -> ReadSettings {
        let inner = match self.inner {
            Inner::Auto => pattern::Inner::Auto,
            Inner::Cut => pattern::Inner::Cut,
            Inner::Ignore => pattern::Inner::Ignore,
        };
        ReadSettings { size: self.size.clone(), units, inner }
    }
}

impl Fabric {
    pub fn run(self) -> Result {
        if let Some(file) = &self.marker_sheet {
            return write_marker_sheet(file);
        }
        let (folder, cutting) = (self.output.unwrap_or_default(), self.cutting);
        let task = fabric::Fabric {
            patterns: self.patterns,
            photo: self.photos.settings(),
            file: self.files.settings(self.units),
            pieces: cutting.pieces,
            allowance: cutting.allowance,
            copies: cutting.copies,
            mirrored: cutting.mirrored,
            grain: cutting.grain,
            turns: match cutting.turns {
                Turns::Never => fabric::Turns::OneWay,
                Turns::Halves => fabric::Turns::TwoWay,
                Turns::Quarters => fabric::Turns::FourWay,
            },
            width: cutting.width,
            length: cutting.length,
            thickness: cutting.thickness,
            lay: cutting.lay,
            gap: cutting.gap,
            margin: cutting.margin,
            seed: cutting.seed,
            effort: cutting.effort,
            speed: cutting.speed,
            overcut: cutting.overcut,
            notch_depth: cutting.notch_depth,
            ..fabric::Fabric::default()
        };
        let result = write_task("fabric", Some(self.machine), task.clone(), &folder);
        if result.is_err()
            && let Some(picture) =
                console::busy("marking up the photo".to_owned(), || failed_trace(&task))
        {
            let path = folder.join(FAILED_TRACE);
            let is_same = |name: &String| {
                Path::new(name)
                    .canonicalize()
                    .is_ok_and(|input| path.canonicalize().is_ok_and(|path| path == input))
            };
            if !task.patterns.iter().any(is_same) && write_whole(&path, &picture).is_ok() {
                tell(&format!("{} shows what was found in the photo.", path.display()));
            }
        }
        result
    }
}

/// The marked-up picture of the first input that cannot be read, if that is a photo.
fn failed_trace(task: &fabric::Fabric) -> Option<Vec<u8>> {
    for name in &task.patterns {
        let (bytes, mut picture) = (proveout::files().read(name).ok()?, Vec::new());
        if read_source(&bytes, &task.photo, &task.file, Some(&mut picture)).is_err() {
            return Some(picture).filter(|picture| !picture.is_empty());
        }
    }
    None
}

fn write_marker_sheet(file: &Path) -> Result {
    let refusal = |why: &str, hint: &str| {
        Err(InputError::new(why).in_file(file.display()).with_hint(hint).into())
    };
    let sheet = photo::marker_sheet();
    if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return refusal("the marker sheet is an SVG file", "name it markers.svg");
    } else if std::fs::read(file).is_ok_and(|there| there != sheet.as_bytes()) {
        return refusal("this file is already there", "give the marker sheet another name");
    }
    write_whole(file, sheet.as_bytes())?;
    say(&format!(
        "Wrote {}. Print it at 100%, and check that a marker measures {} mm.",
        file.display(),
        photo::SHEET_MARKER_MM
    ));
    Ok(Status::Done)
}

fn sides(words: &str) -> std::result::Result<[f64; 2], InputError> {
    let (first, second) = words
        .split_once(['x', 'X', '×'])
        .ok_or_else(|| InputError::new("give two sides in mm, as in 210x297"))?;
    Ok([text::number(first.trim())?, text::number(second.trim())?])
}

fn sheet(words: &str) -> std::result::Result<[f64; 2], InputError> {
    match words.to_ascii_lowercase().as_str() {
        "a5" => Ok([148.0, 210.0]),
        "a4" => Ok([210.0, 297.0]),
        "a3" => Ok([297.0, 420.0]),
        "letter" => Ok([215.9, 279.4]),
        _ => sides(words),
    }
}
