//! The pieces of a job's lays or sheets, each where the pins now put it.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use proveout_core::files::file_stem;
use proveout_core::formats::pattern::is_same_cloth;
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::{Rect, Ring, ring};
use proveout_core::jobs::fabric::NameRoom;
use proveout_core::jobs::nesting::Pinned;
use proveout_core::materials::Material;
use proveout_core::materials::sheet::layout::{LaidPiece, LaidSheet};
use proveout_core::scene::TaskSettings;
use proveout_core::{Finding, FindingKind, Severity};

use crate::workshop::{Shown, Station};

/// A piece's name, and which copy it is.
pub type Key = (String, usize);

/// Where a piece lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spot {
    /// The number of its lay or sheet, as a pin has it.
    pub number: usize,
    pub middle: Vec2,
    pub turn: f64,
}

/// A piece, ready to be drawn.
pub struct Figure {
    /// The sheet that it was proven on, and its place among the pieces there.
    home: [usize; 2],
    pub key: Key,
    /// These two are as it was proven.
    pub cells: Vec<[Vec2; 4]>,
    pub name_room: NameRoom,
    /// Its length and width, unturned.
    pub sides: Vec2,
    /// Its garment's size, by its place among all sizes.
    pub size: usize,
    /// Where it is now.
    pub sheet: usize,
    pub spot: Spot,
    pub is_pinned: bool,
}

pub struct Board {
    pub shown: Arc<Shown>,
    pub figures: Vec<Figure>,
    /// The name of each fixture, and its outline from above.
    pub fixtures: Vec<(String, Ring)>,
    /// The revision of the job whose pins the figures follow.
    followed: Option<u64>,
}

pub fn pins_of(task: &TaskSettings) -> &[Pinned] {
    match task {
        TaskSettings::Fabric(fabric) => &fabric.pins,
        TaskSettings::Sheets(sheets) => &sheets.pins,
        _ => &[],
    }
}

pub fn sheets_of(shown: &Shown) -> &[LaidSheet] {
    match shown.outcome().material() {
        Material::Cloth(cutting) => &cutting.layout,
        Material::Sheet(burning) => burning.layout(),
        _ => &[],
    }
}

impl Board {
    pub fn of(shown: Arc<Shown>) -> Self {
        let sheets = sheets_of(&shown);
        let sizes: BTreeSet<_> =
            sheets.iter().flat_map(|it| &it.pieces).map(|it| &it.size).collect();
        let mut figures = Vec::new();
        for (sheet, laid) in sheets.iter().enumerate() {
            for (index, piece) in laid.pieces.iter().enumerate() {
                let Some(first) = piece.shape.polygons.first() else { continue };
                let unturn = Vec2::from_angle(-piece.turn);
                figures.push(Figure {
                    home: [sheet, index],
                    key: (piece.name.clone(), piece.copy),
                    cells: piece.shape.trapezoids(),
                    name_room: NameRoom::of(first),
                    sides: Rect::around(piece.shape.rings().flatten().map(|&at| unturn.rotate(at)))
                        .size(),
                    size: sizes.range::<&Option<String>, _>(..&piece.size).count(),
                    sheet,
                    spot: Spot { number: laid.number, middle: piece.middle, turn: piece.turn },
                    is_pinned: piece.is_pinned,
                });
            }
        }
        let cell = shown.outcome().cell();
        let standing = cell.obstacles.iter().filter(|obstacle| !obstacle.kind.is_ground());
        let fixtures = standing.map(|obstacle| {
            let corners = obstacle.solid.to_mesh().placed(&cell.work.inverse()).vertices;
            (obstacle.name.clone(), ring::convex_hull(corners.into_iter().map(|at| at.truncate())))
        });
        Self { fixtures: fixtures.collect(), figures, followed: None, shown }
    }

    pub fn sheets(&self) -> &[LaidSheet] {
        sheets_of(&self.shown)
    }

    /// The figure's piece as it was proven.
    pub fn piece(&self, figure: &Figure) -> &LaidPiece {
        &self.sheets()[figure.home[0]].pieces[figure.home[1]]
    }

    /// The same where it is now.
    pub fn piece_now(&self, figure: &Figure) -> LaidPiece {
        self.piece(figure).moved(figure.spot.middle, figure.spot.turn)
    }

    /// Takes a point of the piece as it was proven to where it is now.
    pub fn carrying(&self, figure: &Figure) -> impl Fn(Vec2) -> Vec2 + use<> {
        let (piece, spot) = (self.piece(figure), figure.spot);
        let (rotor, from) = (Vec2::from_angle(spot.turn - piece.turn), piece.middle);
        move |point| rotor.rotate(point - from) + spot.middle
    }

    pub fn find(&self, key: Option<&Key>) -> Option<&Figure> {
        key.and_then(|key| self.figures.iter().find(|figure| figure.key == *key))
    }

    pub fn on(&self, sheet: usize) -> impl Iterator<Item = &Figure> {
        self.figures.iter().filter(move |figure| figure.sheet == sheet)
    }

    /// The smallest piece under a point, since one may lie in another's hole or on top of it.
    pub fn under(&self, sheet: usize, point: Vec2) -> Option<&Figure> {
        let covers = |figure: &&Figure| {
            let (piece, spot) = (self.piece(figure), figure.spot);
            let offset = point - spot.middle;
            let as_proven = Vec2::from_angle(piece.turn - spot.turn).rotate(offset) + piece.middle;
            offset.length() < figure.sides.length() && piece.shape.contains(as_proven)
        };
        let order = |figure: &&Figure| (!figure.is_pinned, figure.sides.element_product() as u64);
        self.on(sheet).filter(covers).min_by_key(order)
    }

    /// Whether a pin is for the cloth that is shown.
    pub fn is_own(&self, pin: &Pinned) -> bool {
        let cloth = self.sheets().first().and_then(|sheet| sheet.fabric.as_ref());
        let cloths = pin.fabric.as_ref().zip(cloth);
        cloths.is_none_or(|(named, own)| named == own || is_same_cloth(named, own))
    }

    /// Moves the figures whose pins have changed since the proof. Says whether the job has changed.
    pub fn follow(&mut self, station: &Station) -> bool {
        if self.followed.replace(station.revision) == Some(station.revision) {
            return false;
        }
        let shown = Arc::clone(&self.shown);
        let [before, now] = [&shown.settings, &station.job.settings].map(|settings| {
            let own = pins_of(&settings.task).iter().rev().filter(|pin| self.is_own(pin));
            own.map(|pin| ((pin.piece.clone(), pin.copy), pin)).collect::<HashMap<_, _>>()
        });
        let sheets = sheets_of(&shown);
        for figure in &mut self.figures {
            let (home, pin) = (&sheets[figure.home[0]], now.get(&figure.key));
            let piece = &home.pieces[figure.home[1]];
            figure.is_pinned = pin.is_some() && !home.is_marker;
            figure.spot = match pin.filter(|_| figure.is_pinned && pin != before.get(&figure.key)) {
                Some(pin) => {
                    Spot { number: pin.sheet, middle: pin.at.into(), turn: pin.turn.to_radians() }
                }
                None => Spot { number: home.number, middle: piece.middle, turn: piece.turn },
            };
            let is_it =
                |it: &LaidSheet| it.number == figure.spot.number && it.thickness == home.thickness;
            figure.sheet = sheets.iter().position(is_it).unwrap_or(figure.home[0]);
        }
        true
    }

    /// The lay that the program cuts. A laser's programs cut all its sheets.
    pub fn lay_that_is_cut(&self) -> Option<usize> {
        let TaskSettings::Fabric(fabric) = &self.shown.settings.task else { return None };
        Some(fabric.lay.unwrap_or(1).saturating_sub(1))
    }

    /// The errors and warnings that have a place on a sheet.
    pub fn findings_on(&self, sheet: usize) -> Vec<&Finding> {
        let outcome = self.shown.outcome();
        let sheet_of = |finding: &Finding| {
            let file =
                finding.program.as_ref().or(outcome.program().files.first().map(|it| &it.name));
            let number =
                file.and_then(|file| file_stem(file).rsplit('-').next()?.parse::<usize>().ok());
            let numbered =
                number.filter(|_| self.sheets().len() > 1).map_or(0, |it| it.saturating_sub(1));
            self.lay_that_is_cut().unwrap_or(numbered)
        };
        let others = outcome.report().findings.iter().filter(|finding| {
            finding.kind() != FindingKind::Pin
                && finding.severity != Severity::Note
                && finding.position.is_some()
                && sheet_of(finding) == sheet
        });
        self.sheets().get(sheet).into_iter().flat_map(|own| &own.findings).chain(others).collect()
    }

    /// How far along a sheet its pieces reach, and what they cover.
    pub fn use_of(&self, sheet: usize) -> (Rect, f64) {
        let pieces = || self.sheets().get(sheet).into_iter().flat_map(|own| &own.pieces);
        let corners = pieces().map(|piece| piece.shape.bounds()).flat_map(|it| [it.min, it.max]);
        (Rect::around(corners.chain([Vec2::ZERO])), pieces().map(|piece| piece.shape.area()).sum())
    }
}
