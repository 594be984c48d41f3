//! What the words on a piece say: how many to cut, from which cloth, and whether on the fold.

use unicode_normalization::UnicodeNormalization;

/// The cloth of a piece for which none is named.
pub const MAIN: &str = "main";

/// Japanese has no spaces, so its terms are put into English first. Longer ones come first.
const JAPANESE: [(&str, &str); 27] = [
    ("左右対称", "mirrored"),
    ("左右各", "pairs_of"),
    ("左右", "mirrored"),
    ("対称", "mirrored"),
    ("反転", "mirrored"),
    ("中表", "mirrored"),
    ("わ裁ち", "on fold"),
    ("わで", "on fold"),
    ("わに", "on fold"),
    ("輪", "on fold"),
    ("バイアス", "bias"),
    ("接着芯", "interfacing"),
    ("芯地", "interfacing"),
    ("表地", "main"),
    ("表布", "main"),
    ("共布", "main"),
    ("裏地", "lining"),
    ("裏布", "lining"),
    ("別布", "contrast"),
    ("リブ", "ribbing"),
    ("地の目", "grain"),
    ("布目", "grain"),
    ("縫い代", "allowance"),
    ("縫代", "allowance"),
    ("一枚", "1 pcs"),
    ("二枚", "2 pcs"),
    ("枚", "pcs"),
];
const CLOTHS: [(&str, &[&str]); 6] = [
    (
        MAIN,
        &[
            "main",
            "fabric",
            "self",
            "shell",
            "outer",
            "exterior",
            "oberstoff",
            "stoff",
            "tissu",
            "tela",
        ],
    ),
    ("lining", &["lining", "futter", "futterstoff", "doublure", "forro", "voering"]),
    (
        "interfacing",
        &["interfacing", "interface", "fusible", "fusing", "einlage", "entoilage", "entretela"],
    ),
    ("interlining", &["interlining"]),
    ("ribbing", &["ribbing", "rib"]),
    ("contrast", &["contrast"]),
];
const CUT: [&str; 8] =
    ["cut", "zuschneiden", "schneide", "couper", "coupez", "cortar", "corta", "knip"];
const MIRRORED: [&str; 10] = [
    "mirrored",
    "mirror",
    "reversed",
    "opposite",
    "together",
    "gespiegelt",
    "gegengleich",
    "miroir",
    "symétriques",
    "gespiegeld",
];
const FOLD: [&str; 8] =
    ["onfold", "cutonfold", "cutonfoldandgrainline", "わ", "stoffbruch", "bruch", "pli", "doblez"];
const GRAIN: [&str; 5] = ["grain", "grainline", "fadenlauf", "fil", "hilo"];
const NUMBERS: [&str; 8] = ["one", "two", "three", "four", "five", "six", "seven", "eight"];
const FILLERS: [&str; 9] = ["on", "the", "and", "in", "of", "with", "bias", "alike", "each"];

/// How a piece is cut from one cloth.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Cut {
    pub count: usize,
    /// Whether half of them are mirrored, if that is said either way.
    pub in_pairs: Option<bool>,
    pub cloth: Option<String>,
    pub on_fold: bool,
    pub on_bias: bool,
}

impl Cut {
    /// As drawn, and mirrored. Cloth is cut doubled, so an even count is pairs unless said otherwise.
    pub fn hands(&self, is_alike_unless_said: bool) -> [usize; 2] {
        let usual = self.count.is_multiple_of(2) && !is_alike_unless_said;
        let mirrored = if self.in_pairs.unwrap_or(usual) { self.count / 2 } else { 0 };
        [self.count - mirrored, mirrored]
    }
}

/// A line of text as lower-case words and numbers.
pub(super) struct Words(Vec<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        let mut text = text.nfkc().collect::<String>().to_lowercase();
        text = text
            .replace("plugin-annotations:", "")
            .replace('×', " x ")
            .replace(['"', '“', '”', '″'], " inch ")
            .replace('′', " ");
        // "(Or cut 4 from one cloth)" offers another way, and is not a further cut.
        text.truncate(text.find("(or ").unwrap_or(text.len()));
        if !text.is_ascii() {
            for (term, english) in JAPANESE {
                text = text.replace(term, &format!(" {english} "));
            }
        }
        let (mut words, letters) = (Vec::<String>::new(), text.chars().collect::<Vec<_>>());
        let is_digit = |at: usize| letters.get(at).is_some_and(char::is_ascii_digit);
        let mut last = None;
        for (at, &letter) in letters.iter().enumerate() {
            let is_point = ".,/".contains(letter) && at > 0 && is_digit(at - 1) && is_digit(at + 1);
            let is_number = is_digit(at) || is_point;
            let kind = (is_number || letter.is_alphabetic() || letter == '_').then_some(is_number);
            match (kind, words.last_mut()) {
                (None, _) => {}
                (_, Some(word)) if kind == last => word.push(letter),
                // "2xlining" is three words.
                _ if letter == 'x' && last == Some(true) => {
                    words.push("x".to_owned());
                    last = None;
                    continue;
                }
                _ => words.push(letter.into()),
            }
            last = kind;
        }
        Self(words)
    }

    fn at(&self, index: usize) -> &str {
        self.0.get(index).map_or("", String::as_str)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, any: &[&str]) -> bool {
        self.0.iter().any(|word| any.contains(&word.as_str()))
    }

    pub fn says_on_fold(&self) -> bool {
        let is_placed = |at: usize| {
            let mut before = self.0[..at].iter().rev().take(3).map(String::as_str);
            let leading = before.find(|word| !["the", "a", "centre", "center"].contains(word));
            self.at(at) == "fold"
                && matches!(leading, Some("on" | "to" | "along"))
                && (self.has(&["cut", "place", "pcs", "x"]) || self.len() <= 4 && self.has(&["on"]))
        };
        !self.has(&["not"]) && (self.has(&FOLD) || (0..self.len()).any(is_placed))
    }

    /// Whether it may name the edge that it runs along as the fold, as "centre back fold" does.
    pub fn names_a_fold(&self) -> bool {
        self.says_on_fold() || self.len() <= 3 && self.at(self.len().wrapping_sub(1)) == "fold"
    }

    pub fn says_grain(&self) -> bool {
        self.len() <= 5 && self.has(&GRAIN)
    }

    pub fn says_no_allowance(&self) -> bool {
        let denies = |word: &String| {
            ["not", "no", "without", "add", "excluded"].contains(&word.as_str())
                || ["なし", "無し", "ません"].iter().any(|ending| word.contains(ending))
        };
        self.has(&["allowance", "allowances"]) && self.0.iter().any(denies) && !self.has(&["need"])
    }

    /// The lengths in it, in mm.
    pub fn lengths(&self) -> Vec<f64> {
        let length = |at: usize| {
            // In "5 x 5 cm" the unit serves both.
            let unit = if self.at(at + 1) == "x" { self.at(at + 3) } else { self.at(at + 1) };
            Some(self.at(at).replace(',', ".").parse::<f64>().ok()? * in_mm(unit)?)
        };
        (0..self.len()).filter_map(length).filter(|length| length.is_finite()).collect()
    }

    /// Whether the number at this place says how many to cut, and then how many.
    fn count(&self, at: usize, is_further: bool) -> Option<usize> {
        let spelled = NUMBERS.iter().position(|&word| word == self.at(at)).map(|index| index + 1);
        let number = self.at(at).parse().ok().or(spelled).filter(|&number| number <= 999)?;
        let [earlier, before, after, later] =
            [at.wrapping_sub(2), at.wrapping_sub(1), at + 1, at + 2].map(|index| self.at(index));
        let is_number = |word: &str| word.starts_with(|c: char| c.is_ascii_digit());
        let is_measure = before == "size"
            || after != "in" && in_mm(after).is_some()
            || after == "x" && is_number(later)
            || before == "x" && (is_number(earlier) || in_mm(earlier).is_some());
        let is_count = CUT.contains(&before)
            || ["x", "pairs_of", "qty", "quantity"].contains(&before)
            || ["pcs", "pair", "pairs"].contains(&after)
            || after == "x" && !["s", "l", "xl", "xs"].contains(&later)
            || is_further
                && (cloth_named(after).is_some() || ["from", "of", "in"].contains(&after));
        let is_pairs = before == "pairs_of" || after.starts_with("pair");
        (is_count && !is_measure).then_some(if is_pairs { 2 * number } else { number })
    }

    /// The cloths that are named among some of the words.
    fn cloths(&self, span: std::ops::Range<usize>) -> Vec<String> {
        let words = &self.0[span];
        let mut cloths: Vec<String> = Vec::new();
        for (at, word) in words.iter().enumerate() {
            let before = at.checked_sub(1).map(|index| words[index].as_str());
            // In "lining fabric" and "fusible interfacing" one word says it all.
            if before.and_then(cloth_named).is_none() {
                cloths.extend(cloth_named(word).map(str::to_owned));
            }
        }
        // After "from" any cloth may follow, such as "rigid interfacing".
        let named = words.iter().skip_while(|word| *word != "from").skip(1).map(String::as_str);
        let is_name = |word: &&str| {
            !FILLERS.contains(word)
                && !MIRRORED.contains(word)
                && !CUT.contains(word)
                && *word != "fabric"
        };
        let named: Vec<&str> =
            named.skip_while(|word| *word == "the").take_while(is_name).take(3).collect();
        if cloths.len() <= 1 && named.first().is_some_and(|word| cloth_named(word).is_none()) {
            return vec![named.join(" ")];
        }
        cloths.dedup();
        cloths
    }

    /// The words of a piece's name, which may be run together, as in `CuffInterface` or `yoke_lining`.
    pub fn of_name(name: &str) -> Self {
        let mut spaced = String::new();
        for letter in name.chars() {
            let begins_word = letter.is_uppercase() && spaced.ends_with(char::is_lowercase);
            spaced.extend(begins_word.then_some(' '));
            spaced.push(if letter == '_' { ' ' } else { letter });
        }
        Self::of(&spaced)
    }

    /// The cuts that this line asks for.
    pub fn cuts(&self) -> Vec<Cut> {
        let mut counts: Vec<(usize, usize)> = Vec::new();
        for at in 0..self.len() {
            counts.extend(self.count(at, !counts.is_empty()).map(|count| (at, count)));
        }
        let Some(&(last, _)) = counts.last() else { return Vec::new() };
        let cloth_leads =
            self.cloths(last..self.len()).is_empty() && !self.cloths(0..counts[0].0).is_empty();
        let mut cuts: Vec<Cut> = Vec::new();
        for (index, &(at, count)) in counts.iter().enumerate() {
            let end = counts.get(index + 1).map_or(self.len(), |next| next.0);
            let start = index.checked_sub(1).map_or(0, |previous| counts[previous].0);
            let own = Self(self.0[if index == 0 { 0 } else { at.saturating_sub(1) }..end].to_vec());
            let cloths = self.cloths(if cloth_leads { start..at } else { at..end });
            let cut = Cut {
                count,
                in_pairs: own.says_pairs(),
                cloth: None,
                on_fold: own.says_on_fold(),
                on_bias: own.has(&["bias", "onbias"]),
            };
            // "Cut 4 (2 pairs) from lining" says one thing twice.
            let said_before = cuts.pop_if(|previous| {
                previous.count == count && (previous.cloth.is_none() || cloths.is_empty())
            });
            let cut = match said_before {
                Some(first) => Cut {
                    in_pairs: cut.in_pairs.or(first.in_pairs),
                    on_fold: cut.on_fold || first.on_fold,
                    ..first
                },
                None => cut,
            };
            cuts.extend(
                cloths.iter().map(|cloth| Cut { cloth: Some(cloth.clone()), ..cut.clone() }),
            );
            cuts.extend(cloths.is_empty().then_some(cut));
        }
        cuts
    }

    fn says_pairs(&self) -> Option<bool> {
        if self.has(&["alike", "identical"]) || self.has(&["not", "no"]) && self.has(&MIRRORED) {
            return Some(false);
        }
        (self.has(&MIRRORED) || self.has(&["pair", "pairs", "pairs_of"])).then_some(true)
    }

    /// The cloth that a short line names, as "Lining" or "Front lining" does.
    pub fn cloth(&self) -> Option<String> {
        let [cloth] = self.cloths(0..self.len()).try_into().ok()?;
        (self.len() <= 3 && !self.has(&["from"])).then_some(cloth)
    }
}

fn in_mm(unit: &str) -> Option<f64> {
    match unit {
        "mm" => Some(1.0),
        "cm" => Some(10.0),
        "in" | "inch" | "inches" | "zoll" => Some(25.4),
        _ => None,
    }
}

fn cloth_named(word: &str) -> Option<&'static str> {
    CLOTHS.iter().find(|(_, words)| words.contains(&word)).map(|(cloth, _)| *cloth)
}

/// Whether the cloth that a user named is this one: "Main fabric" is "main".
pub fn is_same_cloth(asked: &str, cloth: &str) -> bool {
    let usual = Words::of(&format!("cut 1 from {asked}")).cuts().pop().and_then(|cut| cut.cloth);
    asked.trim().to_lowercase() == cloth.to_lowercase() || usual.is_some_and(|usual| usual == cloth)
}

/// The cuts that all the lines of a label ask for. What a line without a count says holds for each.
pub(super) fn cuts_in(lines: &[Words]) -> Vec<Cut> {
    let general: Vec<&Words> = lines.iter().filter(|line| line.cuts().is_empty()).collect();
    let instructions = || general.iter().filter(|line| line.len() <= 2 || line.has(&CUT));
    let mut cuts: Vec<Cut> = Vec::new();
    for mut cut in lines.iter().flat_map(Words::cuts) {
        cut.in_pairs = cut.in_pairs.or(instructions().find_map(|line| line.says_pairs()));
        cut.on_bias |= instructions().any(|line| line.has(&CUT) && line.has(&["bias"]));
        cut.cloth = cut.cloth.or_else(|| general.iter().find_map(|line| line.cloth()));
        let is_repeat = |known: &Cut| (known.count, &known.cloth) == (cut.count, &cut.cloth);
        if !cuts.iter().any(is_repeat) {
            cuts.push(cut);
        }
    }
    cuts
}

/// The size that a layer or a word names, and whether it says that it is one: "Size 40" does, "M"
/// and "40" do not.
pub(super) fn size_named(text: &str) -> Option<(String, bool)> {
    let text: String = text.nfkc().map(|letter| if letter == '_' { ' ' } else { letter }).collect();
    let text = text.trim();
    for word in ["size", "größe", "grösse", "gr.", "taille", "talla", "maat", "サイズ"] {
        let lower = |part: &str| part.to_lowercase() == word;
        let before = text.get(..word.len()).filter(|part| lower(part)).map(|_| &text[word.len()..]);
        let cut = text.len().saturating_sub(word.len());
        let after = text.get(cut..).filter(|part| lower(part)).map(|_| &text[..cut]);
        let name = before.or(after).map(|name| name.trim_matches([' ', '-', ':']));
        let is_size = |name: &&str| is_size_code(name.split(' ').next().unwrap_or_default());
        if let Some(name) = name.filter(is_size) {
            return Some((name.to_owned(), true));
        }
    }
    (is_size_code(text) && text.len() <= 5).then(|| (text.to_owned(), false))
}

/// As `XL`, `2XS`, `38`, `10-12` or `4T`.
fn is_size_code(code: &str) -> bool {
    let is_letters = code.len() <= 5 && code.chars().all(|letter| "xsml/XSML".contains(letter));
    !code.is_empty()
        && (is_letters || code.len() == 1 || code.starts_with(|c: char| c.is_ascii_digit()))
}
