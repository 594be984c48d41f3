//! The form that overrules how one piece of the cutting list was read.

use bevy_egui::egui::{ComboBox, Ui};
use egui_phosphor::regular as icon;
use proveout_core::formats::pattern::{Pattern, Piece, ReadSettings, Side, is_same_cloth};
use proveout_core::settings::Unit;
use proveout_core::{InputError, Result};

use super::pins::{change_fabric, fabric_of};
use crate::language::{later, t};
use crate::panels::field::Field;
use crate::panels::number::{self, Number};
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::panels::wording::{explained, with_fields};
use crate::workshop::Station;

/// The keys of its fields begin with this.
pub const FIELDS: &str = "listed ";
const CLOTHS: [&str; 6] = [
    later("main"),
    later("lining"),
    later("interfacing"),
    later("interlining"),
    later("ribbing"),
    later("contrast"),
];
const SIDES: [(Option<Side>, &str); 6] = [
    (None, later("As it was read")),
    (Some(Side::None), later("No fold")),
    (Some(Side::Left), later("Its left edge")),
    (Some(Side::Right), later("Its right edge")),
    (Some(Side::Top), later("Its top edge")),
    (Some(Side::Bottom), later("Its bottom edge")),
];

/// How a piece is cut from one cloth.
#[derive(Clone, PartialEq)]
struct Cut {
    count: usize,
    is_paired: bool,
    cloth: String,
}

impl Cut {
    fn of(piece: &Piece) -> Self {
        let (count, cloth) = (piece.copies + piece.mirrored, piece.cloth().to_owned());
        Self { count, is_paired: piece.mirrored > 0, cloth }
    }

    /// As a label would say it.
    fn words(&self, names_cloth: bool) -> String {
        let hands = if self.is_paired { "mirrored" } else { "alike" };
        let cloth = if names_cloth { format!(" from {}", self.cloth) } else { String::new() };
        format!("{} {hands}{cloth}", self.count)
    }
}

pub fn complaint(ui: &mut Ui, error: &InputError, station: &Station) {
    widgets::callout(
        ui,
        palette(ui).warn,
        icon::WARNING,
        explained(error, &station.job.settings.task),
    );
}

pub fn without_overruling(settings: &ReadSettings) -> ReadSettings {
    let mut plain = settings.clone();
    (plain.cut, plain.fold, plain.piece_grain, plain.match_at, plain.rename) = Default::default();
    plain
}

/// The name that holds for the piece in every size.
fn key_of<'a>(piece: &'a Piece, name: &'a String) -> &'a String {
    let shorter =
        piece.aliases.iter().filter(|alias| alias.len() < name.len() && name.starts_with(*alias));
    shorter.filter(|_| piece.size.is_some()).max_by_key(|alias| alias.len()).unwrap_or(name)
}

/// `pieces` has the piece once for each of its cloths, and `name` is what it was read as.
pub fn show(
    ui: &mut Ui,
    station: &mut Station,
    as_read: &Pattern,
    name: &String,
    pieces: &[&Piece],
) {
    let Some(before) = fabric_of(station).map(|fabric| fabric.file.clone()) else { return };
    let (piece, key, mut settings) = (pieces[0], key_of(pieces[0], name), before.clone());
    let tried = |settings: &ReadSettings| -> Result<Pattern> {
        let mut list = as_read.clone();
        list.overrule(settings).map(|()| list)
    };
    widgets::row(ui, t("Name"), |ui| {
        let (label, width) = (&format!("{FIELDS}name"), ui.available_width());
        let field =
            Field { label, written: piece.name.clone(), hint: name, has_lines: false, width };
        if let Some(typed) =
            field.show(ui, &mut station.drafts, |words| Ok(words.trim().to_owned()))
        {
            settings.rename.insert(name.clone(), typed);
            settings.rename.retain(|old, new| !new.is_empty() && old != new);
        }
    });
    if piece.doubt_of_count.is_some() {
        widgets::callout(
            ui,
            palette(ui).warn,
            icon::WARNING,
            t("Its label gives several counts. Say how many to cut."),
        );
    }
    if let Some(cuts) = counts(ui, station, as_read, pieces) {
        let own = || as_read.pieces.iter().filter(|piece| piece.name == *name);
        let names_cloth = cuts.len() > 1 || own().any(|piece| piece.cloth() != cuts[0].cloth);
        let words: Vec<String> = cuts.iter().map(|cut| cut.words(names_cloth)).collect();
        settings.cut.insert(key.clone(), words.join(", cut "));
    }
    if piece.doubt_of_fold.is_some() {
        widgets::callout(
            ui,
            palette(ui).warn,
            icon::WARNING,
            t("It is cut on the fold. Say which edge lies there."),
        );
    }
    widgets::row(ui, t("On the fold"), |ui| {
        let now = before.fold.get(key).copied();
        let shown = SIDES.iter().find(|(side, _)| *side == now).map_or("", |(_, words)| t(words));
        ComboBox::from_id_salt("fold").selected_text(shown).width(ui.available_width()).show_ui(
            ui,
            |ui| {
                for (side, words) in SIDES {
                    let mut folded = before.clone();
                    folded.fold.remove(key);
                    folded.fold.extend(side.map(|side| (key.clone(), side)));
                    let mut alone = Pattern { pieces: vec![piece.clone()], ..Pattern::default() };
                    let mut only = ReadSettings::default();
                    only.fold.extend(side.map(|side| (piece.name.clone(), side)));
                    if alone.overrule(&only).is_ok()
                        && ui.selectable_label(side == now, t(words)).clicked()
                    {
                        settings = folded;
                    }
                }
            },
        );
    });
    let value = piece.grain.map_or(90.0, |grain| grain.to_angle().to_degrees());
    let grain = Number {
        key: &format!("{FIELDS}grain"),
        value,
        unit: Unit::Degrees,
        range: -360.0..=360.0,
    };
    let (label, typed) =
        widgets::labelled(ui, t("Grain"), |ui| number::show(ui, &mut station.drafts, grain));
    label.on_hover_text(t("Anticlockwise from the right of its picture."));
    settings.piece_grain.extend(typed.map(|degrees| (key.clone(), degrees)));

    let mut plain = before.clone();
    for name in [key, name] {
        let _ = (plain.cut.remove(name), plain.fold.remove(name), plain.rename.remove(name));
        let _ = (plain.piece_grain.remove(name), plain.match_at.remove(name));
    }
    if plain != before
        && widgets::button(ui, icon::ARROW_U_UP_LEFT, t("Cut it as it was read")).clicked()
    {
        settings = plain;
    }
    widgets::section(ui, t("Why it was read so"));
    for why in &piece.why {
        widgets::hint(ui, format!("• {}", with_fields(t(why), &station.job.settings.task)));
    }
    if settings != before {
        let cloths = tried(&settings).map(|list| list.pieces).unwrap_or_default();
        let renamed = settings.rename.get(name).unwrap_or(name).clone();
        change_fabric(station, |fabric| {
            // A pin goes by the piece's name, and the job's cloth must still have a piece.
            for pin in &mut fabric.pins {
                let rest = pin
                    .piece
                    .strip_prefix(&piece.name)
                    .filter(|rest| ["", ", mirrored"].contains(rest));
                pin.piece = rest.map_or(pin.piece.clone(), |rest| format!("{renamed}{rest}"));
            }
            let is_cut = |piece: &&Piece| piece.copies + piece.mirrored > 0;
            let is_from = |piece: &Piece, cloth: &str| is_same_cloth(cloth, piece.cloth());
            fabric
                .fabric
                .take_if(|cloth| !cloths.iter().filter(is_cut).any(|piece| is_from(piece, cloth)));
            fabric.file = settings;
        });
    }
}

/// The count, the hands and the cloth of each cut. Gives them all when one has changed.
fn counts(
    ui: &mut Ui,
    station: &mut Station,
    as_read: &Pattern,
    pieces: &[&Piece],
) -> Option<Vec<Cut>> {
    let before: Vec<Cut> = pieces.iter().map(|piece| Cut::of(piece)).collect();
    let mut cloths: Vec<&str> = CLOTHS.into();
    for piece in as_read.pieces.iter().chain(pieces.iter().copied()) {
        cloths.extend(Some(piece.cloth()).filter(|cloth| !cloths.contains(cloth)));
    }
    cloths.retain(|cloth| before.iter().all(|cut| cut.cloth != *cloth));
    let (mut cuts, mut only) = (before.clone(), None);
    for (index, cut) in cuts.iter_mut().enumerate() {
        widgets::card(ui, |ui| {
            let key = &format!("{FIELDS}count {}", index + 1);
            let count =
                Number { key, value: cut.count as f64, unit: Unit::None, range: 0.0..=99.0 };
            let typed =
                widgets::row(ui, t("How many"), |ui| number::show(ui, &mut station.drafts, count));
            cut.count = typed.map_or(cut.count, |count| count.round() as usize);
            widgets::row(ui, t("Cloth"), |ui| {
                let list = ComboBox::from_id_salt(("cloth", index)).selected_text(t(&cut.cloth));
                let list = list.width(ui.available_width()).show_ui(ui, |ui| {
                    for &cloth in &cloths {
                        ui.selectable_value(&mut cut.cloth, cloth.to_owned(), t(cloth));
                    }
                });
                widgets::note_name(&list.response, &format!("{FIELDS}cloth {}", index + 1));
            });
            ui.add_enabled_ui(cut.count > 1, |ui| {
                ui.checkbox(&mut cut.is_paired, t("Half of them are mirrored"))
            });
            if pieces[0].doubt_of_count.is_some() && ui.button(t("Cut just these")).clicked() {
                only = Some(vec![cut.clone()]);
            }
        });
    }
    if let Some(cloth) = cloths.first()
        && widgets::button(ui, icon::PLUS, t("From another cloth too")).clicked()
    {
        cuts.push(Cut { cloth: (*cloth).to_owned(), ..before[0].clone() });
    }
    only.or(Some(cuts).filter(|cuts| *cuts != before))
}

/// A button that takes back all that is overruled, if anything is.
pub fn forgetting(ui: &mut Ui, station: &mut Station) {
    let Some(before) = fabric_of(station).map(|fabric| &fabric.file) else { return };
    let plain = without_overruling(before);
    if plain != *before
        && widgets::button(ui, icon::ARROW_U_UP_LEFT, t("Cut all as they were read")).clicked()
    {
        change_fabric(station, |fabric| fabric.file = plain);
    }
}
