//! The keys of a GeoTIFF, which name its projection or spell it out, and give the unit of its heights.

use super::FOOT;
use crate::maps::Projection;
use crate::maps::crs::definition_of;
use crate::{InputError, Result};

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const DATUM: u16 = 2050;
const SEMI_MAJOR_AXIS: u16 = 2057;
const INVERSE_FLATTENING: u16 = 2059;
const TO_WGS84: u16 = 2062;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;
const USER_DEFINED: u16 = 32_767;
/// The tag that holds the keys' numbers which are not whole.
const DOUBLES: u16 = 34_736;

/// Every vertical system in the EPSG registry whose heights are in feet. GDAL names only the system.
const SYSTEMS_IN_FEET: [u16; 9] = [5702, 5754, 6130, 6131, 6132, 6360, 8050, 8052, 8228];
/// PROJ's parameters, each with the keys that may hold it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078, 3081]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k_0", &[3092, 3093]),
];

pub(super) struct GeoKeys {
    pub directory: Vec<u16>,
    pub doubles: Vec<f64>,
}

impl GeoKeys {
    /// `None` where the file does not say.
    pub fn projection(&self) -> Result<Option<Projection>> {
        let from_code = |code: u16| Projection::from_epsg(code.into());
        Ok(Some(match (self.code(MODEL_TYPE), self.code(PROJECTED_SYSTEM)) {
            (Some(GEOGRAPHIC), _) => {
                match (self.code(GEOGRAPHIC_SYSTEM).map(from_code), self.datum()) {
                    (Some(Ok(projection)), _) => projection,
                    (_, Some(datum)) => {
                        Projection::from_definition(&format!("+proj=longlat {datum}"))?
                    }
                    _ => Projection::LatLon,
                }
            }
            (None, None) => return Ok(None),
            (_, Some(code)) => from_code(code)?,
            (_, None) => Projection::from_definition(&self.spelled_out().ok_or_else(|| {
                InputError::new(
                    "its projection has no EPSG code, and is of a kind that is not read",
                )
            })?)?,
        }))
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    /// The unit of the heights in metres, if the keys give one.
    pub fn height_unit(&self) -> Option<f64> {
        let of_system = |system: u16| if SYSTEMS_IN_FEET.contains(&system) { FOOT } else { 1.0 };
        self.code(VERTICAL_UNIT).and_then(metres_in).or(self.code(VERTICAL_SYSTEM).map(of_system))
    }

    /// The PROJ string of a projection that is given by its method and parameters.
    fn spelled_out(&self) -> Option<String> {
        let unit = self.code(LINEAR_UNIT).map_or(Some(1.0), metres_in)?;
        let method = match (self.code(PROJECTION), self.code(METHOD)) {
            (Some(code @ 16_001..=16_060), _) => format!("utm +zone={}", code % 100),
            (Some(code @ 16_101..=16_160), _) => format!("utm +south +zone={}", code % 100),
            (_, method) => {
                let name = match method? {
                    1 => "tmerc",
                    8 | 9 => "lcc",
                    10 => "laea",
                    11 => "aea",
                    16 => "sterea",
                    18 => "cass",
                    _ => return None,
                };
                let parameters = PARAMETERS.iter().filter_map(|(name, keys)| {
                    let value = keys.iter().find_map(|&key| self.numbers(key).first())?;
                    // PROJ takes a false origin in metres, whatever the unit of the grid.
                    Some(format!(
                        " +{name}={}",
                        value * if name.starts_with(['x', 'y']) { unit } else { 1.0 }
                    ))
                });
                name.to_owned() + &parameters.collect::<String>()
            }
        };
        Some(format!("+proj={method} {} +to_meter={unit}", self.datum()?))
    }

    /// The part of a PROJ string that gives the ellipsoid and its shift.
    fn datum(&self) -> Option<String> {
        // The registry numbers a datum 2000 above the system of degrees on it.
        let code = self.code(GEOGRAPHIC_SYSTEM).or_else(|| self.code(DATUM)?.checked_sub(2000));
        if let Some(definition) = code.and_then(|code| definition_of(code.into())) {
            return Some(definition.strip_prefix("+proj=longlat ")?.to_owned());
        }
        let (axis, flattening) =
            (self.numbers(SEMI_MAJOR_AXIS).first()?, self.numbers(INVERSE_FLATTENING).first()?);
        let shift: Vec<String> = self.numbers(TO_WGS84).iter().map(f64::to_string).collect();
        Some(match shift.is_empty() {
            true if *axis == 6_378_137.0 => "+ellps=GRS80".to_owned(),
            true => format!("+a={axis} +rf={flattening}"),
            false => format!("+a={axis} +rf={flattening} +towgs84={}", shift.join(",")),
        })
    }

    /// The tag that holds a key's value, how many values it has, and the value or its place.
    fn entry(&self, key: u16) -> Option<[u16; 3]> {
        let mut entries = self.directory.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[0] == key).map(|&[_, rest @ ..]| rest)
    }

    fn code(&self, key: u16) -> Option<u16> {
        let [held_in, _, code] = self.entry(key)?;
        (held_in == 0 && (1..USER_DEFINED).contains(&code)).then_some(code)
    }

    fn numbers(&self, key: u16) -> &[f64] {
        let Some([DOUBLES, count, first]) = self.entry(key) else { return &[] };
        self.doubles.get(first.into()..usize::from(first) + usize::from(count)).unwrap_or_default()
    }
}

fn metres_in(unit: u16) -> Option<f64> {
    match unit {
        9001 => Some(1.0),
        9002 => Some(FOOT),
        9003 => Some(1200.0 / 3937.0),
        _ => None,
    }
}
