//! The ways in which models and elevation grids lay the globe flat.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::crs::{Crs, definition_of};
use crate::geometry::Vec2;
use crate::text::quoted;
use crate::{InputError, Result};

const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

/// A map projection. Places on the globe are given as WGS 84 longitude (x) and latitude (y).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Projection {
    /// Degrees of longitude and latitude, as they are.
    LatLon,
    /// Web Mercator, in metres.
    Mercator,
    /// UTM in metres, in the zone of the ground that is shown.
    Utm,
    /// UTM in metres, in a given zone.
    UtmZone {
        /// From 1 to 60.
        zone: u8,
        /// Whether it is the southern half of the zone.
        south: bool,
    },
    /// A national grid, or degrees on another datum.
    Other(Arc<Crs>),
}

#[doc(hidden)]
impl Projection {
    /// ETRS89, NAD83 and the like are within 2 m of WGS 84, which no model can show.
    pub fn from_epsg(code: u32) -> Result<Self> {
        let utm = |zone: u32, south| Ok(Self::UtmZone { zone: zone as u8, south });
        match code {
            4326 | 4258 | 4269 | 4283 | 4612 | 6668 => Ok(Self::LatLon),
            3857 | 3785 | 900_913 => Ok(Self::Mercator),
            32_601..=32_660 | 25_828..=25_838 | 26_901..=26_923 => utm(code % 100, false),
            32_701..=32_760 | 28_348..=28_358 => utm(code % 100, true),
            6330..=6348 => utm(code - 6329, false),
            6688..=6692 => utm(code - 6637, false),
            7846..=7859 => utm(code % 100, true),
            _ => {
                let name = format!("EPSG:{code}");
                let unknown = || InputError::new(format!("the projection {name} is not known"));
                let definition = definition_of(code).ok_or_else(unknown)?;
                Ok(Self::Other(Arc::new(Crs::new(name, definition)?)))
            }
        }
    }

    /// From a PROJ string, such as `+proj=tmerc +lat_0=36 +lon_0=138.5 +ellps=GRS80`.
    pub fn from_definition(definition: &str) -> Result<Self> {
        Ok(Self::Other(Arc::new(Crs::new(definition.to_owned(), definition)?)))
    }

    /// Whether its datum is an old one whose shift is not known, and so is taken as none.
    pub fn lacks_shift(&self) -> bool {
        matches!(self, Self::Other(crs) if !crs.has_shift())
    }

    pub fn is_in_feet(&self) -> bool {
        matches!(self, Self::Other(crs) if crs.is_in_feet())
    }

    /// The projection in which `place` falls between `low` and `high`, if there is one.
    pub fn holding(place: Vec2, low: Vec2, high: Vec2) -> Option<Self> {
        // Surveys carry one zone on into its neighbours.
        let zones = [0.0, -6.0, 6.0].map(|east| Self::Utm.around(place + Vec2::X * east));
        [Self::LatLon, Self::Mercator].into_iter().chain(zones).find(|projection| {
            let flat = projection.project(place);
            flat.cmpge(low).all() && flat.cmple(high).all()
        })
    }

    /// The same projection, with the UTM zone of `place` if it has none yet.
    #[must_use]
    pub fn around(&self, place: Vec2) -> Self {
        let zone = ((place.x + 180.0) / 6.0).floor().rem_euclid(60.0) as u8 + 1;
        if *self == Self::Utm { Self::UtmZone { zone, south: place.y < 0.0 } } else { self.clone() }
    }

    /// Eastwards and northwards, in the projection's own units.
    pub fn project(&self, place: Vec2) -> Vec2 {
        let latitude = place.y.clamp(-89.999, 89.999).to_radians();
        match *self {
            Self::LatLon => place,
            Self::Other(ref crs) => crs.project(place),
            Self::Mercator => {
                Vec2::new(place.x.to_radians(), latitude.tan().asinh()) * EQUATOR_RADIUS_M
            }
            Self::Utm => self.around(place).project(place),
            Self::UtmZone { zone, south } => {
                let from_meridian = (place.x - (f64::from(zone) * 6.0 - 183.0)).to_radians();
                transverse_mercator(from_meridian, latitude) * 0.9996
                    + Vec2::new(500e3, if south { 10e6 } else { 0.0 })
            }
        }
    }
}

/// Krüger's series to the third order, which is good to a millimetre across a zone.
fn transverse_mercator(longitude: f64, latitude: f64) -> Vec2 {
    let n = FLATTENING / (2.0 - FLATTENING);
    let eccentricity = 2.0 * n.sqrt() / (1.0 + n);
    let sine = latitude.sin();
    let conformal = (sine.atanh() - eccentricity * (eccentricity * sine).atanh()).sinh();
    let north = conformal.atan2(longitude.cos());
    let east = (longitude.sin() / conformal.hypot(1.0)).atanh();
    let terms = [
        (2.0, n / 2.0 - 2.0 * n * n / 3.0 + 5.0 * n.powi(3) / 16.0),
        (4.0, 13.0 * n * n / 48.0 - 3.0 * n.powi(3) / 5.0),
        (6.0, 61.0 * n.powi(3) / 240.0),
    ];
    let term = |(order, size): (f64, f64)| {
        let (north, east) = (order * north, order * east);
        Vec2::new(north.cos() * east.sinh(), north.sin() * east.cosh()) * size
    };
    let radius = EQUATOR_RADIUS_M / (1.0 + n) * (1.0 + n * n / 4.0 + n.powi(4) / 64.0);
    (Vec2::new(east, north) + terms.into_iter().map(term).sum::<Vec2>()) * radius
}

impl FromStr for Projection {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self> {
        match name.trim().to_ascii_lowercase().as_str() {
            "latlon" => Ok(Self::LatLon),
            "mercator" => Ok(Self::Mercator),
            "utm" => Ok(Self::Utm),
            definition if definition.starts_with('+') => Self::from_definition(name.trim()),
            code => Self::from_epsg(code.trim_start_matches("epsg:").parse().map_err(|_| {
                InputError::new(format!(
                    "{} is not latlon, mercator, utm, an EPSG code or a PROJ string",
                    quoted(name)
                ))
            })?),
        }
    }
}

impl fmt::Display for Projection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::LatLon => out.write_str("latlon"),
            Self::Mercator => out.write_str("mercator"),
            Self::Utm => out.write_str("utm"),
            Self::Other(ref crs) => out.write_str(&crs.name),
            Self::UtmZone { zone, south } => write!(out, "EPSG:32{}{zone:02}", 6 + u8::from(south)),
        }
    }
}

impl TryFrom<String> for Projection {
    type Error = InputError;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl From<Projection> for String {
    fn from(projection: Projection) -> Self {
        projection.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// PROJ may choose another published shift for an old datum, which differs by a few metres.
    #[test]
    fn national_grids_and_datums_agree_with_proj() {
        for (code, place, expected) in [
            (6676, [138.5125, 35.25], [1_137.5, -83_205.7]),
            (27700, [-1.5, 53.0], [433_653.3, 344_858.9]),
            (2056, [8.2, 46.8], [2_658_121.8, 1_183_485.7]),
            (2154, [2.35, 48.85], [652_301.6, 6_861_302.7]),
            (2227, [-122.4, 37.8], [6_012_748.5, 2_119_332.4]),
            (28992, [5.1, 52.1], [135_321.2, 456_900.4]),
            (26710, [-122.4, 37.8], [552_914.5, 4_183_602.2]),
            (3035, [10.5, 47.0], [4_359_060.3, 2_654_181.8]),
        ] {
            let found = Projection::from_epsg(code).unwrap().project(place.into());
            assert!(found.distance(expected.into()) < 10.0, "{code}: {found}");
        }
        let tokyo =
            Projection::from_epsg(4301).unwrap().project(Vec2::new(139.217_321, 35.472_748));
        assert!(tokyo.distance(Vec2::new(139.2205, 35.4695)) < 1e-5, "{tokyo}");
    }

    #[test]
    fn places_fall_where_proj_puts_them() {
        for (name, place, expected) in [
            ("utm", [1.515, 42.515], [378_011.25, 4_708_027.11]),
            ("utm", [151.2, -33.9], [333_568.94, 6_247_473.34]),
            ("EPSG:25832", [14.5, 52.0], [877_437.43, 5_775_332.95]),
            ("EPSG:6339", [-122.4, 37.8], [552_821.38, 4_183_794.50]),
            ("EPSG:6691", [138.7, 35.4], [291_129.05, 3_919_832.30]),
            ("mercator", [-70.6, -33.4], [-7_859_156.05, -3_948_518.43]),
        ] {
            let projection = name.parse::<Projection>().unwrap().around(place.into());
            assert!(projection.project(place.into()).distance(expected.into()) < 0.02, "{name}");
            assert_eq!(projection.to_string().parse(), Ok(projection));
        }
    }
}
