//! Beside a lay or sheet: which one is shown, the chosen piece's place, and the list of pieces.

use bevy_egui::egui::{ComboBox, Rect as Area, Sense, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::Unit;

use super::board::{Board, Figure, Spot, pins_of};
use super::lay::{Lay, turned};
use super::painting::{icon_of, place_of};
use super::pins::{self, change_fabric, change_task, fabric_of};
use crate::language::{t, tf};
use crate::panels::number::{self, Number};
use crate::panels::style::{self, palette};
use crate::panels::widgets;
use crate::panels::wording::with_fields;
use crate::workshop::Station;

/// More sheets than this are chosen from a list.
const MAX_BUTTONS: usize = 8;
const MAX_FINDINGS: usize = 12;
/// The keys of the chosen piece's fields begin with this.
const FIELDS: &str = "piece ";

pub fn show(ui: &mut Ui, lay: &mut Lay, board: &Board, station: &mut Station) {
    cloths(ui, lay, board, station);
    let Some(sheet) = board.sheets().get(lay.sheet) else {
        let is_foreign = station.job.settings.program.is_some();
        let words = t("This program comes with no pieces, so only its cuts are shown.");
        return widgets::hint(ui, if is_foreign { words } else { t("Nothing is laid out yet.") });
    };
    sheets(ui, lay, board, station);
    if sheet.is_marker {
        widgets::hint(ui, t("A marker is cut as it lies. To move its pieces, nest them anew."));
        if widgets::button(ui, icon::SHUFFLE, t("Nest the pieces")).clicked() {
            change_fabric(station, |fabric| fabric.nest = true);
        }
    } else {
        arranging(ui, board, station);
        match board.find(lay.chosen.as_ref()) {
            Some(figure) => widgets::card(ui, |ui| piece(ui, figure, board, station)),
            None => {
                station.drafts.retain(|key, _| !key.starts_with(FIELDS));
                widgets::hint(
                    ui,
                    t(
                        "Drag a piece to move it. It stays pinned there, and the rest are nested round it.",
                    ),
                );
            }
        }
    }
    findings(ui, lay, board, station);
    list(ui, lay, board);
}

fn cloths(ui: &mut Ui, lay: &mut Lay, board: &Board, station: &mut Station) {
    let all = board.shown.outcome().report().stats.get("fabrics").and_then(|all| all.as_array());
    let cloths = all.into_iter().flatten().filter_map(|cloth| cloth.as_str());
    let choices: Vec<_> = cloths.map(|cloth| (Some(cloth), t(cloth))).collect();
    let mut chosen = board.sheets().first().and_then(|sheet| sheet.fabric.as_deref());
    if choices.len() < 2 {
        return;
    } else if fabric_of(station).is_some_and(|fabric| fabric.fabric.is_none()) {
        let words = t("The pieces are of several cloths. Choose the one to cut.");
        widgets::callout(ui, palette(ui).warn, icon::WARNING, words);
    }
    if widgets::row(ui, t("Cloth"), |ui| widgets::segmented(ui, &mut chosen, &choices)) {
        change_fabric(station, |fabric| {
            (fabric.fabric, fabric.lay) = (chosen.map(str::to_owned), None)
        });
        lay.go_to(0);
    }
}

fn sheets(ui: &mut Ui, lay: &mut Lay, board: &Board, station: &mut Station) {
    let (all, mut chosen) = (board.sheets(), lay.sheet);
    let (sheet, is_cloth) = (&all[chosen], all[chosen].fabric.is_some());
    if all.len() > 1 {
        let name = |index: usize| match board.findings_on(index).first() {
            Some(finding) => format!("{} {}", index + 1, icon_of(finding)),
            None => (index + 1).to_string(),
        };
        widgets::row(ui, if is_cloth { t("Lay") } else { t("Sheet") }, |ui| {
            if all.len() > MAX_BUTTONS {
                ComboBox::from_id_salt("sheet").show_index(ui, &mut chosen, all.len(), name);
            } else {
                let names: Vec<String> = (0..all.len()).map(name).collect();
                let choices: Vec<_> = names.iter().map(String::as_str).enumerate().collect();
                widgets::segmented(ui, &mut chosen, &choices);
            }
        });
    }
    let length = if is_cloth { (lay.used.0 + sheet.margin).ceil() } else { sheet.size.x };
    let size = format!("{length:.0} × {:.0} × {}", sheet.size.y, sheet.thickness);
    let share = (100.0 * lay.used.1 / (length * sheet.size.y)).round();
    let figures: [(&str, &dyn std::fmt::Display); 3] =
        [("count", &sheet.pieces.len()), ("size", &size), ("share", &share)];
    widgets::hint(ui, tf("Pieces: {count}. They use {share}% of {size} mm.", &figures));
    if let Some(cut) =
        fabric_of(station).map(|fabric| fabric.lay).filter(|cut| all.len() > 1 || *cut > Some(1))
    {
        if cut == Some(lay.sheet + 1) {
            widgets::beside(ui, palette(ui).good, icon::SCISSORS, t("The program cuts this lay."));
        } else if widgets::primary(ui, icon::SCISSORS, t("Cut this lay")).clicked() {
            change_fabric(station, |fabric| fabric.lay = Some(lay.sheet + 1));
        }
    }
    if chosen != lay.sheet {
        lay.go_to(chosen);
    }
}

fn arranging(ui: &mut Ui, board: &Board, station: &mut Station) {
    let has_pins = pins_of(&station.job.settings.task).iter().any(|pin| board.is_own(pin));
    let has_loose = board.figures.iter().any(|figure| !figure.is_pinned);
    ui.horizontal_wrapped(|ui| {
        if has_loose && widgets::button(ui, icon::PUSH_PIN, t("Pin all")).clicked() {
            pins::hold_all(station, board, true);
        }
        if has_pins && widgets::button(ui, icon::PUSH_PIN_SLASH, t("Unpin all")).clicked() {
            pins::hold_all(station, board, false);
        }
        if has_loose && widgets::button(ui, icon::SHUFFLE, t("Nest again")).clicked() {
            let is_drawing = board.shown.outcome().report().stats.contains_key("drawing_mm");
            change_task(station, |task| match task {
                TaskSettings::Fabric(fabric) => fabric.seed = fabric.seed.wrapping_add(1),
                TaskSettings::Sheets(sheets) => {
                    (sheets.seed, sheets.nest) =
                        (sheets.seed.wrapping_add(1), sheets.nest || is_drawing);
                }
                _ => {}
            });
        }
    });
}

fn piece(ui: &mut Ui, figure: &Figure, board: &Board, station: &mut Station) {
    let (piece, home, mut spot) = (board.piece(figure), &board.sheets()[figure.sheet], figure.spot);
    ui.label(style::strong(&piece.name));
    let mut facts = format!("{:.1} × {:.1} mm", figure.sides.x, figure.sides.y);
    if let Some(size) = &piece.size {
        facts = format!("{} · {facts}", tf("Size {size}", &[("size", size)]));
    }
    widgets::hint(ui, facts);
    let mut field = |ui: &mut Ui, label: &str, key: &str, value: f64, unit: Unit| {
        let number = Number { key: &format!("{FIELDS}{key}"), value, unit, range: -1e5..=1e5 };
        widgets::row(ui, label, |ui| number::show(ui, &mut station.drafts, number))
    };
    spot.middle.x =
        field(ui, t("Middle, X"), "X", spot.middle.x, Unit::Mm).unwrap_or(spot.middle.x);
    if !piece.is_on_fold {
        spot.middle.y =
            field(ui, t("Middle, Y"), "Y", spot.middle.y, Unit::Mm).unwrap_or(spot.middle.y);
        let degrees = spot.turn.to_degrees().rem_euclid(360.0);
        spot.turn =
            field(ui, t("Turn"), "turn", degrees, Unit::Degrees).map_or(spot.turn, f64::to_radians);
    }
    let alike =
        || board.sheets().iter().zip(1..).filter(|(sheet, _)| sheet.thickness == home.thickness);
    widgets::row(ui, if home.fabric.is_some() { t("On lay") } else { t("On sheet") }, |ui| {
        let list =
            ComboBox::from_id_salt("piece's sheet").selected_text((figure.sheet + 1).to_string());
        let list = list.width(ui.available_width()).show_ui(ui, |ui| {
            for (sheet, shown) in alike() {
                ui.selectable_value(&mut spot.number, sheet.number, usize::to_string(&shown));
            }
            let last = alike().map(|(sheet, _)| sheet.number).max().unwrap_or(0);
            ui.selectable_value(&mut spot.number, last + 1, t("A new one"));
        });
        widgets::note_name(&list.response, "piece sheet");
    });
    let mut moved: Option<Spot> = Some(spot).filter(|spot| *spot != figure.spot);
    ui.horizontal_wrapped(|ui| {
        if !figure.is_pinned && widgets::button(ui, icon::PUSH_PIN, t("Pin here")).clicked() {
            moved = Some(spot);
        } else if figure.is_pinned
            && widgets::button(ui, icon::PUSH_PIN_SLASH, t("Unpin")).clicked()
        {
            pins::free(station, board, figure);
        }
        if !piece.is_on_fold && widgets::button(ui, icon::ARROW_CLOCKWISE, t("Turn it")).clicked() {
            moved = Some(turned(board, figure));
        }
    });
    if let Some(spot) = moved {
        pins::put(station, board, figure, spot);
    }
}

fn findings(ui: &mut Ui, lay: &mut Lay, board: &Board, station: &mut Station) {
    let is_proven = station.current().is_some_and(|shown| shown.id == board.shown.id);
    let findings =
        if is_proven { board.findings_on(lay.sheet) } else { lay.faults.iter().collect() };
    for finding in findings.into_iter().take(MAX_FINDINGS) {
        let words = with_fields(&finding.message, &station.job.settings.task);
        let said =
            widgets::beside(ui, palette(ui).of_severity(finding.severity), icon_of(finding), words);
        if said.interact(Sense::click()).on_hover_text(t("Show where")).clicked() {
            lay.canvas.look_at(place_of(finding));
            let reported = &board.shown.outcome().report().findings;
            let index = reported.iter().position(|other| other.message == finding.message);
            index.into_iter().filter(|_| is_proven).for_each(|index| station.pick_finding(index));
        }
    }
}

fn list(ui: &mut Ui, lay: &mut Lay, board: &Board) {
    widgets::section(ui, t("Pieces"));
    ui.spacing_mut().item_spacing.y = 0.0;
    for figure in board.on(lay.sheet) {
        let size = vec2(ui.available_width(), style::unit(ui) + 2.0);
        if !ui.is_rect_visible(Area::from_min_size(ui.cursor().min, size)) {
            ui.allocate_space(size);
            continue;
        }
        let mark =
            (if figure.is_pinned { icon::PUSH_PIN } else { icon::POLYGON }, palette(ui).weak);
        let sides = format!("{:.0} × {:.0}", figure.sides.x, figure.sides.y);
        let is_chosen = lay.chosen.as_ref() == Some(&figure.key);
        if widgets::list_row(ui, mark, [&figure.key.0, &sides], is_chosen).clicked() {
            lay.choose(Some(figure), board);
        }
    }
}
