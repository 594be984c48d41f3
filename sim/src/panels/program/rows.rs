//! The lines that are in sight. They are scrolled by their numbers, as a million lines are higher
//! than a scroll area can count in pixels.

use bevy_egui::egui::{
    Align2, Color32, Frame, Id, Rect, Sense, Stroke, StrokeKind, TextEdit, TextStyle, Ui,
    UiBuilder, pos2, vec2,
};
use proveout_core::Finding;

use crate::panels::style::{CORNER, palette};
use crate::panels::widgets;
use crate::workshop::Listing;

/// No more of a line is drawn, unless it is the chosen one.
const LONGEST_DRAWN: usize = 200;
const BAR_WIDTH: f32 = 10.0;

/// What is picked out.
pub struct Marks<'a> {
    /// The line that is under way.
    pub now: Option<usize>,
    pub findings: &'a [&'a Finding],
    pub sought: &'a str,
}

/// Lines are counted from 0.
#[derive(Default)]
pub struct Rows {
    pub chosen: Option<usize>,
    /// Whether the chosen line is to take the keyboard.
    pub wants_keyboard: bool,
    /// The playback's time when the lines were last drawn.
    pub time: f64,
    /// The first line in sight, and how far the text is moved to the left.
    top: f64,
    across: f32,
    wanted: Option<usize>,
    /// The line that is being typed in. Its spaces at the end are in no listing.
    typed: Option<(usize, String)>,
}

impl Rows {
    pub fn bring_into_sight(&mut self, line: usize) {
        self.wanted = Some(line);
    }

    pub fn choose(&mut self, line: usize) {
        (self.chosen, self.wanted) = (Some(line), Some(line));
    }

    /// Fills the room that is left. Gives a line that is clicked, and one that is typed in.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        listing: &Listing,
        marks: &Marks<'_>,
        is_free: bool,
    ) -> (Option<usize>, Option<(usize, String)>) {
        let (colours, font) = (palette(ui), TextStyle::Monospace.resolve(ui.style()));
        let (whole, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK);
        let edge = Stroke::new(1.0, colours.line);
        ui.painter().rect(whole, CORNER, colours.well, edge, StrokeKind::Inside);
        let area = whole.shrink(3.0).with_max_x(whole.right() - BAR_WIDTH - 3.0);
        let (height, count) = (ui.text_style_height(&TextStyle::Monospace) + 4.0, listing.count());
        let in_sight = f64::from(area.height() / height).floor().max(1.0);
        self.scroll(ui, whole, height, [in_sight, count as f64]);

        let digit = ui.fonts_mut(|fonts| fonts.glyph_width(&font, '0'));
        let gutter = area.left() + 8.0 + digit * count.to_string().len() as f32;
        let painter = ui.painter_at(area);
        let words = ui.painter_at(area.with_min_x(gutter + 6.0));
        let (first, sought) = (self.top as usize, marks.sought.to_ascii_lowercase());
        let mut typed = None;
        for line in first..count.min(first + in_sight as usize + 1) {
            let top = area.top() + (line - first) as f32 * height;
            let row = Rect::from_x_y_ranges(area.x_range(), top..=top + height);
            let full = listing.text(line);
            let text = &full[..full.floor_char_boundary(LONGEST_DRAWN)];
            let finding = marks.findings.iter().find(|finding| finding.line as usize == line + 1);
            let severity = finding.map(|finding| colours.of_severity(finding.severity));
            let is_match = !sought.is_empty() && text.to_ascii_lowercase().contains(&sought);
            let fill = match () {
                () if self.chosen == Some(line) => Some(ui.visuals().selection.bg_fill),
                () if marks.now == Some(line) => Some(colours.tint(colours.good)),
                () => severity.or(is_match.then_some(colours.warn)).map(|it| colours.tint(it)),
            };
            painter.rect_filled(row, 2.0, fill.unwrap_or(Color32::TRANSPARENT));
            if listing.is_edited(line) {
                painter.vline(gutter + 3.0, row.y_range(), Stroke::new(3.0, colours.accent));
            }
            let sign = finding.map(|_| "!").or((marks.now == Some(line)).then_some(">"));
            let (ink, middle) = (severity.unwrap_or(colours.weak), row.center().y);
            painter.text(
                row.left_center(),
                Align2::LEFT_CENTER,
                sign.unwrap_or(""),
                font.clone(),
                ink,
            );
            painter.text(pos2(gutter, middle), Align2::RIGHT_CENTER, line + 1, font.clone(), ink);
            if self.chosen == Some(line) && is_free {
                let field = row.with_min_x(gutter + 8.0).intersect(area);
                typed = self.field(ui, field, line, &full).map(|text| (line, text));
            } else {
                let ink = if is_remark(text) { colours.weak } else { colours.text };
                let start = pos2(gutter + 8.0 - self.across, middle);
                words.text(start, Align2::LEFT_CENTER, text, font.clone(), ink);
            }
        }
        let pointer = response.interact_pointer_pos().filter(|_| response.clicked());
        let clicked = pointer.map(|at| first + ((at.y - area.top()) / height) as usize);
        let clicked = clicked.filter(|line| *line < count);
        // The second click of two can come before the field has been drawn.
        self.wants_keyboard |= clicked.is_some() && clicked == self.chosen && is_free;
        self.chosen = clicked.or(self.chosen);
        (clicked, typed)
    }

    /// The chosen line. Gives its words whenever a key changes them.
    fn field(&mut self, ui: &mut Ui, place: Rect, line: usize, text: &str) -> Option<String> {
        let id = Id::new(("line", line));
        let has_keyboard = ui.memory(|memory| memory.has_focus(id));
        let typed = self.typed.take().filter(|(own, _)| *own == line && has_keyboard);
        let mut words = typed.map_or_else(|| text.to_owned(), |(_, words)| words);
        let edit = TextEdit::singleline(&mut words).id(id).font(TextStyle::Monospace);
        let edit = edit.frame(Frame::NONE).margin(vec2(0.0, 2.0)).desired_width(place.width());
        let mut inside = ui.new_child(UiBuilder::new().max_rect(place));
        inside.set_clip_rect(place);
        if has_keyboard {
            let edge = Stroke::new(1.0, palette(ui).accent);
            inside.painter().rect(place, 2.0, palette(ui).well, edge, StrokeKind::Inside);
        }
        let response = inside.add(edit);
        if std::mem::take(&mut self.wants_keyboard) {
            response.request_focus();
        }
        self.typed = Some((line, words.clone()));
        response.changed().then_some(words)
    }

    fn scroll(&mut self, ui: &Ui, whole: Rect, height: f32, [in_sight, count]: [f64; 2]) {
        let last_top = (count - in_sight).max(0.0);
        if let Some(line) = self.wanted.take().map(|line| line as f64)
            && !(self.top..self.top + in_sight - 1.0).contains(&line)
        {
            self.top = line - (in_sight / 2.0).floor();
        }
        if ui.rect_contains_pointer(whole) {
            let wheel = ui.input(|input| input.smooth_scroll_delta);
            self.top -= f64::from(wheel.y / height);
            self.across = (self.across - wheel.x).clamp(0.0, height * LONGEST_DRAWN as f32 / 2.0);
        }
        let track = whole.shrink(3.0).with_min_x(whole.right() - BAR_WIDTH);
        let thumb = (track.height() * (in_sight / count.max(1.0)) as f32).max(2.0 * height);
        let travel = (track.height() - thumb).max(1.0);
        let bar = ui.interact(track, ui.id().with("bar"), Sense::CLICK | Sense::DRAG);
        widgets::note_name(&bar, "Scroll the program");
        if let Some(at) = bar.interact_pointer_pos() {
            self.top = f64::from((at.y - track.top() - thumb / 2.0) / travel) * last_top;
        }
        self.top = self.top.clamp(0.0, last_top);
        if last_top > 0.0 {
            let top = track.top() + travel * (self.top / last_top) as f32;
            let colour = if bar.hovered() { palette(ui).weak } else { palette(ui).line };
            let thumb = Rect::from_x_y_ranges(track.x_range(), top..=top + thumb);
            ui.painter().rect_filled(thumb, 3.0, colour);
        }
    }
}

/// In G-code, a MyCobot's program or an LS file.
fn is_remark(text: &str) -> bool {
    let code = text.trim_start_matches(|c: char| c.is_ascii_digit() || " \t:".contains(c));
    code.starts_with([';', '(', '!'])
}
