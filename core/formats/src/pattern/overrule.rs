//! The user's corrections to the cutting list.

use std::collections::BTreeMap;

use super::cutter::{ask_for_fold, straight_edges};
use super::piece::{Pattern, Piece};
use super::settings::{ReadSettings, Side};
use super::wording::{Cut, Words};
use crate::geometry::Vec2;
use crate::text::{one_line, quoted};
use crate::{InputError, Result};

impl Pattern {
    /// Refuses a name that is no piece's, or that of one which was left out.
    pub fn require_piece(&self, name: &str) -> Result<()> {
        if self.pieces.iter().any(|piece| piece.is_named(name)) {
            return Ok(());
        } else if let Some(piece) =
            self.left_out.iter().find(|piece| piece.name.eq_ignore_ascii_case(name.trim()))
        {
            return Err(InputError::new(format!("{} cannot be cut: {}", quoted(name), piece.why)));
        }
        let mut names: Vec<String> =
            self.pieces.iter().take(40).map(|piece| quoted(&piece.name)).collect();
        names.dedup();
        Err(InputError::new(format!("there is no piece {}", quoted(name)))
            .with_hint(format!("the pieces are {}", names.join(", "))))
    }

    /// Applies what the settings say of single pieces.
    pub fn overrule(&mut self, settings: &ReadSettings) -> Result<()> {
        for (name, words) in &settings.cut {
            self.require_piece(name)?;
            self.recount(name, words)?;
        }
        self.change(&settings.fold, |piece, &side| piece.fold_at(side))?;
        self.change(&settings.piece_grain, |piece, degrees| {
            piece.grain = Some(Vec2::from_angle(degrees.to_radians()));
            piece.why.retain(|why| !why.starts_with("its grain"));
            piece.why.push("its grain is given by --piece-grain".to_owned());
            Ok(())
        })?;
        self.change(&settings.match_at, |piece, &at| {
            piece.match_at = Some(piece.shape.bounds().min + Vec2::from(at));
            Ok(())
        })?;
        self.change(&settings.rename, |piece, name| {
            piece.aliases.push(std::mem::replace(&mut piece.name, one_line(name)));
            Ok(())
        })
    }

    fn change<T>(
        &mut self,
        by_name: &BTreeMap<String, T>,
        change: impl Fn(&mut Piece, &T) -> Result<()>,
    ) -> Result<()> {
        by_name.iter().try_for_each(|(name, value)| {
            self.require_piece(name)?;
            self.pieces
                .iter_mut()
                .filter(|piece| piece.is_named(name))
                .try_for_each(|piece| change(piece, value))
        })
    }

    /// Words that name no cloth hold for each of the piece's cloths. Otherwise they replace them all.
    fn recount(&mut self, name: &str, words: &str) -> Result<()> {
        let cuts = Words::of(&format!("cut {words}")).cuts();
        if cuts.is_empty() {
            return Err(InputError::new(format!("{} does not say how many to cut", quoted(words)))
                .with_hint("write it as on a label, such as '2 mirrored from lining'"));
        }
        let names_cloth = cuts.iter().any(|cut| cut.cloth.is_some());
        let mut previous = None;
        for piece in std::mem::take(&mut self.pieces) {
            if !piece.is_named(name) {
                self.pieces.push(piece);
                continue;
            }
            let outline = Some((piece.name.clone(), piece.size.clone()));
            if std::mem::replace(&mut previous, outline.clone()) == outline && names_cloth {
                continue;
            }
            let recounted = |cut: &Cut| {
                let mut new = Piece { doubt_of_count: None, ..piece.cut_as(cut, false) };
                new.fabric = new.fabric.or(piece.fabric.clone());
                new.why.push(format!("--cut says {}", quoted(words)));
                if cut.on_fold && new.fold.is_none() {
                    new.doubt_of_fold = Some(ask_for_fold(&new.name));
                }
                new
            };
            self.pieces.extend(cuts.iter().map(recounted));
        }
        Ok(())
    }
}

impl Piece {
    fn fold_at(&mut self, side: Side) -> Result<()> {
        let outward = match side {
            Side::Left => Vec2::NEG_X,
            Side::Right => Vec2::X,
            Side::Top => Vec2::Y,
            Side::Bottom => Vec2::NEG_Y,
            Side::None => Vec2::ZERO,
        };
        let faces =
            |[from, to]: &[Vec2; 2]| (*from - *to).normalize_or_zero().perp().dot(outward) > 0.7;
        let edges = straight_edges(&self.shape.outline).into_iter().filter(faces);
        self.fold = edges.max_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])));
        if self.fold.is_none() && side != Side::None {
            return Err(InputError::new(format!(
                "piece {} has no straight edge on that side",
                quoted(&self.name)
            )));
        }
        self.grain = self.grain.or(self.fold.map(|[from, to]| (to - from).normalize()));
        self.doubt_of_fold = None;
        self.why.retain(|why| !why.starts_with("it is a half"));
        self.why.push("its fold is given by --fold".to_owned());
        Ok(())
    }
}
