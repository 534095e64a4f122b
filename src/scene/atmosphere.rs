//! What lies between and behind the objects.

use glam::DVec3;

use super::{BlendMap, Medium, Pigment, Rgbft};
use crate::expr::Function;
use crate::pattern::noise::Octaves;

#[derive(Clone, Debug, Default)]
pub struct Atmosphere {
    pub sky: Sky,
    pub fogs: Vec<Fog>,
    pub rainbows: Vec<Rainbow>,
    pub media: Vec<Medium>,
    pub haze: Option<Haze>,
}

/// What a ray that misses sees.
#[derive(Clone, Debug)]
pub struct Sky {
    pub background: Rgbft,
    /// Replaces the background's colour. It takes a shader's inputs ([`super::ShaderInputs`]), of
    /// which `incident`, `level` and `screen` are set, and gives red, green and blue.
    pub function: Option<Function>,
    /// Evaluated at the ray's direction. The last is in front.
    pub pigments: Vec<Pigment>,
    /// Multiplies the pigments.
    pub emission: DVec3,
    pub blend: SkyBlend,
}

/// How the sky's pigments and the background are stacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkyBlend {
    /// Like the layers of a texture, with the background lowest.
    Layered,
    /// Each of the five channels is multiplied through; in a picture with alpha the sky is clear.
    ByChannel,
    /// The background alone. An eye ray that misses is clear, yet keeps that colour.
    Cutout,
}

#[derive(Clone, Debug)]
pub struct Fog {
    /// The filter tints what is behind; the transmit is the least that gets through.
    pub colour: Rgbft,
    /// Where 1/e is left.
    pub distance: f64,
    pub ground: Option<GroundFog>,
    pub turbulence: Option<FogTurbulence>,
}

/// Thins out above `offset`, to a half at `offset + altitude`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundFog {
    pub up: DVec3,
    pub offset: f64,
    pub altitude: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FogTurbulence {
    /// Multiplies the point.
    pub scale: DVec3,
    pub depth: f64,
    pub octaves: u32,
    pub lambda: f64,
    pub omega: f64,
}

/// Angles are in radians; directions are unit vectors.
#[derive(Clone, Debug)]
pub struct Rainbow {
    pub direction: DVec3,
    pub up: DVec3,
    /// Of the middle of the band from `direction`.
    pub angle: f64,
    pub width: f64,
    pub distance: f64,
    pub jitter: f64,
    /// The whole arc, and the part of it at full strength.
    pub arc_angle: f64,
    pub falloff_angle: f64,
    pub colours: BlendMap<Rgbft>,
}

/// A hit at distance `t` beyond `start` keeps `factor ^ (t − start)` of its colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Haze {
    pub factor: f64,
    pub start: f64,
    pub colour: DVec3,
}

impl Atmosphere {
    /// Whether it has anything that only hollow objects let in.
    pub fn fills_space(&self) -> bool {
        !(self.fogs.is_empty() && self.rainbows.is_empty() && self.media.is_empty())
    }
}

impl Sky {
    /// Whether it may be more than one plain colour.
    pub fn varies(&self) -> bool {
        self.function.is_some() || !self.pigments.is_empty()
    }
}

impl FogTurbulence {
    pub fn octaves(&self) -> Octaves {
        Octaves { count: self.octaves, lambda: self.lambda, omega: self.omega }
    }
}

impl Default for Sky {
    fn default() -> Self {
        Self {
            background: Rgbft { transmit: 1.0, ..Rgbft::BLACK },
            function: None,
            pigments: Vec::new(),
            emission: DVec3::ONE,
            blend: SkyBlend::Layered,
        }
    }
}
