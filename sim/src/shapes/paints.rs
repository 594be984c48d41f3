//! The colours and surfaces that machines are made of.

use proveout_core::model::Colour;

/// How a surface takes the light.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sheen {
    Gloss,
    Matt,
    Glass,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Paint(pub Colour, pub Sheen);

pub const YELLOW: Paint = Paint([250, 198, 18], Sheen::Gloss);
pub const RED: Paint = Paint([196, 40, 36], Sheen::Gloss);
pub const ORANGE: Paint = Paint([236, 118, 32], Sheen::Gloss);
pub const BLUE: Paint = Paint([38, 104, 176], Sheen::Gloss);
pub const TEAL: Paint = Paint([24, 140, 132], Sheen::Gloss);
pub const WHITE: Paint = Paint([238, 239, 240], Sheen::Gloss);
pub const GREY: Paint = Paint([146, 151, 160], Sheen::Gloss);
pub const SLATE: Paint = Paint([82, 89, 101], Sheen::Gloss);
pub const BLACK: Paint = Paint([44, 46, 51], Sheen::Gloss);
pub const ALUMINIUM: Paint = Paint([198, 203, 210], Sheen::Gloss);
pub const STEEL: Paint = Paint([164, 170, 178], Sheen::Gloss);
pub const BRASS: Paint = Paint([212, 170, 76], Sheen::Gloss);
pub const SCREEN: Paint = Paint([92, 176, 226], Sheen::Gloss);
pub const RUBBER: Paint = Paint([32, 33, 36], Sheen::Matt);
pub const WOOD: Paint = Paint([204, 176, 138], Sheen::Matt);
pub const GLASS: Paint = Paint([120, 160, 185], Sheen::Glass);
