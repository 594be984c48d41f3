//! The words that belong to each piece, and its name, counts and cloths.

use super::super::piece::Piece;
use super::super::sketch::{Label, Purpose, Sketch};
use super::super::wording::{Cut, Words, cuts_in, size_named};
use super::outlines::Family;
use crate::InputError;
use crate::geometry::Vec2;
use crate::geometry::polygon::ring;
use crate::text::{one_line, quoted};

/// A label beside a piece that is too small to hold it is no further away, in mm.
const BESIDE: f64 = 30.0;
const NOT_NAMES: [&str; 15] = [
    "page",
    "grid",
    "row",
    "column",
    "allowance",
    "size",
    "fold",
    "foldhere",
    "cm",
    "mm",
    "notch",
    "copyright",
    "cut",
    "note",
    "not",
];

/// The lines of text that belong to one piece.
#[derive(Default)]
pub(super) struct Labels<'a>(pub Vec<(&'a Label, Words)>);

impl Labels<'_> {
    pub fn has_count(&self) -> bool {
        self.0.iter().any(|(_, words)| !words.cuts().is_empty())
    }

    /// The words before the count or on the line above it, or else the largest that read like a name.
    fn name(&self) -> Option<String> {
        let counted = self.0.iter().position(|(_, words)| !words.cuts().is_empty());
        let mut by_count = counted.into_iter().flat_map(|at| [at, at.saturating_sub(1)]);
        let name =
            |(label, words): &(&Label, Words)| Some((name_in(&label.text, words)?, label.height));
        // Of equals the first is wanted, and `max_by` gives the last.
        let largest = || self.0.iter().rev().filter_map(name).max_by(|a, b| a.1.total_cmp(&b.1));
        by_count.find_map(|at| name(&self.0[at])).or_else(largest).map(|(name, _)| name)
    }
}

/// What a line begins with, as in "Sleeve: cut 2", if that reads like a name.
fn name_in(line: &str, all: &Words) -> Option<String> {
    let is_instruction = |token: &&str| {
        let words = Words::of(token);
        words.has(&["cut", "x", "pcs"]) || !token.is_ascii() && words.cloth().is_some()
    };
    let phrase = line.split([':', '.', ',', '(', '（', '：']).next()?;
    let tokens = phrase
        .split_whitespace()
        .take_while(|token| all.cuts().is_empty() || !is_instruction(token));
    let name = one_line(tokens.collect::<Vec<_>>().join(" ").trim_end_matches([' ', '-']));
    let words = Words::of(&name);
    let letters: usize =
        name.chars().filter(|letter| letter.is_alphabetic()).map(char::len_utf8).sum();
    let is_other = name.starts_with(|first: char| first.is_ascii_digit())
        || words.has(&NOT_NAMES)
        || words.says_grain()
        || words.says_on_fold()
        || words.len() == 1 && words.cloth().is_some()
        || size_named(&name).is_some();
    (letters >= 3 && words.len() <= 4 && !is_other).then_some(name)
}

/// A label belongs to the one piece of its group, or else to the piece that it lies on or beside.
pub(super) fn share_out<'a>(sketch: &'a Sketch, families: &[Family]) -> Vec<Labels<'a>> {
    let mut shares: Vec<Labels> = families.iter().map(|_| Labels::default()).collect();
    let mut beside = Vec::new();
    for label in &sketch.labels {
        let all = || 0..families.len();
        let mut in_group = all()
            .filter(|&at| !label.name.is_empty() && families[at].outer.stroke.name == label.name);
        let of_group = in_group.next().filter(|_| in_group.next().is_none());
        let under = |point: Vec2| {
            all()
                .filter(|&at| families[at].outer.covers(point, 0.0))
                .min_by(|&a, &b| families[a].outer.area.total_cmp(&families[b].outer.area))
        };
        let only = (sketch.purpose == Purpose::Part && families.len() == 1).then_some(0);
        let distance = |at: &usize| ring::distance(families[*at].outer.ring, label.middle());
        match only.or(of_group).or_else(|| under(label.middle())).or_else(|| under(label.from)) {
            Some(owner) => shares[owner].0.push((label, Words::of(&label.text))),
            None => {
                let near = all().filter(|&at| families[at].outer.covers(label.middle(), BESIDE));
                beside.extend(
                    near.min_by(|a, b| distance(a).total_cmp(&distance(b)))
                        .map(|owner| (owner, label)),
                );
            }
        }
    }
    let has_count: Vec<bool> = shares.iter().map(Labels::has_count).collect();
    for (owner, label) in beside {
        let words = Words::of(&label.text);
        if words.says_on_fold() && words.cuts().is_empty()
            || !has_count[owner] && !words.cuts().is_empty()
        {
            shares[owner].0.push((label, words));
        }
    }
    shares
}

/// Each piece's own group's name, or else its label's, or else a number that counts up from `first`.
pub(super) fn names(families: &[Family], labels: &[Labels], first: usize) -> Vec<String> {
    let groups: Vec<&String> = families.iter().map(|family| &family.outer.stroke.name).collect();
    let written: Vec<Option<String>> = labels.iter().map(Labels::name).collect();
    let name = |at: usize| {
        let (group, number) = (groups[at], first + at);
        let is_own = groups.iter().filter(|other| **other == group).count() == 1;
        let is_unique = written.iter().filter(|other| **other == written[at]).count() == 1;
        match &written[at] {
            _ if is_own && !group.is_empty() => group.clone(),
            Some(name) if is_unique => name.clone(),
            Some(name) if group.is_empty() => format!("{name} {number}"),
            _ if group.is_empty() => format!("piece {number}"),
            _ => format!("{group} {number}"),
        }
    };
    (0..families.len()).map(name).collect()
}

/// The piece once for each cloth that it is cut from, with its counts.
pub(super) fn for_each_cloth(mut piece: Piece, sketch: &Sketch, labels: &Labels) -> Vec<Piece> {
    if sketch.purpose == Purpose::Marker {
        piece.why.push("it is cut once, as the marker has it".to_owned());
        return vec![piece];
    }
    let lines: Vec<Words> = labels.0.iter().map(|(label, _)| Words::of(&label.text)).collect();
    let mut cuts = cuts_in(&lines);
    let in_name = Words::of(&piece.name).cloth().or_else(|| Words::of_name(&piece.name).cloth());
    if let Some([copies, mirrored]) = sketch.stated.quantity {
        let cloth = sketch.stated.fabric.clone().or(cuts.pop().and_then(|cut| cut.cloth));
        piece.why.push(format!(
            "the file gives its quantity as {copies} as drawn and {mirrored} mirrored"
        ));
        return vec![Piece { copies, mirrored, fabric: cloth.or(in_name), ..piece }];
    }
    let counted = labels.0.iter().filter(|(_, words)| !words.cuts().is_empty());
    let said: Vec<String> = counted.map(|(label, _)| quoted(&label.text)).collect();
    if cuts.is_empty() {
        piece.why.push("nothing says how many, so it is cut once".to_owned());
        cuts.push(Cut { count: 1, cloth: lines.iter().find_map(Words::cloth), ..Cut::default() });
    } else {
        piece.why.push(format!("its label says {}", said.join(" and ")));
    }
    if (1..cuts.len()).any(|at| cuts[..at].iter().any(|other| other.cloth == cuts[at].cloth)) {
        let error = InputError::new(format!(
            "piece {} has several counts: {}",
            quoted(&piece.name),
            said.join(" and ")
        ));
        piece.doubt_of_count =
            Some(error.with_hint(format!("say which, as in --cut '{}=2 mirrored'", piece.name)));
    }
    let some_on_fold = cuts.iter().any(|cut| cut.on_fold);
    let each = |cut: &Cut| {
        let mut piece = piece.cut_as(cut, sketch.spells_out_pairs);
        piece.fabric = sketch.stated.fabric.clone().or(piece.fabric).or(in_name.clone());
        if sketch.spells_out_pairs && some_on_fold && !cut.on_fold {
            piece.fold = None;
        }
        piece
    };
    cuts.iter().map(each).collect()
}
