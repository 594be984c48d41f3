//! The beads of a print, each with the plastic that really comes out of the nozzle.

use crate::controllers::gcode::print::{Event, Feature, Print};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::Area;
use crate::progress;

/// A tower or a macro may unload filament that firmware loads again. No retraction is longer, in mm.
const LONGEST_RETRACTION: f64 = 10.0;
/// Progress is told after so many moves.
const STRIDE: usize = 1 << 14;

/// A move that feeds filament while the nozzle moves over the bed, or feeds it at rest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bead {
    /// Its place among the print's moves.
    pub index: usize,
    pub layer: usize,
    pub from: Vec3,
    pub to: Vec3,
    /// In mm³, less what only makes up for a retraction.
    pub volume: f64,
    pub feature: Feature,
}

impl Bead {
    #[inline]
    pub fn ends(&self) -> [Vec2; 2] {
        [self.from.truncate(), self.to.truncate()]
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.from.truncate().distance(self.to.truncate())
    }

    /// Whether it belongs to the model, and is not there only to help the print.
    pub fn is_part(&self) -> bool {
        !matches!(
            self.feature,
            Feature::Support | Feature::Adhesion | Feature::Tower | Feature::Hair
        )
    }
}

/// The beads of the layers, in order. The user's own code, which primes and purges, is left out.
#[inline]
pub(super) fn beads(print: &Print) -> impl Iterator<Item = Bead> + '_ {
    let (area, first) = (print.printer.filament_area(), print.layer_start(0).moves);
    let reloads =
        print.notes.iter().filter(|note| matches!(note.event, Event::Pause | Event::ToolChange));
    let mut reloads = reloads.map(|note| note.moves).peekable();
    let (mut pulled_back, mut in_doubt, mut layer) = (0.0_f64, 0.0_f64, 0);
    let fattest = 4.0 * print.printer.hot_end.nozzle_diameter.powi(2) / area;
    let stage = progress::stage("Following the plastic", print.end.moves);
    print.moves.range(0..print.end.moves).filter_map(
        #[inline(always)]
        move |step| {
            let index = step.index;
            if index % STRIDE == STRIDE - 1 {
                stage.advance(STRIDE);
            }
            // What firmware or a hand feeds in a change of filament is not known. After one, what was
            // pulled back only explains a feed that is too much for a bead.
            let is_reloaded =
                std::iter::from_fn(|| reloads.next_if(|&moves| moves <= index)).count() > 0;
            if is_reloaded || index == first {
                in_doubt = in_doubt.max(std::mem::take(&mut pulled_back));
            }
            if matches!(step.feature, Feature::Tower | Feature::Custom) {
                pulled_back = pulled_back.min(LONGEST_RETRACTION);
            }
            let mut fresh = f64::from(step.filament) - pulled_back;
            pulled_back = (-fresh).max(0.0);
            if in_doubt > 0.0 && fresh > fattest * step.from.distance(step.to) {
                (fresh, in_doubt) = ((fresh - in_doubt).max(0.0), (in_doubt - fresh).max(0.0));
            }
            if index < first || step.feature == Feature::Custom || !(step.is_bead() || fresh > 0.0)
            {
                return None;
            }
            while print.layers.get(layer + 1).is_some_and(|next| next.start.moves <= index) {
                layer += 1;
            }
            let volume = fresh.max(0.0) * area;
            Some(Bead { index, layer, from: step.from, to: step.to, volume, feature: step.feature })
        },
    )
}

/// The rectangle around the beads, as far as the nozzle can reach.
pub(super) fn area_of(print: &Print) -> Area {
    let (bounds, reach) = (print.bounds(), print.printer.reach());
    let within = |corner: Vec3| corner.truncate().clamp(reach.low(), reach.high()).into();
    Area { min: within(bounds.mins), max: within(bounds.maxs) }
}

/// The thickness of the middling layer, in mm.
pub fn usual_thickness(print: &Print) -> f64 {
    let mut all: Vec<f64> = print.layers.iter().map(|layer| layer.thickness).collect();
    all.sort_by(f64::total_cmp);
    all.get(all.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

/// A bead in little memory, for comparing all of a print with its design.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    ends: [[f32; 2]; 2],
    pub z: f32,
    pub volume: f32,
    /// Its place among the print's moves.
    pub index: u32,
}

impl Line {
    pub fn of(bead: &Bead, z: f64) -> Self {
        let ends = bead.ends().map(|end| end.as_vec2().to_array());
        Self { ends, z: z as f32, volume: bead.volume as f32, index: bead.index as u32 }
    }

    #[inline]
    pub fn ends(&self) -> [Vec2; 2] {
        self.ends.map(|[x, y]| Vec2::new(x.into(), y.into()))
    }
}
